//! Which element a message is at, and what it is called, where the flows alone do not say.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::implementation::{Sent, correlated_messages, sent_messages};
use super::{Reader, vendor};
use crate::base::names;
use crate::bpmn::{
    Diagram, Direction, FlowGuard, Node, NodeId, NodeKind, Position, Reading, SequenceFlow, TaskKind, Trigger,
    WarningKind,
};

impl Reader<'_> {
    /// An executable need not refer to a message: its implementation names one.
    pub(super) fn take_messages_from_implementations(&mut self) {
        let with_flows = self.diagram.nodes_at_flows();
        let mut unread: FxHashSet<NodeId> = self.diagram.nodes.indices().collect();
        for id in self.diagram.nodes.indices() {
            if with_flows.contains(&id) {
                self.divide_drawn_request(id);
                continue;
            }
            let (element, node) = (self.elements[id], &mut self.diagram.nodes[id]);
            let may_send =
                node.kind == NodeKind::Task(TaskKind::Plain) || node.event().is_some_and(|event| event.throws());
            let sends = may_send || node.message_direction() == Some(Direction::Send);
            let is_bare_catch = node.event().is_some_and(|event| !event.throws() && event.triggers.is_empty());
            if node.message.is_some() || !(sends || is_bare_catch || node.message_direction().is_some()) {
                continue;
            }
            let mut messages = match vendor::registered_event(element) {
                Some(event) => vec![Some(event)],
                None if !sends => continue,
                None => match sent_messages(element) {
                    Sent::Messages(names) => names.into_iter().map(Some).collect(),
                    Sent::InCode => vec![None],
                },
            };
            if sends {
                unread.remove(&id);
            }
            let awaited = vendor::awaited_event(element).filter(|_| sends);
            if node.event().is_none() && messages.len() + usize::from(awaited.is_some()) > 1 {
                let sent = messages.into_iter().map(|message| (TaskKind::Send, message));
                self.divide(id, sent.chain(awaited.map(|event| (TaskKind::Receive, Some(event)))));
                self.assume(element, Reading::MessageFromImplementation);
                continue;
            }

            // An event has room for one message. With more, they are only in its code.
            let Some(message) = messages.pop() else { continue };
            node.message = message.filter(|_| messages.is_empty());
            match &mut node.kind {
                NodeKind::Task(kind @ TaskKind::Plain) => *kind = TaskKind::Send,
                NodeKind::Event(event) if !event.has(&Trigger::Message) => event.triggers.push(Trigger::Message),
                _ => {}
            }
            if node.message.is_some() {
                self.assume(element, Reading::MessageFromImplementation);
            }
        }
        self.warn_of_unread_sends(&unread.into_iter().sorted().collect_vec());
    }

    /// A task that sends and then waits does so too where its flows are drawn. Each of its two steps takes its own.
    fn divide_drawn_request(&mut self, task: NodeId) {
        let element = self.elements[task];
        let is_task = matches!(self.diagram.nodes[task].kind, NodeKind::Task(TaskKind::Plain | TaskKind::Send));
        let Some(awaited) = vendor::awaited_event(element).filter(|_| is_task) else { return };
        let sent = self.diagram.nodes[task].message.take().or_else(|| vendor::registered_event(element));
        self.divide(task, [(TaskKind::Send, sent), (TaskKind::Receive, Some(awaited))].into_iter());
        self.assume(element, Reading::MessageFromImplementation);

        let steps = self.diagram.nodes[task].children.clone();
        for flow in &mut self.diagram.message_flows {
            for (end, &step) in [&mut flow.source, &mut flow.target].into_iter().zip(&steps) {
                end.nodes.iter_mut().filter(|node| **node == task).for_each(|node| *node = step);
            }
        }
    }

    /// A listener may send from any element, a sequence flow or a process. `nodes` are those whose code was not read.
    fn warn_of_unread_sends(&mut self, nodes: &[NodeId]) {
        let diagram = &self.diagram;
        let drawn: FxHashSet<String> =
            diagram.message_flows.iter().filter_map(|flow| diagram.own_name(flow)).map(names::key).collect();
        let flows = diagram.flows.iter().filter(|flow| flow.origin.tag == "sequenceFlow").map(|flow| &flow.origin.id);
        let processes = diagram.participants.iter().filter_map(|pool| pool.process.as_ref());
        let others = flows.chain(processes).filter_map(|id| Some((self.index.get(id)?, None)));

        let senders: FxHashSet<NodeId> =
            diagram.message_flows.iter().flat_map(|flow| flow.source.nodes.iter().copied()).collect();
        let own_message = |node: NodeId| {
            let sends = senders.contains(&node) || diagram.nodes[node].message_direction() == Some(Direction::Send);
            sends.then(|| diagram.nodes[node].message.as_deref().map(names::key))
        };
        let holders = nodes.iter().map(|&node| (self.elements[node], own_message(node))).chain(others);
        let unread = holders.filter(|(element, own)| match (correlated_messages(element), own) {
            // The call is how the element sends what it is drawn to send.
            (Sent::InCode, own) => own.is_none(),
            (Sent::Messages(calls), Some(None)) => calls.len() > 1,
            (Sent::Messages(calls), own) => calls
                .iter()
                .map(|name| names::key(name))
                .any(|key| !drawn.contains(&key) && own.as_ref().is_none_or(|own| own.as_ref() != Some(&key))),
        });
        for (element, _) in unread.collect_vec() {
            self.warn(element, WarningKind::SendsInListener);
        }
    }

    /// Makes a task with several messages a sub-process, with one step for each. All have the task's origin.
    fn divide(&mut self, task: NodeId, steps: impl Iterator<Item = (TaskKind, Option<String>)>) {
        let Node { origin, pool, .. } = self.diagram.nodes[task].clone();
        self.diagram.nodes[task].kind = NodeKind::SubProcess;
        for (kind, message) in steps {
            let step = Node { parent: Some(task), pool, message, ..Node::new(origin.clone(), NodeKind::Task(kind)) };
            let target = self.diagram.nodes.push(step);
            self.elements.push(self.elements[task]);
            if let Some(&source) = self.diagram.nodes[task].children.last() {
                self.add_flow(SequenceFlow {
                    origin: origin.clone(),
                    source,
                    target,
                    guard: FlowGuard::None,
                    condition: None,
                });
            }
            self.diagram.nodes[task].children.push(target);
        }
    }

    /// Collapsing a sub-process moves the flows of its elements to its border, and a call has them nowhere else.
    pub(super) fn lead_flows_inside(&mut self) {
        let diagram = &mut self.diagram;
        let is_container = |node: NodeId| !diagram.nodes[node].children.is_empty();
        if !diagram.message_flows.iter().any(|flow| flow.nodes().any(is_container)) {
            return;
        }

        let inner = InnerElements::of(diagram);
        for id in diagram.message_flows.indices() {
            let flow = &diagram.message_flows[id];
            let Some(name) = diagram.own_name(flow).map(str::to_owned) else { continue };
            let ends = [Direction::Send, Direction::Receive].map(|direction| {
                let borders = flow.end(direction).nodes.iter();
                borders.flat_map(|&border| inner.behind(border, direction, &name, diagram)).collect_vec()
            });

            let flow = &mut diagram.message_flows[id];
            if [&ends[0], &ends[1]] != [&flow.source.nodes, &flow.target.nodes] {
                [flow.source.nodes, flow.target.nodes] = ends;
                diagram.readings.push((flow.origin.clone(), Reading::FlowIntoSubProcess));
            }
        }
    }

    /// Modellers let an author draw what the standard forbids. It is read as drawn.
    pub(super) fn warn_of_misplaced_flows_and_triggers(&mut self) {
        let mut found = Vec::new();
        for flow in self.diagram.message_flows.iter().filter(|_| self.diagram.has_pools()) {
            for (direction, oddity) in [
                (Direction::Send, WarningKind::SendsAgainstItsType),
                (Direction::Receive, WarningKind::ReceivesAgainstItsType),
            ] {
                let misplaced = flow.end(direction).nodes.iter().filter(|&&node| {
                    let node = &self.diagram.nodes[node];
                    node.message_direction().map_or(node.event().is_some(), |own| own != direction)
                });
                found.extend(misplaced.map(|&node| (node, oddity.clone())));
            }
        }

        for (id, node) in self.diagram.nodes.iter_enumerated().filter(|(_, node)| !node.stray) {
            let Some(event) = node.event() else { continue };
            let is_out_of_place = |trigger: &Trigger| match trigger {
                Trigger::Timer | Trigger::Conditional => event.throws(),
                Trigger::Terminate => event.position != Position::End,
                Trigger::Link(_) => !matches!(event.position, Position::Throw | Position::Catch),
                Trigger::Exception(_) | Trigger::Compensation { .. } => event.position == Position::Catch,
                Trigger::Message | Trigger::Signal(_) => false,
            };
            let oddities = [
                (event.position == Position::Start && !node.incoming.is_empty(), WarningKind::FlowIntoStart),
                (event.position == Position::End && !node.outgoing.is_empty(), WarningKind::FlowOutOfEnd),
                (event.triggers.iter().any(is_out_of_place), WarningKind::TriggerOutOfPlace),
            ];
            found.extend(oddities.into_iter().filter(|(applies, _)| *applies).map(|(_, oddity)| (id, oddity)));
        }
        found.into_iter().for_each(|(node, oddity)| self.warn(self.elements[node], oddity));
    }
}

