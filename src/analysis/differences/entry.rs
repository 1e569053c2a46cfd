//! One difference, as data.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use crate::analysis::acceptance::Identity;
use crate::analysis::explain::{Consequences, Step, Waiting};
use crate::base::names;
use crate::base::side::{PerSide, Side};
use crate::bpmn::{Direction, GatewayKind, NodeId, NodeKind, Origin, Position, Trigger};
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
    /// The run of that diagram, and the other diagram's as far as it can follow.
    pub runs: PerSide<Vec<Step>>,
    /// The labels of that run, without the messages that other entries set aside.
    pub trace: Vec<String>,
    pub parting: Option<Parting>,
    pub rests_on: Vec<Ground>,
    /// What a map file needs, to accept it.
    pub accept: Keys,
    /// The difference is accepted only by itself, since it is a deadlock, follows from one, or would hide most
    /// of the choreography.
    pub is_grave: bool,
    /// The entry's identity, which stays the same when the diagrams are edited elsewhere.
    pub key: String,
    /// The other diagram's branch for the same case, if it has one.
    pub counterpart: Option<BranchRef>,
    /// The messages that are set aside only because its branch is.
    pub entailed: Vec<MessageRef>,
    /// The same difference at further places. Their keys and elements are among this entry's.
    pub repeats: Vec<Difference>,
    pub consequences: Consequences,
    /// Where every run is stuck that is on its way to the message which the collaboration lacks.
    pub stopped_at: Option<Box<Waiting>>,
    /// The key of the finding about the choreography that it only follows from.
    pub follows_from: Option<String>,
}

/// How the two diagrams part at the end of an entry's run.
#[derive(Clone, Debug)]
pub enum Parting {
    /// The run ends with this message.
    Message(MessageRef, Refusal),
    /// The collaboration has ended, and the choreography has not.
    End,
}

/// What the other diagram, as it is drawn, says to the last message of a run.
#[derive(Clone, Debug)]
pub enum Refusal {
    /// These are all that can come next in it.
    Instead(Vec<MessageRef>),
    /// The diagram does not have that message there. What it has was not listed.
    Certain,
    /// The diagram may have the message on a branch that is set aside.
    Unproved,
}

/// A rule that the other diagram keeps in every run, and that the last message of an entry's run breaks.
#[derive(Clone, Debug)]
pub enum Misplacement {
    /// The last message comes only after this one.
    Before(MessageRef),
    /// The last message never comes after this one, which may be itself.
    After(MessageRef),
    /// The last message never comes.
    Anywhere,
}

/// Why a message may have no flow.
#[derive(Clone, Debug)]
pub enum Clue {
    /// The message is a reply that the choreography's drawing does not show.
    Unseen,
    /// This message flow at one of its parties has lost an end.
    LostArrow(Origin),
    /// This flow has its name, and other parties.
    OtherParties(MessageRef),
}

/// An element that nothing leads to.
#[derive(Clone, Debug)]
pub struct DeadPart {
    pub first: NodeRef,
    /// The sequence flow into it, which has lost its source.
    pub arrow: Option<Origin>,
}

#[derive(Clone, Debug)]
pub enum DifferenceKind {
    NoFlow(MessageRef, Option<Clue>),
    /// No pool plays this role, which has these messages.
    NoPool(String, Vec<MessageRef>),
    NeverRuns(DeadPart),
    /// Flows stand for these messages, and no run exchanges them. The obstacle is that of the first.
    Never(Vec<MessageRef>, Obstacle),
    Timeout(BranchRef),
    ExtraBranch(BranchRef),
    MissingBranch(BranchRef),
    /// Messages that belong together.
    Order(Vec<MessageRef>, Option<Misplacement>),
    /// The gateways at which each diagram chooses between these messages.
    Choice(Vec<MessageRef>, PerSide<Vec<NodeRef>>),
    /// Who is stuck, at least one, and the decisions that led there.
    Deadlock(Vec<Waiting>, Vec<Step>),
}

/// What keeps a message from being exchanged.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The message is sent, but no run reads it.
    pub is_sent: bool,
    /// The element that would send it, or read it.
    pub element: Option<NodeRef>,
    /// Where every run gets stuck that is on its way there.
    pub stuck: Option<Box<Waiting>>,
    /// The message is exchanged after all, but only on branches that are accepted.
    pub is_set_aside: bool,
    /// The multi-instance activity that is or holds the element, where a collection is empty.
    pub skipped: Option<NodeRef>,
}

#[derive(Clone, Debug)]
pub struct BranchRef {
    /// The gateway, the boundary event, the event sub-process or the loop.
    pub element: NodeRef,
    pub way: Way,
    /// The timer that it begins with, if that races a message or interrupts.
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
    /// With no run yet. Its key is its code and the first of `accept`.
    pub fn new(kind: DifferenceKind, only_in: Side, elements: PerSide<Vec<String>>, accept: Keys) -> Self {
        let key = match accept.entries().next() {
            Some((Table::ACCEPTED_FINDINGS, key)) => key.clone(),
            first => format!("{} {}", kind.code(), first.map_or("", |(_, key)| key)),
        };
        Self {
            kind,
            elements,
            only_in,
            runs: PerSide::default(),
            trace: Vec::new(),
            parting: None,
            rests_on: Vec::new(),
            accept,
            is_grave: false,
            key,
            counterpart: None,
            entailed: Vec::new(),
            repeats: Vec::new(),
            consequences: Consequences::default(),
            stopped_at: None,
            follows_from: None,
        }
    }

