//! How messages travel, which moment counts, and what is set aside.

use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Network {
    #[default]
    Bag,
    FifoPair,
    FifoInbox,
    FifoOutbox,
    FifoGlobal,
    Single,
    Unbuffered,
}

impl Network {
    pub const ALL: [Self; 7] = [
        Self::Bag,
        Self::FifoPair,
        Self::FifoInbox,
        Self::FifoOutbox,
        Self::FifoGlobal,
        Self::Single,
        Self::Unbuffered,
    ];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Observe {
    #[default]
    Reads,
    Sends,
}

#[derive(Clone, Debug, Default)]
pub struct Setting {
    pub network: Network,
    pub observe: Observe,
    /// Labels, such as `A->B:m`, that are silent in both diagrams.
    pub hidden: BTreeSet<String>,
    /// The branches of the choreography, and of the collaboration, that are never taken.
    ///
    /// A branch is the id of a flow out of a gateway, of a boundary event or of an event sub-process. For an activity
    /// with a marker, it is `ID/repeat` or `ID/skip`.
    pub never_taken: [BTreeSet<String>; 2],
    /// The value of every count that activities share. Without one, a diagram that has such a count has no system.
    pub shared_count: Option<usize>,
    /// A multi-instance participant has two instances, and not one.
    pub has_many: bool,
    /// The ids of the gateways that are declared to be one decision. The first decides.
    pub decision: Vec<String>,
}

impl Setting {
    pub fn new(network: Network, observe: Observe) -> Self {
        Self { network, observe, ..Self::default() }
    }

    pub fn hiding(mut self, labels: impl IntoIterator<Item: ToString>) -> Self {
        self.hidden.extend(labels.into_iter().map(|label| label.to_string()));
        self
    }

    pub fn never_taking(mut self, in_choreography: &[&str], in_collaboration: &[&str]) -> Self {
        for (known, ids) in self.never_taken.iter_mut().zip([in_choreography, in_collaboration]) {
            // The id of a marked activity stands for its repeating.
            known.extend(ids.iter().flat_map(|&id| [id.to_owned(), format!("{id}/repeat")]));
        }
        self
    }
}
