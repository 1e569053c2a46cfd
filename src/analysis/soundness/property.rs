//! The properties of a diagram by itself.

use serde::{Deserialize, Serialize};

/// What `soundness` decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Property {
    /// Every element that sends or receives has a partner
    Composed,
    /// No sequence flow ever holds two tokens
    Safe,
    /// Every run can come to an end at which no pool has a token
    Completes,
    /// No message is lost, and each one under way can be read
    Delivers,
    /// Every activity and event happens in some run
    Live,
}

impl Property {
    pub(crate) const ALL: [Self; 5] = [Self::Composed, Self::Safe, Self::Completes, Self::Delivers, Self::Live];

    pub(crate) fn code(self) -> &'static str {
        match self {
            Self::Composed => "composed",
            Self::Safe => "safe",
            Self::Completes => "completes",
            Self::Delivers => "delivers",
            Self::Live => "live",
        }
    }
}
