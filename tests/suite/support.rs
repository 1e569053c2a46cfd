//! Running the product as a user does, and as a library.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use chorcheck::{Dialect, Engine, Options, Reduction, Relation, Source};
use serde_json::Value;
use tempfile::TempDir;

use crate::model::relations::Lts;
use crate::model::term::Pair;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_chorcheck");
pub const BOOKING: &str = "fixtures/booking/choreography.bpmn";
pub const ABD: &str = "fixtures/booking/collaboration-abd.bpmn";
pub const ACE: &str = "fixtures/booking/collaboration-ace.bpmn";
pub const ACF: &str = "fixtures/booking/collaboration-acf.bpmn";

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// The program, on a machine where no checker is installed.
pub fn command() -> Command {
    let mut command = Command::new(PROGRAM);
    command.env("CHORCHECK_MCRL2", "no such folder").env_remove("CADP").stdin(Stdio::null());
    command
}

pub fn run<S: AsRef<OsStr>>(arguments: impl IntoIterator<Item = S>) -> Ran {
    finish(command().args(arguments))
}

/// Runs a command line, whose words have no spaces, in the folder of a case.
pub fn run_case(case: &str, line: &str) -> Ran {
    finish(command().current_dir(Path::new("tests/cases").join(case)).args(line.split(' ')))
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let ran = Ran {
        status: output.status.code().unwrap_or(-1),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    };
    assert!(!ran.stderr.contains("panicked"), "{ran:?}");
    ran
}

impl Ran {
    /// It ended with `status`, and printed each of `phrases` somewhere.
    #[track_caller]
    pub fn expect(self, status: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        assert_has(&format!("{}{}", self.stdout, self.stderr), phrases);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

#[track_caller]
pub fn assert_has(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in:\n{text}");
    }
}

/// A temporary folder.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        fs::create_dir_all(Path::new(&path).parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn pair(&self, pair: &Pair) -> [String; 2] {
        let [choreography, collaboration] = pair.files();
        [self.write("choreography.bpmn", choreography), self.write("collaboration.bpmn", collaboration)]
    }

    #[cfg(unix)]
    pub fn script(&self, name: &str, body: &str) {
        // Written by another process: a file that one of our threads has open for writing cannot be run.
        let draft = self.write(&format!("{name}.draft"), format!("#!/bin/sh\n{body}\n"));
        assert!(Command::new("install").args(["-m", "755", &draft, &self.path(name)]).status().unwrap().success());
    }
}

pub fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

pub fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> =
        paths.flat_map(|path| if path.is_dir() { files_in(path) } else { vec![path] }).collect();
    files.sort();
    files
}

/// Each collaboration among the fixtures, after its choreography.
pub fn fixture_pairs() -> Vec<[String; 2]> {
    let collaborations = files_in("fixtures").into_iter().filter(|path| {
        path.extension().unwrap() == "bpmn" && path.file_name().unwrap().to_str().unwrap().starts_with("collaboration")
    });
    collaborations
        .map(|path| [path.with_file_name("choreography.bpmn"), path].map(|path| path.to_str().unwrap().to_owned()))
        .collect()
}

pub fn options() -> Options {
    let mut options = Options::default();
    options.engine = Engine::Builtin;
    options
}

pub fn with_failures() -> Options {
    let mut options = options();
    options.relations.push(Relation::Failures);
    options
}

pub fn allowing_loose_ends(mut options: Options) -> Options {
    options.allow_open = true;
    options
}

pub fn check_files<T: AsRef<[u8]>>([choreography, collaboration]: &[T; 2], options: &Options) -> Value {
    let report = chorcheck::check(
        &Source::new("choreography", choreography),
        Some(&Source::new("collaboration", collaboration)),
        options,
    );
    serde_json::to_value(report.unwrap_or_else(|error| panic!("{error}"))).unwrap()
}

pub fn check(pair: &Pair) -> Value {
    check_files(&pair.files(), &options())
}

/// TBC's, and then BBC's.
pub fn verdicts(report: &Value) -> [&str; 2] {
    ["tbc", "bbc"].map(|relation| report["relations"][relation]["verdict"].as_str().unwrap_or("none"))
}

pub fn strings(list: &Value) -> Vec<String> {
    serde_json::from_value(list.clone()).unwrap()
}

pub fn system(model: &str, against: Option<&str>, reduction: Reduction) -> Lts {
    let mut options = options();
    options.reduce = Some(reduction);
    let system = chorcheck::lts(
        &Source::new("model", model),
        against.map(|text| Source::new("against", text)).as_ref(),
        &options,
    )
    .unwrap_or_else(|error| panic!("{error}"));
    let mut aut = Vec::new();
    system.write_aut(Dialect::Mcrl2, &mut aut).unwrap();
    Lts::from_aut(str::from_utf8(&aut).unwrap())
}

/// `usual` seeds, or as many as `CHORCHECK_SEEDS` asks for.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("CHORCHECK_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// A report without its next step, which names files as only a command line can.
pub fn before_next_step(report: &str) -> String {
    report.lines().filter(|line| !line.starts_with("Next: ")).collect::<Vec<_>>().join("\n")
}
