//! The product against its naive twin, on seeded random models.

use std::collections::BTreeMap;

use chorcheck::Reduction;
use serde_json::Value;

use crate::model::graph::{Graph, Kind, Node};
use crate::model::random::any_pair;
use crate::model::relations::{self, Lts, States};
use crate::model::term::Pair;
use crate::model::{families, naive};
use crate::support::*;

const MOST_STATES: usize = 400;

/// Random pairs with their naive systems, leaving out those that are too large for the twin.
fn small_pairs(usual: u64, beyond_the_paper: bool) -> impl Iterator<Item = (Pair, [Lts; 2])> {
    seeds(usual)
        .map(move |seed| any_pair(seed, beyond_the_paper))
        .filter_map(|pair| Some((pair.clone(), naive_systems(&pair, MOST_STATES)?)))
}

fn naive_systems(pair: &Pair, most: usize) -> Option<[Lts; 2]> {
    let [choreography, collaboration] = pair.graphs();
    Some([naive::system(&choreography, None, most)?, naive::system(&collaboration, Some(&choreography), most)?])
}

fn generated(pair: &Pair, reduction: Reduction) -> [Lts; 2] {
    let [choreography, collaboration] = pair.files();
    [system(&choreography, None, reduction), system(&collaboration, Some(&choreography), reduction)]
}

#[test]
fn on_the_papers_elements_the_full_system_is_the_papers() {
    let mut compared = 0;
    for (pair, naive) in small_pairs(120, false) {
        for (ours, theirs) in generated(&pair, Reduction::None).iter().zip(&naive) {
            assert!(ours.0.len() == theirs.0.len() && relations::strongly_bisimilar(ours, theirs), "{pair:?}");
            compared += 1;
        }
    }
    assert!(compared > 100, "{compared}");
}

#[test]
fn every_reduction_is_branching_bisimilar_to_the_naive_system() {
    let mut compared = 0;
    for (pair, naive) in small_pairs(60, false).chain(small_pairs(160, true)) {
        for reduction in [Reduction::None, Reduction::Confluence, Reduction::Branching] {
            for (ours, theirs) in generated(&pair, reduction).iter().zip(&naive) {
                assert!(relations::branching_bisimilar(ours, theirs), "{reduction:?} {pair:?}");
                assert!(reduction != Reduction::Branching || ours.0.len() <= theirs.0.len());
                compared += 1;
            }
        }
    }
    assert!(compared > 500, "{compared}");
}

/// Confirms every verdict and all its evidence, and returns the verdicts.
fn confirm(report: &Value, [left, right]: &[Lts; 2], context: &str) -> [bool; 3] {
    let shortest = relations::shortest_trace_difference(left, right);
    let right_answers =
        [shortest.is_none(), relations::weakly_bisimilar(left, right), relations::same_failures(left, right)];
    for (relation, holds) in ["tbc", "bbc", "failures"].into_iter().zip(right_answers) {
        let outcome = &report["relations"][relation];
        assert_eq!(outcome["verdict"], if holds { "holds" } else { "fails" }, "{relation} {context}");
        if holds {
            continue;
        }
        let (own, other) = if matches!(outcome["only_in"].as_str(), Some("choreography" | "left")) {
            (left, right)
        } else {
            (right, left)
        };
        let trace = strings(&outcome["trace"]);
        assert_eq!(outcome["kind"] == "trace", shortest.is_some(), "{context}");
        assert!(
            !own.after(&trace).is_empty() && other.after(&trace).is_empty() == shortest.is_some(),
            "{relation} {context}"
        );
        assert!(shortest.is_none_or(|length| length == trace.len()), "{context}");
        match outcome["formula"].as_str() {
            Some(formula) => assert!(own.satisfies(formula) && !other.satisfies(formula), "{formula} {context}"),
            None => {
                let refuses = |lts: &Lts| {
                    lts.acceptances(&lts.after(&trace))
                        .iter()
                        .any(|accepted| strings(&outcome["refuses"]).iter().all(|label| !accepted.contains(label)))
                };
                assert!(refuses(own) && !refuses(other), "{context}");
            }
        }
        let can_be_stuck = |lts: &Lts| {
            lts.after(&trace).into_iter().any(|state| lts.offers(&lts.closure(States::from([state]))).is_empty())
        };
        assert!(outcome["kind"] != "deadlock" || can_be_stuck(own), "{context}");
        if let Some(run) = outcome["run"].as_array() {
            confirm_run(
                run,
                &trace[..trace.len() - usize::from(outcome["kind"] == "trace" && outcome["only_in"] == "choreography")],
                context,
            );
        }
    }
    right_answers
}

