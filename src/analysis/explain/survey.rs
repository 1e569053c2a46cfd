//! Where the runs of one program stop or get trapped: among its listed states, and beyond them on decision diagrams.

use rustc_hash::FxHashMap;

use super::evidence::Route;
use crate::base::budget::Budget;
use crate::lts::{State, TAU};
use crate::model::Model;
use crate::net::explore::{Cap, Program, Progress, Search};
use crate::net::symbolic::{self, Effort, End};
use crate::net::{Fate, Place, PlaceId, RuleId};

/// Diagrams that suit a model find its states within so many steps, and so many more for each place.
const STEPS_TO_COUNT: u64 = 1 << 17;
const STEPS_TO_COUNT_PER_PLACE: u64 = 512;
/// About a second.
const MOST_STEPS: u64 = 1 << 22;
/// A glance comes after so many listed states, or at once if half as many are foreseen. It takes about as long as listing
/// the rest would.
const FIRST_STATES: usize = 5_000;
const STEPS_FOR_A_GLANCE: u64 = 1 << 16;

pub struct Survey {
    pub search: Search,
    /// Found on diagrams. They leave something on each place on which any run does.
    pub stops: Vec<Route>,
    unlisted_trap: Option<Trap>,
    pub is_complete: bool,
}

/// A run that ends by going `round`. After it no run ends, and none does anything visible.
#[derive(Clone)]
pub struct Trap {
    pub route: Route,
    pub round: Vec<RuleId>,
}

impl Survey {
    pub fn of(model: &Model, program: Program, budget: &Budget) -> Self {
        let mut search = Search::new(program, Cap::None);
        let may_glance = budget.max_states > FIRST_STATES;
        let mut progress = if may_glance && search.foresees_more_than(FIRST_STATES / 2, budget) {
            Ok(Progress::Paused)
        } else {
            search.run(FIRST_STATES.min(budget.max_states), budget)
        };

        let mut is_tidy = false;
        if may_glance && matches!(progress, Ok(Progress::Paused)) {
            is_tidy = is_tidy_at_a_glance(model, &search, budget);
            if !is_tidy {
                progress = search.run(budget.max_states, budget);
            }
        }

        let is_complete = is_tidy || search.is_complete();
        let mut survey = Self { is_complete, search, stops: Vec::new(), unlisted_trap: None };
        if !is_complete && matches!(progress, Ok(Progress::Paused)) && model.overflow.is_none() {
            survey.look_beyond(model, budget);
        }
        survey
    }

    fn look_beyond(&mut self, model: &Model, budget: &Budget) {
        let program = &self.search.program;
        let to_count = STEPS_TO_COUNT + STEPS_TO_COUNT_PER_PLACE * program.places.len() as u64;
        let effort = Effort { to_count, per_state: 0, most: to_count + MOST_STEPS };
        let outcome = symbolic::ends(program, |place| is_left_over(model, place), effort, budget);

        let route = |rules| Route { rules, automatic: program.automatic.clone(), part: None };
        for end in outcome.facts {
            match end {
                End::Stop(run) => self.stops.push(route(run)),
                End::Trap { run, round } => self.unlisted_trap = Some(Trap { route: route(run), round }),
            }
        }
        self.is_complete = outcome.stop.is_none();
    }

    pub fn trap(&self) -> Option<Trap> {
        listed_trap(&self.search).or_else(|| self.unlisted_trap.clone())
    }
}

/// Listing gives plainer runs than diagrams do. But diagrams show much sooner that a wide model has no run to give.
fn is_tidy_at_a_glance(model: &Model, search: &Search, budget: &Budget) -> bool {
    // Losses are looked for among listed states only.
    if model.overflow.is_some() || may_lose(model) || !search.spreads() {
        return false;
    }
    let effort = Effort { to_count: STEPS_FOR_A_GLANCE, per_state: 0, most: STEPS_FOR_A_GLANCE };
    let outcome = symbolic::ends(&search.program, |place| is_left_over(model, place), effort, budget);
    outcome.stop.is_none() && outcome.facts.is_empty()
}

pub fn may_lose(model: &Model) -> bool {
    model.net.rules.iter().any(|rule| rule.fate == Some(Fate::Lost))
}

/// Whether a token on `place` at the end of a run is untidy.
pub fn is_left_over(model: &Model, place: PlaceId) -> bool {
    !matches!(model.net.places[place], Place::Line(_))
}

fn listed_trap(search: &Search) -> Option<Trap> {
    if !symbolic::may_loop_silently(&search.program) {
        return None;
    }
    let mut state = *trapped(search).first()?;
    let mut path = search.lts.path_to(state, search.found());
    let mut seen = FxHashMap::default();
    while !seen.contains_key(&state) {
        seen.insert(state, path.len());
        let edge = *search.lts.edges(state).first()?;
        path.push((state, edge));
        state = edge.target;
    }
    Some(Trap { route: Route::along(search, &path), round: search.rules_along(&path[seen[&state]..]) })
}

/// The states from which no run ends and none does anything visible.
fn trapped(search: &Search) -> Vec<State> {
    let lts = &search.lts;
    let is_way_out = |&state: &State| {
        lts.edges(state).is_empty()
            || search.cut.binary_search(&state).is_ok()
            || lts.edges(state).iter().any(|edge| edge.label != TAU || !lts.is_expanded(edge.target))
    };
    let escapes = lts.can_reach(lts.states().filter(is_way_out), |_| true);
    lts.states().filter(|&state| !escapes[state]).collect()
}
