//! Runs that overlap: the instances of a process, and the runs of an activity that a second token reaches.
//!
//! Each run has its own tokens. Where a run is only ever one token, the runs are *counted*: they share one copy of the
//! places, whose counts say how many are in each local state. That is exact for any number of runs. Any other run takes
//! a *slot*, which is a copy to itself, and gives it back when it has no token left. There are only so many slots, so
//! `probes` tells whether they are enough.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;

use super::builder::Builder;
use super::decisions::follows_own_instance;
use super::structure::{after, interrupts, is_compensation, is_start, starts_by_itself, thrown, triggers};
use crate::bpmn::{GatewayKind, NodeId, NodeKind, Repeat, Trigger};
use crate::net::{Action, Place, PlaceId, each};

/// What has runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Owner {
    /// With its first node.
    Process(NodeId),
    /// The instances that this start begins, in a process that has several.
    Start(NodeId),
    /// An event sub-process is one too.
    Activity(NodeId),
    /// The process of a call that does not wait for it.
    Detached(NodeId),
}

impl Owner {
    pub fn node(self) -> NodeId {
        let (Self::Process(node) | Self::Start(node) | Self::Activity(node) | Self::Detached(node)) = self;
        node
    }
}

/// Which runs may overlap, and how much room they get.
#[derive(Clone, Debug, Default)]
pub struct SlotPlan {
    /// With the number of slots, for those that cannot be counted.
    pub overlapping: BTreeMap<Owner, usize>,
    pub room: Room,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Room {
    /// Nothing is known yet. The translation says what may overlap.
    #[default]
    Unknown,
    /// A mark says when the slots are too few.
    Probed,
    Enough,
    /// As `Probed`, and each owner has one more slot, which no real run takes. See [`super::Translation::with_spares`].
    TooLittle,
}

/// The slots of one copy of an owner.
pub struct Slots {
    pub owner: Owner,
    /// For each, the mark that says it is in use, and its places.
    pub slots: Vec<(PlaceId, Range<PlaceId>)>,
    pub spare: Option<PlaceId>,
}

/// One copy of an activity, whose runs would mix if a token reached `ins` while it has one on `places`.
pub struct Span {
    pub activity: NodeId,
    pub ins: Vec<PlaceId>,
    pub places: Range<PlaceId>,
}

impl Builder<'_> {
    /// Adds the rules of an activity with `build`, which gets the places that lead into it. Runs that may overlap are
    /// kept apart.
    pub fn each_run_apart(&mut self, activity: NodeId, ins: &[PlaceId], mut build: impl FnMut(&mut Self, &[PlaceId])) {
        let (owner, first) = (Owner::Activity(activity), self.net.places.next_idx());
        if self.is_counting || !self.plan.overlapping.contains_key(&owner) {
            build(self, ins);
            let places = first..self.net.places.next_idx();
            if self.plan.room == Room::Unknown && !self.is_counting && !places.is_empty() {
                self.spans.push(Span { activity, ins: ins.to_vec(), places });
            }
        } else if self.is_one_token(activity) {
            self.counting(|builder| build(builder, ins));
        } else {
            let due = self.place(Place::Inside(activity));
            let arriving = self.pass(activity, &Action::Route, ins, &[due]);
            self.keep_count(arriving);
            self.in_slots(owner, &[due], |builder, entries| {
                builder.keep_completions_apart(activity);
                build(builder, entries);
            });
        }
    }

