//! One party's process, with every other pool of the file emptied.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::differences::{self, Acceptance};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Direction, MessageFlow};
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::model::align::{Apart, RoleId};
use crate::model::semantics::{Approximation, Labelling};

/// A party of a pair whose names are lined up.
#[derive(Clone, Copy)]
pub struct Cast<'a> {
    pub apart: &'a Apart,
    pub role: RoleId,
    pub accepted: &'a [Acceptance],
}

/// The messages that a party is held to, and whether it sends or receives each.
pub type Duties = FxHashMap<Label, Direction>;

impl<'a> Cast<'a> {
    pub fn duties(self) -> Duties {
        let at_border = self.flows_at_border().map(|(_, label)| label);
        let waived: FxHashSet<Label> =
            self.apart.alignment.accepted.iter().flatten().copied().chain(at_border).collect();

        let duty = |(&label, ends): (&Label, &[RoleId; 2])| match ends.map(|end| end == self.role) {
            _ if waived.contains(&label) => None,
            [true, false] => Some((label, Direction::Send)),
            [false, true] => Some((label, Direction::Receive)),
            _ => None,
        };
        self.apart.ends.iter().filter_map(duty).collect()
    }

    /// The border of the party's own pool is cooperative, as in a check: what it answers for, the process need not do.
    /// That ends as soon as an element of the process has the message too.
    fn flows_at_border(self) -> impl Iterator<Item = (&'a MessageFlow, Label)> {
        let Apart { collaboration, first_added, alignment, parties, .. } = self.apart;
        let own = &parties[self.role].pools;
        // The empty pool that a partner's file has for this party is only that partner's view of it.
        let drawn = own.iter().map(|&pool| &collaboration.participants[pool]).filter(|pool| !pool.roots.is_empty());
        let files: FxHashSet<&str> = drawn.map(|pool| collaboration.file_of(&pool.origin)).collect();

        let (mut at_border, mut handled) = (Vec::new(), FxHashSet::default());
        for (id, flow) in collaboration.message_flows.iter_enumerated() {
            let label = alignment.labellings[1].of_flow[id];
            for end in [&flow.source, &flow.target].into_iter().filter(|end| own.contains(&end.participant)) {
                if !end.nodes.is_empty() {
                    handled.insert(label);
                } else if label != TAU && id < *first_added && files.contains(collaboration.file_of(&flow.origin)) {
                    at_border.push((flow, label));
                }
            }
        }
        at_border.into_iter().filter(move |(_, label)| !handled.contains(label))
    }

    /// The rules of the party's pools. Each message that it is to receive has a queue, which nothing fills yet.
    pub fn process(self, duties: &Duties, budget: &Budget) -> Result<Model> {
        let (mut diagram, own) = (self.apart.collaboration.clone(), &self.apart.parties[self.role].pools);
        for (_, pool) in diagram.participants.iter_mut_enumerated().filter(|(id, _)| !own.contains(id)) {
            pool.roots.clear();
            pool.multi_instance = false;
        }
        for node in diagram.nodes.iter_mut().filter(|node| node.pool.is_none_or(|pool| !own.contains(&pool))) {
            node.stray = true;
        }
        for end in diagram.message_flows.iter_mut().flat_map(|flow| [&mut flow.source, &mut flow.target]) {
            end.nodes.retain(|_| own.contains(&end.participant));
        }

        let mut labelling = Labelling { has_partners_outside: true, ..self.apart.alignment.labellings[1].clone() };
        labelling.of_flow.iter_mut().filter(|label| !duties.contains_key(label)).for_each(|label| *label = TAU);
        let mut model = Model::of(diagram.into(), labelling, budget)?;
        let at_border = self.flows_at_border().map(|(flow, _)| (flow.origin.clone(), Approximation::BorderOfDrawnPool));
        model.approximations.extend(at_border);
        if !self.accepted.is_empty() {
            model = differences::set_aside(&model, self.accepted, budget)?;
        }

        // A run names every party as the choreography does.
        let pools = &mut Arc::make_mut(&mut model.diagram).participants;
        for party in &self.apart.parties {
            party.pools.iter().for_each(|&pool| pools[pool].name.clone_from(&party.roles[0]));
        }
        Ok(model)
    }
}
