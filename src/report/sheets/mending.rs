//! A repair: its edits, the collaboration before and after them, and the check of what has come of it.

use itertools::Itertools;

use super::common::COLLABORATION;
use super::repair::edit;
use crate::analysis::conformance::{Mended, WhyUnmended};
use crate::base::side::Side;
use crate::report::format::Presentable;
use crate::report::sheet::{Next, Picture, Section, Sheet};
use crate::report::wording::mending::{headline, why_unmended};
use crate::report::wording::{Voice, Worded};

impl Presentable for Mended {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet { headline: headline(self), ..self.report.sheet() };
        let reasons = self.reasons.iter().map(|reason| why_unmended(reason, Voice::Plain)).unique();
        sheet.overview.push(Section::list("Left for you to fill in", self.blanks.iter().map(Worded::plain)));
        sheet.overview.push(Section::list("Why not all can be mended", reasons));
        let awaits_names = self.reasons.iter().any(|it| matches!(it, WhyUnmended::Names | WhyUnmended::Doubt(_)));
        // Only a check can accept a finding.
        sheet.next = awaits_names.then_some(Next::Align).or(sheet.next.filter(|it| !matches!(it, Next::MendOrAccept)));

        let before = sheet.pictures.len();
        if let Some((documents, diagrams)) = self.before.as_ref().and_then(|before| before.drawn.as_deref()) {
            sheet
                .pictures
                .iter_mut()
                .skip(COLLABORATION)
                .take(1)
                .for_each(|picture| picture.caption = "After".to_owned());
            sheet.pictures.push(Picture::new(
                "Before",
                &documents[Side::COLLABORATION],
                &diagrams[Side::COLLABORATION],
            ));
        }
        let edits = self.changes.iter().map(|change| edit(change, [before, COLLABORATION]).under("Edits"));
        sheet.findings.splice(..0, edits);
        sheet
    }
}