    /// A missing pool and a dead part have codes of their own, and are of the kind of what they cause.
    pub fn kind_name(&self) -> &'static str {
        match &self.kind {
            DifferenceKind::NoPool(..) => "no_flow",
            DifferenceKind::NeverRuns(_) if self.accept.sets_aside() => "never",
            DifferenceKind::NeverRuns(_) => "deadlock",
            other => other.code(),
        }
    }

    /// The message that its run ends with, and that the other diagram does not have there.
    pub fn last_message(&self) -> Option<&MessageRef> {
        if let Some(Parting::Message(message, _)) = &self.parting { Some(message) } else { None }
    }

    /// Itself, and the same difference at each further place.
    pub fn places(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.repeats)
    }

    /// Who is stuck, at all its places.
    pub fn waiting(&self) -> impl Iterator<Item = &Waiting> {
        self.places()
            .flat_map(|place| if let DifferenceKind::Deadlock(waiting, _) = &place.kind { &waiting[..] } else { &[] })
    }
}

impl DifferenceKind {
    pub fn code(&self) -> &'static str {
        match self {
            Self::NoFlow(..) => "no_flow",
            Self::NoPool(..) => "no_pool",
            Self::NeverRuns(_) => "never_runs",
            Self::Never(..) => "never",
            Self::Timeout(_) => "timeout",
            Self::ExtraBranch(_) => "extra_branch",
            Self::MissingBranch(_) => "missing_branch",
            Self::Order(..) => "order",
            Self::Choice(..) => "choice",
            Self::Deadlock(..) => "deadlock",
        }
    }

    pub fn lacks_a_flow(&self) -> bool {
        matches!(self, Self::NoFlow(..) | Self::NoPool(..))
    }

    pub fn branch(&self) -> Option<&BranchRef> {
        match self {
            Self::Timeout(branch) | Self::ExtraBranch(branch) | Self::MissingBranch(branch) => Some(branch),
            _ => None,
        }
    }

    /// For a branch that only the diagram on `side` has.
    pub fn of_branch(side: Side, branch: BranchRef) -> Self {
        match side {
            Side::CHOREOGRAPHY => Self::MissingBranch(branch),
            Side::COLLABORATION if branch.timer.is_some() => Self::Timeout(branch),
            Side::COLLABORATION => Self::ExtraBranch(branch),
        }
    }
}

impl Keys {
    /// For a finding of `command` that sets nothing aside.
    pub fn of_finding(Identity { key, seen }: &Identity, command: &str) -> Self {
        let record = Record { by: command.to_owned(), seen: seen.clone(), ..Record::default() };
        Self { findings: vec![key.clone()], records: [(key.clone(), record)].into(), ..Self::default() }
    }

    /// Adds the keys of `other`, which has the same cause.
    pub fn absorb(&mut self, other: Self) {
        let [choreography, collaboration] = &mut self.branches;
        let own = [&mut self.messages, choreography, collaboration, &mut self.findings];
        let [choreography, collaboration] = other.branches;
        for (own, more) in own.into_iter().zip([other.messages, choreography, collaboration, other.findings]) {
            own.extend(more.into_iter().filter(|key| !own.contains(key)).collect_vec());
        }
        for (key, record) in other.records {
            let own = self.records.entry(key).or_insert_with(|| record.clone());
            own.seen = own.seen.drain(..).chain(record.seen).sorted().dedup().collect();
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
        let interrupts = |&timer: &NodeId| {
            matches!(branch, Branch::Flow(_)) || model.diagram.nodes[timer].event().is_some_and(|it| it.interrupting)
        };
        let timer = timer(model, branch).filter(interrupts).map(|timer| model.node(timer));
        Self { element: model.node(node), way, timer, awaited: awaited(model, branch) }
    }

    /// Whether a branch of the other diagram is drawn for the same case: a timer on the same wait, or the same answer
    /// to the same question.
    pub fn is_like(&self, other: &Self) -> bool {
        let have_one_name =
            |one: &Origin, other: &Origin| !one.name.is_empty() && names::key(&one.name) == names::key(&other.name);
        match ((&self.timer, &self.way), (&other.timer, &other.way)) {
            ((Some(one), _), (Some(another), _)) if self.awaited.is_empty() || other.awaited.is_empty() => {
                have_one_name(&one.origin, &another.origin)
            }
            ((Some(_), _), (Some(_), _)) => {
                self.awaited.iter().any(|one| other.awaited.iter().any(|another| one.label == another.label))
            }
            ((_, Way::Flow(one)), (_, Way::Flow(another))) => {
                have_one_name(&one.origin, &another.origin)
                    && have_one_name(&self.element.origin, &other.element.origin)
            }
            _ => false,
        }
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
    // A choreography's task is at the source of its flows.
    let end = if diagram.has_pools() { Direction::Receive } else { Direction::Send };
    let incoming = diagram.message_flows.iter_enumerated();
    let incoming = incoming.filter(|(_, flow)| flow.end(end).nodes.iter().any(|node| rivals.contains(node)));
    incoming.map(|(flow, _)| model.message(flow)).collect()
}

/// The timer that decides whether a branch is taken. One after a decision is only a pause.
pub fn timer(model: &Model, branch: Branch) -> Option<NodeId> {
    let nodes = &model.diagram.nodes;
    let first = match branch {
        Branch::Flow(flow) => {
            let flow = &model.diagram.flows[flow];
            let is_race = nodes[flow.source].kind == NodeKind::Gateway(GatewayKind::EventBased);
            is_race.then_some(flow.target).into_iter().collect()
        }
        Branch::Boundary(node) => vec![node],
        Branch::EventSubProcess(node) => {
            nodes[node].children.iter().copied().filter(|&child| nodes[child].is_event(Position::Start)).collect()
        }
        Branch::Repeat(_) | Branch::Skip(_) => Vec::new(),
    };
    first.into_iter().find(|&node| nodes[node].event().is_some_and(|event| event.has(&Trigger::Timer)))
}
