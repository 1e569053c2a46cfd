//! Exploring two models no further than their verdict needs.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use rayon::prelude::*;

use super::{Reduction, infinite};
use crate::bpmn::NodeId;
use crate::budget::Budget;
use crate::engine::{Answer, Counterexample, Engines, Relation, Run, Side, Witness, quotient, walk};
use crate::error::{ErrorKind, Result};
use crate::explain::{self, Evidence, Model};
use crate::explore::{self, Cap, Keep, Program, Progress, Search};
use crate::lts::{INITIAL, Label};
use crate::net::Place;

pub const SIDES: [&str; 2] = ["choreography", "collaboration"];
/// Systems up to this size are compared whole. Beyond it, splitting and looking ahead pay.
const SMALL: usize = 4096;
/// How much larger each stage of a search is than the one before.
const STAGE: usize = 16;
/// A count this high suggests a queue that grows for ever, even where no loop proves it.
const SUSPICIOUS_COUNT: u64 = 8;

#[derive(Clone, Debug)]
pub enum Finding {
    Holds,
    Fails(Box<Evidence>),
    Undecided(String),
}

#[derive(Clone, Debug, Default)]
pub struct Decision {
    /// One for each relation.
    pub findings: Vec<Finding>,
    pub runs: Vec<Run>,
    pub states: [usize; 2],
    /// Activities and processes that ran twice at once.
    pub overlapping: Vec<(Side, NodeId)>,
    /// Two finite systems went to the engines.
    pub was_compared: bool,
    /// What each side can begin with.
    openings: [Vec<Label>; 2],
}

pub struct Decider<'a> {
    pub models: &'a [Model; 2],
    pub engines: &'a Engines,
    pub reduce: Option<Reduction>,
    pub keep: Option<PathBuf>,
    pub budget: &'a Budget,
}

