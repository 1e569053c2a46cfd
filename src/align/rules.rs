//! The five rules that say which message a flow stands for, and what is left over after them.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::catalog::Message;
use super::{Map, Pair, some_of};
use crate::bpmn::{MessageFlow, MessageFlowId};
use crate::error::{Diagnostic, Error, Result};
use crate::names;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Basis {
    Map,
    Guess(String),
    Association,
    OwnName,
    ElementName(String),
    OnlyOneLeft,
}

impl Basis {
    pub fn rule(&self) -> u8 {
        match self {
            Self::Map | Self::Guess(_) => 1,
            Self::Association => 2,
            Self::OwnName => 3,
            Self::ElementName(_) => 4,
            Self::OnlyOneLeft => 5,
        }
    }

    pub fn is_assumed(&self) -> bool {
        !matches!(self, Self::Map | Self::Association | Self::OwnName)
    }

    pub fn reason(&self) -> String {
        match self {
            Self::Map => "the map file says so".to_owned(),
            Self::Guess(reason) => reason.clone(),
            Self::Association => "an association joins them".to_owned(),
            Self::OwnName => "the same name".to_owned(),
            Self::ElementName(name) => format!("both diagrams have the name \"{name}\" there"),
            Self::OnlyOneLeft => "each is the only one left between these two parties".to_owned(),
        }
    }
}

/// What a flow is. Without a message it is hidden on purpose.
#[derive(Clone, Debug)]
pub struct Meaning {
    pub message: Option<usize>,
    pub basis: Basis,
}

pub type Meanings = IndexVec<MessageFlowId, Option<Meaning>>;

/// Rules 1 to 3, for each flow of the collaboration.
pub(super) fn stated(pair: &Pair<'_>, map: &Map) -> Result<Meanings> {
    let mut meanings = mapped(pair, map)?;
    let (choreography, collaboration) = (pair.choreography, pair.collaboration);
    let ids = choreography.message_flows.iter().map(|flow| flow.origin.id.as_str());
    let with_id = ids.zip(pair.catalog.of_flow.iter().copied()).into_group_map();
    let associations = choreography.flow_associations.iter().chain(&collaboration.flow_associations);
    let associated = associations
        .flat_map(|[inner, outer]| [(inner.as_str(), outer.as_str()), (outer.as_str(), inner.as_str())])
        .into_group_map();
    for (flow, meaning) in collaboration
        .message_flows
        .iter()
        .zip(&mut meanings)
        .filter(|(flow, meaning)| meaning.is_none() && flow.has_step())
    {
        let [Some(sender), Some(receiver)] = pair.ends(flow) else { continue };
        let others =
            associated.get(flow.origin.id.as_str()).into_iter().flatten().filter_map(|other| with_id.get(other));
        let by_association =
            others.flatten().copied().find(|&message| pair.catalog.messages[message].ends == [sender, receiver]);
        let by_name = || {
            pair.catalog
                .named([sender, receiver], collaboration.own_name(flow)?)
                .filter(|&message| pair.catalog.messages[message].has_own_name)
        };
        let found =
            by_association.map(|message| (message, Basis::Association)).or_else(|| Some((by_name()?, Basis::OwnName)));
        *meaning = found.map(|(message, basis)| Meaning { message: Some(message), basis });
    }
    Ok(meanings)
}

fn mapped(pair: &Pair<'_>, map: &Map) -> Result<Meanings> {
    let flows = &pair.collaboration.message_flows;
    let mut meanings: Meanings = index_vec![None; flows.len()];
    if map.flows.is_empty() {
        return Ok(meanings);
    }
    let by_id = flows.iter().map(|flow| flow.origin.id.as_str()).zip(flows.indices()).into_group_map();
    let spellings = |(id, flow): (MessageFlowId, &MessageFlow)| {
        [pair.collaboration.shown_name(flow), &pair.flow_label(flow)].map(|name| (names::key(name), id))
    };
    let mut by_name = None;
    let mut faults = Vec::new();
    let mut settled_by_id = FxHashSet::default();
    // An entry for an id goes before one for a name, which several flows may have.
    for entry in map.flows.iter().sorted_by_key(|entry| !by_id.contains_key(entry.key.as_str())) {
        let exact = by_id.get(entry.key.as_str());
        let named = || {
            by_name
                .get_or_insert_with(|| flows.iter_enumerated().flat_map(spellings).into_group_map())
                .get(&names::key(&entry.key))
                .cloned()
        };
        let Some(meant) = exact.cloned().or_else(named) else {
            let known = flows
                .iter()
                .map(|flow| pair.collaboration.shown_name(flow))
                .chain(flows.iter().map(|flow| flow.origin.id.as_str()));
            faults.push(map.unknown(entry.line, "message flow in the collaboration called", &entry.key, known));
            continue;
        };
        let message = |flow: MessageFlowId| match &entry.value {
            Some(name) => message_called(pair, &flows[flow], name).map(|message| (flow, Some(message))),
            None => Some((flow, None)),
        };
        let found = meant.iter().copied().filter_map(message).collect_vec();
        if let (Some(name), true) = (&entry.value, found.is_empty()) {
            faults.push(no_such_message(pair, map, entry.line, &flows[meant[0]], name));
        }
        for (flow, message) in found.into_iter().filter(|(flow, _)| exact.is_some() || !settled_by_id.contains(flow)) {
            let basis = entry.guess.clone().map_or(Basis::Map, Basis::Guess);
            if meanings[flow].replace(Meaning { message, basis }).is_some_and(|earlier| earlier.message != message) {
                faults.push(
                    map.fault(entry.line, format!("the flow \"{}\" is given two meanings", entry.key))
                        .remedy("keep one of its entries"),
                );
            }
        }
        settled_by_id.extend(exact.into_iter().flatten().copied());
    }
    if faults.is_empty() {
        Ok(meanings)
    } else {
        Err(Error::faults(faults.into_iter().sorted_by_key(|fault| fault.line).collect()))
    }
}

