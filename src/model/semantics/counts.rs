//! How often the multi-instance activities run whose count the file leaves open.
//!
//! Activities that name one collection or exchange the same message have one count, in both diagrams of a pair. No
//! net can hold every value of it, so a question is asked once for each `Valuation`.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::assumption::Approximation;
use super::labelling::Labelling;
use super::structure::outwards;
use crate::bpmn::{Diagram, NodeId, ParticipantId, Repeat};
use crate::lts::{Label, TAU};

/// The highest value at which a shared count is tried.
const HIGHEST_COUNT: usize = 3;
/// The count where only one can be had, as in an export, and the instances of a multi-instance participant.
const SEVERAL: usize = 2;
/// With more combinations than this, each count is varied by itself, and all together.
const MOST_COMBINATIONS: usize = 64;

/// The counts of one diagram.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    runs: FxHashMap<NodeId, (usize, Approximation)>,
    /// Of the multi-instance participants.
    instances: FxHashMap<ParticipantId, usize>,
    /// Some count is 0, in this diagram or in the other.
    has_empty_collection: bool,
}

impl Counts {
    /// The activity's marker, with its count if it has been given one.
    pub(super) fn repeat(&self, diagram: &Diagram, node: NodeId) -> Repeat {
        match (diagram.nodes[node].repeat, self.runs.get(&node)) {
            (Repeat::Instances { sequential, ends_early, .. }, Some(&(runs, _))) => {
                let (count, at_most) = if ends_early && runs > 1 { (None, Some(runs)) } else { (Some(runs), None) };
                Repeat::Instances { count, at_most, sequential, ends_early }
            }
            (repeat, _) => repeat,
        }
    }

    /// How many runs of a multi-instance activity are told apart. Any other activity has one.
    pub(super) fn most_runs(&self, diagram: &Diagram, node: NodeId) -> usize {
        constant(self.repeat(diagram, node)).unwrap_or(1)
    }

    pub(super) fn assumption(&self, node: NodeId) -> Option<Approximation> {
        self.runs.get(&node).map(|&(_, approximation)| approximation)
    }

    pub(super) fn has_empty_collection(&self) -> bool {
        self.has_empty_collection
    }

    pub(super) fn instances_of(&self, pool: ParticipantId) -> usize {
        self.instances.get(&pool).copied().unwrap_or(1)
    }
}

fn constant(repeat: Repeat) -> Option<usize> {
    if let Repeat::Instances { count, at_most, .. } = repeat { count.or(at_most) } else { None }
}

/// An activity, after the position of its diagram.
type CountedActivity = (usize, NodeId);

/// Activities with one count.
#[derive(Clone, Debug)]
struct CountGroup {
    members: Vec<CountedActivity>,
    /// Those that have no constant.
    open: Vec<CountedActivity>,
    name: Counted,
    constant: Option<usize>,
    deals_with_many: bool,
    may_be_empty: bool,
}

/// What a count is the number of.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    /// The items of this collection.
    Items(String),
    /// The runs of the activity with this name or id.
    Runs(String),
    /// The instances of this participant.
    Instances(String),
}

/// One value for every open count.
#[derive(Clone, Debug, Default)]
pub struct Valuation {
    /// For each diagram.
    pub counts: Vec<Counts>,
    /// The values that differ between trials.
    pub values: Vec<(Counted, usize)>,
    /// Multi-instance participants have several instances. TBC and BBC follow one.
    pub has_many: bool,
    /// The multi-instance participants have one instance here, and several in another trial.
    pub stands_for_many: bool,
}

impl Valuation {
    /// `labellings` are those of the diagrams that it was made for.
    pub fn apply(&self, labellings: &mut [Labelling]) {
        labellings.iter_mut().zip(&self.counts).for_each(|(labelling, counts)| labelling.counts = Some(counts.clone()));
    }
}

