//! A flow that has the name of a message and other parties. One of the two diagrams then names the wrong party.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::catalog::MessageId;
use super::guess::{names_of, words};
use super::pair::Pair;
use super::rules::{Meanings, Target};
use crate::bpmn::{Diagram, MessageFlowId};

/// Each is held against every hidden flow, and nobody reads more than a few.
const MOST_MESSAGES: usize = 40;

/// For those of `messages` that have one, a hidden flow of its name. The flow has the same sender or the same receiver,
/// or goes the other way.
pub fn namesakes(pair: &Pair<'_>, meanings: &Meanings, messages: &[MessageId]) -> Vec<(MessageId, MessageFlowId)> {
    if messages.is_empty() {
        return Vec::new();
    }
    let parties = [pair.choreography, pair.collaboration].into_iter().flat_map(|diagram| &diagram.participants);
    let parties: FxHashSet<String> = parties.flat_map(|party| words::split(&party.name)).collect();
    let gists = |diagram: &Diagram, flow: MessageFlowId| {
        let is_telling = |word: &String| !words::is_filler(word) && !parties.contains(word);
        let gist = |name: &str| words::split(name).into_iter().filter(is_telling).collect_vec();
        names_of(diagram, flow).into_iter().map(gist).filter(|gist| !gist.is_empty()).collect_vec()
    };
    let is_hidden = |&flow: &MessageFlowId| {
        pair.half(flow).is_none() && meanings[flow].as_ref().is_none_or(|it| it.target == Target::Nothing)
    };
    let hidden = pair.flows().filter(is_hidden).map(|flow| (flow, gists(pair.collaboration, flow))).collect_vec();

    let namesake = |&id: &MessageId| {
        let message = &pair.catalog.messages[id];
        let ([sender, receiver], own) = (message.ends.map(Some), gists(pair.choreography, message.flows[0]));
        let has_other_party = |flow: MessageFlowId| match pair.ends(flow) {
            [from, to] if from.is_none() || to.is_none() => false,
            [from, to] => (from == sender) != (to == receiver) || [to, from] == [sender, receiver],
        };
        let has_name = |names: &[Vec<String>]| {
            names.iter().cartesian_product(&own).any(|(one, other)| words::are_same(one, other))
        };
        hidden.iter().find(|(flow, names)| has_other_party(*flow) && has_name(names)).map(|&(flow, _)| (id, flow))
    };
    messages.iter().take(MOST_MESSAGES).filter_map(namesake).collect()
}
