//! JUnit XML, for the test pages of CI systems. It is valid against Jenkins's `junit-10.xsd`, and has a failure
//! exactly when the exit status is 1.

use itertools::Itertools;

use super::table::{Table, reason};
use super::text::{self, Style};
use super::wording::{Worded, summary};
use crate::analysis::conformance::{Matches, Outcome, Report, Verdict};
use crate::bpmn::xml::Element;

pub fn of_report(report: &Report) -> String {
    // A failure has the whole report. Without one, the differences that were found need another place.
    let has_entries = report.provisional.is_some() || report.differences.iter().any(|list| !list.entries.is_empty());
    let output =
        (has_entries && report.overall() != Verdict::Fails).then(|| Element::new("system-out").saying(details(report)));
    document(vec![suite(&report.files.iter().dedup().join(" and "), cases(report, Verdict::Fails)).holding(output)])
}

pub fn of_matches(matches: &Matches) -> String {
    let headline = Table::of(matches, 0).headline;
    let overall = case("match", "a combination conforms", matches.overall(), &headline, &headline);

    // Rejecting some combinations is what a search does. It fails only if it rejects them all.
    let rejected = if matches.overall() == Verdict::Fails { Verdict::Fails } else { Verdict::Undecided };
    let reports = matches.combinations.iter().map(|combination| &combination.report);
    let suites = reports.map(|report| suite(&report.files[1], cases(report, rejected)));
    document(std::iter::once(suite(&matches.choreography, vec![overall])).chain(suites).collect())
}

/// One case for each relation. What fails is shown as `failed`.
fn cases(report: &Report, failed: Verdict) -> Vec<Element> {
    let class = &report.files[1];
    let details = details(report);
    if !report.well_composed {
        return vec![case(class, "well-composed", failed, &reason(report), &details)];
    }

    let mut cases = Vec::new();
    for (relation, outcome) in &report.relations {
        let shown = if outcome.verdict == Verdict::Fails { failed } else { outcome.verdict };
        cases.push(case(class, relation.name(), shown, &message(outcome), &details));
    }
    cases
}

fn details(report: &Report) -> String {
    text::render(report, Style { verbose: true, ..Style::default() })
}

fn message(outcome: &Outcome) -> String {
    outcome
        .counterexample
        .as_ref()
        .map(summary)
        .or_else(|| outcome.reason.as_ref().map(Worded::exact))
        .unwrap_or_default()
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
    let suite = with_counts(Element::new("testsuite").with("name", name).holding(cases));
    let skipped = count(&suite, "skipped");
    suite.with("skipped", skipped)
}

/// The schema allows no count of skipped cases here.
pub fn document(suites: Vec<Element>) -> String {
    with_counts(Element::new("testsuites").with("name", "chorcheck").holding(suites)).to_document()
}

fn with_counts(element: Element) -> Element {
    let [tests, failures, errors] = ["testcase", "failure", "error"].map(|tag| count(&element, tag));
    element.with("tests", tests).with("failures", failures).with("errors", errors)
}

fn count(element: &Element, tag: &str) -> usize {
    element.descendants().filter(|inner| &*inner.name == tag).count()
}