/// The open counts of one diagram, or of the two of a pair.
pub struct OpenCounts {
    groups: Vec<CountGroup>,
    /// For each diagram, its multi-instance participants.
    many: Vec<Vec<(ParticipantId, String)>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Bond<'a> {
    Collection(&'a str),
    /// A message, and how many multi-instance activities lie between it and this one.
    Label(Label, usize),
    /// The same for one that is hidden, by its flow's name or id.
    Hidden(&'a str, usize),
}

impl OpenCounts {
    pub fn of(diagrams: &[(&Diagram, &Labelling)]) -> Self {
        let is_marked = |&(side, node): &CountedActivity| {
            let node = &diagrams[side].0.nodes[node];
            matches!(node.repeat, Repeat::Instances { .. }) && !node.stray
        };
        let all = diagrams
            .iter()
            .enumerate()
            .flat_map(|(side, (diagram, _))| diagram.nodes.indices().map(move |node| (side, node)));
        let members = all.filter(is_marked).collect_vec();
        let many = diagrams.iter().map(|&(diagram, labelling)| {
            let marked = labelling.multi_instance(diagram).into_iter_enumerated().filter(|&(_, is_many)| is_many);
            marked.map(|(pool, _)| (pool, diagram.participants[pool].name.clone())).collect()
        });
        let groups = if members.is_empty() { Vec::new() } else { groups(diagrams, &members) };
        let counts = Self { groups, many: many.collect() };

        // An empty pool is the same with any number of instances, unless an activity runs once for each.
        let is_drawn = |(pools, (diagram, _)): (&Vec<(ParticipantId, String)>, &(&Diagram, &Labelling))| {
            pools.iter().any(|&(pool, _)| !diagram.participants[pool].roots.is_empty())
        };
        let matters =
            counts.many.iter().zip(diagrams).any(is_drawn) || counts.groups.iter().any(|group| group.deals_with_many);
        if matters { counts } else { counts.for_one_instance() }
    }

    /// With no trials for several instances of a participant.
    pub fn for_one_instance(mut self) -> Self {
        self.many.iter_mut().for_each(Vec::clear);
        self
    }

    /// The trial that stands for all where only one can be made.
    pub fn usual(&self) -> Valuation {
        self.trial(&self.varied().map(|_| SEVERAL).collect_vec(), false)
    }

    /// The lowest counts first, but an empty collection last. There is at least one.
    pub fn trials(&self) -> Vec<Valuation> {
        let ranges = self
            .varied()
            .map(|group| (1..=HIGHEST_COUNT).chain(group.may_be_empty.then_some(0)).collect_vec())
            .collect_vec();
        let combinations = ranges.iter().map(Vec::len).fold(1, usize::saturating_mul);
        let valuations = if combinations <= MOST_COMBINATIONS {
            ranges.iter().map(|range| range.iter().copied()).multi_cartesian_product().collect_vec()
        } else {
            let together = (1..=HIGHEST_COUNT).map(|value| vec![value; ranges.len()]);
            let alone =
                ranges.iter().enumerate().flat_map(|(varied, range)| range.iter().map(move |&value| (varied, value)));
            let alone =
                alone.map(|(varied, value)| (0..ranges.len()).map(|at| if at == varied { value } else { 1 }).collect());
            together.chain(alone).unique().collect()
        };

        let crowds = std::iter::once(false).chain(self.has_many().then_some(true));
        crowds.cartesian_product(&valuations).map(|(has_many, values)| self.trial(values, has_many)).collect()
    }

    fn has_many(&self) -> bool {
        self.many.iter().any(|pools| !pools.is_empty())
    }

    fn varied(&self) -> impl Iterator<Item = &CountGroup> {
        self.groups.iter().filter(|group| group.constant.is_none() && !group.deals_with_many)
    }

    /// `values` are those of the groups that are varied.
    fn trial(&self, values: &[usize], has_many: bool) -> Valuation {
        let mut counts = vec![Counts::default(); self.many.len()];
        let mut give = |activities: &[CountedActivity], runs: usize, approximation: Approximation| {
            activities.iter().for_each(|&(side, node)| _ = counts[side].runs.insert(node, (runs, approximation)));
        };
        let of_many = self.groups.iter().filter(|group| group.deals_with_many).find_map(|group| group.constant);
        let instances = if has_many { of_many.unwrap_or(SEVERAL) } else { 1 };
        for group in &self.groups {
            match group.constant {
                _ if group.deals_with_many && !has_many => give(&group.members, 1, Approximation::OneRunForOneInstance),
                Some(runs) => give(&group.open, runs, Approximation::CountOfPartner),
                None if group.deals_with_many => give(&group.open, instances, Approximation::OneRunForOneInstance),
                None => {}
            }
        }
        self.varied().zip(values).for_each(|(group, &runs)| give(&group.open, runs, Approximation::SharedCount));

        for (counts, pools) in counts.iter_mut().zip(&self.many) {
            counts.instances = pools.iter().map(|&(pool, _)| (pool, instances)).collect();
            counts.has_empty_collection = values.contains(&0);
        }
        let pools = self
            .many
            .iter()
            .rfind(|pools| !pools.is_empty())
            .into_iter()
            .flatten()
            .map(|(_, name)| (Counted::Instances(name.clone()), instances));
        let values = self.varied().map(|group| group.name.clone()).zip(values.iter().copied()).chain(pools.unique());
        Valuation { counts, values: values.collect(), has_many, stands_for_many: self.has_many() && !has_many }
    }
}

fn groups(diagrams: &[(&Diagram, &Labelling)], members: &[CountedActivity]) -> Vec<CountGroup> {
    let node = |&(side, node): &CountedActivity| &diagrams[side].0.nodes[node];
    let positions: FxHashMap<CountedActivity, usize> = members.iter().copied().zip(0..).collect();
    let mut bonds = members
        .iter()
        .zip(0..)
        .filter_map(|(it, at)| Some((Bond::Collection(node(it).collection.as_deref()?), at)))
        .collect_vec();
    for (side, &(diagram, labelling)) in diagrams.iter().enumerate() {
        for (flow, &label) in diagram.message_flows.iter().zip(&labelling.of_flow) {
            let name = diagram.own_name(flow).unwrap_or(&flow.origin.id);
            let bond = |depth: usize| if label == TAU { Bond::Hidden(name, depth) } else { Bond::Label(label, depth) };
            for end in flow.nodes() {
                let around = outwards(diagram, end).filter_map(|outer| positions.get(&(side, outer)));
                bonds.extend(around.enumerate().map(|(depth, &position)| (bond(depth), position)));
            }
        }
    }
    let mut sets = UnionFind::<usize>::new(members.len());
    for (one, other) in
        bonds.into_iter().into_group_map().into_values().flat_map(|bound| bound.into_iter().tuple_windows())
    {
        sets.union(one, other);
    }

    let dealing = diagrams.iter().map(|(diagram, labelling)| labelling.dealing_with_many(diagram)).collect_vec();
    let group = |members: Vec<CountedActivity>| {
        let open = members.iter().copied().filter(|member| constant(node(member).repeat).is_none()).collect_vec();
        let collection = members.iter().find_map(|member| node(member).collection.clone());
        let deals_with_many = members.iter().any(|(side, node)| dealing[*side].contains(node));
        // The copies of a process that is called twice are one activity.
        let is_shared = !members.iter().map(|member| (member.0, &node(member).origin)).all_equal();
        let runs = || Counted::Runs(node(&members[members.len() - 1]).origin.name_or_id().to_owned());
        (deals_with_many || (is_shared && !open.is_empty())).then(|| CountGroup {
            constant: members.iter().filter_map(|member| constant(node(member).repeat)).max(),
            may_be_empty: collection.is_some(),
            name: collection.map_or_else(runs, Counted::Items),
            deals_with_many,
            open,
            members: members.clone(),
        })
    };
    let by_set = members.iter().zip(0..).map(|(&member, position)| (sets.find(position), member)).into_group_map();
    by_set.into_values().sorted().filter_map(group).collect()
}
