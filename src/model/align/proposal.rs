//! A whole map: what the given one and the names state, and a guess for the rest.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::basis::{Basis, Certainty, GuessGround};
use super::catalog::MessageId;
use super::guess::{self, FlowGuess, FlowGuesses, Joining};
use super::leftovers::{self, Leftover};
use super::loose::WithHalves;
use super::map::{Map, MapEntry};
use super::namesake::namesakes;
use super::outside::Undrawn;
use super::pair::{FlowParties, Pair};
use super::parties;
use super::rules::{self, Meaning, Meanings, Target};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::bpmn::{Diagram, MessageFlowId};

const MOST_ALTERNATIVES: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Proposal {
    pub participants: Vec<ProposedLine>,
    pub flows: Vec<ProposedLine>,
    /// What has no partner in the diagram even so. It is for the map file only, and `map` does not have it.
    pub outside: Vec<Outsider>,
    pub leftovers: Vec<Leftover>,
    /// What a user can choose from: every pool, every role, and the messages between each two parties.
    pub pools: Vec<String>,
    pub roles: Vec<String>,
    pub routes: Vec<Vec<String>>,
    /// The given map with the guesses added, for use at once.
    pub map: Map,
    pub has_no_choreography: bool,
}

/// One pool or flow of the collaboration, or an element that lacks a flow.
#[derive(Clone, Debug)]
pub struct ProposedLine {
    pub key: String,
    pub shown: String,
    /// Its roles or its message; none hides a flow.
    pub targets: Vec<String>,
    pub basis: Basis,
    pub alternatives: Vec<String>,
    /// For a flow, its entry of `routes`.
    pub route: Option<usize>,
    /// The ids of what it is about, in the choreography and in the collaboration.
    pub elements: [Vec<String>; 2],
}

/// A new entry of the map's `outside`.
#[derive(Clone, Debug)]
pub struct Outsider {
    pub key: String,
    pub why: WhyOutside,
}

#[derive(Clone, Debug)]
pub enum WhyOutside {
    /// The collaboration is one process, and this is another role.
    LoneProcess,
    Undrawn(Undrawn),
    LooseEnd(Diagnostic),
    /// An element of an application. A sender in code has the messages that other processes wait for in vain.
    Open(Diagnostic, Vec<String>),
}

impl Outsider {
    /// Beside other pools, a partner that is missing may as well have been forgotten.
    pub fn is_doubtful(&self) -> bool {
        !matches!(self.why, WhyOutside::LoneProcess)
    }
}

impl ProposedLine {
    pub fn is_doubtful(&self) -> bool {
        self.basis.certainty() == Certainty::Doubtful
    }
}

/// Completes `given`, whose entries all stay.
pub fn propose(choreography: &Diagram, collaboration: &Diagram, given: &Map, budget: &Budget) -> Result<Proposal> {
    propose_with(choreography, collaboration, given, Joining::Allowed, budget)
}

pub(super) fn propose_with(
    choreography: &Diagram,
    collaboration: &Diagram,
    given: &Map,
    joining: Joining,
    budget: &Budget,
) -> Result<Proposal> {
    let with_halves = WithHalves::of(collaboration, given);
    let mut proposal = Proposal { map: given.clone(), ..Proposal::default() };

    let mut other_roles = FxHashMap::default();
    for guess in guess::guess_pools(&Pair::of(choreography, &with_halves, given)?, joining, budget)? {
        other_roles.insert(names::key(&guess.entry.key), guess.alternatives);
        proposal.map.participants.push(guess.entry);
    }
    let pair = Pair::of(choreography, &with_halves, &proposal.map)?;
    proposal.list_pools(&pair, other_roles);

    let mut meanings = rules::stated(&pair, &proposal.map)?;
    let guesses = guess::guess_flows(&pair, &meanings, budget)?;
    proposal.list_flows(&pair, &mut meanings, &guesses);

    proposal.list_leftovers(&pair, &meanings);
    Ok(proposal)
}

