//! Editing the text of a map file, so that no comment is lost or comes to stand by another entry.
//!
//! An entry's comments are those directly above it, inside it and beside it. They go where the entry goes. Every other
//! comment stays where it is, and a blank line keeps it apart from an entry that would otherwise seem to own it.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::file::{DOUBT_MARK, Map};
use super::lines::{self, LIST_INDENT, LineKind, TomlLine};
use crate::base::error::{Diagnostic, Result};
use crate::base::names::printable;
use crate::base::source::Source;

const SET_ASIDE: &str = "Set aside: ";
const REMOVED: &str = "Removed: ";
const FROM_EARLIER: &str = "# An earlier version of this file also had:";

/// The path of a table, or of the list `hide` or `outside`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Table(pub &'static [&'static str]);

impl Table {
    pub const HIDE: Self = Self(&["hide"]);
    pub const OUTSIDE: Self = Self(&["outside"]);
    pub const PARTICIPANTS: Self = Self(&["participants"]);
    pub const MESSAGES: Self = Self(&["messages"]);
    pub const ACCEPTED_MESSAGES: Self = Self(&["accept", "messages"]);
    pub const ACCEPTED_IN_COLLABORATION: Self = Self(&["accept", "collaboration"]);
    pub const ACCEPTED_IN_CHOREOGRAPHY: Self = Self(&["accept", "choreography"]);
    pub const ACCEPTED_FINDINGS: Self = Self(&["accept", "findings"]);

    fn holds(self, line: &TomlLine) -> bool {
        line.path.get(..self.0.len()).is_some_and(|start| start == self.0)
    }

    /// The key of the entry that `line` is part of.
    fn key_of(self, line: &TomlLine) -> Option<&str> {
        line.path.get(self.0.len()).filter(|_| self.holds(line)).map(String::as_str)
    }
}

/// A new entry.
#[derive(Clone, Debug)]
pub struct Addition {
    pub table: Table,
    pub key: String,
    /// None for an item of a list.
    pub value: Option<toml::Value>,
    /// The lines above it, without their `#`.
    pub comments: Vec<String>,
}

impl Addition {
    pub fn new(table: Table, key: &str, value: impl Into<toml::Value>) -> Self {
        Self { table, key: key.to_owned(), value: Some(value.into()), comments: Vec::new() }
    }

    pub fn pool(pool: &str, roles: &[String]) -> Self {
        match roles {
            [only] => Self::new(Table::PARTICIPANTS, pool, only.as_str()),
            several => Self::new(Table::PARTICIPANTS, pool, several.to_vec()),
        }
    }

    pub fn outside(key: &str) -> Self {
        Self { table: Table::OUTSIDE, key: key.to_owned(), value: None, comments: Vec::new() }
    }

    /// With no message, the flow is hidden.
    pub fn flow(flow: &str, message: Option<&str>) -> Self {
        let table = if message.is_some() { Table::MESSAGES } else { Table::HIDE };
        Self { table, key: flow.to_owned(), value: message.map(Into::into), comments: Vec::new() }
    }

    /// Its comments and its line, all as comments without their `#`.
    pub fn as_comments(&self) -> Vec<String> {
        let line = self.lines(self.table.0.len(), Comments::default()).pop().map(|line| line.code);
        self.comments.iter().cloned().chain(line).collect()
    }

    /// Its lines, below a heading that gives `heading_keys` of its table's keys.
    fn lines(&self, heading_keys: usize, kept: Comments) -> Vec<TomlLine> {
        let path = self.table.0.iter().map(ToString::to_string).chain([self.key.clone()]).collect();
        let dotted = self.table.0[heading_keys..].iter().map(|name| format!("{name}.")).join("");
        let (kind, indent, code) = match &self.value {
            Some(value) => (LineKind::Pair, "", format!("{dotted}{} = {}", quoted(&self.key), on_one_line(value))),
            None => (LineKind::Item, LIST_INDENT, format!("{LIST_INDENT}{},", quoted(&self.key))),
        };

        let own = self.comments.iter().map(|comment| format!("# {}", printable(comment)));
        let above = own.chain(kept.above).map(|comment| TomlLine::comment(format!("{indent}{comment}")));
        above.chain([TomlLine { kind, path, heading_keys, code, comment: kept.beside }]).collect()
    }
}

