//! Verdicts on infinite systems, by raising the cap on queues until two finite systems settle them.

use super::decide::Finding;
use crate::budget::Budget;
use crate::engine::bracket::{self, Bracket};
use crate::engine::{Relation, Side};
use crate::error::{ErrorKind, Result};
use crate::explore::{Cap, Progress, Search};

const CAPS: [u32; 7] = [1, 2, 4, 8, 16, 32, 64];
const MOST_STATES: usize = 100_000;
/// Looking for a state without a partner takes quadratic time.
const MOST_STATES_FOR_PARTNERS: usize = 3000;

#[derive(Default)]
struct Known {
    /// With the length of its trace.
    by_trace: Option<(Finding, usize)>,
    by_state: Option<Finding>,
    traces_agree: bool,
    /// The highest cap that was explored in full.
    cap: u32,
    /// No shorter trace tells the two apart.
    shortest_suspect: usize,
}

/// `cause` says what grows.
pub fn decide(
    searches: &[Search; 2],
    progress: &[Progress; 2],
    relations: &[Relation],
    cause: &str,
    budget: &Budget,
) -> Result<Vec<Finding>> {
    let mut known = Known::default();
    match raise_cap(searches, progress, relations.contains(&Relation::Bbc), &budget.share(MOST_STATES), &mut known) {
        Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
        _ => {}
    }
    let finding = |relation: &Relation| match (relation, &known) {
        (_, Known { by_trace: Some((finding, _)), .. }) | (Relation::Bbc, Known { by_state: Some(finding), .. }) => {
            finding.clone()
        }
        (Relation::Tbc, Known { traces_agree: true, .. }) => Finding::Holds,
        (_, Known { cap: 0, .. }) => {
            Finding::Undecided(format!("{cause}. Even with queues of one message it has too many states to compare"))
        }
        (Relation::Failures, Known { traces_agree: true, .. }) => Finding::Undecided(format!(
            "{cause}. The traces are the same, but refusals are compared only in finite systems"
        )),
        (_, Known { traces_agree: true, cap, .. }) => Finding::Undecided(format!(
            "{cause}. The traces are the same, and no difference was found up to a bound of {cap} on each queue"
        )),
        (_, Known { cap, shortest_suspect, .. }) => Finding::Undecided(format!(
            "{cause}. No difference was found up to a bound of {cap} on each queue, and none exists in traces shorter than {shortest_suspect} messages"
        )),
    };
    Ok(relations.iter().map(finding).collect())
}

fn raise_cap(
    searches: &[Search; 2],
    progress: &[Progress; 2],
    wants_bbc: bool,
    budget: &Budget,
    known: &mut Known,
) -> Result<()> {
    for cap in CAPS {
        // For each side that is not complete as it is: the search below it, and the one above.
        let mut capped = [None, None];
        for side in Side::BOTH.into_iter().filter(|&side| !matches!(progress[side], Progress::Complete)) {
            let mut pair =
                [Cap::Block(cap), Cap::Merge(cap)].map(|cap| Search::new(searches[side].program.clone(), cap));
            for search in &mut pair {
                if !matches!(search.run(budget.max_states, budget)?, Progress::Complete) {
                    return Ok(());
                }
            }
            capped[side as usize] = Some(pair);
        }
        let [lower, upper] = [0, 1]
            .map(|bound| Side::BOTH.map(|side| capped[side].as_ref().map_or(&searches[side], |pair| &pair[bound])));
        let brackets =
            Side::BOTH.map(|side| Bracket { lower: &lower[side].lts, cut: &lower[side].cut, upper: &upper[side].lts });
        if !known.traces_agree {
            let traces = bracket::traces(brackets, budget)?;
            known.traces_agree = traces.suspect.is_none();
            known.shortest_suspect = traces.suspect.unwrap_or(usize::MAX);
            if let Some(difference) = traces
                .difference
                .filter(|found| known.by_trace.as_ref().is_none_or(|(_, length)| found.trace.len() < *length))
            {
                let length = difference.trace.len();
                known.by_trace = Some((Finding::fails(lower, difference), length));
            }
        }
        let is_small = lower.iter().map(|search| search.found()).sum::<usize>() <= MOST_STATES_FOR_PARTNERS;
        if wants_bbc && is_small && known.by_trace.is_none() && known.by_state.is_none() {
            known.by_state =
                bracket::state_without_partner(brackets, budget)?.map(|difference| Finding::fails(lower, difference));
        }
        // Once the traces agree, a cap counts only if states were compared under it.
        if known.traces_agree && known.cap > 0 && !is_small {
            break;
        }
        known.cap = cap;
        let has_shortest = known.by_trace.as_ref().is_some_and(|(_, length)| *length <= known.shortest_suspect);
        if has_shortest || (known.traces_agree && (!wants_bbc || known.by_state.is_some())) {
            break;
        }
    }
    Ok(())
}
