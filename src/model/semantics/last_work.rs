//! A boundary event or an event sub-process is possible while what it guards has work left.
//!
//! Once routing alone must complete an activity, it is as good as over. A routing step is *closing* if nothing but
//! closing steps can follow it inside the activity, and its tokens have no other way to go. The event waits while a
//! closing step can be taken. If there is work left elsewhere, or the activity is stuck, those steps run out and the
//! event can fire; they disable nothing, so the wait changes nothing. Otherwise they run until the activity is over.

use std::cmp::Reverse;
use std::ops::Range;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::inclusive::Picks;
use super::priority::{Wait, wait_for_steps};
use super::signals::Signals;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::NodeId;
use crate::net::{Action, Net, PlaceId, RuleId, each};

/// One copy of an activity or a scope that events guard.
pub struct Guarded {
    pub places: Range<PlaceId>,
    /// Each event, with the place that its rules take from.
    pub events: Vec<(NodeId, PlaceId)>,
}

impl Guarded {
    /// The rules by which its events fire.
    pub fn rules(&self, net: &Net, consumers: &IndexVec<PlaceId, Vec<RuleId>>) -> Vec<RuleId> {
        let of_event = |&(event, key): &(NodeId, PlaceId)| {
            consumers[key].iter().copied().filter(move |&rule| net.rules[rule].node == event)
        };
        self.events.iter().flat_map(of_event).collect()
    }
}

/// A catcher that waited would miss its signal. It need not wait, since the throw waits for all routing in its pool.
pub fn end_guards_with_the_work(
    net: &mut Net,
    guarded: &[Guarded],
    signals: &Signals,
    picks: &Picks,
    is_routing_seen: bool,
    budget: &Budget,
) -> Result<()> {
    if guarded.is_empty() {
        return Ok(());
    }
    let (consumers, producers) = (net.consumers(), net.producers());
    let all_guards: FxHashSet<RuleId> = guarded.iter().flat_map(|scope| scope.rules(net, &consumers)).collect();

    let mut waits = Vec::new();
    let mut outer_end = PlaceId::new(0);
    let mut scopes = guarded.iter().sorted_by_key(|scope| (scope.places.start, Reverse(scope.places.end))).peekable();
    while let Some(scope) = scopes.next() {
        budget.check()?;
        // The events of a scope around it or inside it end with the same work, and an unbuffered send and a signal
        // wait for the same steps. Each would show a firing that comes too late.
        let is_nested =
            scope.places.end <= outer_end || scopes.peek().is_some_and(|next| next.places.start < scope.places.end);
        outer_end = outer_end.max(scope.places.end);

        let inside =
            Inside { net, consumers: &consumers, producers: &producers, places: &scope.places, guards: &all_guards };
        let closing = inside.closing_steps();
        if !is_nested && !is_routing_seen && inside.ends_in_plain_work(&closing) {
            continue;
        }

        let mut waiting = scope.rules(net, &consumers);
        waiting.retain(|&guard| signals.among(&net.rules[guard].consume).next().is_none());
        // What follows the commit of a wide inclusive split is a part of that one step.
        let releasing = each(&scope.places).filter(|place| picks.due.contains(place)).flat_map(|it| &consumers[it]);
        let releasing = releasing.copied().filter(|rule| !all_guards.contains(rule));
        waits.push(Wait { waiting, steps: closing.into_iter().chain(releasing).sorted().collect() });
    }
    wait_for_steps(net, &waits, budget)
}

struct Inside<'a> {
    net: &'a Net,
    consumers: &'a IndexVec<PlaceId, Vec<RuleId>>,
    producers: &'a IndexVec<PlaceId, Vec<RuleId>>,
    places: &'a Range<PlaceId>,
    guards: &'a FxHashSet<RuleId>,
}

impl Inside<'_> {
    fn tokens<'r>(&'r self, places: &'r [PlaceId]) -> impl Iterator<Item = PlaceId> + 'r {
        places.iter().copied().filter(|place| self.places.contains(place) && self.net.places[*place].is_token())
    }

    fn steps_from(&self, place: PlaceId) -> impl Iterator<Item = RuleId> + '_ {
        let is_token = self.net.places[place].is_token();
        self.consumers[place].iter().copied().filter(move |rule| is_token && !self.guards.contains(rule))
    }

    /// The least solution, so that a loop of routing steps, which need not end, is not closing.
    fn closing_steps(&self) -> FxHashSet<RuleId> {
        let steps = each(self.places).flat_map(|place| self.steps_from(place)).unique().collect_vec();
        let outputs = |step: RuleId| self.tokens(&self.net.rules[step].produce).unique();
        let mut open_outputs: FxHashMap<RuleId, usize> =
            steps.iter().map(|&step| (step, outputs(step).count())).collect();
        let mut open_steps: FxHashMap<PlaceId, usize> =
            each(self.places).map(|place| (place, self.steps_from(place).count())).collect();

        let is_routing = |step: &RuleId| self.net.rules[*step].is_routing();
        let mut ending = steps.iter().copied().filter(|step| is_routing(step) && open_outputs[step] == 0).collect_vec();
        while let Some(step) = ending.pop() {
            for place in self.tokens(&self.net.rules[step].consume) {
                if !count_down(&mut open_steps, place) {
                    continue;
                }
                for earlier in self.producers[place].iter().copied().dedup().filter(is_routing) {
                    if open_outputs.contains_key(&earlier) && count_down(&mut open_outputs, earlier) {
                        ending.push(earlier);
                    }
                }
            }
        }

        let has_no_other_way =
            |step: &RuleId| self.tokens(&self.net.rules[*step].consume).all(|place| open_steps[&place] == 0);
        steps.into_iter().filter(has_no_other_way).collect()
    }

    /// Whether the last work is always a task without a message. Nobody can tell if an event fires just before or just
    /// after that, so it need not wait, and the reductions keep their freedom.
    fn ends_in_plain_work(&self, closing: &FxHashSet<RuleId>) -> bool {
        let is_closed = |place: PlaceId| self.steps_from(place).all(|step| closing.contains(&step));
        let mut at_first = self.tokens(&self.net.initial).peekable();
        if at_first.peek().is_some() && at_first.all(is_closed) {
            return false;
        }

        // Entering may leave nothing to do as well, and so may an event inside that interrupts.
        let token_places = each(self.places).filter(|&place| self.net.places[place].is_token());
        let moves = token_places.flat_map(|place| self.steps_from(place).chain(self.producers[place].iter().copied()));
        let is_last = |step: &RuleId| self.tokens(&self.net.rules[*step].produce).all(is_closed);
        let mut last = moves.filter(|step| !closing.contains(step)).filter(is_last).peekable();
        let is_plain = |step: RuleId| {
            let rule = &self.net.rules[step];
            let moves_only_tokens = rule.produce.iter().all(|&place| self.net.places[place].is_token());
            let has_no_rival = rule.consume.iter().all(|&place| self.steps_from(place).count() == 1);
            rule.action == Action::Work && moves_only_tokens && has_no_rival && !self.guards.contains(&step)
        };
        last.peek().is_some() && last.all(is_plain)
    }
}

/// Takes one off a count, and says whether none is left.
fn count_down<K: Eq + std::hash::Hash>(counts: &mut FxHashMap<K, usize>, key: K) -> bool {
    let count = counts.entry(key).or_insert(1);
    *count -= 1;
    *count == 0
}
