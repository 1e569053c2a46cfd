//! A repair: its edits, the collaboration before and after them, and the check of what has come of it.

use itertools::Itertools;

use super::check::of_report;
use super::pair::COLLABORATION;
use super::repair::edit;
use crate::analysis::conformance::Mended;
use crate::base::side::Side;
use crate::report::mending::{BLANKS, BY_HAND, HINDRANCES, by_hand, headline, hindrance};
use crate::report::sheet::{Picture, Section, Sheet};
use crate::report::wording::{Voice, Worded};

pub fn of_mended(mended: &Mended) -> Sheet<'_> {
    let mut sheet = Sheet { headline: headline(mended), ..of_report(&mended.report) };
    let reasons = mended.hindrances.iter().map(|reason| hindrance(reason, Voice::Plain)).unique();
    sheet.overview.push(Section::list(BLANKS, mended.blanks.iter().map(Worded::plain)));
    sheet.overview.push(Section::list(HINDRANCES, reasons));
    sheet.overview.push(Section::list(BY_HAND, by_hand(mended)));
    let Some((documents, diagrams)) = mended.before.as_ref().and_then(|before| before.drawn.as_deref()) else {
        return sheet;
    };

    let before = sheet.pictures.len();
    sheet.pictures.iter_mut().skip(COLLABORATION).take(1).for_each(|picture| picture.caption = "After".to_owned());
    sheet.pictures.push(Picture::new("Before", &documents[Side::COLLABORATION], &diagrams[Side::COLLABORATION]));
    let edits = mended.changes.iter().map(|change| edit(change, [before, COLLABORATION]).under("Edits"));
    sheet.findings.splice(..0, edits);
    sheet
}
