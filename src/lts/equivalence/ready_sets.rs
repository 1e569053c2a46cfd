//! What can come next in a state, as the plainest way to tell it from others.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::walk::Sets;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::formula::Formula;
use crate::lts::{Label, Lts, State, TAU};

pub struct ReadySets<'a> {
    quotient: &'a Lts,
    known: FxHashMap<State, Vec<Label>>,
}

impl<'a> ReadySets<'a> {
    pub fn of(quotient: &'a Lts) -> Self {
        Self { quotient, known: FxHashMap::default() }
    }

    /// Each menu that one side has and no state of the other, as that side and a formula. The collaboration's come
    /// first, and of those the smallest.
    pub fn odd_ones(&mut self, sets: &Sets, budget: &Budget) -> Result<impl Iterator<Item = (Side, Formula)>> {
        for &state in sets.iter().flatten() {
            budget.check()?;
            fill_menu(self.quotient, state, &mut self.known);
        }
        let menus = sets
            .each_ref()
            .map(|set| set.iter().map(|state| &self.known[state][..]).sorted_unstable().dedup().collect_vec());

        let is_odd = |&(side, menu): &(Side, &[Label])| menus[side.other()].binary_search(&menu).is_err();
        let all = [Side::Right, Side::Left].map(|side| menus[side].iter().map(move |&menu| (side, menu)));
        let odd = all.into_iter().flatten().filter(is_odd).sorted_by_key(|&(side, menu)| (side.other(), menu.len()));
        Ok(odd.map(move |(side, menu)| (side, telling_apart(menu, &menus[side.other()]))))
    }
}

/// A state's menu is the labels that can come next. `quotient` has no silent cycle.
fn fill_menu(quotient: &Lts, state: State, menus: &mut FxHashMap<State, Vec<Label>>) {
    let mut pending = vec![state];
    while let Some(&state) = pending.last() {
        let before = pending.len();
        if !menus.contains_key(&state) {
            pending.extend(quotient.targets(state, TAU).filter(|next| !menus.contains_key(next)));
            if pending.len() > before {
                continue;
            }
            let later = quotient.targets(state, TAU).flat_map(|next| menus[&next].iter().copied());
            menus.insert(state, quotient.offers(&[state]).into_iter().chain(later).sorted_unstable().dedup().collect());
        }
        pending.pop();
    }
}

/// A small formula that is true for `menu`, and for none of `others`.
fn telling_apart(menu: &[Label], others: &[&[Label]]) -> Formula {
    let (offered, refused): (Vec<_>, Vec<_>) = fewest_labels(
        others,
        |other, label| other.binary_search(&label).is_ok() != menu.binary_search(&label).is_ok(),
        menu,
    )
    .into_iter()
    .partition(|label| menu.contains(label));
    Formula::offering(offered, refused)
}

/// Greedily, labels such that one of them `tells` each of `others`. They are drawn from those and from `menu`.
pub fn fewest_labels(others: &[&[Label]], tells: impl Fn(&[Label], Label) -> bool, menu: &[Label]) -> Vec<Label> {
    let mut left = others.to_vec();
    let mut chosen = Vec::new();
    while let Some(first) = left.first() {
        let useful = first.iter().chain(menu).copied().filter(|&label| tells(first, label));
        let Some(label) = useful.min_by_key(|&label| left.iter().filter(|other| !tells(other, label)).count()) else {
            break;
        };
        left.retain(|other| !tells(other, label));
        chosen.push(label);
    }
    chosen.sort_unstable();
    chosen
}
