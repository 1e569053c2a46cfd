//! JUnit XML, for the test pages of CI systems.

use itertools::Itertools;

use super::table::{Table, reason};
use super::text::{self, Style};
use crate::bpmn::xml::Element;
use crate::conformance::{Matches, Report, Verdict};

pub fn of_report(report: &Report) -> String {
    document(vec![suite(&report.files.iter().dedup().join(" and "), cases(report))])
}

pub fn of_matches(matches: &Matches) -> String {
    let headline = Table::of(matches, 0).headline;
    let overall = case("match", "a combination conforms", matches.overall(), &headline, &headline);
    let suites =
        matches.combinations.iter().map(|combination| suite(&combination.report.files[1], cases(&combination.report)));
    document(std::iter::once(suite(&matches.choreography, vec![overall])).chain(suites).collect())
}

fn cases(report: &Report) -> Vec<Element> {
    let details = text::render(report, Style { verbose: true, ..Style::default() });
    if !report.well_composed {
        return vec![case(&report.files[1], "well-composed", Verdict::Fails, &reason(report), &details)];
    }
    let one = |(relation, outcome): (&crate::Relation, &crate::conformance::Outcome)| {
        let message =
            outcome.counterexample.as_ref().map(super::summary).or_else(|| outcome.reason.clone()).unwrap_or_default();
        case(&report.files[1], relation.name(), outcome.verdict, &message, &details)
    };
    report.relations.iter().map(one).collect()
}

/// An undecided relation is skipped: it has neither passed nor failed.
pub fn case(class: &str, name: &str, verdict: Verdict, message: &str, details: &str) -> Element {
    let outcome = match verdict {
        Verdict::Holds => None,
        Verdict::Fails => Some(Element::new("failure").with("message", message).saying(details)),
        Verdict::Undecided => Some(Element::new("skipped").with("message", message)),
    };
    Element::new("testcase").with("classname", class).with("name", name).holding(outcome)
}

pub fn suite(name: &str, cases: Vec<Element>) -> Element {
    with_counts(Element::new("testsuite").with("name", name).holding(cases))
}

pub fn document(suites: Vec<Element>) -> String {
    with_counts(Element::new("testsuites").with("name", "chorcheck").holding(suites)).to_document()
}

fn with_counts(element: Element) -> Element {
    let counts = [("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")]
        .map(|(name, tag)| (name, element.descendants().filter(|inner| inner.name == tag).count()));
    counts.into_iter().fold(element, |element, (name, count)| element.with(name, count))
}
