//! What each file of the folder holds, remembered until the file changes.

use std::sync::{Mutex, MutexGuard, PoisonError};

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::source::Source;
use crate::bpmn::{self, Diagram, DiagramKind, Document, Wanted};
use crate::files::folder::Folder;
use crate::model::compose::Member;

#[derive(Clone, Default, Serialize)]
pub struct Description {
    path: String,
    /// One for each kind of diagram that the file offers. A single drawn pool among empty ones is a process.
    kinds: Vec<DiagramKind>,
    diagrams: Vec<OfferedDiagram>,
    /// The name of a process.
    role: Option<String>,
    participants: Vec<String>,
    messages: Vec<String>,
    error: Option<String>,
}

/// A diagram that a user can choose.
#[derive(Clone, Serialize)]
struct OfferedDiagram {
    id: String,
    name: String,
    kind: DiagramKind,
    participants: Vec<String>,
}

/// Descriptions by path, each with the stamp that its file had.
#[derive(Default)]
pub struct FileListing(Mutex<FxHashMap<String, (String, Description)>>);

impl FileListing {
    fn known(&self) -> MutexGuard<'_, FxHashMap<String, (String, Description)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn forget(&self, path: &str) {
        self.known().remove(path);
    }

    pub fn describe(&self, folder: &Folder, path: String, budget: &Budget) -> Description {
        let stamp = folder.stamp(&path);
        if let Some((_, description)) = self.known().get(&path).filter(|(known, _)| Some(known) == stamp.as_ref()) {
            return description.clone();
        }

        let mut description = Description { path: path.clone(), ..Description::default() };
        let outcome = folder.open(&path).and_then(|source| description.read(&source, budget));
        // A later listing may have the time that this one lacked.
        let stamp = stamp.filter(|_| budget.check().is_ok());
        description.error = outcome.err().map(|error| error.to_string());
        self.known().extend(stamp.map(|stamp| (path, (stamp, description.clone()))));
        description
    }
}

impl Description {
    fn read(&mut self, source: &Source, budget: &Budget) -> Result<()> {
        let document = Document::parse(source, budget)?;

        // The kinds come first, so that a diagram with a fault can still be opened and mended.
        let offered = offered(&document);
        let firsts = offered.iter().unique_by(|entry| entry.kind == DiagramKind::Choreography).collect_vec();
        self.kinds = firsts.iter().map(|entry| entry.kind).collect();
        let read = offered.iter().map(|entry| document.read(entry)).collect_vec();
        self.diagrams = offered
            .iter()
            .zip(&read)
            .map(|(entry, diagram)| OfferedDiagram::of(entry, diagram.as_ref().ok()))
            .collect();

        let diagrams: Vec<Diagram> = if firsts.is_empty() {
            vec![document.diagram(Wanted::Any, &[])?]
        } else {
            offered
                .iter()
                .zip(read)
                .filter(|(entry, _)| firsts.iter().any(|first| std::ptr::eq(**first, **entry)))
                .map(|(_, diagram)| diagram)
                .try_collect()?
        };
        self.participants = participants(&diagrams);
        self.messages = diagrams
            .iter()
            .flat_map(|diagram| diagram.message_flows.iter().map(|flow| diagram.shown_name(flow).to_owned()))
            .unique()
            .collect();

        if let [DiagramKind::Collaboration | DiagramKind::Process] = self.kinds[..]
            && let Ok(member) = Member::of(document, &[])
        {
            (self.kinds, self.role) = (vec![DiagramKind::Process], Some(member.name().to_owned()));
            self.messages =
                member.ports.into_iter().map(|port| port.name).filter(|name| !name.is_empty()).unique().collect();
        }
        Ok(())
    }
}

impl OfferedDiagram {
    fn of(entry: &bpmn::DiagramEntry, diagram: Option<&Diagram>) -> Self {
        let participants = participants(diagram);
        Self { id: entry.origin.id.clone(), name: entry.origin.name.clone(), kind: entry.kind, participants }
    }
}

fn participants<'a>(diagrams: impl IntoIterator<Item = &'a Diagram>) -> Vec<String> {
    let all = diagrams.into_iter().flat_map(|diagram| &diagram.participants);
    all.map(|participant| participant.name.clone()).unique_by(|name| crate::base::names::key(name)).collect()
}

/// A process beside a collaboration is a leftover. A file with nothing drawn yet offers its first diagram.
fn offered(document: &Document) -> Vec<&bpmn::DiagramEntry> {
    let mut offered = document.entries.iter().filter(|entry| entry.stands_alone).collect_vec();
    if offered.iter().any(|entry| entry.kind == DiagramKind::Collaboration) {
        offered.retain(|entry| entry.kind != DiagramKind::Process);
    }
    offered.extend(document.entries.first().filter(|_| offered.is_empty()));
    offered
}
