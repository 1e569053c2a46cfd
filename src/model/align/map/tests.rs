//! Random edits to random commented maps, judged by the TOML parser and by where each comment stands.

use std::collections::BTreeMap;

use fastrand::Rng;
use itertools::Itertools;

use super::{Addition, Map, MapText, Table};
use crate::base::source::Source;

const TABLES: [Table; 5] =
    [Table::HIDE, Table::PARTICIPANTS, Table::MESSAGES, Table::ACCEPTED_MESSAGES, Table::ACCEPTED_IN_CHOREOGRAPHY];

/// A map file's text, and what it is meant to say.
#[derive(Default)]
struct Sample {
    text: String,
    /// Each key is `kN_`, and is in one table.
    entries: BTreeMap<String, (Table, Option<toml::Value>)>,
    /// Each comment holds `cN_`, and is about one key or none.
    comments: BTreeMap<String, Option<String>>,
    /// The first N of its comments, so that those of two samples differ.
    first_comment: usize,
}

impl Sample {
    fn random(random: &mut Rng, first_comment: usize) -> Self {
        let mut sample = Self { first_comment, ..Self::default() };
        sample.loose_comment(random);
        sample.text += "version = 1\n";
        let (bracketed, headed): (Vec<Table>, Vec<Table>) = TABLES
            .into_iter()
            .filter(|_| random.u8(..5) > 0)
            .collect_vec()
            .into_iter()
            .partition(|&table| table == Table::HIDE || random.u8(..4) == 0);
        for table in bracketed {
            let (open, close) = if table == Table::HIDE { ('[', ']') } else { ('{', '}') };
            sample.text += &format!("{} = {open}", table.0.join("."));
            let is_one_line = random.u8(..3) == 0;
            if is_one_line {
                let members = (0..random.u8(..3)).map(|_| sample.entry(random, table).1).join(", ");
                sample.text += &members;
            } else {
                sample.text += "\n";
                sample.commented_entries(random, table, ",");
            }
            sample.text += &format!("{close}\n");
        }
        for table in headed {
            sample.text += &format!("[{}]\n", table.0.join("."));
            sample.commented_entries(random, table, "");
        }
        if random.bool() {
            sample.text = sample.text.trim_end().to_owned();
        }
        if random.u8(..4) == 0 {
            sample.text = sample.text.replace('\n', "\r\n");
        }
        sample
    }

    fn commented_entries(&mut self, random: &mut Rng, table: Table, comma: &str) {
        for _ in 0..random.u8(..4) {
            self.loose_comment(random);
            let (key, code) = self.entry(random, table);
            for _ in 0..random.u8(..3) {
                let comment = self.comment(random, Some(&key));
                self.text += &format!("{comment}\n");
            }
            let beside = if random.bool() { self.comment(random, Some(&key)) } else { String::new() };
            self.text += &format!("{code}{comma} {beside}\n");
        }
        self.loose_comment(random);
    }

    fn entry(&mut self, random: &mut Rng, table: Table) -> (String, String) {
        let key = format!("k{}_", self.entries.len());
        let value = (table != Table::HIDE).then(|| ["a # b", "[x], {y} = z", "plain"][random.usize(..3)]);
        let quote = ["\"", "'", ""][random.usize(..if value.is_some() { 3 } else { 2 })];
        self.entries.insert(key.clone(), (table, value.map(Into::into)));
        let code = format!("{quote}{key}{quote}{}", value.map_or(String::new(), |value| format!("  = '{value}'")));
        (key, code)
    }

    fn loose_comment(&mut self, random: &mut Rng) {
        if random.u8(..3) == 0 {
            let comment = self.comment(random, None);
            self.text += &format!("{}{comment}\n\n", if random.bool() { "\n" } else { "" });
        }
    }

    fn comment(&mut self, random: &mut Rng, key: Option<&str>) -> String {
        let name = format!("c{}_", self.first_comment + self.comments.len());
        self.comments.insert(name.clone(), key.map(str::to_owned));
        let forms = ["# NAME", "#NAME \"x\" = [", "  # Agreed: NAME said so.", "# DOUBTFUL. NAME", "## [NAME]"];
        forms[random.usize(..forms.len())].replace("NAME", &name)
    }

    fn map(&self) -> Map {
        Map::parse(&Source::new("map", &self.text)).unwrap_or_else(|error| panic!("{error}\n{}", self.text))
    }

    fn edit(&mut self, random: &mut Rng, text: &mut MapText) {
        let table = TABLES[random.usize(..TABLES.len())];
        let record = toml::toml! { reason = "two\nlines # \"quoted\"" seen = ["a", "b"] };
        let value = (table != Table::HIDE).then(|| if random.bool() { "new".into() } else { record.into() });
        let new = |key: &str| Addition { table, key: key.to_owned(), value: value.clone(), comments: Vec::new() };

        let old = random.choice(&self.entries).map(|(key, (table, _))| (key.clone(), *table));
        match (random.u8(..4), old) {
            (0, Some((key, from))) => {
                text.replace(&[(from, &key)], &new(&key));
                self.entries.insert(key, (table, value));
            }
            (1, Some((key, from))) => {
                text.remove(from, &key);
                self.entries.remove(&key);
            }
            (2, Some((key, from))) => {
                text.set_aside(from, &key);
                self.entries.remove(&key);
            }
            _ => {
                let key = format!("k{}_", random.u64(1000..));
                text.add(&[new(&key), new(&key)]);
                self.entries.insert(key, (table, value));
            }
        }
    }

