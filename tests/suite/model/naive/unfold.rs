//! Shorthand, spelled out in plain elements.
//!
//! - An activity with a marker becomes a frame: a sub-process around gateways and one copy for each counted run. So
//!   parallel runs have tokens of their own.
//! - A task that a boundary event watches, and a compensation handler, are framed too. Then only sub-processes have a duration.
//! - Anything but a gateway that has conditional or default flows is left through an inclusive gateway.
//! - A scope with no start event gets one, with a flow to each element that has none.
//! - An empty sub-process, and a call of nothing, become plain tasks.
//! - A cancellation that nothing throws comes from a handler in its transaction, so that it compensates like any other.
//! - An ad-hoc sub-process becomes a loop, in each run of which a choice leads to one element that has no way in.
//! - Each further instance of a process becomes a pool of the same name.
//! - A link throw gets a flow to its catcher.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::model::graph::{
    Fault, FaultKind, Flow, Graph, Guard, Kind, Marker, Node, NodeId, Platform, Scope, Talks, Trigger,
};

/// `counts` go before the constants of multi-instance activities. A process that can start again gets `instances` copies.
pub fn unfold(drawn: &Graph, counts: &BTreeMap<NodeId, usize>, instances: usize) -> Graph {
    let plain = Graph { nodes: Default::default(), flows: Default::default(), ..drawn.clone() };
    let mut unfolder = Unfolder { drawn, counts, plain };
    for process in drawn.processes() {
        unfolder.copy_scope(process, process);
    }

    let is_triggered =
        |node: NodeId| matches!(drawn.nodes[node].kind, Kind::Start(Trigger::Message | Trigger::Signal(_)));
    let restarts = |process: &Scope| {
        drawn.members(*process).into_iter().any(is_triggered) || drawn.multi_instance_pools.contains(&process.pool)
    };
    for (process, _) in drawn.processes().filter(restarts).collect_vec().into_iter().cartesian_product(1..instances) {
        let pool = unfolder.plain.pools.len();
        unfolder.plain.pools.push(drawn.pools[process.pool].clone());
        unfolder.copy_scope(process, Scope { pool, owner: None });
    }
    unfolder.plain
}

struct Unfolder<'a> {
    drawn: &'a Graph,
    counts: &'a BTreeMap<NodeId, usize>,
    plain: Graph,
}

/// The activity whose runs are being drawn, and the frame's content.
#[derive(Clone, Copy)]
struct Frame {
    activity: NodeId,
    scope: Scope,
}

