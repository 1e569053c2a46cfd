//! The twin by itself, on examples whose results are known.

use itertools::Itertools;

use crate::model::naive::{self, Network, Observe, Setting, System};
use crate::model::random::{Topic, pair_about};
use crate::model::relations;
use crate::model::shrink::for_all;
use crate::model::syntax::{parse, print};
use crate::model::term::Pair;

const MOST_STATES: usize = 5000;

const BOOKING: &str = "C>S:login C>S:request S>C:reply xor(C>S:abort, C>S:book C>K:pay K>S:confirmation S>C:ticket)";
const BANK: &str = "?pay !confirmation";
const CUSTOMER_B: &str = "!login !request ?reply xor(!abort, !book !pay ?ticket)";
const CUSTOMER_C: &str = "!login !request ?reply xor(!abort, !book ?ack !pay ?ticket)";
const SYSTEM_D: &str = "?login ?request !reply race(?abort, ?book ?confirmation !ticket)";
const SYSTEM_E: &str = "?login ?request !reply race(?abort, ?book !ack ?confirmation !ticket)";
const SYSTEM_F: &str = "?login ?request !reply xor(?abort, ?book !ack ?confirmation !ticket)";

fn booking(bank: &str, customer: &str, system: &str) -> Pair {
    Pair::new(BOOKING, &[("K", bank), ("C", customer), ("S", system)])
}

/// TBC and BBC.
fn conformance(pair: &Pair, setting: &Setting) -> [bool; 2] {
    let [left, right] = naive::systems(pair, setting, MOST_STATES).unwrap().map(|system| system.lts);
    [relations::shortest_trace_difference(&left, &right).is_none(), relations::weakly_bisimilar(&left, &right)]
}

fn alone(pools: &[(&str, &str)], setting: &Setting) -> System {
    System::alone(&Pair::new("", pools).graphs()[1], setting, MOST_STATES).unwrap()
}

/// The longest traces, by message name, as in `a b, b a`.
fn traces(system: &System) -> String {
    let names = |trace: &Vec<String>| trace.iter().map(|label| label.rsplit_once(':').unwrap().1).join(" ");
    system.lts.longest_traces(6).iter().map(names).sorted().join(", ")
}

fn broken_properties(system: &System) -> String {
    system.soundness().verdicts().iter().filter(|(_, holds)| !holds).map(|(name, _)| name).join(" ")
}

#[test]
fn the_booking_cases_under_three_settings() {
    let settings =
        [(Network::Bag, Observe::Reads), (Network::Bag, Observe::Sends), (Network::FifoOutbox, Observe::Reads)];
    for (pair, expected) in [
        (booking(BANK, CUSTOMER_B, SYSTEM_D), [[false; 2], [true; 2], [true; 2]]),
        (booking(BANK, CUSTOMER_C, SYSTEM_E), [[true; 2]; 3]),
        (booking(BANK, CUSTOMER_C, SYSTEM_F), [[true, false]; 3]),
    ] {
        let found = settings.map(|(network, observe)| conformance(&pair, &Setting::new(network, observe)));
        assert_eq!(found, expected, "{pair:?}");
    }
}

#[test]
fn the_soundness_of_the_booking_cases() {
    for (pair, broken) in [
        (booking(BANK, CUSTOMER_C, SYSTEM_E), "completes"),
        (booking("start(?pay) !confirmation", CUSTOMER_C, SYSTEM_E), ""),
        (booking(BANK, CUSTOMER_C, SYSTEM_F), "completes delivers"),
        (booking("start(?pay) !confirmation", CUSTOMER_B, SYSTEM_E), "composed"),
    ] {
        let system = System::alone(&pair.graphs()[1], &Setting::default(), MOST_STATES).unwrap();
        assert_eq!(broken_properties(&system), broken, "{pair:?}");
    }
}

#[test]
fn each_property_fails_by_itself() {
    for (process, broken) in [
        ("par(flow goto:merge, ) xor=merge flow=crowded task", "safe"),
        ("forever(task)", "completes"),
        ("xor(goto:join, ) par=join", "completes live"),
        ("task end task=idle", "live"),
    ] {
        assert_eq!(broken_properties(&alone(&[("A", process)], &Setting::default())), broken, "{process}");
    }
    let unread = alone(&[("A", "!m"), ("B", "xor(?m, )")], &Setting::default());
    assert_eq!(broken_properties(&unread), "delivers");

    let found = alone(&[("A", "par(goto:m, ) xor=m flow=crowded end task=idle stop")], &Setting::default()).soundness();
    assert_eq!([found.unsafe_flows, found.dead_elements].map(|ids| ids.iter().join(" ")), ["crowded", "idle"]);
}

