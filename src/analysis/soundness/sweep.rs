//! Forgetting the tokens and messages that are left behind for good.
//!
//! Faults in parallel branches multiply: if each of n branches can leave a message unread, there are 2^n dead ends.
//! But a place that no rule which may still fire has anything to do with changes nothing in the future. Once it has
//! been noted as a fault it can be emptied, and the branches meet again.
//!
//! Here a rule may fire if its inputs may be marked, whatever it needs empty. So emptying a place wakes no rule.

use index_vec::{IndexVec, index_vec};

use super::effects::Effects;
use super::marking::Marking;
use crate::net::{PlaceId, RuleId};

/// The marked places that nothing will ever look at or change. It takes a pass over the net.
pub fn left_behind(effects: &Effects, marking: &Marking) -> Vec<PlaceId> {
    let mut lacking: IndexVec<RuleId, usize> = effects.rules.iter().map(|effect| effect.marked.len()).collect();
    let mut is_markable: IndexVec<PlaceId, bool> = index_vec![false; effects.users.len()];
    let mut matters = is_markable.clone();

    let mut pending = marking.marked.clone();
    while let Some(place) = pending.pop() {
        if std::mem::replace(&mut is_markable[place], true) {
            continue;
        }
        for &rule in &effects.users[place].need_it_marked {
            lacking[rule] -= 1;
            if lacking[rule] == 0 {
                let effect = &effects.rules[rule];
                let changed = effect.changes.iter().map(|(place, _)| place);
                effect.marked.iter().chain(&effect.empty).chain(changed).for_each(|&place| matters[place] = true);
                pending.extend(effect.changes.iter().filter(|(_, change)| change.may_fill()).map(|(place, _)| place));
            }
        }
    }
    marking.marked.iter().copied().filter(|&place| !matters[place]).collect()
}
