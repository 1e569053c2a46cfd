//! Recognising an infinite system early, as Karp and Miller do: by a run that ends with more than it began with.

use itertools::Itertools;

use super::search::Search;
use crate::lts::{INITIAL, State};
use crate::net::{PlaceId, RuleId};

/// How many of the newest states are tried as the end of such a run.
const ENDS_TRIED: usize = 8;
/// How far back from an end its beginning is looked for.
const LONGEST_LOOP: usize = 2048;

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
    let stride = (search.found() - search.lts.state_count()).div_ceil(ENDS_TRIED).max(1);
    (0..search.found() as State).rev().step_by(stride).take(ENDS_TRIED).find_map(|end| {
        let last = search.counts(end);
        if last.iter().all(|&count| count < 2) {
            return None;
        }
        let mut path = Vec::new();
        let mut state = end;
        while state != INITIAL && path.len() < LONGEST_LOOP {
            let way = ways[state as usize]?;
            path.push(way);
            state = way.0;
            let first = search.counts(state);
            if first.iter().zip(&last).any(|(first, last)| first > last) {
                continue;
            }
            let growing = first
                .iter()
                .zip(&last)
                .positions(|(first, last)| first < last)
                .map(|place| place as PlaceId)
                .collect_vec();
            let moves =
                search.moves_along(&path).into_iter().rev().map(|index| &search.program.moves[index]).collect_vec();
            // With more tokens the same moves stay possible, unless one of them wants those places empty, or empties them.
            let is_repeatable = !moves
                .iter()
                .flat_map(|step| step.absent.iter().chain(&step.clear))
                .any(|place| growing.contains(place));
            return is_repeatable.then(|| Growth {
                places: growing.iter().map(|&place| search.program.places[place as usize]).collect(),
                rules: moves.iter().map(|step| step.rule).collect(),
            });
        }
        None
    })
}
