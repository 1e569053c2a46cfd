//! What the relations overlook: a deadlock after the last observed message, and a silent loop with no way out.

use itertools::Itertools;
use serde::Serialize;

use super::Model;
use super::evidence::Route;
use super::replay::Replay;
use super::run::{self, Step, StepKind};
use super::words::list;
use crate::budget::Budget;
use crate::explore::{Cap, Keep, Program, Progress, Search};
use crate::lts::{State, TAU};

const MOST_STATES: usize = 20_000;
/// How many different ways to end are replayed.
const MOST_ENDINGS: usize = 32;
const MOST_NAMED: usize = 3;
const EVERYTHING: Keep = Keep { divergence: true, leftovers: true };

#[derive(Clone, Debug, Serialize)]
pub struct Note {
    pub kind: &'static str,
    pub text: String,
    pub elements: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub run: Vec<Step>,
}

pub fn notes(model: &Model, budget: &Budget) -> Vec<Note> {
    let budget = budget.share(MOST_STATES);
    let explore = |program: Program| {
        let mut search = Search::new(program, Cap::None);
        let is_complete = matches!(search.run(budget.max_states, &budget), Ok(Progress::Complete));
        (search, is_complete)
    };
    // How a run ends does not depend on what is observed, and with nothing observed nearly every step can be fused.
    let mut unobserved = model.net.clone();
    unobserved.rules.iter_mut().for_each(|rule| rule.label = TAU);
    let (search, mut is_complete) = explore(Program::reduced(&unobserved, EVERYTHING));
    let mut notes = endings(model, &search);
    if !trapped(&search).is_empty() {
        let (search, is_whole) = explore(Program::reduced(&model.net, EVERYTHING));
        notes.extend(silent_loop(model, &search));
        is_complete &= is_whole;
    }
    if !is_complete {
        let text = "The search for deadlocks and silent loops ran out of its budget, so there may be some that are not listed.".to_owned();
        notes.push(Note { kind: "search_incomplete", text, elements: Vec::new(), run: Vec::new() });
    }
    notes
}

/// The first example of each kind of untidy end.
fn endings(model: &Model, search: &Search) -> Vec<Note> {
    let ends =
        search.lts.states().filter(|&state| search.lts.edges(state).is_empty() && !search.marked(state).is_empty());
    let note = |state: State| {
        let replay = Replay::of(&model.net, &Route::along(search, &search.lts.path_to(state, search.found())));
        let (waiting, unread) = (run::waiting(model, &replay, None), run::unread(model, &replay));
        let run = run::steps(
            model,
            &replay,
            waiting
                .iter()
                .flat_map(|waiting| waiting.places.iter().copied())
                .chain(unread.iter().map(|&(place, _)| place)),
        );
        let decisions = run
            .iter()
            .filter(|step| matches!(step.kind, StepKind::Decision | StepKind::Event))
            .tail(MOST_NAMED)
            .map(|step| step.text.clone());
        let cause = Some(list(decisions, "and"))
            .filter(|cause| !cause.is_empty())
            .map(|cause| format!(" It happens when {cause}."))
            .unwrap_or_default();
        let stuck = waiting.iter().take(MOST_NAMED).map(|waiting| &waiting.text).join("; ");
        let has_talked = replay.firings.iter().any(|firing| {
            matches!(model.net.rules[firing.rule].action, crate::net::Action::Receive(_) | crate::net::Action::Send(_))
        });
        let (kind, text) = if waiting.iter().any(|waiting| !waiting.is_idle || !has_talked) {
            ("deadlock", format!("A deadlock can follow the last observed message: {stuck}.{cause}"))
        } else if !unread.is_empty() {
            (
                "unread",
                format!(
                    "A run can end with {} sent and never read.{cause}",
                    list(unread.iter().map(|&(_, flow)| model.message_label(flow)), "and")
                ),
            )
        } else if !waiting.is_empty() {
            ("idle", format!("A pool can be left out of a run: {stuck}.{cause}"))
        } else {
            return None;
        };
        Some(Note { kind, text, elements: waiting.into_iter().map(|waiting| waiting.element).collect(), run })
    };
    ends.take(MOST_ENDINGS).filter_map(note).unique_by(|note| note.kind).sorted_by_key(|note| note.kind).collect()
}

/// The states from which no run ends and none does anything visible.
fn trapped(search: &Search) -> Vec<State> {
    let lts = &search.lts;
    let is_way_out = |&state: &State| {
        lts.edges(state).is_empty()
            || lts.edges(state).iter().any(|edge| edge.label != TAU || !lts.is_expanded(edge.target))
    };
    lts.can_reach(lts.states().filter(is_way_out), |_| true)
        .into_iter()
        .positions(|escapes| !escapes)
        .map(State::new)
        .collect()
}

fn silent_loop(model: &Model, search: &Search) -> Option<Note> {
    let mut state = *trapped(search).first()?;
    let mut path = search.lts.path_to(state, search.found());
    let mut seen = rustc_hash::FxHashMap::default();
    while !seen.contains_key(&state) {
        seen.insert(state, path.len());
        let edge = *search.lts.edges(state).first()?;
        path.push((state, edge));
        state = edge.target;
    }
    let nodes = search
        .rules_along(&path[seen[&state]..])
        .into_iter()
        .map(|rule| model.net.rules[rule].node)
        .unique()
        .collect_vec();
    let replay = Replay::of(&model.net, &Route::along(search, &path));
    Some(Note {
        kind: "silent_loop",
        text: format!(
            "{} can enter a silent loop with no way out, through {}.",
            model.actor(*nodes.first()?),
            list(nodes.iter().map(|&node| model.element(node)), "and")
        ),
        elements: nodes.iter().map(|&node| model.diagram.nodes[node].origin.id.clone()).collect(),
        run: run::steps(model, &replay, std::iter::empty()),
    })
}
