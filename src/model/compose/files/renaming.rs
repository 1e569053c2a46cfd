//! Ids that no two files share, and references that go on meaning what they meant.
//!
//! Modellers number each file's elements from the start, so ids collide. One that does is prefixed with its file's name
//! in every file that has it. So it does not depend on the order of the files, and nothing can take it for another.

use std::path::Path;
use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::part::{Address, FileId, Parts};
use crate::bpmn::references::{self, is_extension, is_reference, own_id};
use crate::bpmn::write::as_xml_name;
use crate::bpmn::xml::{Child, Element, Provenance, SourceFile};
use crate::bpmn::{BpmnElement, fresh_id, unprefixed};

pub struct Renaming<'a, 'p> {
    parts: &'p Parts<'a>,
    files: IndexVec<FileId, Arc<SourceFile>>,
    ids: FxHashMap<(FileId, String), String>,
    pub taken: FxHashSet<String>,
}

impl<'a, 'p> Renaming<'a, 'p> {
    /// For the elements that are `copied`, with all inside them. Those of `host` keep their ids.
    /// If the result `is_for_export`, the first file that has an id keeps it, unless importers would refuse it.
    pub fn of(parts: &'p Parts<'a>, copied: &[(FileId, Child)], host: Option<FileId>, is_for_export: bool) -> Self {
        let elements = copied.iter().filter_map(|(file, child)| Some((*file, child.element()?)));
        let inner = elements.flat_map(|(file, top)| top.descendants().map(move |element| (file, element)));
        let addresses = inner.filter_map(|(file, element)| Some((file, own_id(element)?))).unique().collect_vec();
        let uses = addresses.iter().map(|&(_, id)| id).counts();

        let taken = uses.keys().map(|&id| id.to_owned()).collect();
        let mut renaming = Self { parts, files: source_files(parts), ids: FxHashMap::default(), taken };
        let mut seen = FxHashSet::default();
        for (file, id) in addresses {
            let has_claim = if is_for_export { seen.insert(id) } else { host == Some(file) };
            let new = if uses[id] > 1 && !has_claim {
                fresh_id(&renaming.qualified(file, id), &mut renaming.taken)
            } else if is_for_export && as_xml_name(id) != id {
                fresh_id(&as_xml_name(id), &mut renaming.taken)
            } else {
                id.to_owned()
            };
            renaming.ids.insert((file, id.to_owned()), new);
        }
        renaming
    }

    pub fn id(&self, (file, id): Address<'_>) -> Option<&str> {
        self.ids.get(&(file, id.to_owned())).map(String::as_str)
    }

    pub fn provenance(&self, (file, id): Address<'_>) -> Option<Arc<Provenance>> {
        Some(Arc::new(Provenance { file: self.files[file].clone(), id: id.to_owned() }))
    }

    /// Gives an element and all inside it their new ids and references.
    pub fn apply(&self, file: FileId, top: &mut Element) {
        top.for_each_mut(&mut |element| self.rename(file, element));
    }

    fn rename(&self, file: FileId, element: &mut Element) {
        let is_call = element.is_model() && element.local_name() == "callActivity";
        let callee = is_call.then(|| self.parts.callee(file, element).ok()?).flatten().and_then(|found| self.id(found));
        if element.is_model() && element.provenance.is_none() {
            element.provenance = self.provenance((file, element.id()));
        }
        if let Some(id) = own_id(element).and_then(|id| self.id((file, id))) {
            element.set("id", id);
        }

        let (is_extension, is_message_flow) = (is_extension(element), element.local_name() == "messageFlow");
        references::rewrite(element, |name, old| match name {
            _ if is_extension || !is_reference(name) => self.id((file, old.trim())).map(str::to_owned),
            "bpmnElement" => Some(self.reference(file, old, Parts::flow_end)),
            "sourceRef" | "targetRef" if is_message_flow => Some(self.reference(file, old, Parts::flow_end)),
            _ => Some(self.reference(file, old, Parts::referred)),
        });

        if is_call {
            // A call that finds nothing must not come to find a process by its new id.
            let unresolved = || crate::bpmn::callee(element).map(|reference| self.dangling(file, &reference));
            if let Some(id) = callee.map(str::to_owned).or_else(unresolved) {
                crate::bpmn::set_callee(element, &id);
            }
        }
    }

    /// One reference, or a list of them.
    fn reference(
        &self,
        file: FileId,
        written: &str,
        find: fn(&Parts<'a>, FileId, &str) -> Option<Address<'a>>,
    ) -> String {
        let new = |reference: &str| {
            let found = find(self.parts, file, reference).and_then(|address| self.id(address));
            // The pool of a lone process is not in its file.
            found.or_else(|| self.id((file, reference))).map(str::to_owned)
        };
        new(written.trim()).unwrap_or_else(|| {
            written.split_whitespace().map(|one| new(one).unwrap_or_else(|| self.dangling(file, one))).join(" ")
        })
    }

    /// A reference that leads nowhere must not come to lead into another file.
    fn dangling(&self, file: FileId, reference: &str) -> String {
        let mut name = reference.to_owned();
        while self.taken.contains(&name) || self.taken.contains(unprefixed(&name)) {
            name = self.qualified(file, &name);
        }
        name
    }

    fn qualified(&self, file: FileId, id: &str) -> String {
        let stem = Path::new(&self.files[file].short_name).with_extension("");
        as_xml_name(&format!("{}.{id}", stem.display())).into_owned()
    }
}

fn source_files(parts: &Parts<'_>) -> IndexVec<FileId, Arc<SourceFile>> {
    let paths = parts.all.iter().map(|part| part.document.file.as_str()).collect_vec();
    let uses = paths.iter().flat_map(|path| endings(path)).counts();
    let file = |&path: &&str| {
        let short_name = endings(path).find(|ending| uses[ending] == 1).unwrap_or(path).replace('\\', "/");
        Arc::new(SourceFile { path: path.to_owned(), short_name })
    };
    paths.iter().map(file).collect()
}

/// `c`, `b/c` and `a/b/c`.
fn endings(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices(std::path::is_separator).map(|(at, _)| &path[at + 1..]).chain([path])
}
