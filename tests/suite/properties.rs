//! The product's reductions and shortcuts against its naive twin, on seeded random models.

use chorcheck::Reduction;

use crate::evidence::{confirm, tally};
use crate::model::families;
use crate::model::naive::{self, Setting, System};
use crate::model::random::{Topic, any_pair, pair_about};
use crate::model::relations::{self, Lts};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 400;

fn papers_pairs(usual: u64) -> impl Iterator<Item = Pair> {
    seeds(usual).map(|seed| any_pair(seed, false))
}

fn richer_pairs(usual: u64) -> impl Iterator<Item = Pair> {
    seeds(usual).map(|seed| any_pair(seed, true))
}

/// Holds the property to each pair that is small enough for the twin, with its naive systems.
fn for_all_small<T>(pairs: impl Iterator<Item = Pair>, property: impl Fn(&Pair, [&Lts; 2]) -> T) -> Vec<T> {
    let if_small = |pair: &Pair| {
        let [choreography, collaboration] = naive::systems(pair, &Setting::default(), MOST_STATES)?;
        Some(property(pair, [&choreography.lts, &collaboration.lts]))
    };
    for_all(pairs, if_small).into_iter().flatten().collect()
}

fn generated(pair: &Pair, reduction: Reduction) -> [Lts; 2] {
    let [choreography, collaboration] = pair.files();
    [system(&choreography, Some(&collaboration), reduction), system(&collaboration, Some(&choreography), reduction)]
}

#[test]
fn on_the_papers_elements_the_full_system_is_the_papers() {
    let compared = for_all_small(papers_pairs(120), |pair, naive| {
        for (ours, theirs) in generated(pair, Reduction::None).iter().zip(naive) {
            assert_eq!(ours.0.len(), theirs.0.len());
            assert!(relations::strongly_bisimilar(ours, theirs));
        }
    });
    assert!(compared.len() > 50, "{}", compared.len());
}

#[test]
fn every_reduction_is_branching_bisimilar_to_the_naive_system() {
    let compared = for_all_small(papers_pairs(60).chain(richer_pairs(160)), |pair, naive| {
        for reduction in [Reduction::None, Reduction::Confluence, Reduction::Branching] {
            for (ours, theirs) in generated(pair, reduction).iter().zip(naive) {
                assert!(relations::branching_bisimilar(ours, theirs), "{reduction:?}");
                assert!(reduction != Reduction::Branching || ours.0.len() <= theirs.0.len());
            }
        }
    });
    assert!(compared.len() > 85, "{}", compared.len());
}

#[test]
fn verdicts_and_their_evidence_are_the_naive_ones() {
    let mut outcomes = Vec::new();
    for (share, reduce) in [None, None, Some(Reduction::None), Some(Reduction::Branching)].into_iter().enumerate() {
        let pairs = papers_pairs(120).chain(richer_pairs(160)).skip(share).step_by(4);
        outcomes.extend(for_all_small(pairs, |pair, naive| {
            let mut options = allowing_loose_ends(with_failures());
            options.reduce = reduce;
            let report = check_files(&pair.files(), &options);

            options.relations.pop();
            assert_eq!(verdicts(&check_files(&pair.files(), &options)), verdicts(&report), "without `failures`");
            confirm(&report, naive)
        }));
    }
    let counts = tally(outcomes);
    assert!([[true; 3], [false; 3], [true, false, false]].iter().all(|outcome| counts[outcome] >= 10), "{counts:?}");
}

#[test]
fn comparing_arbitrary_systems_gives_the_naive_verdicts() {
    let scratch = Scratch::new();
    let outcomes = tally(seeds(150).map(|seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let states = rng.usize(2..7);
        let mut step = || (["tau", "a", "a", "b"][rng.usize(..4)].to_owned(), rng.usize(..states));
        let left = Lts((0..states).map(|state| (0..state % 3 + 1).map(|_| step()).collect()).collect());
        let mut right = left.clone();
        let (extra, (_, source)) = (step(), step());
        right.0[source].insert(extra);

        // A test's output is shown only if it fails, and then this is its last line.
        println!("seed {seed}: {left:?} and {right:?}");
        let files = [scratch.write("left.aut", left.to_aut()), scratch.write("right.aut", right.to_aut())];
        let ran = run(["compare", &files[0], &files[1], "--relation", "tbc,bbc,failures", "--format", "json"]);
        confirm(&ran.json(), [&left, &right])
    }));
    assert!(outcomes.len() >= 4, "{outcomes:?}");
}

