//! The three versions of a file, with their elements paired.

use super::pairing::Pairing;
use crate::bpmn::indexed::{At, IndexedTree};
use crate::bpmn::xml::Element;

pub struct Versions<'a> {
    pub original: IndexedTree<'a>,
    pub opened: IndexedTree<'a>,
    pub edited: IndexedTree<'a>,
    /// From `original` to `opened`: what the modeller did by itself.
    pub read: Pairing,
    /// From `opened` to `edited`: what the author did.
    pub kept: Pairing,
}

impl<'a> Versions<'a> {
    pub fn of([original, opened, edited]: [IndexedTree<'a>; 3]) -> Self {
        Self { read: Pairing::of(&original, &opened), kept: Pairing::of(&opened, &edited), original, opened, edited }
    }

    /// An element of the original, as opened and as edited.
    pub fn descent(&self, original: At) -> Option<(At, At)> {
        let opened = self.read.later(original)?;
        Some((opened, self.kept.later(opened)?))
    }

    /// The element of the original that an edited one comes from.
    pub fn source(&self, edited: At) -> Option<At> {
        self.read.earlier(self.kept.earlier(edited)?)
    }

    /// Whether the author changed or removed an opened element, or anything inside it.
    pub fn is_touched(&self, opened: At) -> bool {
        self.kept
            .later(opened)
            .is_none_or(|edited| !are_equal(self.opened.element(opened), self.edited.element(edited)))
    }

    /// Whether the modeller made this id up on opening the file.
    pub fn is_invented(&self, id: &str) -> bool {
        self.opened.with_id(id).is_some() && self.original.with_id(id).is_none()
    }
}

/// Whether two elements that one modeller wrote are equal, with all that is inside.
fn are_equal(left: &Element, right: &Element) -> bool {
    left.name == right.name
        && left.attributes == right.attributes
        && left.text() == right.text()
        && left.elements().count() == right.elements().count()
        && left.elements().zip(right.elements()).all(|(left, right)| are_equal(left, right))
}
