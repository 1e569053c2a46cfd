//! What an entry says can or cannot come is true of the diagrams as drawn. The twin is held to the sentences themselves.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde_json::Value;

use crate::evidence::tally;
use crate::model::families::{FAULTS, faulty_dialogue};
use crate::model::naive::{self, Setting};
use crate::model::random::{Topic, any_pair, conforming_pair, pair_about, with_a_slip};
use crate::model::relations::{Lts, States, TAU};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 400;
const SIDES: [&str; 2] = ["choreography", "collaboration"];

fn name_of(label: &str) -> &str {
    label.split_once(':').map_or(label, |(_, name)| name)
}

fn quoted(text: &str) -> Vec<&str> {
    text.split('"').skip(1).step_by(2).collect()
}

/// The rest of the clause after `opening`.
fn clause<'a>(text: &'a str, opening: &str) -> Option<&'a str> {
    text.split_once(opening)?.1.split(['.', ';']).next()
}

fn reach(lts: &Lts, mut states: States, may_take: impl Fn(&str) -> bool) -> States {
    let mut pending = states.iter().copied().collect_vec();
    while let Some(state) = pending.pop() {
        let targets = lts.0[state].iter().filter(|(label, _)| may_take(label)).map(|&(_, target)| target);
        pending.extend(targets.filter(|&target| states.insert(target)));
    }
    states
}

fn targets(lts: &Lts, states: &States, is_meant: impl Fn(&str) -> bool) -> States {
    let edges = states.iter().flat_map(|&state| &lts.0[state]);
    edges.filter(|(label, _)| label != TAU && is_meant(label)).map(|&(_, target)| target).collect()
}

/// The names of the messages that can come next after `trace`, in which the `unseen` ones do not show.
fn next_after(lts: &Lts, trace: &[String], unseen: &[&String]) -> BTreeSet<String> {
    let closure = |states| reach(lts, states, |label| label == TAU || unseen.iter().any(|it| *it == label));
    let after = trace.iter().fold(closure([0].into()), |states, own| closure(targets(lts, &states, |it| it == own)));
    let labels = after.iter().flat_map(|&state| &lts.0[state]).map(|(label, _)| label);
    labels.filter(|label| *label != TAU).map(|label| name_of(label).to_owned()).collect()
}

/// Whether `name` can come while `without` has not.
fn comes_without(lts: &Lts, name: &str, without: &str) -> bool {
    let before = reach(lts, [0].into(), |label| label == TAU || name_of(label) != without);
    !targets(lts, &before, |label| name_of(label) == name).is_empty()
}

fn comes_after(lts: &Lts, name: &str, earlier: &str) -> bool {
    let after = reach(lts, targets(lts, &(0..lts.0.len()).collect(), |label| name_of(label) == earlier), |_| true);
    !targets(lts, &after, |label| name_of(label) == name).is_empty()
}

/// `own` is the system that has the entry's run. `unseen` are the messages that its trace leaves out.
fn is_parting_true(text: &str, trace: &[String], [own, other]: [&Lts; 2], unseen: &[&String]) -> bool {
    let (last, shared) = trace.split_last().unwrap();
    let (last, offered) = (name_of(last), next_after(other, shared, unseen));
    let (subject, rest) = text.split_once(" can come").unwrap();
    let refusal = rest.split('.').next().unwrap();

    let named: BTreeSet<String> = quoted(refusal).into_iter().map(str::to_owned).collect();
    let is_whole = !refusal.ends_with("does not have it") && (named.is_empty() || !refusal.ends_with(" more"));
    let is_refused = !offered.contains(last) && if is_whole { named == offered } else { named.is_subset(&offered) };
    let can_come = quoted(subject).last() == Some(&last) && next_after(own, shared, unseen).contains(last);
    can_come && (refusal.is_empty() || is_refused)
}

