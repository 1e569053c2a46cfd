//! A user's rules and formulas, as `soundness` and `check` show them.

use super::common;
use crate::analysis::conformance::{RuleOutcome, Verdict};
use crate::report::sheet::{Check, Finding, Level, Mark};
use crate::report::wording::soundness::title;
use crate::report::wording::{Worded, requirement};

const HEADING: &str = "Rules";

pub fn check(rule: &RuleOutcome) -> Check {
    let title = rule.requirement.title();
    let name = if rule.requirement.entry.is_none() && rule.requirement.pattern().is_some() {
        format!("`{title}`")
    } else {
        title.to_owned()
    };
    let text = rule.requirement.entry.as_ref().map(|_| rule.requirement.text.clone()).unwrap_or_default();
    Check { why: common::why_not(&rule.judgement), ..Check::new(title, &name, rule.verdict(), &text) }
}

/// A broken rule cannot be accepted: whoever does not mean a rule takes it out.
pub fn findings(rules: &[RuleOutcome], picture: usize) -> Vec<Finding> {
    let broken = rules.iter().flat_map(|rule| rule.judgement.standing()).map(|flaw| {
        let finding = Finding::new(Level::Error, flaw.kind.code(), title(&flaw.kind), flaw.kind.plain())
            .with_details(requirement::outline(&flaw.run));
        let finding = Finding { key: Some(flaw.identity.key.clone()), ..finding };
        finding.marking(picture, Mark::Fault, &flaw.elements).with_run(picture, &flaw.run)
    });
    let vacuous = rules.iter().filter(|rule| rule.verdict() == Verdict::Holds).filter_map(|rule| {
        let (trigger, ids) = rule.idle_trigger.as_ref()?;
        let text = requirement::vacuity(&rule.requirement, trigger);
        let finding = Finding::new(Level::Warning, "vacuous_rule", "Rule that says nothing", text)
            .with_remedy("See that the name is the one you mean, and why no run gets there.");
        let key = Some(format!("vacuous_rule {}", rule.requirement.title()));
        Some(Finding { key, ..finding }.marking(picture, Mark::Subject, ids))
    });
    broken.chain(vacuous).map(|finding| finding.under(HEADING)).collect()
}