    /// While `build` adds rules, none may look at another token than the one that it moves.
    pub fn counting<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_counting, true);
        let built = build(self);
        self.is_counting = outer;
        built
    }

    /// The same, where the tokens on a flow belong to different instances, and so break no property.
    pub fn counting_instances<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.net.places.next_idx();
        let built = self.counting(build);
        self.safe.push(first..self.net.places.next_idx());
        built
    }

    /// A token on one of `due` takes the first free slot. `build` adds a slot's rules, and gets its place for each of `due`.
    pub fn in_slots(&mut self, owner: Owner, due: &[PlaceId], mut build: impl FnMut(&mut Self, &[PlaceId])) {
        let (node, count) = (owner.node(), self.plan.overlapping.get(&owner).copied().unwrap_or(1));
        let has_spare = self.plan.room == Room::TooLittle;
        let mut slots: Vec<(PlaceId, Range<PlaceId>)> = Vec::new();

        for index in 0..count + usize::from(has_spare) {
            let taken = self.place(Place::Slot(node));
            let first = self.net.places.next_idx();
            let entries = due.iter().map(|&due| self.place(self.net.places[due])).collect_vec();
            build(self, &entries);
            let places = first..self.net.places.next_idx();

            let first_rule = self.net.rules.next_idx();
            let earlier = slots.iter().map(|(taken, _)| *taken).filter(|_| index < count).collect_vec();
            for (&due, &entry) in due.iter().zip(&entries) {
                let at = self.net.places[due].node().unwrap_or(node);
                let (consume, produce) = ([&[due], &earlier[..]].concat(), [&[entry, taken], &earlier[..]].concat());
                let take = self.rule(at, Action::Route, &consume, &produce);
                self.net.rules[take].absent = vec![taken];
            }
            // Giving a slot back is no routing step, since nobody can tell when it happens.
            let give_back = self.rule(node, Action::Work, &[taken], &[]);
            self.grow(node, each(&places).len());
            let (tokens, marks) = each(&places).partition(|&place| self.net.places[place].is_token());
            (self.net.rules[give_back].absent, self.net.rules[give_back].clear) = (tokens, marks);
            self.keep_count(first_rule..give_back + 1);
            slots.push((taken, places));
        }

        let spare = has_spare.then(|| slots.pop()).flatten().map(|(taken, _)| taken);
        self.slots.push(Slots { owner, slots, spare });
    }

    /// Whether a run of the scope with these nodes is a single token from its beginning to its end.
    pub fn has_one_token(&self, nodes: &[NodeId], is_process: bool) -> bool {
        let diagram = self.diagram;
        let live = || nodes.iter().copied().filter(|&node| !diagram.nodes[node].stray);
        let starts_once = live().any(|node| is_start(&diagram.nodes[node], is_process))
            || live().filter(|&node| starts_by_itself(&diagram.nodes[node])).count() == 1;
        starts_once
            && live().all(|node| diagram.nodes[node].kind != NodeKind::EventSubProcess && self.is_one_token(node))
    }

    /// The same of an instance that begins at `start`. `nodes` are those of its process.
    pub fn has_one_token_from(&self, start: NodeId, nodes: &[NodeId]) -> bool {
        nodes.iter().all(|&node| self.diagram.nodes[node].kind != NodeKind::EventSubProcess)
            && after(self.diagram, start).into_iter().chain([start]).all(|node| self.is_one_token(node))
    }

    /// Whether the node passes one token on for each that it gets, and needs to remember nothing else meanwhile.
    fn is_one_token(&self, id: NodeId) -> bool {
        let (diagram, node) = (self.diagram, &self.diagram.nodes[id]);
        let routes_one = match node.kind {
            NodeKind::Gateway(GatewayKind::Exclusive | GatewayKind::EventBased) => {
                !self.decisions.is_remembered(id) && !follows_own_instance(diagram, id)
            }
            NodeKind::Gateway(_) => node.incoming.len() <= 1 && node.outgoing.len() <= 1,
            _ => node.outgoing.len() <= 1,
        };
        let reaches_others = |trigger: &Trigger| match trigger {
            Trigger::Terminate => self.terminates_all(id) && node.parent.is_some(),
            Trigger::Signal(signal) => signal.is_local,
            other => matches!(other, Trigger::Exception(_) | Trigger::Compensation { .. }),
        };
        let repeats_in_turn = match self.counts.repeat(diagram, id) {
            Repeat::Instances { sequential: false, count, .. } => {
                count.is_some_and(|count| count <= 1) || self.is_one_step(id)
            }
            _ => true,
        };
        let takes_the_token = |&event: &NodeId| {
            let event = &diagram.nodes[event];
            interrupts(event) && node.children.is_empty() && !triggers(event).iter().any(is_compensation)
        };
        routes_one
            && repeats_in_turn
            && !thrown(node).iter().any(reaches_others)
            && node.boundary_events.iter().all(takes_the_token)
            && self.is_one_token_in_a_run(id)
    }

    /// The same of one run of an activity, without its marker and its boundary events.
    pub fn is_one_token_in_a_run(&self, id: NodeId) -> bool {
        let (diagram, node) = (self.diagram, &self.diagram.nodes[id]);
        let is_plain_start =
            |&child: &NodeId| !is_start(&diagram.nodes[child], false) || triggers(&diagram.nodes[child]).is_empty();
        let has_plain_content = || {
            !node.is_ad_hoc
                && (node.kind == NodeKind::EventSubProcess || node.children.iter().all(is_plain_start))
                && self.has_one_token(&node.children, false)
        };
        self.duties(id).iter().all(|&duties| duties <= 1)
            && node.extensions.errors.is_empty()
            && (node.children.is_empty() || has_plain_content())
    }
}
