//! The relation `completion`, clause by clause, for networks that lose nothing.

use std::collections::{BTreeSet, HashMap, HashSet};

use itertools::Itertools;

use super::machine::{Act, Step};
use super::state::{MessageId, Spot};
use super::system::{System, Transition};
use crate::model::graph::{FlowId, Kind, Message, Node, NodeId, Trigger};
use crate::model::relations::{States, TAU};

/// A state of the collaboration, with what its run has done so far.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct History {
    state: usize,
    /// The pools that have sent or read something.
    talkers: BTreeSet<usize>,
    /// The messages that a pool was waiting for when a timer or an interruption ended that.
    given_up: BTreeSet<MessageId>,
    /// The pools in which a timer or an interruption has fired.
    interrupted: BTreeSet<usize>,
}

/// None if it depends on whether an interruption that comes before the wait for a message makes that message late.
pub fn completion([choreography, collaboration]: &[System; 2]) -> Option<bool> {
    let promised: BTreeSet<&Message> = choreography.machine.graph.exchanges().collect();
    let happening: BTreeSet<&str> = choreography.lts.0.iter().flatten().map(|(label, _)| label.as_str()).collect();
    let black_boxes = collaboration.machine.graph.black_boxes();
    let is_compared = |it: &&&Message| !black_boxes.contains(&*it.sender) || !black_boxes.contains(&*it.receiver);
    let has_flow = |message: &Message| collaboration.machine.message_flows.iter().any(|flow| flow.message == *message);
    if !promised.iter().filter(is_compared).all(|it| has_flow(it) && happening.contains(&*it.to_string())) {
        return Some(false);
    }

    let plays_a_role = |party: &str| promised.iter().any(|it| it.sender == party || it.receiver == party);
    let is_promised = |transition: &Transition| {
        let Act::Read(passage) = transition.step.act else { return true };
        let message = &collaboration.machine.messages[passage.message];
        promised.contains(message) || !black_boxes.contains(&*message.sender) || !plays_a_role(&message.sender)
    };
    let all_ends = collaboration.ends(&|_| true);
    let unaided_ends = collaboration.ends(&is_promised);
    if all_ends.iter().chain(&unaided_ends).any(|end| collaboration.hangs(end)) {
        return Some(false);
    }

    let mut is_certain = true;
    for End { history, steps, .. } in &all_ends {
        let lines = collaboration.states[history.state].lines.iter();
        let unread = lines.filter(|(line, _)| steps.iter().all(|step| step.shortens != Some(**line)));
        for &id in unread.flat_map(|(_, messages)| messages) {
            let message = &collaboration.machine.messages[id];
            if !promised.contains(message) || history.given_up.contains(&id) || choreography.races(message) {
                continue;
            }
            if history.interrupted.iter().all(|&pool| collaboration.machine.graph.pools[pool] != message.receiver) {
                return Some(false);
            }
            is_certain = false;
        }
    }
    is_certain.then_some(true)
}

/// A state that every continuation can return to, with all the states and steps of those continuations.
struct End<'a> {
    history: History,
    states: States,
    steps: Vec<&'a Step>,
}

impl System {
    /// Of the runs that take only `usable` transitions.
    fn ends(&self, usable: &dyn Fn(&Transition) -> bool) -> Vec<End<'_>> {
        let mut futures = HashMap::new();
        let mut future = |state: usize| -> States {
            futures.entry(state).or_insert_with(|| self.reach([state].into(), usable)).clone()
        };

