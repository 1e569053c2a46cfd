//! Minimising private blocks by themselves, before their states multiply with those of the rest.
//!
//! A *block* is all that silent moves make of one token, with no other token's help. Its *exits* are the places from which
//! other moves take. It is explored alone. If it can always still get to one last marking, on its exits, then each of its
//! states is branching bisimilar to that marking, provided that nothing outside can tell them apart:
//!
//! - No other move marks a place inside, and the first token never comes again while one is there.
//! - A move that empties one of its places empties all.
//! - A move that the last marking keeps from firing is kept from it by each state.
//!
//! One move from the first place to the last marking then stands for the whole block.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use pathfinding::prelude::{bfs_reach, dijkstra, topological_sort};
use rustc_hash::{FxHashMap, FxHashSet};

use super::company::Company;
use super::confluence::Conflicts;
use super::program::{Counter, Move, MoveId, Program};
use crate::lts::TAU;

/// With more, a block is left to the other methods. Those inside it are still tried.
const MOST_STATES: usize = 500;
/// Fewer blocks multiply little, and runs are plainer with their steps in.
const FEWEST_BLOCKS: usize = 3;

/// One entry for each token, in order.
type Marking = Vec<Counter>;

struct Block {
    entry: Counter,
    places: FxHashSet<Counter>,
    moves: Vec<MoveId>,
    /// Those that no other move takes from.
    inside: Vec<Counter>,
}

/// A block's way from its entry to its last marking.
struct Passage {
    block: Block,
    way: Vec<MoveId>,
    last: Marking,
}

/// `cost` says which steps a run had better do without, since the moves of one way through each block fire by themselves.
pub fn minimise_private_blocks(program: &mut Program, cost: impl Fn(&Move) -> usize) {
    let forks =
        program.moves.iter().filter(|step| step.label == TAU && step.consume.len() == 1 && step.produce.len() > 1);
    let entries = forks.map(|step| step.consume[0]).unique().collect_vec();
    if entries.len() < FEWEST_BLOCKS {
        return;
    }
    let conflicts = Conflicts::of(program);
    let producers = program.moves.iter().flat_map(|step| &step.produce).chain(&program.initial).counts_by(|it| it.0);

    let (mut passages, mut covered) = (Vec::new(), FxHashSet::default());
    for entry in entries {
        let block = (!covered.contains(&entry)).then(|| Block::at(entry, program, &conflicts, &producers)).flatten();
        let block = block.filter(|block| block.inside.iter().all(|place| !covered.contains(place)));
        if let Some(passage) = block.and_then(|block| block.passage(program, &conflicts, &cost)) {
            covered.extend(passage.block.inside.iter().copied());
            passages.push(passage);
        }
    }
    if passages.len() >= FEWEST_BLOCKS {
        let company = Company::of(program);
        passages.retain(|Passage { block, .. }| block.inside.iter().all(|&it| !company.may_meet(block.entry, it)));
    }
    if passages.len() >= FEWEST_BLOCKS {
        replace(program, &passages);
    }
}

fn replace(program: &mut Program, passages: &[Passage]) {
    let (omitted, mut gone) = (Arc::make_mut(&mut program.omitted), FxHashSet::default());
    for Passage { block, way, last } in passages {
        way[1..].iter().for_each(|&id| omitted.make_automatic(program.moves[id].rule));
        gone.extend(block.moves.iter().copied().filter(|&id| id != way[0]));
        let step = &mut program.moves[way[0]];
        step.produce = last.iter().dedup_with_count().map(|(count, &place)| (place, count as u32)).collect();
        (step.absent, step.clear) = Default::default();
    }
    let mut ids = program.moves.indices();
    program.moves.retain(|_| ids.next().is_some_and(|id| !gone.contains(&id)));
}

