//! Diagrams with too many states to list, in every command.
//!
//! The twin cannot list them either. So a small pair is widened by something that changes no answer, and the product's
//! answers on the wide pair are held to the twin's on the small one.

use chorcheck::{Network, Options, Source};
use itertools::Itertools;
use serde_json::Value;

use crate::differences::{self, entries, kinds};
use crate::evidence::tally;
use crate::model::families::shuffled;
use crate::model::naive::{self, Setting};
use crate::model::random::{conforming_pair, with_a_slip};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::model::{relations, shapes};
use crate::support::*;
use crate::{roles, soundness_laws};

/// It is sound, exchanges nothing, and its states double with each of its flows.
fn ballast(flows: usize) -> String {
    format!("or({})", vec!["task"; flows].join(", "))
}

fn soundness(pair: &Pair, network: Network) -> Value {
    let mut options = Options::default();
    options.network = network;
    serde_json::to_value(chorcheck::soundness(&[Source::new("model", pair.files()[1].clone())], &options).unwrap())
        .unwrap()
}

fn failing(report: &Value) -> Vec<&str> {
    let properties = report["properties"].as_object().unwrap().iter();
    let verdicts = properties.inspect(|(name, it)| assert_ne!(it["verdict"], "undecided", "{name}"));
    verdicts.filter(|(_, it)| it["verdict"] == "fails").map(|(name, _)| name.as_str()).collect()
}

#[test]
fn soundness_beside_a_wide_pool_is_the_twins() {
    let mut broken = Vec::new();
    for (index, &network) in Network::ALL.iter().enumerate() {
        // A test's output is shown only if it fails, and then this is its last line.
        println!("{network:?}");
        let pairs = seeds(3).map(|seed| soundness_laws::mixed_pair(seed * 7 + index as u64));
        broken.extend(for_all(pairs, |pair| soundness_laws::compare_beside(pair, &ballast(12), network)));
    }
    let counts = tally(broken.into_iter().flatten().flatten());
    assert!(["completes", "delivers", "live"].iter().all(|name| counts.contains_key(name)), "{counts:?}");
}

#[test]
fn roles_with_wide_private_work_have_the_twins_faults() {
    let has_fault = |pair: &Pair| roles::agrees_with_the_twin_in(pair, &pair.files()).iter().any(|it| it != "holds");
    let pairs = seeds(12).map(|seed| with_a_slip(conforming_pair(seed), seed)).filter(has_fault);
    let outcomes = for_all(pairs, |pair| {
        let mut wide = pair.clone();
        let is_plain = |process: &String| !process.contains("start(") && !process.contains("border(");
        for (_, process) in wide.pools.iter_mut().filter(|(_, process)| is_plain(process)) {
            *process = format!("par({0}, {0}) {process}", ballast(8));
        }
        roles::agrees_with_the_twin_in(pair, &wide.files())
    });
    let counts = tally(outcomes.concat());
    assert!(counts.len() >= 2, "{counts:?}");
}

#[test]
fn each_kind_of_fault_is_found_in_a_wide_view() {
    let hub = |from: &str, to: &str| {
        let mut pair = shapes::quotes(14);
        pair.pools[1].1 = pair.pools[1].1.replace(from, to);
        let role = &roles::roles_of_files(&pair.files(), Some("Hub"), &options())["roles"]["Hub"];
        assert_eq!(role["faults_complete"], true);
        let told =
            |fault: &Value| format!("{} {}", fault["kind"].as_str().unwrap(), fault["messages"][0].as_str().unwrap());
        role["faults"].as_array().unwrap().iter().map(told).collect_vec()
    };
    assert_eq!(hub("", ""), [""; 0]);
    assert_eq!(hub("race(?bid9, ?pass9)", "xor(?bid9, ?pass9)").len(), 3);
    assert_eq!(hub("race(?bid9, ?pass9)", "race(?bid9, ?pass9, timer)")[0], "out_of_turn Hub->Client:result");
    assert_eq!(hub("!result", "xor(!result, )"), ["owes Hub->Client:result"]);
}

#[test]
fn the_faults_of_a_wide_role_can_be_accepted() {
    let mut pair = shapes::quotes(14);
    pair.pools[1].1 = pair.pools[1].1.replace("!result", "xor(!result, )");
    let scratch = Scratch::new();
    let ([choreography, collaboration], map) = (scratch.pair(&pair), scratch.path("accepted.toml"));
    let command = ["roles", &choreography, &collaboration, "--role", "Hub"];
    run(command).expect(1, &[]);
    run([&command[..], &["--save-accepted", &map]].concat());
    run([&command[..], &["--map", &map]].concat()).expect(0, &["accepted"]);
}

