//! A signal reaches every catcher that is waiting, all at once.
//!
//! While the elements are translated, a signal is a place like a queue: a throw marks it, and a catcher takes from it.
//! This pass then removes the place. One rule for each set of waiting catchers would be exponential, so the throw
//! starts a round of silent steps instead, which visits each catcher and fires it for as long as it can fire. What the
//! throw and the catchers produce is held back until the round is over, so nobody reaches a catcher in time to hear
//! the same throw. A lock stops every rule that could disturb the round or notice it, and the others commute with it.
//! So the round is as good as one step.
//!
//! A locked rule is lost to the reductions. The routing steps of a pool that only listens need no lock: the throw has
//! waited for them, and whatever could enable them again is locked in their place.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::priority::wait_for_routing;
use super::structure::{outwards, signal_events};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, NodeId, ParticipantId, Position, Signal, Trigger};
use crate::net::{Action, Net, Place, PlaceId, Rule, RuleId};

/// A place for each signal that the diagram both throws and catches.
#[derive(Default)]
pub struct Signals {
    global: BTreeMap<Address, PlaceId>,
    /// Those that stay in the instance whose rules are being added.
    local: BTreeMap<Address, PlaceId>,
    all: Vec<PlaceId>,
    has_local_ones: bool,
}

/// Whether the trigger is a signal that stays in its instance. A start event has no instance yet.
fn is_local(diagram: &Diagram, id: NodeId, signal: &Signal) -> bool {
    let node = &diagram.nodes[id];
    signal.is_local
        && diagram.engine_of(id).has_local_signals
        && (node.parent.is_some() || !node.is_event(Position::Start))
}

/// A signal's key, and for one that stays in its instance the call that has started that instance, if any.
type Address = (String, Option<NodeId>);

fn address(diagram: &Diagram, id: NodeId, signal: &Signal) -> Address {
    let mut calls = outwards(diagram, id).filter(|&outer| diagram.nodes[outer].origin.tag == "callActivity");
    (signal.key.clone(), calls.next().filter(|_| is_local(diagram, id, signal)))
}

/// A new place for each address of the catchers that `is_meant`, if the diagram throws their signal. Where it does so
/// only in other instances, nothing marks the place.
fn places_for(
    diagram: &Diagram,
    is_meant: impl Fn(NodeId, &Signal) -> bool,
    net: &mut Net,
) -> BTreeMap<Address, PlaceId> {
    let (throws, catchers) = signal_events(diagram);
    let thrown: FxHashSet<_> = throws.into_iter().map(|(id, it)| (&it.key, is_local(diagram, id, it))).collect();
    let mut places = BTreeMap::new();
    for (id, signal) in catchers {
        if is_meant(id, signal) && thrown.contains(&(&signal.key, is_local(diagram, id, signal))) {
            places.entry(address(diagram, id, signal)).or_insert_with(|| net.places.push(Place::Armed(id)));
        }
    }
    places
}

impl Signals {
    pub fn of(diagram: &Diagram, net: &mut Net) -> Self {
        let global = places_for(diagram, |id, signal| !is_local(diagram, id, signal), net);
        let has_local_ones = signal_events(diagram).0.into_iter().any(|(id, signal)| is_local(diagram, id, signal));
        Self { all: global.values().copied().collect(), global, local: BTreeMap::new(), has_local_ones }
    }

    /// Gives the next copy of a pool's process its own places for the signals that stay in it.
    pub fn begin_instance(&mut self, diagram: &Diagram, pool: Option<ParticipantId>, net: &mut Net) {
        if self.has_local_ones {
            self.local =
                places_for(diagram, |id, signal| diagram.nodes[id].pool == pool && is_local(diagram, id, signal), net);
            self.all.extend(self.local.values());
        }
    }

