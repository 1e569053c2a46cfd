//! The flows whose names say another message than the one that they are taken for.
//!
//! A map outlives the edits to its diagram. A flow that it hides or names by id may since have become another message,
//! and a pass would then be about the diagram as it once was.

use super::basis::Basis;
use super::catalog::MessageId;
use super::map::Map;
use super::pair::{FlowParties, Pair};
use super::rules::{Meaning, Meanings, Target};
use crate::base::error::Diagnostic;
use crate::bpmn::MessageFlowId;

pub fn contradictions(pair: &Pair<'_>, map: &Map, meanings: &Meanings) -> Vec<Diagnostic> {
    let whole = pair.flows().filter(|&flow| pair.half(flow).is_none());
    whole.filter_map(|flow| of_flow(pair, map, flow, pair.route(flow)?, meanings[flow].as_ref()?)).collect()
}

fn of_flow(pair: &Pair<'_>, map: &Map, id: MessageFlowId, route: FlowParties, meaning: &Meaning) -> Option<Diagnostic> {
    let (diagram, flow) = (pair.collaboration, pair.flow(id));
    let name = |message: MessageId| &pair.catalog.messages[message].name;
    // The message that all of `names` are, of those that are any, if it is not the `given` one.
    let other = |names: Vec<&str>, given: MessageId| {
        let named: Vec<_> = names.into_iter().filter_map(|name| pair.named(route, name)).collect();
        named.first().copied().filter(|_| !named.contains(&given))
    };

    let (predicate, remedy) = match (&meaning.target, &meaning.basis) {
        (Target::Nothing, Basis::Map) => {
            let own = pair.named(route, diagram.shown_name(flow))?;
            let is_by_id = map.flows.iter().any(|entry| diagram.id_for(&entry.key) == flow.origin.id);
            let predicate = format!("is hidden by the map, but has the name of the message \"{}\"", name(own));
            (is_by_id.then_some(predicate)?, "remove its entry under `hide`, or give it another name")
        }
        (&Target::Message(given), Basis::Map) if pair.own_name(id).is_none() => {
            let own = other(diagram.element_names(flow).collect(), given)?;
            let predicate = format!("is \"{}\" in the map, but its elements are named \"{}\"", name(given), name(own));
            (predicate, "correct its entry in the map, or rename the elements")
        }
        (&Target::Message(given), Basis::OwnName) => {
            let own = other(flow.nodes().filter_map(|node| diagram.nodes[node].message.as_deref()).collect(), given)?;
            let predicate =
                format!("is named \"{}\", but its elements refer to the message \"{}\"", name(given), name(own));
            (predicate, "rename the flow, or choose its message at both ends")
        }
        _ => return None,
    };
    Some(diagram.about(&flow.origin, &predicate).remedy(remedy))
}
