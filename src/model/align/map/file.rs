//! Reading a map file.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde::Deserialize;
use toml::Spanned;

use super::edit::Table;
use super::justification::Justification;
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::base::source::Source;
use crate::bpmn::decode::decode;
use crate::model::align::basis::{Basis, Guess};

pub const VERSION: u32 = 1;
/// A comment that starts with this marks the entry below it as a guess that nobody has checked yet.
pub const DOUBT_MARK: &str = "DOUBTFUL";

#[derive(Clone, Debug, Default)]
pub struct Map {
    pub file: String,
    /// As its author wrote it; empty if there is no file.
    pub text: String,
    pub(super) uses_crlf: bool,
    /// A pool, and the roles that it plays.
    pub participants: Vec<MapEntry<Vec<String>>>,
    /// A flow or an element with no flow, and its message. `None` hides it.
    pub flows: Vec<MapEntry<Option<String>>>,
    /// The pools, roles, flows and elements that are taken to deal with a partner who cooperates.
    pub outside: Vec<MapEntry<()>>,
    /// The name of a decision, and its gateways. The first decides for the others.
    pub decisions: Vec<MapEntry<Vec<String>>>,
    /// The name of a rule of the user's, and its text.
    pub required: Vec<MapEntry<String>>,
    pub accepted: AcceptedEntries,
    /// The ids of flows that the guesses give no message, and leave to the rules. A message that those find is doubtful.
    pub doubted: FxHashSet<String>,
}

/// What the author accepts.
#[derive(Clone, Debug, Default)]
pub struct AcceptedEntries {
    /// By the label of a message.
    pub messages: Vec<MapEntry<Justification>>,
    /// By the id of a branch.
    pub collaboration: Vec<MapEntry<Justification>>,
    pub choreography: Vec<MapEntry<Justification>>,
    /// By the key of a finding that sets nothing aside.
    pub findings: Vec<MapEntry<Justification>>,
}

impl AcceptedEntries {
    pub fn tables(&self) -> [(Table, &[MapEntry<Justification>]); 4] {
        [
            (Table::ACCEPTED_MESSAGES, &self.messages),
            (Table::ACCEPTED_IN_COLLABORATION, &self.collaboration),
            (Table::ACCEPTED_IN_CHOREOGRAPHY, &self.choreography),
            (Table::ACCEPTED_FINDINGS, &self.findings),
        ]
    }

    pub fn is_empty(&self) -> bool {
        self.tables().iter().all(|(_, entries)| entries.is_empty())
    }

    pub fn get(&self, table: Table, key: &str) -> Option<&MapEntry<Justification>> {
        let (_, entries) = self.tables().into_iter().find(|(own, _)| *own == table)?;
        entries.iter().find(|entry| names::key(&entry.key) == names::key(key))
    }
}

#[derive(Clone, Debug)]
pub struct MapEntry<T> {
    pub key: String,
    pub value: T,
    /// 0 for a guess.
    pub line: u32,
    pub basis: Basis,
}

impl<T> MapEntry<T> {
    pub fn guessed(key: String, value: T, guess: Guess) -> Self {
        Self { key, value, line: 0, basis: Basis::Guess(guess) }
    }

    /// The key, without the file of `FILE#ID`.
    pub fn element(&self) -> &str {
        self.key.rsplit_once('#').map_or(&self.key, |(_, id)| id)
    }
}

