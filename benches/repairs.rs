//! Measures `fix` and `project --coordinate`, and prints that section's tables of `docs/benchmarks.md`.
//! `CHORCHECK_CORPUS` names a folder of public files. `CHORCHECK_PAIRS` names one whose folders each hold
//! `choreography.bpmn`, `collaboration.bpmn` and `map.toml`.

#[allow(dead_code, reason = "shared by all benchmarks")]
mod harness;
#[allow(dead_code, unused_imports, reason = "the tests' models, of which only the random ones are needed here")]
#[path = "../tests/suite/model/mod.rs"]
mod model;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use harness::{Bench, PROGRAM};
use itertools::Itertools;
use model::graph::Graph;
use model::random::{any_choreography, any_pair, conforming_pair, with_a_slip};
use serde_json::Value;

const CHECKED_QUICKLY: [&str; 4] = ["--engine", "builtin", "--format", "json"];

struct Ran {
    status: i32,
    printed: String,
    /// Of the processor.
    seconds: f64,
}

impl Ran {
    fn json(&self) -> Value {
        serde_json::from_str(&self.printed).unwrap_or_default()
    }
}

fn run(bench: &Bench, arguments: &[&[&str]]) -> Ran {
    let log = bench.folder.join("time");
    let mut command = Command::new("time");
    let output = command.args(["-f", "%U %S", "-o"]).arg(&log).arg(PROGRAM).args(arguments.concat()).output();
    let (output, log) = (output.expect("GNU time is needed"), fs::read_to_string(log).unwrap());
    let seconds = log.lines().last().unwrap().split(' ').map(|part| part.parse::<f64>().unwrap()).sum();
    Ran { status: output.status.code().unwrap(), printed: String::from_utf8_lossy(&output.stdout).into(), seconds }
}

fn length(list: &Value) -> usize {
    list.as_array().map_or(0, Vec::len)
}

fn median_and_most(values: impl Iterator<Item = f64>, decimals: usize) -> String {
    let values = values.sorted_by(f64::total_cmp).collect_vec();
    let [median, most] = [values.get(values.len() / 2), values.last()].map(|value| value.copied().unwrap_or_default());
    format!("{median:.decimals$}, {most:.decimals$}")
}

/// Those that are not mended go to standard error, by their seeds.
fn mend(bench: &Bench, family: &str, count: usize, pair: impl Fn(u64) -> [String; 2]) {
    if !bench.is_wanted(family) {
        return;
    }
    let written = |seed| {
        let [choreography, collaboration] = pair(seed);
        let files =
            [bench.write("choreography.bpmn", &choreography), bench.write("collaboration.bpmn", &collaboration)];
        let fails = run(bench, &[&["check", &files[0], &files[1]], &CHECKED_QUICKLY]).status == 1;
        fails.then(|| {
            (seed, choreography.contains("eventBased"), run(bench, &[&["fix", &files[0], &files[1]], &CHECKED_QUICKLY]))
        })
    };
    let outcomes = (0..).filter_map(written).take(count).collect_vec();

    let (mended, left): (Vec<_>, Vec<_>) = outcomes.iter().partition(|(.., ran)| ran.status == 0);
    let (unrealisable, missed): (Vec<_>, Vec<_>) = left.into_iter().partition(|(_, is_event_based, _)| *is_event_based);
    eprintln!("{family}: not mended for the seeds {:?}", missed.iter().map(|(seed, ..)| seed).collect_vec());
    let edits = median_and_most(mended.iter().map(|(.., ran)| length(&ran.json()["edits"]) as f64), 0);
    let seconds = median_and_most(outcomes.iter().map(|(.., ran)| ran.seconds), 2);
    println!("| {family} | {count} | {} | {} | {edits} | {seconds} |", mended.len(), unrealisable.len());
}

