//! `chorcheck.mk`, used from an empty folder.
#![cfg(unix)]

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use chorcheck::Reduction;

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

/// With the built-in engine, whatever is installed. `MAKE` may name another release of make.
fn make(scratch: &Scratch, settings: &[&str]) -> Ran {
    let mut make = Command::new(std::env::var_os("MAKE").unwrap_or("make".into()));
    make.current_dir(scratch.path(""))
        .env("CHORCHECK_MCRL2", scratch.path("bin"))
        .env("CHORCHECK_ENGINE", "builtin")
        .env_remove("MAKEFLAGS")
        .env_remove("CADP");
    finish(make.args(["-j4", "verify", &format!("CHORCHECK={PROGRAM}")]).args(settings))
}

fn add_pair(scratch: &Scratch, folder: &str, collaboration: &str) {
    scratch.write(&format!("{folder}/choreography.bpmn"), read(BOOKING));
    scratch.write(&format!("{folder}/collaboration.bpmn"), read(collaboration));
}

fn results(scratch: &Scratch) -> Vec<PathBuf> {
    files_in(scratch.path("build/verify"))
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
        assert_eq!(
            checks(
                &make(&scratch, &[EXPECTED, "CHORCHECK_ENGINE=all"]).expect(2, &["ERROR", "out of memory", "0 of 2"])
            ),
            2
        );
    }
    std::fs::remove_file(scratch.path("bin/ltscompare")).unwrap();
    make(&scratch, &[EXPECTED, "CHORCHECK_ENGINE=all"]).expect(2, &["ERROR", "CHORCHECK_MCRL2 names a folder"]);
    for _ in 0..2 {
        assert_eq!(checks(&make(&scratch, &[EXPECTED, "CHORCHECK_FLAGS=--max-states 2"]).expect(2, &["UNDECIDED"])), 2);
    }
}

#[test]
fn pairs_are_found_behind_links_and_a_loop_of_links_ends() {
    let scratch = project();
    add_pair(&scratch, "real", ABD);
    symlink("real", scratch.path("linked")).unwrap();
    make(&scratch, &[EXPECTED, "CHORCHECK_DIR=models linked"]).expect(2, &["linked/collaboration", "2 of 3"]);

    symlink("../real", scratch.path("models/inner")).unwrap();
    symlink("../models", scratch.path("real/back")).unwrap();
    make(&scratch, &[EXPECTED]).expect(2, &["models/inner/collaboration", "2 of 3"]);

    symlink("gone.bpmn", scratch.path("models/collaboration-gone.bpmn")).unwrap();
    make(&scratch, &[EXPECTED]).expect(2, &["ERROR", "collaboration-gone.bpmn: cannot read"]);
}

#[test]
fn a_folder_may_have_any_name() {
    let scratch = project();
    let folders = ["v[1]", "my shop", "a&b (it's) =#;", "50%:$x*", "-rf", "line\nbreak", "заказ"];
    folders.iter().for_each(|folder| add_pair(&scratch, &format!("models/{folder}"), ABD));
    make(&scratch, &[EXPECTED]).expect(2, &["v[1]", "my shop", "(it's)", "50%:$x*", "заказ", "2 of 9"]);

    for folder in ["models/my shop", "'models/my shop'", r"models/my\ shop"] {
        let expected = "CHORCHECK_XFAIL=models/my shop/collaboration.bpmn";
        make(&scratch, &[&format!("CHORCHECK_DIR={folder}"), expected]).expect(0, &["1 of 1"]);
    }
    let pair = "CHORCHECK_PAIRS=models/choreography.bpmn:models/50%:$$x*/collaboration.bpmn";
    make(&scratch, &["CHORCHECK_DIR=", pair]).expect(2, &["FAILED", "0 of 1"]);
}

#[test]
fn a_diagram_in_no_pair_is_listed_and_may_be_made_an_error() {
    let scratch = project();
    scratch.write("models/order-collaboration.bpmn", read(ABD));
    scratch.write("models/drafts/export.xml", read(ABD));
    scratch.write("models/pom.xml", "<project/>");
    let ran = make(&scratch, &[EXPECTED]).expect(0, &["in no pair", "order-collaboration.bpmn", "export.xml"]);
    assert!(!ran.stdout.contains("pom.xml"));
    assert_has(&read(scratch.path("build/verify/junit.xml")), &["failures=\"0\""]);

    make(&scratch, &[EXPECTED, "CHORCHECK_STRICT=1"]).expect(2, &["order-collaboration.bpmn"]);
    assert_has(&read(scratch.path("build/verify/junit.xml")), &["failures=\"2\""]);
    let ignored = "CHORCHECK_IGNORE=models/drafts ./models/order-collaboration.bpmn";
    make(&scratch, &[EXPECTED, "CHORCHECK_STRICT=1", ignored]).expect(0, &[]);
}

