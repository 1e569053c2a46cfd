//! Which places may be marked together, without a search.
//!
//! This is the structural concurrency relation of Kovalyov and Esparza ("A polynomial algorithm to compute the
//! concurrency relation of free-choice signal transition graphs", 1996). The outputs of a step are concurrent, and what
//! is concurrent with all its inputs is so with its outputs. It errs to one side only: places that it keeps apart are
//! never marked together.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

/// Places go by their numbers, from 0.
pub struct Concurrency {
    /// For each place, those that may be marked with it. It is among them if it may hold two tokens.
    rows: Vec<FixedBitSet>,
    reached: FixedBitSet,
    /// When each row last grew, by a clock that counts all growth.
    grown_at: Vec<usize>,
    clock: usize,
}

/// A step. One without inputs marks its outputs in an empty net.
pub struct Arcs {
    pub consume: Vec<usize>,
    /// The places that are empty once it has taken its inputs.
    pub emptied: Vec<usize>,
    /// One entry for each token.
    pub produce: Vec<usize>,
}

impl Concurrency {
    /// It takes a bit for each pair of `places`. `go_on` is asked after each pass over the steps.
    pub fn of<E>(places: usize, steps: &[Arcs], go_on: impl Fn() -> Result<(), E>) -> Result<Self, E> {
        let empty = FixedBitSet::with_capacity(places);
        let mut relation =
            Self { rows: vec![empty.clone(); places], reached: empty, grown_at: vec![0; places], clock: 0 };
        // For each step that may fire, when it was last looked at.
        let mut seen_at = vec![None; steps.len()];
        loop {
            let before = relation.clock;
            for (step, seen_at) in steps.iter().zip(&mut seen_at) {
                let is_due = match *seen_at {
                    None => relation.may_mark_all(step.consume.iter().copied()),
                    Some(time) => step.consume.iter().any(|&place| relation.grown_at[place] > time),
                };
                if is_due {
                    *seen_at = Some(relation.clock);
                    relation.grow_by(step);
                }
            }
            if relation.clock == before {
                return Ok(relation);
            }
            go_on()?;
        }
    }

    fn grow_by(&mut self, step: &Arcs) {
        let mut bystanders = self.beside(step.consume.iter().copied());
        step.emptied.iter().filter(|_| !step.consume.is_empty()).for_each(|&place| bystanders.remove(place));

        for (position, &output) in step.produce.iter().enumerate() {
            self.clock += usize::from(!self.reached.put(output));
            let news = bystanders.difference(&self.rows[output]).chain(step.produce[..position].iter().copied());
            for other in news.collect_vec() {
                if !self.rows[output].put(other) {
                    self.rows[other].insert(output);
                    self.clock += 1;
                    (self.grown_at[output], self.grown_at[other]) = (self.clock, self.clock);
                }
            }
        }
    }

    /// Of one place with itself: whether it may hold two tokens.
    pub fn may_meet(&self, one: usize, other: usize) -> bool {
        self.rows[one][other]
    }

    /// `places` has no repeats.
    pub fn may_mark_all(&self, places: impl Iterator<Item = usize> + Clone) -> bool {
        places.clone().all(|place| self.reached[place])
            && places.tuple_combinations().all(|(one, other)| self.may_meet(one, other))
    }

    /// Where further tokens may lie while each of `places` has one. Nowhere, if there are no places.
    pub fn beside(&self, mut places: impl Iterator<Item = usize>) -> FixedBitSet {
        let mut others = places.next().map_or_else(FixedBitSet::new, |first| self.rows[first].clone());
        places.for_each(|place| others.intersect_with(&self.rows[place]));
        others
    }
}