/// Each row is a way to overtake, and the networks that allow it.
#[test]
fn each_network_forbids_its_own_overtaking() {
    use Network::{Bag, FifoGlobal, FifoInbox, FifoOutbox, FifoPair};
    let rows: [(&[_], &[_]); 5] = [
        (&[("A", "!a !b"), ("B", "?b ?a")], &[Bag]),
        (&[("A", "!a !*go"), ("C", "?*go !b"), ("B", "?b ?a")], &[Bag, FifoPair, FifoOutbox]),
        (&[("A", "!a !b"), ("C", "?b !*go"), ("B", "?*go ?a")], &[Bag, FifoPair, FifoInbox]),
        (
            &[("A", "!a !*go"), ("C", "?*go !b"), ("D", "?b !*on"), ("B", "?*on ?a")],
            &[Bag, FifoPair, FifoInbox, FifoOutbox],
        ),
        (&[("A", "!a !b !*go"), ("B", "?*go ?a ?b")], &[Bag, FifoPair, FifoInbox, FifoOutbox, FifoGlobal]),
    ];
    for (pools, expected) in rows {
        let completes = |network: &Network| alone(pools, &Setting::new(*network, Observe::Reads)).soundness().completes;
        assert_eq!(Network::ALL.into_iter().filter(completes).collect_vec(), expected, "{pools:?}");
    }
}

#[test]
fn without_a_buffer_only_work_loses_a_message() {
    let unbuffered = Setting::new(Network::Unbuffered, Observe::Reads);
    for (asker, delivers) in [("!ask ?answer", true), ("!ask xor(, ) sub(?answer)", true), ("!ask task ?answer", false)]
    {
        let system = alone(&[("A", asker), ("B", "?ask !answer")], &unbuffered);
        assert_eq!((system.soundness().delivers, traces(&system)), (delivers, "ask answer".to_owned()), "{asker}");
    }
}

#[test]
fn what_is_set_aside_makes_no_difference() {
    let pair = Pair::new(
        "A>B:a A>B:b xor(flow=rare A>B:never, ) B>A:c",
        &[("A", "!b ?ack !a on(?c, timer=late !a)"), ("B", "?b !ack ?a !c@loop2=retry xor(?a, )")],
    );
    let all = Setting::default().hiding(["A->B:b"]).never_taking(&["rare"], &["late"]);
    assert!(conformance(&pair, &all)[0]);
    for all_but_one in [
        Setting::default().never_taking(&["rare"], &["late"]),
        Setting::default().hiding(["A->B:b"]).never_taking(&[], &["late"]),
        Setting::default().hiding(["A->B:b"]).never_taking(&["rare"], &[]),
    ] {
        assert!(!conformance(&pair, &all_but_one)[0], "{all_but_one:?}");
    }

    for (branch, expected) in [("nothing", "a a b, a b, b"), ("it/repeat", "a b, b"), ("it/skip", "a a b, a b")] {
        let setting = Setting::default().never_taking(&[], &[branch]);
        assert_eq!(traces(&alone(&[("A", "!a@while2=it !b"), ("W", "border(?a ?b)")], &setting)), expected);
    }
}

