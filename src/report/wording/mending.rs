//! What `fix` has done, and why it has done no more.

use super::{Voice, Worded, counted, projection};
use crate::analysis::conformance::{Mended, Verdict, WhyUnmended};

pub fn headline(mended: &Mended) -> String {
    let edits = counted(mended.changes.len(), "edit");
    match (mended.changes.is_empty(), mended.report.overall()) {
        (true, Verdict::Holds) => "The collaboration conforms already, and stays as it is.".to_owned(),
        (true, _) if mended.reasons.iter().any(|reason| matches!(reason, WhyUnmended::Harm(_))) => {
            "The edits that would help would also do harm, so there is no mended file.".to_owned()
        }
        (true, _) => "No edit was found that helps, so there is no mended file.".to_owned(),
        (false, Verdict::Holds) if !mended.blanks.is_empty() => {
            format!(
                "After {edits}, the collaboration conforms to the choreography. It cannot run until you fill in what is listed below."
            )
        }
        (false, Verdict::Holds) => format!("After {edits}, the collaboration conforms to the choreography."),
        (false, Verdict::Fails) => format!("After {edits}, the collaboration is nearer, and still does not conform."),
        (false, Verdict::Undecided) => format!("After {edits}, it is undecided whether the collaboration conforms."),
    }
}

pub fn why_unmended(reason: &WhyUnmended, voice: Voice) -> String {
    match reason {
        WhyUnmended::Names => {
            "A message that seems to be missing may be there under another name, or between other parties. Line up the names first.".to_owned()
        }
        WhyUnmended::Doubt(doubt) => format!("Any edit would rest on a doubtful guess. {doubt} Settle that in a map file."),
        WhyUnmended::TooLarge => "The diagrams have too many states to try edits on them.".to_owned(),
        WhyUnmended::Harm(harm) => harm.words(voice),
        WhyUnmended::Choreography(obstacle) => projection::obstacle(obstacle),
        WhyUnmended::NoEdit => "No edit that was tried mends what is left. Edits delete nothing, add no deadlock, and draw or move a message only if the traces then agree.".to_owned(),
    }
}
