//! A projection with just the messages that it needs in order to conform.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::prune::prune;
use super::trial::{BadEnding, CandidateReader, Score, SearchLimits, Trials};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, GatewayKind, Node, NodeKind, Origin, Position, Repeat, Trigger, Wanted};
use crate::lts::equivalence::Relation;
use crate::model::align::{MessageId, RoleId};
use crate::model::compose::{self, Branching, Handover, Script, ScriptStep};

const LIMITS: SearchLimits = SearchLimits { most_states: 200_000, most_work: 5_000_000, most_work_to_explain: 0 };

pub struct Coordination {
    pub script: Script,
    pub left_out: FxHashSet<MessageId>,
    /// None if the projection is too large to try, so that no message could be left out.
    pub score: Option<Score>,
    /// Each message that is left was found necessary.
    pub is_minimal: bool,
}

/// Why no messages make a projection conform, or end cleanly.
#[derive(Clone, Debug)]
pub enum Unrealisable {
    /// The choice stays open until a message is read. A sender has chosen by then, or a message is left over.
    EventBased(Origin),
    /// The element stops or starts work in several pools at one stroke.
    Interruption(Origin),
    /// The split's branches do not meet at one inclusive join.
    OpenInclusive(Origin),
    /// The activity bounds its repetitions, or runs them side by side.
    Repetition(Origin),
    /// Some run leaves a token or a message behind.
    Untidy { can_end: bool },
    /// There are too many states to try which messages are needless.
    TooLarge,
}

pub fn coordinate(
    choreography: &Diagram,
    read: &CandidateReader<'_>,
    relations: &[Relation],
    budget: &Budget,
) -> Result<Coordination> {
    let script = compose::coordinate(Script::of(choreography)?, choreography, Handover::Direct, budget)?;
    let draft = |left_out: &FxHashSet<MessageId>| compose::project(choreography, &script, left_out, None);
    let whole = draft(&FxHashSet::default())?;
    let reading = read(whole.document.diagram(Wanted::Collaboration, &[])?)?;

    let trials = Trials::new(&reading.models[0], read, relations, LIMITS, budget.clone())?;
    let score = trials.as_ref().map(|trials| trials.score(&reading, None)).transpose()?.flatten();
    let (Some(trials), Some(mut best)) = (trials, score) else {
        return Ok(Coordination { script, left_out: FxHashSet::default(), score: None, is_minimal: false });
    };

    let uncertainties = |left_out: &FxHashSet<MessageId>, role| {
        compose::project(choreography, &script, left_out, Some(role)).map_or(usize::MAX, |draft| draft.uncertainties)
    };
    let unavoidable: IndexVec<RoleId, usize> =
        script.roles.indices().map(|role| uncertainties(&FxHashSet::default(), role)).collect();
    let is_plausible = |left_out: &FxHashSet<MessageId>, last: MessageId| {
        let receiver = script.messages[last].ends[1];
        uncertainties(left_out, receiver) <= unavoidable[receiver]
    };
    let suffices = |left_out: &FxHashSet<MessageId>| {
        if trials.is_spent() {
            return Ok(false);
        }
        let collaboration = draft(left_out).and_then(|draft| draft.document.diagram(Wanted::Collaboration, &[]));
        let Some(reading) = trials.read(collaboration)? else { return Ok(false) };
        Ok(trials.score(&reading, Some(&best))?.map(|score| best = score).is_some())
    };

    let left_out = prune(&script, FxHashSet::default(), is_plausible, suffices)?;
    Ok(Coordination { script, left_out, score: Some(best), is_minimal: !trials.is_spent() })
}

impl Coordination {
    /// Empty if the projection conforms and is sound.
    pub fn obstacles(&self, choreography: &Diagram) -> Vec<Unrealisable> {
        let Some(score) = &self.score else { return vec![Unrealisable::TooLarge] };
        let mut obstacles = Vec::from_iter((!self.is_minimal).then_some(Unrealisable::TooLarge));
        if !score.conforms() {
            obstacles.extend(unrealisable(choreography));
            obstacles.extend(self.inexact(choreography).into_iter().filter(|_| score.distance.steps > 0));
        }
        if !score.leftovers.is_empty() {
            obstacles.push(Unrealisable::Untidy { can_end: !score.leftovers.contains(&BadEnding::Endless) });
        }
        obstacles
    }

    /// What a skeleton does not carry over.
    fn inexact(&self, choreography: &Diagram) -> Vec<Unrealisable> {
        let is_parallel = self.script.vertices.iter().any(|vertex| matches!(vertex.step, ScriptStep::Fork(..)));
        let open = self
            .script
            .vertices
            .iter()
            .filter(|vertex| matches!(vertex.step, ScriptStep::Fork(Branching::Some(None), _)));
        let open: FxHashSet<_> = open.filter_map(|vertex| vertex.node).collect();

        let mut obstacles = Vec::new();
        for (id, node) in choreography.nodes.iter_enumerated().filter(|(_, node)| !node.stray) {
            let ends_others = node.event().is_some_and(|event| event.has(&Trigger::Terminate)) && is_parallel;
            let obstacle = match node.repeat {
                _ if ends_others => Unrealisable::Interruption,
                _ if open.contains(&id) => Unrealisable::OpenInclusive,
                Repeat::Loop { maximum: Some(_), .. } | Repeat::Instances { count: Some(_), sequential: false, .. } => {
                    Unrealisable::Repetition
                }
                _ => continue,
            };
            obstacles.push(obstacle(node.origin.clone()));
        }
        obstacles
    }
}

/// The elements at which no processes can choose as the choreography does, whatever messages they exchange.
pub fn unrealisable(choreography: &Diagram) -> Vec<Unrealisable> {
    let obstacle = |node: &Node| match node.kind {
        NodeKind::Gateway(GatewayKind::EventBased) if node.outgoing.len() > 1 => {
            Some(Unrealisable::EventBased(node.origin.clone()))
        }
        NodeKind::EventSubProcess => Some(Unrealisable::Interruption(node.origin.clone())),
        _ => node.is_event(Position::Boundary).then(|| Unrealisable::Interruption(node.origin.clone())),
    };
    choreography.nodes.iter().filter(|node| !node.stray).filter_map(obstacle).collect()
}
