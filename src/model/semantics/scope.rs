//! Processes and sub-processes: how they start, what runs in them, and when they are complete.

use std::ops::Range;

use itertools::Itertools;

use super::assumption::Approximation;
use super::builder::{Builder, Catcher, RegionId, Surroundings};
use super::last_work::Guarded;
use super::structure::{
    interrupts, is_compensation, is_start, lacks_a_way_in, start_events, starts_by_itself, triggers,
};
use crate::bpmn::{NodeId, NodeKind, Position};
use crate::net::{Action, Branch, Place, PlaceId, RuleId, each};

/// What starts a scope.
#[derive(Clone, Copy, PartialEq)]
enum Opening {
    /// A process: once, or for each message or signal that reaches a start event.
    Process,
    /// A token that arrives.
    SubProcess,
    /// A call, which enters by the plain start event if there is one.
    Call,
    /// This start event of an event sub-process, which has fired already.
    Handler(Option<NodeId>),
}

/// One way in which an event sub-process may start while its scope runs.
struct ArmedHandler {
    handler: NodeId,
    start: Option<NodeId>,
    /// Marked for as long as it may start.
    armed: PlaceId,
    /// Taken when it does not interrupt, and starts with no drawn cause.
    once: Option<PlaceId>,
    caught: PlaceId,
}

/// The ways into a scope.
struct Entrance {
    opening: Opening,
    starts: Vec<NodeId>,
    /// Marked until one of the starts has fired.
    ready: Option<PlaceId>,
    /// What a start marks besides its flows.
    with_start: Vec<PlaceId>,
}

