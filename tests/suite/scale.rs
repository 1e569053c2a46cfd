//! Large and infinite systems. What is asserted is verdicts and counts of states, never time.

use crate::model::families::{crowd, fan, haggle, hasty_fan, office, relay};
use crate::model::term::Pair;
use crate::support::*;

const UNBOUNDED: &str = "fixtures/unbounded/choreography.bpmn";
const RACE: &str = "fixtures/unbounded/collaboration-race.bpmn";

#[test]
fn the_cost_follows_what_can_be_observed() {
    for (pair, most_states) in
        [(relay(200), 200), (office(200), 3), (haggle(200), 1000), (fan(30, false), 90), (fan(6, true), 730)]
    {
        let report = check(&pair);
        assert_eq!(verdicts(&report), ["holds"; 2]);
        assert!(report["states"][1].as_u64().unwrap() <= most_states, "{}", report["states"]);
    }
}

#[test]
fn a_fault_in_one_of_thirty_branches_is_found_and_told() {
    let report = check(&hasty_fan(30));
    let tbc = &report["relations"]["tbc"];
    assert_eq!(
        (strings(&tbc["trace"]), tbc["allowed"].as_array().unwrap().len()),
        (vec!["S29->Hub:bid29".to_owned()], 30)
    );
    assert_eq!(tbc["run"].as_array().unwrap().last().unwrap()["text"], "Hub reads \"bid29\" from S29");
}

#[test]
fn an_early_difference_is_found_without_the_whole_system() {
    let mut pair = fan(30, true);
    pair.pools[30] = hasty_fan(30).pools[30].clone();
    assert_eq!(strings(&check(&pair)["relations"]["tbc"]["trace"]), ["S29->Hub:bid29"]);
}

#[test]
fn the_two_unbounded_examples_get_exact_verdicts() {
    assert_eq!(verdicts(&run(["check", UNBOUNDED, RACE, "--format", "json"]).json()), ["holds", "fails"]);
    let report = run(["check", UNBOUNDED, "fixtures/unbounded/collaboration-parallel.bpmn", "--format", "json"]).json();
    assert_eq!(
        (verdicts(&report), strings(&report["relations"]["tbc"]["trace"])),
        (["fails"; 2], vec!["A->B:done".to_owned(), "A->B:item".to_owned()])
    );
}

#[test]
fn what_the_brackets_cannot_settle_is_undecided_with_its_cause() {
    let report = check(&Pair::new("forever(A>B:item)", &[("A", "forever(!item)"), ("B", "forever(?item)")]));
    assert_eq!(verdicts(&report), ["holds", "undecided"]);
    assert_has(
        report["relations"]["bbc"]["reason"].as_str().unwrap(),
        &["the queue A->B:item", "send task \"Send item\"", "bound of 64"],
    );
}

#[test]
fn lts_stops_early_on_an_infinite_system_and_takes_a_bound() {
    let ran = run(["lts", RACE]).expect(3, &["infinitely many states", "the queue A->B:item", "--bound"]);
    assert_eq!(ran.stdout, "");
    run(["lts", RACE, "--bound", "2"]).expect(0, &["des (0,", "only a part"]);
}

#[test]
fn a_loop_is_recognised_even_where_its_readers_have_moved_on() {
    let pair = Pair::new(
        "A>B:m",
        &[
            ("A", "timeout(again(!m), task) task task"),
            ("B", "forever(?m task task !n)"),
            ("C", "forever(?n task task task)"),
        ],
    );
    let scratch = Scratch::new();
    run(["lts", &scratch.pair(&pair)[1], "--max-states", "5000"]).expect(3, &["infinitely many states"]);
}

#[test]
fn each_limit_is_exit_3() {
    let scratch = Scratch::new();
    let files = scratch.pair(&crowd(24));
    for (limit, phrase) in [
        (["--max-states", "5000"], "more than 5000 states"),
        (["--timeout", "0.3"], "time limit"),
        (["--max-memory", "8"], "memory limit"),
    ] {
        run([&["check", &files[0], &files[1]], &limit[..]].concat()).expect(3, &["undecided", phrase]);
        run([&["lts", &files[1]], &limit[..]].concat()).expect(3, &[phrase]);
    }
}