impl Block {
    /// None unless it has no other way in, and its moves look at nothing else.
    fn at(
        entry: Counter,
        program: &Program,
        conflicts: &Conflicts,
        producers: &HashMap<Counter, usize>,
    ) -> Option<Self> {
        let (mut places, mut moves) = (FxHashSet::from_iter([entry]), Vec::new());
        let (mut pending, mut inputs_seen) = (vec![entry], FxHashMap::<MoveId, usize>::default());
        while let Some(place) = pending.pop() {
            for &id in conflicts.consumers[place].iter().filter(|&&id| program.moves[id].label == TAU) {
                let (step, seen) = (&program.moves[id], inputs_seen.entry(id).or_default());
                *seen += 1;
                if *seen == step.consume.len() {
                    moves.push(id);
                    pending.extend(step.produce.iter().map(|&(it, _)| it).filter(|&it| places.insert(it)));
                }
            }
            if moves.len() > MOST_STATES {
                return None;
            }
        }

        let own = moves.iter().map(|&id| &program.moves[id]);
        let own_producers = own.clone().flat_map(|step| &step.produce).counts_by(|it| it.0);
        let is_exit = |place: &Counter| conflicts.consumers[*place].iter().any(|id| !moves.contains(id));
        let inside = places.iter().copied().filter(|place| !is_exit(place)).sorted().collect_vec();
        let is_inside = |place: &Counter| inside.binary_search(place).is_ok();

        let is_closed = own.flat_map(|step| [&step.consume, &step.absent, &step.clear]).flatten().all(is_inside)
            && !own_producers.contains_key(&entry)
            && inside.iter().all(|place| *place == entry || own_producers.get(place) == producers.get(place));
        is_closed.then_some(Self { entry, places, moves, inside })
    }

    fn passage(self, program: &Program, conflicts: &Conflicts, cost: impl Fn(&Move) -> usize) -> Option<Passage> {
        let next = |marking: &Marking, moves: &[MoveId]| {
            moves.iter().filter_map(|&id| Some((id, fired(marking, &program.moves[id])?))).collect_vec()
        };
        let reach = |moves: &[MoveId]| {
            let all = bfs_reach(vec![self.entry], |marking| next(marking, moves).into_iter().map(|(_, after)| after));
            Some(all.take(MOST_STATES + 1).collect_vec()).filter(|states| states.len() <= MOST_STATES)
        };
        let states = reach(&self.moves)?;
        let last = states.iter().filter(|marking| next(marking, &self.moves).is_empty()).exactly_one().ok()?.clone();
        let steps =
            states.iter().flat_map(|state| next(state, &self.moves).into_iter().map(move |(_, it)| (it, state)));
        let before = steps.into_group_map();
        let can_end = bfs_reach(&last, |&state| before.get(state).cloned().unwrap_or_default()).count() == states.len();

        let others = |table: &'_ [Vec<MoveId>], places: &[Counter]| {
            let ids = places.iter().flat_map(|place| &table[place.index()]).filter(|id| !self.moves.contains(id));
            ids.unique().map(|&id| &program.moves[id]).collect_vec()
        };
        let empties_all = |step: &&Move| self.places.iter().all(|place| step.clear.binary_search(place).is_ok());
        let always_waits = |step: &&Move| {
            let is_awaited = |place: &Counter| step.absent.binary_search(place).is_ok();
            states
                .iter()
                .all(|state| state.iter().any(|place| is_awaited(place) && (*state == last || !last.contains(place))))
        };
        let is_unseen = last.iter().all(|place| self.inside.binary_search(place).is_err())
            && others(&conflicts.clearers.raw, &self.places.iter().copied().collect_vec()).iter().all(empties_all)
            && others(&conflicts.watchers.raw, &last).iter().all(always_waits);
        if !can_end || !is_unseen {
            return None;
        }

        // The moves of the way fire whenever they can, so they must come to the last marking in any order.
        let weighed = |marking: &Marking| {
            next(marking, &self.moves).into_iter().map(|(id, after)| (after, cost(&program.moves[id]))).collect_vec()
        };
        let (path, _) = dijkstra(&vec![self.entry], weighed, |marking| *marking == last)?;
        let cheapest = |(from, to): (&Marking, &Marking)| {
            let steps = next(from, &self.moves).into_iter().filter(|(_, after)| after == to);
            steps.map(|(id, _)| id).min_by_key(|&id| cost(&program.moves[id]))
        };
        let way: Vec<MoveId> = path.iter().tuple_windows().map(cheapest).collect::<Option<_>>()?;
        let onwards = |marking: &Marking| next(marking, &way).into_iter().map(|(_, after)| after);
        let comes_to_an_end = topological_sort(&[vec![self.entry]], onwards).is_ok();
        let has_one_end = reach(&way)?.iter().all(|state| *state == last || !next(state, &way).is_empty());
        (comes_to_an_end && has_one_end && !way.is_empty()).then_some(Passage { block: self, way, last })
    }
}

/// None if the move is not enabled.
fn fired(marking: &Marking, step: &Move) -> Option<Marking> {
    let mut after = step.is_enabled(|place| marking.contains(&place)).then(|| marking.clone())?;
    for place in &step.consume {
        after.remove(after.binary_search(place).ok()?);
    }
    after.retain(|place| !step.clear.contains(place));
    after.extend(step.produce.iter().flat_map(|&(place, count)| std::iter::repeat_n(place, count as usize)));
    after.sort_unstable();
    Some(after)
}