/// Independent conversations beside a pair make it too large to be compared whole, and change no verdict.
#[test]
fn splitting_and_looking_ahead_keep_verdicts_and_shortest_traces() {
    let failed = for_all_small(richer_pairs(90), |pair, [left, right]| {
        let mut padded = families::fan(9, false);
        padded.choreography = format!("par(sub({}), {})", pair.choreography, padded.choreography);
        padded.pools.splice(0..0, pair.pools.clone());
        let report = check_files(&padded.files(), &allowing_loose_ends(options()));

        let shortest = relations::shortest_trace_difference(left, right);
        let expected = [shortest.is_none(), relations::weakly_bisimilar(left, right)];
        assert_eq!(verdicts(&report), expected.map(|holds| if holds { "holds" } else { "fails" }));
        assert_eq!(report["relations"]["tbc"]["trace"].as_array().map(Vec::len), shortest);
        assert!(report["states"][1].as_u64().unwrap() < 3_u64.pow(9));
        shortest.is_some()
    });
    assert!(tally(failed)[&true] > 3);
}

#[test]
fn verdicts_on_infinite_systems_agree_with_their_bounded_runs() {
    let decided = for_all(seeds(300).map(|seed| any_pair(seed, seed % 2 == 0)), |pair| {
        if !is_vast(pair) {
            return None;
        }
        let systems = naive::bounded_systems(pair, &Setting::default(), 3 * MOST_STATES, 3)?;
        let [System { lts: left, is_whole: true, .. }, System { lts: bounded, .. }] = systems else { return None };

        let report = check_files(&pair.files(), &allowing_loose_ends(options()));
        let ([tbc, bbc], outcome) = (verdicts(&report), &report["relations"]["tbc"]);
        assert!(tbc != "holds" || relations::has_no_other_trace(&bounded, &left));
        if tbc == "fails" {
            let (trace, is_ours) = (strings(&outcome["trace"]), outcome["only_in"] == "collaboration");
            assert_eq!((left.after(&trace).is_empty(), bounded.after(&trace).is_empty()), (is_ours, !is_ours));
            assert_eq!(bbc, "fails");
        }
        Some(tbc.to_owned())
    });
    let counts = tally(decided.into_iter().flatten());
    assert!(counts.contains_key("holds") && counts.contains_key("fails"), "{counts:?}");
}

/// Whether it is infinite, or too large to be listed quickly.
fn is_vast(pair: &Pair) -> bool {
    let mut options = options();
    (options.reduce, options.max_states) = (Some(Reduction::Confluence), 2000);
    let [choreography, collaboration] = pair.files().map(|text| chorcheck::Source::new("file", text));
    let system = chorcheck::lts(&collaboration, Some(&choreography), &options);
    system.is_err_and(|error| error.kind() == chorcheck::ErrorKind::Limit)
}

/// Jumps give unsafe nets, joins that never fire, and runs that overlap. Here the product's own full system is the
/// measure, so it also covers what the design leaves open.
#[test]
fn reductions_keep_the_behaviour_of_any_diagram() {
    let topics = [&Topic::ALL[1..], &[Topic::Jumps; 8]].concat();
    let compared = for_all(seeds(120).map(|seed| pair_about(&topics, seed)), |pair| {
        let files = pair.files();
        let mut options = allowing_loose_ends(with_failures());
        options.max_states = MOST_STATES;
        for file in &files {
            chorcheck::lts(&chorcheck::Source::new("file", file), None, &options).ok()?;
        }

        let full = generated(pair, Reduction::None);
        let reduced = system(&files[1], None, Reduction::Confluence);
        assert!(relations::branching_bisimilar(&system(&files[1], None, Reduction::None), &reduced));
        Some(confirm(&check_files(&files, &options), full.each_ref()))
    });
    assert!(compared.iter().flatten().count() > 30);
}
