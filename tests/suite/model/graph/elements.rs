//! What a diagram is made of.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use index_vec::{IndexVec, define_index_type};
use itertools::Itertools;

define_index_type! { pub struct NodeId = usize; }
define_index_type! { pub struct FlowId = usize; }

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// None in a choreography, whose nodes all count as pool 0.
    pub pools: Vec<String>,
    pub nodes: IndexVec<NodeId, Node>,
    pub flows: IndexVec<FlowId, Flow>,
    /// What the border of each pool sends and reads.
    pub borders: BTreeMap<usize, Talks>,
    pub multi_instance_pools: BTreeSet<usize>,
    /// Of all its processes.
    pub platform: Option<Platform>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Platform {
    Camunda8,
    Camunda7,
}

#[derive(Clone, Debug)]
pub struct Node {
    /// Its id in the XML.
    pub id: String,
    pub kind: Kind,
    pub pool: usize,
    pub parent: Option<NodeId>,
    pub talks: Talks,
    pub marker: Option<Marker>,
    /// How often a cyclic timer fires; `usize::MAX` for one without end.
    pub cycle: Option<usize>,
    pub is_ad_hoc: bool,
    /// For a compensation handler, its boundary event.
    pub handles: Option<NodeId>,
    /// False for what the twin adds to spell a marker out. Such a node has the id of the element that it serves.
    pub is_drawn: bool,
}

/// Message names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Talks {
    pub sends: Vec<String>,
    pub reads: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Task,
    SendTask,
    ReceiveTask,
    /// A choreography task, with the initiator's message first.
    Exchange(Vec<Message>),
    Start(Trigger),
    Catch(Trigger),
    Throw(Trigger),
    End(Trigger),
    Boundary {
        host: NodeId,
        trigger: Trigger,
        interrupts: bool,
    },
    Exclusive,
    EventBased,
    Parallel,
    Inclusive,
    SubProcess,
    Transaction,
    Call,
    EventSubProcess {
        interrupts: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trigger {
    Plain,
    Message,
    Timer,
    Signal(String),
    Fault(Fault),
    Terminate,
    /// With the id of the one activity that is meant.
    Compensation(Option<String>),
    Link(String),
}

/// What is thrown outwards, to the nearest catcher.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    pub kind: FaultKind,
    pub code: Option<String>,
    pub name: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    Error,
    Escalation,
    Cancel,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Marker {
    Loop { tests_before: bool, maximum: Option<usize> },
    MultiInstance { is_sequential: bool, count: Option<usize>, may_end_early: bool, has_collection: bool },
}

#[derive(Clone, Debug)]
pub struct Flow {
    /// Its id in the XML.
    pub id: String,
    pub source: NodeId,
    pub target: NodeId,
    pub guard: Guard,
    /// False for what the twin adds to spell a marker out.
    pub is_drawn: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    Always,
    Condition,
    Default,
    Constant(bool),
    /// The one variable has this value. Only for exclusive gateways.
    Test(bool),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Message {
    pub sender: String,
    pub receiver: String,
    pub name: String,
}

/// As its label.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}->{}:{}", self.sender, self.receiver, self.name)
    }
}

#[derive(Clone, Debug)]
pub struct MessageFlow {
    pub message: Message,
    pub source: Endpoint,
    pub target: Endpoint,
}

/// A node, or else the border of the pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub pool: usize,
    pub node: Option<NodeId>,
}

/// The content of a sub-process, or else a pool's whole process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Scope {
    pub pool: usize,
    pub owner: Option<NodeId>,
}

impl Kind {
    pub fn has_content(&self) -> bool {
        matches!(self, Self::SubProcess | Self::Transaction | Self::Call | Self::EventSubProcess { .. })
    }

    pub fn is_gateway(&self) -> bool {
        matches!(self, Self::Exclusive | Self::EventBased | Self::Parallel | Self::Inclusive)
    }

    pub fn is_activity(&self) -> bool {
        !self.is_gateway() && self.trigger().is_none()
    }

