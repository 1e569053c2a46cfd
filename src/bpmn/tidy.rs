//! Making a tree fit to be written, after parts have been taken out of it or several files put together.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::read::declared_platform;
use super::write::MODEL;
use super::xml::{Attribute, Child, Element};
use super::{BpmnElement, Index, attachments, end_attribute, references, unprefixed};

/// The order that the schema gives the children of `definitions`. The empty name stands for all other tags.
const ORDER_IN_DEFINITIONS: &[&[&str]] = &[&["import"], &["extension"], &[""], &["BPMNDiagram"], &["relationship"]];
const ORDER_IN_COLLABORATION: &[&[&str]] =
    &[&["documentation"], &["extensionElements"], &["participant"], &["messageFlow"], &[""]];
/// References that need not name an element of their own file.
const OUTWARD: [&str; 5] = ["structureRef", "implementationRef", "calledElement", "source", "target"];
const USUAL_LANGUAGE: &str = "http://www.w3.org/1999/XPath";

impl Element {
    /// Puts the children of `definitions` or of a collaboration in the schema's order. A comment goes with the element
    /// that it stands before.
    pub fn sort_children_as_schema(&mut self) {
        let order = if self.local_name() == "definitions" { ORDER_IN_DEFINITIONS } else { ORDER_IN_COLLABORATION };
        let place = |tag: &str| order.iter().position(|tags| tags.contains(&tag));
        let (mut ranked, mut rank) = (Vec::new(), None);
        for child in std::mem::take(&mut self.children).into_iter().rev() {
            rank = child.element().and_then(|element| place(element.local_name()).or(place(""))).or(rank);
            ranked.push((rank.unwrap_or(order.len()), child));
        }
        self.children = ranked.into_iter().rev().sorted_by_key(|&(rank, _)| rank).map(|(_, child)| child).collect();
    }

    /// Removes some children, and leaves the comments that were inside each in its place.
    pub fn remove_keeping_comments(&mut self, mut is_unwanted: impl FnMut(&Self) -> bool) {
        for child in std::mem::take(&mut self.children) {
            match child.element().filter(|element| is_unwanted(element)) {
                Some(removed) => {
                    let inside = removed.descendants().flat_map(|element| &element.children);
                    self.children.extend(inside.filter(|child| child.is_aside()).cloned());
                }
                None => self.children.push(child),
            }
        }
    }

    /// Declares its prefixes on each of its children, so that they can be moved into `holder`, which is in `root`.
    pub fn hand_down_prefixes(&mut self, root: &Self, holder: &Self) {
        let own = self.attributes.iter().chain(&root.attributes).filter(|(name, _)| name.starts_with("xmlns"));
        let differs = |(name, address): &&Attribute| holder.attribute(name).or(root.attribute(name)) != Some(address);
        let lacking = own.unique_by(|(name, _)| name).filter(differs).cloned().collect_vec();
        // What was built in memory has our own prefixes, whatever the old file meant by them.
        for child in self.elements_mut().filter(|child| child.line > 0) {
            let new = lacking.iter().filter(|(name, _)| child.attribute(name).is_none()).cloned().collect_vec();
            child.attributes.extend(new);
        }
    }
}

/// Writes out the ends of arrows that only the drawing has.
pub fn attach_arrows(root: &mut Element) {
    let found = attachments(root, &Index::of(root));
    let ends = found.iter().map(|it| (it.flow.id().to_owned(), (it.end, it.shape.id().to_owned()))).into_group_map();
    root.for_each_mut(&mut |element| {
        for (end, shape) in ends.get(element.id()).into_iter().flatten() {
            element.children.retain(|child| child.element().is_none_or(|it| it.local_name() != end_attribute(*end)));
            element.set(end_attribute(*end), shape);
        }
    });
}

/// Removes the references that lead nowhere, and the associations, shapes and drawings that are nothing without them.
pub fn drop_dangling_references(root: &mut Element) {
    // An association goes first, and then the edge that showed it.
    for _ in 0..2 {
        let ids = root.ids();
        root.for_each_mut(&mut |holder| holder.remove_keeping_comments(|child| is_orphan(child, &ids)));
    }
    let ids = root.ids();
    root.for_each_mut(&mut |element| {
        if !references::is_extension(element) {
            element.attributes.retain(|(name, value)| !dangles(name, value, &ids));
        }
    });
}

/// A reference with a prefix may lead to an imported file.
fn dangles(name: &str, value: &str, ids: &FxHashSet<String>) -> bool {
    let is_checked = references::is_reference(name) && !OUTWARD.contains(&name) && !name.ends_with("Refs");
    is_checked && !value.contains(':') && !ids.contains(unprefixed(value.trim()))
}

fn is_orphan(element: &Element, ids: &FxHashSet<String>) -> bool {
    let is_gone = |id: Option<&str>| id.is_none_or(|id| !ids.contains(unprefixed(id)));
    match element.local_name() {
        _ if references::is_extension(element) => false,
        "association" => ["sourceRef", "targetRef"].iter().any(|end| is_gone(element.reference(end).as_deref())),
        "BPMNShape" | "BPMNEdge" => is_gone(references::shown_by(element)),
        "BPMNDiagram" => !element.descendants().any(|item| item.local_name() == "BPMNShape"),
        tag => references::in_text(element).is_some() && dangles(tag, &element.text(), ids),
    }
}

