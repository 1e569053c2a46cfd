//! A guess for each flow that no rule gives a meaning.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::evidence::{EVIDENT, Graded, SURE, grade};
use super::position::{Candidate, Choice, assign};
use crate::align::basis::{Ground, Guess, Resemblance};
use crate::align::catalog::MessageId;
use crate::align::pair::Pair;
use crate::align::rules::Meanings;
use crate::bpmn::{Diagram, MessageFlowId};
use crate::budget::Budget;
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct FlowGuess {
    /// None hides the flow.
    pub message: Option<MessageId>,
    pub guess: Guess,
    /// The likeliest first.
    pub alternatives: Vec<MessageId>,
}

pub fn guess_flows(
    pair: &Pair<'_>,
    stated: &Meanings,
    budget: &Budget,
) -> Result<IndexVec<MessageFlowId, Option<FlowGuess>>> {
    let graded = grade(pair, stated, budget)?;
    let mut choices: IndexVec<MessageFlowId, _> = index_vec![None; stated.len()];
    for choice in assign(pair, graded.iter().flat_map(|graded| graded.candidates.iter().copied()).collect(), budget)? {
        choices[choice.candidate.flow] = Some(choice);
    }

    let guess = |flow: MessageFlowId| stated[flow].is_none().then(|| judge(pair, flow, choices[flow], &graded[flow]));
    Ok(stated.indices().map(guess).collect())
}

fn judge(pair: &Pair<'_>, flow: MessageFlowId, choice: Option<Choice>, graded: &Graded) -> FlowGuess {
    let ranked = graded.candidates.iter().sorted_by_key(|candidate| std::cmp::Reverse(candidate.grade)).collect_vec();
    let best = ranked.first().filter(|best| best.grade >= EVIDENT);
    let (exchange, ground, is_doubtful) = match (choice, best) {
        (Some(Choice { candidate, by_position }), best)
            if best.is_none_or(|best| best.grade < candidate.grade + EVIDENT / 2) =>
        {
            let ground = match (candidate.grade, by_position) {
                (0, true) => Ground::SamePlace,
                (0, false) => Ground::LastLeft,
                (_, true) => Ground::AlikeNamesAndPlace(resemblance(pair, candidate)),
                (_, false) => Ground::AlikeNames(resemblance(pair, candidate)),
            };
            (Some(candidate.exchange), ground, candidate.grade < SURE || by_position)
        }
        // Hiding a second flow of the same name, or giving it to another message, could hide a real fault.
        (_, Some(best)) => (Some(best.exchange), Ground::AlsoAlike(resemblance(pair, **best)), true),
        _ if pair.messages_for(flow).is_empty() => (None, Ground::NoMessages, false),
        _ if ranked.is_empty() => (None, Ground::UnlikeNames, false),
        _ => (None, Ground::OthersFitBetter, true),
    };

    let message = exchange.map(|exchange| pair.catalog.of_flow[exchange]);
    let others = ranked.iter().map(|candidate| pair.catalog.of_flow[candidate.exchange]);
    let alternatives = others.filter(|&other| Some(other) != message).unique().collect();
    let guess =
        if graded.is_torn { Guess { ground: Ground::Torn, is_doubtful: true } } else { Guess { ground, is_doubtful } };
    FlowGuess { message, guess, alternatives }
}

fn resemblance(pair: &Pair<'_>, candidate: Candidate) -> Resemblance {
    let names = |diagram: &Diagram, flow: MessageFlowId| {
        let flow = &diagram.message_flows[flow];
        diagram.own_name(flow).into_iter().chain(diagram.element_names(flow)).unique().map(str::to_owned).collect()
    };
    Resemblance {
        of_flow: names(pair.collaboration, candidate.flow),
        of_message: names(pair.choreography, candidate.exchange),
    }
}
