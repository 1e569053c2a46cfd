//! Leaving out every message of a coordinated script that can be done without.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::base::error::Result;
use crate::base::shrink;
use crate::model::align::MessageId;
use crate::model::compose::{Purpose, Script};

pub type LeftOut = FxHashSet<MessageId>;

/// Kinds of added messages, in the order in which they are left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// Notices are removed first, while the messages that pass the turn still enforce the order.
    Notice,
    Precaution,
    /// Confirmations are removed late, since without them the parties drift apart and every trial has more states.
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
    let candidates = script.added().sorted_by_key(|&message| rank(script, message)).collect_vec();
    let mut pruner = Pruner { script, left_out, is_plausible, suffices };

    // Most of what looks needless is, and one trial shows it for many.
    for alike in candidates.chunk_by(|&left, &right| rank(script, left) == rank(script, right)) {
        if rank(script, alike[0]) != Rank::Turn {
            shrink::in_halves(&pruner.plausible(alike).0, &mut |batch| pruner.try_without(batch))?;
        }
    }
    shrink::one_by_one(candidates.into_iter().rev().collect(), |&message| pruner.try_without(&[message]))?;
    Ok(pruner.left_out)
}

fn rank(script: &Script, message: MessageId) -> Rank {
    let message = &script.messages[message];
    match message.purpose {
        _ if message.is_precaution => Rank::Precaution,
        Some(Purpose::Turn { .. } | Purpose::Due(_)) => Rank::Turn,
        Some(Purpose::Noted(_)) => Rank::Confirmation,
        _ => Rank::Notice,
    }
}

struct Pruner<'a, Plausible, Suffices> {
    script: &'a Script,
    left_out: LeftOut,
    is_plausible: Plausible,
    suffices: Suffices,
}

impl<Plausible, Suffices> Pruner<'_, Plausible, Suffices>
where
    Plausible: Fn(&LeftOut, MessageId) -> bool,
    Suffices: FnMut(&LeftOut) -> Result<bool>,
{
    /// The ones among `messages` that look needless together, and all that would be left out with them.
    fn plausible(&self, messages: &[MessageId]) -> (Vec<MessageId>, LeftOut) {
        let (mut batch, mut more) = (Vec::new(), self.left_out.clone());
        for &message in messages.iter().filter(|message| !self.left_out.contains(message)) {
            let new = self.script.with_confirmation(message).filter(|&message| more.insert(message)).collect_vec();
            if (self.is_plausible)(&more, message) {
                batch.push(message);
            } else {
                more.retain(|message| !new.contains(message));
            }
        }
        (batch, more)
    }

    /// Leaves out the messages that look needless, if the rest will do. Returns whether it has left any out.
    fn try_without(&mut self, messages: &[MessageId]) -> Result<bool> {
        let (batch, more) = self.plausible(messages);
        let suffices = !batch.is_empty() && (self.suffices)(&more)?;
        if suffices {
            self.left_out = more;
        }
        Ok(suffices)
    }
}
