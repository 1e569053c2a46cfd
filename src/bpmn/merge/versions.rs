//! The three versions of a file, with their elements paired.

use super::pairing::Pairing;
use super::tree::{At, Tree, are_equal};

pub struct Versions<'a> {
    pub original: Tree<'a>,
    pub opened: Tree<'a>,
    pub edited: Tree<'a>,
    /// From `original` to `opened`: what the modeller did by itself.
    pub read: Pairing,
    /// From `opened` to `edited`: what the author did.
    pub kept: Pairing,
}

impl<'a> Versions<'a> {
    pub fn of([original, opened, edited]: [Tree<'a>; 3]) -> Self {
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
