//! What the relations overlook: a deadlock after the last observed message, and a silent loop with no way out.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::evidence::Route;
use super::replay::Replay;
use super::step::{self, Step};
use super::survey::{Survey, Trap, is_left_over, may_lose};
use super::waiting::{self, Waiting};
use crate::base::budget::Budget;
use crate::lts::{Label, TAU, last_steps};
use crate::model::{MessageRef, Model, NodeRef};
use crate::net::explore::{Cap, Preserved, Program, Search};
use crate::net::{Action, Fate, Place, PlaceId, Rule};

const MOST_STATES: usize = 20_000;
/// How many ways to end are replayed, beyond those that leave something where no earlier one does.
const MOST_ENDINGS: usize = 64;
/// With fewer, the states are listed sooner than a thread starts.
const MOVES_FOR_A_THREAD: usize = 16;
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

/// A search for untidy ends and silent loops that has yet to run.
pub struct NoteSearch<'a> {
    model: &'a Model,
    /// None for a large diagram, where even making it is slow.
    program: Option<Program>,
}

impl<'a> NoteSearch<'a> {
    pub fn of(model: &'a Model) -> Self {
        Self { model, program: (!model.diagram.is_large()).then(|| unobserved(model)) }
    }

    pub fn is_worth_a_thread(&self) -> bool {
        self.program.as_ref().is_none_or(|program| program.moves.len() > MOVES_FOR_A_THREAD)
    }

    /// There may be many notes of one kind.
    pub fn run(self, budget: &Budget) -> Vec<Note> {
        notes(self.model, self.program.unwrap_or_else(|| unobserved(self.model)), budget)
    }
}

fn notes(model: &Model, unobserved: Program, budget: &Budget) -> Vec<Note> {
    let budget = budget.share(MOST_STATES);
    let mut survey = Survey::of(model, unobserved, &budget);
    let mut is_complete = survey.is_complete;
    if !is_complete && survey.search.fullest().is_some_and(|(_, count)| count > 1) {
        // Runs with short queues are real too, and where the queues grow it is they that get to an end.
        survey.search = Search::new(survey.search.program, Cap::Block(1));
        _ = survey.search.run(budget.max_states, &budget);
    }
    let mut notes = endings(model, &survey.search, &budget);
    notes.extend(survey.stops.iter().filter_map(|route| ending(model, route)));

    // Losses are looked for among listed states only.
    let loss = loss(model, &budget);
    is_complete &= loss.is_some() || !may_lose(model) || survey.search.is_complete();
    notes.extend(loss);

    // Where a sender waits at a line that is too short, a way out of a loop may be missing.
    is_complete &= model.overflow.is_none();
    if model.overflow.is_none() && survey.trap().is_some() {
        let observed = Survey::of(model, Program::reduced(&model.net, EVERYTHING), &budget);
        notes.extend(observed.trap().map(|trap| silent_loop(model, &trap)));
        is_complete &= observed.is_complete;
    }
    if !is_complete || budget.check().is_err() {
        notes.push(Note { kind: NoteKind::SearchIncomplete, waiting: Vec::new(), run: Vec::new() });
    }
    notes
}

/// How a run ends does not depend on what is observed, and with nothing observed nearly every step can be fused.
fn unobserved(model: &Model) -> Program {
    Program::unobserved(&model.net, EVERYTHING)
}

/// A note for the first few untidy ends, and for each later one that leaves something at a new place.
fn endings(model: &Model, search: &Search, budget: &Budget) -> Vec<Note> {
    let ends = search
        .lts
        .states()
        .filter(|&state| search.lts.edges(state).is_empty() && search.cut.binary_search(&state).is_err());
    let is_real =
        |marked: &[PlaceId]| !marked.iter().any(|&place| matches!(model.net.places[place], Place::Overflow(_)));
    let untidy = ends.map(|state| (state, search.marked(state)));
    let untidy = untidy.filter(|(_, marked)| is_real(marked) && marked.iter().any(|&place| is_left_over(model, place)));

    let mut seen = FxHashSet::default();
    let worth_replaying = untidy.enumerate().filter(|(index, (_, marked))| {
        let new_places = marked.iter().filter(|&&place| seen.insert(place)).count();
        new_places > 0 || *index < MOST_ENDINGS
    });

    let ways = search.lts.ways_in(search.found());
    worth_replaying
        .take_while(|_| budget.check().is_ok())
        .filter_map(|(_, (state, _))| ending(model, &Route::along(search, &last_steps(&ways, state, usize::MAX))))
        .collect()
}

/// What is untidy about the end of a run, if anything.
pub fn ending(model: &Model, route: &Route) -> Option<Note> {
    let replay = Replay::of(&model.net, route);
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

fn silent_loop(model: &Model, trap: &Trap) -> Note {
    let nodes = trap.round.iter().map(|&rule| model.net.rules[rule].node).unique().map(|node| model.node(node));
    let run = step::steps(model, &Replay::of(&model.net, &trap.route), []);
    Note { kind: NoteKind::SilentLoop(nodes.collect()), waiting: Vec::new(), run }
}
