//! The nodes of a process or choreography, with calls expanded, and the sequence flows between them.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::index::resolve;
use super::{BpmnElement, Reader, callee, end_noun, has_nodes, is_node};
use crate::bpmn::xml::Element;
use crate::bpmn::{
    Condition, Direction, Event, FlowGuard, Node, NodeId, NodeKind, ParticipantId, Position, Reading, SequenceFlow,
    TaskKind, WarningKind,
};

/// How deep sub-processes and calls may lie in one another.
const MAX_NESTING: usize = 64;
/// How many elements calls may add to one diagram.
const MAX_EXPANSION: usize = 200_000;
const NODES_BETWEEN_CHECKS: usize = 1024;

/// Where a scope's nodes go.
#[derive(Clone, Copy)]
pub struct ScopeContext {
    pub pool: Option<ParticipantId>,
    pub parent: Option<NodeId>,
    pub depth: usize,
}

/// One copy of a process or choreography. References are resolved within it.
#[derive(Default)]
struct Instance<'a> {
    members: Vec<(NodeId, &'a Element)>,
    by_id: FxHashMap<&'a str, NodeId>,
    flows: Vec<&'a Element>,
}

/// What a throwing and a catching link event can have in common.
#[derive(PartialEq, Eq, Hash)]
enum LinkKey {
    Target(String),
    Source(String),
    Name(String),
}

impl<'a> Reader<'a> {
    /// Reads a process or choreography, and returns its top-level nodes.
    pub(super) fn instance(&mut self, definition: &'a Element, context: ScopeContext) -> Vec<NodeId> {
        self.audit(definition);
        if let Some(pool) = context.pool.filter(|_| has_nodes(definition)) {
            self.note_platform(pool, definition);
        }
        self.calls.push(definition);
        let mut instance = Instance::default();
        self.scope(definition, context, &mut instance);
        if self.limit.is_none() {
            self.attach_boundary_events(&instance);
            self.connect(&instance);
            self.link(&instance);
        }
        self.calls.pop();
        let mut roots = Vec::new();
        for &(node, _) in &instance.members {
            match self.diagram.nodes[node].parent {
                Some(parent) if Some(parent) != context.parent => self.diagram.nodes[parent].children.push(node),
                _ => roots.push(node),
            }
        }
        roots
    }

    fn scope(&mut self, scope: &'a Element, context: ScopeContext, instance: &mut Instance<'a>) {
        let is_called = self.calls.len() > 1;
        for element in scope.model_children() {
            self.expanded += usize::from(is_called);
            if element.local_name() == "sequenceFlow" {
                instance.flows.push(element);
            }
            if !is_node(element.local_name()) {
                continue;
            }
            let id = self.diagram.nodes.next_idx();
            if id.index().is_multiple_of(NODES_BETWEEN_CHECKS) && self.is_out_of_budget() {
                return;
            }
            let mut node = self.node(element);
            (node.pool, node.parent) = (context.pool, context.parent);
            let kind = node.kind.clone();
            self.diagram.nodes.push(node);
            self.elements.push(element);
            instance.members.push((id, element));
            self.copies.entry(element.id()).or_default().push((id, is_called));
            if instance.by_id.insert(element.id(), id).is_some() && !element.id().is_empty() {
                self.fault(element, "has the id of another element", "give each element an id of its own");
            }
            let inside = ScopeContext { parent: Some(id), depth: context.depth + 1, ..context };
            match kind {
                NodeKind::ChoreographyTask { .. } if context.pool.is_some() => self.refuse_exchange(element),
                NodeKind::ChoreographyTask { .. } => self.choreography_task(id, element, element),
                NodeKind::SubProcess | NodeKind::EventSubProcess if inside.depth > MAX_NESTING => self.fault(
                    element,
                    &format!("is nested deeper than the limit of {MAX_NESTING} sub-processes and calls"),
                    "move some of the nested content up",
                ),
                NodeKind::SubProcess if element.local_name().starts_with("call") => self.call(id, element, inside),
                NodeKind::SubProcess | NodeKind::EventSubProcess => {
                    self.scope(element, inside, instance);
                }
                _ => {}
            }
        }
    }

    /// A choreography task would exchange its message though no pool sends or reads it.
    fn refuse_exchange(&mut self, task: &Element) {
        let remedy = "use a send or a receive task, with a message flow to the other pool";
        self.fault(task, "is refused: it belongs in a choreography, and lies in a process", remedy);
    }

    fn is_out_of_budget(&mut self) -> bool {
        let bytes = self.diagram.nodes.len() * size_of::<Node>();
        self.limit = self.limit.take().or_else(|| self.budget.check_memory(bytes).err());
        self.limit.is_some()
    }

