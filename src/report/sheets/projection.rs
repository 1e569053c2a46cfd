//! Generated processes: what keeps them from conforming, and each message that was added to them.

use super::check::of_report;
use super::pair::COLLABORATION;
use crate::analysis::conformance::{AddedMessage, Projected, Verdict};
use crate::report::projection::{purpose, reasons};
use crate::report::sheet::{Finding, Level, Mark, Picture, Sheet};

/// `generated` is what would be saved, which for one role is only a part of what was checked.
pub fn of_projection<'a>(projected: &'a Projected, generated: Picture<'a>) -> Sheet<'a> {
    let mut sheet = of_report(&projected.report);
    let headline = match sheet.verdict {
        Verdict::Holds => "The generated processes conform to the choreography.",
        Verdict::Fails => "The generated processes do not conform to the choreography.",
        Verdict::Undecided => "It is undecided whether the generated processes conform to the choreography.",
    };
    (sheet.headline, sheet.lines) = (headline.to_owned(), reasons(projected));

    if let Some(picture) = sheet.pictures.get_mut(COLLABORATION) {
        *picture = generated;
    }
    // The remedies are for a collaboration that somebody has drawn.
    sheet.findings.iter_mut().for_each(|finding| (finding.remedy, finding.difference) = (None, None));
    sheet.findings.splice(..0, projected.added.iter().map(added));
    sheet
}

fn added(message: &AddedMessage) -> Finding {
    let text = format!("\"{}\", {} to {}. {}", message.name, message.sender, message.receiver, purpose(message));
    Finding::new(Level::Note, "added_message", "Added message", text)
        .under("Added messages")
        .marking(COLLABORATION, Mark::Added, &message.elements)
        .unlogged()
}
