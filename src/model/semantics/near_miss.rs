//! Names that are awaited and never sent, beside nearly the same ones that are sent and never awaited.
//!
//! Each would otherwise pass for something that comes from outside the diagram, and so hide a pool that hangs.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::exceptions::{Exceptions, catchers_around, faults_thrown};
use super::structure::{signal_events, triggers};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::bpmn::{Diagram, Direction, NodeId, Signal, Subject, Trigger};
use crate::model::compose::{Lack, LooseEnd, Spelled};

/// An element, and how it spells the name.
type NamedEnd<'a> = (NodeId, &'a str);

/// The end that sends or throws, and the one that waits.
type NamedEnds<'a> = [NamedEnd<'a>; 2];

/// One fault at each of the two places. `is_mapped` says whether the user's map gives an element its message.
pub fn near_misses(
    diagram: &Diagram,
    choreography: Option<&Diagram>,
    is_mapped: impl Fn(NodeId) -> bool,
    budget: &Budget,
) -> Result<Vec<Diagnostic>> {
    let named =
        |(node, direction): (NodeId, Direction)| Some((direction, (node, diagram.nodes[node].message.as_deref()?)));
    let open = diagram.flowless().into_iter().filter(|&(node, _)| !is_mapped(node)).filter_map(named).collect_vec();
    let mut messages = misspelt_messages(diagram, &open, budget)?;
    messages.extend(messages_in_other_case(diagram).filter(|ends| !ends.iter().any(|&(node, _)| is_mapped(node))));

    let signals = [misspelt_signals(diagram, budget)?, signals_in_other_case(diagram)].concat();
    let kinds =
        [(Spelled::Message, messages), (Spelled::Signal, signals), (Spelled::Code, misspelt_codes(diagram, budget)?)];
    let mut faults = Vec::new();
    for (spelled, pairs) in kinds {
        for [sent, awaited] in pairs {
            faults.push(fault(diagram, spelled, Direction::Send, sent, (diagram.subject(awaited.0), awaited.1)));
            faults.push(fault(diagram, spelled, Direction::Receive, awaited, (diagram.subject(sent.0), sent.1)));
        }
    }

    if let Some(choreography) = choreography {
        faults.extend(unlike_the_choreography(diagram, choreography, &open, budget)?);
    }
    Ok(faults.into_iter().unique_by(|fault| (fault.element.clone(), fault.line)).collect())
}

fn fault(
    diagram: &Diagram,
    spelled: Spelled,
    direction: Direction,
    (node, name): NamedEnd<'_>,
    other: (Subject, &str),
) -> Diagnostic {
    let lack = Lack::NearMiss { spelled, other: Box::new(other.0), name: other.1.to_owned() };
    LooseEnd { subject: diagram.subject(node), direction, message: Some(name.to_owned()), lack }.into()
}

/// Each awaited end with the first sent one that is nearly the same.
fn paired<'a>(
    sent: &[NamedEnd<'a>],
    awaited: &[NamedEnd<'a>],
    may_meet: impl Fn(NodeId, NodeId) -> bool,
    budget: &Budget,
) -> Result<Vec<NamedEnds<'a>>> {
    let mut pairs = Vec::new();
    for &(waiter, name) in awaited {
        budget.check()?;
        let fits = |&&(sender, own): &&NamedEnd<'a>| may_meet(sender, waiter) && names::are_nearly_same(own, name);
        pairs.extend(sent.iter().find(fits).map(|&sent| [sent, (waiter, name)]));
    }
    Ok(pairs)
}

/// An element that lacks its partner for another reason, such as having several, has a name that is sent and awaited.
fn misspelt_messages<'a>(
    diagram: &'a Diagram,
    open: &[(Direction, NamedEnd<'a>)],
    budget: &Budget,
) -> Result<Vec<NamedEnds<'a>>> {
    if open.is_empty() {
        return Ok(Vec::new());
    }
    let [sent, awaited] = [Direction::Send, Direction::Receive].map(|direction| {
        let met = message_keys(diagram, direction.opposite());
        let ends = open.iter().filter(|(own, (_, name))| *own == direction && !met.contains(&names::key(name)));
        ends.map(|&(_, end)| end).collect_vec()
    });
    paired(&sent, &awaited, |sender, waiter| diagram.nodes[sender].pool != diagram.nodes[waiter].pool, budget)
}

/// The keys of the messages that elements send, or that they await.
fn message_keys(diagram: &Diagram, direction: Direction) -> FxHashSet<String> {
    let elements = diagram.nodes.iter().filter(|node| !node.stray && node.message_direction() == Some(direction));
    elements.filter_map(|node| node.message.as_deref()).map(names::key).collect()
}