/// The run observes the trace, and reads no message that it has not sent.
fn confirm_run(run: &[Value], trace: &[String], context: &str) {
    assert_eq!(run.iter().filter_map(|step| step["label"].as_str()).collect::<Vec<_>>(), trace, "{context}");
    let mut queues: BTreeMap<&str, i32> = BTreeMap::new();
    for step in run.iter().filter(|step| step["kind"] == "send" || step["kind"] == "receive") {
        let queue = queues.entry(step["text"].as_str().unwrap().split('"').nth(1).unwrap()).or_default();
        *queue += if step["kind"] == "send" { 1 } else { -1 };
        assert!(*queue >= 0, "{context}");
    }
}

#[test]
fn verdicts_and_their_evidence_are_the_naive_ones() {
    let mut outcomes: BTreeMap<[bool; 3], usize> = BTreeMap::new();
    for (index, (pair, naive)) in small_pairs(120, false).chain(small_pairs(160, true)).enumerate() {
        let mut options = with_failures();
        options.allow_open = true;
        options.reduce = [None, None, Some(Reduction::None), Some(Reduction::Branching)][index % 4];
        let report = check_files(&pair.files(), &options);
        *outcomes.entry(confirm(&report, &naive, &format!("{pair:?}"))).or_default() += 1;
        options.relations.pop();
        assert_eq!(verdicts(&check_files(&pair.files(), &options)), verdicts(&report), "{pair:?}");
    }
    assert!(
        [[true; 3], [false; 3], [true, false, false]].iter().all(|outcome| outcomes[outcome] >= 10),
        "{outcomes:?}"
    );
}

#[test]
fn comparing_arbitrary_systems_gives_the_naive_verdicts() {
    let (scratch, mut outcomes) = (Scratch::new(), BTreeMap::<[bool; 3], usize>::new());
    for seed in seeds(150) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let states = rng.usize(2..7);
        let mut step = || (["tau", "a", "a", "b"][rng.usize(..4)].to_owned(), rng.usize(..states));
        let left = Lts((0..states).map(|state| (0..state % 3 + 1).map(|_| step()).collect()).collect());
        let mut right = left.clone();
        let (extra, (_, source)) = (step(), step());
        right.0[source].insert(extra);
        let files = [scratch.write("left.aut", left.to_aut()), scratch.write("right.aut", right.to_aut())];
        let report =
            run(["compare", &files[0], &files[1], "--relation", "tbc,bbc,failures", "--format", "json"]).json();
        *outcomes.entry(confirm(&report, &[left, right], &format!("seed {seed}"))).or_default() += 1;
    }
    assert!(outcomes.len() >= 4, "{outcomes:?}");
}

/// Independent conversations beside a pair make it too large to be compared whole, and change no verdict.
#[test]
fn splitting_and_looking_ahead_keep_verdicts_and_shortest_traces() {
    let mut failed = 0;
    for (mut pair, naive) in small_pairs(90, true) {
        let padding = families::fan(9, false);
        pair.choreography = format!("par(sub({}), {})", pair.choreography, padding.choreography);
        pair.pools.extend(padding.pools);
        let mut options = options();
        options.allow_open = true;
        let report = check_files(&pair.files(), &options);
        let shortest = relations::shortest_trace_difference(&naive[0], &naive[1]);
        let expected = [shortest.is_none(), relations::weakly_bisimilar(&naive[0], &naive[1])]
            .map(|holds| if holds { "holds" } else { "fails" });
        assert_eq!(verdicts(&report), expected, "{pair:?}");
        assert_eq!(report["relations"]["tbc"]["trace"].as_array().map(Vec::len), shortest, "{pair:?}");
        assert!(report["states"][1].as_u64().unwrap() < 3_u64.pow(9));
        failed += usize::from(shortest.is_some());
    }
    assert!(failed > 3, "{failed}");
}

