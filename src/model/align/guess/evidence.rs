//! What the names say about which exchanges each flow could be.

use std::cell::OnceCell;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexicon::{Lexicon, Vocabulary, Wording};
use super::words::{self, Polarity};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, MessageFlowId, NodeId, NodeKind};
use crate::model::align::catalog::MessageId;
use crate::model::align::pair::{FlowParties, Pair};
use crate::model::align::rules::{Meaning, Meanings};

/// Names at least this alike are evidence on their own.
pub const EVIDENT: f32 = 0.4;
/// A message is plainly a flow's if no other has more than this share of its likeness.
const RIVAL: f32 = 0.85;

/// An exchange of the choreography that a flow could be.
#[derive(Clone, Copy, Debug)]
pub struct CandidateExchange {
    pub exchange: MessageFlowId,
    pub likeness: f32,
    /// Both have a name that says something, so that it means something if they are not alike.
    pub both_speak: bool,
    /// Both have an own name, and each has a word that the other lacks.
    pub own_names_differ: bool,
    /// An element with no flow, or a sub-process around it, is named after the other party of the exchange.
    pub names_the_partner: bool,
    /// What the two say of a request, if both say yes or no.
    pub answers: Option<[Polarity; 2]>,
    /// Both have a name that says something, and just one says no.
    pub only_one_refuses: bool,
}

#[derive(Clone, Default)]
pub struct NameEvidence {
    pub candidates: Vec<CandidateExchange>,
    /// A rule gives it its message, or the names leave no other. The candidates are the exchanges of that message.
    pub is_plain: bool,
    /// Its sending element is named after one message, and its receiving element after another.
    pub is_torn: bool,
}

/// A flow's own name and those of the elements at its ends. Without an own name, its sender's job type or topic too.
pub fn names_of(diagram: &Diagram, flow: MessageFlowId) -> Vec<&str> {
    let flow = &diagram.message_flows[flow];
    let own_name = diagram.own_name(flow);
    let senders = flow.source.nodes.iter().filter(|_| own_name.is_none());
    let aliases = senders.flat_map(|&sender| &diagram.nodes[sender].aliases).map(String::as_str);
    own_name.into_iter().chain(diagram.element_names(flow)).chain(aliases).unique().collect()
}

pub fn lexicon_of(pair: &Pair<'_>, budget: &Budget) -> Result<Lexicon> {
    let [wanted, found] = [pair.choreography, pair.collaboration]
        .map(|diagram| diagram.message_flows.indices().map(|flow| names_of(diagram, flow)).collect_vec());
    Ok(Lexicon::of([&wanted, &found], budget)?.with_foreign_words_lighter())
}

pub fn gather(
    pair: &Pair<'_>,
    lexicon: &Lexicon,
    stated: &Meanings,
    budget: &Budget,
) -> Result<IndexVec<MessageFlowId, NameEvidence>> {
    let mut evidence: IndexVec<MessageFlowId, _> = index_vec![NameEvidence::default(); stated.len()];
    let mut settled = FxHashSet::default();
    for flow in pair.flows() {
        if let Some(message) = stated[flow].as_ref().and_then(Meaning::message) {
            evidence[flow] = of_stated(pair, message);
            settled.extend(pair.directions(flow).iter().map(|&end| (message, end)));
        }
    }

    let open = pair
        .flows()
        .filter(|&flow| stated[flow].is_none())
        .filter_map(|flow| Some(((pair.route(flow)?, pair.directions(flow)), flow)));
    let mut count = 0;
    for ((route, ends), flows) in open.into_group_map() {
        let is_settled = |message| ends.iter().all(|&end| settled.contains(&(message, end)));
        let dialogue = Dialogue::of(pair, lexicon, route, is_settled);
        for &flow in &flows {
            evidence[flow] = dialogue.evidence_for(flow);
            count += evidence[flow].candidates.len();
            budget.check_memory(2 * count * size_of::<CandidateExchange>())?;
        }
        keep_plain_matches(pair, &flows, &mut evidence);
    }
    Ok(evidence)
}

fn of_stated(pair: &Pair<'_>, message: MessageId) -> NameEvidence {
    let candidate = |&exchange| CandidateExchange {
        exchange,
        likeness: 1.0,
        both_speak: true,
        own_names_differ: false,
        names_the_partner: false,
        answers: None,
        only_one_refuses: false,
    };
    let candidates = pair.catalog.messages[message].flows.iter().map(candidate).collect();
    NameEvidence { candidates, is_plain: true, is_torn: false }
}

