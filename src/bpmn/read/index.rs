//! Finding BPMN's own elements in the tree, by namespace and by id.

use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::names;
use crate::bpmn::Origin;
use crate::bpmn::indexed::{At, IndexedTree, ROOT};
use crate::bpmn::write::MODEL;
use crate::bpmn::xml::Element;

/// An XML element seen as part of a BPMN model.
pub trait BpmnElement {
    /// Whether it is in BPMN's namespace, final or from before the standard.
    fn is_model(&self) -> bool;
    /// The children in BPMN's namespace, without vendor extensions.
    fn model_children(&self) -> impl DoubleEndedIterator<Item = &Element>;
    fn child(&self, tag: &str) -> Option<&Element>;
    fn id(&self) -> &str;
    fn origin(&self) -> Origin;
    fn flag(&self, name: &str) -> Option<bool>;
    /// A reference, which modellers write as an attribute or as a child.
    fn reference(&self, name: &str) -> Option<CompactString>;
    /// A list of references, as children or as an attribute, in the singular or the plural.
    fn references(&self, name: &str) -> Vec<String>;
}

impl BpmnElement for Element {
    fn is_model(&self) -> bool {
        if &*self.namespace == MODEL {
            return true;
        }
        let address = self.namespace.trim_end_matches('/');
        let address = address.split_once("://").map_or(address, |(_, rest)| rest);
        (address.starts_with("www.omg.org/spec/BPMN/") && address.ends_with("/MODEL"))
            || matches!(address, "schema.omg.org/spec/BPMN/2.0" | "www.omg.org/bpmn20")
    }

    fn model_children(&self) -> impl DoubleEndedIterator<Item = &Element> {
        self.elements().filter(|child| child.is_model() && child.local_name() != "extensionElements")
    }

    fn child(&self, tag: &str) -> Option<&Element> {
        self.elements().find(|child| child.local_name() == tag && child.is_model())
    }

    fn id(&self) -> &str {
        self.attribute("id").unwrap_or_default().trim_ascii()
    }

    fn origin(&self) -> Origin {
        Origin {
            id: self.id().to_owned(),
            name: names::tidy(self.attribute("name").unwrap_or_default()),
            tag: self.local_name().to_owned(),
            line: self.line,
            provenance: self.provenance.clone(),
        }
    }

    fn flag(&self, name: &str) -> Option<bool> {
        self.attribute(name).map(|value| value.trim().eq_ignore_ascii_case("true") || value.trim() == "1")
    }

    fn reference(&self, name: &str) -> Option<CompactString> {
        let written: CompactString = match self.attribute(name) {
            Some(value) => value.trim_ascii().into(),
            None => self.child(name)?.text().trim_ascii().into(),
        };
        Some(written).filter(|reference| !reference.is_empty())
    }

    fn references(&self, name: &str) -> Vec<String> {
        let is_named = |written: &str| written.strip_prefix(name).is_some_and(|rest| matches!(rest, "" | "s"));
        let attributes = self.attributes.iter().filter(|(key, _)| is_named(key)).map(|(_, value)| value.to_string());
        let children = self.model_children().filter(|child| is_named(child.local_name())).map(Element::text);
        attributes
            .chain(children)
            .flat_map(|list| list.split_whitespace().map(str::to_owned).collect::<Vec<_>>())
            .collect()
    }
}

/// The id in a reference such as `tns:Task_1` or `#Task_1`.
pub fn unprefixed(reference: &str) -> &str {
    reference.rsplit([':', '#']).next().unwrap_or(reference)
}

/// Looks a reference up as written, and else without its prefix.
pub fn resolve<'t, T>(table: &'t FxHashMap<&str, T>, reference: &str) -> Option<&'t T> {
    table.get(reference).or_else(|| table.get(unprefixed(reference)))
}

/// Finds the elements of the model by the references that modellers write.
pub struct Index<'a> {
    tree: IndexedTree<'a>,
    /// The children of `definitions` whose id an earlier one has, by that id.
    twins: FxHashMap<&'a str, &'a Element>,
    /// The prefixes that stand for an imported file, each with that file's namespace.
    imports: FxHashMap<&'a str, &'a str>,
}

impl<'a> Index<'a> {
    pub fn of(root: &'a Element) -> Self {
        let tree =
            IndexedTree::of_part(root, |element| element.is_model() && element.local_name() != "extensionElements");
        let mut twins = FxHashMap::default();
        for owner in root.model_children().filter(|owner| owner.model_children().next().is_some()) {
            let first = tree.with_id(owner.id()).map(|at| tree.element(at));
            if first.is_some_and(|first| !std::ptr::eq(first, owner) && first.local_name() == owner.local_name()) {
                twins.insert(owner.id(), owner);
            }
        }
        Self { tree, twins, imports: imports(root) }
    }

    /// Looks a reference up as written, and else without its prefix.
    fn locate(&self, reference: &str) -> Option<At> {
        let found = self.tree.with_id(reference).or_else(|| self.tree.with_id(unprefixed(reference)));
        found.filter(|_| self.imported_namespace(reference).is_none())
    }

    pub fn get(&self, reference: &str) -> Option<&'a Element> {
        Some(self.tree.element(self.locate(reference)?))
    }

    pub fn parent(&self, reference: &str) -> Option<&'a Element> {
        Some(self.tree.element(self.tree.parent(self.locate(reference)?)?))
    }

    /// The process, choreography or collaboration that an element lies in.
    pub fn owner(&self, reference: &str) -> Option<&'a Element> {
        let owner = self.tree.ancestors(self.locate(reference)?).find(|&at| self.tree.parent(at) == Some(ROOT))?;
        Some(self.tree.element(owner))
    }

    /// A later diagram with the same id.
    pub fn twin(&self, diagram: &Element) -> Option<&'a Element> {
        self.twins.get(diagram.id()).copied().filter(|&twin| !std::ptr::eq(twin, diagram))
    }

    /// The namespace of the other file that a reference such as `library:Message_1` leads to.
    pub fn imported_namespace(&self, reference: &str) -> Option<&'a str> {
        (!self.imports.is_empty()).then(|| self.imports.get(reference.split_once(':')?.0).copied())?
    }
}

/// Modellers are careless with the prefixes of a file's own elements, so only those of its imports count.
fn imports(root: &Element) -> FxHashMap<&str, &str> {
    let imports = root.model_children().filter(|child| child.local_name() == "import");
    let mut namespaces: FxHashSet<&str> = imports.filter_map(|import| import.attribute("namespace")).collect();
    namespaces.remove(root.attribute("targetNamespace").unwrap_or_default());

    let declared =
        root.attributes.iter().filter_map(|(name, address)| Some((name.strip_prefix("xmlns:")?, &**address)));
    declared.filter(|(_, address)| namespaces.contains(address)).collect()
}
