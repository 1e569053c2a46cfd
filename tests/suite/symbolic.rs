//! The symbolic engine: against the naive twin, against listing states, and on models that nothing else can decide.

use std::time::Duration;

use chorcheck::{Engine, Network, Observe, Options, Reduction};
use itertools::Itertools;
use serde_json::Value;

use crate::completion::codes;
use crate::evidence::{confirm_counterexample, tally};
use crate::model::families::{crowd, fan, guessing_tender, hasty_tender, repeated_tender, shuffled, tender, tree};
use crate::model::naive::{self, Setting};
use crate::model::random::{Topic, any_pair, pair_about};
use crate::model::relations;
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

fn symbolic() -> Options {
    let mut options = allowing_loose_ends(options());
    options.engine = Engine::Symbolic;
    options
}

fn methods(report: &Value) -> [&str; 2] {
    ["tbc", "bbc"].map(|relation| report["relations"][relation]["method"].as_str().unwrap())
}

/// Holds the verdicts and their evidence to the twin, and gives them. None if the pair is too large for it.
fn confirmed_by_twin(pair: &Pair, reduce: Option<Reduction>) -> Option<[bool; 2]> {
    let [left, right] = naive::systems(pair, &Setting::default(), 400)?.map(|system| system.lts);
    let mut options = symbolic();
    options.reduce = reduce;
    options.relations.push(chorcheck::Relation::Failures);
    let report = check_files(&pair.files(), &options);
    if report["relations"]["tbc"]["code"] == "nothing_to_compare" {
        return None;
    }

    let shortest = relations::shortest_trace_difference(&left, &right);
    let expected = [shortest.is_none(), relations::weakly_bisimilar(&left, &right)];
    assert_eq!(verdicts(&report), expected.map(|holds| if holds { "holds" } else { "fails" }), "{report}");
    for outcome in ["tbc", "bbc"].map(|relation| &report["relations"][relation]) {
        if outcome["verdict"] == "fails" {
            let sides = if outcome["only_in"] == "choreography" { [&left, &right] } else { [&right, &left] };
            // Its trace need not be a shortest one.
            confirm_counterexample(outcome, sides, shortest.map(|_| strings(&outcome["trace"]).len()));
        }
    }
    let failures = &report["relations"]["failures"]["verdict"];
    assert!(failures == "undecided" || (failures == "holds") == relations::same_failures(&left, &right));
    Some(expected)
}

#[test]
fn verdicts_and_their_evidence_are_the_naive_ones() {
    let mut outcomes =
        for_all(seeds(120).map(|seed| any_pair(seed, seed % 2 == 0)), |pair| confirmed_by_twin(pair, None));
    outcomes.extend(for_all(seeds(40).map(|seed| any_pair(seed, true)), |pair| {
        confirmed_by_twin(pair, Some(Reduction::None))
    }));
    let counts = tally(outcomes.into_iter().flatten());
    assert!([[true; 2], [false; 2], [true, false]].iter().all(|outcome| counts[outcome] >= 5), "{counts:?}");
}

/// These have rules that test and empty places, and places with several tokens.
#[test]
fn on_every_kind_of_element_it_agrees_with_listing_states() {
    let topics = [&Topic::ALL[..], &[Topic::Jumps; 3]].concat();
    let compared = for_all(seeds(150).map(|seed| pair_about(&topics, seed)), |pair| {
        let mut listing = allowing_loose_ends(options());
        listing.max_states = 2000;
        let listed = check_files(&pair.files(), &listing);
        if listed["relations"]["bbc"]["method"] != "explicit" {
            return None;
        }

        let report = check_files(&pair.files(), &symbolic());
        // A silent step that goes first can keep a place from filling up.
        if report["relations"]["bbc"]["code"] == "too_many_tokens" {
            return None;
        }
        assert_eq!(verdicts(&report), verdicts(&listed));
        assert_eq!(report["relations"]["bbc"]["kind"] == "trace", listed["relations"]["bbc"]["kind"] == "trace");
        Some(verdicts(&report).map(|verdict| verdict == "holds"))
    });
    let counts = tally(compared.into_iter().flatten());
    assert!(counts[&[true; 2]] >= 15 && counts[&[false; 2]] >= 15, "{counts:?}");
}

