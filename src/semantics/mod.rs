//! Each element to its token rules. `docs/elements.md` is the table that this module implements.

mod activity;
mod assumption;
mod builder;
mod causes;
mod event;
mod gateway;
mod messages;
#[allow(dead_code)]
mod priority;
mod race;
mod scope;
mod turn;

use index_vec::IndexVec;

pub use assumption::Approximation;
#[allow(unused_imports)]
pub use priority::wait_for_routing;

use crate::bpmn::{Diagram, MessageFlowId, Origin};
use crate::error::Result;
use crate::lts::{Label, Labels};
use crate::net::Net;

/// How a diagram's message flows are observed.
#[derive(Clone, Debug)]
pub struct Labelling {
    pub table: Labels,
    /// For each label, the name of its message.
    pub names: Labels,
    /// For each message flow; `TAU` hides it.
    pub of_flow: IndexVec<MessageFlowId, Label>,
    /// For each message flow of a choreography: whether a black box sends it.
    pub from_outside: IndexVec<MessageFlowId, bool>,
}

/// A diagram's rules, and where they only approximate it.
#[derive(Clone, Debug)]
pub struct Translation {
    pub net: Net,
    pub approximations: Vec<(Origin, Approximation)>,
}

pub fn translate(diagram: &Diagram, labelling: &Labelling) -> Result<Translation> {
    let mut builder = builder::Builder::new(diagram, labelling);
    builder.process(&diagram.roots);
    for participant in &diagram.participants {
        builder.process(&participant.roots);
        if participant.multi_instance {
            builder.approximations.push((participant.origin.clone(), Approximation::OneInstance));
        }
    }
    builder.finish()
}
