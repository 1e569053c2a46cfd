//! One law for every command and every format: the exit status is 0 exactly when nothing is undecided and no finding is
//! an error.

use itertools::Itertools;
use serde_json::Value;

use crate::completion::codes;
use crate::model::random::{Topic, any_pair, conforming_pair, pair_about, with_a_slip};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

/// Low, so that some checks are undecided, and none takes long.
const LIMIT: [&str; 2] = ["--max-states", "40"];

fn pairs(usual: u64) -> impl Iterator<Item = Pair> {
    seeds(usual).map(|seed| match seed % 4 {
        0 => conforming_pair(seed),
        1 => with_a_slip(conforming_pair(seed), seed),
        2 => any_pair(seed, true),
        _ => pair_about(&Topic::ALL, seed),
    })
}

/// Whether the result or one of its relations, roles or properties is undecided.
fn is_undecided(report: &Value) -> bool {
    let parts = ["relations", "roles", "properties"].into_iter().filter_map(|field| report[field].as_object());
    parts.flat_map(|parts| parts.values()).chain([report]).any(|part| part["verdict"] == "undecided")
}

fn sarif_has_an_error(log: &str) -> bool {
    let log: Value = serde_json::from_str(log).unwrap();
    log["runs"][0]["results"].as_array().unwrap().iter().any(|result| result["level"] == "error")
}

/// Gives the exit status, unless the input is refused.
fn obeys_the_law(command: &[&str], page: &str) -> Option<i32> {
    let with = |flags: &[&str]| run([command, &LIMIT, flags].concat());
    let ran = with(&["--format", "json", "--report", page]);
    let status = Some(ran.status).filter(|&status| status != 2)?;
    let report = ran.json();
    let has_error = !codes(&report, "error").is_empty();
    // `fix` has the check of its result under `report`.
    let is_open = is_undecided(&report) || is_undecided(&report["report"]);
    assert_eq!(status == 0, !has_error && !is_open, "{command:?}: {report}");
    assert!(status != 1 || has_error, "{command:?}: {report}");

    let junit = with(&["--format", "junit"]).expect(status, &[]).stdout;
    assert_eq!(junit.contains("<failure"), status == 1, "{command:?}: {junit}");
    assert!(status != 3 || junit.contains("<skipped"), "{command:?}: {junit}");
    assert_eq!(sarif_has_an_error(&with(&["--format", "sarif"]).expect(status, &[]).stdout), has_error, "{command:?}");

    let class = ["holds", "fails", "", "undecided"][status as usize];
    assert_has(read(page).split_once("<h1").unwrap().1.lines().next().unwrap(), &[class]);
    Some(status)
}

#[test]
fn every_command_and_format_agrees_with_the_exit_status() {
    let statuses = for_all(pairs(8), |pair| {
        let scratch = Scratch::new();
        let ([choreography, collaboration], page) = (scratch.pair(pair), scratch.path("page.html"));
        let processes = Scratch::new();
        for pool in &pair.pools {
            let alone = Pair { pools: vec![pool.clone()], ..pair.clone() };
            processes.write(&format!("{}.bpmn", pool.0), &alone.files()[1]);
        }
        let commands: [&[&str]; 6] = [
            &["check", &choreography, &collaboration],
            &["check", &choreography, &collaboration, "--relation", "tbc"],
            &["roles", &choreography, &collaboration],
            &["soundness", &collaboration],
            &["fix", &choreography, &collaboration],
            &["match", &choreography, &processes.path("")],
        ];
        let statuses = commands.map(|command| obeys_the_law(command, &page));

        let results = Scratch::new();
        let verified = run([
            &["verify", "--dir", &scratch.path(""), "--out", &results.path(""), "--engine=builtin", "--"],
            &LIMIT[..],
        ]
        .concat());
        assert_eq!(verified.status == 0, statuses[0] == Some(0), "{verified:?}");
        statuses
    });
    let counts = statuses.into_iter().flatten().flatten().counts();
    assert!(counts[&0] >= 8 && counts[&1] >= 8 && counts[&3] >= 1, "{counts:?}");
}