/// A random pair as one more branch of a tender has too many states for the twin.
#[test]
fn on_larger_pairs_it_agrees_with_listing_states() {
    let compared = for_all(seeds(30).map(|seed| any_pair(seed, true)), |pair| {
        naive::systems(pair, &Setting::default(), 150)?;
        let mut large = tender(2);
        large.choreography = format!("Boss>Hub:open par(sub({}), {})", pair.choreography, large.choreography);
        large.pools[0].1.insert_str(0, "!open ");
        large.pools[1]
            .1
            .insert_str(0, &format!("?open {} ", (0..pair.pools.len()).map(|i| format!("!wake{i}")).join(" ")));
        let woken =
            pair.pools.iter().enumerate().map(|(i, (pool, process))| (pool.clone(), format!("?wake{i} {process}")));
        large.pools.extend(woken);

        let mut listing = allowing_loose_ends(options());
        listing.reduce = Some(Reduction::Confluence);
        let [listed, report] = [listing, symbolic()].map(|options| check_files(&large.files(), &options));
        assert_eq!((methods(&listed), verdicts(&report)), (["explicit"; 2], verdicts(&listed)));
        Some(verdicts(&report)[1] == "holds")
    });
    assert_eq!(tally(compared.into_iter().flatten()).len(), 2);
}

#[test]
fn the_traps_of_the_method_give_the_right_verdicts() {
    let reader = ("B", "?a race(?b, ?c)");
    for (pair, expected) in [
        // One bit for each place would block the second `m`.
        (Pair::new("A>B:m par(A>B:m, A>B:n)", &[("A", "!m !m !n"), ("B", "par(?m ?m, ?n)")]), [false; 2]),
        // Neither side simulates the other both ways.
        (Pair::new("A>B:a xor(A>B:b, A>B:c)", &[("A", "xor(!a !b, !a !c)"), reader]), [true, false]),
        (Pair::new("xor(A>B:a A>B:b, A>B:a A>B:c)", &[("A", "!a xor(!b, !c)"), reader]), [true, false]),
        // A choice that shows only two messages later leaves every menu as it is.
        (
            Pair::new("A>B:a A>B:d xor(A>B:b, A>B:c)", &[("A", "!a xor(!d !b, !d !c)"), ("B", "?a ?d race(?b, ?c)")]),
            [true, false],
        ),
    ] {
        assert_eq!(confirmed_by_twin(&pair, None), Some(expected), "{pair:?}");
    }
}

#[test]
fn a_failure_is_told_as_listing_states_tells_it() {
    for pair in [guessing_tender(2), hasty_tender(2)] {
        let [listed, report] = [options(), symbolic()].map(|options| check_files(&pair.files(), &options));
        for field in ["kind", "only_in", "trace", "summary", "details", "allowed", "at_fault"] {
            assert_eq!(report["relations"]["bbc"][field], listed["relations"]["bbc"][field], "{field}");
        }
        assert_eq!(report["advice"], listed["advice"]);
    }
}

#[test]
fn the_built_in_engine_turns_to_it_whatever_the_order_in_the_file() {
    for pair in [tender(14), repeated_tender(10), tree(2, 3)] {
        let report = check_files(&shuffled(&pair, 1), &options());
        assert_eq!((verdicts(&report), methods(&report)), (["holds"; 2], ["symbolic"; 2]));
        assert_eq!(report["engine"], "builtin");
        assert!(report["states"][1].as_u64().unwrap() < 10_000);
    }
    assert_eq!(methods(&check(&tender(3))), ["explicit"; 2]);
}

#[test]
fn a_wide_model_is_proved_before_its_states_are_listed() {
    for pair in [tender(6), repeated_tender(8), fan(12, true), tree(2, 3)] {
        let report = check(&pair);
        assert_eq!((verdicts(&report), methods(&report)), (["holds"; 2], ["symbolic"; 2]));
        assert!(report["states"][1].as_u64().unwrap() < 500, "{}", report["states"]);
    }
    // Its 3,127 states are few enough to list.
    assert_eq!(methods(&check(&tender(5))), ["explicit"; 2]);
}

#[test]
fn a_wide_model_that_fails_still_gets_a_shortest_trace() {
    let mut pair = tender(8);
    pair.pools[2].1 = "task xor(!bid0, !pass0) ?ask0".to_owned();
    let report = check(&pair);
    assert_eq!((verdicts(&report), methods(&report)), (["fails"; 2], ["lookahead"; 2]));
    assert_eq!(strings(&report["relations"]["tbc"]["trace"]).len(), 2);
}

