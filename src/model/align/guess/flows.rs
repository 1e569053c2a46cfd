//! A guess for each flow that no rule gives a meaning, with its ground, and whether somebody should check it.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::belief::{self, Choice};
use super::evidence::{self, EVIDENT, NameEvidence, names_of};
use super::lexicon::{Lexicon, Vocabulary};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Direction, MessageFlowId};
use crate::model::align::basis::{Guess, GuessGround, Resemblance};
use crate::model::align::catalog::MessageId;
use crate::model::align::leftovers::{self, Ends};
use crate::model::align::pair::{FlowParties, Pair};
use crate::model::align::rules::{Meaning, Meanings, Target};

/// Names less alike than this share no more than a filler.
const FAINT: f32 = 0.15;
/// Names this alike need no support from the order of exchanges.
const PLAIN: f32 = 0.7;
/// A flow with this fit has, at the least, the exchange's nearest neighbour on one side and nothing much against it.
const IN_PLACE: f32 = 1.0;
/// A flow with this fit has the exchange's neighbours on both sides.
const HEMMED_IN: f32 = 1.5;
/// Names this alike are one name, wherever the flow stands.
const SAME: f32 = 0.9;
/// A flow with this fit has more for its place than against it.
const NOT_OUT_OF_PLACE: f32 = 0.3;
/// The same for the only flow between two parties, which has no rival.
const ALONE_IN_PLACE: f32 = 0.5;
/// A guess with less belief is doubtful, unless it is `LIKELY` and every flow and message on its route has a partner.
const SURE: f32 = 0.85;
const LIKELY: f32 = 0.75;
const CERTAIN: f32 = 0.95;
/// Of the hidden flows that a leftover message could be, so many of the likeliest are doubtful for that alone.
const MOST_SUSPECTS: usize = 2;

#[derive(Clone, Debug)]
pub struct FlowGuess {
    pub target: Target,
    pub guess: Guess,
    /// The likeliest first.
    pub alternatives: Vec<MessageId>,
    /// No flow stands for some message between its parties.
    pub is_beside_leftover: bool,
}

pub type FlowGuesses = IndexVec<MessageFlowId, Option<FlowGuess>>;

pub fn guess_flows(pair: &Pair<'_>, stated: &Meanings, budget: &Budget) -> Result<FlowGuesses> {
    let mut guesses: FlowGuesses = index_vec![None; stated.len()];
    let open = pair.flows().filter(|&flow| stated[flow].is_none()).collect_vec();
    if open.is_empty() {
        return Ok(guesses);
    }

    let lexicon = evidence::lexicon_of(pair, budget)?;
    let evidence = evidence::gather(pair, &lexicon, stated, budget)?;
    let beliefs = if open.iter().all(|&flow| evidence[flow].candidates.is_empty()) {
        index_vec![Vec::new(); stated.len()]
    } else {
        belief::weigh(pair, stated, &evidence, budget)?
    };

    let ranked = beliefs.iter().map(|choices| ranked(pair, choices)).collect();
    let jury = GuessMaker::of(pair, stated, &evidence, ranked);
    for &flow in &open {
        guesses[flow] = Some(jury.guess(flow));
    }
    join_senders_to_waiting(pair, &lexicon, stated, &mut guesses, budget)?;
    Ok(guesses)
}

/// A message that a flow could be, with the belief in all its exchanges together.
struct Contender<'a> {
    message: MessageId,
    belief: f32,
    best: &'a Choice,
}

/// The likeliest first.
fn ranked<'a>(pair: &Pair<'_>, choices: &'a [Choice]) -> Vec<Contender<'a>> {
    let mut contenders: Vec<Contender<'a>> = Vec::new();
    for choice in choices.iter().sorted_by(|left, right| right.belief.total_cmp(&left.belief)) {
        let message = pair.catalog.of_flow[choice.candidate.exchange];
        match contenders.iter_mut().find(|known| known.message == message) {
            Some(known) => known.belief += choice.belief,
            None => contenders.push(Contender { message, belief: choice.belief, best: choice }),
        }
    }
    contenders.sort_by(|left, right| right.belief.total_cmp(&left.belief));
    contenders
}

fn belief_in_hiding(contenders: &[Contender<'_>]) -> f32 {
    1.0 - contenders.iter().map(|contender| contender.belief).sum::<f32>()
}

/// None if the flow is most likely hidden.
fn winner<'a, 'b>(contenders: &'a [Contender<'b>]) -> Option<&'a Contender<'b>> {
    contenders.first().filter(|first| first.belief > belief_in_hiding(contenders))
}

/// Turns beliefs into guesses.
struct GuessMaker<'a> {
    pair: &'a Pair<'a>,
    evidence: &'a IndexVec<MessageFlowId, NameEvidence>,
    ranked: IndexVec<MessageFlowId, Vec<Contender<'a>>>,
    /// How many flows send each message, and how many receive it.
    takers: IndexVec<MessageId, [usize; 2]>,
    flows_on: FxHashMap<(FlowParties, Option<Direction>), usize>,
    /// The flows on each route that are guessed to be hidden.
    hidden_on: FxHashMap<FlowParties, Vec<MessageFlowId>>,
    /// The messages that no flow stands for, by their parties.
    left_over: FxHashMap<Ends, Vec<MessageId>>,
}