#[test]
fn diagrams_without_a_choreography_are_checked_for_soundness() {
    let scratch = project();
    scratch.write("models/alone/order.bpmn", read("fixtures/order/collaboration-same.bpmn"));
    make(&scratch, &[EXPECTED, "CHORCHECK_UNPAIRED=soundness"]).expect(0, &["soundness holds", "3 of 3"]);

    scratch.write("models/alone/booking.bpmn", read(ACE));
    make(&scratch, &[EXPECTED, "CHORCHECK_UNPAIRED=soundness"]).expect(2, &["Bank waits for ever", "3 of 4"]);
    make(&scratch, &[EXPECTED, "CHORCHECK_UNPAIRED=soundness --property safe,delivers"]).expect(0, &["4 of 4"]);
}

#[test]
fn a_command_may_be_run_on_each_diagram_in_no_pair() {
    let scratch = project();
    let settings = [EXPECTED, "CHORCHECK_STRICT=1", "CHORCHECK_UNPAIRED=compose"];
    scratch.write("models/bank.bpmn", read("fixtures/booking/processes/a.bpmn"));
    make(&scratch, &settings).expect(2, &["models/bank", "compose fails", "pay", "2 of 3 pairs and diagrams"]);
    let expected = "CHORCHECK_XFAIL=models/collaboration-bad models/bank";
    assert_eq!(checks(&make(&scratch, &[expected, settings[2]]).expect(0, &["3 of 3"])), 0);

    assert_eq!(checks(&make(&scratch, &[EXPECTED, "CHORCHECK_UNPAIRED=lts --to dot"]).expect(0, &["3 of 3"])), 1);
    assert_has(&read(scratch.path("build/verify/models/bank/output.txt")), &["digraph"]);
    make(&scratch, &[EXPECTED, "CHORCHECK_UNPAIRED=lts --max-states 1"]).expect(2, &["UNDECIDED", "--max-states"]);
    make(&scratch, &[EXPECTED, "CHORCHECK_UNPAIRED=mistyped"]).expect(2, &["ERROR", "mistyped"]);
}

#[test]
fn a_folder_that_the_command_for_a_lone_diagram_names_is_an_input() {
    let scratch = project();
    scratch.write("models/customer.bpmn", read("fixtures/booking/processes/c.bpmn"));
    scratch.write("partners/bank.bpmn", read("fixtures/booking/processes/a.bpmn"));
    scratch.write("partners/system.bpmn", read("fixtures/booking/processes/e.bpmn"));
    let settings = [EXPECTED, "CHORCHECK_UNPAIRED=soundness --property delivers partners"];
    make(&scratch, &settings).expect(0, &["3 of 3"]);

    scratch.write("partners/system.bpmn", read("fixtures/booking/processes/f.bpmn"));
    make(&scratch, &settings).expect(2, &["soundness fails", "2 of 3"]);
}

#[test]
fn no_pair_saves_its_map_over_that_of_another() {
    let scratch = project();
    let map = scratch.write("models/collaboration-bad.map.toml", "# Ours.\nversion = 1\n");
    scratch.write("models/collaboration-good.map.toml", "version = 1\n");
    let saving = "CHORCHECK_FLAGS=--save-accepted models/collaboration-bad.map.toml";
    make(&scratch, &[EXPECTED, saving]).expect(2, &["there are 2 pairs"]);
    assert_eq!(read(&map), "# Ours.\nversion = 1\n");

    scratch.write("models/collaboration-bad.bpmn", read(ABD));
    let one = ["CHORCHECK_DIR=", "CHORCHECK_PAIRS=models/choreography.bpmn:models/collaboration-bad.bpmn", saving];
    make(&scratch, &one).expect(2, &["FAILED"]);
    make(&scratch, &one[..2]).expect(0, &["accepted differences"]);
}

#[test]
fn a_pass_that_rests_on_guesses_says_so() {
    let scratch = project();
    for name in ["choreography", "collaboration"] {
        scratch.write(&format!("untidy/{name}.bpmn"), read(format!("fixtures/untidy/{name}.bpmn")));
    }
    make(&scratch, &["CHORCHECK_DIR=untidy", "CHORCHECK_FLAGS=--align"]).expect(0, &["doubtful guesses: "]);
}

#[test]
fn an_expected_failure_does_not_abort_a_strict_shell() {
    make(&project(), &[EXPECTED, ".SHELLFLAGS=-euc"]).expect(0, &["2 of 2"]);
}

