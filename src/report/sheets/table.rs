//! The table of combinations that `match` has checked.

use itertools::Itertools;

use crate::analysis::conformance::{Combination, Matches, Report, Verdict};
use crate::analysis::explain::FailureKind;
use crate::base::side::Side;
use crate::report::wording::{Worded, actor, counted};

/// A longer table has the conforming combinations first, and one that is longer still counts the rest.
const FEW_ROWS: usize = 40;
const MOST_ROWS: usize = 2000;

pub struct MatchTable {
    pub headline: String,
    pub header: Vec<String>,
    pub rows: Vec<(Verdict, Vec<String>)>,
    pub remarks: Vec<String>,
}

impl MatchTable {
    pub fn of(matches: &Matches) -> Self {
        let mut shown = matches.combinations.iter().collect_vec();
        if shown.len() > FEW_ROWS {
            shown.sort_by_key(|combination| combination.report.overall() != Verdict::Holds);
        }
        let left_out = shown.split_off(MOST_ROWS.min(shown.len()));
        let row = |combination: &&Combination| {
            let report = &combination.report;
            let files = matches.roles.iter().map(|role| combination.roles[role].clone());
            let verdicts = matches
                .relations
                .iter()
                .map(|&relation| report.verdict(relation).map_or("-", Verdict::word).to_owned());
            (
                report.overall(),
                files
                    .chain([if report.well_composed { "yes" } else { "no" }.to_owned()])
                    .chain(verdicts)
                    .chain([reason(report)])
                    .collect(),
            )
        };

        let mut remarks = Vec::new();
        if !left_out.is_empty() {
            let conforming =
                left_out.iter().filter(|combination| combination.report.overall() == Verdict::Holds).count();
            remarks
                .push(format!("Not shown: {} that are well-composed, of which {conforming} conform.", left_out.len()));
        }
        if matches.not_listed.as_u64() != Some(0) {
            remarks.push(format!("Not listed: {} that are not well-composed.", matches.not_listed));
        }
        remarks.push(format!(
            "Candidates: {}.",
            matches.roles.iter().map(|role| format!("{} for {role}", matches.candidates[role].len())).join(", ")
        ));
        remarks.extend(
            matches
                .combinations
                .iter()
                .find(|combination| combination.report.well_composed)
                .map(|first| format!("Engine: {}.", first.report.engine)),
        );
        let assuming =
            matches.combinations.iter().filter(|combination| !combination.report.assumptions.is_empty()).count();
        remarks
            .extend((assuming > 0).then(|| format!("{} checked under assumptions.", counted(assuming, "combination"))));

        let titles = matches.relations.iter().map(|relation| relation.title());
        let header = matches
            .roles
            .iter()
            .map(String::as_str)
            .chain(["Well-composed"])
            .chain(titles)
            .chain(["Why"])
            .map(str::to_owned)
            .collect();
        Self { headline: headline(matches), header, rows: shown.iter().map(row).collect(), remarks }
    }
}

/// Why a combination does not conform, in a few words.
fn reason(report: &Report) -> String {
    if let Some(first) = report.loose_ends.first() {
        let more = if report.loose_ends.len() > 1 {
            format!(" (and {} more)", report.loose_ends.len() - 1)
        } else {
            String::new()
        };
        // The element's own description is too long for a table.
        return format!("{}{more}", first.cause.as_ref().map_or(&first.text, |cause| &cause.brief));
    }
    let Some((_, counterexample)) = report.counterexamples().into_iter().next() else {
        let flaw = report.completion.flaws().find(|(_, flaw)| flaw.stands() && report.overall() == Verdict::Fails);
        let flaw = flaw.map(|(_, flaw)| flaw.kind.plain());
        return flaw.or_else(|| report.reasons().next().map(Worded::plain)).unwrap_or_default();
    };
    let last = counterexample.trace.last().map_or("the start", String::as_str);
    let waiting = counterexample.story.as_ref().and_then(|story| story.waiting.first());
    match (
        counterexample.kind,
        waiting.and_then(|waiting| Some((actor(&waiting.element), &waiting.messages.first()?.label))),
    ) {
        (FailureKind::Trace, _) if counterexample.only_in == Side::COLLABORATION => {
            format!("{last} can come out of turn")
        }
        (FailureKind::Trace, _) => format!("{last} cannot come when it should"),
        (FailureKind::Deadlock, Some((actor, message))) => format!("deadlock: {actor} waits for {message}"),
        (FailureKind::Deadlock, None) => format!("deadlock after {last}"),
        (FailureKind::Choice, _) => format!("a choice is made at another moment, after {last}"),
    }
}

fn headline(matches: &Matches) -> String {
    let count = |verdict: Verdict| {
        matches.combinations.iter().filter(|combination| combination.report.overall() == verdict).count()
    };
    let unfilled = matches.roles.iter().filter(|role| matches.candidates[*role].is_empty()).collect_vec();
    match count(Verdict::Holds) {
        _ if !unfilled.is_empty() => format!(
            "There is no candidate for {} {}, so nothing can be composed.",
            if unfilled.len() == 1 { "the role" } else { "the roles" },
            unfilled.iter().join(", ")
        ),
        0 => format!("No combination conforms, of {} in all.", matches.total),
        1 => format!("1 combination conforms, of {} in all.", matches.total),
        several => format!("{several} combinations conform, of {} in all.", matches.total),
    }
}
