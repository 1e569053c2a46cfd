//! The combinations of candidates in which every message has both its ends, found without trying the others.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::Direction;
use crate::model::compose::Member;

/// A set of ports. Each message name has two bits side by side: sent, and awaited.
#[derive(Clone)]
struct PortSet(Vec<u64>);

const SENT_BITS: u64 = 0x5555_5555_5555_5555;

impl PortSet {
    fn zip(mut self, other: &Self, combine: fn(u64, u64) -> u64) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(left, &right)| *left = combine(*left, right));
        self
    }

    /// The ports that would answer these.
    fn opposite(&self) -> Self {
        Self(self.0.iter().map(|word| (word & SENT_BITS) << 1 | (word >> 1) & SENT_BITS).collect())
    }

    fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| own & !other == 0)
    }

    fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(own, other)| own & other != 0)
    }
}

struct Pruning {
    has: Vec<PortSet>,
    needs: Vec<PortSet>,
    /// Ports that two pools cannot both have, since nothing could say which of them is meant.
    unshareable: PortSet,
    none: PortSet,
}

/// Calls `found` with a member for each role. It skips only combinations that cannot be well-composed.
pub fn each_promising(
    members: &[&Member],
    candidates: Vec<Vec<usize>>,
    budget: &Budget,
    found: &mut dyn FnMut(Vec<usize>) -> Result<()>,
) -> Result<()> {
    let numbers: FxHashMap<&str, usize> =
        members.iter().flat_map(|member| &member.ports).map(|port| port.key.as_str()).unique().zip(0..).collect();
    let none = PortSet(vec![0; (numbers.len() * 2).div_ceil(64)]);
    let set = |member: &Member, only_addressed: bool| {
        let mut ports = none.clone();
        for port in member.ports.iter().filter(|port| !only_addressed || port.partner.is_some()) {
            let bit = numbers[port.key.as_str()] * 2 + usize::from(port.direction == Direction::Receive);
            ports.0[bit / 64] |= 1 << (bit % 64);
        }
        ports
    };
    let has = members.iter().map(|member| set(member, false)).collect_vec();
    let needs = has.iter().map(PortSet::opposite).collect_vec();
    let two_way = has.iter().zip(&needs).map(|(has, needs)| has.clone().zip(needs, |has, needs| has & needs));
    let shareable = two_way
        .chain(members.iter().map(|member| set(member, true)))
        .fold(none.clone(), |all, ports| all.zip(&ports, |all, more| all | more));
    let unshareable = shareable.opposite().zip(&shareable, |one, other| !(one | other));
    Pruning { has, needs, unshareable, none }.descend(candidates, budget, found)
}

impl Pruning {
    fn descend(
        &self,
        mut candidates: Vec<Vec<usize>>,
        budget: &Budget,
        found: &mut dyn FnMut(Vec<usize>) -> Result<()>,
    ) -> Result<()> {
        budget.check()?;
        while self.narrow(&mut candidates) {}
        if candidates.iter().any(Vec::is_empty) {
            return Ok(());
        }
        let Some(open) = candidates.iter().position(|members| members.len() > 1) else {
            return found(candidates.concat());
        };
        for member in std::mem::take(&mut candidates[open]) {
            candidates[open] = vec![member];
            self.descend(candidates.clone(), budget, found)?;
        }
        Ok(())
    }

    /// Removes the candidates that no choice for the other roles could suit, and says whether there were any.
    fn narrow(&self, candidates: &mut [Vec<usize>]) -> bool {
        let [or, and]: [fn(u64, u64) -> u64; 2] = [|left, right| left | right, |left, right| left & right];
        let over = |members: &[usize], combine| {
            let mut sets = members.iter().map(|&member| &self.has[member]);
            let first = sets.next().unwrap_or(&self.none).clone();
            sets.fold(first, |all, more| all.zip(more, combine))
        };
        let (possible, certain): (Vec<_>, Vec<_>) =
            candidates.iter().map(|members| (over(members, or), over(members, and))).unzip();
        let mut changed = false;
        for (role, members) in candidates.iter_mut().enumerate() {
            let others = |sets: &[PortSet]| {
                sets.iter()
                    .enumerate()
                    .filter(|(other, _)| *other != role)
                    .fold(self.none.clone(), |all, (_, more)| all.zip(more, or))
            };
            let (offered, present) = (others(&possible), others(&certain));
            let (owed, clashing) = (
                present.opposite().zip(&offered, |needed, offered| needed & !offered),
                present.zip(&self.unshareable, and),
            );
            let before = members.len();
            members.retain(|&member| {
                self.needs[member].is_within(&offered)
                    && owed.is_within(&self.has[member])
                    && !self.has[member].meets(&clashing)
            });
            changed |= members.len() < before;
        }
        changed
    }
}