/// Where a flow and a message are more like each other than like anything else, the order of exchanges gets no say in
/// which message it is. Else two messages that are really swapped could be aligned into conformance.
fn keep_plain_matches(pair: &Pair<'_>, flows: &[MessageFlowId], evidence: &mut IndexVec<MessageFlowId, NameEvidence>) {
    let message_of = |candidate: &CandidateExchange| pair.catalog.of_flow[candidate.exchange];
    let mut best_for_message: FxHashMap<MessageId, f32> = FxHashMap::default();
    for candidate in flows.iter().flat_map(|&flow| &evidence[flow].candidates).filter(|one| one.likeness > 0.0) {
        let best = best_for_message.entry(message_of(candidate)).or_default();
        *best = best.max(candidate.likeness);
    }

    for &flow in flows {
        let NameEvidence { candidates, is_plain, .. } = &mut evidence[flow];
        let Some(&best) = candidates.iter().max_by(|left, right| left.likeness.total_cmp(&right.likeness)) else {
            continue;
        };
        let is_rival = |other: &CandidateExchange| {
            message_of(other) != message_of(&best) && other.likeness > RIVAL * best.likeness
        };
        *is_plain = best.likeness >= EVIDENT
            && best.likeness >= RIVAL * best_for_message[&message_of(&best)]
            && !candidates.iter().any(is_rival);
        if *is_plain {
            candidates.retain(|other| message_of(other) == message_of(&best));
            candidates.shrink_to_fit();
        }
    }
}

/// The exchanges on one route, and their names as they read there.
struct Dialogue<'a> {
    pair: &'a Pair<'a>,
    lexicon: &'a Lexicon,
    context: Vocabulary,
    exchanges: Vec<Exchange>,
    /// The exchanges in the other direction that may have changed places with some in this.
    swapped: OnceCell<Vec<Wording>>,
    route: FlowParties,
}

struct Exchange {
    id: MessageFlowId,
    names: Wording,
    own_name: Option<Wording>,
    /// A rule gives its message a flow.
    is_settled: bool,
    is_reply: bool,
    /// On a route that is open at one end, the words in the name of the party there.
    partner: Vec<String>,
}

impl<'a> Dialogue<'a> {
    fn of(
        pair: &'a Pair<'a>,
        lexicon: &'a Lexicon,
        route: FlowParties,
        is_settled: impl Fn(MessageId) -> bool,
    ) -> Self {
        let (choreography, context) = (pair.choreography, context(pair, route));
        let exchange = |id: MessageFlowId| {
            let drawn = &choreography.message_flows[id];
            let has_as_reply = |task: NodeId| matches!(&choreography.nodes[task].kind, NodeKind::ChoreographyTask { replies, .. } if replies.contains(&id));
            Exchange {
                id,
                names: lexicon.wording(&names_of(choreography, id), &context),
                own_name: choreography.own_name(drawn).map(|name| lexicon.wording(&[name], &context)),
                is_settled: is_settled(pair.catalog.of_flow[id]),
                is_reply: drawn.nodes().any(has_as_reply),
                partner: match route {
                    FlowParties::Between(_) => Vec::new(),
                    FlowParties::Open(direction, _) => {
                        let name = &choreography.participants[drawn.end(direction.opposite()).participant].name;
                        let is_telling = |word: &String| !words::is_filler(word) && !context.parties.contains(word);
                        words::split(name).into_iter().filter(is_telling).collect()
                    }
                },
            }
        };
        let exchanges = exchanges_on(pair, route).into_iter().map(exchange).collect();
        Self { pair, lexicon, context, exchanges, swapped: OnceCell::new(), route }
    }

    fn wording(&self, diagram: &Diagram, flow: MessageFlowId) -> Wording {
        self.lexicon.wording(&names_of(diagram, flow), &self.context)
    }

    fn evidence_for(&self, flow: MessageFlowId) -> NameEvidence {
        let names = self.wording(self.pair.collaboration, flow);
        let own_name = self.pair.own_name(flow).map(|name| self.lexicon.wording(&[name], &self.context));
        let around =
            if self.pair.half(flow).is_some() { words_around(self.pair.collaboration, flow) } else { Vec::new() };
        let candidates =
            self.exchanges.iter().filter_map(|exchange| exchange.as_candidate(&names, own_name.as_ref(), &around));
        let mut candidates = candidates.collect_vec();

        if candidates.iter().all(|candidate| candidate.likeness < EVIDENT / 2.0) && self.goes_the_wrong_way(&names) {
            candidates.clear();
        }
        NameEvidence { candidates, is_plain: false, is_torn: own_name.is_none() && self.is_torn(flow) }
    }

    /// Whether these names are those of a message in the other direction, while a flow in that direction is named after
    /// one in this. Two parties that have swapped their messages must not be matched by position.
    fn goes_the_wrong_way(&self, names: &Wording) -> bool {
        let FlowParties::Between([sender, receiver]) = self.route else { return false };
        let swapped = self.swapped.get_or_init(|| {
            let [forth, back] = [self.route, FlowParties::Between([receiver, sender])];
            let (missed_forth, missed_back) = (self.without_namesake(forth), self.without_namesake(back));
            let is_crossed = self.flows_on(back).iter().any(|flow| is_named_after_any(flow, &missed_forth));
            if is_crossed { missed_back } else { Vec::new() }
        });
        is_named_after_any(names, swapped)
    }

    fn flows_on(&self, route: FlowParties) -> Vec<Wording> {
        let flows = self.pair.flows().filter(|&flow| self.pair.route(flow) == Some(route));
        flows.map(|flow| self.wording(self.pair.collaboration, flow)).collect()
    }

