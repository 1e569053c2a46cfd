//! Words for how files were read: readings, warnings and loose ends.

use std::fmt;

use itertools::Itertools;

use crate::base::error::{Diagnostic, WarningCause};
use crate::bpmn::{Direction, Origin, Reading, Skip, Skipped, Subject, Warning, WarningKind};
use crate::model::compose::{Lack, LooseEnd, Spelled};

/// How many elements a warning about several names.
const MOST_NAMED: usize = 5;

impl Reading {
    /// The same words for every element, so that a report can group them.
    pub fn text(self) -> &'static str {
        match self {
            Self::LooseArrowAttached => "An arrow that has lost an end is attached to the one shape that it touches.",
            Self::StaleFlowsLeftOut => "Message flows that a task lists, and that are not in the file, are left out.",
            Self::SignavioMessageName => "A message has the name that Signavio keeps in its own extension.",
            Self::UnseenReply => "A reply that the drawing does not show is required, since the XML has it.",
            Self::ProcessOfEmptyPool => "A process in no pool belongs to the empty pool that fits it.",
            Self::ProcessWithoutPool => "A process in no pool is a party of its own.",
            Self::ProcessLeftOut => "A process that no pool shows and nothing calls takes no part.",
            Self::FlowIntoSubProcess => {
                "A flow at the border of a sub-process or a call goes on to the elements inside that have its message."
            }
            Self::FlowIntoPool => {
                "A flow at the border of a pool goes on to the elements inside that have its message."
            }
            Self::MessageFromImplementation => {
                "An element with no flow and no message has the message that its implementation names."
            }
            Self::GuessedSender => "A sender whose message is only in its code sends the one that it is named like.",
            Self::EntryPoint => "A message start event that no file sends to is an entry point, and fires once.",
            Self::Composed => "The pools of several files are one collaboration, joined by the names of messages.",
            Self::FlowIntoOtherFile => {
                "A flow at an empty pool goes on to the element of another file that has its message."
            }
            Self::OnlyFlowLeftInOtherFile => "The only two flows that are left between two files' parties are one.",
            Self::CalledInOtherFile => "A call runs the process of that id in another file, which is no party itself.",
            Self::NotModelled => "An attribute or a child that chorcheck does not model has no effect.",
        }
    }
}

/// `send task "Pay" in Customer (Task_3)`.
impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Its id stands in for its label where there is nothing else to go by.
        let has_label = !self.origin.name.is_empty() || self.neighbours.iter().any(Option::is_some);
        let id = self.origin.id_in_file();
        let (early_id, late_id) = if has_label { ("", id) } else { (id, "") };
        f.write_str(&Origin { id: early_id.to_owned(), provenance: None, ..self.origin.clone() }.describe())?;

        let is_flow = self.origin.tag.ends_with("Flow");
        match &self.neighbours {
            [source, target] if is_flow => {
                source.iter().try_for_each(|source| write!(f, " from \"{source}\""))?;
                target.iter().try_for_each(|target| write!(f, " to \"{target}\""))?;
            }
            _ if !self.origin.name.is_empty() => {}
            [Some(earlier), _] => write!(f, " after \"{earlier}\"")?,
            [None, Some(later)] => write!(f, " before \"{later}\"")?,
            [None, None] => {}
        }

        self.pool.iter().try_for_each(|pool| write!(f, " in {pool}"))?;
        if late_id.is_empty() { Ok(()) } else { write!(f, " ({late_id})") }
    }
}

fn placed(subject: &Subject, text: String, cause: WarningCause) -> Diagnostic {
    let diagnostic = Diagnostic { cause: Some(Box::new(cause)), ..Diagnostic::new(text) };
    diagnostic.file(&subject.file).line(subject.origin.line).element(&subject.origin.id)
}

impl From<Warning> for Diagnostic {
    fn from(Warning { subject, oddity }: Warning) -> Self {
        let (about, predicate) = (subject.to_string(), predicate(&oddity));
        let detail = match &oddity {
            WarningKind::MissingMessage(what)
            | WarningKind::MissingProcess(what)
            | WarningKind::NotModelled(what)
            | WarningKind::PartyInOtherFile(what) => {
                format!(": {what}")
            }
            WarningKind::MissingFlows(references) => format!(": {}", references.join(", ")),
            _ => String::new(),
        };
        let text = match &oddity {
            WarningKind::MissingMessage(id) => format!("{about} refers to the message {id}, which is not in the file"),
            _ => format!("{about} {predicate}{detail}"),
        };
        placed(&subject, text.clone(), WarningCause { code: oddity.code(), about, predicate, detail, brief: text })
    }
}

