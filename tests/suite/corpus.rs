//! Public files that other people drew. `make test-corpus CORPUS=FOLDER` runs these.

use itertools::Itertools;

use crate::model::relations::Lts;
use crate::support::*;

pub fn corpus(path: &str) -> String {
    format!("{}/{path}", std::env::var("CHORCHECK_CORPUS").expect("CHORCHECK_CORPUS must name the folder"))
}

/// Each file, with the options that choose each of its diagrams.
pub fn diagrams(folder: &str) -> Vec<(String, Vec<Vec<String>>)> {
    let files = files_in(corpus(folder)).into_iter().filter(|path| {
        path.extension().is_some_and(|extension| ["bpmn", "bpmn2", "xml"].contains(&extension.to_str().unwrap()))
    });
    let with_choices = |path: String| {
        let ran = run(["lts", &path, "--max-states", "1"]);
        let listed = ran
            .stderr
            .lines()
            .filter(|_| ran.stderr.contains("it is unclear which diagram"))
            .filter_map(|line| line.rsplit_once(", line "));
        let choices = listed
            .map(|(entry, _)| {
                vec!["--diagram".to_owned(), entry.rsplit([' ', '(']).next().unwrap().trim_end_matches(')').to_owned()]
            })
            .collect_vec();
        (path, if choices.is_empty() { vec![Vec::new()] } else { choices })
    };
    files.map(|path| path.to_str().unwrap().to_owned()).map(with_choices).collect()
}

pub fn with(arguments: &[&str], choice: &[String]) -> Ran {
    run(arguments.iter().copied().chain(choice.iter().map(String::as_str)))
}

#[test]
#[ignore = "needs the corpus"]
fn nearly_every_file_gives_a_system() {
    let (scratch, files) = (Scratch::new(), diagrams(""));
    let outcome = |(path, choices): &(String, Vec<Vec<String>>)| {
        let one = |choice: &Vec<String>| {
            let ran = with(&["lts", path, "-o", &scratch.path("out.aut"), "--max-states", "500000"], choice);
            let kind = match ran.status {
                0 => return 0,
                3 if ran.stderr.contains("infinitely many states") => return 1,
                3 => 2,
                _ => 3,
            };
            println!("{}", ran.stderr.lines().filter(|line| line.starts_with("error")).join("\n"));
            ran.expect(if kind == 2 { 3 } else { 2 }, &[path, "help: "]);
            kind
        };
        choices.iter().map(one).max().unwrap()
    };
    let counts = files.iter().map(outcome).counts();
    let [finite, infinite, large, refused] = [0, 1, 2, 3].map(|kind| counts.get(&kind).copied().unwrap_or_default());
    println!(
        "{} files: {finite} give a system, {infinite} are infinite, {large} have over 500,000 states, {refused} are refused",
        files.len()
    );
    assert!(!files.is_empty() && (finite + infinite) * 100 >= files.len() * 95);
}

