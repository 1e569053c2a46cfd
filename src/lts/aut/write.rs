//! Writing the Aldebaran format.

use std::io::{self, Write};

use crate::lts::{LabelTable, Lts, State};

const BATCH_STATES: usize = 512;
const USUAL_LINE_BYTES: usize = 24;

/// Writes `lts` with its labels spelled as in `spelled`.
pub fn write(lts: &Lts, spelled: &LabelTable, sink: &mut dyn Write) -> io::Result<()> {
    writeln!(sink, "des (0,{},{})", lts.transition_count(), lts.state_count())?;
    let middles: LabelTable = spelled.iter().map(|label| format!(",\"{label}\",")).collect();
    let batches = (0..lts.state_count()).step_by(BATCH_STATES).map(|first| lines(lts, State::new(first), &middles));
    if lts.state_count() <= BATCH_STATES || !crate::base::parallel::HAS_THREADS {
        return batches.into_iter().try_for_each(|batch| sink.write_all(&batch));
    }

    // One core spells out the next lines while the other writes.
    std::thread::scope(|scope| {
        let (sender, receiver) = std::sync::mpsc::sync_channel(4);
        std::thread::Builder::new()
            .spawn_scoped(scope, move || batches.into_iter().all(|batch| sender.send(batch).is_ok()))?;
        receiver.into_iter().try_for_each(|batch| sink.write_all(&batch))
    })
}

/// The transitions of one batch of states.
fn lines(lts: &Lts, first: State, middles: &LabelTable) -> Vec<u8> {
    let (mut source_digits, mut target_digits) = (itoa::Buffer::new(), itoa::Buffer::new());
    let states = (first.index()..lts.state_count()).take(BATCH_STATES).map(State::new);
    let edges: usize = states.clone().map(|state| lts.edges(state).len()).sum();
    let mut lines = Vec::with_capacity(edges * USUAL_LINE_BYTES);
    for state in states {
        let source = source_digits.format(state.raw());
        for edge in lts.edges(state) {
            lines.push(b'(');
            lines.extend_from_slice(source.as_bytes());
            lines.extend_from_slice(middles[edge.label].as_bytes());
            lines.extend_from_slice(target_digits.format(edge.target.raw()).as_bytes());
            lines.extend_from_slice(b")\n");
        }
    }
    lines
}
