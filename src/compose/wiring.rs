//! Well-composedness of a collaboration: every message element has a partner in another pool.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bpmn::{Diagram, DiagramKind, Direction, FlowEnd, MessageFlow, NodeId, Origin};
use crate::error::Diagnostic;
use crate::names;

/// A partner, and the party that it is for if its flow says so.
type Offer<'a> = (FlowEnd, Option<&'a str>);

/// Joins message elements that have no flow by their message's name, and returns the loose ends that are left.
pub fn wire(diagram: &mut Diagram) -> Vec<Diagnostic> {
    if diagram.kind == DiagramKind::Choreography {
        return Vec::new();
    }
    let parties = diagram.participants.iter().map(|participant| names::key(&participant.name)).collect_vec();
    let connected: FxHashSet<NodeId> = diagram.message_flows.iter().flat_map(MessageFlow::nodes).collect();
    let open_end = |node: NodeId| {
        let element = &diagram.nodes[node];
        let direction = element.message_direction().filter(|_| !element.stray && !connected.contains(&node))?;
        Some((node, direction, FlowEnd { participant: element.pool?, nodes: vec![node] }))
    };
    let open = (0..diagram.nodes.len()).filter_map(open_end).collect_vec();

    // By message name and the direction of the element that needs a partner.
    let mut offers: FxHashMap<(String, Direction), Vec<Offer<'_>>> = FxHashMap::default();
    for flow in diagram.message_flows.iter().filter(|_| !open.is_empty()) {
        let Some(name) = diagram.own_name(flow).map(names::key) else { continue };
        for (direction, own, other) in
            [(Direction::Send, &flow.source, &flow.target), (Direction::Receive, &flow.target, &flow.source)]
        {
            offers.entry((name.clone(), direction)).or_default().push((other.clone(), Some(&parties[own.participant])));
        }
    }
    for (node, direction, end) in &open {
        if let Some(name) = &diagram.nodes[*node].message {
            let needy = if *direction == Direction::Send { Direction::Receive } else { Direction::Send };
            offers.entry((names::key(name), needy)).or_default().push((end.clone(), None));
        }
    }

    let mut loose = Vec::new();
    let mut joined = Vec::new();
    for (node, direction, end) in open {
        let element = &diagram.nodes[node];
        let party = parties[end.participant].as_str();
        let offered = element.message.as_ref().and_then(|name| offers.get(&(names::key(name), direction)));
        let partners = offered.into_iter().flatten().filter(|(partner, meant)| {
            parties[partner.participant] != party && meant.is_none_or(|meant| meant == party)
        });
        let partners =
            partners.map(|(partner, _)| partner).unique_by(|partner| &parties[partner.participant]).collect_vec();
        if let [partner] = partners[..] {
            let (source, target) =
                if direction == Direction::Send { (end, partner.clone()) } else { (partner.clone(), end) };
            let origin = Origin { name: String::new(), ..element.origin.clone() };
            joined.push(MessageFlow { origin, message: element.message.clone(), source, target });
            continue;
        }
        let message = element.message.as_ref().map_or("a message".to_owned(), |name| format!("\"{name}\""));
        let (verb, partner_verb) =
            if direction == Direction::Send { ("sends", "receives") } else { ("awaits", "sends") };
        let who = if partners.is_empty() { "no other pool" } else { "more than one pool" };
        let predicate =
            format!("in {} {verb} {message} that {who} {partner_verb}", diagram.participants[end.participant].name);
        loose.push(
            diagram
                .about(&element.origin, &predicate)
                .remedy("draw its message flow, to an empty pool if the partner is not modelled"),
        );
    }
    for flow in diagram.message_flows.iter().filter(|flow| flow.nodes().next().is_some()) {
        if parties[flow.source.participant] == parties[flow.target.participant] {
            let predicate = format!("goes from {} to itself", diagram.participants[flow.source.participant].name);
            loose.push(diagram.about(&flow.origin, &predicate).remedy("use a sequence flow within one pool"));
        }
    }
    diagram.message_flows.extend(joined);
    loose.into_iter().unique().collect()
}
