//! Making a rule wait until certain steps, such as the routing steps of a pool, cannot be taken.
//!
//! Rules have no priorities, so the waiting rule must test that each routing step is disabled. A step with one input
//! is disabled if that input is empty. A join is disabled if *any* of its inputs is empty, and the end of a
//! sub-process if it does not run or *any* token is left inside. The waiting rule gets one variant for each way to
//! disable them all, which is exact and costs no state.
//!
//! The variants multiply, so beyond a few dozen a step gets a flag instead. Every rule that may enable the step raises
//! the flag, and a silent rule lowers it while the step is disabled. So an enabled step always has its flag up, and a
//! disabled one can lose it at no cost: waiting for the flag is branching bisimilar to waiting for the step. With
//! the flag down, all can happen that could with it up. So lowering it is inert, and no search need try other orders.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, NodeId, ParticipantId};
use crate::net::{Action, Net, Place, PlaceId, Rule, RuleId};

/// The most variants that one waiting rule gets.
const MAX_VARIANTS: usize = 48;
/// Of more steps than this, the variants would spare too few their flags.
const MAX_STEPS_BESIDE_FLAGS: usize = 24;

/// Makes each rule wait until its pool has no routing step to take. A rule may be listed with several pools.
///
/// Every rule and place keeps its id. A rule that needs several variants gets the others at the end of the net.
pub fn wait_for_routing(
    net: &mut Net,
    diagram: &Diagram,
    waits: &[(RuleId, ParticipantId)],
    budget: &Budget,
) -> Result<()> {
    let pools_of_rules = waits.iter().copied().sorted().dedup().into_group_map();
    let by_pools =
        pools_of_rules.into_iter().map(|(rule, pools)| (pools, rule)).sorted().chunk_by(|(pools, _)| pools.clone());

    let mut waits = Vec::new();
    for (pools, rules) in &by_pools {
        budget.check()?;
        let is_awaited =
            |rule: &Rule| rule.is_routing() && diagram.nodes[rule.node].pool.is_some_and(|pool| pools.contains(&pool));
        let steps = net.rules.indices().filter(|&rule| is_awaited(&net.rules[rule])).collect();
        waits.push(Wait { waiting: rules.map(|(_, rule)| rule).collect(), steps });
    }
    wait_for_steps(net, &waits, budget)
}

/// Rules that fire only while none of some steps can.
pub struct Wait {
    pub waiting: Vec<RuleId>,
    pub steps: Vec<RuleId>,
}

/// As [`wait_for_routing`], for any steps. No rule waits in more than one of `waits`.
pub fn wait_for_steps(net: &mut Net, waits: &[Wait], budget: &Budget) -> Result<()> {
    let mut flags = PriorityFlags::default();
    let mut rewritten = Vec::new();
    let mut bytes = 0;

    for Wait { waiting, steps } in waits.iter().filter(|wait| !wait.waiting.is_empty()) {
        let ways = ways_to_rest(net, steps, &mut flags, budget)?;
        for &rule in waiting {
            let variants = ways.iter().map(|way| way.added_to(&net.rules[rule])).collect_vec();
            bytes += variants.iter().map(|rule| size_of::<Rule>() + rule.size() * size_of::<PlaceId>()).sum::<usize>();
            budget.check_memory(bytes)?;
            rewritten.push((rule, variants));
        }
    }

    for (rule, mut variants) in rewritten {
        net.rules[rule] = variants.swap_remove(0);
        net.rules.extend(variants);
    }
    flags.add_rules(net, budget)
}

/// A condition on a state: these places are marked, and those are empty.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Test {
    marked: BTreeSet<PlaceId>,
    empty: BTreeSet<PlaceId>,
}

impl Test {
    /// A read counts as enabled wherever it waits for its message, and a routing step even if it has yet to get a slot.
    fn enabling(net: &Net, rule: &Rule) -> Self {
        let is_tested = |place: &PlaceId| match net.places[*place] {
            Place::Queue(_) => false,
            Place::Slot(_) => !rule.is_routing(),
            _ => true,
        };
        let tested = |places: &[PlaceId]| places.iter().copied().filter(is_tested).collect();
        Self { marked: tested(&rule.consume), empty: tested(&rule.absent) }
    }

    fn size(&self) -> usize {
        self.marked.len() + self.empty.len()
    }

    fn excludes(&self, other: &Self) -> bool {
        !self.marked.is_disjoint(&other.empty) || !self.empty.is_disjoint(&other.marked)
    }

    /// The ways in which this test can hold and `other` fail.
    fn but_not(&self, other: &Self) -> Vec<Self> {
        if self.excludes(other) {
            return vec![self.clone()];
        }
        other.failures_beside(self).map(|failure| self.and(&failure)).collect()
    }

    /// One test for each part of this one that can fail while `given` holds.
    fn failures_beside<'a>(&'a self, given: &'a Self) -> impl Iterator<Item = Self> + 'a {
        let lacks =
            self.marked.difference(&given.marked).map(|&place| Self { empty: [place].into(), ..Self::default() });
        let has = self.empty.difference(&given.empty).map(|&place| Self { marked: [place].into(), ..Self::default() });
        lacks.chain(has)
    }

