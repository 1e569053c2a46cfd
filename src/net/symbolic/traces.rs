//! Looking for a trace that only one side has, where the other does not simulate it.
//!
//! The search follows single markings of the one side, and with each the set of all markings that the other side can be
//! in after the same trace. If that set gets empty, the trace is found. If a member of it simulates the marking, no such
//! trace goes on from there. With nothing left to follow, there is none at all. That much is the antichain algorithm of
//! Abdulla, Chen, Holík, Mayr and Vojnar (2010), and can take exponential time.
//!
//! The move that won the simulation game is tried first. Unless the other side guesses between two moves with the same
//! label, that leads straight to the trace. So a first try begins near the end, at a marking that nothing simulates.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::arena::Arena;
use super::diagrams::Set;
use super::effect::ImageDirection;
use super::game::Game;
use super::run::ConcreteRun;
use super::stop::Attempt;
use super::system::PlainMarking;
use crate::base::side::Side;
use crate::lts::{Label, TAU};
use crate::net::explore::MoveId;

/// What a position costs besides its marking.
const POSITION_BYTES: usize = 128;

pub struct TraceSearch<'a> {
    arena: &'a Arena<'a>,
    side: Side,
    simulation: &'a Game<'a>,
    /// The trace after which it begins.
    opening: Vec<Label>,
    seen: FxHashSet<Rc<TracePosition>>,
    /// From the start to the newest position.
    path: Vec<TraceFrame>,
}

#[derive(PartialEq, Eq, Hash)]
struct TracePosition {
    marking: PlainMarking,
    others: Set,
}

struct TraceFrame {
    position: Rc<TracePosition>,
    /// The label of the move which led here.
    label: Label,
    /// The last is next.
    untried: Vec<MoveId>,
}

impl<'a> TraceSearch<'a> {
    /// For a trace that only `side` has, and that begins with `opening`, a run of that side.
    pub fn new(arena: &'a Arena<'a>, side: Side, simulation: &'a Game<'a>, opening: &ConcreteRun<'_>) -> Attempt<Self> {
        let trace = opening.trace();
        let others = arena.systems[side.other()].along(&trace)?.swap_remove(trace.len());
        let mut search = Self { arena, side, simulation, opening: trace, seen: FxHashSet::default(), path: Vec::new() };
        search.enter(TracePosition { marking: opening.marking.clone(), others }, TAU)?;
        Ok(search)
    }

    /// If it began at the start, and the game is settled, this proves that the other side has every trace of this one.
    pub fn is_exhausted(&self) -> bool {
        self.path.is_empty()
    }

    /// Goes on for about the length of a run.
    pub fn advance(&mut self) -> Attempt<Option<(Side, Vec<Label>)>> {
        let (own, other) = (&self.arena.systems[self.side], &self.arena.systems[self.side.other()]);
        self.arena
            .diagrams
            .budget
            .check_memory(self.seen.len() * (size_of_val(&own.initial.raw[..]) + POSITION_BYTES))?;

        for _ in 0..=own.program.moves.len() + other.program.moves.len() {
            let Some(TraceFrame { position, untried, .. }) = self.path.last_mut() else { break };
            if self.arena.diagrams.is_empty(&position.others) {
                break;
            }
            let Some(step) = untried.pop() else {
                self.path.pop();
                continue;
            };
            self.arena.diagrams.count_step()?;
            let label = own.program.moves[step].label;
            let next = TracePosition {
                marking: own.fired(&position.marking, step),
                others: other.after(&position.others, label)?,
            };
            self.enter(next, label)?;
        }

        if !self.path.last().is_some_and(|visit| self.arena.diagrams.is_empty(&visit.position.others)) {
            return Ok(None);
        }
        let labels = self.path.iter().map(|visit| visit.label).filter(|&label| label != TAU);
        let trace: Vec<_> = self.opening.iter().copied().chain(labels).collect();
        Ok(Some((self.side, shortened(self.arena, self.side, &trace)?)))
    }

    fn enter(&mut self, position: TracePosition, label: Label) -> Attempt<()> {
        let (position, own) = (Rc::new(position), &self.arena.systems[self.side]);
        if !self.seen.insert(position.clone()) {
            return Ok(());
        }
        if self.arena.diagrams.is_empty(&position.others) {
            self.path.push(TraceFrame { position, label, untried: Vec::new() });
            return Ok(());
        }
        let pairs = self.arena.diagrams.and(&own.only(&position.marking)?, &position.others)?;
        if self.arena.diagrams.meet(&pairs, &self.simulation.relation)? {
            return Ok(());
        }

        let (_, best) = self.simulation.best_defended(&pairs)?;
        let untried = own.moves_in(&position.marking).filter(|&step| step != best.step).chain([best.step]).collect();
        self.path.push(TraceFrame { position, label, untried });
        Ok(())
    }
}

/// Leaves out each label without which it is still a trace of `side` alone, from the last to the first.
pub fn shortened(arena: &Arena<'_>, side: Side, trace: &[Label]) -> Attempt<Vec<Label>> {
    let systems = [side, side.other()].map(|side| &arena.systems[side]);
    let (diagrams, layers) = (arena.diagrams, [systems[0].along(trace)?, systems[1].along(trace)?]);

    // For each side, the markings from which the labels that have been kept can follow.
    let (mut kept, mut going_on) = (Vec::new(), systems.map(|system| system.reachable.clone()));
    for (index, &label) in trace.iter().enumerate().rev() {
        let has_rest = |side: usize| diagrams.meet(&layers[side][index], &going_on[side]);
        if has_rest(0)? && !has_rest(1)? {
            continue;
        }
        kept.push(label);
        for (system, going_on) in systems.iter().zip(&mut going_on) {
            *going_on =
                system.silently_before(&system.fire(going_on, label, ImageDirection::Backward)?, &system.reachable)?;
        }
    }
    kept.reverse();
    Ok(kept)
}
