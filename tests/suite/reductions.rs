//! The reductions that only wide diagrams call for, against the naive twin under every network.

use chorcheck::{Dialect, Engine, Network, Options, Reduction, Source};
use itertools::Itertools;

use crate::evidence::{confirm_counterexample, tally};
use crate::model::naive::{self, Setting, System};
use crate::model::relations::{self, Lts};
use crate::model::shapes;
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::soundness_laws;
use crate::support::*;

const MOST_STATES: usize = 2000;

fn networks() -> impl Iterator<Item = (Options, Setting)> {
    Network::ALL.iter().zip_eq(naive::Network::ALL).map(|(&network, twins)| {
        let mut options = allowing_loose_ends(options());
        options.network = network;
        (options, Setting::new(twins, naive::Observe::Reads))
    })
}

/// Each seed gets the next network.
fn under_each_network<T>(seeds: u64, pair: fn(u64) -> Pair, law: fn(&Pair, &Options, &Setting) -> Option<T>) -> Vec<T> {
    let outcomes = networks().enumerate().flat_map(|(index, (options, setting))| {
        // A test's output is shown only if it fails, and then this is its last line.
        println!("{:?}", options.network);
        let pairs = crate::support::seeds(seeds).map(|seed| pair(seed * Network::ALL.len() as u64 + index as u64));
        for_all(pairs, |pair| law(pair, &options, &setting))
    });
    let (compared, skipped): (Vec<_>, Vec<_>) = outcomes.partition(Option::is_some);
    assert!(compared.len() * 2 > skipped.len(), "{} of the pairs were too large for the twin", skipped.len());
    compared.into_iter().flatten().collect()
}

fn minimal(file: &str, options: &Options) -> Lts {
    let mut options = options.clone();
    options.reduce = Some(Reduction::Branching);
    let mut aut = Vec::new();
    chorcheck::lts(&Source::new("model", file), None, &options).unwrap().write_aut(Dialect::Mcrl2, &mut aut).unwrap();
    Lts::from_aut(str::from_utf8(&aut).unwrap())
}

fn has_the_twins_behaviour(pair: &Pair, options: &Options, setting: &Setting) -> Option<()> {
    let twin = System::alone(&pair.graphs()[1], setting, MOST_STATES).filter(|twin| !twin.has_overlapping_runs())?;
    assert!(relations::branching_bisimilar(&minimal(&pair.files()[1], options), &twin.lts));
    Some(())
}

/// With listing and on decision diagrams. Returns whether TBC and BBC hold.
fn has_the_twins_verdicts(pair: &Pair, options: &Options, setting: &Setting) -> Option<[bool; 2]> {
    let [left, right] = naive::systems(pair, setting, MOST_STATES)?;
    let shortest = relations::shortest_trace_difference(&left.lts, &right.lts);
    let expected = [shortest.is_none(), relations::weakly_bisimilar(&left.lts, &right.lts)];

    for engine in [Engine::Builtin, Engine::Symbolic] {
        let mut options = options.clone();
        options.engine = engine;
        let report = check_files(&pair.files(), &options);
        assert_eq!(verdicts(&report), expected.map(|holds| if holds { "holds" } else { "fails" }), "{engine:?}");

        let outcome = &report["relations"]["bbc"];
        if outcome["verdict"] == "fails" {
            let sides = if outcome["only_in"] == "choreography" { [&left, &right] } else { [&right, &left] };
            confirm_counterexample(
                outcome,
                sides.map(|it| &it.lts),
                shortest.map(|_| strings(&outcome["trace"]).len()),
            );
        }
    }
    Some(expected)
}

fn pick<'a>(random: &mut fastrand::Rng, texts: &[&'a str]) -> &'a str {
    random.choice(texts).copied().unwrap()
}