#[test]
#[ignore = "needs the corpus"]
fn the_pairs_have_their_known_answers() {
    let pair = |name: &str| corpus(&format!("pairs/{name}.bpmn"));
    let (scratch, choreography) = (Scratch::new(), pair("sender-receiver/choreography"));
    run(["check", &choreography, &pair("sender-receiver/collaboration")]).expect(0, &[]);
    run(["check", &pair("incident-management/both")]).expect(0, &[]);
    let composed = scratch.write(
        "composed.bpmn",
        run(["compose", &pair("sender-receiver/process-sender"), &pair("sender-receiver/process-receiver")]).stdout,
    );
    let report = run(["check", &choreography, &composed, "--format", "json"]).json();
    assert_eq!(
        (verdicts(&report), report["relations"]["tbc"]["only_in"].as_str()),
        (["fails"; 2], Some("choreography"))
    );
    for name in ["exam", "renovation"] {
        let (files, map) =
            (["choreography", "collaboration"].map(|kind| pair(&format!("{name}/{kind}"))), scratch.path("map.toml"));
        run(["check", &files[0], &files[1]]).expect(3, &["chorcheck align"]);
        run(["align", &files[0], &files[1], "-o", &map]).expect(0, &[]);
        assert!(!read(&map).contains("no flow stands for"));
        run(["check", &files[0], &files[1], "--map", &map, "-v"]).expect(1, &["Trace, only in the collaboration"]);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn every_choreography_with_a_system_has_a_projection() {
    let scratch = Scratch::new();
    let mut statuses = Vec::new();
    for (path, choice) in diagrams("")
        .into_iter()
        .flat_map(|(path, choices)| choices.into_iter().map(move |choice| (path.clone(), choice)))
    {
        if with(&["lts", &path, "--to", "mcrl2"], &choice).stdout.starts_with("% The choreography") {
            let ran = with(&["project", &path, "-o", &scratch.path("projection.bpmn")], &choice);
            assert!(
                ran.status != 2 && !ran.stderr.contains("well-composed") && !ran.stderr.contains("do not line up"),
                "{path}: {}",
                ran.stderr
            );
            run(["lts", &scratch.path("projection.bpmn"), "--to", "mcrl2"]).expect(0, &[]);
            statuses.push(ran.status);
        }
    }
    println!("exit statuses of project: {:?}", statuses.iter().counts().into_iter().sorted().collect_vec());
    assert!(!statuses.is_empty());
}

/// What does not depend on names: for each state of the minimal system, its silent and its visible steps.
fn shape(path: &str) -> Vec<[usize; 2]> {
    let ran = run(["lts", path, "--reduce", "branching", "--bound", "2"]);
    let lts = if ran.status == 0 { Lts::from_aut(&ran.stdout) } else { Lts::default() };
    lts.0
        .iter()
        .map(|steps| {
            [true, false].map(|is_silent| steps.iter().filter(|(label, _)| (label == "tau") == is_silent).count())
        })
        .sorted()
        .collect()
}

#[test]
#[ignore = "needs the corpus"]
fn the_interchange_exports_behave_as_their_references() {
    let mut different = Vec::new();
    for name in ["A.4.0", "A.4.1", "C.1.0", "C.2.0"] {
        let reference = shape(&corpus(&format!("miwg/reference/{name}.bpmn")));
        let exports = files_in(corpus("miwg"))
            .into_iter()
            .filter_map(|path| path.into_os_string().into_string().ok())
            .filter(|path| path.contains(&format!("/{name}-")))
            .collect_vec();
        assert!(reference.len() > 1 && exports.len() > 10);
        different.extend(
            exports
                .into_iter()
                .filter(|path| shape(path) != reference)
                .map(|path| path.split("miwg/").nth(1).unwrap().to_owned()),
        );
    }
    let explained = [
        // Its start event leads to an unnamed task, and nothing leads to Task 1.
        "iGrafx-FlowCharter-2013-15.1.1.1580/A.4.0-export.bpmn",
        // The card details leave a boundary event, not the task "Pay Order".
        "GenMyModel-0.47/C.2.0-export.bpmn",
        // Three flows end at an element that is not in the file.
        "ModelFoundry-1.1.1/C.2.0-roundtrip.bpmn",
    ];
    assert_eq!(different, explained);
}

/// fbpmn reads an element of these in another way, as `docs/soundness.md` says.
const READ_OTHERWISE: [(&str, &str); 8] = [
    ("e035SP", "bag"),
    ("e035SP", "fifo-pair"),
    ("e035SP", "fifo-inbox"),
    ("e035SP", "fifo-outbox"),
    ("e035SP", "fifo-global"),
    ("e035SP", "single"),
    ("e054TEB", "fifo-inbox"),
    ("e054TEB", "fifo-global"),
];

#[test]
#[ignore = "needs the corpus"]
fn soundness_agrees_with_fbpmn() {
    let table = read(corpus("fbpmn-verdicts.tsv"));
    let rows = table.lines().skip(1).filter_map(|line| line.split('\t').collect_array::<5>()).collect_vec();
    let disagrees = |&&[model, network, safe, sound, relaxed]: &&[&str; 5]| {
        let file = corpus(&format!("collaboration/fbpmn--{model}.bpmn"));
        let report = run(["soundness", &file, "--network", network, "--format", "json"]).json();
        let verdict = |property: &str| report["properties"][property]["verdict"].as_str().unwrap().to_owned();
        let both = if verdict("completes") == "holds" { verdict("delivers") } else { verdict("completes") };

        // Its two kinds of soundness also forbid two tokens at one end event, so they are ours only on safe models.
        verdict("safe") != safe || (safe == "holds" && [both, verdict("completes")] != [sound, relaxed])
    };
    assert_eq!(rows.iter().filter(disagrees).map(|row| (row[0], row[1])).collect_vec(), READ_OTHERWISE);
    println!("{} of {} rows agree with fbpmn", rows.len() - READ_OTHERWISE.len(), rows.len());
}

#[test]
#[ignore = "needs the corpus"]
fn nearly_every_file_gets_all_five_answers() {
    let is_answered = |(path, choices): &&(String, Vec<Vec<String>>)| {
        choices.iter().all(|choice| {
            // What a file leaves open is undecided on purpose, and says nothing of the search.
            let ran = with(&["soundness", path, "--allow-open", "--format", "json"], choice);
            ran.status < 2
                && ran.json()["properties"].as_object().unwrap().values().all(|it| it["verdict"] != "undecided")
        })
    };
    let files = diagrams("");
    let answered = files.iter().filter(is_answered).count();
    println!("{answered} of {} files get all five answers", files.len());
    assert!(!files.is_empty() && answered * 100 >= files.len() * 95);
}