    pub fn trigger(&self) -> Option<&Trigger> {
        match self {
            Self::Start(trigger) | Self::Catch(trigger) | Self::Throw(trigger) | Self::End(trigger) => Some(trigger),
            Self::Boundary { trigger, .. } => Some(trigger),
            _ => None,
        }
    }

    pub fn host(&self) -> Option<NodeId> {
        if let Self::Boundary { host, .. } = self { Some(*host) } else { None }
    }
}

impl Node {
    pub fn new(id: String, kind: Kind, scope: Scope) -> Self {
        let Scope { pool, owner: parent } = scope;
        Self {
            id,
            kind,
            pool,
            parent,
            talks: Talks::default(),
            marker: None,
            cycle: None,
            is_ad_hoc: false,
            handles: None,
            is_drawn: true,
        }
    }

    /// Where it lies.
    pub fn scope(&self) -> Scope {
        Scope { pool: self.pool, owner: self.parent }
    }
}

impl Graph {
    pub fn processes(&self) -> impl Iterator<Item = Scope> + use<> {
        (0..self.pools.len().max(1)).map(|pool| Scope { pool, owner: None })
    }

    /// The first pool of its name. The twin gives each further instance of a process a pool of the same name.
    pub fn party(&self, pool: usize) -> usize {
        self.pools.iter().position(|name| *name == self.pools[pool]).unwrap_or(0)
    }

    pub fn content_of(&self, owner: NodeId) -> Scope {
        Scope { pool: self.nodes[owner].pool, owner: Some(owner) }
    }

    pub fn nodes_where(&self, test: impl Fn(&Node) -> bool) -> Vec<NodeId> {
        self.nodes.iter_enumerated().filter(|(_, node)| test(node)).map(|(id, _)| id).collect()
    }

    pub fn members(&self, scope: Scope) -> Vec<NodeId> {
        self.nodes_where(|node| node.scope() == scope)
    }

    pub fn has_members(&self, owner: NodeId) -> bool {
        self.nodes.iter().any(|node| node.parent == Some(owner))
    }

    /// `scope`, and then each scope around it.
    pub fn outwards(&self, scope: Scope) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(scope), |scope| scope.owner.map(|owner| self.nodes[owner].scope()))
    }

    /// At any depth.
    pub fn lies_in(&self, node: NodeId, scope: Scope) -> bool {
        self.outwards(self.nodes[node].scope()).contains(&scope)
    }

    pub fn black_boxes(&self) -> BTreeSet<&str> {
        let is_empty = |pool: usize| self.nodes.iter().all(|node| node.pool != pool);
        (0..self.pools.len()).filter(|&pool| is_empty(pool)).map(|pool| self.pools[pool].as_str()).collect()
    }

    /// The messages of a choreography, in the order of the notation.
    pub fn exchanges(&self) -> impl Iterator<Item = &Message> {
        self.nodes.iter().flat_map(|node| if let Kind::Exchange(messages) = &node.kind { &messages[..] } else { &[] })
    }

    /// One from each sender of a name to each of its readers.
    pub fn message_flows(&self) -> Vec<MessageFlow> {
        let nodes = self.nodes.iter_enumerated().map(|(id, node)| (node.pool, Some(id), &node.talks));
        let borders = self.borders.iter().map(|(&pool, talks)| (pool, None, talks));
        let mut ends: BTreeMap<&String, [Vec<Endpoint>; 2]> = BTreeMap::new();
        for (pool, node, talks) in nodes.chain(borders) {
            for (end, names) in [&talks.sends, &talks.reads].into_iter().enumerate() {
                for name in names.iter().unique() {
                    ends.entry(name).or_default()[end].push(Endpoint { pool, node });
                }
            }
        }

        let mut flows = Vec::new();
        for (name, [sources, targets]) in &ends {
            for (&source, &target) in sources.iter().cartesian_product(targets) {
                let [sender, receiver] = [source, target].map(|end| self.pools[end.pool].clone());
                flows.push(MessageFlow {
                    message: Message { sender, receiver, name: (*name).clone() },
                    source,
                    target,
                });
            }
        }
        flows
    }
}
