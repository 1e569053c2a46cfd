//! One word of the notation, taken apart: `[~]HEAD[:ARGUMENT][+TALK...][@MARKER...][=ID]`.

use super::elements::{Fault, FaultKind, Kind, Marker, Message, Talks, Trigger};

pub struct Word<'a> {
    /// `!` and `?` for a word that begins with a message, `!*` and `?*` for a signal, and `>` for an exchange.
    pub head: &'a str,
    pub argument: &'a str,
    pub talks: Talks,
    pub marker: Option<Marker>,
    pub id: Option<&'a str>,
    pub interrupts: bool,
}

impl<'a> Word<'a> {
    pub fn parse(text: &'a str) -> Self {
        let (text, id) = text.split_once('=').map_or((text, None), |(text, id)| (text, Some(id)));
        let (text, marker) = text.split_once('@').map_or((text, None), |(text, marks)| (text, Some(marker(marks))));
        let (text, interrupts) = text.strip_prefix('~').map_or((text, true), |text| (text, false));

        let first = text.split('+').next().unwrap();
        let (head, argument) = match first {
            _ if first.starts_with("!*") || first.starts_with("?*") => first.split_at(2),
            _ if first.starts_with(['!', '?']) => first.split_at(1),
            _ if first.contains('>') => (">", first),
            _ => first.split_once(':').unwrap_or((first, "")),
        };
        let names = |sign: char| {
            let names = text.split('+').filter_map(|talk| talk.strip_prefix(sign));
            names.filter(|name| !name.starts_with('*')).map(str::to_owned).collect()
        };
        Self { head, argument, talks: Talks { sends: names('!'), reads: names('?') }, marker, id, interrupts }
    }

    /// What the word draws in a sequence.
    pub fn kind(&self) -> Option<Kind> {
        let by_talks = if self.talks == Talks::default() { Trigger::Plain } else { Trigger::Message };
        Some(match self.head {
            "task" => Kind::Task,
            "!" => Kind::SendTask,
            "?" => Kind::ReceiveTask,
            ">" => Kind::Exchange(self.exchanges()?),
            "event" if self.talks.reads.is_empty() => Kind::Throw(by_talks),
            "event" => Kind::Catch(by_talks),
            "end" => Kind::End(by_talks),
            "terminate" => Kind::End(Trigger::Terminate),
            "timer" | "?*" => Kind::Catch(self.trigger()?),
            "!*" => Kind::Throw(Trigger::Signal(self.argument.to_owned())),
            "error" | "cancel" => Kind::End(self.trigger()?),
            "escalation" | "compensate" => Kind::Throw(self.trigger()?),
            "xor" => Kind::Exclusive,
            "race" => Kind::EventBased,
            "par" => Kind::Parallel,
            "or" => Kind::Inclusive,
            "sub" | "adhoc" | "again" | "timeout" | "remind" | "try" => Kind::SubProcess,
            "transaction" => Kind::Transaction,
            "call" => Kind::Call,
            _ => return None,
        })
    }

    /// What the word waits for at the head of a handler or of a start.
    pub fn trigger(&self) -> Option<Trigger> {
        let (code, name) = self.argument.split_once('/').unwrap_or((self.argument, ""));
        let fault = |kind| Trigger::Fault(Fault { kind, code: unless_empty(code), name: unless_empty(name) });
        Some(match self.head {
            "?" if self.talks.sends.is_empty() => Trigger::Message,
            "?*" => Trigger::Signal(self.argument.to_owned()),
            "timer" => Trigger::Timer,
            "error" => fault(FaultKind::Error),
            "escalation" => fault(FaultKind::Escalation),
            "cancel" => fault(FaultKind::Cancel),
            "compensate" => Trigger::Compensation(unless_empty(self.argument)),
            _ => return None,
        })
    }

    /// `timer:3` fires three times, and `timer:R` without end.
    pub fn cycle(&self) -> Option<usize> {
        (self.head == "timer" && !self.argument.is_empty()).then(|| self.argument.parse().unwrap_or(usize::MAX))
    }

    fn exchanges(&self) -> Option<Vec<Message>> {
        let (parties, names) = self.argument.split_once(':')?;
        let (initiator, other) = parties.split_once('>')?;
        let message = |(name, [sender, receiver]): (&str, [&str; 2])| Message {
            sender: sender.to_owned(),
            receiver: receiver.to_owned(),
            name: name.to_owned(),
        };
        Some(names.split('/').zip([[initiator, other], [other, initiator]]).map(message).collect())
    }
}

fn marker(marks: &str) -> Marker {
    let (marks, has_collection) = marks.strip_suffix("@each").map_or((marks, false), |marks| (marks, true));
    let (mark, may_end_early) = marks.strip_suffix("@early").map_or((marks, false), |mark| (mark, true));
    let name = mark.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let count = mark[name.len()..].parse().ok();
    match name {
        "loop" | "while" => Marker::Loop { tests_before: name == "while", maximum: count },
        "seq" | "par" => Marker::MultiInstance { is_sequential: name == "seq", count, may_end_early, has_collection },
        _ => panic!("@{marks} is no marker"),
    }
}

fn unless_empty(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}
