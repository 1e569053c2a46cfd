//! Why two systems are not bisimilar, from the game that the defender has lost.
//!
//! Nearly always the play passes a point where one side can be in a state whose *menu*, the labels that can come next,
//! no state of the other side has. That is easy to tell. Otherwise the attacker's whole strategy becomes a formula, as in
//! `engine/refinement.rs`.

use itertools::Itertools;

use super::arena::Arena;
use super::diagrams::{Diagrams, Set};
use super::difference::SymbolicCounterexample;
use super::game::{Attack, Game};
use super::run::ConcreteRun;
use super::stop::Attempt;
use super::system::PlainMarking;
use crate::base::budget::limit;
use crate::base::side::{PerSide, Side};
use crate::lts::formula::Formula;
use crate::lts::{Label, TAU};

/// Formulas are built and printed by recursion.
const DEEPEST_FORMULA: usize = 4096;

/// `lost_run` leads to a marking that has no partner left, if there is one.
pub fn difference<'a>(
    arena: &'a Arena<'a>,
    game: &Game<'_>,
    lost_run: Option<(Side, ConcreteRun<'a>)>,
) -> Attempt<SymbolicCounterexample> {
    // No state of the other side after the same trace is bisimilar to the end of this run.
    let (side, run, played) = match lost_run {
        Some((side, run)) => {
            let trace = run.trace();
            (side, run, trace)
        }
        None => (Side::Right, ConcreteRun::new(&arena.systems[Side::Right]), longest_play(arena, game)?),
    };

    let (side, trace, goal) = match odd_menu(arena, &played)? {
        Some(found) => found,
        None => {
            let (trace, other) = (run.trace(), &arena.systems[side.other()]);
            let is_at_start = run.marking == arena.systems[side].initial && trace.is_empty();
            let others =
                if is_at_start { other.only(&other.initial)? } else { other.along(&trace)?.swap_remove(trace.len()) };
            let formula = separating(arena, game, side, &run.marking, others, 0)?;
            unwrapped(arena, side, trace, formula)?
        }
    };
    SymbolicCounterexample::confirmed(&arena.systems, side, trace, goal)
}

/// Goes into a part of `goal` for as long as that part alone tells the sides apart, after a longer trace.
fn unwrapped(arena: &Arena<'_>, side: Side, trace: Vec<Label>, goal: Formula) -> Attempt<(Side, Vec<Label>, Formula)> {
    for part in if let Formula::All(parts) = &goal { &parts[..] } else { std::slice::from_ref(&goal) } {
        let (side, step) = if let Formula::Not(step) = part { (side.other(), &**step) } else { (side, part) };
        let Formula::Can(more, then) = step else { continue };
        let longer = [&trace[..], more].concat();
        let can_show = |side: Side| -> Attempt<bool> {
            let system = &arena.systems[side];
            Ok(!arena.diagrams.is_empty(&system.satisfying(&system.along(&longer)?[longer.len()], then)?))
        };
        if can_show(side)? && !can_show(side.other())? {
            return unwrapped(arena, side, longer, (**then).clone());
        }
    }
    Ok((side, trace, goal))
}

/// An attack that has been made.
struct Turn {
    label: Label,
    attacker: PlainMarking,
    answers: Set,
}

impl Turn {
    fn of(arena: &Arena<'_>, pair: &PerSide<PlainMarking>, Attack { side, step }: Attack) -> Attempt<Self> {
        let (attacker, defender) = (&arena.systems[side], &arena.systems[side.other()]);
        let label = attacker.program.moves[step].label;
        let answers = defender.after(&defender.closure(&defender.only(&pair[side.other()])?)?, label)?;
        Ok(Self { label, attacker: attacker.fired(&pair[side], step), answers })
    }
}

/// The labels that both sides take when the defender always gives the answer that lasted longest.
fn longest_play(arena: &Arena<'_>, game: &Game<'_>) -> Attempt<Vec<Label>> {
    let (mut trace, mut pairs) = (Vec::new(), arena.only(&arena.initial())?);
    loop {
        let (pair, attack) = game.best_defended(&pairs)?;
        let turn = Turn::of(arena, &pair, attack)?;
        if arena.diagrams.is_empty(&turn.answers) {
            return Ok(trace);
        }
        trace.extend((turn.label != TAU).then_some(turn.label));
        pairs = arena.diagrams.and(&arena.systems[attack.side].only(&turn.attacker)?, &turn.answers)?;
    }
}

/// For each label, the markings of one side in which it can come next.
type EnablingSets = Vec<(Label, Set)>;

