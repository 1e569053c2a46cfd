//! What can be read off the programs without firing a move.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::explore::{Counter, Move, MoveId, Program};
use crate::lts::{Label, TAU};
use crate::side::{PerSide, Side};

/// The places that must lie close together: those of each move, and those of each label in both programs.
/// The places of the right program are numbered after those of the left.
pub fn ties(programs: &PerSide<Program>) -> Vec<Vec<usize>> {
    let mut ties = Vec::new();
    let mut of_label: IndexVec<Label, Vec<usize>> = index_vec![Vec::new(); programs[0].labels.len()];
    for (program, offset) in programs.iter().zip([0, programs[0].places.len()]) {
        for step in &program.moves {
            let places = step.places().map(|place| offset + place.index()).collect_vec();
            if step.label != TAU {
                of_label[step.label].extend(&places);
            }
            ties.push(places);
        }
    }
    ties.into_iter().chain(of_label).map(|tie| tie.into_iter().sorted_unstable().dedup().collect()).collect()
}

/// All moves of both programs, each before those that lead to it, as far as loops allow.
pub fn last_moves_first(programs: PerSide<&Program>) -> Vec<(Side, MoveId)> {
    // A node is a place, a silent move, or all the moves with one label.
    let mut graph: DiGraph<Vec<(Side, MoveId)>, ()> = DiGraph::new();
    let start = graph.add_node(Vec::new());
    let mut of_label = FxHashMap::default();
    for side in Side::BOTH {
        let program = programs[side];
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

/// Whether silent moves feed each other in a circle. If not, every silent run ends.
pub fn may_loop_silently(program: &Program) -> bool {
    let mut edges = Vec::new();
    for (id, step) in program.moves.iter_enumerated().filter(|(_, step)| step.label == TAU) {
        let node = (program.places.len() + id.index()) as u32;
        edges.extend(step.consume.iter().map(|place| (place.raw(), node)));
        edges.extend(step.produce.iter().map(|(place, _)| (node, place.raw())));
    }
    petgraph::algo::toposort(&DiGraph::<(), ()>::from_edges(edges), None).is_err()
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
        while let Some(id) = pending.pop() {
            let step = &self.program.moves[id];
            let giving = step.consume.iter().flat_map(|&place| &self.producers[place]);
            let disturbed = tested(step).flat_map(|place| &self.touchers[place]);
            let disturbing = step.places().flat_map(|place| &self.testers[place]);
            pending.extend(giving.chain(disturbed).chain(disturbing).filter(|&&feeder| found.insert(feeder)));
        }
        found.into_iter().sorted_unstable().collect()
    }
}

fn tested(step: &Move) -> impl Iterator<Item = Counter> {
    step.absent.iter().chain(&step.clear).copied()
}
