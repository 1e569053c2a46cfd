//! Taking a process out of its file, with all that it needs, and with ids that no other has.

use compact_str::CompactString;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Member;
use super::references::is_reference;
use crate::bpmn::write::MODEL;
use crate::bpmn::write::as_xml_name;
use crate::bpmn::xml::{Attribute, Child, Element};
use crate::bpmn::{
    Attachment, BpmnElement, Index, attachments, callee, end_attribute, fresh_id, set_callee, unprefixed,
};

const USUAL_LANGUAGE: &str = "http://www.w3.org/1999/XPath";

pub struct Import {
    pub participant: Element,
    /// The process, those that it calls, and the file's messages, errors and the like.
    pub definitions: Vec<Element>,
    /// What its collaboration held besides pools and flows: documentation, extensions and annotations.
    pub remarks: Vec<Element>,
    /// The new id of each element that is kept.
    ids: FxHashMap<CompactString, String>,
    /// Namespace declarations that the new root could not take.
    pub declarations: Vec<Attribute>,
    /// The language of its expressions, where that is not the new file's.
    language: Option<String>,
}

impl Import {
    /// Adds the file's namespace declarations to `root`, and its ids to `taken`.
    pub fn of(
        (role, member): (&str, &Member),
        is_first: bool,
        root: &mut Element,
        taken: &mut FxHashSet<String>,
    ) -> Self {
        let (source, pool) = (&member.document.root, &member.diagram.participants[member.pool]);
        let index = Index::of(source);
        let mut processes = pool.process.iter().filter_map(|id| index.get(id)).collect_vec();
        let mut next = 0;
        while let Some(&process) = processes.get(next) {
            let called = process
                .descendants()
                .filter_map(|call| index.get(&callee(call)?))
                .filter(|called| called.local_name() == "process");
            processes = processes.iter().copied().chain(called).unique_by(|process| process.id()).collect();
            next += 1;
        }
        let is_shared = |element: &&Element| {
            !matches!(
                element.local_name(),
                "process" | "collaboration" | "choreography" | "partnerEntity" | "partnerRole" | "documentation"
            )
        };
        let mut definitions =
            processes.into_iter().chain(source.model_children().filter(is_shared)).cloned().collect_vec();
        let touching = attachments(source, &index);
        definitions.iter_mut().for_each(|definition| attach(definition, &touching));
        let drawn = index.get(&pool.origin.id).filter(|element| element.local_name() == "participant");
        let mut participant = drawn
            .cloned()
            .unwrap_or_else(|| Element::new("bpmn:participant").with("id", format!("Pool_{}", pool.origin.id)));
        participant.set("processRef", pool.process.as_deref().unwrap_or_default());
        let collaboration =
            index.get(&member.diagram.origin.id).filter(|element| element.local_name() == "collaboration");
        let is_remark = |element: &&Element| {
            matches!(
                element.local_name(),
                "documentation" | "extensionElements" | "textAnnotation" | "group" | "association"
            )
        };
        let mut remarks =
            collaboration.into_iter().flat_map(Element::elements).filter(is_remark).cloned().collect_vec();

        drop_dangling_associations(&mut definitions, &mut remarks, &participant);

        let mut ids = fresh_ids(definitions.iter().chain(&remarks).chain([&participant]), taken);
        if !source.id().is_empty() {
            ids.insert(source.id().into(), root.id().to_owned());
        }

        let mut declarations = Vec::new();
        for (name, address) in source.attributes.iter().filter(|(name, _)| name.starts_with("xmlns")) {
            let address = final_namespace(address);
            match root.attribute(name) {
                Some(known) if known == address => {}
                None if name != "xmlns" => root.set(name, address),
                _ => declarations.push((name.clone(), address.into())),
            }
        }
        // The first file's languages are the new file's. Another's are written on each of its expressions.
        for name in ["expressionLanguage", "typeLanguage"].into_iter().filter(|_| is_first) {
            source.attribute(name).into_iter().for_each(|language| root.set(name, language));
        }
        let [language, common] =
            [source, root].map(|file| file.attribute("expressionLanguage").unwrap_or(USUAL_LANGUAGE));
        let language = (language != common).then(|| language.to_owned());
        let import = Self {
            participant: Element::default(),
            definitions: Vec::new(),
            remarks: Vec::new(),
            ids,
            declarations,
            language,
        };
        for element in definitions.iter_mut().chain(&mut remarks).chain([&mut participant]) {
            import.rename(element);
            import.declare(element);
        }
        Self { participant: participant.with("name", role), definitions, remarks, ..import }
    }

    pub fn id(&self, old: &str) -> Option<&str> {
        self.ids.get(old).or_else(|| self.ids.get(unprefixed(old))).map(String::as_str)
    }

