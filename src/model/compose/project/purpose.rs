//! Why a message is added to coordinate the parties.

use crate::bpmn::Origin;

/// Messages are given by their names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// The receiver may go on to `next`, since the sender has read `after`, or has seen parallel work begin or end.
    Turn { after: Option<String>, next: NextInBranch },
    /// This message is due here, and not in a parallel branch that has it too.
    Due(String),
    /// A choice has gone this way.
    Branch(ChoiceBranch),
    /// A loop that begins with this message runs again.
    AnotherRound(String),
    /// The loop that begins with this message is over.
    LoopOver(String),
    /// A branch of an inclusive gateway is done, or was not taken.
    BranchOver(ChoiceBranch),
    /// This notice has been read, so that the next cannot overtake it.
    Noted(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NextInBranch {
    Message(String),
    /// A decision, by its label. That may be empty.
    Decision(String),
    /// What follows the branches of an inclusive gateway.
    Rest,
}

/// One branch of a choice.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ChoiceBranch {
    /// The labels of the gateway and of the flow. Either may be empty.
    pub question: String,
    pub answer: String,
    /// The first message that comes that way.
    pub first: Option<String>,
}

impl ChoiceBranch {
    pub fn new(gateway: Option<&Origin>, flow: Option<&Origin>, first: Option<String>) -> Self {
        let label = |origin: Option<&Origin>| origin.map(|origin| origin.name.clone()).unwrap_or_default();
        Self { question: label(gateway), answer: label(flow), first }
    }
}

impl Purpose {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Turn { .. } | Self::Due(_) => "turn",
            Self::Branch(_) | Self::BranchOver(_) => "branch",
            Self::AnotherRound(_) => "another_round",
            Self::LoopOver(_) => "loop_over",
            Self::Noted(_) => "noted",
        }
    }

    /// Whether it tells of a decision.
    pub fn is_notice(&self) -> bool {
        !matches!(self, Self::Turn { .. } | Self::Due(_) | Self::Noted(_))
    }

    /// What the message is called in the diagram.
    pub fn name(&self) -> String {
        match self {
            Self::Turn { after: Some(message), .. } => format!("{message} received"),
            Self::Turn { next: NextInBranch::Message(message), .. } => format!("go ahead with {message}"),
            Self::Turn { next: NextInBranch::Decision(_), .. } => "ready for the decision".to_owned(),
            Self::Turn { next: NextInBranch::Rest, .. } => "branch done".to_owned(),
            Self::Due(message) => format!("{message} is due"),
            Self::Branch(ChoiceBranch { question, answer, first }) => match (question.as_str(), answer.as_str(), first)
            {
                (_, "", Some(first)) => format!("{first} follows"),
                (_, "", None) => "nothing follows".to_owned(),
                ("", answer, _) => format!("decided: {answer}"),
                (question, answer, _) => format!("{}: {answer}", question.trim_end_matches(['?', ':', ' '])),
            },
            Self::AnotherRound(first) => format!("another round of {first}"),
            Self::LoopOver(first) | Self::BranchOver(ChoiceBranch { first: Some(first), .. }) => {
                format!("no more {first}")
            }
            Self::BranchOver(_) => "branch over".to_owned(),
            Self::Noted(notice) => format!("noted: {notice}"),
        }
    }
}
