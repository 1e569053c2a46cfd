//! What is left over after the rules: whether it stands in the way of a verdict, and what the user may have meant.

use std::collections::HashMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::catalog::{Message, MessageId};
use super::pair::Pair;
use super::parties::RoleId;
use super::rules::{Meanings, Taken};
use crate::base::names;
use crate::bpmn::{Direction, MessageFlowId, ParticipantId};

/// Hints compare every leftover with every other, and nobody reads more than a few.
const MOST_HINTS: usize = 20;

/// Something in one diagram that nothing in the other answers to, by its name or label.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Leftover {
    Role(String),
    Pool(String),
    Message(String),
    /// A message with no flow, and a flow of its name between other parties.
    OtherParties {
        message: String,
        flow: String,
    },
    /// An element with no flow, for which no message was found.
    Element {
        key: String,
        shown: String,
    },
}

impl Leftover {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Role(_) => "role_without_pool",
            Self::Pool(_) => "pool_without_role",
            Self::Message(_) | Self::OtherParties { .. } => "message_without_flow",
            Self::Element { .. } => "element_without_message",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hint {
    /// No flow stands for a message, and one with another name between the same parties is hidden.
    OtherName { label: String, name: String, hidden: String },
    /// No pool plays a role. `pool` may have been meant to.
    NoPool { role: String, pool: Option<String> },
    /// No flow stands for a message of `role`, and its partner has one with a pool that plays no role.
    PartOfRole { role: String, pool: String },
}

impl Hint {
    /// Whether the collaboration has something that may have been meant.
    pub fn names_a_candidate(&self) -> bool {
        !matches!(self, Self::NoPool { pool: None, .. })
    }
}

/// Messages and flows are left over between the same parties, and nobody has said whether they are the same.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Unclear {
    pub messages: Vec<String>,
    pub flows: Vec<String>,
}

/// The roles at two ends. A pool that plays no role may be the one that a role lacks, so both are `None`.
pub type Ends = [Option<RoleId>; 2];

pub fn ends_of(pair: &Pair<'_>, message: &Message) -> Ends {
    message.ends.map(|role| pair.parties.is_played[role].then_some(role))
}

/// The messages that can be observed, and that no flow stands for.
pub fn without_flow(pair: &Pair<'_>, meanings: &Meanings) -> Vec<MessageId> {
    let taken = Taken::of(pair, meanings);
    let messages = pair.catalog.messages.iter_enumerated();
    messages.filter(|(id, message)| !taken.at_all(*id) && pair.is_observable(message)).map(|(id, _)| id).collect()
}

/// The parties of `messages` that no pool plays.
pub fn unplayed(pair: &Pair<'_>, messages: &[MessageId]) -> Vec<RoleId> {
    let roles = messages.iter().flat_map(|&message| pair.catalog.messages[message].ends);
    roles.filter(|&role| !pair.parties.is_played[role]).unique().collect()
}

/// The names of the pools that play no role.
pub fn idle_pools<'a>(pair: &Pair<'a>) -> Vec<&'a str> {
    let pools = pair.collaboration.participants.iter_enumerated();
    pools.filter(|(id, _)| pair.parties.plays(*id).is_none()).map(|(_, pool)| pool.name.as_str()).collect()
}

/// Holds the messages without a flow against the flows without a meaning.
pub fn review(pair: &Pair<'_>, meanings: &Meanings, messages: &[MessageId]) -> (Option<Unclear>, Vec<Hint>) {
    let open = pair.flows().filter(|&flow| meanings[flow].is_none() && pair.half(flow).is_none());
    let open: HashMap<Ends, Vec<MessageFlowId>> = open.into_group_map_by(|&flow| pair.ends(flow));

    let (mut unclear, mut hints) = (Unclear::default(), Vec::new());
    let mut listed = FxHashSet::default();
    for message in messages.iter().map(|&message| &pair.catalog.messages[message]) {
        let ends = ends_of(pair, message);
        let Some(rivals) = open.get(&ends) else { continue };
        let is_unclear = |flow: &&MessageFlowId| !message.has_own_name || pair.own_name(**flow).is_none();

        if rivals.iter().any(|flow| is_unclear(&flow)) {
            unclear.messages.push(message.label.clone());
            if listed.insert((ends, message.has_own_name)) {
                unclear.flows.extend(rivals.iter().filter(is_unclear).map(|&flow| pair.flow_label(flow)));
            }
        } else if hints.len() < MOST_HINTS && !ends.contains(&None) {
            hints.push(other_name(pair, message, rivals));
        }
    }

    hints.extend(missing_pools(pair, messages));
    hints.extend(parts_of_roles(pair, &open, messages));
    ((!unclear.messages.is_empty()).then_some(unclear), hints)
}

fn other_name(pair: &Pair<'_>, message: &Message, rivals: &[MessageFlowId]) -> Hint {
    let mut known = rivals.iter().filter_map(|&flow| pair.own_name(flow));
    let hidden = names::closest(&message.name, known.clone()).or_else(|| known.next()).unwrap_or_default();
    Hint::OtherName { label: message.label.clone(), name: message.name.clone(), hidden: hidden.to_owned() }
}

fn missing_pools(pair: &Pair<'_>, messages: &[MessageId]) -> Vec<Hint> {
    let (roles, pools) = (unplayed(pair, messages), idle_pools(pair));
    let only_choice = pools.first().copied().filter(|_| pools.len() == 1 && roles.len() == 1);
    let hint = |&role: &RoleId| {
        let role = &pair.parties.roles[role];
        let pool = names::closest(role, pools.iter().copied()).or(only_choice);
        Hint::NoPool { role: role.clone(), pool: pool.map(str::to_owned) }
    };
    roles.iter().take(MOST_HINTS).map(hint).collect()
}

/// `open` has the flows without a meaning, by their roles.
fn parts_of_roles(pair: &Pair<'_>, open: &HashMap<Ends, Vec<MessageFlowId>>, messages: &[MessageId]) -> Vec<Hint> {
    let stand_in = |(&message, end): (&MessageId, Direction)| {
        let mut ends = ends_of(pair, &pair.catalog.messages[message]);
        let role = ends[end as usize].take()?;
        let flows = open.get(&ends).filter(|_| ends != [None; 2])?;
        Some((role, pair.flow(flows[0]).end(end).participant))
    };
    let found = messages.iter().cartesian_product([Direction::Send, Direction::Receive]).filter_map(stand_in);
    let hint = |(role, pool): (RoleId, ParticipantId)| Hint::PartOfRole {
        role: pair.parties.roles[role].clone(),
        pool: pair.collaboration.participants[pool].name.clone(),
    };
    found.unique().take(MOST_HINTS).map(hint).collect()
}
