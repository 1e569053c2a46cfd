//! What the rules of one diagram depend on, apart from the diagram.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::counts::{Counts, OpenCounts};
use super::structure::{after, depths, forks, outwards};
use crate::base::names;
use crate::bpmn::{Diagram, DiagramKind, MessageFlow, MessageFlowId, Node, NodeId, NodeKind, ParticipantId, Position};
use crate::lts::{Label, Labels, TAU};

/// How a diagram's message flows are observed.
#[derive(Clone, Debug, Default)]
pub struct Labelling {
    pub table: Labels,
    /// For each label, the name of its message.
    pub names: Labels,
    /// For each message flow; `TAU` hides it.
    pub of_flow: IndexVec<MessageFlowId, Label>,
    /// For each message flow of a choreography: whether a black box sends it.
    pub from_outside: IndexVec<MessageFlowId, bool>,
    pub common: Common,
    /// The partners are not drawn. Each observed message from them has one queue, which whoever uses the rules fills.
    pub has_partners_outside: bool,
    /// The messages that those partners may send more than once.
    pub repeated_from_outside: FxHashSet<Label>,
    /// It matters when tasks and events happen, and not only when messages do.
    pub are_elements_observed: bool,
    /// Silent steps and loops matter too, so every inclusive split must be the one step that it is by definition.
    pub are_silent_steps_observed: bool,
    /// None for a diagram by itself, whose usual trial is meant.
    pub counts: Option<Counts>,
}

/// What either diagram of a pair says about their common messages, and holds for both. It is empty for a lone diagram.
#[derive(Clone, Debug, Default)]
pub struct Common {
    /// The labels whose sender (0) or receiver (1) is a multi-instance participant.
    many: FxHashSet<(Label, usize)>,
    /// How early the choreography has each label. What always comes first has the smaller rank.
    ranks: FxHashMap<Label, Vec<usize>>,
    /// The messages to a start of a process that the choreography can have in one run with an earlier one of that pool.
    later_starts: FxHashSet<Label>,
    is_shared: bool,
}

impl Common {
    /// Lets the labellings of a choreography and a collaboration know of each other.
    pub fn share(diagrams: [&Diagram; 2], labellings: &mut [Labelling; 2]) {
        let mut common = Self {
            ranks: ranks(diagrams[0], &labellings[0]),
            later_starts: later_starts(diagrams, labellings),
            is_shared: true,
            ..Self::default()
        };
        for (diagram, labelling) in diagrams.into_iter().zip(&*labellings) {
            let many = labelling.multi_instance(diagram);
            for (flow, &label) in diagram.message_flows.iter().zip(&labelling.of_flow) {
                let marked = ends(flow).into_iter().positions(|party| label != TAU && many[party]);
                common.many.extend(marked.map(|end| (label, end)));
            }
        }
        labellings.iter_mut().for_each(|labelling| labelling.common = common.clone());

        OpenCounts::of(&[(diagrams[0], &labellings[0]), (diagrams[1], &labellings[1])]).usual().apply(labellings);
    }
}

impl Labelling {
    /// Whether a collection is taken to be empty, so that its activities are right to exchange nothing.
    pub fn has_empty_collection(&self) -> bool {
        self.counts.as_ref().is_some_and(Counts::has_empty_collection)
    }

    /// The same with a label for each flow that is hidden. Flows of one name between two parties share theirs.
    pub fn revealing(&self, diagram: &Diagram) -> Self {
        let (mut table, mut shown) = ((*self.table).clone(), (*self.names).clone());
        let (mut of_flow, mut added) = (self.of_flow.clone(), FxHashMap::default());
        let hidden =
            of_flow.iter_mut().zip(&diagram.message_flows).filter(|(label, it)| **label == TAU && it.has_step());
        for (label, flow) in hidden {
            let [sender, receiver] = ends(flow).map(|party| diagram.participants[party].name.as_str());
            let name = diagram.shown_name(flow);
            *label = *added.entry([sender, receiver, name].map(names::key)).or_insert_with(|| {
                shown.push(name.to_owned());
                table.push(format!("{sender}->{receiver}:{name}"))
            });
        }
        Self { table: table.into(), names: shown.into(), of_flow, ..self.clone() }
    }

    /// Whether the flow's other end is a partner that is not drawn, and that follows the choreography.
    pub(super) fn leads_outside(&self, flow: MessageFlowId) -> bool {
        self.has_partners_outside && self.of_flow[flow] != TAU
    }

    /// Whether there is no choreography to say what its messages are.
    pub(super) fn stands_alone(&self) -> bool {
        !self.common.is_shared
    }

    /// Whether a black box may send this message to a pool that has begun otherwise. It keeps to the choreography.
    pub(super) fn may_come_later(&self, flow: MessageFlowId) -> bool {
        self.stands_alone() || self.common.later_starts.contains(&self.of_flow[flow])
    }

    /// How often a partner that is not drawn may send along the flow: never, once, or twice for any more.
    pub(super) fn most_from_outside(&self, flow: MessageFlowId) -> usize {
        usize::from(self.leads_outside(flow)) + usize::from(self.repeated_from_outside.contains(&self.of_flow[flow]))
    }

    pub(super) fn rank(&self, flow: MessageFlowId) -> Option<&[usize]> {
        self.common.ranks.get(&self.of_flow[flow]).map(Vec::as_slice)
    }

