//! The transition system of one program, with sets of markings in place of states.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::diagrams::{BddLevel, Diagrams, Operation, Set};
use super::effect::{ImageDirection, SymbolicEffect};
use super::events::{Events, SynchronisedMove};
use super::field::{BitVector, MOST_BITS};
use super::stop::{Attempt, Stop};
use super::structure::{self, Feeders};
use crate::base::side::Side;
use crate::lts::formula::Formula;
use crate::lts::{Label, TAU};
use crate::net::explore::{Counter, Move, MoveId, Program};

const FEW_CLEARED: usize = 4;

/// The count on each place.
pub type PlainMarking = IndexVec<Counter, u32>;

pub struct SymbolicSystem<'a> {
    pub diagrams: &'a Diagrams<'a>,
    pub program: &'a Program,
    fields: IndexVec<Counter, BitVector>,
    pub effects: IndexVec<MoveId, Rc<SymbolicEffect>>,
    visible: BTreeMap<Label, Visible>,
    silent_forward: Events,
    pub silent_backward: Events,
    pub initial: PlainMarking,
    /// No count in it overflows its field, so every move is exact on it.
    pub reachable: Set,
}

/// The moves with one label.
struct Visible {
    event: SynchronisedMove,
    /// Fired backward.
    feeders: Rc<Events>,
    /// Whether a feeder in a silent loop empties many places, so that it leads back to far more markings than are reachable.
    is_loose: bool,
}

/// Whether a label is enabled somewhere in a set.
struct Offer {
    label: Label,
    top: BddLevel,
    /// New for each set, since what counts is whether the probe ran.
    operation: Operation,
    is_made: Cell<bool>,
}

impl<'a> SymbolicSystem<'a> {
    /// `tops` has the first level of each place. Fields begin with one bit, and widen until all that is reachable fits.
    pub fn new(
        diagrams: &'a Diagrams<'a>,
        side: Side,
        program: &'a Program,
        tops: &IndexVec<Counter, BddLevel>,
    ) -> Attempt<Self> {
        let mut fields: IndexVec<Counter, _> = tops.iter().map(|&top| BitVector { top, bits: 1 }).collect();
        let mut needed = program.initial.clone();
        let (effects, reachable) = loop {
            for (place, count) in needed {
                fields[place].bits = fields[place].bits.max(u32::BITS - count.leading_zeros());
                if fields[place].bits > MOST_BITS {
                    return Err(Stop::Overflow(side, program.places[place]));
                }
            }
            let effect = |step| Rc::new(SymbolicEffect::new(diagrams, step, |place| fields[place]));
            let effects: IndexVec<MoveId, _> = program.moves.iter().map(effect).collect();
            let start = only(diagrams, fields.iter().copied().zip(initial(program)))?;
            let all = Events::new(diagrams, effects.iter().map(alone), ImageDirection::Forward);
            let reachable = all.closure(diagrams, &start, &diagrams.full)?;

            needed = effects.iter().flat_map(|effect| effect.overflows()).collect();
            if needed.is_empty() {
                break (
                    effects.iter().map(|effect| Rc::new(effect.fitting(diagrams))).collect::<IndexVec<_, _>>(),
                    reachable,
                );
            }
        };

        let mut by_label = program.moves.indices().into_group_map_by(|&id| program.moves[id].label);
        let silent = by_label.remove(&TAU).unwrap_or_default();
        let (feeders, passing) = (Feeders::new(program), structure::passing_moves(program));
        let is_reset = |id: &MoveId| program.moves[*id].clear.len() > FEW_CLEARED && passing.binary_search(id).is_err();
        let resetting = silent.iter().copied().filter(is_reset).collect_vec();
        // Labels with the same feeders share what is remembered of them.
        let (mut visible, mut by_feeders) = (BTreeMap::new(), FxHashMap::default());
        for (label, moves) in by_label.into_iter().sorted() {
            diagrams.budget.check()?;
            let event = SynchronisedMove(vec![moves.iter().map(|&id| effects[id].clone()).collect()]);
            let feeders = feeders.of(&moves);
            let is_loose = feeders.iter().any(|id| resetting.contains(id));
            let feeders = by_feeders
                .entry(feeders)
                .or_insert_with_key(|feeders| Rc::new(events(diagrams, &effects, feeders, ImageDirection::Backward)));
            visible.insert(label, Visible { event, feeders: feeders.clone(), is_loose });
        }

        Ok(Self {
            diagrams,
            program,
            fields,
            visible,
            silent_forward: events(diagrams, &effects, &silent, ImageDirection::Forward),
            silent_backward: events(diagrams, &effects, &silent, ImageDirection::Backward),
            effects,
            initial: initial(program),
            reachable,
        })
    }