    /// The exchanges on a route that no flow there is like.
    fn without_namesake(&self, route: FlowParties) -> Vec<Wording> {
        let flows = self.flows_on(route);
        let exchanges = exchanges_on(self.pair, route).into_iter().map(|id| self.wording(self.pair.choreography, id));
        exchanges.filter(|exchange| flows.iter().all(|flow| exchange.likeness(flow) < EVIDENT / 2.0)).collect()
    }

    fn is_torn(&self, flow: MessageFlowId) -> bool {
        let ends = self.pair.collaboration.element_names(self.pair.flow(flow)).collect_tuple();
        let Some(ends) = ends.filter(|(sender, receiver)| sender != receiver) else { return false };
        let [sent, received] = <[&str; 2]>::from(ends).map(|name| {
            let name = self.lexicon.wording(&[name], &self.context);
            self.exchanges.iter().map(|exchange| exchange.names.likeness(&name)).collect_vec()
        });

        let is_named_after_one = |end: &[f32]| end.iter().any(|&likeness| likeness >= 0.7);
        let fits_both = sent.iter().zip(&received).any(|(sent, received)| sent.min(*received) >= EVIDENT / 2.0);
        is_named_after_one(&sent) && is_named_after_one(&received) && !fits_both
    }
}

impl Exchange {
    /// None if the names say that the flow is another message.
    fn as_candidate(
        &self,
        names: &Wording,
        own_name: Option<&Wording>,
        words_around: &[String],
    ) -> Option<CandidateExchange> {
        let own_names = self.own_name.as_ref().zip(own_name);
        if let Some((wanted, found)) = own_names {
            // Beside a flow that has the message's very name, one with a name of its own is another message.
            let are_opposites = wanted.answer.zip(found.answer).is_some_and(|(wanted, found)| wanted != found);
            if self.is_settled || are_opposites || wanted.has_other_numbers(found) {
                return None;
            }
        }
        if names.only_acknowledges && self.names.speaks && !self.names.acknowledges && !self.is_reply {
            return None;
        }

        let refuses = |names: &Wording| names.answer == Some(Polarity::No);
        Some(CandidateExchange {
            exchange: self.id,
            likeness: self.names.likeness(names),
            both_speak: self.names.speaks && names.speaks,
            own_names_differ: own_names.is_some_and(|(wanted, found)| wanted.differs_from(found)),
            names_the_partner: self
                .partner
                .iter()
                .any(|word| words_around.iter().any(|own| words::are_alike(word, own))),
            answers: self.names.answer.zip(names.answer).map(<[Polarity; 2]>::from),
            only_one_refuses: self.names.speaks && names.speaks && refuses(&self.names) != refuses(names),
        })
    }
}

/// The words of a flow's names, and of the sub-processes that its element lies in.
fn words_around(diagram: &Diagram, flow: MessageFlowId) -> Vec<String> {
    let parent = |node: &NodeId| diagram.nodes[*node].parent;
    let around = diagram.message_flows[flow].nodes().flat_map(|node| std::iter::successors(parent(&node), parent));
    let names = around.map(|node| diagram.nodes[node].origin.name.as_str()).chain(names_of(diagram, flow));
    names.flat_map(words::split).unique().collect()
}

fn is_named_after_any(flow: &Wording, exchanges: &[Wording]) -> bool {
    exchanges.iter().any(|exchange| exchange.likeness(flow) >= 2.0 * EVIDENT)
}

fn exchanges_on(pair: &Pair<'_>, route: FlowParties) -> Vec<MessageFlowId> {
    pair.messages_on(route).iter().flat_map(|&message| pair.catalog.messages[message].flows.iter().copied()).collect()
}

/// Which words tell the messages on a route apart, and which only name its parties.
fn context(pair: &Pair<'_>, route: FlowParties) -> Vocabulary {
    let parties = match route {
        FlowParties::Between(ends) => ends,
        FlowParties::Open(_, role) => [role; 2],
    };
    let roles = parties.into_iter().flat_map(|party| pair.parties.names_of(party, pair.choreography));
    let pools = pair.collaboration.participants.iter_enumerated();
    let pools = pools.filter(|(id, _)| pair.parties.plays(*id).is_some_and(|party| parties.contains(&party)));
    let names = roles.chain(pools.map(|(_, pool)| pool.name.clone())).map(|name| words::split(&name));
    let parties: FxHashSet<String> = names.flat_map(|words| std::iter::once(words.concat()).chain(words)).collect();

    let gist = |name: &Vec<String>| {
        name.iter().filter(|word| !words::is_filler(word) && !parties.contains(*word)).cloned().sorted().collect_vec()
    };
    let messages = pair.messages_on(route);
    let names = messages.iter().map(|&message| words::split(&pair.catalog.messages[message].name));
    let mut telling = FxHashSet::default();
    for alike in names.into_group_map_by(gist).into_values() {
        let counts = alike.iter().flat_map(|name| name.iter().unique()).counts();
        telling.extend(counts.into_iter().filter(|(_, count)| *count < alike.len()).map(|(word, _)| word.clone()));
    }
    Vocabulary { parties, telling }
}
