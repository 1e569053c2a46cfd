//! What a report says to change.

use super::change::Change;
use crate::analysis::explain::NeverRead;
use crate::lts::equivalence::Relation;

#[derive(Clone, Debug)]
pub enum Advice {
    /// One of some edits that were tried together. The last of them says what they achieve.
    Change(Box<Change>, Option<Promise>),
    NeverRead(NeverRead),
}

#[derive(Clone, Debug)]
pub struct Promise {
    /// How many edits it takes.
    pub edits: usize,
    /// What then holds.
    pub relations: Vec<Relation>,
    /// Whether the relations hold only once the time-outs are accepted.
    pub leaves_timeouts: bool,
}

impl Advice {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Change(change, _) => change.kind.code(),
            Self::NeverRead(_) => "never_read",
        }
    }

    /// Ids in the collaboration.
    pub fn elements(&self) -> Vec<String> {
        match self {
            Self::Change(change, _) => change.elements.clone(),
            Self::NeverRead(NeverRead { reader, .. }) => vec![reader.id().to_owned()],
        }
    }
}