#[test]
fn a_guess_among_many_branches_is_found_and_marked() {
    let report = check(&guessing_tender(12));
    let bbc = &report["relations"]["bbc"];
    assert_eq!((verdicts(&report), methods(&report)), (["holds", "fails"], ["symbolic"; 2]));
    assert_eq!(strings(&bbc["trace"]), ["Boss->Hub:go", "Hub->S6:ask6"]);
    assert!(strings(&bbc["at_fault"]["collaboration"]).contains(&"guess".to_owned()), "{bbc}");
    assert_has(&report["differences"][0]["elements"].to_string(), &["guess"]);
}

#[test]
fn a_message_that_comes_too_early_is_found_behind_many_others() {
    let report = check(&hasty_tender(12));
    let (tbc, trace) = (&report["relations"]["tbc"], strings(&report["relations"]["tbc"]["trace"]));
    assert_eq!((verdicts(&report), methods(&report)), (["fails"; 2], ["symbolic"; 2]));
    assert_eq!((trace.len(), trace.last().unwrap().as_str()), (2 + 2 * 11, "Hub->Boss:done"));
    assert_eq!(strings(&tbc["allowed"]), ["Hub->S11:ask11"]);
    assert_eq!(tbc["run"].as_array().unwrap().iter().filter_map(|step| step["label"].as_str()).collect_vec(), trace);
}

#[test]
fn a_fault_deep_in_a_tree_is_found() {
    let mut pair = tree(3, 2);
    let (_, process) = pair.pools.iter_mut().find(|(pool, _)| pool == "Px1x1").unwrap();
    *process = process.replacen("race(", "xor=guess(", 1);
    let mut options = options();
    (options.relations, options.max_states) = (vec![chorcheck::Relation::Bbc], 100_000);
    let bbc = &check_files(&pair.files(), &options)["relations"]["bbc"];
    assert_eq!((&bbc["verdict"], strings(&bbc["trace"]).len()), (&"fails".into(), 4));
    assert!(strings(&bbc["at_fault"]["collaboration"]).contains(&"guess".to_owned()), "{bbc}");
}

/// Waiting for a sub-process, or cutting it short, looks at every branch at once.
#[test]
fn the_branches_may_lie_in_sub_processes() {
    let within = |before: &str, after: &str| {
        let mut pair = tender(6);
        pair.pools[1].1 = pair.pools[1].1.replace("par(", &format!("{before}(par(")).replace(" !done", after);
        let mut options = symbolic();
        options.max_states = 2000;
        verdicts(&check_files(&pair.files(), &options)).map(str::to_owned)
    };
    assert_eq!(within("sub", ") !done"), ["holds"; 2]);
    assert_eq!(within("remind", ", task) !done"), ["holds"; 2]);
    assert_eq!(within("timeout", ", task) !done"), ["fails"; 2]);
}

#[test]
fn completion_reaches_the_end_of_a_model_too_large_to_list() {
    for (ending, boss, expected) in [
        ("", "", ""),
        (" xor(!extra, task)", " ?extra", "deadlock"),
        (" !extra", " xor(?extra, task)", ""),
        (" xor(task, forever(task))", "", "silent_loop"),
    ] {
        let mut pair = tender(12);
        pair.pools[0].1 += boss;
        pair.pools[1].1 += ending;
        let report = check(&pair);
        assert_eq!((verdicts(&report), codes(&report, "error").as_str()), (["holds"; 2], expected), "{ending}");
        assert_eq!(report["differences_complete"], true);
    }
}

/// Beside a tender, a random pair ends as it does alone, but its ends are too far away to be listed.
#[test]
fn deadlocks_on_diagrams_are_those_of_listing_states() {
    let kinds = |pair: &Pair| {
        let mut options = symbolic();
        (options.relations, options.max_states) = (vec![chorcheck::Relation::Bbc], 2000);
        let report = check_files(&pair.files(), &options);
        let differences = report["differences"].as_array().unwrap();
        let has_deadlock = differences.iter().any(|entry| entry["kind"] == "deadlock");
        (!codes(&report, "note").contains("search_incomplete")).then_some(has_deadlock)
    };
    let beside_tender = |pair: &Pair, n: usize| {
        let mut both = tender(n);
        both.choreography = format!("par(sub({}), {})", pair.choreography, both.choreography);
        both.pools.extend(pair.pools.clone());
        both
    };
    let compared = for_all(seeds(16).map(|seed| any_pair(seed, seed % 2 == 0)), |pair| {
        naive::systems(pair, &Setting::default(), 100)?;
        let listed = kinds(&beside_tender(pair, 1))?;
        assert_eq!(kinds(&beside_tender(pair, 7)), Some(listed));
        Some(listed)
    });
    assert_eq!(tally(compared.into_iter().flatten()).len(), 2);
}