/// The comments of an entry that is moved, each with its `#`.
#[derive(Default)]
struct Comments {
    above: Vec<String>,
    beside: String,
}

/// A map file that is being edited.
#[derive(Clone, Debug)]
pub struct MapText {
    file: String,
    lines: Vec<TomlLine>,
    uses_crlf: bool,
}

impl MapText {
    /// `blank` stands in for a map with no text.
    pub fn of(map: &Map, blank: &str) -> Self {
        let text = if map.text.trim().is_empty() { blank } else { &map.text };
        Self { file: map.file.clone(), lines: lines::parse(text), uses_crlf: map.uses_crlf }
    }

    /// The edited text. It is read once more, so that no edit can leave a map that does not open.
    pub fn finish(&self) -> Result<String> {
        let text = self.lines.iter().map(|line| format!("{line}\n")).join("");
        if let Err(error) = text.parse::<toml::Table>() {
            let fault = Diagnostic::new(format!("the map file cannot be edited: {}", error.message()));
            return Err(fault.file(&self.file).remedy("write each of its entries on a line of its own").into());
        }
        Ok(if self.uses_crlf { text.replace('\n', "\r\n") } else { text })
    }

    pub fn to_source(&self) -> Result<Source> {
        Ok(Source::new(&self.file, self.finish()?))
    }

    /// Adds each entry at the end of its table, unless the table has that key.
    pub fn add(&mut self, additions: &[Addition]) {
        for table in additions.iter().map(|addition| addition.table).unique() {
            let mut keys: FxHashSet<String> = self.unfolded(table).keys(table).map(str::to_owned).collect();
            let new = additions.iter().filter(|addition| addition.table == table && keys.insert(addition.key.clone()));
            self.append(table, new.map(|addition| (addition, Comments::default())).collect());
        }
    }

    /// Puts `new` in the place of the `old` entries, which may be in other tables or missing. It gets their comments,
    /// but not their marks of doubt, since the author has now looked at it.
    pub fn replace(&mut self, old: &[(Table, &str)], new: &Addition) {
        let mut kept = Comments::default();
        for &(table, key) in old.iter().filter(|&&(table, key)| (table, key) != (new.table, &new.key)) {
            self.unfold(table);
            while let Some(at) = self.position(table, key) {
                self.collect_comments(at, &mut kept);
                self.cut(self.with_comments_above(at));
            }
        }

        self.unfold(new.table);
        let is_one_line = |at: &usize| {
            self.lines[*at].path.len() == new.table.0.len() + 1 && self.lines[*at].kind != LineKind::Heading
        };
        if let Some(at) = self.position(new.table, &new.key).filter(is_one_line) {
            self.collect_comments(at, &mut kept);
            let lines = new.lines(self.lines[at].heading_keys, kept);
            self.lines.splice(self.with_comments_above(at), lines);
            return;
        }
        while let Some(at) = self.position(new.table, &new.key) {
            self.collect_comments(at, &mut kept);
            self.cut(self.with_comments_above(at));
        }
        self.append(new.table, vec![(new, kept)]);
    }

    /// Takes an entry out. One that has comments stays among them as a comment, so that they keep their subject.
    pub fn remove(&mut self, table: Table, key: &str) {
        self.take_out(table, key, REMOVED, false);
    }

    /// Makes an entry a comment, where it stands.
    pub fn set_aside(&mut self, table: Table, key: &str) {
        self.take_out(table, key, SET_ASIDE, true);
    }

