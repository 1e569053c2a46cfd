//! What a failure says, and what is noted beside a verdict.

use itertools::Itertools;
use serde_json::Value;

use crate::completion::codes;
use crate::model::term::Pair;
use crate::support::*;

fn kinds(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|item| item["kind"].as_str().unwrap()).collect()
}

#[test]
fn the_booking_deadlock_names_both_gateways_and_offers_the_fix() {
    let phrases = [
        "at exclusive gateway \"Booked?\"",
        "at exclusive gateway \"Book?\"",
        "waits for ever at receive task \"Receive book\"",
        "Make it an event-based gateway",
        "With this change",
    ];
    let ran = run(["check", BOOKING, ACF]).expect(1, &phrases);
    assert!(
        ran.stdout.starts_with("The collaboration does not conform")
            && ran.stdout.lines().count() <= 36
            && !ran.stdout.contains('\x1b')
    );
}

#[test]
fn pay_overtakes_book_and_an_acknowledgement_mends_it() {
    run(["check", BOOKING, ABD, "-v"]).expect(
        1,
        &["\"pay\" overtakes \"book\"", "The choreography allows", "\"book received\": Booking System sends it"],
    );
}

#[test]
fn a_change_that_does_not_help_is_not_offered() {
    // B's gateway does guess, but an event-based one could not keep A's choice open as long as the choreography does.
    let report = check(&Pair::new("race(A>B:yes, A>B:no)", &[("A", "xor(!yes, !no)"), ("B", "xor(?yes, ?no)")]));
    assert_eq!((verdicts(&report), kinds(&report["advice"])), (["holds", "fails"], vec![]));
}

#[test]
fn two_faults_get_two_changes() {
    let report = check(&Pair::new(
        "xor(A>B:a, A>B:b) B>A:c xor(A>B:d, A>B:e)",
        &[("A", "xor(!a, !b) ?c xor(!d, !e)"), ("B", "xor(?a, ?b) !c xor(?d, ?e)")],
    ));
    assert_eq!(kinds(&report["advice"]), ["event_based_gateway"; 2]);
}

#[test]
fn a_choice_made_too_early_is_told_as_one() {
    let report = check(&Pair::new(
        "A>B:ask xor(B>A:yes, B>A:no)",
        &[("A", "!ask race(?yes, ?no)"), ("B", "xor(?ask !yes, ?ask !no)")],
    ));
    let bbc = &report["relations"]["bbc"];
    assert_eq!(
        (verdicts(&report), bbc["kind"].as_str(), bbc["only_in"].as_str()),
        (["holds", "fails"], Some("choice"), Some("choreography"))
    );
    assert_has(
        bbc["summary"].as_str().unwrap(),
        &["B->A:yes and B->A:no open", "the collaboration has already chosen"],
    );
    assert_eq!(strings(&bbc["at_fault"]["collaboration"]), ["n8"]);
}

#[test]
fn failures_lie_between_the_two() {
    let verdict =
        |pair: &Pair| check_files(&pair.files(), &with_failures())["relations"]["failures"]["verdict"].clone();
    assert_eq!(
        verdict(&Pair::new(
            "A>B:ask xor(B>A:yes, B>A:no)",
            &[("A", "!ask race(?yes, ?no)"), ("B", "xor(?ask !yes, ?ask !no)")]
        )),
        "holds"
    );
    assert_eq!(
        verdict(&Pair::new("xor(A>B:yes, A>B:no)", &[("A", "xor(!yes, !no)"), ("B", "xor(?yes, ?no)")])),
        "fails"
    );
}

#[test]
fn a_message_that_is_never_read_is_named() {
    let report = check(&Pair::new("A>B:one A>B:two", &[("A", "!one !two ?go !late"), ("B", "?one ?late ?two !go")]));
    assert_eq!(kinds(&report["advice"]), ["move", "never_read"]);
    assert_has(&report["relations"]["tbc"]["details"].to_string(), &["B waits for ever", "A->B:two has been sent"]);
}

#[test]
fn completion_shows_what_the_papers_relations_overlook() {
    for (a, b, note) in
        [("!m ?x !y", "?m ?y !x", "deadlock"), ("!m", "?m forever(task)", "silent_loop"), ("!m loop(task)", "?m", "")]
    {
        let report = check(&Pair::new("A>B:m", &[("A", a), ("B", b)]));
        assert_eq!((verdicts(&report), codes(&report, "error").as_str()), (["holds"; 2], note));
    }
}

#[test]
fn completion_is_undecided_where_its_search_runs_out() {
    let pools = [("A", "!m"), ("B", "?m"), ("C", "loop(!tick) !stop"), ("D", "listen(?tick) ?stop")];
    let report = check(&Pair::new("A>B:m", &pools));
    assert_eq!((verdicts(&report), report["verdict"].as_str()), (["holds"; 2], Some("undecided")));
}

#[test]
fn steps_that_do_not_matter_are_left_out() {
    let report = check(&Pair::new(
        "A>B:one A>B:two",
        &[("A", "task xor(task, task task) !one !two !later"), ("B", "?two ?one ?later")],
    ));
    let run = report["relations"]["tbc"]["run"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| step["text"].as_str().unwrap())
        .collect_vec();
    assert_eq!(run, ["A sends \"one\" to B", "A sends \"two\" to B", "B reads \"two\" from A"]);
}

fn check_case(name: &str, flags: &[&str]) -> Ran {
    let [choreography, collaboration] =
        ["choreography", "collaboration"].map(|file| format!("tests/cases/{name}/{file}.bpmn"));
    run([&["check", &choreography, &collaboration], flags].concat())
}

#[test]
fn a_deadlock_is_found_among_any_number_of_endings() {
    let report = check_case("deadlock-among-many-endings", &["--format", "json"]).expect(1, &[]).json();
    assert_eq!(codes(&report, "error"), "never_runs");
    assert_eq!(report["differences"][0]["kind"], "deadlock");
}

#[test]
fn nobody_is_said_to_wait_who_can_move() {
    let capped = check_case("capped-run-invents-deadlock", &["--relation", "tbc", "-v"]).expect(1, &["reads \"bye\""]);
    assert!(!capped.stdout.contains("A waits for ever at receive task a0"), "{}", capped.stdout);
    assert!(!check_case("busy-pool-said-to-wait", &[]).expect(1, &[]).stdout.contains("C waits for ever"));
}

#[test]
fn a_task_whose_sender_never_runs_waits_for_the_message() {
    assert!(
        !check_case("sender-never-runs", &[])
            .expect(1, &["A can wait for ever at receive task"])
            .stdout
            .contains("branch that never arrives")
    );
}

#[test]
fn a_message_with_no_flow_refutes_however_large_the_collaboration_is() {
    let report = check_case("undecided-missing-flow", &["--format", "json"]).expect(1, &[]).json();
    assert_eq!(report["relations"]["tbc"]["method"], "missing_label");
}

#[test]
fn bisimilarity_does_not_wait_for_a_comparison_of_traces() {
    let [left, right] = ["left", "right"].map(|file| format!("tests/cases/bbc-waits-for-traces/{file}.aut"));
    run(["compare", &left, &right, "--relation", "bbc", "--max-memory", "256"]).expect(1, &["Formula"]);
}

#[test]
fn a_choreography_with_no_message_is_undecided() {
    check_case("empty-choreography-passes", &[]).expect(3, &["nothing to compare"]);
}

#[test]
fn gateways_of_different_kinds_are_named() {
    check_case("gateway-kinds-differ", &[]).expect(1, &["error[choice]", "c_n2"]);
}
