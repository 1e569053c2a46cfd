//! The search for a small repair.
//!
//! Most faults need one edit, so each candidate is tried alone first. Next the pools get the messages of a coordinated
//! projection, which finds a repair of any size for pools that have about the shape of their roles. The rest of the
//! budget goes to a best-first search for a repair that is smaller, or for any at all. Each of its edits must bring the
//! pair nearer to conforming.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::candidates::candidates;
use super::coordinated::coordinated_repair;
use super::edit::{Edit, cost};
use super::evaluator::{Evaluated, Evaluator};
use super::topology::Topology;
use crate::base::budget::Stoppable;
use crate::base::error::Result;
use crate::bpmn::Diagram;
use crate::model::compose::{self, Handover, Script};

/// How many attempts are looked at for further edits, in all and once there is a repair.
const MOST_EXPANSIONS: [usize; 2] = [64, 6];
/// How many of them are given the messages of a coordinated projection.
const MOST_COORDINATIONS: usize = 3;

/// The best repair that was found, or else the presentable attempt that comes nearest. That may be `start` itself.
pub fn search(evaluator: &Evaluator<'_>, choreography: &Diagram, start: Evaluated) -> Result<Evaluated> {
    let Ok(script) = Script::of(choreography) else { return Ok(start) };
    let mut search = BestFirst { evaluator, choreography, script, attempts: vec![start], tried: FxHashSet::default() };
    _ = search.run().or_stopped()?;
    let best = search.best();
    Ok(search.attempts.swap_remove(best))
}

struct BestFirst<'a> {
    evaluator: &'a Evaluator<'a>,
    choreography: &'a Diagram,
    script: Script,
    /// The first has no edits.
    attempts: Vec<Evaluated>,
    tried: FxHashSet<Vec<Edit>>,
}

impl BestFirst<'_> {
    fn run(&mut self) -> Result<()> {
        let (mut expanded, mut script, mut coordinations) = (Vec::new(), None, 0);
        while let Some(next) = self.most_promising(&expanded) {
            expanded.push(next);
            self.expand(next)?;
            let is_simple = |repair: &Evaluated| repair.edits.len() == 1 && !repair.is_untidy();
            if self.repair().is_some_and(is_simple) {
                return Ok(());
            }

            let is_wanted = self.repair().is_none_or(Evaluated::is_untidy) && coordinations < MOST_COORDINATIONS;
            if is_wanted && self.attempts[next].score.open_ends == 0 {
                let script = match &script {
                    Some(script) => script,
                    None => script.insert(self.coordinated_script()?),
                };
                self.attempts.extend(coordinated_repair(self.evaluator, script, &self.attempts[next].edits)?);
                coordinations += 1;
            }
        }

        let best = self.best();
        if self.attempts[best].edits.len() > 1 {
            let Some(again) = self.evaluator.attempt(self.attempts[best].edits.clone(), None)? else { return Ok(()) };
            self.attempts.push(self.evaluator.minimised(again)?);
        }
        Ok(())
    }

    fn coordinated_script(&self) -> Result<Script> {
        compose::coordinate(self.script.clone(), self.choreography, Handover::Relayed, &self.evaluator.trials.budget)
    }

    fn best(&self) -> usize {
        let presentable = self.attempts.iter().enumerate().filter(|(_, attempt)| attempt.is_presentable());
        let demerit = |it: &Evaluated| (it.rank(), it.is_done() && it.is_untidy(), cost(&it.edits));
        presentable.min_by_key(|(_, attempt)| demerit(attempt)).map_or(0, |(index, _)| index)
    }

    fn repair(&self) -> Option<&Evaluated> {
        Some(&self.attempts[self.best()]).filter(|best| best.is_done())
    }

    /// What a repair may cost, if it is to be better than the one that is known.
    fn most_cost(&self) -> usize {
        self.repair()
            .filter(|repair| !repair.is_untidy())
            .map_or(usize::MAX, |repair| cost(&repair.edits).saturating_sub(1))
    }

    fn most_promising(&self, expanded: &[usize]) -> Option<usize> {
        let (most_cost, has_repair) = (self.most_cost(), self.repair().is_some());
        if expanded.len() >= MOST_EXPANSIONS[usize::from(has_repair)] || self.evaluator.trials.is_spent() {
            return None;
        }
        let open = self.attempts.iter().enumerate().filter(|(index, attempt)| {
            !expanded.contains(index) && !attempt.is_done() && cost(&attempt.edits) < most_cost
        });
        open.min_by_key(|(_, attempt)| (attempt.rank(), cost(&attempt.edits))).map(|(index, _)| index)
    }

    /// Tries each candidate after the edits of an attempt, and keeps those that help.
    fn expand(&mut self, index: usize) -> Result<()> {
        let (from, trials) = (&self.attempts[index], &self.evaluator.trials);
        let topology = Topology::of(&from.reading, &self.script);
        let candidates = candidates(topology, &from.score.discrepancies, &self.evaluator.original.dangling);
        let (earlier, rank) = (from.edits.clone(), from.rank());

        // One large model must not use up all that there is on its first step.
        let most_work = trials.work() + trials.work_left() / 3;
        for candidate in candidates {
            let edits = earlier.iter().cloned().chain(candidate).collect_vec();
            if trials.work() > most_work {
                break;
            }
            if cost(&edits) > self.most_cost() || !self.tried.insert(edits.clone()) {
                continue;
            }
            let attempt = self.evaluator.attempt(edits, None)?;
            self.attempts.extend(attempt.filter(|attempt| attempt.rank() < rank));
        }
        Ok(())
    }
}