/// The shortest start of `trace` after which one side has a menu of its own, and a formula for that.
fn odd_menu(arena: &Arena<'_>, trace: &[Label]) -> Attempt<Option<(Side, Vec<Label>, Formula)>> {
    let (diagrams, [left, right]) = (arena.diagrams, &arena.systems);
    let (mut menus, mut same_menu): (PerSide<EnablingSets>, _) = (Default::default(), arena.pairs.clone());
    for label in left.labels().merge(right.labels()).dedup() {
        let can = [left.before(&diagrams.full, label)?, right.before(&diagrams.full, label)?];
        same_menu = diagrams.and(&same_menu, &diagrams.agreeing(&can[0], &can[1])?)?;
        menus.iter_mut().zip(can).for_each(|(menus, can)| menus.push((label, can)));
    }

    let (layers, bits) = ([left.along(trace)?, right.along(trace)?], [left.bits()?, right.bits()?]);
    for (length, side) in (0..=trace.len()).cartesian_product([Side::Right, Side::Left]) {
        let others = &layers[side.other()][length];
        let odd =
            diagrams.minus(&layers[side][length], &diagrams.and_for_some(&same_menu, others, &bits[side.other()])?)?;
        if !diagrams.is_empty(&odd) {
            let menu = least_menu(diagrams, odd, &menus[side])?;
            let goal = telling_apart(diagrams, &menu, others, &menus[side.other()])?;
            return Ok(Some((side, trace[..length].to_vec(), goal)));
        }
    }
    Ok(None)
}

/// The menu of a member of `set`, such that no other member's is a part of it.
fn least_menu(diagrams: &Diagrams<'_>, mut set: Set, menus: &EnablingSets) -> Attempt<Vec<Label>> {
    let mut menu = Vec::new();
    for (label, can) in menus {
        let without = diagrams.minus(&set, can)?;
        if diagrams.is_empty(&without) {
            menu.push(*label);
        } else {
            set = without;
        }
    }
    Ok(menu)
}

/// A formula that is true for `menu`, and in none of `others`. It needs each of its labels, and prefers refused ones.
fn telling_apart(diagrams: &Diagrams<'_>, menu: &[Label], others: &Set, menus: &EnablingSets) -> Attempt<Formula> {
    let is_offered = |label: &Label| menu.binary_search(label).is_ok();
    let alike_in = |set: &Set, (label, can): &(Label, Set)| {
        if is_offered(label) { diagrams.and(set, can) } else { diagrams.minus(set, can) }
    };
    let tests = menus.iter().sorted_by_key(|(label, _)| is_offered(label)).collect_vec();
    let mut passing_earlier = vec![others.clone()];
    for (index, test) in tests.iter().enumerate() {
        passing_earlier.push(alike_in(&passing_earlier[index], test)?);
    }

    // A test is needed if something passes all those before it, and all the needed ones after it.
    let (mut needed, mut passing_needed) = (Vec::new(), others.clone());
    for (test, passing_earlier) in tests.iter().zip(&passing_earlier).rev() {
        if diagrams.meet(passing_earlier, &passing_needed)? {
            passing_needed = alike_in(&passing_needed, test)?;
            needed.push(test.0);
        }
    }
    let (offered, refused): (Vec<_>, Vec<_>) = needed.into_iter().sorted().partition(is_offered);
    Ok(Formula::offering(offered, refused))
}

/// A formula that is true in `marking` of `side`, and false in each of `others`, none of which is bisimilar to it.
fn separating(
    arena: &Arena<'_>,
    game: &Game<'_>,
    side: Side,
    marking: &PlainMarking,
    mut others: Set,
    depth: usize,
) -> Attempt<Formula> {
    if depth > DEEPEST_FORMULA {
        return Err(limit("the difference lies too deep to be told".into(), "check a part of the diagrams").into());
    }
    let (diagrams, other) = (arena.diagrams, &arena.systems[side.other()]);
    let own = arena.systems[side].only(marking)?;

    let mut parts = Vec::new();
    // The deepest difference first: its formula often rules out the shallow ones as well.
    while !diagrams.is_empty(&others) {
        let (pair, attack) = game.best_defended(&diagrams.and(&own, &others)?)?;
        let turn = Turn::of(arena, &pair, attack)?;
        let then = separating(arena, game, attack.side, &turn.attacker, turn.answers, depth + 1)?;
        let step = Formula::can((turn.label != TAU).then_some(turn.label).as_slice(), then);
        let part = if attack.side == side { step } else { step.negated() };

        others = other.satisfying(&diagrams.minus(&others, &other.only(&pair[side.other()])?)?, &part)?;
        parts.push(part);
    }
    Ok(Formula::all(parts))
}
