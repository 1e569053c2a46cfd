//! Any element of a diagram, found by its id and called as its author sees it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::element::{kind_and_label, with_telling_id};
use super::phrase::Worded;
use crate::base::names::list;
use crate::bpmn::{Diagram, FlowEnd, FlowId, MessageFlowId, NodeId, Origin, ParticipantId};
use crate::model::NodeRef;

pub struct Names<'a> {
    elements: FxHashMap<Key<'a>, (&'a Diagram, NamedPart)>,
}

/// Two files may use one id, even on the same line. So it is the id, the line, the tag and the name.
type Key<'a> = (&'a str, u32, &'a str, &'a str);

fn key(origin: &Origin) -> Key<'_> {
    (&origin.id, origin.line, &origin.tag, &origin.name)
}

#[derive(Clone, Copy)]
enum NamedPart {
    Node(NodeId),
    Flow(FlowId),
    Message(MessageFlowId),
    Pool(ParticipantId),
}

impl<'a> Names<'a> {
    pub fn of(diagrams: impl IntoIterator<Item = &'a Diagram>) -> Self {
        let mut elements = FxHashMap::default();
        for diagram in diagrams {
            let nodes = diagram.nodes.iter_enumerated().map(|(id, node)| (&node.origin, NamedPart::Node(id)));
            let flows = diagram.flows.iter_enumerated().map(|(id, flow)| (&flow.origin, NamedPart::Flow(id)));
            let messages =
                diagram.message_flows.iter_enumerated().map(|(id, one)| (&one.origin, NamedPart::Message(id)));
            let pools = diagram.participants.iter_enumerated().map(|(id, pool)| (&pool.origin, NamedPart::Pool(id)));
            for (origin, part) in nodes.chain(flows).chain(messages).chain(pools) {
                elements.entry(key(origin)).or_insert((diagram, part));
            }
        }
        Self { elements }
    }

    /// By its label, or else by its neighbours.
    pub fn of_origin(&self, origin: &Origin) -> String {
        let Some(&(diagram, part)) = self.elements.get(&key(origin)) else {
            return if origin.name.is_empty() { origin.describe() } else { kind_and_label(origin) };
        };
        let party = |end: &FlowEnd| &diagram.participants[end.participant].name;
        match part {
            NamedPart::Node(node) => NodeRef::of(diagram, node).plain(),
            NamedPart::Pool(pool) => format!("{} \"{}\"", origin.tag, diagram.participants[pool].name),
            _ if !origin.name.is_empty() => kind_and_label(origin),
            NamedPart::Flow(flow) => {
                format!("the flow to {}", NodeRef::of(diagram, diagram.flows[flow].target).plain())
            }
            NamedPart::Message(flow) => {
                let flow = &diagram.message_flows[flow];
                let name = Some(diagram.shown_name(flow)).filter(|name| *name != origin.id);
                let name = name.map(|name| format!(" \"{name}\"")).unwrap_or_default();
                format!("the message flow{name} from {} to {}", party(&flow.source), party(&flow.target))
            }
        }
    }

    /// What tells an element from its namesakes: the sub-process or the pool that it lies in, or a task's parties.
    pub fn whereabouts(&self, origin: &Origin) -> Option<String> {
        let &(diagram, NamedPart::Node(node)) = self.elements.get(&key(origin))? else { return None };
        let exchanges =
            diagram.message_flows.iter().filter(|flow| !diagram.has_pools() && flow.nodes().contains(&node));
        let ends = exchanges.flat_map(|flow| [&flow.source, &flow.target]);
        let parties = list(ends.map(|end| diagram.participants[end.participant].name.clone()), "and");
        if !parties.is_empty() {
            return Some(format!("between {parties}"));
        }

        let around = std::iter::successors(diagram.nodes[node].parent, |&inner| diagram.nodes[inner].parent);
        let container = around.map(|outer| diagram.nodes[outer].origin.name.as_str()).find(|name| !name.is_empty());
        container.or(diagram.pool_name(node)).map(|name| format!("in {name}"))
    }

    /// As `of_origin`, for a terminal, where there is no picture to find it in.
    pub fn searchable(&self, origin: &Origin) -> String {
        let (words, id) = (self.of_origin(origin), origin.id_in_file());
        let has_id = words.ends_with(&format!(" {id}")) || words.ends_with(&format!("({id})"));
        if has_id { words } else { with_telling_id(words, id) }
    }
}