    /// Each of `moves` as an event of its own.
    pub fn events(&self, moves: &[MoveId], direction: ImageDirection) -> Events {
        events(self.diagrams, &self.effects, moves, direction)
    }

    /// The visible labels that it has a move for.
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.visible.keys().copied()
    }

    pub fn silent_events(&self) -> impl Iterator<Item = SynchronisedMove> {
        self.program
            .moves
            .iter()
            .zip(&self.effects)
            .filter(|(step, _)| step.label == TAU)
            .map(|(_, effect)| alone(effect))
    }

    pub fn event(&self, label: Label) -> Option<&SynchronisedMove> {
        self.visible.get(&label).map(|visible| &visible.event)
    }

    /// The set with `marking` alone. Like every set of one system, it leaves the other system's places free.
    pub fn only(&self, marking: &PlainMarking) -> Attempt<Set> {
        only(self.diagrams, self.fields.iter().copied().zip(marking.iter().copied()))
    }

    /// The set in which all bits of this system are ones.
    pub fn bits(&self) -> Attempt<Set> {
        self.only(&self.fields.iter().map(|field| field.most()).collect())
    }

    /// This system's marking in some member of `set`.
    pub fn pick(&self, set: &Set) -> Option<PlainMarking> {
        let ones = self.diagrams.pick(set)?;
        let count = |field: &BitVector| {
            let levels = field.top..field.top + field.bits;
            levels.fold(0, |count, level| count << 1 | u32::from(ones.binary_search(&level).is_ok()))
        };
        Some(self.fields.iter().map(count).collect())
    }

    /// `set` is of this system alone.
    pub fn contains(&self, set: &Set, marking: &PlainMarking) -> bool {
        let marked = self.fields.iter().zip(marking).filter(|(_, count)| **count > 0);
        self.diagrams
            .contains(set, &marked.flat_map(|(field, &count)| field.ones(count)).sorted_unstable().collect_vec())
    }

    pub fn is_enabled(&self, id: MoveId, marking: &PlainMarking) -> bool {
        self.program.moves[id].is_enabled(|place| marking[place] > 0)
    }

    /// The moves that `marking` enables.
    pub fn moves_in(&self, marking: &PlainMarking) -> impl Iterator<Item = MoveId> {
        self.program.moves.indices().filter(|&id| self.is_enabled(id, marking))
    }

    pub fn fired(&self, marking: &PlainMarking, id: MoveId) -> PlainMarking {
        let (step, mut marking) = (&self.program.moves[id], marking.clone());
        step.consume.iter().for_each(|&place| marking[place] -= 1);
        step.clear.iter().for_each(|&place| marking[place] = 0);
        step.produce.iter().for_each(|&(place, count)| marking[place] += count);
        marking
    }

    /// What silent moves lead to from `set`.
    pub fn closure(&self, set: &Set) -> Attempt<Set> {
        self.silent_forward.closure(self.diagrams, set, &self.diagrams.full)
    }

    /// Where it can be before the first label.
    pub fn start(&self) -> Attempt<Set> {
        self.closure(&self.only(&self.initial)?)
    }

    /// What `label` and then silent moves lead to from `set`, which is closed under silent moves.
    pub fn after(&self, set: &Set, label: Label) -> Attempt<Set> {
        if label == TAU { Ok(set.clone()) } else { self.closure(&self.fire(set, label, ImageDirection::Forward)?) }
    }

    /// Where it can be before the first label of `trace`, and after each.
    pub fn along(&self, trace: &[Label]) -> Attempt<Vec<Set>> {
        let mut layers = vec![self.start()?];
        for (index, &label) in trace.iter().enumerate() {
            layers.push(self.after(&layers[index], label)?);
        }
        Ok(layers)
    }

    /// One move with the visible `label`.
    pub fn fire(&self, set: &Set, label: Label, direction: ImageDirection) -> Attempt<Set> {
        self.event(label).map_or(Ok(self.diagrams.empty.clone()), |event| event.fire(self.diagrams, set, direction))
    }

    /// The markings from which feeders of `label`, and then `label`, lead into `goal`. Other silent moves would add no
    /// reachable marking, if `goal` has all those from which they lead into it.
    pub fn before(&self, goal: &Set, label: Label) -> Attempt<Set> {
        let diagrams = self.diagrams;
        let Some(Visible { event, feeders, is_loose }) = self.visible.get(&label) else {
            return Ok(diagrams.empty.clone());
        };
        let within = if *is_loose { &self.reachable } else { &diagrams.full };
        feeders.closure(
            diagrams,
            &diagrams.and(&event.fire(diagrams, goal, ImageDirection::Backward)?, within)?,
            within,
        )
    }

    /// [`SymbolicSystem::before`] looks at nothing above this level.
    pub fn top_of(&self, label: Label) -> BddLevel {
        self.visible.get(&label).map_or(BddLevel::MAX, |visible| {
            if visible.is_loose { 0 } else { visible.event.top().min(visible.feeders.top()) }
        })
    }

    /// `set`, and the reachable markings from which `step` leads into it.
    pub fn with_those_before(&self, set: &Set, step: MoveId) -> Attempt<Set> {
        let (diagrams, effect) = (self.diagrams, &self.effects[step]);
        diagrams.at_level(diagrams.new_operation(), effect.top(), [set, &self.reachable], &|[set, reachable]| {
            diagrams.or(set, &diagrams.and(&effect.fire(diagrams, set, ImageDirection::Backward)?, reachable)?)
        })
    }

    /// The members of `within` from which silent moves lead into `goal`. `within` is closed under silent moves.
    pub fn silently_before(&self, goal: &Set, within: &Set) -> Attempt<Set> {
        self.silent_backward.closure(self.diagrams, &self.diagrams.and(goal, within)?, within)
    }

    /// The reachable markings that enable a move which `is_meant`.
    pub fn enabling(&self, is_meant: impl Fn(&Move) -> bool) -> Attempt<Set> {
        self.among_reachable(&self.moving(is_meant, ImageDirection::Backward).step(self.diagrams, &self.reachable)?)
    }

    /// The reachable markings from which moves that are `usable` lead into `goal`.
    pub fn leading_to(&self, goal: &Set, usable: impl Fn(&Move) -> bool) -> Attempt<Set> {
        let backward = self.moving(usable, ImageDirection::Backward);
        backward.closure(self.diagrams, &self.among_reachable(goal)?, &self.reachable)
    }

    /// What moves that are `usable` lead to from `set`.
    pub fn following(&self, set: &Set, usable: impl Fn(&Move) -> bool) -> Attempt<Set> {
        self.moving(usable, ImageDirection::Forward).closure(self.diagrams, set, &self.diagrams.full)
    }

    /// The reachable markings that enable no move.
    pub fn stopped(&self) -> Attempt<Set> {
        self.diagrams.minus(&self.reachable, &self.enabling(|_| true)?)
    }

    fn among_reachable(&self, set: &Set) -> Attempt<Set> {
        self.diagrams.and(set, &self.reachable)
    }

    /// Each move that `is_meant` as an event of its own.
    pub fn moving(&self, is_meant: impl Fn(&Move) -> bool, direction: ImageDirection) -> Events {
        let moves = self.program.moves.indices().filter(|&id| is_meant(&self.program.moves[id])).collect_vec();
        self.events(&moves, direction)
    }

    /// The labels of the moves that some member of `set` enables. One walk down the diagram finds them all.
    pub fn offers(&self, set: &Set) -> Attempt<Vec<Label>> {
        let probe = |(&label, visible): (&Label, &Visible)| Offer {
            label,
            top: visible.event.top(),
            operation: self.diagrams.new_operation(),
            is_made: Cell::new(false),
        };
        let offers = self.visible.iter().map(probe).sorted_by_key(|offer| offer.top).collect_vec();
        self.look_for(&offers, set)?;
        Ok(offers.iter().filter(|offer| offer.is_made.get()).map(|offer| offer.label).sorted().collect())
    }

    fn look_for(&self, offers: &[Offer], set: &Set) -> Attempt<()> {
        let Some((offer, lower)) = offers.split_first() else { return Ok(()) };
        let diagrams = self.diagrams;
        let visit = |[set]: &[Set; 1]| {
            if !offer.is_made.get() {
                let enabled = self.fire(&diagrams.full, offer.label, ImageDirection::Backward)?;
                offer.is_made.set(diagrams.meet(set, &enabled)?);
            }
            self.look_for(lower, set)?;
            Ok(diagrams.empty.clone())
        };
        diagrams.at_level(offer.operation, offer.top, [set], &visit).map(drop)
    }

    /// The members of `set` in which `formula` is true. It tries all silent moves, and so does not rest on the feeders.
    pub fn satisfying(&self, set: &Set, formula: &Formula) -> Attempt<Set> {
        match formula {
            Formula::All(parts) => parts.iter().try_fold(set.clone(), |left, part| self.satisfying(&left, part)),
            Formula::Not(inner) => self.diagrams.minus(set, &self.satisfying(set, inner)?),
            Formula::Can(trace, then) => {
                let mut layers = vec![self.closure(set)?];
                for (index, &label) in trace.iter().enumerate() {
                    layers.push(self.after(&layers[index], label)?);
                }
                let last = &layers[trace.len()];
                let mut good = self.silently_before(&self.satisfying(last, then)?, last)?;
                for (layer, &label) in layers.iter().zip(trace).rev() {
                    good = self.silently_before(&self.fire(&good, label, ImageDirection::Backward)?, layer)?;
                }
                self.diagrams.and(set, &good)
            }
        }
    }

    /// How many markings are reachable.
    #[allow(clippy::mutable_key_type, reason = "a set is hashed by its node, which never changes")]
    pub fn count(&self) -> f64 {
        let mut ways = FxHashMap::from_iter([(self.reachable.clone(), 1.0)]);
        for field in self.fields.iter().sorted_by_key(|field| field.top) {
            for (set, count) in std::mem::take(&mut ways) {
                let parts = field.split(self.diagrams, &set).into_iter().filter(|part| !self.diagrams.is_empty(part));
                parts.for_each(|part| *ways.entry(part).or_default() += count);
            }
        }
        ways.values().sum()
    }

    /// The members of `set` with a token on `place`.
    pub fn marking(&self, set: &Set, place: Counter) -> Attempt<Set> {
        self.holding_more(set, place, 0)
    }

    /// The members of `set` with more than `count` tokens on `place`.
    pub fn holding_more(&self, set: &Set, place: Counter, count: u32) -> Attempt<Set> {
        let (diagrams, field) = (self.diagrams, self.fields[place]);
        if count >= field.most() {
            return Ok(diagrams.empty.clone());
        }
        (0..=count).try_fold(set.clone(), |set, few| {
            diagrams.minus(&set, &field.holding(diagrams, few, diagrams.full.clone())?)
        })
    }

    /// The markings with no token on any of `places`.
    pub fn sparing(&self, places: impl IntoIterator<Item = Counter>) -> Attempt<Set> {
        only(self.diagrams, places.into_iter().map(|place| (self.fields[place], 0)))
    }

    /// The markings that differ from a member of `set` on `places` at most.
    pub fn forgetting(&self, set: &Set, places: impl IntoIterator<Item = Counter>) -> Attempt<Set> {
        let bits = places.into_iter().map(|place| (self.fields[place], self.fields[place].most()));
        self.diagrams.and_for_some(set, &self.diagrams.full, &only(self.diagrams, bits)?)
    }
}

fn events(
    diagrams: &Diagrams<'_>,
    effects: &IndexVec<MoveId, Rc<SymbolicEffect>>,
    moves: &[MoveId],
    direction: ImageDirection,
) -> Events {
    Events::new(diagrams, moves.iter().map(|&id| alone(&effects[id])), direction)
}

fn alone(effect: &Rc<SymbolicEffect>) -> SynchronisedMove {
    SynchronisedMove(vec![vec![effect.clone()]])
}

fn initial(program: &Program) -> PlainMarking {
    let mut marking = index_vec![0; program.places.len()];
    program.initial.iter().for_each(|&(place, count)| marking[place] = count);
    marking
}

fn only(diagrams: &Diagrams<'_>, counts: impl Iterator<Item = (BitVector, u32)>) -> Attempt<Set> {
    let mut lowest_first = counts.sorted_by_key(|(field, _)| field.top).rev();
    lowest_first.try_fold(diagrams.full.clone(), |below, (field, count)| field.holding(diagrams, count, below))
}
