//! Deciding on decision diagrams, without listing states. `symbolic/mod.rs` has the argument.
//!
//! The plan turns to it when a search spreads out. Diagrams then count the states, which is cheap where they suit the
//! model at all, and may go on for about as long as listing that many would take.

use super::method::{Conclusion, Conclusions, Method, MethodName};
use super::problem::{Listing, Problem, SMALL, SymbolicTurns};
use super::reason::{BeyondDiagrams, Bounded, Reason, StateExplosion};
use crate::analysis::explain::Evidence;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::equivalence::{Relation, Witness};
use crate::net::explore::Capped;
use crate::net::symbolic::{self, Effort, Fact, Stop, SymbolicGoal, TraceComparison};

/// How many steps on diagrams take as long as listing and comparing one state.
pub const STEPS_PER_STATE: u64 = 8;
/// Counting may take so many steps for each state that has been listed in vain.
const COUNTING_STEPS_PER_STATE: u64 = 32;
/// An earlier attempt ends here, so that listing gets its chance to refute.
const EARLY_STEPS: u64 = 1 << 25;
/// Once this many states have been listed, the last attempt is due.
const MANY_STATES: usize = 1 << 20;
/// Up to this size, listing soon finds a trace that is sure to be a shortest one.
const STATES_FOR_SHORTEST_TRACE: usize = 1 << 16;

/// One turn of the built-in engine, after a stage of listing.
pub struct Symbolic;

/// What `--engine symbolic` runs. It leaves nothing open.
pub struct SymbolicAlone;

/// The traces of a system that may be infinite, once its bounds have proved too large to list.
pub struct SymbolicBounds;

pub struct Attempted {
    pub findings: Conclusions,
    states: Option<f64>,
    stop: Option<Stop>,
}

impl Method for Symbolic {
    fn name(&self) -> MethodName {
        MethodName::Symbolic
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        let Some(effort) = effort_due(problem).filter(|effort| effort.most > problem.symbolic.steps) else {
            return Ok(Conclusions::new());
        };
        let Attempted { mut findings, states, stop } = attempt(problem, open, SymbolicGoal::Verdict, effort)?;

        let is_listing_cheaper = states.is_some_and(|states| states * (STEPS_PER_STATE as f64) < effort.most as f64);
        problem.symbolic = SymbolicTurns {
            steps: if states.is_some() { effort.most } else { 0 },
            is_final: is_listing_cheaper || !matches!(stop, Some(Stop::Effort)),
            ..problem.symbolic
        };
        let few_states = STATES_FOR_SHORTEST_TRACE.min(problem.setting.budget.max_states);
        if states.is_some_and(|states| states <= few_states as f64) && !problem.is_at_limit() {
            findings.retain(|(_, finding)| {
                !finding.evidence().is_some_and(|evidence| matches!(evidence.difference.witness, Witness::Trace))
            });
        }
        Ok(findings)
    }
}

/// None where listing still pays, or is what the user has asked for.
fn effort_due(problem: &Problem<'_>) -> Option<Effort> {
    let (side, listed, is_last) = match problem.listing {
        Listing::Paused { side, states } => (side, states, problem.is_at_limit()),
        Listing::Complete | Listing::Infinite(_) | Listing::Stopped(_) => return None,
    };
    let spreads = problem.searches[side].spreads();
    let is_due = if is_last { !problem.setting.engines.is_named } else { spreads && problem.may_cut_short() };
    if !is_due || listed < SMALL || problem.symbolic.is_final {
        return None;
    }

    let last = Effort::allowed_by(problem.setting.budget);
    let most = if is_last || listed >= MANY_STATES { last } else { last.min(EARLY_STEPS) };
    // With no more listing to come, its cost is no measure.
    let per_state = if is_last { most } else { STEPS_PER_STATE };
    Some(Effort::new(listed as u64 * COUNTING_STEPS_PER_STATE, per_state, most))
}

