//! Gateways. An event-based one has no move of its own.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::super::state::{Spot, State};
use super::core::{Act, Machine, Move};
use crate::model::graph::{FlowId, Guard, Kind, NodeId};

fn choosing(mut own: Move, flows: Vec<FlowId>) -> Move {
    own.branches.extend(&flows);
    own.then(|next| next.with(flows.into_iter().map(Spot::Flow)))
}

impl Machine {
    pub fn exclusive(&self, node: NodeId, state: &State) -> Vec<Move> {
        let entries = self.entries(node, &Act::Route, state);
        if self.outgoing[node].is_empty() {
            return entries;
        }
        // An engine takes the first flow whose condition holds, and the default only if none does.
        let guard = |flow: &FlowId| self.graph.flows[*flow].guard;
        let is_settled = self.outgoing[node].iter().any(|flow| guard(flow) == Guard::Constant(true));
        let tried = self.outgoing[node].iter().take_while_inclusive(|flow| guard(flow) != Guard::Constant(true));
        let possible = tried.filter(|flow| self.is_open(**flow) && !(is_settled && guard(flow) == Guard::Default));
        entries
            .into_iter()
            .cartesian_product(possible.collect_vec())
            .map(|(entry, &out)| choosing(entry, vec![out]))
            .collect()
    }

    pub fn parallel(&self, node: NodeId, state: &State) -> Vec<Move> {
        if self.incoming[node].len() <= 1 {
            return self.passes(node, &Act::Route, state);
        }
        let joined = self.incoming[node].iter().try_fold(state.clone(), |next, &flow| next.without(&Spot::Flow(flow)));
        joined.map(|next| Move::new(node, Act::Route, next.with(self.outs(node)))).into_iter().collect()
    }

    pub fn inclusive(&self, node: NodeId, state: &State) -> Vec<Move> {
        let joins = match self.incoming[node].len() {
            0 | 1 => self.entries(node, &Act::Route, state),
            _ => self.inclusive_join(node, state).into_iter().collect(),
        };
        let mut moves = joins.into_iter().map(|join| join.then(|next| next.with([Spot::Joined(node)]))).collect_vec();

        if let Some(next) = state.without(&Spot::Joined(node)) {
            let split = Move::new(node, Act::Route, next);
            moves.extend(self.inclusive_choices(node).into_iter().map(|flows| choosing(split.clone(), flows)));
        }
        moves
    }

    /// Any set of flows but the empty one, and the default only without another that is chosen.
    ///
    /// Out of an activity or an event, a plain flow beside a conditional one is no choice: it is always taken.
    fn inclusive_choices(&self, node: NodeId) -> Vec<Vec<FlowId>> {
        let outgoing = &self.outgoing[node];
        let with = |guard| outgoing.iter().copied().filter(|&flow| self.graph.flows[flow].guard == guard).collect_vec();
        let (plain, conditional, mut default) = (with(Guard::Always), with(Guard::Condition), with(Guard::Default));
        let has_conditions = plain.len() + default.len() < outgoing.len();
        let is_engines = !has_conditions && self.graph.platform.is_some();
        let (mut always, optional) = match self.graph.nodes[node].is_drawn || !(has_conditions || is_engines) {
            true => (Vec::new(), [plain, conditional].concat()),
            false => (plain, conditional),
        };
        let certain = with(Guard::Constant(true));
        default.retain(|_| certain.is_empty() && (!is_engines || always.is_empty()));
        always.extend(certain);

        let chosen = optional.into_iter().powerset().map(|set| if set.is_empty() { default.clone() } else { set });
        chosen.map(|set| [always.clone(), set].concat()).filter(|set| set.is_empty() == outgoing.is_empty()).collect()
    }

    /// It waits for each token that, without passing the gateway, can reach an empty incoming flow and no marked one.
    fn inclusive_join(&self, node: NodeId, state: &State) -> Option<Move> {
        let (marked, empty): (Vec<FlowId>, Vec<FlowId>) =
            self.incoming[node].iter().partition(|&&flow| state.has(&Spot::Flow(flow)));
        let is_awaited = |spot: &Spot| {
            let reached = self.flows_ahead(spot, node);
            empty.iter().any(|flow| reached.contains(flow)) && !marked.iter().any(|flow| reached.contains(flow))
        };
        if marked.is_empty() || state.spots.keys().any(is_awaited) {
            return None;
        }
        let next = marked.iter().try_fold(state.clone(), |next, &flow| next.without(&Spot::Flow(flow)))?;
        Some(Move::new(node, Act::Route, next))
    }

    fn flows_ahead(&self, spot: &Spot, gateway: NodeId) -> BTreeSet<FlowId> {
        let first = match *spot {
            Spot::Flow(flow) => vec![flow],
            Spot::Joined(node) | Spot::Running(node) | Spot::Partway(node, _) | Spot::Finishing(node) => {
                self.exits(node)
            }
            Spot::Compensating(node) if !matches!(self.kind(node), Kind::End(_)) => self.exits(node),
            _ => Vec::new(),
        };
        self.flows_from(first, Some(gateway))
    }

    /// These flows, and all that follow them without passing `barrier`.
    pub fn flows_from(&self, mut pending: Vec<FlowId>, barrier: Option<NodeId>) -> BTreeSet<FlowId> {
        let mut reached = BTreeSet::new();
        while let Some(flow) = pending.pop() {
            let target = self.graph.flows[flow].target;
            if (self.is_open(flow) || barrier.is_none()) && reached.insert(flow) && Some(target) != barrier {
                pending.extend(self.exits(target));
            }
        }
        reached
    }

    /// The outgoing flows of a node and of its boundary events.
    pub fn exits(&self, node: NodeId) -> Vec<FlowId> {
        let events = self.graph.nodes_where(|event| event.kind.host() == Some(node));
        events.into_iter().chain([node]).flat_map(|source| self.outgoing[source].clone()).collect()
    }
}
