//! An author's corrections and acceptances, written into the text of a map file. All else in it stays.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use toml_edit::{Decor, DocumentMut};

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::base::source::Source;
use crate::model::align::{Addition, DOUBT_MARK, Map, Table};
use crate::report::alignment::blank_map;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Corrections {
    /// The roles of each pool.
    participants: BTreeMap<String, Vec<String>>,
    /// The message of each flow. None hides it.
    flows: BTreeMap<String, Option<String>>,
}

/// What a difference has under `accept`.
#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Keys {
    messages: Vec<String>,
    choreography: Vec<String>,
    collaboration: Vec<String>,
}

impl Keys {
    /// Each key, with its table and the name of that.
    fn each(&self) -> impl Iterator<Item = (Table, &'static str, &String)> {
        let tables = [
            (Table::AcceptedMessages, "messages", &self.messages),
            (Table::AcceptedInChoreography, "choreography", &self.choreography),
            (Table::AcceptedInCollaboration, "collaboration", &self.collaboration),
        ];
        tables.into_iter().flat_map(|(table, name, keys)| keys.iter().map(move |key| (table, name, key)))
    }
}

/// An entry that does not fit the diagrams, or the roles as they are now. It stays in the map as a comment.
#[derive(Serialize)]
pub struct SetAside {
    key: String,
    why: String,
}

/// Calls `use_map` on the corrected map. While that finds fault with entries, they are set aside and it is called again.
pub fn with_corrected<T>(
    given: Option<&Source>,
    corrections: &Corrections,
    use_map: impl Fn(Option<Source>) -> Result<T>,
) -> Result<(T, Vec<SetAside>)> {
    let mut source = match given {
        Some(given) => corrected(given, corrections)?,
        None if corrections.participants.is_empty() && corrections.flows.is_empty() => {
            return Ok((use_map(None)?, Vec::new()));
        }
        None => corrected(&Source::new("the corrections", blank_map()), corrections)?,
    };

    // Each round takes an entry out, so the loop ends.
    let mut set_aside = Vec::new();
    loop {
        let error = match use_map(Some(source.clone())) {
            Ok(result) => return Ok((result, set_aside)),
            Err(error) => error,
        };
        let mut text = MapText::of(&source)?;
        let before = set_aside.len();
        set_aside
            .extend(misfits(&error, &Map::parse(&source)?).filter_map(|(line, misfit)| text.comment_out(misfit, line)));
        if set_aside.len() == before {
            return Err(error);
        }
        source = text.into_source();
    }
}

/// The text of the map, with these keys accepted.
pub fn accepting(map: &Source, keys: &Keys, reason: &str) -> Result<String> {
    let addition = |(table, _, key): (Table, _, &String)| Addition {
        table,
        key: key.clone(),
        values: vec![reason.to_owned()],
        comments: Vec::new(),
    };
    Map::parse(map)?.extended(&blank_map(), &keys.each().map(addition).collect_vec())
}

/// The text of the map, with these keys no longer accepted.
pub fn withdrawing(map: &Source, keys: &Keys) -> Result<String> {
    let mut text = MapText::of(map)?;
    for (_, name, key) in keys.each() {
        let table = text
            .document
            .get_mut("accept")
            .and_then(|accept| accept.as_table_like_mut()?.get_mut(name)?.as_table_like_mut());
        table.and_then(|table| table.remove(key));
    }
    Ok(text.to_text())
}

fn corrected(source: &Source, corrections: &Corrections) -> Result<Source> {
    let mut text = MapText::of(source)?;
    let mut additions = Vec::new();
    for (pool, roles) in &corrections.participants {
        let comments = text.take_entry("participants", |key| names::key(key) == names::key(pool)).unwrap_or_default();
        additions.push(Addition { table: Table::Participants, key: pool.clone(), values: roles.clone(), comments });
    }
    for (flow, message) in &corrections.flows {
        let table = if message.is_some() { Table::Messages } else { Table::Hide };
        let comments = text.take_flow(flow).unwrap_or_default();
        additions.push(Addition { table, key: flow.clone(), values: Vec::from_iter(message.clone()), comments });
    }

    let extended = Map::parse(&text.into_source())?.extended(&blank_map(), &additions)?;
    Ok(Source::new(&source.name, extended))
}

