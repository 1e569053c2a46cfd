//! Gateways that decide alike. The notation has one variable, and the twin takes any work of an instance to change it.

use super::super::state::{Spot, State};
use super::core::{Machine, Move};
use crate::model::graph::{Guard, Kind, NodeId};

impl Machine {
    /// The move with what it remembers or forgets. None if it goes against an earlier gateway.
    pub fn deciding(&self, own: Move, state: &State) -> Option<Move> {
        let node = own.node;
        let is_own = |spot: &Spot| matches!(spot, Spot::Tested(at, _) if self.graph.nodes[*at].pool == self.graph.nodes[node].pool);
        let outcome = own.branches.iter().find_map(|&flow| match self.graph.flows[flow].guard {
            Guard::Test(outcome) => Some(outcome),
            _ => None,
        });
        let Some(outcome) = outcome else {
            let tested = own.next.spots.keys().filter(|spot| is_own(spot));
            let unknown = tested
                .filter_map(|spot| if let Spot::Tested(at, _) = spot { Some(Spot::Tested(*at, None)) } else { None });
            let unknown: Vec<Spot> = unknown.collect();
            return Some(if self.sets_no_variable(node) {
                own
            } else {
                own.then(|next| next.without_any(is_own).with(unknown))
            });
        };

        let is_other = |spot: &Spot| matches!(spot, Spot::Tested(_, Some(earlier)) | Spot::Declared(_, earlier) if *earlier != outcome);
        let is_declared = |spot: &Spot| matches!(spot, Spot::Declared(..));
        let is_reached_again = state.spots.keys().any(|spot| matches!(spot, Spot::Tested(at, _) if *at == node));
        let position = self.decision.iter().position(|id| *id == self.graph.nodes[node].id);
        let is_bound = |spot: &Spot| match position {
            Some(1..) => is_declared(spot),
            _ => is_own(spot) && !is_reached_again,
        };
        if state.spots.keys().any(|spot| is_bound(spot) && is_other(spot)) {
            return None;
        }

        let is_first = position == Some(0);
        let is_outdated = |spot: &Spot| (is_own(spot) && is_reached_again) || (is_first && is_declared(spot));
        let news = [Some(Spot::Tested(node, Some(outcome))), is_first.then_some(Spot::Declared(node, outcome))];
        Some(own.then(|next| next.without_any(is_outdated).with(news.into_iter().flatten())))
    }

    /// Gateways, sends and throws.
    fn sets_no_variable(&self, node: NodeId) -> bool {
        self.kind(node).is_gateway() || matches!(self.kind(node), Kind::SendTask | Kind::Throw(_))
    }
}
