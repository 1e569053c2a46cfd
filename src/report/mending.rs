//! What `fix` has done, for a terminal and as JSON.

use itertools::Itertools;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::text::{self, Style};
use super::wording::{Worded, counted};
use super::{differences, projection};
use crate::analysis::conformance::{Hindrance, Mended, Verdict};
use crate::analysis::repair::{Advice, Change};

const ACCEPT: &str = "To accept those that are meant, run `chorcheck check` with --save-accepted FILE.";

pub fn headline(mended: &Mended) -> String {
    let edits = counted(mended.changes.len(), "edit");
    match (mended.changes.is_empty(), mended.report.overall()) {
        (true, Verdict::Holds) => "The collaboration conforms already, and stays as it is.".to_owned(),
        (true, _) => "No edit was found that helps, so there is no mended file.".to_owned(),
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
    let help = mended.hindrances.iter().filter(|reason| matches!(reason, Hindrance::Names));
    let help = help.map(|_| "help: `chorcheck align` proposes a map file".to_owned());
    text += &style.section("Why not all can be mended", mended.hindrances.iter().map(hindrance).chain(help).collect());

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

pub fn hindrance(hindrance: &Hindrance) -> String {
    match hindrance {
        Hindrance::Names => {
            "A message that seems to be missing may be there under another name. Line up the names first.".to_owned()
        }
        Hindrance::TooLarge => "The diagrams have too many states to try edits on them.".to_owned(),
        Hindrance::Choreography(obstacle) => projection::obstacle(obstacle),
    }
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
        let reasons = self.hindrances.iter().map(|reason| {
            let code = match reason {
                Hindrance::Names => "names",
                Hindrance::TooLarge => "too_many_states",
                Hindrance::Choreography(_) => "unrealisable",
            };
            json!({ "code": code, "text": hindrance(reason) })
        });
        json!({
            "schema": 1,
            "conforms": self.conforms(),
            "edits": self.changes.iter().map(edit).collect_vec(),
            "added": self.added(),
            "changed": self.changes.iter().flat_map(|change| &change.elements).unique().collect_vec(),
            "reasons": reasons.collect_vec(),
            "bpmn": self.file.as_ref().map(|(text, _)| text),
            "encoding": self.encoding,
            "report": self.report,
        })
        .serialize(serializer)
    }
}
