//! Weak bisimilarity and weak similarity, as games on all pairs of markings at once.
//!
//! An attacker fires a move on one side, and the other side must answer: with silent moves, the same label if the move
//! has one, and silent moves. A pair is taken out of the relation once some move has no answer that ends in it. Only
//! pairs that are in no bisimulation ever go, and when no more can go, the rest is one. The order does not matter for
//! that. Any play stays among the pairs that one trace reaches, so the relation can begin with those.
//!
//! A pair far from the start need not be traced back to it. Every reachable marking needs a partner, so the defender has
//! lost as soon as one has none left.
//!
//! The order does matter for speed. One pass over the diagram can try every move, and that settles the pairs that differ
//! soon. But it takes a difference back by one step only, and "within k steps of a difference" is a large diagram
//! among parallel branches. So once it begins to grow, the moves are tried one at a time, the last ones first.

use std::ops::Range;

use index_vec::IndexVec;
use itertools::Itertools;

use super::arena::Arena;
use super::diagrams::{BddLevel, Operation, Set};
use super::effect::ImageDirection;
use super::run::ConcreteRun;
use super::screen::Screen;
use super::stop::{Attempt, promised};
use super::system::PlainMarking;
use crate::base::side::{PerSide, Side};
use crate::lts::TAU;
use crate::net::explore::MoveId;

/// How many passes with every move come between two rounds of single moves: the fewest, and the most.
const PASSES: Range<usize> = 3..48;
/// Passes go on while they leave the diagram no larger than so many nodes, or than so many times what it was.
const SMALL_NODES: usize = 256;
const GROWTH: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attacker {
    /// For bisimilarity.
    EitherSide,
    /// For whether the other side simulates this one.
    Only(Side),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    /// The defender has lost, or nothing more can be taken out.
    Decided,
    /// Nothing more can be taken out. Only then is what is left a simulation or a bisimulation.
    Settled,
}

#[derive(Clone, Copy)]
pub struct Attack {
    pub side: Side,
    pub step: MoveId,
}

/// An attack, as it is tried on diagrams.
struct Challenge {
    attack: Attack,
    /// Neither it nor its answers look at anything above this level.
    top: BddLevel,
    operation: Operation,
}

/// A moment at which pairs were taken out.
struct Removal {
    /// The relation just before.
    relation: Set,
    /// The pairs from which silent moves of the defender led into that.
    goal: Set,
    side: Side,
    /// None if all the moves of the side were tried.
    step: Option<MoveId>,
}

pub struct Game<'a> {
    arena: &'a Arena<'a>,
    attacker: Attacker,
    challenges: PerSide<IndexVec<MoveId, Challenge>>,
    screens: PerSide<Screen<'a>>,
    pub relation: Set,
    /// For each attacking side, the relation when it last attacked, and the goal of the defender's answers then.
    goals: PerSide<Option<(Set, Set)>>,
    history: Vec<Removal>,
    initial: Set,
}

impl<'a> Game<'a> {
    pub fn new(arena: &'a Arena<'a>, attacker: Attacker) -> Attempt<Self> {
        Ok(Self {
            arena,
            attacker,
            challenges: Side::BOTH.map(|side| challenges(arena, side)),
            screens: Side::BOTH.map(|side| Screen::new(arena, side)),
            relation: arena.pairs.clone(),
            goals: [None, None],
            history: Vec::new(),
            initial: arena.only(&arena.initial())?,
        })
    }

    /// Takes pairs out. True if the defender wins: no more can go, and the initial pair is left.
    pub fn play(&mut self, until: Until) -> Attempt<bool> {
        let (sides, may_stop) = (self.attacking_sides(), until == Until::Decided);
        loop {
            let (mut idle, small) = (0, SMALL_NODES.max(self.size() * GROWTH));
            for (turn, &side) in sides.iter().cycle().enumerate() {
                if idle == 0 && may_stop && self.is_lost()? {
                    return Ok(false);
                }
                let passes = turn / sides.len();
                if idle == 0 && passes >= PASSES.start && (passes >= PASSES.end || self.size() > small) {
                    break;
                }
                idle = if self.remove(side, None)? { 0 } else { idle + 1 };
                if idle == sides.len() {
                    return self.relates_initial();
                }
            }

            for (side, step) in self.arena.last_moves_first() {
                if sides.contains(&side) && self.remove(side, Some(step))? && may_stop && !self.relates_initial()? {
                    return Ok(false);
                }
            }
        }
    }

    fn size(&self) -> usize {
        self.arena.diagrams.size(&self.relation)
    }

    fn attacking_sides(&self) -> Vec<Side> {
        Side::BOTH.into_iter().filter(|&side| self.attacker != Attacker::Only(side.other())).collect()
    }

    fn relates_initial(&self) -> Attempt<bool> {
        self.arena.diagrams.meet(&self.relation, &self.initial)
    }

    fn is_lost(&self) -> Attempt<bool> {
        for side in self.attacking_sides() {
            if !self.arena.diagrams.is_empty(&self.arena.unpartnered(side, &self.relation)?) {
                return Ok(true);
            }
        }
        Ok(!self.relates_initial()?)
    }

