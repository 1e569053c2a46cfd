//! The edits that are worth trying against the first faults of a collaboration, the likeliest first.
//!
//! A candidate is one edit, or a few that are of no use alone.

use itertools::Itertools;

use super::distance::{Fault, FaultKind};
use super::edit::{ENDS, Edit, End};
use super::survey::Survey;
use crate::base::names;
use crate::bpmn::edit::{Arrow, Spot, may_race};
use crate::bpmn::{Direction, GatewayKind, NodeId, NodeKind, ParticipantId, Position};
use crate::lts::{Label, TAU};
use crate::model::compose::{Next, Purpose, Way};
use crate::model::passes::Observe;

pub type Candidate = Vec<Edit>;

/// The branches of two gateways are paired in every way, so there must be few.
const MOST_BRANCHES: usize = 3;
/// How many messages are tried for an element that has no flow.
const MOST_GUESSES: usize = 3;

pub fn candidates(survey: Survey<'_>, faults: &[Fault], dangling: &[Arrow]) -> Vec<Candidate> {
    let single = |edits: Vec<Edit>| edits.into_iter().map(|edit| vec![edit]);
    let mut all = single(attachments(survey, dangling)).chain(single(partners(survey))).collect_vec();

    for fault in faults {
        let labels = std::iter::once(&fault.label).chain(&fault.expected).copied().collect_vec();
        let is_near = |&node: &NodeId| survey.first_labels(node).iter().any(|label| labels.contains(label));
        let gateways = survey.nodes().filter(|&node| survey.gateway_kind(node).is_some()).filter(is_near).collect_vec();

        all.extend(waiting_gateways(survey, &gateways));
        all.extend(single(missing_exchanges(survey, fault.label)));
        all.extend(single(acknowledgements(survey, fault, &gateways)));
        all.extend(single(labels.iter().flat_map(|&label| moves(survey, label)).collect()));
        all.extend(single(gateways.iter().flat_map(|&gateway| other_kinds(survey, gateway)).collect()));
        all.extend(gateways.iter().flat_map(|&gateway| notices(survey, gateway)));
    }

    // What is wrong may lie behind the last message.
    let gateways = survey.nodes().filter(|&node| survey.gateway_kind(node).is_some());
    all.extend(single(gateways.flat_map(|gateway| other_kinds(survey, gateway)).collect()));
    all.into_iter().unique().collect()
}

/// Arrows that end at nothing, or at the border of a drawn pool, with each element that lacks one.
fn attachments(survey: Survey<'_>, dangling: &[Arrow]) -> Vec<Edit> {
    let diagram = survey.diagram;
    let attach = |flow: &str, end, node| Edit::Attach {
        flow: flow.to_owned(),
        name: String::new(),
        end,
        to: End::Existing(survey.id(node)),
    };
    let lacks_flow = |node: NodeId, end: Direction| {
        let node = &diagram.nodes[node];
        let is_exempt = node.kind == NodeKind::EventSubProcess || node.is_for_compensation;
        !is_exempt
            && match end {
                Direction::Send => node.outgoing.is_empty() && !node.is_event(Position::End),
                _ => node.incoming.is_empty() && !node.is_event(Position::Start) && !node.is_event(Position::Boundary),
            }
    };
    let is_read = |flow: &str| {
        let origins = diagram.flows.iter().map(|flow| &flow.origin);
        origins.chain(diagram.message_flows.iter().map(|flow| &flow.origin)).any(|origin| origin.id == flow)
    };

    let (flowless, mut edits) = (diagram.flowless(), Vec::new());
    for Arrow { flow, is_message, end, .. } in dangling.iter().filter(|arrow| !is_read(&arrow.flow)) {
        let lacks_one =
            |&node: &NodeId| if *is_message { flowless.contains(&(node, *end)) } else { lacks_flow(node, *end) };
        edits.extend(diagram.nodes.indices().filter(lacks_one).map(|node| attach(flow, *end, node)));
    }
    for (flow, &(node, end)) in diagram.message_flows.iter().cartesian_product(&flowless) {
        let is_at_its_border = flow.end(end).nodes.is_empty() && Some(flow.end(end).participant) == survey.pool(node);
        edits.extend(is_at_its_border.then(|| attach(&flow.origin.id, end, node)));
    }
    edits
}

