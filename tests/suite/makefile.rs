//! `chorcheck.mk`, used from an empty folder.
#![cfg(unix)]

use std::process::Command;

use crate::support::*;

fn project() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("chorcheck.mk", run(["makefile"]).stdout);
    scratch.write("Makefile", "CHORCHECK_DIR = models\ninclude chorcheck.mk\n");
    for (name, path) in [("choreography", BOOKING), ("collaboration-good", ACE), ("collaboration-bad", ACF)] {
        scratch.write(&format!("models/{name}.bpmn"), read(path));
    }
    scratch
}

fn make(scratch: &Scratch, settings: &[&str]) -> Ran {
    let mut make = Command::new("make");
    make.current_dir(scratch.path(""))
        .env("CHORCHECK_MCRL2", scratch.path("bin"))
        .env_remove("MAKEFLAGS")
        .env_remove("CADP");
    finish(make.args(["-j4", "verify", &format!("CHORCHECK={PROGRAM}")]).args(settings))
}

const EXPECTED: &str = "CHORCHECK_XFAIL=models/collaboration-bad";

fn checks(ran: &Ran) -> usize {
    ran.stdout.lines().filter(|line| line.starts_with("chorcheck models/")).count()
}

#[test]
fn a_failure_fails_the_build_until_it_is_expected() {
    let scratch = project();
    assert_eq!(checks(&make(&scratch, &[]).expect(2, &["FAILED", "waits for ever", "1 of 2"])), 2);
    assert_has(&read(scratch.path("build/verify/junit.xml")), &["tests=\"2\" failures=\"1\""]);
    make(&scratch, &[]).expect(2, &["FAILED"]);
    assert_eq!(checks(&make(&scratch, &[EXPECTED]).expect(0, &["expected failure", "2 of 2"])), 0);
    make(&scratch, &["CHORCHECK_XFAIL=models/collaboration-bad.bpmn models/collaboration-good.bpmn"])
        .expect(2, &["expected to fail"]);
    let systems = ["choreography", "collaboration"]
        .map(|name| scratch.path(&format!("build/verify/models/collaboration-good/{name}.aut")));
    run(["compare", &systems[0], &systems[1]]).expect(0, &[]);
}

#[test]
fn pairs_may_be_listed_and_may_share_a_collaboration() {
    let scratch = project();
    scratch.write("other.bpmn", read("fixtures/order/choreography.bpmn"));
    let pairs = "CHORCHECK_PAIRS=models/choreography.bpmn:models/collaboration-good.bpmn other.bpmn:models/collaboration-good.bpmn";
    make(&scratch, &["CHORCHECK_DIR=", pairs, "CHORCHECK_XFAIL=models/collaboration-good+other"])
        .expect(0, &["2 of 2"]);
    make(&scratch, &["CHORCHECK_DIR="]).expect(2, &["no pair to verify"]);
}

#[test]
fn no_pair_is_skipped_and_no_old_file_passes_for_the_checked_one() {
    let scratch = project();
    make(&scratch, &[EXPECTED]).expect(0, &[]);
    make(&scratch, &[EXPECTED, "CHORCHECK_DIR=models modles"]).expect(2, &["A folder is missing", "modles"]);
    let replaced =
        std::fs::File::options().write(true).open(scratch.write("models/collaboration-good.bpmn", read(ABD))).unwrap();
    replaced.set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(1 << 30)).unwrap();
    make(&scratch, &[EXPECTED]).expect(2, &["1 of 2"]);
    scratch.write("models/my shop/collaboration.bpmn", read(ABD));
    make(&scratch, &[EXPECTED]).expect(2, &["holds a space", "my shop"]);
}

#[test]
fn only_what_has_changed_is_checked_again() {
    let scratch = project();
    make(&scratch, &[EXPECTED]).expect(0, &[]);
    let map = scratch.write("models/collaboration-good.map.toml", "hide = [\"ticket\"]");
    assert_eq!(checks(&make(&scratch, &[EXPECTED]).expect(2, &["FAILED"])), 1);
    std::fs::remove_file(map).unwrap();
    assert_eq!(checks(&make(&scratch, &[EXPECTED]).expect(0, &[])), 1);
    assert_eq!(checks(&make(&scratch, &["CHORCHECK_FLAGS=--relation tbc"]).expect(0, &[])), 2);
}

#[test]
fn a_step_that_failed_or_was_cut_short_is_never_up_to_date() {
    let scratch = project();
    scratch.script("bin/ltscompare", "echo out of memory; exit 1");
    for _ in 0..2 {
        assert_eq!(checks(&make(&scratch, &[EXPECTED]).expect(2, &["ERROR", "out of memory", "0 of 2"])), 2);
    }
    std::fs::remove_file(scratch.path("bin/ltscompare")).unwrap();
    for _ in 0..2 {
        assert_eq!(checks(&make(&scratch, &[EXPECTED, "CHORCHECK_FLAGS=--max-states 2"]).expect(2, &["UNDECIDED"])), 2);
    }
}
