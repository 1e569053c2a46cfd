//! A process on its own, and how its messages join those of others by name.

use std::collections::HashMap;

use itertools::Itertools;

use super::entry_point::starts_executable;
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
pub type Members<'a> = [(&'a str, &'a Member)];

/// A message flow to be drawn: the sender's and the receiver's place in the cast, each with its port.
pub type Connection<'a> = [(usize, &'a Port); 2];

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
        let flowless = diagram
            .flowless()
            .into_iter()
            .unique_by(|&(node, direction)| (&diagram.nodes[node].origin.id, direction, &diagram.nodes[node].message));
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
pub fn join<'a>(cast: &Members<'a>) -> Result<Vec<Connection<'a>>, Vec<Diagnostic>> {
    let ports = PortIndex::of(cast);
    let (mut channels, mut faults) = (Vec::new(), Vec::new());
    for &(place, port) in &ports.all {
        match (&ports.partners(place, port)[..], port.direction) {
            (&[partner], Direction::Send) => channels.push(((place, partner, &port.key), (place, port))),
            (&[partner], Direction::Receive) => channels.push(((partner, place, &port.key), (place, port))),
            _ if ports.opposite(port).is_empty()
                && port.partner.is_none()
                && starts_executable(&cast[place].1.diagram, port.node) => {}
            (partners, _) => faults.push(ports.loose_end(cast, place, port, partners).into()),
        }
    }
    if !faults.is_empty() {
        return Err(faults);
    }
    let links = channels.into_iter().into_group_map().into_values().flat_map(links_of_channel);
    Ok(links.sorted_by_key(|link| link.map(|(place, port)| (place, port.node, &port.key))).collect())
}

/// `ends` are all that send or receive one message between two members.
fn links_of_channel(ends: Vec<(usize, &Port)>) -> Vec<Connection<'_>> {
    let (senders, receivers): (Vec<_>, Vec<_>) =
        ends.into_iter().partition(|(_, port)| port.direction == Direction::Send);
    super::covering(&senders, &receivers).map(|(&sender, &receiver)| [sender, receiver]).collect()
}

/// The ports of all members, each with its member's place in the cast.
struct PortIndex<'a> {
    all: Vec<(usize, &'a Port)>,
    by_name: HashMap<(&'a str, Direction), Vec<(usize, &'a Port)>>,
    /// The key of each member's role.
    roles: Vec<String>,
}

impl<'a> PortIndex<'a> {
    fn of(cast: &Members<'a>) -> Self {
        let members = cast.iter().enumerate();
        let all =
            members.flat_map(|(place, (_, member))| member.ports.iter().map(move |port| (place, port))).collect_vec();
        let by_name = all.iter().copied().into_group_map_by(|(_, port)| (port.key.as_str(), port.direction));
        Self { all, by_name, roles: cast.iter().map(|(role, _)| names::key(role)).collect() }
    }

    /// The ports that have the same message in the other direction.
    fn opposite(&self, port: &'a Port) -> &[(usize, &'a Port)] {
        let found = self.by_name.get(&(port.key.as_str(), port.direction.opposite()));
        found.filter(|_| !port.key.is_empty()).map_or(&[], Vec::as_slice)
    }

    /// Whether a port may be meant for a member. The empty pool that its flow is drawn to says who is meant, if that
    /// role has the message.
    fn may_mean(&self, port: &'a Port, other: usize) -> bool {
        port.partner.as_ref().is_none_or(|meant| {
            *meant == self.roles[other] || self.opposite(port).iter().all(|&(place, _)| self.roles[place] != *meant)
        })
    }

    fn partners(&self, place: usize, port: &'a Port) -> Vec<usize> {
        let others = self.opposite(port).iter().filter(|&&(other, _)| other != place);
        let meant = others.filter(|&&(other, theirs)| self.may_mean(port, other) && self.may_mean(theirs, place));
        meant.map(|&(other, _)| other).unique().collect()
    }

    fn loose_end(&self, cast: &Members<'a>, place: usize, port: &'a Port, partners: &[usize]) -> LooseEnd {
        let (role, member) = cast[place];
        let lack = if port.key.is_empty() {
            Lack::NoName
        } else if !partners.is_empty() {
            Lack::SeveralPartners(partners.iter().map(|&partner| cast[partner].0.to_owned()).collect())
        } else if self.opposite(port).iter().any(|&(other, _)| other == place) {
            Lack::OnlyItself(role.to_owned())
        } else {
            Lack::NoProcess
        };
        let subject = Subject { pool: Some(role.to_owned()), ..member.diagram.subject(port.node) };
        LooseEnd { subject, direction: port.direction, message: Some(port.name.clone()), lack }
    }
}
