//! Evidence, replayed, to a story about elements. Nothing here knows of output formats.

mod evidence;
mod fix;
mod notes;
mod replay;
mod run;
mod story;
pub mod words;

pub use evidence::{Evidence, menu};
pub use fix::{Advice, Fix, candidate_fixes, never_read};
pub use notes::{Note, notes};
pub use run::{Passing, Step, StepKind};
pub use story::{Kind, Story, kind_of, tell};

use crate::bpmn::Diagram;
use crate::error::Result;
use crate::net::Net;
use crate::semantics::{self, Approximation, Labelling};

/// A diagram with its meaning.
#[derive(Clone, Debug)]
pub struct Model {
    pub diagram: Diagram,
    pub labelling: Labelling,
    pub net: Net,
    pub approximations: Vec<(crate::bpmn::Origin, Approximation)>,
}

impl Model {
    pub fn of(diagram: Diagram, labelling: Labelling) -> Result<Self> {
        let semantics::Translation { net, approximations } = semantics::translate(&diagram, &labelling)?;
        Ok(Self { diagram, labelling, net, approximations })
    }
}
