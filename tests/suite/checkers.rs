//! The bridge to external checkers, driven by recorded output and by checkers that misbehave.
#![cfg(unix)]

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, test_kill_process};

use crate::model::families::fan;
use crate::support::*;

/// Answers as mCRL2 202607.0 did on the booking case a-b-d.
const RECORDED: &str = r#"case "$*" in
  *-pweak-trace-ac*) cat "$RECORDINGS/counterexample.txt";;
  *) echo 'LTSs are not equal' >&2; echo false;;
esac"#;

fn with_mcrl2(scratch: &Scratch, script: &str) -> Command {
    scratch.script("bin/ltscompare", script);
    std::fs::create_dir_all(scratch.path("tmp")).unwrap();
    let mut command = command();
    command
        .env("CHORCHECK_MCRL2", scratch.path("bin"))
        .env("TMPDIR", scratch.path("tmp"))
        .env("RECORDINGS", std::path::absolute("tests/recorded").unwrap());
    command
}

/// A check of the booking example that only the stand-in may answer.
fn by_mcrl2(scratch: &Scratch, script: &str, collaboration: &str) -> Command {
    let mut command = with_mcrl2(scratch, script);
    command.args(["check", BOOKING, collaboration, "--engine", "mcrl2"]);
    command
}

fn is_empty(folder: &str) -> bool {
    std::fs::read_dir(folder).unwrap().next().is_none()
}

#[test]
fn a_recorded_counterexample_is_read_back_to_names() {
    let one_action_a_line = RECORDED.replace("counterexample.txt\"", "counterexample.txt\" | tr ';' '\\n'");
    for script in [RECORDED, &one_action_a_line] {
        let scratch = Scratch::new();
        let report = finish(by_mcrl2(&scratch, script, ABD).args(["--format", "json"])).expect(1, &[]).json();
        assert_eq!(report["engine"], "mcrl2");
        assert_eq!(strings(&report["relations"]["tbc"]["trace"]).last().unwrap(), "Customer->Bank:pay");
        assert!(is_empty(&scratch.path("tmp")));
    }
}

#[test]
fn the_reason_for_a_failed_bbc_is_ours() {
    let script = "case $1 in -eweak-bisim) echo false;; *) echo true;; esac";
    finish(with_mcrl2(&Scratch::new(), script).args(["check", BOOKING, ACF, "--engine", "mcrl2"]))
        .expect(1, &["Engine: mcrl2", "BBC fails", "error[deadlock]"]);
}

#[test]
fn what_is_kept_repeats_the_run() {
    let scratch = Scratch::new();
    let kept = scratch.path("kept files");
    finish(by_mcrl2(&scratch, RECORDED, ABD).args(["--keep", &kept])).expect(1, &[]);
    assert_has(&read(format!("{kept}/labels.tsv")), &["Customer_Bank_pay\tCustomer->Bank:pay"]);
    assert_eq!(read(format!("{kept}/1-ltscompare.out")), "false\n");
    let path = format!("{}:{}", scratch.path("bin"), std::env::var("PATH").unwrap());
    finish(Command::new("sh").arg(format!("{kept}/commands.sh")).env("PATH", path)).expect(0, &["false"]);
    run(["compare", &format!("{kept}/choreography.aut"), &format!("{kept}/collaboration.aut")])
        .expect(1, &["Customer_Bank_pay"]);
    run(["check", BOOKING, ACE, "--keep", &kept]).expect(0, &[]);
    assert_eq!(files_in(&kept).len(), 4);
}

#[test]
fn a_checker_that_misbehaves_gives_an_error_and_never_a_verdict() {
    for (script, phrase) in [
        ("echo true; echo 'std::bad_alloc' >&2; exit 1", "| std::bad_alloc"),
        ("echo true; kill -9 $$", "was killed"),
        ("echo 'it is true that I am confused'", "| it is true that I am confused"),
        ("echo true; echo false", "gave no verdict"),
        ("true", "printed nothing"),
        ("echo thinking; sleep 60", "time limit"),
        (
            "case $1 in -p*) echo 'counter_example_weak_trace_preorder: tau;Customer_Booking_System_login';; *) echo false;; esac",
            "does not replay",
        ),
        ("case $1 in -p*) echo 'result: true';; *) echo false;; esac", "gave no counterexample"),
        ("case $1 in -eweak-bisim) echo false;; *) echo true;; esac", "disagree"),
    ] {
        let scratch = Scratch::new();
        let timeout = if phrase == "time limit" { "2" } else { "600" };
        let ran = finish(by_mcrl2(&scratch, script, ACE).args(["--timeout", timeout])).expect(2, &[phrase]);
        assert_eq!((ran.stdout.as_str(), is_empty(&scratch.path("tmp"))), ("", phrase != "disagree"));
    }
}

