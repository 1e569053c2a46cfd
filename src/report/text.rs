//! A sheet for a terminal, as a compiler would give it: the answer, the findings with their places, and the next step.

use itertools::Itertools;

use super::places::Places;
use super::sheet::{Finding, Level, Next, Section, Sheet};
use super::style::Style;
use super::wording::{Worded, counted};
use crate::analysis::conformance::Verdict;

/// A report that is not verbose fits a screen or two.
pub const MOST_LINES: usize = 50;
/// So many of those are kept for the warnings, which are printed apart.
const LINES_FOR_WARNINGS: usize = 3;
const MOST_FINDINGS: usize = 9;
const FEWEST_FINDINGS: usize = 4;
const MOST_WITH_ONE_CODE: usize = 4;
const MOST_NOTES: usize = 12;
const MOST_LINES_IN_SECTION: usize = 6;
const MOST_ROWS: usize = 40;
const MOST_CHECKS: usize = 8;

/// A short report that would be too long shows fewer findings. A table above them is not held to that.
pub fn render(sheet: &Sheet<'_>, style: &Style) -> String {
    let room = MOST_LINES - if sheet.warnings.is_empty() { 0 } else { LINES_FOR_WARNINGS };
    let fits = |text: &String| style.verbose || !sheet.overview.is_empty() || text.lines().count() <= room;
    let texts = (FEWEST_FINDINGS..=MOST_FINDINGS).rev().map(|most| with_findings(sheet, style, most));
    texts.take_while_inclusive(|text| !fits(text)).last().unwrap_or_default()
}

fn with_findings(sheet: &Sheet<'_>, style: &Style, most: usize) -> String {
    let mut blocks = vec![vec![style.verdict(sheet.verdict, &style.line(&sheet.headline))]];
    blocks.extend(sheet.overview.iter().map(|it| section(it, style)));

    let (shown, left_out) = first_findings(sheet, style, most);
    let (places, mut remedies) = (Places::of(sheet), Vec::new());
    for (is_short, findings) in &shown.into_iter().chunk_by(|finding| finding.level == Level::Note && !style.verbose) {
        if is_short {
            let note = |it: &Finding| format!("{}: {}", heading(it, &places, style), style.line(&it.sentences()));
            blocks.push(findings.map(note).collect());
        } else {
            blocks.extend(findings.map(|it| finding(it, &places, &mut remedies, style)));
        }
    }
    blocks.push(Vec::from_iter(rest(&left_out)));

    let sections = sheet.sections.iter().filter(|it| style.verbose || it.is_brief);
    blocks.extend(sections.map(|it| section(it, style)));
    blocks.push(footer(sheet, style));
    blocks.into_iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n").join("\n")
}

/// The findings that are shown, and the errors and warnings for which there is no room.
pub(super) fn selection<'a>(sheet: &'a Sheet<'_>, style: &Style) -> (Vec<&'a Finding>, Vec<&'a Finding>) {
    first_findings(sheet, style, MOST_FINDINGS)
}

fn first_findings<'a>(sheet: &'a Sheet<'_>, style: &Style, most: usize) -> (Vec<&'a Finding>, Vec<&'a Finding>) {
    if style.verbose {
        return (sheet.findings.iter().collect(), Vec::new());
    }
    let brief = sheet.findings.iter().filter(|finding| finding.is_brief).collect_vec();
    let are_many = brief.iter().filter(|finding| finding.level != Level::Note).count() > most;
    let (mut shown, mut left_out) = (Vec::<&Finding>::new(), Vec::new());
    for finding in brief {
        let is_note = finding.level == Level::Note;
        let peers = shown.iter().filter(|other| (other.level == Level::Note) == is_note);
        let alike = peers.clone().filter(|other| other.code == finding.code).count();
        let has_room = match is_note {
            true => peers.count() < MOST_NOTES,
            false => !are_many || (peers.count() < most && alike < MOST_WITH_ONE_CODE),
        };
        if has_room { shown.push(finding) } else { left_out.push(finding) }
    }
    (shown, left_out)
}

pub(super) fn rest(left_out: &[&Finding]) -> Option<String> {
    let counts = left_out.iter().counts_by(|finding| finding.code);
    let mut tally = left_out.iter().map(|finding| finding.code).unique().map(|code| format!("{} {code}", counts[code]));
    let tally = tally.join(", ");
    (!left_out.is_empty())
        .then(|| format!("And {}: {tally}. --verbose lists all.", counted(left_out.len(), "more finding")))
}

fn heading(finding: &Finding, places: &Places<'_>, style: &Style) -> String {
    let label = format!("{}[{}]", finding.level.word(), finding.code);
    let label = match finding.level {
        Level::Error => style.verdict(Verdict::Fails, &label),
        Level::Warning => style.verdict(Verdict::Undecided, &label),
        Level::Note => style.bold(&label),
    };
    format!("{label} {}", style.line(&places.all_of_finding(finding)))
}

