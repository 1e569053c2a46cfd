//! The XML tree to a diagram. Every fault is collected, so that all are reported at once.

mod arrows;
mod choreography;
mod collaboration;
mod drawing;
mod implementation;
mod index;
mod messages;
mod node;
mod platform;
mod pools;
mod schema;
mod scope;
mod vendor;

use std::cell::OnceCell;

use compact_str::CompactString;
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub use arrows::{attachments, end_attribute};
pub use index::{BpmnElement, Index, resolve, unprefixed};
pub use platform::declared_platform;
pub use pools::{Pool, Pools, has_nodes};
use schema::Undecided;
pub use schema::{is_node, spell_out_types};
pub use vendor::{callee, set_callee};

use super::xml::Element;
use super::{
    Diagram, DiagramEntry, DiagramKind, Direction, NodeId, ParticipantId, Platform, Reading, Subject, Warning,
    WarningKind,
};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;

/// By the name of a file, the platform that it declares.
pub type DeclaredPlatforms = FxHashMap<String, Platform>;

pub fn diagram(
    file: &str,
    root: &Element,
    entry: &DiagramEntry,
    platforms: &DeclaredPlatforms,
    budget: &Budget,
) -> Result<Diagram> {
    budget.check()?;
    let mut reader = Reader::new(file, root, entry, platforms, budget);
    if let Some(element) = root.elements().nth(entry.position) {
        reader.audit(root);
        match entry.kind {
            DiagramKind::Choreography => reader.choreography(element),
            DiagramKind::Collaboration => reader.collaboration(element),
            DiagramKind::Process => reader.lone_process(element),
        }
        reader.associations();
    }
    reader.limit.take().map_or_else(|| budget.check(), Err)?;

    if reader.diagram.has_pools() {
        reader.share_platform();
        reader.leave_out_flows_of_no_diagram();
        reader.take_messages_from_implementations();
    }
    reader.mark_strays();
    if reader.diagram.has_pools() {
        reader.lead_flows_inside();
    } else {
        reader.drop_stray_exchanges();
        reader.find_unseen_replies();
    }
    reader.warn_of_misplaced_flows_and_triggers();
    let mut diagram = reader.finish()?;
    diagram.warn_of_undeployable_races();
    Ok(diagram)
}

/// The references by which a diagram makes others a part of itself: its pools' processes, and what it calls.
pub fn uses(diagram: &Element) -> impl Iterator<Item = CompactString> {
    diagram.descendants().filter_map(|element| match element.local_name() {
        "participant" => element.reference("processRef"),
        _ if element.is_model() => callee(element),
        _ => None,
    })
}

