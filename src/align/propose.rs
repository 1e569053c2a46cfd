//! A proposed map file, with a reason on every line.

use std::fmt::Write;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use serde::Serialize;

use super::assign::{Candidate, Choice, assign};
use super::grading::{EVIDENT, SURE, grade};
use super::guess_parties::guess_parties;
use super::map::{self, Entry};
use super::rules::{self, Meaning};
use super::{Catalog, Map, Pair, Parties};
use crate::bpmn::{Diagram, MessageFlow, MessageFlowId};
use crate::budget::Budget;
use crate::error::Result;
use crate::names::printable;

#[derive(Clone, Debug, Serialize)]
pub struct Proposal {
    pub participants: Vec<Line>,
    pub flows: Vec<Line>,
    pub leftovers: Vec<String>,
    /// What a user can choose from: every pool, every role, and the messages between each two parties.
    pub pools: Vec<String>,
    pub roles: Vec<String>,
    pub routes: Vec<Vec<String>>,
    /// The same, for use at once.
    #[serde(skip)]
    pub map: Map,
}

/// One pool or flow of the collaboration.
#[derive(Clone, Debug, Serialize)]
pub struct Line {
    pub key: String,
    pub shown: String,
    /// Its roles or its message; none hides a flow.
    pub targets: Vec<String>,
    pub reason: String,
    pub doubtful: bool,
    pub alternatives: Vec<String>,
    /// For a flow, its entry of `routes`.
    pub route: Option<usize>,
}

/// Completes `given`, whose entries all stay.
pub fn propose(choreography: &Diagram, collaboration: &Diagram, given: &Map, budget: &Budget) -> Result<Proposal> {
    let mut map = given.clone();
    let participants = guess_parties(choreography, collaboration, &mut map)?;
    let parties = Parties::of(choreography, collaboration, &map)?;
    let catalog = Catalog::of(choreography, &parties.roles, &parties.role_of);
    let pair = Pair { choreography, collaboration, parties: &parties, catalog: &catalog };
    let stated = rules::stated(&pair, &map)?;
    let graded = grade(&pair, &stated, budget)?;
    let mut choices: IndexVec<MessageFlowId, _> = index_vec![None; stated.len()];
    assign(&pair, graded.iter().flat_map(|graded| graded.candidates.iter().copied()).collect(), budget)?
        .into_iter()
        .for_each(|choice| choices[choice.candidate.flow] = Some(choice));

    let mut is_taken = vec![false; catalog.messages.len()];
    let (mut flows, mut routes) = (Vec::new(), Vec::new());
    let mut route_numbers = rustc_hash::FxHashMap::default();
    for (id, flow) in collaboration.message_flows.iter_enumerated().filter(|(_, flow)| flow.has_step()) {
        let (message, mut line) = match &stated[id] {
            Some(Meaning { message, basis }) => (*message, plain_line(&pair, flow, basis.reason())),
            None => guessed_line(&pair, flow, choices[id], &graded[id].candidates),
        };
        line.targets.extend(message.map(|message| catalog.messages[message].name.clone()));
        message.iter().for_each(|&message| is_taken[message] = true);
        // A named flow that no message could be is hidden anyway, and that is no guess.
        let is_guess =
            stated[id].is_none() && (!graded[id].candidates.is_empty() || collaboration.own_name(flow).is_none());
        if graded[id].is_torn {
            // Either guess could hide a reader that takes two messages in the wrong order, so a check makes none.
            (line.doubtful, line.reason) = (true, "its two ends are named after different messages".to_owned());
        } else if is_guess {
            map.flows.push(Entry {
                key: line.key.clone(),
                value: line.targets.first().cloned(),
                line: 0,
                guess: Some(line.reason.clone()),
            });
        }
        line.route = Some(*route_numbers.entry(pair.ends(flow)).or_insert_with(|| {
            routes
                .push(pair.messages_for(flow).iter().map(|&message| catalog.messages[message].name.clone()).collect());
            routes.len() - 1
        }));
        flows.push(line);
    }

    let played = parties.played();
    let untaken = catalog
        .messages
        .iter()
        .zip(is_taken)
        .filter(|(message, is_taken)| !is_taken && pair.is_observable(message))
        .map(|(message, _)| message)
        .collect_vec();
    let roles = untaken
        .iter()
        .flat_map(|message| message.ends)
        .filter(|&role| !played[role])
        .map(|role| format!("no pool plays {}", parties.roles[role]));
    let pools = collaboration
        .participants
        .iter()
        .zip(&parties.plays)
        .filter(|(_, role)| role.is_none())
        .map(|(pool, _)| format!("the pool {} plays no role", pool.name));
    let messages = untaken.iter().map(|message| format!("no flow stands for {}", message.label));
    let leftovers = roles.chain(pools).chain(messages).unique().collect();
    Ok(Proposal {
        pools: super::parties_by_name(collaboration).0,
        roles: parties.roles.clone(),
        routes,
        participants,
        flows: flows.into_iter().unique_by(|line| line.key.clone()).collect(),
        leftovers,
        map,
    })
}

