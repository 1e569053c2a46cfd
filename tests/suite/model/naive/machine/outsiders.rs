//! A choice of the choreography whose every branch begins with a black box's message is event-based.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use super::super::state::{MessageId, State};
use super::core::{Act, Machine, Move};
use crate::model::graph::{Kind, NodeId, Trigger};

impl Machine {
    pub fn choices_of(&self, black_boxes: &BTreeSet<&str>) -> BTreeSet<NodeId> {
        let gateways = self.graph.nodes_where(|node| node.kind == Kind::Exclusive);
        let choices = gateways.into_iter().filter(|&gateway| self.outgoing[gateway].len() > 1);
        choices.filter(|&choice| self.begins_outside(choice, black_boxes, &mut BTreeSet::new())).collect()
    }

    /// It looks through choices and merges, into sub-choreographies, and out of a marked loop.
    fn begins_outside(&self, node: NodeId, black_boxes: &BTreeSet<&str>, seen: &mut BTreeSet<NodeId>) -> bool {
        let targets =
            |node: NodeId| self.outgoing[node].iter().map(|&flow| self.graph.flows[flow].target).collect_vec();
        let ahead = match self.kind(node) {
            Kind::Exchange(messages) => return black_boxes.contains(messages[0].sender.as_str()),
            _ if !seen.insert(node) => return true,
            Kind::Exclusive | Kind::EventBased | Kind::Start(Trigger::Plain) => targets(node),
            Kind::SubProcess => {
                self.graph.nodes_where(|inner| inner.parent == Some(node) && matches!(inner.kind, Kind::Start(_)))
            }
            Kind::End(Trigger::Plain) if !self.graph.nodes[node].is_drawn => {
                self.graph.nodes[node].parent.map(targets).unwrap_or_default()
            }
            _ => Vec::new(),
        };
        !ahead.is_empty() && ahead.into_iter().all(|next| self.begins_outside(next, black_boxes, seen))
    }

    /// The choice, the routing behind it and the first message, as one move. Hidden exchanges are passed over
    /// where an outsider's message follows them.
    pub fn outsiders_moves(&self, choice: NodeId, state: &State) -> Vec<Move> {
        let is_between_black_boxes =
            |act: &Act| matches!(*act, Act::Exchange(message) if self.ends_outside(message) == [true, true]);
        let is_seen_from_outside =
            |own: &Move| matches!(own.act, Act::Exchange(message) if self.ends_outside(message) == [true, false]);
        let of_branch = |branch: Move| {
            let seen = self.first_moves(branch.clone(), state, |act| *act == Act::Route || is_between_black_boxes(act));
            let is_outsiders = !seen.is_empty() && seen.iter().all(is_seen_from_outside);
            if is_outsiders { seen } else { self.first_moves(branch, state, |act| *act == Act::Route) }
        };
        self.moves(choice, state).into_iter().flat_map(of_branch).collect()
    }

    /// Whether a black box sends the message, and whether one reads it.
    fn ends_outside(&self, message: MessageId) -> [bool; 2] {
        let message = &self.messages[message];
        [&message.sender, &message.receiver].map(|party| self.black_boxes.contains(party))
    }

    /// A way that runs out before such a move ends with its last one.
    fn first_moves(&self, branch: Move, state: &State, is_passed: impl Fn(&Act) -> bool) -> Vec<Move> {
        let mut pending = vec![branch];
        let at_rest = self.graph.nodes.indices().filter(|&node| self.moves(node, state).is_empty()).collect_vec();

        let (mut moves, mut seen) = (Vec::new(), HashSet::new());
        while let Some(own) = pending.pop() {
            if !is_passed(&own.act) {
                moves.push(own);
            } else if seen.insert(own.next.clone()) {
                let known = pending.len();
                pending.extend(at_rest.iter().flat_map(|&node| self.moves(node, &own.next)));
                moves.extend((pending.len() == known).then_some(own));
            }
        }
        moves
    }
}