/// For each element with no flow, a flow for one of the messages that it may be meant for.
fn partners(survey: Survey<'_>) -> Vec<Edit> {
    let (flowless, mut edits) = (survey.diagram.flowless(), Vec::new());
    for &(node, end) in &flowless {
        let own = &survey.diagram.nodes[node];
        let called = names::key(own.message.as_ref().unwrap_or(&own.origin.name));
        let unlikeliness = |&label: &Label| {
            (!called.contains(&names::key(&survey.name(label))), !survey.talkers(label, end).is_empty())
        };
        let labels = survey.reading.labels.iter().copied().unique();
        let labels = labels.filter(|&label| label != TAU && survey.pool_at(label, end) == own.pool);
        let labels = labels.filter(|label| unlikeliness(label) != (true, true)).sorted_by_key(unlikeliness);

        for label in labels.take(MOST_GUESSES) {
            let Some(pool) = survey.pool_at(label, end.opposite()) else { continue };
            let loose = flowless.iter().filter(|&&(other, its)| its != end && survey.pool(other) == Some(pool));
            let loose = loose.map(|&(other, _)| End::Existing(survey.id(other)));
            let new = survey.fitting_spots(label, pool).into_iter().map(End::New);
            let new = new.filter(|_| survey.talkers(label, end.opposite()).is_empty());

            let here = End::Existing(survey.id(node));
            edits.extend(loose.chain(new).map(|there| Edit::Exchange {
                name: survey.name(label),
                ends: if end == Direction::Send { [here.clone(), there] } else { [there, here.clone()] },
            }));
            edits.extend(survey.further_talker(label, end, here));
        }
    }
    edits
}

/// Elements for the ends of a message that have none.
fn missing_exchanges(survey: Survey<'_>, label: Label) -> Vec<Edit> {
    let [Some(sender), Some(receiver)] = ENDS.map(|end| survey.pool_at(label, end)) else { return Vec::new() };
    let places = |pool: ParticipantId| match survey.is_drawn(pool) {
        true => survey.fitting_spots(label, pool).into_iter().map(End::New).collect(),
        false => vec![End::Existing(survey.diagram.participants[pool].origin.id.clone())],
    };
    if survey.flows(label).next().is_none() {
        let ends = places(sender).into_iter().cartesian_product(places(receiver));
        return ends.map(|ends| Edit::Exchange { name: survey.name(label), ends: ends.into() }).collect();
    }

    let lacking = ENDS.into_iter().zip([sender, receiver]);
    let lacking = lacking.filter(|&(end, pool)| survey.is_drawn(pool) && survey.talkers(label, end).is_empty());
    let places = lacking.flat_map(|(end, pool)| places(pool).into_iter().map(move |at| (end, at)));
    places.filter_map(|(end, at)| survey.further_talker(label, end, at)).collect()
}

/// Exclusive gateways that guess which message will come: each alone, and then all of them.
fn waiting_gateways(survey: Survey<'_>, gateways: &[NodeId]) -> Vec<Candidate> {
    let guesses = |&&gateway: &&NodeId| {
        is_split(survey, gateway, GatewayKind::Exclusive)
            && survey.diagram.successors(gateway).all(|head| may_race(survey.diagram, head))
    };
    let edits = gateways.iter().filter(guesses).map(|&gateway| survey.retyped(gateway, GatewayKind::EventBased));
    let edits = edits.collect_vec();
    edits.iter().map(|edit| vec![edit.clone()]).chain((edits.len() > 1).then(|| edits.clone())).collect()
}

fn is_split(survey: Survey<'_>, node: NodeId, kind: GatewayKind) -> bool {
    survey.gateway_kind(node) == Some(kind) && survey.diagram.nodes[node].outgoing.len() > 1
}

fn other_kinds(survey: Survey<'_>, gateway: NodeId) -> Vec<Edit> {
    let node = &survey.diagram.nodes[gateway];
    let kinds = [GatewayKind::Exclusive, GatewayKind::Parallel].into_iter();
    let kinds = kinds.filter(|&kind| survey.gateway_kind(gateway) != Some(kind));
    // To run an empty branch beside another would only hide a choice.
    let join = survey.join_of(gateway).filter(|_| node.outgoing.len() > 1);
    let is_empty = |head: NodeId| Some(head) == join || survey.first_labels(head).is_empty();
    let has_empty_branch = node.outgoing.len() > 1 && survey.diagram.successors(gateway).any(is_empty);
    let kinds = kinds.filter(|&kind| kind != GatewayKind::Parallel || !has_empty_branch);

    let edits = |kind| {
        let block = (node.outgoing.len() > 1).then(|| survey.retyped_block(gateway, kind));
        block.into_iter().chain((node.outgoing.len() + node.incoming.len() > 2).then(|| survey.retyped(gateway, kind)))
    };
    kinds.flat_map(edits).collect()
}