/// An engine compares names exactly, so these messages never arrive.
fn messages_in_other_case(diagram: &Diagram) -> impl Iterator<Item = NamedEnds<'_>> {
    let ends =
        diagram.message_flows.iter().flat_map(|flow| flow.source.nodes.iter().cartesian_product(&flow.target.nodes));
    ends.filter(|&(_, &waiter)| diagram.engine_of(waiter).compares_names_exactly).filter_map(|(&sender, &waiter)| {
        let [own, other] = [sender, waiter].map(|node| diagram.nodes[node].message.as_deref());
        let (own, other) = own.zip(other)?;
        (own != other && names::key(own) == names::key(other)).then_some([(sender, own), (waiter, other)])
    })
}

/// Where an executable's partner is not among the files, the choreography says how that partner spells a message.
fn unlike_the_choreography(
    diagram: &Diagram,
    choreography: &Diagram,
    open: &[(Direction, NamedEnd<'_>)],
    budget: &Budget,
) -> Result<Vec<Diagnostic>> {
    let open = open.iter().filter(|(_, (node, _))| diagram.is_in_executable(*node)).collect_vec();
    if open.is_empty() {
        return Ok(Vec::new());
    }
    let prescribed = choreography.message_flows.iter().filter_map(|flow| Some((flow, choreography.own_name(flow)?)));
    let known: FxHashSet<String> = prescribed.clone().map(|(_, name)| names::key(name)).collect();
    let present = [Direction::Send, Direction::Receive].map(|direction| message_keys(diagram, direction));

    let mut faults = Vec::new();
    for &(direction, end) in open.into_iter().filter(|(_, (_, name))| !known.contains(&names::key(name))) {
        budget.check()?;
        let is_meant =
            |name: &str| !present[direction as usize].contains(&names::key(name)) && names::is_misspelling(name, end.1);
        if let Some((flow, name)) = prescribed.clone().find(|(_, name)| is_meant(name)) {
            let task = flow.nodes().next().map_or(&flow.origin, |task| &choreography.nodes[task].origin);
            faults.push(fault(diagram, Spelled::Message, direction, end, (choreography.subject_of(task), name)));
        }
    }
    Ok(faults)
}

pub(super) fn misspelt_signals<'a>(diagram: &'a Diagram, budget: &Budget) -> Result<Vec<NamedEnds<'a>>> {
    let (throws, catchers) = signal_events(diagram);
    let unmet = |own: &[(NodeId, &'a Signal)], others: &[(NodeId, &'a Signal)]| {
        let met: FxHashSet<&str> = others.iter().map(|(_, signal)| signal.key.as_str()).collect();
        let own = own.iter().filter(|(_, signal)| !met.contains(signal.key.as_str()));
        own.map(|&(node, signal)| (node, signal.name.as_str())).collect_vec()
    };
    paired(&unmet(&throws, &catchers), &unmet(&catchers, &throws), |_, _| true, budget)
}

fn signals_in_other_case(diagram: &Diagram) -> Vec<NamedEnds<'_>> {
    let (throws, catchers) = signal_events(diagram);
    let throws = throws.into_iter().into_group_map_by(|&(_, signal)| &signal.key);
    let pairs = catchers.into_iter().filter(|&(node, _)| diagram.engine_of(node).compares_names_exactly).filter_map(
        |(node, signal)| {
            let alike = throws.get(&signal.key).filter(|alike| alike.iter().all(|(_, own)| own.name != signal.name))?;
            Some([(alike[0].0, alike[0].1.name.as_str()), (node, signal.name.as_str())])
        },
    );
    pairs.collect()
}

/// A throw that no catcher has the code of, and a catcher on its way out that no throw reaches.
fn misspelt_codes<'a>(diagram: &'a Diagram, budget: &Budget) -> Result<Vec<NamedEnds<'a>>> {
    let faults = Exceptions::of(diagram, budget)?;
    let code_at = |(node, position): (NodeId, usize)| match &triggers(&diagram.nodes[node])[position] {
        Trigger::Exception(fault) => Some((fault.kind, fault.code.as_deref()?)),
        _ => None,
    };
    let positions = |node: NodeId| (0..triggers(&diagram.nodes[node]).len()).map(move |position| (node, position));

    let mut pairs = Vec::new();
    let throws = diagram
        .nodes
        .indices()
        .flat_map(|node| faults_thrown(diagram, node).map(move |(at, fault)| ((node, at), fault)));
    for (throw, fault) in throws {
        let (kind, Some(code)) = (fault.kind, fault.code.as_deref()) else { continue };
        if faults.catch(throw).catchers.into_iter().any(|catcher| code_at(catcher).is_some()) {
            continue;
        }
        budget.check()?;
        let unreached = catchers_around(diagram, throw.0).flatten().flat_map(positions);
        let unreached = unreached.filter(|&catcher| faults.throwers(catcher).is_empty());
        let mut coded = unreached.filter_map(|catcher| Some((catcher.0, code_at(catcher)?)));
        let meant = coded.find(|&(_, (own_kind, own))| own_kind == kind && names::are_nearly_same(own, code));
        pairs.extend(meant.map(|(catcher, (_, own))| [(throw.0, code), (catcher, own)]));
    }
    Ok(pairs)
}
