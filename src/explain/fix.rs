//! Changes to a collaboration that may mend a difference. None is offered before it has been tried.

use itertools::Itertools;
use serde::Serialize;

use super::evidence::Evidence;
use super::step::StepKind;
use super::story::{Kind, Story};
use crate::bpmn::{
    Diagram, FlowEnd, GatewayKind, Guard, MessageFlow, Node, NodeId, NodeKind, Origin, ParticipantId, SequenceFlow,
    TaskKind,
};
use crate::budget::Budget;
use crate::engine::Side;
use crate::error::Result;
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::passes::Observe;

#[derive(Clone, Debug, Serialize)]
pub struct Advice {
    pub kind: &'static str,
    pub elements: Vec<String>,
    pub text: String,
    /// It was applied in memory, and it helped.
    pub tried: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fix {
    EventBased(NodeId),
    /// A new message, sent after one element and awaited before another.
    Acknowledge {
        after: NodeId,
        before: NodeId,
    },
}

pub fn candidate_fixes(collaboration: &Model, evidence: &Evidence, story: &Story) -> Vec<Fix> {
    let diagram = &collaboration.diagram;
    let readers: rustc_hash::FxHashSet<NodeId> =
        diagram.message_flows.iter().flat_map(|flow| flow.target.nodes.iter().copied()).collect();
    let guesses = |&node: &NodeId| {
        diagram.nodes[node].kind == NodeKind::Gateway(GatewayKind::Exclusive)
            && diagram.successors(node).any(|next| readers.contains(&next))
    };
    let decisions = story.run.iter().rev().filter(|step| step.kind() == StepKind::Decision).map(|step| step.node);
    let mut fixes = decisions.filter(guesses).map(Fix::EventBased).collect_vec();
    let early = story
        .run
        .iter()
        .rfind(|step| step.label.is_some())
        .filter(|_| story.kind == Kind::Trace && evidence.difference.side == Side::Right);
    if let Some(early) = early {
        let sender = early.messages.first().and_then(|message| message.sent_at).map(|step| story.run[step].node);
        let is_due = |(_, label): &(&MessageFlow, &Label)| evidence.allowed[Side::Left].contains(label);
        let due = diagram
            .message_flows
            .iter()
            .zip(&collaboration.labelling.of_flow)
            .filter(is_due)
            .flat_map(|(flow, _)| flow.target.nodes.iter().copied());
        let pairs = sender.into_iter().chain([early.node]).cartesian_product(due.collect_vec());
        let is_possible = |&(before, after): &(NodeId, NodeId)| {
            diagram.nodes[before].pool != diagram.nodes[after].pool && !diagram.nodes[before].incoming.is_empty()
        };
        fixes.extend(pairs.filter(is_possible).map(|(before, after)| Fix::Acknowledge { after, before }));
    }
    fixes.into_iter().unique().collect()
}

impl Fix {
    pub fn applied(self, model: &Model, budget: &Budget) -> Result<Model> {
        let (mut diagram, mut labelling) = (model.diagram.clone(), model.labelling.clone());
        match self {
            Self::EventBased(gateway) => diagram.nodes[gateway].kind = NodeKind::Gateway(GatewayKind::EventBased),
            Self::Acknowledge { after, before } => {
                let [source, target] =
                    [(after, TaskKind::Send), (before, TaskKind::Receive)].map(|(node, kind)| FlowEnd {
                        participant: diagram.nodes[node].pool.unwrap_or(ParticipantId::new(0)),
                        nodes: vec![insert_beside(&mut diagram, node, kind)],
                    });
                diagram.message_flows.push(MessageFlow { origin: Origin::default(), message: None, source, target });
                labelling.of_flow.push(TAU);
            }
        }
        Model::under(diagram, labelling, model.communication, budget)
    }

    pub fn advice(self, model: &Model) -> Advice {
        let (kind, nodes, text) = match self {
            Self::EventBased(gateway) => {
                let (actor, element) = (
                    model.diagram.pool_name(gateway).unwrap_or_default(),
                    model.diagram.nodes[gateway].origin.describe(),
                );
                (
                    "event_based_gateway",
                    vec![gateway],
                    format!(
                        "In {actor}, {element} guesses what another pool decides. Make it an event-based gateway, so that it waits for the message."
                    ),
                )
            }
            Self::Acknowledge { after, before } => {
                let (sender, receiver) = (
                    model.diagram.pool_name(after).unwrap_or_default(),
                    model.diagram.pool_name(before).unwrap_or_default(),
                );
                let text = format!(
                    "Nothing orders the two messages. Add an acknowledgement: {sender} sends it after {}, and {receiver} waits for it before {}.",
                    model.diagram.nodes[after].origin.describe(),
                    model.diagram.nodes[before].origin.describe()
                );
                ("acknowledgement", vec![after, before], text)
            }
        };
        Advice {
            kind,
            elements: nodes.into_iter().map(|node| model.diagram.nodes[node].origin.id.clone()).collect(),
            text,
            tried: true,
        }
    }
}

/// A send task after `neighbour`, or a receive task before it.
fn insert_beside(diagram: &mut Diagram, neighbour: NodeId, kind: TaskKind) -> NodeId {
    let (id, flow) = (diagram.nodes.next_idx(), diagram.flows.next_idx());
    let old = &mut diagram.nodes[neighbour];
    let (incoming, outgoing, source, target) = match kind {
        TaskKind::Send => (vec![flow], std::mem::replace(&mut old.outgoing, vec![flow]), neighbour, id),
        _ => (std::mem::replace(&mut old.incoming, vec![flow]), vec![flow], id, neighbour),
    };
    let origin = Origin { name: "acknowledgement".to_owned(), tag: "task".to_owned(), ..Origin::default() };
    let (parent, pool) = (old.parent, old.pool);
    diagram.flows.push(SequenceFlow { origin: Origin::default(), source, target, guard: Guard::None });
    incoming.iter().for_each(|&flow| diagram.flows[flow].target = id);
    outgoing.iter().for_each(|&flow| diagram.flows[flow].source = id);
    diagram.nodes.push(Node { parent, pool, incoming, outgoing, ..Node::new(origin, NodeKind::Task(kind)) });
    match parent {
        Some(parent) => diagram.nodes[parent].children.push(id),
        None => diagram.participants[pool.unwrap_or(ParticipantId::new(0))].roots.push(id),
    }
    id
}

/// A message of the choreography that has a flow, and yet is read in no run.
pub fn never_read(collaboration: &Model, evidence: &Evidence) -> Option<Advice> {
    let observes_reads = collaboration.communication.observe == Observe::Reads;
    let label = evidence.difference.trace.last().filter(|_| evidence.is_never_done && observes_reads)?;
    let flow = collaboration.labelling.of_flow.position(|known| known == label)?;
    let node = *collaboration.diagram.message_flows[flow].target.nodes.first()?;
    let text = format!(
        "{} is never read: in no run is {} at {} when it has been sent.",
        collaboration.message(flow).label,
        collaboration.diagram.pool_name(node).unwrap_or_default(),
        collaboration.diagram.nodes[node].origin.describe()
    );
    Some(Advice {
        kind: "never_read",
        elements: vec![collaboration.diagram.nodes[node].origin.id.clone()],
        text,
        tried: false,
    })
}
