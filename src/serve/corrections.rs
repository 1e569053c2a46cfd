//! An author's corrections and acceptances, written into the text of a map file. All else in it stays.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::names;
use crate::base::source::Source;
use crate::model::align::{Addition, Map, MapText, Proposal, Table};
use crate::report::alignment::{are_comments_of_guess, blank_map};

/// Tells the author's own choice from a guess, whose comments it has taken over.
const CONFIRMED: &str = "Confirmed in the workbench.";

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Corrections {
    /// The roles of each pool.
    participants: BTreeMap<String, Vec<String>>,
    /// The message of each flow. None hides it.
    flows: BTreeMap<String, Option<String>>,
}

/// An entry that does not fit the diagrams, or the roles as they are now. It stays in the map as a comment.
#[derive(Serialize)]
pub struct SetAside {
    key: String,
    why: String,
}

/// Proposes a whole map, given a part of one.
type Propose<'a> = &'a dyn Fn(Option<Source>) -> Result<Proposal>;

/// The proposal for the corrected map, and the entries that no longer fit.
pub fn propose_corrected(
    given: Option<&Source>,
    corrections: &Corrections,
    propose: Propose<'_>,
) -> Result<(Proposal, Vec<SetAside>)> {
    if given.is_none() && corrections.participants.is_empty() && corrections.flows.is_empty() {
        return Ok((propose(None)?, Vec::new()));
    }
    let map = Map::parse(given.unwrap_or(&Source::new("the corrections", "")))?;
    let mut text = corrected(&map, corrections);
    let (proposal, set_aside) = fit(&mut text, propose)?;
    if corrections.participants.is_empty() {
        return Ok((proposal, set_aside));
    }

    // The guesses in the map rested on the old roles. Each goes unless the new roles lead to the same guess.
    let guesses = guesses_in(&map, &text, propose)?;
    let anew = fit_with_earlier_entries(&mut without(&text, &guesses), propose)?;
    let outdated = guesses.into_iter().filter(|guess| !guess.is_made_by(&anew)).collect_vec();
    Ok((fit_with_earlier_entries(&mut without(&text, &outdated), propose)?, set_aside))
}

/// An entry that gives a pool its roles, or hides a flow.
struct GuessedEntry<'a> {
    table: Table,
    key: &'a str,
    roles: &'a [String],
}

impl GuessedEntry<'_> {
    fn is_made_by(&self, proposal: &Proposal) -> bool {
        let lines = if self.table == Table::HIDE { &proposal.flows } else { &proposal.participants };
        lines.iter().any(|line| line.key == self.key && line.targets == self.roles)
    }
}

/// The entries of `map` that are still as a guess wrote them, both in the `corrected` text and in what they say.
fn guesses_in<'a>(map: &'a Map, corrected: &MapText, propose: Propose<'_>) -> Result<Vec<GuessedEntry<'a>>> {
    let pools = map.participants.iter().map(|entry| GuessedEntry {
        table: Table::PARTICIPANTS,
        key: &entry.key,
        roles: &entry.value,
    });
    let hidden = map.flows.iter().filter(|entry| entry.value.is_none());
    let entries = pools.chain(hidden.map(|entry| GuessedEntry { table: Table::HIDE, key: &entry.key, roles: &[] }));
    let mut guesses =
        entries.filter(|entry| are_comments_of_guess(&corrected.comments(entry.table, entry.key))).collect_vec();

    // An author may have changed an entry by hand, and left its comment.
    let (before, _) = fit(&mut without(&unfolded(map), &guesses), propose)?;
    guesses.retain(|guess| guess.is_made_by(&before));
    Ok(guesses)
}

fn without(text: &MapText, guesses: &[GuessedEntry<'_>]) -> MapText {
    let mut text = text.clone();
    guesses.iter().for_each(|guess| text.set_aside(guess.table, guess.key));
    text
}

/// Sets entries aside until `propose` finds no fault with the map.
fn fit(text: &mut MapText, propose: Propose<'_>) -> Result<(Proposal, Vec<SetAside>)> {
    // Each round takes an entry out, so the loop ends.
    let mut set_aside = Vec::new();
    loop {
        let source = text.to_source()?;
        let error = match propose(Some(source.clone())) {
            Ok(proposal) => return Ok((proposal, set_aside)),
            Err(error) => error,
        };
        let (map, before) = (Map::parse(&source)?, set_aside.len());
        for fault in error.diagnostics() {
            let Some((table, key)) = map.entry_at_fault(fault) else { continue };
            text.set_aside(table, key);
            set_aside.push(SetAside { key: key.to_owned(), why: fault.text.clone() });
        }
        if set_aside.len() == before {
            return Err(error);
        }
    }
}

/// Brings back the entries that were set aside under other roles, and fit again.
fn fit_with_earlier_entries(text: &mut MapText, propose: Propose<'_>) -> Result<Proposal> {
    let mut age = 0;
    while text.restore_flows(age) {
        fit(text, propose)?;
        age += 1;
    }
    Ok(fit(text, propose)?.0)
}

/// A fault names only a line, so each entry gets one of its own.
fn unfolded(map: &Map) -> MapText {
    let mut text = MapText::of(map, &blank_map());
    [Table::HIDE, Table::PARTICIPANTS, Table::MESSAGES].into_iter().for_each(|table| text.unfold(table));
    text
}

fn corrected(map: &Map, corrections: &Corrections) -> MapText {
    let mut text = unfolded(map);
    for (pool, roles) in &corrections.participants {
        let spellings = map.participants.iter().filter(|entry| names::key(&entry.key) == names::key(pool));
        let old = spellings.map(|entry| (Table::PARTICIPANTS, entry.key.as_str())).collect_vec();
        correct(&mut text, &old, Addition::pool(pool, roles));
    }
    for (flow, message) in &corrections.flows {
        correct(&mut text, &[(Table::MESSAGES, flow), (Table::HIDE, flow)], Addition::flow(flow, message.as_deref()));
    }
    text
}

fn correct(text: &mut MapText, old: &[(Table, &str)], new: Addition) {
    text.replace(old, &new);
    if are_comments_of_guess(&text.comments(new.table, &new.key)) {
        text.replace(&[], &Addition { comments: vec![CONFIRMED.to_owned()], ..new });
    }
}
