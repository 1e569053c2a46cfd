//! What the names in a rule stand for, and in which steps those things happen.
//!
//! A message happens in the step that has its label. An activity or an event happens when it begins.

use itertools::Itertools;

use super::syntax::Token;
use super::{Requirement, in_rule};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::bpmn::{Diagram, MessageFlowId, NodeId, NodeKind, Origin};
use crate::lts::{Label, TAU};
use crate::model::align::Map;
use crate::model::semantics::Labelling;
use crate::net::Rule;

/// Any of some messages and elements.
#[derive(Clone, Debug, Default)]
pub struct Referent {
    pub labels: Vec<Label>,
    pub nodes: Vec<NodeId>,
    /// Of those elements, and of the flows of those messages.
    pub ids: Vec<String>,
}

/// A, and B. Where a rule has no B, that is nothing.
#[derive(Clone, Debug, Default)]
pub struct Referents(pub [Referent; 2]);

/// What happens of A and of B in one step. A step can have several things, such as a task and its message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Occurrences {
    pub of_a: usize,
    pub has_b: bool,
    /// It has a B with no A before it.
    pub leads_with_b: bool,
    /// It has an A with no B after it.
    pub ends_with_a: bool,
}

impl Referents {
    /// Every flow that has a step has a label in `labelling`.
    pub fn of(requirement: &Requirement, diagram: &Diagram, labelling: &Labelling, map: &Map) -> Result<Self> {
        let scope = NameLookup { diagram, labelling, map };
        let placed = |fault| Error::from(in_rule(fault, &requirement.text, requirement.entry.as_ref()));
        let names = requirement.pattern().into_iter().flat_map(|pattern| &pattern.names);
        let mut found = Error::collect(names.map(|name| scope.referent(name).map_err(placed)))?.into_iter();
        Ok(Self(std::array::from_fn(|_| found.next().unwrap_or_default())))
    }

    /// A message comes after the beginning of its sender, and before that of its reader.
    pub fn in_step(&self, rule: &Rule) -> Occurrences {
        let of_node = |node: &NodeId| self.0.each_ref().map(|referent| referent.nodes.contains(node));
        let mut things = rule.onsets.iter().map(of_node).collect_vec();
        let reader = rule.onsets.iter().position(|&node| Some(node) == rule.reader());
        things.insert(reader.unwrap_or(things.len()), self.0.each_ref().map(|it| it.labels.contains(&rule.label)));
        things.retain(|thing| thing.contains(&true));
        Occurrences {
            of_a: things.iter().filter(|[is_a, _]| *is_a).count(),
            has_b: things.iter().any(|[_, is_b]| *is_b),
            leads_with_b: things.first().is_some_and(|[_, is_b]| *is_b),
            ends_with_a: things.last().is_some_and(|[is_a, _]| *is_a),
        }
    }
}

struct NameLookup<'a> {
    diagram: &'a Diagram,
    labelling: &'a Labelling,
    map: &'a Map,
}

