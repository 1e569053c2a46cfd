//! Recognising an infinite system early, as Karp and Miller do: by a run that ends with more than it began with.

use itertools::Itertools;

use super::program::Counter;
use super::search::Search;
use crate::lts::{Path, State, last_steps};
use crate::net::{PlaceId, RuleId};

/// How many of the newest states have their paths searched for such a run.
const PATHS_TRIED: usize = 8;
/// How many of a path's last steps are searched.
const LONGEST_PATH: usize = 1024;

/// A loop that can repeat for ever, and leaves more behind each time.
#[derive(Clone, Debug)]
pub struct Growth {
    /// The net's places that grow.
    pub places: Vec<PlaceId>,
    /// The steps of one round.
    pub rules: Vec<RuleId>,
}

pub fn find(search: &Search) -> Option<Growth> {
    let ways = search.lts.ways_in(search.found());
    let stride = (search.found() - search.lts.state_count()).div_ceil(PATHS_TRIED).max(1);
    (0..search.found())
        .rev()
        .step_by(stride)
        .take(PATHS_TRIED)
        .find_map(|end| on_path(search, &last_steps(&ways, State::new(end), LONGEST_PATH)))
}

/// Other pools may have moved on since the loop, so it can be anywhere on the path.
fn on_path(search: &Search, path: &Path) -> Option<Growth> {
    let marked =
        |state: State| search.counts(state).into_iter_enumerated().filter(|&(_, count)| count > 0).collect_vec();
    let before = path.iter().map(|&(source, _)| marked(source)).collect_vec();
    path.iter().enumerate().find_map(|(last, (_, edge))| {
        let mut surplus = Some(search.counts(edge.target)).filter(|counts| counts.iter().any(|&count| count > 1))?;
        let first = before[..=last]
            .iter()
            .rposition(|earlier| earlier.iter().all(|&(place, count)| count <= surplus[place]))?;
        before[first].iter().for_each(|&(place, count)| surplus[place] -= count);
        let growing = surplus.iter().positions(|&count| count > 0).map(Counter::new).collect_vec();
        let moves =
            search.moves_along(&path[first..=last]).into_iter().map(|index| &search.program.moves[index]).collect_vec();
        // With more tokens the same moves stay possible, unless one of them wants those places empty, or empties them.
        let is_repeatable =
            !moves.iter().flat_map(|step| step.absent.iter().chain(&step.clear)).any(|place| growing.contains(place));
        is_repeatable.then(|| Growth {
            places: growing.iter().map(|&place| search.program.places[place]).collect(),
            rules: moves.iter().map(|step| step.rule).collect(),
        })
    })
}
