//! One difference, as data.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use crate::analysis::acceptance::Identity;
use crate::analysis::explain::{Step, Waiting};
use crate::base::side::{PerSide, Side};
use crate::bpmn::{NodeId, Position as EventPosition, Trigger};
use crate::model::align::{Record, Table};
use crate::model::{FlowRef, MessageRef, Model, NodeRef};
use crate::net::Branch;

#[derive(Clone, Debug)]
pub struct Difference {
    pub kind: DifferenceKind,
    /// The ids of its elements in each diagram.
    pub elements: PerSide<Vec<String>>,
    /// The diagram whose run shows it.
    pub only_in: Side,
    /// That run, and the other diagram's as far as it can follow.
    pub runs: PerSide<Vec<Step>>,
    /// The labels of that run, without the messages that other entries set aside.
    pub trace: Vec<String>,
    /// Where the other diagram cannot follow the last message of the trace: that message, and what it has instead.
    pub parting: Option<(MessageRef, Vec<MessageRef>)>,
    pub rests_on: Vec<Ground>,
    /// What a map file needs, to accept it.
    pub accept: Keys,
    /// It is accepted only by itself, and never along with others: it is a deadlock, follows from one, or would hide most
    /// of the choreography.
    pub is_grave: bool,
}

#[derive(Clone, Debug)]
pub enum DifferenceKind {
    /// No flow stands for this message. It may be a reply that the choreography's drawing does not show.
    NoFlow {
        message: MessageRef,
        is_unseen: bool,
    },
    /// Flows stand for these messages, and no run exchanges them. The obstacle is that of the first.
    Never(Vec<MessageRef>, Obstacle),
    Timeout(BranchRef),
    ExtraBranch(BranchRef),
    MissingBranch(BranchRef),
    /// Messages that belong together, and where each diagram has them.
    Order(Vec<MessageRef>, PerSide<Position>),
    /// The gateways at which each diagram chooses between these messages.
    Choice(Vec<MessageRef>, PerSide<Vec<NodeRef>>),
    /// Who is stuck, at least one, and the decisions that led there.
    Deadlock(Vec<Waiting>, Vec<Step>),
}

/// What keeps a message from being exchanged.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// It is sent, so it is the reading that no run gets to.
    pub is_sent: bool,
    /// The element that would send it, or read it.
    pub element: Option<NodeRef>,
    /// Where that element's pool gets stuck on its way there.
    pub stuck: Option<Box<Waiting>>,
}

/// The messages that can come directly before and after something.
#[derive(Clone, Debug, Default)]
pub struct Position {
    pub can_be_first: bool,
    pub after: Vec<MessageRef>,
    pub before: Vec<MessageRef>,
    /// The other diagram has all these neighbours too, and more.
    pub is_narrower: bool,
}

#[derive(Clone, Debug)]
pub struct BranchRef {
    /// The gateway, the boundary event, the event sub-process or the loop.
    pub element: NodeRef,
    pub way: Way,
    /// The timer that it begins with.
    pub timer: Option<NodeRef>,
    /// What is waited for in its stead. It tells timers with one label apart.
    pub awaited: Vec<MessageRef>,
}

#[derive(Clone, Debug)]
pub enum Way {
    Flow(Box<FlowRef>),
    Event,
    Repeat,
    Skip,
}

/// A reading without which a run would show no difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Ground {
    Timer,
    BlackBox,
    Reads,
    MultiInstance,
    Guess,
}

/// Keys for the `[accept.*]` tables.
#[derive(Clone, Debug, Default)]
pub struct Keys {
    pub messages: Vec<String>,
    pub branches: PerSide<Vec<String>>,
    pub findings: Vec<String>,
    /// By key. One that takes a search is there only while recording.
    pub records: BTreeMap<String, Record>,
}

impl Difference {
    /// It stays the same when the diagrams are edited elsewhere.
    pub fn key(&self) -> String {
        match self.accept.entries().next() {
            Some((Table::ACCEPTED_FINDINGS, key)) => key.clone(),
            first => format!("{} {}", self.kind.code(), first.map_or("", |(_, key)| key)),
        }
    }
}

