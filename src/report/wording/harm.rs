//! Why `fix` has not made an edit, and what it leaves to fill in. Each says what the author can do.

use super::element::actor;
use super::phrase::{Voice, Worded};
use crate::analysis::repair::{Blank, Dependency, Harm};
use crate::bpmn::Platform;

impl Worded for Harm {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::Conditions { gateway } => format!(
                "In {}, {} would have to lose its conditions. If it should wait for a message or take all its branches, delete them and mend again. If they are right, change the choreography or accept the difference.",
                actor(gateway),
                gateway.words(voice)
            ),
            Self::Decision { gateway, other } => format!(
                "In {}, {} would have to leave its decision to {}. Let {} wait for the messages instead: make {} an event-based gateway, with a catch event on each branch.",
                actor(gateway),
                gateway.words(voice),
                actor(other),
                actor(other),
                other.words(voice)
            ),
            Self::Unguarded { node, choice } => format!(
                "In {}, {} would no longer depend on {}. If it should, draw that choice in the choreography too, or accept the difference. If not, take it out of that branch yourself.",
                actor(node),
                node.words(voice),
                choice.words(voice)
            ),
            Self::Guarded { node, choice } => format!(
                "In {}, {} would happen on only some ways on from {}. If that is right, draw it so yourself. If not, change the choreography.",
                actor(node),
                node.words(voice),
                choice.words(voice)
            ),
            Self::Order { node, earlier, dependency } => {
                let why = match dependency {
                    Dependency::Work => "and the work may need that order",
                    Dependency::Data => "whose data it may need",
                    Dependency::Reply => "so a reply could come before its question",
                };
                format!(
                    "In {}, {} would no longer wait for {}, {why}. If it should wait, change the choreography. If not, move it yourself.",
                    actor(node),
                    node.words(voice),
                    earlier.words(voice)
                )
            }
            Self::Alternatives { node, other } => format!(
                "In {}, {} would come after {}, though the two are alternatives. If one run may have both, draw it so yourself. If not, change the choreography.",
                actor(node),
                node.words(voice),
                other.words(voice)
            ),
            Self::SecondSender { message, task } => format!(
                "In {}, \"{message}\" would get a new sender beside {}. If that task sends it, draw its message flow.",
                actor(task),
                task.words(voice)
            ),
            Self::EarlySender { message, work } => format!(
                "In {}, \"{message}\" would be sent before {}, and may need that work. Add its sender yourself, where it belongs.",
                actor(work),
                work.words(voice)
            ),
            Self::Lane { node } => format!(
                "In {}, {} would have to move next to another lane. Move it yourself, and keep it with whoever should do it.",
                actor(node),
                node.words(voice)
            ),
            Self::Implementation { task } => format!(
                "In {}, {} would have to become a receive task, and lose its implementation or form. Put a message catch event before it, and attach the message flow to that.",
                actor(task),
                task.words(voice)
            ),
            Self::ReceiveTask { task } => format!(
                "In {}, {} would have to follow an event-based gateway, where an engine allows only catch events. Let a message catch event receive its message, and mend again.",
                actor(task),
                task.words(voice)
            ),
            Self::UnseenReply { message } => format!(
                "The reply \"{message}\" would need a flow, but the choreography's drawing does not show that reply. If it is meant, draw its flow. If not, delete it from the choreography."
            ),
        }
    }
}

impl Worded for Blank {
    fn words(&self, voice: Voice) -> String {
        let (node, need) = match self {
            Self::Sender { node, platform: Some(Platform::Camunda8) } => {
                (node, "a job type, and a worker that sends its message")
            }
            Self::Sender { node, platform: Some(Platform::Flowable) } if node.origin.tag != "sendTask" => {
                (node, "to be replaced by a task that sends its message, since Flowable has no such event")
            }
            Self::Sender { node, .. } => (node, "an implementation that sends its message"),
            Self::Receiver { node, platform: Platform::Camunda8 } => (node, "a correlation key on its message"),
            Self::Receiver { node, .. } => (node, "code that triggers it when its message comes"),
            Self::Condition { gateway, flow } => {
                let (pool, gateway, flow) = (actor(gateway), gateway.words(voice), flow.target.words(voice));
                return format!("In {pool}, the flow from {gateway} to {flow} needs a condition.");
            }
        };
        format!("In {}, {} needs {need}.", actor(node), node.words(voice))
    }
}