fn predicate(oddity: &WarningKind) -> &'static str {
    match oddity {
        WarningKind::NoSource => "has no source, and is left out",
        WarningKind::NoTarget => "has no target, and is left out",
        WarningKind::MissingMessage(_) => "refers to a message that is not in the file",
        WarningKind::MissingFlows(_) => "lists message flows that are not in the file, and that are left out",
        WarningKind::MissingProcess(_) => "is read as an empty pool, since its process is not in the file",
        WarningKind::UnusedFlow => "belongs to no task, and is left out",
        WarningKind::IdleParticipant => "exchanges no message",
        WarningKind::RepeatedParticipant => "has the name of another participant, so the two are one party",
        WarningKind::PartyInOtherFile(_) => "is one party with the pool of its name in another file, and both run",
        WarningKind::SharedProcess => "shows the process of another participant, and is read as an empty pool",
        WarningKind::ProcessLeftOut => "is in no pool and is not called, so it is left out",
        WarningKind::NobodyToSendTo => "has nobody to send to, and is a silent step",
        WarningKind::InitiatorSendsNothing => {
            "has an initiator that sends none of its messages; they go as their flows say"
        }
        WarningKind::AttachedToNothing => "is attached to nothing, so it never fires",
        WarningKind::Unconnected => "is connected to nothing, and is left out",
        WarningKind::NeverRuns => "has no incoming flow, so it never runs",
        WarningKind::ZeroRuns => "has a maximum or cardinality of 0, which is read as not set",
        WarningKind::SendsAgainstItsType => {
            "has an outgoing message flow, which its type does not allow, and sends along it"
        }
        WarningKind::ReceivesAgainstItsType => {
            "has an incoming message flow, which its type does not allow, and reads from it"
        }
        WarningKind::FlowIntoStart => "has an incoming sequence flow, which a start event must not have",
        WarningKind::FlowOutOfEnd => "has an outgoing sequence flow, which an end event must not have",
        WarningKind::TriggerOutOfPlace => "has a trigger or a result that BPMN does not allow on such an event",
        WarningKind::NotAfterEventBasedGateway => {
            "follows an event-based gateway, where its engine allows only a catch event"
        }
        WarningKind::SendsInListener => "has a listener that sends a message, which is left out",
        WarningKind::NotModelled(_) => "has a part that chorcheck does not model, and that has no effect",
    }
}

impl From<Skipped> for Diagnostic {
    fn from(Skipped { among, file, skip }: Skipped) -> Self {
        let predicate = match skip {
            Skip::NotBpmn => "is not BPMN, and is left out",
            Skip::Choreography => "holds only a choreography, and is left out",
            Skip::Empty => "holds no process",
            Skip::Copy(_) => "is a copy of another file, and is left out",
            Skip::HiddenVersion => "is hidden, and is left out",
            Skip::HiddenParty => "is hidden, and is left out, though no other file has its process",
            Skip::FolderNotRead => "is a link to a folder, or a folder that cannot be read, and is left out",
        };
        let detail = if let Skip::Copy(original) = &skip { format!(": {original}") } else { String::new() };
        let text = format!("{file} {predicate}{detail}");
        let cause = WarningCause { code: skip.code(), about: file, predicate, detail, brief: text.clone() };
        Self { cause: Some(Box::new(cause)), ..Self::new(text).file(&among) }
    }
}

