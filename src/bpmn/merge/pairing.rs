//! Which element of a later version of a file is which of an earlier one.

use std::collections::VecDeque;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::bpmn::indexed::{At, IndexedTree, ROOT};
use crate::bpmn::references::{self, is_drawing, own_id};
use crate::bpmn::xml::Element;

/// One to one.
pub struct Pairing {
    later: IndexVec<At, Option<At>>,
    earlier: IndexVec<At, Option<At>>,
}

/// What tells apart the children of one element, where ids do not. Children with equal keys are paired in order.
#[derive(PartialEq, Eq, Hash)]
struct ChildKey<'a> {
    namespace: &'a str,
    tag: &'a str,
    about: Option<&'a str>,
    band_of: Option<&'a str>,
}

impl Pairing {
    pub fn of(earlier: &IndexedTree<'_>, later: &IndexedTree<'_>) -> Self {
        let mut pairing = Self { later: earlier.table(None), earlier: later.table(None) };
        pairing.join(ROOT, ROOT);

        // An id finds an element wherever it has moved, and whatever type it has been given.
        for at in earlier.all() {
            if let Some(twin) = own_id(earlier.element(at)).and_then(|id| later.with_id(id)) {
                pairing.join(at, twin);
            }
        }

        // Parents come first, so each is paired, if ever, before its children are looked at.
        for at in earlier.all() {
            if let Some(twin) = pairing.later(at) {
                pairing.join_children((earlier, at), (later, twin));
            }
        }
        pairing
    }

    pub fn later(&self, earlier: At) -> Option<At> {
        self.later[earlier]
    }

    pub fn earlier(&self, later: At) -> Option<At> {
        self.earlier[later]
    }

    fn join(&mut self, earlier: At, later: At) {
        if self.later[earlier].is_none() && self.earlier[later].is_none() {
            self.later[earlier] = Some(later);
            self.earlier[later] = Some(earlier);
        }
    }

    fn join_children(&mut self, (earlier, parent): (&IndexedTree<'_>, At), (later, twin): (&IndexedTree<'_>, At)) {
        let mut free: FxHashMap<ChildKey<'_>, VecDeque<At>> = FxHashMap::default();
        for &child in later.children(twin).iter().filter(|&&child| self.earlier[child].is_none()) {
            free.entry(key(later.element(child))).or_default().push_back(child);
        }

        for &child in earlier.children(parent) {
            let element = earlier.element(child);
            // A part of the model whose id has gone is gone. A shape is the same while it shows the same.
            let may_pair = self.later[child].is_none() && (own_id(element).is_none() || is_drawing(element));
            if may_pair && let Some(twin) = free.get_mut(&key(element)).and_then(VecDeque::pop_front) {
                self.join(child, twin);
            }
        }
    }
}

fn key(element: &Element) -> ChildKey<'_> {
    let shown = references::shown_by(element).filter(|_| element.local_name() != "BPMNPlane");
    ChildKey {
        namespace: &element.namespace,
        tag: element.local_name(),
        about: references::in_text(element).or(shown),
        band_of: element.attribute("choreographyActivityShape").map(crate::bpmn::unprefixed),
    }
}
