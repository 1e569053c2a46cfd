//! How likely each flow is to be each exchange, or to be hidden, given all the others.
//!
//! An option's score is the logarithm of its odds against hiding the flow. It adds up what the names say, whether the
//! first pairing chose it, and whether the flows around it are likely to be the exchanges around that one. An exchange
//! welcomes its first flow and resists each further one, so that several flows stand for one message only on evidence.
//!
//! Flows thus depend on each other, and the beliefs are found by repeating the sums: belief propagation for the rivalry
//! over an exchange, and a mean field for the neighbours. Nothing here explores a state or asks for a verdict.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::evidence::{CandidateExchange, NameEvidence};
use super::neighbours::{self, NeighbourExchange, Neighbours, REACH};
use super::order::Order;
use super::position;
use super::words::Polarity;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Direction, MessageFlowId};
use crate::model::align::pair::Pair;
use crate::model::align::rules::Meanings;

const ROUNDS: usize = 24;
const MOST_OPTIONS: usize = 16;
const MOST_ALTERNATIVES: usize = 8;

// What each kind of evidence adds to a score.
const STATED: f32 = 30.0;
/// Times the likeness.
const NAMES: f32 = 8.0;
/// Names that say something and are not alike speak against a match. With no such names, less speaks for one.
const UNLIKE: f32 = -2.1;
const UNNAMED: f32 = -0.5;
const OTHER_OWN_NAME: f32 = -0.7;
const BOTH_NO: f32 = 1.5;
const BOTH_YES: f32 = 0.7;
const OPPOSITE: f32 = -3.0;
/// With no partner drawn, less speaks for an element being in the choreography at all.
const FLOWLESS: f32 = -1.0;
/// The weight of having the same partner, which tells apart the messages of one name that go to several partners.
const PARTNER: f32 = 3.0;
const PAIRED: f32 = 0.4;
/// Times the fit.
const IN_PLACE: f32 = 1.6;
const ALTERNATIVE: f32 = 2.6;
const FIRST_FLOW: f32 = 1.7;
const FURTHER_FLOW: f32 = -3.0;

// What makes up a fit. A nearest neighbour that agrees counts 1.
const BOTH_AT_AN_END: f32 = 0.5;
const MISFIT: f32 = 0.35;
/// An activity that sends and receives does both in one exchange, as a rule.
const SAME_ACTIVITY: f32 = 1.6;
/// What a neighbour counts for, by its gap.
const NEARNESS: [f32; REACH] = [1.0, 0.45, 0.2];
/// What the flows before and after count for; as the sender sees them, and as the receiver does.
const VIEWS: [[f32; 2]; 2] = [[1.0, 0.7], [0.6, 0.4]];

/// An exchange that a flow could be.
#[derive(Clone, Debug)]
pub struct Choice {
    pub candidate: CandidateExchange,
    /// From 0 to 1. What a flow's choices leave of 1 is the belief that it is hidden.
    pub belief: f32,
    /// Above 0 if its neighbours are the exchange's, and below if they are others.
    pub fit: f32,
    /// The belief that a flow which is sent in its place is this exchange.
    pub as_alternative: f32,
    prior: f32,
    /// What it adds to the `claims` on its exchange.
    claim: f32,
}

pub type Beliefs = IndexVec<MessageFlowId, Vec<Choice>>;

struct BeliefField<'a> {
    pair: &'a Pair<'a>,
    beliefs: Beliefs,
    /// In the choreography, and in the collaboration.
    neighbours: [Neighbours; 2],
    /// The flows on a flow's route that lie on the other branches of a choice.
    alternatives: IndexVec<MessageFlowId, Vec<MessageFlowId>>,
    /// How strongly flows lay claim to the sending of each exchange, and to its receiving.
    claims: IndexVec<MessageFlowId, [f32; 2]>,
    /// For each exchange, the sum of the beliefs in it.
    taken: IndexVec<MessageFlowId, f32>,
    /// For each end of the flow that is being updated, before it and after it.
    views: [[NeighbourBeliefs; 2]; 2],
}

