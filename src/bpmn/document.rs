//! A BPMN file: which diagrams it holds, and which of them is meant.

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::read::{self, BpmnElement};
use super::xml::{self, Child, Element, XmlFile};
use super::{Diagram, DiagramEntry, DiagramKind, Origin, Reading, decode};
use crate::base::budget::{Budget, Limits};
use crate::base::error::{Diagnostic, Result, Setting};
use crate::base::source::Source;

#[derive(Clone, Debug)]
pub struct Document {
    pub file: String,
    /// The `definitions` element, with layout and extensions.
    pub root: Element,
    /// The comments and processing instructions before the root, and after it.
    pub prolog: Vec<Child>,
    pub epilog: Vec<Child>,
    pub entries: Vec<DiagramEntry>,
    /// What was found in making it, which each of its diagrams repeats.
    pub warnings: Vec<Diagnostic>,
    pub readings: Vec<(Origin, Reading)>,
    /// The diagrams of the files that it was composed of. The choice among them has been made.
    composed_of: Vec<DiagramEntry>,
    /// Of this file, or of those that it was composed of.
    platforms: read::DeclaredPlatforms,
    /// The budget of the run which has parsed the file, and which goes on to read its diagrams.
    budget: Budget,
}

/// The kind of diagram that a command needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Choreography,
    /// A lone process will do.
    Collaboration,
    Any,
}

impl Wanted {
    fn accepts(self, kind: DiagramKind) -> bool {
        self == Self::Any || (self == Self::Choreography) == (kind == DiagramKind::Choreography)
    }
}

impl Document {
    pub fn parse(source: &Source, budget: &Budget) -> Result<Self> {
        let text = decode::decode(source)?;
        let XmlFile { prolog, mut root, epilog } = xml::parse_file(&source.name, &text, budget)?;
        if !root.is_model() || root.local_name() != "definitions" {
            let namespace = if root.namespace.is_empty() {
                "no namespace".to_owned()
            } else {
                format!("the namespace {}", root.namespace)
            };
            return Err(Diagnostic::new(format!(
                "this is not a BPMN 2.0 file: its root is <{}> in {namespace}",
                root.name
            ))
            .file(&source.name)
            .line(root.line)
            .remedy("export the diagram from your modeller as BPMN 2.0 XML")
            .into());
        }
        read::spell_out_types(&mut root);
        Ok(Self { prolog, epilog, budget: budget.clone(), ..Self::of(&source.name, root) })
    }

    /// A file that has been built in memory.
    pub fn of(file: &str, root: Element) -> Self {
        Self {
            file: file.to_owned(),
            entries: entries(&root),
            platforms: read::declared_platform(&root).map(|platform| (file.to_owned(), platform)).into_iter().collect(),
            root,
            prolog: Vec::new(),
            epilog: Vec::new(),
            warnings: Vec::new(),
            readings: Vec::new(),
            composed_of: Vec::new(),
            budget: Limits::default().start().unlimited(),
        }
    }

    /// One collaboration that has been made of `sources`.
    pub fn composed(name: &str, root: Element, sources: &[&Self]) -> Self {
        let mut document = Self::of(name, root);
        document.entries.retain(|entry| entry.kind == DiagramKind::Collaboration);
        document.platforms = sources.iter().flat_map(|source| source.platforms.clone()).collect();
        for source in sources {
            document.prolog.extend(source.prolog.iter().cloned());
            document.epilog.extend(source.epilog.iter().cloned());
            document.warnings.extend(source.warnings.iter().cloned());
            document.budget = source.budget.clone();
            document.composed_of.extend(source.entries.iter().cloned());
        }
        document
    }

    /// The whole file, with its comments.
    pub fn to_xml(&self) -> String {
        self.root.to_document_between(&self.prolog, &self.epilog)
    }

    /// After elements of the root have come or gone.
    pub fn list_entries(&mut self) {
        self.entries = entries(&self.root);
    }

    /// Reads the diagram that is meant. `choices` are the values of `--diagram`: ids or kinds.
    pub fn diagram(&self, wanted: Wanted, choices: &[String]) -> Result<Diagram> {
        self.read(self.select(wanted, choices)?)
    }

    pub fn read(&self, entry: &DiagramEntry) -> Result<Diagram> {
        let mut diagram = read::diagram(&self.file, &self.root, entry, &self.platforms, &self.budget)?;
        diagram.warnings.extend(self.warnings.iter().cloned());
        diagram.readings.extend(self.readings.iter().cloned());
        Ok(diagram)
    }

    pub fn offers(&self, wanted: Wanted) -> bool {
        self.entries.iter().any(|entry| wanted.accepts(entry.kind) && entry.stands_alone)
    }

