//! Messages that are read in the order of sending.
//!
//! The queues stay as they are, and count what is under way. Beside them a line keeps the order, in a ring of
//! positions. One token marks the first position in use and one the last; a send fills the position after the last,
//! and a read empties the first. So no message moves, no step is added, and a send or a read is one rule for each
//! position. A line that runs empty starts again at position 0, or else states would differ only in how far it has
//! turned.
//!
//! A line that is known to be long enough needs no test for emptiness, and so stays a place/transition net.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::communication::Network;
use super::queues::{Queue, parties};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::Diagram;
use crate::net::{Action, Net, Place, PlaceId, Rule, Shortage};

#[derive(Clone, Debug)]
pub struct FifoChannel {
    pub queues: Vec<Queue>,
    pub length: usize,
    /// The channel may be too short. A send then waits while it is full, and a rule marks that this has happened.
    pub may_overflow: bool,
}

impl FifoChannel {
    /// The lines of a network, each with room for one message. Messages of one name need no line.
    pub fn all(net: &Net, diagram: &Diagram, network: Network) -> Vec<Self> {
        let keyed = Queue::all(net).into_iter().filter_map(|queue| {
            let [sender, receiver] = parties(diagram, queue.flow);
            Some((network.line(sender, receiver)?, queue))
        });
        let groups = keyed.into_group_map().into_values().filter(|queues| queues.len() > 1).sorted();
        groups.map(|queues| Self { queues, length: 1, may_overflow: true }).collect()
    }

    /// Whether a message can ever stand behind another.
    fn matters(&self) -> bool {
        self.length > 1 || self.may_overflow
    }
}

/// Returns the mark of each line that may overflow. The rules get new ids.
pub fn line_up(net: &mut Net, lines: &[FifoChannel], budget: &Budget) -> Result<Vec<Option<PlaceId>>> {
    let rings = lines.iter().map(|line| line.matters().then(|| Ring::new(net, line))).collect_vec();
    let ring_of: FxHashMap<Queue, &Ring> =
        rings.iter().flatten().flat_map(|ring| ring.holding.keys().map(move |&queue| (queue, ring))).collect();
    let in_line = |queue: Queue| Some((queue, *ring_of.get(&queue)?));

    let mut bytes = 0;
    for rule in std::mem::take(&mut net.rules) {
        let variants =
            match (Queue::filled_by(net, &rule).and_then(in_line), Queue::read_by(net, &rule).and_then(in_line)) {
                (Some((queue, ring)), _) => [ring.sends(&rule, queue), ring.overflows(&rule)].concat(),
                (_, Some((queue, ring))) => ring.reads(&rule, queue),
                _ => vec![rule],
            };
        if variants.len() > 1 {
            bytes += variants.iter().map(|rule| size_of::<Rule>() + rule.size() * size_of::<PlaceId>()).sum::<usize>();
            budget.check_memory(bytes)?;
        }
        net.rules.extend(variants);
    }
    Ok(rings.iter().map(|ring| ring.as_ref()?.overflow).collect())
}

/// The places of one line. Each list has one for each position.
struct Ring {
    empty: PlaceId,
    first: Vec<PlaceId>,
    /// A position in use is either the last, or followed by another.
    last: Vec<PlaceId>,
    followed: Vec<PlaceId>,
    holding: FxHashMap<Queue, Vec<PlaceId>>,
    overflow: Option<PlaceId>,
}

impl Ring {
    fn new(net: &mut Net, line: &FifoChannel) -> Self {
        let flow = line.queues[0].flow;
        let mut row = |flow| (0..line.length).map(|_| net.places.push(Place::Line(flow))).collect_vec();
        // A rule is looked at when its earliest place is marked, and these are marked least often.
        let holding = line.queues.iter().map(|&queue| (queue, row(queue.flow))).collect();
        let [first, last, followed] = [flow; 3].map(row);

        let empty = net.places.push(Place::Line(flow));
        net.initial.push(empty);
        let overflow = line.may_overflow.then(|| net.places.push(Place::Overflow(Shortage::Line(flow))));
        Self { empty, first, last, followed, holding, overflow }
    }

    /// Each position, with the one after it.
    fn steps(&self) -> impl Iterator<Item = (usize, usize)> + Clone + use<> {
        let length = self.first.len();
        (0..length).map(move |here| (here, (here + 1) % length))
    }

    fn sends(&self, rule: &Rule, queue: Queue) -> Vec<Rule> {
        let holding = &self.holding[&queue];
        let opening = with(rule, &[self.empty], &[self.first[0], self.last[0], holding[0]]);
        let joining = self.steps().filter(|(here, next)| here != next).map(|(here, next)| {
            let mut send = with(rule, &[self.last[here]], &[self.followed[here], self.last[next], holding[next]]);
            send.absent.extend(self.overflow.map(|_| self.first[next]));
            send
        });
        std::iter::once(opening).chain(joining).collect()
    }

    fn reads(&self, rule: &Rule, queue: Queue) -> Vec<Rule> {
        let holding = &self.holding[&queue];
        let closing = self
            .steps()
            .map(|(here, _)| with(rule, &[holding[here], self.first[here], self.last[here]], &[self.empty]));
        let advancing = self.steps().filter(|(here, next)| here != next).map(|(here, next)| {
            with(rule, &[holding[here], self.first[here], self.followed[here]], &[self.first[next]])
        });
        closing.chain(advancing).collect()
    }

    /// Silent rules that find `send` waiting at the full line, and change nothing but the mark.
    fn overflows(&self, send: &Rule) -> Vec<Rule> {
        let Some(mark) = self.overflow else { return Vec::new() };
        let noticing = |(here, next): (usize, usize)| {
            let tested = [&send.consume[..], &[self.last[here], self.first[next]]].concat();
            let mut rule = Rule::new(send.node, Action::Work, &tested, &[&tested[..], &[mark]].concat());
            rule.absent = [&send.absent[..], &[mark]].concat();
            rule.happenings.clear();
            rule
        };
        self.steps().map(noticing).collect()
    }
}

fn with(rule: &Rule, consume: &[PlaceId], produce: &[PlaceId]) -> Rule {
    let mut variant = rule.clone();
    variant.consume.extend(consume);
    variant.produce.extend(produce);
    variant
}
