//! Weak bisimilarity and weak similarity, as games on all pairs of markings at once.
//!
//! An attacker fires a move on one side, and the other side must answer: with silent moves, the same label if the move
//! has one, and silent moves. A pair is taken out of the relation once some move has no answer that ends in it. Only
//! pairs that are in no bisimulation ever go, and when no more can go, the rest is one. The order does not matter for
//! that. Any play stays among the pairs that one trace reaches, so the relation can begin with those.
//!
//! The order does matter for speed. One pass over the diagram can try every move, and that settles the pairs that differ
//! soon. But it takes a difference back by one step only, and "within k steps of a difference" is a large diagram
//! among parallel branches. So after a few such passes the moves are tried one at a time, the last ones first.

use index_vec::IndexVec;
use itertools::Itertools;

use super::diagrams::{Diagrams, Level, Operation, Set};
use super::effect::Direction;
use super::events::{Event, Events};
use super::stop::{Attempt, promised};
use super::structure;
use super::system::{Marking, System};
use crate::explore::MoveId;
use crate::lts::TAU;
use crate::side::{PerSide, Side};

/// How many passes with every move come between two rounds of single moves.
const PASSES: usize = 3;
/// A relation this small gets more passes, since they lead to the nearest difference.
const SMALL_NODES: usize = 256;
const PASSES_WHILE_SMALL: usize = 32;

/// What the games on two systems share.
pub struct Arena<'a> {
    pub diagrams: &'a Diagrams<'a>,
    pub systems: PerSide<System<'a>>,
    /// The pairs of markings that the same trace reaches.
    pub pairs: Set,
}

impl<'a> Arena<'a> {
    pub fn new(diagrams: &'a Diagrams<'a>, systems: PerSide<System<'a>>) -> Attempt<Self> {
        let [left, right] = &systems;
        let together = |label| Some(Event([&left.event(label)?.0[..], &right.event(label)?.0[..]].concat()));
        let events = left.silent_events().chain(right.silent_events()).chain(left.labels().filter_map(together));
        let start = diagrams.and(&left.only(&left.initial)?, &right.only(&right.initial)?)?;
        let pairs = Events::new(diagrams, events, Direction::Forward).closure(diagrams, &start, &diagrams.full)?;
        Ok(Self { diagrams, systems, pairs })
    }

    pub fn initial(&self) -> PerSide<Marking> {
        self.systems.each_ref().map(|system| system.initial.clone())
    }

    pub fn only(&self, [left, right]: &PerSide<Marking>) -> Attempt<Set> {
        self.diagrams.and(&self.systems[0].only(left)?, &self.systems[1].only(right)?)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attacker {
    /// For bisimilarity.
    EitherSide,
    /// For whether the other side simulates this one.
    Only(Side),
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
    top: Level,
    alone: Operation,
    with_those_below: Operation,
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
    highest_first: PerSide<Vec<MoveId>>,
    pub relation: Set,
    history: Vec<Removal>,
    initial: Set,
}

impl<'a> Game<'a> {
    /// Takes pairs out until no more can go. For bisimilarity it stops as soon as the initial pair has gone.
    pub fn solve(arena: &'a Arena<'a>, attacker: Attacker) -> Attempt<Self> {
        let challenges = Side::BOTH.map(|side| challenges(arena, side));
        let mut game = Self {
            arena,
            attacker,
            highest_first: challenges.each_ref().map(|all| all.indices().sorted_by_key(|&id| all[id].top).collect()),
            challenges,
            relation: arena.pairs.clone(),
            history: Vec::new(),
            initial: arena.only(&arena.initial())?,
        };

        while !game.settles_in_passes()? {
            for (side, step) in structure::last_moves_first(arena.systems.each_ref().map(|system| system.program)) {
                if game.attacks_from(side) && game.remove(side, Some(step))? && game.is_over()? {
                    return Ok(game);
                }
            }
        }
        Ok(game)
    }

    pub fn relates_initial(&self) -> Attempt<bool> {
        self.arena.diagrams.meet(&self.relation, &self.initial)
    }

    fn attacks_from(&self, side: Side) -> bool {
        self.attacker != Attacker::Only(side.other())
    }

    fn is_over(&self) -> Attempt<bool> {
        Ok(self.attacker == Attacker::EitherSide && !self.relates_initial()?)
    }

    /// Makes a few passes with every move. True if no more are needed.
    fn settles_in_passes(&mut self) -> Attempt<bool> {
        let sides = Side::BOTH.into_iter().filter(|&side| self.attacks_from(side)).collect_vec();
        let mut idle = 0;
        for (turn, &side) in sides.iter().cycle().enumerate() {
            idle = if self.remove(side, None)? { 0 } else { idle + 1 };
            if idle == sides.len() || self.is_over()? {
                return Ok(true);
            }
            let passes = (turn + 1) / sides.len();
            let is_small = || passes < PASSES_WHILE_SMALL && self.arena.diagrams.size(&self.relation) < SMALL_NODES;
            if idle == 0 && passes >= PASSES && !is_small() {
                break;
            }
        }
        Ok(false)
    }

    /// Takes out the pairs in which `side` wins by `step`, or by any move. True if there were some.
    fn remove(&mut self, side: Side, step: Option<MoveId>) -> Attempt<bool> {
        let goal = match self.attacker {
            Attacker::EitherSide => {
                let silent = &self.arena.systems[side.other()].silent_backward;
                silent.closure(self.arena.diagrams, &self.relation, &self.arena.pairs)?
            }
            // A marking simulates all that its silent moves lead to, so one that only defends loses nothing by waiting.
            Attacker::Only(_) => self.relation.clone(),
        };
        let left = match step {
            Some(step) => self.surviving(&self.challenges[side][step], &self.relation, &goal)?,
            None => self.surviving_all(side, &self.highest_first[side], &self.relation, &goal)?,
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
        diagrams.at_level(challenge.alone, challenge.top, [pairs, goal], &|[pairs, goal]| {
            let effect = &attacker.effects[step];
            let attacked = diagrams.and(pairs, &effect.enabled(diagrams)?)?;
            if diagrams.is_empty(&attacked) {
                return Ok(pairs.clone());
            }
            let answerable = match attacker.program.moves[step].label {
                TAU => goal.clone(),
                label => defender.before(goal, label)?,
            };
            let lost = diagrams.minus(&attacked, &effect.fire(diagrams, &answerable, Direction::Backward)?)?;
            diagrams.minus(pairs, &lost)
        })
    }

    fn surviving_all(&self, side: Side, steps: &[MoveId], pairs: &Set, goal: &Set) -> Attempt<Set> {
        let Some((&step, lower)) = steps.split_first() else { return Ok(pairs.clone()) };
        let challenge = &self.challenges[side][step];
        self.arena.diagrams.at_level(challenge.with_those_below, challenge.top, [pairs, goal], &|[pairs, goal]| {
            self.surviving(challenge, &self.surviving_all(side, lower, pairs, goal)?, goal)
        })
    }

    /// One of `pairs` that lasted longest, and the attack that took it out. None of them is in the relation any more.
    /// Every answer to that attack ends in a pair that went earlier.
    pub fn best_defended(&self, pairs: &Set) -> Attempt<(PerSide<Marking>, Attack)> {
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
        alone: arena.diagrams.new_operation(),
        with_those_below: arena.diagrams.new_operation(),
    };
    attacker.program.moves.indices().map(challenge).collect()
}
