//! Whole reports on the fixtures. `INSTA_UPDATE=always make test` rewrites them, and the diff is the review.

use std::path::Path;

use crate::support::*;

fn assert_snapshot(name: &str, ran: &Ran) {
    let printed = format!("exit status {}\n{}{}", ran.status, ran.stderr, ran.stdout);
    insta::with_settings!({ snapshot_path => "../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, printed);
    });
}

fn assert_checks(format: &str) {
    for [choreography, collaboration] in fixture_pairs() {
        let stem = collaboration.trim_start_matches("fixtures/").trim_end_matches(".bpmn");
        let map = format!("fixtures/{stem}.map.toml");
        let mut arguments = vec!["check", &choreography, &collaboration, "--engine", "builtin", "--format", format];
        if Path::new(&map).exists() {
            arguments.extend(["--map", &map]);
        }
        let name = stem.replace("/collaboration", "");
        assert_snapshot(&format!("{name}.{format}"), &run(arguments));
    }
}

#[test]
fn checks_as_text() {
    assert_checks("text");
}

#[test]
fn checks_as_json() {
    assert_checks("json");
}

#[test]
fn checks_as_junit() {
    assert_checks("junit");
}

#[test]
fn names_that_do_not_line_up() {
    let pair = ["fixtures/untidy/choreography.bpmn", "fixtures/untidy/collaboration.bpmn"];
    assert_snapshot("untidy-unmapped.text", &run(["check", pair[0], pair[1], "--engine", "builtin"]));
    assert_snapshot("untidy-aligned.text", &run(["check", pair[0], pair[1], "--engine", "builtin", "--align"]));
}

#[test]
fn diagrams_by_themselves() {
    assert_snapshot("soundness-acf.text", &run(["soundness", ACF]));
    assert_snapshot("soundness-ace.json", &run(["soundness", ACE, "--format", "json"]));
    assert_snapshot("soundness-unbounded.text", &run(["soundness", "fixtures/unbounded/collaboration-race.bpmn"]));
    let swapped = "fixtures/order/collaboration-swapped.bpmn";
    assert_snapshot("soundness-networks.text", &run(["soundness", swapped, "--network", "all"]));
}

#[test]
fn a_match_and_a_projection() {
    assert_snapshot("match.text", &run(["match", BOOKING, "fixtures/booking/processes", "--engine", "builtin"]));
    let scratch = Scratch::new();
    assert_snapshot("project.text", &run(["project", BOOKING, "-o", &scratch.path("projection.bpmn")]));
}
