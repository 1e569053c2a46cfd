//! The results under several networks, side by side.

use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::text::{MOST_FLAWS, reasons, statement};
use crate::analysis::conformance::{SoundnessReport, Verdict};
use crate::report::assumptions::assumptions;
use crate::report::style::Style;
use crate::report::wording::soundness::headline_of_all;

pub struct Table {
    pub header: Vec<&'static str>,
    pub rows: Vec<(Verdict, Vec<&'static str>)>,
}

impl Table {
    /// A row for each network, and a column for each property.
    pub fn of(results: &[SoundnessReport]) -> Self {
        let properties = results.iter().take(1).flat_map(|result| result.properties.keys().map(|it| it.code()));
        let row = |result: &SoundnessReport| {
            let verdicts = result.properties.values().map(|judgement| Verdict::of_judgement(judgement).word());
            (result.overall(), std::iter::once(result.network.code()).chain(verdicts).collect())
        };
        Self { header: std::iter::once("Network").chain(properties).collect(), rows: results.iter().map(row).collect() }
    }
}

/// The table, and then each flaw once, with the networks under which it occurs.
pub fn text_of_all(results: &[SoundnessReport], style: Style) -> String {
    let overall = Verdict::worst(results.iter().map(SoundnessReport::overall));
    let mut text = format!("{}\n\n", style.verdict(overall, &headline_of_all(results)));

    let Table { header, rows } = Table::of(results);
    text += &format!("  {}\n", style.bold(&in_columns(&header)));
    text.extend(rows.iter().map(|(verdict, cells)| format!("  {}\n", style.verdict(*verdict, &in_columns(cells)))));

    for (networks, lines) in by_networks(results, style) {
        let networks = if networks.len() == results.len() { "every network".to_owned() } else { networks.join(", ") };
        text += &style.section(&format!("Under {networks}"), style.shortened(lines, MOST_FLAWS));
    }
    if overall == Verdict::Fails {
        text += "\nFor the runs, name one network with --network.\n";
    }

    let assumed = results.iter().flat_map(|result| result.assumptions.iter().cloned()).unique().collect_vec();
    text + &style.section("Assumptions", assumptions(&assumed, style))
}

fn in_columns(cells: &[&str]) -> String {
    format!("{:<13}{}", cells[0], cells[1..].iter().map(|cell| format!("{cell:<11}")).join("").trim_end())
}

/// The flaws and the reasons for doubt, grouped by the networks that have them.
fn by_networks(results: &[SoundnessReport], style: Style) -> Vec<(Vec<&'static str>, Vec<String>)> {
    let lines = |result: &SoundnessReport| {
        let flaws = result.flaws().map(|(property, flaw)| format!("{}: {}", property.code(), statement(flaw, style)));
        flaws.chain(reasons(result, style)).unique().map(|line| (line, result.network.code())).collect_vec()
    };
    in_groups(in_groups(results.iter().flat_map(lines)).into_iter().map(|(line, networks)| (networks, line)))
}

/// The values of each key, in the order in which the keys first come.
pub fn in_groups<K: Clone + Eq + Hash, V>(pairs: impl Iterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let (mut groups, mut places) = (Vec::<(K, Vec<V>)>::new(), FxHashMap::default());
    for (key, value) in pairs {
        let place = *places.entry(key.clone()).or_insert(groups.len());
        groups.extend((place == groups.len()).then(|| (key, Vec::new())));
        groups[place].1.push(value);
    }
    groups
}