#[test]
fn verdicts_on_infinite_systems_agree_with_their_bounded_runs() {
    let mut decided = BTreeMap::<String, usize>::new();
    for pair in seeds(300).map(|seed| any_pair(seed, seed % 2 == 0)) {
        let [choreography, collaboration]: [Graph; 2] = pair.graphs();
        let is_infinite = || run_out(&pair).is_some_and(|error| error.contains("infinitely many"));
        let Some(left) = naive::system(&choreography, None, MOST_STATES).filter(|_| is_infinite()) else { continue };
        let (bounded, true) = naive::explore(&collaboration, Some(&choreography), 3 * MOST_STATES, 3) else { continue };
        let mut options = options();
        options.allow_open = true;
        let report = check_files(&pair.files(), &options);
        let ([tbc, bbc], outcome) = (verdicts(&report), &report["relations"]["tbc"]);
        assert!(tbc != "holds" || relations::has_no_other_trace(&bounded, &left), "{pair:?}");
        assert!(tbc != "fails" || bbc == "fails");
        if tbc == "fails" {
            let (trace, is_ours) = (strings(&outcome["trace"]), outcome["only_in"] == "collaboration");
            assert_eq!(
                (left.after(&trace).is_empty(), bounded.after(&trace).is_empty()),
                (is_ours, !is_ours),
                "{pair:?}"
            );
        }
        *decided.entry(tbc.to_owned()).or_default() += 1;
    }
    assert!(decided.contains_key("holds") && decided.contains_key("fails"), "{decided:?}");
}

fn run_out(pair: &Pair) -> Option<String> {
    let mut options = options();
    (options.reduce, options.max_states) = (Some(Reduction::Confluence), 2000);
    let [choreography, collaboration] = pair.files().map(|text| chorcheck::Source::new("file", text));
    chorcheck::lts(&collaboration, Some(&choreography), &options).err().map(|error| error.to_string())
}

/// Flows that are bent or added at random give unsafe nets, overlapping runs and joins that never fire.
#[test]
fn reductions_keep_the_behaviour_of_unstructured_diagrams() {
    let mut compared = 0;
    for seed in seeds(150) {
        let (mut rng, [choreography, mut graph]) = (fastrand::Rng::with_seed(seed), any_pair(seed, true).graphs());
        for _ in 0..rng.usize(1..4) {
            let flow = rng.usize(..graph.flows.len());
            let source = &graph.nodes[graph.flows[flow][0]];
            let is_beside = |node: &&Node| {
                (node.pool, node.parent) == (source.pool, source.parent)
                    && !matches!(node.kind, Kind::Start | Kind::Boundary { .. })
            };
            let targets: Vec<usize> =
                graph.nodes.iter().enumerate().filter(|(_, node)| is_beside(node)).map(|(id, _)| id).collect();
            let bent = [graph.flows[flow][0], *rng.choice(&targets).unwrap()];
            if rng.bool() { graph.flows.push(bent) } else { graph.flows[flow] = bent }
        }
        let files = [choreography.to_bpmn(), graph.to_bpmn()];
        let mut options = with_failures();
        (options.allow_open, options.max_states) = (true, MOST_STATES);
        if files.iter().any(|file| chorcheck::lts(&chorcheck::Source::new("file", file), None, &options).is_err()) {
            continue;
        }
        let full = [system(&files[0], None, Reduction::None), system(&files[1], Some(&files[0]), Reduction::None)];
        assert!(
            relations::branching_bisimilar(&full[1], &system(&files[1], Some(&files[0]), Reduction::Confluence)),
            "seed {seed}"
        );
        confirm(&check_files(&files, &options), &full, &format!("seed {seed}"));
        compared += 1;
    }
    assert!(compared > 30, "{compared}");
}