#[test]
fn under_every_network_it_agrees_with_listing_states() {
    for (index, &network) in Network::ALL.iter().enumerate() {
        let compared = for_all(seeds(20).map(|seed| any_pair(seed * 7 + index as u64, true)), |pair| {
            let observe = if pair.choreography.len() % 2 == 0 { Observe::Reads } else { Observe::Sends };
            let [mut listing, mut diagrams] = [allowing_loose_ends(options()), symbolic()];
            for options in [&mut listing, &mut diagrams] {
                (options.network, options.observe, options.max_states) = (network, observe, 2000);
            }
            // A long line makes diagrams large, however few its states are.
            naive::systems(pair, &Setting::default(), 100)?;
            let listed = check_files(&pair.files(), &listing);
            (listed["relations"]["bbc"]["method"] == "explicit")
                .then(|| assert_eq!(verdicts(&check_files(&pair.files(), &diagrams)), verdicts(&listed), "{network:?}"))
        });
        assert!(compared.iter().flatten().count() >= 2, "{network:?}");
    }
}

#[test]
fn traces_are_proved_equal_where_every_branch_chooses_too_early() {
    let mut pair = tender(9);
    for i in 0..9 {
        let [ask, bid, pass] = [format!("Hub>S{i}:ask{i}"), format!("S{i}>Hub:bid{i}"), format!("S{i}>Hub:pass{i}")];
        let early = format!("xor({ask} {bid}, {ask} {pass})");
        pair.choreography = pair.choreography.replace(&format!("{ask} xor({bid}, {pass})"), &early);
    }
    assert_eq!(verdicts(&check_files(&pair.files(), &symbolic())), ["holds", "fails"]);
}

#[test]
fn what_it_cannot_count_is_undecided_with_its_cause() {
    let endless = Pair::new("forever(A>B:item)", &[("A", "forever(!item)"), ("B", "forever(?item)")]);
    let sends = vec!["!item"; 300].join(" ");
    let many = Pair::new(&vec!["A>B:item"; 300].join(" "), &[("A", &sends), ("B", "forever(?item)")]);
    for (pair, code) in [(endless, "infinite"), (many, "too_many_tokens")] {
        let bbc = &check_files(&pair.files(), &symbolic())["relations"]["bbc"];
        assert_eq!((&bbc["verdict"], &bbc["code"]), (&"undecided".into(), &code.into()));
        assert_has(bbc["reason"].as_str().unwrap(), &["the queue A->B:item"]);
    }
}

#[test]
fn running_out_of_time_or_memory_is_undecided() {
    let files = crowd(24).files();
    let (mut short, mut small) = (symbolic(), symbolic());
    (short.timeout, small.max_memory) = (Duration::from_secs(3), Some(1 << 20));
    for (options, remedy) in [(short, "--timeout"), (small, "--max-memory")] {
        let report = check_files(&files, &options);
        assert_eq!(verdicts(&report), ["undecided"; 2]);
        assert_has(report["relations"]["bbc"]["reason"].as_str().unwrap(), &[remedy]);
    }
}

#[test]
fn it_can_be_named_and_is_one_of_all_engines() {
    let scratch = Scratch::new();
    let [choreography, collaboration] = scratch.pair(&guessing_tender(2));
    run(["check", &choreography, &collaboration, "--engine", "symbolic"]).expect(1, &["Engine: symbolic"]);
    let all = ["check", &choreography, &collaboration, "--engine", "all"];
    finish(command().args(all).env_remove("CHORCHECK_MCRL2")).expect(1, &["symbolic TBC holds"]);

    let system = scratch.write("one.aut", "des (0, 0, 1)\n");
    run(["compare", &system, &system, "--engine", "symbolic"]).expect(2, &["with --engine builtin"]);
}