    /// The place of an event's trigger, if that is such a signal.
    pub fn place(&self, diagram: &Diagram, event: NodeId, trigger: &Trigger) -> Option<PlaceId> {
        let Trigger::Signal(signal) = trigger else { return None };
        let places = if is_local(diagram, event, signal) { &self.local } else { &self.global };
        places.get(&address(diagram, event, signal)).copied()
    }

    /// Whether some throw has a catcher, and so may wait for routing steps.
    pub fn are_caught(&self) -> bool {
        !self.all.is_empty()
    }

    /// Those of `places` that stand for a signal.
    pub fn among<'a>(&'a self, places: &'a [PlaceId]) -> impl Iterator<Item = PlaceId> + 'a {
        places.iter().copied().filter(|place| self.all.contains(place))
    }

    /// Returns the lock, if there is a signal to deliver.
    pub fn deliver(&self, net: &mut Net, diagram: &Diagram, budget: &Budget) -> Result<Option<PlaceId>> {
        let signals = &self.all;
        let Some(&first) = signals.first() else { return Ok(None) };
        let lock = net.places.push(net.places[first]);
        let (catching, others): (Vec<Rule>, Vec<Rule>) = std::mem::take(&mut net.rules)
            .into_iter()
            .partition(|rule| rule.consume.iter().any(|place| signals.contains(place)));
        net.rules = others.into_iter().collect();

        let is_throw = |rule: &Rule| rule.produce.iter().any(|place| signals.contains(place));
        let throwing = net.rules.iter().filter(|rule| is_throw(rule)).collect_vec();
        let locking = Locking::of(net, diagram, &throwing, &catching);

        let (mut rounds, mut waits) = (Vec::new(), Vec::new());
        for &signal in signals {
            let throws = net.rules.indices().filter(|&rule| net.rules[rule].produce.contains(&signal)).collect_vec();
            let catches = catching.iter().filter(|rule| rule.consume.contains(&signal)).collect_vec();

            let pools = catches.iter().filter_map(|rule| diagram.nodes[rule.node].pool).unique().collect_vec();
            waits.extend(throws.iter().copied().cartesian_product(pools));
            rounds.extend(Round::of(net, signal, lock, &throws, &catches, budget)?);
        }

        rounds.iter_mut().for_each(|step| locking.widen_test(step));
        let first_step = net.rules.next_idx();
        net.rules.extend(rounds);
        let steps = first_step..net.rules.next_idx();
        wait_for_routing(net, diagram, &waits, budget)?;
        for (id, rule) in net.rules.iter_mut_enumerated() {
            if !steps.contains(&id) && (rule.produce.contains(&lock) || locking.must_stop(rule)) {
                rule.absent.push(lock);
            }
        }
        Ok(Some(lock))
    }
}

/// Which rules must wait for the end of a round.
struct Locking<'d> {
    diagram: &'d Diagram,
    throwing_pools: FxHashSet<Option<ParticipantId>>,
    /// The places that a throw or a catcher has to do with. While tokens are held back, they seem empty.
    involved: FxHashSet<PlaceId>,
    /// The places that catchers test or empty, and those from which routing at rest leads there.
    frozen: FxHashSet<PlaceId>,
    /// For such a place, those that lead to it in one step with no other input. They are empty when a round begins.
    feeders: FxHashMap<PlaceId, Vec<PlaceId>>,
}

impl<'d> Locking<'d> {
    fn of(net: &Net, diagram: &'d Diagram, throwing: &[&Rule], catching: &[Rule]) -> Self {
        let mut locking = Self {
            diagram,
            throwing_pools: throwing.iter().map(|rule| diagram.nodes[rule.node].pool).collect(),
            involved: throwing.iter().copied().chain(catching).flat_map(places_of).collect(),
            frozen: FxHashSet::default(),
            feeders: FxHashMap::default(),
        };
        let at_rest = net.rules.iter().filter(|rule| locking.is_at_rest(rule));
        let producers = at_rest.flat_map(|rule| rule.produce.iter().map(move |&place| (place, rule))).into_group_map();

        let tested = catching.iter().flat_map(|rule| rule.consume.iter().chain(&rule.absent).chain(&rule.clear));
        let mut pending = tested.copied().collect_vec();
        while let Some(place) = pending.pop() {
            let is_new = locking.frozen.insert(place);
            for rule in producers.get(&place).into_iter().flatten().filter(|_| is_new) {
                pending.extend(&rule.consume);
                if let [only] = rule.consume[..] {
                    locking.feeders.entry(place).or_default().push(only);
                }
            }
        }
        locking
    }

