//! Pools, and the message flows between them.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::index::resolve;
use super::scope::ScopeContext;
use super::{BpmnElement, Pool, Pools, Reader, end_attribute, end_noun, has_nodes};
use crate::bpmn::xml::Element;
use crate::bpmn::{
    Direction, FlowEnd, MessageFlow, NodeId, NodeKind, Participant, ParticipantId, Position, Reading, WarningKind,
};

const ENDS: [Direction; 2] = [Direction::Send, Direction::Receive];

impl<'a> Reader<'a> {
    pub(super) fn collaboration(&mut self, collaboration: &'a Element) {
        self.audit(collaboration);
        let flows = collaboration.model_children().filter(|child| child.local_name() == "messageFlow").collect_vec();
        let Pools { pools, left_out } = Pools::of(collaboration, self.root, &self.index);
        for process in left_out {
            self.warn(process, WarningKind::ProcessLeftOut);
            self.assume(process, Reading::ProcessLeftOut);
        }

        let mut pool_of_process = FxHashMap::default();
        let mut parties = FxHashMap::default();
        for pool in pools {
            self.pool(pool, &mut pool_of_process, &mut parties);
        }

        for element in flows {
            if let [Some(source), Some(target)] = ENDS.map(|end| self.flow_end(element, end, &pool_of_process)) {
                let message = self.message_name(element, element);
                self.diagram.message_flows.push(MessageFlow { origin: element.origin(), message, source, target });
            }
        }
    }

    /// Before the standard, a choreography's flows stood beside the diagrams. One there that touches a pool's
    /// element is in no collaboration.
    pub(super) fn leave_out_flows_of_no_diagram(&mut self) {
        for flow in self.root.model_children().filter(|child| child.local_name() == "messageFlow") {
            for reference in ENDS.into_iter().filter_map(|end| flow.reference(end_attribute(end))) {
                if let Some(&(node, _)) = resolve(&self.copies, &reference).and_then(|copies| copies.first()) {
                    self.leave_out(
                        self.elements[node],
                        format!("message flow {}, which is in no collaboration", flow.id()),
                    );
                }
            }
        }
    }

    fn pool(
        &mut self,
        Pool { participant, process, reading }: Pool<'a>,
        pool_of_process: &mut FxHashMap<&'a str, ParticipantId>,
        parties: &mut FxHashMap<String, ParticipantId>,
    ) {
        let Some(element) = participant.or(process) else { return };
        let pool = self.participant(element, process);
        let party = self.party(pool);
        // Each of several files may draw its partners as empty pools.
        let is_stand_in = element.provenance.is_some() && !process.is_some_and(has_nodes);
        let namesake = if is_stand_in { pool } else { *parties.entry(party.clone()).or_insert(pool) };
        if namesake != pool {
            let [own, other] =
                [pool, namesake].map(|pool| self.diagram.file_of(&self.diagram.participants[pool].origin));
            let oddity = if own == other {
                WarningKind::RepeatedParticipant
            } else {
                WarningKind::PartyInOtherFile(other.to_owned())
            };
            self.warn(element, oddity);
        }

        let Some(process) = process else {
            if let Some(reference) = element.reference("processRef") {
                self.warn(element, WarningKind::MissingProcess(reference.into()));
            }
            return;
        };
        if let Some(reading) = reading {
            self.assume(process, reading);
        }
        let first = *pool_of_process.entry(process.id()).or_insert(pool);
        if first == pool {
            self.fill_pool(pool, process);
        } else if self.party(first) != party && has_nodes(process) {
            self.warn(element, WarningKind::SharedProcess);
        }
    }

    pub(super) fn lone_process(&mut self, process: &'a Element) {
        let pool = self.participant(process, Some(process));
        self.fill_pool(pool, process);
    }