    #[track_caller]
    fn assert_entries(&self, text: &str) {
        let parsed: toml::Value = text.parse::<toml::Table>().unwrap().into();
        let mut found = BTreeMap::new();
        for table in TABLES {
            match table.0.iter().try_fold(&parsed, |value, key| value.get(key)) {
                Some(toml::Value::Array(keys)) => {
                    found.extend(keys.iter().map(|key| (key.as_str().unwrap().to_owned(), (table, None))));
                }
                Some(toml::Value::Table(entries)) => {
                    found.extend(entries.iter().map(|(key, value)| (key.clone(), (table, Some(value.clone())))));
                }
                _ => {}
            }
        }
        assert_eq!(found, self.entries, "{}\n---- became\n{text}", self.text);
    }

    /// Each comment is there once, and the first key beside or directly below it is its own.
    #[track_caller]
    fn assert_comments(&self, text: &str) {
        let lines = text.lines().collect_vec();
        for (comment, key) in &self.comments {
            let context = format!("{comment} of {key:?}:\n{}\n---- became\n{text}", self.text);
            let at = lines.iter().positions(|line| line.contains(comment)).exactly_one().expect(&context);
            assert_eq!(subject(&lines, at), key.as_deref(), "{context}");
        }
    }
}

fn subject<'a>(lines: &[&'a str], at: usize) -> Option<&'a str> {
    let key_in = |line: &'a str| line.find('k').and_then(|start| line[start..].split_inclusive('_').next());
    if !lines[at].trim_start().starts_with('#') || key_in(lines[at]).is_some() {
        // The comment is beside an entry, whose value may have begun some lines above.
        return lines[..=at].iter().rev().find_map(|line| key_in(line));
    }
    let below = lines[at..].iter().take_while_inclusive(|line| line.trim_start().starts_with('#'));
    below.filter_map(|line| key_in(line)).next()
}

#[test]
fn no_edit_loses_a_comment_or_gives_it_to_another_entry() {
    for seed in 0..400 {
        let random = &mut Rng::with_seed(seed);
        let mut sample = Sample::random(random, 0);
        let mut text = MapText::of(&sample.map(), "");
        assert_eq!(text.finish().unwrap().trim_end(), sample.text.trim_end());

        for _ in 0..6 {
            sample.edit(random, &mut text);
            let edited = text.finish().unwrap_or_else(|error| panic!("{error}\n{}\n{text:#?}", sample.text));
            sample.assert_entries(&edited);
            sample.assert_comments(&edited);
            assert_eq!(edited.contains('\r'), sample.text.contains('\r'));
        }
    }
}

#[test]
fn a_map_that_replaces_another_keeps_the_comments_of_both() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let (new, earlier) = (Sample::random(random, 0), Sample::random(random, 1000));
        let replacing = |earlier: &Map| {
            let mut text = MapText::of(&new.map(), "");
            text.keep_from(earlier);
            text.finish().unwrap()
        };

        let once = replacing(&earlier.map());
        new.assert_entries(&once);
        new.assert_comments(&once);
        earlier.assert_comments(&once);
        assert!(earlier.entries.keys().all(|key| once.contains(key)), "{once}");
        let twice = replacing(&Map::parse(&Source::new("map", &once)).unwrap());
        assert_eq!(twice, once);
    }
}

fn edited(text: &str, edit: impl FnOnce(&mut MapText)) -> String {
    let mut text = MapText::of(&Map::parse(&Source::new("map", text)).unwrap(), "");
    edit(&mut text);
    text.finish().unwrap()
}

#[test]
fn entries_that_share_a_line_each_keep_its_comments_and_its_mark() {
    let unhide = |text: &mut MapText| text.replace(&[(Table::HIDE, "a")], &Addition::flow("a", Some("order")));
    assert_eq!(
        edited("hide = [\n  # by post\n  'a', 'b' # both\n]\n", unhide),
        "hide = [\n  # by post\n  'b', # both\n]\n\n[messages]\n# by post\n\"a\" = \"order\" # both\n"
    );

    let map = Map::parse(&Source::new("map", edited("# DOUBTFUL\nhide = ['a', 'b']\n", unhide))).unwrap();
    let marked = map.flows.iter().filter(|entry| matches!(entry.basis, crate::model::align::Basis::MarkedInMap));
    assert_eq!(marked.map(|entry| &entry.key).collect_vec(), ["b"]);
}

#[test]
fn comments_inside_a_value_and_odd_keys_survive() {
    let roles = ["Bank".to_owned()];
    let text = edited("accept = { messages = {} }\n[participants]\nDesk = [\n  'Teller', # for now\n]\n", |text| {
        text.replace(&[], &Addition::pool("Desk", &roles));
        text.add(&[Addition::new(Table::ACCEPTED_MESSAGES, "say \"hi\"\n", "by post")]);
    });
    assert_eq!(
        text,
        "[participants]\n# for now\n\"Desk\" = \"Bank\"\n\n[accept.messages]\n\"say \\\"hi\\\"\\n\" = \"by post\"\n"
    );
}