fn coordinate(bench: &Bench, family: &str, choreographies: impl Iterator<Item = String>) {
    if !bench.is_wanted(family) {
        return;
    }
    let (mut counts, mut times, out) = ([0; 4], Vec::new(), bench.write("projection.bpmn", ""));
    for file in choreographies {
        // Parties that run free can have very many states, and then do not conform.
        let plain = run(bench, &[&["project", &file, "--max-states", "100000", "--timeout", "30"]]);
        if plain.status == 2 {
            continue;
        }
        let ran = run(bench, &[&["project", &file, "--coordinate", "-o", &out]]);
        let is_sound = ran.status == 0 && run(bench, &[&["soundness", &out]]).status == 0;
        if !is_sound {
            eprintln!("{family}: {file} ends with {}, and is not both conforming and sound", ran.status);
        }

        let facts = [true, plain.status == 0, ran.status == 0, is_sound];
        counts.iter_mut().zip(facts).for_each(|(count, fact)| *count += usize::from(fact));
        times.push(ran.seconds);
    }
    println!("| {family} | {} | {} |", counts.iter().join(" | "), median_and_most(times.into_iter(), 2));
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).sorted().collect()
}

fn choreographies_in(folder: &Path) -> Vec<String> {
    let within = |path: PathBuf| match fs::read(&path) {
        Ok(bytes) if String::from_utf8_lossy(&bytes).contains("choreographyTask") => vec![path.display().to_string()],
        Ok(_) => Vec::new(),
        Err(_) => choreographies_in(&path),
    };
    entries(folder).into_iter().flat_map(within).collect()
}

fn real_pair(bench: &Bench, folder: &Path) {
    let [choreography, collaboration, map] =
        ["choreography.bpmn", "collaboration.bpmn", "map.toml"].map(|name| folder.join(name).display().to_string());
    let pair: [&[&str]; 2] = [&[&choreography, &collaboration, "--map", &map, "--allow-open"], &CHECKED_QUICKLY];
    let [before, fixed] = ["check", "fix"].map(|command| run(bench, &[&[command], pair[0], pair[1]]));
    // Or else a file that is missing would be timed as a result.
    assert!(before.status <= 1, "`check` gives no verdict on the two diagrams and map.toml in {}", folder.display());
    let coordinated = run(bench, &[&["project", &choreography, "--coordinate"]]);

    let (name, mended) = (folder.file_name().unwrap().display(), fixed.json());
    let [earlier, later] = [&before.json(), &mended["report"]].map(|report| length(&report["differences"]));
    let (edits, times) = (length(&mended["edits"]), [&before, &fixed, &coordinated].map(|ran| ran.seconds));
    println!("| {name} | {edits} | {earlier}, {later} | {:.2} |", times.iter().format(" | "));
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let bench = Bench::new(folder.path());
    let named = |variable| std::env::var_os(variable).filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let choreography = |seed| Graph::choreography(&any_choreography(seed)).to_bpmn();

    println!("| Pairs | Failing | Mended | Event-based | Edits | Seconds |\n| --- | --- | --- | --- | --- | --- |");
    mend(&bench, "Any pair", 100, |seed| any_pair(seed, false).files());
    mend(&bench, "One slip", 50, |seed| with_a_slip(conforming_pair(seed), seed).files());
    mend(&bench, "Plain projection", 50, |seed| {
        let file = bench.write("projected.bpmn", &choreography(seed));
        [choreography(seed), run(&bench, &[&["project", &file]]).printed]
    });

    println!("\n| Choreographies | Count | Conform plain | Coordinated | And sound | Seconds |");
    println!("| --- | --- | --- | --- | --- | --- |");
    coordinate(&bench, "Random", (0..100).map(|seed| bench.write(&format!("{seed}.bpmn"), &choreography(seed))));
    if let Some(corpus) = named("CHORCHECK_CORPUS") {
        coordinate(&bench, "Public", choreographies_in(&corpus).into_iter());
    }

    if let Some(pairs) = named("CHORCHECK_PAIRS").filter(|_| bench.is_wanted("Real pairs")) {
        println!("\n| Pair | Edits | Differences before, after | `check` | `fix` | `--coordinate` |");
        println!("| --- | --- | --- | --- | --- | --- |");
        entries(&pairs).iter().filter(|pair| pair.is_dir()).for_each(|pair| real_pair(&bench, pair));
    }
}
