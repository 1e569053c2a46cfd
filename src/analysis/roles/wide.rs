//! The faults of a role on decision diagrams, where its view or its process has too many states to list.
//!
//! The view is the choreography with its silent choices put off (`explore/postpone.rs`). One of its markings stands for
//! all that the choreography's silent moves lead to from it. So what `view` says of a set of states is here what the
//! choreography can do from that marking, and the faults are the sets that `faults` defines.

use index_vec::IndexVec;
use itertools::Itertools;
use pathfinding::prelude::dfs_reach;
use rustc_hash::{FxHashMap, FxHashSet};

use super::alone::Duties;
use super::beside::{Act, Beside};
use super::faults::{FaultKind, FaultWitness};
use super::view::ViewNet;
use crate::analysis::explain::Route;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::Direction;
use crate::lts::{Label, TAU};
use crate::net::explore::{Counter, Move, MoveId, Program, postpone_choices};
use crate::net::symbolic::{self, Attempt, ConcreteRun, Patience, Set, SymbolicSystem};
use crate::net::{Net, PlaceId, Rule, RuleId};

/// How many steps are taken in search of the point where the process comes to rest after a fault.
const MOST_AFTERWARDS: usize = 10_000;

pub struct WideView {
    pub net: ViewNet,
    /// The choreography as the role sees it. It has the view's places.
    choreography: Program,
    /// For each rule of its net, the places that it needs marked, and those that it needs empty.
    guards: Vec<[Vec<Counter>; 2]>,
}

/// All the faults of a role.
pub struct WideFaults {
    pub witnesses: Vec<FaultWitness>,
    /// What some run does.
    pub acts: Vec<Act>,
}

impl WideView {
    /// `choreography` is the program of `net`.
    pub fn of(net: &Net, choreography: &Program) -> Option<Self> {
        let view = postpone_choices(choreography)?;
        let counters = counters(choreography);
        let guard = |rule: &Rule| {
            let marked = rule.consume.iter().map(|place| counters.get(place).copied()).collect::<Option<_>>()?;
            Some([marked, rule.absent.iter().filter_map(|place| counters.get(place).copied()).unique().collect()])
        };
        let net_of_view = ViewNet {
            places: view.places.len(),
            initial: view.initial.iter().map(|&(place, _)| place).collect(),
            moves: view.moves.raw,
            is_one_token: false,
            repeated: may_repeat(choreography),
        };
        Some(Self {
            net: net_of_view,
            choreography: choreography.clone(),
            guards: net.rules.iter().filter_map(guard).collect(),
        })
    }

    /// `program` is that of `beside`. None if the diagrams give out.
    pub fn faults(
        &self,
        beside: &Beside,
        mut program: Program,
        (duties, role): (&Duties, &str),
        budget: &Budget,
    ) -> Result<Option<WideFaults>> {
        let known = counters(&program);
        let shared = |place: &PlaceId| known.get(place).copied().unwrap_or_else(|| program.places.push(*place));
        let numbers: IndexVec<Counter, Counter> = beside.view_places.iter().map(shared).collect();
        let choreography = self.choreography.renumbered(&numbers, program.places.clone());

        let renumbered = |places: &Vec<Counter>| places.iter().map(|&place| numbers[place]).collect();
        let in_view: FxHashSet<Counter> = numbers.iter().copied().collect();
        let setting = Setting {
            acts: beside.acts.clone(),
            duties: duties.clone(),
            role: role.to_owned(),
            queues: beside.queues.iter().filter_map(|(label, place)| Some((*label, *known.get(place)?))).collect(),
            tasks: beside.tasks.clone(),
            guards: self.guards.iter().map(|guard| guard.each_ref().map(renumbered)).collect(),
            own_places: program.places.indices().filter(|place| !in_view.contains(place)).collect(),
        };
        let outcome =
            symbolic::examine_together(&[&program, &choreography], Patience::Long, budget, move |systems, tell| {
                Sets { setting: &setting, beside: &systems[0], view: &systems[1] }.faults().map(tell)
            });
        Ok(outcome.told()?.0.pop())
    }
}

fn counters(program: &Program) -> FxHashMap<PlaceId, Counter> {
    program.places.iter_enumerated().map(|(counter, &place)| (place, counter)).collect()
}

/// The labels of several moves, and of those that a token may come back to.
fn may_repeat(program: &Program) -> FxHashSet<Label> {
    let takers = program.moves.iter_enumerated().flat_map(|(id, step)| step.consume.iter().map(move |&it| (it, id)));
    let takers = takers.into_group_map();
    let next = |id: &MoveId| {
        let outputs = program.moves[*id].produce.iter();
        outputs.filter_map(|(place, _)| takers.get(place)).flatten().copied().collect_vec()
    };
    let passing = program.passing_moves(|_| true);
    let comes_again = |id: MoveId| {
        passing.binary_search(&id).is_err() && next(&id).into_iter().any(|it| dfs_reach(it, next).contains(&id))
    };
    let in_loops = program.moves.indices().filter(|&id| comes_again(id)).map(|id| program.moves[id].label);
    program.moves.iter().map(|step| step.label).duplicates().chain(in_loops).collect()
}