type Keyed<T> = BTreeMap<Spanned<String>, T>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MapFile {
    #[serde(rename = "version")]
    _version: Option<u32>,
    #[serde(default)]
    hide: Vec<Spanned<String>>,
    #[serde(default)]
    outside: Vec<Spanned<String>>,
    #[serde(default)]
    participants: Keyed<PlayedRoles>,
    #[serde(default)]
    messages: Keyed<String>,
    #[serde(default)]
    decisions: Keyed<Vec<String>>,
    #[serde(default)]
    require: Keyed<String>,
    #[serde(default)]
    accept: AcceptTables,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct AcceptTables {
    messages: Keyed<Justification>,
    collaboration: Keyed<Justification>,
    choreography: Keyed<Justification>,
    findings: Keyed<Justification>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a role in quotes, or a list of roles")]
enum PlayedRoles {
    One(String),
    Several(Vec<String>),
}

impl PlayedRoles {
    fn into_vec(self) -> Vec<String> {
        match self {
            Self::One(role) => vec![role],
            Self::Several(roles) => roles,
        }
    }
}

impl Map {
    pub fn parse(source: &Source) -> Result<Self> {
        let text = decode(source)?;
        let lines = Lines::of(&text);
        let file = read(&source.name, &text, &lines)?;

        let participants = file.participants.into_iter().map(|(pool, roles)| (pool, roles.into_vec()));
        let messages = file.messages.into_iter().map(|(flow, message)| (flow, Some(message)));
        let hidden = file.hide.into_iter().map(|flow| (flow, None));
        let accepted = AcceptedEntries {
            messages: lines.entries(file.accept.messages),
            collaboration: lines.entries(file.accept.collaboration),
            choreography: lines.entries(file.accept.choreography),
            findings: lines.entries(file.accept.findings),
        };

        Ok(Self {
            file: source.name.clone(),
            uses_crlf: source.bytes.contains(&b'\r'),
            participants: lines.entries(participants),
            flows: lines.entries(messages.chain(hidden)),
            outside: lines.entries(file.outside.into_iter().map(|name| (name, ()))),
            decisions: lines.entries(file.decisions),
            required: lines.entries(file.require),
            accepted,
            doubted: FxHashSet::default(),
            text,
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
            None => format!("use one of {}", names::some_of(known.map(|name| format!("\"{name}\"")))),
        };
        self.fault(line, format!("there is no {what} \"{name}\"")).remedy(remedy)
    }
}

fn read(file: &str, text: &str, lines: &Lines<'_>) -> Result<MapFile> {
    let unreadable = |error: toml::de::Error| {
        Diagnostic::new(format!("this is not a map file: {}", error.message()))
            .file(file)
            .line(lines.number(error.span().map_or(0, |span| span.start)))
            .remedy(
                "write `hide = [...]` and `outside = [...]` first, then [participants], [messages], [decisions], [require] and the [accept.*] tables; \
                 `chorcheck align` writes an example",
            )
    };

    // The version comes first: a later format need not have these fields.
    let table: toml::Table = toml::from_str(text).map_err(unreadable)?;
    let version = table.get("version").and_then(toml::Value::as_integer);
    if let Some(version) = version.filter(|&version| version != i64::from(VERSION)) {
        let text = format!("the map file has version {version}, and this chorcheck reads version {VERSION}");
        return Err(Diagnostic::new(text).file(file).remedy("upgrade chorcheck").into());
    }

    Ok(toml::from_str(text).map_err(unreadable)?)
}

struct Lines<'a> {
    lines: Vec<&'a str>,
    /// The offset of each line break.
    ends: Vec<usize>,
}

impl<'a> Lines<'a> {
    fn of(text: &'a str) -> Self {
        Self { lines: text.lines().collect(), ends: text.match_indices('\n').map(|(offset, _)| offset).collect() }
    }

    /// Counted from 1.
    fn number(&self, offset: usize) -> u32 {
        self.ends.partition_point(|&end| end < offset) as u32 + 1
    }

    /// In the order of the file.
    fn entries<T>(&self, keyed: impl IntoIterator<Item = (Spanned<String>, T)>) -> Vec<MapEntry<T>> {
        let entry = |(key, value): (Spanned<String>, T)| {
            let line = self.number(key.span().start);
            let basis = if self.is_marked(line) { Basis::MarkedInMap } else { Basis::Map };
            MapEntry { key: key.into_inner(), value, line, basis }
        };
        keyed.into_iter().map(entry).sorted_by_key(|entry| entry.line).collect()
    }

    fn is_marked(&self, line: u32) -> bool {
        let above = self.lines[..line as usize - 1].iter().rev();
        let mut comments = above.map_while(|line| line.trim_start().strip_prefix('#'));
        comments.any(|comment| comment.trim_start().starts_with(DOUBT_MARK))
    }
}