    fn call(&mut self, node: NodeId, call: &'a Element, inside: ScopeContext) {
        let Some(called) = callee(call).and_then(|reference| self.index.get(&reference)) else { return };
        if self.calls.iter().any(|open| std::ptr::eq(*open, called)) {
            let predicate = format!("calls {}, and so calls itself", called.origin().describe());
            return self.fault(call, &predicate, "draw the repetition as a loop");
        }
        if self.expanded > MAX_EXPANSION {
            let predicate = format!("has calls that expand to more than the limit of {MAX_EXPANSION} elements");
            return self.fault(self.calls[0], &predicate, "call less, or check the called parts on their own");
        }
        if self.diagram.file_of(&call.origin()) != self.diagram.file_of(&called.origin()) {
            self.assume(call, Reading::CalledInOtherFile);
        }

        self.audit(called);
        let stand_ins = self.stand_ins_of(call);
        self.stand_ins.push(stand_ins);
        match called.local_name() {
            "process" | "choreography" => self.diagram.nodes[node].children = self.instance(called, inside),
            "globalChoreographyTask" if inside.pool.is_some() => self.refuse_exchange(call),
            "globalChoreographyTask" => self.choreography_task(node, call, called),
            global if global.starts_with("global") => self.diagram.nodes[node].kind = NodeKind::Task(TaskKind::Plain),
            _ => {}
        }
        self.stand_ins.pop();
    }

    fn attach_boundary_events(&mut self, instance: &Instance<'a>) {
        for &(event, element) in &instance.members {
            if !self.diagram.nodes[event].is_event(Position::Boundary) {
                continue;
            }
            let Some(reference) = element.reference("attachedToRef") else {
                self.warn(element, WarningKind::AttachedToNothing);
                continue;
            };
            let is_activity =
                |&host: &NodeId| !matches!(self.diagram.nodes[host].kind, NodeKind::Event(_) | NodeKind::Gateway(_));
            match resolve(&instance.by_id, &reference).copied().filter(is_activity) {
                Some(host) if self.diagram.nodes[host].kind == NodeKind::EventSubProcess => self.fault(
                    element,
                    &format!("is attached to {reference}, an event sub-process, which can have no boundary event"),
                    "attach it to an activity inside that",
                ),
                Some(host) => {
                    // Some modellers save the event inside the sub-process that it sits on.
                    self.diagram.nodes[event].parent = self.diagram.nodes[host].parent;
                    self.diagram.nodes[host].boundary_events.push(event);
                    // Some leave the marker off a handler.
                    let handler = self.diagram.nodes[event].event().and_then(Event::compensation_activity);
                    if let Some(&handler) = handler.and_then(|id| instance.by_id.get(id)) {
                        self.diagram.nodes[handler].is_for_compensation = true;
                    }
                }
                None => self.fault(
                    element,
                    &format!("is attached to {reference}, which is no activity of its process"),
                    "attach it to an activity",
                ),
            }
        }
    }

    fn connect(&mut self, instance: &Instance<'a>) {
        let defaults: FxHashMap<NodeId, _> = instance
            .members
            .iter()
            .filter_map(|&(node, element)| Some((node, element.reference("default")?)))
            .collect();

        for &element in &instance.flows {
            let ends = [Direction::Send, Direction::Receive].map(|end| {
                let reference = self.end_of(element, end)?;
                let node = resolve(&instance.by_id, &reference).copied();
                if node.is_none() {
                    let place = if self.index.get(&reference).is_some() {
                        "is no node of its process"
                    } else {
                        "is not in the file"
                    };
                    self.fault(
                        element,
                        &format!("has the {} {reference}, which {place}", end_noun(end)),
                        "connect the flow to an element, or delete it",
                    );
                }
                node
            });
            let [Some(source), Some(target)] = ends else { continue };

            let (from, to) = (&self.diagram.nodes[source], &self.diagram.nodes[target]);
            if from.parent != to.parent {
                self.fault(element, "crosses the border of a sub-process", "connect it to the sub-process itself");
            } else if to.is_event(Position::Boundary) || to.kind == NodeKind::EventSubProcess {
                self.fault(
                    element,
                    &format!("leads into {}, which only its trigger starts", to.origin.describe()),
                    "connect it to another element",
                );
            } else {
                let is_default = defaults
                    .get(&source)
                    .is_some_and(|default| [default, super::unprefixed(default)].contains(&element.id()));
                let has_condition = element.child("conditionExpression").is_some()
                    || element.reference("conditionExpression").is_some();
                let guard = match (is_default, has_condition) {
                    (true, _) => FlowGuard::Default,
                    (false, true) => FlowGuard::Conditional,
                    (false, false) => FlowGuard::None,
                };
                let is_code = self.diagram.is_in_executable(source) && self.diagram.platform_of(source).is_some();
                let written = element.reference("conditionExpression").filter(|_| !is_default);
                let condition = written.and_then(|written| Condition::parse(&written, is_code));
                self.add_flow(SequenceFlow { origin: element.origin(), source, target, guard, condition });
            }
        }
    }