    /// Brings back flows' entries that were set aside, where the flow has no entry now. Of those for one flow it takes
    /// the one that has `age` later ones below it. Says whether there was any.
    pub fn restore_flows(&mut self, age: usize) -> bool {
        let text = self.unfolded(Table::HIDE).unfolded(Table::MESSAGES);
        let present: FxHashSet<&str> = text.keys(Table::HIDE).chain(text.keys(Table::MESSAGES)).collect();

        let entries = (0..self.lines.len()).rev().filter_map(|at| Some((at, self.entry_set_aside_at(at)?)));
        let by_flow = entries.into_group_map_by(|(_, entry)| Table::MESSAGES.key_of(entry).map(str::to_owned));
        let absent =
            by_flow.into_iter().filter(|(flow, _)| flow.as_deref().is_some_and(|flow| !present.contains(flow)));
        let restored = absent.filter_map(|(_, entries)| entries.into_iter().nth(age)).collect_vec();

        let has_any = !restored.is_empty();
        restored.into_iter().for_each(|(at, entry)| self.lines[at] = entry);
        has_any
    }

    /// The comments of an entry, without their `#`.
    pub fn comments(&self, table: Table, key: &str) -> Vec<&str> {
        let comments = self.position(table, key).map(|at| self.comments_of(at)).unwrap_or_default();
        comments.into_iter().map(|comment| comment.trim_start_matches(['#', ' '])).collect()
    }

    /// Ends the file with a paragraph of comments, given without their `#`.
    pub fn end_with(&mut self, comments: &[String]) {
        self.add_paragraph(
            comments.iter().map(|comment| TomlLine::comment(format!("# {}", printable(comment)))).collect(),
        );
    }

    /// Keeps what an `earlier` file said, whose place this text takes. An entry that both have gets the comments of
    /// both. The other entries of `earlier`, and its loose comments, become comments at the end.
    pub fn keep_from(&mut self, earlier: &Map) {
        if earlier.text.trim().is_empty() {
            return;
        }
        let mut earlier = Self::of(earlier, "");
        earlier.unfold_all();
        self.unfold_all();
        let own_values: toml::Table = self.lines.iter().join("\n").parse().unwrap_or_default();
        let earlier_values: toml::Table = earlier.lines.iter().join("\n").parse().unwrap_or_default();
        let places: FxHashMap<_, _> =
            self.lines.iter().enumerate().map(|(at, line)| ((line.kind, &line.path), at)).collect();

        let (mut gained, mut ending) = (Vec::new(), Vec::new());
        for (at, line) in earlier.lines.iter().enumerate().filter(|(_, line)| !line.path.is_empty()) {
            let is_same = line.kind != LineKind::Pair
                || value_at(&own_values, line).map(without_record)
                    == value_at(&earlier_values, line).map(without_record);
            match places.get(&(line.kind, &line.path)).filter(|_| is_same) {
                Some(&place) => gained.push((place, earlier.comments_of(at))),
                None if matches!(line.kind, LineKind::Pair | LineKind::Item) || !earlier.comments_of(at).is_empty() => {
                    let above = earlier.lines[earlier.with_comments_above(at).start..at].iter().cloned();
                    ending.push(above.chain(commented_out(line, "")).collect_vec());
                }
                None => {}
            }
        }
        for (place, comments) in gained.into_iter().sorted_by_key(|&(place, _)| std::cmp::Reverse(place)) {
            self.gain_comments(place, comments);
        }

        let own_paragraphs: FxHashSet<String> = self.loose_paragraphs().map(text_of).collect();
        let loose = earlier.loose_paragraphs().map(<[TomlLine]>::to_vec).filter(|lines| text_of(lines) != FROM_EARLIER);
        let lost = loose.chain(ending).filter(|lines| !own_paragraphs.contains(&text_of(lines))).collect_vec();
        if !lost.is_empty() && !own_paragraphs.contains(FROM_EARLIER) {
            self.add_paragraph(vec![TomlLine::comment(FROM_EARLIER.to_owned())]);
        }
        lost.into_iter().for_each(|paragraph| self.add_paragraph(paragraph));
    }

    fn entry_set_aside_at(&self, at: usize) -> Option<TomlLine> {
        let line = Some(&self.lines[at]).filter(|line| line.is_comment())?;
        let entry = line.comment.trim_start().strip_prefix("# ")?.strip_prefix(SET_ASIDE)?;
        let heading =
            self.lines[..at].iter().rfind(|line| line.kind == LineKind::Heading).map_or("", |line| &line.code);
        let text = format!("{heading}\n{entry}");
        text.parse::<toml::Table>().ok().and_then(|_| lines::parse(&text).pop())
    }