/// Names the standard's namespace in place of those of its drafts, which importers do not know.
pub fn use_final_namespace(root: &mut Element) {
    root.for_each_mut(&mut |element| {
        for (_, address) in element.attributes.iter_mut().filter(|(name, _)| name.starts_with("xmlns")) {
            if (Element { namespace: address.as_str().into(), ..Element::default() }).is_model() {
                *address = MODEL.into();
            }
        }
    });
}

/// Writes the file's expression language on each of its expressions, unless `other` has the same.
pub fn spell_out_language(root: &mut Element, other: &Element) {
    let [own, common] = [&*root, other].map(|file| file.attribute("expressionLanguage").unwrap_or(USUAL_LANGUAGE));
    let Some(language) = (own != common).then(|| own.to_owned()) else { return };
    let is_formal = |(name, value): &Attribute| name.ends_with(":type") && value.ends_with("tFormalExpression");
    root.for_each_mut(&mut |element| {
        if element.attributes.iter().any(is_formal) && element.attribute("language").is_none() {
            element.set("language", &language);
        }
    });
}

/// Keeps one of the signals of each name, of equal messages and of equal imports. Engines refuse two such signals.
pub fn merge_equal_definitions(root: &mut Element) {
    let (mut first, mut replaced) = (FxHashMap::default(), FxHashMap::default());
    root.remove_keeping_comments(|top| {
        let Some(identity) = identity(top) else { return false };
        let is_repeated = first.contains_key(&identity);
        let kept = first.entry(identity).or_insert_with(|| top.id().to_owned());
        replaced.extend(is_repeated.then(|| (top.id().to_owned(), kept.clone())));
        is_repeated
    });

    replaced.remove("");
    root.for_each_mut(&mut |element| {
        references::rewrite(element, |_, old| replaced.get(unprefixed(old.trim())).cloned());
    });
}

/// What two children of `definitions` have in common if one can stand for both.
fn identity(top: &Element) -> Option<Vec<String>> {
    let parts = match top.local_name() {
        "import" => ["namespace", "location"].map(|name| top.attribute(name).unwrap_or_default().to_owned()).into(),
        "signal" => vec![top.attribute("name").filter(|name| !name.is_empty())?.to_owned()],
        "message" if top.attribute("name").is_some() => {
            let is_own = |(name, _): &&Attribute| name != "id" && !name.starts_with("xmlns");
            let part = |it: &Element| {
                format!(
                    "{} {:?} {}",
                    it.local_name(),
                    it.attributes.iter().filter(is_own).sorted().collect_vec(),
                    it.text()
                )
            };
            top.descendants().map(part).collect()
        }
        _ => return None,
    };
    Some([vec![top.local_name().to_owned()], parts].concat())
}

/// Lets `root` name the platform that the `sources` name, in the latest of their versions. One file can name only one,
/// so where they differ it names none, and this returns false.
pub fn take_platform(root: &mut Element, sources: &[&Element]) -> bool {
    root.attributes.retain(|attribute| !names_platform(attribute));
    let naming = sources.iter().filter(|source| source.attributes.iter().any(names_platform));
    if !naming.clone().map(|source| declared_platform(source)).all_equal() {
        return false;
    }

    let Some(latest) = naming.max_by_key(|source| platform_version(source)) else { return true };
    for (name, value) in latest.attributes.iter().filter(|attribute| names_platform(attribute)) {
        let declaration = format!("xmlns:{}", name.split_once(':').map_or("", |(prefix, _)| prefix));
        if let Some(address) = latest.attribute(&declaration).filter(|_| root.attribute(&declaration).is_none()) {
            root.set(&declaration, address);
        }
        root.set(name, value);
    }
    true
}

fn names_platform((name, _): &Attribute) -> bool {
    matches!(unprefixed(name), "executionPlatform" | "executionPlatformVersion")
}

fn platform_version(root: &Element) -> Vec<u32> {
    let version = root.attributes.iter().filter(|(name, _)| unprefixed(name) == "executionPlatformVersion");
    version.flat_map(|(_, value)| value.split('.')).map_while(|number| number.parse().ok()).collect()
}

/// Makes one `extensionElements` of several, as the schema asks.
pub fn merge_extension_lists(holder: &mut Element) {
    let is_list = |child: &Child| child.element().is_some_and(|it| it.local_name() == "extensionElements");
    let lists = holder.children.extract_if(.., |child| is_list(child)).collect_vec();
    let (mut joint, nowhere) = (holder.sibling("extensionElements"), Element::default());
    for mut list in lists.iter().filter_map(Child::element).cloned() {
        list.hand_down_prefixes(&nowhere, &nowhere);
        joint.children.extend(list.children);
    }
    holder.children.extend((!lists.is_empty()).then(|| joint.into()));
}

/// Moves to the root each prefix that its children declare, unless the root binds it already.
pub fn hoist_prefixes(root: &mut Element) {
    let declared = root.elements().flat_map(|top| &top.attributes).filter(|(name, _)| name.starts_with("xmlns:"));
    let new =
        declared.filter(|(name, _)| root.attribute(name).is_none()).unique_by(|(name, _)| name).cloned().collect_vec();
    root.elements_mut().for_each(|top| top.attributes.retain(|attribute| !new.contains(attribute)));
    root.attributes.extend(new);
}
