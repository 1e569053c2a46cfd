//! Two finite programs around one whose counts may grow for ever. They are what a cap of 1 is to a search.
//!
//! In the lower one, a move waits while it would put a second token on such a place. So each of its runs is real. In the
//! upper one the place holds none, one or *many*, and to take one of many may leave one, or many still. So it can follow
//! every real run.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::company::Company;
use super::program::{Counter, Move, Program};

/// The upper program has up to three variants of a move for each capped place that it changes, and they multiply.
const MOST_CAPPED_PER_MOVE: usize = 6;

pub struct Capped {
    pub lower: Program,
    pub upper: Program,
    /// The places of `upper` that mark "many".
    pub many: Vec<Counter>,
    /// No move waits for a capped place to be empty. So more tokens there allow all that fewer do.
    pub is_monotonic: bool,
}

impl Capped {
    /// Whether some place is seen to be one that may grow for ever.
    pub fn is_needed(program: &Program) -> bool {
        !growing(program).is_empty()
    }

    /// None if no cap is needed, or if one move changes too many of the places that need it.
    pub fn of(program: &Program) -> Option<Self> {
        let growing = growing(program);
        let capped_by = |step: &Move| step.changes().filter(|(place, _)| growing.binary_search(place).is_ok()).count();
        if growing.is_empty() || program.moves.iter().any(|step| capped_by(step) > MOST_CAPPED_PER_MOVE) {
            return None;
        }

        let (mut lower, mut upper) = (program.clone(), program.clone());
        for &place in &growing {
            for step in lower.moves.iter_mut().filter(|step| change(step, place) > 0) {
                insert(&mut step.absent, place);
            }
            // The mark for "many" stands for the same place of the net, and is marked only together with it.
            let many = upper.places.push(program.places[place]);
            upper.moves = upper.moves.into_iter().flat_map(|step| merging(step, place, many)).collect();
        }
        let many = upper.places.indices().skip(program.places.len()).collect();
        let is_monotonic = !program.moves.iter().flat_map(|step| &step.absent).any(|place| growing.contains(place));
        Some(Self { lower, upper, many, is_monotonic })
    }
}

/// The places that a loop feeds one token at a time, and that may hold two.
fn growing(program: &Program) -> Vec<Counter> {
    let (mut is_fed, mut jumps): (IndexVec<Counter, _>, IndexVec<Counter, _>) =
        (index_vec![false; program.places.len()], index_vec![false; program.places.len()]);
    let passing = program.passing_moves(|_| true);
    for step in program.moves.indices().filter(|id| passing.binary_search(id).is_err()).map(|id| &program.moves[id]) {
        step.changes().for_each(|(place, change)| is_fed[place] |= change > 0);
    }
    for &(place, count) in program.moves.iter().flat_map(|step| &step.produce).chain(&program.initial) {
        jumps[place] |= count > 1;
    }

    let suspects = program.places.indices().filter(|&place| is_fed[place] && !jumps[place]).collect_vec();
    let company = if suspects.is_empty() { Company::default() } else { Company::of(program) };
    suspects.into_iter().filter(|&place| company.may_meet(place, place)).collect()
}

/// 0 too where the move empties the place, or needs it empty: the count is then known.
fn change(step: &Move, place: Counter) -> i64 {
    let is_known = step.clear.contains(&place) || step.absent.contains(&place);
    step.changes().find(|&(own, _)| own == place && !is_known).map_or(0, |(_, change)| change)
}

fn insert<T: Ord>(sorted: &mut Vec<T>, item: T) {
    if let Err(index) = sorted.binary_search(&item) {
        sorted.insert(index, item);
    }
}

fn merging(step: Move, place: Counter, many: Counter) -> Vec<Move> {
    let with = |edit: &dyn Fn(&mut Move)| {
        let mut variant = step.clone();
        edit(&mut variant);
        variant
    };
    match change(&step, place) {
        1.. => {
            let to_one = with(&|step| insert(&mut step.absent, place));
            let to_many = with(&|step| {
                insert(&mut step.consume, place);
                insert(&mut step.clear, many);
                insert(&mut step.produce, (many, 1));
            });
            vec![to_one, to_many]
        }
        ..0 => {
            let to_none = with(&|step| insert(&mut step.absent, many));
            let to_one = with(&|step| {
                insert(&mut step.consume, many);
                insert(&mut step.produce, (place, 1));
            });
            let mut to_many = to_one.clone();
            insert(&mut to_many.produce, (many, 1));
            vec![to_none, to_one, to_many]
        }
        0 if step.clear.contains(&place) => vec![with(&|step| insert(&mut step.clear, many))],
        0 => vec![step],
    }
}