/// The process talks to a black box, so each of `a` to `d` is seen when it is sent. `B` sends `m` twice.
#[test]
fn each_element_has_its_traces() {
    for (process, expected) in [
        ("start(?m) !a", "m a m a, m m a a"),
        ("start(?x) !a", "x a"),
        ("bare(!a, !b) !c", "a b c, b a c"),
        ("!a fork(if !b, if !c, else !d)", "a b c, a c b, a d"),
        ("task fork(!a, if !b) !c", "a b c, a c, b a c"),
        ("on(sub(!a xor(, )), timer !b)", "a, b"),
        ("on(sub(!a task), timer !b)", "a b, b"),
        ("on(!a, ~?m)", "a, m a, m m a"),
        ("on(!a, ~?x)", "a, x a"),
        ("sub(!a when(?x !b)) !c", "a c, x b c"),
        ("par(?*s !a, !b !*s) ?*t !c", "b a c"),
        ("on(sub(xor(!a error:e, !b error:f)), error:e !c, error !d)", "a c, b d"),
        ("on(sub(xor(!a error:/e, !b error)), error:/e !c, error:/f !d)", "a c, b c, b d"),
        ("on(sub(escalation:e !a), ~escalation:e !b)", "a b, b a"),
        ("on(task, compensate !a) on(task, compensate !b) compensate compensate !c", "b a c"),
        ("on(task=it, compensate !a) on(task, compensate !b) compensate:it !c", "a c"),
        ("error when(error on(!a, compensate !b) compensate)", "a b"),
        ("on(transaction(on(!a, compensate !b) cancel), cancel !c)", "a b c"),
        ("on(transaction(on(!a, compensate !b) task), cancel !c)", "a b c, c"),
        ("sub@par2(!a !b) !c", "a a b b c, a b a b c"),
        ("sub@par2(!a !b terminate) !c", "a a b b c, a b a b c"),
        ("sub@seq2@early(!a) !b", "a a b, a b"),
        ("task+?x+!a", "a x"),
        ("call(start(?x !a, !b))", "b"),
        ("on(call, timer !a) !b", "a b, b"),
        ("xor(link:on, !a) call(!b) task=on !c", "a b c, c"),
    ] {
        let pools = [("A", process), ("B", "!m !m"), ("W", "border(?a ?b ?c ?d !x)")];
        assert_eq!(traces(&alone(&pools, &Setting::default())), expected, "{process}");
    }
}

#[test]
fn a_black_box_makes_its_own_choices() {
    let decides = |choreography: &str, process: &str| {
        conformance(&Pair::new(choreography, &[("C", "border(!a !b)"), ("S", process)]), &Setting::default())
    };
    assert_eq!(decides("xor(C>S:a, C>S:b)", "race(?a, ?b)"), [true; 2]);
    assert_eq!(decides("xor(C>S:a, C>S:b)", "xor(?a, ?b)"), [true, false]);
    assert_eq!(decides("C>S:a@loop C>S:b", "?a listen(?a) ?b"), [true; 2]);
}

#[test]
fn one_run_stands_for_all_towards_a_multi_instance_participant() {
    let pair = |supplier: &str| Pair::new("A>B:ask@par", &[("A", "!ask"), ("B", supplier)]);
    assert_eq!(conformance(&pair("many ?ask"), &Setting::default()), [true; 2]);
    assert_eq!(conformance(&pair("?ask"), &Setting::default()), [false; 2]);
}

#[test]
fn a_run_that_cannot_happen_is_not_replayed() {
    let system = alone(&[("A", "xor=choice(flow=yes !m=send, flow=no)"), ("B", "?m=read")], &Setting::default());
    let decision = |flow: &str| serde_json::json!({"kind": "decision", "element": "choice", "flows": [flow]});
    let read = serde_json::json!({"kind": "receive", "element": "read", "label": "A->B:m"});
    assert!(system.replay(&[decision("yes"), read.clone()]).is_ok());
    assert!(system.replay(&[decision("no"), read]).is_err());

    let waits_after = |flow: &str| {
        system.replay(&[decision(flow)]).unwrap().into_iter().any(|state| system.waits_for_ever(state, "read"))
    };
    assert_eq!([waits_after("yes"), waits_after("no")], [false, true]);
}

#[test]
fn runs_that_overlap_are_noticed() {
    let overlaps = |process: &str| alone(&[("A", "!m !m"), ("B", process)], &Setting::default()).has_overlapping_runs();
    assert_eq!(
        [overlaps("par(goto:twice, ) xor=twice sub(?m)"), overlaps("start(?m) sub(task)"), overlaps("sub@par2(?m)")],
        [true, false, false]
    );
}

#[test]
fn random_pairs_can_be_drawn_and_printed() {
    for pair in (0..300).map(|seed| pair_about(&Topic::ALL, seed)) {
        assert!(!pair.graphs()[1].message_flows().is_empty(), "{pair:?}");
        assert!(pair.pools.iter().all(|(_, process)| print(&parse(process)) == *process), "{pair:?}");
    }
}

#[test]
fn a_failing_pair_shrinks_to_one_that_can_be_pasted() {
    let pair = Pair::new("A>B:m A>B:n", &[("A", "!m par(task, xor(!n timer=late, task))"), ("B", "?m ?n")]);
    let has_no_timer = |pair: &Pair| assert!(!pair.files()[1].contains("timer"), "a timer");
    let failure = std::panic::catch_unwind(|| for_all([pair], has_no_timer)).unwrap_err();
    crate::support::assert_has(
        failure.downcast_ref::<String>().unwrap(),
        &[r#"Pair::new("", &[("A", "timer")])"#, "a timer"],
    );
}
