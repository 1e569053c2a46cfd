//! The deadlocks of the collaboration as entries of the list.

use std::cell::LazyCell;

use itertools::Itertools;

use super::entry::{Difference, DifferenceKind, Keys};
use super::{grounds, whereabouts};
use crate::analysis::completion::Completion;
use crate::analysis::explain::{self, Evidence, Replay, Route, menu};
use crate::analysis::soundness::Flaw;
use crate::base::budget::Budget;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::{Counterexample, Witness};
use crate::lts::formula::Formula;
use crate::lts::{Lts, TAU};
use crate::model::Model;
use crate::net::explore::{Cap, Preserved, Program, Search, may_fire};

/// Of the choreography, to see what it expects after a run.
const MOST_STATES: usize = 5000;

/// Those that rest on least, and then the shortest, come first.
pub fn deadlocks(models: &PerSide<Model>, completion: &Completion, budget: &Budget) -> Vec<Difference> {
    let prescribed = LazyCell::new(|| first_states(&models[Side::CHOREOGRAPHY], budget).lts);
    let standing = completion.deadlocks().filter(|flaw| flaw.stands());
    let mut entries = standing.map(|flaw| of_flaw(models, flaw, &prescribed)).collect_vec();
    entries.sort_by_key(|entry| (entry.rests_on.len(), entry.runs[Side::COLLABORATION].len()));
    entries
}

fn first_states(model: &Model, budget: &Budget) -> Search {
    let mut search = Search::new(Program::reduced(&model.net, Preserved::default()), Cap::None);
    // At a limit, the states so far will do.
    _ = search.run(MOST_STATES.min(budget.max_states), budget);
    search
}

fn of_flaw([choreography, collaboration]: &PerSide<Model>, flaw: &Flaw, prescribed: &Lts) -> Difference {
    let waiting = flaw.kind.waiting().to_vec();
    let causes = explain::turning_points(&waiting, &flaw.run);
    let trace = flaw.run.iter().filter_map(|step| step.label.clone()).collect_vec();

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

    let elements = [whereabouts::ids(choreography, &labels), at_fault.map(|it| it.id().to_owned()).collect()];
    let rests_on =
        grounds::of_steps(collaboration, &explain::steps_of_involved(&waiting, &flaw.run).cloned().collect_vec());
    let (kind, keys) = (DifferenceKind::Deadlock(waiting, causes), Keys::of_finding(&flaw.identity, "check"));
    Difference {
        runs: [Vec::new(), flaw.run.clone()],
        trace,
        rests_on,
        is_grave: true,
        ..Difference::new(kind, Side::COLLABORATION, elements, keys)
    }
}

/// Evidence against BBC, if nothing is exchanged after the deadlock and the choreography always goes on from there.
pub fn early_stop(
    [choreography, collaboration]: &PerSide<Model>,
    deadlock: &Flaw,
    budget: &Budget,
) -> Option<Evidence> {
    let net = &collaboration.net;
    let route = Route::in_full(deadlock.rules.clone());
    let replay = Replay::of(net, &route);
    let prospects = may_fire(collaboration.in_bag(), |place| replay.is_marked(place));
    if collaboration.in_bag().rules.iter().zip(prospects).any(|(rule, may_fire)| may_fire && rule.label != TAU) {
        return None;
    }

    let trace = route.rules.iter().map(|&rule| net.rules[rule].label).filter(|&label| label != TAU).collect_vec();
    let prescribed = Some(first_states(choreography, budget)).filter(Search::is_complete)?;
    let (lts, after) = (&prescribed.lts, prescribed.lts.after(&trace));
    if after.iter().any(|&state| menu(lts, state).is_empty()) {
        return None;
    }
    let (path, allowed) = (lts.path_along(&trace, |_| true)?, lts.offers(&after));
    let witness = Witness::Formula(Formula::offering(Vec::new(), allowed.clone()));
    Some(Evidence {
        difference: Counterexample { side: Side::COLLABORATION, trace, witness, states: Vec::new() },
        routes: [Route::along(&prescribed, &path), route],
        allowed: [allowed.clone(), Vec::new()],
        remaining: [allowed, Vec::new()],
        is_never_done: false,
    })
}
