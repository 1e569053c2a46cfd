//! JUnit XML, for the test pages of CI systems. It is valid against Jenkins's `junit-10.xsd`, and has a failure
//! exactly when the exit status is 1.

use super::sheet::Sheet;
use super::style::Style;
use super::text;
use crate::analysis::conformance::Verdict;
use crate::bpmn::xml::Element;

/// A suite for the whole result and for each of its parts, with a case for each relation, role or property.
pub fn render<'a>(whole: &Sheet<'_>, parts: impl Iterator<Item = Sheet<'a>>) -> String {
    let own = (!whole.checks.is_empty()).then(|| of_sheet(whole));
    document(own.into_iter().chain(parts.map(|part| of_sheet(&part))).collect())
}

/// A failure has the whole report. Without one, the findings need another place.
fn of_sheet(sheet: &Sheet<'_>) -> Element {
    let details = text::render(sheet, &Style::in_full());
    let cases = sheet.checks.iter().map(|check| case(&sheet.file, &check.id, check.verdict, &check.why, &details));
    let has_failure = sheet.checks.iter().any(|check| check.verdict == Verdict::Fails);
    let output = (!has_failure && !sheet.findings.is_empty()).then(|| Element::new("system-out").saying(&details));
    suite(sheet.subject.trim_end_matches('.'), cases.collect()).holding(output)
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
    let text = with_counts(Element::new("testsuites").with("name", "chorcheck").holding(suites)).to_document();
    // A CI runner reads these as commands anywhere in a log.
    text.replace("##[", "##&#91;").replace("##vso[", "##vso&#91;")
}

fn with_counts(element: Element) -> Element {
    let [tests, failures, errors] = ["testcase", "failure", "error"].map(|tag| count(&element, tag));
    element.with("tests", tests).with("failures", failures).with("errors", errors)
}

fn count(element: &Element, tag: &str) -> usize {
    element.descendants().filter(|inner| &*inner.name == tag).count()
}
