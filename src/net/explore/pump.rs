//! Recognising an infinite system early, as Karp and Miller do: by a run that ends with more than it began with.

use std::ops::Range;

use index_vec::IndexVec;
use itertools::Itertools;

use super::program::{Counter, MoveId, Program};
use crate::lts::{Path, State};
use crate::net::{PlaceId, RuleId};

/// A loop that can repeat for ever, and leaves more behind each time.
#[derive(Clone, Debug)]
pub struct Pump {
    /// The net's places that grow.
    pub places: Vec<PlaceId>,
    /// The steps of one round.
    pub rules: Vec<RuleId>,
}

/// A path of a search.
pub struct Visited<'a> {
    pub program: &'a Program,
    pub path: &'a Path,
    pub counts: &'a dyn Fn(State) -> IndexVec<Counter, u64>,
    /// The moves behind some of its steps.
    pub moves: &'a dyn Fn(Range<usize>) -> Vec<MoveId>,
}

impl Visited<'_> {
    /// Other pools may have moved on since the loop, so it can be anywhere on the path.
    pub fn pump(&self) -> Option<Pump> {
        let marked = |state: State| (self.counts)(state).into_iter_enumerated().filter(|&(_, count)| count > 0);
        let before = self.path.iter().map(|&(source, _)| marked(source).collect_vec()).collect_vec();
        (0..self.path.len()).find_map(|last| self.ending_with(last, &before[..=last]))
    }

    /// `before` has the tokens before each step up to `last`.
    fn ending_with(&self, last: usize, before: &[Vec<(Counter, u64)>]) -> Option<Pump> {
        let mut surplus =
            Some((self.counts)(self.path[last].1.target)).filter(|counts| counts.iter().any(|&n| n > 1))?;
        let first = before.iter().rposition(|earlier| earlier.iter().all(|&(place, count)| count <= surplus[place]))?;
        before[first].iter().for_each(|&(place, count)| surplus[place] -= count);
        let growing = surplus.iter().positions(|&count| count > 0).map(Counter::new).collect_vec();

        // With more tokens the same moves stay possible, unless one of them wants those places empty, or empties them.
        let moves = (self.moves)(first..last + 1).into_iter().map(|index| &self.program.moves[index]).collect_vec();
        let is_repeatable =
            !moves.iter().flat_map(|step| step.absent.iter().chain(&step.clear)).any(|place| growing.contains(place));
        is_repeatable.then(|| Pump {
            places: growing.iter().map(|&place| self.program.places[place]).collect(),
            rules: moves.iter().map(|step| step.rule).collect(),
        })
    }
}
