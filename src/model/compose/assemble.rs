//! Processes and the links between them, as one BPMN file.
//!
//! Each file is cut down to its one pool, and the [`Merger`] joins what is left, as it joins the files of a check.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Merger;
use super::member::{Connection, Member, Members};
use crate::base::error::{Diagnostic, Result};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Document, Index, Wanted, fresh_id, tidy};

/// What a collaboration holds besides pools and flows, and takes along.
const REMARKS: [&str; 5] = ["documentation", "extensionElements", "textAnnotation", "group", "association"];

/// The collaboration, with the drawings of its files as they are.
pub fn assemble(name: &str, cast: &Members<'_>, links: &[Connection<'_>]) -> Result<Document> {
    let first = &cast[0].1.document.root;
    let parts = cast.iter().map(|&(role, member)| one_pool(role, member, first)).collect_vec();
    let merger = Merger::of(&parts, &[])?;
    let (mut document, renaming) = merger.pools_alone(name)?;

    let mut taken = document.root.ids();
    let mut flows = Vec::new();
    for (link, number) in links.iter().zip(1..) {
        let [source, target] = link.map(|(place, port)| {
            renaming.id((place.into(), &cast[place].1.diagram.nodes[port.node].origin.id)).unwrap_or_default()
        });
        let flow =
            document.root.sibling("messageFlow").with("id", fresh_id(&format!("MessageFlow_{number}"), &mut taken));
        flows.push(flow.with("name", &link[0].1.name).with("sourceRef", source).with("targetRef", target).into());
    }
    if let Some(collaboration) = document.root.elements_mut().next() {
        collaboration.children.extend(flows);
    }
    Ok(document)
}

/// Makes an assembled collaboration a file for modellers and engines, with its pools drawn one above the other.
pub fn finish(mut document: Document, cast: &Members<'_>) -> Result<Document> {
    let root = &mut document.root;
    if let Some(collaboration) = root.elements_mut().next() {
        tidy::merge_extension_lists(collaboration);
        collaboration.sort_children_as_schema();
    }
    tidy::hoist_prefixes(root);
    tidy::use_final_namespace(root);
    tidy::merge_equal_definitions(root);
    tidy::drop_dangling_references(root);

    root.attributes.retain(|(name, _)| !matches!(name.as_str(), "name" | "exporterVersion"));
    let namespace = root.attribute("targetNamespace").unwrap_or("urn:chorcheck").to_owned();
    root.set("targetNamespace", namespace);
    root.set("exporter", "chorcheck");
    root.set("id", fresh_id("Definitions", &mut root.elements().flat_map(Element::ids).collect()));

    if !tidy::take_platform(root, &cast.iter().map(|(_, member)| &member.document.root).collect_vec()) {
        let warning = Diagnostic::new("the files are for different platforms, so the composition names none");
        document.warnings.push(warning.remedy("deploy each process from its own file"));
    }
    for asides in [&mut document.prolog, &mut document.epilog] {
        // A licence that all the files have comes once.
        let mut seen = FxHashSet::default();
        asides.retain(|aside| aside.aside_text().is_none_or(|text| seen.insert(text.to_owned())));
    }

    document.root.sort_children_as_schema();
    document.list_entries();
    document.stack_pools(&document.diagram(Wanted::Collaboration, &[])?);
    Ok(document)
}

/// A member's file, with a collaboration that has its pool under the name of its role, and no other pool or flow.
fn one_pool(role: &str, member: &Member, first_file: &Element) -> Document {
    let mut document = member.document.clone();
    let root = &mut document.root;
    tidy::attach_arrows(root);
    tidy::spell_out_language(root, first_file);

    let (pool, mut taken) = (&member.diagram.participants[member.pool], root.ids());
    let drawn = Index::of(root).get(&member.diagram.origin.id).filter(|it| it.local_name() == "collaboration").cloned();
    root.remove_keeping_comments(|top| top.local_name() == "collaboration" && top.id() != member.diagram.origin.id);
    root.children.retain(|top| top.element().is_none_or(|top| top.local_name() != "collaboration"));
    let mut collaboration =
        drawn.unwrap_or_else(|| root.sibling("collaboration").with("id", fresh_id("Collaboration", &mut taken)));

    let is_own = |child: &Element| child.local_name() == "participant" && child.id() == pool.origin.id;
    collaboration.remove_keeping_comments(|child| !is_own(child) && !REMARKS.contains(&child.local_name()));
    if !collaboration.elements().any(is_own) {
        let id = fresh_id(&format!("Pool_{}", pool.origin.id), &mut taken);
        collaboration.push(Element { line: pool.origin.line, ..root.sibling("participant") }.with("id", id));
    }
    for participant in collaboration.elements_mut().filter(|child| child.local_name() == "participant") {
        participant.set("name", role);
        participant.set("processRef", pool.process.as_deref().unwrap_or_default());
    }

    root.push(collaboration);
    document.list_entries();
    document
}
