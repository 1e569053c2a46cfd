//! Counting the tokens of equal branches, instead of telling them apart.
//!
//! Places are *alike* if each move that takes from one has an equal for every other: the same label, the same further
//! inputs, and outputs that are alike in turn. A move that tests or empties one of them must do so with all. Two markings
//! with the same sum in each class of such places are then strongly bisimilar, so one counter for each class will do.
//! This is place bisimulation (Autant and Schnoebelen, "Place bisimulations in Petri nets", 1992), found by refinement.
//!
//! A join takes from every place of a class. If none of them ever holds two tokens, it is enabled exactly when none is
//! empty. So such a class gets a second counter, of its empty places, and the join waits for that to be 0.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::capped::Capped;
use super::company::Company;
use super::confluence::Conflicts;
use super::program::{Counter, Move, Program, Tokens};

/// With fewer equal branches, there is little to gain.
const FEWEST_BRANCHES: usize = 3;

/// For each place, the first of its class.
type Classes = IndexVec<Counter, Counter>;

/// Says whether it has merged any places. It does so only where a join has equal branches.
pub fn count_equal_branches(program: &mut Program) -> bool {
    let joins = || program.moves.iter().filter(|step| step.consume.len() >= FEWEST_BRANCHES);
    let has_equal_branches = |classes: &Classes| {
        let inputs = |step: &Move| step.consume.iter().map(|&place| classes[place]).counts();
        joins().any(|step| inputs(step).into_values().any(|count| count >= FEWEST_BRANCHES))
    };
    if joins().next().is_none() {
        return false;
    }

    let conflicts = Conflicts::of(program);
    let mut classes =
        classes_by(program.places.len(), |place| (&conflicts.watchers[place], &conflicts.clearers[place]));
    let mut company = None;
    while has_equal_branches(&classes) {
        let mut finer = refined(program, &conflicts, &classes);
        if finer == classes {
            finer = countable(program, company.get_or_insert_with(|| Company::of(program)), &classes);
        }
        if finer == classes {
            // A cap on the counts of an infinite system would cut the new counters short too.
            if Capped::is_needed(program) {
                return false;
            }
            merge(program, &classes);
            return true;
        }
        classes = finer;
    }
    false
}

fn classes_by<K: Eq + std::hash::Hash>(places: usize, mut key: impl FnMut(Counter) -> K) -> Classes {
    let mut firsts = FxHashMap::default();
    (0..places).map(Counter::new).map(|place| *firsts.entry(key(place)).or_insert(place)).collect()
}

fn summed(tokens: impl Iterator<Item = (Counter, u32)>, classes: &Classes) -> Tokens {
    let sorted = tokens.map(|(place, count)| (classes[place], count)).sorted_unstable();
    sorted
        .coalesce(|one, other| if one.0 == other.0 { Ok((one.0, one.1 + other.1)) } else { Err((one, other)) })
        .collect()
}

fn inputs(step: &Move, classes: &Classes) -> Tokens {
    summed(step.consume.iter().map(|&place| (place, 1)), classes)
}

/// For each move, the first that is the same but for places that are alike.
fn first_equals(program: &Program, classes: &Classes) -> Vec<usize> {
    let mut firsts = FxHashMap::default();
    let first_equal = |(index, step): (usize, &Move)| {
        let outputs = summed(step.produce.iter().copied(), classes);
        let key = (step.label, inputs(step, classes), step.absent.clone(), step.clear.clone(), outputs);
        *firsts.entry(key).or_insert(index)
    };
    program.moves.iter().enumerate().map(first_equal).collect()
}

/// Places that unequal moves lead to are kept apart too. A counter would save little there, and tie their branches together.
fn refined(program: &Program, conflicts: &Conflicts, classes: &Classes) -> Classes {
    let equals = first_equals(program, classes);
    let mut producers: IndexVec<Counter, _> = index_vec![Vec::new(); classes.len()];
    for (step, &equal) in program.moves.iter().zip(&equals) {
        step.produce.iter().for_each(|&(place, _)| producers[place].push(equal));
    }
    classes_by(classes.len(), |place| {
        let consumers = conflicts.consumers[place].iter().map(|id| equals[id.index()]).collect_vec();
        let sets = [&consumers, &producers[place]].map(|moves| moves.iter().copied().sorted().dedup().collect_vec());
        (classes[place], sets)
    })
}

