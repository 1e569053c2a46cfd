//! The list of differences: enough, nothing needless, and each fault once.

use itertools::Itertools;
use serde_json::Value;

use crate::evidence::tally;
use crate::model::families::{FAULTS, faulty_dialogue};
use crate::model::naive::{self, Setting};
use crate::model::random::{Topic, any_pair, conforming_pair, pair_about, with_a_slip};
use crate::model::relations::shortest_trace_difference;
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 400;
const TABLES: [&str; 3] = ["messages", "choreography", "collaboration"];

/// A key of a map file, with its table.
type Key = (&'static str, String);

pub fn entries(report: &Value) -> &[Value] {
    report["differences"].as_array().unwrap_or_else(|| panic!("{report}"))
}

pub fn kinds(report: &Value) -> Vec<&str> {
    entries(report).iter().map(|entry| entry["kind"].as_str().unwrap()).sorted().collect()
}

fn keys(entry: &Value) -> Vec<Key> {
    TABLES
        .into_iter()
        .flat_map(|table| strings(&entry["accept"][table]).into_iter().map(move |key| (table, key)))
        .collect()
}

fn traces_agree<'a>(pair: &Pair, aside: impl Iterator<Item = &'a Key>) -> Option<bool> {
    let mut setting = Setting::default();
    for (table, key) in aside {
        match TABLES.iter().position(|known| known == table) {
            Some(0) => drop(setting.hidden.insert(key.clone())),
            Some(1) => setting = setting.never_taking(&[key], &[]),
            _ => setting = setting.never_taking(&[], &[key]),
        }
    }
    let [choreography, collaboration] = naive::systems(pair, &setting, MOST_STATES)?;
    Some(shortest_trace_difference(&choreography.lts, &collaboration.lts).is_none())
}

/// Returns the kinds that were listed.
fn assert_enough_and_nothing_needless(pair: &Pair) -> Option<Vec<String>> {
    traces_agree(pair, [].iter())?;
    assert_list_is_right(pair, &check(pair))
}

/// `report` is of a pair with the differences of this one.
pub fn assert_list_is_right(pair: &Pair, report: &Value) -> Option<Vec<String>> {
    let agree_as_drawn = traces_agree(pair, [].iter())?;
    report["differences"].as_array().filter(|_| report["relations"]["tbc"]["verdict"] != "undecided")?;
    assert_eq!(report["differences_complete"], true);

    let (exempt, searched): (Vec<_>, Vec<_>) =
        entries(report).iter().partition(|entry| entry["kind"] == "no_flow" || entry["ends_early"] == true);
    let found = searched.iter().flat_map(|entry| keys(entry)).collect_vec();
    let all = exempt.into_iter().flat_map(keys).chain(found.clone()).collect_vec();
    assert!(traces_agree(pair, all.iter())?, "{all:?} is not enough");
    assert!(!agree_as_drawn || found.is_empty(), "{found:?} is set aside, though the traces agree");

    let of = |table: &'static str| found.iter().filter(move |key| key.0 == table).cloned();
    let pairs = of("choreography").cartesian_product(of("collaboration")).map(|(one, other)| vec![one, other]);
    let groups = searched.iter().map(|entry| keys(entry)).chain(found.iter().map(|key| vec![key.clone()])).chain(pairs);
    for group in groups.filter(|group| !group.is_empty()).unique() {
        assert!(
            !traces_agree(pair, all.iter().filter(|key| !group.contains(key)))?,
            "{group:?} is needless in {all:?}"
        );
    }

    assert!(verdicts(report) == ["holds"; 2] || !entries(report).is_empty());
    Some(kinds(report).into_iter().map(str::to_owned).collect())
}

