//! What each rule needs and does, place by place, and for each place the rules that have to do with it.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::net::{Net, PlaceId, Rule, RuleId};

/// What a rule does to one count. A token that is taken and put back is no change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CountChange {
    /// Never 0.
    Add(i32),
    Set(u32),
}

impl CountChange {
    pub fn applied_to(self, count: u32) -> u32 {
        match self {
            Self::Add(difference) => count.saturating_add_signed(difference),
            Self::Set(count) => count,
        }
    }

    pub fn may_fill(self) -> bool {
        matches!(self, Self::Add(1..) | Self::Set(1..))
    }

    pub fn may_empty(self) -> bool {
        matches!(self, Self::Add(..0) | Self::Set(0))
    }
}

#[derive(Clone, Debug)]
pub struct Effect {
    pub marked: Vec<PlaceId>,
    pub empty: Vec<PlaceId>,
    /// In order of place.
    pub changes: Vec<(PlaceId, CountChange)>,
    /// Some change is a `Set`.
    pub resets: bool,
    /// See [`Rule::is_inert`].
    pub is_inert: bool,
}

impl Effect {
    fn of(rule: &Rule) -> Self {
        let taken = rule.consume.iter().map(|&place| (place, 0, CountChange::Add(-1)));
        let cleared = rule.clear.iter().map(|&place| (place, 1, CountChange::Set(0)));
        let added = rule.produce.iter().map(|&place| (place, 2, CountChange::Add(1)));
        let in_order = taken.chain(cleared).chain(added).sorted_unstable_by_key(|&(place, turn, _)| (place, turn));

        let combined =
            in_order.map(|(place, _, change)| (place, change)).coalesce(|first, second| match (first, second) {
                _ if first.0 != second.0 => Err((first, second)),
                ((place, CountChange::Add(one)), (_, CountChange::Add(other))) => {
                    Ok((place, CountChange::Add(one + other)))
                }
                ((place, CountChange::Set(count)), (_, change)) => {
                    Ok((place, CountChange::Set(change.applied_to(count))))
                }
                (_, reset) => Ok(reset),
            });
        let changes = combined.filter(|&(_, change)| change != CountChange::Add(0)).collect();
        let (marked, empty) = (rule.consume.clone(), rule.absent.clone());
        Self { marked, empty, changes, resets: !rule.clear.is_empty(), is_inert: rule.is_inert }
    }

    pub fn change_of(&self, place: PlaceId) -> Option<CountChange> {
        let index = self.changes.binary_search_by_key(&place, |&(place, _)| place).ok()?;
        Some(self.changes[index].1)
    }
}

/// The rules that have to do with one place.
#[derive(Clone, Debug, Default)]
pub struct Users {
    pub need_it_marked: Vec<RuleId>,
    pub need_it_empty: Vec<RuleId>,
    pub change_it: Vec<(RuleId, CountChange)>,
    /// Each rule is filed under one of its inputs, and is looked at only when that is marked.
    pub filed: Vec<RuleId>,
}

#[derive(Clone, Debug)]
pub struct Effects {
    pub rules: IndexVec<RuleId, Effect>,
    pub users: IndexVec<PlaceId, Users>,
    /// One entry for each token.
    pub initial: Vec<PlaceId>,
}

impl Effects {
    pub fn of(net: &Net) -> Self {
        Self::indexed(net.rules.iter().map(Effect::of).collect(), net.places.len(), net.initial.clone())
    }

    /// Rules that can follow every run of these, and in which `places` only remember that they have been marked.
    ///
    /// A loosened place is marked whenever the real one is, and no rule waits for it to be empty. So whatever rule was
    /// enabled still is, and the other places keep their counts.
    pub fn loosened(&self, places: &[PlaceId]) -> Self {
        let mut is_loose: IndexVec<PlaceId, _> = index_vec![false; self.users.len()];
        places.iter().for_each(|&place| is_loose[place] = true);

        let loosen = |&(place, change): &(PlaceId, CountChange)| match change {
            _ if !is_loose[place] => Some((place, change)),
            CountChange::Add(..0) => None,
            _ => Some((place, CountChange::Set(change.may_fill().into()))),
        };
        let rule = |effect: &Effect| {
            let changes = effect.changes.iter().filter_map(loosen).collect_vec();
            let resets = changes.iter().any(|(_, change)| matches!(change, CountChange::Set(_)));
            let empty = effect.empty.iter().copied().filter(|&place| !is_loose[place]).collect();
            Effect { marked: effect.marked.clone(), empty, changes, resets, is_inert: false }
        };
        Self::indexed(self.rules.iter().map(rule).collect(), self.users.len(), self.initial.clone())
    }

    /// A number for each place, such that tokens never move to a lower one.
    pub fn ranks(&self) -> IndexVec<PlaceId, usize> {
        let places = self.users.len();
        let mut graph = DiGraph::<(), (), usize>::default();
        (0..places + self.rules.len()).for_each(|_| _ = graph.add_node(()));
        for (rule, effect) in self.rules.iter_enumerated() {
            let filled = effect.changes.iter().filter(|(_, change)| change.may_fill());
            graph.extend_with_edges(effect.marked.iter().map(|place| (place.index(), places + rule.index())));
            graph.extend_with_edges(filled.map(|(place, _)| (places + rule.index(), place.index())));
        }

        let mut ranks: IndexVec<PlaceId, usize> = index_vec![0; places];
        for (rank, component) in kosaraju_scc(&graph).into_iter().rev().enumerate() {
            component.iter().filter(|node| node.index() < places).for_each(|node| ranks[node.index()] = rank);
        }
        ranks
    }

    fn indexed(rules: IndexVec<RuleId, Effect>, places: usize, initial: Vec<PlaceId>) -> Self {
        let mut users: IndexVec<PlaceId, _> = index_vec![Users::default(); places];
        for (rule, effect) in rules.iter_enumerated() {
            effect.marked.iter().for_each(|&place| users[place].need_it_marked.push(rule));
            effect.empty.iter().for_each(|&place| users[place].need_it_empty.push(rule));
            effect.changes.iter().for_each(|&(place, change)| users[place].change_it.push((rule, change)));
        }
        for (rule, effect) in rules.iter_enumerated() {
            let rarest = effect.marked.iter().copied().min_by_key(|&place| users[place].need_it_marked.len());
            debug_assert!(rarest.is_some(), "every rule has an input");
            rarest.into_iter().for_each(|place| users[place].filed.push(rule));
        }
        Self { rules, users, initial }
    }
}
