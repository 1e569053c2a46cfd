//! The ways in which rules approximate a diagram.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Approximation {
    Timer,
    Condition,
    Signal,
    UnnamedTrigger,
    AnyOfAllTriggers,
    FaultAtAnyTime,
    UncaughtError,
    AtMostOnce,
    EmptySubProcess,
    SendsFirst,
    ReceivesFirst,
    OneMessageForManyFlows,
    AnyOrder,
    UnknownInstanceCount,
    OneInstance,
    StartsOnce,
    Compensation,
    LooseEnd,
    MessageEventInChoreography,
    OutsidersChoice,
    SharedRuns,
}

impl Approximation {
    /// The same words for every element, so that a report can group them.
    pub fn text(self) -> &'static str {
        match self {
            Self::Timer => "A timer may fire at any time.",
            Self::Condition => "A conditional event may fire at any time.",
            Self::Signal => "A signal may be caught at any time, whether or not it was thrown.",
            Self::UnnamedTrigger => "A boundary event or event sub-process without a trigger may fire at any time.",
            Self::AnyOfAllTriggers => "An event that waits for several triggers fires on the first.",
            Self::FaultAtAnyTime => "An error, escalation or cancellation that nothing throws may occur at any time.",
            Self::UncaughtError => "An error or cancellation that nothing catches ends its whole process.",
            Self::AtMostOnce => "A non-interrupting event fires at most once for each run of its activity.",
            Self::EmptySubProcess => "A sub-process or call with no content in this file is a plain task.",
            Self::SendsFirst => "An element that both sends and receives is taken to send first.",
            Self::ReceivesFirst => "An element that both sends and receives is taken to receive first.",
            Self::OneMessageForManyFlows => "Flows of one name from one element to one pool carry a single message.",
            Self::AnyOrder => "A choreography task with several receivers reaches them in any order.",
            Self::UnknownInstanceCount => {
                "A multi-instance activity with no constant count runs once or more, in sequence."
            }
            Self::OneInstance => "A multi-instance participant is one instance.",
            Self::StartsOnce => "An instantiating task or gateway starts its process once.",
            Self::Compensation => "Compensation handlers do not run.",
            Self::LooseEnd => "A message element with no partner talks to someone outside the diagram, unobserved.",
            Self::MessageEventInChoreography => "A message event in a choreography is a silent step.",
            Self::OutsidersChoice => {
                "A choice between messages from black boxes is theirs, and is read as event-based."
            }
            Self::SharedRuns => "Runs of one activity or process that overlap share their tokens, and end together.",
        }
    }
}
