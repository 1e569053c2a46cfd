//! Reading the Aldebaran format, as any tool writes it.

use std::io::{BufRead, Read};

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, StopReason};
use crate::base::error::{Diagnostic, Result, Setting};
use crate::base::source::unreadable;
use crate::lts::{Edge, INITIAL, Label, LabelTable, State};

const LONGEST_LINE: u64 = 1 << 20;
const LINES_PER_LOOK: u32 = 1 << 16;

/// A file as it was read: no label is silent yet, and the initial state is 0.
#[derive(Default)]
pub struct AutFile {
    /// Without their quotes. One that is written both with and without is here twice.
    pub labels: LabelTable,
    pub(super) is_quoted: IndexVec<Label, bool>,
    pub transitions: Vec<(State, Edge)>,
    pub(super) states: usize,
}

#[derive(Clone, Copy)]
struct Header {
    transitions: u64,
    states: u64,
}

#[derive(Default)]
struct AutReader {
    aut: AutFile,
    header: Option<Header>,
    /// States are numbered as they appear, so a header cannot make us reserve anything.
    states: FxHashMap<u64, State>,
    labels: FxHashMap<Vec<u8>, Label>,
}

impl AutFile {
    pub fn read(file: &str, mut source: impl BufRead, budget: &Budget) -> Result<Self> {
        let (mut reader, mut line) = (AutReader::default(), Vec::new());
        for number in 1.. {
            line.clear();
            let length = source.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line);
            if length.map_err(|error| unreadable(file, &error))? == 0 {
                break;
            }
            reader.take_line(&line).map_err(|fault| fault.file(file).line(number))?;

            if reader.states.len() > budget.max_states {
                let fault = Diagnostic::new(format!("{file} has more than {} states", budget.max_states));
                return Err(
                    StopReason::Capacity(fault.remedy_with(Setting::MaxStates, "raise the limit").into()).into()
                );
            }
            if number % LINES_PER_LOOK == 0 {
                budget.check_memory(size_of_val(&reader.aut.transitions[..]))?;
            }
        }
        Ok(reader.finish().map_err(|fault| fault.file(file))?)
    }

    pub(super) fn has(&self, label: &str) -> bool {
        self.labels.iter().any(|known| known == label)
    }
}

impl AutReader {
    fn take_line(&mut self, line: &[u8]) -> Result<(), Diagnostic> {
        let line = line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line).trim_ascii();
        match self.header {
            // A lone Ctrl-D is how some tools end the file.
            _ if line.is_empty() || line == b"\x04" => Ok(()),
            None => self.take_header(line),
            Some(header) => self.take_transition(line, header),
        }
    }

    fn take_header(&mut self, line: &[u8]) -> Result<(), Diagnostic> {
        let fields = line.strip_prefix(b"des").and_then(fields);
        match fields.map(|fields| fields.map(whole_number)) {
            Some([Some(initial), Some(transitions), Some(states)]) if initial < states => {
                self.states.insert(initial, INITIAL);
                self.header = Some(Header { transitions, states });
                Ok(())
            }
            _ if fields.is_some_and(|[initial, ..]| is_distribution(initial)) => Err(probabilistic()),
            _ => Err(Diagnostic::new("this is not the header of an Aldebaran file").remedy(
                "an .aut file begins with des (INITIAL,TRANSITIONS,STATES); chorcheck lts writes one from a BPMN file",
            )),
        }
    }

    fn take_transition(&mut self, line: &[u8], header: Header) -> Result<(), Diagnostic> {
        let fields = fields(line).filter(|[_, label, _]| is_label(label));
        let parsed = fields.and_then(|[from, label, to]| Some((whole_number(from)?, label, whole_number(to)?)));
        let Some((from, label, to)) = parsed else {
            return Err(match fields {
                Some([.., to]) if is_distribution(to) => probabilistic(),
                _ => Diagnostic::new("this is not a transition").remedy("write it as (FROM,\"LABEL\",TO)"),
            });
        };
        if from.max(to) >= header.states {
            let text = format!("state {} is beyond the {} states of the header", from.max(to), header.states);
            return Err(Diagnostic::new(text).remedy("correct the header or the transition"));
        }

        let (source, label, target) = (self.state(from), self.label(label), self.state(to));
        self.aut.transitions.push((source, Edge { label, target }));
        Ok(())
    }

    fn state(&mut self, number: u64) -> State {
        let next = State::new(self.states.len());
        *self.states.entry(number).or_insert(next)
    }

    fn label(&mut self, written: &[u8]) -> Label {
        if let Some(&known) = self.labels.get(written) {
            return known;
        }

        let quoted = written.strip_prefix(b"\"").and_then(|inner| inner.strip_suffix(b"\""));
        let bytes = quoted.unwrap_or(written);
        // Bytes that are not UTF-8 are read as Latin-1, which keeps different labels apart.
        let text =
            String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect());
        let label = self.aut.labels.push(text);
        self.aut.is_quoted.push(quoted.is_some());
        self.labels.insert(written.to_vec(), label);
        label
    }

    fn finish(self) -> Result<AutFile, Diagnostic> {
        let found = self.aut.transitions.len() as u64;
        match self.header.map(|header| header.transitions) {
            None => Err(Diagnostic::new("the file is empty").remedy("name an Aldebaran .aut file")),
            Some(promised) if promised != found => {
                Err(Diagnostic::new(format!("the header promises {promised} transitions, but the file has {found}"))
                    .line(1)
                    .remedy("the file may be cut short; write it again"))
            }
            Some(_) => Ok(AutFile { states: self.states.len(), ..self.aut }),
        }
    }
}

/// `(first, middle, last)`. The middle may hold commas and brackets.
fn fields(text: &[u8]) -> Option<[&[u8]; 3]> {
    let inner = text.trim_ascii().strip_prefix(b"(")?.strip_suffix(b")")?;
    let (first, last) = (inner.iter().position(|&byte| byte == b',')?, inner.iter().rposition(|&byte| byte == b',')?);
    Some([&inner[..first], inner.get(first + 1..last)?.trim_ascii(), &inner[last + 1..]])
}

fn is_label(text: &[u8]) -> bool {
    !text.is_empty() && text != b"\"" && text.starts_with(b"\"") == text.ends_with(b"\"")
}

fn whole_number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits.trim_ascii()).ok()?.parse().ok()
}

/// mCRL2 writes `3 1/4 5` for state 3 with a chance of a quarter, and else state 5.
fn is_distribution(text: &[u8]) -> bool {
    text.contains(&b'/') && text.iter().all(|byte| byte.is_ascii_digit() || byte.is_ascii_whitespace() || *byte == b'/')
}

fn probabilistic() -> Diagnostic {
    Diagnostic::new("this is a probabilistic transition system, which chorcheck does not compare")
        .remedy("compare it with mCRL2's ltspcompare, or write it without probabilities")
}
