//! What the rules of one diagram depend on, apart from the diagram.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::structure::{depths, outwards};
use crate::base::names;
use crate::bpmn::{Diagram, DiagramKind, MessageFlow, MessageFlowId, NodeId, NodeKind, ParticipantId};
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
}

/// What either diagram of a pair says about their common messages, and holds for both. It is empty for a lone diagram.
#[derive(Clone, Debug, Default)]
pub struct Common {
    /// The labels whose sender (0) or receiver (1) is a multi-instance participant.
    many: FxHashSet<(Label, usize)>,
    /// How early the choreography has each label. What always comes first has the smaller rank.
    ranks: FxHashMap<Label, Vec<usize>>,
}

impl Common {
    /// Lets the labellings of a choreography and a collaboration know of each other.
    pub fn share(diagrams: [&Diagram; 2], labellings: &mut [Labelling; 2]) {
        let mut common = Self { ranks: ranks(diagrams[0], &labellings[0]), ..Self::default() };
        for (diagram, labelling) in diagrams.into_iter().zip(&*labellings) {
            let many = labelling.multi_instance(diagram);
            for (flow, &label) in diagram.message_flows.iter().zip(&labelling.of_flow) {
                let marked = ends(flow).into_iter().positions(|party| label != TAU && many[party]);
                common.many.extend(marked.map(|end| (label, end)));
            }
        }
        labellings.iter_mut().for_each(|labelling| labelling.common = common.clone());
    }
}

impl Labelling {
    /// Whether the flow's other end is a partner that is not drawn, and that follows the choreography.
    pub(super) fn leads_outside(&self, flow: MessageFlowId) -> bool {
        self.has_partners_outside && self.of_flow[flow] != TAU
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
    fn multi_instance(&self, diagram: &Diagram) -> IndexVec<ParticipantId, bool> {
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
