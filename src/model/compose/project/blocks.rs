//! Bringing a script into the form that coordination needs, and finding where its splits close.

use itertools::Itertools;
use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::script::{Branching, END, Script, ScriptStep, VertexId};

/// An inclusive split with the join of its branches.
pub struct InclusiveBlock {
    pub fork: VertexId,
    pub join: VertexId,
    /// For each branch, the one vertex that leads from it to the join's port.
    pub tails: Vec<VertexId>,
}

/// Afterwards an exchange has one message, every choice matters, and the branches of a split that end apart are
/// joined where their scope goes on. Returns the inclusive blocks.
pub fn normalise(script: &mut Script) -> Vec<InclusiveBlock> {
    spread_exchanges(script);
    bypass_idle_choices(script);

    // Inner splits come first: once they are joined, a branch of the outer one has a single token.
    let is_fork = |&vertex: &VertexId| matches!(script.vertices[vertex].step, ScriptStep::Fork(..));
    let forks = script.reach(&[script.start], |_| false).into_iter().filter(is_fork).rev().collect_vec();
    forks.into_iter().filter_map(|fork| close(script, fork)).collect()
}

/// For each vertex, the first that every way from it to the end passes.
pub fn meeting_points(script: &Script) -> FxHashMap<VertexId, VertexId> {
    let edges = script
        .vertices
        .iter_enumerated()
        .flat_map(|(source, vertex)| vertex.next.iter().map(move |target| (target.raw(), source.raw())));
    let backwards: DiGraph<(), ()> = DiGraph::from_edges(edges.chain([(END.raw(), END.raw())]));
    let dominators = dominators::simple_fast(&backwards, NodeIndex::new(END.index()));
    let meeting = |vertex: VertexId| dominators.immediate_dominator(NodeIndex::new(vertex.index()));
    script.vertices.indices().filter_map(|vertex| Some((vertex, VertexId::new(meeting(vertex)?.index())))).collect()
}

fn spread_exchanges(script: &mut Script) {
    for vertex in script.vertices.indices() {
        let messages = script.exchanged(vertex).to_vec();
        if messages.len() < 2 {
            continue;
        }
        let join = script.add(ScriptStep::Join(Branching::All), script.vertices[vertex].next.clone());
        let branch = |message| {
            let port = script.add(ScriptStep::Port, [join]);
            script.add(ScriptStep::Exchange(vec![message]), [port])
        };
        script.vertices[vertex].next = messages.into_iter().map(branch).collect();
        script.vertices[vertex].step = ScriptStep::Fork(Branching::All, END);
    }
}

/// A choice whose every branch comes to the same step, with nothing on the way, is none.
fn bypass_idle_choices(script: &mut Script) {
    let only_routes = |script: &Script, vertex| {
        matches!(script.vertices[vertex as VertexId].step, ScriptStep::Pass | ScriptStep::Choice(_))
    };
    for vertex in script.vertices.indices() {
        if script.vertices[vertex].next.len() < 2 || !only_routes(script, vertex) {
            continue;
        }
        let reached = script.reach(&[vertex], |other| !only_routes(script, other));
        if let Ok(only) = reached.into_iter().filter(|&other| !only_routes(script, other)).exactly_one() {
            let choice = &mut script.vertices[vertex];
            (choice.step, choice.next, choice.ways) = (ScriptStep::Pass, vec![only], Vec::new());
        }
    }
}

/// Gives each branch of an inclusive split, or of a parallel one that has no join, one way into a join of its own.
fn close(script: &mut Script, fork: VertexId) -> Option<InclusiveBlock> {
    let ScriptStep::Fork(branching, exit) = script.vertices[fork].step else { return None };
    if script.vertices[fork].next.len() < 2 || (branching == Branching::All && exit == END) {
        return None;
    }
    let is_inclusive_join =
        |&vertex: &VertexId| script.vertices[vertex].step == ScriptStep::Join(Branching::Some(None));
    let joins = script.reach(&[fork], |vertex| vertex == exit).into_iter().filter(is_inclusive_join);
    let mut goals = joins.filter(|_| branching != Branching::All).chain([exit]);
    let (goal, arrivals) = goals.find_map(|goal| Some((goal, arrivals(script, fork, goal, exit)?)))?;

    let join = if goal == exit { script.add(ScriptStep::Join(branching), [exit]) } else { goal };
    let mut tails = Vec::new();
    for edges in arrivals {
        let port = script.add(ScriptStep::Port, [join]);
        let tail = script.add(ScriptStep::Pass, [port]);
        for (source, way) in edges {
            script.vertices[source].next[way] = tail;
            if goal != exit {
                script.vertices[source].step = ScriptStep::Pass;
            }
        }
        tails.push(tail);
    }
    (branching != Branching::All).then_some(InclusiveBlock { fork, join, tails })
}

/// For each branch, the edges by which it comes to `goal`. None unless the branches stay apart and all end there.
fn arrivals(script: &Script, fork: VertexId, goal: VertexId, exit: VertexId) -> Option<Vec<Vec<(VertexId, usize)>>> {
    let mut inside = FxHashSet::from_iter([fork, END]);
    inside.insert(exit);
    let mut arrivals = Vec::new();
    for (way, &head) in script.vertices[fork].next.iter().enumerate() {
        let mut edges = Vec::from_iter((head == goal).then_some((fork, way)));
        for vertex in script.reach(&[head], |vertex| vertex == goal).into_iter().filter(|&vertex| vertex != goal) {
            if !inside.insert(vertex) {
                return None;
            }
            edges.extend(script.vertices[vertex].next.iter().positions(|&next| next == goal).map(|way| (vertex, way)));
        }
        arrivals.push(Some(edges).filter(|edges| !edges.is_empty())?);
    }

    let is_shared =
        || script.vertices.iter_enumerated().any(|(id, vertex)| vertex.next.contains(&goal) && !inside.contains(&id));
    (goal == exit || !is_shared()).then_some(arrivals)
}
