//! One role's process. Each element stands for all the vertices of its view that the role cannot tell apart.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::local_view::{LocalStep, LocalView};
use super::script::{MAX_ELEMENTS, Script, VertexId};
use crate::base::error::Result;
use crate::bpmn::write::as_xml_name;
use crate::bpmn::xml::Element;
use crate::bpmn::{Diagram, Direction, FlowGuard, FlowId, fresh_id};
use crate::model::align::MessageId;

index_vec::define_index_type! {
    struct ElementId = u32;
}

/// What all the processes of one projection share.
pub struct SharedParts<'a> {
    pub choreography: &'a Diagram,
    pub script: &'a Script,
    /// The name and the id of each message.
    pub messages: IndexVec<MessageId, [String; 2]>,
}

pub struct RoleProcess {
    pub element: Element,
    /// The id of each element that sends or receives, with its message.
    pub endpoints: Vec<(MessageId, Direction, String)>,
    /// The ids of the gateways at which the role has to guess which branch was taken.
    pub guesses: Vec<String>,
    /// At how many places it waits for a message that may never come.
    pub uncertain_waits: usize,
}

pub fn process(
    shared: &SharedParts<'_>,
    view: &LocalView,
    prefix: &str,
    taken: &mut FxHashSet<String>,
) -> Result<RoleProcess> {
    let mut skeleton = Skeleton { shared, view, prefix, taken, graph: Graph::default() };
    skeleton.begin();
    while let Some((source, vertices, way)) = skeleton.graph.pending.pop() {
        if skeleton.graph.nodes.len() > MAX_ELEMENTS {
            let predicate = format!("projects to more than the limit of {MAX_ELEMENTS} elements");
            let fault = shared.choreography.about(&shared.choreography.origin, &predicate);
            return Err(fault.remedy("begin each branch of a choice with a message of its own").into());
        }
        let target = skeleton.position(view.firsts(vertices));
        skeleton.graph.flows.push(Flow { ends: [source, target], way });
    }
    skeleton.merge_before_forks();
    Ok(skeleton.finish())
}

struct Skeleton<'a> {
    shared: &'a SharedParts<'a>,
    view: &'a LocalView,
    prefix: &'a str,
    taken: &'a mut FxHashSet<String>,
    graph: Graph,
}

#[derive(Default)]
struct Graph {
    nodes: IndexVec<ElementId, Element>,
    flows: Vec<Flow>,
    /// The node for each set of vertices.
    known: FxHashMap<Vec<VertexId>, ElementId>,
    /// Flows that are still to be drawn: from which node, to which vertices, and for which of the choreography's.
    pending: Vec<(ElementId, Vec<VertexId>, Option<FlowId>)>,
    endpoints: Vec<(MessageId, Direction, String)>,
    guesses: Vec<String>,
    uncertain_waits: usize,
    forks: Vec<ElementId>,
}

struct Flow {
    ends: [ElementId; 2],
    /// The choreography's flow, whose label it takes.
    way: Option<FlowId>,
}

/// An event that can come first, and the parallel branches that are known to have begun once it has.
struct FirstEvent {
    vertices: Vec<VertexId>,
    beside: Vec<VertexId>,
}

