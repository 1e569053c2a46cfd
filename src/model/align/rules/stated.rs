//! Rules 1 to 3: what a map file, an association or the same name says.

use std::collections::HashMap;

use itertools::Itertools;

use super::mapped::mapped;
use super::meaning::{Meaning, Meanings};
use crate::base::error::Result;
use crate::bpmn::MessageFlowId;
use crate::model::align::basis::Basis;
use crate::model::align::catalog::MessageId;
use crate::model::align::map::Map;
use crate::model::align::pair::{FlowParties, Pair};

pub fn stated(pair: &Pair<'_>, map: &Map) -> Result<Meanings> {
    let mut meanings = mapped(pair, map)?;
    let associated = associated(pair);

    for flow in pair.flows() {
        let Some(route) = pair.route(flow).filter(|_| meanings[flow].is_none()) else { continue };
        let mut others = associated.get(pair.flow(flow).origin.id.as_str()).into_iter().flatten();
        meanings[flow] = match others.find(|&&message| route.joins(pair.catalog.messages[message].ends)) {
            Some(&message) => Some(Meaning::of(message, Basis::Association)),
            None => namesake(pair, flow, route).map(|message| Meaning::of(message, Basis::OwnName)),
        };
    }
    Ok(meanings)
}

/// For the id of a flow, the messages that associations join it to. They may stand in either diagram, and point
/// either way.
fn associated<'a>(pair: &Pair<'a>) -> HashMap<&'a str, Vec<MessageId>> {
    let ids = pair.choreography.message_flows.iter().map(|exchange| exchange.origin.id.as_str());
    let with_id = ids.zip(pair.catalog.of_flow.iter().copied()).into_group_map();

    let associations = pair.choreography.flow_associations.iter().chain(&pair.collaboration.flow_associations);
    associations
        .flat_map(|[inner, outer]| [(inner.as_str(), outer.as_str()), (outer.as_str(), inner.as_str())])
        .flat_map(|(flow, exchange)| with_id.get(exchange).into_iter().flatten().map(move |&message| (flow, message)))
        .into_group_map()
}

pub(super) fn namesake(pair: &Pair<'_>, flow: MessageFlowId, route: FlowParties) -> Option<MessageId> {
    pair.named(route, pair.own_name(flow)?).filter(|&message| pair.catalog.messages[message].has_own_name)
}
