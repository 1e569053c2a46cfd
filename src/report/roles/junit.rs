//! The roles as JUnit XML: one case for each, which fails with that role's faults.

use itertools::Itertools;

use super::text::{fault, text};
use crate::analysis::conformance::{RoleOutcome, RolesReport, Verdict};
use crate::bpmn::xml::Element;
use crate::report::junit::{case, document, suite};
use crate::report::style::Style;
use crate::report::wording::{Voice, Worded, role};

const IN_FULL: Style = Style { colour: false, verbose: true };

pub fn junit(report: &RolesReport) -> String {
    let class = &report.files[1];
    let stopped = report.stopped.iter().map(|reason| case(class, "roles", Verdict::Undecided, &reason.exact(), ""));
    let cases = report.roles.iter().map(|outcome| of_role(class, outcome)).chain(stopped).collect();

    let output = Element::new("system-out").saying(text(report, IN_FULL));
    document(vec![suite(&report.files.iter().dedup().join(" and "), cases).holding([output])])
}

fn of_role(class: &str, outcome: &RoleOutcome) -> Element {
    let faults = &outcome.judgement.faults;
    let near_miss = outcome.near_misses.first().map(ToString::to_string);
    let message = near_miss.or(faults.first().map(Worded::plain)).or_else(|| role::unfinished(outcome, Voice::Exact));
    let mut details = faults.iter().zip(1..).flat_map(|(one, number)| fault(one, number, outcome.name(), IN_FULL));
    case(class, outcome.name(), outcome.verdict(), &message.unwrap_or_default(), &details.join("\n"))
}