impl Unfolder<'_> {
    fn copy_scope(&mut self, from: Scope, to: Scope) {
        let members = self.drawn.members(from);
        let copies: BTreeMap<NodeId, NodeId> = members.iter().map(|&node| (node, self.copy_node(node, to))).collect();
        for &copy in copies.values() {
            let node = &mut self.plain.nodes[copy];
            node.handles = node.handles.map(|event| copies[&event]);
            if let Kind::Boundary { host, .. } = &mut node.kind {
                *host = copies[host];
            }
        }

        for &node in &members {
            self.copy_outgoing_flows(node, &copies);
        }
        copies.values().for_each(|&copy| self.supply_cancellation(copy));
        self.tie_links(to);
        self.supply_start(to);
    }

    fn copy_node(&mut self, id: NodeId, to: Scope) -> NodeId {
        let node = &self.drawn.nodes[id];
        let compensates = |event: &Node| matches!(event.kind.trigger(), Some(Trigger::Compensation(_)));
        let has_boundary = self.drawn.nodes.iter().any(|event| event.kind.host() == Some(id) && !compensates(event));
        let needs_frame = node.marker.is_some()
            || node.is_ad_hoc
            || (!self.drawn.has_members(id) && (has_boundary || node.handles.is_some()));
        if !needs_frame {
            return self.copy_run(id, to, node.handles);
        }

        let owner = self.helper(&node.id, Kind::SubProcess, to);
        self.plain.nodes[owner].handles = node.handles;
        self.fill(Frame { activity: id, scope: self.plain.content_of(owner) });
        owner
    }

    fn copy_run(&mut self, id: NodeId, to: Scope, handles: Option<NodeId>) -> NodeId {
        let node = &self.drawn.nodes[id];
        let copy =
            self.plain.nodes.push(Node { pool: to.pool, parent: to.owner, marker: None, handles, ..node.clone() });
        if self.drawn.has_members(id) {
            self.copy_scope(self.drawn.content_of(id), self.plain.content_of(copy));
        } else if node.kind.has_content() {
            self.plain.nodes[copy].kind = Kind::Task;
        }
        copy
    }

    fn helper(&mut self, id: &str, kind: Kind, scope: Scope) -> NodeId {
        self.plain.nodes.push(Node { is_drawn: false, ..Node::new(id.to_owned(), kind, scope) })
    }

    fn connect(&mut self, source: NodeId, target: NodeId, id: String) {
        self.plain.flows.push(Flow { id, source, target, guard: Guard::Always, is_drawn: false });
    }

    fn helper_after(&mut self, before: NodeId, kind: Kind) -> NodeId {
        let (id, scope) = (self.plain.nodes[before].id.clone(), self.plain.nodes[before].scope());
        let node = self.helper(&id, kind, scope);
        self.connect(before, node, String::new());
        node
    }

    fn run_after(&mut self, before: NodeId, frame: Frame, branch: String) -> NodeId {
        let run = self.copy_run(frame.activity, frame.scope, None);
        self.connect(before, run, branch);
        run
    }

    fn fill(&mut self, frame: Frame) {
        let node = &self.drawn.nodes[frame.activity];
        let start = self.helper(&node.id, Kind::Start(Trigger::Plain), frame.scope);
        let unless_zero = |count: Option<usize>| count.filter(|&count| count > 0);
        match node.marker.or(self.marker_of_compensated(frame.activity)) {
            None if node.is_ad_hoc => self.runs_in_a_row(frame, start, 0, None),
            None => self.runs_in_a_row(frame, start, 1, Some(1)),
            Some(Marker::Loop { tests_before, maximum }) => {
                self.runs_in_a_row(frame, start, usize::from(!tests_before), unless_zero(maximum));
            }
            Some(Marker::MultiInstance { is_sequential, count, may_end_early, has_collection }) => {
                match self.counts.get(&frame.activity).copied().or(unless_zero(count)) {
                    None if is_sequential || !self.shows_its_runs(frame.activity) => {
                        self.runs_in_a_row(frame, start, usize::from(!has_collection), None);
                    }
                    None => self.two_rows(frame, start, has_collection, may_end_early),
                    Some(0) => self.runs_in_a_row(frame, start, 0, Some(0)),
                    Some(count) if is_sequential => {
                        self.runs_in_a_row(frame, start, if may_end_early { 1 } else { count }, Some(count));
                    }
                    Some(count) => self.runs_side_by_side(frame, start, count, may_end_early),
                }
            }
        }
    }

    /// Each run of a multi-instance activity has its own compensation, except on Camunda 8.
    fn marker_of_compensated(&self, handler: NodeId) -> Option<Marker> {
        let host = self.drawn.nodes[self.drawn.nodes[handler].handles?].kind.host()?;
        let marker = self.drawn.nodes[host].marker.filter(|_| self.drawn.platform != Some(Platform::Camunda8));
        marker.filter(|marker| matches!(marker, Marker::MultiInstance { count: Some(1..), may_end_early: false, .. }))
    }

    /// Whether two runs at a time can look different from two in a row.
    fn shows_its_runs(&self, activity: NodeId) -> bool {
        let node = &self.drawn.nodes[activity];
        let messages = if let Kind::Exchange(messages) = &node.kind {
            messages.len()
        } else {
            node.talks.sends.len() + node.talks.reads.len()
        };
        let is_seen = |inner: &Node| {
            inner.talks != Talks::default()
                || matches!(inner.kind, Kind::Exchange(_))
                || !matches!(inner.kind.trigger(), None | Some(Trigger::Plain | Trigger::Timer | Trigger::Link(_)))
        };
        let mut inside =
            self.drawn.nodes.indices().filter(|&inner| self.drawn.lies_in(inner, self.drawn.content_of(activity)));
        messages > 1 || inside.any(|inner| is_seen(&self.drawn.nodes[inner]))
    }

    /// Any number of runs, two at a time.
    fn two_rows(&mut self, frame: Frame, mut start: NodeId, may_be_none: bool, may_end_early: bool) {
        let id = &self.drawn.nodes[frame.activity].id;
        let end = self.helper(id, Kind::End(Trigger::Plain), frame.scope);
        if may_be_none {
            start = self.helper_after(start, Kind::Exclusive);
            self.connect(start, end, format!("{id}/skip"));
        }
        let split = self.helper_after(start, Kind::Parallel);
        let second = self.helper_after(split, Kind::Exclusive);
        self.connect(second, end, String::new());

        for (before, branch) in [(split, String::new()), (second, format!("{id}/repeat"))] {
            let run = self.run_after(before, frame, branch);
            let decision = self.helper_after(run, Kind::Exclusive);
            self.connect(decision, run, format!("{id}/repeat"));
            self.connect(decision, end, String::new());
            if may_end_early {
                self.helper_after(decision, Kind::End(Trigger::Terminate));
            }
        }
    }

    fn runs_in_a_row(&mut self, frame: Frame, start: NodeId, least: usize, most: Option<usize>) {
        let id = &self.drawn.nodes[frame.activity].id;
        let end = self.helper(id, Kind::End(Trigger::Plain), frame.scope);

        let mut last = start;
        for done in 0..most.unwrap_or(1) {
            if done >= least {
                last = self.helper_after(last, Kind::Exclusive);
                self.connect(last, end, if done == 0 { format!("{id}/skip") } else { String::new() });
            }
            let is_repetition = done >= least && done > 0;
            last = self.run_after(last, frame, if is_repetition { format!("{id}/repeat") } else { String::new() });
        }

        if most.is_none() {
            let decision = self.helper_after(last, Kind::Exclusive);
            self.connect(decision, last, format!("{id}/repeat"));
            last = decision;
        }
        self.connect(last, end, String::new());
    }

    /// A completion condition is asked whenever a run ends, and then ends the others.
    fn runs_side_by_side(&mut self, frame: Frame, start: NodeId, count: usize, may_end_early: bool) {
        for _ in 0..count {
            let run = self.run_after(start, frame, String::new());
            if may_end_early {
                let condition = self.helper_after(run, Kind::EventBased);
                self.helper_after(condition, Kind::End(Trigger::Plain));
                self.helper_after(condition, Kind::End(Trigger::Terminate));
            }
        }
    }

    fn copy_outgoing_flows(&mut self, node: NodeId, copies: &BTreeMap<NodeId, NodeId>) {
        let flows = self.drawn.flows.iter().filter(|flow| flow.source == node).collect_vec();
        let splits = !self.drawn.nodes[node].kind.is_gateway() && flows.iter().any(|flow| flow.guard != Guard::Always);
        let gateway = splits.then(|| self.helper_after(copies[&node], Kind::Inclusive));

        let source = gateway.unwrap_or(copies[&node]);
        for &flow in &flows {
            self.plain.flows.push(Flow { source, target: copies[&flow.target], ..flow.clone() });
        }
    }

    fn supply_cancellation(&mut self, event: NodeId) {
        let Node { id, kind: Kind::Boundary { host, trigger, .. }, .. } = self.plain.nodes[event].clone() else {
            return;
        };
        if !matches!(trigger, Trigger::Fault(Fault { kind: FaultKind::Cancel, .. })) {
            return;
        }

        let (content, throw) = (self.plain.content_of(host), Kind::End(trigger.clone()));
        let cancellable = self.plain.nodes.iter().filter(|node| node.kind.trigger() == Some(&trigger));
        let cancellable = cancellable.filter_map(|node| node.kind.host()).collect_vec();
        let catches = |scope: &Scope| scope.owner.is_some_and(|owner| cancellable.contains(&owner));
        let comes_here =
            |&end: &NodeId| self.plain.outwards(self.plain.nodes[end].scope()).find(catches) == Some(content);
        let is_thrown = self.plain.nodes_where(|node| node.kind == throw).iter().any(comes_here);
        if !is_thrown {
            let handler = self.helper(&id, Kind::EventSubProcess { interrupts: true }, content);
            let start = self.helper(&id, Kind::Start(Trigger::Timer), self.plain.content_of(handler));
            self.helper_after(start, throw);
        }
    }

    fn tie_links(&mut self, scope: Scope) {
        let members = self.plain.members(scope);
        for (&throw, &catcher) in members.iter().cartesian_product(&members) {
            if let (Kind::Throw(Trigger::Link(thrown)), Kind::Catch(Trigger::Link(caught))) =
                (&self.plain.nodes[throw].kind, &self.plain.nodes[catcher].kind)
                && thrown == caught
            {
                self.connect(throw, catcher, String::new());
            }
        }
    }

    fn supply_start(&mut self, scope: Scope) {
        let members = self.plain.members(scope);
        if members.is_empty() || members.iter().any(|&node| matches!(self.plain.nodes[node].kind, Kind::Start(_))) {
            return;
        }

        let mut start = self.helper("", Kind::Start(Trigger::Plain), scope);
        if scope.owner.is_some_and(|owner| self.plain.nodes[owner].is_ad_hoc) {
            start = self.helper_after(start, Kind::Exclusive);
        }
        for id in members {
            let node = &self.plain.nodes[id];
            let starts_otherwise = node.handles.is_some()
                || matches!(
                    node.kind,
                    Kind::Boundary { .. } | Kind::Catch(Trigger::Link(_)) | Kind::EventSubProcess { .. }
                );
            if !starts_otherwise && self.plain.flows.iter().all(|flow| flow.target != id) {
                self.connect(start, id, String::new());
            }
        }
    }
}
