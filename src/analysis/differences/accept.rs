//! The `[accept.*]` tables of a map file, as messages and branches of the two diagrams.

use std::sync::Arc;

use itertools::Itertools;

use super::aside::{self, Aside, Asides};
use super::entry::{BranchRef, Keys};
use super::record;
use crate::analysis::acceptance::AcceptedFindings;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::side::{PerSide, Side};
use crate::bpmn::{Diagram, GatewayKind, NodeId, NodeKind};
use crate::lts::Label;
use crate::model::Model;
use crate::model::align::{Justification, Map, MapEntry, Record};
use crate::net::Branch;

/// One entry of a map file.
#[derive(Clone, Debug)]
pub struct Acceptance {
    pub accepted: Accepted,
    pub keys: Keys,
    pub reason: String,
    pub record: Option<Record>,
    pub file: String,
    pub line: u32,
    pub asides: Asides,
}

#[derive(Clone, Debug)]
pub enum Accepted {
    /// By its label.
    Message(String),
    Branch(Box<BranchRef>),
    /// By its key.
    Finding(String),
}

impl Acceptance {
    fn new(file: &str, entry: &MapEntry<Justification>, accepted: Accepted, keys: Keys, asides: Asides) -> Self {
        let Justification { reason, record } = entry.value.clone();
        Self { accepted, keys, reason, record, file: file.to_owned(), line: entry.line, asides }
    }

    /// These entries of `[accept.findings]`, each once.
    pub fn of_findings(findings: &AcceptedFindings, entries: impl IntoIterator<Item = usize>) -> Vec<Self> {
        let acceptance = |entry: &MapEntry<Justification>| {
            let keys = Keys { findings: vec![entry.key.clone()], ..Keys::default() };
            Self::new(&findings.file, entry, Accepted::Finding(entry.key.clone()), keys, Asides::new())
        };
        entries.into_iter().sorted().dedup().map(|entry| acceptance(&findings.entries[entry])).collect()
    }

    /// As the map has it.
    pub fn key(&self) -> &str {
        self.keys.entries().next().map_or("", |(_, key)| key)
    }

    /// Whether it has no record, or the diagrams are still as that has them.
    pub fn still_fits(&self, models: &PerSide<Model>, budget: &Budget) -> Result<bool> {
        let recorded = self.record.as_ref().zip(self.asides.first());
        recorded.map_or(Ok(true), |(record, &aside)| record::still_fits(models, record, aside, budget))
    }

    /// The same, as far as that can be told without the partners' processes.
    pub fn is_drawn_alike(&self, models: &PerSide<Model>) -> bool {
        let recorded = self.record.as_ref().zip(self.asides.first());
        recorded.is_none_or(|(record, &aside)| record::is_drawn_alike(models, record, aside))
    }

    /// The message that it sets aside wholly, so that it need not even be read.
    pub fn waived_message(&self) -> Option<Label> {
        self.asides.first()?.label().filter(|_| self.record.is_none())
    }
}

/// `labels` has the message that each entry of `[accept.messages]` names. An entry that names nothing is an error.
pub fn accepted(models: &PerSide<Model>, map: &Map, labels: &[Option<Label>]) -> Result<Vec<Acceptance>> {
    let messages = map.accepted.messages.iter().zip(labels);
    let messages = messages.map(|(entry, label)| message(&models[Side::CHOREOGRAPHY], map, entry, *label));
    let tables = [&map.accepted.choreography, &map.accepted.collaboration];
    let branches =
        Side::BOTH.into_iter().flat_map(|side| tables[side].iter().map(move |entry| branch(&models[side], map, entry)));

    let (accepted, faults): (Vec<_>, Vec<_>) = messages.chain(branches).partition_result();
    if faults.is_empty() { Ok(accepted) } else { Err(Error::faults(faults.into_iter().map(|fault| *fault).collect())) }
}

/// The model that is judged: with the accepted messages hidden, and the accepted branches never taken.
pub fn set_aside(model: &Model, accepted: &[Acceptance], budget: &Budget) -> Result<Model> {
    aside::set_aside(model, &accepted.iter().flat_map(|entry| entry.asides.iter().copied()).collect(), budget)
}