    fn keys(&self, table: Table) -> impl Iterator<Item = &str> {
        self.lines.iter().filter_map(move |line| table.key_of(line))
    }

    /// The first line of an entry.
    fn position(&self, table: Table, key: &str) -> Option<usize> {
        self.lines.iter().position(|line| table.key_of(line) == Some(key))
    }

    fn unfolded(&self, table: Table) -> Self {
        let mut text = self.clone();
        text.unfold(table);
        text
    }

    /// Gives each entry of `table` a line of its own, where the table is written between brackets.
    pub fn unfold(&mut self, table: Table) {
        for length in 1..=table.0.len() {
            let folded =
                self.lines.iter().position(|line| line.kind == LineKind::Pair && line.path == table.0[..length]);
            folded.into_iter().for_each(|at| self.unfold_line(at));
        }
    }

    /// Unfolds the tables at the top of the file, and then those inside `accept`.
    fn unfold_all(&mut self) {
        for length in [1, 2] {
            let is_table = |line: &TomlLine| line.path.len() == length && (length == 1 || line.path[0] == "accept");
            let folded =
                self.lines.iter().positions(|line| line.kind == LineKind::Pair && is_table(line)).collect_vec();
            folded.into_iter().rev().for_each(|at| self.unfold_line(at));
        }
    }

    fn unfold_line(&mut self, at: usize) {
        let folded = &self.lines[at];
        let Some(mut lines) = folded.unfolded() else { return };
        let above = &self.lines[self.with_comments_above(at).start..at];

        // A table's own comments are about its entry only where it has just one.
        if !above.is_empty() && lines.len() != 1 && lines.first().is_none_or(|line| line.kind != LineKind::ListStart) {
            lines.insert(0, TomlLine::default());
        }
        // A mark of doubt above the bracket holds for each entry on the bracket's line.
        if above.iter().any(|line| without_mark(&line.comment).is_some()) {
            let first_row = folded.code.lines().next().unwrap_or_default();
            for index in (1..lines.len()).rev() {
                if lines[index].path.get(folded.path.len()).is_some_and(|key| first_row.contains(key.as_str())) {
                    lines.insert(index, TomlLine::comment(format!("{}# {DOUBT_MARK}", indent_of(&lines[index]))));
                }
            }
        }
        self.lines.splice(at..=at, lines);
    }

    /// The line `at`, and the comments directly above it.
    fn with_comments_above(&self, at: usize) -> Range<usize> {
        let count = self.lines[..at].iter().rev().take_while(|line| line.is_comment()).count();
        if self.lines[at].takes_comments() { at - count..at + 1 } else { at..at + 1 }
    }

    /// How many comment lines begin at `at` and are about no line below them.
    fn loose_comments_at(&self, at: usize) -> usize {
        let count = self.lines[at..].iter().take_while(|line| line.is_comment()).count();
        if self.lines.get(at + count).is_some_and(TomlLine::takes_comments) { 0 } else { count }
    }

    fn loose_paragraphs(&self) -> impl Iterator<Item = &[TomlLine]> {
        let starts = (0..self.lines.len()).filter(|&at| at == 0 || !self.lines[at - 1].is_comment());
        starts.map(|at| &self.lines[at..at + self.loose_comments_at(at)]).filter(|lines| !lines.is_empty())
    }

    /// The comments above, inside and beside the line `at`.
    fn comments_of(&self, at: usize) -> Vec<&str> {
        let above = self.lines[self.with_comments_above(at).start..at].iter().map(|line| line.comment.as_str());
        let all = above.chain(self.lines[at].inner_comments()).chain([self.lines[at].comment.as_str()]);
        all.map(str::trim).filter(|comment| !comment.is_empty()).collect()
    }

    fn collect_comments(&self, at: usize, kept: &mut Comments) {
        let mut comments = self.comments_of(at);
        if kept.beside.is_empty() && !self.lines[at].comment.trim().is_empty() {
            kept.beside = format!(" {}", comments.pop().unwrap_or_default());
        }
        kept.above.extend(comments.into_iter().filter_map(confirmed));
    }