impl From<LooseEnd> for Diagnostic {
    fn from(LooseEnd { subject, direction, message, lack }: LooseEnd) -> Self {
        let (verb, their_verb, them) = match direction {
            Direction::Send => ("sends", "receives", "receivers"),
            Direction::Receive => ("awaits", "sends", "senders"),
        };
        let message = message.map_or("a message".to_owned(), |name| format!("\"{name}\""));
        let (what, predicate, remedy) = match &lack {
            Lack::NoPartner => (
                format!("{verb} {message} that no other pool {their_verb}"),
                "has a message with no partner in another pool",
                "draw its message flow, to an empty pool if the partner is not modelled",
            ),
            Lack::LostArrow(line) => (
                format!(
                    "{verb} {message} along the message flow on line {line}, whose other end is attached to nothing"
                ),
                "has a message with no partner in another pool",
                "attach that end of the flow",
            ),
            Lack::NoProcess => (
                format!("{verb} {message}, which no other process {their_verb}"),
                "has a message that no other process has",
                "add the process that has it, or give both ends the same name",
            ),
            Lack::NoName => (
                format!("{verb} a message that has no name"),
                "has a message with no name",
                "name the element, its message or its flow",
            ),
            Lack::SeveralPartners(partners) => (
                format!("{verb} {message}, which has {} possible {them}: {}", partners.len(), partners.join(" and ")),
                "has a message with several possible partners",
                "give the messages different names, or draw each flow, if only to an empty pool named after its partner",
            ),
            Lack::OnlyItself(party) => (
                format!("{verb} {message}, which only {party} itself {their_verb}"),
                "has a message that only its own pool has",
                "use a sequence flow within one pool",
            ),
            Lack::WithinOnePool(party) => {
                (format!("goes from {party} to itself"), "stays within one pool", "use a sequence flow within one pool")
            }
            Lack::NotInOtherFile(party) => (
                format!("{verb} {message}, which nothing in the process of {party} {their_verb}"),
                "has a message that its partner's process lacks",
                "give both ends the same name",
            ),
            Lack::OtherMessage(other) => (
                format!("{verb} {message}, but the other end of its message flow {their_verb} \"{other}\""),
                "has a message flow whose other end refers to another message",
                "let both ends refer to one message, since an engine delivers by name",
            ),
            Lack::NearMiss { spelled, other, name } => {
                let (verb, noun) = match (spelled, direction) {
                    (Spelled::Message, _) => (verb, ""),
                    (Spelled::Signal, Direction::Send) => ("throws", "the signal "),
                    (Spelled::Signal, Direction::Receive) => (verb, "the signal "),
                    (Spelled::Code, Direction::Send) => ("throws", "the code "),
                    (Spelled::Code, Direction::Receive) => ("catches", "the code "),
                };
                let place = format!("{}:{}", other.file, other.origin.line);
                (
                    format!("{verb} {noun}{message}, but {other} at {place} spells it \"{name}\""),
                    "has a name that its other end spells differently",
                    "spell the name alike in both places",
                )
            }
        };

        let about = subject.to_string();
        let text = format!("{about} {what}");
        let (detail, brief) = (format!(": {message}"), format!("{} {what}", subject.pool.as_ref().unwrap_or(&about)));
        placed(&subject, text, WarningCause { code: lack.code(), about, predicate, detail, brief }).remedy(remedy)
    }
}

/// The warnings of one file about one cause become one, which counts their elements and names the first few.
pub fn once_for_each_cause(warnings: &[Diagnostic]) -> Vec<Diagnostic> {
    let key = |warning: &Diagnostic| Some((warning.file.clone(), warning.code()?));
    let mut groups = warnings.iter().filter_map(|warning| Some((key(warning)?, warning))).into_group_map();
    let merged = |warning: &Diagnostic| match key(warning) {
        Some(key) => groups.remove(&key).map(|group| counted(&group)),
        None => Some(warning.clone()),
    };
    warnings.iter().filter_map(merged).collect()
}

fn counted(group: &[&Diagnostic]) -> Diagnostic {
    let (first, Some(cause), 2..) = (group[0], &group[0].cause, group.len()) else { return group[0].clone() };
    let named = group.iter().take(MOST_NAMED).filter_map(|warning| {
        let WarningCause { about, detail, .. } = warning.cause.as_deref()?;
        let place = warning.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        Some(format!("{place}{about}{detail}"))
    });
    let rest = (group.len() > MOST_NAMED)
        .then(|| format!("and {} more, which `check --format json` lists", group.len() - MOST_NAMED));

    let noun = if first.line.is_some() { "elements" } else { "files" };
    let text = format!("each of {} {noun} {}:\n{}", group.len(), cause.predicate, named.chain(rest).join("\n"));
    Diagnostic { text, line: None, element: None, ..first.clone() }
}
