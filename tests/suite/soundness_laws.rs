//! The searches of `soundness`, which leave most states out, against the naive twin, which leaves none out.

use std::collections::BTreeSet;

use chorcheck::{Network, Observe, Options, Property, Source};
use itertools::Itertools;
use serde_json::Value;

use crate::model::graph::Graph;
use crate::model::naive::{self, Setting, System};
use crate::model::random::{Topic, any_pair, conforming_pair, pair_about, with_a_slip, with_merged_tasks};
use crate::model::shrink::for_all;
use crate::model::shuffle::shuffled;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 600;
const BYSTANDER: &str = "Bystander";
const PROPERTIES: [(&str, Property); 5] = [
    ("composed", Property::Composed),
    ("safe", Property::Safe),
    ("completes", Property::Completes),
    ("delivers", Property::Delivers),
    ("live", Property::Live),
];

/// The names of the properties that fail.
type Broken = Vec<&'static str>;

fn examine(file: &str, options: &Options) -> Value {
    serde_json::to_value(chorcheck::soundness(&[Source::new("model", file)], options).unwrap()).unwrap()
}

fn under(network: Network) -> (Options, Setting) {
    let mut options = Options::default();
    options.network = network;
    let twins = naive::Network::ALL[Network::ALL.iter().position(|&known| known == network).unwrap()];
    if network != Network::Unbuffered {
        return (options, Setting::new(twins, naive::Observe::Reads));
    }
    // A send and its read are one step to the twin. This way the read has no label, and the replay can leave it out.
    options.observe = Observe::Sends;
    (options, Setting::new(twins, naive::Observe::Sends))
}

fn elements(report: &Value, property: &str) -> BTreeSet<String> {
    strings(&report["properties"][property]["elements"]).into_iter().collect()
}

/// It returns nothing for a diagram that is too large, or in which runs overlap: the twin does not say how those end.
fn compare(graph: &Graph, network: Network) -> Option<Broken> {
    compare_file(graph, &graph.to_bpmn(), network, MOST_STATES, confirm)
}

/// Without the runs: the twin replays an inclusive split as one step, and a wide one is told flow by flow.
pub fn compare_answers(graph: &Graph, network: Network, most_states: usize) -> Option<Broken> {
    compare_file(graph, &graph.to_bpmn(), network, most_states, |_, _| ())
}

/// The product gets one more pool, whose process must be sound by itself.
pub fn compare_beside(pair: &Pair, process: &str, network: Network) -> Option<Broken> {
    let pools = [&pair.pools[..], &[(BYSTANDER.to_owned(), process.to_owned())]].concat();
    compare_file(&pair.graphs()[1], &Graph::collaboration(&pools).to_bpmn(), network, MOST_STATES, confirm)
}

fn compare_file(
    graph: &Graph,
    file: &str,
    network: Network,
    most_states: usize,
    confirm: fn(&Value, &System),
) -> Option<Broken> {
    let (mut options, setting) = under(network);
    let setting = Setting { has_many: true, ..setting };
    let twin = System::alone(graph, &setting, most_states).filter(|twin| !twin.has_overlapping_runs())?;
    let truth = twin.soundness();

    let report = examine(file, &options);
    assert_eq!(elements(&report, "safe"), truth.unsafe_flows);
    assert_eq!(elements(&report, "live"), truth.dead_elements);
    assert_eq!(elements(&report, "composed"), truth.loose_ends);

    for ((name, property), (_, holds)) in PROPERTIES.into_iter().zip(truth.verdicts()) {
        let verdict = if holds { "holds" } else { "fails" };
        assert_eq!(report["properties"][name]["verdict"], verdict, "{name}");
        report["properties"][name]["findings"].as_array().unwrap().iter().for_each(|finding| confirm(finding, &twin));

        // Asked for alone, a property other than `safe` gets a search that watches no flow.
        if matches!(property, Property::Completes | Property::Delivers | Property::Live) {
            options.properties = vec![property];
            assert_eq!(examine(file, &options)["properties"][name]["verdict"], verdict, "{name} alone");
        }
    }
    Some(truth.verdicts().into_iter().filter(|(_, holds)| !holds).map(|(name, _)| name).collect())
}

