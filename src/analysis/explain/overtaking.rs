//! The messages that the last one of a run has overtaken.

use rustc_hash::FxHashSet;

use super::step::{Step, StepKind};

/// The steps that sent a message before the last observed one was sent, from its sender or to its receiver, and whose
/// message is still under way when that is read. Hidden messages have no order to keep.
pub fn overtaken(run: &[&Step]) -> Vec<usize> {
    let Some(last) = run.iter().rposition(|step| step.label.is_some()) else { return Vec::new() };
    let Some((early, sent_at)) = run[last].messages.first().and_then(|read| Some((&read.message, read.sent_at?)))
    else {
        return Vec::new();
    };

    let reads = run[..last].iter().flat_map(|step| &step.messages);
    let read: FxHashSet<_> = reads.filter_map(|read| Some((read.sent_at?, &read.message.label))).collect();
    let is_overtaken = |&index: &usize| {
        let under_way = run[index].messages.iter().filter(|sent| sent.is_queued && !sent.is_hidden && !sent.is_lost);
        let mut unread = under_way.map(|sent| &sent.message).filter(|late| !read.contains(&(index, &late.label)));
        run[index].kind() == StepKind::Send
            && unread.any(|late| late.sender == early.sender || late.receiver == early.receiver)
    };
    (0..sent_at.min(last)).filter(is_overtaken).collect()
}
