//! The places that never hold two tokens.

use super::machine::Cap;
use super::program::{Counter, Program};
use super::search::{Progress, Search};
use crate::base::budget::Budget;
use crate::base::error::Result;

/// In any order of the moves, since whoever is given the program knows of no priority. None are known to be safe in a
/// system that cannot be listed.
pub fn safe_places(program: &Program, budget: &Budget) -> Result<Vec<Counter>> {
    let mut program = program.clone();
    program.moves.iter_mut().for_each(|step| step.eager = false);
    let mut search = Search::new(program, Cap::None);
    if !matches!(search.run(budget.max_states, budget)?, Progress::Complete) {
        return Ok(Vec::new());
    }

    let doubled = search.places_reaching(2);
    let places = search.program.places.iter_enumerated();
    Ok(places.filter(|(_, place)| !doubled.contains(place)).map(|(counter, _)| counter).collect())
}