impl Proposal {
    pub fn doubtful_lines(&self) -> usize {
        let lines = self.participants.iter().chain(&self.flows).filter(|line| line.is_doubtful());
        lines.count() + self.outside.iter().filter(|entry| entry.is_doubtful()).count()
    }

    /// What is put outside is left over no longer.
    pub fn put_outside(&mut self, outside: Vec<Outsider>) {
        self.leftovers.retain(|leftover| match leftover {
            Leftover::Role(key) | Leftover::Element { key, .. } => outside.iter().all(|entry| entry.key != *key),
            _ => true,
        });
        // A guess that has left its element a loose end would be a second meaning for it.
        self.flows.retain(|line| {
            line.basis.is_in_map()
                || outside.iter().all(|entry| entry.key != line.key || !matches!(entry.why, WhyOutside::LooseEnd(_)))
        });
        self.outside = outside;
    }

    /// `other_roles` has what else a guessed pool could play, by the key of its name.
    fn list_pools(&mut self, pair: &Pair<'_>, mut other_roles: FxHashMap<String, Vec<String>>) {
        self.pools = parties::by_name(pair.collaboration).0.raw;
        self.roles = pair.parties.roles.raw.clone();

        for (id, pool) in
            pair.collaboration.participants.iter_enumerated().unique_by(|(_, pool)| names::key(&pool.name))
        {
            let Some((party, basis)) = pair.parties.plays(id).zip(pair.parties.basis(id)) else { continue };
            let roles = pair.parties.members(party).map(|role| pair.choreography.participants[role].origin.id.clone());
            self.participants.push(ProposedLine {
                key: pool.name.clone(),
                shown: pool.name.clone(),
                targets: pair.parties.names_of(party, pair.choreography),
                basis: basis.clone(),
                alternatives: other_roles.remove(&names::key(&pool.name)).unwrap_or_default(),
                route: None,
                elements: [roles.collect(), vec![pool.origin.id.clone()]],
            });
        }
    }

    /// Adds the guesses to `meanings`, and to the map.
    fn list_flows(&mut self, pair: &Pair<'_>, meanings: &mut Meanings, guesses: &FlowGuesses) {
        let mut route_numbers = FxHashMap::default();
        for flow in pair.flows().unique_by(|&flow| key_of(pair, flow)) {
            let guess = guesses[flow].as_ref();
            // An element that nothing is known of stays a loose end, which is not for a guess to hide.
            if let Some(guess) = guess.filter(|guess| guess.target != Target::Nothing || pair.half(flow).is_none()) {
                meanings[flow] =
                    Some(Meaning { target: guess.target.clone(), basis: Basis::Guess(guess.guess.clone()) });
            }
            if guess.is_some_and(|guess| !is_for_checks(pair, flow, guess)) {
                self.map.doubted.insert(pair.flow(flow).origin.id.clone());
            }
            let Some(meaning) = &meanings[flow] else { continue };

            let route = pair.route(flow);
            let mut line = flow_line(pair, flow, meaning, guess.map_or(&[], |guess| &guess.alternatives));
            line.route = Some(*route_numbers.entry(route).or_insert_with(|| self.add_route(pair, route)));
            if let Some(guess) = guess.filter(|guess| is_for_checks(pair, flow, guess)) {
                self.map.flows.push(MapEntry::guessed(
                    line.key.clone(),
                    line.targets.first().cloned(),
                    guess.guess.clone(),
                ));
            }
            self.flows.push(line);
        }
    }

    fn add_route(&mut self, pair: &Pair<'_>, route: Option<FlowParties>) -> usize {
        self.routes.push(route.map_or_else(Vec::new, |route| written_names(pair, route, &pair.messages_on(route))));
        self.routes.len() - 1
    }