/// What the thread of the diagrams needs to know. Places are those of the process beside its view.
struct Setting {
    acts: IndexVec<Label, Option<Act>>,
    duties: Duties,
    role: String,
    queues: Vec<(Label, Counter)>,
    tasks: FxHashMap<RuleId, RuleId>,
    guards: Vec<[Vec<Counter>; 2]>,
    /// Those that are not the view's.
    own_places: Vec<Counter>,
}

struct Sets<'a> {
    setting: &'a Setting,
    beside: &'a SymbolicSystem<'a>,
    /// Of the choreography, with its silent choices.
    view: &'a SymbolicSystem<'a>,
}

fn is_silent(step: &Move) -> bool {
    step.label == TAU
}

impl Sets<'_> {
    fn act(&self, step: &Move) -> Option<Act> {
        self.setting.acts[step.label]
    }

    fn is_sent(&self, label: Label) -> bool {
        self.setting.duties.get(&label) == Some(&Direction::Send)
    }

    fn faults(&self) -> Attempt<WideFaults> {
        let (beside, diagrams) = (self.beside, self.beside.diagrams);
        let acts = beside.offers(&beside.reachable)?.into_iter().filter_map(|it| self.setting.acts[it]).collect_vec();
        let mut witnesses = Vec::new();
        for &act in &acts {
            let Act::OutOfTurn(label) = act else { continue };
            witnesses.extend(self.witness(FaultKind::OutOfTurn, label, &self.out_of_turn(label)?)?);
        }

        // A state that can empty all queues leaves nothing unread.
        let emptied = beside.sparing(self.setting.queues.iter().map(|&(_, queue)| queue))?;
        let rest = diagrams.minus(&beside.reachable, &beside.leading_to(&emptied, |_| true)?)?;
        for &(label, queue) in &self.setting.queues {
            let waiting = beside.marking(&rest, queue)?;
            if !diagrams.is_empty(&waiting) {
                let readers = beside.enabling(|step| self.act(step) == Some(Act::Read(label)))?;
                let unread = diagrams.minus(&waiting, &beside.leading_to(&readers, |_| true)?)?;
                witnesses.extend(self.witness(FaultKind::Unread, label, &unread)?);
            }
        }

        // What is owed goes by its first message.
        let mut owing = self.owing()?;
        for label in self.view.labels().filter(|&label| self.is_sent(label)) {
            if diagrams.is_empty(&owing) {
                break;
            }
            let allowing = self.view.enabling(|step| step.label == label)?;
            let may_be_next =
                self.beside_any_process(&self.view.leading_to(&allowing, |step| !self.is_sent(step.label))?)?;
            witnesses.extend(self.witness(FaultKind::Owes, label, &diagrams.and(&owing, &may_be_next)?)?);
            owing = diagrams.minus(&owing, &may_be_next)?;
        }
        Ok(WideFaults { witnesses, acts })
    }

    /// The markings of the process beside its view in which the view is in `set`.
    fn beside_any_process(&self, set: &Set) -> Attempt<Set> {
        self.view.forgetting(set, self.setting.own_places.iter().copied())
    }

    fn out_of_turn(&self, label: Label) -> Attempt<Set> {
        let allowing = self.view.leading_to(&self.view.enabling(|step| step.label == label)?, is_silent)?;
        let sending = self.beside.enabling(|step| self.act(step) == Some(Act::OutOfTurn(label)))?;
        self.beside.diagrams.minus(&sending, &self.beside_any_process(&allowing)?)
    }

    fn owing(&self) -> Attempt<Set> {
        let (beside, view, diagrams) = (self.beside, self.view, self.beside.diagrams);
        let (ends, expecting) = (self.ends()?, view.enabling(|step| self.is_sent(step.label))?);
        let may_end = view.leading_to(&ends, |step| !self.is_sent(step.label))?;
        let owes = diagrams.minus(&view.leading_to(&expecting, |_| true)?, &may_end)?;

        let going_on = diagrams.or(&ends, &view.enabling(|step| !is_silent(step) && !self.is_sent(step.label))?)?;
        let waits =
            diagrams.minus(&view.leading_to(&expecting, is_silent)?, &view.leading_to(&going_on, is_silent)?)?;
        let may_wait = self.beside_any_process(&view.leading_to(&waits, is_silent)?)?;

        let senders = beside.enabling(|step| matches!(self.act(step), Some(Act::Send(_))))?;
        let sends_unaided = beside.leading_to(&senders, |step| !matches!(self.act(step), Some(Act::Arrive(_))))?;
        let sends =
            diagrams.or(&sends_unaided, &diagrams.minus(&beside.leading_to(&senders, |_| true)?, &may_wait)?)?;
        diagrams.and(&diagrams.minus(&beside.reachable, &sends)?, &self.beside_any_process(&owes)?)
    }

    /// Where the choreography's net has no step. A silent loop is no end, though the program lacks it.
    fn ends(&self) -> Attempt<Set> {
        let (view, diagrams) = (self.view, self.view.diagrams);
        let mut ends = view.stopped()?;
        for [marked, empty] in &self.setting.guards {
            let moving = marked.iter().try_fold(ends.clone(), |set, &place| view.marking(&set, place))?;
            ends = diagrams.minus(&ends, &diagrams.and(&moving, &view.sparing(empty.iter().copied())?)?)?;
        }
        Ok(ends)
    }

    /// The view's part of where a run has got to.
    fn in_view(&self, run: &ConcreteRun<'_>) -> Attempt<Set> {
        let mut marking = run.marking.clone();
        self.setting.own_places.iter().for_each(|&place| marking[place] = 0);
        self.view.only(&marking)
    }

    fn allowed(&self, run: &ConcreteRun<'_>) -> Attempt<Vec<Label>> {
        self.view.offers(&self.view.closure(&self.in_view(run)?)?)
    }

    fn next_from_role(&self, run: &ConcreteRun<'_>) -> Attempt<Vec<Label>> {
        let ahead = self.view.following(&self.in_view(run)?, |step| !self.is_sent(step.label))?;
        Ok(self.view.offers(&ahead)?.into_iter().filter(|&label| self.is_sent(label)).collect())
    }

    /// None if no state is `faulty`.
    fn witness(&self, kind: FaultKind, label: Label, faulty: &Set) -> Attempt<Option<FaultWitness>> {
        let (beside, program) = (self.beside, self.beside.program);
        if beside.diagrams.is_empty(faulty) {
            return Ok(None);
        }
        let mut run = ConcreteRun::to(beside, faulty)?;
        // The states in which it begins are too many to record one by one. So it goes by all that the view allows in any.
        let in_view = beside.forgetting(faulty, self.setting.own_places.iter().copied())?;
        let anywhere = self.view.offers(&self.view.closure(&beside.diagrams.and(&in_view, &self.view.reachable)?)?)?;
        let identity = kind.identity(&program.labels, label, &self.setting.role, std::iter::once(anywhere));

        let (allowed, mut held_up_by) = match kind {
            FaultKind::OutOfTurn => (self.allowed(&run)?, Some(label)),
            _ => {
                self.come_to_rest(&mut run, kind, faulty)?;
                (self.allowed(&run)?, None)
            }
        };
        let early = |id: MoveId| match self.act(&program.moves[id]) {
            Some(Act::OutOfTurn(own)) if !allowed.contains(&own) => Some((id, own)),
            _ => None,
        };
        let early =
            beside.moves_in(&run.marking).filter_map(early).find(|&(_, own)| held_up_by.is_none_or(|it| it == own));
        held_up_by = early.map(|(_, own)| own).filter(|_| kind != FaultKind::OutOfTurn);
        if let Some((step, _)) = early.filter(|_| kind == FaultKind::OutOfTurn) {
            run.fire(step)?;
        }

        let moves = || run.moves.iter().map(|&id| &program.moves[id]);
        Ok(Some(FaultWitness {
            kind,
            messages: if kind == FaultKind::Owes { self.next_from_role(&run)? } else { vec![label] },
            route: Route::of(program, run.rules()),
            acts: moves().filter_map(|step| self.act(step)).collect(),
            tasks: moves().filter_map(|step| self.setting.tasks.get(&step.rule).copied()).collect(),
            allowed,
            held_up_by,
            identity,
            accepted_by: Vec::new(),
        }))
    }

    /// Goes on to where the process ends up. The run stays where it is if it comes into a loop.
    fn come_to_rest(&self, run: &mut ConcreteRun<'_>, kind: FaultKind, faulty: &Set) -> Attempt<()> {
        let (beside, mut marking) = (self.beside, run.marking.clone());
        let (mut steps, mut seen) = (Vec::new(), FxHashSet::default());
        while seen.insert(marking.clone()) && steps.len() < MOST_AFTERWARDS {
            let is_usable = |&id: &MoveId| match self.act(&beside.program.moves[id]) {
                Some(Act::OutOfTurn(_)) => false,
                Some(Act::Arrive(_)) if kind == FaultKind::Unread => false,
                _ => kind == FaultKind::Unread || beside.contains(faulty, &beside.fired(&marking, id)),
            };
            let Some(step) = beside.moves_in(&marking).find(is_usable) else {
                return steps.into_iter().try_for_each(|step| run.fire(step));
            };
            marking = beside.fired(&marking, step);
            steps.push(step);
        }
        Ok(())
    }
}