#[test]
fn a_missing_engine_is_an_error_and_auto_falls_back() {
    run(["check", BOOKING, ACE, "--engine", "mcrl2"]).expect(2, &["not installed", "mcrl2.org"]);
    run(["check", BOOKING, ACE, "--engine", "cadp"]).expect(2, &["not installed"]);
    run(["check", BOOKING, ACE]).expect(0, &["Engine: builtin"]);
}

#[test]
fn a_folder_that_is_named_must_hold_its_checker() {
    let all = ["check", BOOKING, ACE, "--engine", "all"];
    finish(command().args(all).env("CHORCHECK_MCRL2", "nowhere")).expect(2, &["CHORCHECK_MCRL2 names a folder"]);
    finish(with_mcrl2(&Scratch::new(), "echo true").args(all).env("CADP", "nowhere")).expect(2, &["CADP names a"]);
}

#[test]
fn auto_takes_mcrl2_for_small_systems_alone() {
    let scratch = Scratch::new();
    let script = format!("touch '{}'; echo true", scratch.path("started"));
    let large = scratch.pair(&fan(8, true));
    finish(with_mcrl2(&scratch, &script).args(["check", &large[0], &large[1]])).expect(0, &["Engine: builtin"]);
    assert!(!std::fs::exists(scratch.path("started")).unwrap());

    // On a busy machine, even this checker may once be too slow.
    let small = || finish(with_mcrl2(&scratch, &script).args(["check", BOOKING, ACE])).expect(0, &[]);
    assert!((0..5).any(|_| small().stdout.contains("Engine: mcrl2")));
}

#[test]
fn under_auto_a_checker_that_hangs_or_fails_costs_no_verdict() {
    for script in ["sleep 600", "exit 1", "echo nonsense", "echo false"] {
        let scratch = Scratch::new();
        finish(with_mcrl2(&scratch, script).args(["check", BOOKING, ABD])).expect(1, &["Engine: builtin"]);
        assert!(is_empty(&scratch.path("tmp")));
    }
    finish(with_mcrl2(&Scratch::new(), "echo true").args(["check", BOOKING, ACE]).env("TMPDIR", "nowhere"))
        .expect(0, &["Engine: builtin"]);
}

#[test]
fn the_memory_limit_binds_a_checker_with_all_that_it_starts() {
    // `tail` holds a line until it ends. Each of the several is within the limit.
    let holding = |mebibytes: u32| format!("(head -c {} /dev/zero; sleep 30) | tail -n 1 > /dev/null", mebibytes << 20);
    let several = format!("for each in 1 2 3 4; do {} & done; wait; echo true", holding(50));
    for script in [format!("{} && echo true", holding(400)), several] {
        finish(by_mcrl2(&Scratch::new(), &script, ACE).args(["--max-memory", "128"]))
            .expect(2, &["--max-memory", "128 MiB"]);
    }
}

#[test]
fn all_engines_must_agree() {
    let scratch = Scratch::new();
    finish(with_mcrl2(&scratch, "echo true").args(["check", BOOKING, ACE, "--engine", "all"]))
        .expect(0, &["builtin  TBC holds", "mcrl2    TBC holds", " s\n"]);
    finish(with_mcrl2(&scratch, "echo true").args(["check", BOOKING, ACF, "--engine", "all"]))
        .expect(2, &["builtin: tbc holds, bbc fails", "mcrl2: tbc holds, bbc holds", "kept in"]);
    assert!(files_in(scratch.path("tmp")).iter().any(|file| file.ends_with("collaboration.aut")));
}