struct Reader<'a> {
    root: &'a Element,
    declared_platforms: &'a DeclaredPlatforms,
    budget: &'a Budget,
    /// Once it is reached, no more nodes are made.
    limit: Option<Error>,
    index: Index<'a>,
    /// By the id of a boundary event, the node that an association joins it to.
    handlers: OnceCell<FxHashMap<&'a str, &'a str>>,
    diagram: Diagram,
    /// What each node was made from.
    elements: IndexVec<NodeId, &'a Element>,
    faults: Vec<Diagnostic>,
    /// Faults that others follow from, so that only these are reported.
    first_faults: Vec<Diagnostic>,
    oddities: Vec<(&'a Element, WarningKind)>,
    /// By a flow's id and end, the shape that the drawing attaches it to.
    attached: FxHashMap<(&'a str, Direction), &'a Element>,
    /// The diagrams that have been held against the schema.
    audited: FxHashSet<*const Element>,
    participants: FxHashMap<&'a str, ParticipantId>,
    /// For each open call of a choreography: whom its participants stand for.
    stand_ins: Vec<FxHashMap<&'a str, ParticipantId>>,
    /// The processes or choreographies being expanded, outermost first.
    calls: Vec<&'a Element>,
    /// The nodes made from each element, and whether a call made them.
    copies: FxHashMap<&'a str, Vec<(NodeId, bool)>>,
    /// Nodes that cannot be modelled, which is a fault unless they are strays.
    refused: Vec<(NodeId, Diagnostic)>,
    /// How many elements calls have added.
    expanded: usize,
}

impl<'a> Reader<'a> {
    fn new(
        file: &str,
        root: &'a Element,
        entry: &DiagramEntry,
        declared_platforms: &'a DeclaredPlatforms,
        budget: &'a Budget,
    ) -> Self {
        let index = Index::of(root);
        let attached = attachments(root, &index).into_iter().map(|found| ((found.flow.id(), found.end), found.shape));
        Self {
            root,
            declared_platforms,
            budget,
            limit: None,
            handlers: OnceCell::new(),
            attached: attached.collect(),
            index,
            diagram: Diagram {
                edge_middles: drawing::edge_middles(root),
                ..Diagram::new(file, entry.origin.clone(), entry.kind)
            },
            elements: IndexVec::new(),
            faults: Vec::new(),
            first_faults: Vec::new(),
            oddities: Vec::new(),
            audited: FxHashSet::default(),
            participants: FxHashMap::default(),
            stand_ins: Vec::new(),
            calls: Vec::new(),
            copies: FxHashMap::default(),
            refused: Vec::new(),
            expanded: 0,
        }
    }

    fn finish(self) -> Result<Diagram> {
        let faults = if self.first_faults.is_empty() { &self.faults } else { &self.first_faults };
        let place = |diagnostic: &Diagnostic| (diagnostic.file.clone(), diagnostic.line);
        if !faults.is_empty() {
            return Err(Error::faults(faults.iter().cloned().sorted_by_key(place).collect()));
        }

        let oddities = self.oddities.iter().unique_by(|(element, oddity)| (std::ptr::from_ref(*element), oddity));
        let pools = self.diagram.participants.iter().filter(|_| self.diagram.kind == DiagramKind::Collaboration);
        let pools = pools.rev().filter_map(|pool| Some((pool.process.as_deref()?, pool.name.as_str()))).collect();
        let warnings = oddities
            .map(|(element, oddity)| Warning { subject: self.subject(element, &pools), oddity: oddity.clone() }.into())
            .sorted_by_key(place)
            .collect();
        Ok(Diagram { warnings, ..self.diagram })
    }

    /// `pools` has the name of each process's pool.
    fn subject(&self, element: &Element, pools: &FxHashMap<&str, &str>) -> Subject {
        let copy = self.copies.get(element.id()).map(|copies| copies[0].0);
        if let Some(node) = copy.filter(|&node| std::ptr::eq(self.elements[node], element)) {
            return self.diagram.subject(node);
        }
        let label_at = |end| {
            let name = self.index.get(&element.reference(end_attribute(end))?)?.origin().name;
            Some(name).filter(|name| !name.is_empty())
        };
        let owner = self.index.owner(element.id()).filter(|&owner| !std::ptr::eq(owner, element));
        Subject {
            pool: owner.and_then(|owner| pools.get(owner.id())).map(|&name| name.to_owned()),
            neighbours: [Direction::Send, Direction::Receive].map(label_at),
            ..self.diagram.subject_of(&element.origin())
        }
    }

    fn fault(&mut self, element: &Element, predicate: &str, remedy: &str) {
        self.faults.push(self.diagram.about(&element.origin(), predicate).remedy(remedy));
    }

    fn warn(&mut self, element: &'a Element, oddity: WarningKind) {
        self.oddities.push((element, oddity));
    }

    fn assume(&mut self, element: &Element, reading: Reading) {
        self.diagram.readings.push((element.origin(), reading));
    }

    /// Says that a part of `holder` has no effect.
    fn leave_out(&mut self, holder: &'a Element, part: String) {
        self.warn(holder, WarningKind::NotModelled(part));
        self.assume(holder, Reading::NotModelled);
    }

    /// Reports what a diagram has in BPMN's namespace, and about which the reader has no decision.
    fn audit(&mut self, diagram: &'a Element) {
        if !self.audited.insert(diagram) {
            return;
        }
        if let Some(twin) = self.index.twin(diagram) {
            let predicate = format!("has the id of the {} on line {}", diagram.local_name(), diagram.line);
            self.first_faults.push(self.diagram.about(&twin.origin(), &predicate).remedy("give each an id of its own"));
        }
        for undecided in schema::undecided(diagram) {
            match undecided {
                Undecided::Part { holder, xml } => self.leave_out(holder, xml),
                Undecided::Unqualified(element) => {
                    let cause = match element.prefix() {
                        Some(prefix) => format!("has the prefix {prefix}, which the file does not declare"),
                        None => "is in no namespace".to_owned(),
                    };
                    let fault = self.diagram.about(&element.origin(), &cause);
                    self.first_faults.push(fault.remedy("write it with the prefix of the other BPMN elements"));
                }
            }
        }
    }

    /// The reference at one end of a flow, as the XML or else the drawing has it. Without one, the flow is left out.
    fn end_of(&mut self, flow: &'a Element, end: Direction) -> Option<CompactString> {
        if let Some(&shape) = self.attached.get(&(flow.id(), end)) {
            self.assume(flow, Reading::LooseArrowAttached);
            return Some(shape.id().into());
        }
        let reference = flow.reference(end_attribute(end));
        if reference.is_none() {
            self.warn(flow, if end == Direction::Send { WarningKind::NoSource } else { WarningKind::NoTarget });
            let other = flow.reference(end_attribute(end.opposite())).and_then(|other| self.index.get(&other));
            let arrow = |other: &Element| super::LostArrow {
                origin: flow.origin(),
                lost: end,
                attached_to: other.id().to_owned(),
            };
            self.diagram.lost_arrows.extend(other.map(arrow));
        }
        reference
    }

    /// The own name of the message that `holder` refers to. `element` is what a warning names.
    fn message_name(&mut self, holder: &Element, element: &'a Element) -> Option<String> {
        let reference = holder.reference("messageRef")?;
        let Some(message) = self.index.get(&reference) else {
            self.warn(element, WarningKind::MissingMessage(reference.into()));
            return None;
        };
        let name = names::own(&message.origin().name).map(vendor::unquoted);
        name.or_else(|| {
            vendor::signavio_message_name(message).inspect(|_| self.assume(element, Reading::SignavioMessageName))
        })
    }

    /// Associations may stand in either diagram, so those of the whole file are kept.
    fn associations(&mut self) {
        for element in self.root.model_children().flat_map(BpmnElement::model_children) {
            let (list, ends) = match element.local_name() {
                "messageFlowAssociation" => {
                    (&mut self.diagram.flow_associations, ["innerMessageFlowRef", "outerMessageFlowRef"])
                }
                "participantAssociation" => {
                    (&mut self.diagram.participant_associations, ["innerParticipantRef", "outerParticipantRef"])
                }
                _ => continue,
            };
            let id = |reference: CompactString| {
                self.index.get(&reference).map_or(unprefixed(&reference), BpmnElement::id).to_owned()
            };
            if let [Some(inner), Some(outer)] = ends.map(|end| element.reference(end).map(id)) {
                list.push([inner, outer]);
            }
        }
    }
}

/// For sentences about a flow's end.
fn end_noun(end: Direction) -> &'static str {
    if end == Direction::Send { "source" } else { "target" }
}
