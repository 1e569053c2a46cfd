//! How the rules approximate an element, in words that fit every such element.

use super::phrase::{Voice, Worded};
use crate::model::semantics::Approximation;

impl Worded for Approximation {
    fn words(&self, _: Voice) -> String {
        let sentence = match self {
            Self::Timer => "A timer may fire at any time.",
            Self::CycleStartsOnce => "A cyclic timer starts its process once.",
            Self::Condition => "A conditional event may fire at any time.",
            Self::Signal => "A signal that nothing in the diagram throws may come at any time.",
            Self::UnnamedTrigger => "A boundary event or event sub-process without a trigger may fire at any time.",
            Self::AnyOfAllTriggers => "An event that waits for several triggers fires on the first.",
            Self::FaultAtAnyTime => "An error, escalation or cancellation that nothing throws may occur at any time.",
            Self::UncaughtError => "An error or cancellation that nothing catches ends its whole process.",
            Self::CaughtByName => "Of several catchers that fit a throw equally well, the one with its name takes it.",
            Self::CaughtByAny => "Of several catchers that fit a throw equally well, any one may take it.",
            Self::AtMostOnce => {
                "A non-interrupting event that no drawn element causes fires at most once for each run of its activity."
            }
            Self::EmptySubProcess => "A sub-process or call with no content in this file is a plain task.",
            Self::SendsFirst => "An element that both sends and receives is taken to send first.",
            Self::ReceivesFirst => "An element that both sends and receives is taken to receive first.",
            Self::FileOrder => {
                "Activities wait for each other, and nothing but the order of their flows in the file says which sends first."
            }
            Self::OneMessageForManyFlows => "Flows of one name from one element to one pool carry a single message.",
            Self::OneOfSeveralMessages => {
                "An activity with several flows from one sender reads one of those messages, and not all."
            }
            Self::AnyOrder => "A choreography task with several receivers reaches them in any order.",
            Self::UnknownInstanceCount => {
                "A multi-instance activity with no constant count runs once or more, in sequence."
            }
            Self::OneInstance => "A multi-instance participant is one instance.",
            Self::OneRunForOneInstance => {
                "A multi-instance activity that deals with a multi-instance participant runs once, as one instance stands for all."
            }
            Self::StartsOnce => "An instantiating task or gateway starts its process once.",
            Self::NeverRuns => "Beside a start event, an element with no incoming flow never runs.",
            Self::ConditionalBesideDefault => {
                "Beside a default flow, flows without a condition are read as conditional."
            }
            Self::Quantity => "A start or completion quantity above 1 is read as 1.",
            Self::CompensatedOnce => "An activity is compensated once, however often it ran.",
            Self::NeverCompensated => "A compensation event that leads to no handler does nothing.",
            Self::HandlerStandsAlone => {
                "A compensation handler's boundary events never fire, and no sequence flow leads on from it."
            }
            Self::CompensationAtAnyTime => "An event that waits for a compensation may fire at any time.",
            Self::LooseEnd => "A message element with no partner talks to someone outside the diagram, unobserved.",
            Self::BorderOfDrawnPool => {
                "The border of a pool answers for a flow that its process neither sends nor reads."
            }
            Self::MessageEventInChoreography => "A message event in a choreography is a silent step.",
            Self::OutsidersChoice => {
                "A choice between messages from black boxes is theirs, and is read as event-based."
            }
            Self::SharedRuns => "Runs of one activity or process that overlap share their tokens, and end together.",
        };
        sentence.to_owned()
    }
}
