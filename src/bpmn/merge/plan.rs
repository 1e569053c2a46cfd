//! What becomes of each element: which of the original's go, and which of the edited version's come in.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::invented;
use super::versions::Versions;
use crate::bpmn::indexed::At;
use crate::bpmn::references::{self, is_drawing, is_extension, own_id};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, unprefixed};

/// Where an element of the edited version stands in the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// Where this element of the original is.
    Stays(At),
    /// Under its edited parent, with the text of this element of the original.
    Moved(At),
    /// Under its edited parent, written anew.
    New,
    /// Nowhere: the modeller made it up, and nothing needs it.
    Omitted,
}

pub struct MergePlan {
    /// For the elements of the edited version.
    placements: IndexVec<At, Placement>,
    /// For the elements of the original. A moved one is not removed.
    removed: IndexVec<At, bool>,
    /// The ids of the original that are not in the result.
    gone: FxHashSet<String>,
    adopted: FxHashSet<String>,
}

impl MergePlan {
    pub fn of(versions: &Versions<'_>) -> Self {
        let mut plan = Self {
            placements: versions.edited.table(Placement::Omitted),
            removed: versions.original.table(false),
            gone: FxHashSet::default(),
            adopted: invented::adopted(versions).into_iter().map(str::to_owned).collect(),
        };
        for at in versions.edited.all() {
            plan.placements[at] = plan.place(versions, at);
        }

        plan.remove_what_the_author_removed(versions);
        // The first round takes the shapes of removed elements, and the second the bands of those shapes.
        for _ in 0..2 {
            plan.remove_what_only_shows_the_removed(versions);
        }
        plan
    }

    pub fn placement(&self, edited: At) -> Placement {
        self.placements[edited]
    }

    pub fn is_omitted(&self, edited: At) -> bool {
        self.placements[edited] == Placement::Omitted
    }

    pub fn is_removed(&self, original: At) -> bool {
        self.removed[original]
    }

    pub fn is_gone(&self, id: &str) -> bool {
        self.gone.contains(id)
    }

    pub fn is_adopted(&self, id: &str) -> bool {
        self.adopted.contains(id)
    }

    /// The parent has been placed already.
    fn place(&self, versions: &Versions<'_>, edited: At) -> Placement {
        let Some(opened) = versions.kept.earlier(edited) else {
            return if is_empty_label(versions.edited.element(edited)) { Placement::Omitted } else { Placement::New };
        };
        let parent = versions.edited.parent(edited);
        let has_same_parent = parent.and_then(|parent| versions.kept.earlier(parent)) == versions.opened.parent(opened);
        let is_in_new = parent.is_some_and(|parent| self.placements[parent] == Placement::New);

        match versions.read.earlier(opened) {
            Some(original) if !has_same_parent => Placement::Moved(original),
            // The modeller moved it by itself, into a drawing of its own that the author has now worked on.
            Some(_) if is_in_new => Placement::New,
            Some(original) => Placement::Stays(original),
            None => {
                let element = versions.edited.element(edited);
                let is_adopted = own_id(element).or(references::in_text(element)).is_some_and(|id| self.is_adopted(id));
                let is_needed = is_in_new || is_adopted || !has_same_parent || versions.is_touched(opened);
                if is_needed { Placement::New } else { Placement::Omitted }
            }
        }
    }

    fn remove_what_the_author_removed(&mut self, versions: &Versions<'_>) {
        let original = &versions.original;
        let messages_in_use = self.messages_in_use(versions);
        for at in original.all() {
            let element = original.element(at);
            let goes_with_parent = original.parent(at).is_some_and(|parent| self.removed[parent]);
            self.removed[at] = match (versions.read.later(at), versions.descent(at)) {
                (_, Some(_)) => false,
                (None, _) => goes_with_parent,
                // Nobody can see an extension in the modeller, which forgets it when an element changes its type.
                (Some(_), None) if is_extension(element) => goes_with_parent,
                (Some(_), None) => !messages_in_use.contains(element.id()),
            };

            let is_replaced = versions.read.later(at).is_some() && !messages_in_use.contains(element.id());
            let lost_id = own_id(element).filter(|id| versions.edited.with_id(id).is_none());
            self.gone.extend(lost_id.filter(|_| self.removed[at] || is_replaced).map(str::to_owned));
        }
    }

    /// chor-js removes a task's message with it, though another task or another diagram may use it too.
    fn messages_in_use<'a>(&self, versions: &Versions<'a>) -> FxHashSet<&'a str> {
        let message_of = |element: &'a Element| element.attribute("messageRef").map(unprefixed);
        let keeps_its_message = |&at: &At| match versions.descent(at) {
            Some((opened, edited)) => {
                let now = message_of(versions.edited.element(edited));
                now == message_of(versions.opened.element(opened)) && !now.is_some_and(|id| self.is_adopted(id))
            }
            None => versions.read.later(at).is_none(),
        };
        let users = versions.original.all().filter(keeps_its_message);
        users.filter_map(|at| message_of(versions.original.element(at))).collect()
    }

    /// Such as the shape of a removed task in a second drawing, which the modeller did not have open.
    fn remove_what_only_shows_the_removed(&mut self, versions: &Versions<'_>) {
        let original = &versions.original;
        for at in original.all() {
            let element = original.element(at);
            let subjects = subjects(element);
            let edited = versions.descent(at).map(|(_, edited)| versions.edited.element(edited));
            let has_new_subject = edited.is_some_and(|edited| self::subjects(edited) != subjects);
            let shows_the_removed = !has_new_subject && subjects.iter().flatten().any(|id| self.is_gone(id));
            let goes_with_parent = edited.is_none()
                && original.parent(at).is_some_and(|parent| self.removed[parent])
                && is_drawing(element);

            if shows_the_removed || goes_with_parent {
                self.removed[at] = true;
                self.gone.extend(own_id(element).map(str::to_owned));
            }
        }
    }
}

/// bpmn-js adds one to whatever is renamed. It says nothing.
fn is_empty_label(element: &Element) -> bool {
    element.local_name() == "BPMNLabel" && element.attributes.is_empty() && element.children.is_empty()
}

/// The ids without which a part of a drawing, or an echo of a sequence flow, means nothing.
fn subjects(element: &Element) -> [Option<&str>; 2] {
    if is_drawing(element) {
        [references::shown_by(element), element.attribute("choreographyActivityShape").map(unprefixed)]
    } else {
        [references::in_text(element).filter(|_| references::is_echo(element)), None]
    }
}