/// The entries that the error's faults are about, each with its line. Only one that has a line to itself can be told.
fn misfits<'a>(error: &'a Error, map: &'a Map) -> impl Iterator<Item = (&'a str, SetAside)> {
    error.diagnostics().iter().filter(|fault| fault.file.as_ref() == Some(&map.file)).filter_map(|fault| {
        let pools = map.participants.iter().map(|entry| (entry.line, &entry.key));
        let entries = pools.chain(map.flows.iter().map(|entry| (entry.line, &entry.key)));
        let (line, key) = entries.filter(|&(line, _)| Some(line) == fault.line).exactly_one().ok()?;
        let written = map.text.lines().nth((line as usize).checked_sub(1)?)?;
        Some((written.trim(), SetAside { key: key.clone(), why: fault.text.clone() }))
    })
}

/// A map file from which entries can be taken.
struct MapText {
    file: String,
    document: DocumentMut,
    uses_crlf: bool,
}

impl MapText {
    fn of(source: &Source) -> Result<Self> {
        let Map { file, text, .. } = Map::parse(source)?;
        let document = text.parse().map_err(|_| Diagnostic::new("the map file cannot be corrected").file(&file))?;
        Ok(Self { file, document, uses_crlf: source.bytes.contains(&b'\r') })
    }

    fn to_text(&self) -> String {
        let text = self.document.to_string();
        if self.uses_crlf { text.replace('\n', "\r\n") } else { text }
    }

    fn into_source(self) -> Source {
        Source::new(&self.file, self.to_text())
    }

    fn comment_out(&mut self, misfit: SetAside, line: &str) -> Option<SetAside> {
        let key = &misfit.key;
        let comments = self.take_flow(key).or_else(|| self.take_entry("participants", |known| known == key))?;
        let comments = comments.iter().map(|comment| format!("# {comment}\n")).join("");
        let ending = self.document.trailing().as_str().unwrap_or_default();
        self.document.set_trailing(format!("{ending}\n{comments}# Set aside: {line}\n"));
        Some(misfit)
    }

    /// Takes a flow's entry out, wherever it is, and returns its comments.
    fn take_flow(&mut self, flow: &str) -> Option<Vec<String>> {
        let taken = [self.take_entry("messages", |key| key == flow), self.take_hidden(flow)];
        taken.into_iter().flatten().reduce(|first, second| [first, second].concat())
    }

    fn take_entry(&mut self, table: &str, is_meant: impl Fn(&str) -> bool) -> Option<Vec<String>> {
        let table = self.document.get_mut(table)?.as_table_like_mut()?;
        let key = table.iter().map(|(key, _)| key).find(|key| is_meant(key))?.to_owned();
        let above = table.key(&key).map(|key| comments_in(key.leaf_decor())).unwrap_or_default();
        let beside = table.remove(&key)?.as_value().map(|value| comments_in(value.decor())).unwrap_or_default();
        Some([above, beside].concat())
    }

    fn take_hidden(&mut self, flow: &str) -> Option<Vec<String>> {
        let hidden = self.document.get_mut("hide")?.as_array_mut()?;
        let position = hidden.iter().position(|key| key.as_str() == Some(flow))?;
        Some(comments_in(hidden.remove(position).decor()))
    }
}

/// Without the mark of doubt: the author has now looked at the entry.
fn comments_in(decor: &Decor) -> Vec<String> {
    let raw = [decor.prefix(), decor.suffix()].into_iter().flatten().filter_map(|raw| raw.as_str());
    let comments = raw.flat_map(str::lines).filter_map(|line| line.trim().strip_prefix('#')).map(str::trim);
    comments.filter(|comment| !comment.starts_with(DOUBT_MARK)).map(str::to_owned).collect()
}
