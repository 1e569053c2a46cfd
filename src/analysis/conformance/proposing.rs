//! The map that `align` proposes. With its marks deleted, nothing is left that keeps a check from its verdict.

use itertools::Itertools;

use super::check::is_lone_process;
use super::inputs::{self, Inputs};
use super::options::Options;
use super::prepare::Connected;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::bpmn::Diagram;
use crate::model::align::{self, Basis, Leftover, Map, MapEntry, Outsider, Proposal, Undrawn, UndrawnKind, WhyOutside};

pub fn propose(inputs: &Inputs, options: &Options, budget: &Budget) -> Result<Proposal> {
    let given = inputs::given_map(options)?;
    let mut proposal = align::propose(&inputs.diagrams[0], &inputs.diagrams[1], &given, budget)?;
    let outside = outsiders(inputs, &proposal, &given, budget)?;
    proposal.put_outside(outside);
    Ok(proposal)
}

/// Roles come first, since an empty pool for one of those gives loose ends their partner.
fn outsiders(inputs: &Inputs, proposal: &Proposal, given: &Map, budget: &Budget) -> Result<Vec<Outsider>> {
    let collaboration = &inputs.diagrams[1];
    let connect = |outside: &[Outsider]| {
        let mut map = proposal.map.clone();
        map.outside.extend(outside.iter().map(|it| MapEntry {
            key: it.key.clone(),
            value: (),
            line: 0,
            basis: Basis::Map,
        }));
        Connected::of(inputs.diagrams.clone(), inputs.loose_ends.clone(), &map, false)
    };

    let mut outside = Vec::new();
    if is_lone_process(collaboration) && !proposal.participants.is_empty() {
        let roles =
            proposal.leftovers.iter().filter_map(|it| if let Leftover::Role(role) = it { Some(role) } else { None });
        let partners = align::absent_roles(&inputs.diagrams[0], collaboration, &proposal.map)?;
        let roles = partners.into_iter().map(|partner| partner.party).chain(roles.cloned()).unique();
        outside.extend(roles.map(|key| Outsider { key, why: WhyOutside::LoneProcess }));
    }
    let absent = connect(&outside)?.undrawn.into_iter().filter(|it| it.kind == UndrawnKind::AbsentRole);
    outside.extend(absent.flat_map(of_undrawn));

    let Connected { undrawn, loose_ends, .. } = connect(&outside)?;
    let near_misses = inputs::near_misses(&inputs.diagrams, given, budget)?;
    let is_misspelt = |end: &Diagnostic| near_misses.iter().any(|miss| miss.element == end.element);
    outside.extend(undrawn.into_iter().flat_map(of_undrawn));
    outside
        .extend(loose_ends.into_iter().filter(|it| !is_misspelt(it)).filter_map(|it| of_loose_end(collaboration, it)));
    Ok(outside.into_iter().filter(|it| !given.puts_outside(&it.key)).unique_by(|it| it.key.clone()).collect())
}

/// At the border of a drawn pool only these flows are put outside, so that a further one is noticed.
fn of_undrawn(undrawn: Undrawn) -> Vec<Outsider> {
    let outsider = |key: String, undrawn: Undrawn| Outsider { key, why: WhyOutside::Undrawn(undrawn) };
    if undrawn.kind != UndrawnKind::Border || undrawn.elements.iter().any(|flow| flow.id.is_empty()) {
        return vec![outsider(undrawn.party.clone(), undrawn)];
    }
    let flows = undrawn.elements.iter();
    flows.map(|flow| outsider(flow.key(), Undrawn { elements: vec![flow.clone()], ..undrawn.clone() })).collect()
}

/// None where two ends name different messages: that is a fault, whoever is outside.
fn of_loose_end(diagram: &Diagram, end: Diagnostic) -> Option<Outsider> {
    let id = end.element.as_ref().filter(|_| end.code() != Some("other_message"))?;
    let elements = diagram.nodes.iter().map(|node| &node.origin);
    let origin =
        elements.chain(diagram.message_flows.iter().map(|flow| &flow.origin)).find(|origin| origin.id == *id)?;
    Some(Outsider { key: origin.key(), why: WhyOutside::LooseEnd(end) })
}