/// A message that holds back one which comes too early, or the decision for it, until its forerunner has been read.
fn acknowledgements(survey: Survey<'_>, fault: &Fault, gateways: &[NodeId]) -> Vec<Edit> {
    let [mut earlier, _] = survey.neighbours(fault.label, None);
    match fault.kind {
        FaultKind::Missing => return Vec::new(),
        FaultKind::Extra => earlier.sort_by_key(|label| !fault.expected.contains(label)),
        FaultKind::Choice => {}
    }
    earlier.extend(fault.expected.iter().filter(|_| fault.kind == FaultKind::Extra));
    earlier = earlier.into_iter().unique().collect();

    // Where several messages may come before it, it is enough that any one has been read.
    let sets = earlier.iter().map(|&label| vec![label]).chain((earlier.len() > 1).then(|| earlier.clone()));
    let observes_sends = survey.reading.collaboration().communication.observe == Observe::Sends;
    let observed = [Direction::Receive].into_iter().chain(observes_sends.then_some(Direction::Send));
    let sources = observed.cartesian_product(sets.collect_vec()).flat_map(|(end, labels)| {
        let talkers = labels.iter().flat_map(|&label| survey.talkers(label, end)).unique().collect();
        let after = labels.iter().exactly_one().ok().filter(|_| end == Direction::Receive);
        let after = after.map(|&label| survey.name(label));
        alone_and_together(survey, talkers).into_iter().map(move |nodes| (nodes, after.clone()))
    });

    let is_deciding = |&&node: &&NodeId| is_split(survey, node, GatewayKind::Exclusive);
    let [senders, receivers] = ENDS.map(|end| alone_and_together(survey, survey.talkers(fault.label, end)));
    let talkers = senders.into_iter().chain(receivers).map(|nodes| (nodes, Next::Message(survey.name(fault.label))));
    let deciders = gateways.iter().filter(is_deciding);
    let deciders = deciders.map(|&node| (vec![node], Next::Decision(survey.diagram.nodes[node].origin.name.clone())));

    let mut edits = Vec::new();
    for ((from, after), (to, next)) in sources.cartesian_product(talkers.chain(deciders).collect_vec()) {
        let [Some(sender), Some(receiver)] = [from[0], to[0]].map(|node| survey.pool(node)) else { continue };
        let spots: [Vec<Spot>; 2] = [
            from.iter().flat_map(|&node| survey.after(node)).collect(),
            to.iter().flat_map(|&node| survey.before(node)).collect(),
        ];
        if sender != receiver && spots.iter().all(|spots| !spots.is_empty()) {
            edits.push(Edit::Message { purpose: Purpose::Turn { after, next }, pools: [sender, receiver], spots });
        }
    }
    edits
}

/// All of them if they are in one pool, and each alone.
fn alone_and_together(survey: Survey<'_>, nodes: Vec<NodeId>) -> Vec<Vec<NodeId>> {
    let is_group = nodes.len() > 1 && nodes.iter().map(|&node| survey.pool(node)).all_equal();
    is_group.then(|| nodes.clone()).into_iter().chain(nodes.into_iter().map(|node| vec![node])).collect()
}

fn moves(survey: Survey<'_>, label: Label) -> Vec<Edit> {
    let talkers = ENDS.into_iter().rev().flat_map(|end| survey.talkers(label, end));
    let moves = |node| survey.pool(node).map(|pool| survey.moves(node, survey.fitting_spots(label, pool)));
    talkers.filter_map(moves).flatten().collect()
}

/// A gateway waits for notices of what a gateway in another pool has decided.
fn notices(survey: Survey<'_>, follower: NodeId) -> Vec<Candidate> {
    let diagram = survey.diagram;
    let branches = &diagram.nodes[follower].outgoing;
    let is_told = |branch: usize| may_race(diagram, diagram.flows[branches[branch]].target);
    if !is_split(survey, follower, GatewayKind::Exclusive) || branches.len() > MOST_BRANCHES {
        return Vec::new();
    }

    let mut candidates = Vec::new();
    for decider in survey.nodes().filter(|&node| is_split(survey, node, GatewayKind::Exclusive)) {
        let ways = &diagram.nodes[decider].outgoing;
        let [Some(sender), Some(receiver)] = [decider, follower].map(|node| survey.pool(node)) else { continue };
        if sender == receiver || ways.len() != branches.len() {
            continue;
        }
        let notice = |(branch, &way): (usize, &crate::bpmn::FlowId)| {
            let first = survey.first_labels(diagram.flows[way].target).first().map(|&label| survey.name(label));
            let purpose = Purpose::Branch(Way::new(
                Some(&diagram.nodes[decider].origin),
                Some(&diagram.flows[way].origin),
                first,
            ));
            let [from, to] = [way, branches[branch]].map(|flow| survey.flow_id(flow).map(Spot::early));
            Some(Edit::Message { purpose, pools: [sender, receiver], spots: [vec![from?], vec![to?]] })
        };
        for pairing in ways.iter().permutations(ways.len()) {
            let notices = pairing.into_iter().enumerate().filter(|(branch, _)| !is_told(*branch)).map(notice);
            let waits = survey.retyped(follower, GatewayKind::EventBased);
            candidates.extend([Some(waits)].into_iter().chain(notices).collect::<Option<Candidate>>());
        }
    }
    candidates
}
