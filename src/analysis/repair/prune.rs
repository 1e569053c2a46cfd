//! Leaving out every message of a coordinated script that can be done without.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Result;
use crate::model::align::MessageId;
use crate::model::compose::{Purpose, Script};

type LeftOut = FxHashSet<MessageId>;

/// Kinds of added messages, in the order in which they are left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// They go first, while the turns still cover their absence.
    Notice,
    Precaution,
    /// Without these the parties drift apart, and every later trial has more states.
    Confirmation,
    Turn,
}

/// The added messages to leave out, beyond those in `left_out` already. No single one more can be.
///
/// `suffices` says whether the rest will do. `is_plausible` is a quick look at whether they might, after the given
/// message has been left out too. Where it says no, so must `suffices`.
pub fn prune(
    script: &Script,
    left_out: LeftOut,
    is_plausible: impl Fn(&LeftOut, MessageId) -> bool,
    suffices: impl FnMut(&LeftOut) -> Result<bool>,
) -> Result<LeftOut> {
    let mut pruner = Pruner { script, left_out, is_plausible, suffices, changes: 0, refused_at: Default::default() };
    let candidates = script.added().sorted_by_key(|&message| kind(script, message)).collect_vec();

    // Most of what looks needless is, and one trial shows it for many.
    for alike in candidates.chunk_by(|&left, &right| kind(script, left) == kind(script, right)) {
        if kind(script, alike[0]) != Kind::Turn {
            pruner.leave_out(alike)?;
        }
    }

    // One message can be all that makes another necessary, so each must have been refused since the last change.
    loop {
        let before = pruner.changes;
        for &message in candidates.iter().rev() {
            if pruner.refused_at.get(&message) != Some(&pruner.changes) {
                pruner.leave_out(&[message])?;
            }
        }
        if pruner.changes == before {
            return Ok(pruner.left_out);
        }
    }
}

fn kind(script: &Script, message: MessageId) -> Kind {
    let message = &script.messages[message];
    match message.purpose {
        _ if message.is_precaution => Kind::Precaution,
        Some(Purpose::Turn { .. } | Purpose::Due(_)) => Kind::Turn,
        Some(Purpose::Noted(_)) => Kind::Confirmation,
        _ => Kind::Notice,
    }
}

struct Pruner<'a, Plausible, Suffices> {
    script: &'a Script,
    left_out: LeftOut,
    is_plausible: Plausible,
    suffices: Suffices,
    changes: usize,
    /// After how many changes each message was last found necessary.
    refused_at: FxHashMap<MessageId, usize>,
}

impl<Plausible, Suffices> Pruner<'_, Plausible, Suffices>
where
    Plausible: Fn(&LeftOut, MessageId) -> bool,
    Suffices: FnMut(&LeftOut) -> Result<bool>,
{
    /// All of `messages` that look needless, or failing that each half of them in the same way.
    fn leave_out(&mut self, messages: &[MessageId]) -> Result<()> {
        let (mut more, mut batch) = (self.left_out.clone(), Vec::new());
        for &message in messages.iter().filter(|message| !self.left_out.contains(message)) {
            let new = self.script.with_confirmation(message).filter(|&message| more.insert(message)).collect_vec();
            if (self.is_plausible)(&more, message) {
                batch.push(message);
            } else {
                more.retain(|message| !new.contains(message));
            }
        }

        match batch[..] {
            [] => {}
            _ if (self.suffices)(&more)? => (self.left_out, self.changes) = (more, self.changes + 1),
            [only] => drop(self.refused_at.insert(only, self.changes)),
            _ => batch.chunks(batch.len().div_ceil(2)).try_for_each(|half| self.leave_out(half))?,
        }
        Ok(())
    }
}
