//! Reading a collaboration that a search has made up, just as a check would read it.

use std::sync::Arc;

use index_vec::IndexVec;

use super::inputs::{self, both};
use super::options::Options;
use crate::analysis::differences;
use crate::analysis::repair::Reading;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::Diagram;
use crate::model::Model;
use crate::model::align::{self, Basis, Catalog, Entry, Map, Parties};
use crate::model::compose;

pub struct Trying<'a> {
    choreography: Arc<Diagram>,
    map: Map,
    options: &'a Options,
    budget: &'a Budget,
}

impl<'a> Trying<'a> {
    /// By the given map alone.
    pub fn by_map(choreography: &Diagram, options: &'a Options, budget: &'a Budget) -> Result<Self> {
        Ok(Self { choreography: choreography.clone().into(), map: inputs::given_map(options)?, options, budget })
    }

    /// Names are guessed once, for the diagrams as they are, so that no edit succeeds by changing a guess.
    pub fn like(diagrams: &[Arc<Diagram>; 2], options: &'a Options, budget: &'a Budget) -> Result<Self> {
        let map = inputs::whole_map(diagrams, options, budget)?;
        Ok(Self { choreography: diagrams[Side::CHOREOGRAPHY].clone(), map, options, budget })
    }

    /// As if the map accepted the branch of the collaboration that has this key.
    pub fn accept(&mut self, key: &str) {
        let entry = Entry { key: key.to_owned(), value: String::new(), line: 0, basis: Basis::OwnName };
        self.map.accepted.collaboration.push(entry);
    }

    pub fn read(&self, mut collaboration: Diagram) -> Result<Reading> {
        let mut loose_ends = compose::wire_for(&self.choreography, &mut collaboration);
        let mut diagrams = [self.choreography.clone(), collaboration.into()];
        let alignment = inputs::alignment_by(&mut diagrams, &mut loose_ends, &self.map)?;
        let loose_ends = if self.options.allow_open { 0 } else { loose_ends.len() };

        let ([choreography, collaboration], [left, right]) = (diagrams, alignment.labellings);
        let (roles, role_of) = align::parties_by_name(&choreography);
        let catalog = Catalog::of(&choreography, &role_of);
        let labels = catalog.messages.iter().map(|message| left.of_flow[message.flows[0]]).collect();

        // Of two pools of one name, the drawn one counts.
        let parties = Parties::of(&choreography, &collaboration, &self.map)?;
        let pool_of = |role| {
            let party = parties.role_of[role_of.position(|&known| known == role)?];
            let playing = collaboration.participants.indices().filter(|&pool| parties.plays(pool) == Some(party));
            playing.min_by_key(|&pool| collaboration.participants[pool].roots.is_empty())
        };
        let pools: IndexVec<_, _> = roles.indices().map(pool_of).collect();

        let collaboration = Model::under(collaboration, right, self.options.communication(), self.budget);
        let models = both((Model::of(choreography, left, self.budget), collaboration))?;
        let accepted = differences::accepted(&models, &self.map, &alignment.accepted)?;
        let drawn = (!self.map.accepted.collaboration.is_empty()).then(|| models[Side::COLLABORATION].clone());
        let models = match accepted[..] {
            [] => models,
            _ => both(models.map(|model| differences::set_aside(&model, &accepted, self.budget)).into())?,
        };
        let open_ends = loose_ends + usize::from(alignment.unclear.is_some());
        Ok(Reading { models, drawn, open_ends, labels, pools })
    }
}
