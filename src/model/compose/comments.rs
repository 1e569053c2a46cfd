//! The XML comments and processing instructions that lie outside what a composition copies.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Member;
use super::import::Import;
use crate::bpmn::xml::{Child, Element};
use crate::bpmn::{BpmnElement, Document};

/// Each goes before the element that it stood before. Where that is left behind or drawn anew, it goes before the
/// file's process. Those around the files' roots go around the new one, and a licence that all have comes once.
pub fn restore<'a>(document: &mut Document, files: impl Iterator<Item = (&'a Member, &'a Import)>) {
    let mut before: FxHashMap<&str, Vec<Child>> = FxHashMap::default();
    for (member, import) in files {
        let process = member.diagram.participants[member.pool].process.as_deref().and_then(|id| import.id(id));
        for (aside, next) in outside_processes(&member.document.root) {
            let anchor = next.and_then(|next| import.id(next.id())).or(process);
            before.entry(anchor.unwrap_or_default()).or_default().push(aside.clone());
        }
        for (all, own) in
            [(&mut document.prolog, &member.document.prolog), (&mut document.epilog, &member.document.epilog)]
        {
            let new = own.iter().filter(|aside| !all.iter().any(|known| is_same(known, aside))).cloned().collect_vec();
            all.extend(new);
        }
    }

    for collaboration in document.root.elements_mut().filter(|top| top.local_name() == "collaboration") {
        insert(collaboration, &mut before);
    }
    insert(&mut document.root, &mut before);
    let rest = before.into_iter().sorted_by_key(|&(anchor, _)| anchor).flat_map(|(_, asides)| asides);
    document.root.children.extend(rest);
}

/// Each with the element that follows it.
fn outside_processes(root: &Element) -> impl Iterator<Item = (&Child, Option<&Element>)> {
    let collaborations = || root.elements().filter(|top| top.local_name() == "collaboration");
    let flows = collaborations().flat_map(Element::elements).filter(|child| child.local_name() == "messageFlow");
    let drawings = root.elements().filter(|top| top.local_name() == "BPMNDiagram");
    let holders =
        [root].into_iter().chain(collaborations()).chain(flows.chain(drawings).flat_map(Element::descendants));
    holders.flat_map(|holder| {
        let asides = holder.children.iter().enumerate().filter(|(_, child)| child.is_aside());
        asides.map(|(place, aside)| (aside, holder.children[place..].iter().find_map(Child::element)))
    })
}

fn insert(holder: &mut Element, before: &mut FxHashMap<&str, Vec<Child>>) {
    for child in std::mem::take(&mut holder.children) {
        let id = child.element().map(Element::id).filter(|id| !id.is_empty());
        holder.children.extend(id.and_then(|id| before.remove(id)).into_iter().flatten());
        holder.children.push(child);
    }
}

fn is_same(one: &Child, other: &Child) -> bool {
    matches!((one, other), (Child::Comment(one), Child::Comment(other)) | (Child::Instruction(one), Child::Instruction(other)) if one == other)
}
