//! What the reader has to say about a file that it could use: how it read an element, and what was odd about one.

use super::Origin;

/// The author sees a drawing and a folder, and the XML is often less than that. Each reading is an assumption.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reading {
    LooseArrowAttached,
    StaleFlowsLeftOut,
    SignavioMessageName,
    UnseenReply,
    ProcessOfEmptyPool,
    ProcessWithoutPool,
    ProcessLeftOut,
    FlowIntoSubProcess,
    FlowIntoPool,
    MessageFromImplementation,
    GuessedSender,
    EntryPoint,
    Composed,
    FlowIntoOtherFile,
    OnlyFlowLeftInOtherFile,
    CalledInOtherFile,
    NotModelled,
}

/// The cause of a warning. A string is the reference, the file or the XML that it is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum WarningKind {
    NoSource,
    NoTarget,
    MissingMessage(String),
    MissingFlows(Vec<String>),
    MissingProcess(String),
    UnusedFlow,
    IdleParticipant,
    RepeatedParticipant,
    /// A pool in that file has the same name.
    PartyInOtherFile(String),
    SharedProcess,
    ProcessLeftOut,
    NobodyToSendTo,
    InitiatorSendsNothing,
    AttachedToNothing,
    Unconnected,
    NeverRuns,
    ZeroRuns,
    SendsAgainstItsType,
    ReceivesAgainstItsType,
    FlowIntoStart,
    FlowOutOfEnd,
    TriggerOutOfPlace,
    NotAfterEventBasedGateway,
    NotModelled(String),
    SendsInListener,
}

impl WarningKind {
    pub fn code(&self) -> &'static str {
        match self {
            Self::NoSource => "no_source",
            Self::NoTarget => "no_target",
            Self::MissingMessage(_) => "missing_message",
            Self::MissingFlows(_) => "missing_flows",
            Self::MissingProcess(_) => "missing_process",
            Self::UnusedFlow => "unused_flow",
            Self::IdleParticipant => "idle_participant",
            Self::RepeatedParticipant => "repeated_participant",
            Self::PartyInOtherFile(_) => "party_in_other_file",
            Self::SharedProcess => "shared_process",
            Self::ProcessLeftOut => "process_left_out",
            Self::NobodyToSendTo => "nobody_to_send_to",
            Self::InitiatorSendsNothing => "initiator_sends_nothing",
            Self::AttachedToNothing => "attached_to_nothing",
            Self::Unconnected => "unconnected",
            Self::NeverRuns => "never_runs",
            Self::ZeroRuns => "zero_runs",
            Self::SendsAgainstItsType => "sends_against_its_type",
            Self::ReceivesAgainstItsType => "receives_against_its_type",
            Self::FlowIntoStart => "flow_into_start",
            Self::FlowOutOfEnd => "flow_out_of_end",
            Self::TriggerOutOfPlace => "trigger_out_of_place",
            Self::NotAfterEventBasedGateway => "not_deployable",
            Self::NotModelled(_) => "not_modelled",
            Self::SendsInListener => "sends_in_listener",
        }
    }
}

/// An element, with what its author needs to find it in the drawing.
#[derive(Clone, Debug, Default)]
pub struct Subject {
    pub file: String,
    pub origin: Origin,
    pub pool: Option<String>,
    /// The labels at the two ends of a flow, or before and after a shape.
    pub neighbours: [Option<String>; 2],
}

#[derive(Clone, Debug)]
pub struct Warning {
    pub subject: Subject,
    pub oddity: WarningKind,
}

/// A file that was named, or that lies in a folder that was, and that brings no process to the collaboration.
#[derive(Clone, Debug)]
pub struct Skipped {
    /// The name of the whole.
    pub among: String,
    pub file: String,
    pub skip: Skip,
}

#[derive(Clone, Debug)]
pub enum Skip {
    NotBpmn,
    Choreography,
    Empty,
    /// Of that file.
    Copy(String),
    FolderNotRead,
    /// The file is hidden, and has only processes that another file has too.
    HiddenVersion,
    /// The file is hidden, and has a process that no other file has.
    HiddenParty,
}

impl Skip {
    pub fn code(&self) -> &'static str {
        match self {
            Self::NotBpmn => "file_not_bpmn",
            Self::Choreography => "file_is_choreography",
            Self::Empty => "file_without_process",
            Self::Copy(_) => "file_is_copy",
            Self::HiddenVersion => "file_is_hidden",
            Self::HiddenParty => "party_is_hidden",
            Self::FolderNotRead => "folder_not_read",
        }
    }
}
