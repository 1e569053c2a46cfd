//! Generated processes: what keeps them from conforming, and each message that was added to them.

use super::common::COLLABORATION;
use crate::analysis::conformance::{AddedMessage, Projected, Shortfall, Verdict};
use crate::analysis::differences::Keys;
use crate::report::format::Presentable;
use crate::report::sheet::{Finding, Level, Mark, Next, Picture, Section, Sheet};
use crate::report::wording::projection::{purpose, reasons};

impl Presentable for Projected {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = self.report.sheet();
        let headline = match sheet.verdict {
            Verdict::Holds => "The generated processes conform to the choreography.",
            Verdict::Fails => "The generated processes do not conform to the choreography.",
            Verdict::Undecided => "It is undecided whether the generated processes conform to the choreography.",
        };
        sheet.headline = headline.to_owned();

        let lacks_knowledge =
            self.reasons.iter().any(|it| !matches!(it, Shortfall::Unrealisable(_) | Shortfall::Unexplained));
        let title = if lacks_knowledge { "What the roles cannot know" } else { "What no message can mend" };
        sheet.overview.push(Section::list(title, reasons(self)));
        sheet.next = lacks_knowledge.then_some(Next::Coordinate);

        // The remedies are for a collaboration that somebody has drawn.
        sheet.findings.iter_mut().for_each(|finding| (finding.remedy, finding.accept) = (None, Keys::default()));
        sheet.findings.splice(..0, self.added.iter().map(added));
        sheet
    }
}

/// `generated` is what would be saved, which for one role is only a part of what was checked.
pub fn showing_generated<'a>(projected: &'a Projected, generated: Picture<'a>) -> Sheet<'a> {
    let mut sheet = projected.sheet();
    if let Some(picture) = sheet.pictures.get_mut(COLLABORATION) {
        *picture = generated;
    }
    sheet
}

fn added(message: &AddedMessage) -> Finding {
    let text = format!("\"{}\", {} to {}. {}", message.name, message.sender, message.receiver, purpose(message));
    Finding::new(Level::Note, "added_message", "Added message", text)
        .under("Added messages")
        .marking(COLLABORATION, Mark::Added, &message.elements)
        .unlogged()
        .brief_if(true)
}
