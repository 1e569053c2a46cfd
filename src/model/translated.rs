//! A diagram with its meaning, and references to its parts that a result can keep without it.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::{Diagram, DiagramKind, FlowId, MessageFlowId, NodeId, Origin};
use crate::lts::{Label, TAU};
use crate::model::passes::{self, Carrier, Communication, Network, Observe, TooFewSlots};
use crate::model::semantics::{self, Approximation, Labelling, Owner, Sending, SlotPlan, Translation};
use crate::net::{Branch, Net, Place, PlaceId, Shortage};

/// How many elements are looked at for a label, before and after one that has none.
const NEIGHBOURHOOD: usize = 12;

#[derive(Clone, Debug)]
pub struct Model {
    pub diagram: Arc<Diagram>,
    pub labelling: Labelling,
    pub net: Net,
    pub approximations: Vec<(Origin, Approximation)>,
    pub communication: Communication,
    /// If there is one, every run of `net` is real, but not every real run is one of `net`.
    pub overflow: Option<Overflow>,
    /// None in a bag, where `net` is all that there is.
    carried: Option<Arc<Carried>>,
    /// See [`Translation::safe`].
    safe: Arc<[Range<PlaceId>]>,
    /// See [`Translation::with_spares`].
    with_spares: Option<Arc<Net>>,
}

/// What a network has made the net from.
#[derive(Debug)]
struct Carried {
    in_bag: Net,
    carrier: Carrier,
}

/// What the net could not be given room enough for.
#[derive(Clone, Debug)]
pub enum Overflow {
    /// A line of the network.
    Line {
        /// Those that stand in it.
        messages: Vec<MessageRef>,
        /// Some run puts more messages than this in it. None if there were too many states to tell.
        exceeds: Option<usize>,
    },
    /// The runs of an activity, or the instances of a process, that are under way at once.
    Runs {
        /// The activity, or else any element of the process.
        element: Box<NodeRef>,
        is_process: bool,
        /// How many the net has room for.
        room: usize,
        /// Some run has more. Otherwise there were too many states to tell.
        is_certain: bool,
    },
}

/// A choreography with more overlapping runs than the net has room for. The check ends at this limit.
pub struct OverflowingChoreography(pub Overflow);

/// A task, an event or a gateway.
#[derive(Clone, Debug)]
pub struct NodeRef {
    pub origin: Origin,
    /// None in a choreography.
    pub pool: Option<String>,
    /// Where it has no label of its own, the nearest one.
    pub neighbour: Option<Neighbour>,
}

#[derive(Clone, Debug)]
pub enum Neighbour {
    /// The boundary event is on the activity with this label.
    On(String),
    After(String),
    Before(String),
}

/// A sequence flow.
#[derive(Clone, Debug)]
pub struct FlowRef {
    pub origin: Origin,
    pub target: NodeRef,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MessageRef {
    pub name: String,
    pub sender: String,
    pub receiver: String,
    /// Its label, or what that would be if it were not hidden.
    pub label: String,
}

/// Something that a state counts.
#[derive(Clone, Debug)]
pub enum PlaceRef {
    Queue(MessageRef),
    /// Part of the line that this message stands in.
    Line(MessageRef),
    TokensBefore(NodeRef),
    RunsOf(NodeRef),
}

impl NodeRef {
    pub fn of(diagram: &Diagram, node: NodeId) -> Self {
        let origin = diagram.nodes[node].origin.clone();
        let neighbour = if origin.name.is_empty() { Neighbour::of(diagram, node) } else { None };
        Self { origin, pool: diagram.pool_name(node).map(str::to_owned), neighbour }
    }

    pub fn id(&self) -> &str {
        &self.origin.id
    }
}

impl Model {
    /// With the paper's network, and reads observed.
    pub fn of(diagram: Arc<Diagram>, labelling: Labelling, budget: &Budget) -> Result<Self> {
        Self::under(diagram, labelling, Communication::default(), budget)
    }

    /// A choreography is the same under every network.
    pub fn under(
        diagram: Arc<Diagram>,
        labelling: Labelling,
        communication: Communication,
        budget: &Budget,
    ) -> Result<Self> {
        Self::with_lines_up_to(None, diagram, labelling, communication, budget)
    }

    /// The same, with no line longer than `limit`, and no more runs at once.
    pub fn with_lines_up_to(
        limit: Option<usize>,
        diagram: Arc<Diagram>,
        labelling: Labelling,
        communication: Communication,
        budget: &Budget,
    ) -> Result<Self> {
        let communication =
            if diagram.kind == DiagramKind::Choreography { Communication::default() } else { communication };
        Self::bare(diagram, labelling, communication).translated(limit, |model| Ok(model.net), budget)
    }

    /// A process whose partners are not drawn. `surround` adds their rules to those of the process.
    pub fn among_partners(
        diagram: Arc<Diagram>,
        labelling: Labelling,
        surround: impl Fn(Self) -> Result<Net>,
        budget: &Budget,
    ) -> Result<Self> {
        Self::bare(diagram, labelling, Communication::default()).translated(None, surround, budget)
    }

