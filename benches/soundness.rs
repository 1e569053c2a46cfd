//! Measures `soundness` beside rust_bpmn_analyzer, and prints that section's tables of `docs/benchmarks.md`.
//! `CHORCHECK_CORPUS` names the folder of public files.

mod harness;
#[allow(dead_code, unused_imports, reason = "the tests' models, of which only the families are needed here")]
#[path = "../tests/suite/model/mod.rs"]
mod model;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use harness::{Bench, PROGRAM, analyzer};
use itertools::Itertools;
use model::families::{self, Wrapping, branches};
use model::shapes;

const PEERS_FLAGS: [&str; 3] = ["--por", "-p", "safeness,option-to-complete,proper-completion,no-dead-activities"];
/// The peer has no limits of its own, and some systems are infinite.
const PATIENCE: Duration = Duration::from_secs(5);
/// A public file gets a row if the peer takes longer than this, in seconds.
const NOTICEABLE: f64 = 0.1;

enum Peer {
    Missing,
    CannotRead,
    Stopped,
    Took(harness::Cost),
}

fn peer(bench: &Bench, file: &str) -> Peer {
    let Some(program) = analyzer() else { return Peer::Missing };
    let arguments = [&["-f", file][..], &PEERS_FLAGS].concat();
    let mut trial =
        Command::new(&program).args(&arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();

    let start = Instant::now();
    while trial.try_wait().unwrap().is_none() && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(2));
    }
    let has_ended = trial.try_wait().unwrap().is_some();
    trial.kill().unwrap();
    match trial.wait().unwrap().success() {
        _ if !has_ended => Peer::Stopped,
        true => Peer::Took(bench.measure(program, &arguments, 0)),
        false => Peer::CannotRead,
    }
}

/// The exit status, how many properties are undecided, and the seconds that it took.
fn once(file: &str) -> (i32, usize, f64) {
    let start = Instant::now();
    let output = Command::new(PROGRAM).args(["soundness", file, "--format", "json"]).output().unwrap();
    let seconds = start.elapsed().as_secs_f64();

    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    let properties = report["properties"].as_object().into_iter().flat_map(|properties| properties.values());
    (output.status.code().unwrap(), properties.filter(|it| it["verdict"] == "undecided").count(), seconds)
}

fn row(bench: &Bench, work: &str, file: &str, peer: Peer) {
    let (status, undecided, _) = once(file);
    let ours = bench.measure(PROGRAM, &["soundness", file], status);
    let (theirs, ratio) = match peer {
        Peer::Missing => ("not installed".to_owned(), String::new()),
        Peer::CannotRead => ("cannot read it".to_owned(), String::new()),
        Peer::Stopped => {
            let patience = PATIENCE.as_secs_f64();
            (format!("stopped after {patience} s"), format!("over {:.0}", (patience / ours.seconds).floor()))
        }
        Peer::Took(cost) => (cost.to_string(), format!("{:.1}", cost.seconds / ours.seconds)),
    };
    println!("| {work} | {} | {ours} | {theirs} | {ratio} |", 5 - undecided);
}

/// The peer passes over a node that is written as an empty-element tag.
fn with_end_tags(file: &str) -> String {
    let spelled_out = |line: &str| {
        let tag = line.trim_start_matches('<').split(' ').next().unwrap_or_default();
        let is_node = ["task", "Task", "Event", "Gateway"].iter().any(|kind| tag.ends_with(kind));
        line.strip_suffix("/>").filter(|_| is_node).map_or(line.to_owned(), |open| format!("{open}></{tag}>"))
    };
    file.lines().map(spelled_out).join("\n")
}

fn generated(bench: &Bench) {
    for (work, pair) in [
        ("200 branches of one task", branches(200, Wrapping::Tasks)),
        ("1,000 branches of one task", branches(1000, Wrapping::Tasks)),
        ("8 branches of two nested choices", branches(8, Wrapping::NestedChoices)),
        ("200 branches of two nested choices", branches(200, Wrapping::NestedChoices)),
        ("200 branches that each loop", branches(200, Wrapping::Loops)),
        ("200 branches in a loop", branches(200, Wrapping::InALoop)),
        ("200 branches under a timer", branches(200, Wrapping::Guarded)),
        ("200 branches beside a terminate event", branches(200, Wrapping::Terminated)),
        ("fan(6) with a closing message", families::fan(6, true)),
        ("tender(5)", families::tender(5)),
        ("tender(30)", families::tender(30)),
        ("tender(30), the hub guesses one answer", families::guessing_tender(30)),
        ("tender(30) in a loop", families::repeated_tender(30)),
        ("quotes(20)", shapes::quotes(20)),
        ("polling(20)", shapes::polling(20)),
        ("deadline(12)", shapes::deadline(12)),
        ("items(30)", shapes::items(30)),
        ("handlers(20)", shapes::handlers(20)),
        ("checklist(40)", shapes::checklist(40)),
        ("options(20)", shapes::options(20)),
        ("cancel(12)", shapes::cancel(12)),
        ("aborts(10)", shapes::aborts(10)),
        ("parallel_saga(10)", shapes::parallel_saga(10)),
    ] {
        if bench.is_wanted(work) {
            let file = bench.write("model.bpmn", &with_end_tags(&pair.files()[1]));
            row(bench, work, &file, peer(bench, &file));
        }
    }
}

fn diagrams_in(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).sorted();
    let is_diagram = |path: &PathBuf| path.extension().is_some_and(|it| it == "bpmn" || it == "bpmn2" || it == "xml");
    paths.flat_map(|path| if path.is_dir() { diagrams_in(&path) } else { vec![path] }).filter(is_diagram).collect()
}

fn public(bench: &Bench, folder: &Path) {
    let mut quick = 0;
    for path in diagrams_in(&folder.join("collaboration")) {
        let file = path.to_str().unwrap();
        match peer(bench, file) {
            Peer::Missing | Peer::CannotRead => {}
            Peer::Took(cost) if cost.seconds < NOTICEABLE => quick += 1,
            slow => row(bench, &path.file_stem().unwrap().to_string_lossy(), file, slow),
        }
    }
    println!("\nThe peer takes under {NOTICEABLE} s on {quick} more of the public collaborations.");

    let outcomes = diagrams_in(folder).iter().map(|path| once(path.to_str().unwrap())).collect_vec();
    let times = outcomes.iter().filter(|(status, ..)| *status != 2).map(|&(.., seconds)| seconds);
    let times = times.sorted_by(f64::total_cmp).collect_vec();
    println!(
        "Of {} public files, {} are read without --diagram. Their median is {:.1} ms, and the slowest takes {:.0} ms.",
        outcomes.len(),
        times.len(),
        times[times.len() / 2] * 1e3,
        times[times.len() - 1] * 1e3,
    );
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let bench = Bench::new(folder.path());
    println!("| Model | Answers | chorcheck | rust_bpmn_analyzer | Times faster |\n| --- | --- | --- | --- | --- |");
    generated(&bench);
    if let Some(corpus) =
        std::env::var_os("CHORCHECK_CORPUS").filter(|it| !it.is_empty() && bench.is_wanted("public files"))
    {
        public(&bench, Path::new(&corpus));
    }
}
