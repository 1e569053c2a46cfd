//! Rules 4 and 5: the names of the elements at a flow's ends, and the only one left.
//!
//! Both apply only where the flow or the message has no own name. Two own names that differ are two messages.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::meaning::{Meaning, Meanings, Taken};
use crate::base::names;
use crate::bpmn::{Diagram, MessageFlowId};
use crate::model::align::basis::Basis;
use crate::model::align::catalog::MessageId;
use crate::model::align::guess::{names_of, words};
use crate::model::align::pair::{FlowParties, Pair};

/// For the key of a name, the messages that have it, or whose tasks do.
type Namesakes = FxHashMap<String, Vec<MessageId>>;

/// Gives a meaning to flows that have none yet.
pub fn infer(pair: &Pair<'_>, meanings: &mut Meanings) {
    if open_flows(pair, meanings).is_empty() {
        return;
    }

    // A name that fits several messages counts only once the others are taken.
    let namesakes = namesakes(pair);
    by_element_names(pair, &namesakes, None, meanings);
    by_element_names(pair, &namesakes, Some(&Taken::of(pair, meanings)), meanings);

    by_being_the_only_one(pair, meanings);
}

fn open_flows(pair: &Pair<'_>, meanings: &Meanings) -> Vec<(FlowParties, MessageFlowId)> {
    let open = pair.flows().filter(|&flow| meanings[flow].is_none() && !pair.messages_for(flow).is_empty());
    open.filter_map(|flow| Some((pair.route(flow)?, flow))).collect()
}

fn namesakes(pair: &Pair<'_>) -> Namesakes {
    let choreography = pair.choreography;
    let mut namesakes = Namesakes::default();
    for (id, message) in pair.catalog.messages.iter_enumerated() {
        let tasks =
            message.flows.iter().flat_map(|&flow| choreography.element_names(&choreography.message_flows[flow]));
        for key in tasks.map(names::key).chain([message.key.clone()]).unique() {
            namesakes.entry(key).or_default().push(id);
        }
    }
    namesakes
}

fn by_element_names(pair: &Pair<'_>, namesakes: &Namesakes, taken: Option<&Taken>, meanings: &mut Meanings) {
    for (route, flow) in open_flows(pair, meanings) {
        let own_name = pair.own_name(flow);
        let fits = |message: MessageId| {
            route.joins(pair.catalog.messages[message].ends)
                && (may_differ(pair, flow, message) || is_named_after_its_task(pair, message))
                && !taken.is_some_and(|taken| taken.at(pair.directions(flow), message))
        };

        let names = own_name.into_iter().chain(pair.collaboration.element_names(pair.flow(flow)));
        let candidates = names
            .flat_map(|name| {
                namesakes.get(&names::key(name)).into_iter().flatten().map(move |&message| (message, name))
            })
            .filter(|&(message, _)| fits(message));
        if let Ok((message, name)) = candidates.unique_by(|&(message, _)| message).exactly_one() {
            meanings[flow] = Some(Meaning::of(message, Basis::ElementName(name.to_owned())));
        }
    }
}

fn by_being_the_only_one(pair: &Pair<'_>, meanings: &mut Meanings) {
    let taken = Taken::of(pair, meanings);
    let open = open_flows(pair, meanings).into_iter().map(|(route, flow)| ((route, pair.directions(flow)), flow));
    for ((route, ends), flows) in open.into_group_map() {
        let messages = pair.messages_on(route);
        let Ok(&message) = messages.iter().filter(|&&message| !taken.at(ends, message)).exactly_one() else {
            continue;
        };

        // Flows of one name share a queue, and so are one.
        let is_one = flows.iter().map(|&flow| pair.own_name(flow).map(names::key).ok_or(flow)).all_equal();
        if is_one && may_differ(pair, flows[0], message) && flows.iter().all(|&flow| may_mean(pair, flow, message)) {
            flows.iter().for_each(|&flow| meanings[flow] = Some(Meaning::of(message, Basis::OnlyOneLeft)));
        }
    }
}

/// Whether one of the two has no words at all, or they share a word and are no yes and no. Words that only say "send"
/// or "message" are none.
fn may_mean(pair: &Pair<'_>, flow: MessageFlowId, message: MessageId) -> bool {
    let telling = |diagram: &Diagram, flows: &[MessageFlowId]| {
        let parties = diagram.participants.iter().flat_map(|party| words::split(&party.name)).collect_vec();
        let all = flows.iter().flat_map(|&flow| names_of(diagram, flow)).flat_map(words::split);
        all.filter(|word| !words::is_filler(word) && !parties.contains(word)).collect_vec()
    };
    let (own, prescribed) =
        (telling(pair.collaboration, &[flow]), telling(pair.choreography, &pair.catalog.messages[message].flows));
    let are_opposite = words::answer(&own).zip(words::answer(&prescribed)).is_some_and(|(one, other)| one != other);
    if are_opposite {
        return false;
    }
    own.is_empty()
        || prescribed.is_empty()
        || own.iter().cartesian_product(&prescribed).any(|(one, other)| words::are_alike(one, other))
}

/// A choreography task with no message flow lends its message a name, and so that is no name of the message's own.
fn is_named_after_its_task(pair: &Pair<'_>, message: MessageId) -> bool {
    let flows = &pair.choreography.message_flows;
    pair.catalog.messages[message].flows.iter().all(|&flow| flows[flow].origin.tag != "messageFlow")
}

fn may_differ(pair: &Pair<'_>, flow: MessageFlowId, message: MessageId) -> bool {
    pair.own_name(flow).is_none() || !pair.catalog.messages[message].has_own_name
}