        let mut ends = Vec::new();
        for history in self.histories(usable) {
            let states = future(history.state);
            if states.iter().all(|&later| future(later).contains(&history.state)) {
                let transitions = states.iter().flat_map(|&state| &self.transitions[state]).filter(|it| usable(it));
                ends.push(End { history, steps: transitions.map(|it| &it.step).collect(), states });
            }
        }
        ends
    }

    fn histories(&self, usable: &dyn Fn(&Transition) -> bool) -> Vec<History> {
        let awaited = (0..self.states.len()).map(|state| self.awaited(state)).collect_vec();
        let (mut found, mut pending) = (HashSet::new(), vec![History::default()]);
        while let Some(now) = pending.pop() {
            if !found.insert(now.clone()) {
                continue;
            }
            for Transition { step, target, .. } in self.transitions[now.state].iter().filter(|it| usable(it)) {
                let (mut next, pool) =
                    (History { state: *target, ..now.clone() }, self.machine.graph.nodes[step.node].pool);
                next.talkers.extend(is_message(step).then_some(pool));
                let interrupters =
                    step.partners.iter().chain([&step.node]).map(|&node| &self.machine.graph.nodes[node]);
                for node in interrupters.filter(|node| may_interrupt(&node.kind) || self.starts_a_handler(node)) {
                    next.interrupted.insert(node.pool);
                    next.given_up.extend(&awaited[now.state] - &awaited[*target]);
                }
                pending.push(next);
            }
        }
        found.into_iter().collect()
    }

    fn starts_a_handler(&self, node: &Node) -> bool {
        let is_handler = |parent: NodeId| matches!(self.machine.graph.nodes[parent].kind, Kind::EventSubProcess { .. });
        matches!(node.kind, Kind::Start(_)) && node.parent.is_some_and(is_handler)
    }

    /// The messages that would be read at once, if they were there.
    fn awaited(&self, state: usize) -> BTreeSet<MessageId> {
        let is_awaited = |&id: &MessageId| {
            let mut offered = self.states[state].clone();
            offered.lines = [(self.machine.line(id), vec![id])].into();
            self.machine.steps(&offered).iter().any(|(step, _)| matches!(step.act, Act::Read(it) if it.message == id))
        };
        self.machine.messages.indices().filter(is_awaited).collect()
    }

    /// Whether a pool waits for ever there though it may not, or loops with no way out and no message.
    fn hangs(&self, End { history, states, steps }: &End<'_>) -> bool {
        let graph = &self.machine.graph;
        (0..graph.pools.len()).any(|pool| {
            let own = steps.iter().filter(|step| graph.nodes[step.node].pool == pool).collect_vec();
            let stays = |spot: &&Spot| {
                let holder = spot.holder(graph).filter(|_| !matches!(spot, Spot::Running(_)));
                let moves = |step: &&&Step| {
                    Some(step.node) == holder || step.branches.iter().any(|&it| Some(graph.flows[it].source) == holder)
                };
                holder.is_some_and(|holder| graph.nodes[holder].pool == pool)
                    && states.iter().all(|&state| self.states[state].has(spot))
                    && !own.iter().any(moves)
            };
            let waits =
                self.states[history.state].spots.keys().filter(stays).any(|it| !self.may_wait(pool, it, history));
            waits || (!own.is_empty() && !own.iter().any(|step| is_message(step)))
        })
    }

    /// Whether the pool is idle, or is a server that is back where it began.
    fn may_wait(&self, pool: usize, spot: &Spot, history: &History) -> bool {
        let graph = &self.machine.graph;
        let is_own_message = |it: &Transition| is_message(&it.step) && graph.nodes[it.step.node].pool == pool;
        let mut waiting = self.states[history.state].lines.values().flatten();
        let has_mail = waiting.any(|&id| self.machine.messages[id].receiver == graph.pools[pool]);
        let takes_part = self.transitions.iter().flatten().any(is_own_message);

        let is_end = |node: &Node| node.pool == pool && node.parent.is_none() && matches!(node.kind, Kind::End(_));
        let began_there =
            || self.reach([0].into(), |it| !is_own_message(it)).iter().any(|&it| self.states[it].has(spot));
        !has_mail
            && takes_part
            && (!history.talkers.contains(&pool) || (!graph.nodes.iter().any(is_end) && began_there()))
    }

    /// Whether the message begins a branch of an event-based gateway of this choreography.
    fn races(&self, message: &Message) -> bool {
        let graph = &self.machine.graph;
        let is_raced = |&flow: &FlowId| graph.nodes[graph.flows[flow].source].kind == Kind::EventBased;
        let mut transitions = self.transitions.iter().flatten().filter(|it| it.label != TAU);
        transitions.any(|it| it.label == message.to_string() && it.step.branches.iter().any(is_raced))
    }
}

fn is_message(step: &Step) -> bool {
    matches!(step.act, Act::Send(_) | Act::Read(_))
}

fn may_interrupt(kind: &Kind) -> bool {
    matches!(kind, Kind::Boundary { .. })
        || matches!(kind.trigger(), Some(Trigger::Timer | Trigger::Terminate | Trigger::Fault(_)))
}
