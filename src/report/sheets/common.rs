//! The findings and the parts that several kinds of result have alike.

use itertools::Itertools;

use crate::analysis::conformance::Drawn;
use crate::analysis::decide::Reason;
use crate::analysis::differences::{Acceptance, Accepted, Keys};
use crate::analysis::roles::Fault;
use crate::analysis::soundness::{Flaw, FlawKind, Judgement, WhyDead};
use crate::base::error::Diagnostic;
use crate::base::side::{PerSide, Side};
use crate::model::NodeRef;
use crate::model::align::{Doubt, Hidden, Match};
use crate::report::places::FilePlace;
use crate::report::sheet::{Finding, Level, Mark, Next, Picture, Section};
use crate::report::wording::soundness::{circumstances, remedy, title};
use crate::report::wording::{Worded, sentence};

/// The collaboration is on top, since that is where most findings are mended.
pub const PICTURE: PerSide<usize> = [1, 0];
pub const COLLABORATION: usize = PICTURE[Side::COLLABORATION as usize];
pub const MARK: PerSide<Mark> = [Mark::Expected, Mark::Fault];

pub fn pictures(drawn: Option<&Drawn>) -> Vec<Picture<'_>> {
    captioned(drawn, ["Choreography", "Collaboration"])
}

/// The two diagrams, with the right one on top.
pub fn captioned<'a>(drawn: Option<&'a Drawn>, captions: PerSide<&str>) -> Vec<Picture<'a>> {
    let Some((documents, diagrams)) = drawn else { return Vec::new() };
    [Side::Right, Side::Left].map(|side| Picture::new(captions[side], &documents[side], &diagrams[side])).into()
}

/// Why a property or a rule does not hold. Empty if it does.
pub fn why_not(judgement: &Judgement) -> String {
    let flaw = judgement.standing().next().map(|flaw| flaw.kind.exact());
    flaw.or_else(|| judgement.reason().map(Worded::exact)).unwrap_or_default()
}

/// Adds the run and the elements of a role's fault, in both diagrams.
pub fn showing_fault(finding: Finding, fault: &Fault) -> Finding {
    let finding = finding.with_run_across(fault.sides.iter().map(|&side| PICTURE[side]).collect(), &fault.run);
    [Side::Right, Side::Left].into_iter().fold(finding, |finding, side| {
        finding.marking(PICTURE[side], MARK[side], fault.at_fault[side].iter().map(NodeRef::id))
    })
}

/// `command` is the one that has found it.
pub fn flaw(flaw: &Flaw, level: Level, picture: usize, command: &str) -> Finding {
    let kind = &flaw.kind;
    let finding = if let FlawKind::LooseEnd(end) = kind {
        Finding { code: kind.code(), ..Finding::of_diagnostic(level, title(kind), end, picture) }
    } else {
        // A gateway is no element of `live`, but it is the place to look at.
        let cause = match kind {
            FlawKind::Dead { obstacle: WhyDead::NoWayIn(Some(arrow)), .. } => Some(arrow.id.as_str()),
            FlawKind::Dead { first, .. } => Some(first.id()),
            _ => None,
        };
        let elements = cause.into_iter().chain(flaw.elements.iter().map(String::as_str)).unique();
        let mark = if flaw.stands() { Mark::Fault } else { Mark::Subject };
        let finding = Finding::new(level, kind.code(), title(kind), kind.plain());
        Finding { remedy: remedy(flaw).filter(|_| flaw.stands()), ..finding }.marking(picture, mark, elements)
    };
    let keys = if flaw.stands() { Keys::of_finding(&flaw.identity, command) } else { Keys::default() };
    finding.with_run(picture, &flaw.run).ending_with(kind.waiting()).accepted_by(
        flaw.identity.key.clone(),
        keys,
        matches!(kind, FlawKind::Deadlock(_)),
    )
}

/// One finding for a flaw and its `repeats`, which are accepted with it.
pub fn repeated_flaw(own: &Flaw, repeats: &[&Flaw], level: Level, picture: usize, command: &str) -> Finding {
    let mut finding = flaw(own, level, picture, command);
    finding.text += &circumstances(own, repeats);
    repeats.iter().for_each(|repeat| finding.accept.absorb(Keys::of_finding(&repeat.identity, command)));
    finding.also_at = repeats.iter().filter_map(|repeat| repeat.elements.first().cloned()).collect();
    let others = repeats.iter().flat_map(|repeat| &repeat.elements).filter(|id| !own.elements.contains(id));
    finding.marking(picture, Mark::Fault, others)
}

pub fn loose_end(end: &Diagnostic, picture: usize, command: &str) -> Finding {
    flaw(&Flaw::loose_end(end), Level::Error, picture, command).under("Loose ends")
}