/// What the flows on one side of a flow are believed to be.
#[derive(Clone)]
struct NeighbourBeliefs {
    /// For each exchange, the belief in it. Nearer flows count more.
    weights: IndexVec<MessageFlowId, f32>,
    /// The exchanges that have been given a weight.
    seen: Vec<MessageFlowId>,
    total: f32,
    /// The most that agreeing with it counts for.
    cap: f32,
}

impl NeighbourBeliefs {
    fn new(exchanges: usize) -> Self {
        Self { weights: index_vec![0.0; exchanges], seen: Vec::new(), total: 0.0, cap: 0.0 }
    }

    fn turn_to(&mut self, flows: &[NeighbourExchange], beliefs: &Beliefs) {
        self.seen.drain(..).for_each(|exchange| self.weights[exchange] = 0.0);
        self.total = 0.0;
        self.cap = if flows.iter().any(|near| near.shares_a_node) { SAME_ACTIVITY } else { 1.2 };

        for near in flows {
            let nearness = if near.shares_a_node { SAME_ACTIVITY } else { NEARNESS[near.gap] };
            for choice in &beliefs[near.flow] {
                self.weights[choice.candidate.exchange] += choice.belief * nearness;
                self.total += choice.belief * nearness;
                self.seen.push(choice.candidate.exchange);
            }
        }
    }
}

pub fn weigh(
    pair: &Pair<'_>,
    stated: &Meanings,
    evidence: &IndexVec<MessageFlowId, NameEvidence>,
    budget: &Budget,
) -> Result<Beliefs> {
    budget.check_memory(pair.collaboration.nodes.len() * evidence.len() / 8)?;
    let orders = [pair.choreography, pair.collaboration].map(Order::of);
    let paired = position::pair_up(pair, &orders, evidence, budget)?;
    let choices = |flow| first_choices(pair, flow, &evidence[flow], paired[flow], stated[flow].is_some());
    let mut field = BeliefField {
        pair,
        beliefs: evidence.indices().map(choices).collect(),
        neighbours: neighbours_in(pair, &orders, budget)?,
        alternatives: alternatives(pair, &orders[1]),
        claims: index_vec![[0.0; 2]; pair.choreography.message_flows.len()],
        taken: index_vec![0.0; pair.choreography.message_flows.len()],
        views: [[(); 2]; 2].map(|end| end.map(|()| NeighbourBeliefs::new(pair.choreography.message_flows.len()))),
    };
    field.beliefs.iter().flatten().for_each(|choice| field.taken[choice.candidate.exchange] += choice.belief);

    for _ in 0..ROUNDS {
        let mut change = 0.0_f32;
        for flow in pair.flows() {
            budget.check()?;
            change = change.max(field.update(flow));
        }
        if change < 0.002 {
            break;
        }
    }
    Ok(field.beliefs)
}

fn first_choices(
    pair: &Pair<'_>,
    flow: MessageFlowId,
    evidence: &NameEvidence,
    paired: Option<MessageFlowId>,
    is_stated: bool,
) -> Vec<Choice> {
    let prior = |candidate: &CandidateExchange| {
        let of_names = if is_stated { STATED } else { by_names(candidate) };
        let of_pairing = if paired == Some(candidate.exchange) { PAIRED } else { 0.0 };
        of_names + of_pairing + if pair.half(flow).is_some() { FLOWLESS } else { 0.0 }
    };
    let priors = evidence.candidates.iter().map(|candidate| (prior(candidate), *candidate));
    let best = priors.k_smallest_by(MOST_OPTIONS, |left, right| right.0.total_cmp(&left.0)).collect_vec();

    // The first pairing is where the search starts from.
    let start = |candidate: &CandidateExchange| if paired == Some(candidate.exchange) { 0.8 } else { 0.0 };
    let choice = |(prior, candidate)| Choice {
        candidate,
        belief: start(&candidate),
        fit: 0.0,
        as_alternative: 0.0,
        prior,
        claim: 0.0,
    };
    best.into_iter().map(choice).collect()
}

