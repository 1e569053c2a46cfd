//! A result as the flat list that stands beside the modeller's canvas, in the words for a reader of the diagram.

use itertools::Itertools;
use serde::Serialize;

use crate::conformance::Report;
use crate::differences::Difference;
use crate::error::Diagnostic;
use crate::report::wording::{Worded, remedy, sentence, summary, title};
use crate::side::Side;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
enum Weight {
    #[default]
    Error,
    Warning,
    Advice,
}

#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Problem {
    weight: Weight,
    title: Option<&'static str>,
    text: String,
    details: Vec<String>,
    places: Vec<Place>,
    /// Its place in the list of differences.
    difference: Option<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
struct Place {
    file: String,
    element: String,
}

/// Where a check has stopped short, those of its provisional report follow its own.
pub fn of_report(report: &Report) -> Vec<Problem> {
    let judged = report.provisional.as_deref().unwrap_or(report);
    let loose_ends = report.loose_ends.iter().map(|end| of_diagnostic(Weight::Error, end));

    let differences = judged.differences.iter().flat_map(|list| &list.entries).enumerate();
    let mut failures = differences.map(|(index, difference)| of_difference(judged, index, difference)).collect_vec();
    if failures.is_empty() {
        failures.extend(counterexamples(judged));
    }

    let reasons = judged.relations.values().filter_map(|outcome| outcome.reason.as_ref());
    let undecided = reasons.map(|reason| Problem {
        weight: Weight::Warning,
        text: sentence(&reason.plain()),
        ..Problem::default()
    });
    let advice = judged.advice.iter().map(|advice| Problem {
        weight: Weight::Advice,
        text: advice.text.clone(),
        places: places(&judged.files[Side::COLLABORATION], &advice.elements),
        ..Problem::default()
    });

    // Two relations often fail in the same way.
    loose_ends.chain(failures).chain(undecided).chain(advice).chain(of_warnings(&report.warnings)).unique().collect()
}

pub fn of_warnings(warnings: &[Diagnostic]) -> impl Iterator<Item = Problem> {
    warnings.iter().map(|warning| of_diagnostic(Weight::Warning, warning))
}

fn of_difference(report: &Report, index: usize, difference: &Difference) -> Problem {
    Problem {
        weight: Weight::Error,
        title: Some(title(&difference.kind)),
        text: difference.plain(),
        details: vec![remedy(&difference.kind).to_owned()],
        places: Side::BOTH
            .into_iter()
            .flat_map(|side| places(&report.files[side], &difference.elements[side]))
            .collect(),
        difference: Some(index),
    }
}

fn counterexamples(report: &Report) -> impl Iterator<Item = Problem> {
    report.counterexamples().into_iter().filter_map(|(_, failure)| {
        let story = failure.story.as_ref()?;
        Some(Problem {
            text: summary(failure),
            details: story.details.iter().map(Worded::plain).collect(),
            places: Side::BOTH
                .into_iter()
                .flat_map(|side| places(&report.files[side], &story.at_fault[side]))
                .collect(),
            ..Problem::default()
        })
    })
}

fn of_diagnostic(weight: Weight, diagnostic: &Diagnostic) -> Problem {
    let file = diagnostic.file.as_deref().unwrap_or_default();
    Problem {
        weight,
        text: diagnostic.text.clone(),
        details: Vec::from_iter(diagnostic.remedy.as_deref().map(sentence)),
        places: places(file, diagnostic.element.as_slice()),
        ..Problem::default()
    }
}

fn places(file: &str, elements: &[String]) -> Vec<Place> {
    elements.iter().map(|element| Place { file: file.to_owned(), element: element.clone() }).collect()
}
