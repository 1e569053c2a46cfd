//! Where each diagram has a stretch of messages, told by the few neighbours that set the two apart.

use itertools::Itertools;

use super::entry::Position;
use super::trial::Survey;
use super::whereabouts;
use crate::base::side::{PerSide, Side};
use crate::lts::{Label, TAU};
use crate::model::Model;

const MOST_NEIGHBOURS: usize = 2;

/// What can come directly before a stretch, and directly after it.
type Neighbours = [Vec<Label>; 2];

/// `stretch` has at least one message, in the choreography's order.
pub fn positions(models: &PerSide<Model>, stretch: &[Label], survey: &Survey) -> PerSide<Position> {
    let all: PerSide<Neighbours> = Side::BOTH.map(|side| {
        [survey.predecessors(side, stretch[0]), survey.successors(side, stretch[stretch.len() - 1])]
            .map(|labels| labels.into_iter().filter(|label| !stretch.contains(label)).collect())
    });
    let own: PerSide<Neighbours> = Side::BOTH.map(|side| {
        [0, 1]
            .map(|end| all[side][end].iter().copied().filter(|label| !all[side.other()][end].contains(label)).collect())
    });
    let has_own = |side: Side| own[side].iter().any(|labels| !labels.is_empty());

    Side::BOTH.map(|side| {
        // The choreography is the measure, so it is told in full. Of the collaboration, only what departs from it.
        let shared = |end: usize| all[side][end].iter().filter(|_| side == Side::CHOREOGRAPHY || !has_own(side));
        let [after, before] = [0, 1]
            .map(|end| own[side][end].iter().chain(shared(end)).copied().unique().take(MOST_NEIGHBOURS).collect_vec());
        let messages = |labels: Vec<Label>| {
            whereabouts::messages(
                &models[Side::CHOREOGRAPHY],
                &labels.into_iter().filter(|&label| label != TAU).collect_vec(),
            )
        };
        Position {
            can_be_first: after.contains(&TAU),
            after: messages(after),
            before: messages(before),
            is_narrower: !has_own(side) && has_own(side.other()),
        }
    })
}