    /// A run of an attacking side to a marking that has no partner left. Of two it gives that with the shorter trace.
    pub fn run_to_unpartnered(&self) -> Attempt<Option<(Side, ConcreteRun<'a>)>> {
        let mut runs = Vec::new();
        for side in self.attacking_sides().into_iter().rev() {
            let unpartnered = self.arena.unpartnered(side, &self.relation)?;
            if !self.arena.diagrams.is_empty(&unpartnered) {
                runs.push((side, ConcreteRun::to(&self.arena.systems[side], &unpartnered)?));
            }
        }
        Ok(runs.into_iter().min_by_key(|(_, run)| run.trace().len()))
    }

    /// Takes out the pairs in which `side` wins by `step`, or by any move. True if there were some.
    fn remove(&mut self, side: Side, step: Option<MoveId>) -> Attempt<bool> {
        let goal = match self.attacker {
            Attacker::EitherSide => {
                let silent = &self.arena.systems[side.other()].silent_backward;
                let known = self.goals[side].take().filter(|(relation, _)| *relation == self.relation);
                let find = || silent.closure(self.arena.diagrams, &self.relation, &self.arena.pairs);
                let goal = known.map_or_else(find, |(_, goal)| Ok(goal))?;
                self.goals[side] = Some((self.relation.clone(), goal.clone()));
                goal
            }
            // A marking simulates all that its silent moves lead to, so one that only defends loses nothing by waiting.
            Attacker::Only(_) => self.relation.clone(),
        };
        let goal = self.arena.diagrams.or(&goal, &self.arena.left_out[side])?;
        let left = match step {
            Some(step) => self.surviving(&self.challenges[side][step], &self.relation, &goal)?,
            None => {
                let suspects = self.screens[side].suspects(&self.relation, &goal)?;
                let challenges = suspects.into_iter().map(|step| &self.challenges[side][step]);
                let highest_first = challenges.sorted_by_key(|challenge| challenge.top);
                let named = highest_first.map(|challenge| (challenge, self.arena.diagrams.new_operation()));
                self.surviving_all(&named.collect_vec(), &self.relation, &goal)?
            }
        };
        if left == self.relation {
            return Ok(false);
        }
        self.history.push(Removal { relation: std::mem::replace(&mut self.relation, left), goal, side, step });
        Ok(true)
    }

    /// The members of `pairs` in which the move is not enabled, or has an answer that ends in `goal`.
    fn surviving(&self, challenge: &Challenge, pairs: &Set, goal: &Set) -> Attempt<Set> {
        let (diagrams, Attack { side, step }) = (self.arena.diagrams, challenge.attack);
        let (attacker, defender) = (&self.arena.systems[side], &self.arena.systems[side.other()]);
        diagrams.at_level(challenge.operation, challenge.top, [pairs, goal], &|[pairs, goal]| {
            let effect = &attacker.effects[step];
            let attacked = diagrams.and(pairs, &effect.enabled(diagrams)?)?;
            if diagrams.is_empty(&attacked) {
                return Ok(pairs.clone());
            }
            let answerable = match attacker.program.moves[step].label {
                TAU => goal.clone(),
                label => defender.before(goal, label)?,
            };
            let lost = diagrams.minus(&attacked, &effect.fire(diagrams, &answerable, ImageDirection::Backward)?)?;
            diagrams.minus(pairs, &lost)
        })
    }

    /// Each operation stands for its challenge together with those after it.
    fn surviving_all(&self, challenges: &[(&Challenge, Operation)], pairs: &Set, goal: &Set) -> Attempt<Set> {
        let Some((&(challenge, operation), lower)) = challenges.split_first() else { return Ok(pairs.clone()) };
        self.arena.diagrams.at_level(operation, challenge.top, [pairs, goal], &|[pairs, goal]| {
            self.surviving(challenge, &self.surviving_all(lower, pairs, goal)?, goal)
        })
    }

    /// One of `pairs` that lasted longest, and the attack that took it out. None of them is in the relation any more.
    /// Every answer to that attack ends in a pair that went earlier.
    pub fn best_defended(&self, pairs: &Set) -> Attempt<(PerSide<PlainMarking>, Attack)> {
        let diagrams = self.arena.diagrams;
        let (mut low, mut high) = (0, self.history.len());
        while high - low > 1 {
            let middle = usize::midpoint(low, high);
            *(if diagrams.meet(&self.history[middle].relation, pairs)? { &mut low } else { &mut high }) = middle;
        }
        let removal = promised(self.history.get(low))?;
        let longest = diagrams.and(&removal.relation, pairs)?;
        let [left, right] = self.arena.systems.each_ref().map(|system| promised(system.pick(&longest)));
        let pair = [left?, right?];

        let side = removal.side;
        let mut winning = removal.step;
        if winning.is_none() {
            let only = self.arena.only(&pair)?;
            for step in self.arena.systems[side].moves_in(&pair[side]) {
                if diagrams.is_empty(&self.surviving(&self.challenges[side][step], &only, &removal.goal)?) {
                    winning = Some(step);
                    break;
                }
            }
        }
        Ok((pair, Attack { side, step: promised(winning)? }))
    }
}

fn challenges(arena: &Arena<'_>, side: Side) -> IndexVec<MoveId, Challenge> {
    let (attacker, defender) = (&arena.systems[side], &arena.systems[side.other()]);
    let challenge = |step: MoveId| Challenge {
        attack: Attack { side, step },
        top: attacker.effects[step].top().min(defender.top_of(attacker.program.moves[step].label)),
        operation: arena.diagrams.new_operation(),
    };
    attacker.program.moves.indices().map(challenge).collect()
}