impl Skeleton<'_> {
    fn begin(&mut self) {
        let start = self.shared.script.start;
        let Some(start_messages) = self.start_messages(start) else {
            let event = self.node("startEvent", "start");
            return self.graph.pending.push((event, vec![start], None));
        };
        for (message, vertices) in start_messages {
            let event = self.endpoint("startEvent", message, Direction::Receive);
            self.graph.pending.push((event, self.after(&vertices), None));
        }
        self.graph.pending.reverse();
    }

    /// The messages that start the process, if the role may be left out of a run and each can come only once.
    fn start_messages(&self, start: VertexId) -> Option<Vec<(MessageId, Vec<VertexId>)>> {
        let acts = &self.view.acts;
        let (ends, firsts): (Vec<_>, Vec<_>) =
            self.view.firsts([start]).iter().partition(|&&first| acts[first] == LocalStep::End);
        if !self.shared.script.is_coordinated || ends.is_empty() || firsts.is_empty() {
            return None;
        }

        let later = self.shared.script.reach(&self.after(&firsts), |_| false);
        let start_message = |group: Vec<VertexId>| match acts[group[0]] {
            act @ LocalStep::Receive(message) if later.iter().all(|&vertex| acts[vertex] != act) => {
                Some((message, group))
            }
            _ => None,
        };
        self.groups(&firsts).into_iter().map(start_message).collect()
    }

    /// The node at which the role stands when one of `firsts` comes next.
    fn position(&mut self, mut firsts: Vec<VertexId>) -> ElementId {
        let is_end = |&vertex: &VertexId| self.view.acts[vertex] == LocalStep::End;
        let others = firsts.iter().copied().filter(|vertex| !is_end(vertex)).collect_vec();
        let first_events = self.first_events(&others).filter(|first_events| !first_events.is_empty());
        let only_ends = others.is_empty();
        // A role that nobody may ever write to again just goes on waiting.
        if first_events.is_some() {
            self.graph.uncertain_waits += usize::from(others.len() < firsts.len());
            firsts = others;
        }
        if let Some(&node) = self.graph.known.get(&firsts).filter(|_| !only_ends) {
            return node;
        }

        let node = match (&self.groups(&firsts)[..], first_events) {
            ([], _) => self.node("endEvent", "end"),
            ([only], _) => self.act(only),
            (_, Some(first_events)) => self.race(first_events),
            (groups, None) => {
                let gateway = self.node("exclusiveGateway", "guess");
                self.graph.guesses.extend(self.graph.nodes[gateway].attribute("id").map(str::to_owned));
                self.graph.pending.extend(groups.iter().rev().map(|group| (gateway, group.clone(), None)));
                gateway
            }
        };
        self.graph.known.insert(firsts, node);
        node
    }

    /// The vertices that one element can stand for: those with the same message.
    fn groups(&self, vertices: &[VertexId]) -> Vec<Vec<VertexId>> {
        let key = |&vertex: &VertexId| match self.view.acts[vertex] {
            act @ (LocalStep::Send(_) | LocalStep::Receive(_)) => (act, None),
            act => (act, Some(vertex)),
        };
        vertices.iter().copied().into_group_map_by(key).into_values().sorted().collect()
    }

    /// The events that tell the role which of `firsts` it is at. None unless it only has to wait for one of them.
    fn first_events(&self, firsts: &[VertexId]) -> Option<Vec<FirstEvent>> {
        let mut first_events = Vec::new();
        let mut pending = self.groups(firsts).into_iter().rev().map(|group| (group, Vec::new())).collect_vec();
        let mut forks = FxHashSet::default();
        while let Some((vertices, beside)) = pending.pop() {
            match self.view.acts[vertices[0]] {
                LocalStep::Receive(_) | LocalStep::Timer => first_events.push(FirstEvent { vertices, beside }),
                // No gateway may follow an event-based one, so the first message of any branch goes before the fork.
                LocalStep::Fork { inclusive: false } if forks.insert(vertices[0]) => {
                    let heads = &self.view.next[vertices[0]];
                    for (index, &head) in heads.iter().enumerate().rev() {
                        let others = [&beside, &heads[..index], &heads[index + 1..]].concat();
                        let groups = self.groups(&self.view.firsts([head]));
                        pending.extend(groups.into_iter().rev().map(|group| (group, others.clone())));
                    }
                }
                _ => return None,
            }
        }

        let messages = first_events.iter().map(|opening| self.view.acts[opening.vertices[0]]);
        messages.filter(|&act| act != LocalStep::Timer).all_unique().then_some(first_events)
    }

    /// What follows an event-based gateway may have no other incoming flow, so each opening gets a node of its own.
    fn race(&mut self, first_events: Vec<FirstEvent>) -> ElementId {
        let gateway = self.node("eventBasedGateway", "wait");
        // BPMN does not let receive tasks and message events follow one gateway.
        let has_tasks = first_events.iter().any(|opening| self.is_task(opening.vertices[0]));
        for FirstEvent { vertices, beside } in first_events {
            let first = match self.view.acts[vertices[0]] {
                LocalStep::Receive(message) if has_tasks => self.endpoint("receiveTask", message, Direction::Receive),
                _ => self.node_for(vertices[0]),
            };
            if beside.is_empty() {
                self.go_on(first, &vertices);
            } else {
                self.fork_after(first, &vertices, beside);
            }
            self.graph.flows.push(Flow { ends: [gateway, first], way: None });
        }
        gateway
    }

    fn fork_after(&mut self, first: ElementId, vertices: &[VertexId], beside: Vec<VertexId>) {
        let fork = self.node("parallelGateway", "all");
        self.graph.flows.push(Flow { ends: [first, fork], way: None });
        self.graph.pending.extend(beside.into_iter().rev().map(|head| (fork, vec![head], None)));
        self.graph.pending.push((fork, self.after(vertices), None));
    }

    fn act(&mut self, vertices: &[VertexId]) -> ElementId {
        let node = self.node_for(vertices[0]);
        self.go_on(node, vertices);
        node
    }

    fn go_on(&mut self, node: ElementId, vertices: &[VertexId]) {
        let next = self.after(vertices);
        match self.view.acts[vertices[0]] {
            act @ (LocalStep::Decide | LocalStep::Fork { .. }) => {
                self.graph.forks.extend((act != LocalStep::Decide).then_some(node));
                let script = self.shared.script;
                let is_labelled = script.is_coordinated && act != LocalStep::Fork { inclusive: false };
                let ways = script.vertices.get(vertices[0]).map_or(&[][..], |vertex| &vertex.ways);
                let way = |index: usize| ways.get(index).copied().filter(|_| is_labelled && ways.len() == next.len());
                let branches = next.iter().enumerate().rev();
                self.graph.pending.extend(branches.map(|(index, &head)| (node, vec![head], way(index))));
            }
            _ if next.is_empty() => {}
            _ => self.graph.pending.push((node, next, None)),
        }
    }

    fn after(&self, vertices: &[VertexId]) -> Vec<VertexId> {
        vertices.iter().flat_map(|&vertex| &self.view.next[vertex]).copied().collect()
    }

    /// The choreography's own messages are tasks, and those that only coordinate are events.
    fn is_task(&self, vertex: VertexId) -> bool {
        matches!(self.view.acts[vertex], LocalStep::Send(message) | LocalStep::Receive(message) if self.shared.script.messages[message].purpose.is_none())
    }

    fn node_for(&mut self, vertex: VertexId) -> ElementId {
        match self.view.acts[vertex] {
            LocalStep::Send(message) if self.is_task(vertex) => self.endpoint("sendTask", message, Direction::Send),
            LocalStep::Receive(message) if self.is_task(vertex) => {
                self.endpoint("receiveTask", message, Direction::Receive)
            }
            LocalStep::Send(message) => self.endpoint("intermediateThrowEvent", message, Direction::Send),
            LocalStep::Receive(message) => self.endpoint("intermediateCatchEvent", message, Direction::Receive),
            LocalStep::Timer => {
                let event = self.labelled("intermediateCatchEvent", "timer", vertex);
                self.graph.nodes[event].push(Element::new("bpmn:timerEventDefinition"));
                event
            }
            LocalStep::Decide => self.labelled("exclusiveGateway", "decide", vertex),
            LocalStep::Fork { inclusive: true } if self.shared.script.is_coordinated => {
                self.labelled("inclusiveGateway", "some", vertex)
            }
            LocalStep::Fork { inclusive: true } | LocalStep::Join { inclusive: true } => {
                self.node("inclusiveGateway", "some")
            }
            LocalStep::Fork { .. } | LocalStep::Join { .. } => self.node("parallelGateway", "all"),
            LocalStep::Port => self.node("exclusiveGateway", "merge"),
            LocalStep::End | LocalStep::Unseen => self.node("endEvent", "end"),
        }
    }

    fn node(&mut self, tag: &str, hint: &str) -> ElementId {
        let id = fresh_id(&as_xml_name(&format!("{}_{hint}", self.prefix)), self.taken);
        self.graph.nodes.push(Element::new(&format!("bpmn:{tag}")).with("id", id))
    }

    /// A node with the label of the gateway or event that it comes from.
    fn labelled(&mut self, tag: &str, hint: &str, vertex: VertexId) -> ElementId {
        let node = self.node(tag, hint);
        let origin = self.shared.script.vertices[vertex].node.map(|node| &self.shared.choreography.nodes[node].origin);
        if let Some(origin) = origin.filter(|origin| !origin.name.is_empty() && !origin.tag.contains("horeography")) {
            self.graph.nodes[node].set("name", &origin.name);
        }
        node
    }

    fn endpoint(&mut self, tag: &str, message: MessageId, direction: Direction) -> ElementId {
        let [name, id] = &self.shared.messages[message];
        let verb = if direction == Direction::Send { "send" } else { "receive" };
        let node = self.node(tag, &format!("{verb}_{name}"));

        let element = &mut self.graph.nodes[node];
        element.set("name", name);
        if tag.ends_with("Task") {
            element.set("messageRef", id);
        } else {
            element.push(Element::new("bpmn:messageEventDefinition").with("messageRef", id));
        }
        self.graph.endpoints.extend(element.attribute("id").map(|own| (message, direction, own.to_owned())));
        node
    }

    /// A fork that can be reached in several ways would otherwise wait for all of them.
    fn merge_before_forks(&mut self) {
        let mut arrivals = (0..self.graph.flows.len()).into_group_map_by(|&flow| self.graph.flows[flow].ends[1]);
        for fork in std::mem::take(&mut self.graph.forks) {
            let Some(flows) = arrivals.remove(&fork).filter(|flows| flows.len() > 1) else { continue };
            let merge = self.node("exclusiveGateway", "merge");
            flows.into_iter().for_each(|flow| self.graph.flows[flow].ends[1] = merge);
            self.graph.flows.push(Flow { ends: [merge, fork], way: None });
        }
    }

    fn finish(self) -> RoleProcess {
        let Graph { mut nodes, mut flows, endpoints, guesses, uncertain_waits, .. } = self.graph;
        let needless = bypass_single_merges(&nodes, &mut flows);
        let number = |number| fresh_id(&format!("{}_flow_{number}", self.prefix), self.taken);
        let ids = (1..=flows.len()).map(number).collect_vec();

        let mut sequence = Vec::new();
        for (flow, id) in flows.iter().zip(&ids) {
            let way = flow.way.map(|way| &self.shared.choreography.flows[way]);
            let [source, target] = flow.ends.map(|node| nodes[node].attribute("id").unwrap_or_default());
            let name = way.map(|way| &way.origin.name).filter(|name| !name.is_empty());
            let element = Element::new("bpmn:sequenceFlow").with("id", id).with_some("name", name);
            sequence.push(element.with("sourceRef", source).with("targetRef", target));
            if way.is_some_and(|way| way.guard == FlowGuard::Default) {
                nodes[flow.ends[0]].set("default", id);
            }
        }

        let at = [1, 0].map(|end| flows.iter().map(|flow| flow.ends[end]).zip(&ids).into_group_map());
        let connected = |(index, node): (ElementId, &Element)| {
            let links = ["bpmn:incoming", "bpmn:outgoing"].into_iter().zip(&at).flat_map(|(tag, at)| {
                at.get(&index).into_iter().flatten().map(move |id| Element::new(tag).saying(*id))
            });
            Element { children: Vec::new(), ..node.clone() }.holding(links).holding(node.elements().cloned())
        };
        let kept = nodes.iter_enumerated().filter(|(index, _)| !needless.contains(index));
        let element = Element::new("bpmn:process").holding(kept.map(connected)).holding(sequence);
        RoleProcess { element, endpoints, guesses, uncertain_waits }
    }
}

/// A merge of one flow is no gateway. Returns those that the flows now go past.
fn bypass_single_merges(nodes: &IndexVec<ElementId, Element>, flows: &mut Vec<Flow>) -> FxHashSet<ElementId> {
    let counts = [0, 1].map(|end| flows.iter().map(|flow| flow.ends[end]).counts());
    let is_needless = |node: ElementId| {
        nodes[node].local_name() == "exclusiveGateway" && counts.iter().all(|counts| counts.get(&node) == Some(&1))
    };
    let onward: FxHashMap<ElementId, ElementId> =
        flows.iter().filter(|flow| is_needless(flow.ends[0])).map(|flow| flow.ends.into()).collect();

    flows.retain(|flow| !onward.contains_key(&flow.ends[0]));
    for Flow { ends: [_, target], .. } in flows {
        let chain = std::iter::successors(Some(*target), |node| onward.get(node).copied());
        *target = chain.take(nodes.len()).last().unwrap_or(*target);
    }
    onward.into_keys().collect()
}