    /// The nodes that exchange messages with a multi-instance participant, themselves or in their content.
    pub(super) fn dealing_with_many(&self, diagram: &Diagram) -> FxHashSet<NodeId> {
        let many = self.multi_instance(diagram);
        let mut nodes = Vec::new();
        for flow in &diagram.message_flows {
            // A choreography's task stands at the source of its flows, for both their ends.
            let is_for_both = diagram.kind == DiagramKind::Choreography;
            let [from_many, to_many] = ends(flow).map(|party| many[party]);
            nodes.extend(flow.source.nodes.iter().filter(|_| to_many || (from_many && is_for_both)));
            nodes.extend(flow.target.nodes.iter().filter(|_| from_many));
        }
        nodes.into_iter().flat_map(|node| outwards(diagram, node)).collect()
    }

    /// For each participant, whether either diagram marks its party as multi-instance.
    pub(super) fn multi_instance(&self, diagram: &Diagram) -> IndexVec<ParticipantId, bool> {
        let marked_here = diagram.participants.indices().filter(|&party| diagram.participants[party].multi_instance);
        let marked_there = diagram.message_flows.iter().zip(&self.of_flow).flat_map(|(flow, &label)| {
            (0..2).filter(move |&end| self.common.many.contains(&(label, end))).map(|end| ends(flow)[end])
        });
        let key = |party: ParticipantId| names::key(&diagram.participants[party].name);
        let marked: FxHashSet<String> = marked_here.chain(marked_there).unique().map(key).collect();
        diagram.participants.indices().map(|party| !marked.is_empty() && marked.contains(&key(party))).collect()
    }
}

fn ends(flow: &MessageFlow) -> [ParticipantId; 2] {
    [flow.source.participant, flow.target.participant]
}

fn later_starts([choreography, collaboration]: [&Diagram; 2], labellings: &[Labelling; 2]) -> FxHashSet<Label> {
    let flows = || {
        collaboration.message_flows.iter().zip(labellings[1].of_flow.iter().copied()).filter(|(_, label)| *label != TAU)
    };
    let opens = |&node: &NodeId| {
        let node = &collaboration.nodes[node];
        let is_first = |other: &Node| other.is_event(Position::Start) || other.instantiates;
        let mut earlier = node.incoming.iter().map(|&flow| &collaboration.nodes[collaboration.flows[flow].source]);
        node.parent.is_none() && (is_first(node) || earlier.any(|other| other.instantiates))
    };
    let starts = flows().filter(|(flow, _)| flow.source.nodes.is_empty() && flow.target.nodes.iter().any(opens));
    let tasks_with = |is_meant: &dyn Fn(Label) -> bool| {
        let labelled =
            choreography.message_flows.iter().zip(&labellings[0].of_flow).filter(|(_, label)| is_meant(**label));
        labelled.flat_map(|(flow, _)| flow.nodes()).collect_vec()
    };

    let may_come_later = |(start, label): &(&MessageFlow, Label)| {
        let pool = start.target.participant;
        let is_of_pool =
            |other: Label| other != *label && flows().any(|(flow, own)| own == other && ends(flow).contains(&pool));
        let mut pairs = tasks_with(&|other| other == *label).into_iter().cartesian_product(tasks_with(&is_of_pool));
        pairs.any(|(task, other)| may_follow(choreography, task, other))
    };
    let pools = starts.clone().map(|(flow, _)| flow.target.participant).unique();
    let has_several =
        |&pool: &ParticipantId| collaboration.participants[pool].roots.iter().filter(|node| opens(node)).count() > 1;
    let pools = pools.filter(has_several).collect_vec();
    starts
        .filter(|(flow, _)| pools.contains(&flow.target.participant))
        .filter(may_come_later)
        .map(|(_, label)| label)
        .collect()
}

/// Whether a task of a choreography can come after another, or beside it.
fn may_follow(choreography: &Diagram, task: NodeId, other: NodeId) -> bool {
    let siblings = outwards(choreography, task).cartesian_product(outwards(choreography, other).collect_vec());
    let mut siblings =
        siblings.filter(|&(own, theirs)| choreography.nodes[own].parent == choreography.nodes[theirs].parent);
    let Some((task, other)) = siblings.next() else { return false };

    let leads_to_both = |fork: NodeId| {
        let branches = choreography.successors(fork).map(|first| (first, after(choreography, first))).collect_vec();
        let taking = |target: NodeId| {
            branches.iter().positions(move |(first, later)| *first == target || later.contains(&target))
        };
        taking(task).cartesian_product(taking(other).collect_vec()).any(|(own, theirs)| own != theirs)
    };
    let is_beside = || {
        !after(choreography, task).contains(&other)
            && choreography.nodes.indices().any(|node| forks(&choreography.nodes[node]) && leads_to_both(node))
    };
    after(choreography, other).contains(&task) || (task != other && is_beside())
}

/// A rank is the depth of each sub-choreography around a task, then the task's own, and then 1 for a reply.
fn ranks(choreography: &Diagram, labelling: &Labelling) -> FxHashMap<Label, Vec<usize>> {
    let depths = depths(choreography);
    let mut ranked = Vec::new();
    for (task, node) in choreography.nodes.iter_enumerated().filter(|(_, node)| !node.stray) {
        let NodeKind::ChoreographyTask { requests, replies } = &node.kind else { continue };
        let mut way = outwards(choreography, task).map(|node| depths[node]).collect_vec();
        way.reverse();
        for (turn, flows) in [requests, replies].into_iter().enumerate() {
            ranked.extend(flows.iter().map(|&flow| (labelling.of_flow[flow], [&way[..], &[turn]].concat())));
        }
    }
    ranked.into_iter().filter(|(label, _)| *label != TAU).into_grouping_map().min().into_iter().collect()
}