/// Where the report goes on `under_guesses`, its first line says so, and the short form leaves the names out.
pub fn undecided<'a>(
    reasons: impl IntoIterator<Item = &'a Reason>,
    under_guesses: bool,
) -> impl Iterator<Item = Finding> {
    let findings = reasons.into_iter().unique_by(|reason| reason.plain()).flat_map(move |reason| match reason {
        Reason::Undrawn(all) => {
            let each = all.iter().map(|undrawn| {
                let finding =
                    Finding::new(Level::Warning, reason.code(), "Undrawn partner", sentence(&undrawn.plain()));
                finding.marking(COLLABORATION, Mark::Subject, undrawn.elements.iter().map(|element| &element.id))
            });
            each.collect()
        }
        Reason::LeftOut(parts) | Reason::Contradicted(parts) => {
            let each = parts.iter().map(|part| Finding {
                code: reason.code(),
                title: "Undecided".to_owned(),
                key: part.element.as_ref().map(|element| format!("{} {element}", reason.code())),
                ..Finding::of_warning(part)
            });
            each.collect()
        }
        _ => {
            let finding = Finding::new(Level::Warning, reason.code(), "Undecided", sentence(&reason.plain()));
            vec![finding.brief_if(!under_guesses)]
        }
    });
    findings.map(|finding| finding.under("Why it is undecided"))
}

pub fn doubt(doubt: &Doubt) -> Finding {
    Finding::new(Level::Warning, "doubtful_guess", "Doubtful guess", doubt.to_string())
        .under("Doubtful guesses")
        .with_remedy("Confirm it or correct it in the map file.")
        .marking(COLLABORATION, Mark::Subject, [&doubt.element])
}

pub fn accepted(entry: &Acceptance) -> Finding {
    let finding = of_entry(Level::Note, "accepted", "Accepted", format!("{}: {}", entry.plain(), entry.reason), entry);
    let finding = finding.under("Accepted differences").unlogged().brief_if(true);
    let Accepted::Branch(branch) = &entry.accepted else { return finding };
    let side =
        if entry.keys.branches[Side::CHOREOGRAPHY].is_empty() { Side::COLLABORATION } else { Side::CHOREOGRAPHY };
    finding.marking(PICTURE[side], Mark::Subject, branch.ids())
}

pub fn stale(entries: &[Acceptance]) -> impl Iterator<Item = Finding> {
    entries.iter().map(|entry| {
        let text = format!("\"{}\" is accepted, but is no difference any more: the entry is stale.", entry.key());
        of_entry(Level::Warning, "stale", "Stale entry", text, entry)
            .with_remedy("Remove it, so that it hides no new one.")
    })
}

pub fn outdated(entries: &[Acceptance]) -> impl Iterator<Item = Finding> {
    entries.iter().map(|entry| {
        let text = format!("\"{}\" has changed since it was accepted, so the entry does not count.", entry.key());
        of_entry(Level::Warning, "outdated", "Outdated entry", text, entry).with_remedy(
            "If it is no difference any more, remove the entry. If the new one is meant too, accept it again.",
        )
    })
}

/// A finding about an entry of the map, whose keys let it be taken back.
fn of_entry(level: Level, code: &'static str, title: &str, text: String, entry: &Acceptance) -> Finding {
    let place = Some(FilePlace { file: entry.file.clone(), line: Some(entry.line) });
    let finding = Finding { place, is_about_entry: true, ..Finding::new(level, code, title, text) };
    finding.under("Entries of the map").accepted_by(format!("{code} {}", entry.key()), entry.keys.clone(), false)
}

/// Without the warnings that an element is unconnected, where an error says so too.
pub fn untold(warnings: &[Diagnostic], findings: &[Finding]) -> Vec<Diagnostic> {
    let dead_parts =
        findings.iter().filter(|it| it.level == Level::Error && ["never_runs", "never_happens"].contains(&it.code));
    let told = dead_parts.flat_map(|it| &it.marks).map(|marked| &marked.element).collect_vec();
    let is_told = |warning: &&Diagnostic| {
        matches!(warning.code(), Some("never_runs" | "unconnected" | "no_source"))
            && warning.element.as_ref().is_some_and(|element| told.contains(&element))
    };
    warnings.iter().filter(|warning| !is_told(warning)).cloned().collect()
}

pub fn mend_or_accept(findings: &[Finding]) -> Option<Next> {
    findings
        .iter()
        .any(|finding| finding.level == Level::Error && finding.can_be_accepted() && !finding.is_provisional)
        .then_some(Next::MendOrAccept)
}

pub fn names(matches: &[Match], hidden: &[Hidden]) -> Section {
    let matched = matches.iter().map(|found| vec![found.flow.clone(), found.message.clone(), found.basis.to_string()]);
    let hidden = hidden.iter().map(|one| vec![one.label.clone(), "(hidden)".to_owned(), one.why.to_string()]);
    Section::table("Matched and hidden messages", &["Flow", "Stands for", "Why"], matched.chain(hidden)).folded()
}