impl Method for SymbolicBounds {
    fn name(&self) -> MethodName {
        MethodName::Symbolic
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        let is_due = match problem.listing {
            Listing::Infinite(_) => true,
            Listing::Paused { side, .. } => {
                problem.may_cut_short() && problem.symbolic.steps == 0 && Capped::of(problem.programs()[side]).is_some()
            }
            Listing::Complete | Listing::Stopped(_) => false,
        };
        let have_traces_agreed =
            problem.bounded.values().any(|it| matches!(it, Bounded::SameTraces { .. } | Bounded::NoRefusals));
        if !is_due || have_traces_agreed || std::mem::replace(&mut problem.symbolic.has_tried_bounds, true) {
            return Ok(Conclusions::new());
        }
        let (programs, budget) = (problem.programs(), problem.setting.budget);
        Ok(match symbolic::compare_traces(programs, &[Side::COLLABORATION, Side::CHOREOGRAPHY], budget)? {
            TraceComparison::Within if open.contains(&Relation::Tbc) => vec![(Relation::Tbc, Conclusion::Holds)],
            TraceComparison::Differs(difference) => {
                Conclusion::Fails(Box::new(Evidence::on_diagrams(programs, *difference))).for_all(open)
            }
            TraceComparison::Within | TraceComparison::Unknown => Conclusions::new(),
        })
    }
}

impl Method for SymbolicAlone {
    fn name(&self) -> MethodName {
        MethodName::Symbolic
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        // A loop that fills a queue shows among the first few states, and would keep diagrams busy for long.
        problem.list(SMALL)?;
        if let Listing::Infinite(growth) = &problem.listing {
            return Ok(
                Conclusion::Undecided(Reason::Vast(StateExplosion::Infinite(growth.clone()), None)).for_all(open)
            );
        }

        // The first attempt is quick to set up, and the second has room for hard work.
        let last = Effort::allowed_by(problem.setting.budget).max(EARLY_STEPS);
        let mut attempted =
            attempt(problem, open, SymbolicGoal::Verdict, Effort::new(1 << 18, EARLY_STEPS, EARLY_STEPS))?;
        if matches!(attempted.stop, Some(Stop::Effort)) && (last > EARLY_STEPS || attempted.states.is_none()) {
            let second = attempt(problem, open, SymbolicGoal::Verdict, Effort::new(last, last, last))?;
            attempted.stop = second.stop;
            attempted.findings = second.findings.into_iter().chain(attempted.findings).collect();
        }

        let reason = match attempted.stop {
            Some(Stop::Error(error)) => return Err(*error),
            Some(Stop::Limit(limit)) => Reason::Limit(None, limit),
            Some(Stop::Effort) => Reason::Symbolic(BeyondDiagrams::Effort),
            Some(Stop::Overflow(side, place)) => {
                Reason::Symbolic(BeyondDiagrams::Overflow(side, Box::new(problem.setting.models[side].place(place))))
            }
            None => Reason::Symbolic(BeyondDiagrams::Refusals),
        };
        let finding = |relation: &Relation| match attempted.findings.iter().find(|(settled, _)| settled == relation) {
            Some(found) => found.clone(),
            None => (*relation, Conclusion::Undecided(reason.clone())),
        };
        Ok(open.iter().map(finding).collect())
    }
}

/// A limit ends only the attempt. Any other error ends the check.
pub fn attempt(problem: &mut Problem<'_>, open: &[Relation], aim: SymbolicGoal, effort: Effort) -> Result<Attempted> {
    let outcome = symbolic::attempt(problem.programs(), open, aim, effort, problem.setting.budget);
    let mut attempted = Attempted { findings: Conclusions::new(), states: None, stop: None };
    match outcome.stop {
        Some(Stop::Error(error)) => return Err(*error),
        stop => attempted.stop = stop,
    }

    for fact in outcome.facts {
        let (relations, finding) = match fact {
            Fact::States(states) => {
                attempted.states = Some(states);
                continue;
            }
            Fact::Holds(relation) => (vec![relation], Conclusion::Holds),
            Fact::Differs(difference) => {
                let refuted = if difference.is_trace() { open.to_vec() } else { vec![Relation::Bbc] };
                (refuted, Conclusion::Fails(Box::new(Evidence::on_diagrams(problem.programs(), *difference))))
            }
        };
        // A trace that is found late replaces other evidence, since it is plainer.
        attempted.findings.retain(|(relation, _)| !relations.contains(relation));
        attempted
            .findings
            .extend(finding.for_all(&relations).into_iter().filter(|(relation, _)| open.contains(relation)));
    }
    Ok(attempted)
}
