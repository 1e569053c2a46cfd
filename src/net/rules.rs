//! Token rules: what a diagram means, in the one form that exploring, explaining and exporting share.

use std::ops::Range;

use index_vec::{Idx, IndexVec};

use crate::base::ids::{FlowId, MessageFlowId, NodeId};
use crate::lts::{Label, Labels, TAU};

index_vec::define_index_type! {
    pub struct PlaceId = u32;
}

index_vec::define_index_type! {
    pub struct RuleId = u32;
}

#[derive(Clone, Debug)]
pub struct Net {
    pub places: IndexVec<PlaceId, Place>,
    pub rules: IndexVec<RuleId, Rule>,
    /// One entry for each token.
    pub initial: Vec<PlaceId>,
    pub labels: Labels,
}

impl Net {
    /// For each place, the rules that take from it.
    pub fn consumers(&self) -> IndexVec<PlaceId, Vec<RuleId>> {
        self.rules_by_place(|rule| &rule.consume)
    }

    /// For each place, the rules that put a token there.
    pub fn producers(&self) -> IndexVec<PlaceId, Vec<RuleId>> {
        self.rules_by_place(|rule| &rule.produce)
    }

    fn rules_by_place(&self, places_of: impl Fn(&Rule) -> &[PlaceId]) -> IndexVec<PlaceId, Vec<RuleId>> {
        let mut rules: IndexVec<PlaceId, _> = index_vec::index_vec![Vec::new(); self.places.len()];
        for (id, rule) in self.rules.iter_enumerated() {
            places_of(rule).iter().for_each(|&place| rules[place].push(id));
        }
        rules
    }

    /// Makes it so that these branches are never taken. The remaining rules get new ids; the places keep theirs.
    ///
    /// The rules that take such a branch are removed. A throw whose catcher is set aside goes on without it, unless
    /// the catcher would have interrupted it.
    pub fn set_aside(&mut self, is_set_aside: impl Fn(Branch) -> bool) {
        self.rules.raw.retain_mut(|rule| {
            if !rule.branches.iter().copied().any(&is_set_aside) {
                return true;
            }
            let Some(produce) = rule.when_set_aside.take() else { return false };
            let bypass = Rule::new(rule.node, Action::Work, &rule.consume, &produce);
            *rule = Rule { absent: std::mem::take(&mut rule.absent), happenings: Vec::new(), ..bypass };
            true
        });
    }

    /// Removes the rules with an input that nothing can mark. A rule that can never fire would still
    /// count as a conflict, and so stand in the way of reductions.
    pub fn remove_dead_rules(&mut self) {
        let markable = self.markable();
        self.rules.retain(|rule| rule.consume.iter().all(|&place| markable[place]));
    }

    /// For each place, whether some rule may ever mark it. Those that it leaves out are marked in no run.
    pub fn markable(&self) -> IndexVec<PlaceId, bool> {
        let consumers = self.consumers();
        let mut missing: IndexVec<RuleId, _> = self.rules.iter().map(|rule| rule.consume.len()).collect();
        let mut markable: IndexVec<PlaceId, _> = index_vec::index_vec![false; self.places.len()];
        let mut pending = self.initial.clone();
        while let Some(place) = pending.pop() {
            if !std::mem::replace(&mut markable[place], true) {
                for &rule in &consumers[place] {
                    missing[rule] -= 1;
                    if missing[rule] == 0 {
                        pending.extend(&self.rules[rule].produce);
                    }
                }
            }
        }
        markable
    }
}

/// The ids of a range, in order.
pub fn each<I: Idx>(range: &Range<I>) -> impl ExactSizeIterator<Item = I> + use<I> {
    (range.start.index()..range.end.index()).map(I::from_usize)
}

/// Something that a state counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Tokens on a sequence flow.
    Flow(FlowId),
    /// Tokens at an element that takes several steps.
    Inside(NodeId),
    /// The process or sub-process with this first start event has yet to start.
    Ready(NodeId),
    /// Runs of a sub-process or an activity. For a process, the node is its first.
    Running(NodeId),
    /// A mark: this catching event may still fire, or this activity may be compensated. It is no token,
    /// and keeps nothing from completing.
    Armed(NodeId),
    /// Messages. The flow is the first of those that share the queue.
    Queue(MessageFlowId),
    /// Part of what a network keeps beside the queue of this flow: an order, or whether there is room.
    Line(MessageFlowId),
    /// A mark: one copy of this activity, or of the process that begins with this node, is in use.
    Slot(NodeId),
    /// A mark: something has had to wait for room that it would have in reality.
    Overflow(Shortage),
}

/// What the net has too little room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortage {
    /// The messages in the line of this flow.
    Line(MessageFlowId),
    /// The overlapping runs of this activity, or of the process that begins with this node.
    Runs(NodeId),
}

impl Place {
    /// The element that it belongs to, unless it is a flow or part of the network.
    pub fn node(self) -> Option<NodeId> {
        match self {
            Self::Flow(_) | Self::Queue(_) | Self::Line(_) | Self::Overflow(_) => None,
            Self::Inside(node) | Self::Ready(node) | Self::Running(node) | Self::Armed(node) | Self::Slot(node) => {
                Some(node)
            }
        }
    }