/// The message between the flow's parties that has this name, label or id.
fn message_called(pair: &Pair<'_>, flow: &MessageFlow, name: &str) -> Option<usize> {
    let candidates = pair.messages_for(flow);
    let ends = pair.catalog.messages[*candidates.first()?].ends;
    let is_meant = |message: &Message| {
        names::key(&message.label) == names::key(name)
            || message.flows.iter().any(|&flow| pair.choreography.message_flows[flow].origin.id == name)
    };
    pair.catalog
        .named(ends, name)
        .or_else(|| candidates.iter().copied().find(|&message| is_meant(&pair.catalog.messages[message])))
}

fn no_such_message(pair: &Pair<'_>, map: &Map, line: u32, flow: &MessageFlow, name: &str) -> Diagnostic {
    let [sender, receiver] =
        [&flow.source, &flow.target].map(|end| &pair.collaboration.participants[end.participant].name);
    if !flow.has_step() {
        return map
            .fault(line, format!("the flow {} joins pool to pool, so it has no step", flow.origin.id))
            .remedy("remove the entry, or connect the flow to a task");
    }
    if let Some(unknown) = pair.ends(flow).iter().position(Option::is_none) {
        let text = format!(
            "the flow {} cannot stand for \"{name}\": the pool \"{}\" plays no role",
            flow.origin.id,
            [sender, receiver][unknown]
        );
        return map.fault(line, text).remedy("give the pool its role under [participants]");
    }
    let known = pair.messages_for(flow).iter().map(|&message| pair.catalog.messages[message].name.as_str());
    map.unknown(line, &format!("message from {sender} to {receiver} in the choreography called"), name, known)
}

/// Rules 4 and 5, for the flows that have no meaning yet.
pub(super) fn infer(pair: &Pair<'_>, meanings: &mut Meanings) {
    let (collaboration, messages) = (pair.collaboration, &pair.catalog.messages);
    let open = |meanings: &Meanings| {
        meanings
            .indices()
            .filter(|&flow| {
                meanings[flow].is_none() && !pair.messages_for(&collaboration.message_flows[flow]).is_empty()
            })
            .collect_vec()
    };
    if open(meanings).is_empty() {
        return;
    }
    let mut by_any_name: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (index, message) in messages.iter().enumerate() {
        let tasks = message
            .flows
            .iter()
            .flat_map(|&flow| pair.choreography.element_names(&pair.choreography.message_flows[flow]));
        for key in tasks.map(names::key).chain([message.key.clone()]).unique() {
            by_any_name.entry((message.ends.map(Some), key)).or_default().push(index);
        }
    }
    // A name that fits several messages counts only once the others are taken.
    for must_be_free in [false, true] {
        let taken = taken(pair, meanings);
        for id in open(meanings) {
            let flow = &collaboration.message_flows[id];
            let own_name = collaboration.own_name(flow);
            let fitting = |name| {
                by_any_name
                    .get(&(pair.ends(flow), names::key(name)))
                    .into_iter()
                    .flatten()
                    .map(move |&message| (message, name))
            };
            let candidates = own_name.into_iter().chain(collaboration.element_names(flow)).flat_map(fitting);
            let candidates = candidates.filter(|&(message, _)| {
                (own_name.is_none() || !messages[message].has_own_name) && !(must_be_free && taken[message])
            });
            if let Ok((message, name)) = candidates.unique_by(|&(message, _)| message).exactly_one() {
                meanings[id] = Some(Meaning { message: Some(message), basis: Basis::ElementName(name.to_owned()) });
            }
        }
    }
    let taken = taken(pair, meanings);
    for flows in open(meanings)
        .into_iter()
        .into_group_map_by(|&flow| pair.ends(&collaboration.message_flows[flow]))
        .into_values()
    {
        let first = &collaboration.message_flows[flows[0]];
        let Ok(&message) = pair.messages_for(first).iter().filter(|&&message| !taken[message]).exactly_one() else {
            continue;
        };
        // Flows of one name share a queue, and so are one.
        let is_one = flows
            .iter()
            .map(|&flow| collaboration.own_name(&collaboration.message_flows[flow]).map(names::key).ok_or(flow))
            .all_equal();
        if is_one && (collaboration.own_name(first).is_none() || !messages[message].has_own_name) {
            flows
                .iter()
                .for_each(|&flow| meanings[flow] = Some(Meaning { message: Some(message), basis: Basis::OnlyOneLeft }));
        }
    }
}

