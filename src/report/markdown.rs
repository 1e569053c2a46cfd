//! A sheet as GitHub's and GitLab's Markdown, for a pull request or a job summary. Each run is a Mermaid diagram.

use itertools::Itertools;

use super::places::Places;
use super::sheet::{Finding, Level, Section, Sheet};
use super::style::Style;
use super::text::{next_step, rest, selection, standings};
use super::wording::{Worded, actor};
use crate::analysis::explain::{Step, StepAction};

/// Mermaid refuses a very long diagram. It is the end of a run that is kept.
const MOST_STEPS: usize = 60;

pub fn render(sheet: &Sheet<'_>, style: &Style) -> String {
    let style = &Style { colour: false, ..style.clone() };
    let mut blocks = vec![format!("## {}", escaped(&sheet.headline, style))];
    let summary =
        standings(sheet, style).into_iter().chain(sheet.setting.iter().chain(sheet.lines_for_terminal()).cloned());
    blocks.push(escaped(&summary.collect_vec().join(" "), style));
    blocks.extend(sheet.overview.iter().map(|it| section(it, style)));

    let ((shown, left_out), places) = (selection(sheet, style), Places::of(sheet));
    blocks.extend(shown.into_iter().map(|it| finding(it, &places, style)));
    blocks.extend(rest(&left_out).map(|line| escaped(&line, style)));
    blocks.extend(sheet.sections.iter().filter(|it| style.verbose || it.is_brief).map(|it| section(it, style)));
    blocks.push(section(&sheet.warnings_section(), style));
    blocks.extend(sheet.next.as_ref().map(|next| format!("**Next:** {}", escaped(&next_step(next, style), style))));
    blocks.into_iter().filter(|block| !block.is_empty()).join("\n\n") + "\n"
}

fn finding(finding: &Finding, places: &Places<'_>, style: &Style) -> String {
    let place = escaped(&places.of_finding(finding).to_string(), style);
    let text = escaped(&finding.sentences(), style);
    let label = format!("{} `{}`", finding.level.word(), finding.code);
    if finding.level == Level::Note {
        return format!("- {label} at {place}: {text}");
    }

    let mut blocks = vec![format!("### {label} at {place}"), text];
    blocks.extend(finding.remedy.iter().map(|remedy| format!("**What to do:** {}", escaped(remedy, style))));
    blocks.extend(finding.run.iter().map(|run| {
        format!(
            "<details><summary>A run that shows it</summary>\n\n```mermaid\n{}\n```\n\n</details>",
            chart(&run.steps, style)
        )
    }));
    blocks.join("\n\n")
}

fn section(section: &Section, style: &Style) -> String {
    let row = |cells: &[String]| format!("| {} |", cells.iter().map(|cell| escaped(cell, style)).join(" | "));
    let head = [row(&section.header), format!("|{}", " --- |".repeat(section.header.len()))];
    let table = head.into_iter().filter(|_| !section.rows.is_empty()).chain(section.rows.iter().map(|(_, it)| row(it)));
    let lines = section.lines.iter().map(|line| format!("- {}", escaped(line, style))).join("\n");
    let blocks = [format!("### {}", escaped(&section.title, style)), lines, table.collect_vec().join("\n")];
    blocks.into_iter().filter(|block| !block.is_empty() && !section.is_empty()).join("\n\n")
}

/// A send is a dotted arrow, and the read that counts a solid one.
fn chart(steps: &[Step], style: &Style) -> String {
    let steps = steps.iter().tail(MOST_STEPS).collect_vec();
    let ends = |step: &&Step| {
        let parties = step.messages.iter().flat_map(|it| [it.message.sender.clone(), it.message.receiver.clone()]);
        parties.chain(step.messages.is_empty().then(|| actor(&step.element).to_owned())).collect_vec()
    };
    let parties = steps.iter().flat_map(ends).unique().collect_vec();
    let alias = |party: &str| format!("P{}", parties.iter().position(|known| known == party).unwrap_or_default());

    let mut lines = parties
        .iter()
        .map(|party| format!("participant {} as {}", alias(party), quoted(&style.name(party), style)))
        .collect_vec();
    for step in steps {
        if step.messages.is_empty() {
            lines.push(format!("Note over {}: {}", alias(actor(&step.element)), quoted(&step.plain(), style)));
        }
        for passing in &step.messages {
            let (arrow, verb) = match step.deed {
                _ if passing.is_lost => ("--x", "loses "),
                StepAction::Send if passing.is_queued => ("--)", "sends "),
                StepAction::Receive if passing.is_queued => ("->>", "reads "),
                _ => ("->>", ""),
            };
            let [sender, receiver] = [&passing.message.sender, &passing.message.receiver].map(|party| alias(party));
            lines.push(format!(
                "{sender}{arrow}{receiver}: {verb}{}",
                quoted(&style.name(&passing.message.name), style)
            ));
        }
    }
    format!("sequenceDiagram\n  {}", lines.join("\n  "))
}

/// Mermaid writes any character as `#NUMBER;`.
fn quoted(text: &str, style: &Style) -> String {
    let letter = |it: char| {
        if it.is_alphanumeric() || " .,?".contains(it) { it.to_string() } else { format!("#{};", u32::from(it)) }
    };
    style.line(text).chars().map(letter).collect()
}

/// Users' text is to be no markup, no link and no mention. A word joiner keeps a code host from finding the last two.
fn escaped(text: &str, style: &Style) -> String {
    let letter = |it: char| match it {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '~' | '&' | '$' | '!' => format!("\\{it}"),
        '@' | '#' => format!("\\{it}&#8288;"),
        _ => it.to_string(),
    };
    let text =
        style.line(text).chars().map(letter).join("").replace("://", ":&#8288;//").replace("www.", "www&#8288;.");
    // Only the start of a line can begin a list or a rule.
    match text.find(|it: char| !it.is_ascii_digit()) {
        Some(at) if text[at..].starts_with(['-', '+', '=', '.', ')']) => {
            format!("{}\\{}", &text[..at], &text[at..])
        }
        _ => text,
    }
}