impl<'a> GuessMaker<'a> {
    fn of(
        pair: &'a Pair<'a>,
        stated: &Meanings,
        evidence: &'a IndexVec<MessageFlowId, NameEvidence>,
        ranked: IndexVec<MessageFlowId, Vec<Contender<'a>>>,
    ) -> Self {
        let mut takers: IndexVec<MessageId, _> = index_vec![[0; 2]; pair.catalog.messages.len()];
        let (mut flows_on, mut hidden_on) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for (flow, route) in pair.flows().filter_map(|flow| Some((flow, pair.route(flow)?))) {
            *flows_on.entry((route, pair.only_end(flow))).or_default() += 1;
            if stated[flow].is_none() && winner(&ranked[flow]).is_none() {
                hidden_on.entry(route).or_default().push(flow);
            }
            let guessed = || winner(&ranked[flow]).map(|winner| winner.message);
            if let Some(message) = stated[flow].as_ref().map_or_else(guessed, Meaning::message) {
                pair.directions(flow).iter().for_each(|&end| takers[message][end as usize] += 1);
            }
        }

        let mut left_over: FxHashMap<Ends, Vec<_>> = FxHashMap::default();
        for (id, message) in pair.catalog.messages.iter_enumerated() {
            if takers[id] == [0; 2] && pair.is_observable(message) {
                left_over.entry(leftovers::ends_of(pair, message)).or_default().push(id);
            }
        }
        Self { pair, evidence, ranked, takers, flows_on, hidden_on, left_over }
    }

    fn guess(&self, flow: MessageFlowId) -> FlowGuess {
        let winner = winner(&self.ranked[flow]);
        let mut guess = winner.map_or_else(|| self.for_hiding(flow), |winner| self.for_match(flow, winner));
        if self.evidence[flow].is_torn {
            guess = Guess { ground: GuessGround::Torn, is_doubtful: true };
        }

        let message = winner.map(|winner| winner.message);
        let left_over = self.left_over.get(&self.pair.ends(flow)).filter(|_| self.pair.route(flow).is_some());
        let others = self.ranked[flow].iter().map(|other| other.message);
        let others = others.chain(left_over.into_iter().flatten().copied().take(8));
        let alternatives = others.filter(|&other| Some(other) != message).unique().collect();
        let is_beside_leftover = self.left_over.contains_key(&self.pair.ends(flow));
        FlowGuess { target: message.map_or(Target::Nothing, Target::Message), guess, alternatives, is_beside_leftover }
    }

    fn hidden_beside(&self, flow: MessageFlowId) -> &[MessageFlowId] {
        self.pair.route(flow).and_then(|route| self.hidden_on.get(&route)).map_or(&[], Vec::as_slice)
    }

    /// Whether a hidden flow is among the likeliest to be a message that is left over.
    fn may_be_leftover(&self, flow: MessageFlowId) -> bool {
        let belief = |flow: MessageFlowId, message: MessageId| {
            self.ranked[flow].iter().find(|it| it.message == message).map_or(0.0, |it| it.belief)
        };
        self.left_over.get(&self.pair.ends(flow)).into_iter().flatten().any(|&message| {
            let likelier = self.hidden_beside(flow).iter().filter(|&&it| belief(it, message) > belief(flow, message));
            likelier.count() < MOST_SUSPECTS
        })
    }

    fn for_hiding(&self, flow: MessageFlowId) -> Guess {
        let ground = if self.pair.messages_for(flow).is_empty() {
            GuessGround::NoMessages
        } else if self.ranked[flow].is_empty() {
            GuessGround::UnlikeNames
        } else {
            GuessGround::OthersFitBetter
        };
        let is_in_a_place = self.ranked[flow].iter().any(|other| other.best.fit >= HEMMED_IN);
        Guess {
            ground,
            is_doubtful: self.may_be_leftover(flow) || is_in_a_place || belief_in_hiding(&self.ranked[flow]) < SURE,
        }
    }