/// A tender among other parties runs beside it. Hidden messages at the end tie the two together.
fn beside_a_tender(pair: &Pair) -> Pair {
    let mut tender = shapes::quotes(7);
    // The random pair may have messages of these names.
    let renamed = |text: &str| text.replace("order", "go0").replace("result", "done0");
    tender.choreography = renamed(&tender.choreography);
    tender.pools.iter_mut().for_each(|(_, process)| *process = renamed(process));
    let waking = (0..pair.pools.len()).map(|index| format!("!wake{index}")).join(" ");
    tender.pools[0].1 += &format!(" {waking}");
    let woken =
        |(index, (pool, process)): (usize, &(String, String))| (pool.clone(), format!("{process} ?wake{index}"));
    let woken = pair.pools.iter().enumerate().map(woken).collect_vec();
    Pair {
        choreography: format!("par(sub({}), {})", pair.choreography, tender.choreography),
        pools: woken.into_iter().chain(tender.pools).collect(),
    }
}

#[test]
fn the_list_of_a_wide_pair_is_enough_and_has_nothing_needless() {
    let pairs = seeds(6).map(|seed| with_a_slip(conforming_pair(seed), seed));
    let lists = for_all(pairs, |pair| {
        let report = check(&beside_a_tender(pair));
        (report["differences_complete"] == true).then(|| differences::assert_list_is_right(pair, &report))?
    });
    assert!(lists.iter().flatten().filter(|kinds| !kinds.is_empty()).count() >= 2, "{lists:?}");
}

#[test]
fn time_outs_on_every_branch_are_told_as_time_outs() {
    for pair in [shapes::deadline(8), shapes::retry(8)] {
        let report = check(&pair);
        assert_eq!(kinds(&report).into_iter().dedup().collect_vec(), ["timeout"]);
        assert_eq!(report["differences_complete"], Value::Bool(true));
        let timers = entries(&report).iter().map(|entry| strings(&entry["accept"]["collaboration"]).len());
        assert_eq!(timers.sum::<usize>(), 8);
    }
}

#[test]
fn a_wide_pair_has_the_list_of_a_narrow_one() {
    let faulty_quotes: fn(usize) -> Pair = |n| shapes::faulty(shapes::quotes(n));
    let early_choice: fn(usize) -> Pair = |n| {
        let mut pair = shapes::quotes(n);
        pair.choreography = pair.choreography.replace("xor(S1>", "race(S1>");
        pair
    };
    for shape in [faulty_quotes, shapes::cancel, early_choice] {
        let [narrow, wide] = [2, 7].map(|n| check(&shape(n)));
        assert_eq!((kinds(&wide), &wide["differences_complete"]), (kinds(&narrow), &Value::Bool(true)));
    }
}

/// One of the workers of `status` is varied. The others conform, so the verdict is that of this one alone.
#[test]
fn traces_of_a_wide_infinite_system_agree_with_the_bounded_runs_of_one_branch() {
    let variants = [
        ("", ""),
        ("xor(loop(task !status0), ) !done0", "!done0 loop(!status0)"),
        ("xor(loop(task !status0), )", "xor(!status0, )"),
        ("listen(?status0) ?done0", "?done0 listen(?status0) timer"),
        ("listen(?status0) ?done0", "race(?status0 ?done0, ?done0)"),
    ];
    let verdicts = variants.map(|(from, to)| {
        let [narrow, wide] = [1, 9].map(|n| {
            let mut pair = shapes::status(n);
            pair.pools.iter_mut().for_each(|(_, process)| *process = process.replace(from, to));
            pair
        });
        let [left, right] = naive::bounded_systems(&narrow, &Setting::default(), 2000, 4).unwrap();
        let is_same = relations::shortest_trace_difference(&left.lts, &right.lts).is_none();
        let report = check(&wide);
        assert_eq!(verdicts(&report)[0], if is_same { "holds" } else { "fails" }, "{to}");
        is_same
    });
    assert_eq!(verdicts, [true, true, false, false, false]);
}

#[test]
fn every_shape_conforms_in_any_order() {
    let wide = [shapes::options(12), shapes::checklist(18), shapes::handlers(8), shapes::saga(14), shapes::reviews(8)];
    for pair in wide {
        let report = check_files(&shuffled(&pair, 1), &options());
        assert_eq!(report["verdict"], "holds", "{}", pair.choreography);
        assert_eq!(failing(&soundness(&pair, Network::Bag)), [""; 0], "{}", pair.choreography);
    }
    assert_eq!(verdicts(&check(&shapes::reminders(14)))[0], "holds");
}

#[test]
fn an_interruption_of_a_wide_block_gets_all_five_answers() {
    assert_eq!(failing(&soundness(&shapes::cancel(8), Network::Bag)), ["completes", "delivers"]);
    assert_eq!(failing(&soundness(&shapes::aborts(8), Network::Bag)), ["completes", "delivers"]);
    assert_eq!(failing(&soundness(&shapes::parallel_saga(7), Network::Bag)), ["delivers"]);
    assert_eq!(failing(&soundness(&shapes::quotes(14), Network::Unbuffered)), [""; 0]);
}

#[test]
fn every_role_of_a_wide_shape_holds() {
    for pair in [shapes::items(20), shapes::quotes(14), shapes::polling(14), shapes::reviews(14)] {
        assert_eq!(roles::roles_of_files(&pair.files(), None, &options())["verdict"], "holds", "{}", pair.choreography);
    }
}
