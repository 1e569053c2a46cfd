//! A replayed run as the steps that a reader of the diagram would follow, and who is left waiting at its end.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Model;
use super::replay::Replay;
use super::words::list;
use crate::bpmn::{FlowId, MessageFlowId, NodeId};
use crate::lts::TAU;
use crate::net::{Action, Place, PlaceId, RuleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StepKind {
    Send,
    Receive,
    Exchange,
    Decision,
    Event,
}

#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub kind: StepKind,
    pub element: String,
    pub line: u32,
    pub actor: String,
    pub text: String,
    /// The ids of the flows that it takes.
    pub flows: Vec<String>,
    /// The label, if the step is observed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip)]
    pub messages: Vec<Passing>,
    #[serde(skip)]
    pub node: NodeId,
}

/// A message that a step sends or reads.
#[derive(Clone, Debug)]
pub struct Passing {
    pub name: String,
    pub parties: [String; 2],
    pub is_queued: bool,
    pub is_hidden: bool,
    /// For a receive: the step that sent it.
    pub sent_at: Option<usize>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Waiting {
    pub element: String,
    pub line: u32,
    pub actor: String,
    /// The labels of which any one would let it go on.
    pub messages: Vec<String>,
    pub text: String,
    /// Its pool has exchanged no message yet.
    #[serde(skip)]
    pub is_idle: bool,
    #[serde(skip)]
    pub places: Vec<PlaceId>,
}

/// The steps that were chosen, and those that led to them or to the tokens on `places`.
pub fn steps(model: &Model, replay: &Replay<'_>, places: impl Iterator<Item = PlaceId>) -> Vec<Step> {
    let chosen = replay.firings.iter().positions(|firing| !firing.is_automatic);
    let matters = replay.leading_to(chosen.chain(places.flat_map(|place| replay.makers(place))));
    let mut numbers = FxHashMap::default();
    let mut steps = Vec::new();
    for (index, firing) in replay.firings.iter().enumerate().filter(|(index, _)| matters[*index]) {
        let queue = firing.causes.iter().find(|(place, _)| matches!(model.net.places[*place], Place::Queue(_)));
        let sent_at = queue.and_then(|(_, sender)| numbers.get(sender).copied());
        // A decision that fires by itself is one whose branches all come to the same.
        if let Some(step) =
            step(model, firing.rule, sent_at).filter(|step| step.kind != StepKind::Decision || !firing.is_automatic)
        {
            numbers.insert(index, steps.len());
            steps.push(step);
        }
    }
    steps
}

fn step(model: &Model, rule: RuleId, sent_at: Option<usize>) -> Option<Step> {
    let (rule, diagram) = (&model.net.rules[rule], &model.diagram);
    let (actor, element) = (model.actor(rule.node), model.element(rule.node));
    let (kind, messages, text) = match &rule.action {
        Action::Route | Action::Work => return None,
        Action::Send(flows) => {
            let sent =
                flows.iter().map(|&flow| format!("\"{}\" to {}", model.message_name(flow), model.parties(flow)[1]));
            (StepKind::Send, flows.clone(), format!("{actor} sends {}", list(sent, "and")))
        }
        &Action::Receive(flow) => (
            StepKind::Receive,
            vec![flow],
            format!("{actor} reads \"{}\" from {}", model.message_name(flow), model.parties(flow)[0]),
        ),
        &Action::Exchange(flow) => {
            let [sender, receiver] = model.parties(flow);
            (StepKind::Exchange, vec![flow], format!("{sender} gives \"{}\" to {receiver}", model.message_name(flow)))
        }
        Action::Choose(flows) => {
            let branch = |&flow: &FlowId| {
                let (flow, target) = (&diagram.flows[flow], &diagram.nodes[diagram.flows[flow].target].origin);
                [&flow.origin.name, &target.name]
                    .into_iter()
                    .find(|name| !name.is_empty())
                    .map_or_else(|| format!("the way to {}", target.describe()), |name| format!("\"{name}\""))
            };
            (
                StepKind::Decision,
                Vec::new(),
                format!("{actor} chooses {} at {element}", list(flows.iter().map(branch), "and")),
            )
        }
        Action::Repeat(true) => (StepKind::Decision, Vec::new(), format!("{actor} chooses to run {element}")),
        Action::Repeat(false) => {
            (StepKind::Decision, Vec::new(), format!("{actor} chooses to leave the loop of {element}"))
        }
        Action::Fire => (StepKind::Event, Vec::new(), format!("{actor}: {element} fires")),
    };
    let passing = |&flow: &MessageFlowId| Passing {
        name: model.message_name(flow).to_owned(),
        parties: model.parties(flow).map(str::to_owned),
        is_queued: !diagram.message_flows[flow].source.nodes.is_empty()
            && !diagram.message_flows[flow].target.nodes.is_empty(),
        is_hidden: model.labelling.of_flow[flow] == TAU,
        sent_at,
    };
    let taken = if let Action::Choose(flows) = &rule.action { &flows[..] } else { &[] };
    let flows = messages
        .iter()
        .map(|&flow| &diagram.message_flows[flow].origin)
        .chain(taken.iter().map(|&flow| &diagram.flows[flow].origin));
    let origin = &diagram.nodes[rule.node].origin;
    Some(Step {
        kind,
        element: origin.id.clone(),
        line: origin.line,
        actor: actor.to_owned(),
        text,
        flows: flows.map(|flow| flow.id.clone()).collect(),
        label: (rule.label != TAU).then(|| model.net.labels[rule.label].clone()),
        messages: messages.iter().map(passing).collect(),
        node: rule.node,
    })
}

/// Where the tokens are at the end of a run in which nothing more can happen. Those that have taken part come first.
pub fn waiting(model: &Model, replay: &Replay<'_>, part: Option<&[RuleId]>) -> Vec<Waiting> {
    let (net, diagram) = (&model.net, &model.diagram);
    let is_held =
        |place: PlaceId| matches!(net.places[place], Place::Flow(_) | Place::Inside(_)) && replay.is_marked(place);
    let talks = |rule: &&crate::net::Rule| matches!(rule.action, Action::Send(_) | Action::Receive(_));
    let active: rustc_hash::FxHashSet<_> = replay
        .firings
        .iter()
        .map(|firing| &net.rules[firing.rule])
        .filter(talks)
        .map(|rule| diagram.nodes[rule.node].pool)
        .collect();
    // For each token, the receives that it is ready for. It may be at a gateway before them.
    let mut awaited: FxHashMap<PlaceId, Vec<(NodeId, MessageFlowId)>> = FxHashMap::default();
    for rule in
        part.map_or_else(|| net.rules.iter().collect_vec(), |part| part.iter().map(|&rule| &net.rules[rule]).collect())
    {
        let lacks_only_the_message =
            rule.consume.iter().all(|&place| replay.is_marked(place) != matches!(net.places[place], Place::Queue(_)));
        let lacks_a_message = rule.consume.iter().any(|&place| !replay.is_marked(place));
        if let (&Action::Receive(flow), true) = (&rule.action, lacks_only_the_message && lacks_a_message) {
            rule.consume
                .iter()
                .filter(|&&place| is_held(place))
                .for_each(|&place| awaited.entry(place).or_default().push((rule.node, flow)));
        }
    }
    let held = net.places.indices().filter(|&place| is_held(place) && (part.is_none() || awaited.contains_key(&place)));
    let at_node = |place: PlaceId| match net.places[place] {
        Place::Flow(flow) => Some((diagram.flows[flow].target, place)),
        Place::Inside(node) => Some((node, place)),
        _ => None,
    };
    let entry = |(node, places): (NodeId, Vec<PlaceId>)| {
        let flows = places.iter().filter_map(|place| awaited.get(place)).flatten().map(|&(_, flow)| flow).collect_vec();
        let wanted = list(
            flows.iter().map(|&flow| format!("\"{}\" from {}", model.message_name(flow), model.parties(flow)[0])),
            "or",
        );
        let wanted = if wanted.is_empty() { "a branch that never arrives".to_owned() } else { wanted };
        let origin = &diagram.nodes[node].origin;
        Waiting {
            element: origin.id.clone(),
            line: origin.line,
            actor: model.actor(node).to_owned(),
            messages: flows.iter().map(|&flow| model.message_label(flow)).unique().collect(),
            text: format!("{} waits for ever at {} for {wanted}", model.actor(node), origin.describe()),
            is_idle: !active.contains(&diagram.nodes[node].pool) && !flows.is_empty(),
            places,
        }
    };
    held.filter_map(at_node)
        .into_group_map()
        .into_iter()
        .sorted()
        .map(entry)
        .sorted_by_key(|waiting| waiting.is_idle)
        .collect()
}

/// The queues that are not empty, each with its first flow.
pub fn unread(model: &Model, replay: &Replay<'_>) -> Vec<(PlaceId, MessageFlowId)> {
    let queue = |(place, kind): (PlaceId, &Place)| {
        if let Place::Queue(flow) = kind { replay.is_marked(place).then_some((place, *flow)) } else { None }
    };
    model.net.places.iter_enumerated().filter_map(queue).collect()
}