#[test]
fn a_complete_list_is_enough_and_has_nothing_needless() {
    let pairs = seeds(120).map(|seed| match seed % 4 {
        0 => any_pair(seed / 4, seed % 8 == 0),
        1 => with_a_slip(conforming_pair(seed), seed),
        2 => with_a_slip(with_a_slip(conforming_pair(seed), seed), seed + 1),
        _ => with_a_slip(pair_about(&Topic::ALL, seed), seed),
    });
    let counts = tally(for_all(pairs, assert_enough_and_nothing_needless).into_iter().flatten().flatten());
    assert!(["order", "missing_branch", "deadlock"].iter().all(|&kind| counts.contains_key(kind)), "{counts:?}");
}

#[test]
fn faults_in_a_conforming_pair_come_back_one_for_one() {
    for seed in seeds(12) {
        let mut random = fastrand::Rng::with_seed(seed);
        let faults = (0..random.usize(1..=6)).map(|_| FAULTS[random.usize(..FAULTS.len())]).collect_vec();
        let pair = faulty_dialogue(1, &faults);

        let report = check(&pair);
        assert_eq!(kinds(&report), faults.iter().map(|(kind, _)| *kind).sorted().collect_vec(), "{pair:?}");
        let set_aside = faults.iter().filter(|(kind, _)| ["no_flow", "order"].contains(kind)).count() as u64;
        assert_eq!(report["agreement"]["messages"].as_u64().unwrap() + set_aside, report["agreement"]["of"]);
    }
}

fn only(pair: &Pair) -> Value {
    let report = check(pair);
    assert_eq!(entries(&report).len(), 1, "{:#}", report["differences"]);
    entries(&report)[0].clone()
}

#[test]
fn a_pair_that_conforms_has_an_empty_list() {
    let report = run(["check", BOOKING, ACE, "--format", "json"]).json();
    assert_eq!((entries(&report).len(), &report["differences_complete"]), (0, &Value::Bool(true)));
    assert_eq!(report["agreement"], serde_json::json!({ "messages": 8, "of": 8 }));
}

#[test]
fn a_stretch_that_has_moved_is_one_entry() {
    let entry = only(&Pair::new(
        "A>B:pay B>A:paid A>B:log B>A:logged A>B:book B>A:booked",
        &[("A", "!book ?booked !pay ?paid !log ?logged"), ("B", "?book !booked ?pay !paid ?log !logged")],
    ));
    assert_eq!(strings(&entry["accept"]["messages"]), ["A->B:book", "B->A:booked"]);
    assert_has(entry["text"].as_str().unwrap(), &["\"book\" before \"logged\" has come", "only after that"]);
}

#[test]
fn a_message_that_is_never_exchanged_says_what_stops_it() {
    let entry = only(&Pair::new("A>B:go B>A:x A>B:y", &[("A", "!go ?x=stuck !y"), ("B", "?go ?y=wrong !x")]));
    assert_has(entry["text"].as_str().unwrap(), &["(stuck)", "(wrong)", "no run exchanges \"x\" or \"y\""]);
    assert_eq!((&entry["kind"], strings(&entry["accept"]["messages"]).len()), (&"deadlock".into(), 2));

    let entry = only(&Pair::new("A>B:go B>A:x", &[("A", "!go stop ?x=unused"), ("B", "border(?go !x)")]));
    assert_has(entry["text"].as_str().unwrap(), &["\"x\"", "(unused)"]);
}

#[test]
fn each_choice_that_differs_names_its_gateway_in_both_diagrams() {
    let report = check(&Pair::new(
        "race=one(A>B:a, A>B:b) B>A:c race=two(A>B:d, A>B:e)",
        &[("A", "xor=first(!a, !b) ?c xor=second(!d, !e)"), ("B", "race(?a, ?b) !c race(?d, ?e)")],
    ));
    assert_eq!(kinds(&report), ["choice", "choice"]);
    for (entry, gateways) in entries(&report).iter().zip([["one", "first"], ["two", "second"]]) {
        assert_eq!(["choreography", "collaboration"].map(|side| strings(&entry["elements"][side]).concat()), gateways);
    }
}

