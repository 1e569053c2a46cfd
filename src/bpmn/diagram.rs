//! A diagram as a graph. Calls are expanded, so one element of the file may be several nodes.

use std::path::Path;
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::xml::Provenance;
use super::{Condition, Platform, PlatformBehaviour, Reading, Subject};
use crate::base::error::Diagnostic;
pub use crate::base::ids::{FlowId, MessageFlowId, NodeId, ParticipantId};
use crate::base::names;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DiagramKind {
    Choreography,
    Collaboration,
    /// A process with no pool around it. It is read as a collaboration of one.
    Process,
}

impl DiagramKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Choreography => "choreography",
            Self::Collaboration => "collaboration",
            Self::Process => "process",
        }
    }
}

/// Which element of the file something is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Origin {
    pub id: String,
    /// On one line; empty if it has none.
    pub name: String,
    /// The XML element's local name, such as `sendTask`.
    pub tag: String,
    pub line: u32,
    /// In a diagram that is composed of several files.
    pub provenance: Option<Arc<Provenance>>,
}

impl Origin {
    /// Its id as its author knows it. In a composed diagram it has another if two files share that one.
    pub fn id_in_file(&self) -> &str {
        self.provenance.as_ref().map_or(&self.id, |provenance| &provenance.id)
    }

    /// How a map file names it: by its id, or as `FILE#ID` in a composed diagram.
    pub fn key(&self) -> String {
        let in_file = |known: &Provenance| format!("{}#{}", known.file.short_name, known.id);
        self.provenance.as_deref().map_or_else(|| self.id.clone(), in_file)
    }

    pub fn name_or_id(&self) -> &str {
        if self.name.is_empty() { &self.id } else { &self.name }
    }