/// Reads each gateway whose choice is accepted as the other kind, and returns the entries that say so.
///
/// BPMN lets an event-based gateway stand for one sender's private decision, and the paper does not.
pub fn swap_accepted_gateways(choreography: &mut Arc<Diagram>, findings: &AcceptedFindings) -> Vec<usize> {
    let mut entries = Vec::new();
    for node in choreography.nodes.indices().filter(|_| !findings.is_empty()) {
        let other_kind = match choreography.nodes[node].kind {
            NodeKind::Gateway(GatewayKind::Exclusive) => GatewayKind::EventBased,
            NodeKind::Gateway(GatewayKind::EventBased) => GatewayKind::Exclusive,
            _ => continue,
        };
        // A record of an exclusive gateway was taken of it as it is drawn, and covers the choice by itself.
        let cover = findings.cover("choice", &choreography.nodes[node].origin.key());
        if let Some(cover) = cover.filter(|cover| cover.seen.is_none() || other_kind == GatewayKind::Exclusive) {
            Arc::make_mut(choreography).nodes[node].kind = NodeKind::Gateway(other_kind);
            entries.extend(cover.entries);
        }
    }
    entries
}

type Resolved = Result<Acceptance, Box<Diagnostic>>;

fn message(choreography: &Model, map: &Map, entry: &MapEntry<Justification>, label: Option<Label>) -> Resolved {
    let known = choreography.net.labels.iter().skip(1).map(String::as_str);
    let label = label.ok_or_else(|| map.unknown(entry.line, "message of the choreography", &entry.key, known))?;
    let keys = Keys { messages: vec![entry.key.clone()], ..Keys::default() };
    Ok(Acceptance::new(&map.file, entry, Accepted::Message(entry.key.clone()), keys, [Aside::Message(label)].into()))
}

fn branch(model: &Model, map: &Map, entry: &MapEntry<Justification>) -> Resolved {
    let (diagram, side) = (&model.diagram, model.side());
    let all = model.net.rules.iter().flat_map(|rule| rule.branches.iter().copied()).unique().collect_vec();
    let suffix = entry.element().find('/').map_or("", |slash| &entry.element()[slash..]);
    let key = format!("{}{suffix}", diagram.id_for(entry.key.strip_suffix(suffix).unwrap_or(&entry.key)));
    let is_named = |name: &str| name == key;
    let mut named = all.iter().copied().filter(|&branch| is_named(&model.branch_key(branch))).collect_vec();
    if named.is_empty() {
        named.extend(all.iter().filter(|&&branch| other_names(diagram, branch).iter().any(|name| is_named(name))));
    }

    let Some(&first) = named.first() else {
        let known = all.iter().map(|&branch| model.branch_key(branch)).collect_vec();
        let what = format!("branch of the {} with the id", side.noun());
        return Err(map.unknown(entry.line, &what, &entry.key, known.iter().map(AsRef::as_ref)).into());
    };
    let mut keys = Keys::default();
    keys.branches[side].push(entry.key.clone());
    let asides = named.into_iter().map(|branch| Aside::Branch(side, branch)).collect();
    Ok(Acceptance::new(&map.file, entry, Accepted::Branch(BranchRef::of(model, first).into()), keys, asides))
}

/// Authors also know a branch by the event that it begins with, since they seldom look up the id of an arrow.
fn other_names(diagram: &Diagram, branch: Branch) -> Vec<String> {
    let id = |node: NodeId| diagram.nodes[node].origin.id.clone();
    match branch {
        Branch::Flow(flow) => vec![id(diagram.flows[flow].target)],
        Branch::EventSubProcess(node) => {
            let children = diagram.nodes[node].children.iter().copied();
            children.filter(|&child| diagram.nodes[child].incoming.is_empty()).map(id).collect()
        }
        Branch::Repeat(node) => vec![format!("{}/repeat", id(node))],
        Branch::Skip(node) => vec![id(node)],
        Branch::Boundary(_) => Vec::new(),
    }
}
