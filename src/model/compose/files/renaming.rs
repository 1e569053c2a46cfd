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
use crate::bpmn::write::as_xml_name;
use crate::bpmn::xml::{Child, Element, Provenance, SourceFile};
use crate::bpmn::{BpmnElement, fresh_id, unprefixed};
use crate::model::compose::references::is_reference;

pub struct Renaming<'a, 'p> {
    parts: &'p Parts<'a>,
    files: IndexVec<FileId, Arc<SourceFile>>,
    ids: FxHashMap<(FileId, String), String>,
    pub taken: FxHashSet<String>,
}

impl<'a, 'p> Renaming<'a, 'p> {
    /// For the elements that are `copied`, with all inside them. Those of `host` keep their ids.
    pub fn of(parts: &'p Parts<'a>, copied: &[(FileId, Child)], host: Option<FileId>) -> Self {
        let elements = copied.iter().filter_map(|(file, child)| Some((*file, child.element()?)));
        let inner = elements.flat_map(|(file, top)| top.descendants().map(move |element| (file, element)));
        let named = inner.filter(|(_, element)| element.is_model() && !element.id().is_empty());
        let addresses = named.map(|(file, element)| (file, element.id())).unique().collect_vec();
        let uses = addresses.iter().map(|&(_, id)| id).counts();

        let taken = uses.keys().map(|&id| id.to_owned()).collect();
        let mut renaming = Self { parts, files: source_files(parts), ids: FxHashMap::default(), taken };
        for (file, id) in addresses {
            let new = if uses[id] == 1 || host == Some(file) {
                id.to_owned()
            } else {
                fresh_id(&renaming.qualified(file, id), &mut renaming.taken)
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

    pub fn apply(&self, file: FileId, element: &mut Element) {
        let is_model = element.is_model();
        let is_call = is_model && element.local_name() == "callActivity";
        let callee = is_call.then(|| self.parts.callee(file, element).ok()?).flatten().and_then(|found| self.id(found));
        let is_message_flow = is_model && element.local_name() == "messageFlow";
        if is_model {
            element.provenance = self.provenance((file, element.id()));
        }

        for (name, value) in &mut element.attributes {
            if name == "id" && is_model {
                *value = self.id((file, value.trim())).unwrap_or(value).into();
            } else if name == "bpmnElement" || (is_message_flow && matches!(name.as_str(), "sourceRef" | "targetRef")) {
                *value = self.reference(file, value, Parts::flow_end).into();
            } else if is_reference(name) && is_model {
                *value = self.reference(file, value, Parts::referred).into();
            } else if name.ends_with("Ref") {
                // A vendor's attribute need not be a reference at all.
                *value = self.id((file, value.trim())).unwrap_or(value).into();
            }
        }

        let holds_reference = is_model && is_reference(element.local_name());
        for child in &mut element.children {
            match child {
                Child::Element(inner) => self.apply(file, inner),
                Child::Text(text) if holds_reference => *text = self.reference(file, text, Parts::referred),
                _ => {}
            }
        }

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
