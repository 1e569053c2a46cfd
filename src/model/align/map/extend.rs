//! Adding entries to a map file, with every line and comment of its author kept.

use itertools::Itertools;
use toml_edit::{Array, DocumentMut, Item, Key, RawString, Value};

use super::file::Map;
use crate::base::error::{Diagnostic, Result};
use crate::base::names::printable;
use crate::base::source::Source;

/// Where an entry goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Hide,
    Participants,
    Messages,
    AcceptedMessages,
    AcceptedInCollaboration,
    AcceptedInChoreography,
}

#[derive(Clone, Debug)]
pub struct Addition {
    pub table: Table,
    pub key: String,
    /// None to hide a flow; several only for the roles of a pool.
    pub values: Vec<String>,
    /// The lines above it, without their `#`.
    pub comments: Vec<String>,
}

impl Map {
    /// The file's text with the additions whose keys it does not have yet. With no file, `blank` is extended.
    pub fn extended(&self, blank: &str, additions: &[Addition]) -> Result<String> {
        self.extended_with_ending(blank, additions, &[])
    }

    /// The same, with the comment lines of `ending` after all else.
    pub fn extended_with_ending(&self, blank: &str, additions: &[Addition], ending: &[String]) -> Result<String> {
        let text = if self.text.trim().is_empty() { blank } else { &self.text };
        let unreadable = || Diagnostic::new("the map file cannot be extended").file(&self.file);
        let mut document: DocumentMut = text.parse().map_err(|_| unreadable())?;
        for addition in additions {
            add(document.as_table_mut(), addition).ok_or_else(unreadable)?;
        }

        let mut text = document.to_string();
        if !ending.is_empty() {
            text = format!("{}\n\n{}", text.trim_end(), comments(ending, ""));
        }
        Ok(if self.uses_crlf { text.replace('\n', "\r\n") } else { text })
    }

    /// The file with the entries that `faults` are about made comments. None if a fault is about something else, or
    /// about an entry that shares its line.
    pub fn without_entries(&self, faults: &[Diagnostic]) -> Option<Source> {
        let lines = self.participants.iter().map(|entry| entry.line).chain(self.flows.iter().map(|entry| entry.line));
        let entries_on = lines.counts();
        let line_of = |fault: &Diagnostic| {
            fault.line.filter(|line| fault.file.as_ref() == Some(&self.file) && entries_on.get(line) == Some(&1))
        };
        let stale: Vec<u32> = faults.iter().map(line_of).collect::<Option<_>>()?;

        let lines = self.text.split_inclusive('\n').zip(1..);
        let text = lines
            .map(|(line, number)| if stale.contains(&number) { format!("# {line}") } else { line.to_owned() })
            .join("");
        let source = Source::new(&self.file, if self.uses_crlf { text.replace('\n', "\r\n") } else { text });
        Self::parse(&source).is_ok().then_some(source)
    }
}

/// None if the document has another shape than a map file.
fn add(root: &mut toml_edit::Table, addition: &Addition) -> Option<()> {
    let path: &[&str] = match addition.table {
        Table::Hide => {
            let hidden = root.entry("hide").or_insert_with(|| Array::new().into());
            add_hidden(hidden.as_array_mut()?, addition);
            return Some(());
        }
        Table::Participants => &["participants"],
        Table::Messages => &["messages"],
        Table::AcceptedMessages => &["accept", "messages"],
        Table::AcceptedInCollaboration => &["accept", "collaboration"],
        Table::AcceptedInChoreography => &["accept", "choreography"],
    };
    let table = path.iter().try_fold(root, |table, name| inner_table(table, name))?;
    if table.contains_key(&addition.key) {
        return Some(());
    }

    // `is_empty` would count all the entries, for each one that is added.
    let is_first = table.iter().next().is_none();
    let is_spaced = addition.table == Table::Messages && !is_first && !addition.comments.is_empty();
    let mut key = quoted_key(&addition.key)?;
    key.leaf_decor_mut().set_prefix(format!(
        "{}{}",
        if is_spaced { "\n" } else { "" },
        comments(&addition.comments, "")
    ));
    let value = match &addition.values[..] {
        [only] => Value::from(only),
        several => several.iter().collect(),
    };
    table.insert_formatted(&key, Item::Value(value));
    Some(())
}