impl DifferenceKind {
    pub fn code(&self) -> &'static str {
        match self {
            Self::NoFlow { .. } => "no_flow",
            Self::Never(..) => "never",
            Self::Timeout(_) => "timeout",
            Self::ExtraBranch(_) => "extra_branch",
            Self::MissingBranch(_) => "missing_branch",
            Self::Order(..) => "order",
            Self::Choice(..) => "choice",
            Self::Deadlock(..) => "deadlock",
        }
    }
}

impl Keys {
    /// For a finding of `command` that sets nothing aside.
    pub fn of_finding(Identity { key, seen }: &Identity, command: &str) -> Self {
        let record = Record { by: command.to_owned(), seen: seen.clone(), ..Record::default() };
        Self { findings: vec![key.clone()], records: [(key.clone(), record)].into(), ..Self::default() }
    }

    /// Adds the findings of `other`, which show the same difference in another way.
    pub fn absorb(&mut self, other: Self) {
        for (key, record) in other.records {
            let own = self.records.entry(key.clone()).or_insert_with(|| record.clone());
            own.seen = own.seen.drain(..).chain(record.seen).sorted().dedup().collect();
            self.findings.extend((!self.findings.contains(&key)).then_some(key));
        }
    }

    pub fn sets_aside(&self) -> bool {
        !self.messages.is_empty() || self.branches.iter().any(|keys| !keys.is_empty())
    }

    /// Each key with its table.
    pub fn entries(&self) -> impl Iterator<Item = (Table, &String)> {
        let tables = [
            (Table::ACCEPTED_MESSAGES, &self.messages),
            (Table::ACCEPTED_IN_CHOREOGRAPHY, &self.branches[Side::CHOREOGRAPHY]),
            (Table::ACCEPTED_IN_COLLABORATION, &self.branches[Side::COLLABORATION]),
            (Table::ACCEPTED_FINDINGS, &self.findings),
        ];
        tables.into_iter().flat_map(|(table, keys)| keys.iter().map(move |key| (table, key)))
    }
}

impl BranchRef {
    pub fn of(model: &Model, branch: Branch) -> Self {
        let (node, way) = match branch {
            Branch::Flow(flow) => (model.diagram.flows[flow].source, Way::Flow(model.flow(flow).into())),
            Branch::Boundary(node) | Branch::EventSubProcess(node) => (node, Way::Event),
            Branch::Repeat(node) => (node, Way::Repeat),
            Branch::Skip(node) => (node, Way::Skip),
        };
        let timer = timer(model, branch).map(|timer| model.node(timer));
        Self { element: model.node(node), way, timer, awaited: awaited(model, branch) }
    }

    /// The ids of all that it is drawn as.
    pub fn ids(&self) -> Vec<String> {
        let flow = if let Way::Flow(flow) = &self.way { Some(flow.origin.id.as_str()) } else { None };
        let ids = self.timer.iter().map(NodeRef::id).chain([self.element.id()]).chain(flow);
        ids.map(str::to_owned).collect()
    }
}

/// The messages that the other branches of a gateway begin with, or that a boundary event's activity receives.
fn awaited(model: &Model, branch: Branch) -> Vec<MessageRef> {
    let diagram = &model.diagram;
    let rivals = match branch {
        Branch::Flow(flow) => diagram.successors(diagram.flows[flow].source).collect(),
        Branch::Boundary(event) => {
            diagram.nodes.position(|host| host.boundary_events.contains(&event)).into_iter().collect()
        }
        _ => Vec::new(),
    };
    let incoming = diagram.message_flows.iter_enumerated();
    let incoming = incoming.filter(|(_, flow)| flow.target.nodes.iter().any(|node| rivals.contains(node)));
    incoming.map(|(flow, _)| model.message(flow)).collect()
}

/// The timer that a branch begins with.
pub fn timer(model: &Model, branch: Branch) -> Option<NodeId> {
    let nodes = &model.diagram.nodes;
    let first = match branch {
        Branch::Flow(flow) => vec![model.diagram.flows[flow].target],
        Branch::Boundary(node) => vec![node],
        Branch::EventSubProcess(node) => {
            nodes[node].children.iter().copied().filter(|&child| nodes[child].is_event(EventPosition::Start)).collect()
        }
        Branch::Repeat(_) | Branch::Skip(_) => Vec::new(),
    };
    first.into_iter().find(|&node| nodes[node].event().is_some_and(|event| event.has(&Trigger::Timer)))
}
