//! Executable processes with no choreography, and who sends what among them.
//!
//! In a drawing, an element with no partner is a mistake. In an application it is the rule: processes are started from
//! outside, and much is sent by code that the files do not show. So what the names do not join is guessed or left open,
//! and a map settles it.

use itertools::Itertools;

use super::basis::{Basis, Guess, GuessGround, Resemblance};
use super::guess::{self, SenderGuess};
use super::map::Map;
use super::proposal::{Outsider, Proposal, ProposedLine, WhyOutside};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::bpmn::{Diagram, Direction, NodeId, NodeKind, Reading, TaskKind};
use crate::model::{NodeRef, compose};

/// What lacks a partner once the names, the map and the guesses have joined all they can.
#[derive(Clone, Debug, Default)]
pub struct Application {
    /// Those that are faults.
    pub loose_ends: Vec<Diagnostic>,
    /// The senders whose message nobody has confirmed.
    pub guessed: Vec<Sender>,
    pub open: Vec<Open>,
    /// About entries of the map that name nothing.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Sender {
    pub element: NodeRef,
    pub message: String,
    pub basis: Basis,
}

/// An element of an executable whose partner may be in code, or outside.
#[derive(Clone, Debug)]
pub struct Open {
    pub element: NodeRef,
    pub direction: Direction,
    pub message: Option<String>,
    pub end: Diagnostic,
    /// The map has it under `outside`, in a line that is still marked.
    pub is_in_map: bool,
}

impl Application {
    /// Joins the diagram's senders and receivers. Those that the map puts `outside` need no partner.
    pub fn wire(diagram: &mut Diagram, map: &Map, guesses: bool, budget: &Budget) -> Result<Self> {
        let mut application = Self::default();
        application.apply(diagram, map);
        if guesses {
            application.guess(diagram, map, budget)?;
        }

        let mut loose_ends = compose::wire(diagram);
        compose::admit_entry_points(diagram, &mut loose_ends);
        let flowless = diagram.flowless();
        for end in loose_ends {
            let Some(id) = end.element.clone() else {
                application.loose_ends.push(end);
                continue;
            };
            let outside = map.outside.iter().find(|entry| diagram.id_for(&entry.key) == id);
            let element = flowless.iter().find(|&&(node, _)| diagram.nodes[node].origin.id == id);
            match (element, outside) {
                (Some(&(node, direction)), _)
                    if outside.map_or_else(|| is_open(diagram, map, node, &end), |it| it.basis != Basis::Map) =>
                {
                    let message = diagram.nodes[node].message.clone();
                    application.open.push(Open {
                        element: NodeRef::of(diagram, node),
                        direction,
                        message,
                        end,
                        is_in_map: outside.is_some(),
                    });
                }
                (None, None) if has_senders(diagram, &id, &end) => {}
                (_, None) => application.loose_ends.push(end),
                (_, Some(_)) => {}
            }
        }
        Ok(application)
    }

    /// An element keeps a message of its own, if that is the one which a partner has.
    fn apply(&mut self, diagram: &mut Diagram, map: &Map) {
        if map.flows.is_empty() {
            return;
        }
        let (flowless, tasks) = (diagram.flowless(), plain_tasks(diagram));
        let key = |node: NodeId| diagram.nodes[node].message.as_deref().map(names::key);
        let named = flowless.iter().filter_map(|&(node, direction)| Some((key(node)?, direction))).collect_vec();
        let lacks_partner = |&&(node, direction): &&(NodeId, Direction)| {
            key(node).is_none_or(|own| !named.contains(&(own, direction.opposite())))
        };
        let elements = flowless.iter().filter(lacks_partner).map(|&(node, _)| node).chain(tasks).collect_vec();

        for (entry, message) in map.flows.iter().filter_map(|entry| Some((entry, entry.value.as_ref()?))) {
            let id = diagram.id_for(&entry.key).to_owned();
            if !names_something(diagram, &id) {
                let keys = elements.iter().map(|&node| diagram.nodes[node].origin.key()).collect_vec();
                self.warnings.push(map.unknown(
                    entry.line,
                    "element called",
                    &entry.key,
                    keys.iter().map(String::as_str),
                ));
            }
            for node in elements.iter().copied().filter(|&node| diagram.nodes[node].origin.id == id).collect_vec() {
                give_message(diagram, node, message);
                if entry.basis == Basis::MarkedInMap {
                    self.note_guess(diagram, node, message, Basis::MarkedInMap);
                }
            }
        }
    }

    fn guess(&mut self, diagram: &mut Diagram, map: &Map, budget: &Budget) -> Result<()> {
        let is_free = |node: NodeId| {
            diagram.is_in_executable(node) && !map.puts_element_outside(diagram, &diagram.nodes[node].origin.id)
        };
        let flowless = diagram.flowless().into_iter().filter(|&(node, _)| is_free(node)).collect_vec();
        let with = |direction| flowless.iter().filter(move |(_, own)| *own == direction).map(|&(node, _)| node);
        let receivers = with(Direction::Receive).collect_vec();
        if receivers.is_empty() {
            return Ok(());
        }

        // A sender that its label joins needs no guess.
        let loose = compose::wire(&mut diagram.clone()).into_iter().filter_map(|end| end.element).collect_vec();
        let is_in_code =
            |&node: &NodeId| diagram.nodes[node].message.is_none() && loose.contains(&diagram.nodes[node].origin.id);
        let tasks =
            plain_tasks(diagram).into_iter().filter(|&node| is_free(node) && !diagram.nodes[node].aliases.is_empty());
        let senders = with(Direction::Send).filter(is_in_code).chain(tasks).collect_vec();

        for SenderGuess { sender, message, names, is_doubtful } in
            guess::guess_senders(diagram, &senders, &receivers, budget)?
        {
            give_message(diagram, sender, &message);
            let ground = GuessGround::Awaited(Resemblance { of_flow: names, of_message: vec![message.clone()] });
            self.note_guess(diagram, sender, &message, Basis::Guess(Guess { ground, is_doubtful }));
        }
        Ok(())
    }