/// Returns the kinds of claim that the entry makes.
fn assert_true(entry: &Value, systems: [&Lts; 2], set_aside: &[String]) -> Vec<String> {
    let (text, trace) = (entry["text"].as_str().unwrap(), strings(&entry["trace"]));
    let side = SIDES.iter().position(|side| entry["only_in"] == *side).unwrap();
    let [own, other] = [systems[side], systems[1 - side]];
    let mut claims = Vec::new();

    if text.contains(" can come") {
        // The run is that of the entry's first place, which shows some of the messages that the entry sets aside.
        let mut shown = strings(&entry["accept"]["messages"]).into_iter().powerset();
        let is_true = |shown: Vec<String>| {
            let unseen = set_aside.iter().filter(|label| !shown.contains(label)).collect_vec();
            is_parting_true(text, &trace, [own, other], &unseen)
        };
        assert!(shown.any(is_true), "{entry:#}");
        claims.push("parting");
    }
    if let Some(claim) = clause(text, &format!("The {} can have ", SIDES[side])) {
        let can = |lts: &Lts| match quoted(claim)[..] {
            [name, due] if claim.ends_with(" has come") => (comes_without(lts, name, due), "before"),
            [name, earlier] => (comes_after(lts, name, earlier), "after"),
            [name] if claim.ends_with(" twice") => (comes_after(lts, name, name), "after"),
            [name] => (comes_without(lts, name, ""), "at all"),
            _ => panic!("{text}"),
        };
        assert!(can(own).0 && !can(other).0, "{entry:#}");
        claims.push(can(own).1);
    }

    let first = text.split_once(" is never ").map(|(subject, _)| subject);
    let never = first.into_iter().chain(clause(text, "o run exchanges ")).flat_map(quoted).collect_vec();
    assert!(never.iter().all(|name| !comes_without(systems[1], name, "")), "{entry:#}");
    claims.extend(never.first().map(|_| "never"));
    claims.into_iter().map(str::to_owned).collect()
}

fn assert_every_entry_true(pair: &Pair) -> Option<Vec<String>> {
    let [choreography, collaboration] = naive::systems(pair, &Setting::default(), MOST_STATES)?;
    let systems = [&choreography.lts, &collaboration.lts];
    // A sentence tells messages of one name apart by their parties, and this test does not.
    let labels = systems.iter().flat_map(|lts| lts.0.iter().flatten()).map(|(label, _)| label).unique();
    labels.map(|label| name_of(label)).all_unique().then_some(())?;

    let report = check(pair);
    let entries = report["differences"].as_array()?;
    let set_aside = entries.iter().flat_map(|entry| strings(&entry["accept"]["messages"])).collect_vec();
    Some(entries.iter().flat_map(|entry| assert_true(entry, systems, &set_aside)).collect())
}

#[test]
fn the_messages_that_an_entry_says_can_or_cannot_come_do_so_as_drawn() {
    let slipped = |pair, seed: u64, slips: u64| (seed..seed + slips).fold(pair, with_a_slip);
    let pairs = seeds(80).map(|seed| match seed % 4 {
        0 => any_pair(seed / 4, seed % 8 == 0),
        1 => slipped(conforming_pair(seed), seed, 2),
        2 => slipped(conforming_pair(seed), seed, 4),
        _ => slipped(pair_about(&Topic::ALL, seed), seed, 2),
    });
    let with_branches = [
        Pair::new("A>B:x", &[("A", "!x !x"), ("B", "border(?x)")]),
        Pair::new(
            "xor(A>B:no, A>B:yes A>C:bill)",
            &[("A", "xor(!no, !yes) !bill"), ("B", "race(?no, ?yes)"), ("C", "?bill")],
        ),
        Pair::new(
            "race(B>A:bid A>B:buy, timer A>B:sorry)",
            &[("A", "race(?bid, timer !sorry) !buy"), ("B", "border(!bid ?buy ?sorry)")],
        ),
        faulty_dialogue(1, &FAULTS),
    ];
    let counts = tally(for_all(pairs.chain(with_branches), assert_every_entry_true).into_iter().flatten().flatten());
    assert!(["parting", "before", "after", "never"].iter().all(|&kind| counts.contains_key(kind)), "{counts:?}");
}
