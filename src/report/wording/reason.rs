//! Why something is undecided, as a clause.

use super::flags::limit_reached;
use super::phrase::{Voice, Worded, counted, listed};
use super::premises::with_values;
use crate::analysis::conformance::{Overflowing, Unlisted};
use crate::analysis::decide::{BeyondDiagrams, Bounded, Growth, Reason, Size, StateExplosion};
use crate::base::budget::limit;
use crate::base::error::Error;
use crate::base::names::{list, some_of};
use crate::bpmn::Origin;
use crate::model::align::{Undrawn, UndrawnKind};
use crate::model::{MessageRef, Overflow, OverflowingChoreography};
use crate::net::symbolic::MOST_TOKENS;

const MOST_IN_LINE: usize = 4;

impl Worded for Reason {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::Limit(None, limit) => limit_reached(limit),
            Self::Limit(Some(size), limit) => format!("{}; {}", size.words(voice), limit_reached(limit)),
            Self::Vast(StateExplosion::TooLarge(size), _) => format!("{}; raise --max-states", size.words(voice)),
            Self::Vast(StateExplosion::Infinite(growth), None) => growth.words(voice),
            Self::Vast(StateExplosion::Infinite(growth), Some(bounded)) => {
                format!("{}. {}", growth.words(voice), bounded.words(voice))
            }
            Self::Symbolic(beyond) => beyond.words(voice),
            Self::Overflow(overflow @ Overflow::Runs { room, .. }) => {
                format!("{}. Runs with more than {room} were not searched", overflow.words(voice))
            }
            Self::AtCounts(values, reason) => {
                let values: Vec<_> = values.iter().map(|(counted, value)| (counted.clone(), vec![*value])).collect();
                format!("other counts were checked, but {}, {}", with_values(&values), reason.words(voice))
            }
            Self::Overflow(overflow) => {
                format!("{}. Only the runs with fewer were searched", overflow.words(voice))
            }
            Self::OpenMessages(count) => format!(
                "the files do not say who is the partner of {}; `chorcheck align` writes a map that does",
                counted(*count, "element")
            ),
            Self::NothingToCheck => "there is nothing to check: the diagram has no activity and no event".to_owned(),
            Self::Undrawn(all) => all.iter().map(|undrawn| undrawn.words(voice)).collect::<Vec<_>>().join("; "),
            Self::LeftOut(parts) => format!("a pass would rest on what was left out: {}", parts.iter().map(|it| it.text.as_str()).collect::<Vec<_>>().join("; ")),
            Self::Contradicted(flows) => flows.iter().map(|it| it.text.as_str()).collect::<Vec<_>>().join("; "),
            Self::Guessed(count) => format!("a pass would rest on {} about names, which nobody has confirmed", counted(*count, "guess")),
            // The workbench has buttons for this, so whoever shows the plain words adds the way on.
            Self::Names(unclear) if voice == Voice::Plain => unclear.to_string(),
            Self::Names(unclear) => format!("{unclear}. Run `chorcheck align` for a map file, or add --align"),
            Self::NothingToCompare => {
                "there is nothing to compare: the choreography has no message, or none that is observed and not accepted".to_owned()
            }
        }
    }
}

impl Worded for Undrawn {
    fn words(&self, _: Voice) -> String {
        let (party, elements) = (&self.party, some_of(self.elements.iter().map(Origin::describe)));
        match self.kind {
            UndrawnKind::Border => {
                format!(
                    "the process of {party} neither sends nor reads along {elements}, which ends at the border of its pool"
                )
            }
            UndrawnKind::MissingProcess => format!("the pool {party} has no process of its own in any of the files"),
            UndrawnKind::ProcessLeftOut => {
                format!(
                    "the pool {party} is empty, and its process may be in a file or a part that was left out, as a warning says"
                )
            }
            UndrawnKind::AbsentRole => format!("no pool plays {party}, the partner of {elements}"),
        }
    }
}

