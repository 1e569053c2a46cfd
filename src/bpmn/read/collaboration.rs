//! Pools, and the message flows between them.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::index::resolve;
use super::scope::Context;
use super::{BpmnElement, Reader, is_node};
use crate::bpmn::xml::Element;
use crate::bpmn::{FlowEnd, MessageFlow, NodeKind, Participant, ParticipantId};
use crate::names;

impl<'a> Reader<'a> {
    pub(super) fn collaboration(&mut self, collaboration: &'a Element) {
        let children =
            |tag: &'static str| collaboration.model_children().filter(move |child| child.local_name() == tag);
        let mut pools: FxHashMap<&str, ParticipantId> = FxHashMap::default();
        let mut names_seen = FxHashSet::default();
        for element in children("participant") {
            let reference = element.reference("processRef");
            let process =
                reference.as_ref().and_then(|id| self.index.get(id)).filter(|found| found.local_name() == "process");
            let pool = self.participant(element, process);
            if !names_seen.insert(names::key(&self.diagram.participants[pool].name)) {
                self.warn(element, "has the name of another participant, so the two are one party");
            }
            match (process, reference) {
                (Some(process), _) => match *pools.entry(process.id()).or_insert(pool) {
                    first if first == pool => self.fill_pool(pool, process),
                    first
                        if names::key(&self.diagram.participants[first].name)
                            == names::key(&self.diagram.participants[pool].name) => {}
                    _ if !process.model_children().any(|child| is_node(child.local_name())) => {}
                    _ => self.warn(element, "shows the process of another participant, and is read as an empty pool"),
                },
                (None, Some(id)) => self.warn(
                    element,
                    &format!("refers to the process {id}, which is not in the file, and is read as an empty pool"),
                ),
                (None, None) => {}
            }
        }
        // BPMN lets one process be drawn without a pool around it.
        for flow in children("messageFlow") {
            for reference in ["sourceRef", "targetRef"].into_iter().filter_map(|end| flow.reference(end)) {
                let owner = self.index.owner(&reference).filter(|owner| owner.local_name() == "process");
                if let Some(process) =
                    owner.filter(|owner| !pools.contains_key(owner.id()) && resolve(&self.copies, &reference).is_none())
                {
                    pools.insert(process.id(), self.diagram.participants.next_idx());
                    self.lone_process(process);
                }
            }
        }
        for element in children("messageFlow") {
            let ends = [("sourceRef", "source"), ("targetRef", "target")]
                .map(|(attribute, end)| self.flow_end(element, attribute, end, &pools));
            if let [Some(source), Some(target)] = ends {
                let message = self.message_name(element, element);
                self.diagram.message_flows.push(MessageFlow { origin: element.origin(), message, source, target });
            }
        }
    }

    pub(super) fn lone_process(&mut self, process: &'a Element) {
        let pool = self.participant(process, Some(process));
        self.fill_pool(pool, process);
    }

    pub(super) fn participant(&mut self, element: &'a Element, process: Option<&Element>) -> ParticipantId {
        let origin = element.origin();
        let process_name = process.map(|process| process.origin().name).unwrap_or_default();
        let name =
            [&origin.name, &process_name].into_iter().find(|name| !name.is_empty()).unwrap_or(&origin.id).clone();
        let multi_instance =
            element.child("participantMultiplicity").is_some_and(|range| range.attribute("maximum") != Some("1"));
        let id = self.diagram.participants.next_idx();
        let process = process.map(|process| process.id().to_owned());
        self.diagram.participants.push(Participant { origin, name, process, roots: Vec::new(), multi_instance });
        self.participants.insert(element.id(), id);
        id
    }

    fn fill_pool(&mut self, pool: ParticipantId, process: &'a Element) {
        self.diagram.participants[pool].roots =
            self.instance(process, Context { pool: Some(pool), parent: None, depth: 0 });
    }

    fn flow_end(
        &mut self,
        flow: &Element,
        attribute: &str,
        end: &str,
        pools: &FxHashMap<&str, ParticipantId>,
    ) -> Option<FlowEnd> {
        let Some(reference) = flow.reference(attribute) else {
            self.warn(flow, &format!("has no {end}, and is left out"));
            return None;
        };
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
}
