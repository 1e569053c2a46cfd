//! A skeleton process for each role of a choreography.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::local_view::{Act, LocalView, VertexId};
use super::references::as_xml_name;
use crate::align::{self, Catalog, MessageId, RoleId};
use crate::bpmn::xml::Element;
use crate::bpmn::{Diagram, Document, Wanted, fresh_id, write};
use crate::error::{Diagnostic, Result};
use crate::names;

/// Branches that a role cannot tell apart are merged, and in the worst case that doubles the size with each.
const MAX_ELEMENTS: usize = 100_000;

pub struct Projection {
    pub document: Document,
    /// The ids of the gateways at which a role has to guess which branch was taken.
    pub guesses: Vec<String>,
}

/// The whole collaboration, or the process of `only` among empty pools.
pub fn project(choreography: &Diagram, only: Option<&str>) -> Result<Projection> {
    let (roles, role_of) = align::parties_by_name(choreography);
    let catalog = Catalog::of(choreography, &role_of);
    let only = only.map(|name| find_role(choreography, &roles.raw, name).map(RoleId::new)).transpose()?;
    let concerns = |message: &&align::Message| only.is_none_or(|role| message.ends.contains(&role));
    let active: FxHashSet<RoleId> =
        catalog.messages.iter().filter(concerns).flat_map(|message| message.ends).chain(only).collect();
    let mut taken: FxHashSet<String> = ["Definitions", "Collaboration"].map(str::to_owned).into_iter().collect();
    let messages = catalog
        .messages
        .iter()
        .map(|message| fresh_id(&as_xml_name(&format!("Message_{}", message.name)), &mut taken))
        .collect_vec();

    let mut collaboration = Element::new("bpmn:collaboration").with("id", "Collaboration");
    let (mut processes, mut guesses, mut pools) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut ends: Vec<[Vec<String>; 2]> = vec![Default::default(); catalog.messages.len()];
    for (role, name) in roles.iter_enumerated().filter(|(role, _)| active.contains(role) || active.is_empty()) {
        let prefix = as_xml_name(name);
        let id = pools.entry(role).or_insert(fresh_id(&format!("Pool_{prefix}"), &mut taken));
        let mut pool = Element::new("bpmn:participant").with("id", id).with("name", name);
        if only.is_none_or(|only| only == role) {
            let view = LocalView::of(choreography, &catalog, role);
            let mut skeleton = Skeleton {
                view: &view,
                choreography,
                catalog: &catalog,
                messages: &messages,
                prefix: &prefix,
                taken: &mut taken,
                parts: Parts::default(),
            };
            skeleton.build()?;
            let id = fresh_id(&format!("Process_{prefix}"), skeleton.taken);
            pool.set("processRef", &id);
            skeleton.parts.talkers.iter().for_each(|(message, end, id)| ends[message.index()][*end].push(id.clone()));
            guesses.append(&mut skeleton.parts.guesses);
            processes.push(skeleton.into_process().with("id", id).with("name", name).with("isExecutable", false));
        }
        collaboration.push(pool);
    }
    let mut root = write::definitions();
    for ((message, id), mut ends) in
        catalog.messages.iter().zip(&messages).zip(ends).filter(|(_, ends)| ends.iter().any(|end| !end.is_empty()))
    {
        // A name that looks generated would count as none.
        let name = names::own(&message.name).map_or_else(|| format!("message {}", message.name), str::to_owned);
        root.push(Element::new("bpmn:message").with("id", id).with("name", &name));
        for (end, role) in ends.iter_mut().zip(message.ends).filter(|(end, _)| end.is_empty()) {
            end.extend(pools.get(&role).cloned());
        }
        for (source, target) in super::covering(&ends[0], &ends[1]) {
            let flow =
                Element::new("bpmn:messageFlow").with("id", fresh_id(&id.replacen("Message", "Flow", 1), &mut taken));
            collaboration.push(flow.with("name", &name).with("sourceRef", source).with("targetRef", target));
        }
    }
    let mut document = Document::of("the projection", root.holding([collaboration]).holding(processes));
    document.lay_out(&document.diagram(Wanted::Collaboration, &[])?);
    Ok(Projection { document, guesses })
}