fn by_names(candidate: &CandidateExchange) -> f32 {
    let unlike = if candidate.both_speak { UNLIKE } else { UNNAMED };
    let own_names = if candidate.own_names_differ { OTHER_OWN_NAME } else { 0.0 };
    let answers = match candidate.answers {
        Some([Polarity::No, Polarity::No]) => BOTH_NO,
        Some([Polarity::Yes, Polarity::Yes]) => BOTH_YES,
        Some(_) => OPPOSITE,
        None => 0.0,
    };
    let partner = if candidate.names_the_partner { PARTNER } else { 0.0 };
    NAMES * candidate.likeness + answers + unlike + own_names + partner
}

fn neighbours_in(pair: &Pair<'_>, [wanted, found]: &[Order<'_>; 2], budget: &Budget) -> Result<[Neighbours; 2]> {
    let role = |exchange: MessageFlowId, end: Direction| {
        pair.catalog.messages[pair.catalog.of_flow[exchange]].ends[end as usize]
    };
    let tasks = |exchange: MessageFlowId, _| {
        pair.choreography.message_flows[exchange].nodes().map(|task| wanted.point(exchange, task)).collect()
    };
    let pool = |flow, end| pair.flow(flow).end(end).participant;
    let elements = |flow, end| pair.flow(flow).end(end).nodes.iter().map(|&node| found.point(flow, node)).collect();
    Ok([neighbours::find(wanted, role, tasks, budget)?, neighbours::find(found, pool, elements, budget)?])
}

fn alternatives(pair: &Pair<'_>, order: &Order<'_>) -> IndexVec<MessageFlowId, Vec<MessageFlowId>> {
    let mut alternatives: IndexVec<MessageFlowId, Vec<_>> =
        index_vec![Vec::new(); pair.collaboration.message_flows.len()];
    for end in [Direction::Send, Direction::Receive] {
        let nodes = |flow| &pair.flow(flow).end(end).nodes[..];
        let choices =
            pair.flows().filter_map(|flow| Some(((pair.route(flow)?, order.choice_before(nodes(flow))?), flow)));
        for flows in choices.into_group_map().into_values().filter(|flows| flows.len() <= MOST_ALTERNATIVES) {
            for (&one, &other) in flows.iter().tuple_combinations() {
                if !order.precedes(one, nodes(one), other) && !order.precedes(other, nodes(other), one) {
                    alternatives[one].push(other);
                    alternatives[other].push(one);
                }
            }
        }
    }
    alternatives
}