    fn and(&self, other: &Self) -> Self {
        Self { marked: &self.marked | &other.marked, empty: &self.empty | &other.empty }
    }

    /// A rule tests that a place is marked by taking a token and putting it back.
    fn added_to(&self, rule: &Rule) -> Rule {
        let mut variant = rule.clone();
        for &place in self.marked.iter().filter(|place| !rule.consume.contains(place)) {
            variant.consume.push(place);
            variant.when_set_aside.iter_mut().for_each(|produce| produce.push(place));
            if !rule.clear.contains(&place) {
                variant.produce.push(place);
            }
        }
        variant.absent = rule.absent.iter().chain(&self.empty).copied().unique().collect();
        variant
    }
}

/// Tests of which one holds exactly if none of `steps` can be taken. There is at least one.
fn ways_to_rest(net: &mut Net, steps: &[RuleId], flags: &mut PriorityFlags, budget: &Budget) -> Result<Vec<Test>> {
    let rules = steps.iter().map(|&step| &net.rules[step]);
    let steps = rules.map(|rule| (Test::enabling(net, rule), rule.node)).unique_by(|(test, _)| test.clone());
    let steps = steps.collect_vec();

    // A token moves on for certain if a step needs nothing else, or if there is one step with a mark and one without.
    let tests: FxHashSet<&Test> = steps.iter().map(|(step, _)| step).collect();
    let has_counterpart = |step: &Test| {
        step.empty.len() == 1 && tests.contains(&Test { marked: &step.marked | &step.empty, ..Test::default() })
    };
    let mut always = Test::default();
    for (step, _) in steps.iter().filter(|(step, _)| step.marked.len() == 1) {
        if step.empty.is_subset(&always.empty) || has_counterpart(step) {
            always.empty.extend(&step.marked);
        }
    }

    let open = |step: &Test| Test { marked: step.marked.clone(), empty: &step.empty - &always.empty };
    let compound = steps.iter().filter(|(step, _)| !always.excludes(step)).sorted_by_key(|(step, _)| step.size());
    let (spelt_out, mut flagged): (Vec<_>, Vec<_>) = compound.partition(|(step, _)| open(step).size() <= MAX_VARIANTS);
    let mut ways = vec![Test::default()];
    for &entry in &spelt_out {
        budget.check()?;
        let step = open(&entry.0);
        let refined = weakest(ways.iter().flat_map(|way| way.but_not(&step)));
        if (1..=MAX_VARIANTS).contains(&refined.len()) {
            ways = refined;
        } else if spelt_out.len() <= MAX_STEPS_BESIDE_FLAGS {
            flagged.push(entry);
        } else {
            ways = vec![Test::default()];
            flagged.extend(&spelt_out);
            break;
        }
    }

    always.empty.extend(flagged.into_iter().map(|(step, node)| flags.of(step.clone(), *node, net)));
    Ok(ways.iter().map(|way| way.and(&always)).collect())
}

/// Without the tests that ask for more than another does, up to one more than are of any use.
fn weakest(tests: impl Iterator<Item = Test>) -> Vec<Test> {
    let mut kept: Vec<Test> = Vec::new();
    for test in tests.sorted_by_key(Test::size) {
        let asks_less = |other: &Test| other.marked.is_subset(&test.marked) && other.empty.is_subset(&test.empty);
        if kept.len() <= MAX_VARIANTS && !kept.iter().any(asks_less) {
            kept.push(test);
        }
    }
    kept
}

/// For each step that has a flag: the flag, and the step's element.
#[derive(Default)]
struct PriorityFlags(FxHashMap<Test, (PlaceId, NodeId)>);

impl PriorityFlags {
    fn of(&mut self, step: Test, node: NodeId, net: &mut Net) -> PlaceId {
        self.0.entry(step).or_insert_with(|| (net.places.push(Place::Armed(node)), node)).0
    }

    fn add_rules(self, net: &mut Net, budget: &Budget) -> Result<()> {
        let mut lowering = Vec::new();
        let mut arcs = 0;
        for (step, (flag, node)) in self.0.into_iter().sorted_by_key(|&(_, (flag, _))| flag) {
            budget.check_memory(arcs * size_of::<PlaceId>() + lowering.len() * size_of::<Rule>())?;
            net.initial.push(flag);
            for rule in net.rules.iter_mut().filter(|rule| may_enable(rule, &step)) {
                rule.clear.push(flag);
                rule.produce.push(flag);
                arcs += 2;
            }

            // Lowering a flag is no routing step, or a later wait would await it too, and need flags for the flags.
            let lower = Rule { happenings: Vec::new(), is_inert: true, ..Rule::new(node, Action::Work, &[flag], &[]) };
            lowering.extend(step.failures_beside(&Test::default()).map(|failure| failure.added_to(&lower)));
        }
        net.rules.extend(lowering);
        Ok(())
    }
}

fn may_enable(rule: &Rule, step: &Test) -> bool {
    let fills = |place: &PlaceId| step.marked.contains(place) && !rule.consume.contains(place);
    let empties = |place: &PlaceId| step.empty.contains(place) && !rule.produce.contains(place);
    rule.produce.iter().any(fills) || rule.consume.iter().chain(&rule.clear).any(empties)
}
