//! A message of the choreography that has a flow, and yet is read in no run.

use super::evidence::Evidence;
use crate::model::{MessageRef, Model, NodeRef};

#[derive(Clone, Debug)]
pub struct NeverRead {
    pub message: MessageRef,
    /// The element that would read it.
    pub reader: NodeRef,
}

pub fn never_read(collaboration: &Model, evidence: &Evidence) -> Option<NeverRead> {
    let label = evidence.difference.trace.last().filter(|_| evidence.is_never_done)?;
    let flow = collaboration.labelling.of_flow.position(|known| known == label)?;
    let reader = *collaboration.diagram.message_flows[flow].target.nodes.first()?;
    Some(NeverRead { message: collaboration.message(flow), reader: collaboration.node(reader) })
}