impl NameLookup<'_> {
    /// A name in quotes is an id only if nothing has that name, and any other is a name only if nothing has that id.
    fn referent(&self, name: &Token) -> Result<Referent, Diagnostic> {
        let by_id = match self.with_key(&name.text) {
            Some(found) if !name.is_quoted => return Ok(found),
            found => found,
        };
        let key = names::key(&name.text);
        let found = self.with_name(&name.text)?.or(by_id).or_else(|| self.with_id(|id| names::key(id) == key));
        found.or_else(|| self.as_mapped(&key)).ok_or_else(|| self.unknown(&name.text))
    }

    fn flows(&self) -> impl Iterator<Item = MessageFlowId> + Clone {
        self.diagram.message_flows.indices().filter(|&flow| self.labelling.of_flow[flow] != TAU)
    }

    fn elements(&self) -> impl Iterator<Item = NodeId> + Clone {
        self.diagram.nodes.indices().filter(|&node| !matches!(self.diagram.nodes[node].kind, NodeKind::Gateway(_)))
    }

    /// By an id, or by `FILE#ID`.
    fn with_key(&self, key: &str) -> Option<Referent> {
        let meant = self.diagram.id_for(key);
        self.with_id(|id| id == meant)
    }

    fn with_id(&self, is_meant: impl Fn(&str) -> bool) -> Option<Referent> {
        let fits = |origin: &Origin| is_meant(&origin.id) || is_meant(origin.id_in_file());
        let nodes = self.elements().filter(|&node| fits(&self.diagram.nodes[node].origin)).collect_vec();
        // A flow that was added for an element has that element's id.
        let flows = self.flows().filter(|&flow| nodes.is_empty() && fits(&self.diagram.message_flows[flow].origin));
        self.gathered(flows.collect(), nodes)
    }

    /// A name that a message shares with its own sender or reader means the message.
    fn with_name(&self, name: &str) -> Result<Option<Referent>, Diagnostic> {
        let (diagram, key) = (self.diagram, names::key(name));
        let flows = self.flows().filter(|&flow| self.names_of(flow).any(|own| names::key(own) == key)).collect_vec();
        let flowless = self.flowless().filter(|(_, message)| names::key(message) == key).map(|(node, _)| node);
        let flowless = flowless.collect_vec();
        let named = self.elements().filter(|&node| names::key(&diagram.nodes[node].origin.name) == key).collect_vec();
        let Some(message) = self.gathered(flows, flowless) else { return Ok(self.gathered(Vec::new(), named)) };

        let carrying = self.flows().filter(|&flow| message.labels.contains(&self.labelling.of_flow[flow]));
        let related = carrying.flat_map(|flow| diagram.message_flows[flow].nodes()).chain(message.nodes.clone());
        let related = related.collect_vec();
        let Some(&other) = named.iter().find(|node| !related.contains(node)) else { return Ok(Some(message)) };
        let other = &diagram.nodes[other].origin;
        let fault = format!("\"{name}\" is a message, and also {}, which has nothing to do with it", other.describe());
        Err(Diagnostic::new(fault).remedy(format!("use an id: {} for the message, or {}", message.ids[0], other.id)))
    }

    /// The flows and elements to which the map gives a message of this name.
    fn as_mapped(&self, key: &str) -> Option<Referent> {
        let entries = self.map.flows.iter().filter(|it| it.value.as_deref().is_some_and(|own| names::key(own) == key));
        let meant =
            entries.filter_map(|entry| self.with_key(&entry.key).or_else(|| self.with_name(&entry.key).ok()?));
        meant.reduce(|all, own| Referent {
            labels: [all.labels, own.labels].concat(),
            nodes: [all.nodes, own.nodes].concat(),
            ids: [all.ids, own.ids].concat(),
        })
    }

    /// What a flow is called, but for a name that it only borrows from an element.
    fn names_of(&self, flow: MessageFlowId) -> impl Iterator<Item = &str> + Clone {
        let (label, flow) = (self.labelling.of_flow[flow], &self.diagram.message_flows[flow]);
        let prescribed = Some(self.labelling.names[label].as_str()).filter(|&it| it != self.diagram.shown_name(flow));
        [self.diagram.own_name(flow), prescribed, Some(self.labelling.table[label].as_str())].into_iter().flatten()
    }

    /// The elements that have a message and no flow. Their step stands for the message.
    fn flowless(&self) -> impl Iterator<Item = (NodeId, &str)> + Clone {
        let nodes = self.diagram.flowless().into_iter();
        nodes.filter_map(|(node, _)| Some((node, self.diagram.nodes[node].message.as_deref()?)))
    }

    /// None if there is nothing.
    fn gathered(&self, flows: Vec<MessageFlowId>, nodes: Vec<NodeId>) -> Option<Referent> {
        let labels = flows.iter().map(|&flow| self.labelling.of_flow[flow]).unique().collect();
        let origins = (flows.iter().map(|&flow| &self.diagram.message_flows[flow].origin))
            .chain(nodes.iter().map(|&node| &self.diagram.nodes[node].origin));
        let ids = origins.map(|origin| origin.id.clone()).unique().collect_vec();
        (!ids.is_empty()).then_some(Referent { labels, nodes, ids })
    }

    fn unknown(&self, name: &str) -> Diagnostic {
        let known = (self.flows().filter_map(|flow| self.names_of(flow).next()))
            .chain(self.flowless().map(|(_, message)| message))
            .chain(self.elements().map(|node| self.diagram.nodes[node].origin.name.as_str()))
            .filter(|known| !known.is_empty());
        let remedy = match names::closest(name, known.clone()) {
            Some(near) => format!("did you mean \"{near}\"?"),
            None if known.clone().next().is_none() => "use the id of an element".to_owned(),
            None => format!("use an id, or one of {}", names::some_of(known.map(|known| format!("\"{known}\"")))),
        };
        let fault = format!("\"{name}\" is no message, activity or event of {}", self.diagram.file);
        Diagnostic::new(fault).remedy(remedy)
    }
}