fn plain_line(pair: &Pair<'_>, flow: &MessageFlow, reason: String) -> Line {
    let key = if flow.origin.id.is_empty() { pair.flow_label(flow) } else { flow.origin.id.clone() };
    Line {
        key,
        shown: pair.flow_label(flow),
        targets: Vec::new(),
        reason,
        doubtful: false,
        alternatives: Vec::new(),
        route: None,
    }
}

fn guessed_line(
    pair: &Pair<'_>,
    flow: &MessageFlow,
    choice: Option<Choice>,
    candidates: &[Candidate],
) -> (Option<usize>, Line) {
    const MOST_ALTERNATIVES: usize = 4;
    let ranked = candidates.iter().sorted_by_key(|candidate| std::cmp::Reverse(candidate.grade)).collect_vec();
    let best = ranked.first().filter(|best| best.grade >= EVIDENT);
    let (exchange, reason, doubtful) = match (choice, best) {
        (Some(Choice { candidate, by_position }), best)
            if best.is_none_or(|best| best.grade < candidate.grade + EVIDENT / 2) =>
        {
            let reason = match (candidate.grade, by_position) {
                (0, true) => "the names say nothing, but it has the same place in the order of exchanges".to_owned(),
                (0, false) => "it is what is left between these two parties".to_owned(),
                (_, true) => {
                    format!("{}, and it has the same place in the order of exchanges", resemblance(pair, candidate))
                }
                (_, false) => resemblance(pair, candidate),
            };
            (Some(candidate.exchange), reason, candidate.grade < SURE || by_position)
        }
        // Hiding a second flow of the same name, or giving it to another message, could hide a real fault.
        (_, Some(best)) => {
            (Some(best.exchange), format!("{}, though another flow stands for it too", resemblance(pair, **best)), true)
        }
        _ if pair.messages_for(flow).is_empty() => {
            (None, "the choreography has no message between these two parties".to_owned(), false)
        }
        _ if candidates.is_empty() => {
            (None, "its name is like that of no message between these two parties".to_owned(), false)
        }
        _ => (None, "other flows fit the messages between these two parties better".to_owned(), true),
    };
    let message = exchange.map(|exchange| pair.catalog.of_flow[exchange]);
    let name = |message: usize| pair.catalog.messages[message].name.clone();
    let mut line = Line { doubtful, ..plain_line(pair, flow, reason) };
    if doubtful {
        let others = ranked
            .iter()
            .map(|candidate| pair.catalog.of_flow[candidate.exchange])
            .filter(|&other| Some(other) != message);
        line.alternatives = others.unique().take(MOST_ALTERNATIVES).map(name).collect();
    }
    (message, line)
}

fn resemblance(pair: &Pair<'_>, candidate: Candidate) -> String {
    let [wanted, found] =
        [(pair.choreography, candidate.exchange), (pair.collaboration, candidate.flow)].map(|(diagram, flow)| {
            let flow = &diagram.message_flows[flow];
            diagram
                .own_name(flow)
                .into_iter()
                .chain(diagram.element_names(flow))
                .unique()
                .map(|name| format!("\"{name}\""))
                .join(" / ")
        });
    format!("{found} is like {wanted}")
}

impl Proposal {
    /// The text of the map file.
    pub fn to_toml(&self) -> String {
        let quoted = |text: &str| toml::Value::from(text).to_string();
        // TOML's own quoting may choose a multi-line form, which no key can have.
        let key = |text: &str| serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f");
        let comment = |line: &Line, indent: &str| {
            let mut text = format!("{indent}# {}: {}\n", printable(&line.shown), printable(&line.reason));
            if line.doubtful {
                let alternatives = line.alternatives.iter().map(|other| format!("\"{}\"", printable(other))).join(", ");
                let _ = writeln!(
                    text,
                    "{indent}# DOUBTFUL.{}",
                    if alternatives.is_empty() { String::new() } else { format!(" It could also be {alternatives}.") }
                );
            }
            text
        };
        let entry = |line: &Line| {
            let value = match &line.targets[..] {
                [only] => quoted(only),
                several => format!("[{}]", several.iter().map(|target| quoted(target)).join(", ")),
            };
            format!("{}{} = {value}\n", comment(line, ""), key(&line.key))
        };
        let (hidden, matched): (Vec<_>, Vec<_>) = self.flows.iter().partition(|line| line.targets.is_empty());
        let hidden =
            hidden.into_iter().map(|line| format!("{}  {},\n", comment(line, "  "), quoted(&line.key))).join("");
        let mut text = format!(
            "# What the collaboration's pools and flows stand for in the choreography.\n\
             # Read the lines marked DOUBTFUL, then pass this file to `chorcheck check --map`.\n{}\n\n\
             # Flows that the choreography does not mention.\nhide = [\n{hidden}]\n\n[participants]\n{}\n[messages]\n{}",
            map::header(),
            self.participants.iter().map(entry).join(""),
            matched.into_iter().map(entry).join("\n"),
        );
        if !self.leftovers.is_empty() {
            let _ = write!(
                text,
                "\n# Left over:\n{}",
                self.leftovers.iter().map(|leftover| format!("#   {}\n", printable(leftover))).join("")
            );
        }
        text
    }
}
