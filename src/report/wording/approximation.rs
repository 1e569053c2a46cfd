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
                "A multi-instance activity with no constant count has any number of runs, in sequence; none only if it names a collection."
            }
            Self::OneInstance => {
                "A multi-instance participant is one instance for TBC and BBC, and two, or as many as a constant says, for completion and soundness."
            }
            Self::OneRunForOneInstance => {
                "A multi-instance activity that deals with a multi-instance participant runs once for each instance."
            }
            Self::StartsOnce => {
                "An instantiating element that does more than wait for one trigger starts its process once."
            }
            Self::NeverRuns => "Beside a start event, an element with no incoming flow never runs.",
            Self::ConditionalBesideDefault => {
                "Beside a default flow, flows without a condition are read as conditional."
            }
            Self::Quantity => "A start or completion quantity above 1 is read as 1.",
            Self::CompensatedOnce => {
                "An activity that is repeated, as by a loop or an unknown count, is compensated once."
            }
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
            Self::AnyInstance => "Any instance that waits for a message may take it: correlation keys are not read.",
            Self::SharedCount => {
                "Activities that share a collection or a message have one count. A verdict is for each count up to 3, and a transition system for 2."
            }
            Self::CountOfPartner => {
                "An activity has the constant count of one with which it shares a collection or a message."
            }
            Self::TwoRunsAtATime => {
                "A parallel multi-instance activity with no constant count has any number of runs, two at a time."
            }
            Self::UnknownCycle => "A timer whose cycle cannot be read fires at most once for each run of its activity.",
            Self::AdHoc => {
                "The activities of an ad-hoc sub-process run any number of times, one at a time and in any order."
            }
            Self::AnyBranch => "Conditions on data are not evaluated, so any branch may be taken, and one always is.",
            Self::SameTest => {
                "A gateway decides as an earlier one with the same test did, if only gateways, sends and throws lie between them."
            }
            Self::DeclaredDecision => "A gateway decides as the first of its line in the map's [decisions] last did.",
            Self::Incident => "An error that nothing catches leaves its instance stuck, as its engine does.",
            Self::TwoSubscriptions => "Camunda 7 rejects a message while two events of one instance wait for its name.",
            Self::Camunda8 => "A process runs on Camunda 8.",
            Self::Camunda7 => "A process runs on Camunda 7.",
            Self::Flowable => "A process runs on Flowable.",
            Self::Jbpm => "A process runs on jBPM.",
        };
        sentence.to_owned()
    }
}
