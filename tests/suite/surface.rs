//! What the manual shows of commands, routes, JSON and the library. A change to it needs a step in the changelog.

use std::collections::BTreeSet;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use chorcheck::{
    Diagnostic, Dialect, Engine, Error, ErrorKind, Options, Reduction, Relation, Report, Source, System, Verdict,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::support::*;

/// The objects whose keys are the user's, or chosen by an option.
const OPEN_OBJECTS: [&str; 5] = ["properties", "networks", "relations", "roles", "candidates"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Surface {
    commands: Vec<Group>,
    routes: Vec<Group>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Group {
    steps: Vec<(i32, String)>,
    #[serde(default)]
    fields: String,
}

impl Group {
    /// `perform` gives a step's status, its result, and whatever else it said.
    fn assert_kept(&self, perform: impl Fn(&str) -> Ran) {
        let mut found = BTreeSet::new();
        for (status, step) in &self.steps {
            let ran = perform(step);
            assert_eq!(ran.status, *status, "{step}\n{}{}", ran.stdout, ran.stderr);
            if let Ok(json) = serde_json::from_str(&ran.stdout) {
                collect_fields(&json, "", &mut found);
            }
        }

        let lost: Vec<&str> = self.fields.split_whitespace().filter(|field| !found.contains(*field)).collect();
        assert!(lost.is_empty(), "the group of `{}` has lost {lost:?}", self.steps[0].1);
    }
}

fn surface() -> Surface {
    toml::from_str(&read("tests/recorded/surface.toml")).unwrap()
}

fn collect_fields(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            items.iter().for_each(|item| collect_fields(item, &format!("{path}[]"), found));
            "list"
        }
        Value::Object(entries) => {
            let is_open = path.rsplit('.').next().is_some_and(|last| OPEN_OBJECTS.contains(&last));
            for (key, inner) in entries {
                let inner_path = format!("{path}.{}", if is_open { "*" } else { key });
                collect_fields(inner, inner_path.trim_start_matches('.'), found);
            }
            "object"
        }
    };
    found.insert(format!("{path}:{kind}"));
}

fn copy_folder(from: &str, scratch: &Scratch, to: &str) {
    for file in files_in(from) {
        let name = Path::new(to).join(file.strip_prefix(from).unwrap());
        scratch.write(name.to_str().unwrap(), std::fs::read(&file).unwrap());
    }
}

#[test]
fn commands_keep_their_flags_statuses_and_fields() {
    let scratch = Scratch::new();
    copy_folder("fixtures", &scratch, "");
    for group in surface().commands {
        group.assert_kept(|line| finish(command().current_dir(scratch.path("")).args(line.split(' '))));
    }
}

#[test]
fn every_engine_can_still_be_named() {
    for engine in ["auto", "builtin", "mcrl2", "cadp", "all"] {
        let ran = run(["check", BOOKING, ACE, "--engine", engine]);
        assert!(ran.status == 0 || ran.stderr.contains("is not installed"), "{ran:?}");
    }
}

#[cfg(feature = "workbench")]
#[test]
fn routes_keep_their_statuses_and_fields() {
    let server = crate::workbench::Server::start();
    copy_folder("fixtures/booking", &server.scratch, "repository");
    copy_folder("fixtures/untidy", &server.scratch, "repository/untidy");
    for group in surface().routes {
        group.assert_kept(|step| {
            let (request, body) = step.split_at(step.match_indices(' ').nth(1).map_or(step.len(), |(end, _)| end));
            let answer = server.ask(request, &[], body.trim_start());
            Ran { status: answer.status.into(), stdout: answer.body, stderr: answer.head }
        });
    }
}

#[test]
fn map_files_of_version_1_open_whole() {
    let [choreography, collaboration] =
        ["choreography", "collaboration"].map(|name| format!("fixtures/untidy/{name}.bpmn"));
    run(["check", &choreography, &collaboration, "--map", "tests/recorded/untidy-0.1.0.map.toml", "--align"])
        .expect(0, &[]);

    // Every form of entry, with the verdict that shows it to have been used.
    let pair = crate::model::term::Pair::new(
        "A>B:order B>C:bill",
        &[("Front", "!purchase !ping ?invoice"), ("Back", "?purchase ?ping !invoice")],
    );
    let participants = "[participants]\nFront = [\"A\", \"C\"]\nBack = \"B\"\n";
    let messages = "[messages]\npurchase = \"order\"\n\"Back->Front:invoice\" = \"B->C:bill\"\n";
    for version in ["", "version = 1\n"] {
        let mut options = options();
        options.map = Some(Source::new("map", format!("{version}hide = [\"ping\"]\n{participants}{messages}")));
        assert_eq!(verdicts(&check_files(&pair.files(), &options)), ["holds"; 2]);
    }
}

#[test]
fn the_library_keeps_its_functions() {
    type Call<T> = fn(&Source, Option<&Source>, &Options) -> Result<T, Error>;
    let (check, lts, align): (Call<Report>, Call<System>, Call<String>) =
        (chorcheck::check, chorcheck::lts, chorcheck::align);
    let choreography = Source::open(PathBuf::from(BOOKING)).unwrap();
    let collaboration = Source::new(String::from("acf"), read(ACF).into_bytes());

    let report = check(&choreography, Some(&collaboration), &options()).unwrap();
    assert_eq!((report.verdict(Relation::Tbc), report.verdict(Relation::Failures)), (Some(Verdict::Holds), None));
    assert_eq!((report.overall(), report.is_well_composed()), (Verdict::Fails, true));
    let [json, html, text]: [String; 3] = [report.to_json(), report.to_html(), report.to_string()];
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap(), serde_json::to_value(&report).unwrap());
    assert!(html.contains("</html>") && text.contains("BBC"));

    let system = lts(&collaboration, Some(&choreography), &options()).unwrap();
    let transitions: Vec<(usize, Option<&str>, usize)> = system.transitions().collect();
    let write: fn(&System, Dialect, &mut dyn Write) -> io::Result<()> = System::write_aut;
    let mut aut = Vec::new();
    write(&system, Dialect::Cadp, &mut aut).unwrap();
    assert!(aut.starts_with(format!("des (0,{},{})", transitions.len(), system.states()).as_bytes()));

    assert_has(&align(&choreography, Some(&collaboration), &options()).unwrap(), &["version = 1"]);
}