    pub fn select(&self, wanted: Wanted, choices: &[String]) -> Result<&DiagramEntry> {
        let mut fitting = self.entries.iter().filter(|entry| wanted.accepts(entry.kind)).collect_vec();
        if let Some(named) = fitting.iter().find(|entry| choices.contains(&entry.origin.id)) {
            return Ok(named);
        }
        let chosen = |kind: &str| choices.iter().any(|choice| choice == kind);
        if wanted == Wanted::Any && chosen("choreography") != chosen("collaboration") {
            return self.select(if chosen("choreography") { Wanted::Choreography } else { Wanted::Collaboration }, &[]);
        }
        // Modellers leave empty diagrams and unused processes behind. Neither makes the choice unclear.
        let is_process = |entry: &&DiagramEntry| entry.kind == DiagramKind::Process;
        if fitting.iter().any(|entry| entry.stands_alone) {
            fitting.retain(|entry| entry.stands_alone);
        } else if wanted == Wanted::Collaboration && self.offers(Wanted::Choreography) {
            fitting.clear();
        }
        if !fitting.iter().all(is_process) {
            fitting.retain(|entry| !is_process(entry));
        }
        let fault = match (&fitting[..], wanted) {
            ([only], _) => return Ok(only),
            ([], Wanted::Any) => Diagnostic::new("the file holds no choreography, collaboration or process")
                .remedy("draw a diagram, and save it as BPMN 2.0 XML"),
            ([], _) => {
                let noun = if wanted == Wanted::Choreography { "choreography" } else { "collaboration" };
                Diagnostic::new(format!("the file holds no {noun}{}", self.listing()))
                    .remedy(format!("name a file that holds a {noun}"))
            }
            _ => Diagnostic::new(format!("it is unclear which diagram is meant{}", self.listing()))
                .remedy_with(Setting::Diagram, "choose one"),
        };
        Err(fault.file(&self.file).into())
    }

    /// Fails if one of `choices` names nothing in any of the files.
    pub fn check_choices(documents: &[&Self], choices: &[String]) -> Result<()> {
        let is_known = |choice: &&String| {
            matches!(choice.as_str(), "choreography" | "collaboration")
                || documents
                    .iter()
                    .flat_map(|document| document.entries.iter().chain(&document.composed_of))
                    .any(|entry| entry.origin.id == **choice)
        };
        let Some(unknown) = choices.iter().find(|choice| !is_known(choice)) else { return Ok(()) };
        let faults = documents.iter().map(|document| {
            Diagnostic::new(format!("there is no diagram \"{unknown}\"{}", document.listing()))
                .file(&document.file)
                .remedy_with(Setting::Diagram, "name one of these ids, or choreography, or collaboration")
        });
        Err(crate::Error::faults(faults.collect()))
    }

    fn listing(&self) -> String {
        let entries = if self.composed_of.is_empty() { &self.entries } else { &self.composed_of };
        let lines = entries.iter().map(|entry| {
            let remark = if entry.is_recursive { ", which calls itself" } else { "" };
            format!("\n{}, line {}{remark}", entry.origin.describe(), entry.origin.line)
        });
        if self.entries.is_empty() { String::new() } else { format!("; it has:{}", lines.format("")) }
    }
}

/// `wish`, or that with a number if it is taken.
pub fn fresh_id(wish: &str, taken: &mut FxHashSet<String>) -> String {
    if taken.insert(wish.to_owned()) {
        return wish.to_owned();
    }
    let mut numbered = (2_usize..).map(|number| format!("{wish}_{number}"));
    let id = numbered.find(|id| !taken.contains(id)).unwrap_or_default();
    taken.insert(id.clone());
    id
}

fn entries(root: &Element) -> Vec<DiagramEntry> {
    let entry = |(position, element): (usize, &Element)| {
        let has_pools =
            || element.model_children().any(|child| matches!(child.local_name(), "participant" | "messageFlow"));
        let (kind, has_content) = match element.is_model().then(|| element.local_name())? {
            "choreography" => (DiagramKind::Choreography, read::has_nodes(element)),
            "collaboration" => (DiagramKind::Collaboration, has_pools()),
            "process" => (DiagramKind::Process, read::has_nodes(element)),
            _ => return None,
        };
        Some(DiagramEntry { origin: element.origin(), kind, position, stands_alone: has_content, is_recursive: false })
    };
    let mut entries = root.elements().enumerate().filter_map(entry).collect_vec();

    // Diagrams that call each other in a circle stand alone unless one outside the circle uses them.
    let uses = uses_among(&entries, root);
    for circle in tarjan_scc(&uses) {
        let members: FxHashSet<NodeIndex> = circle.iter().copied().collect();
        let users = circle.iter().flat_map(|&used| uses.neighbors_directed(used, petgraph::Incoming));
        let (inside, outside): (Vec<_>, Vec<_>) = users.partition(|user| members.contains(user));
        for member in circle {
            entries[member.index()].stands_alone &= outside.is_empty();
            entries[member.index()].is_recursive = !inside.is_empty();
        }
    }
    entries
}

/// Which entry shows or calls which, by their places in the list.
fn uses_among(entries: &[DiagramEntry], root: &Element) -> DiGraph<(), ()> {
    let by_id: FxHashMap<&str, Vec<u32>> =
        entries.iter().map(|entry| entry.origin.id.as_str()).zip(0..).into_group_map().into_iter().collect();
    let elements = root.elements().collect_vec();
    let used_by = |(user, entry): (u32, &DiagramEntry)| {
        let used = read::uses(elements[entry.position]).filter_map(|reference| read::resolve(&by_id, &reference));
        used.flatten().map(move |&used| (user, used))
    };
    DiGraph::from_edges((0..).zip(entries).flat_map(used_by))
}
