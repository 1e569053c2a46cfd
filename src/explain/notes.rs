//! What the relations overlook: a deadlock after the last observed message, and a silent loop with no way out.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence::Route;
use super::replay::Replay;
use super::step::{self, Step};
use super::waiting::{self, Waiting};
use crate::budget::Budget;
use crate::explore::{Cap, Preserved, Program, Progress, Search};
use crate::lts::{Label, Path, State, TAU, last_steps};
use crate::model::{MessageRef, Model, NodeRef};
use crate::net::{Action, Fate, Place, PlaceId, Rule};
use crate::passes;

const MOST_STATES: usize = 20_000;
/// How many ways to end are replayed, beyond those that leave something where no earlier one does.
const MOST_ENDINGS: usize = 64;
const EVERYTHING: Preserved = Preserved { divergence: true, leftovers: true };

#[derive(Clone, Debug)]
pub struct Note {
    pub kind: NoteKind,
    /// Who waits for ever at the end of the run.
    pub waiting: Vec<Waiting>,
    pub run: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum NoteKind {
    Deadlock,
    /// Only pools that have taken no part in the run are left waiting.
    Idle,
    Unread(Vec<MessageRef>),
    /// The last step of the run loses it.
    Lost(MessageRef),
    /// Through these elements, at least one.
    SilentLoop(Vec<NodeRef>),
    SearchIncomplete,
}

impl NoteKind {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Deadlock => "deadlock",
            Self::Idle => "idle",
            Self::Unread(_) => "unread",
            Self::Lost(_) => "lost",
            Self::SilentLoop(_) => "silent_loop",
            Self::SearchIncomplete => "search_incomplete",
        }
    }
}

/// Untidy ends and silent loops. There may be many of one kind.
pub fn notes(model: &Model, budget: &Budget) -> Vec<Note> {
    let budget = budget.share(MOST_STATES);
    let explore = |program: Program| {
        let mut search = Search::new(program, Cap::None);
        let is_complete = matches!(search.run(budget.max_states, &budget), Ok(Progress::Complete));
        (search, is_complete)
    };

    // How a run ends does not depend on what is observed, and with nothing observed nearly every step can be fused.
    let mut unobserved = model.net.clone();
    passes::hide(&mut unobserved, |_| true);
    let (mut search, mut is_complete) = explore(Program::reduced(&unobserved, EVERYTHING));
    if !is_complete && search.fullest().is_some_and(|(_, count)| count > 1) {
        // Runs with short queues are real too, and where the queues grow it is they that get to an end.
        search = Search::new(search.program, Cap::Block(1));
        _ = search.run(budget.max_states, &budget);
    }
    let mut notes = endings(model, &search, &budget);

    notes.extend(loss(model, &budget));

    // Where a sender waits at a line that is too short, a way out of a loop may be missing.
    is_complete &= model.overflow.is_none();
    if model.overflow.is_none() && !trapped(&search).is_empty() {
        let (search, is_whole) = explore(Program::reduced(&model.net, EVERYTHING));
        notes.extend(silent_loop(model, &search));
        is_complete &= is_whole;
    }
    if !is_complete || budget.check().is_err() {
        notes.push(Note { kind: NoteKind::SearchIncomplete, waiting: Vec::new(), run: Vec::new() });
    }
    notes
}

/// A note for the first few untidy ends, and for each later one that leaves something at a new place.
fn endings(model: &Model, search: &Search, budget: &Budget) -> Vec<Note> {
    let ends = search
        .lts
        .states()
        .filter(|&state| search.lts.edges(state).is_empty() && search.cut.binary_search(&state).is_err());
    let is_real =
        |marked: &[PlaceId]| !marked.iter().any(|&place| matches!(model.net.places[place], Place::Overflow(_)));
    let is_left_over = |&place: &PlaceId| !matches!(model.net.places[place], Place::Line(_));
    let untidy = ends.map(|state| (state, search.marked(state)));
    let untidy = untidy.filter(|(_, marked)| is_real(marked) && marked.iter().any(is_left_over));

    let mut seen = FxHashSet::default();
    let worth_replaying = untidy.enumerate().filter(|(index, (_, marked))| {
        let new_places = marked.iter().filter(|&&place| seen.insert(place)).count();
        new_places > 0 || *index < MOST_ENDINGS
    });

    let ways = search.lts.ways_in(search.found());
    worth_replaying
        .take_while(|_| budget.check().is_ok())
        .filter_map(|(_, (state, _))| ending(model, search, &last_steps(&ways, state, usize::MAX)))
        .collect()
}

/// What is untidy about the end of a run, if anything.
pub fn ending(model: &Model, search: &Search, path: &Path) -> Option<Note> {
    let replay = Replay::of(&model.net, &Route::along(search, path));
    let (waiting, unread) = (waiting::waiting(model, &replay), waiting::unread(model, &replay));
    let mut actions = replay.firings.iter().map(|firing| &model.net.rules[firing.rule].action);
    let has_talked = actions.any(|action| matches!(action, Action::Receive(_) | Action::Send(_)));

    let kind = if waiting.iter().any(|waiting| !waiting.is_idle || !has_talked) {
        NoteKind::Deadlock
    } else if !unread.is_empty() {
        NoteKind::Unread(unread.iter().map(|&(_, flow)| model.message(flow)).collect())
    } else if !waiting.is_empty() {
        NoteKind::Idle
    } else {
        return None;
    };

    let tokens = waiting.iter().flat_map(|waiting| waiting.places.iter().copied());
    let run = step::steps(model, &replay, tokens.chain(unread.iter().map(|&(place, _)| place)));
    Some(Note { kind, waiting, run })
}

/// A short run that loses a message.
fn loss(model: &Model, budget: &Budget) -> Option<Note> {
    // Nothing looks up this label, which only tells losses from other steps.
    let label = |rule: &Rule| if rule.fate == Some(Fate::Lost) { Label::new(1) } else { TAU };
    model.net.rules.iter().find(|rule| label(rule) != TAU)?;
    let mut search = Search::new(Program::for_traces(&model.net, label), Cap::Block(2));
    _ = search.run(budget.max_states, budget);

    let last = search.lts.transitions().find(|(_, edge)| edge.label != TAU)?;
    let path = [search.lts.path_to(last.0, search.found()), vec![last]].concat();
    let mut run = step::steps_of_run(model, &Route::along(&search, &path));
    run.truncate(run.iter().position(Step::loses_message)? + 1);
    let message = run.last()?.messages.first()?.message.clone();
    Some(Note { kind: NoteKind::Lost(message), waiting: Vec::new(), run })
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

fn silent_loop(model: &Model, search: &Search) -> Option<Note> {
    let mut state = *trapped(search).first()?;
    let mut path = search.lts.path_to(state, search.found());
    let mut seen = FxHashMap::default();
    while !seen.contains_key(&state) {
        seen.insert(state, path.len());
        let edge = *search.lts.edges(state).first()?;
        path.push((state, edge));
        state = edge.target;
    }

    let rules = search.rules_along(&path[seen[&state]..]);
    let nodes = rules.into_iter().map(|rule| model.net.rules[rule].node).unique().map(|node| model.node(node));
    let replay = Replay::of(&model.net, &Route::along(search, &path));
    Some(Note {
        kind: NoteKind::SilentLoop(nodes.collect()),
        waiting: Vec::new(),
        run: step::steps(model, &replay, []),
    })
}
