//! One party's process, with every other pool of the file emptied.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::beside::Beside;
use super::view::ViewNet;
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::differences::{self, Acceptance};
use crate::analysis::soundness::Unpromised;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Direction, MessageFlow, NodeId};
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::model::align::{Apart, Map, RoleId};
use crate::model::semantics::{Approximation, Labelling};
use crate::net::{Action, Rule};

/// A party of a pair whose names are lined up.
#[derive(Clone, Copy)]
pub struct PartyInRole<'a> {
    pub apart: &'a Apart,
    pub role: RoleId,
    pub accepted: &'a [Acceptance],
    pub findings: &'a AcceptedFindings,
    pub map: &'a Map,
}

/// The messages that a party is held to, and whether it sends or receives each.
pub type Duties = FxHashMap<Label, Direction>;

impl<'a> PartyInRole<'a> {
    pub fn duties(self) -> Duties {
        let at_border = Self::flows_at_border(self.apart, self.role).map(|(_, label)| label);
        let accepted = self.accepted.iter().flat_map(|entry| &entry.asides).filter_map(|aside| aside.label());
        let waived: FxHashSet<Label> = accepted.chain(at_border).collect();

        let duty = |(&label, ends): (&Label, &[RoleId; 2])| match ends.map(|end| end == self.role) {
            _ if waived.contains(&label) => None,
            [true, false] => Some((label, Direction::Send)),
            [false, true] => Some((label, Direction::Receive)),
            _ => None,
        };
        self.apart.ends.iter().filter_map(duty).collect()
    }

    /// The border of the party's own pool is cooperative, as in a check: what it answers for, the process need not do.
    /// This does not hold for a message that an element of the process has too.
    pub fn flows_at_border(apart: &'a Apart, role: RoleId) -> impl Iterator<Item = (&'a MessageFlow, Label)> {
        let Apart { collaboration, first_added, alignment, parties, .. } = apart;
        let own = &parties[role].pools;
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

    /// The reads of `process` that the choreography does not promise: from a role's empty pool, or from nobody known.
    pub fn unpromised(self, process: &Model) -> Vec<Unpromised> {
        let Apart { collaboration, alignment, .. } = self.apart;
        let flowless = collaboration.flowless().into_iter().filter(|&(_, direction)| direction == Direction::Receive);
        let is_outside =
            |node: NodeId| self.map.puts_element_outside(collaboration, &collaboration.nodes[node].origin.id);
        let without_flow = flowless.filter(|&(node, _)| !is_outside(node)).map(|(node, _)| {
            let element = &collaboration.nodes[node];
            let name = element.message.as_deref().unwrap_or(element.origin.name_or_id()).to_owned();
            let is_its_read =
                |rule: &Rule| rule.node == node && rule.happenings.contains(&node) && rule.action != Action::Route;
            let rules = process.net.rules.iter_enumerated().filter(|(_, rule)| is_its_read(rule)).map(|(id, _)| id);
            Unpromised { node, rules: rules.collect(), name, sender: None }
        });
        let without_flow = without_flow.filter(|read| !read.rules.is_empty());
        Unpromised::along(process, &alignment.unpromised).into_iter().chain(without_flow).collect()
    }

    /// The rules of the party's pools. Each message that it is to receive has a queue, which nothing fills yet.
    pub fn process(self, choreography: &Model, duties: &Duties, view: &ViewNet, budget: &Budget) -> Result<Model> {
        let (mut diagram, own) = (self.apart.collaboration.clone(), &self.apart.parties[self.role].pools);
        for (_, pool) in diagram.participants.iter_mut_enumerated().filter(|(id, _)| !own.contains(id)) {
            pool.roots.clear();
            pool.multi_instance = false;
        }
        for node in diagram.nodes.iter_mut().filter(|node| node.pool.is_none_or(|pool| !own.contains(&pool))) {
            node.stray = true;
        }
        let own_decisions = self.map.with_decisions_among(&diagram, |gateway| !diagram.nodes[gateway].stray);
        own_decisions.declare_decisions(&mut diagram)?;
        for end in diagram.message_flows.iter_mut().flat_map(|flow| [&mut flow.source, &mut flow.target]) {
            end.nodes.retain(|_| own.contains(&end.participant));
        }

        let mut labelling = Labelling { has_partners_outside: true, ..self.apart.alignment.labellings[1].clone() };
        labelling.of_flow.iter_mut().filter(|label| !duties.contains_key(label)).for_each(|label| *label = TAU);
        let is_repeated = |(label, direction): &(&Label, &Direction)| {
            **direction == Direction::Receive && view.repeated.contains(label)
        };
        labelling.repeated_from_outside = duties.iter().filter(is_repeated).map(|(&label, _)| label).collect();
        let with_partners = |process: Model| Ok(Beside::of(process, choreography, view, duties, budget)?.model.net);
        let mut model = Model::among_partners(diagram.into(), labelling, with_partners, budget)?;
        let at_border = Self::flows_at_border(self.apart, self.role)
            .map(|(flow, _)| (flow.origin.clone(), Approximation::BorderOfDrawnPool));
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
