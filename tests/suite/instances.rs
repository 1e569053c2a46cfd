//! Instances of a process, runs of a multi-instance activity, open counts and cyclic timers.

use itertools::Itertools;
use serde_json::Value;

use crate::model::naive::{self, Setting};
use crate::model::relations;
use crate::model::term::Pair;
use crate::support::*;

const CHECK: &str = "check choreography.bpmn collaboration.bpmn --verbose";
const SOUNDNESS: &str = "soundness collaboration.bpmn --verbose";

#[test]
fn each_case_has_its_result() {
    for (case, command, status, phrases) in [
        ("two-message-starts-joined", CHECK, 1, &["deadlock"][..]),
        ("parallel-instances-in-turn", CHECK, 1, &["two at a time"]),
        ("many-are-one", CHECK, 1, &["deadlock", "with two instances of"]),
        ("cyclic-timer-once", CHECK, 1, &[]),
        ("instances-share-tokens", CHECK, 1, &["(instance 2)"]),
        ("own-signal-missed", CHECK, 0, &[]),
        ("instantiates-once", "check choreography.bpmn collaboration.bpmn --relation tbc,completion", 0, &[]),
        ("one-reply-two-callers", SOUNDNESS, 0, &[]),
        ("instances-share-flows", SOUNDNESS, 0, &[]),
        ("stop-message-starts-instance", "soundness collaboration.bpmn --property live", 0, &[]),
        ("undo-each-instance", "check choreography.bpmn collaboration.bpmn --relation tbc", 0, &[]),
        ("multi-instance-empty", "check choreography.bpmn processes", 1, &[]),
    ] {
        run_case(case, command).expect(status, phrases);
    }
}

fn soundness(pools: &[(&str, &str)]) -> Ran {
    let scratch = Scratch::new();
    run(["soundness", &scratch.pair(&Pair::new("", pools))[1], "--verbose"])
}

fn checked(command: &str, pair: &Pair, flags: &[&str]) -> Ran {
    let scratch = Scratch::new();
    let files = scratch.pair(pair);
    run([&[command, &files[0], &files[1]], flags].concat())
}