fn find_role(choreography: &Diagram, roles: &[String], name: &str) -> Result<usize> {
    roles.iter().position(|role| names::key(role) == names::key(name)).ok_or_else(|| {
        let remedy = names::closest(name, roles.iter().map(String::as_str))
            .map_or_else(|| format!("its roles are {}", roles.join(", ")), |near| format!("did you mean \"{near}\"?"));
        Diagnostic::new(format!("the choreography has no role \"{name}\""))
            .file(&choreography.file)
            .remedy(remedy)
            .into()
    })
}

/// One role's process. Each element stands for all the vertices of its view that the role cannot tell apart.
struct Skeleton<'a> {
    view: &'a LocalView<'a>,
    choreography: &'a Diagram,
    catalog: &'a Catalog,
    /// The id of each message.
    messages: &'a [String],
    prefix: &'a str,
    taken: &'a mut FxHashSet<String>,
    parts: Parts,
}

#[derive(Default)]
struct Parts {
    nodes: Vec<Element>,
    flows: Vec<[usize; 2]>,
    /// The node for each set of vertices.
    known: FxHashMap<Vec<VertexId>, usize>,
    /// Nodes whose way on is still to be drawn.
    pending: Vec<(usize, Vec<VertexId>)>,
    /// Each task with its message, and 0 if it sends or 1 if it receives.
    talkers: Vec<(MessageId, usize, String)>,
    guesses: Vec<String>,
}

