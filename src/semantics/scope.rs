//! Processes and sub-processes: how they start, what runs in them, and when they are complete.

use itertools::Itertools;

use super::Approximation;
use super::builder::{Builder, RegionId, Surroundings};
use crate::bpmn::{Diagram, Node, NodeId, NodeKind, Position, Trigger};
use crate::net::{Action, Branch, Place, PlaceId, each};

/// What starts a scope.
#[derive(Clone, Copy)]
enum Opening {
    /// A process: once, or for each message that reaches a start event.
    Process,
    /// A token that arrives.
    SubProcess,
    /// This start event of an event sub-process, which has fired already.
    Handler(Option<NodeId>),
}

impl Builder<'_> {
    pub fn process(&mut self, nodes: &[NodeId]) {
        let Some(&first) = nodes.first() else { return };
        let diagram = self.diagram;
        // Runs are counted only where a rule reads the count, so the paper's elements give the paper's states.
        let has_handlers = nodes.iter().any(|&node| diagram.nodes[node].kind == NodeKind::EventSubProcess);
        let restarts =
            nodes.iter().any(|&node| diagram.nodes[node].is_event(Position::Start) && self.messages.reads_queue(node));
        let terminates =
            nodes.iter().any(|&node| diagram.nodes[node].event().is_some_and(|event| event.has(&Trigger::Terminate)));
        let running = (has_handlers || (restarts && terminates)).then(|| self.place(Place::Running(first)));
        let region = self.open_region();
        let around = Surroundings { scope: region, process: region, catchers: Vec::new() };
        let initial = self.content(nodes, Opening::Process, running, &around);
        self.net.initial.extend(initial);
        self.close_region(region);
        if let Some(running) = running {
            self.complete(first, running, region, &[]);
        }
    }

    pub fn sub_process(&mut self, node: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Surroundings) {
        self.nested(node, Opening::SubProcess, ins, outs, around);
    }

    fn nested(&mut self, node: NodeId, opening: Opening, ins: &[PlaceId], outs: &[PlaceId], around: &Surroundings) {
        let running = self.place(Place::Running(node));
        let region = self.open_region();
        let inside = Surroundings { scope: region, ..around.clone() };
        let started = self.content(&self.diagram.nodes[node].children, opening, Some(running), &inside);
        self.close_region(region);
        self.pass(node, &Action::Route, ins, &started);
        self.complete(node, running, region, outs);
    }

    fn complete(&mut self, node: NodeId, running: PlaceId, region: RegionId, outs: &[PlaceId]) {
        let rule = self.rule(node, Action::Route, &[running], outs);
        self.grow(node, each(&self.regions[region]).len());
        let (tokens, armed) = each(&self.regions[region]).partition(|&place| self.net.places[place].is_token());
        (self.net.rules[rule].absent, self.net.rules[rule].clear) = (tokens, armed);
    }

    /// Adds the rules of a scope's nodes, and returns the places to mark when it begins.
    fn content(
        &mut self,
        nodes: &[NodeId],
        opening: Opening,
        running: Option<PlaceId>,
        around: &Surroundings,
    ) -> Vec<PlaceId> {
        let diagram = self.diagram;
        let nodes = nodes.iter().copied().filter(|&node| !diagram.nodes[node].stray).collect_vec();
        for &flow in nodes.iter().flat_map(|&node| &diagram.nodes[node].outgoing) {
            self.flow_places[flow] = self.place(Place::Flow(flow));
        }
        let mut inside = around.clone();
        let mut on_start = running.into_iter().collect_vec();
        let mut handlers = Vec::new();
        let level = around.catchers.len();
        for &handler in nodes.iter().filter(|&&node| diagram.nodes[node].kind == NodeKind::EventSubProcess) {
            handlers.extend(self.arm_handler(handler, &nodes, level, &mut on_start, &mut inside));
        }

        let is_process = matches!(opening, Opening::Process);
        let starts = nodes.iter().copied().filter(|&node| is_start(&diagram.nodes[node], is_process)).collect_vec();
        let ready = starts
            .iter()
            .find(|&&start| !is_process || self.starts_once(start))
            .map(|&start| self.place(Place::Ready(start)));
        // A process begins when one of its start events fires; any other scope as soon as it is entered.
        let (mut begun, with_start) =
            if is_process && !starts.is_empty() { (Vec::new(), on_start) } else { (on_start, Vec::new()) };
        begun.extend(ready);

        for &id in &nodes {
            let node = &diagram.nodes[id];
            if self.has_failed() {
                break;
            }
            let mut ins = node.incoming.iter().map(|&flow| self.flow_places[flow]).collect_vec();
            if node.is_event(Position::Start) {
                let outs = [self.outs(id), with_start.clone()].concat();
                self.pass(id, &Action::Route, &ins, &self.outs(id));
                match opening {
                    Opening::Process => self.start_process(id, ready, &outs),
                    Opening::SubProcess => self.event(id, ready.as_slice(), &outs, &inside),
                    Opening::Handler(fired) if fired == Some(id) => {
                        self.pass(id, &Action::Route, ready.as_slice(), &outs);
                    }
                    Opening::Handler(_) => {}
                }
                continue;
            }
            if is_start(node, is_process) {
                let entry = self.place(Place::Inside(id));
                let rules = self.pass(id, &Action::Route, ready.as_slice(), &[&[entry], &with_start[..]].concat());
                self.deferred.extend(each(&rules));
                self.assume(id, Approximation::StartsOnce);
                ins.push(entry);
            } else if starts.is_empty() && starts_by_itself(node) {
                ins.push(self.place(Place::Inside(id)));
                begun.extend(ins.last());
            }
            match &node.kind {
                NodeKind::Event(event) if event.position == Position::Boundary => {}
                NodeKind::Event(_) => self.event(id, &ins, &self.outs(id), &inside),
                NodeKind::Gateway(kind) => self.gateway(id, *kind, &ins, around.scope),
                NodeKind::EventSubProcess => {}
                _ if node.is_for_compensation => self.assume(id, Approximation::Compensation),
                NodeKind::Task(_) | NodeKind::ChoreographyTask { .. } | NodeKind::SubProcess => {
                    self.activity(id, &ins, &inside)
                }
            }
        }
        // A handler's own throws go past the handlers of its scope.
        for (handler, start, caught) in handlers {
            self.nested(handler, Opening::Handler(start), &[caught], &self.outs(handler), around);
        }
        begun
    }

    /// Lets the start events of an event sub-process fire while its scope runs. Returns each with the place that it marks.
    fn arm_handler(
        &mut self,
        handler: NodeId,
        siblings: &[NodeId],
        level: usize,
        on_start: &mut Vec<PlaceId>,
        inside: &mut Surroundings,
    ) -> Vec<(NodeId, Option<NodeId>, PlaceId)> {
        let diagram = self.diagram;
        let starts = diagram.nodes[handler]
            .children
            .iter()
            .copied()
            .filter(|&child| diagram.nodes[child].is_event(Position::Start))
            .collect_vec();
        if starts.is_empty() {
            let is_empty = diagram.nodes[handler].children.is_empty();
            self.assume(handler, if is_empty { Approximation::EmptySubProcess } else { Approximation::UnnamedTrigger });
        }
        let guarded = siblings
            .iter()
            .copied()
            .filter(|&sibling| diagram.nodes[sibling].kind != NodeKind::EventSubProcess)
            .collect_vec();
        let triggers = if starts.is_empty() { vec![None] } else { starts.into_iter().map(Some).collect() };
        let mut armed_starts = Vec::new();
        for start in triggers {
            let event = start.unwrap_or(handler);
            let interrupts = interrupts(diagram, event).then_some(inside.scope);
            let (armed, caught) = (self.place(Place::Armed(event)), self.place(Place::Inside(handler)));
            let rules = self.guard_event(event, &guarded, &[armed], &[caught]);
            self.take_branch(rules.clone(), Branch::EventSubProcess(handler));
            if let Some(region) = interrupts {
                self.clear_region(rules, region);
            }
            self.add_catchers(event, level, caught, interrupts, &mut inside.catchers);
            on_start.push(armed);
            armed_starts.push((handler, start, caught));
        }
        armed_starts
    }

    pub fn outs(&self, node: NodeId) -> Vec<PlaceId> {
        self.diagram.nodes[node].outgoing.iter().map(|&flow| self.flow_places[flow]).collect()
    }
}

/// Whether a boundary event, or the start of an event sub-process, ends what it guards.
pub fn interrupts(diagram: &Diagram, node: NodeId) -> bool {
    use crate::bpmn::FaultKind::{Cancel, Error};
    diagram.nodes[node].event().is_some_and(|event| {
        event.interrupting
            || event
                .triggers
                .iter()
                .any(|trigger| matches!(trigger, Trigger::Fault(crate::bpmn::Fault { kind: Error | Cancel, .. })))
    })
}

pub fn is_start(node: &Node, in_process: bool) -> bool {
    !node.stray && (node.is_event(Position::Start) || (in_process && node.instantiates && node.incoming.is_empty()))
}

/// Whether a node gets a token when its scope has no start event.
pub fn starts_by_itself(node: &Node) -> bool {
    node.incoming.is_empty()
        && !node.stray
        && !node.is_for_compensation
        && node.kind != NodeKind::EventSubProcess
        && node.event().is_none_or(|event| event.position != Position::Boundary && event.link().is_none())
}
