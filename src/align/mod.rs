//! Which flow of a collaboration stands for which message of a choreography. Nothing here knows of states.

mod assign;
mod catalog;
mod grading;
mod guess_parties;
mod map;
mod order;
mod parties;
mod propose;
mod rules;
mod similarity;

use itertools::Itertools;
use serde::Serialize;

pub use catalog::{Catalog, Message};
pub use map::Map;
pub use parties::{Parties, by_name as parties_by_name};
pub use propose::{Proposal, propose};
pub use rules::Basis;

use crate::bpmn::{Diagram, MessageFlow, Origin};
use crate::error::Result;
use crate::lts::TAU;
use crate::names;
use crate::semantics::Labelling;

/// Two diagrams over one table of labels, and how that came about.
#[derive(Clone, Debug)]
pub struct Alignment {
    /// The choreography's, and the collaboration's.
    pub labellings: [Labelling; 2],
    pub matches: Vec<Match>,
    pub hidden: Vec<Hidden>,
    pub black_boxes: Vec<String>,
    /// Each is about an element of the collaboration.
    pub assumptions: Vec<(Origin, String)>,
    pub hints: Vec<String>,
    /// Why there can be no verdict: nobody has said what some flow means.
    pub unclear: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Match {
    /// The flow's id.
    pub element: String,
    /// The flow, in the collaboration's words.
    pub flow: String,
    pub message: String,
    pub rule: u8,
    pub reason: String,
    #[serde(rename = "assumed")]
    pub is_assumed: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Hidden {
    pub element: String,
    pub label: String,
    pub reason: &'static str,
}

/// The labels of a diagram that is looked at on its own.
pub fn own_labels(diagram: &Diagram) -> Labelling {
    let (names, party_of) = parties::by_name(diagram);
    let catalog = Catalog::of(diagram, &names, &party_of);
    let (table, labels) =
        catalog.table(|message| message.flows.iter().any(|&flow| diagram.message_flows[flow].has_step()));
    let of_flow = catalog.of_flow.iter().map(|&message| labels[message]).collect();
    Labelling { of_flow, ..table }
}

pub fn align(choreography: &Diagram, collaboration: &Diagram, map: &Map) -> Result<Alignment> {
    let parties = Parties::of(choreography, collaboration, map)?;
    let catalog = Catalog::of(choreography, &parties.roles, &parties.role_of);
    let pair = Pair { choreography, collaboration, parties: &parties, catalog: &catalog };
    let mut meanings = rules::stated(&pair, map)?;
    rules::infer(&pair, &mut meanings);

    let (table, labels) = catalog.table(|message| pair.is_observable(message));
    let mut alignment = Alignment {
        labellings: [table.clone(), table],
        matches: Vec::new(),
        hidden: Vec::new(),
        black_boxes: parties::black_boxes(collaboration),
        assumptions: parties.guesses.clone(),
        hints: Vec::new(),
        unclear: None,
    };
    // A message is an outsider's if every flow that stands for it leaves the border of a pool.
    let mut from_border = vec![None; catalog.messages.len()];
    for (flow, meaning) in collaboration.message_flows.iter().zip(&meanings) {
        let message = meaning.as_ref().and_then(|meaning| meaning.message);
        alignment.labellings[1].of_flow.push(message.map_or(TAU, |message| labels[message]));
        if let Some(message) = message {
            *from_border[message].get_or_insert(true) &= flow.source.nodes.is_empty();
        }
        if flow.has_step() {
            alignment.record(&pair, flow, meaning.as_ref());
        }
    }
    for &message in &catalog.of_flow {
        let is_outsiders = from_border[message].unwrap_or(parties.is_black_box[catalog.messages[message].ends[0]]);
        alignment.labellings[0].of_flow.push(labels[message]);
        alignment.labellings[0].from_outside.push(is_outsiders);
    }
    for message in catalog.messages.iter().filter(|message| !pair.is_observable(message)) {
        let element = choreography.message_flows[message.flows[0]].origin.id.clone();
        alignment.hidden.push(Hidden {
            element,
            label: message.label.clone(),
            reason: "it passes between two black boxes",
        });
    }
    (alignment.unclear, alignment.hints) = rules::leftovers(&pair, &meanings);
    Ok(alignment)
}

impl Alignment {
    fn record(&mut self, pair: &Pair<'_>, flow: &MessageFlow, meaning: Option<&rules::Meaning>) {
        let (element, label) = (flow.origin.id.clone(), pair.flow_label(flow));
        let Some(rules::Meaning { message, basis }) = meaning else {
            return self.hidden.push(Hidden { element, label, reason: "the choreography does not mention it" });
        };
        let message = message.map(|message| pair.catalog.messages[message].label.clone());
        if basis.is_assumed() {
            let text = match (&message, basis) {
                // The same words for each, so that a report can group them.
                (Some(message), Basis::ElementName(_)) if names::key(message) == names::key(&label) => {
                    "A flow is taken to stand for the message that its task is named after.".to_owned()
                }
                (Some(message), _) => format!("The flow {label} is taken to stand for {message}: {}.", basis.reason()),
                (None, _) => format!("The flow {label} is taken to be hidden: {}.", basis.reason()),
            };
            self.assumptions.push((flow.origin.clone(), text));
        }
        match message {
            Some(message) => self.matches.push(Match {
                element,
                flow: label,
                message,
                rule: basis.rule(),
                reason: basis.reason(),
                is_assumed: basis.is_assumed(),
            }),
            None if *basis == Basis::Map => {
                self.hidden.push(Hidden { element, label, reason: "the map file hides it" })
            }
            None => self.hidden.push(Hidden { element, label, reason: "the proposed alignment hides it" }),
        }
    }
}

/// The two diagrams, once their participants are lined up.
struct Pair<'a> {
    choreography: &'a Diagram,
    collaboration: &'a Diagram,
    parties: &'a Parties,
    catalog: &'a Catalog,
}

impl Pair<'_> {
    /// The roles that a collaboration's flow joins.
    fn ends(&self, flow: &MessageFlow) -> [Option<usize>; 2] {
        [&flow.source, &flow.target].map(|end| self.parties.plays[end.participant])
    }

    /// The messages that a flow could stand for.
    fn messages_for(&self, flow: &MessageFlow) -> &[usize] {
        match self.ends(flow) {
            [Some(sender), Some(receiver)] if flow.has_step() => self.catalog.between([sender, receiver]),
            _ => &[],
        }
    }

    fn is_observable(&self, message: &catalog::Message) -> bool {
        !message.ends.iter().all(|&role| self.parties.is_black_box[role])
    }

    fn flow_label(&self, flow: &MessageFlow) -> String {
        let party = |end: &crate::bpmn::FlowEnd| match self.parties.plays[end.participant] {
            Some(role)
                if names::key(&self.parties.roles[role])
                    == names::key(&self.collaboration.participants[end.participant].name) =>
            {
                &self.parties.roles[role]
            }
            _ => &self.collaboration.participants[end.participant].name,
        };
        format!("{}->{}:{}", party(&flow.source), party(&flow.target), self.collaboration.shown_name(flow))
    }
}

/// The first few of `items`, and how many more there are.
fn some_of(items: impl IntoIterator<Item = String>) -> String {
    const SHOWN: usize = 4;
    let items = items.into_iter().unique().collect_vec();
    let more = if items.len() > SHOWN { format!(" and {} more", items.len() - SHOWN) } else { String::new() };
    format!("{}{more}", items.iter().take(SHOWN).join(", "))
}