    pub(super) fn participant(&mut self, element: &'a Element, process: Option<&Element>) -> ParticipantId {
        let origin = element.origin();
        let process_name = process.map(|process| process.origin().name).unwrap_or_default();
        // The pool that composing makes for a lone process goes by that process's id.
        let is_made = |process: &&Element| element.provenance.is_some() && element.provenance == process.provenance;
        let id = process.filter(is_made).map_or(origin.id.as_str(), BpmnElement::id);
        let name = [&origin.name, &process_name, id].into_iter().find(|name| !name.is_empty()).unwrap_or(id).to_owned();
        let multi_instance = element
            .child("participantMultiplicity")
            .is_some_and(|range| range.attribute("maximum").map(str::trim) != Some("1"));
        let id = self.diagram.participants.next_idx();
        self.diagram.participants.push(Participant {
            origin,
            name,
            process: process.map(|process| process.id().to_owned()),
            roots: Vec::new(),
            multi_instance,
            platform: None,
            is_executable: process
                .is_some_and(|process| has_nodes(process) && process.flag("isExecutable") == Some(true)),
        });
        self.participants.insert(element.id(), id);
        id
    }

    fn fill_pool(&mut self, pool: ParticipantId, process: &'a Element) {
        self.diagram.participants[pool].roots =
            self.instance(process, ScopeContext { pool: Some(pool), parent: None, depth: 0 });
    }

    fn flow_end(
        &mut self,
        flow: &'a Element,
        direction: Direction,
        pools: &FxHashMap<&str, ParticipantId>,
    ) -> Option<FlowEnd> {
        let (reference, end) = (self.end_of(flow, direction)?, end_noun(direction));
        let border = |participant| Some(FlowEnd { participant, nodes: Vec::new() });
        if let Some(&participant) = resolve(&self.participants, &reference) {
            return border(participant);
        }

        let Some(copies) = resolve(&self.copies, &reference) else {
            let target = self.index.get(&reference);
            let pool = self.index.owner(&reference).and_then(|owner| pools.get(owner.id()));
            if let (Some("lane" | "process"), Some(&pool)) = (target.map(Element::local_name), pool) {
                return border(pool);
            }
            let place = if target.is_some() {
                "is no pool, activity or event of this collaboration"
            } else {
                "is not in the file"
            };
            self.fault(
                flow,
                &format!("has the {end} {reference}, which {place}"),
                "connect the flow to an element or a pool, or delete it",
            );
            return None;
        };

        // A process that is both a pool and called has its flows drawn on the pool.
        let is_drawn = copies.iter().any(|&(_, is_called)| !is_called);
        let nodes = copies.iter().filter(|&&(_, is_called)| is_called != is_drawn).map(|&(node, _)| node).collect_vec();
        let Ok(Some(participant)) = nodes.iter().map(|&node| self.diagram.nodes[node].pool).all_equal_value() else {
            self.fault(
                flow,
                &format!("has the {end} {reference}, which lies in more than one pool"),
                "give each pool's elements ids of their own",
            );
            return None;
        };

        let nodes = nodes.into_iter().map(|node| self.entrance(node, direction)).collect_vec();
        if matches!(self.diagram.nodes[nodes[0]].kind, NodeKind::Gateway(_) | NodeKind::EventSubProcess) {
            let predicate = format!(
                "is connected to {}, which cannot send or receive",
                self.diagram.nodes[nodes[0]].origin.describe()
            );
            self.fault(flow, &predicate, "connect the flow to a task or a message event");
            return None;
        }
        Some(FlowEnd { participant, nodes })
    }

    /// A flow to the border of an event sub-process goes to its message start event.
    fn entrance(&self, id: NodeId, direction: Direction) -> NodeId {
        let nodes = &self.diagram.nodes;
        let is_message_start = |&inner: &NodeId| {
            nodes[inner].is_event(Position::Start) && nodes[inner].message_direction() == Some(direction)
        };
        let start = nodes[id].children.iter().copied().find(is_message_start);
        start.filter(|_| nodes[id].kind == NodeKind::EventSubProcess).unwrap_or(id)
    }
}
