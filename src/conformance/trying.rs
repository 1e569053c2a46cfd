//! Reading a collaboration that a search has made up, just as a check would read it.

use super::inputs::{self, both};
use super::options::Options;
use crate::bpmn::Diagram;
use crate::budget::Budget;
use crate::compose;
use crate::error::Result;
use crate::model::Model;
use crate::repair::Reading;

pub fn read(choreography: &Diagram, mut collaboration: Diagram, options: &Options, budget: &Budget) -> Result<Reading> {
    let mut loose_ends = compose::wire_for(choreography, &mut collaboration);
    let mut diagrams = [choreography.clone(), collaboration];
    let alignment = inputs::alignment(&mut diagrams, &mut loose_ends, options, budget)?;
    let open_ends = if options.allow_open { 0 } else { loose_ends.len() } + usize::from(alignment.unclear.is_some());

    let ([choreography, collaboration], [left, right]) = (diagrams, alignment.labellings);
    let collaboration = Model::under(collaboration, right, options.communication(), budget);
    Ok(Reading { models: both((Model::of(choreography, left, budget), collaboration))?, open_ends })
}