/// Its run is one of the twin's, and can end where its fault shows.
fn confirm(finding: &Value, twin: &System) {
    let mut run = finding["run"].as_array().unwrap().clone();
    run.retain(|step| (step["kind"] != "receive" || step["label"].is_string()) && step["actor"] != BYSTANDER);
    let ends = twin.replay(&run).unwrap_or_else(|fault| panic!("{fault}"));
    let faulty = match finding["code"].as_str().unwrap() {
        "two_tokens" => twin.with_two_tokens_on(finding["elements"][0].as_str().unwrap()),
        "deadlock" | "never_ends" => twin.unable_to_complete(),
        "unread" => twin.unable_to_deliver(),
        "lost" => twin.after_a_loss(),
        _ => ends.clone(),
    };
    assert!(!ends.is_disjoint(&faulty), "{finding}");
    assert!(!strings(&finding["elements"]).is_empty(), "{finding}");
}

fn agree_on(pairs: impl Iterator<Item = Pair>, network: Network) -> Vec<Broken> {
    let outcomes = for_all(pairs, |pair| compare(&pair.graphs()[1], network));
    let (tried, compared) = (outcomes.len(), outcomes.into_iter().flatten().collect_vec());
    assert!(compared.len() * 4 >= tried, "only {} of {tried} diagrams were small enough", compared.len());
    compared
}

#[track_caller]
fn assert_both_verdicts_occur(outcomes: &[Broken], properties: &[&str]) {
    for name in properties {
        let failing = outcomes.iter().filter(|broken| broken.contains(name)).count();
        assert!((1..outcomes.len()).contains(&failing), "{name} fails in {failing} of {}", outcomes.len());
    }
}

pub fn mixed_pair(seed: u64) -> Pair {
    match seed % 6 {
        0 => any_pair(seed, false),
        1 => any_pair(seed, true),
        2 => with_merged_tasks(conforming_pair(seed), seed),
        3 => with_a_slip(conforming_pair(seed), seed),
        4 => pair_about(&[Topic::Jumps, Topic::Starts], seed),
        _ => pair_about(&Topic::ALL, seed),
    }
}

#[test]
fn on_mixed_collaborations() {
    let outcomes = agree_on(seeds(120).map(mixed_pair), Network::Bag);
    assert_both_verdicts_occur(&outcomes, &["safe", "completes", "delivers", "live"]);
}

#[test]
fn on_each_kind_of_element() {
    for topic in Topic::ALL {
        agree_on(seeds(16).map(|seed| pair_about(&[topic], seed)), Network::Bag);
    }
}

#[test]
fn under_each_network() {
    for (index, &network) in Network::ALL.iter().enumerate().skip(1) {
        // A test's output is shown only if it fails, and then this is its last line.
        println!("{network:?}");
        let pairs = seeds(30).map(|seed| mixed_pair(seed * 7 + index as u64));

        // Waiting for the routing of an event sub-process can take so many rules that one diagram needs minutes.
        let is_quick = |pair: &Pair| network != Network::Unbuffered || !format!("{pair:?}").contains("when(");
        let outcomes = agree_on(pairs.filter(is_quick), network);
        assert_both_verdicts_occur(&outcomes, &["completes", "delivers"]);
    }
}

#[test]
fn on_choreographies() {
    let outcomes = for_all(seeds(40).map(|seed| any_pair(seed, true)), |pair| compare(&pair.graphs()[0], Network::Bag));
    assert!(outcomes.iter().flatten().count() * 2 > outcomes.len());
}

/// Parallel branches of the things that a reduction could get wrong, which random protocols seldom draw.
fn tangle(seed: u64) -> Pair {
    const BRANCHES: [&str; 16] = [
        "task",
        "xor(task, )",
        "forever(task)",
        "loop(task)",
        "xor(terminate, )",
        "xor(error, )",
        "xor(goto:merge, )",
        "also:merge task",
        "or(task, task)",
        "!a",
        "xor(!a, !b)",
        "?c",
        "race(?c, timer)",
        "on(task, timer goto:merge)",
        "on(task, ~timer !b)",
        "xor(end, )",
    ];
    const SURROUNDINGS: [&str; 6] =
        ["$", "sub($)", "timeout($, task)", "try($, task)", "loop(sub($))", "sub($ when(?c task))"];
    const PARTNERS: [&str; 5] =
        ["?a ?b !c", "!c race(?a, ?b)", "par(?a, ?b, !c)", "start(?a, ?b) !c", "!c forever(race(?a, ?b))"];

    let mut rng = fastrand::Rng::with_seed(seed);
    let branches = (0..rng.usize(2..=3)).map(|_| rng.choice(BRANCHES).unwrap()).join(", ");
    let work = rng.choice(SURROUNDINGS).unwrap().replace('$', &format!("par({branches}) xor=merge task"));
    Pair::new("", &[("A", &work), ("B", rng.choice(PARTNERS).unwrap())])
}

