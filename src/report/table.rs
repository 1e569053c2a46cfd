//! The table of combinations that `match` has checked.

use itertools::Itertools;

use super::text::Style;
use super::wording::{Worded, actor, counted};
use crate::analysis::conformance::{Combination, Matches, Report, Verdict};
use crate::analysis::explain::Kind;
use crate::base::names::printable;
use crate::base::side::Side;

const MOST_ROWS: usize = 40;
const MOST_SKIPPED: usize = 8;

pub struct Table {
    pub headline: String,
    pub header: Vec<String>,
    pub rows: Vec<(Verdict, Vec<String>)>,
    pub remarks: Vec<String>,
    /// It leaves out combinations, or the assumptions of some.
    pub is_abridged: bool,
}

impl Table {
    /// A table of more than `most_rows` shows the conforming combinations first, and counts the rest.
    pub fn of(matches: &Matches, most_rows: usize) -> Self {
        let mut shown = matches.combinations.iter().collect_vec();
        if shown.len() > most_rows {
            shown.sort_by_key(|combination| combination.report.overall() != Verdict::Holds);
        }
        let left_out = shown.split_off(most_rows.min(shown.len()));
        let row = |combination: &&Combination| {
            let report = &combination.report;
            let files = matches.roles.iter().map(|role| combination.roles[role].clone());
            let verdicts = matches
                .relations
                .iter()
                .map(|&relation| report.verdict(relation).map_or("-", Verdict::word).to_owned());
            (
                report.overall(),
                files
                    .chain([if report.well_composed { "yes" } else { "no" }.to_owned()])
                    .chain(verdicts)
                    .chain([reason(report)])
                    .collect(),
            )
        };

        let mut remarks = Vec::new();
        if !left_out.is_empty() {
            let conforming =
                left_out.iter().filter(|combination| combination.report.overall() == Verdict::Holds).count();
            remarks
                .push(format!("Not shown: {} that are well-composed, of which {conforming} conform.", left_out.len()));
        }
        if matches.not_listed.as_u64() != Some(0) {
            remarks.push(format!("Not listed: {} that are not well-composed.", matches.not_listed));
        }
        remarks.push(format!(
            "Candidates: {}.",
            matches.roles.iter().map(|role| format!("{} for {role}", matches.candidates[role].len())).join(", ")
        ));
        remarks.extend(
            matches
                .combinations
                .iter()
                .find(|combination| combination.report.well_composed)
                .map(|first| format!("Engine: {}.", first.report.engine)),
        );
        let assuming =
            matches.combinations.iter().filter(|combination| !combination.report.assumptions.is_empty()).count();
        remarks
            .extend((assuming > 0).then(|| format!("{} checked under assumptions.", counted(assuming, "combination"))));

        let titles = matches.relations.iter().map(|relation| relation.title());
        let header = matches
            .roles
            .iter()
            .map(String::as_str)
            .chain(["Well-composed"])
            .chain(titles)
            .chain(["Why"])
            .map(str::to_owned)
            .collect();
        Self {
            headline: headline(matches),
            header,
            rows: shown.iter().map(row).collect(),
            remarks,
            is_abridged: !left_out.is_empty() || assuming > 0,
        }
    }
}

/// Why a combination does not conform, in a few words.
pub fn reason(report: &Report) -> String {
    if let Some(first) = report.loose_ends.first() {
        let more = if report.loose_ends.len() > 1 {
            format!(" (and {} more)", report.loose_ends.len() - 1)
        } else {
            String::new()
        };
        // The element's own description is too long for a table.
        return format!("{}{more}", first.cause.as_ref().map_or(&first.text, |cause| &cause.brief));
    }
    let Some((_, counterexample)) = report.counterexamples().into_iter().next() else {
        return report
            .relations
            .values()
            .find_map(|outcome| outcome.reason.as_ref().map(Worded::plain))
            .unwrap_or_default();
    };
    let last = counterexample.trace.last().map_or("the start", String::as_str);
    let waiting = counterexample.story.as_ref().and_then(|story| story.waiting.first());
    match (
        counterexample.kind,
        waiting.and_then(|waiting| Some((actor(&waiting.element), &waiting.messages.first()?.label))),
    ) {
        (Kind::Trace, _) if counterexample.only_in == Side::COLLABORATION => format!("{last} can come out of turn"),
        (Kind::Trace, _) => format!("{last} cannot come when it should"),
        (Kind::Deadlock, Some((actor, message))) => format!("deadlock: {actor} waits for {message}"),
        (Kind::Deadlock, None) => format!("deadlock after {last}"),
        (Kind::Choice, _) => format!("a choice is made at another moment, after {last}"),
    }
}

pub fn render(matches: &Matches, style: Style) -> String {
    let table = Table::of(matches, if style.verbose { usize::MAX } else { MOST_ROWS });
    let cells = |row: &[String]| row.iter().map(|cell| printable(cell).into_owned()).collect_vec();
    let rows = std::iter::once(cells(&table.header)).chain(table.rows.iter().map(|(_, row)| cells(row))).collect_vec();
    let widths = (0..table.header.len())
        .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default())
        .collect_vec();
    let mut lines = rows.iter().map(|row| {
        row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}")).join("  ").trim_end().to_owned()
    });
    let mut text = style.verdict(matches.overall(), &printable(&table.headline)) + "\n";
    if let Some(header) = lines.next().filter(|_| !table.rows.is_empty()) {
        text += &format!("\n{}\n", style.bold(&header));
        for (line, (verdict, _)) in lines.zip(&table.rows) {
            text += &(if *verdict == Verdict::Holds { style.verdict(*verdict, &line) } else { line } + "\n");
        }
    }
    text += &format!("\n{}\n", table.remarks.iter().map(|remark| printable(remark)).join("\n"));
    if table.is_abridged {
        text += "help: --format json and --report list them\n";
    }
    let skipped = matches
        .skipped
        .iter()
        .map(|fault| format!("{}: {}", fault.file.as_deref().unwrap_or_default(), fault.text.lines().join(" ")));
    text + &style.section("Skipped", style.shortened(skipped.collect(), MOST_SKIPPED))
}

fn headline(matches: &Matches) -> String {
    let count = |verdict: Verdict| {
        matches.combinations.iter().filter(|combination| combination.report.overall() == verdict).count()
    };
    let unfilled = matches.roles.iter().filter(|role| matches.candidates[*role].is_empty()).collect_vec();
    match count(Verdict::Holds) {
        _ if !unfilled.is_empty() => format!(
            "There is no candidate for {} {}, so nothing can be composed.",
            if unfilled.len() == 1 { "the role" } else { "the roles" },
            unfilled.iter().join(", ")
        ),
        0 => format!("No combination conforms, of {} in all.", matches.total),
        1 => format!("1 combination conforms, of {} in all.", matches.total),
        several => format!("{several} combinations conform, of {} in all.", matches.total),
    }
}