    fn list_leftovers(&mut self, pair: &Pair<'_>, meanings: &Meanings) {
        let messages = leftovers::without_flow(pair, meanings);
        let roles = leftovers::unplayed(pair, &messages).into_iter().map(|role| pair.parties.roles[role].clone());
        let pools = leftovers::idle_pools(pair).into_iter().map(str::to_owned);
        let listed: rustc_hash::FxHashSet<&str> = self.flows.iter().map(|line| line.key.as_str()).collect();
        let elements = pair.flows().map(|flow| (key_of(pair, flow), flow)).filter(|(key, _)| !listed.contains(&**key));

        let namesakes = namesakes(pair, meanings, &messages);
        let without_flow = |&id: &MessageId| {
            let message = pair.catalog.messages[id].label.clone();
            match namesakes.iter().find(|(own, _)| *own == id) {
                Some(&(_, flow)) => Leftover::OtherParties { message, flow: pair.flow_label(flow) },
                None => Leftover::Message(message),
            }
        };

        let leftovers = (roles.map(Leftover::Role))
            .chain(pools.map(Leftover::Pool))
            .chain(messages.iter().map(without_flow))
            .chain(elements.map(|(key, flow)| Leftover::Element { key, shown: pair.flow_label(flow) }));
        self.leftovers = leftovers.unique().collect();
    }
}

/// Whether `check --align` takes the guess as its own.
fn is_for_checks(pair: &Pair<'_>, flow: MessageFlowId, guess: &FlowGuess) -> bool {
    match guess.guess.ground {
        // Either guess could hide a reader that takes two messages in the wrong order.
        GuessGround::Torn => false,
        // A named flow that no message could be is hidden anyway, unless one is left over beside it.
        GuessGround::NoMessages | GuessGround::UnlikeNames
            if pair.own_name(flow).is_some() && !guess.is_beside_leftover =>
        {
            false
        }
        _ => guess.target != Target::Nothing || pair.half(flow).is_none(),
    }
}

fn key_of(pair: &Pair<'_>, flow: MessageFlowId) -> String {
    let origin = &pair.flow(flow).origin;
    if origin.id.is_empty() { pair.flow_label(flow) } else { origin.key() }
}

fn flow_line(pair: &Pair<'_>, flow: MessageFlowId, meaning: &Meaning, alternatives: &[MessageId]) -> ProposedLine {
    let names =
        |messages: &[MessageId]| pair.route(flow).map_or_else(Vec::new, |route| written_names(pair, route, messages));
    let targets = match &meaning.target {
        Target::Message(message) => names(&[*message]),
        Target::Nothing => Vec::new(),
        Target::LeftOut(name) | Target::Awaited(name) => vec![name.clone()],
    };
    let shown = if meaning.basis.certainty() == Certainty::Doubtful { MOST_ALTERNATIVES } else { 0 };
    ProposedLine {
        key: key_of(pair, flow),
        shown: pair.flow_label(flow),
        targets,
        basis: meaning.basis.clone(),
        alternatives: names(&alternatives[..alternatives.len().min(shown)]),
        route: None,
        elements: elements(pair, flow, meaning.message()),
    }
}

/// The tasks that carry a message; and a flow, with the elements at its ends.
fn elements(pair: &Pair<'_>, flow: MessageFlowId, message: Option<MessageId>) -> [Vec<String>; 2] {
    let exchanges = message.iter().flat_map(|&message| &pair.catalog.messages[message].flows);
    let tasks = exchanges.flat_map(|&exchange| pair.choreography.message_flows[exchange].nodes());
    let tasks = tasks.map(|task| pair.choreography.nodes[task].origin.id.clone());

    let flow = pair.flow(flow);
    let ends = flow.nodes().map(|node| &pair.collaboration.nodes[node].origin);
    let own = std::iter::once(&flow.origin).chain(ends).map(|origin| origin.id.clone());
    [tasks.unique().collect(), own.unique().collect()]
}

fn written_names(pair: &Pair<'_>, route: FlowParties, messages: &[MessageId]) -> Vec<String> {
    messages.iter().map(|&message| pair.written_name(route, message).to_owned()).collect()
}
