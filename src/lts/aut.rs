//! The Aldebaran format.

use std::io::{self, BufRead, Read, Write};

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::spelling::{Dialect, with_letters_restored};
use super::{Edge, INITIAL, Label, LabelTable, Labels, Lts, State, TAU};
use crate::budget::{Budget, limit};
use crate::error::{Diagnostic, Error, Result};
use crate::source::unreadable;

const LONGEST_LINE: u64 = 1 << 20;
const BATCH_STATES: usize = 512;

/// Writes `lts` with its labels spelled as in `spelled`.
pub fn write(lts: &Lts, spelled: &LabelTable, sink: &mut dyn Write) -> io::Result<()> {
    writeln!(sink, "des (0,{},{})", lts.transition_count(), lts.state_count())?;
    let middles: LabelTable = spelled.iter().map(|label| format!(",\"{label}\",")).collect();
    let batches = (0..lts.state_count()).step_by(BATCH_STATES).map(|first| lines(lts, State::new(first), &middles));
    if lts.state_count() <= BATCH_STATES {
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
    let mut lines = Vec::with_capacity(1 << 16);
    for state in (first.index()..lts.state_count()).take(BATCH_STATES).map(State::new) {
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

/// A file as it was read: no label is silent yet, and the initial state is 0.
pub struct AutFile {
    pub labels: LabelTable,
    pub transitions: Vec<(State, Edge)>,
    states: usize,
}

impl AutFile {
    pub fn read(file: &str, mut source: impl BufRead, budget: &Budget) -> Result<Self> {
        let mut aut = Self { labels: LabelTable::new(), transitions: Vec::new(), states: 0 };
        let mut header = None;
        // States are numbered as they appear, so a header cannot make us reserve anything.
        let mut states: FxHashMap<u64, State> = FxHashMap::default();
        let mut labels: FxHashMap<Vec<u8>, Label> = FxHashMap::default();
        let mut bytes = Vec::new();
        for number in 1.. {
            let fault =
                |text: &str, remedy: &str| Error::from(Diagnostic::new(text).file(file).line(number).remedy(remedy));
            bytes.clear();
            if source
                .by_ref()
                .take(LONGEST_LINE)
                .read_until(b'\n', &mut bytes)
                .map_err(|error| unreadable(file, &error))?
                == 0
            {
                break;
            }
            let line = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes).trim_ascii();
            // A lone Ctrl-D is how some tools end the file.
            if line.is_empty() || line == b"\x04" {
                continue;
            }
            let Some((_, state_count)) = header else {
                let fields = line.strip_prefix(b"des").and_then(fields);
                let numbers = fields
                    .and_then(|(initial, transitions, states)| Some((initial, whole_number(transitions)?, states)));
                let Some((initial, transitions, state_count)) =
                    numbers.filter(|&(initial, _, states)| initial < states)
                else {
                    let remedy = "an .aut file begins with des (INITIAL,TRANSITIONS,STATES); chorcheck lts writes one from a BPMN file";
                    return Err(fault("this is not the header of an Aldebaran file", remedy));
                };
                states.insert(initial, INITIAL);
                header = Some((transitions, state_count));
                continue;
            };
            let Some((from, label, to)) = fields(line).filter(|(_, label, _)| is_label(label)) else {
                return Err(fault("this is not a transition", "write it as (FROM,\"LABEL\",TO)"));
            };
            if from.max(to) >= state_count {
                return Err(fault(
                    &format!("state {} is beyond the {state_count} states of the header", from.max(to)),
                    "correct the header or the transition",
                ));
            }
            let label = label.strip_prefix(b"\"").and_then(|inner| inner.strip_suffix(b"\"")).unwrap_or(label);
            let label = labels.get(label).copied().unwrap_or_else(|| {
                // Bytes that are not UTF-8 are read as Latin-1, which keeps different labels apart.
                aut.labels.push(
                    String::from_utf8(label.to_vec())
                        .unwrap_or_else(|_| label.iter().copied().map(char::from).collect()),
                );
                labels.insert(label.to_vec(), Label::new(labels.len()));
                Label::new(labels.len() - 1)
            });
            let [from, target] = [from, to].map(|state| {
                let next = State::new(states.len());
                *states.entry(state).or_insert(next)
            });
            aut.transitions.push((from, Edge { label, target }));
            if states.len() > budget.max_states {
                return Err(limit(format!("{file} has more than {} states", budget.max_states), "raise --max-states"));
            }
            if number % (1 << 16) == 0 {
                budget.check_memory(size_of_val(&aut.transitions[..]))?;
            }
        }
        let fault = match header {
            None => Diagnostic::new("the file is empty").remedy("name an Aldebaran .aut file"),
            Some((promised, _)) if promised != aut.transitions.len() as u64 => Diagnostic::new(format!(
                "the header promises {promised} transitions, but the file has {}",
                aut.transitions.len()
            ))
            .line(1)
            .remedy("the file may be cut short; write it again"),
            Some(_) => return Ok(Self { states: states.len(), ..aut }),
        };
        Err(fault.file(file).into())
    }

    fn has(&self, label: &str) -> bool {
        self.labels.iter().any(|known| known == label)
    }
}

/// Two files as systems over one label table, and whether `i` had to be guessed to be silent.
pub fn pair(files: [AutFile; 2], dialect: Option<Dialect>) -> ([Lts; 2], bool) {
    // A file that has both shows that `i` is an ordinary label here.
    let guesses_i = dialect.is_none()
        && !files.iter().any(|file| file.has("tau") && file.has("i"))
        && files.iter().any(|file| file.has("i"));
    let is_silent = |label: &str| {
        dialect.map_or(label == "tau" || (guesses_i && label == "i"), |dialect| label == dialect.silent())
    };
    let has_letters = |file: &AutFile| file.labels.iter().any(|label| !label.is_ascii());
    let any_letters = files.iter().any(has_letters);
    let mut table: LabelTable = index_vec!["tau".to_owned()];
    let mut known: FxHashMap<String, Label> = FxHashMap::default();
    let numbered = files.map(|file| {
        let is_escaped = any_letters && !has_letters(&file) && !file.has("tau");
        let number = |label: &String| {
            if is_silent(label) {
                return TAU;
            }
            *known
                .entry(if is_escaped { with_letters_restored(label) } else { label.clone() })
                .or_insert_with_key(|label| table.push(label.clone()))
        };
        (file.labels.iter().map(number).collect::<IndexVec<Label, _>>(), file)
    });
    let table: Labels = table.into();
    let systems = numbered.map(|(numbers, mut file)| {
        file.transitions.iter_mut().for_each(|(_, edge)| edge.label = numbers[edge.label]);
        Lts::from_transitions(table.clone(), file.states, file.transitions)
    });
    (systems, guesses_i)
}

/// `(number, anything, number)`. The middle may hold commas and brackets.
fn fields(text: &[u8]) -> Option<(u64, &[u8], u64)> {
    let inner = text.trim_ascii().strip_prefix(b"(")?.strip_suffix(b")")?;
    let (first, last) = (inner.iter().position(|&byte| byte == b',')?, inner.iter().rposition(|&byte| byte == b',')?);
    Some((whole_number(&inner[..first])?, inner.get(first + 1..last)?.trim_ascii(), whole_number(&inner[last + 1..])?))
}

fn is_label(text: &[u8]) -> bool {
    !text.is_empty() && text != b"\"" && text.starts_with(b"\"") == text.ends_with(b"\"")
}

fn whole_number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits.trim_ascii()).ok()?.parse().ok()
}
