//! Which processes take part in a collaboration, and in which pool.

use compact_str::CompactString;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::arrows::attachments;
use super::drawing::{self, Plane};
use super::schema::is_node;
use super::{BpmnElement, Index, uses};
use crate::base::names;
use crate::bpmn::Reading;
use crate::bpmn::xml::Element;

/// Each process in no pool is held against each empty pool.
const MOST_ADOPTED: usize = 1000;

/// A pool as the file has it: a participant, a process, or both.
#[derive(Clone, Copy)]
pub struct Pool<'a> {
    pub participant: Option<&'a Element>,
    pub process: Option<&'a Element>,
    /// How its process came to be in it, where the file does not say so.
    pub reading: Option<Reading>,
}

pub struct Pools<'a> {
    pub pools: Vec<Pool<'a>>,
    /// The processes that nothing ties to this diagram or to another.
    pub left_out: Vec<&'a Element>,
}

pub fn has_nodes(scope: &Element) -> bool {
    scope.model_children().any(|child| is_node(child.local_name()))
}

impl<'a> Pools<'a> {
    pub fn of_lone_processes(processes: impl Iterator<Item = &'a Element>) -> Self {
        let pool = |process| Pool { participant: None, process: Some(process), reading: None };
        Self { pools: processes.map(pool).collect(), left_out: Vec::new() }
    }

    pub fn of(collaboration: &'a Element, root: &'a Element, index: &Index<'a>) -> Self {
        let pool = |participant: &'a Element| {
            let process = participant.reference("processRef").and_then(|reference| index.get(&reference));
            let process = process.filter(|process| process.local_name() == "process");
            Pool { participant: Some(participant), process, reading: None }
        };
        let participants = collaboration.model_children().filter(|child| child.local_name() == "participant");
        let mut found = Self { pools: participants.map(pool).collect(), left_out: Vec::new() };

        let pooled: FxHashSet<&str> = found.pools.iter().filter_map(|pool| pool.process).map(Element::id).collect();
        let processes = root.model_children().filter(|top| top.local_name() == "process" && has_nodes(top));
        let outside = processes.filter(|process| !pooled.contains(process.id())).collect_vec();
        if !outside.is_empty() {
            found.place(&outside, &PoolClues::of(collaboration, root, index));
        }
        found
    }

    fn place(&mut self, outside: &[&'a Element], evidence: &PoolClues<'a>) {
        let is_free = |process: &Element| !evidence.used.contains(process.id());
        let is_only_free = outside.iter().filter(|process| is_free(process)).count() == 1;
        let pooled_messages: FxHashSet<CompactString> =
            self.pools.iter().filter_map(|pool| pool.process).flat_map(messages).collect();

        for (number, &process) in outside.iter().enumerate() {
            let has_flows = evidence.at_flows.contains(process.id());
            if !is_free(process) {
                // The flows of a called process are drawn on its copies.
                if has_flows && !evidence.called.contains(process.id()) {
                    self.pools.push(Pool { participant: None, process: Some(process), reading: None });
                }
                continue;
            }

            let is_talking = has_flows || messages(process).any(|message| pooled_messages.contains(&message));
            let empty_pool = (number < MOST_ADOPTED).then(|| {
                self.fitting_pool(process, evidence)
                    .or_else(|| self.only_idle_pool(process, evidence).filter(|_| is_only_free && is_talking))
            });
            if let Some(pool) = empty_pool.flatten() {
                self.pools[pool].process = Some(process);
                self.pools[pool].reading = Some(Reading::ProcessOfEmptyPool);
            } else if has_flows || evidence.is_drawn_here(process) || (is_talking && !evidence.is_drawn(process)) {
                let reading = Some(Reading::ProcessWithoutPool);
                self.pools.push(Pool { participant: None, process: Some(process), reading });
            } else {
                self.left_out.push(process);
            }
        }
    }

    fn empty_pools(&self) -> impl Iterator<Item = (usize, &'a Element)> {
        let empty = self.pools.iter().enumerate().filter(|(_, pool)| !pool.process.is_some_and(has_nodes));
        empty.filter_map(|(position, pool)| Some((position, pool.participant?)))
    }

    /// The empty pool that the process is drawn in, or else the one that has its name.
    fn fitting_pool(&self, process: &Element, evidence: &PoolClues<'_>) -> Option<usize> {
        let name = names::key(process.origin().name_or_id());
        let around = self.empty_pools().find(|(_, pool)| evidence.lies_inside(process, pool));
        let named = || self.empty_pools().find(|(_, pool)| names::key(&pool.origin().name) == name);
        around.or_else(named).map(|(position, _)| position)
    }

    /// A pool with no process and no flow is of no use, unless it is that of the one process with no pool and no name.
    fn only_idle_pool(&self, process: &Element, evidence: &PoolClues<'_>) -> Option<usize> {
        let idle = self.empty_pools().filter(|(_, pool)| !evidence.at_flows.contains(pool.id()));
        let (position, _) = idle.exactly_one().ok()?;
        (process.origin().name.is_empty() && !evidence.is_drawn(process)).then_some(position)
    }
}

