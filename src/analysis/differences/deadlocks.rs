//! Deadlocks of the collaboration, once for each cause.

use std::cell::LazyCell;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::entry::{Difference, DifferenceKind, Keys};
use super::{grounds, whereabouts};
use crate::analysis::explain::{Note, NoteKind, Step, Waiting};
use crate::base::budget::Budget;
use crate::base::side::{PerSide, Side};
use crate::lts::Lts;
use crate::model::Model;
use crate::net::explore::{Cap, Program, Search};

/// Of the choreography, to see what it expects after a run.
const MOST_STATES: usize = 5000;

/// An ending is left out if an earlier one has a pool stuck at the same place, or comes of the same decisions.
/// Those that rest on least, and then the shortest, come first.
pub fn deadlocks(models: &PerSide<Model>, endings: &[Note], budget: &Budget) -> Vec<Difference> {
    let deadlocks = endings.iter().filter(|ending| matches!(ending.kind, NoteKind::Deadlock));
    let prescribed = LazyCell::new(|| first_states(&models[Side::CHOREOGRAPHY], budget));
    let mut entries = deadlocks.map(|ending| of_ending(models, ending, &prescribed)).collect_vec();
    entries.sort_by_key(|entry| (entry.rests_on.len(), entry.runs[Side::COLLABORATION].len()));

    let (mut known_places, mut known_causes) = (FxHashSet::default(), FxHashSet::default());
    entries.retain(|entry| {
        let DifferenceKind::Deadlock(waiting, causes) = &entry.kind else { return true };
        let places = waiting.iter().map(|one| one.element.id().to_owned()).collect_vec();
        let causes = causes.iter().map(|step| step.node).sorted().collect_vec();
        let is_new = !places.iter().any(|place| known_places.contains(place))
            && (causes.is_empty() || known_causes.insert(causes));
        known_places.extend(places.into_iter().filter(|_| is_new));
        is_new
    });
    entries
}

/// The last decision or event of each pool that is stuck, or that is waited for.
pub fn causes(waiting: &[Waiting], run: &[Step]) -> Vec<Step> {
    let turns = involved(waiting, run).rev().filter(|step| step.is_turning_point());
    let mut causes = turns.unique_by(|step| &step.element.pool).cloned().collect_vec();
    causes.reverse();
    causes
}

/// The steps of the pools that are stuck, or that are waited for.
fn involved<'a>(waiting: &'a [Waiting], run: &'a [Step]) -> impl DoubleEndedIterator<Item = &'a Step> {
    let is_involved = |pool: &Option<String>| {
        let sends = |one: &Waiting| one.messages.iter().any(|message| Some(&message.sender) == pool.as_ref());
        waiting.iter().any(|one| one.element.pool == *pool || sends(one))
    };
    run.iter().filter(move |step| is_involved(&step.element.pool))
}

fn first_states(model: &Model, budget: &Budget) -> Lts {
    let mut search = Search::new(Program::for_traces(&model.net, |rule| rule.label), Cap::None);
    // At a limit, the states so far will do.
    _ = search.run(MOST_STATES.min(budget.max_states), budget);
    search.lts
}

fn of_ending([choreography, collaboration]: &PerSide<Model>, ending: &Note, prescribed: &Lts) -> Difference {
    // A pool that has taken no part in the run is not stuck, unless nobody has.
    let are_all_idle = ending.waiting.iter().all(|one| one.is_idle);
    let waiting = ending.waiting.iter().filter(|one| are_all_idle || !one.is_idle).cloned().collect_vec();
    let causes = causes(&waiting, &ending.run);
    let trace = ending.run.iter().filter_map(|step| step.label.clone()).collect_vec();

    // The choreography shows what it expects next. Where it has no such run, what is waited for, or the last message.
    let label = |name: &String| choreography.net.labels.position(|known| known == name);
    let mut labels = prescribed.offers(&prescribed.after(&trace.iter().filter_map(label).collect_vec()));
    if labels.is_empty() {
        labels.extend(waiting.iter().flat_map(|one| &one.messages).filter_map(|message| label(&message.label)));
    }
    if labels.is_empty() {
        labels.extend(trace.last().and_then(label));
    }
    let at_fault = waiting.iter().map(|one| &one.element).chain(causes.iter().map(|step| &step.element));

    Difference {
        elements: [whereabouts::ids(choreography, &labels), at_fault.map(|element| element.id().to_owned()).collect()],
        rests_on: grounds::of_steps(collaboration, &involved(&waiting, &ending.run).cloned().collect_vec()),
        kind: DifferenceKind::Deadlock(waiting, causes),
        only_in: Side::COLLABORATION,
        runs: [Vec::new(), ending.run.clone()],
        trace,
        parting: None,
        accept: Keys::default(),
    }
}
