//! A proposed map file, with a reason on every line.

use std::fmt::Write;

use itertools::Itertools;
use serde::Serialize;

use super::assign::{Candidate, Choice, assign};
use super::guess_parties::guess_parties;
use super::map::{self, Entry};
use super::rules::{self, Meaning};
use super::similarity::{Lexicon, Phrase, words};
use super::{Catalog, Map, Pair, Parties};
use crate::bpmn::{Diagram, DiagramKind, FlowEnd, MessageFlow};
use crate::budget::Budget;
use crate::error::Result;
use crate::names::printable;

/// Grades are twentieths of a perfect likeness. Rules 1 to 3 outrank them all.
const STATED: u8 = u8::MAX;
const PERFECT: f32 = 20.0;
const SURE: u8 = 14;
const EVIDENT: u8 = 10;
/// Two own names that are less alike than this are two messages.
const SAME_OWN_NAME: f32 = 0.6;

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
    let mut choices = vec![None; stated.len()];
    assign(&pair, graded.concat(), budget)?
        .into_iter()
        .for_each(|choice| choices[choice.candidate.flow] = Some(choice));

    let mut is_taken = vec![false; catalog.messages.len()];
    let (mut flows, mut routes) = (Vec::new(), Vec::new());
    let mut route_numbers = rustc_hash::FxHashMap::default();
    for (id, flow) in collaboration.message_flows.iter().enumerate().filter(|(_, flow)| flow.has_step()) {
        let (message, mut line) = match &stated[id] {
            Some(Meaning { message, basis }) => (*message, plain_line(&pair, flow, basis.reason())),
            None => guessed_line(&pair, flow, choices[id], &graded[id]),
        };
        line.targets.extend(message.map(|message| catalog.messages[message].name.clone()));
        message.iter().for_each(|&message| is_taken[message] = true);
        // A named flow that no message could be is hidden anyway, and that is no guess.
        if stated[id].is_none() && (!graded[id].is_empty() || collaboration.own_name(flow).is_none()) {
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

/// For each flow, the exchanges that it could be.
fn grade(pair: &Pair<'_>, stated: &[Option<Meaning>], budget: &Budget) -> Result<Vec<Vec<Candidate>>> {
    let mut lexicon = Lexicon::new();
    // A party's name says nothing about which of its messages is meant, however either diagram spells it.
    let mut spellings = vec![Vec::new(); pair.parties.roles.len()];
    let roles = pair.choreography.participants.iter().zip(pair.parties.role_of.iter().copied().map(Some));
    for (participant, role) in
        roles.chain(pair.collaboration.participants.iter().zip(pair.parties.plays.iter().copied()))
    {
        let words = words(&participant.name);
        role.into_iter()
            .for_each(|role| spellings[role].extend([words.concat()].into_iter().chain(words.iter().cloned())));
    }
    let phrases = |lexicon: &mut Lexicon, diagram: &Diagram, flow: &MessageFlow, must_speak: bool| {
        let role = |end: &&FlowEnd| {
            if diagram.kind == DiagramKind::Choreography {
                Some(pair.parties.role_of[end.participant])
            } else {
                pair.parties.plays[end.participant]
            }
        };
        let parties = [&flow.source, &flow.target]
            .iter()
            .filter_map(role)
            .flat_map(|role| spellings[role].iter().cloned())
            .collect_vec();
        let own = diagram.own_name(flow).map(|name| lexicon.phrase(name, &parties, true));
        let elements = diagram
            .element_names(flow)
            .map(|name| lexicon.phrase(name, &parties, must_speak && own.is_none()))
            .collect_vec();
        (own, elements)
    };
    let exchanges = pair
        .choreography
        .message_flows
        .iter()
        .map(|flow| phrases(&mut lexicon, pair.choreography, flow, true))
        .collect_vec();
    let settled: rustc_hash::FxHashSet<usize> = stated.iter().flatten().filter_map(|meaning| meaning.message).collect();
    let mut graded = Vec::new();
    let mut count = 0;
    for (id, flow) in pair.collaboration.message_flows.iter().enumerate() {
        let exchanges_of = |message: &usize| pair.catalog.messages[*message].flows.iter().copied();
        let candidates = match &stated[id] {
            Some(meaning) => meaning
                .message
                .iter()
                .flat_map(exchanges_of)
                .map(|exchange| Candidate { flow: id, exchange, grade: STATED })
                .collect_vec(),
            None => {
                let names = phrases(&mut lexicon, pair.collaboration, flow, false);
                let candidate = |exchange: usize| {
                    Some(Candidate {
                        flow: id,
                        exchange,
                        grade: (likeness(&mut lexicon, &exchanges[exchange], &names)? * PERFECT).round() as u8,
                    })
                };
                // Beside a flow that has the message's very name, one with a name of its own is another message.
                let is_open = |message: &&usize| {
                    !(names.0.is_some() && pair.catalog.messages[**message].has_own_name && settled.contains(message))
                };
                pair.messages_for(flow).iter().filter(is_open).flat_map(exchanges_of).filter_map(candidate).collect()
            }
        };
        count += candidates.len();
        budget.check_memory(count * size_of::<Candidate>())?;
        graded.push(candidates);
    }
    Ok(graded)
}

/// An own name, and the names of elements.
type Names = (Option<Phrase>, Vec<Phrase>);

/// None if the names say that the two are different messages.
fn likeness(lexicon: &mut Lexicon, exchange: &Names, flow: &Names) -> Option<f32> {
    if let (Some(left), Some(right)) = (&exchange.0, &flow.0) {
        return Some(lexicon.compare(left, right)).filter(|&likeness| likeness >= SAME_OWN_NAME);
    }
    let [wanted, found] = [exchange, flow].map(|(own, elements)| own.iter().chain(elements));
    if found.clone().next().is_some()
        && found.clone().all(|name| name.acknowledges)
        && wanted.clone().next().is_some()
        && !wanted.clone().any(|name| name.acknowledges)
    {
        return None;
    }
    // Both ends of a flow agreeing is a little more than one end alone.
    let (mut best, mut second) = (0.0_f32, 0.0_f32);
    for name in found {
        let likeness = wanted.clone().map(|other| lexicon.compare(other, name)).fold(0.0, f32::max);
        (best, second) = (best.max(likeness), second.max(best.min(likeness)));
    }
    Some(best + second / 5.0)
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