fn errors(report: &Value) -> Vec<String> {
    let findings = report["findings"].as_array().unwrap().iter().filter(|it| it["severity"] == "error");
    findings.map(|it| it["text"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_terminate_event_ends_only_its_own_instance() {
    soundness(&[("A", "!go !go ?done ?done"), ("B", "start(?go) par(!done terminate, task)")]).expect(0, &[]);
}

#[test]
fn a_pool_that_serves_each_of_many_starts_once_is_decided() {
    let starts = (0..6).map(|it| format!("?ask{it} par(task, !answer{it})")).join(", ");
    let outsider = format!("border({})", (0..6).map(|it| format!("!ask{it} ?answer{it}")).join(" "));
    soundness(&[("Server", &format!("start({starts})")), ("Client", &outsider)]).expect(0, &[]);
}

#[test]
fn a_run_says_which_instance_acts() {
    let ran = soundness(&[("A", "!go !go !more"), ("B", "start(?go) ?more")]);
    ran.expect(1, &["B (instance 1) reads \"go\"", "B (instance 2) reads \"go\"", "B (instance 2) waits for ever"]);
    assert!(!soundness(&[("A", "!go"), ("B", "start(?go) ?go")]).expect(1, &[]).stdout.contains("(instance"));
}

#[test]
fn a_run_says_which_run_of_a_multi_instance_activity_acts() {
    // One token in each run, and several.
    for body in ["!ask ?answer", "par(task, !ask) ?answer"] {
        let ran = soundness(&[("A", &format!("sub@par2({body})")), ("B", "?ask ?ask !answer")]);
        ran.expect(1, &["A (run 1) sends \"ask\"", "A (run 2) sends \"ask\"", ") waits for ever"]);
    }
    let ran = soundness(&[("A", "sub@seq2(!ask ?answer)"), ("B", "?ask !answer ?ask")]);
    assert!(!ran.expect(1, &[]).stdout.contains("(run"));
}

#[test]
fn a_pass_says_up_to_which_count_it_goes() {
    let pair = Pair::new(
        "A>B:item@seq A>B:done B>A:bill",
        &[("A", "!item@seq@each !done ?bill"), ("B", "?item@seq ?done !bill")],
    );
    for command in ["check", "roles"] {
        checked(command, &pair, &[]).expect(0, &["That is for up to 3 items in \"items\"."]);
    }
    soundness(&[("A", "!item@seq@each"), ("B", "?item@seq")]).expect(0, &["up to 3 items"]);
}

#[test]
fn a_finding_names_the_counts_that_it_needs() {
    // Each item is answered, and one answer is awaited.
    let pools = [("A", "!item@seq@each ?answer"), ("B", "sub@seq(?item !answer)")];
    soundness(&pools).expect(
        1,
        &["It shows if the collection \"items\" is empty.", "It shows with two or three items in \"items\"."],
    );
    let pair = Pair::new("sub@seq(A>B:item) B>A:answer", &pools);
    let errors = errors(&checked("check", &pair, &["--format", "json"]).expect(1, &[]).json());
    assert!(errors.iter().any(|text| text.contains("waits for ever") && text.contains("is empty")), "{errors:?}");
}

#[test]
fn a_finding_that_every_count_has_is_listed_once_and_names_none() {
    let pair = Pair::new("A>B:item@seq B>A:bill", &[("A", "!item@seq xor(?bill, )"), ("B", "?item@seq !bill")]);
    let errors = errors(&checked("check", &pair, &["--format", "json"]).expect(1, &[]).json());
    assert!(errors.iter().all_unique() && !errors.concat().contains("It shows"), "{errors:?}");
}

#[test]
fn what_is_accepted_at_one_count_stays_accepted() {
    let scratch = Scratch::new();
    let pair = Pair::new(
        "A>B:item@seq A>B:note B>A:bill",
        &[("A", "!note !item@seq@each ?bill"), ("B", "?note ?item@seq !bill")],
    );
    let ([choreography, collaboration], map) = (scratch.pair(&pair), scratch.path("accepted.toml"));
    run(["check", &choreography, &collaboration, "--save-accepted", &map]).expect(1, &["order"]);
    let again = run(["check", &choreography, &collaboration, "--map", &map]).expect(0, &["accepted"]);
    assert!(!again.stdout.contains("stale") && !again.stdout.contains("outdated"), "{}", again.stdout);
}

#[test]
fn an_element_is_live_if_it_happens_at_any_count() {
    let pools = [("A", "!item@seq@each"), ("B", "?item@seq")];
    assert!(!soundness(&pools).expect(0, &[]).stdout.contains("never_happens"));
    soundness(&[pools[0], ("B", "?item@seq end task=idle")]).expect(1, &["never_happens", "idle"]);
}

#[test]
fn instances_without_bound_are_undecided_up_to_a_count_and_no_error() {
    soundness(&[("A", "loop(!go)"), ("B", "start(?go) par(!left, !right)"), ("C", "border(?left ?right)")])
        .expect(3, &["too_many_instances", "with more than 2"]);
}

#[test]
fn verdicts_over_a_shared_count_are_those_of_the_twin_at_every_value() {
    let mut seen = Vec::new();
    let choreographies = ["sub@seq(A>B:ask B>A:answer)", "A>B:ask@seq B>A:answer@seq"];
    let askers = ["sub@seq@each(!ask ?answer)", "!ask@par@each ?answer@par", "!ask@seq@each ?answer@seq@each"];
    let repliers = ["sub@seq(?ask !answer)", "?ask@seq !answer@seq"];
    for (choreography, asker, replier) in itertools::iproduct!(choreographies, askers, repliers) {
        let pair = Pair::new(
            &format!("{choreography} A>B:bye"),
            &[("A", &format!("{asker} !bye")), ("B", &format!("{replier} ?bye"))],
        );
        let at = |count| {
            let setting = Setting { shared_count: Some(count), ..Setting::default() };
            let [left, right] = naive::systems(&pair, &setting, 5000).unwrap().map(|system| system.lts);
            relations::weakly_bisimilar(&left, &right)
        };
        let expected = if (0..=3).all(at) { "holds" } else { "fails" };
        assert_eq!(check(&pair)["relations"]["bbc"]["verdict"], expected, "{pair:?}");
        seen.push(expected);
    }
    assert!(!seen.iter().all_equal());
}
