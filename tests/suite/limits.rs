//! `--timeout` and `--max-memory` hold even where the work cannot look at them.

use std::process::Stdio;

use chorcheck::{ErrorKind, Source};

use crate::model::families::{fan, tender};
use crate::model::graph::definitions;
use crate::model::shapes::aborts;
use crate::support::*;

#[test]
fn an_input_that_never_ends_gives_an_undecided_report() {
    for arguments in [["check", BOOKING, "-"], ["compare", "-", "/dev/null"]] {
        let mut command = command();
        command.args(arguments).args(["--timeout", "0.2", "--format", "json"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let _open = child.stdin.take();

        let ended = child.wait_with_output().unwrap();
        let report = serde_json::from_slice(&ended.stdout).unwrap();
        assert_eq!((ended.status.code(), verdicts(&report)), (Some(3), ["undecided"; 2]));
        assert_has(report["relations"]["tbc"]["reason"].as_str().unwrap(), &["time limit of 0.2 s"]);
    }
}

#[test]
fn memory_that_no_estimate_covers_counts_too() {
    let scratch = Scratch::new();
    let padding = format!("<!-- {} -->", "x".repeat(60 << 20));
    let large = scratch.write("large.bpmn", read(ACE) + &padding);
    run(["check", BOOKING, &large, "--max-memory", "40"]).expect(3, &["undecided", "memory limit of 40 MiB"]);

    let output = scratch.path("large.aut");
    run(["lts", &large, "--max-memory", "40", "-o", &output]).expect(3, &["memory limit of 40 MiB"]);
    assert_eq!(files_in(scratch.path("")).len(), 1);
}

#[test]
fn a_slow_reader_gets_the_whole_result() {
    let scratch = Scratch::new();
    let [choreography, _] = scratch.pair(&fan(6, false));
    let arguments = ["lts", &choreography, "--timeout", "4"];
    let mut child = command().args(arguments).stdout(Stdio::piped()).spawn().unwrap();

    // The result is larger than a pipe holds, so the program is still writing when its time is up.
    std::thread::sleep(std::time::Duration::from_secs(5));
    assert!(child.try_wait().unwrap().is_none());
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stdout.ends_with(b")\n")), (Some(0), true));
}

#[test]
fn reading_a_large_file_looks_at_the_limits() {
    let large = definitions(&format!(r#"<process id="p">{}</process>"#, "<task/>".repeat(100_000)));
    let [choreography, collaboration] = [read(BOOKING), large.clone()].map(|text| Source::new("file", text));
    let (mut short, mut small) = (options(), options());
    (short.timeout, small.max_memory) = (std::time::Duration::ZERO, Some(8 << 20));
    for options in [short, small] {
        let error = chorcheck::lts(&collaboration, Some(&choreography), &options).err();
        assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::Limit));

        let report = chorcheck::check(&choreography, Some(&collaboration), &options).unwrap();
        let report: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
        assert_eq!((verdicts(&report), &report["relations"]["bbc"]["code"]), (["undecided"; 2], &"limit".into()));
    }

    let scratch = Scratch::new();
    for collaboration in [scratch.write("parts/large.bpmn", large), scratch.path("parts")] {
        let ran = run(["check", BOOKING, &collaboration, "--max-memory", "8", "--format", "json"]);
        assert_eq!(verdicts(&ran.expect(3, &["memory limit of 8 MiB"]).json()), ["undecided"; 2]);
    }
}

/// The verdict and the notes each start their own decision diagrams, and between these limits only one has room.
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux enforces the limit")]
#[test]
fn a_small_address_space_is_no_crash() {
    let scratch = Scratch::new();
    let [choreography, collaboration] = scratch.pair(&tender(6));
    for mebibytes in (1500..3500).step_by(200) {
        let mut limited = std::process::Command::new("sh");
        limited.args(["-c", &format!("ulimit -v {} && exec \"$@\"", mebibytes << 10), "sh", PROGRAM]);
        let ran = finish(limited.args(["check", &choreography, &collaboration, "--engine", "builtin"]));
        assert_eq!(ran.expect(0, &["TBC holds", "BBC holds"]).stderr, "", "{mebibytes} MiB");
    }
}

#[test]
fn what_was_proved_before_a_limit_is_kept() {
    let scratch = Scratch::new();
    let [_, collaboration] = scratch.pair(&aborts(5));
    let report = run(["soundness", &collaboration, "--max-states", "300", "--format", "json"]).expect(1, &[]).json();
    let verdicts = ["completes", "delivers", "live"].map(|it| report["properties"][it]["verdict"].as_str().unwrap());
    assert_eq!(verdicts, ["fails", "fails", "undecided"]);
}