impl Builder<'_> {
    pub fn process(&mut self, nodes: &[NodeId]) {
        let Some(&first) = nodes.first() else { return };
        // Runs are marked only where a rule reads the mark, so the paper's elements give the paper's states.
        let has_handlers = nodes.iter().any(|&node| self.diagram.nodes[node].kind == NodeKind::EventSubProcess);
        let running = has_handlers.then(|| self.place(Place::Running(first)));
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
        let is_call = self.diagram.nodes[node].origin.tag.starts_with("call");
        self.nested(node, if is_call { Opening::Call } else { Opening::SubProcess }, ins, outs, around);
    }

    /// An event sub-process whose `start` has fired, and marked `caught`. Returns the rule that enters it.
    pub fn handler(
        &mut self,
        node: NodeId,
        start: Option<NodeId>,
        caught: PlaceId,
        outs: &[PlaceId],
        around: &Surroundings,
    ) -> Range<RuleId> {
        self.nested(node, Opening::Handler(start), &[caught], outs, around)
    }

    fn nested(
        &mut self,
        node: NodeId,
        opening: Opening,
        ins: &[PlaceId],
        outs: &[PlaceId],
        around: &Surroundings,
    ) -> Range<RuleId> {
        let running = self.place(Place::Running(node));
        let region = self.open_region();
        let inside = Surroundings { scope: region, ..around.clone() };
        let started = self.content(&self.diagram.nodes[node].children, opening, Some(running), &inside);
        self.close_region(region);

        let entering = self.pass(node, &Action::Route, ins, &started);
        let forgotten = self.completions_to_forget(node);
        self.net.rules[entering.clone()].iter_mut().for_each(|rule| rule.clear.extend(&forgotten));
        self.complete(node, running, region, outs);
        entering
    }

    fn complete(&mut self, node: NodeId, running: PlaceId, region: RegionId, outs: &[PlaceId]) {
        let rule = self.rule(node, Action::Route, &[running], outs);
        self.grow(node, each(&self.regions[region]).len());
        let (tokens, armed) = each(&self.regions[region]).partition(|&place| self.net.places[place].is_token());
        (self.net.rules[rule].absent, self.net.rules[rule].clear) = (tokens, armed);
        self.keep_count(rule..rule + 1);
    }

    /// Adds the rules of a scope's nodes, and returns the places to mark when it begins.
    fn content(
        &mut self,
        all: &[NodeId],
        opening: Opening,
        running: Option<PlaceId>,
        around: &Surroundings,
    ) -> Vec<PlaceId> {
        let diagram = self.diagram;
        let nodes = all.iter().copied().filter(|&node| !diagram.nodes[node].stray).collect_vec();
        for &flow in nodes.iter().flat_map(|&node| &diagram.nodes[node].outgoing) {
            self.flow_places[flow] = self.place(Place::Flow(flow));
        }
        let mut inside = around.clone();
        let handlers = nodes.iter().filter(|&&node| diagram.nodes[node].kind == NodeKind::EventSubProcess);
        let handlers = handlers.flat_map(|&handler| self.arm_handler(handler, &mut inside)).collect_vec();

        // A process begins when one of its start events fires; any other scope as soon as it is entered.
        let on_start = running.into_iter().chain(handlers.iter().flat_map(|it| it.once.into_iter().chain([it.armed])));
        let mut entrance = self.entrance(&nodes, opening);
        let mut begun = entrance.ready.into_iter().collect_vec();
        if opening == Opening::Process && !entrance.starts.is_empty() {
            entrance.with_start.extend(on_start);
        } else {
            begun.extend(on_start);
        }

        for &id in all {
            let node = &diagram.nodes[id];
            let is_a_start = node.is_event(Position::Start) || entrance.starts.contains(&id);
            if lacks_a_way_in(node) && !is_a_start && !entrance.starts.is_empty() {
                self.assume(id, Approximation::NeverRuns);
            }
            if !node.stray && !self.has_failed() {
                begun.extend(self.element(id, &entrance, &inside));
            }
        }

        // A handler's own throws go past the handlers of its scope.
        for &ArmedHandler { handler, start, caught, .. } in &handlers {
            let completed = self.completion_mark(handler);
            let outs = [&self.exits(handler)[..], completed.as_slice()].concat();
            let entering = self.handler(handler, start, caught, &outs, around);
            self.keep_one_mark(entering.end, completed);
            self.may_be_set_aside(entering, Branch::EventSubProcess(handler));
        }
        if let (Some(running), false) = (running, handlers.is_empty()) {
            let events = handlers.iter().map(|it| (it.start.unwrap_or(it.handler), it.armed)).collect();
            self.guarded.push(Guarded { places: running..self.net.places.next_idx(), events });
        }
        begun
    }

    fn entrance(&mut self, nodes: &[NodeId], opening: Opening) -> Entrance {
        let (diagram, is_process) = (self.diagram, opening == Opening::Process);
        let mut starts = nodes.iter().copied().filter(|&node| is_start(&diagram.nodes[node], is_process)).collect_vec();
        let is_plain = |start: &NodeId| triggers(&diagram.nodes[*start]).is_empty();
        if opening == Opening::Call && starts.iter().any(is_plain) {
            starts.retain(is_plain);
        }
        let first = starts.iter().copied().find(|&start| !is_process || self.starts_once(start));
        Entrance { opening, starts, ready: first.map(|start| self.place(Place::Ready(start))), with_start: Vec::new() }
    }

    /// Adds the rules of one node. Returns its place if it starts with its scope, for lack of a start event.
    fn element(&mut self, id: NodeId, entrance: &Entrance, inside: &Surroundings) -> Option<PlaceId> {
        let node = &self.diagram.nodes[id];
        let mut ins = node.incoming.iter().map(|&flow| self.flow_places[flow]).collect_vec();
        if node.is_event(Position::Start) {
            self.start_event(id, &ins, entrance, inside);
            return None;
        }

        let mut own_start = None;
        if entrance.starts.contains(&id) {
            let entry = self.place(Place::Inside(id));
            let outs = [&[entry], &entrance.with_start[..]].concat();
            let rules = self.pass(id, &Action::Route, entrance.ready.as_slice(), &outs);
            self.deferred.extend(each(&rules));
            self.assume(id, Approximation::StartsOnce);
            ins.push(entry);
        } else if entrance.starts.is_empty() && starts_by_itself(node) {
            own_start = Some(self.place(Place::Inside(id)));
            ins.extend(own_start);
        }

        match &node.kind {
            NodeKind::Event(event) if event.position == Position::Boundary => {}
            NodeKind::Event(_) => {
                let outs = self.exits(id);
                self.event(id, &ins, &outs, inside);
            }
            NodeKind::Gateway(kind) => self.gateway(id, *kind, &ins, inside.scope),
            NodeKind::EventSubProcess => {}
            _ if node.is_for_compensation && ins.is_empty() => {
                if !node.boundary_events.is_empty() || !node.outgoing.is_empty() {
                    self.assume(id, Approximation::HandlerStandsAlone);
                }
            }
            NodeKind::Task(_) | NodeKind::ChoreographyTask { .. } | NodeKind::SubProcess => {
                self.activity(id, &ins, inside)
            }
        }
        own_start
    }

    fn start_event(&mut self, id: NodeId, ins: &[PlaceId], entrance: &Entrance, inside: &Surroundings) {
        let outs = self.exits(id);
        self.pass(id, &Action::Route, ins, &outs);
        let ready = entrance.ready.as_slice();

        let first = self.net.rules.next_idx();
        match entrance.opening {
            _ if !entrance.starts.contains(&id) => {}
            Opening::Process => {
                let outs = [self.then_sends(id, &outs), entrance.with_start.clone()].concat();
                // Instances share these marks. Counting them would let a process that restarts count for ever.
                let rules = self.start_process(id, entrance.ready, &outs);
                if !self.starts_once(id) {
                    self.net.rules[rules].iter_mut().for_each(|rule| rule.clear.extend(&entrance.with_start));
                }
            }
            Opening::SubProcess | Opening::Call => self.event(id, ready, &outs, inside),
            Opening::Handler(fired) if fired == Some(id) => {
                let outs = self.then_sends(id, &outs);
                self.pass(id, &Action::Route, ready, &outs);
                return;
            }
            Opening::Handler(_) => {}
        }

        // To begin here and not at another start is a decision, which a run must show.
        let is_plain = |action: &Action, consume: &[PlaceId]| *action == Action::Route && consume == ready;
        for rule in self.net.rules[first..].iter_mut().filter(|_| entrance.starts.len() > 1) {
            if is_plain(&rule.action, &rule.consume) {
                rule.action = Action::Choose(self.diagram.nodes[id].outgoing.clone());
            }
        }
    }

    /// Lets the start events of an event sub-process fire while its scope runs.
    fn arm_handler(&mut self, handler: NodeId, inside: &mut Surroundings) -> Vec<ArmedHandler> {
        let diagram = self.diagram;
        let mut starts = start_events(diagram, handler).map(Some).collect_vec();
        if starts.is_empty() {
            let is_empty = diagram.nodes[handler].children.is_empty();
            self.assume(handler, if is_empty { Approximation::EmptySubProcess } else { Approximation::UnnamedTrigger });
            starts.push(None);
        }
        starts.retain(|start| {
            !start.is_some_and(|start| matches!(triggers(&diagram.nodes[start]), [only] if is_compensation(only)))
        });

        let arm = |start: Option<NodeId>| {
            let (event, branch) = (start.unwrap_or(handler), Branch::EventSubProcess(handler));
            let interrupts = interrupts(&diagram.nodes[event]).then_some(inside.scope);
            let (armed, caught) = (self.place(Place::Armed(event)), self.place(Place::Inside(handler)));
            let once = interrupts.is_none().then(|| self.place(Place::Armed(event)));
            let produce = if interrupts.is_some() { vec![caught] } else { vec![caught, armed] };

            let rules = self.guard_event(event, &[armed], once, &produce);
            self.take_branch(rules.clone(), branch);
            if let Some(region) = interrupts {
                self.clear_region(rules, region);
            }
            inside.catchers.push(Catcher { event, caught, branch, interrupts });
            ArmedHandler { handler, start, armed, once, caught }
        };
        starts.into_iter().map(arm).collect()
    }
}
