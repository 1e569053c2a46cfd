//! The plan of a check: which methods are tried, in which order.

use super::bracket::Bracket;
use super::explicit::Explicit;
use super::lookahead::Lookahead;
use super::method::Method;
use super::missing_label::MissingLabel;
use super::plan::{Decision, Plan};
use super::problem::{Problem, Reduction, SMALL, Setting};
use super::split::Split;
use crate::engine::Relation;
use crate::error::Result;
use crate::explore::{Preserved, Program};

/// How much larger each stage of a search is than the one before.
const STAGE: usize = 16;

pub fn decide(setting: Setting<'_>, relations: &[Relation]) -> Result<Decision> {
    let preserved = Preserved { divergence: relations.contains(&Relation::Failures), leftovers: false };
    let programs = setting.models.each_ref().map(|model| match setting.reduce {
        Some(Reduction::None) => Program::full(&model.net),
        _ => Program::reduced(&model.net, preserved),
    });

    let max_states = setting.budget.max_states;
    let mut methods: Vec<Box<dyn Method>> = vec![Box::new(Explicit { states: SMALL })];
    if setting.reduce.is_none() {
        methods.push(Box::new(Split { for_each_part: in_stages(max_states) }));
    }
    methods.extend(in_stages(max_states).0);
    Plan(methods).run(Problem::new(setting, programs), relations)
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
    }
    methods.push(Box::new(MissingLabel { is_last_resort: true }));
    Plan(methods)
}