/// A table written on one line has no room for comments, so it gets a heading, and keeps the comments around it.
fn inner_table<'a>(outer: &'a mut toml_edit::Table, name: &str) -> Option<&'a mut toml_edit::Table> {
    if outer.get(name).is_none_or(Item::is_inline_table) {
        let mut table = toml_edit::Table::new();
        if let Some((key, Item::Value(Value::InlineTable(inline)))) = outer.remove_entry(name) {
            let (above, beside) = (text_of(key.leaf_decor().prefix()), text_of(inline.decor().suffix()));
            table.extend(inline.into_table());
            *table.decor_mut() = toml_edit::Decor::new(format!("\n{above}"), beside);
        }
        table.set_implicit(table.is_empty());
        outer.insert(name, Item::Table(table));
    }
    outer.get_mut(name)?.as_table_mut()
}

fn add_hidden(hidden: &mut Array, addition: &Addition) {
    if hidden.iter().any(|flow| flow.as_str() == Some(&addition.key)) {
        return;
    }

    // What stands between the last entry and the bracket is about that entry, and stays before the new one.
    let mut after_last = text_of(Some(hidden.trailing()));
    if !hidden.trailing_comma()
        && let Some(last) = hidden.iter_mut().last()
    {
        after_last.insert_str(0, &text_of(last.decor().suffix()));
        last.decor_mut().set_suffix("");
    }

    let prefix = format!("{}\n{}  ", after_last.trim_end(), comments(&addition.comments, "  "));
    hidden.push_formatted(Value::from(&addition.key).decorated(prefix, ""));
    hidden.set_trailing_comma(true);
    hidden.set_trailing("\n");
}

fn comments(lines: &[String], indent: &str) -> String {
    lines.iter().map(|comment| format!("{indent}# {}\n", printable(comment))).collect()
}

/// Every key is in double quotes, whether it needs them or not. JSON's escapes are TOML's, but for one character.
fn quoted_key(key: &str) -> Option<Key> {
    serde_json::Value::from(key).to_string().replace('\u{7f}', "\\u007f").parse().ok()
}

fn text_of(raw: Option<&RawString>) -> String {
    raw.and_then(RawString::as_str).unwrap_or_default().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn addition(table: Table, key: &str, value: &[&str]) -> Addition {
        let values = value.iter().map(|&value| value.to_owned()).collect();
        Addition { table, key: key.to_owned(), values, comments: vec!["new".to_owned()] }
    }

    #[test]
    fn every_way_to_write_a_map_is_extended_with_nothing_lost() {
        let additions = [
            addition(Table::Hide, "noise", &[]),
            addition(Table::Messages, "kept", &["another"]),
            addition(Table::Messages, "say \"hi\"\n", &["greeting"]),
            addition(Table::Participants, "Desk", &["Bank", "Teller"]),
            addition(Table::AcceptedMessages, "A->B:x", &["by post"]),
            addition(Table::AcceptedInChoreography, "Flow_1", &["later"]),
        ];
        for text in [
            "# one\nhide = [\"old\"] # two\n[messages]\nkept = \"mine\" # three\n",
            "hide = [\n  \"old\" # one\n]\n# two\nmessages = { kept = \"mine\" } # three\n",
            "hide = [\n  \"old\", # one\n  # two\n]\nmessages.kept = \"mine\"\naccept = { messages = {} }\n# three",
            "hide = ['old'] # one\r\n[accept.collaboration] # two\r\n[messages]\r\n# three\r\nkept = 'mine'\r\n",
        ] {
            let extended = Map::parse(&Source::new("map", text)).unwrap().extended("", &additions).unwrap();
            let map = Map::parse(&Source::new("map", extended.clone())).unwrap();

            assert!(["# one", "# two", "# three"].iter().all(|comment| extended.contains(comment)), "{extended}");
            assert_eq!(extended.contains("\r\n"), text.contains("\r\n"));
            let flows: Vec<_> = map.flows.iter().map(|entry| (entry.key.as_str(), entry.value.as_deref())).collect();
            let greeting = ("say \"hi\"\n", Some("greeting"));
            assert_eq!(flows, [("old", None), ("noise", None), ("kept", Some("mine")), greeting], "{extended}");
            assert_eq!(map.participants[0].value, ["Bank", "Teller"]);
            assert_eq!([&map.accepted.messages[0].value, &map.accepted.choreography[0].key], ["by post", "Flow_1"]);
            assert_eq!(map.extended("", &additions).unwrap(), extended);
        }
    }
}