impl Skeleton<'_> {
    fn build(&mut self) -> Result<()> {
        let start = self.node("startEvent", "start");
        self.parts.pending.push((start, vec![self.view.start]));
        while let Some((source, vertices)) = self.parts.pending.pop() {
            if self.parts.nodes.len() > MAX_ELEMENTS {
                let fault = self.choreography.about(
                    &self.choreography.origin,
                    &format!("projects to more than the limit of {MAX_ELEMENTS} elements"),
                );
                return Err(fault.remedy("begin each branch of a choice with a message of its own").into());
            }
            let target = self.position(self.view.firsts(vertices));
            self.parts.flows.push([source, target]);
        }
        Ok(())
    }

    fn node(&mut self, tag: &str, hint: &str) -> usize {
        let id = fresh_id(&as_xml_name(&format!("{}_{hint}", self.prefix)), self.taken);
        self.parts.nodes.push(Element::new(&format!("bpmn:{tag}")).with("id", id));
        self.parts.nodes.len() - 1
    }

    /// The node at which the role stands when one of `firsts` comes next.
    fn position(&mut self, mut firsts: Vec<VertexId>) -> usize {
        let acts = &self.view.acts;
        let awaits = |vertex: &VertexId| matches!(acts[*vertex], Act::Receive(_) | Act::Timer(_));
        // A role that nobody may ever write to again just goes on waiting.
        if firsts.iter().any(awaits) && firsts.iter().all(|vertex| awaits(vertex) || acts[*vertex] == Act::End) {
            firsts.retain(awaits);
        }
        if let Some(&node) =
            self.parts.known.get(&firsts).filter(|_| !firsts.iter().all(|&vertex| acts[vertex] == Act::End))
        {
            return node;
        }
        let key = |&vertex: &VertexId| {
            (acts[vertex], (!matches!(acts[vertex], Act::Send(_) | Act::Receive(_))).then_some(vertex))
        };
        let groups = firsts.iter().copied().into_group_map_by(key).into_values().sorted().collect_vec();
        let node = match &groups[..] {
            [] => self.node("endEvent", "end"),
            [only] => self.act(only),
            _ if firsts.iter().all(awaits) => {
                // What follows an event-based gateway may have no other incoming flow, so each gets a task of its own.
                let gateway = self.node("eventBasedGateway", "wait");
                for group in &groups {
                    let first = self.act(group);
                    self.parts.flows.push([gateway, first]);
                }
                gateway
            }
            _ => {
                let gateway = self.node("exclusiveGateway", "guess");
                self.parts.guesses.extend(self.parts.nodes[gateway].attribute("id").map(str::to_owned));
                self.parts.pending.extend(groups.iter().rev().map(|group| (gateway, group.clone())));
                gateway
            }
        };
        self.parts.known.insert(firsts, node);
        node
    }

    fn act(&mut self, vertices: &[VertexId]) -> usize {
        let (act, next) = (
            self.view.acts[vertices[0]],
            vertices.iter().flat_map(|&vertex| self.view.next[vertex].iter().copied()).collect_vec(),
        );
        let (tag, hint) = match act {
            Act::Send(message) => ("sendTask", format!("send_{}", self.catalog.messages[message].name)),
            Act::Receive(message) => ("receiveTask", format!("receive_{}", self.catalog.messages[message].name)),
            Act::Timer(_) => ("intermediateCatchEvent", "timer".to_owned()),
            Act::Decide(_) => ("exclusiveGateway", "decide".to_owned()),
            Act::Fork { inclusive: true } | Act::Join { inclusive: true } => ("inclusiveGateway", "some".to_owned()),
            Act::Fork { .. } | Act::Join { .. } => ("parallelGateway", "all".to_owned()),
            Act::Port => ("exclusiveGateway", "merge".to_owned()),
            Act::End | Act::Unseen => ("endEvent", "end".to_owned()),
        };
        let node = self.node(tag, &hint);
        let element = &mut self.parts.nodes[node];
        match act {
            Act::Send(message) | Act::Receive(message) => {
                element.set("name", &self.catalog.messages[message].name);
                element.set("messageRef", &self.messages[message.index()]);
                self.parts.talkers.extend(
                    element
                        .attribute("id")
                        .map(|id| (message, usize::from(act == Act::Receive(message)), id.to_owned())),
                );
            }
            Act::Timer(origin) | Act::Decide(origin) => {
                let origin = &self.choreography.nodes[origin].origin;
                if !origin.name.is_empty() && !origin.tag.contains("horeography") {
                    element.set("name", &origin.name);
                }
                element.children.extend(
                    (tag == "intermediateCatchEvent")
                        .then(|| crate::bpmn::xml::Child::Element(Element::new("bpmn:timerEventDefinition"))),
                );
            }
            _ => {}
        }
        match act {
            Act::Decide(_) | Act::Fork { .. } => {
                self.parts.pending.extend(next.into_iter().rev().map(|branch| (node, vec![branch])))
            }
            _ if next.is_empty() => {}
            _ => self.parts.pending.push((node, next)),
        }
        node
    }

    fn into_process(self) -> Element {
        let Parts { nodes, mut flows, .. } = self.parts;
        let counts = [0, 1].map(|end| flows.iter().map(|flow| flow[end]).counts());
        // A merge of one flow is no gateway.
        let is_needless = |node: usize| {
            nodes[node].local_name() == "exclusiveGateway" && counts.iter().all(|counts| counts.get(&node) == Some(&1))
        };
        let onward: FxHashMap<usize, usize> =
            flows.iter().filter(|flow| is_needless(flow[0])).map(|&[source, target]| (source, target)).collect();
        flows.retain(|flow| !is_needless(flow[0]));
        flows.iter_mut().for_each(|flow| {
            flow[1] = std::iter::successors(Some(flow[1]), |node| onward.get(node).copied())
                .take(nodes.len())
                .last()
                .unwrap_or(flow[1])
        });
        let ids = flows
            .iter()
            .enumerate()
            .map(|(number, _)| fresh_id(&format!("{}_flow_{}", self.prefix, number + 1), self.taken))
            .collect_vec();
        let at = [1, 0].map(|end| flows.iter().map(|flow| flow[end]).zip(&ids).into_group_map());
        let id_of = |node: usize| nodes[node].attribute("id").unwrap_or_default();
        let sequence = flows.iter().zip(&ids).map(|(&[source, target], id)| {
            Element::new("bpmn:sequenceFlow")
                .with("id", id)
                .with("sourceRef", id_of(source))
                .with("targetRef", id_of(target))
        });
        let connected = |(index, node): (usize, &Element)| {
            let links = ["bpmn:incoming", "bpmn:outgoing"].into_iter().zip(&at).flat_map(|(tag, at)| {
                at.get(&index).into_iter().flatten().map(move |id| Element::new(tag).saying(*id))
            });
            Element { children: Vec::new(), ..node.clone() }.holding(links).holding(node.elements().cloned())
        };
        Element::new("bpmn:process")
            .holding(nodes.iter().enumerate().filter(|(index, _)| !is_needless(*index)).map(connected))
            .holding(sequence)
    }
}