    /// Puts those of `comments` that the line `at` lacks above it. Whether it is doubtful does not change.
    fn gain_comments(&mut self, at: usize, comments: Vec<&str>) {
        let own: FxHashSet<String> = self.comments_of(at).into_iter().filter_map(confirmed).collect();
        let new = comments.into_iter().filter_map(confirmed).filter(|comment| !own.contains(comment));
        let lines =
            new.map(|comment| TomlLine::comment(format!("{}{comment}", indent_of(&self.lines[at])))).collect_vec();
        self.lines.splice(at..at, lines);
    }

    fn take_out(&mut self, table: Table, key: &str, label: &str, always_stays: bool) {
        self.unfold(table);
        let places = self.lines.iter().positions(|line| table.key_of(line) == Some(key)).collect_vec();
        let has_comments = |&at: &usize| !self.comments_of(at).is_empty() || self.loose_comments_at(at + 1) > 0;
        let stays = always_stays || places.iter().any(has_comments);

        for at in places.into_iter().rev() {
            if stays {
                let Range { start, .. } = self.with_comments_above(at);
                let comments = commented_out(&self.lines[at], label);
                let end = at + comments.len();
                self.lines.splice(at..=at, comments);
                self.separate_at(end + self.loose_comments_at(end));
                self.separate_at(start);
            } else {
                self.cut(at..at + 1);
            }
        }
    }

    /// Deletes lines, and keeps the comments below them apart from the entry above.
    fn cut(&mut self, lines: Range<usize>) {
        let at = lines.start;
        self.lines.drain(lines);
        let is_blank = |line: Option<&TomlLine>| line.is_none_or(|line| line.kind == LineKind::Blank);
        if self.loose_comments_at(at) > 0 {
            self.separate_at(at);
        } else if at > 0 && is_blank(self.lines.get(at - 1)) && is_blank(self.lines.get(at)) {
            self.lines.remove(at - 1);
        }
    }

    /// Puts a blank line before the line `at`, if an entry or a comment would touch another there.
    fn separate_at(&mut self, at: usize) {
        let (Some(before), Some(after)) = (self.lines[..at].last(), self.lines.get(at)) else { return };
        let is_after_text =
            matches!(before.kind, LineKind::Comment | LineKind::Pair | LineKind::Item | LineKind::ListEnd);
        if is_after_text && !matches!(after.kind, LineKind::Blank | LineKind::ListEnd) {
            self.lines.insert(at, TomlLine::default());
        }
    }

    fn add_paragraph(&mut self, lines: Vec<TomlLine>) {
        if !lines.is_empty() && self.lines.last().is_some_and(|line| line.kind != LineKind::Blank) {
            self.lines.push(TomlLine::default());
        }
        self.lines.extend(lines);
    }

    fn append(&mut self, table: Table, entries: Vec<(&Addition, Comments)>) {
        let Some((first, _)) = entries.first() else { return };
        self.unfold(table);
        let last = self.last_line(table).unwrap_or_else(|| self.start_table(table, first.value.is_none()));
        let heading_keys = self.lines[last].heading_keys;
        let at =
            if self.lines[last].kind == LineKind::ListEnd { last } else { last + 1 + self.loose_comments_at(last + 1) };

        let mut lines: Vec<TomlLine> = Vec::new();
        for (addition, kept) in entries {
            let before = lines.last().unwrap_or(&self.lines[at - 1]);
            let is_spaced = table == Table::MESSAGES && before.kind == LineKind::Pair && !addition.comments.is_empty();
            if is_spaced || before.is_comment() {
                lines.push(TomlLine::default());
            }
            lines.extend(addition.lines(heading_keys, kept));
        }
        self.lines.splice(at..at, lines);
    }

    /// The last line after which an entry of `table` can be written.
    fn last_line(&self, table: Table) -> Option<usize> {
        self.lines.iter().rposition(|line| table.holds(line) && line.heading_keys <= table.0.len())
    }

