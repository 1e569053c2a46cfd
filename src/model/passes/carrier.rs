//! From the rules for a bag to those for another network.

use rustc_hash::FxHashSet;

use super::communication::Network;
use super::lengths;
use super::lines::{FifoChannel, line_up};
use super::single::one_at_a_time;
use super::unbuffered::{hand_over, is_unbuffered};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, MessageFlowId, NodeId};
use crate::net::{Net, PlaceId};

/// A network, with the lengths that its lines need for one net.
#[derive(Clone, Debug)]
pub struct Carrier {
    network: Network,
    /// See [`crate::model::semantics::Translation::lock`].
    lock: Option<PlaceId>,
    /// See [`crate::model::semantics::Translation::openers`].
    openers: FxHashSet<NodeId>,
    /// No line is made longer.
    limit: Option<usize>,
    lines: Vec<FifoChannel>,
}

/// A line that may be too short, by the first flow of each of its queues.
pub struct ShortLine {
    pub flows: Vec<MessageFlowId>,
    /// Some run puts more messages than this in it. None if there were too many states to tell.
    pub exceeds: Option<usize>,
}

impl Carrier {
    pub fn new(network: Network, lock: Option<PlaceId>, openers: FxHashSet<NodeId>, limit: Option<usize>) -> Self {
        Self { network, lock, openers, limit, lines: Vec::new() }
    }

    /// Makes the lines long enough for `net`, as far as that can be done.
    pub fn fit(&mut self, net: &Net, diagram: &Diagram, budget: &Budget) -> Result<Option<ShortLine>> {
        self.lines = FifoChannel::all(net, diagram, self.network);
        let doubt = lengths::fit(net, &mut self.lines, self.limit, budget)?;
        Ok(doubt.map(|doubt| ShortLine {
            flows: self.lines[doubt.line].queues.iter().map(|queue| queue.flow).collect(),
            exceeds: doubt.exceeds,
        }))
    }

    /// `net` sends one message in a step. Its places keep their ids, and its rules do not.
    pub fn carry(&self, mut net: Net, diagram: &Diagram, budget: &Budget) -> Result<Net> {
        let is_handed_over = |sender: NodeId| self.network == Network::Unbuffered || is_unbuffered(diagram, sender);
        if diagram.nodes.indices().any(is_handed_over) {
            hand_over(&mut net, diagram, is_handed_over, (self.lock, &self.openers), budget)?;
        }
        match self.network {
            Network::Bag | Network::Unbuffered => {}
            Network::FifoPair | Network::FifoInbox | Network::FifoOutbox | Network::FifoGlobal => {
                line_up(&mut net, &self.lines, budget)?;
            }
            Network::Single => one_at_a_time(&mut net),
        }
        Ok(net)
    }
}