/// Splits up the classes from which a move takes in a way that counts cannot follow. It may take one token from one
/// class, and join others whole.
fn countable(program: &Program, company: &Company, classes: &Classes) -> Classes {
    let sizes = classes.iter().counts();
    let mut is_split: IndexVec<Counter, _> = index_vec![false; classes.len()];
    for step in &program.moves {
        let (single, joined): (Tokens, Tokens) =
            inputs(step, classes).into_iter().filter(|(class, _)| sizes[class] > 1).partition(|&(_, count)| count == 1);
        single.iter().skip(1).for_each(|&(class, _)| is_split[class] = true);

        for (class, count) in joined {
            let mut members = step.consume.iter().filter(|&&place| classes[place] == class);
            let is_filled_singly = |other: &Move| {
                let (outputs, inputs) = (summed(other.produce.iter().copied(), classes), inputs(other, classes));
                let is_taken = inputs.iter().any(|&(own, _)| own == class);
                outputs.iter().all(|&(own, count)| own != class || (count == 1 && !is_taken))
                    && !(other.clear.contains(&class) && outputs.iter().any(|&(own, _)| own == class))
            };
            is_split[class] |= count as usize != sizes[&class].max(FEWEST_BRANCHES)
                || members.any(|&place| company.may_meet(place, place))
                || !program.moves.iter().all(is_filled_singly);
        }
    }
    classes.iter_enumerated().map(|(place, &class)| if is_split[class] { place } else { class }).collect()
}

/// The first place of a class counts its tokens. Where the class is joined, the second counts its empty places.
fn merge(program: &mut Program, classes: &Classes) {
    let members = classes.indices().into_group_map_by(|&place| classes[place]);
    let joined = program.moves.iter().flat_map(|step| inputs(step, classes)).filter(|&(_, count)| count > 1);
    let vacancies: FxHashMap<Counter, (Counter, u32)> =
        joined.map(|(class, size)| (class, (members[&class][1], size))).collect();
    let merged =
        |places: &[Counter]| places.iter().map(|&place| classes[place]).sorted_unstable().dedup().collect_vec();

    let counted = |step: &Move| {
        let (mut consume, mut absent, mut clear) = (merged(&step.consume), merged(&step.absent), merged(&step.clear));
        let mut produce = summed(step.produce.iter().copied(), classes);
        for (&class, &(vacant, size)) in &vacancies {
            let taken = step.consume.iter().filter(|&&place| classes[place] == class).count();
            if taken > 1 {
                absent.push(vacant);
                clear.push(class);
            }
            if clear.contains(&class) {
                clear.push(vacant);
                produce.push((vacant, size));
            } else if taken == 1 {
                produce.push((vacant, 1));
            } else if produce.iter().any(|&(own, _)| own == class) {
                consume.push(vacant);
            }
        }
        let set = |places: Vec<Counter>| places.into_iter().sorted_unstable().dedup().collect();
        produce.sort_unstable();
        Move { consume: set(consume), absent: set(absent), clear: set(clear), produce, ..step.clone() }
    };

    let equals = first_equals(program, classes);
    let omitted = Arc::make_mut(&mut program.omitted);
    for (index, &first) in equals.iter().enumerate().filter(|&(index, &first)| index != first) {
        omitted.equals.entry(program.moves[first].rule).or_default().push(program.moves[index].rule);
    }
    program.moves = equals.iter().unique().map(|&first| counted(&program.moves[first])).collect();

    let mut initial = summed(program.initial.iter().copied(), classes);
    for (&class, &(vacant, size)) in &vacancies {
        let marked = initial.iter().find(|&&(own, _)| own == class).map_or(0, |&(_, count)| count);
        initial.extend((marked < size).then_some((vacant, size - marked)));
    }
    initial.sort_unstable();
    program.initial = initial;
}
