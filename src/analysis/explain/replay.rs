//! A reduced run, played again on the whole net, with the steps that reduction had taken out.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::evidence::Route;
use crate::net::{Net, PlaceId, Rule, RuleId};

/// Forks that merge again can multiply the automatic steps. Nobody reads a run that long.
const MAX_FIRINGS: usize = 1_000_000;

#[derive(Clone, Debug)]
pub struct Firing {
    pub rule: RuleId,
    /// For each input, the firing that put its token there.
    pub causes: Vec<(PlaceId, usize)>,
    pub is_automatic: bool,
}

pub struct Replay<'a> {
    net: &'a Net,
    pub firings: Vec<Firing>,
    /// For each token left, the firing that put it there. Initial ones have none.
    pub tokens: IndexVec<PlaceId, VecDeque<Option<usize>>>,
    /// For each place, the firings that took tokens from it, in order.
    takers: IndexVec<PlaceId, Vec<usize>>,
}

impl<'a> Replay<'a> {
    /// Fires the rules of `route`. It stops early if one is not enabled, so the result is always a real run.
    pub fn of(net: &'a Net, route: &Route) -> Self {
        let mut replay = Self {
            net,
            firings: Vec::new(),
            tokens: index_vec![VecDeque::new(); net.places.len()],
            takers: index_vec![Vec::new(); net.places.len()],
        };
        let mut woken: IndexVec<PlaceId, _> = index_vec![Vec::new(); net.places.len()];
        for &rule in route.omitted.automatic.iter().sorted() {
            net.rules[rule].consume.iter().chain(&net.rules[rule].absent).for_each(|&place| woken[place].push(rule));
        }
        net.initial.iter().for_each(|&place| replay.tokens[place].push_back(None));
        replay.settle(net.initial.iter().copied().collect(), &woken);
        for &rule in &route.rules {
            let Some(rule) = route.omitted.alternatives(rule).find(|&rule| replay.is_enabled(rule)) else { break };
            replay.fire(rule, false);
            replay.settle(changed_by(&net.rules[rule]).collect(), &woken);
        }
        replay
    }

    /// Fires the automatic rules that a change on the `due` places has enabled, and those that follow.
    fn settle(&mut self, mut due: VecDeque<PlaceId>, woken: &IndexVec<PlaceId, Vec<RuleId>>) {
        while let Some(place) = due.pop_front().filter(|_| self.firings.len() < MAX_FIRINGS) {
            if let Some(&rule) = woken[place].iter().find(|&&rule| self.is_enabled(rule)) {
                self.fire(rule, true);
                due.extend(changed_by(&self.net.rules[rule]).chain([place]));
            }
        }
    }

    pub fn is_marked(&self, place: PlaceId) -> bool {
        !self.tokens[place].is_empty()
    }

    fn is_enabled(&self, rule: RuleId) -> bool {
        self.net.rules[rule].is_enabled(|place| self.is_marked(place))
    }

    fn fire(&mut self, id: RuleId, is_automatic: bool) {
        let rule = &self.net.rules[id];
        for &place in rule.consume.iter().chain(&rule.clear).filter(|&&place| !self.tokens[place].is_empty()) {
            self.takers[place].push(self.firings.len());
        }
        let causes = rule.consume.iter().filter_map(|&place| Some((place, self.tokens[place].pop_front()??))).collect();
        rule.clear.iter().for_each(|&place| self.tokens[place].clear());
        rule.produce.iter().for_each(|&place| self.tokens[place].push_back(Some(self.firings.len())));
        self.firings.push(Firing { rule: id, causes, is_automatic });
    }

    /// The firings that left the tokens on `place`.
    pub fn makers(&self, place: PlaceId) -> impl Iterator<Item = usize> + '_ {
        self.tokens[place].iter().flatten().copied()
    }

    /// For each firing, whether it is one of `effects` or led to one.
    ///
    /// A firing that needs a place empty, as the end of a sub-process does, follows from all that emptied it.
    pub fn leading_to(&self, effects: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut matters = vec![false; self.firings.len()];
        let mut pending = effects.into_iter().collect_vec();
        let mut takers: IndexVec<PlaceId, _> = self.takers.iter().map(|all| all.iter().copied().peekable()).collect();
        while let Some(firing) = pending.pop() {
            if !std::mem::replace(&mut matters[firing], true) {
                pending.extend(self.firings[firing].causes.iter().map(|&(_, cause)| cause));
                for &place in &self.net.rules[self.firings[firing].rule].absent {
                    pending.extend(takers[place].peeking_take_while(|&taker| taker < firing));
                }
            }
        }
        matters
    }
}

fn changed_by(rule: &Rule) -> impl Iterator<Item = PlaceId> + '_ {
    rule.produce.iter().chain(&rule.consume).chain(&rule.clear).copied()
}
