//! Which rules may ever fire from a marking, without a search.
//!
//! A rule may fire once each of its inputs may be marked, and each place that it needs empty may be so. Nothing that
//! may be the case ever ceases to be, so this errs to one side only: a rule that it leaves out fires in no run.

use index_vec::{IndexVec, index_vec};

use crate::net::{Net, PlaceId, RuleId};

pub fn may_fire(net: &Net, is_marked: impl Fn(PlaceId) -> bool) -> IndexVec<RuleId, bool> {
    // Each rule waits for the places that are not yet as it needs them: empty inputs, and marked inhibitors.
    let mut lacking: IndexVec<RuleId, usize> = index_vec![0; net.rules.len()];
    let mut waiting: IndexVec<PlaceId, Vec<RuleId>> = index_vec![Vec::new(); net.places.len()];
    for (id, rule) in net.rules.iter_enumerated() {
        let empty_inputs = rule.consume.iter().filter(|&&place| !is_marked(place));
        for &place in empty_inputs.chain(rule.absent.iter().filter(|&&place| is_marked(place))) {
            lacking[id] += 1;
            waiting[place].push(id);
        }
    }

    let mut due: Vec<RuleId> = net.rules.indices().filter(|&rule| lacking[rule] == 0).collect();
    while let Some(rule) = due.pop() {
        let rule = &net.rules[rule];
        let filled = rule.produce.iter().filter(|&&place| !is_marked(place));
        let emptied = rule.consume.iter().chain(&rule.clear).filter(|&&place| is_marked(place));
        for other in filled.chain(emptied).flat_map(|&place| std::mem::take(&mut waiting[place])) {
            lacking[other] -= 1;
            due.extend((lacking[other] == 0).then_some(other));
        }
    }
    lacking.into_iter().map(|lacking| lacking == 0).collect()
}

/// The same from the start.
pub fn may_ever_fire(net: &Net) -> IndexVec<RuleId, bool> {
    let mut is_initial: IndexVec<PlaceId, _> = index_vec![false; net.places.len()];
    net.initial.iter().for_each(|&place| is_initial[place] = true);
    may_fire(net, |place| is_initial[place])
}