#[test]
fn a_run_that_ends_in_an_error_leaves_nothing_green() {
    let scratch = project();
    for mistake in [
        "CHORCHECK_XFAIL=models/mistyped",
        "CHORCHECK_DIR=modles",
        "CHORCHECK_FLAGS=--no-such-option",
        "CHORCHECK_FLAGS=--format text",
        "CHORCHECK_ENGINE=none",
    ] {
        make(&scratch, &[EXPECTED]).expect(0, &[]);
        make(&scratch, &[EXPECTED, mistake]).expect(2, &["error: "]);
        assert_eq!(results(&scratch), [] as [PathBuf; 0], "{mistake}");
    }

    make(&scratch, &[EXPECTED]).expect(0, &[]);
    make(&scratch, &[EXPECTED, "CHORCHECK=no-such-program"]).expect(2, &[]);
    assert!(!results(&scratch).iter().any(|file| file.ends_with("junit.xml") || file.ends_with("summary.txt")));
}

#[test]
fn a_pair_that_is_broken_or_gone_keeps_no_result() {
    let scratch = project();
    let has = |file: &str| results(&scratch).iter().any(|result| result.ends_with(file));
    make(&scratch, &[EXPECTED]).expect(0, &[]);
    assert!(has("collaboration-good/report.html") && has("collaboration-bad/result.json"));

    scratch.write("models/collaboration-good.bpmn", "<definitions");
    std::fs::remove_file(scratch.path("models/collaboration-bad.bpmn")).unwrap();
    make(&scratch, &[]).expect(2, &["ERROR", "0 of 1"]);
    assert!(!["report.html", "result.json", "collaboration.aut"].into_iter().any(has));
}

#[test]
fn the_network_reaches_the_verdicts_and_the_systems() {
    let scratch = Scratch::new();
    scratch.write("models/choreography.bpmn", read(BOOKING));
    scratch.write("models/collaboration.bpmn", read(ABD));
    let verify = |flags: &[&str]| {
        run([
            &["verify", "--engine=builtin", "--dir", &scratch.path("models"), "--out", &scratch.path("out"), "--"],
            flags,
        ]
        .concat())
    };
    let systems = || {
        let files = files_in(scratch.path("out"));
        ["choreography.aut", "collaboration.aut"]
            .map(|name| files.iter().find(|path| path.ends_with(name)).unwrap().display().to_string())
    };

    for (flags, status) in [(&[][..], 1), (&["--network", "fifo-outbox"], 0), (&["--observe", "sends"], 0)] {
        verify(flags).expect(status, &[]);
        let [choreography, collaboration] = systems();
        run(["compare", &choreography, &collaboration]).expect(status, &[]);
    }
}

#[test]
fn a_file_that_the_options_name_is_an_input_and_reaches_the_systems() {
    let scratch = project();
    let settings = [EXPECTED, "CHORCHECK_FLAGS=--map shared.toml --relation bbc"];
    let system = || read(scratch.path("build/verify/models/collaboration-good/collaboration.aut"));
    scratch.write("shared.toml", "");
    make(&scratch, &settings).expect(0, &[]);
    assert!(system().contains("ticket"));

    scratch.write("shared.toml", "hide = [\"ticket\"]");
    assert_eq!(checks(&make(&scratch, &settings).expect(2, &["FAILED"])), 2);
    assert!(!system().contains("ticket"));
}

#[test]
fn a_result_that_was_edited_is_not_reused() {
    let scratch = project();
    make(&scratch, &[]).expect(2, &[]);
    let result = "build/verify/models/collaboration-bad/result.json";
    scratch.write(result, read(scratch.path(result)).replace("\"fails\"", "\"holds\""));
    assert_eq!(checks(&make(&scratch, &[]).expect(2, &["1 of 2"])), 1);
}

#[test]
fn a_folder_of_processes_is_a_collaboration() {
    let scratch = project();
    scratch.write("team/choreography.bpmn", read(BOOKING));
    let add = |name: &str, process: &str| {
        let path = format!("team/collaboration/{name}.bpmn");
        scratch.write(&path, read(format!("fixtures/booking/processes/{process}.bpmn")));
    };
    [("bank", "a"), ("customer", "c"), ("system", "e")].into_iter().for_each(|(name, process)| add(name, process));

    make(&scratch, &["CHORCHECK_DIR=team"]).expect(0, &["1 of 1"]);
    let systems = ["choreography", "collaboration"]
        .map(|name| scratch.path(&format!("build/verify/team/collaboration/{name}.aut")));
    run(["compare", &systems[0], &systems[1]]).expect(0, &[]);

    add("system", "f");
    make(&scratch, &["CHORCHECK_DIR=team"]).expect(2, &["waits for ever"]);
    let files = ["bank", "customer", "system"].map(|name| format!("team/collaboration/{name}.bpmn")).join(":");
    make(&scratch, &["CHORCHECK_DIR=", &format!("CHORCHECK_PAIRS=team/choreography.bpmn:{files}")])
        .expect(2, &["waits for ever"]);
}

