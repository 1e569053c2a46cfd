//! The map file, in which a user says what stands for what.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Deserialize;
use toml::Spanned;

use crate::bpmn::decode::decode;
use crate::error::{Diagnostic, Result};
use crate::names;
use crate::source::Source;

const VERSION: u32 = 1;

#[derive(Clone, Debug, Default)]
pub struct Map {
    pub file: String,
    /// A pool, and the roles that it plays.
    pub participants: Vec<Entry<Vec<String>>>,
    /// A flow, and its message. `None` hides it.
    pub flows: Vec<Entry<Option<String>>>,
}

#[derive(Clone, Debug)]
pub struct Entry<T> {
    /// A name or an id in the collaboration.
    pub key: String,
    pub value: T,
    pub line: u32,
    /// Why it was guessed, where nobody wrote it.
    pub guess: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    #[serde(default)]
    hide: Vec<Spanned<String>>,
    #[serde(default)]
    participants: BTreeMap<Spanned<String>, Roles>,
    #[serde(default)]
    messages: BTreeMap<Spanned<String>, String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a role in quotes, or a list of roles")]
enum Roles {
    One(String),
    Several(Vec<String>),
}

impl Map {
    pub fn parse(source: &Source) -> Result<Self> {
        let (text, _) = decode(source)?;
        let line_starts = text.match_indices('\n').map(|(offset, _)| offset).collect_vec();
        let line = |offset: usize| line_starts.partition_point(|&end| end < offset) as u32 + 1;
        let unreadable = |error: toml::de::Error| {
            Diagnostic::new(format!("this is not a map file: {}", error.message()))
                .file(&source.name)
                .line(line(error.span().map_or(0, |span| span.start)))
                .remedy("write `hide = [...]` first, then [participants] and [messages]; `chorcheck align` writes an example")
        };
        // The version comes first: a later format need not have these fields.
        let table: toml::Table = toml::from_str(&text).map_err(unreadable)?;
        if let Some(version) =
            table.get("version").and_then(toml::Value::as_integer).filter(|&version| version != i64::from(VERSION))
        {
            let fault = Diagnostic::new(format!(
                "the map file has version {version}, and this chorcheck reads version {VERSION}"
            ));
            return Err(fault.file(&source.name).remedy("upgrade chorcheck").into());
        }
        let file: File = toml::from_str(&text).map_err(unreadable)?;
        fn entry<T>(key: Spanned<String>, value: T, line: impl Fn(usize) -> u32) -> Entry<T> {
            Entry { line: line(key.span().start), key: key.into_inner(), value, guess: None }
        }
        let roles = |roles| match roles {
            Roles::One(role) => vec![role],
            Roles::Several(roles) => roles,
        };
        let participants = file.participants.into_iter().map(|(pool, value)| entry(pool, roles(value), line));
        let messages = file.messages.into_iter().map(|(flow, message)| entry(flow, Some(message), line));
        let hidden = file.hide.into_iter().map(|flow| entry(flow, None, line));
        Ok(Self {
            file: source.name.clone(),
            participants: participants.sorted_by_key(|entry| entry.line).collect(),
            flows: messages.chain(hidden).sorted_by_key(|entry| entry.line).collect(),
        })
    }

    pub fn fault(&self, line: u32, text: String) -> Diagnostic {
        Diagnostic::new(text).file(&self.file).line(line)
    }

    /// The fault of an entry that names nothing, with the nearest of the `known` names.
    pub fn unknown<'a>(
        &self,
        line: u32,
        what: &str,
        name: &str,
        known: impl Iterator<Item = &'a str> + Clone,
    ) -> Diagnostic {
        let remedy = match names::closest(name, known.clone()) {
            Some(near) => format!("did you mean \"{near}\"?"),
            None if known.clone().next().is_none() => "remove the entry".to_owned(),
            None => format!("use one of {}", super::some_of(known.map(|name| format!("\"{name}\"")))),
        };
        self.fault(line, format!("there is no {what} \"{name}\"")).remedy(remedy)
    }
}

/// The start of every map file that is written.
pub fn header() -> String {
    format!("version = {VERSION}")
}