#[test]
fn the_library_keeps_its_options_and_errors() {
    let Options {
        relations, engine, map, align, allow_open, diagrams, reduce, max_states, timeout, max_memory, ..
    } = Options::default();
    let _: (Option<Source>, Vec<String>, usize, Duration) = (map, diagrams, max_states, timeout);
    assert_eq!((relations, engine), (vec![Relation::Tbc, Relation::Bbc, Relation::Completion], Engine::Auto));
    assert_eq!((align, allow_open, reduce, max_memory), (false, false, None::<Reduction>, None::<usize>));

    let error = Source::open("missing.bpmn").unwrap_err();
    let faults: &[Diagnostic] = error.diagnostics();
    let Diagnostic { file, line, element, text, remedy, .. } = faults[0].clone();
    let _: (Option<u32>, Option<String>, String, Option<String>) = (line, element, text, remedy);
    assert_eq!((error.kind(), file), (ErrorKind::Input, Some("missing.bpmn".to_owned())));
}

#[test]
fn the_library_keeps_its_variants_and_their_spelling() {
    fn written(values: impl Serialize) -> String {
        strings(&serde_json::to_value(values).unwrap()).join(" ")
    }
    fn parsed<T: DeserializeOwned>(words: &str) -> Vec<T> {
        serde_json::from_value(words.split(' ').collect()).unwrap()
    }

    let relations = [Relation::Tbc, Relation::Bbc, Relation::Failures];
    assert_eq!((written(relations).as_str(), parsed("tbc bbc failures")), ("tbc bbc failures", relations.to_vec()));
    let engines = [Engine::Auto, Engine::Builtin, Engine::Mcrl2, Engine::Cadp, Engine::All];
    assert_eq!(written(engines), "auto builtin mcrl2 cadp all");
    assert_eq!(parsed::<Engine>(&written(engines)), engines);
    assert_eq!(parsed::<Dialect>("mcrl2 cadp"), [Dialect::Mcrl2, Dialect::Cadp]);
    let reductions = [Reduction::None, Reduction::Confluence, Reduction::Branching];
    assert_eq!(parsed::<Reduction>("none confluence branching"), reductions);
    let kinds = [ErrorKind::Input, ErrorKind::Checker, ErrorKind::Limit, ErrorKind::Cancelled, ErrorKind::OutputClosed];
    assert_eq!(written(kinds), "input checker limit cancelled output_closed");
    assert_eq!(written([Verdict::Holds, Verdict::Fails, Verdict::Undecided]), "holds fails undecided");
}

// This part is checked by being compiled.
const _: fn(Verdict) = |verdict| {
    fn value<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn choice<T: Copy + Eq + Debug + Send + Sync + DeserializeOwned>() {}
    fn label<T: Copy + Eq + Debug + Send + Sync + Serialize>() {}
    fn printed<T: Default + Display + Serialize>() {}
    fn key<T: Eq + Hash>() {}
    fn ordered<T: Ord>() {}
    fn defaulted<T: Default>() {}
    fn error<T: std::error::Error + From<Diagnostic>>() {}

    let _ = [value::<Source>, value::<Options>, value::<Report>, value::<System>, value::<Error>, value::<Diagnostic>];
    let _ = [choice::<Relation>, choice::<Engine>, choice::<Dialect>, choice::<Reduction>];
    let _ = [label::<Verdict>, label::<ErrorKind>, printed::<Report>, printed::<Diagnostic>, error::<Error>];
    let _ = [key::<Relation>, key::<Diagnostic>, ordered::<Relation>, defaulted::<Engine>, defaulted::<Dialect>];
    // Callers may match a verdict without a wildcard, so no variant can be added.
    let (Verdict::Holds | Verdict::Fails | Verdict::Undecided) = verdict;
};