    /// Lets an element keep the prefixes of its old file.
    pub fn declare(&self, element: &mut Element) {
        // An element that we made is in our own namespace, whatever the old file meant by that prefix.
        let lacking = self
            .declarations
            .iter()
            .filter(|(name, _)| element.line > 0 && element.attribute(name).is_none())
            .cloned()
            .collect_vec();
        element.attributes.extend(lacking);
    }

    fn rename(&self, element: &mut Element) {
        let renamed = |list: &str| list.split_whitespace().map(|id| self.id(id).unwrap_or(id)).join(" ");
        // A modeller's own attributes, such as a structure's name, may end in `Ref` too, and a reference with a prefix
        // may lead to an imported file. Only ids of this file must not dangle.
        let dangles = |name: &str, list: &str| {
            is_reference(name)
                && !matches!(name, "structureRef" | "implementationRef" | "calledElement" | "source" | "target")
                && !list.contains(':')
                && self.id(list.trim()).is_none()
                && !name.ends_with("Refs")
        };

        let is_model = element.is_model();
        let called = callee(element).filter(|_| is_model).and_then(|reference| self.id(&reference));
        element.attributes.retain(|(name, value)| !(is_model && dangles(name, value)));
        for (name, value) in &mut element.attributes {
            if name.starts_with("xmlns") {
                *value = final_namespace(value).into();
            } else if is_model && name == "id" {
                *value = self.id(value.trim()).unwrap_or(value).into();
            } else if is_reference(name) && (is_model || name.ends_with("Ref")) {
                *value = self.id(value.trim()).map_or_else(|| renamed(value).into(), Into::into);
            }
        }

        let is_expression = element
            .attributes
            .iter()
            .any(|(name, value)| name.ends_with(":type") && value.ends_with("tFormalExpression"));
        if let Some(language) =
            self.language.as_ref().filter(|_| is_expression && element.attribute("language").is_none())
        {
            element.set("language", language);
        }

        let is_link = |element: &Element| {
            element.is_model()
                && is_reference(element.local_name())
                && element.attributes.iter().all(|(name, _)| name.starts_with("xmlns"))
                && element.elements().next().is_none()
        };
        element.children.retain(
            |child| !matches!(child, Child::Element(link) if is_link(link) && dangles(link.local_name(), &link.text())),
        );
        let holds_reference = is_link(element);
        for child in &mut element.children {
            match child {
                Child::Element(inner) => self.rename(inner),
                Child::Text(text) if holds_reference => {
                    *text = self.id(text.trim()).map_or_else(|| renamed(text), str::to_owned)
                }
                _ => {}
            }
        }

        if let Some(id) = called {
            set_callee(element, id);
        }
    }
}

/// An association with a pool or a flow that is left behind goes with it.
fn drop_dangling_associations(definitions: &mut [Element], remarks: &mut Vec<Element>, participant: &Element) {
    let is_association = |element: &Element| element.local_name() == "association";
    if !definitions.iter().flat_map(Element::elements).chain(&*remarks).any(is_association) {
        return;
    }

    let kept: FxHashSet<String> =
        definitions.iter().chain(&*remarks).chain([participant]).flat_map(Element::ids).collect();
    let is_left_behind = |end: Option<CompactString>| end.is_none_or(|id| !kept.contains(unprefixed(&id)));
    let dangles = |element: &Element| {
        is_association(element) && ["sourceRef", "targetRef"].iter().any(|end| is_left_behind(element.reference(end)))
    };
    remarks.retain(|remark| !dangles(remark));
    for definition in definitions {
        definition.children.retain(|child| !child.element().is_some_and(dangles));
    }
}

/// The new id of each old one, which is added to `taken`.
fn fresh_ids<'a>(
    kept: impl Iterator<Item = &'a Element>,
    taken: &mut FxHashSet<String>,
) -> FxHashMap<CompactString, String> {
    let elements = kept.flat_map(Element::descendants).filter(|element| element.is_model());
    let own = elements.map(BpmnElement::id).filter(|id| !id.is_empty()).unique();
    // Those that are free go first, so that a new name never takes the place of an old one.
    let (free, colliding): (Vec<_>, Vec<_>) = own.partition(|&id| !taken.contains(id));
    free.into_iter().chain(colliding).map(|old| (old.into(), fresh_id(&as_xml_name(old), taken))).collect()
}

/// Writes out the ends of arrows that only the drawing has, since the drawing may be left behind.
fn attach(element: &mut Element, touching: &[Attachment<'_>]) {
    for found in touching {
        if found.flow.id() == element.id() {
            element.set(end_attribute(found.end), found.shape.id());
        }
    }
    element.elements_mut().filter(|_| !touching.is_empty()).for_each(|inner| attach(inner, touching));
}

fn final_namespace(address: &str) -> &str {
    if (Element { namespace: address.into(), ..Element::default() }).is_model() { MODEL } else { address }
}