/// A remedy is given once. `remedies` are those so far.
fn finding<'a>(finding: &'a Finding, places: &Places<'_>, remedies: &mut Vec<&'a str>, style: &Style) -> Vec<String> {
    let mut lines = Vec::new();
    if style.verbose {
        lines.extend(std::iter::once(&finding.text).chain(&finding.details).cloned());
        let steps = finding.run.iter().flat_map(|run| &run.steps).zip(1..);
        lines.extend(steps.map(|(step, number)| format!("{number:>3}. {}", step.exact())));
        let ids = finding.marks.iter().map(|marked| &marked.element).unique().join(", ");
        lines.extend((!ids.is_empty()).then(|| format!("elements: {ids}")));
        lines.extend(
            finding.accept.findings.iter().filter(|_| finding.level != Level::Note).map(|key| format!("key: {key}")),
        );
    } else {
        lines.push(finding.sentences());
    }

    if let Some(remedy) = finding.remedy.as_deref().filter(|remedy| style.verbose || !remedies.contains(remedy)) {
        lines.push(format!("help: {remedy}"));
        remedies.push(remedy);
    }
    let indented = lines.iter().map(|line| format!("  {}", style.line(line)));
    std::iter::once(heading(finding, places, style)).chain(indented).collect()
}

fn section(section: &Section, style: &Style) -> Vec<String> {
    let lines = if style.verbose && !section.exact_lines.is_empty() { &section.exact_lines } else { &section.lines };
    let lines = style.shortened(lines.iter().map(|line| style.line(line)).collect(), MOST_LINES_IN_SECTION);
    let body =
        lines.into_iter().chain(style.shortened(table(section, style), MOST_ROWS + 1)).map(|line| format!("  {line}"));
    std::iter::once(style.bold(&style.line(&section.title))).chain(body).filter(|_| !section.is_empty()).collect()
}

fn table(section: &Section, style: &Style) -> Vec<String> {
    let cells = |row: &[String]| row.iter().map(|cell| style.line(cell)).collect_vec();
    let rows = section.rows.iter().map(|(verdict, row)| (*verdict, cells(row)));
    let rows =
        std::iter::once((None, cells(&section.header))).chain(rows).filter(|_| !section.rows.is_empty()).collect_vec();
    let width =
        |column: usize| rows.iter().filter_map(|(_, row)| Some(row.get(column)?.chars().count())).max().unwrap_or(0);
    let widths = (0..section.header.len()).map(width).collect_vec();

    let line = |(verdict, row): &(Option<Verdict>, Vec<String>)| {
        let line = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}")).join("  ");
        verdict.map_or_else(|| line.trim_end().to_owned(), |verdict| style.verdict(verdict, line.trim_end()))
    };
    rows.iter().map(line).collect()
}

fn footer(sheet: &Sheet<'_>, style: &Style) -> Vec<String> {
    let mut lines = Vec::new();
    if style.verbose {
        for check in &sheet.checks {
            let verdict = style.verdict(check.verdict, check.verdict.word());
            let method = check.method.as_ref().map(|method| format!(", by {method}")).unwrap_or_default();
            lines.push(format!("{}: {verdict} ({}){method}", style.line(&check.name), check.text));
        }
    }
    let summary = standings(sheet, style)
        .filter(|_| !style.verbose)
        .into_iter()
        .chain(sheet.setting.iter().map(|it| style.line(it)));
    lines.extend(Some(summary.collect_vec().join(" ")).filter(|line| !line.is_empty()));
    lines.extend(sheet.lines_for_terminal().iter().map(|line| style.line(line)));
    lines.extend(sheet.next.as_ref().map(|next| format!("{} {}", style.bold("Next:"), whole_step(next, style))));
    lines
}

/// Each verdict in two words. Where there are many, those that hold are only counted.
pub(super) fn standings(sheet: &Sheet<'_>, style: &Style) -> Option<String> {
    let (named, counted): (Vec<_>, Vec<_>) =
        sheet.checks.iter().partition(|check| sheet.checks.len() <= MOST_CHECKS || check.verdict != Verdict::Holds);
    let named = named
        .iter()
        .map(|it| format!("{} {}", style.line(&it.name), style.verdict(it.verdict, it.verdict.predicate())));
    let rest = (!counted.is_empty()).then(|| format!("{} of {} hold", counted.len(), sheet.checks.len()));
    (!sheet.checks.is_empty()).then(|| named.chain(rest).join(", ") + ".")
}

/// A command that was cut short could not be run.
fn whole_step(next: &Next, style: &Style) -> String {
    Style { verbose: true, ..style.clone() }.line(&next_step(next, style))
}

pub(super) fn next_step(next: &Next, Style { models, map, .. }: &Style) -> String {
    match next {
        Next::Align => format!("chorcheck align {models} -o {map}"),
        Next::Confirm => format!("check each line of {map} that is marked DOUBTFUL, and delete its mark"),
        Next::PutOutside => {
            format!("draw what is missing, or put it under `outside` with: chorcheck align {models} -o {map}")
        }
        Next::Fix(command) => command.clone(),
        Next::MendOrAccept => format!("mend each error, or accept those that are meant with --save-accepted {map}"),
        Next::NameOneNetwork => "for the runs, name one network with --network".to_owned(),
        Next::Coordinate => "--coordinate adds the messages that tell them".to_owned(),
    }
}