/// Eight flows are the fewest that a split picks one by one. Most are empty, to keep the twin small.
fn wide_inclusive_gateway(seed: u64) -> Pair {
    let random = &mut fastrand::Rng::with_seed(seed);
    let odd = ["!a", "!b", "xor(!a, end)", "?c", "else !b", "true !a", "false !b", "par(!a, )", "xor(terminate, )"];
    let mut branches = vec![pick(random, &odd[..4]), pick(random, &odd), "if", "if", "if", "if", "if", "if"];
    branches.extend(odd[4..7].contains(&branches[1]).then_some("if"));
    random.shuffle(&mut branches);
    let gateway = format!("or({})", branches.join(", "));
    let around = ["#", "# !b", "xor(#, !a)", "on(sub(#), timer !b)", "race(?c #, timer)", "or(#, !b) !a", "sub(#) !b"];
    let process = pick(random, &around).replace('#', &gateway);
    Pair::new("", &[("A", &process), ("B", pick(random, &["!c race(?a, ?b)", "border(?a ?b !c)", "?a !c ?b"]))])
}

#[test]
fn a_wide_inclusive_gateway_behaves_as_one_decision() {
    under_each_network(1, wide_inclusive_gateway, has_the_twins_behaviour);
}

#[test]
fn a_wide_inclusive_gateway_has_the_twins_soundness() {
    under_each_network(1, wide_inclusive_gateway, |pair, options, _| {
        soundness_laws::compare_answers(&pair.graphs()[1], options.network, MOST_STATES)
    });
}

#[test]
fn an_unreduced_system_has_no_states_for_picks() {
    let pair = Pair::new("", &[("A", "or(!a, if, if, if, if, if, if, if) !b"), ("B", "border(?a ?b)")]);
    let twin = System::alone(&pair.graphs()[1], &Setting::default(), MOST_STATES).unwrap();
    assert!(system(&pair.files()[1], None, Reduction::None).0.len() <= 2 * twin.lts.0.len());
}

#[test]
fn an_inclusive_join_that_two_tokens_reach_by_one_flow_fires_twice() {
    let process = "or(par(goto:both, ) xor=both !a, if, if, if, if, if, if, if) !b";
    let pair = Pair::new("", &[("A", process), ("B", "border(?a ?b)")]);
    assert_eq!(has_the_twins_behaviour(&pair, &options(), &Setting::default()), Some(()));
}

/// Picks that were final would make the second pair bisimilar, and the order of the flows would decide the first.
#[test]
fn the_picks_of_an_inclusive_split_are_no_choices_of_their_own() {
    let mut reordered = shapes::options(8);
    reordered.pools[1].1 =
        format!("?order or({}) !result", (0..8).rev().map(|i| format!("!ask{i} ?reply{i}")).join(", "));
    assert_eq!(verdicts(&check(&reordered)), ["holds"; 2]);

    let mut one_by_one = shapes::options(9);
    let optional = |branch: &str| (1..9).map(|i| format!("xor({}, )", branch.replace('#', &i.to_string()))).join(", ");
    one_by_one.choreography = one_by_one.choreography.replace("or(Hub>S0", "or(true Hub>S0");
    one_by_one.pools[1].1 = format!("?order par(!ask0 ?reply0, {}) !result", optional("!ask# ?reply#"));
    assert_eq!(verdicts(&check(&one_by_one)), ["holds", "fails"]);
}

/// Three equal branches on each side, at times beside another, in a loop, or cut short.
fn equal_branches(seed: u64) -> Pair {
    let random = &mut fastrand::Rng::with_seed(seed);
    let dialogues = [
        ["A>B:a", "!a", "?a"],
        ["A>B:a B>A:b", "!a ?b", "?a !b"],
        ["xor(A>B:a, )", "xor(!a, )", "race(?a, timer)"],
        ["A>B:a xor(B>A:b, end)", "!a race(?b, timer end)", "?a xor(!b, )"],
    ];
    let own = random.usize(..dialogues.len());
    let around =
        pick(random, &["par(#, #, #) @", "par(#, #, #, @)", "loop(par(#, #, #) @)", "par(par(#, #, #), @ terminate)"]);
    let [choreography, a, b] = [0, 1, 2].map(|part| {
        let branch = dialogues[if random.u8(..8) == 0 { 1 } else { own }][part];
        let around = if part == 1 { around.replace("loop", "forever") } else { around.to_owned() };
        around.replace('#', branch).replace('@', ["B>A:z", "?z", "!z"][part])
    });
    Pair::new(&choreography, &[("A", &a), ("B", &b)])
}

