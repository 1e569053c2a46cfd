//! What all results about a choreography and a collaboration show alike.

use crate::analysis::conformance::Drawn;
use crate::analysis::differences::{Acceptance, Accepted};
use crate::base::side::{PerSide, Side};
use crate::model::align::{Doubt, Hidden, Match};
use crate::report::sheet::{Finding, Level, Mark, Picture, Section};
use crate::report::wording::Worded;

/// The collaboration is on top, since that is where most findings are mended.
pub const PICTURE: PerSide<usize> = [1, 0];
pub const COLLABORATION: usize = PICTURE[Side::COLLABORATION as usize];
pub const MARK: PerSide<Mark> = [Mark::Expected, Mark::Fault];

pub fn pictures(drawn: Option<&Drawn>) -> Vec<Picture<'_>> {
    let Some((documents, diagrams)) = drawn else { return Vec::new() };
    let captioned = [("Collaboration", Side::COLLABORATION), ("Choreography", Side::CHOREOGRAPHY)];
    captioned.map(|(caption, side)| Picture::new(caption, &documents[side], &diagrams[side])).into()
}

pub fn doubt(doubt: &Doubt, is_provisional: bool) -> Finding {
    let finding = Finding::new(Level::Warning, "doubtful_guess", "Doubtful guess", doubt.to_string())
        .under("Doubtful guesses")
        .with_remedy("Confirm it or correct it in the map file.")
        .marking(COLLABORATION, Mark::Subject, [&doubt.element]);
    Finding { is_logged: !is_provisional, ..finding }
}

pub fn accepted(entry: &Acceptance) -> Finding {
    let finding = Finding::new(Level::Note, "accepted", "Accepted", format!("{}: {}", entry.plain(), entry.reason))
        .under("Accepted differences")
        .with_details([format!("It is accepted in {}, line {}.", entry.file, entry.line)])
        .unlogged();
    let Accepted::Branch(branch) = &entry.accepted else { return finding };
    let side =
        if entry.keys.branches[Side::CHOREOGRAPHY].is_empty() { Side::COLLABORATION } else { Side::CHOREOGRAPHY };
    finding.marking(PICTURE[side], Mark::Subject, branch.ids())
}

pub fn names(matches: &[Match], hidden: &[Hidden]) -> Section {
    let matched = matches.iter().map(|found| vec![found.flow.clone(), found.message.clone(), found.basis.to_string()]);
    let hidden = hidden.iter().map(|one| vec![one.label.clone(), "(hidden)".to_owned(), one.why.to_string()]);
    Section::table("Matched and hidden messages", &["Flow", "Stands for", "Why"], matched.chain(hidden)).folded()
}