#[test]
fn doctor_catches_a_checker_that_always_agrees() {
    run(["doctor"])
        .expect(0, &["builtin: installed, and answers", "mcrl2: not installed", "untested against CADP itself"]);
    finish(with_mcrl2(&Scratch::new(), "echo true").arg("doctor")).expect(2, &["wrong verdict"]);
}

fn eventually(condition: impl Fn() -> bool) -> bool {
    (0..3000).inspect(|_| std::thread::sleep(Duration::from_millis(10))).any(|_| condition())
}

/// Starts a check whose checker runs `script` as a process of its own, and gives that one's id too.
fn start_with_grandchild(scratch: &Scratch, shell: &str, script: &str) -> (Child, Pid) {
    let note = scratch.path("grandchild");
    let script = format!("({script}) & echo $! > '{note}.new'; mv '{note}.new' '{note}'; wait; echo true");
    let check = by_mcrl2(scratch, &script, ACE);

    let mut command = Command::new("sh");
    command.args(["-c", &format!("{shell} exec \"$0\" \"$@\""), PROGRAM]).args(check.get_args());
    command.envs(check.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    assert!(eventually(|| std::fs::exists(&note).unwrap()));
    (child, Pid::from_raw(read(&note).trim().parse().unwrap()).unwrap())
}

fn has_ended(process: Pid) -> bool {
    // In a container nobody may collect an orphan that has ended.
    let status = std::fs::read_to_string(format!("/proc/{}/stat", process.as_raw_nonzero()));
    test_kill_process(process).is_err() || status.is_ok_and(|status| status.contains(") Z "))
}

#[test]
fn no_checker_outlives_us_however_we_are_ended() {
    for (signal, status) in [(Signal::INT, Some(130)), (Signal::TERM, Some(130)), (Signal::KILL, None)] {
        let scratch = Scratch::new();
        let (mut child, grandchild) = start_with_grandchild(&scratch, "", "exec sleep 600");
        kill_process(Pid::from_child(&child), signal).unwrap();

        assert_eq!(child.wait().unwrap().code(), status);
        assert!(eventually(|| has_ended(grandchild)));
        assert!(signal == Signal::KILL || is_empty(&scratch.path("tmp")));
    }
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let scratch = Scratch::new();
    let waiting = format!("until test -e '{}'; do sleep 1; done", scratch.path("go on"));
    let (mut child, _) = start_with_grandchild(&scratch, "trap '' HUP;", &waiting);
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();

    scratch.write("go on", "");
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

/// Stand-ins that accept only what CADP's manuals describe. The verdict is `chorcheck compare`'s.
fn with_cadp(scratch: &Scratch, diagnostic: &str) -> Command {
    scratch.script("cadp/com/arch", "echo x64");
    scratch.script("cadp/com/cadp_lib", "echo 2026-a");
    scratch.script(
        "cadp/bin.x64/bcg_io",
        r#"case "$#$1$3$4" in
  5-aldebaran-bcg-unparse) ! grep -q '"tau"' "$2" && cp "$2" "$5";;
  2diag.bcg) cp "$1" "$2";;
  *) exit 1;;
esac"#,
    );
    scratch.script(
        "cadp/com/bcg_open",
        &format!(
            r#"test "$2 $4 $5 $6" = 'bisimulator -equal -bfs -diag' || exit 1
case $3 in -observational) relation=bbc;; -weaktrace) relation=tbc;; *) exit 1;; esac
echo 'bcg_open: using bisimulator.a; TRUE or FALSE follows'
if '{PROGRAM}' compare --engine builtin --dialect cadp --relation $relation "$1" "$8" > /dev/null
then echo TRUE
else echo FALSE; printf '%s' '{diagnostic}' > "$7"
fi"#
        ),
    );
    let mut command = command();
    command.env("CADP", scratch.path("cadp"));
    command
}

