//! What a state leaves behind for good, whatever happens after it.

use index_vec::{IndexVec, index_vec};
use itertools::{Either, Itertools};
use rustc_hash::FxHashSet;

use crate::bpmn::NodeId;
use crate::net::{Net, Place, PlaceId, Rule, RuleId};

#[derive(Clone, Debug, Default)]
pub struct Leftovers {
    /// The places whose tokens stay. Where `future` is not known, they may move on, but never to an end.
    pub tokens: Vec<PlaceId>,
    /// Queues with a message that no continuation reads.
    pub unread: Vec<PlaceId>,
    /// The elements of a loop that has no way out.
    pub endless: Vec<NodeId>,
    /// The rules that can still fire, where that is known exactly.
    pub future: Option<Vec<RuleId>>,
}

impl Leftovers {
    pub fn prevents_completion(&self) -> bool {
        !self.tokens.is_empty() || !self.endless.is_empty()
    }

    /// What tells one way of not completing from another.
    pub fn unfinished(&self) -> impl Iterator<Item = Either<PlaceId, NodeId>> + '_ {
        self.tokens.iter().copied().map(Either::Left).chain(self.endless.iter().copied().map(Either::Right))
    }
}

/// A process that has not started has no token. A sub-process that waits to start is marked as running.
pub fn holds_tokens(place: Place) -> bool {
    place.is_token() && !matches!(place, Place::Ready(_))
}

fn is_queue(net: &Net, place: PlaceId) -> bool {
    matches!(net.places[place], Place::Queue(_))
}

fn nodes(net: &Net, rules: &[RuleId]) -> Vec<NodeId> {
    rules.iter().map(|&rule| net.rules[rule].node).unique().collect()
}

/// The places that a rule may leave empty.
fn drained(rule: &Rule) -> impl Iterator<Item = PlaceId> + '_ {
    rule.consume.iter().chain(&rule.clear).copied()
}

/// The queues that some of these rules read.
fn read_by(net: &Net, rules: impl Iterator<Item = RuleId>) -> FxHashSet<PlaceId> {
    rules.flat_map(|rule| &net.rules[rule].consume).copied().filter(|&place| is_queue(net, place)).collect()
}

/// What lies on these places, if nothing takes it away.
pub fn on(net: &Net, places: &[PlaceId]) -> Leftovers {
    Leftovers {
        tokens: places.iter().copied().filter(|&place| holds_tokens(net.places[place])).collect(),
        unread: places.iter().copied().filter(|&place| is_queue(net, place)).collect(),
        ..Leftovers::default()
    }
}

/// Where `rules` are all that can ever fire, and each of them always can again.
pub fn at_the_bottom(net: &Net, marked: &[PlaceId], rules: Vec<RuleId>) -> Leftovers {
    let (mut left, read) = (on(net, marked), read_by(net, rules.iter().copied()));
    left.unread.retain(|queue| !read.contains(queue));
    left.tokens.retain(|&place| !rules.iter().any(|&rule| net.rules[rule].drains(place)));
    Leftovers { endless: nodes(net, &rules), future: Some(rules), ..left }
}

/// What can be told without a search, so that a system with no end of states can be refuted too.
///
/// `net` must have every real run, and may have more. `prospects` are its rules that may still fire.
pub fn foreseen(net: &Net, counts: &IndexVec<PlaceId, u32>, prospects: &IndexVec<RuleId, bool>) -> Leftovers {
    let to_come = net.rules.indices().filter(|&rule| prospects[rule]).collect_vec();
    let marked = || net.places.indices().filter(|&place| counts[place] > 0);

    let read = read_by(net, to_come.iter().copied());
    let is_in_trap = largest_trap(net, &to_come);
    let tokens = marked().filter(|&place| is_in_trap[place]).collect_vec();
    Leftovers {
        unread: marked().filter(|&place| is_queue(net, place) && !read.contains(&place)).collect(),
        endless: nodes(net, &moving_within(net, &tokens, &is_in_trap, prospects)),
        tokens,
        future: None,
    }
}

/// A trap is a set of places such that each rule that takes from it also puts into it. Once marked, it stays so.
fn largest_trap(net: &Net, rules: &[RuleId]) -> IndexVec<PlaceId, bool> {
    let mut is_in_trap: IndexVec<PlaceId, bool> = net.places.iter().map(|&place| holds_tokens(place)).collect();
    let mut producers: IndexVec<PlaceId, Vec<RuleId>> = index_vec![Vec::new(); net.places.len()];
    let mut outputs_in_trap: IndexVec<RuleId, usize> = index_vec![0; net.rules.len()];
    for &rule in rules {
        for &place in net.rules[rule].produce.iter().filter(|&&place| is_in_trap[place]) {
            producers[place].push(rule);
            outputs_in_trap[rule] += 1;
        }
    }

    let mut leaking = rules.iter().copied().filter(|&rule| outputs_in_trap[rule] == 0).collect_vec();
    while let Some(rule) = leaking.pop() {
        for place in drained(&net.rules[rule]).filter(|&place| std::mem::take(&mut is_in_trap[place])) {
            for &producer in &producers[place] {
                outputs_in_trap[producer] -= 1;
                leaking.extend((outputs_in_trap[producer] == 0).then_some(producer));
            }
        }
    }
    is_in_trap
}

/// The rules that may move these tokens on within the trap, if that can go round and round.
fn moving_within(
    net: &Net,
    tokens: &[PlaceId],
    is_in_trap: &IndexVec<PlaceId, bool>,
    prospects: &IndexVec<RuleId, bool>,
) -> Vec<RuleId> {
    let consumers = net.consumers();
    let (mut pending, mut seen) = (tokens.to_vec(), FxHashSet::default());
    let mut rules = Vec::new();
    while let Some(place) = pending.pop() {
        for &rule in consumers[place].iter().filter(|&&rule| prospects[rule] && seen.insert(rule)) {
            rules.push(rule);
            pending.extend(net.rules[rule].produce.iter().filter(|&&place| is_in_trap[place]));
        }
    }

    let comes_back = rules.iter().flat_map(|&rule| &net.rules[rule].produce).any(|place| tokens.contains(place));
    if comes_back { rules } else { Vec::new() }
}