    /// The same diagram, with the counts that `labelling` has.
    pub fn counted_as(&self, labelling: &Labelling, budget: &Budget) -> Result<Cow<'_, Self>> {
        if labelling.counts == self.labelling.counts {
            return Ok(Cow::Borrowed(self));
        }
        Self::under(self.diagram.clone(), labelling.clone(), self.communication, budget).map(Cow::Owned)
    }

    /// With no rules yet.
    fn bare(diagram: Arc<Diagram>, labelling: Labelling, communication: Communication) -> Self {
        let net = Net {
            places: Default::default(),
            rules: Default::default(),
            initial: Vec::new(),
            labels: labelling.table.clone(),
        };
        let (approximations, safe) = (Vec::new(), Arc::default());
        Self {
            diagram,
            labelling,
            net,
            approximations,
            communication,
            overflow: None,
            carried: None,
            safe,
            with_spares: None,
        }
    }

    fn translated(
        mut self,
        limit: Option<usize>,
        surround: impl Fn(Self) -> Result<Net>,
        budget: &Budget,
    ) -> Result<Self> {
        budget.check()?;
        let (diagram, network) = (&self.diagram, self.communication.network);
        let has_unbuffered_sends = !self.labelling.has_partners_outside
            && diagram.nodes.indices().any(|node| passes::is_unbuffered(diagram, node));
        let sending = match network {
            _ if network == Network::Unbuffered || has_unbuffered_sends => Sending::AfterRouting,
            _ if self.communication.is_default() => Sending::Together,
            _ => Sending::OneByOne,
        };
        let translate = |plan: &SlotPlan| semantics::translate(diagram, &self.labelling, sending, plan, budget);
        let (translation, too_few) = passes::fit_slots(translate, |net| surround(self.with_net(net)), limit, budget)?;

        let Translation { net, approximations, lock, openers, safe, with_spares, .. } = translation;
        (self.net, self.approximations, self.safe, self.with_spares) =
            (net, approximations, safe.into(), with_spares.map(Arc::new));
        self.overflow = too_few.map(|TooFewSlots { owner, slots, is_certain }| Overflow::Runs {
            element: Box::new(self.node(owner.node())),
            is_process: matches!(owner, Owner::Process(_) | Owner::Start(_)),
            room: slots,
            is_certain,
        });
        // Nothing can be refuted with a choreography that lacks runs.
        if let Some(overflow) = self.overflow.as_ref().filter(|_| self.side() == Side::CHOREOGRAPHY && limit.is_none())
        {
            return Err(OverflowingChoreography(overflow.clone()).into());
        }

        if self.communication.observe == Observe::Sends {
            passes::observe_sends(&mut self.net, &self.labelling);
        }
        if network == Network::Bag && !has_unbuffered_sends {
            return Ok(self);
        }
        self.carried_by(Carrier::new(network, lock, openers, limit), budget)
    }

    /// `self.net` is for a bag.
    fn carried_by(mut self, mut carrier: Carrier, budget: &Budget) -> Result<Self> {
        let short_line = carrier.fit(&self.net, &self.diagram, budget)?.map(|line| Overflow::Line {
            messages: line.flows.into_iter().map(|flow| self.message(flow)).collect(),
            exceeds: line.exceeds,
        });
        self.overflow = self.overflow.filter(|_| self.with_spares.is_some()).or(short_line);
        let net = carrier.carry(self.net.clone(), &self.diagram, budget)?;
        self.carried = Some(Arc::new(Carried { in_bag: std::mem::replace(&mut self.net, net), carrier }));
        Ok(self)
    }

    /// The rules before the network has been applied. Their places are the first of `net`'s.
    pub fn in_bag(&self) -> &Net {
        self.carried.as_ref().map_or(&self.net, |carried| &carried.in_bag)
    }

    /// A net whose places are the first of `net`'s, and in which some rule can do whatever a real run does.
    pub fn outer(&self) -> &Net {
        self.with_spares.as_deref().unwrap_or(if self.overflow.is_some() { self.in_bag() } else { &self.net })
    }

    /// Whether `outer` has every real run too, and not only its steps. Runs that overlap without bound are in no net.
    pub fn has_every_run_in_outer(&self) -> bool {
        self.with_spares.is_none()
    }

    /// Whether the tokens on `place` are known to belong to different instances, however many there are.
    pub fn is_safe(&self, place: PlaceId) -> bool {
        self.safe.iter().any(|places| places.contains(&place))
    }

    /// The model after a pass that comes before the network: a read that it removes makes a send lose its message.
    pub fn rewritten(&self, pass: impl FnOnce(&mut Net), budget: &Budget) -> Result<Self> {
        let mut net = self.in_bag().clone();
        pass(&mut net);
        match &self.carried {
            Some(carried) => self.with_net(net).carried_by(carried.carrier.clone(), budget),
            None => Ok(self.with_net(net)),
        }
    }

    /// Only the net of that, with the lines as long as they are. It is for a pass that takes runs away.
    pub fn restricted(&self, pass: impl FnOnce(&mut Net), budget: &Budget) -> Result<Net> {
        let mut net = self.in_bag().clone();
        pass(&mut net);
        match &self.carried {
            Some(carried) => carried.carrier.carry(net, &self.diagram, budget),
            None => Ok(net),
        }
    }

