//! Trying methods in turn until every relation is settled.

use std::collections::BTreeMap;
use std::time::Duration;

use web_time::Instant;

use itertools::Itertools;

use super::method::{Conclusion, Method, MethodName};
use super::problem::{Problem, Tally};
use crate::analysis::explain::Evidence;
use crate::base::error::Result;
use crate::bridge::{EngineRun, SYMBOLIC, disagreement};
use crate::lts::equivalence::Relation;

pub struct Plan(pub Vec<Box<dyn Method>>);

#[derive(Clone, Debug)]
pub struct Decision {
    pub findings: BTreeMap<Relation, Conclusion>,
    /// The method that proved each verdict.
    pub methods: BTreeMap<Relation, MethodName>,
    pub tally: Tally,
    /// One for each engine, over all the relations and all the parts.
    runs: Vec<EngineRun>,
}

impl Plan {
    pub fn run(&self, mut problem: Problem<'_>, relations: &[Relation]) -> Result<Decision> {
        let start = Instant::now();
        let (mut findings, mut methods) = (BTreeMap::new(), BTreeMap::new());
        let mut open = relations.to_vec();

        for method in &self.0 {
            if open.is_empty() {
                break;
            }
            for (relation, finding) in method.settle(&mut problem, &open)? {
                debug_assert!(open.contains(&relation), "a method answers only what it was asked");
                open.retain(|&other| other != relation);
                methods.extend(finding.holds().map(|_| (relation, method.name())));
                findings.insert(relation, finding);
            }
        }

        findings.extend(open.into_iter().map(|relation| (relation, Conclusion::Undecided(problem.why_open(relation)))));
        let engine = problem.setting.engines.own_name();
        let mut decision = Decision { findings, methods, tally: problem.into_tally(), runs: Vec::new() };
        decision.runs = decision.summed_runs(engine, start.elapsed());
        Ok(decision)
    }
}

impl Decision {
    /// The evidence of the first relation that fails.
    pub fn evidence(&self) -> Option<&Evidence> {
        self.findings.values().find_map(Conclusion::evidence)
    }

    /// Lets evidence from elsewhere settle the undecided relations that it `refutes`.
    pub fn refute_open(&mut self, evidence: Option<Evidence>, refutes: impl Fn(Relation) -> bool) {
        let Some(evidence) = evidence else { return };
        for (&relation, finding) in self.findings.iter_mut().filter(|(_, finding)| finding.holds().is_none()) {
            if refutes(relation) {
                *finding = Conclusion::Fails(Box::new(evidence.clone()));
                self.methods.insert(relation, MethodName::OtherSearch);
            }
        }
    }

    /// Whether two finite systems went to the engines.
    pub fn was_compared(&self) -> bool {
        !self.tally.runs.is_empty()
    }

    pub fn runs(&self) -> Vec<EngineRun> {
        self.runs.clone()
    }

    /// Puts the symbolic engine's verdicts beside these. They must agree, and it settles what the others could not.
    pub fn with_second_opinion(mut self, second: Self) -> Result<Self> {
        self.runs.extend(second.runs.into_iter().map(|run| EngineRun { engine: SYMBOLIC, ..run }));
        for (relation, finding) in second.findings {
            match (self.findings[&relation].holds(), finding.holds()) {
                (Some(ours), Some(theirs)) if ours != theirs => {
                    return Err(disagreement(&self.runs, &self.findings.into_keys().collect_vec(), None));
                }
                (None, Some(_)) => {
                    self.methods.insert(relation, MethodName::Symbolic);
                    self.findings.insert(relation, finding);
                }
                _ => {}
            }
        }
        Ok(self)
    }

    fn summed_runs(&self, own_engine: &'static str, time: Duration) -> Vec<EngineRun> {
        // Without two finite systems, whatever is known is our own work.
        if !self.was_compared() {
            return vec![EngineRun {
                engine: own_engine,
                holds: self.findings.values().map(Conclusion::holds).collect(),
                time,
            }];
        }

        let of_engine = |engine: &'static str| {
            let runs = || self.tally.runs.iter().filter(move |(run, _)| run.engine == engine);
            let holds = |(relation, finding): (&Relation, &Conclusion)| {
                let answers =
                    runs().filter_map(|(run, asked)| Some(run.holds[asked.iter().position(|r| r == relation)?]));
                let answers = answers.collect_vec();
                let all_hold = !answers.is_empty() && !answers.contains(&None) && finding.holds().is_some();
                if answers.contains(&Some(false)) { Some(false) } else { finding.holds().filter(|_| all_hold) }
            };
            EngineRun {
                engine,
                holds: self.findings.iter().map(holds).collect(),
                time: runs().map(|(run, _)| run.time).sum(),
            }
        };
        self.tally.runs.iter().map(|(run, _)| run.engine).unique().map(of_engine).collect()
    }
}