#[test]
fn an_entry_says_what_it_rests_on() {
    let rests_on = |pair: Pair| strings(&only(&pair)["rests_on"]);
    assert_eq!(rests_on(Pair::new("A>B:a A>B:b", &[("A", "!a !b"), ("B", "par(?a, ?b)")])), ["reads"]);
    assert!(rests_on(Pair::new("A>B:a A>B:b", &[("A", "!b !a"), ("B", "?b ?a")])).is_empty());
    assert_eq!(rests_on(Pair::new("A>B:a B>A:b", &[("A", "par(!a, ?b)"), ("B", "border(?a !b)")])), ["black_box"]);
    assert_eq!(rests_on(Pair::new("A>B:a", &[("A", "!a@seq"), ("B", "border(?a)")])), ["multi_instance"]);
    let impatient = Pair::new("B>A:a A>B:b", &[("A", "race(?a, timer) !b"), ("B", "border(!a ?b)")]);
    assert_eq!(rests_on(impatient), ["timer"]);
}

#[test]
fn the_list_of_an_infinite_system_finds_real_differences() {
    let report =
        check(&Pair::new("loop(A>B:item) A>B:done", &[("A", "loop(!item) !done"), ("B", "par(?done, loop(?item))")]));
    assert_eq!(verdicts(&report), ["fails"; 2]);
    assert!(kinds(&report).contains(&"order"), "{:#}", report["differences"]);
}

#[test]
fn a_check_that_stops_at_names_or_loose_ends_goes_on_provisionally() {
    let files = [
        "check",
        "fixtures/untidy/choreography.bpmn",
        "fixtures/untidy/collaboration.bpmn",
        "--no-map",
        "--format",
        "json",
    ];
    let (stopped, guessed) = (run(files), run([&files[..], &["--align", "--allow-open"]].concat()));
    assert_ne!(stopped.status, 0);
    assert_eq!(stopped.json()["provisional"], guessed.json());
    run(&files[..4]).expect(stopped.status, &["There is no verdict yet. If ", "guessed names are right"]);

    let loose = check(&Pair::new("A>B:a", &[("A", "!a !stray"), ("B", "?a")]));
    assert_eq!((&loose["well_composed"], verdicts(&loose["provisional"])), (&Value::Bool(false), ["holds"; 2]));
}

#[test]
fn a_time_out_says_what_was_waited_for() {
    let entry = only(&faulty_dialogue(1, &[FAULTS[4]]));
    assert_has(entry["text"].as_str().unwrap(), &["while it waits for \"answer0\" from B"]);
}

#[test]
fn an_order_tells_the_rule_that_is_broken() {
    let entry = only(&Pair::new("A>B:a A>B:b A>B:c", &[("A", "!a !b !c"), ("B", "?a par(?b, ?c)")]));
    assert_has(
        entry["text"].as_str().unwrap(),
        &["collaboration can have \"c\" before \"b\" has come. The choreography has it only after that."],
    );
}

#[test]
fn a_deadlock_marks_what_the_choreography_expects() {
    let report = check(&Pair::new(
        "A>B:ask xor(A>B:yes=agreed, A>B:no=refused)",
        &[("A", "!ask xor(!yes, !no)"), ("B", "?ask xor(?yes, ?no)")],
    ));
    let entry = &entries(&report)[0];
    let marked = strings(&entry["elements"]["choreography"]);
    assert!(["agreed", "refused"].iter().all(|id| marked.iter().any(|own| own == id)), "{entry:#}");
}

#[test]
fn a_choice_leaves_out_the_messages_that_run_beside_it() {
    let entry = only(&Pair::new(
        "par(race(A>B:a, A>B:b), C>D:beside)",
        &[("A", "xor(!a, !b)"), ("B", "race(?a, ?b)"), ("C", "!beside"), ("D", "?beside")],
    ));
    assert_has(entry["text"].as_str().unwrap(), &["between \"a\" and \"b\" is made"]);
}
