//! The bridge to external checkers, driven by recorded output and by checkers that misbehave.
#![cfg(unix)]

use std::process::{Command, Stdio};
use std::time::Duration;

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

fn is_empty(folder: &str) -> bool {
    std::fs::read_dir(folder).unwrap().next().is_none()
}

#[test]
fn a_recorded_counterexample_is_read_back_to_names() {
    let scratch = Scratch::new();
    let report =
        finish(with_mcrl2(&scratch, RECORDED).args(["check", BOOKING, ABD, "--format", "json"])).expect(1, &[]).json();
    assert_eq!(
        (report["engine"].as_str(), strings(&report["relations"]["tbc"]["trace"]).last().unwrap().as_str()),
        (Some("mcrl2"), "Customer->Bank:pay")
    );
    assert!(is_empty(&scratch.path("tmp")));
}

#[test]
fn the_reason_for_a_failed_bbc_is_ours() {
    let script = "case $1 in -eweak-bisim) echo false;; *) echo true;; esac";
    finish(with_mcrl2(&Scratch::new(), script).args(["check", BOOKING, ACF, "--engine", "mcrl2"]))
        .expect(1, &["Engine: mcrl2", "a deadlock"]);
}

#[test]
fn what_is_kept_repeats_the_run() {
    let scratch = Scratch::new();
    let kept = scratch.path("kept files");
    finish(with_mcrl2(&scratch, RECORDED).args(["check", BOOKING, ABD, "--keep", &kept])).expect(1, &[]);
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
        let ran = finish(with_mcrl2(&scratch, script).args(["check", BOOKING, ACE, "--timeout", timeout]))
            .expect(2, &[phrase]);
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

#[test]
fn ctrl_c_leaves_no_child_and_no_folder() {
    let scratch = Scratch::new();
    let note = scratch.path("grandchild");
    let mut child =
        with_mcrl2(&scratch, &format!("sleep 600 & echo $! > '{note}.new'; mv '{note}.new' '{note}'; wait"))
            .args(["check", BOOKING, ACE])
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
    let eventually = |condition: &dyn Fn() -> bool| {
        (0..3000).any(|_| {
            condition() || {
                std::thread::sleep(Duration::from_millis(10));
                false
            }
        })
    };
    assert!(eventually(&|| std::fs::exists(&note).unwrap()));
    let process = |id: u32| rustix::process::Pid::from_raw(id as i32).unwrap();
    rustix::process::kill_process(process(child.id()), rustix::process::Signal::INT).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let grandchild: u32 = read(&note).trim().parse().unwrap();
    // In a container nobody may collect an orphan that has ended.
    let is_zombie =
        || std::fs::read_to_string(format!("/proc/{grandchild}/stat")).is_ok_and(|status| status.contains(") Z "));
    assert!(eventually(&|| rustix::process::test_kill_process(process(grandchild)).is_err() || is_zombie()));
    assert!(is_empty(&scratch.path("tmp")));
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
