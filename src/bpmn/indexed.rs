//! A view of an XML tree in which an element is found by its id, and knows its parent. Reading and merging both use it.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::bpmn::references::own_id;
use crate::bpmn::xml::Element;

index_vec::define_index_type! {
    /// An element's place in the order of its file. A parent comes before its children.
    pub struct At = u32;
}

pub const ROOT: At = At::from_raw_unchecked(0);

struct Item<'a> {
    element: &'a Element,
    parent: Option<At>,
    children: Vec<At>,
}

pub struct IndexedTree<'a> {
    items: IndexVec<At, Item<'a>>,
    /// The first element with each id, which is the one that a modeller keeps.
    ids: FxHashMap<&'a str, At>,
}

impl<'a> IndexedTree<'a> {
    pub fn of(root: &'a Element) -> Self {
        let mut tree = Self::of_part(root, |_| true);
        tree.ids.extend(own_id(root).map(|id| (id, ROOT)));
        tree
    }

    /// Only the elements that are wanted, and whose ancestors are. The root's own id finds nothing.
    pub fn of_part(root: &'a Element, is_wanted: fn(&Element) -> bool) -> Self {
        let mut tree = Self { items: IndexVec::new(), ids: FxHashMap::default() };
        tree.add(root, None, is_wanted);
        tree
    }

    fn add(&mut self, element: &'a Element, parent: Option<At>, is_wanted: fn(&Element) -> bool) -> At {
        let at = self.items.push(Item { element, parent, children: Vec::new() });
        if let Some(id) = own_id(element).filter(|_| parent.is_some()) {
            self.ids.entry(id).or_insert(at);
        }
        self.items[at].children = element
            .elements()
            .filter(|child| is_wanted(child))
            .map(|child| self.add(child, Some(at), is_wanted))
            .collect();
        at
    }

    pub fn all(&self) -> impl Iterator<Item = At> + use<> {
        (0..self.items.len()).map(At::new)
    }

    /// A value for each element.
    pub fn table<T: Clone>(&self, value: T) -> IndexVec<At, T> {
        IndexVec::from_vec(vec![value; self.items.len()])
    }

    pub fn element(&self, at: At) -> &'a Element {
        self.items[at].element
    }

    pub fn parent(&self, at: At) -> Option<At> {
        self.items[at].parent
    }

    pub fn children(&self, at: At) -> &[At] {
        &self.items[at].children
    }

    /// From the element itself up to the root.
    pub fn ancestors(&self, at: At) -> impl Iterator<Item = At> {
        std::iter::successors(Some(at), |&at| self.parent(at))
    }

    pub fn with_id(&self, id: &str) -> Option<At> {
        self.ids.get(id).copied()
    }

    /// The namespace declarations in force at an element, the innermost first.
    pub fn declarations(&self, at: At) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.ancestors(at).flat_map(|at| declarations(self.element(at)))
    }
}

/// Each prefix that the element itself declares, with its namespace. The default namespace has the empty prefix.
pub fn declarations(element: &Element) -> impl Iterator<Item = (&str, &str)> {
    element.attributes.iter().filter_map(|(name, address)| Some((declared_prefix(name)?, address.as_str())))
}

pub fn declared_prefix(attribute: &str) -> Option<&str> {
    if attribute == "xmlns" { Some("") } else { attribute.strip_prefix("xmlns:") }
}
