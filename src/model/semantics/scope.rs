//! Scopes: how they begin, what runs in them, and when they are complete.

use itertools::Itertools;

use super::assumption::Approximation;
use super::builder::{Builder, Catcher, Enclosing, RegionId};
use super::last_work::Guarded;
use super::process::Starting;
use super::structure::{
    interrupts, is_compensation, is_start, lacks_a_way_in, start_events, starts_by_itself, triggers,
};
use crate::bpmn::{Node, NodeId, NodeKind, Position};
use crate::net::{Action, Branch, Place, PlaceId, each};

/// What starts a scope.
#[derive(Clone, Copy)]
pub enum Opening<'a> {
    Process(&'a Starting),
    /// A token that arrives.
    SubProcess,
    /// A call, which enters by the plain start event if there is one.
    Call,
    /// One turn of an ad-hoc sub-process, in which any one element that lacks a way in starts.
    Turn,
    /// This start event of an event sub-process, which has fired already.
    Handler(Option<NodeId>),
}

/// One way in which an event sub-process may start while its scope runs.
struct ArmedHandler {
    handler: NodeId,
    start: Option<NodeId>,
    /// Marked for as long as it may start.
    armed: PlaceId,
    /// One entry for each time that it may start with no drawn cause, if it does not interrupt.
    firings: Vec<PlaceId>,
    caught: PlaceId,
}

/// The ways into a scope.
struct Entrance<'a> {
    opening: Opening<'a>,
    starts: Vec<NodeId>,
    /// Marked until one of the starts has fired. A process keeps its own.
    ready: Option<PlaceId>,
    /// What a start marks besides its flows.
    with_start: Vec<PlaceId>,
}