    fn note_guess(&mut self, diagram: &mut Diagram, node: NodeId, message: &str, basis: Basis) {
        let element = NodeRef::of(diagram, node);
        if self.guessed.iter().all(|known| known.element.origin != element.origin) {
            diagram.readings.push((element.origin.clone(), Reading::GuessedSender));
            self.guessed.push(Sender { element, message: message.to_owned(), basis });
        }
    }

    /// `given` with an entry for each guess, and all that is open put outside.
    pub fn proposal(&self, given: &Map) -> Proposal {
        let line = |sender: &Sender| ProposedLine {
            key: sender.element.origin.key(),
            shown: format!(
                "{} in {}",
                sender.element.origin.name_or_id(),
                sender.element.pool.as_deref().unwrap_or_default()
            ),
            targets: vec![sender.message.clone()],
            basis: sender.basis.clone(),
            alternatives: Vec::new(),
            route: None,
            elements: [Vec::new(), vec![sender.element.id().to_owned()]],
        };
        let outsider = |open: &Open| {
            let is_unknown = open.direction == Direction::Send && open.message.is_none();
            let others = self
                .open
                .iter()
                .filter(|it| is_unknown && it.direction == Direction::Receive && it.element.pool != open.element.pool);
            let awaited = others.filter_map(|receiver| receiver.message.clone()).unique().collect();
            Outsider { key: open.element.origin.key(), why: WhyOutside::Open(open.end.clone(), awaited) }
        };
        Proposal {
            flows: self.guessed.iter().map(line).collect(),
            outside: self.open.iter().map(outsider).unique_by(|entry| entry.key.clone()).collect(),
            map: given.clone(),
            has_no_choreography: true,
            ..Proposal::default()
        }
    }
}

/// The tasks that have no flow, and whose type does not say that they send.
fn plain_tasks(diagram: &Diagram) -> Vec<NodeId> {
    let with_flows = diagram.nodes_at_flows();
    let tasks =
        diagram.nodes.iter_enumerated().filter(|(_, node)| node.kind == NodeKind::Task(TaskKind::Plain) && !node.stray);
    tasks.map(|(id, _)| id).filter(|id| !with_flows.contains(id)).collect()
}

fn give_message(diagram: &mut Diagram, node: NodeId, message: &str) {
    let node = &mut diagram.nodes[node];
    node.message = Some(message.to_owned());
    if node.kind == NodeKind::Task(TaskKind::Plain) {
        node.kind = NodeKind::Task(TaskKind::Send);
    }
}

/// The map may be that of a pair too, which names flows, and by labels that only the choreography can spell.
fn names_something(diagram: &Diagram, key: &str) -> bool {
    let is_flow = |flow| names::key(diagram.shown_name(flow)) == names::key(key);
    key.contains("->")
        || diagram.nodes.iter().any(|node| node.origin.id == key)
        || diagram.message_flows.iter().any(|flow| flow.origin.id == key || is_flow(flow))
}

/// A message that the map gives, and that nobody has, is a fault of the map.
fn is_open(diagram: &Diagram, map: &Map, node: NodeId, end: &Diagnostic) -> bool {
    let is_mapped =
        map.flows.iter().any(|it| it.value.is_some() && diagram.id_for(&it.key) == diagram.nodes[node].origin.id);
    compose::has_no_partner(diagram, node, end)
        && diagram.is_in_executable(node)
        && !is_mapped
        && !asks_a_mute_partner(diagram, node)
}

/// A task that sends and then waits expects its reply from the process that it asks, where only code could still send it.
fn asks_a_mute_partner(diagram: &Diagram, task: NodeId) -> bool {
    let flowless = diagram.flowless();
    let sends_in_code = |pool| {
        flowless.iter().any(|&(node, direction)| {
            direction == Direction::Send
                && diagram.nodes[node].pool == Some(pool)
                && diagram.nodes[node].message.is_none()
        })
    };
    // Such a task is read as two nodes.
    let is_its_send = |&node: &NodeId| diagram.nodes[node].origin.id == diagram.nodes[task].origin.id;
    let mut asked = diagram.message_flows.iter().filter(|flow| flow.source.nodes.iter().any(is_its_send)).peekable();
    flowless.contains(&(task, Direction::Receive))
        && asked.peek().is_some()
        && asked.all(|flow| !flow.target.nodes.is_empty() && !sends_in_code(flow.target.participant))
}

/// An engine gives a receiver its message whoever sends it, so several senders are no fault.
fn has_senders(diagram: &Diagram, id: &str, end: &Diagnostic) -> bool {
    let mut receivers = diagram.message_flows.iter().flat_map(|flow| &flow.target.nodes);
    end.code() == Some("several_partners")
        && receivers.any(|&node| diagram.nodes[node].origin.id == id && diagram.is_in_executable(node))
}