    /// Writes an empty table or list, and returns its last line.
    fn start_table(&mut self, table: Table, is_list: bool) -> usize {
        let (name, path) = (table.0.join("."), table.0.iter().map(ToString::to_string).collect_vec());
        if !is_list {
            let code = format!("[{name}]");
            self.add_paragraph(vec![TomlLine {
                kind: LineKind::Heading,
                heading_keys: path.len(),
                path,
                code,
                ..TomlLine::default()
            }]);
            return self.lines.len() - 1;
        }

        // A list at the top of the file must come before every heading.
        let heading = self.lines.iter().position(|line| line.kind == LineKind::Heading);
        let at = heading.map_or(self.lines.len(), |at| self.with_comments_above(at).start);
        let start = TomlLine { kind: LineKind::ListStart, path, code: format!("{name} = ["), ..TomlLine::default() };
        let end = TomlLine { kind: LineKind::ListEnd, code: "]".to_owned(), ..start.clone() };
        self.lines.splice(at..at, [start, end]);
        self.separate_at(at + 2);
        let count = self.lines.len();
        self.separate_at(at);
        at + 1 + self.lines.len() - count
    }
}

impl Map {
    /// The pool, flow or outsider that a fault is about. None if it is about something else, or about a line with several.
    pub fn entry_at_fault(&self, fault: &Diagnostic) -> Option<(Table, &str)> {
        let pools = self.participants.iter().map(|entry| (entry.line, Table::PARTICIPANTS, &entry.key));
        let flows = self
            .flows
            .iter()
            .map(|entry| (entry.line, if entry.value.is_some() { Table::MESSAGES } else { Table::HIDE }, &entry.key));
        let outside = self.outside.iter().map(|entry| (entry.line, Table::OUTSIDE, &entry.key));
        let (_, table, key) =
            pools.chain(flows).chain(outside).filter(|&(line, ..)| Some(line) == fault.line).exactly_one().ok()?;
        (fault.file.as_ref() == Some(&self.file)).then_some((table, key))
    }
}

fn commented_out(line: &TomlLine, label: &str) -> Vec<TomlLine> {
    let text = format!("{label}{}", line.to_string().trim_start());
    text.lines().map(|text| TomlLine::comment(format!("{}# {text}", indent_of(line)))).collect()
}

fn indent_of(line: &TomlLine) -> &str {
    &line.code[..line.code.len() - line.code.trim_start().len()]
}

fn text_of(lines: &[TomlLine]) -> String {
    lines.iter().map(|line| line.comment.trim()).join("\n")
}

/// What follows the mark of doubt, in a comment that begins with one.
fn without_mark(comment: &str) -> Option<&str> {
    let rest = comment.trim().strip_prefix('#')?.trim_start().strip_prefix(DOUBT_MARK)?;
    Some(rest.trim_start_matches([' ', '.', ':', ',', '-']))
}

/// A comment without its mark of doubt. None if it says nothing else.
fn confirmed(comment: &str) -> Option<String> {
    match without_mark(comment) {
        None => Some(comment.to_owned()),
        Some("") => None,
        Some(rest) => confirmed(&format!("# {rest}")),
    }
}

/// An accepted entry is the same entry after it has gained a record.
fn without_record(value: &toml::Value) -> &toml::Value {
    value.get("reason").unwrap_or(value)
}

fn value_at<'a>(values: &'a toml::Table, line: &TomlLine) -> Option<&'a toml::Value> {
    let (first, rest) = line.path.split_first()?;
    rest.iter().try_fold(values.get(first)?, |value, key| value.get(key))
}

/// TOML's own writer breaks a string at each line break, which a file with CRLF would then change.
fn on_one_line(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) if text.contains('\n') => quoted(text),
        toml::Value::Array(values) => format!("[{}]", values.iter().map(on_one_line).join(", ")),
        toml::Value::Table(fields) => {
            let mut pairs =
                fields.iter().map(|(key, value)| format!("{} = {}", bare_or_quoted(key), on_one_line(value)));
            format!("{{ {} }}", pairs.join(", "))
        }
        other => other.to_string(),
    }
}

fn bare_or_quoted(key: &str) -> String {
    let is_bare = !key.is_empty() && key.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
    if is_bare { key.to_owned() } else { quoted(key) }
}

/// JSON's escapes are TOML's, but for one character.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}