impl BeliefField<'_> {
    /// Returns how far a belief moved.
    fn update(&mut self, flow: MessageFlowId) -> f32 {
        let ends = self.pair.directions(flow);
        let mut choices = std::mem::take(&mut self.beliefs[flow]);

        // For each choice: its odds on its own evidence, and the factor by which the other claims change them.
        let mut odds = Vec::with_capacity(choices.len());
        self.look_around(flow);
        for choice in &mut choices {
            choice.fit = self.fit(flow, choice.candidate.exchange);
            choice.as_alternative = self.as_alternative(flow, &choice.candidate);
            let score = choice.prior + IN_PLACE * choice.fit + ALTERNATIVE * choice.as_alternative;
            let claims = ends.iter().map(|&end| self.claims[choice.candidate.exchange][end as usize] - choice.claim);
            odds.push((f64::from(score).exp(), welcome(claims.fold(0.0, f32::max))));
        }
        let total = 1.0 + odds.iter().map(|(own, welcome)| own * welcome).sum::<f64>();

        let mut change = 0.0_f32;
        for (choice, (own, welcome)) in choices.iter_mut().zip(odds) {
            let step = ((own * welcome / total) as f32 - choice.belief) / 2.0;
            let odds_but_for_rivals = own / (total - own * welcome).max(1.0);
            let claim = (1.0 + f64::from(FURTHER_FLOW).exp() * odds_but_for_rivals).ln().min(12.0) as f32;
            let claim_step = (claim - choice.claim) / 2.0;

            choice.belief += step;
            self.taken[choice.candidate.exchange] += step;
            choice.claim += claim_step;
            ends.iter().for_each(|&end| self.claims[choice.candidate.exchange][end as usize] += claim_step);
            change = change.max(step.abs());
        }
        self.beliefs[flow] = choices;
        change
    }

    fn look_around(&mut self, flow: MessageFlowId) {
        for ([before, after], found) in self.views.iter_mut().zip(&self.neighbours[1][flow]) {
            before.turn_to(&found.before, &self.beliefs);
            after.turn_to(&found.after, &self.beliefs);
        }
    }

    fn fit(&self, flow: MessageFlowId, exchange: MessageFlowId) -> f32 {
        let (mut fit, mut seen) = (0.0, 0.0);
        for end in [Direction::Send, Direction::Receive]
            .into_iter()
            .filter(|&end| !self.pair.flow(flow).end(end).nodes.is_empty())
        {
            let (wanted, views) = (&self.neighbours[0][exchange][end as usize], &self.views[end as usize]);
            let [before, after] = VIEWS[end as usize];
            fit +=
                before * self.agreement(&wanted.before, &views[0]) + after * self.agreement(&wanted.after, &views[1]);
            seen += before + after;
        }
        // With a black box at one end, the other end has to say more.
        fit * (VIEWS.as_flattened().iter().sum::<f32>() / seen).sqrt()
    }

    /// How far the flows on one side of a flow are the exchanges on that side of an exchange.
    fn agreement(&self, exchanges: &[NeighbourExchange], view: &NeighbourBeliefs) -> f32 {
        // An exchange that is a neighbour twice counts where it is nearest.
        let is_first =
            |&(index, near): &(usize, &NeighbourExchange)| exchanges[..index].iter().all(|it| it.flow != near.flow);
        let believed = exchanges.iter().enumerate().filter(|(_, near)| view.weights[near.flow] != 0.0).filter(is_first);
        let agreeing: f32 = believed.map(|(_, near)| view.weights[near.flow] * NEARNESS[near.gap]).sum();

        let visible = view.total.min(1.0);
        let are_both_at_an_end = if exchanges.is_empty() { 1.0 - visible } else { 0.0 };
        // Only what has a counterpart somewhere can be missed here.
        let expected: f32 = exchanges.iter().map(|near| NEARNESS[near.gap] * self.taken[near.flow].min(1.0)).sum();
        let visible = visible.max(expected.min(1.0));
        agreeing.min(view.cap) + BOTH_AT_AN_END * are_both_at_an_end - MISFIT * visible
    }

    /// "Accept" and "reject" may both be "decision". But "reject" is not "accept", which the other flow is named after.
    fn as_alternative(&self, flow: MessageFlowId, own: &CandidateExchange) -> f32 {
        let theirs = self.alternatives[flow].iter().flat_map(|&other| &self.beliefs[other]);
        let is_no_more_theirs =
            |other: &CandidateExchange| other.exchange == own.exchange && other.likeness < own.likeness + 0.3;
        theirs.filter(|choice| is_no_more_theirs(&choice.candidate)).map(|choice| choice.belief).fold(0.0, f32::max)
    }
}

/// The factor on a flow's odds of being an exchange, given the others' claims: from that for a first flow where there
/// are none, to that for a further one where another is certain.
fn welcome(claims: f32) -> f64 {
    let (first, further) = (f64::from(FIRST_FLOW).exp(), f64::from(FURTHER_FLOW).exp());
    let unclaimed = f64::from(-claims).exp();
    first / (unclaimed + first / further * (1.0 - unclaimed))
}