    /// A throwing link event leads to the catching one that either refers to, or else to the one of its name.
    fn link(&mut self, instance: &Instance<'a>) {
        let mut catchers: FxHashMap<(Option<NodeId>, LinkKey), Vec<NodeId>> = FxHashMap::default();
        let mut throwers = Vec::new();
        for &(id, element) in &instance.members {
            let node = &self.diagram.nodes[id];
            let Some((event, name)) = node.event().and_then(|event| Some((event, event.link()?))) else { continue };
            let (scope, throws, is_reached) = (node.parent, event.throws(), !node.incoming.is_empty());
            let keys = self.link_keys(element, name.to_owned(), throws);
            if !throws {
                keys.into_iter().for_each(|key| catchers.entry((scope, key)).or_default().push(id));
            } else if is_reached {
                throwers.push((id, scope, keys));
            }
        }

        for (source, scope, keys) in throwers {
            let mut found =
                keys.into_iter().filter_map(|key| catchers.get(&(scope, key))?.iter().all_equal_value().ok());
            let element = self.elements[source];
            match found.next() {
                Some(&target) => {
                    self.add_flow(SequenceFlow {
                        origin: element.origin(),
                        source,
                        target,
                        guard: FlowGuard::None,
                        condition: None,
                    });
                }
                None => self.fault(
                    element,
                    "needs exactly one catching link event of its name beside it",
                    "give the two link events one name, which no third has",
                ),
            }
        }
    }

    /// The strongest first. Modellers refer to the other's definition, or to the event itself.
    fn link_keys(&mut self, event: &'a Element, name: String, throws: bool) -> Vec<LinkKey> {
        let links = self.event_definitions(event);
        let links = links.iter().filter(|definition| definition.local_name() == "linkEventDefinition");
        let own = links.clone().map(|link| link.id()).chain([event.id()]).filter(|id| !id.is_empty());
        let others = links.flat_map(|link| link.references(if throws { "target" } else { "source" }));

        let own: Vec<String> = own.map(str::to_owned).collect();
        let others = others.filter_map(|other| Some(self.index.get(&other)?.id().to_owned())).collect();
        let (targets, sources) = if throws { (others, own) } else { (own, others) };
        let tied = targets.into_iter().map(LinkKey::Target).chain(sources.into_iter().map(LinkKey::Source));
        tied.chain([LinkKey::Name(name)]).collect()
    }

    pub(super) fn add_flow(&mut self, flow: SequenceFlow) {
        let id = self.diagram.flows.next_idx();
        self.diagram.nodes[flow.source].outgoing.push(id);
        self.diagram.nodes[flow.target].incoming.push(id);
        self.diagram.flows.push(flow);
    }

    /// A shape with no flow of any kind is left out where start events say what runs. A start event with none is too.
    pub(super) fn mark_strays(&mut self) {
        let diagram = &mut self.diagram;
        let talkers = if diagram.has_pools() { diagram.nodes_at_flows() } else { FxHashSet::default() };
        let mut sizes: FxHashMap<_, usize> = FxHashMap::default();
        let mut started = FxHashSet::default();
        for node in &diagram.nodes {
            *sizes.entry((node.pool, node.parent)).or_default() += usize::from(!node.is_event(Position::Start));
            if node.is_event(Position::Start) && !node.outgoing.is_empty() {
                started.insert((node.pool, node.parent));
            }
        }
        for id in diagram.nodes.indices() {
            let node = &diagram.nodes[id];
            let scope = (node.pool, node.parent);
            let is_start = node.is_event(Position::Start);
            let in_handler = node.parent.is_some_and(|parent| diagram.nodes[parent].kind == NodeKind::EventSubProcess);
            let starts_itself = node.instantiates
                || node.parent.is_some_and(|parent| diagram.nodes[parent].is_ad_hoc)
                || node.is_event(Position::Boundary)
                || (is_start && in_handler)
                || node.is_for_compensation
                || node.kind == NodeKind::EventSubProcess;
            let mut stray = node.parent.is_some_and(|parent| diagram.nodes[parent].stray);
            if !stray && !starts_itself && node.incoming.is_empty() {
                let unconnected = node.outgoing.is_empty() && !talkers.contains(&id);
                stray = unconnected && (started.contains(&scope) || (is_start && sizes[&scope] > 0));
                // Where an arrow has lost its source, the warning about that says all.
                let has_arrow = diagram.lost_arrow_at(id, "sequenceFlow", Direction::Send).is_some();
                if stray && !has_arrow {
                    self.oddities.push((self.elements[id], WarningKind::Unconnected));
                } else if !is_start && started.contains(&scope) && !has_arrow {
                    self.oddities.push((self.elements[id], WarningKind::NeverRuns));
                }
            }
            diagram.nodes[id].stray = stray;
        }
        let refusals = self.refused.drain(..).filter(|(node, _)| !diagram.nodes[*node].stray);
        self.faults.extend(refusals.map(|(_, refusal)| refusal));
    }
}