#[test]
fn half_of_a_pair_fails_the_run_in_any_letter_case() {
    let scratch = project();
    let halves = ["models/b/Choreography.BPMN", "models/b/COLLABORATION-new.bpmn"];
    let restore = || [scratch.write(halves[0], read(BOOKING)), scratch.write(halves[1], read(ABD))];
    restore();
    make(&scratch, &[EXPECTED]).expect(2, &["models/b/COLLABORATION-new ", "2 of 3"]);

    for (gone, left) in [(0, 1), (1, 0)] {
        std::fs::remove_file(&restore()[gone]).unwrap();
        for unpaired in ["CHORCHECK_UNPAIRED=", "CHORCHECK_UNPAIRED=lts"] {
            make(&scratch, &[EXPECTED, unpaired]).expect(2, &["half of a pair", halves[left]]);
        }
        assert_has(&read(scratch.path("build/verify/junit.xml")), &["failures=\"1\""]);
        make(&scratch, &[EXPECTED, "CHORCHECK_IGNORE=models/b"]).expect(0, &[]);
    }
    let listed = format!("CHORCHECK_PAIRS={}:models/collaboration-good.bpmn", halves[0]);
    make(&scratch, &[EXPECTED, &listed]).expect(0, &["3 of 3"]);

    std::fs::remove_file(scratch.path(halves[0])).unwrap();
    scratch.write("models/b/collaboration/bank.bpmn", read("fixtures/booking/processes/a.bpmn"));
    make(&scratch, &[EXPECTED]).expect(2, &["half of a pair", "models/b/collaboration"]);
}

#[test]
fn a_run_waits_for_another_that_uses_the_same_folder() {
    let scratch = project();
    make(&scratch, &[EXPECTED]).expect(0, &[]);
    let other_run = std::fs::File::open(scratch.path("build/verify")).unwrap();
    other_run.lock().unwrap();

    let mut verify = command();
    verify.current_dir(scratch.path("")).args(["verify", "--engine=builtin", "--dir=models"]);
    let mut waiting = verify.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let said = BufReader::new(waiting.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert_has(&said, &["Waiting", "build/verify"]);
    assert_has(&read(scratch.path("build/verify/summary.txt")), &["2 of 2"]);

    other_run.unlock().unwrap();
    assert_eq!(waiting.wait().unwrap().code(), Some(1));
    assert_has(&read(scratch.path("build/verify/summary.txt")), &["1 of 2"]);
}

#[test]
fn the_table_has_whole_counts_or_none_and_no_formula() {
    let scratch = project();
    add_pair(&scratch, "=1+1", ABD);
    scratch.write("loop/choreography.bpmn", read("fixtures/unbounded/choreography.bpmn"));
    scratch.write("loop/collaboration.bpmn", read("fixtures/unbounded/collaboration-race.bpmn"));
    make(&scratch, &["CHORCHECK_DIR=models =1+1 loop"]).expect(2, &["1 of 4"]);
    assert_eq!(read(scratch.path("build/verify/summary.txt")).lines().count(), 4 + 1);

    let mut table = csv::Reader::from_path(scratch.path("build/verify/summary.csv")).unwrap();
    let rows: Vec<HashMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    let row = |name: &str| rows.iter().find(|row| row["pair"] == name).unwrap();

    let bad = row("models/collaboration-bad");
    let verdicts = ["result", "builtin_tbc", "builtin_bbc", "completion", "mcrl2_tbc"].map(|column| &bad[column]);
    assert_eq!(verdicts, ["FAILED", "holds", "fails", "fails", ""]);
    assert!(bad["builtin_seconds"].parse::<f64>().is_ok());
    for (form, reduction) in [("full", Reduction::None), ("reduced", Reduction::Confluence)] {
        let states = system(&read(ACF), Some(&read(BOOKING)), reduction).0.len();
        assert_eq!(bad[&format!("collaboration_{form}_states")], states.to_string());
    }

    assert_eq!(row("'=1+1/collaboration")["tbc"], "fails");
    let infinite = row("loop/collaboration");
    assert!(infinite["collaboration_full_states"].is_empty() && !infinite["choreography_full_states"].is_empty());
}