    /// The same diagram with the net that a pass has made of its own.
    pub fn with_net(&self, net: Net) -> Self {
        let (labelling, approximations) = (self.labelling.clone(), self.approximations.clone());
        let (communication, overflow, carried) = (self.communication, self.overflow.clone(), self.carried.clone());
        let (diagram, safe, with_spares) = (self.diagram.clone(), self.safe.clone(), self.with_spares.clone());
        Self { diagram, labelling, net, approximations, communication, overflow, carried, safe, with_spares }
    }

    /// Where a diagram of its kind stands in a check.
    pub fn side(&self) -> Side {
        if self.diagram.kind == DiagramKind::Choreography { Side::CHOREOGRAPHY } else { Side::COLLABORATION }
    }

    pub fn labels(&self, labels: &[Label]) -> Vec<String> {
        labels.iter().map(|&label| self.net.labels[label].clone()).collect()
    }

    pub fn node(&self, node: NodeId) -> NodeRef {
        NodeRef::of(&self.diagram, node)
    }

    pub fn flow(&self, flow: FlowId) -> FlowRef {
        let flow = &self.diagram.flows[flow];
        FlowRef { origin: flow.origin.clone(), target: self.node(flow.target) }
    }

    pub fn message(&self, id: MessageFlowId) -> MessageRef {
        let flow = &self.diagram.message_flows[id];
        let [sender, receiver] =
            [&flow.source, &flow.target].map(|end| self.diagram.participants[end.participant].name.clone());
        let (name, label) = match self.labelling.of_flow[id] {
            TAU => {
                let name = self.diagram.shown_name(flow);
                (name.to_owned(), format!("{sender}->{receiver}:{name}"))
            }
            label => (self.labelling.names[label].clone(), self.net.labels[label].clone()),
        };
        MessageRef { name, sender, receiver, label }
    }

    /// The element that a token on `place` stands at.
    pub fn holder(&self, place: PlaceId) -> Option<NodeId> {
        match self.net.places[place] {
            Place::Flow(flow) => Some(self.diagram.flows[flow].target),
            other => other.node(),
        }
    }

    /// What a map file calls a branch.
    pub fn branch_key(&self, branch: Branch) -> Cow<'_, str> {
        let origin = match branch {
            Branch::Flow(flow) => &self.diagram.flows[flow].origin,
            Branch::Boundary(node) | Branch::EventSubProcess(node) | Branch::Repeat(node) | Branch::Skip(node) => {
                &self.diagram.nodes[node].origin
            }
        };
        match branch {
            _ if origin.id.is_empty() => format!("line {}", origin.line).into(),
            Branch::Skip(_) => format!("{}/skip", origin.id).into(),
            _ => origin.id.as_str().into(),
        }
    }

    pub fn place(&self, place: PlaceId) -> PlaceRef {
        match self.net.places[place] {
            Place::Queue(flow) => PlaceRef::Queue(self.message(flow)),
            Place::Line(flow) | Place::Overflow(Shortage::Line(flow)) => PlaceRef::Line(self.message(flow)),
            Place::Flow(flow) => PlaceRef::TokensBefore(self.node(self.diagram.flows[flow].target)),
            Place::Inside(node)
            | Place::Ready(node)
            | Place::Running(node)
            | Place::Armed(node)
            | Place::Slot(node)
            | Place::Overflow(Shortage::Runs(node)) => PlaceRef::RunsOf(self.node(node)),
        }
    }
}

impl Neighbour {
    fn of(diagram: &Diagram, node: NodeId) -> Option<Self> {
        let (nodes, flows) = (&diagram.nodes, &diagram.flows);
        let host = || {
            let is_boundary_event = nodes[node].origin.tag == "boundaryEvent";
            let host = is_boundary_event.then(|| nodes.iter().find(|host| host.boundary_events.contains(&node)))??;
            Some(Self::On(host.origin.name.clone())).filter(|_| !host.origin.name.is_empty())
        };
        let before = |node: NodeId| nodes[node].incoming.iter().map(|&flow| flows[flow].source).collect();
        let after = |node: NodeId| nodes[node].outgoing.iter().map(|&flow| flows[flow].target).collect();
        host()
            .or_else(|| Self::nearest_label(diagram, node, before).map(Self::After))
            .or_else(|| Self::nearest_label(diagram, node, after).map(Self::Before))
    }

    fn nearest_label(diagram: &Diagram, start: NodeId, next: impl Fn(NodeId) -> Vec<NodeId>) -> Option<String> {
        let mut seen = FxHashSet::from_iter([start]);
        let mut queue = VecDeque::from(next(start));
        while let Some(node) = queue.pop_front().filter(|_| seen.len() <= NEIGHBOURHOOD) {
            let name = &diagram.nodes[node].origin.name;
            if !name.is_empty() {
                return Some(name.clone());
            }
            if seen.insert(node) {
                queue.extend(next(node));
            }
        }
        None
    }
}