/// For each message, whether a flow stands for it.
fn taken(pair: &Pair<'_>, meanings: &Meanings) -> Vec<bool> {
    let mut taken = vec![false; pair.catalog.messages.len()];
    meanings.iter().flatten().filter_map(|meaning| meaning.message).for_each(|message| taken[message] = true);
    taken
}

/// Why there can be no verdict, if so; and what the user may have meant.
pub(super) fn leftovers(pair: &Pair<'_>, meanings: &Meanings) -> (Option<String>, Vec<String>) {
    /// Suggestions compare every leftover with every other, and nobody reads more than a few.
    const MOST_HINTS: usize = 20;
    let collaboration = pair.collaboration;
    let (taken, played) = (taken(pair, meanings), pair.parties.played());
    let messages = pair
        .catalog
        .messages
        .iter()
        .zip(taken)
        .filter(|(message, taken)| !taken && pair.is_observable(message))
        .map(|(message, _)| message)
        .collect_vec();
    let flows =
        collaboration.message_flows.iter().zip(meanings).filter(|(flow, meaning)| meaning.is_none() && flow.has_step());
    let flows = flows.map(|(flow, _)| (pair.ends(flow), flow)).into_group_map();
    let (mut unclear_messages, mut unclear_flows, mut hints) = (Vec::new(), Vec::new(), Vec::new());
    let mut seen = FxHashSet::default();
    for message in &messages {
        // A pool that plays no role may be the one that a role lacks.
        let ends = message.ends.map(|role| played[role].then_some(role));
        let Some(rivals) = flows.get(&ends) else { continue };
        let is_unclear = |flow: &&&MessageFlow| !message.has_own_name || collaboration.own_name(flow).is_none();
        if rivals.iter().any(|flow| is_unclear(&flow)) {
            unclear_messages.push(message.label.clone());
            if seen.insert((ends, message.has_own_name)) {
                unclear_flows.extend(rivals.iter().filter(is_unclear).map(|flow| pair.flow_label(flow)));
            }
        } else if hints.len() < MOST_HINTS && !ends.contains(&None) {
            let known = || rivals.iter().filter_map(|flow| collaboration.own_name(flow));
            let meant = names::closest(&message.name, known()).or_else(|| known().next()).unwrap_or_default();
            hints.push(format!(
                "No flow stands for {}, and \"{meant}\" between the same parties is hidden. Did you mean \"{}\" there?",
                message.label, message.name
            ));
        }
    }
    let idle_pools = || {
        collaboration
            .participants
            .iter()
            .zip(&pair.parties.plays)
            .filter(|(_, role)| role.is_none())
            .map(|(pool, _)| pool.name.as_str())
    };
    let unplayed =
        messages.iter().flat_map(|message| message.ends).filter(|&role| !played[role]).unique().collect_vec();
    for &role in unplayed.iter().take(MOST_HINTS) {
        let role = &pair.parties.roles[role];
        let meant = names::closest(role, idle_pools())
            .or_else(|| idle_pools().exactly_one().ok().filter(|_| unplayed.len() == 1));
        hints.push(format!(
            "No pool plays {role}.{}",
            meant.map(|pool| format!(" Did you mean the pool \"{pool}\"?")).unwrap_or_default()
        ));
    }
    let unclear = (!unclear_messages.is_empty()).then(|| {
        format!(
            "the names do not line up: no flow stands for {}, and nothing says what is meant by {}. Run `chorcheck align` for a map file, or add --align",
            some_of(unclear_messages),
            some_of(unclear_flows)
        )
    });
    (unclear, hints)
}