impl Decider<'_> {
    /// `relations` are in order, so `Failures` is last.
    pub fn decide(&self, relations: &[Relation]) -> Result<Decision> {
        let sees_stability = relations.contains(&Relation::Failures);
        let programs = self.models.each_ref().map(|model| match self.reduce {
            Some(Reduction::None) => Program::full(&model.net),
            _ => Program::reduced(&model.net, Keep { divergence: sees_stability, leftovers: false }),
        });
        let mut searches = programs.map(|program| Search::new(program, Cap::None));
        let is_small = self
            .advance(&mut searches, SMALL)?
            .is_ok_and(|progress| progress.iter().all(|side| matches!(side, Progress::Complete)));
        if is_small || self.reduce.is_some() {
            return self.whole(searches, relations, self.keep.as_deref());
        }
        let parts = explore::split([&searches[0].program, &searches[1].program]);
        if parts.len() == 1
            && Side::BOTH.iter().all(|&side| parts[0][side].moves.len() == searches[side].program.moves.len())
        {
            return self.whole(searches, relations, self.keep.as_deref());
        }
        if !sees_stability {
            return self.in_parts(parts, relations);
        }
        // A part's silent loop hides the stable states of every other, so failures are not decided in parts.
        let others = if relations.len() > 1 { &relations[..relations.len() - 1] } else { &[Relation::Tbc] };
        let mut decision = self.in_parts(parts, others)?;
        let by_trace = decision.findings.iter().find(|finding| matches!(finding, Finding::Fails(evidence) if matches!(evidence.difference.witness, Witness::Trace))).cloned();
        let failures = match by_trace {
            Some(finding) => finding,
            None => self.whole(searches, &[Relation::Failures], self.keep.as_deref())?.findings.remove(0),
        };
        decision.findings.truncate(relations.len() - 1);
        for run in &mut decision.runs {
            run.holds.truncate(relations.len() - 1);
            run.holds.push(failures.holds().filter(|_| run.engine != "cadp"));
        }
        decision.findings.push(failures);
        Ok(decision)
    }

    fn in_parts(&self, parts: Vec<[Program; 2]>, relations: &[Relation]) -> Result<Decision> {
        let rules = parts
            .iter()
            .map(|part| part.each_ref().map(|program| program.moves.iter().map(|step| step.rule).collect_vec()))
            .collect_vec();
        let one = |(index, part): (usize, [Program; 2])| {
            let keep = self.keep.as_ref().map(|folder| folder.join(format!("part-{}", index + 1)));
            self.whole(part.map(|program| Search::new(program, Cap::None)), relations, keep.as_deref())
        };
        let decisions: Vec<Decision> = parts.into_par_iter().enumerate().map(one).collect::<Result<_>>()?;
        let mut all = Decision::default();
        for relation in 0..relations.len() {
            let severity = |(_, decision): &(usize, &Decision)| match &decision.findings[relation] {
                Finding::Fails(evidence) => (
                    usize::from(!matches!(evidence.difference.witness, Witness::Trace)),
                    evidence.difference.trace.len(),
                ),
                Finding::Undecided(_) => (2, 0),
                Finding::Holds => (3, 0),
            };
            let Some((worst, decision)) = decisions.iter().enumerate().min_by_key(severity) else { continue };
            let mut finding = decision.findings[relation].clone();
            if let Finding::Fails(evidence) = &mut finding {
                let others = || decisions.iter().enumerate().filter(|(index, _)| *index != worst);
                evidence.within_part(
                    rules[worst].clone(),
                    &[0, 1].map(|side| others().flat_map(|(_, other)| other.openings[side].iter().copied()).collect()),
                );
            }
            all.findings.push(finding);
        }
        for decision in decisions {
            all.states = [0, 1].map(|side| all.states[side] + decision.states[side]);
            all.overlapping.extend(decision.overlapping);
            all.was_compared |= decision.was_compared;
            for run in decision.runs {
                match all.runs.iter_mut().find(|known| known.engine == run.engine) {
                    Some(known) => known.absorb(&run),
                    None => all.runs.push(run),
                }
            }
        }
        Ok(all)
    }

    fn whole(&self, mut searches: [Search; 2], relations: &[Relation], keep: Option<&Path>) -> Result<Decision> {
        let start = std::time::Instant::now();
        let (findings, runs) = self.explore_and_compare(&mut searches, relations, keep)?;
        let mut overlapping = Vec::new();
        for side in Side::BOTH {
            let places = searches[side].places_reaching(2).into_iter().map(|place| self.models[side].net.places[place]);
            overlapping.extend(places.filter_map(|place| {
                if let Place::Running(node) | Place::Armed(node) = place { Some((side, node)) } else { None }
            }));
        }
        // Without two finite systems, whatever is known is the built-in engine's work.
        let own_run = || {
            vec![Run { engine: "builtin", holds: findings.iter().map(Finding::holds).collect(), time: start.elapsed() }]
        };
        Ok(Decision {
            was_compared: runs.is_some(),
            runs: runs.unwrap_or_else(own_run),
            findings,
            states: searches.each_ref().map(Search::found),
            overlapping,
            openings: searches.each_ref().map(|search| explain::menu(&search.lts, INITIAL)),
        })
    }

    fn explore_and_compare(
        &self,
        searches: &mut [Search; 2],
        relations: &[Relation],
        keep: Option<&Path>,
    ) -> Result<(Vec<Finding>, Option<Vec<Run>>)> {
        let everywhere = |finding: Finding| vec![finding; relations.len()];
        let looks_ahead = self.reduce.is_none() && keep.is_none() && !self.engines.insist_on_checker();
        let mut bracketed: Option<Vec<Finding>> = None;
        let mut states = SMALL;
        let reason = loop {
            let progress = match self.advance(searches, states)? {
                Ok(progress) => progress,
                Err(reason) => break reason,
            };
            let Some(open) =
                [Side::Right, Side::Left].into_iter().find(|&side| !matches!(progress[side], Progress::Complete))
            else {
                return self.compare(searches, relations, keep).map(|(findings, runs)| (findings, Some(runs)));
            };
            let growth = Side::BOTH.into_iter().find_map(|side| {
                if let Progress::Infinite(growth) = &progress[side] {
                    Some(self.models[side].growth(growth))
                } else {
                    None
                }
            });
            if let Some(growth) = growth {
                return Ok((infinite::decide(searches, &progress, relations, &growth, self.budget)?, None));
            }
            let is_last = states >= self.budget.max_states;
            let reason =
                format!("{}; raise --max-states", self.models[open].too_large(&searches[open], self.budget.max_states));
            if looks_ahead || (is_last && !self.engines.is_named) {
                let effort = if is_last { searches[open].found().max(SMALL) } else { states / STAGE };
                if let Some(finding) = self.early_difference(searches, effort)? {
                    return Ok((everywhere(finding), None));
                }
            }
            if bracketed.is_none()
                && searches[open].fullest().is_some_and(|(_, count)| count >= SUSPICIOUS_COUNT)
                && (looks_ahead || is_last)
            {
                let findings = infinite::decide(searches, &progress, relations, &reason, self.budget)?;
                if findings.iter().all(|finding| finding.holds().is_some()) {
                    return Ok((findings, None));
                }
                bracketed = Some(findings);
            }
            if is_last {
                break reason;
            }
            states = states.saturating_mul(STAGE);
        };
        let settled =
            |finding: Finding| if finding.holds().is_some() { finding } else { Finding::Undecided(reason.clone()) };
        Ok((
            bracketed
                .unwrap_or_else(|| everywhere(Finding::Undecided(String::new())))
                .into_iter()
                .map(settled)
                .collect(),
            None,
        ))
    }

    /// Takes both searches to `states` states. The inner error says which limit was reached.
    fn advance(&self, searches: &mut [Search; 2], states: usize) -> Result<Result<[Progress; 2], String>> {
        let [left, right] = searches;
        let run = |search: &mut Search| search.run(states.min(self.budget.max_states), self.budget);
        match if states > SMALL { rayon::join(|| run(left), || run(right)) } else { (run(left), run(right)) } {
            (Ok(left), Ok(right)) => Ok(Ok([left, right])),
            (Err(error), _) | (_, Err(error)) if error.kind() == ErrorKind::Limit => {
                let side = if searches[0].found() > searches[1].found() { Side::Left } else { Side::Right };
                let size = self.models[side].too_large(&searches[side], searches[side].found().saturating_sub(1));
                Ok(Err(format!("{size}; {}", error.in_one_line())))
            }
            (Err(error), _) | (_, Err(error)) => Err(error),
        }
    }

    /// A difference in traces among the states found so far. It refutes every relation.
    fn early_difference(&self, searches: &[Search; 2], effort: usize) -> Result<Option<Finding>> {
        let systems = searches.each_ref().map(|search| &search.lts);
        match walk::extra_trace(systems, &Side::BOTH, &self.budget.share(effort)) {
            Ok(Some((side, trace))) => Ok(Some(Finding::fails(
                searches.each_ref(),
                Counterexample::confirmed(systems, side, trace, Witness::Trace)?,
            ))),
            Err(error) if error.kind() != ErrorKind::Limit => Err(error),
            _ => Ok(None),
        }
    }

    fn compare(
        &self,
        searches: &[Search; 2],
        relations: &[Relation],
        keep: Option<&Path>,
    ) -> Result<(Vec<Finding>, Vec<Run>)> {
        let systems = searches.each_ref().map(|search| &search.lts);
        // Minimising loses which states are stable. If it hits a limit, so will the comparison.
        let minimises = self.reduce == Some(Reduction::Branching) && !relations.contains(&Relation::Failures);
        let minimal = minimises
            .then(|| {
                Some([
                    quotient::minimal(systems[0], self.budget).ok()?,
                    quotient::minimal(systems[1], self.budget).ok()?,
                ])
            })
            .flatten();
        let (answers, runs) = self.engines.decide(
            minimal.as_ref().map_or(systems, <[_; 2]>::each_ref),
            SIDES,
            relations,
            keep,
            self.budget,
        )?;
        let finding = |answer: Answer| match answer {
            Answer::Holds => Ok(Finding::Holds),
            Answer::Undecided(reason) => Ok(Finding::Undecided(reason)),
            Answer::Fails(found) if minimal.is_some() => Ok(Finding::fails(
                searches.each_ref(),
                Counterexample::confirmed(systems, found.side, found.trace, found.witness)?,
            )),
            Answer::Fails(found) => Ok(Finding::fails(searches.each_ref(), found)),
        };
        Ok((answers.into_iter().map(finding).collect::<Result<_>>()?, runs))
    }
}

impl Finding {
    pub fn fails(searches: [&Search; 2], difference: Counterexample) -> Self {
        Self::Fails(Box::new(Evidence::gather(searches, difference)))
    }

    pub fn holds(&self) -> Option<bool> {
        (!matches!(self, Self::Undecided(_))).then_some(matches!(self, Self::Holds))
    }
}