fn messages(process: &Element) -> impl Iterator<Item = CompactString> {
    process.descendants().filter_map(|element| element.reference("messageRef"))
}

/// What the rest of the file says about processes and pools, by their ids.
struct PoolClues<'a> {
    collaboration: &'a Element,
    planes: Vec<Plane<'a>>,
    /// In a pool of any collaboration, or called.
    used: FxHashSet<&'a str>,
    called: FxHashSet<&'a str>,
    /// A message flow ends at them, or in them.
    at_flows: FxHashSet<&'a str>,
}

impl<'a> PoolClues<'a> {
    fn of(collaboration: &'a Element, root: &'a Element, index: &Index<'a>) -> Self {
        let used_by = |is_user: fn(&Element) -> bool| {
            let references = root.model_children().filter(|top| is_user(top)).flat_map(uses);
            references.filter_map(|reference| index.get(&reference)).map(Element::id).collect()
        };
        let flows = collaboration.model_children().filter(|child| child.local_name() == "messageFlow");
        let written = flows.flat_map(|flow| ["sourceRef", "targetRef"].map(|end| flow.reference(end))).flatten();
        let touched = attachments(root, index)
            .into_iter()
            .filter(|found| index.parent(found.flow.id()).is_some_and(|parent| std::ptr::eq(parent, collaboration)));
        let ends = written.chain(touched.map(|found| found.shape.id().into()));
        let ends = ends.flat_map(|reference| [index.get(&reference), index.owner(&reference)]);
        Self {
            collaboration,
            planes: drawing::planes(root),
            used: used_by(|_| true),
            called: used_by(|top| top.local_name() == "process"),
            at_flows: ends.flatten().map(Element::id).collect(),
        }
    }

    fn is_drawn(&self, process: &Element) -> bool {
        self.planes.iter().any(|plane| shows(plane, process))
    }

    fn is_drawn_here(&self, process: &Element) -> bool {
        self.planes.iter().any(|plane| plane.shows == self.collaboration.id() && shows(plane, process))
    }

    /// Whether most of its shapes do.
    fn lies_inside(&self, process: &Element, pool: &Element) -> bool {
        self.planes.iter().any(|plane| {
            let Some(bounds) = plane.shapes.get(pool.id()) else { return false };
            let shapes = process.model_children().filter_map(|node| plane.shapes.get(node.id())).collect_vec();
            shapes.iter().filter(|shape| bounds.distance(shape.centre()) == 0.0).count() * 2 > shapes.len()
        })
    }
}

fn shows(plane: &Plane<'_>, process: &Element) -> bool {
    process.model_children().any(|node| is_node(node.local_name()) && plane.shapes.contains_key(node.id()))
}
