//! What `fix` has done, for a terminal and as JSON.

use itertools::Itertools;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::text::{self, Style};
use super::wording::{Voice, Worded, counted, remedy, title};
use super::{differences, projection};
use crate::analysis::conformance::{Hindrance, Mended, Verdict};
use crate::analysis::repair::{Advice, Blank, Change};

const ACCEPT: &str = "To accept those that are meant, run `chorcheck check` with --save-accepted FILE.";
const MOST_REASONS: usize = 6;
pub const BLANKS: &str = "Left for you to fill in";
pub const HINDRANCES: &str = "Why not all can be mended";
pub const BY_HAND: &str = "What you could change";

pub fn headline(mended: &Mended) -> String {
    let edits = counted(mended.changes.len(), "edit");
    match (mended.changes.is_empty(), mended.report.overall()) {
        (true, Verdict::Holds) => "The collaboration conforms already, and stays as it is.".to_owned(),
        (true, _) if mended.hindrances.iter().any(|reason| matches!(reason, Hindrance::Harm(_))) => {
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

pub fn text(mended: &Mended, style: Style) -> String {
    let report = &mended.report;
    let mut text = style.verdict(report.overall(), &headline(mended)) + "\n";
    for (relation, outcome) in &report.relations {
        text += &format!("  {}: {}\n", relation.title(), style.verdict(outcome.verdict, outcome.verdict.word()));
    }

    let edits =
        mended.changes.iter().zip(1..).map(|(change, number)| format!("{number}. {}", change.words(style.voice())));
    text += &style.section("Edits", edits.collect());
    text += &style.section(BLANKS, mended.blanks.iter().map(|blank| blank.words(style.voice())).collect());
    let reasons = mended.hindrances.iter().map(|reason| hindrance(reason, style.voice())).unique().collect();
    let help = mended.hindrances.iter().any(|reason| matches!(reason, Hindrance::Names | Hindrance::Doubt(_)));
    let help = help.then(|| "help: `chorcheck align` proposes a map file".to_owned());
    text += &style.section(HINDRANCES, style.shortened(reasons, MOST_REASONS).into_iter().chain(help).collect());
    text += &style.section(BY_HAND, by_hand(mended));

    // Where the check has no list of differences, it has to speak for itself.
    match &report.differences {
        Some(list) if report.overall() != Verdict::Undecided => {
            text += &differences::listing(list, ACCEPT, style).replacen("Differences", "Differences that are left", 1);
            text += &style.section("Hints", style.shortened(report.hints.iter().map(ToString::to_string).collect(), 6));
            text + &style.section("Notes", report.unlisted_notes().map(|note| note.words(style.voice())).collect())
        }
        _ => text + "\n" + &text::render(report, style),
    }
}

pub fn hindrance(hindrance: &Hindrance, voice: Voice) -> String {
    match hindrance {
        Hindrance::Names => {
            "A message that seems to be missing may be there under another name. Line up the names first.".to_owned()
        }
        Hindrance::Doubt(doubt) => format!("Any edit would rest on a doubtful guess. {doubt} Settle that in a map file."),
        Hindrance::TooLarge => "The diagrams have too many states to try edits on them.".to_owned(),
        Hindrance::Harm(harm) => harm.words(voice),
        Hindrance::Choreography(obstacle) => projection::obstacle(obstacle),
        Hindrance::NoEdit => "No edit that was tried mends what is left. Edits delete nothing, add no deadlock, and draw or move a message only if the traces then agree.".to_owned(),
    }
}

/// What a person could do about each kind of difference that is left, unless the names have to be settled first.
pub fn by_hand(mended: &Mended) -> Vec<String> {
    let has_no_better_hint = mended.hindrances.iter().any(|it| matches!(it, Hindrance::NoEdit | Hindrance::TooLarge));
    let differences = mended.report.differences.iter().filter(|_| has_no_better_hint).flat_map(|list| &list.entries);
    differences.map(|entry| format!("{}: {}", title(&entry.kind), remedy(&entry.kind))).unique().collect()
}

fn reason(reason: &Hindrance) -> Value {
    let nodes = if let Hindrance::Harm(harm) = reason { harm.nodes() } else { Vec::new() };
    let elements = nodes.iter().map(|node| node.id()).collect_vec();
    json!({ "code": reason.code(), "text": hindrance(reason, Voice::Exact), "elements": elements })
}

fn blank(blank: &Blank) -> Value {
    json!({ "code": blank.code(), "text": blank.exact(), "element": blank.element() })
}

fn edit(change: &Change) -> Value {
    let (code, Change { elements, added, .. }) = (change.kind.code(), change);
    json!({ "kind": code, "code": code, "text": change.exact(), "elements": elements, "added": added, "tried": true })
}

impl Serialize for Advice {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (code, tried) = (self.code(), matches!(self, Self::Change(..)));
        json!({ "kind": code, "code": code, "elements": self.elements(), "text": self.exact(), "tried": tried })
            .serialize(serializer)
    }
}

impl Serialize for Mended {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        json!({
            "schema": 1,
            "conforms": self.conforms(),
            "edits": self.changes.iter().map(edit).collect_vec(),
            "added": self.added(),
            "changed": self.changes.iter().flat_map(|change| &change.elements).unique().collect_vec(),
            "to_fill_in": self.blanks.iter().map(blank).collect_vec(),
            "reasons": self.hindrances.iter().map(reason).unique().collect_vec(),
            "bpmn": self.file.as_ref().map(|(text, _)| text),
            "encoding": self.encoding,
            "report": self.report,
        })
        .serialize(serializer)
    }
}