/// The elements without a flow, by each activity around them and by the key of their message or their name.
struct InnerElements(FxHashMap<(NodeId, String), Vec<NodeId>>);

impl InnerElements {
    fn of(diagram: &Diagram) -> Self {
        let with_flows: FxHashSet<NodeId> = diagram.nodes_at_flows();
        let mut found: FxHashMap<_, Vec<NodeId>> = FxHashMap::default();
        for (id, node) in diagram.nodes.iter_enumerated().filter(|(id, node)| !with_flows.contains(id) && !node.stray) {
            let keys = node.message.iter().chain([&node.origin.name]).map(|name| names::key(name)).unique();
            let around = std::iter::successors(node.parent, |&parent| diagram.nodes[parent].parent);
            for (key, activity) in keys.cartesian_product(around) {
                found.entry((activity, key)).or_default().push(id);
            }
        }
        Self(found)
    }

    /// Message elements go before plain tasks. With neither, the activity itself has the flow.
    fn behind(&self, border: NodeId, direction: Direction, name: &str, diagram: &Diagram) -> Vec<NodeId> {
        let named = self.0.get(&(border, names::key(name))).into_iter().flatten().copied();
        let typed = named.clone().filter(|&node| diagram.nodes[node].message_direction() == Some(direction));
        let plain = named.filter(|&node| diagram.nodes[node].kind == NodeKind::Task(TaskKind::Plain));
        [typed.collect_vec(), plain.collect()].into_iter().find(|found| !found.is_empty()).unwrap_or(vec![border])
    }
}