    /// A plain routing step that every throw waits for, if its pool listens.
    fn is_at_rest(&self, rule: &Rule) -> bool {
        let pool = self.diagram.nodes[rule.node].pool;
        rule.is_routing() && rule.absent.is_empty() && rule.clear.is_empty() && !self.throwing_pools.contains(&pool)
    }

    fn must_stop(&self, rule: &Rule) -> bool {
        let notices = rule.absent.iter().chain(&rule.clear).any(|place| self.involved.contains(place));
        !self.is_at_rest(rule) && (notices || places_of(rule).any(|place| self.frozen.contains(&place)))
    }

    /// A step that finds a catcher's place empty also finds the way there empty. Saying so changes nothing, and shows
    /// the reductions that the steps on that way cannot disable it.
    fn widen_test(&self, step: &mut Rule) {
        let mut known: FxHashSet<PlaceId> = step.absent.iter().copied().collect();
        let mut pending = step.absent.clone();
        while let Some(place) = pending.pop() {
            for &earlier in self.feeders.get(&place).into_iter().flatten().filter(|&&earlier| known.insert(earlier)) {
                step.absent.push(earlier);
                pending.push(earlier);
            }
        }
    }
}

fn places_of(rule: &Rule) -> impl Iterator<Item = PlaceId> + '_ {
    rule.consume.iter().chain(&rule.absent).chain(&rule.clear).chain(&rule.produce).copied()
}

/// What a step has produced, and does not hand over until the round is over.
struct Held {
    node: NodeId,
    place: PlaceId,
    outputs: Vec<PlaceId>,
}

/// The steps that deliver one signal. A row of stages says how far they have come.
struct Round<'n> {
    net: &'n mut Net,
    stage: PlaceId,
    held: Vec<Held>,
    steps: Vec<Rule>,
}

impl<'n> Round<'n> {
    /// Rewrites `throws` to begin a round, and returns its steps.
    fn of(
        net: &'n mut Net,
        signal: PlaceId,
        lock: PlaceId,
        throws: &[RuleId],
        catches: &[&Rule],
        budget: &Budget,
    ) -> Result<Vec<Rule>> {
        let Some(&first) = throws.first() else { return Ok(Vec::new()) };
        let mut round = Self { net, stage: signal, held: Vec::new(), steps: Vec::new() };
        for &throw in throws {
            let mut rule = round.holding_back(&round.net.rules[throw].clone(), signal);
            rule.produce.extend([signal, lock]);
            round.net.rules[throw] = rule;
        }

        // Those that go on waiting fire first, before an interrupting one removes what they guard.
        let mut catches = catches.iter().map(|rule| round.holding_back(rule, signal)).collect_vec();
        catches.sort_by_key(|rule| !goes_on_waiting(rule));
        catches.iter_mut().filter(|rule| !goes_on_waiting(rule)).for_each(|rule| round.clear_held(rule));
        let mut arcs = 0;
        for (index, catch) in catches.iter().enumerate() {
            let before = round.steps.len();
            round.visit(catch, &catches[index + 1..]);
            arcs += round.steps[before..].iter().map(Rule::size).sum::<usize>();
            budget.check_memory(arcs * size_of::<PlaceId>() + round.steps.len() * size_of::<Rule>())?;
        }

        for held in std::mem::take(&mut round.held) {
            round.hand_over(&held);
        }
        let last = bookkeeping(round.net.rules[first].node, &[round.stage, lock], &[]);
        Ok([round.steps, vec![last]].concat())
    }

