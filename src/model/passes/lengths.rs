//! Finding how long each line must be, so that no sender ever waits at a full one.
//!
//! The lines start with room for one message. A search that observes nothing but overflows finds those that are too
//! short, and they are doubled. Up to the first overflow the runs are exactly the network's, so if there is none, the
//! net is exact. A line that is as long as all that can ever be sent on it needs no search.
//!
//! Most lines never hold two messages. They are then left out, and the reductions lose nothing to them.

use std::sync::Arc;

use itertools::Itertools;

use super::lines::{FifoChannel, line_up};
use super::traffic::Traffic;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::{Label, LabelTable, TAU};
use crate::net::explore::{Cap, Program, Progress, Search, split};
use crate::net::{Net, Rule};

/// A line that a loop feeds is not made longer than this.
const LONGEST: usize = 16;
/// The longest line that is made without a search.
const LONGEST_COUNTED: usize = 512;
/// For a search that only shortens lines which are long enough, and for one of lines that keep overflowing.
const FEW_STATES: usize = 100_000;
/// Up to this length a line is more likely to be bounded than not, and its search gets `MANY_STATES`.
const SHORT: usize = 4;
const MANY_STATES: usize = 2_000_000;
const FIRST_STAGE: usize = 256;

/// A line that may be too short.
#[derive(Clone, Debug)]
pub struct PossibleOverflow {
    pub line: usize,
    /// Some run puts more messages than this in it. If no such run was found, the search was too large.
    pub exceeds: Option<usize>,
}

/// What a search for overflows has shown of one line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LineBound {
    Overflow,
    /// No overflow, in all the states that it depends on.
    Fit,
    Nothing,
}

/// Sets the lengths, none above `limit`, and returns the line that is most in doubt.
pub fn fit(
    net: &Net,
    lines: &mut [FifoChannel],
    limit: Option<usize>,
    budget: &Budget,
) -> Result<Option<PossibleOverflow>> {
    if lines.is_empty() {
        return Ok(None);
    }
    let traffic = Traffic::of(net);
    let most_sent = |line: &FifoChannel| {
        let queues = line.queues.iter().map(|queue| queue.place).collect_vec();
        traffic.most_sent(&queues, limit.unwrap_or(LONGEST_COUNTED), budget)
    };
    let enough: Vec<Option<usize>> = lines.iter().map(most_sent).try_collect()?;
    let mut exceeds = vec![None; lines.len()];

    loop {
        for (line, enough) in lines.iter_mut().zip(&enough) {
            line.may_overflow &= enough.is_none_or(|enough| line.length < enough);
        }
        let uncounted = (0..lines.len()).filter(|&index| lines[index].may_overflow && enough[index].is_none());
        let is_promising = uncounted.map(|index| lines[index].length).max().is_some_and(|length| length <= SHORT);
        let seen = look(net, lines, if is_promising { MANY_STATES } else { FEW_STATES }, budget)?;

        let mut has_grown = false;
        for (index, line) in lines.iter_mut().enumerate().filter(|(_, line)| line.may_overflow) {
            let length = match (seen[index], enough[index]) {
                (LineBound::Overflow, enough) => {
                    exceeds[index] = Some(line.length);
                    (line.length * 2).min(enough.or(limit).unwrap_or(LONGEST))
                }
                (LineBound::Nothing, Some(enough)) if !seen.contains(&LineBound::Overflow) => enough,
                _ => line.length,
            };
            has_grown |= std::mem::replace(&mut line.length, length) < length;
            line.may_overflow = seen[index] != LineBound::Fit;
        }
        if !has_grown {
            let doubts = lines.iter().positions(|line| line.may_overflow).rev();
            return Ok(doubts
                .max_by_key(|&line| exceeds[line])
                .map(|line| PossibleOverflow { line, exceeds: exceeds[line] }));
        }
    }
}

fn look(net: &Net, lines: &[FifoChannel], states: usize, budget: &Budget) -> Result<Vec<LineBound>> {
    let mut seen = vec![LineBound::Fit; lines.len()];
    if !lines.iter().any(|line| line.may_overflow) {
        return Ok(seen);
    }

    let program = watching(net, lines, budget)?;
    let nothing = Program { moves: Default::default(), ..program.clone() };
    for [part, _] in split([&program, &nothing]) {
        let labels = part.moves.iter().map(|step| step.label).filter(|&label| label != TAU).unique().collect_vec();
        let (overflowing, is_whole) = overflows(part, states.min(budget.max_states), budget)?;
        for label in labels {
            // One line that is too short holds back the runs that would fill the others.
            seen[label.index() - 1] = match overflowing.contains(&label) {
                true => LineBound::Overflow,
                false if is_whole && overflowing.is_empty() => LineBound::Fit,
                false => LineBound::Nothing,
            };
        }
    }
    Ok(seen)
}

/// A program whose only visible steps are overflows. That of line `n` has label `n + 1`.
fn watching(net: &Net, lines: &[FifoChannel], budget: &Budget) -> Result<Program> {
    let mut net = net.clone();
    let marks = line_up(&mut net, lines, budget)?;
    net.labels = Arc::new((0..=lines.len()).map(|label| label.to_string()).collect::<LabelTable>());

    let line_of = |rule: &Rule| marks.iter().position(|mark| mark.is_some() && mark.as_ref() == rule.produce.last());
    for rule in &mut net.rules {
        rule.label = line_of(rule).map_or(TAU, |line| Label::new(line + 1));
        // The label tells of it here, and a mark would only double the states.
        if rule.label != TAU {
            rule.produce.pop();
        }
    }
    Ok(Program::for_traces(&net, |rule| rule.label))
}

/// The first labels that a search meets, and whether it has been through all the states.
pub(super) fn overflows(program: Program, most: usize, budget: &Budget) -> Result<(Vec<Label>, bool)> {
    let labels = |search: &Search| {
        search.lts.transitions().map(|(_, edge)| edge.label).filter(|&label| label != TAU).unique().collect_vec()
    };
    let has_label = |search: &Search| Ok(!labels(search).is_empty());
    let mut search = Search::new(program, Cap::None);
    let progress = search.run_in_stages([FIRST_STAGE, most], budget, has_label)?;
    if matches!(progress, Progress::Infinite(_)) && !has_label(&search)? {
        // Something else grows. Merging its counts keeps every run, and so every overflow.
        search = Search::new(search.program, Cap::Merge(SHORT as u32));
        search.run_in_stages([FIRST_STAGE, most], budget, has_label)?;
    }
    Ok((labels(&search), search.is_complete()))
}
