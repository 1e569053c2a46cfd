//! Why a collaboration is not well-composed.

use crate::bpmn::{Direction, Subject};

#[derive(Clone, Debug)]
pub struct LooseEnd {
    pub subject: Subject,
    pub direction: Direction,
    pub message: Option<String>,
    pub lack: Lack,
}

/// A string is the name of a party.
#[derive(Clone, Debug)]
pub enum Lack {
    /// In a collaboration.
    NoPartner,
    /// Its message flow, on this line, is attached to nothing at the other end.
    LostArrow(u32),
    /// Among processes that are to be composed.
    NoProcess,
    NoName,
    SeveralPartners(Vec<String>),
    OnlyItself(String),
    /// A flow whose two ends are in one party.
    WithinOnePool(String),
    /// Its flow is drawn to an empty pool, whose process is in another file and lacks the message.
    NotInOtherFile(String),
    /// Its flow leads to an element that refers to a message of this other name. Engines deliver by name.
    OtherMessage(String),
    /// The other end has a name that is nearly the same. No guess and no option lets it pass.
    NearMiss {
        spelled: Spelled,
        other: Box<Subject>,
        name: String,
    },
}

/// What a near miss is the name of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelled {
    Message,
    Signal,
    /// Of an error or an escalation.
    Code,
}

impl Lack {
    pub fn code(&self) -> &'static str {
        match self {
            Self::NoPartner | Self::LostArrow(_) => "no_partner",
            Self::NoProcess => "no_process",
            Self::NoName => "no_name",
            Self::SeveralPartners(_) => "several_partners",
            Self::OnlyItself(_) => "only_itself",
            Self::WithinOnePool(_) => "within_one_pool",
            Self::NotInOtherFile(_) => "not_in_other_file",
            Self::OtherMessage(_) => "other_message",
            Self::NearMiss { .. } => "near_miss",
        }
    }
}