    /// For sentences: `send task "Pay" (Task_3)`.
    pub fn describe(&self) -> String {
        let mut kind = String::new();
        for letter in self.tag.chars() {
            if letter.is_uppercase() {
                kind.push(' ');
            }
            kind.push(letter.to_ascii_lowercase());
        }
        let kind = kind.replace("event based", "event-based").replace("sub ", "sub-").replace("ad hoc", "ad-hoc");
        let id = self.id_in_file();
        match (self.name.is_empty(), id.is_empty()) {
            (true, true) => kind,
            (true, false) => format!("{kind} {id}"),
            (false, true) => format!("{kind} \"{}\"", self.name),
            (false, false) => format!("{kind} \"{}\" ({id})", self.name),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Diagram {
    pub file: String,
    pub origin: Origin,
    pub kind: DiagramKind,
    pub participants: IndexVec<ParticipantId, Participant>,
    pub nodes: IndexVec<NodeId, Node>,
    /// The top-level nodes of a choreography. Those of a pool are in its participant.
    pub roots: Vec<NodeId>,
    pub flows: IndexVec<FlowId, SequenceFlow>,
    /// In the order of the file. A choreography has one for each message of each task.
    pub message_flows: IndexVec<MessageFlowId, MessageFlow>,
    /// The messages of choreography tasks that are connected to nothing.
    pub left_out_flows: Vec<MessageFlow>,
    /// The pairs of ids that `messageFlowAssociation`s join.
    pub flow_associations: Vec<[String; 2]>,
    /// The pairs of ids that `participantAssociation`s join.
    pub participant_associations: Vec<[String; 2]>,
    /// Each empty pool at which a flow was drawn, with the pool in another file where that flow has come to end.
    pub stand_ins: Vec<[ParticipantId; 2]>,
    /// By id, the middle of each edge of the drawing, as x and y.
    pub edge_middles: FxHashMap<String, [f64; 2]>,
    /// The unnamed replies of two-way tasks whose envelope the drawing hides.
    pub unseen_replies: Vec<MessageFlowId>,
    /// The gateways that the user says are one decision. The first of each list decides for the others.
    pub decisions: Vec<Vec<NodeId>>,
    /// The flows that are left out, because one end is attached to nothing.
    pub lost_arrows: Vec<LostArrow>,
    /// Where the reader went by more than the XML says.
    pub readings: Vec<(Origin, Reading)>,
    pub warnings: Vec<Diagnostic>,
}

impl Diagram {
    /// A diagram with nothing in it yet.
    pub fn new(file: &str, origin: Origin, kind: DiagramKind) -> Self {
        Self {
            file: file.to_owned(),
            origin,
            kind,
            participants: IndexVec::new(),
            nodes: IndexVec::new(),
            roots: Vec::new(),
            flows: IndexVec::new(),
            message_flows: IndexVec::new(),
            left_out_flows: Vec::new(),
            flow_associations: Vec::new(),
            participant_associations: Vec::new(),
            edge_middles: FxHashMap::default(),
            unseen_replies: Vec::new(),
            lost_arrows: Vec::new(),
            stand_ins: Vec::new(),
            decisions: Vec::new(),
            readings: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Whether one pass over it takes much longer than waking a thread.
    pub fn is_large(&self) -> bool {
        self.nodes.len() > 500
    }

    pub fn has_pools(&self) -> bool {
        self.kind != DiagramKind::Choreography
    }

    /// The file that an element was read from.
    pub fn file_of<'a>(&'a self, origin: &'a Origin) -> &'a str {
        origin.provenance.as_ref().map_or(&self.file, |provenance| &provenance.file.path)
    }

    /// The id of the one element that `FILE#ID` names. Any other key is returned as it is.
    pub fn id_for<'a>(&'a self, key: &'a str) -> &'a str {
        let Some((file, id)) = key.rsplit_once('#') else { return key };
        // A map is used from more than one working directory.
        let is_in_file = |origin: &Origin| {
            let (own, named) = (Path::new(self.file_of(origin)), Path::new(file));
            own.ends_with(named) || named.ends_with(own)
        };
        let origins = (self.nodes.iter().map(|node| &node.origin))
            .chain(self.flows.iter().map(|flow| &flow.origin))
            .chain(self.message_flows.iter().map(|flow| &flow.origin))
            .chain(self.participants.iter().map(|pool| &pool.origin));
        let named = origins.filter(|origin| origin.id_in_file() == id && is_in_file(origin));
        named.map(|origin| origin.id.as_str()).all_equal_value().unwrap_or(key)
    }

    pub fn subject_of(&self, origin: &Origin) -> Subject {
        Subject { file: self.file_of(origin).to_owned(), origin: origin.clone(), ..Subject::default() }
    }

    pub fn subject(&self, id: NodeId) -> Subject {
        let node = &self.nodes[id];
        let label = |node: NodeId| Some(self.nodes[node].origin.name.clone()).filter(|name| !name.is_empty());
        let earlier = node.incoming.iter().find_map(|&flow| label(self.flows[flow].source));
        Subject {
            pool: self.pool_name(id).filter(|_| self.kind != DiagramKind::Process).map(str::to_owned),
            neighbours: [earlier, self.successors(id).find_map(label)],
            ..self.subject_of(&node.origin)
        }
    }

    /// The flow with this tag that is attached to `node`, and has `lost` its other end.
    pub fn lost_arrow_at(&self, node: NodeId, tag: &str, lost: Direction) -> Option<&Origin> {
        let mut arrows = self.lost_arrows.iter().filter(|arrow| arrow.origin.tag == tag && arrow.lost == lost);
        arrows.find(|arrow| arrow.attached_to == self.nodes[node].origin.id).map(|arrow| &arrow.origin)
    }

    pub fn nodes_at_flows(&self) -> FxHashSet<NodeId> {
        self.message_flows.iter().flat_map(MessageFlow::nodes).collect()
    }

    /// A sentence about an element, with its place in the file. `predicate` follows the element's description.
    pub fn about(&self, origin: &Origin, predicate: &str) -> Diagnostic {
        Diagnostic::new(format!("{} {predicate}", origin.describe()))
            .file(self.file_of(origin))
            .line(origin.line)
            .element(&origin.id)
    }

    pub fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.nodes[node].outgoing.iter().map(|&flow| self.flows[flow].target)
    }

    /// The name of the pool that a node lies in.
    pub fn pool_name(&self, node: NodeId) -> Option<&str> {
        self.nodes[node].pool.map(|pool| self.participants[pool].name.as_str())
    }

    /// The engine that runs a node.
    pub fn platform_of(&self, node: NodeId) -> Option<Platform> {
        self.participants[self.nodes[node].pool?].platform
    }

    /// What that engine does. Without one, it is the meaning of a drawing.
    pub fn engine_of(&self, node: NodeId) -> PlatformBehaviour {
        self.platform_of(node).map(Platform::engine).unwrap_or_default()
    }

    /// Whether a node lies in a process that is meant for an engine, named or not.
    pub fn is_in_executable(&self, node: NodeId) -> bool {
        self.nodes[node].pool.is_some_and(|pool| self.participants[pool].is_executable)
    }

    /// The elements that send or receive by their type, and have no flow to do it along.
    /// An activity goes by its flows, whichever way they point. An event needs one in its own direction.
    pub fn flowless(&self) -> Vec<(NodeId, Direction)> {
        let mut has_flow: IndexVec<NodeId, _> = index_vec![[false; 2]; self.nodes.len()];
        for flow in &self.message_flows {
            flow.source.nodes.iter().for_each(|&node| has_flow[node][Direction::Send as usize] = true);
            flow.target.nodes.iter().for_each(|&node| has_flow[node][Direction::Receive as usize] = true);
        }
        let lacking = |(id, node): (NodeId, &Node)| {
            let direction = node.message_direction().filter(|_| !node.stray)?;
            let is_served =
                if node.event().is_some() { has_flow[id][direction as usize] } else { has_flow[id].contains(&true) };
            (!is_served).then_some((id, direction))
        };
        self.nodes.iter_enumerated().filter_map(lacking).collect()
    }

    /// The name that a flow has been given, as opposed to one borrowed from an element at its ends.
    pub fn own_name<'a>(&'a self, flow: &'a MessageFlow) -> Option<&'a str> {
        let of_flow = names::own(&flow.origin.name);
        let of_message = flow.message.as_deref();
        if self.kind == DiagramKind::Choreography {
            return of_message.or(of_flow);
        }
        // A receive task that also replies refers to the message that it receives, not to the reply.
        let replies = |node: &&NodeId| self.nodes[**node].message_direction() == Some(Direction::Receive);
        let ends =
            flow.source.nodes.iter().filter(|node| !replies(node)).chain(&flow.target.nodes).chain(&flow.source.nodes);
        of_flow.or(of_message).or_else(|| ends.into_iter().find_map(|&node| self.nodes[node].message.as_deref()))
    }

    /// What a flow is called in labels and reports.
    pub fn shown_name<'a>(&'a self, flow: &'a MessageFlow) -> &'a str {
        self.own_name(flow).or_else(|| self.element_names(flow).next()).unwrap_or(&flow.origin.id)
    }

    /// The names of the flow's task, or of its sending and then its receiving element.
    pub fn element_names<'a>(&'a self, flow: &'a MessageFlow) -> impl Iterator<Item = &'a str> {
        flow.nodes().map(|node| self.nodes[node].origin.name.as_str()).filter(|name| !name.is_empty())
    }
}

#[derive(Clone, Debug)]
pub struct LostArrow {
    pub origin: Origin,
    /// `Send` is its source.
    pub lost: Direction,
    /// The id of the element or the pool at its other end.
    pub attached_to: String,
}

#[derive(Clone, Debug)]
pub struct Participant {
    pub origin: Origin,
    /// Its own name, else its process's, else its id. Participants of one name are one party.
    pub name: String,
    /// The id of its process.
    pub process: Option<String>,
    /// The top-level nodes of its process; none in an empty pool.
    pub roots: Vec<NodeId>,
    pub multi_instance: bool,
    /// The engine that its process is written for.
    pub platform: Option<Platform>,
    /// Its process says `isExecutable="true"`.
    pub is_executable: bool,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub origin: Origin,
    pub kind: NodeKind,
    /// The sub-process, sub-choreography or call that it lies in.
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    pub pool: Option<ParticipantId>,
    pub incoming: Vec<FlowId>,
    pub outgoing: Vec<FlowId>,
    pub boundary_events: Vec<NodeId>,
    /// The own name of the message that it refers to.
    pub message: Option<String>,
    /// The job type, topic or delegate of an executable, which often hint at what it sends.
    pub aliases: Vec<String>,
    pub repeat: Repeat,
    /// The collection that a multi-instance activity runs over.
    pub collection: Option<String>,
    /// A sub-process whose activities come in any order.
    pub is_ad_hoc: bool,
    pub extensions: Extensions,
    /// A receive task or event-based gateway that starts its process.
    pub instantiates: bool,
    /// An activity that compensation starts.
    pub is_for_compensation: bool,
    /// Its `startQuantity` or `completionQuantity` is above 1.
    pub has_quantity: bool,
    /// A shape that nothing connects to the rest, and that is left out.
    pub stray: bool,
}

/// What a vendor's attributes say about the flow of tokens. The platform decides which of them count.
#[derive(Clone, Debug, Default)]
pub struct Extensions {
    /// Its message is dropped unless a receiver is waiting.
    pub is_unbuffered: bool,
    /// A terminate end event that ends the whole instance.
    pub terminates_all: bool,
    /// A call that goes on without waiting for its process.
    pub is_detached: bool,
    /// The errors that a task may throw in place of completing.
    pub errors: Vec<Exception>,
    /// The element has an output, a result variable or a listener.
    pub sets_variables: bool,
}

impl Node {
    /// A node that runs once, and is not yet connected to anything.
    pub fn new(origin: Origin, kind: NodeKind) -> Self {
        Self {
            origin,
            kind,
            parent: None,
            children: Vec::new(),
            pool: None,
            incoming: Vec::new(),
            outgoing: Vec::new(),
            boundary_events: Vec::new(),
            message: None,
            aliases: Vec::new(),
            repeat: Repeat::Once,
            collection: None,
            is_ad_hoc: false,
            extensions: Extensions::default(),
            instantiates: false,
            is_for_compensation: false,
            has_quantity: false,
            stray: false,
        }
    }

    pub fn event(&self) -> Option<&Event> {
        match &self.kind {
            NodeKind::Event(event) => Some(event),
            _ => None,
        }
    }

    pub fn is_event(&self, position: Position) -> bool {
        self.event().is_some_and(|event| event.position == position)
    }

    /// Whether its type says that it sends or receives, with or without a message flow.
    pub fn message_direction(&self) -> Option<Direction> {
        match &self.kind {
            NodeKind::Task(TaskKind::Send) => Some(Direction::Send),
            NodeKind::Task(TaskKind::Receive) => Some(Direction::Receive),
            NodeKind::Event(event) if event.has(&Trigger::Message) => {
                Some(if event.throws() { Direction::Send } else { Direction::Receive })
            }
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    Send,
    Receive,
}

impl Direction {
    pub fn opposite(self) -> Self {
        if self == Self::Send { Self::Receive } else { Self::Send }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum NodeKind {
    Event(Event),
    Task(TaskKind),
    /// The initiator's messages, and then the others'.
    ChoreographyTask {
        requests: Vec<MessageFlowId>,
        replies: Vec<MessageFlowId>,
    },
    /// Also a transaction, a sub-choreography and a call. Without children it is empty or unresolved.
    SubProcess,
    EventSubProcess,
    Gateway(GatewayKind),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TaskKind {
    Plain,
    Send,
    Receive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GatewayKind {
    Exclusive,
    Parallel,
    Inclusive,
    EventBased,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub position: Position,
    pub triggers: Vec<Trigger>,
    /// For boundary events and the start of an event sub-process.
    pub interrupting: bool,
    /// The event waits for all its triggers, not for any one.
    pub needs_all: bool,
    /// None unless its timer is a cycle.
    pub cycle: Option<Cycle>,
}

/// How often a cyclic timer fires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycle {
    Times(usize),
    Endless,
    /// The cycle is computed, or written in a way that is not read.
    Unknown,
}

impl Event {
    pub fn has(&self, trigger: &Trigger) -> bool {
        self.triggers.contains(trigger)
    }

    pub fn throws(&self) -> bool {
        matches!(self.position, Position::Throw | Position::End)
    }

    /// The id of the one activity that a throw compensates, or of a boundary event's handler.
    pub fn compensation_activity(&self) -> Option<&str> {
        self.triggers.iter().find_map(|trigger| match trigger {
            Trigger::Compensation { activity, .. } => activity.as_deref(),
            _ => None,
        })
    }

    pub fn link(&self) -> Option<&str> {
        self.triggers.iter().find_map(|trigger| match trigger {
            Trigger::Link(name) => Some(name.as_str()),
            _ => None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    Start,
    Catch,
    Throw,
    Boundary,
    End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trigger {
    Message,
    Timer,
    Conditional,
    Signal(Signal),
    /// With the key of the link's name.
    Link(String),
    Exception(Exception),
    Compensation {
        /// The id of the one activity that a throw compensates, or of a boundary event's handler.
        activity: Option<String>,
        /// A throw goes on only when the handlers have completed.
        waits: bool,
    },
    Terminate,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signal {
    /// As it is written. An event that refers to no signal lends its own.
    pub name: String,
    /// The key of that name. Engines match signals by name, so two `signal` elements of one name are one signal.
    pub key: String,
    /// The signal is marked as staying in the instance that throws it.
    pub is_local: bool,
}

/// An error, an escalation or a cancellation, as an event throws or catches it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exception {
    pub kind: ExceptionKind,
    /// A catcher without one catches all of its kind.
    pub code: Option<String>,
    /// The id of the `error` or `escalation` that the event refers to.
    pub definition: Option<String>,
    /// The keys of the event's name and of its definition's, where they have one.
    pub names: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExceptionKind {
    Error,
    Escalation,
    Cancel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    Once,
    Loop {
        test_before: bool,
        maximum: Option<usize>,
    },
    Instances {
        /// The cardinality, where that is a constant and all its instances run.
        count: Option<usize>,
        /// The cardinality, where that is a constant and a completion condition may end the activity sooner.
        at_most: Option<usize>,
        sequential: bool,
        /// The activity has a completion condition.
        ends_early: bool,
    },
}

#[derive(Clone, Debug)]
pub struct SequenceFlow {
    /// A pair of link events is a flow too, with the origin of the throwing one.
    pub origin: Origin,
    pub source: NodeId,
    pub target: NodeId,
    pub guard: FlowGuard,
    /// None where it has no condition, or one without text.
    pub condition: Option<Condition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlowGuard {
    None,
    Conditional,
    Default,
}

#[derive(Clone, Debug)]
pub struct MessageFlow {
    /// A choreography task that has no flow lends its own.
    pub origin: Origin,
    /// The own name of its message.
    pub message: Option<String>,
    pub source: FlowEnd,
    pub target: FlowEnd,
}

impl MessageFlow {
    /// A flow from pool to pool has none.
    pub fn has_step(&self) -> bool {
        self.nodes().next().is_some()
    }

    /// The end that sends, or the one that receives.
    pub fn end(&self, direction: Direction) -> &FlowEnd {
        if direction == Direction::Send { &self.source } else { &self.target }
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.source.nodes.iter().chain(&self.target.nodes).copied()
    }
}

#[derive(Clone, Debug)]
pub struct FlowEnd {
    pub participant: ParticipantId,
    /// None at the border of a pool; several where the element lies in a process that is called twice.
    /// In a choreography, the source has the task.
    pub nodes: Vec<NodeId>,
}
