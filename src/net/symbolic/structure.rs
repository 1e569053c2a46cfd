//! What can be read off the programs without firing a move.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::side::Side;
use crate::lts::{Label, TAU};
use crate::net::explore::{Counter, Move, MoveId, Program};

/// A move that touches no more places than this belongs to one part of a net, and there may be one like it in every part.
const MOST_TESTED_NEARBY: usize = 8;

/// The places that must lie close together: those that each move changes, all those of a small move, and those of each label in all the programs.
/// The places of each program are numbered after those of the one before.
pub fn ties(programs: &[&Program]) -> Vec<Vec<usize>> {
    let (mut ties, mut offset) = (Vec::new(), 0);
    let mut of_label: BTreeMap<Label, Vec<usize>> = BTreeMap::new();
    for program in programs {
        for step in &program.moves {
            let places = changed(step).map(|place| offset + place.index()).collect_vec();
            if step.label != TAU {
                of_label.entry(step.label).or_default().extend(&places);
            }
            let touched = step.places().map(|place| offset + place.index()).unique().collect_vec();
            ties.extend((touched.len() <= MOST_TESTED_NEARBY).then_some(touched));
            ties.push(places);
        }
        offset += program.places.len();
    }
    let ties = ties.into_iter().chain(of_label.into_values());
    ties.map(|tie| tie.into_iter().sorted_unstable().dedup().collect_vec()).unique().collect()
}

/// Testing or emptying places costs a diagram one bit, however far apart they lie. So those count for less.
fn changed(step: &Move) -> impl Iterator<Item = Counter> {
    let outputs = step.produce.iter().map(|&(place, _)| place);
    step.consume.iter().copied().chain(outputs).filter(|&place| {
        let is_put_back = has(&step.consume, place) && step.produce.binary_search(&(place, 1)).is_ok();
        !is_put_back && !has(&step.clear, place)
    })
}

fn has(places: &[Counter], place: Counter) -> bool {
    places.binary_search(&place).is_ok()
}

/// All moves of the programs, each before those that lead to it, as far as loops allow.
pub fn last_moves_first(programs: &[(Side, &Program)]) -> Vec<(Side, MoveId)> {
    // A node is a place, a silent move, or all the moves with one label.
    let mut graph: DiGraph<Vec<(Side, MoveId)>, ()> = DiGraph::new();
    let start = graph.add_node(Vec::new());
    let mut of_label = FxHashMap::default();
    for &(side, program) in programs {
        let places: IndexVec<Counter, NodeIndex> = program.places.iter().map(|_| graph.add_node(Vec::new())).collect();
        graph.extend_with_edges(program.initial.iter().map(|&(place, _)| (start, places[place])));
        for (id, step) in program.moves.iter_enumerated() {
            let node = match step.label {
                TAU => graph.add_node(Vec::new()),
                label => *of_label.entry(label).or_insert_with(|| graph.add_node(Vec::new())),
            };
            graph[node].push((side, id));
            graph.extend_with_edges(step.consume.iter().map(|&place| (places[place], node)));
            graph.extend_with_edges(step.produce.iter().map(|&(place, _)| (node, places[place])));
        }
    }

    // A move that no token can get to is left out. It is never enabled.
    let mut search = DfsPostOrder::new(&graph, start);
    std::iter::from_fn(|| search.next(&graph)).flat_map(|node| graph[node].clone()).collect()
}

/// Silent moves of which no run goes on for ever: those that lie on no silent cycle.
pub fn passing_moves(program: &Program) -> Vec<MoveId> {
    let moves = program.moves.len();
    let mut graph = DiGraph::<(), (), usize>::default();
    (0..moves + program.places.len()).for_each(|_| _ = graph.add_node(()));
    for (id, step) in program.moves.iter_enumerated().filter(|(_, step)| step.label == TAU) {
        let arc = |(place, change): (Counter, i64)| (id.index(), moves + place.index(), change);
        let arcs =
            step.changes().map(arc).map(|(own, place, change)| if change > 0 { (own, place) } else { (place, own) });
        graph.extend_with_edges(arcs);
    }
    let on_cycles: FxHashSet<_> = kosaraju_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1).flatten().collect();
    program.passing_moves(|id| program.moves[id].label == TAU && !on_cycles.contains(&NodeIndex::new(id.index())))
}

/// If not, every silent run ends.
pub fn may_loop_silently(program: &Program) -> bool {
    program.passing_moves(|id| program.moves[id].label == TAU).len()
        < program.moves.iter().filter(|step| step.label == TAU).count()
}

/// Finds the silent moves that may have to come before a label.
///
/// Take a run of silent moves and then a visible one. A silent move can change places with the move after it, and the
/// run still ends in the same marking, unless it gives that move a token, or one of the two tests or empties a place
/// that the other touches. So all but the *feeders* of the label can be put off until after it.
pub struct Feeders<'a> {
    program: &'a Program,
    /// For each place, the silent moves that put tokens on it, that touch it at all, and that test or empty it.
    producers: IndexVec<Counter, Vec<MoveId>>,
    touchers: IndexVec<Counter, Vec<MoveId>>,
    testers: IndexVec<Counter, Vec<MoveId>>,
}

impl<'a> Feeders<'a> {
    pub fn new(program: &'a Program) -> Self {
        let table: IndexVec<Counter, _> = index_vec![Vec::new(); program.places.len()];
        let (mut producers, mut touchers, mut testers) = (table.clone(), table.clone(), table);
        for (id, step) in program.moves.iter_enumerated().filter(|(_, step)| step.label == TAU) {
            step.produce.iter().for_each(|&(place, _)| producers[place].push(id));
            step.places().for_each(|place| touchers[place].push(id));
            tested(step).for_each(|place| testers[place].push(id));
        }
        Self { program, producers, touchers, testers }
    }

    /// The feeders of these visible moves, directly or through others.
    pub fn of(&self, moves: &[MoveId]) -> Vec<MoveId> {
        let (mut found, mut pending) = (FxHashSet::default(), moves.to_vec());
        let [mut taken, mut tests, mut touched] = [(); 3].map(|()| FxHashSet::default());
        while let Some(id) = pending.pop() {
            let step = &self.program.moves[id];
            let giving =
                step.consume.iter().filter(|&&place| taken.insert(place)).flat_map(|&place| &self.producers[place]);
            let disturbed = tested(step).filter(|&place| tests.insert(place)).flat_map(|place| &self.touchers[place]);
            let disturbing =
                step.places().filter(|&place| touched.insert(place)).flat_map(|place| &self.testers[place]);
            pending.extend(giving.chain(disturbed).chain(disturbing).filter(|&&feeder| found.insert(feeder)));
        }
        found.into_iter().sorted_unstable().collect()
    }
}

fn tested(step: &Move) -> impl Iterator<Item = Counter> {
    step.absent.iter().chain(&step.clear).copied()
}
