//! What each file brings to a collaboration, and which references lead from one file into another.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Diagnostic, Result};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, DiagramKind, Document, Index, Pool, Pools, Wanted, callee, has_nodes, unprefixed};

index_vec::define_index_type! {
    pub struct FileId = u32;
}

/// An element, by its file and its id there.
pub type Address<'a> = (FileId, &'a str);

pub struct FilePart<'a> {
    pub document: &'a Document,
    pub index: Index<'a>,
    pub collaboration: Option<&'a Element>,
    pub pools: Pools<'a>,
}

impl<'a> FilePart<'a> {
    /// Without a collaboration, each process that nothing in the file calls is a pool.
    pub fn of(document: &'a Document, choices: &[String]) -> Result<Self> {
        let (index, tops) = (Index::of(&document.root), document.root.elements().collect_vec());
        let entries = document.entries.iter().filter(|entry| entry.kind != DiagramKind::Choreography);
        let is_decided = entries.clone().any(|entry| {
            choices.contains(&entry.origin.id) || (entry.stands_alone && entry.kind == DiagramKind::Collaboration)
        });
        let meant = if is_decided {
            vec![document.select(Wanted::Collaboration, choices)?]
        } else {
            entries.filter(|entry| entry.stands_alone).collect()
        };

        let collaboration = meant.iter().find(|entry| entry.kind == DiagramKind::Collaboration);
        let collaboration = collaboration.map(|entry| tops[entry.position]);
        let pools = collaboration.map_or_else(
            || Pools::of_lone_processes(meant.iter().map(|entry| tops[entry.position])),
            |collaboration| Pools::of(collaboration, &document.root, &index),
        );
        Ok(Self { document, index, collaboration, pools })
    }

    /// Whether the reference says which file it leads to, by the prefix of an import or as `FILE#ID`, and that is `other`.
    fn imports(&self, reference: &str, other: &Self) -> bool {
        let by_namespace = self.index.imported_namespace(reference);
        let by_name = reference.rsplit_once('#').and_then(|(path, _)| path.rsplit('/').next());
        by_namespace.is_some_and(|namespace| other.document.root.attribute("targetNamespace") == Some(namespace))
            || by_name
                .is_some_and(|name| !name.is_empty() && std::path::Path::new(&other.document.file).ends_with(name))
    }
}

pub struct Parts<'a> {
    pub all: index_vec::IndexVec<FileId, FilePart<'a>>,
    /// By id, the files that have such a process with content, or such a global task.
    callable: FxHashMap<&'a str, Vec<FileId>>,
}

impl<'a> Parts<'a> {
    pub fn of(all: Vec<FilePart<'a>>) -> Self {
        let all = index_vec::IndexVec::from_vec(all);
        let is_callable = |top: &&Element| {
            (top.local_name() == "process" && has_nodes(top)) || top.local_name().starts_with("global")
        };
        let offered = all.iter_enumerated().flat_map(|(file, part): (FileId, &FilePart<'a>)| {
            part.document.root.model_children().filter(is_callable).map(move |top| (top.id(), file)).unique()
        });
        Self { callable: offered.into_group_map().into_iter().collect(), all }
    }

    pub fn element(&self, (file, id): Address<'_>) -> Option<&'a Element> {
        self.all[file].index.get(id)
    }

    /// What any reference may lead to: an element of its own file, or of the one that it names.
    pub fn referred(&self, file: FileId, reference: &str) -> Option<Address<'a>> {
        let own = self.all[file].index.get(reference);
        let imported = || {
            let named = self.all.indices().filter(|&other| self.all[file].imports(reference, &self.all[other]));
            named.filter_map(|other| self.address(other, reference)).exactly_one().ok()
        };
        reference.contains([':', '#']).then(imported).flatten().or(own.map(|element| (file, element.id())))
    }

    /// Ids are unique only within a file, so a call often has the id of the process that it calls.
    fn referred_callable(&self, file: FileId, reference: &str) -> Option<Address<'a>> {
        self.referred(file, reference)
            .filter(|&(owner, id)| self.callable.get(id).is_some_and(|it| it.contains(&owner)))
    }

    /// Engines find a called process by its id, among all that are deployed. An empty one only holds its place.
    pub fn callee(&self, file: FileId, call: &Element) -> Result<Option<Address<'a>>> {
        let Some(reference) = callee(call) else { return Ok(None) };
        if let Some(found) = self.referred_callable(file, &reference) {
            return Ok(Some(found));
        }

        let others = self.offering(&reference).filter(|&other| other != file).collect_vec();
        if let [first, second, ..] = others[..] {
            let [first, second] = [first, second].map(|other| &self.all[other].document.file);
            let text = format!("{} calls {reference}, which both {first} and {second} have", call.origin().describe());
            let fault = Diagnostic::new(text).file(&self.all[file].document.file).line(call.line).element(call.id());
            return Err(fault.remedy("name only the files that belong together").into());
        }
        Ok(others
            .first()
            .and_then(|&other| self.address(other, &reference))
            .or_else(|| self.referred(file, &reference)))
    }

    /// The process of another file that a pool shows. One that has a pool in its own file belongs to that.
    pub fn foreign_process(&self, file: FileId, pool: &Pool<'a>) -> Option<Address<'a>> {
        let reference = pool.participant.filter(|_| pool.process.is_none())?.reference("processRef")?;
        let has_no_pool = |&(other, id): &Address<'_>| {
            let is_its_pool = |pool: &Pool<'_>| pool.participant.is_some() && pool.process.map(Element::id) == Some(id);
            other != file && !self.all[other].pools.pools.iter().any(is_its_pool)
        };
        let by_id = || self.offering(&reference).filter_map(|other| self.address(other, &reference)).exactly_one().ok();
        self.referred_callable(file, &reference).or_else(by_id).filter(has_no_pool)
    }

    /// A message flow may end in a process of another file that one of its own file's pools shows.
    pub fn flow_end(&self, file: FileId, reference: &str) -> Option<Address<'a>> {
        self.referred(file, reference).or_else(|| {
            let shown = self.all[file].pools.pools.iter().filter_map(|pool| self.foreign_process(file, pool));
            let owner = |other: FileId| self.all[other].index.owner(unprefixed(reference)).map(Element::id);
            let holding = shown.filter(|&(other, process)| owner(other) == Some(process));
            self.address(holding.exactly_one().ok()?.0, reference)
        })
    }

    /// What a process calls, and the faults of the calls that could mean several.
    pub fn callees(&self, process: Address<'a>) -> impl Iterator<Item = Result<Address<'a>>> {
        let calls = self.element(process).into_iter().flat_map(Element::descendants);
        let calls = calls.filter(|element| element.local_name() == "callActivity" && element.is_model());
        calls.filter_map(move |call| self.callee(process.0, call).transpose())
    }

    /// The processes, and all that they call.
    pub fn with_callees(&self, processes: impl IntoIterator<Item = Address<'a>>) -> FxHashSet<Address<'a>> {
        let (mut found, mut pending) = (FxHashSet::default(), processes.into_iter().collect_vec());
        while let Some(process) = pending.pop() {
            if found.insert(process) {
                pending.extend(self.callees(process).flatten());
            }
        }
        found
    }

    fn offering(&self, reference: &str) -> impl Iterator<Item = FileId> {
        self.callable.get(unprefixed(reference)).into_iter().flatten().copied()
    }

    fn address(&self, file: FileId, reference: &str) -> Option<Address<'a>> {
        Some((file, self.all[file].index.get(unprefixed(reference))?.id()))
    }
}
