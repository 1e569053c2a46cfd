//! A projection with just the messages that it needs in order to conform.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::prune::prune;
use super::trial::{Leftover, Reader, Standing, Trials};
use crate::align::{MessageId, RoleId};
use crate::bpmn::{Diagram, GatewayKind, NodeKind, Origin, Position, Repeat, Trigger, Wanted};
use crate::budget::Budget;
use crate::compose::{self, Branching, Handover, Script, Step};
use crate::engine::Relation;
use crate::error::Result;

/// The most states of one trial.
const MOST_STATES: usize = 200_000;
/// The most states of all trials together.
const MOST_WORK: usize = 5_000_000;

pub struct Coordination {
    pub script: Script,
    pub left_out: FxHashSet<MessageId>,
    /// None if it is too large to try, so that no message could be left out.
    pub standing: Option<Standing>,
    /// Each message that is left was found necessary.
    pub is_minimal: bool,
}

/// Why no messages make a projection conform, or end cleanly.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// The choice stays open until a message is read. A sender has chosen by then, or a message is left over.
    EventBased(Origin),
    /// It stops or starts work in several pools at one stroke.
    Interruption(Origin),
    /// Its branches do not meet at one inclusive join.
    OpenInclusive(Origin),
    /// It bounds its repetitions, or runs them side by side.
    Repetition(Origin),
    /// Some run leaves a token or a message behind.
    Untidy { can_end: bool },
    /// There are too many states to try which messages are needless.
    TooLarge,
}

pub fn coordinate(
    choreography: &Diagram,
    read: &Reader<'_>,
    relations: &[Relation],
    budget: &Budget,
) -> Result<Coordination> {
    let script = compose::coordinate(Script::of(choreography)?, choreography, Handover::Direct, budget)?;
    let draft = |left_out: &FxHashSet<MessageId>| compose::project(choreography, &script, left_out, None);
    let whole = draft(&FxHashSet::default())?;
    let reading = read(whole.document.diagram(Wanted::Collaboration, &[])?)?;

    let mut budget = budget.clone();
    budget.max_states = budget.max_states.min(MOST_STATES);
    let trials = Trials::new(&reading.models[0], read, relations, budget)?;
    let standing = trials.as_ref().map(|trials| trials.standing(&reading, None)).transpose()?.flatten();
    let (Some(trials), Some(mut best)) = (trials, standing) else {
        return Ok(Coordination { script, left_out: FxHashSet::default(), standing: None, is_minimal: false });
    };

    let blind_spots = |left_out: &FxHashSet<MessageId>, role| {
        compose::project(choreography, &script, left_out, Some(role)).map_or(usize::MAX, |draft| draft.blind_spots)
    };
    let unavoidable: IndexVec<RoleId, usize> =
        script.roles.indices().map(|role| blind_spots(&FxHashSet::default(), role)).collect();
    let is_plausible = |left_out: &FxHashSet<MessageId>, last: MessageId| {
        let receiver = script.messages[last].ends[1];
        blind_spots(left_out, receiver) <= unavoidable[receiver]
    };
    let suffices = |left_out: &FxHashSet<MessageId>| {
        if trials.work() > MOST_WORK {
            return Ok(false);
        }
        let collaboration = draft(left_out).and_then(|draft| draft.document.diagram(Wanted::Collaboration, &[]));
        Ok(trials.run(collaboration, Some(&best))?.map(|standing| best = standing).is_some())
    };

    let left_out = prune(&script, FxHashSet::default(), is_plausible, suffices)?;
    Ok(Coordination { script, left_out, standing: Some(best), is_minimal: trials.work() <= MOST_WORK })
}

impl Coordination {
    /// Empty if the projection conforms and is sound.
    pub fn obstacles(&self, choreography: &Diagram) -> Vec<Obstacle> {
        let Some(standing) = &self.standing else { return vec![Obstacle::TooLarge] };
        let mut obstacles = Vec::from_iter((!self.is_minimal).then_some(Obstacle::TooLarge));
        if !standing.conforms() {
            obstacles.extend(self.unrealisable(choreography, standing.distance.steps == 0));
        }
        if !standing.leftovers.is_empty() {
            obstacles.push(Obstacle::Untidy { can_end: !standing.leftovers.contains(&Leftover::Endless) });
        }
        obstacles
    }

    fn unrealisable(&self, choreography: &Diagram, has_same_traces: bool) -> Vec<Obstacle> {
        let is_parallel = self.script.vertices.iter().any(|vertex| matches!(vertex.step, Step::Fork(..)));
        let open =
            self.script.vertices.iter().filter(|vertex| matches!(vertex.step, Step::Fork(Branching::Some(None), _)));
        let open: FxHashSet<_> = open.filter_map(|vertex| vertex.node).collect();

        let mut obstacles = Vec::new();
        for (id, node) in choreography.nodes.iter_enumerated().filter(|(_, node)| !node.stray) {
            let ends_others = node.event().is_some_and(|event| event.has(&Trigger::Terminate)) && is_parallel;
            let obstacle = match (&node.kind, node.repeat) {
                (NodeKind::Gateway(GatewayKind::EventBased), _) if node.outgoing.len() > 1 => Obstacle::EventBased,
                _ if node.is_event(Position::Boundary) || node.kind == NodeKind::EventSubProcess => {
                    Obstacle::Interruption
                }
                _ if has_same_traces => continue,
                _ if ends_others => Obstacle::Interruption,
                _ if open.contains(&id) => Obstacle::OpenInclusive,
                (
                    _,
                    Repeat::Loop { maximum: Some(_), .. } | Repeat::Instances { count: Some(_), sequential: false, .. },
                ) => Obstacle::Repetition,
                _ => continue,
            };
            obstacles.push(obstacle(node.origin.clone()));
        }
        obstacles
    }
}
