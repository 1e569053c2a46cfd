//! The XML tree to a diagram. Every fault is collected, so that all are reported at once.

mod choreography;
mod collaboration;
mod edges;
mod index;
mod node;
mod scope;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub use index::{BpmnElement, Index, unprefixed};
pub use node::is_node;

use super::xml::Element;
use super::{Diagram, DiagramKind, Entry, NodeId, ParticipantId};
use crate::error::{Diagnostic, Error, Result};
use crate::names;

pub fn diagram(file: &str, root: &Element, entry: &Entry) -> Result<Diagram> {
    let mut reader = Reader {
        index: Index::of(root),
        diagram: Diagram {
            file: file.to_owned(),
            origin: entry.origin.clone(),
            kind: entry.kind,
            participants: IndexVec::new(),
            nodes: IndexVec::new(),
            roots: Vec::new(),
            flows: IndexVec::new(),
            message_flows: IndexVec::new(),
            left_out_flows: Vec::new(),
            flow_associations: Vec::new(),
            participant_associations: Vec::new(),
            edge_middles: edges::middles(root),
            warnings: Vec::new(),
        },
        faults: Vec::new(),
        participants: FxHashMap::default(),
        stand_ins: Vec::new(),
        calls: Vec::new(),
        copies: FxHashMap::default(),
        refused: Vec::new(),
        expanded: 0,
    };
    if let Some(element) = root.elements().nth(entry.position) {
        match entry.kind {
            DiagramKind::Choreography => reader.choreography(element),
            DiagramKind::Collaboration => reader.collaboration(element),
            DiagramKind::Process => reader.lone_process(element),
        }
        reader.associations(root);
    }
    reader.mark_strays();
    reader.drop_stray_exchanges();
    if !reader.faults.is_empty() {
        reader.faults.sort_by_key(|fault| fault.line);
        return Err(Error::faults(reader.faults));
    }
    let mut diagram = reader.diagram;
    diagram.warnings = diagram.warnings.into_iter().unique().sorted_by_key(|warning| warning.line).collect();
    Ok(diagram)
}

struct Reader<'a> {
    index: Index<'a>,
    diagram: Diagram,
    faults: Vec<Diagnostic>,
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
    fn fault(&mut self, element: &Element, predicate: &str, remedy: &str) {
        self.faults.push(self.diagram.about(&element.origin(), predicate).remedy(remedy));
    }

    fn warn(&mut self, element: &Element, predicate: &str) {
        self.diagram.warnings.push(self.diagram.about(&element.origin(), predicate));
    }

    /// The own name of the message that `holder` refers to. `element` is what a warning names.
    fn message_name(&mut self, holder: &Element, element: &Element) -> Option<String> {
        let reference = holder.reference("messageRef")?;
        let Some(message) = self.index.get(&reference) else {
            self.warn(element, &format!("refers to the message {reference}, which is not in the file"));
            return None;
        };
        names::own(&message.origin().name).map(str::to_owned)
    }

    /// Associations may stand in either diagram, so those of the whole file are kept.
    fn associations(&mut self, root: &'a Element) {
        for element in root.model_children().flat_map(BpmnElement::model_children) {
            let (list, ends) = match element.local_name() {
                "messageFlowAssociation" => {
                    (&mut self.diagram.flow_associations, ["innerMessageFlowRef", "outerMessageFlowRef"])
                }
                "participantAssociation" => {
                    (&mut self.diagram.participant_associations, ["innerParticipantRef", "outerParticipantRef"])
                }
                _ => continue,
            };
            let id = |reference: String| {
                self.index.get(&reference).map_or(unprefixed(&reference), BpmnElement::id).to_owned()
            };
            if let [Some(inner), Some(outer)] = ends.map(|end| element.reference(end).map(id)) {
                list.push([inner, outer]);
            }
        }
    }
}
