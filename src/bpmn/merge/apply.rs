//! A three-way merge of BPMN files.
//!
//! A modeller does not write back what it read: it drops comments and all that it does not understand, and adds parts
//! of its own. But it does so alike each time. So the difference between what it writes on opening a file (`opened`)
//! and what it writes later (`edited`) is the author's work and nothing else. That difference is applied to the text
//! of the `original`, of which every other byte stays.
//!
//! The result is then read again. Where the author's work and the rest of the file do not go together, that is a
//! conflict, and the caller must not replace the file.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::plan::MergePlan;
use super::splice::splice;
use super::versions::Versions;
use crate::base::error::{Diagnostic, Result};
use crate::bpmn::BpmnElement;
use crate::bpmn::indexed::IndexedTree;
use crate::bpmn::references::{self, is_drawing, own_id};
use crate::bpmn::xml::{self, Element};

const BYTE_ORDER_MARK: char = '\u{feff}';

pub struct Merged {
    pub content: String,
    pub conflicts: Vec<Diagnostic>,
}

pub fn merge(file: &str, original: &str, opened: &str, edited: &str) -> Result<Merged> {
    merge_trees(file, original, &xml::parse("`opened`", opened)?, &xml::parse("`edited`", edited)?)
}

/// As [`merge`], with the two versions in memory.
pub fn merge_trees(file: &str, original: &str, opened: &Element, edited: &Element) -> Result<Merged> {
    let text = original.trim_start_matches(BYTE_ORDER_MARK);
    let mark = &original[..original.len() - text.len()];
    let written = xml::parse(file, text)?;

    let versions = Versions::of([&written, opened, edited].map(IndexedTree::of));
    let plan = MergePlan::of(&versions);
    let content = splice(text, &versions, &plan);

    let root = xml::parse(file, &content)?;
    let result = IndexedTree::of(&root);
    let conflicts = unseen_removals(&versions, &plan)
        .chain(dangling_references(&result, &versions.original))
        .chain(missing_parts(&result, &versions, &plan))
        .chain(clashing_ids(&result, &versions.original))
        .map(|conflict| conflict.file(file))
        .collect();
    Ok(Merged { content: format!("{mark}{content}"), conflicts })
}

/// Parts of the model that the modeller never read, and that lie inside something that the author removed.
fn unseen_removals<'a>(versions: &'a Versions<'_>, plan: &'a MergePlan) -> impl Iterator<Item = Diagnostic> + 'a {
    let original = &versions.original;
    original.all().filter_map(move |at| {
        let element = original.element(at);
        let container = original.parent(at).filter(|&parent| plan.is_removed(parent))?;
        let is_unseen = versions.read.later(at).is_none() && own_id(element).is_some() && !is_drawing(element);
        is_unseen.then(|| {
            let container = original.element(container).origin().describe();
            about(element, &format!("was not read by the modeller, and would go with {container}"))
        })
    })
}

/// References that led somewhere in the original, and no longer do.
fn dangling_references<'a>(
    result: &'a IndexedTree<'_>,
    original: &'a IndexedTree<'_>,
) -> impl Iterator<Item = Diagnostic> + 'a {
    let references = result.all().flat_map(|at| references::of(result.element(at)).map(move |id| (at, id)));
    references.filter(|(_, id)| result.with_id(id).is_none()).filter_map(|(at, id)| {
        let removed = original.element(original.with_id(id)?).origin().describe();
        let holder = result.ancestors(at).map(|at| result.element(at)).find(|element| own_id(element).is_some())?;
        Some(about(holder, &format!("still refers to {removed}, which you removed")))
    })
}

/// What the author has in the modeller, and has found no place in the file.
fn missing_parts<'a>(
    result: &'a IndexedTree<'_>,
    versions: &'a Versions<'_>,
    plan: &'a MergePlan,
) -> impl Iterator<Item = Diagnostic> + 'a {
    let wanted = versions.edited.all().filter(|&at| !plan.is_omitted(at)).map(|at| versions.edited.element(at));
    wanted
        .filter(|element| !is_drawing(element) && own_id(element).is_some_and(|id| result.with_id(id).is_none()))
        .filter(|element| !own_id(element).is_some_and(|id| versions.is_invented(id)))
        .map(|element| about(element, "has no place in the file"))
}

/// The modeller may give out an id that something which it did not read has already.
fn clashing_ids<'a>(
    result: &'a IndexedTree<'_>,
    original: &'a IndexedTree<'_>,
) -> impl Iterator<Item = Diagnostic> + 'a {
    let known: FxHashSet<&str> = repeated_ids(original).collect();
    repeated_ids(result)
        .filter(move |id| !known.contains(id))
        .map(|id| Diagnostic::new(format!("two elements would have the id {id}")).element(id))
}

fn repeated_ids<'a>(tree: &'a IndexedTree<'_>) -> impl Iterator<Item = &'a str> {
    tree.all().filter_map(|at| own_id(tree.element(at))).duplicates()
}

fn about(element: &Element, predicate: &str) -> Diagnostic {
    Diagnostic::new(format!("{} {predicate}", element.origin().describe())).element(element.id())
}
