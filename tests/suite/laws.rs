//! Two laws of every report: the order in a file decides nothing in silence, and what is told can happen.

use serde_json::Value;

use crate::evidence::tally;
use crate::model::naive::{self, Setting, System};
use crate::model::random::{Topic, any_pair, conforming_pair, pair_about, with_a_slip, with_merged_tasks};
use crate::model::shrink::for_all;
use crate::model::shuffle::shuffled;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 300;

/// Of every kind that the generators make.
fn mixed_pairs(usual: u64) -> impl Iterator<Item = Pair> {
    seeds(usual).map(|seed| match seed % 4 {
        0 => any_pair(seed / 4, true),
        1 => with_merged_tasks(conforming_pair(seed), seed),
        2 => with_a_slip(conforming_pair(seed), seed),
        _ => pair_about(&Topic::ALL, seed),
    })
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// Returns the verdicts, unless a report says that the order decided.
fn assert_order_decides_nothing(files: &[String; 2], shuffles: u64) -> Option<[String; 2]> {
    let outcome = |files: &[String; 2]| {
        let report = check_files(files, &options());
        let did_order_decide = list(&report["assumptions"]).iter().any(|assumption| assumption["code"] == "file_order");
        (!did_order_decide).then(|| verdicts(&report).map(str::to_owned))
    };

    let as_written = outcome(files);
    for seed in 0..shuffles {
        // A report that is silent about the order speaks for every order, so the others may not even mention it.
        let reordered = outcome(&shuffled(files, seed));
        assert!(
            as_written.is_none() || reordered == as_written,
            "{as_written:?} became {reordered:?} in shuffle {seed}"
        );
    }
    as_written
}

#[test]
fn shuffling_a_random_pair_and_renaming_its_ids_changes_no_verdict() {
    let outcomes = for_all(mixed_pairs(100), |pair| {
        naive::systems(pair, &Setting::default(), MOST_STATES)?;
        assert_order_decides_nothing(&pair.files(), 2)
    });
    let counts = tally(outcomes.into_iter().flatten().map(|verdicts| verdicts.join(" ")));
    assert!(["holds holds", "fails fails"].iter().all(|&verdicts| counts[verdicts] >= 10), "{counts:?}");
}

#[test]
fn shuffling_a_fixture_and_renaming_its_ids_changes_no_verdict() {
    for paths in fixture_pairs() {
        println!("{paths:?}");
        assert!(assert_order_decides_nothing(&paths.map(read), 2).is_some());
    }
}

/// Some run of the twin takes these steps, and then leaves all the `waiting` elements stuck at once.
#[track_caller]
fn confirm_story(system: &System, run: &Value, waiting: &[&Value]) {
    let ends = system.replay(list(run)).unwrap_or_else(|fault| panic!("{fault}, in {run}"));
    let are_all_stuck = |&end: &usize| waiting.iter().all(|id| system.waits_for_ever(end, id.as_str().unwrap()));
    assert!(ends.iter().any(are_all_stuck), "{waiting:?} can move after {run}");
}

/// Returns whether somebody is said to wait.
fn confirm_counterexample([choreography, collaboration]: &[System; 2], outcome: &Value) -> bool {
    let waiting: Vec<&Value> = list(&outcome["waiting"]).iter().map(|waiting| &waiting["element"]).collect();
    let is_choreography_stuck = outcome["kind"] == "deadlock" && outcome["only_in"] == "choreography";
    confirm_story(choreography, &outcome["choreography_run"], if is_choreography_stuck { &waiting } else { &[] });
    confirm_story(collaboration, &outcome["run"], if is_choreography_stuck { &[] } else { &waiting });
    !waiting.is_empty()
}

/// Returns whether somebody is said to wait.
fn confirm_note(collaboration: &System, note: &Value) -> bool {
    let tells_of_waiting = note["kind"] == "deadlock" || note["kind"] == "idle";
    let waiting: Vec<&Value> = list(&note["elements"]).iter().filter(|_| tells_of_waiting).collect();
    confirm_story(collaboration, &note["run"], &waiting);
    !waiting.is_empty()
}

/// The key of a deadlock lists the elements that wait.
fn confirm_deadlock(collaboration: &System, deadlock: &Value) -> bool {
    let waiting: Vec<Value> = deadlock["key"].as_str().unwrap().split(' ').skip(1).map(Value::from).collect();
    confirm_story(collaboration, &deadlock["run"], &waiting.iter().collect::<Vec<_>>());
    !waiting.is_empty()
}

/// For each run in the report, whether somebody is said to wait.
fn confirm_stories(pair: &Pair) -> Option<Vec<bool>> {
    let systems = naive::systems(pair, &Setting::default(), MOST_STATES)
        .filter(|systems| !systems.iter().any(System::has_overlapping_runs))?;
    let report = check_files(&pair.files(), &allowing_loose_ends(with_failures()));

    let failures = report["relations"].as_object()?.values().filter(|outcome| outcome["verdict"] == "fails");
    let notes = list(&report["notes"]).iter().filter(|note| note["run"].is_array());
    let counterexamples = failures.filter(|it| it["run"].is_array()).map(|it| confirm_counterexample(&systems, it));
    let deadlocks =
        list(&report["differences"]).iter().filter(|it| it["kind"] == "deadlock" && it["only_in"] == "collaboration");
    let deadlocks = deadlocks.map(|deadlock| confirm_deadlock(&systems[1], deadlock));
    Some(counterexamples.chain(deadlocks).chain(notes.map(|note| confirm_note(&systems[1], note))).collect())
}

#[test]
fn a_run_shows_what_happened_in_a_sub_process_before_it_ended() {
    let pair = Pair::new("B>A:a", &[("A", "sub(?a) race(?b, timer)"), ("B", "!b !a")]);
    assert_eq!(confirm_stories(&pair), Some(vec![false]));
}

#[test]
fn a_run_shows_who_took_the_message_that_is_waited_for() {
    let pair = Pair::new("A>B:m", &[("A", "!go !m !go"), ("B", "start(?go) ?m")]);
    assert_eq!(confirm_stories(&pair), Some(vec![true]));
}

#[test]
fn every_run_can_be_replayed_and_whoever_waits_cannot_move() {
    let stories = for_all(mixed_pairs(160), confirm_stories);
    let with_waiting = tally(stories.into_iter().flatten().flatten());
    assert!(with_waiting[&true] >= 20 && with_waiting[&false] >= 20, "{with_waiting:?}");
}
