//! The soundness of a diagram, under one network or under several.

use itertools::Itertools;

use crate::analysis::conformance::{SoundnessReport, Verdict};
use crate::analysis::soundness::{Flaw, FlawKind, Judgement, Property};
use crate::report::json::reason_code;
use crate::report::sheet::{Check, Finding, Level, Mark, Picture, Section, Sheet};
use crate::report::soundness::{Table, in_groups};
use crate::report::wording::soundness::{headline, headline_of_all, meaning, remedy, title};
use crate::report::wording::{Worded, sentence};

const PICTURE: usize = 0;

pub fn of_soundness(result: &SoundnessReport) -> Sheet<'_> {
    let check = |(&property, judgement): (&Property, &Judgement)| {
        let verdict = Verdict::of_judgement(judgement);
        Check {
            name: property.code().to_owned(),
            verdict,
            text: sentence(meaning(property, verdict).trim_end_matches('?')),
        }
    };
    Sheet {
        subject: format!("{}. Network: {}.", result.file, result.network.code()),
        checks: result.properties.iter().map(check).collect(),
        findings: findings(result).collect(),
        ..drawing(result, result.overall(), headline(result))
    }
}

/// Each flaw is listed once, with the run that it has under the first of its networks. There is at least one result.
pub fn of_soundness_under_all(results: &[SoundnessReport]) -> Sheet<'_> {
    let under = |result: &SoundnessReport| {
        findings(result).map(|finding| (finding.text.clone(), (finding, result.network.code()))).collect_vec()
    };
    let once = in_groups(results.iter().flat_map(under)).into_iter().filter_map(|(_, alike)| {
        let networks = alike.iter().map(|(_, network)| network).unique().join(", ");
        Some(alike.into_iter().next()?.0.with_details([format!("Under {networks}.")]))
    });
    let in_order = once.sorted_by_key(|finding| HEADINGS.iter().position(|heading| *heading == finding.heading));

    let Table { header, rows } = Table::of(results);
    let rows = rows
        .into_iter()
        .map(|(verdict, cells)| (Some(verdict), cells.into_iter().map(str::to_owned).collect()))
        .collect();
    Sheet {
        overview: vec![Section { rows, ..Section::table("Networks", &header, []) }],
        findings: in_order.collect(),
        ..drawing(&results[0], Verdict::worst(results.iter().map(SoundnessReport::overall)), headline_of_all(results))
    }
}

fn drawing(result: &SoundnessReport, verdict: Verdict, headline: String) -> Sheet<'_> {
    let drawn = result.drawn.as_deref();
    let picture = drawn.map(|(document, diagram)| {
        Picture::new(sentence(diagram.kind.noun()).trim_end_matches('.'), document, diagram)
    });
    Sheet {
        pictures: picture.into_iter().collect(),
        sections: vec![Section::assumptions(&result.assumptions, drawn.map(|(_, diagram)| &**diagram))],
        warnings: result.warnings.clone(),
        ..Sheet::new(verdict, headline, &result.file)
    }
}

/// In the order of the properties.
const HEADINGS: [&str; 6] =
    ["Why composed fails", "Why safe fails", "Why completes fails", "Why delivers fails", "Why live fails", UNDECIDED];
const UNDECIDED: &str = "Why it is undecided";

fn findings(result: &SoundnessReport) -> impl Iterator<Item = Finding> {
    let reasons = result.properties.values().filter_map(Judgement::reason);
    let reasons = reasons.map(|reason| (reason_code(reason), sentence(&reason.plain()))).unique();
    let undecided = reasons.map(|(code, text)| Finding::new(Level::Warning, code, "Undecided", text).under(UNDECIDED));
    result.flaws().map(|(property, flaw)| finding(flaw).under(HEADINGS[property as usize])).chain(undecided)
}

fn finding(flaw: &Flaw) -> Finding {
    let kind = &flaw.kind;
    if let FlawKind::LooseEnd(end) = kind {
        return Finding::of_diagnostic(Level::Error, title(kind), end, PICTURE);
    }
    // A gateway is no element of `live`, but it is the place to look at.
    let cause = if let FlawKind::Dead { first, .. } = kind { Some(first.id()) } else { None };
    let elements = cause.into_iter().chain(flaw.elements.iter().map(String::as_str)).unique();
    let finding =
        Finding { remedy: remedy(kind), ..Finding::new(Level::Error, kind.code(), title(kind), kind.plain()) };
    finding.marking(PICTURE, Mark::Fault, elements).with_run(PICTURE, &flaw.run)
}
