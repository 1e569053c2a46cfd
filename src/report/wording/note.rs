//! What the relations overlook, in words.

use itertools::Itertools;

use super::element::actor;
use super::phrase::{Voice, Worded, listed};
use crate::analysis::explain::{Note, NoteKind};
use crate::base::names::list;

const MOST_NAMED: usize = 3;

impl Worded for Note {
    fn words(&self, voice: Voice) -> String {
        let stuck = self.waiting.iter().take(MOST_NAMED).map(|waiting| waiting.words(voice)).join("; ");
        let decisions = listed(self.run.iter().filter(|step| step.is_turning_point()).tail(MOST_NAMED), "and", voice);
        let cause = if decisions.is_empty() { decisions } else { format!(" It happens when {decisions}.") };

        match &self.kind {
            NoteKind::Deadlock => format!("A deadlock can follow the last observed message: {stuck}.{cause}"),
            NoteKind::Idle => format!("A pool can be left out of a run: {stuck}.{cause}"),
            NoteKind::Unread(messages) => {
                let labels = list(messages.iter().map(|message| message.label.clone()), "and");
                format!("A run can end with {labels} sent and never read.{cause}")
            }
            NoteKind::Lost(message) => format!(
                "{} can be lost: {} can send it at {} while {} is not waiting for it.",
                message.label,
                message.sender,
                listed(self.run.last().map(|step| &step.element), "and", voice),
                message.receiver
            ),
            NoteKind::SilentLoop(elements) => format!(
                "{} can enter a silent loop with no way out, through {}.",
                elements.first().map_or("A pool", actor),
                listed(elements, "and", voice)
            ),
            NoteKind::SearchIncomplete => {
                "The search for deadlocks and silent loops ran out of its budget, so there may be some that are not listed."
                    .to_owned()
            }
        }
    }
}