impl Builder<'_> {
    pub fn sub_process(&mut self, node: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        let opening = match &self.diagram.nodes[node] {
            own if own.is_ad_hoc => Opening::Turn,
            own if own.origin.tag.starts_with("call") => Opening::Call,
            _ => Opening::SubProcess,
        };
        self.nested(node, opening, ins, outs, around);
    }

    /// An event sub-process whose `start` has fired, and marked one of `ins`.
    pub fn handler(
        &mut self,
        node: NodeId,
        start: Option<NodeId>,
        ins: &[PlaceId],
        outs: &[PlaceId],
        around: &Enclosing,
    ) {
        self.beginning_at(node, ins, |builder| builder.nested(node, Opening::Handler(start), ins, outs, around));
    }

    fn nested(&mut self, node: NodeId, opening: Opening<'_>, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        let running = (!self.is_counting).then(|| self.place(Place::Running(node)));
        let (region, first_rule) = (self.open_region(), self.net.rules.next_idx());
        let inside = Enclosing { scope: region, ..around.clone() };
        let started = self.content(&self.diagram.nodes[node].children, opening, running, &inside);
        self.close_region(region);
        let content = first_rule..self.net.rules.next_idx();

        let entering = self.pass(node, &Action::Route, ins, &started);
        let forgotten = self.completions_to_forget(node);
        self.net.rules[entering].iter_mut().for_each(|rule| rule.clear.extend(&forgotten));
        if let Some(running) = running {
            return self.complete(node, running, region, outs);
        }

        // A run that is one token is complete as soon as that ends.
        let (done, places) = (self.place(Place::Inside(node)), self.regions[region].clone());
        for rule in
            self.net.rules[content].iter_mut().filter(|rule| !rule.produce.iter().any(|place| places.contains(place)))
        {
            rule.produce.push(done);
        }
        let leaving = self.pass(node, &Action::Route, &[done], outs);
        self.keep_count(leaving);
    }

    pub fn complete(&mut self, node: NodeId, running: PlaceId, region: RegionId, outs: &[PlaceId]) {
        let rule = self.rule(node, Action::Route, &[running], outs);
        self.grow(node, each(&self.regions[region]).len());
        let (tokens, armed) = each(&self.regions[region]).partition(|&place| self.net.places[place].is_token());
        (self.net.rules[rule].absent, self.net.rules[rule].clear) = (tokens, armed);
        self.keep_count(rule..rule + 1);
    }

    /// Adds the rules of a scope's nodes, and returns the places to mark when it begins.
    pub fn content(
        &mut self,
        all: &[NodeId],
        opening: Opening<'_>,
        running: Option<PlaceId>,
        around: &Enclosing,
    ) -> Vec<PlaceId> {
        let diagram = self.diagram;
        let nodes = all.iter().copied().filter(|&node| !diagram.nodes[node].stray).collect_vec();
        for &flow in nodes.iter().flat_map(|&node| &diagram.nodes[node].outgoing) {
            self.flow_places[flow] = self.place(Place::Flow(flow));
        }
        let (first_rule, memories) = (self.net.rules.next_idx(), self.memories(&nodes));
        let mut inside = around.clone();
        let handlers = nodes.iter().filter(|&&node| diagram.nodes[node].kind == NodeKind::EventSubProcess);
        let handlers = handlers.flat_map(|&handler| self.arm_handler(handler, &mut inside)).collect_vec();

        // A process begins when one of its start events fires; any other scope as soon as it is entered.
        let on_start =
            running.into_iter().chain(handlers.iter().flat_map(|it| it.firings.iter().copied().chain([it.armed])));
        let mut entrance = self.entrance(&nodes, opening);
        let mut begun = entrance.ready.into_iter().collect_vec();
        if matches!(opening, Opening::Process(_)) && !entrance.starts.is_empty() {
            entrance.with_start.extend(on_start);
        } else {
            begun.extend(on_start);
        }

        for &id in all {
            let node = &diagram.nodes[id];
            let is_a_start = node.is_event(Position::Start)
                || is_start(node, node.parent.is_none())
                || node.parent.is_some_and(|it| diagram.nodes[it].is_ad_hoc);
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
            let first = self.net.rules.next_idx();
            self.each_run_apart(handler, &[caught], |builder, ins| builder.handler(handler, start, ins, &outs, around));
            self.keep_one_mark(first, completed);
            for rule in each(&(first..self.net.rules.next_idx())) {
                if self.net.rules[rule].consume == [caught] {
                    self.may_be_set_aside(rule..rule + 1, Branch::EventSubProcess(handler));
                }
            }
        }
        self.remember_decisions(&memories, first_rule);
        if let (Some(running), false) = (running, handlers.is_empty()) {
            let events = handlers.iter().map(|it| (it.start.unwrap_or(it.handler), it.armed)).collect();
            self.guarded.push(Guarded { places: running..self.net.places.next_idx(), events });
        }
        begun
    }

    fn entrance<'o>(&mut self, nodes: &[NodeId], opening: Opening<'o>) -> Entrance<'o> {
        let diagram = self.diagram;
        let those = |is_wanted: fn(&Node) -> bool| {
            nodes.iter().copied().filter(|&node| is_wanted(&diagram.nodes[node])).collect_vec()
        };
        let mut starts = match opening {
            Opening::Process(_) => self.process_starts(nodes),
            Opening::Turn => those(starts_by_itself),
            _ => those(|node| is_start(node, false)),
        };
        let is_plain = |start: &NodeId| triggers(&diagram.nodes[*start]).is_empty();
        if matches!(opening, Opening::Call) && starts.iter().any(is_plain) {
            starts.retain(is_plain);
        }
        let first = starts.first().copied().filter(|_| !matches!(opening, Opening::Process(_)));
        Entrance { opening, starts, ready: first.map(|start| self.place(Place::Ready(start))), with_start: Vec::new() }
    }

    /// Adds the rules of one node. Returns its place if it starts with its scope, for lack of a start event.
    fn element(&mut self, id: NodeId, entrance: &Entrance<'_>, inside: &Enclosing) -> Option<PlaceId> {
        let node = &self.diagram.nodes[id];
        let mut ins = node.incoming.iter().map(|&flow| self.flow_places[flow]).collect_vec();
        if node.is_event(Position::Start) {
            self.start_event(id, &ins, entrance, inside);
            return None;
        }

        let mut own_start = None;
        if entrance.starts.contains(&id) {
            ins.extend(self.start_at(id, entrance));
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

    /// Lets a scope begin at an element that is no start event. Returns the place before it, unless its trigger does that.
    fn start_at(&mut self, id: NodeId, entrance: &Entrance<'_>) -> Option<PlaceId> {
        let Opening::Process(starting) = entrance.opening else {
            let entry = self.place(Place::Inside(id));
            let choosing = self.pass(id, &Action::Route, entrance.ready.as_slice(), &[entry]);
            self.keep_count(choosing);
            return Some(entry);
        };
        if self.can_open_instance(id) {
            let outs = [&self.exits(id)[..], self.completion_mark(id).as_slice()].concat();
            let outs = self.then_sends(id, &outs);
            self.start_instance(id, starting, &outs, &entrance.with_start);
            return None;
        }

        let (entry, first) = (self.place(Place::Inside(id)), self.net.rules.next_idx());
        self.start_instance(id, starting, &[entry], &entrance.with_start);
        self.deferred.extend(each(&(first..self.net.rules.next_idx())));
        Some(entry)
    }

    fn start_event(&mut self, id: NodeId, ins: &[PlaceId], entrance: &Entrance<'_>, inside: &Enclosing) {
        let outs = self.exits(id);
        let passing = self.pass(id, &Action::Route, ins, &outs);
        self.begins_in(id, passing);
        let ready = entrance.ready.as_slice();

        let first = self.net.rules.next_idx();
        match entrance.opening {
            _ if !entrance.starts.contains(&id) => {}
            Opening::Process(starting) => {
                let outs = self.then_sends(id, &outs);
                return self.start_instance(id, starting, &outs, &entrance.with_start);
            }
            Opening::SubProcess | Opening::Call | Opening::Turn => self.event(id, ready, &outs, inside),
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
    fn arm_handler(&mut self, handler: NodeId, inside: &mut Enclosing) -> Vec<ArmedHandler> {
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
            let firings = if interrupts.is_none() { self.firings(event) } else { Vec::new() };
            let produce = if interrupts.is_some() { vec![caught] } else { vec![caught, armed] };

            let rules = self.guard_event(event, &[armed], firings.first().copied(), &produce);
            self.take_branch(rules.clone(), branch);
            if let Some(region) = interrupts {
                self.clear_region(rules, region);
            }
            inside.catchers.push(Catcher { event, caught, branch, interrupts });
            ArmedHandler { handler, start, armed, firings, caught }
        };
        starts.into_iter().map(arm).collect()
    }
}
