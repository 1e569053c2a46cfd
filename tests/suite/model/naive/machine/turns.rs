//! Whether an activity that both sends and receives does the one or the other first, judged by the flows alone.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::core::Machine;
use crate::model::graph::{Graph, Kind, NodeId};

type Nodes = BTreeSet<NodeId>;

impl Machine {
    /// The activities that send before they receive.
    pub fn askers(&self, choreography: Option<&Graph>) -> Nodes {
        let does_both = |&node: &NodeId| !self.flows_out(node).is_empty() && !self.flows_in(node).is_empty();
        let open: Nodes =
            self.graph.nodes_where(|node| node.kind == Kind::Task).into_iter().filter(does_both).collect();
        let mut askers: Nodes = self.graph.nodes_where(|node| node.kind == Kind::SendTask).into_iter().collect();
        askers.extend(open.iter().filter(|&&task| self.has_black_box_partner(task)));

        // The answer could never be sent without its own message, however early all the others send.
        let all = &askers | &open;
        askers.extend(open.iter().filter(|&&task| !self.can_read(task, &self.progress(&all, Some(task)).0)));

        // Some wait for each other. The notation has no drawing, so the choreography decides, or else the file.
        let in_file = self.message_flows.iter().map(|flow| &flow.message);
        let order = choreography.into_iter().flat_map(Graph::exchanges).chain(in_file).collect_vec();
        let rank = |&task: &NodeId| {
            order.iter().position(|&message| self.flows_out(task).iter().any(|flow| flow.message == *message))
        };
        loop {
            let (_, passed) = self.progress(&askers, None);
            let is_freed_by_asking = |task: &NodeId| self.progress(&(&askers | &[*task].into()), None).1.contains(task);
            match (&open - &passed).into_iter().filter(is_freed_by_asking).min_by_key(rank) {
                Some(task) => askers.insert(task),
                None => return askers,
            };
        }
    }

    fn has_black_box_partner(&self, task: NodeId) -> bool {
        self.flows_out(task).iter().all(|flow| flow.target.node.is_none())
            && self.flows_in(task).iter().all(|flow| flow.source.node.is_none())
    }

    /// The elements that could send, and those that a token could pass, while `silent` does nothing.
    fn progress(&self, askers: &Nodes, silent: Option<NodeId>) -> (Nodes, Nodes) {
        let (mut senders, mut passed) = (Nodes::new(), Nodes::new());
        loop {
            let known = senders.len() + passed.len();
            for node in self.graph.nodes.indices().filter(|&node| Some(node) != silent) {
                if self.can_be_reached(node, &passed) {
                    let can_read = self.can_read(node, &senders);
                    senders.extend((can_read || askers.contains(&node)).then_some(node));
                    passed.extend(can_read.then_some(node));
                }
            }
            if senders.len() + passed.len() == known {
                return (senders, passed);
            }
        }
    }

    fn can_read(&self, node: NodeId, senders: &Nodes) -> bool {
        let read = self.flows_in(node);
        read.is_empty() || read.iter().any(|flow| flow.source.node.is_none_or(|source| senders.contains(&source)))
    }

    fn can_be_reached(&self, node: NodeId, passed: &Nodes) -> bool {
        let mut sources = self.incoming[node].iter().map(|&flow| self.graph.flows[flow].source);
        let is_through = |source: NodeId| {
            let has_ended =
                |inner: &NodeId| self.graph.nodes[*inner].parent == Some(source) && self.outgoing[*inner].is_empty();
            passed.contains(&source) && (!self.kind(source).has_content() || passed.iter().any(has_ended))
        };
        match (self.kind(node), self.incoming[node].len()) {
            (Kind::Boundary { host, .. }, _) => passed.contains(host),
            (_, 0) => self.graph.nodes[node].parent.is_none_or(|parent| passed.contains(&parent)),
            (Kind::Parallel, _) => sources.all(is_through),
            _ => sources.any(is_through),
        }
    }
}
