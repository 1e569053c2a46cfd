//! A process on its own, and how its messages join those of others by name.

use itertools::Itertools;

use super::loose_end::{Lack, LooseEnd};
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::bpmn::{Diagram, Direction, Document, NodeId, ParticipantId, Subject, Wanted};

/// A lone process, or the one drawn pool among empty ones.
pub struct Member {
    pub document: Document,
    pub diagram: Diagram,
    pub pool: ParticipantId,
    pub ports: Vec<Port>,
}

/// A message that an element sends or awaits.
#[derive(Clone, Debug)]
pub struct Port {
    pub node: NodeId,
    pub direction: Direction,
    pub name: String,
    pub key: String,
    /// The key of the name of the empty pool that its flow is drawn to.
    pub partner: Option<String>,
}

/// Members, each with its role.
pub type Cast<'a> = [(&'a str, &'a Member)];

/// A message flow to be drawn: the sender's and the receiver's place in the cast, each with its port.
pub type Link<'a> = [(usize, &'a Port); 2];

impl Member {
    pub fn of(document: Document, choices: &[String]) -> Result<Self> {
        let diagram = document.diagram(Wanted::Collaboration, choices)?;
        let drawn =
            diagram.participants.iter().positions(|pool| !pool.roots.is_empty()).map(ParticipantId::new).collect_vec();
        let [pool] = drawn[..] else {
            let fault = diagram.about(
                &diagram.origin,
                &format!("has {} pools with a process, and a file to compose must have one", drawn.len()),
            );
            return Err(fault
                .remedy("save each process to a file of its own; its partners may be drawn as empty pools")
                .into());
        };
        let port = |node: NodeId, direction, name: Option<&str>, partner: Option<String>| {
            let name = name.or(diagram.nodes[node].message.as_deref()).unwrap_or(&diagram.nodes[node].origin.name);
            Port { node, direction, name: name.to_owned(), key: names::key(name), partner }
        };
        let mut ports = Vec::new();
        for flow in &diagram.message_flows {
            for (direction, own, other) in
                [(Direction::Send, &flow.source, &flow.target), (Direction::Receive, &flow.target, &flow.source)]
            {
                let partner = names::key(&diagram.participants[other.participant].name);
                ports.extend(
                    own.nodes.first().map(|&node| port(node, direction, diagram.own_name(flow), Some(partner))),
                );
            }
        }
        let flowless = diagram.flowless().into_iter().unique_by(|&(node, _)| &diagram.nodes[node].origin.id);
        ports.extend(flowless.map(|(node, direction)| port(node, direction, None, None)));
        ports.sort_by_key(|port| port.node);
        Ok(Self { document, diagram, pool, ports })
    }

    /// The name of its pool or process, else its id.
    pub fn name(&self) -> &str {
        &self.diagram.participants[self.pool].name
    }
}

/// The flows of the composition, or every reason why it is not well-composed.
pub fn join<'a>(cast: &Cast<'a>) -> Result<Vec<Link<'a>>, Vec<Diagnostic>> {
    let roles = cast.iter().map(|(role, _)| names::key(role)).collect_vec();
    let ports = cast
        .iter()
        .enumerate()
        .flat_map(|(index, (_, member))| member.ports.iter().map(move |port| (index, port)))
        .collect_vec();
    let by_name = ports.iter().map(|&end| ((end.1.key.as_str(), end.1.direction), end)).into_group_map();

    let opposite = |port: &'a Port| {
        let direction = if port.direction == Direction::Send { Direction::Receive } else { Direction::Send };
        by_name.get(&(port.key.as_str(), direction)).filter(|_| !port.key.is_empty()).map_or(&[][..], Vec::as_slice)
    };
    // The empty pool that a flow is drawn to says who is meant, if that role has the message.
    let means = |port: &'a Port, other: usize| {
        port.partner.as_ref().is_none_or(|meant| {
            *meant == roles[other] || !opposite(port).iter().any(|(index, _)| roles[*index] == *meant)
        })
    };

    let mut faults = Vec::new();
    let mut channels = Vec::new();
    for &(index, port) in &ports {
        let partners = opposite(port)
            .iter()
            .filter(|&&(other, theirs)| other != index && means(port, other) && means(theirs, index))
            .map(|(other, _)| *other)
            .unique()
            .collect_vec();

        let ((role, member), sends) = (cast[index], port.direction == Direction::Send);
        if let [partner] = partners[..] {
            channels
                .push((if sends { (index, partner, &port.key) } else { (partner, index, &port.key) }, (index, port)));
            continue;
        }

        let lack = if port.key.is_empty() {
            Lack::NoName
        } else if !partners.is_empty() {
            Lack::SeveralPartners(partners.iter().map(|&partner| cast[partner].0.to_owned()).collect())
        } else if opposite(port).iter().any(|&(other, _)| other == index) {
            Lack::OnlyItself(role.to_owned())
        } else {
            Lack::NoProcess
        };
        let subject = Subject { pool: Some(role.to_owned()), ..member.diagram.subject(port.node) };
        faults.push(LooseEnd { subject, direction: port.direction, message: Some(port.name.clone()), lack }.into());
    }
    if !faults.is_empty() {
        return Err(faults);
    }

    let links = |(_, ends): (_, Vec<(usize, &'a Port)>)| {
        let (senders, receivers): (Vec<_>, Vec<_>) =
            ends.into_iter().partition(|(_, port)| port.direction == Direction::Send);
        super::covering(&senders, &receivers).map(|(&sender, &receiver)| [sender, receiver]).collect_vec()
    };
    Ok(channels
        .into_iter()
        .into_group_map()
        .into_iter()
        .flat_map(links)
        .sorted_by_key(|link| link.map(|(index, port)| (index, port.node, &port.key)))
        .collect())
}
