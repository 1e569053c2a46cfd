//! The order of the places in a diagram, from the structure of the nets alone.
//!
//! A diagram must remember, at each level, what the places above say about those below. Places know of each other only
//! through moves, and across the two nets only through labels. Each of those is a *tie*, and each tie that crosses a
//! level can double the diagram's width there. So tied places must lie close together.
//!
//! Places are clustered bottom-up, as multilevel partitioners do: the two clusters that are tied most strongly become
//! one, again and again. A tie's strength is shared among the clusters that it touches. A fork into many branches is
//! therefore weak, and each branch is whole, with its places in both nets, before it meets the next. Strength also counts
//! relative to all the ties of the two clusters, so that a pool that talks to everyone does not swallow its partners one
//! by one. The order has no bearing on the verdict.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::stop::{Attempt, Stop};
use crate::base::budget::Budget;

/// A tie among more clusters than this draws each only to its neighbours in the list, which saves quadratic work.
const WIDE: usize = 24;
/// A round merges only clusters that are tied this nearly as strongly as any two. The starts of nested parallel blocks
/// must wait until the blocks inside them are whole, or they would be gathered with each other.
const NEARLY: f64 = 0.8;
/// Looking at so many ties, or pairs within them, takes as long as one step on diagrams.
const LOOKS_PER_STEP: u64 = 8;
const POLISHING_ROUNDS: usize = 4;

/// The places `0..count` in a good order. Each of `ties` lists places without repeats.
pub fn order(count: usize, ties: &[Vec<usize>], most_steps: u64, budget: &Budget) -> Attempt<Vec<usize>> {
    let mut ties_at = vec![Vec::new(); count];
    for (index, tie) in ties.iter().enumerate() {
        tie.iter().for_each(|&place| ties_at[place].push(index));
    }

    let mut clustering = Clustering {
        rows: (0..count).map(|place| vec![place]).collect(),
        cluster_of: (0..count).collect(),
        touched: ties.to_vec(),
        ties_at: &ties_at,
        looks: 0,
    };
    while clustering.merge_strongest() {
        budget.check()?;
        if clustering.looks as u64 / LOOKS_PER_STEP > most_steps {
            return Err(Stop::Effort);
        }
    }

    let mut order = clustering.rows.concat();
    for _ in 0..POLISHING_ROUNDS {
        order = polished(&order, ties, &ties_at);
    }
    Ok(order)
}

struct Clustering<'a> {
    /// The places of each cluster, in order. A cluster that went into another has none.
    rows: Vec<Vec<usize>>,
    cluster_of: Vec<usize>,
    /// For each tie, the clusters that it touched when the round began, in order.
    touched: Vec<Vec<usize>>,
    ties_at: &'a [Vec<usize>],
    looks: usize,
}

impl Clustering<'_> {
    /// Merges pairs of clusters of which neither has a stronger partner. False once nothing is tied any more.
    fn merge_strongest(&mut self) -> bool {
        let strengths = self.strengths();
        let mut strongest = vec![0.0_f64; self.rows.len()];
        for &((left, right), strength) in &strengths {
            strongest[left] = strongest[left].max(strength);
            strongest[right] = strongest[right].max(strength);
        }

        let least = NEARLY * strongest.iter().copied().fold(0.0, f64::max);
        let mut is_merged = vec![false; self.rows.len()];
        for &((left, right), strength) in &strengths {
            let is_best = |cluster: usize| !is_merged[cluster] && strength >= 0.99 * strongest[cluster];
            if strength >= least && is_best(left) && is_best(right) {
                (is_merged[left], is_merged[right]) = (true, true);
                self.merge(left, right);
            }
        }
        !strengths.is_empty()
    }

    /// How strongly each two clusters are tied.
    fn strengths(&mut self) -> Vec<((usize, usize), f64)> {
        let mut strengths: FxHashMap<(usize, usize), f64> = FxHashMap::default();
        let mut tie_counts = vec![0.0_f64; self.rows.len()];
        for clusters in self.touched.iter_mut().filter(|clusters| clusters.len() > 1) {
            // A cluster is named after one of its places.
            clusters.iter_mut().for_each(|cluster| *cluster = self.cluster_of[*cluster]);
            clusters.sort_unstable();
            clusters.dedup();
            clusters.iter().filter(|_| clusters.len() > 1).for_each(|&cluster| tie_counts[cluster] += 1.0);

            let reach = if clusters.len() > WIDE { 1 } else { WIDE };
            self.looks += clusters.len() * reach.min(clusters.len());
            for (index, &left) in clusters.iter().enumerate() {
                for &right in clusters[index + 1..].iter().take(reach) {
                    *strengths.entry((left, right)).or_default() += 1.0 / (clusters.len() - 1) as f64;
                }
            }
        }
        let relative = |((left, right), strength): ((usize, usize), f64)| {
            ((left, right), strength / (tie_counts[left] * tie_counts[right]).sqrt())
        };
        strengths.into_iter().map(relative).sorted_unstable_by_key(|&(pair, _)| pair).collect()
    }

    /// Puts the two rows end to end, each turned so that its ties to the other are near the seam.
    fn merge(&mut self, left: usize, right: usize) {
        let places = self.rows[left].iter().chain(&self.rows[right]);
        self.looks += places.map(|&place| self.ties_at[place].len()).sum::<usize>();
        if self.pull(left, right) < 0.0 {
            self.rows[left].reverse();
        }
        if self.pull(right, left) > 0.0 {
            self.rows[right].reverse();
        }
        let mut row = std::mem::take(&mut self.rows[right]);
        row.iter().for_each(|&place| self.cluster_of[place] = left);
        self.rows[left].append(&mut row);
    }

    /// Positive if the ties of `cluster` to `other` lie nearer to the end of its row than to the start.
    fn pull(&self, cluster: usize, other: usize) -> f64 {
        let middle = (self.rows[cluster].len() - 1) as f64 / 2.0;
        let pull_of = |(position, &place): (usize, &usize)| {
            let shared = self.ties_at[place].iter().map(|&tie| &self.touched[tie]);
            let shared = shared.filter(|clusters| clusters.binary_search(&other).is_ok());
            shared.map(|clusters| (position as f64 - middle) / (clusters.len() - 1) as f64).sum::<f64>()
        };
        self.rows[cluster].iter().enumerate().map(pull_of).sum()
    }
}

/// Clusters meet only at their ends. This moves each place to where its own ties are shortest, which is any median of
/// the ends of what else they span.
fn polished(order: &[usize], ties: &[Vec<usize>], ties_at: &[Vec<usize>]) -> Vec<usize> {
    let mut positions = vec![0.0_f64; order.len()];
    order.iter().enumerate().for_each(|(position, &place)| positions[place] = position as f64);

    for &place in order {
        let span = |tie: &Vec<usize>| {
            let others = tie.iter().filter(|&&other| other != place).map(|&other| positions[other]);
            others.minmax().into_option().map(<[f64; 2]>::from)
        };
        let narrow = ties_at[place].iter().map(|&tie| &ties[tie]).filter(|tie| tie.len() <= WIDE);
        let ends = narrow.filter_map(span).flatten().sorted_by(f64::total_cmp).collect_vec();
        if let Some(&[low, high]) = ends.get((ends.len() / 2).saturating_sub(1)..=ends.len() / 2) {
            positions[place] = positions[place].clamp(low - 0.25, high + 0.25);
        }
    }
    order.iter().copied().sorted_by(|&left, &right| positions[left].total_cmp(&positions[right])).collect()
}
