//! Processes: what starts an instance, and where it runs.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::assumption::Approximation;
use super::builder::{Builder, Enclosing};
use super::compensable::compensable;
use super::runs::Owner;
use super::scope::Opening;
use super::structure::{is_start, triggers};
use crate::bpmn::{GatewayKind, NodeId, NodeKind, Position, Repeat, TaskKind, Trigger};
use crate::net::{Action, Place, PlaceId, each};

/// How the starts of a process come to fire.
pub enum Starting {
    /// The start events fire in this copy of the process.
    Here(StartTokens),
    /// This one does. The others have copies of their own.
    Only(NodeId, StartTokens),
    /// The start events have fired outside this slot, and each has marked its place here.
    Outside(FxHashMap<NodeId, PlaceId>),
}

/// The places that let a start fire with no drawn cause. Each has a token for every instance that may start so.
#[derive(Clone, Default)]
pub struct StartTokens {
    /// Of the starts that are alternatives.
    shared: Option<PlaceId>,
    own: FxHashMap<NodeId, PlaceId>,
    is_choice: bool,
}

impl Builder<'_> {
    pub fn process(&mut self, nodes: &[NodeId]) {
        let Some(&first) = nodes.first() else { return };
        let (owner, starts) = (Owner::Process(first), self.process_starts(nodes));
        let Some(&slots) = self.plan.overlapping.get(&owner) else { return self.only_copy(nodes, &starts) };

        let is_counted = self.has_one_token(nodes, true);
        if is_counted {
            self.counting_instances(|builder| builder.only_copy(nodes, &starts));
        } else if self.keeps_starts_apart(nodes) {
            let leave = self.leave_to_start(&starts);
            starts.iter().for_each(|&start| self.instances_from(start, nodes, &leave));
        } else {
            let leave = self.leave_to_start(&starts);
            self.process_in_slots(owner, nodes, &starts, &leave);
        }

        let pool = self.diagram.nodes[first].pool;
        let waits = |node: NodeId| {
            self.diagram.nodes[node].pool == pool && self.messages.reads_queue(node) && !starts.contains(&node)
        };
        if (is_counted || slots > 1 || starts.len() > 1) && self.diagram.nodes.indices().any(waits) {
            self.assume(starts.first().copied().unwrap_or(first), Approximation::AnyInstance);
        }
    }

    fn only_copy(&mut self, nodes: &[NodeId], starts: &[NodeId]) {
        let begun = self.instance(nodes, |builder| Starting::Here(builder.leave_to_start(starts)));
        self.net.initial.extend(begun.repeat(self.copies_at_first(nodes[0])));
    }

    /// Whether the instances of each start get copies of their own, if instances can overlap. A pool often serves one
    /// request at each of several starts. It then needs no slots, and nobody has to search for how many.
    pub fn keeps_starts_apart(&self, nodes: &[NodeId]) -> bool {
        self.process_starts(nodes).len() > 1 && !self.has_one_token(nodes, true)
    }

    fn instances_from(&mut self, start: NodeId, nodes: &[NodeId], leave: &StartTokens) {
        let one_copy = |builder: &mut Self| drop(builder.instance(nodes, |_| Starting::Only(start, leave.clone())));
        if !self.plan.overlapping.contains_key(&Owner::Start(start)) {
            one_copy(self);
        } else if self.has_one_token_from(start, nodes) {
            self.counting_instances(one_copy);
        } else {
            self.process_in_slots(Owner::Start(start), nodes, &[start], leave);
        }
    }

    fn process_in_slots(&mut self, owner: Owner, nodes: &[NodeId], starts: &[NodeId], leave: &StartTokens) {
        let mut due = starts.iter().map(|&start| self.place(Place::Inside(start))).collect_vec();
        for (&start, &due) in starts.iter().zip(&due) {
            self.fire_start(start, leave, &[due]);
        }
        if starts.is_empty() {
            due.push(self.place(Place::Inside(nodes[0])));
            self.net.initial.extend(due.repeat(self.copies_at_first(nodes[0])));
        }

        self.in_slots(owner, &due, |builder, entries| {
            let fired = starts.iter().copied().zip(entries.iter().copied());
            let begun = builder.instance(nodes, |_| Starting::Outside(fired.collect()));
            if starts.is_empty() {
                let entering = builder.pass(nodes[0], &Action::Route, entries, &begun);
                builder.keep_count(entering);
            }
        });
    }

    /// Adds one copy of a process. Returns the places to mark where it has no start.
    fn instance(&mut self, nodes: &[NodeId], starting: impl FnOnce(&mut Self) -> Starting) -> Vec<PlaceId> {
        let (first, pool) = (nodes[0], self.diagram.nodes[nodes[0]].pool);
        self.compensable.extend(compensable(self.diagram, nodes, &self.counts, &mut self.net));
        self.signals.begin_instance(self.diagram, pool, &mut self.net);

        // Runs are marked only where a rule reads the mark, so the paper's elements give the paper's states.
        let (first_place, first_rule) = (self.net.places.next_idx(), self.net.rules.next_idx());
        let has_handlers = nodes.iter().any(|&node| self.diagram.nodes[node].kind == NodeKind::EventSubProcess);
        let running = has_handlers.then(|| self.place(Place::Running(first)));
        let region = self.open_region();
        let around = Enclosing { scope: region, process: region, catchers: Vec::new() };
        let starting = starting(self);
        let begun = self.content(nodes, Opening::Process(&starting), running, &around);
        self.close_region(region);
        if let Some(running) = running {
            self.complete(first, running, region, &[]);
        }
        self.follow_own_declared_decisions(pool, first_rule);
        self.instances.push(first_place..self.net.places.next_idx());
        begun
    }

    /// The processes of the calls that do not wait. Each lies in no scope of its caller, and may outlive it.
    pub fn detached_processes(&mut self) {
        for (call, due) in self.detached.clone() {
            let build = |builder: &mut Self, ins: &[PlaceId]| {
                let (first, region) = (builder.net.places.next_idx(), builder.open_region());
                builder.sub_process(
                    call,
                    ins,
                    &[],
                    &Enclosing { scope: region, process: region, catchers: Vec::new() },
                );
                builder.close_region(region);
                builder.instances.push(first..builder.net.places.next_idx());
            };
            if self.is_one_token_in_a_run(call) {
                self.counting_instances(|builder| build(builder, &[due]));
            } else {
                self.in_slots(Owner::Detached(call), &[due], build);
            }
        }
    }

    /// How many instances start by themselves in the process that `node` lies in.
    pub fn copies_at_first(&self, node: NodeId) -> usize {
        self.diagram.nodes[node].pool.map_or(1, |pool| self.counts.instances_of(pool))
    }

    /// The start events, the tasks that instantiate, and the first elements after a gateway that does.
    pub fn process_starts(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let diagram = self.diagram;
        let standing_for = |start: NodeId| {
            let is_race = diagram.nodes[start].kind == NodeKind::Gateway(GatewayKind::EventBased);
            let is_branch = |next: NodeId| self.can_open_instance(next) && diagram.nodes[next].incoming.len() == 1;
            if is_race && diagram.successors(start).all(is_branch) {
                diagram.successors(start).collect()
            } else {
                vec![start]
            }
        };
        nodes.iter().copied().filter(|&node| is_start(&diagram.nodes[node], true)).flat_map(standing_for).collect()
    }

    /// Whether it does nothing but wait for a trigger, so that an instance can begin with that.
    pub fn can_open_instance(&self, id: NodeId) -> bool {
        let node = &self.diagram.nodes[id];
        let is_receive_task = node.kind == NodeKind::Task(TaskKind::Receive) && node.repeat == Repeat::Once;
        is_receive_task || node.is_event(Position::Start) || node.is_event(Position::Catch)
    }

    /// Whether it may fire without a message or a signal that a drawn element sends.
    pub fn starts_once(&self, start: NodeId) -> bool {
        let node = &self.diagram.nodes[start];
        let is_sent = |trigger: &Trigger| match trigger {
            Trigger::Message => self.messages.reads_queue(start),
            other => self.signal_place(start, other).is_some(),
        };
        let hears_outsider = self.messages.receives(start).iter().any(|step| step.take.is_none());
        let is_plain = triggers(node).is_empty() && !self.messages.reads_queue(start);
        !self.can_open_instance(start) || is_plain || hears_outsider || !triggers(node).iter().all(is_sent)
    }

    /// Whether an outsider's message may start an instance here although another start has fired.
    pub fn starts_apart(&self, start: NodeId) -> bool {
        let flows = &self.messages.incoming[start];
        let is_entry_point = flows.is_empty() && triggers(&self.diagram.nodes[start]) == [Trigger::Message];
        let mut from_outside = flows.iter().filter(|&&flow| self.messages.queues[flow].is_none());
        self.can_open_instance(start)
            && ((is_entry_point && self.labelling.stands_alone())
                || from_outside.any(|&flow| self.labelling.may_come_later(flow)))
    }

    fn leave_to_start(&mut self, starts: &[NodeId]) -> StartTokens {
        let mut leave = StartTokens { is_choice: starts.len() > 1, ..StartTokens::default() };
        for &start in starts {
            let is_apart = starts.len() > 1 && self.starts_apart(start);
            if !self.starts_once(start) || (!is_apart && leave.shared.is_some()) {
                continue;
            }
            let ready = self.place(Place::Ready(start));
            self.net.initial.extend([ready].repeat(self.copies_at_first(start)));
            if is_apart {
                leave.own.insert(start, ready);
            } else {
                leave.shared = Some(ready);
            }
        }
        leave
    }

    /// The way from a start of a process to `outs`. `marks` are what the process keeps while it runs.
    pub fn start_instance(&mut self, start: NodeId, starting: &Starting, outs: &[PlaceId], marks: &[PlaceId]) {
        let outs = [outs, marks].concat();
        match starting {
            Starting::Here(leave) => self.fire_start(start, leave, &outs),
            Starting::Only(only, leave) if *only == start => self.fire_start(start, leave, &outs),
            Starting::Only(..) => {}
            Starting::Outside(entries) => {
                let entering = self.pass(start, &Action::Route, entries.get(&start).copied().as_slice(), &outs);
                self.keep_count(entering);
            }
        }
    }

    /// Adds the rules of a start event. It fires for each message or signal sent to it, and otherwise takes a start token.
    fn fire_start(&mut self, start: NodeId, leave: &StartTokens, outs: &[PlaceId]) {
        let (node, first) = (&self.diagram.nodes[start], self.net.rules.next_idx());
        if !self.can_open_instance(start) {
            self.assume(start, Approximation::StartsOnce);
            self.pass(start, &Action::Route, leave.shared.as_slice(), outs);
            return;
        }
        if node.event().is_some_and(|event| event.cycle.is_some()) {
            self.assume(start, Approximation::CycleStartsOnce);
        }

        let own = leave.own.get(&start).copied();
        for step in self.ways_to_fire(start, false) {
            let ready = own.or(leave.shared).filter(|_| step.take.is_none());
            if ready.is_none() && step.take.is_none() {
                continue;
            }
            let rule = self.step(start, &step, ready.as_slice(), outs);
            let rule = &mut self.net.rules[rule];
            rule.clear.extend(leave.shared.filter(|&shared| Some(shared) != ready));
            // To begin here and not at another start is a decision, which a run must show.
            if leave.is_choice && rule.action == Action::Route {
                rule.action = Action::Choose(node.outgoing.clone());
            }
        }

        let gateway = node
            .incoming
            .first()
            .map(|&flow| self.diagram.flows[flow].source)
            .filter(|_| !node.is_event(Position::Start));
        each(&(first..self.net.rules.next_idx())).for_each(|rule| self.net.rules[rule].happenings.extend(gateway));
        self.begins_in(start, first..self.net.rules.next_idx());
        self.openers.insert(start);
    }
}
