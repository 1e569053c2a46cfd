//! Deciding independent parts apart. `explore/split.rs` has the argument for TBC and BBC.
//!
//! A part's silent loop hides the stable states of every other part. So `failures` is settled here only by a trace that
//! one side lacks.

use itertools::Itertools;

use super::method::{Conclusion, Conclusions, Method, MethodName};
use super::plan::{Decision, Plan};
use super::problem::{DecisionInput, Problem, SMALL};
use crate::analysis::explain;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::{Relation, Witness};
use crate::lts::{INITIAL, Label};
use crate::net::RuleId;
use crate::net::explore::{self, Program};

pub struct Split {
    pub for_each_part: Plan,
}

struct Part {
    rules: PerSide<Vec<RuleId>>,
    /// What each side of it can begin with.
    openings: PerSide<Vec<Label>>,
    decision: Decision,
}

impl Method for Split {
    fn name(&self) -> MethodName {
        MethodName::Split
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        let whole = problem.programs();
        let pairs = explore::split(whole);
        if pairs.len() == 1 && Side::BOTH.iter().all(|&side| pairs[0][side].moves.len() == whole[side].moves.len()) {
            return Ok(Conclusions::new());
        }

        let mut relations = open.iter().copied().filter(|&relation| relation != Relation::Failures).collect_vec();
        if relations.is_empty() {
            relations.push(Relation::Tbc);
        }
        let engines = problem.setting.engines.for_many(pairs.len());
        let setting = &DecisionInput { engines: &engines, ..problem.setting.clone() };
        let numbered = pairs.into_iter().enumerate().collect();
        let parts = parallel::try_map(numbered, |(index, pair)| self.decide(setting, index, pair, &relations))?;

        let mut findings: Conclusions =
            relations.iter().filter_map(|&relation| Some((relation, worst(&parts, relation)?))).collect();
        let by_trace = findings.iter().map(|(_, finding)| finding).find(|finding| severity(finding).0 == 0).cloned();
        findings.extend(by_trace.map(|finding| (Relation::Failures, finding)));
        findings.retain(|(relation, _)| open.contains(relation));

        for Part { decision: Decision { tally, .. }, .. } in parts {
            Side::BOTH.into_iter().for_each(|side| problem.tally.states[side] += tally.states[side]);
            problem.tally.runs.extend(tally.runs);
        }
        Ok(findings)
    }
}

impl Split {
    fn decide(
        &self,
        whole: &DecisionInput<'_>,
        index: usize,
        pair: PerSide<Program>,
        relations: &[Relation],
    ) -> Result<Part> {
        let rules = pair.each_ref().map(|program| program.moves.iter().map(|step| step.rule).collect());
        let keep = whole.keep.as_ref().map(|folder| folder.join(format!("part-{}", index + 1)));
        let mut problem = Problem::new(DecisionInput { keep, ..whole.clone() }, pair);

        problem.list(SMALL)?;
        let openings = problem.searches.each_ref().map(|search| explain::menu(&search.lts, INITIAL));
        Ok(Part { rules, openings, decision: self.for_each_part.run(problem, relations)? })
    }
}

/// The finding of the part that speaks for the whole.
fn worst(parts: &[Part], relation: Relation) -> Option<Conclusion> {
    let worst = parts.iter().position_min_by_key(|part| severity(&part.decision.findings[&relation]))?;
    let mut finding = parts[worst].decision.findings[&relation].clone();
    if let Conclusion::Fails(evidence) = &mut finding {
        let others = || parts[..worst].iter().chain(&parts[worst + 1..]);
        let elsewhere = Side::BOTH.map(|side| others().flat_map(|part| part.openings[side].iter().copied()).collect());
        evidence.within_part(parts[worst].rules.clone(), &elsewhere);
    }
    Some(finding)
}

/// Less is worse. Of two counterexamples a trace comes first, and then the shorter.
fn severity(finding: &Conclusion) -> (usize, usize) {
    match finding {
        Conclusion::Fails(evidence) => {
            (usize::from(!matches!(evidence.difference.witness, Witness::Trace)), evidence.difference.trace.len())
        }
        Conclusion::Undecided(_) => (2, 0),
        Conclusion::Holds => (3, 0),
    }
}