#[test]
fn cadp_is_called_by_its_manual_and_its_diagnostic_is_replayed() {
    let scratch = Scratch::new();
    let diagnostic = "des (0, 5, 6)\n(0, \"Customer_Booking_System_login\", 1)\n(1, i, 2)\n(2, \"Customer_Booking_System_request\", 3)\n\
        (3, \"Booking_System_Customer_reply\", 4)\n(4, \"Absent in choreography-cadp.bcg: Customer_Bank_pay\", 5)\n";
    for (collaboration, expected) in [(ABD, ["fails"; 2]), (ACE, ["holds"; 2]), (ACF, ["holds", "fails"])] {
        let report = finish(with_cadp(&scratch, diagnostic).args([
            "check",
            BOOKING,
            collaboration,
            "--engine",
            "cadp",
            "--format",
            "json",
        ]))
        .json();
        assert_eq!((verdicts(&report), report["engine"].as_str()), (expected, Some("cadp")));
    }
    let wrong = diagnostic.replace("Customer_Bank_pay", "Customer_Booking_System_book");
    finish(with_cadp(&scratch, &wrong).args(["check", BOOKING, ABD, "--engine", "cadp"]))
        .expect(2, &["does not replay"]);
    finish(with_cadp(&scratch, "des (0,2,3)\n(0,a,1)\n(1,\"Present in b.bcg: c\",2)\n").arg("doctor"))
        .expect(0, &["cadp: installed, and answers", "2026-a"]);
}

/// `soundness` of a short choreography, with stand-ins for the four tools. The evidence is that of mCRL2 202607.0 for
/// `[true*.A_B_m2]false`.
fn by_formula_tools(scratch: &Scratch, [lts2pbes, pbessolve]: [&str; 2], options: &[&str]) -> Ran {
    scratch.script("bin/lts2pbes", lts2pbes);
    scratch.script("bin/pbessolve", pbessolve);
    scratch.script("bin/mcrl22lps", "");
    scratch.script("bin/ltsconvert", r#"[ "$1" != evidence.lts ] || cp "$RECORDINGS/formula/evidence.aut" "$2""#);
    finish(with_mcrl2(scratch, "").args(["soundness", "fixtures/order/choreography.bpmn"]).args(options))
}

#[test]
fn recorded_evidence_for_a_formula_comes_back_as_a_run() {
    let scratch = Scratch::new();
    let (formula, kept) = (scratch.write("own.mcf", "[true*.A_B_m2]false"), scratch.path("kept"));
    let options = ["--formula", &formula, "--format", "json", "--keep", &kept];
    let report = by_formula_tools(&scratch, ["", "echo false"], &options).expect(1, &["broken_rule"]).json();
    assert_eq!(report["rules"][0]["run"].as_array().unwrap().len(), 2);
    assert_has(&read(format!("{kept}/commands.sh")), &["lts2pbes", "pbessolve"]);

    by_formula_tools(&scratch, ["", "echo true"], &options).expect(0, &[]);
    by_formula_tools(&scratch, ["", "echo maybe"], &options).expect(2, &["gave no verdict"]);
    by_formula_tools(&scratch, ["", "sleep 600"], &["--formula", &formula, "--timeout", "2"])
        .expect(3, &["time limit"]);
}

#[test]
fn a_recorded_complaint_about_a_formula_has_its_line() {
    let scratch = Scratch::new();
    let formula = scratch.write("own.mcf", "true &&\n<A_B_m2x>true");
    for (recording, phrase) in [("no-action", "did you mean A_B_m2?"), ("syntax-error", "syntax error")] {
        let lts2pbes = format!("cat \"$RECORDINGS/formula/{recording}.txt\" >&2; exit 1");
        by_formula_tools(&scratch, [&lts2pbes, ""], &["--formula", &formula]).expect(2, &["own.mcf:2", phrase]);
    }
}

#[test]
fn a_formula_cannot_declare_an_action_that_the_model_lacks() {
    let scratch = Scratch::new();
    let formula = scratch.write("own.mcf", "% act\nact refund; form [true*.refund]false;");
    by_formula_tools(&scratch, ["", "echo true"], &["--formula", &formula]).expect(2, &["own.mcf:2", "declares"]);
}

#[test]
fn a_rule_on_which_mcrl2_disagrees_gets_no_verdict() {
    let options = ["--require", "possibly m1", "--engine", "all"];
    by_formula_tools(&Scratch::new(), ["", "echo true"], &options).expect(0, &[]);
    by_formula_tools(&Scratch::new(), ["", "echo false"], &options).expect(2, &["disagree"]);
}
