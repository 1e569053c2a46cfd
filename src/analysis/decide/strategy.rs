//! The plan of a check: which methods are tried, in which order.

use std::time::Duration;

use super::bracket::Bracket;
use super::early_proof::EarlyProof;
use super::explicit::{Explicit, ExplicitUnlessWide};
use super::lookahead::Lookahead;
use super::method::Method;
use super::missing_label::MissingLabel;
use super::overflow::ShortLines;
use super::plan::{Decision, Plan};
use super::problem::{DecisionInput, Problem, Reduction, SMALL};
use super::split::Split;
use super::symbolic::{Symbolic, SymbolicAlone, SymbolicBounds};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::side::Side;
use crate::bridge::SymbolicUse;
use crate::lts::equivalence::Relation;
use crate::model::Model;
use crate::net::explore::{Preserved, Program};

/// How much larger each stage of a search is than the one before.
const STAGE: usize = 16;
/// How long the symbolic engine may keep the others waiting, where all engines run.
const SECOND_OPINION_TIME: Duration = Duration::from_secs(60);

pub fn decide(setting: DecisionInput<'_>, relations: &[Relation]) -> Result<Decision> {
    let preserved = Preserved { divergence: relations.contains(&Relation::Failures), leftovers: false };
    let program = |model: &Model| match setting.reduce {
        Some(Reduction::None) => Program::full(&model.net),
        _ => Program::reduced(&model.net, preserved),
    };
    let [left, right] = setting.models;
    let programs = parallel::join(right.diagram.is_large(), || program(left), || program(right)).into();

    if let Some(overflow) = setting.models[Side::COLLABORATION].overflow.clone() {
        return Plan(vec![Box::new(ShortLines(overflow))]).run(Problem::new(setting, programs), relations);
    }

    let symbolic_alone = Plan(vec![Box::new(SymbolicAlone)]);
    match setting.engines.symbolic {
        SymbolicUse::WhereItPays => usual_plan(&setting).run(Problem::new(setting, programs), relations),
        SymbolicUse::Alone => symbolic_alone.run(Problem::new(setting, programs), relations),
        SymbolicUse::Beside => {
            let budget = setting.budget.attempt(SECOND_OPINION_TIME);
            let problem = Problem::new(DecisionInput { budget: &budget, ..setting.clone() }, programs.clone());
            let second = symbolic_alone.run(problem, relations)?;
            usual_plan(&setting).run(Problem::new(setting, programs), relations)?.with_second_opinion(second)
        }
    }
}

fn usual_plan(setting: &DecisionInput<'_>) -> Plan {
    let max_states = setting.budget.max_states;
    let mut methods: Vec<Box<dyn Method>> = vec![Box::new(ExplicitUnlessWide)];
    if setting.reduce.is_none() {
        methods.push(Box::new(Split { for_each_part: in_stages(max_states) }));
    }
    methods.push(Box::new(EarlyProof));
    methods.extend(in_stages(max_states).0);
    Plan(methods)
}

/// Lists more and more states, and after each stage tries what can do without the rest of them.
fn in_stages(max_states: usize) -> Plan {
    let stages =
        std::iter::successors(Some(SMALL), |&states| (states < max_states).then(|| states.saturating_mul(STAGE)));
    let mut methods: Vec<Box<dyn Method>> = Vec::new();
    for states in stages {
        methods.push(Box::new(Explicit { states }));
        methods.push(Box::new(Lookahead { effort: states / STAGE }));
        if states == SMALL {
            methods.push(Box::new(MissingLabel { is_last_resort: false }));
        }
        methods.push(Box::new(Bracket));
        methods.push(Box::new(Symbolic));
        methods.push(Box::new(SymbolicBounds));
    }
    methods.push(Box::new(MissingLabel { is_last_resort: true }));
    Plan(methods)
}
