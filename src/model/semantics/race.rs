//! Event-based choices. The gateway has no step: the first task or event of a branch takes its token.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::assumption::Approximation;
use super::builder::Builder;
use crate::lts::TAU;
use crate::net::{Action, Place, PlaceId, Rule, RuleId, each};

/// How many ways may lead from one branch of a gateway to a first task or event.
pub const MAX_WAYS: usize = 10_000;

impl Builder<'_> {
    /// Replaces each deferred rule by the steps that can come first after it.
    pub fn resolve_races(&mut self) {
        let has_outsiders = self.labelling.from_outside.contains(&true);
        if self.has_failed() || (self.deferred.is_empty() && !has_outsiders) {
            return;
        }

        let consumers = self.net.consumers();
        let mut replaced: Vec<(RuleId, Vec<Rule>)> = Vec::new();
        for rule in std::mem::take(&mut self.deferred) {
            let node = self.net.rules[rule].node;
            match self.first_steps(rule, &consumers, Rule::is_routing) {
                Some(steps) => {
                    self.grow(
                        node,
                        steps.iter().map(|step| step.consume.len() + step.produce.len() + step.clear.len()).sum(),
                    );
                    replaced.push((rule, steps));
                }
                None => {
                    let remedy = "put a task or an event first on each of its branches";
                    return self.refuse(node, "has too many ways to its first events", remedy);
                }
            }
            self.look_at_budget();
            if self.has_failed() {
                return;
            }
        }

        for rules in std::mem::take(&mut self.choices).into_iter().filter(|_| has_outsiders) {
            self.look_at_budget();
            if self.has_failed() {
                return;
            }
            let branch = |rule| Some((rule, self.outsiders_steps(rule, &consumers)?));
            if let Some(branches) =
                each(&rules).map(branch).collect::<Option<Vec<_>>>().filter(|branches| !branches.is_empty())
            {
                self.assume(self.net.rules[rules.start].node, Approximation::OutsidersChoice);
                replaced.extend(branches);
            }
        }

        let gone: FxHashSet<RuleId> = replaced.iter().map(|(rule, _)| *rule).collect();
        let kept =
            std::mem::take(&mut self.net.rules).into_iter_enumerated().filter(|(index, _)| !gone.contains(index));
        self.net.rules = kept.map(|(_, rule)| rule).chain(replaced.into_iter().flat_map(|(_, steps)| steps)).collect();
    }

    /// The first messages of a branch, if black boxes send them all. Hidden exchanges are passed over, unless the branch
    /// goes on in another way after them.
    fn outsiders_steps(&self, rule: RuleId, consumers: &IndexVec<PlaceId, Vec<RuleId>>) -> Option<Vec<Rule>> {
        let is_outsiders =
            |step: &Rule| matches!(step.action, Action::Exchange(flow) if self.labelling.from_outside[flow]);
        let is_unseen = |step: &Rule| step.is_routing() || (is_outsiders(step) && step.label == TAU);
        let seen = self.first_steps(rule, consumers, is_unseen);
        seen.filter(|steps| !steps.is_empty() && steps.iter().all(|step| is_outsiders(step) && step.label != TAU))
            .or_else(|| {
                self.first_steps(rule, consumers, Rule::is_routing).filter(|steps| steps.iter().all(is_outsiders))
            })
    }

    /// `rule` joined with each way on through the steps that `is_passed`, up to and with the first that is not.
    fn first_steps(
        &self,
        rule: RuleId,
        consumers: &IndexVec<PlaceId, Vec<RuleId>>,
        is_passed: impl Fn(&Rule) -> bool,
    ) -> Option<Vec<Rule>> {
        let start = &self.net.rules[rule];
        let mut pending = vec![(start.clone(), start.produce.clone())];
        let mut seen = FxHashSet::default();
        let mut steps = Vec::new();
        while let Some((so_far, fresh)) = pending.pop() {
            let tokens = fresh.iter().filter(|&&place| self.net.places[place].is_token());
            let following = tokens.flat_map(|&place| &consumers[place]).unique().map(|&next| &self.net.rules[next]);
            // A join that needs a token from elsewhere is not this branch's first step: two branches that each waited
            // for the other's token would never move.
            let is_at_hand = |place: &PlaceId| so_far.produce.contains(place) || !self.net.places[*place].is_token();
            let joined = following
                .filter(|next| next.consume.iter().all(is_at_hand))
                .filter_map(|next| Some((in_one_step(&so_far, next)?, next)))
                .collect_vec();
            if joined.is_empty() {
                steps.push(so_far);
            }
            for (both, next) in joined {
                let removes_tokens = next.clear.iter().any(|&place| self.net.places[place].is_token());
                let waits = next.absent.iter().any(|&place| !matches!(self.net.places[place], Place::Slot(_)));
                if !is_passed(next) || waits || removes_tokens {
                    steps.push(both);
                } else if seen.insert((
                    both.branches.iter().copied().sorted().dedup().collect_vec(),
                    both.consume.clone(),
                    both.produce.iter().copied().sorted().collect_vec(),
                )) {
                    pending.push((both, next.produce.clone()));
                }
            }
            if seen.len() + steps.len() > MAX_WAYS {
                return None;
            }
        }
        Some(steps)
    }
}

/// `first`, which is silent and only moves tokens, and at once `second`. None if `second` cannot follow it.
fn in_one_step(first: &Rule, second: &Rule) -> Option<Rule> {
    let mut consume = first.consume.clone();
    let mut left: Vec<PlaceId> = first.produce.clone();
    if second.absent.iter().any(|place| left.contains(place)) {
        return None;
    }
    for place in &second.consume {
        match left.iter().position(|made| made == place) {
            Some(index) => drop(left.remove(index)),
            None if consume.contains(place) || first.clear.contains(place) => return None,
            None => consume.push(*place),
        }
    }
    left.retain(|place| !second.clear.contains(place));
    left.extend(&second.produce);
    let absent = second
        .absent
        .iter()
        .copied()
        .filter(|place| !first.consume.contains(place) && !first.clear.contains(place))
        .chain(first.absent.iter().copied())
        .collect();
    let branches = [&first.branches[..], &second.branches].concat();
    let happenings = [&first.happenings[..], &second.happenings].concat();
    let onsets = [&first.onsets[..], &second.onsets].concat();
    let (clear, produce) = ([&first.clear[..], &second.clear].concat(), left);
    Some(Rule { consume, absent, clear, produce, branches, happenings, onsets, when_set_aside: None, ..second.clone() })
}
