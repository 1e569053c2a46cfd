//! What the names say about which exchanges each flow could be.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexicon::{Context, Lexicon, Phrase, words};
use super::position::Candidate;
use crate::align::catalog::MessageId;
use crate::align::pair::Pair;
use crate::align::parties::RoleId;
use crate::align::rules::{Meaning, Meanings};
use crate::bpmn::{Diagram, MessageFlow, MessageFlowId};
use crate::budget::Budget;
use crate::error::Result;

/// Grades are twentieths of a perfect likeness. Rules 1 to 3 outrank them all.
const STATED: u8 = u8::MAX;
const PERFECT: f32 = 20.0;
pub const SURE: u8 = 14;
pub const EVIDENT: u8 = 10;
/// Two own names that are less alike than this are two messages.
const SAME_OWN_NAME: f32 = 0.6;

#[derive(Default)]
pub struct Graded {
    pub candidates: Vec<Candidate>,
    /// Its sending element is named after one message, and its receiving element after another.
    pub is_torn: bool,
}

struct Names {
    own: Option<Phrase>,
    elements: Vec<Phrase>,
}

impl Names {
    /// With `must_speak`, something must name the flow, even if it is all filler.
    fn of(lexicon: &mut Lexicon, diagram: &Diagram, flow: &MessageFlow, context: &Context, must_speak: bool) -> Self {
        let own = diagram.own_name(flow).map(|name| lexicon.phrase(name, context, true));
        let elements = diagram
            .element_names(flow)
            .map(|name| lexicon.phrase(name, context, must_speak && own.is_none()))
            .collect();
        Self { own, elements }
    }

    fn all(&self) -> impl Iterator<Item = &Phrase> + Clone {
        self.own.iter().chain(&self.elements)
    }

    fn likeness_to(&self, lexicon: &mut Lexicon, name: &Phrase) -> f32 {
        self.all().map(|own| lexicon.compare(own, name)).fold(0.0, f32::max)
    }
}

pub(super) fn grade(pair: &Pair<'_>, stated: &Meanings, budget: &Budget) -> Result<IndexVec<MessageFlowId, Graded>> {
    let (mut lexicon, messages) = (Lexicon::new(), &pair.catalog.messages);
    let contexts = contexts(pair, &mut lexicon);
    let names = |(flow, &message): (&MessageFlow, &MessageId)| {
        Names::of(&mut lexicon, pair.choreography, flow, &contexts[&messages[message].ends], true)
    };
    let exchanges: IndexVec<MessageFlowId, _> =
        pair.choreography.message_flows.iter().zip(&pair.catalog.of_flow).map(names).collect();
    let settled: FxHashSet<_> = stated.iter().flatten().filter_map(Meaning::message).collect();
    let exchanges_of = |message: &MessageId| messages[*message].flows.iter().copied();
    let (mut graded, mut count) = (IndexVec::new(), 0);
    for (id, flow) in pair.collaboration.message_flows.iter_enumerated() {
        let candidate = |exchange: MessageFlowId, grade: u8| Candidate { flow: id, exchange, grade };
        let next = match (&stated[id], &*pair.messages_for(id)) {
            (Some(meaning), _) if pair.half(id).is_none() => Graded {
                candidates: meaning
                    .message()
                    .iter()
                    .flat_map(exchanges_of)
                    .map(|exchange| candidate(exchange, STATED))
                    .collect(),
                is_torn: false,
            },
            _ if pair.half(id).is_some() => Graded::default(),
            (None, []) => Graded::default(),
            (_, possible) => {
                let [sender, receiver] = messages[possible[0]].ends;
                let names = Names::of(&mut lexicon, pair.collaboration, flow, &contexts[&[sender, receiver]], false);
                // Beside a flow that has the message's very name, one with a name of its own is another message.
                let is_open = |message: &&MessageId| {
                    !(names.own.is_some() && messages[**message].has_own_name && settled.contains(message))
                };
                let open = possible.iter().filter(is_open).flat_map(exchanges_of).collect_vec();
                let graded = |&exchange: &MessageFlowId| {
                    Some(candidate(
                        exchange,
                        (likeness(&mut lexicon, &exchanges[exchange], &names)? * PERFECT).round() as u8,
                    ))
                };
                let mut candidates = open.iter().filter_map(graded).collect_vec();
                // A flow that is named after a message in the other direction does not get one by its position.
                let mut opposite = pair.catalog.between([receiver, sender]).iter().flat_map(exchanges_of);
                let mut is_named_after = |exchange: MessageFlowId| {
                    names.all().all(|name| exchanges[exchange].likeness_to(&mut lexicon, name) * PERFECT >= SURE.into())
                };
                if names.all().next().is_some()
                    && candidates.iter().all(|candidate| candidate.grade == 0)
                    && opposite.any(&mut is_named_after)
                {
                    candidates.clear();
                }
                Graded { candidates, is_torn: is_torn(pair, &mut lexicon, &names, &open, &exchanges) }
            }
        };
        count += next.candidates.len();
        budget.check_memory(count * size_of::<Candidate>())?;
        graded.push(next);
    }
    Ok(graded)
}