impl Worded for BeyondDiagrams {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::Effort => {
                "the decision diagrams took too many steps; raise --max-states, or use --engine builtin".to_owned()
            }
            Self::Overflow(side, place) => format!(
                "in the {}, {} grows beyond {MOST_TOKENS}, which is all that decision diagrams count; use --engine builtin",
                side.noun(),
                place.words(voice)
            ),
            Self::Refusals => {
                "refusals cannot be compared here without listing states; use --engine builtin".to_owned()
            }
        }
    }
}

impl Worded for Size {
    fn words(&self, voice: Voice) -> String {
        let cause = match &self.fullest {
            Some((place, count)) => format!("{} has grown to {count}", place.words(voice)),
            None => "no queue is growing".to_owned(),
        };
        format!("the {} has more than {} states, and {cause}", self.side.noun(), self.states)
    }
}

impl Worded for Growth {
    fn words(&self, voice: Voice) -> String {
        format!(
            "the {} has infinitely many states: {} can grow without end, fed by the loop through {}",
            self.side.noun(),
            listed(&self.places, "and", voice),
            listed(&self.through, "and", voice)
        )
    }
}

impl Worded for Overflow {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::Line { messages, exceeds } => short_line(messages, *exceeds),
            Self::Runs { element, is_process, room, is_certain } => {
                let (noun, owner) = match &element.pool {
                    Some(pool) if *is_process => ("instance", format!("the process of {pool}")),
                    _ => ("run", element.words(voice)),
                };
                let (doubt, has) =
                    if *is_certain { ("", "can have") } else { ("there are too many states to tell whether ", "has") };
                format!("{doubt}{owner} {has} more than {} at once", counted(*room, noun))
            }
        }
    }
}

fn short_line(messages: &[MessageRef], exceeds: Option<usize>) -> String {
    let labels = messages.iter().map(|message| message.label.clone());
    let others = messages.len().checked_sub(MOST_IN_LINE + 1).filter(|&others| others > 0);
    let named = labels.take(if others.is_some() { MOST_IN_LINE } else { usize::MAX });
    let line = list(named.chain(others.map(|others| format!("{} others", others + 1))), "and");
    match exceeds {
        Some(length) => format!("the queue that {line} share grows beyond {}", counted(length, "message")),
        None => format!("there are too many states to tell how many messages wait in the queue that {line} share"),
    }
}

impl From<OverflowingChoreography> for Error {
    fn from(OverflowingChoreography(overflow): OverflowingChoreography) -> Self {
        limit(format!("in the choreography, {}", overflow.exact()), "let each run end before the next begins")
    }
}

impl Worded for Bounded {
    fn words(&self, _: Voice) -> String {
        match self {
            Self::Nothing => "Even with queues of one message it has too many states to compare".to_owned(),
            Self::NoRefusals => "The traces are the same, but refusals are compared only in finite systems".to_owned(),
            Self::SameTraces { cap } => {
                format!("The traces are the same, and no difference was found up to a bound of {cap} on each queue")
            }
            Self::NoShortDifference { cap, length } => format!(
                "No difference was found up to a bound of {cap} on each queue, and none exists in traces shorter than {length} messages"
            ),
        }
    }
}

impl From<Overflowing> for Error {
    fn from(Overflowing { file, overflow }: Overflowing) -> Self {
        let remedy = "pass --bound K for a transition system with each queue and the runs at once capped at K; `check` needs no bound";
        limit(format!("{file}: {}", overflow.exact()), remedy)
    }
}

impl From<Unlisted> for Error {
    fn from(Unlisted { file, cause }: Unlisted) -> Self {
        let (cause, remedy) = match cause {
            StateExplosion::TooLarge(size) => (size.exact(), "raise --max-states, or pass --reduce confluence"),
            StateExplosion::Infinite(growth) => {
                (growth.exact(), "pass --bound K to cap each queue at K; `check` needs no bound")
            }
        };
        limit(format!("{file}: {cause}"), remedy)
    }
}
