//! Where the tokens and the messages are.

use std::collections::BTreeMap;

use index_vec::define_index_type;

use crate::model::graph::{FlowId, Graph, NodeId, Scope};

define_index_type! { pub struct MessageId = usize; }

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Spot {
    Flow(FlowId),
    /// A scope whose start event has yet to fire.
    Ready(Scope),
    /// A sub-process that has been entered.
    Running(NodeId),
    /// An element of several acts, with those that are done.
    Partway(NodeId, Vec<usize>),
    /// An inclusive gateway that has joined, and has yet to split.
    Joined(NodeId),
    /// A throw that waits for compensation.
    Compensating(NodeId),
    /// An activity that a throw has yet to compensate.
    Due {
        throw: NodeId,
        activity: NodeId,
    },
    /// An activity whose handler runs for a throw.
    Undoing {
        throw: NodeId,
        activity: NodeId,
    },
    /// A catcher that does not interrupt, and may still fire once by itself.
    Armed(NodeId),
    /// An activity that can be compensated.
    Completed(NodeId),
    /// A start event that an outsider has set off, and will not again.
    Used(NodeId),
    /// An error that nothing has caught.
    Incident(NodeId),
    /// A sender on a platform, whose message has gone and whose work is not over.
    Finishing(NodeId),
    /// A gateway has tested the variable in this round, with this outcome. Later work makes that unknown.
    Tested(NodeId, Option<bool>),
    /// What the first gateway of a declared decision last decided.
    Declared(NodeId, bool),
    /// A process has started with no copy free for it, so the state means nothing.
    Crowded(Scope),
}

impl Spot {
    /// The others only remember something. They keep no scope from completing.
    pub fn is_token(&self) -> bool {
        match self {
            Self::Armed(_) | Self::Completed(_) | Self::Used(_) | Self::Tested(..) | Self::Declared(..) => false,
            Self::Ready(scope) => scope.owner.is_some(),
            _ => true,
        }
    }

    /// The element that the token stands at.
    pub fn holder(&self, graph: &Graph) -> Option<NodeId> {
        match *self {
            Self::Flow(flow) => Some(graph.flows[flow].target),
            Self::Running(node)
            | Self::Partway(node, _)
            | Self::Joined(node)
            | Self::Compensating(node)
            | Self::Incident(node)
            | Self::Finishing(node) => Some(node),
            _ => None,
        }
    }

    pub fn scope(&self, graph: &Graph) -> Scope {
        match *self {
            Self::Ready(scope) | Self::Crowded(scope) => scope,
            Self::Flow(flow) => graph.nodes[graph.flows[flow].target].scope(),
            Self::Due { throw, .. } | Self::Undoing { throw, .. } => graph.nodes[throw].scope(),
            Self::Running(node)
            | Self::Partway(node, _)
            | Self::Joined(node)
            | Self::Compensating(node)
            | Self::Armed(node)
            | Self::Used(node)
            | Self::Tested(node, _)
            | Self::Declared(node, _)
            | Self::Incident(node)
            | Self::Finishing(node)
            | Self::Completed(node) => graph.nodes[node].scope(),
        }
    }

    pub fn lies_in(&self, scope: Scope, graph: &Graph) -> bool {
        graph.outwards(self.scope(graph)).any(|around| around == scope)
    }
}

/// Messages with the same line are read in the order of their sending.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Line {
    Of(MessageId),
    Between(usize, usize),
    To(usize),
    From(usize),
    All,
}

/// No count is 0, and no line is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub spots: BTreeMap<Spot, usize>,
    pub lines: BTreeMap<Line, Vec<MessageId>>,
}

impl State {
    pub fn has(&self, spot: &Spot) -> bool {
        self.spots.contains_key(spot)
    }

    pub fn with(mut self, spots: impl IntoIterator<Item = Spot>) -> Self {
        spots.into_iter().for_each(|spot| *self.spots.entry(spot).or_default() += 1);
        self
    }

    pub fn without(&self, spot: &Spot) -> Option<Self> {
        let count = *self.spots.get(spot)?;
        let mut next = self.clone();
        match count {
            1 => next.spots.remove(spot),
            _ => next.spots.insert(spot.clone(), count - 1),
        };
        Some(next)
    }

    pub fn without_any(mut self, is_gone: impl Fn(&Spot) -> bool) -> Self {
        self.spots.retain(|spot, _| !is_gone(spot));
        self
    }

    pub fn has_overlapping_runs(&self) -> bool {
        self.spots.iter().any(|(spot, &count)| matches!(spot, Spot::Running(_)) && count > 1)
    }

    pub fn is_crowded(&self) -> bool {
        self.spots.keys().any(|spot| matches!(spot, Spot::Crowded(_)))
    }

    pub fn has_token_in(&self, scope: Scope, graph: &Graph) -> bool {
        self.spots.keys().any(|spot| spot.is_token() && spot.lies_in(scope, graph))
    }

    pub fn with_message(mut self, line: Line, message: MessageId) -> Self {
        self.lines.entry(line).or_default().push(message);
        self
    }

    /// If it is the first of its line.
    pub fn without_message(mut self, line: Line, message: MessageId) -> Option<Self> {
        let waiting = self.lines.remove(&line)?;
        let rest = waiting.strip_prefix(&[message])?;
        self.lines.extend((!rest.is_empty()).then(|| (line, rest.to_vec())));
        Some(self)
    }

    /// The highest count, or the length of the longest line.
    pub fn height(&self) -> usize {
        let tokens = self.spots.iter().filter(|(spot, _)| !matches!(spot, Spot::Armed(_)));
        tokens.map(|(_, &count)| count).chain(self.lines.values().map(Vec::len)).max().unwrap_or(0)
    }
}