    fn for_match(&self, flow: MessageFlowId, winner: &Contender<'_>) -> Guess {
        let Choice { candidate, fit, as_alternative, .. } = *winner.best;
        let names = || {
            resemblance(names_of(self.pair.collaboration, flow), names_of(self.pair.choreography, candidate.exchange))
        };
        let end = self.pair.only_end(flow).unwrap_or(Direction::Send);
        let is_shared =
            self.takers[winner.message][end as usize] > self.pair.catalog.messages[winner.message].flows.len();
        let is_only_one =
            self.pair.route(flow).is_some_and(|route| self.flows_on[&(route, self.pair.only_end(flow))] == 1)
                && self.pair.messages_for(flow).len() == 1;
        let has_rival = self.ranked[flow]
            .iter()
            .any(|other| other.best.candidate.likeness >= candidate.likeness && other.message != winner.message);

        let ground = match candidate.likeness >= FAINT {
            true if is_shared => GuessGround::AlsoAlike(names()),
            true if has_rival => GuessGround::AlikeNamesAndPlace(names()),
            true => GuessGround::AlikeNames(names()),
            false if is_only_one => GuessGround::OnlyOne,
            false if is_shared && as_alternative > 0.5 => GuessGround::OtherOutcome,
            false if fit > 0.5 => GuessGround::SamePlace,
            false => GuessGround::LastLeft,
        };

        let is_doubtful = candidate.own_names_differ || !self.is_shown(flow, winner, &ground);
        Guess { ground, is_doubtful }
    }

    /// Whether the evidence for a match is such that nobody need check it.
    fn is_shown(&self, flow: MessageFlowId, winner: &Contender<'_>, ground: &GuessGround) -> bool {
        let (Choice { candidate, fit, .. }, belief) = (winner.best, winner.belief);
        let (hidden, likeness, fit) = (self.hidden_beside(flow).len(), candidate.likeness, *fit);
        let flows = self.pair.route(flow).map_or(0, |route| self.flows_on[&(route, self.pair.only_end(flow))]);
        // Where the choreography has less than half of a dialogue, a flow may be from another part of the story.
        let is_told = 2 * hidden <= flows;
        let is_balanced = hidden == 0 && !self.left_over.contains_key(&self.pair.ends(flow));

        match ground {
            // Place cannot show that a cancellation is an invoice.
            GuessGround::SamePlace | GuessGround::OnlyOne if candidate.only_one_refuses => false,
            GuessGround::SamePlace | GuessGround::OtherOutcome => {
                (belief >= SURE && fit >= IN_PLACE && is_told) || (belief >= LIKELY && fit >= HEMMED_IN && is_balanced)
            }
            _ if belief < SURE => false,
            GuessGround::OnlyOne => fit >= ALONE_IN_PLACE,
            GuessGround::AlsoAlike(_) => likeness >= PLAIN || fit >= HEMMED_IN,
            GuessGround::AlikeNames(_) | GuessGround::AlikeNamesAndPlace(_) => {
                let is_borne_out = fit >= IN_PLACE || (belief >= CERTAIN && fit >= NOT_OUT_OF_PLACE);
                likeness >= SAME || (likeness >= PLAIN && fit >= 0.0) || (is_told && is_borne_out)
            }
            _ => false,
        }
    }
}

/// A sender with no flow and no message in the choreography may be meant for an element that another pool has waiting.
fn join_senders_to_waiting(
    pair: &Pair<'_>,
    lexicon: &Lexicon,
    stated: &Meanings,
    guesses: &mut FlowGuesses,
    budget: &Budget,
) -> Result<()> {
    let is_unmatched = |flow: MessageFlowId, direction: Direction| {
        let has_no_message = guesses[flow].as_ref().is_some_and(|guess| guess.target == Target::Nothing);
        pair.half(flow) == Some(direction) && stated[flow].is_none() && has_no_message
    };
    let wording = |flow| lexicon.wording(&names_of(pair.collaboration, flow), &Vocabulary::default());
    let waiting = pair.flows().filter(|&flow| is_unmatched(flow, Direction::Receive));
    let waiting = waiting.filter_map(|flow| Some((flow, pair.own_name(flow)?, wording(flow)))).collect_vec();
    let senders = pair.flows().filter(|&flow| is_unmatched(flow, Direction::Send) && pair.own_name(flow).is_none());

    for sender in senders.collect_vec() {
        budget.check()?;
        let (pool, names) = (pair.flow(sender).source.participant, wording(sender));
        let others = waiting.iter().filter(|(flow, ..)| pair.flow(*flow).target.participant != pool);
        let likenesses = others.map(|(_, name, awaited)| (awaited.likeness(&names), *name));
        let ranked =
            likenesses.sorted_by(|left, right| right.0.total_cmp(&left.0)).unique_by(|(_, name)| *name).collect_vec();

        let Some(&(likeness, name)) = ranked.first().filter(|(likeness, _)| *likeness >= EVIDENT) else { continue };
        let is_doubtful = likeness < PLAIN || ranked.get(1).is_some_and(|(rival, _)| *rival > 0.8 * likeness);
        let ground = GuessGround::Awaited(resemblance(names_of(pair.collaboration, sender), vec![name]));
        let (target, guess) = (Target::Awaited(name.to_owned()), Guess { ground, is_doubtful });
        guesses[sender] = Some(FlowGuess { target, guess, alternatives: Vec::new(), is_beside_leftover: false });
    }
    Ok(())
}

fn resemblance(of_flow: Vec<&str>, of_message: Vec<&str>) -> Resemblance {
    let [of_flow, of_message] = [of_flow, of_message].map(|names| names.into_iter().map(str::to_owned).collect());
    Resemblance { of_flow, of_message }
}