    /// `rule` without the signal, with a place of its own for what it produces. What it puts back is not held.
    fn holding_back(&mut self, rule: &Rule, signal: PlaceId) -> Rule {
        let mut rule = rule.clone();
        rule.consume.retain(|&place| place != signal);
        let places = &mut self.net.places;
        let is_put_back = |place: &PlaceId| {
            rule.consume.contains(place) || (rule.clear.contains(place) && !places[*place].is_token())
        };
        let (mut kept, outputs): (Vec<_>, Vec<_>) =
            rule.produce.iter().copied().filter(|&place| place != signal).partition(is_put_back);
        if !outputs.is_empty() {
            let place = places.push(Place::Inside(rule.node));
            kept.push(place);
            self.held.push(Held { node: rule.node, place, outputs });
        }
        Rule { produce: kept, ..rule }
    }

    /// A catcher that interrupts also removes what is held back for the places that it empties.
    fn clear_held(&self, catch: &mut Rule) {
        let is_emptied = |place: &PlaceId| self.net.places[*place].is_token() && catch.clear.contains(place);
        let lost =
            self.held.iter().filter(|held| held.outputs.iter().any(is_emptied)).map(|held| held.place).collect_vec();
        catch.clear.extend(lost);
    }

    /// Fires `catch` for each token that waits there. A later catcher that competes for the token may take it instead.
    fn visit(&mut self, catch: &Rule, later: &[Rule]) {
        let (stage, next) = self.advance(catch.node);
        let at_stage = |rule: &Rule, then: PlaceId| Rule {
            consume: [&rule.consume[..], &[stage]].concat(),
            produce: [&rule.produce[..], &[then]].concat(),
            ..rule.clone()
        };
        let passed_over = Some([&catch.consume[..], &[next]].concat());
        if goes_on_waiting(catch) {
            self.steps.push(Rule { when_set_aside: passed_over, ..at_stage(catch, next) });
        } else {
            self.steps.push(Rule { when_set_aside: passed_over, ..at_stage(catch, stage) });
            let rivals = later.iter().filter(|other| disables(catch, other) && disables(other, catch));
            self.steps.extend(rivals.map(|rival| at_stage(rival, stage)));
        }

        for &empty in &catch.consume {
            self.steps.push(Rule { absent: vec![empty], ..bookkeeping(catch.node, &[stage], &[next]) });
        }
        for &marked in &catch.absent {
            self.steps.push(bookkeeping(catch.node, &[stage, marked], &[next, marked]));
        }
    }

    fn hand_over(&mut self, held: &Held) {
        let (stage, next) = self.advance(held.node);
        self.steps.push(bookkeeping(held.node, &[stage, held.place], &[&held.outputs[..], &[stage]].concat()));
        self.steps.push(Rule { absent: vec![held.place], ..bookkeeping(held.node, &[stage], &[next]) });
    }

    /// The present stage, and a new one after it.
    fn advance(&mut self, node: NodeId) -> (PlaceId, PlaceId) {
        let next = self.net.places.push(Place::Armed(node));
        (std::mem::replace(&mut self.stage, next), next)
    }
}

fn bookkeeping(node: NodeId, consume: &[PlaceId], produce: &[PlaceId]) -> Rule {
    Rule { happenings: Vec::new(), ..Rule::new(node, Action::Work, consume, produce) }
}

/// A start event, or one that does not interrupt: it fires once for each throw.
fn goes_on_waiting(catch: &Rule) -> bool {
    catch.consume.iter().all(|place| catch.produce.contains(place))
}

fn disables(first: &Rule, second: &Rule) -> bool {
    second.consume.iter().any(|place| first.consume.contains(place) || first.clear.contains(place))
}
