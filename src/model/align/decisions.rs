//! `[decisions]` in a map file: the gateways that their author declares to be one decision.

use itertools::Itertools;

use super::map::{Map, MapEntry};
use crate::base::error::{Diagnostic, Error, Result};
use crate::bpmn::{Diagram, NodeId};
use crate::model::semantics::{branch_like, is_exclusive_split};

impl Map {
    /// Gives the diagram the map's decisions. A line that cannot tie its gateways is an error.
    pub fn declare_decisions(&self, diagram: &mut Diagram) -> Result<()> {
        let lines = Error::collect(self.decisions.iter().map(|entry| self.gateways_of(entry, diagram)))?;
        let followers = self.decisions.iter().flat_map(|entry| entry.value[1..].iter().map(move |key| (entry, key)));
        if let Some((entry, key)) = followers.duplicates_by(|(_, key)| diagram.id_for(key)).next() {
            let fault = self.fault(entry.line, format!("the gateway \"{key}\" is listed twice as a later one"));
            return Err(fault.remedy("let it follow one gateway only").into());
        }
        diagram.decisions.extend(lines);
        Ok(())
    }

    /// The same map, with the decisions cut down to the gateways of which `is_kept` holds. The first that is left leads.
    pub fn with_decisions_among(&self, diagram: &Diagram, is_kept: impl Fn(NodeId) -> bool) -> Self {
        let mut map = self.clone();
        map.decisions.retain_mut(|entry| {
            entry.value.retain(|key| nodes_called(diagram, key).into_iter().any(&is_kept));
            entry.value.len() > 1
        });
        map
    }

    fn gateways_of(&self, entry: &MapEntry<Vec<String>>, diagram: &Diagram) -> Result<Vec<NodeId>> {
        if entry.value.iter().map(|key| diagram.id_for(key)).unique().count() < 2 {
            let fault = self.fault(entry.line, format!("the decision \"{}\" has fewer than two gateways", entry.key));
            return Err(fault.remedy("list the gateway that decides, and then those that follow it").into());
        }
        let copies = entry.value.iter().map(|key| self.gateway(entry.line, key, diagram).map_err(Error::from));
        let gateways = Error::collect(copies)?.concat();

        let first = &diagram.nodes[gateways[0]];
        let is_unlike = |&&later: &&NodeId| {
            diagram.nodes[later].origin != first.origin
                && first.outgoing.iter().all(|&branch| branch_like(diagram, branch, later).is_none())
        };
        if let Some(&later) = gateways.iter().find(is_unlike) {
            let [later, first] = [&diagram.nodes[later], first].map(|gateway| gateway.origin.describe());
            let text = format!("no branch of {later} has the label or the condition of a branch of {first}");
            return Err(self
                .fault(entry.line, text)
                .remedy("give the branches that go together the same label")
                .into());
        }
        Ok(gateways)
    }

    /// A process that is called twice has two nodes for it.
    fn gateway(&self, line: u32, key: &str, diagram: &Diagram) -> Result<Vec<NodeId>, Diagnostic> {
        let nodes = nodes_called(diagram, key);
        match nodes.first() {
            Some(&node) if is_exclusive_split(diagram, node) => Ok(nodes),
            Some(&node) => {
                let text = format!("{} makes no exclusive decision", diagram.nodes[node].origin.describe());
                Err(self.fault(line, text).remedy("list exclusive gateways that have several outgoing flows"))
            }
            None => {
                let splits = diagram.nodes.indices().filter(|&node| is_exclusive_split(diagram, node));
                let known = splits.map(|node| diagram.nodes[node].origin.key()).collect_vec();
                Err(self.unknown(line, "gateway", key, known.iter().map(String::as_str)))
            }
        }
    }
}

fn nodes_called(diagram: &Diagram, key: &str) -> Vec<NodeId> {
    let id = diagram.id_for(key);
    diagram.nodes.indices().filter(|&node| diagram.nodes[node].origin.id == id).collect()
}
