//! A report as one page that works offline. The workbench shows the same fragment.

use askama::Template;
use itertools::Itertools;

use super::draw::{self, Marks};
use super::table::Table;
use super::wording::{Worded, failure_title, grouped, headline, question, side_name, summary};
use crate::conformance::{Failure, Matches, Report};
use crate::engine::Relation;
use crate::explain::Story;
use crate::side::Side;

pub const STYLE: &str = include_str!("../../web/report.css");
pub const STEPPER: &str = include_str!("../../web/src/stepper.js");
const MOST_ROWS: usize = 2000;

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    title: &'a str,
    table: Option<(Table, &'a Matches)>,
    results: Vec<String>,
}

#[derive(Template)]
#[template(path = "result.html")]
struct Fragment<'a> {
    report: &'a Report,
    scenes: Vec<Scene<'a>>,
    /// The two diagrams, where no counterexample shows them.
    pictures: Option<[String; 2]>,
}

/// One counterexample.
struct Scene<'a> {
    title: String,
    counterexample: &'a Failure,
    story: &'a Story,
    pictures: Option<[String; 2]>,
    chart: String,
}

pub fn of_report(report: &Report) -> String {
    rendered(&Page { title: &report.files[1], table: None, results: vec![fragment(report)] })
}

pub fn of_matches(matches: &Matches) -> String {
    let is_worth_showing = |report: &&Report| report.drawn.is_some() || !report.assumptions.is_empty();
    let results = matches
        .combinations
        .iter()
        .map(|combination| &combination.report)
        .filter(is_worth_showing)
        .take(MOST_ROWS / 20)
        .map(fragment)
        .collect();
    rendered(&Page { title: &matches.choreography, table: Some((Table::of(matches, MOST_ROWS), matches)), results })
}

pub fn fragment(report: &Report) -> String {
    let scenes = report
        .counterexamples()
        .into_iter()
        .filter_map(|(relations, counterexample)| scene(report, &relations, counterexample))
        .collect_vec();
    let loose_ends = report.loose_ends.iter().filter_map(|end| end.element.clone()).collect_vec();
    let pictures = scenes
        .is_empty()
        .then(|| pictures(report, [Marks::default(), Marks { at_fault: &loose_ends, ..Marks::default() }]))
        .flatten();
    rendered(&Fragment { report, scenes, pictures })
}

fn scene<'a>(report: &Report, relations: &[Relation], counterexample: &'a Failure) -> Option<Scene<'a>> {
    let story = counterexample.story.as_ref()?;
    let end = story.run.len() + 1;
    // An exchange in the choreography gets the number of the step at which the collaboration does it.
    let observed = story.run.iter().positions(|step| step.label.is_some()).map(|index| index + 1).chain([end]);
    let exchanges = observed.zip(story.choreography_run.iter().filter(|step| step.label.is_some())).collect();
    let marks = [
        Marks { steps: exchanges, at_fault: &story.at_fault[Side::CHOREOGRAPHY], end },
        Marks { steps: (1..).zip(&story.run).collect(), at_fault: &story.at_fault[Side::COLLABORATION], end },
    ];
    Some(Scene {
        title: failure_title(relations),
        counterexample,
        story,
        pictures: pictures(report, marks),
        chart: draw::sequence_chart(story),
    })
}

fn pictures(report: &Report, marks: [Marks<'_>; 2]) -> Option<[String; 2]> {
    let (documents, diagrams) = &**report.drawn.as_ref()?;
    Some([0, 1].map(|side| draw::diagram(&documents[side], &diagrams[side], &marks[side])))
}

/// Writing to a string cannot fail.
fn rendered(template: &impl Template) -> String {
    template.render().unwrap_or_default()
}

/// Names go through this before they are escaped, so that they cannot turn the text around them either.
fn plain(text: &str) -> std::borrow::Cow<'_, str> {
    crate::names::printable(text)
}