/// For each two parties that exchange messages, which words tell those apart.
fn contexts(pair: &Pair<'_>, lexicon: &mut Lexicon) -> FxHashMap<[RoleId; 2], Context> {
    let roles = pair.choreography.participants.iter().zip(pair.parties.role_of.iter().copied());
    let pools = pair
        .collaboration
        .participants
        .iter_enumerated()
        .filter_map(|(id, pool)| Some((pool, pair.parties.plays(id)?)));
    let names = roles.chain(pools).map(|(participant, role)| (role, words(&participant.name)));
    let spellings = names
        .flat_map(|(role, words)| std::iter::once(words.concat()).chain(words).map(move |word| (role, word)))
        .into_group_map();
    let context = |ends: [RoleId; 2]| {
        let mut context = Context {
            parties: ends.iter().filter_map(|role| spellings.get(role)).flatten().cloned().collect(),
            telling: Vec::new(),
        };
        let names = pair.catalog.between(ends).iter().map(|&message| pair.catalog.messages[message].name.as_str());
        for alike in names.into_group_map_by(|name| lexicon.phrase(name, &context, false).gist()).into_values() {
            let counts = alike.iter().flat_map(|name| words(name).into_iter().unique()).counts();
            context.telling.extend(counts.into_iter().filter(|(_, count)| *count < alike.len()).map(|(word, _)| word));
        }
        (ends, context)
    };
    pair.catalog.messages.iter().map(|message| message.ends).unique().map(context).collect()
}

/// None if the names say that the two are different messages.
fn likeness(lexicon: &mut Lexicon, exchange: &Names, flow: &Names) -> Option<f32> {
    if let (Some(left), Some(right)) = (&exchange.own, &flow.own) {
        return Some(lexicon.compare(left, right))
            .filter(|&likeness| likeness >= SAME_OWN_NAME && !lexicon.contradict(left, right));
    }
    let is_acknowledgement = flow.all().next().is_some() && flow.all().all(|name| name.acknowledges);
    if is_acknowledgement && exchange.all().next().is_some() && !exchange.all().any(|name| name.acknowledges) {
        return None;
    }
    // Both ends of a flow agreeing is a little more than one end alone.
    let (mut best, mut second) = (0.0_f32, 0.0_f32);
    for name in flow.all() {
        let likeness = exchange.likeness_to(lexicon, name);
        (best, second) = (best.max(likeness), second.max(best.min(likeness)));
    }
    Some(best + second / 5.0)
}

fn is_torn(
    pair: &Pair<'_>,
    lexicon: &mut Lexicon,
    flow: &Names,
    open: &[MessageFlowId],
    exchanges: &IndexVec<MessageFlowId, Names>,
) -> bool {
    let (None, [sender, receiver]) = (&flow.own, &flow.elements[..]) else { return false };
    let [first, second] = [sender, receiver].map(|name| {
        let grades = open.iter().map(|&exchange| {
            (pair.catalog.of_flow[exchange], (exchanges[exchange].likeness_to(lexicon, name) * PERFECT) as u8)
        });
        grades
            .filter(|(_, grade)| *grade >= EVIDENT)
            .max_set_by_key(|(_, grade)| *grade)
            .into_iter()
            .map(|(message, _)| message)
            .collect_vec()
    });
    !first.is_empty() && !second.is_empty() && !first.iter().any(|message| second.contains(message))
}
