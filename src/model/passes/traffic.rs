//! How many messages a net can send at most, without a search.
//!
//! Each place gets a weight, such that every rule takes at least the weight that it gives, and one more if it sends.
//! The weight of a state then falls with every send, so that of the initial state bounds their number. Each rule is
//! charged to one of its inputs, and the least such weights are found by raising them. A loop that sends has none.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::net::{Net, Place, PlaceId, Rule, RuleId};

pub struct Traffic<'a> {
    net: &'a Net,
    producers: IndexVec<PlaceId, Vec<RuleId>>,
}

impl<'a> Traffic<'a> {
    pub fn of(net: &'a Net) -> Self {
        Self { net, producers: net.producers() }
    }

    /// No run puts more messages into `queues`. None if that cannot be shown for `most` or fewer.
    pub fn most_sent(&self, queues: &[PlaceId], most: usize, budget: &Budget) -> Result<Option<usize>> {
        let mut weights: FxHashMap<PlaceId, usize> = FxHashMap::default();
        let senders: BTreeSet<RuleId> = queues.iter().flat_map(|&queue| &self.producers[queue]).copied().collect();
        let mut pending = senders.clone();

        // Weights flow against the arrows, and most files list their elements along them.
        while let Some(id) = pending.pop_last() {
            let rule = &self.net.rules[id];
            let weigh = |place: &PlaceId| weights.get(place).copied().unwrap_or(0);
            let needed = usize::from(senders.contains(&id)) + rule.produce.iter().map(weigh).sum::<usize>();
            let put_back: usize = rule.consume.iter().filter(|place| rule.produce.contains(place)).map(weigh).sum();
            let needed = needed - put_back;

            let Some(input) = self.charged(rule).filter(|_| needed <= most) else {
                if needed > 0 {
                    return Ok(None);
                }
                continue;
            };
            if weigh(&input) < needed {
                budget.check()?;
                weights.insert(input, needed);
                pending.extend(&self.producers[input]);
            }
        }
        let total: usize = self.net.initial.iter().filter_map(|place| weights.get(place)).sum();
        Ok(Some(total).filter(|&total| total <= most))
    }

    /// An input that the rule does not put back: a token if there is one, else a message, else a mark.
    fn charged(&self, rule: &Rule) -> Option<PlaceId> {
        let taken = rule.consume.iter().copied().filter(|place| !rule.produce.contains(place));
        taken.min_by_key(|&place| match self.net.places[place] {
            kind if kind.is_token() => 0,
            Place::Queue(_) => 1,
            _ => 2,
        })
    }
}
