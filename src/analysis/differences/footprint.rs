//! Which message can follow which, directly and at any distance.
//!
//! Systems with the same traces have the same footprint. How far two footprints are apart tells how much of a
//! difference is left, which one counterexample cannot.

use rustc_hash::FxHashMap;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::{INITIAL, Label, Lts, TAU};
use crate::net::symbolic::Followers;

/// The labels of two systems, numbered closely. The silent one is first, and stands for the start.
pub struct Alphabet {
    labels: Vec<Label>,
    numbers: FxHashMap<Label, usize>,
}

impl Alphabet {
    pub fn of(labels: impl Iterator<Item = Label>) -> Self {
        let mut labels: Vec<Label> = labels.chain([TAU]).collect();
        labels.sort_unstable();
        labels.dedup();
        Self { numbers: labels.iter().copied().zip(0..).collect(), labels }
    }

    /// The words that a set of its labels takes.
    pub fn words(&self) -> usize {
        self.labels.len().div_ceil(64)
    }

    fn members(&self, set: impl Iterator<Item = u64>) -> impl Iterator<Item = Label> {
        set.enumerate().flat_map(move |(word, bits)| {
            let rest = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
            rest.take_while(|&bits| bits != 0).map(move |bits| self.labels[word * 64 + bits.trailing_zeros() as usize])
        })
    }
}

/// Sets of labels, one in each row.
struct LabelMatrix {
    words: usize,
    bits: Vec<u64>,
}

impl LabelMatrix {
    fn new(rows: usize, alphabet: &Alphabet) -> Self {
        Self { words: alphabet.words(), bits: vec![0; rows * alphabet.words()] }
    }

    fn row(&self, row: usize) -> &[u64] {
        &self.bits[row * self.words..][..self.words]
    }

    fn insert(&mut self, row: usize, column: usize) {
        self.bits[row * self.words + column / 64] |= 1 << (column % 64);
    }

    fn has(&self, row: usize, column: usize) -> bool {
        self.row(row)[column / 64] & (1 << (column % 64)) != 0
    }

    /// Adds row `from` to row `into`, and says whether that changed it.
    fn absorb(&mut self, into: usize, from: usize) -> bool {
        let mut gained = 0;
        for word in 0..self.words {
            let bits = self.bits[from * self.words + word];
            gained |= bits & !self.bits[into * self.words + word];
            self.bits[into * self.words + word] |= bits;
        }
        gained != 0
    }
}

pub struct Footprint {
    directly: LabelMatrix,
    later: LabelMatrix,
    /// Otherwise it is that of the first states only.
    pub is_whole: bool,
}

/// Pairs of messages that both footprints have, and that only one has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FootprintOverlap {
    pub shared: i64,
    pub apart: i64,
}

impl Footprint {
    pub fn of(lts: &Lts, is_whole: bool, alphabet: &Alphabet, budget: &Budget) -> Result<Self> {
        budget.check_memory((lts.state_count() + 2 * alphabet.labels.len()) * alphabet.words() * size_of::<u64>())?;
        let [directly, later] = [false, true].map(|is_far| following(lts, alphabet, is_far, budget));
        Ok(Self { directly: directly?, later: later?, is_whole })
    }

    pub fn of_followers(all: &[Followers], alphabet: &Alphabet) -> Self {
        let matrix = |row_of: fn(&Followers) -> &[Label]| {
            let mut matrix = LabelMatrix::new(alphabet.labels.len(), alphabet);
            for one in all {
                row_of(one).iter().for_each(|next| matrix.insert(alphabet.numbers[&one.label], alphabet.numbers[next]));
            }
            matrix
        };
        Self { directly: matrix(|it| &it.directly), later: matrix(|it| &it.later), is_whole: true }
    }

    /// The labels that occur at all.
    pub fn occurring(&self, alphabet: &Alphabet) -> Vec<Label> {
        alphabet.members(self.later.row(0).iter().copied()).collect()
    }

    /// What can come directly after a label.
    pub fn successors(&self, alphabet: &Alphabet, label: Label) -> Vec<Label> {
        let row = alphabet.numbers.get(&label).map(|&row| self.directly.row(row)).unwrap_or_default();
        alphabet.members(row.iter().copied()).collect()
    }

    /// What can come directly before a label. The silent one stands for the start.
    pub fn predecessors(&self, alphabet: &Alphabet, label: Label) -> Vec<Label> {
        let Some(&column) = alphabet.numbers.get(&label) else { return Vec::new() };
        (0..alphabet.labels.len())
            .filter(|&row| self.directly.has(row, column))
            .map(|row| alphabet.labels[row])
            .collect()
    }

    pub fn overlap(&self, other: &Self) -> FootprintOverlap {
        let mut overlap = FootprintOverlap::default();
        for (ours, theirs) in [(&self.directly, &other.directly), (&self.later, &other.later)] {
            for (ours, theirs) in ours.bits.iter().zip(&theirs.bits) {
                overlap.shared += i64::from((ours & theirs).count_ones());
                overlap.apart += i64::from((ours ^ theirs).count_ones());
            }
        }
        overlap
    }

    /// In how many of the pairs that only one footprint has a label takes part.
    pub fn blame(&self, other: &Self, alphabet: &Alphabet, label: Label) -> usize {
        let Some(&own) = alphabet.numbers.get(&label) else { return 0 };
        let differs = |row: usize, column: usize| self.later.has(row, column) != other.later.has(row, column);
        (0..alphabet.labels.len())
            .map(|partner| usize::from(differs(own, partner)) + usize::from(differs(partner, own)))
            .sum()
    }
}

/// For each label, those that can come next; or, if `is_far`, at any distance.
fn following(lts: &Lts, alphabet: &Alphabet, is_far: bool, budget: &Budget) -> Result<LabelMatrix> {
    let mut ahead = LabelMatrix::new(lts.state_count().max(1), alphabet);
    for (source, edge) in lts.transitions().filter(|(_, edge)| edge.label != TAU) {
        ahead.insert(source.index(), alphabet.numbers[&edge.label]);
    }

    // Most edges lead to a later state, so a few sweeps from the end settle it.
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        budget.check()?;
        for source in lts.states().rev() {
            for edge in
                lts.edges(source).iter().filter(|edge| lts.is_expanded(edge.target) && (is_far || edge.label == TAU))
            {
                has_changed |= ahead.absorb(source.index(), edge.target.index());
            }
        }
    }

    let mut table = LabelMatrix::new(alphabet.labels.len(), alphabet);
    let visible =
        lts.transitions().map(|(_, edge)| edge).filter(|edge| edge.label != TAU && lts.is_expanded(edge.target));
    for (label, state) in visible.map(|edge| (edge.label, edge.target)).chain([(TAU, INITIAL)]) {
        let row = &mut table.bits[alphabet.numbers[&label] * table.words..];
        row.iter_mut().zip(ahead.row(state.index())).for_each(|(ours, theirs)| *ours |= theirs);
    }
    Ok(table)
}