    pub fn is_token(self) -> bool {
        !matches!(self, Self::Armed(_) | Self::Queue(_) | Self::Line(_) | Self::Slot(_) | Self::Overflow(_))
    }
}

/// A step. It needs a token on each place in `consume` and none in `absent`.
/// Firing takes those tokens, then empties `clear`, and then adds one token for each entry of `produce`.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Never empty, and without repeats.
    pub consume: Vec<PlaceId>,
    pub absent: Vec<PlaceId>,
    pub clear: Vec<PlaceId>,
    pub produce: Vec<PlaceId>,
    pub label: Label,
    pub node: NodeId,
    pub action: Action,
    /// The branches that it takes. Without all the rules that have a branch, that branch is never taken.
    pub branches: Vec<Branch>,
    /// If one of its branches is set aside, it stays as a silent step that produces this, since others wait for it.
    pub when_set_aside: Option<Vec<PlaceId>>,
    /// The nodes that happen in it: `node`, and those that it passes on its way there from an event-based gateway.
    /// A step that only keeps count, such as one that arms an activity's boundary events, has none.
    pub happenings: Vec<NodeId>,
    /// The activities and events that begin in it, in order. Each run of an element has exactly one such step.
    pub onsets: Vec<NodeId>,
    /// What becomes of the message that it sends, where there is no queue to put it in.
    pub delivery: Option<Delivery>,
    /// It is silent, only takes a token away, and loses no run by that. So it may always go first.
    pub is_inert: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delivery {
    /// This element reads it in the same step, along this flow.
    Read(NodeId, MessageFlowId),
    Lost,
}

impl Delivery {
    pub fn reader(self) -> Option<NodeId> {
        if let Self::Read(node, _) = self { Some(node) } else { None }
    }
}

/// Whether a step that takes from `consume`, and needs `absent` to be empty, can be taken.
pub fn is_enabled<P: Copy>(consume: &[P], absent: &[P], is_marked: impl Fn(P) -> bool) -> bool {
    consume.iter().all(|&place| is_marked(place)) && !absent.iter().any(|&place| is_marked(place))
}

impl Rule {
    /// A silent step in which `node` happens.
    pub fn new(node: NodeId, action: Action, consume: &[PlaceId], produce: &[PlaceId]) -> Self {
        Self {
            consume: consume.to_vec(),
            absent: Vec::new(),
            clear: Vec::new(),
            produce: produce.to_vec(),
            label: TAU,
            node,
            action,
            branches: Vec::new(),
            when_set_aside: None,
            happenings: vec![node],
            onsets: Vec::new(),
            delivery: None,
            is_inert: false,
        }
    }

    pub fn is_enabled(&self, is_marked: impl Fn(PlaceId) -> bool) -> bool {
        is_enabled(&self.consume, &self.absent, is_marked)
    }

    /// Whether it takes no time: it is the step of a gateway, a link event, a plain start or end event, a loop's
    /// decision, or the entering or leaving of an activity. Tasks, messages and all other events take time.
    pub fn is_routing(&self) -> bool {
        matches!(self.action, Action::Route | Action::Choose(_) | Action::Repeat(_))
    }

    /// Whether it sends or reads a message.
    pub fn is_message(&self) -> bool {
        matches!(self.action, Action::Send(_) | Action::Receive(_))
    }

    /// The element that reads a message in it.
    pub fn reader(&self) -> Option<NodeId> {
        if matches!(self.action, Action::Receive(_)) { Some(self.node) } else { self.delivery?.reader() }
    }

    /// Whether it takes from `place`, and does not put the token back.
    pub fn drains(&self, place: PlaceId) -> bool {
        (self.consume.contains(&place) || self.clear.contains(&place)) && !self.produce.contains(&place)
    }

    /// How many arcs it has.
    pub fn size(&self) -> usize {
        self.consume.len() + self.absent.len() + self.clear.len() + self.produce.len()
    }
}

/// A way that a diagram may go, and need not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Branch {
    /// One of several flows out of an exclusive, inclusive or event-based gateway, or a conditional or default flow.
    Flow(FlowId),
    /// A boundary event.
    Boundary(NodeId),
    /// An event sub-process, whichever of its start events fires.
    EventSubProcess(NodeId),
    /// A further run of a marked loop, or of a multi-instance activity whose count is open.
    Repeat(NodeId),
    /// No run at all of a loop that tests before it runs.
    Skip(NodeId),
}

/// What a step is, to someone who reads the diagram.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Only moves tokens: a gateway, a link event, a plain start or end event, or the way into or out of an activity.
    Route,
    /// A task, or any other event without a message.
    Work,
    /// A decision for these outgoing flows. At a start event, the decision to begin there and not at another.
    Choose(Vec<FlowId>),
    /// A loop's decision to run again, or not.
    Repeat(bool),
    /// An event that the model does not control, or one that cuts other work short.
    Fire,
    Send(Vec<MessageFlowId>),
    Receive(MessageFlowId),
    /// A message of a choreography task.
    Exchange(MessageFlowId),
}
