//! Reading a collaboration that a search has made up, just as a check would read it.

use std::sync::Arc;

use index_vec::IndexVec;

use super::inputs;
use super::options::Options;
use super::prepare::Prepared;
use crate::analysis::repair::ReadCandidate;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::Diagram;
use crate::model::align::{self, Basis, Catalog, Justification, Map, MapEntry, Parties};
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
        Ok(Self {
            choreography: choreography.clone().into(),
            map: unrecorded(inputs::given_map(options)?),
            options,
            budget,
        })
    }

    /// Names are guessed once, for the diagrams as they are, so that no edit succeeds by changing a guess.
    pub fn like(diagrams: &[Arc<Diagram>; 2], options: &'a Options, budget: &'a Budget) -> Result<Self> {
        let map = unrecorded(inputs::whole_map(diagrams, options, budget)?);
        Ok(Self { choreography: diagrams[Side::CHOREOGRAPHY].clone(), map, options, budget })
    }

    /// As if the map accepted the branch of the collaboration that has this key.
    pub fn accept(&mut self, key: &str) {
        let entry = MapEntry { key: key.to_owned(), value: Justification::default(), line: 0, basis: Basis::OwnName };
        self.map.accepted.collaboration.push(entry);
    }

    pub fn read(&self, mut collaboration: Diagram) -> Result<ReadCandidate> {
        collaboration.run_on(self.options.platform);
        let loose_ends = compose::wire_for(&self.choreography, &mut collaboration);
        let diagrams = [self.choreography.clone(), collaboration.into()];
        let pair = Prepared::of(diagrams, loose_ends, &self.map, self.options, self.budget)?;
        let loose_ends = if self.options.allow_open { 0 } else { pair.loose_ends.len() };

        let ([choreography, collaboration], left) = (pair.diagrams(), &pair.drawn[Side::CHOREOGRAPHY].labelling);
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

        let drawn = (!self.map.accepted.collaboration.is_empty()).then(|| pair.drawn[Side::COLLABORATION].clone());
        let open_ends = loose_ends + pair.undrawn.len() + usize::from(pair.alignment.unclear.is_some());
        Ok(ReadCandidate { models: pair.judged().clone(), drawn, open_ends, labels, pools })
    }
}

/// A trial takes the accepted messages on trust. Whoever uses its result checks that against the records.
fn unrecorded(mut map: Map) -> Map {
    map.accepted.messages.iter_mut().for_each(|entry| entry.value.record = None);
    map
}
