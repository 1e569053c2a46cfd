//! An author's corrections and acceptances, written into the text of a map file. All else in it stays.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::names;
use crate::base::source::Source;
use crate::model::align::{Addition, Map, MapText, Table};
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
    fn each(&self) -> impl Iterator<Item = (Table, &String)> {
        let tables = [
            (Table::ACCEPTED_MESSAGES, &self.messages),
            (Table::ACCEPTED_IN_CHOREOGRAPHY, &self.choreography),
            (Table::ACCEPTED_IN_COLLABORATION, &self.collaboration),
        ];
        tables.into_iter().flat_map(|(table, keys)| keys.iter().map(move |key| (table, key)))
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
        let map = Map::parse(&source)?;
        let mut text = MapText::of(&map, "");
        let before = set_aside.len();
        for fault in error.diagnostics() {
            let Some((table, key)) = map.entry_at_fault(fault) else { continue };
            text.set_aside(table, key);
            set_aside.push(SetAside { key: key.to_owned(), why: fault.text.clone() });
        }
        if set_aside.len() == before {
            return Err(error);
        }
        source = text.to_source()?;
    }
}

/// The text of the map, with these keys accepted.
pub fn accepting(map: &Source, keys: &Keys, reason: &str) -> Result<String> {
    let mut text = MapText::of(&Map::parse(map)?, &blank_map());
    text.add(&keys.each().map(|(table, key)| Addition::new(table, key, reason)).collect_vec());
    text.finish()
}

/// The text of the map, with these keys no longer accepted.
pub fn withdrawing(map: &Source, keys: &Keys) -> Result<String> {
    let mut text = MapText::of(&Map::parse(map)?, "");
    keys.each().for_each(|(table, key)| text.remove(table, key));
    text.finish()
}

fn corrected(source: &Source, corrections: &Corrections) -> Result<Source> {
    let map = Map::parse(source)?;
    let mut text = MapText::of(&map, &blank_map());
    for (pool, roles) in &corrections.participants {
        let spellings = map.participants.iter().filter(|entry| names::key(&entry.key) == names::key(pool));
        let old = spellings.map(|entry| (Table::PARTICIPANTS, entry.key.as_str())).collect_vec();
        text.replace(&old, &Addition::pool(pool, roles));
    }
    for (flow, message) in &corrections.flows {
        text.replace(&[(Table::MESSAGES, flow), (Table::HIDE, flow)], &Addition::flow(flow, message.as_deref()));
    }
    text.to_source()
}