#[test]
fn counting_equal_branches_keeps_the_verdicts_and_their_runs() {
    let counts = tally(under_each_network(2, equal_branches, has_the_twins_verdicts));
    assert!(counts.len() >= 2, "{counts:?}");
}

#[test]
fn equal_branches_take_a_state_for_each_count() {
    let pair = shapes::items(30);
    let report = check(&pair);
    assert_eq!(verdicts(&report), ["holds"; 2]);
    // So many have been asked for, and so many of those are answered; and the states before and after the block.
    assert_eq!(report["states"][0], 31 * 32 / 2 + 3);
}

/// Private work beside and between the messages, and races of which only one side can ever come.
fn private_work(seed: u64) -> Pair {
    let random = &mut fastrand::Rng::with_seed(seed);
    let private = [
        "when(~timer task)",
        "on(sub(task xor(task, )), ~timer task, timer task)",
        "par(xor(task, task task), loop(task))",
        "sub(par(xor(task, end), task))",
        "xor(task, end)",
        "sub(xor(task, forever(task)))",
        "on(task, ~timer xor(task, terminate))",
        "on(task, compensate task) xor(compensate, )",
    ];
    let [one, two, three] = [(); 3].map(|()| pick(random, &private));
    let (a, b) = (format!("!a {one} ?k xor(!b, !h) ?c {two}"), format!("?a !k race(?b, ?h) {three} !c"));
    Pair::new("A>B:a xor(A>B:b, ) B>A:c", &[("A", &a), ("B", &b)])
}

#[test]
fn leaving_out_private_work_keeps_the_behaviour() {
    let counts = tally(under_each_network(2, private_work, |pair, options, setting| {
        // Waiting for the routing of guarded activities can take so many rules that one diagram needs minutes.
        let has_guards = ["when(", "on(sub"].iter().any(|word| format!("{pair:?}").contains(word));
        (options.network != Network::Unbuffered || !has_guards).then_some(())?;
        has_the_twins_behaviour(pair, options, setting)?;
        has_the_twins_verdicts(pair, options, setting)
    }));
    assert!(counts.len() >= 2, "{counts:?}");
}

#[test]
fn private_blocks_are_minimised_before_they_are_composed() {
    let with_blocks = |count: usize| {
        let blocks = vec!["on(sub(par(task, xor(task, ))), timer task)"; count].join(", ");
        Pair::new("", &[("A", &format!("?a par({blocks}) xor(!b, !c)")), ("B", "!a race(?b, ?c)")])
    };
    let twin = System::alone(&with_blocks(1).graphs()[1], &Setting::default(), MOST_STATES).unwrap();
    let wide = system(&with_blocks(40).files()[1], None, Reduction::Confluence);
    assert!(relations::branching_bisimilar(&wide, &twin.lts));
}

/// Its hub has so many routing steps that a send waits for flags.
#[test]
fn lowering_flags_first_keeps_the_behaviour_of_a_saga() {
    let (options, setting) = networks().find(|(options, _)| options.network == Network::Unbuffered).unwrap();
    let pair = shapes::saga(3);
    assert_eq!(has_the_twins_behaviour(&pair, &options, &setting), Some(()));
    assert!(soundness_laws::compare_answers(&pair.graphs()[1], options.network, MOST_STATES).is_some());
}