#[test]
fn on_branches_that_interrupt_merge_and_never_end() {
    let outcomes = agree_on(seeds(100).map(tangle), Network::Bag);
    assert_both_verdicts_occur(&outcomes, &["safe", "completes", "delivers", "live"]);
}

/// Thirteen pools that each may leave a message unread give more dead ends than the first search lists. The rest is
/// then decided by the search that forgets what is left behind, and has nothing to do with them.
#[test]
fn beside_many_faults_of_their_own() {
    let property = |pair: &Pair| {
        let twin = System::alone(&pair.graphs()[1], &Setting::default(), MOST_STATES)?;
        let truth = Some(twin.soundness()).filter(|_| !twin.has_overlapping_runs())?;
        let mut crowd = pair.clone();
        crowd.pools.extend((0..13).map(|i| (format!("Idle{i}"), format!("xor(?junk{i}, )"))));
        crowd.pools.push(("Junk".to_owned(), (0..13).map(|i| format!("!junk{i}")).join(" ")));

        // The pools that come first keep their ids.
        let report = examine(&crowd.files()[1], &Options::default());
        assert_eq!([elements(&report, "safe"), elements(&report, "live")], [truth.unsafe_flows, truth.dead_elements]);
        assert_eq!(report["properties"]["completes"]["verdict"], if truth.completes { "holds" } else { "fails" });
        Some(())
    };
    let pairs =
        seeds(8).map(|seed| with_a_slip(conforming_pair(seed), seed)).chain(seeds(16).map(|seed| any_pair(seed, true)));
    assert!(for_all(pairs, property).iter().flatten().count() >= 8);
}

/// The twin cannot list these whole, but whatever it finds under a bound is real.
#[test]
fn where_counts_grow_nothing_holds_that_a_bounded_run_refutes() {
    const SENDERS: [&str; 4] = ["loop(!a) !b", "forever(!a) !b", "loop(xor(!a, !b)) ?c", "loop(!a xor(?c, )) !b"];
    const READERS: [&str; 6] = [
        "listen(?a) ?b",
        "par(loop(?a), ?b) !c",
        "start(?a) task",
        "?a ?a ?a !c ?b",
        "forever(race(?a !c, ?b))",
        "?a ?a par(goto:merge, ) xor=merge ?b",
    ];
    for (sender, reader) in SENDERS.into_iter().cartesian_product(READERS) {
        let pair = Pair::new("", &[("A", sender), ("B", reader)]);
        let report = examine(&pair.files()[1], &Options::default());
        let [_, twin] = naive::bounded_systems(&pair, &Setting::default(), 20_000, 3).unwrap();
        let bounded = twin.soundness();

        assert!(elements(&report, "safe").is_superset(&bounded.unsafe_flows), "{pair:?}");
        assert_eq!(report["properties"]["safe"]["verdict"] == "holds", bounded.unsafe_flows.is_empty(), "{pair:?}");
        assert_eq!(elements(&report, "live"), bounded.dead_elements, "{pair:?}");
        assert_ne!(report["properties"]["live"]["verdict"], "undecided", "{pair:?}");
    }
}

#[test]
fn the_order_of_the_file_changes_no_verdict() {
    for seed in seeds(30) {
        let files = mixed_pair(seed).files();
        let [first, second] = [shuffled(&files, seed), files].map(|[_, file]| examine(&file, &Options::default()));
        let rests_on_order = first["assumptions"].as_array().unwrap().iter().any(|it| it["code"] == "file_order");
        for (name, _) in PROPERTIES.into_iter().filter(|_| !rests_on_order) {
            let verdicts = [&first, &second].map(|report| &report["properties"][name]["verdict"]);
            assert!(verdicts[0] == verdicts[1] || verdicts.contains(&&Value::from("undecided")), "{name}, seed {seed}");
        }
    }
}
