//! Which of the parts that a modeller made up by itself belong in the file.
//!
//! chor-js gives every task a message flow, and every flow a message of its own. These stay out of the file, where they
//! could change what it means, until the author's work rests on them: naming such a message, say.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::versions::Versions;
use crate::bpmn::indexed::At;
use crate::bpmn::references::{meant_by, own_id};

/// The invented ids that the author's work needs.
pub fn adopted<'a>(versions: &Versions<'a>) -> FxHashSet<&'a str> {
    let edited = &versions.edited;
    let mut pending = Vec::new();
    let mut links = Vec::new();

    for at in edited.all() {
        let element = edited.element(at);
        let targets = meant_by(element).into_iter().filter(|id| versions.is_invented(id)).collect_vec();
        if !targets.is_empty() && has_other_targets(versions, at) {
            pending.extend(&targets);
        }

        if let Some(id) = own_id(element).filter(|id| versions.is_invented(id)) {
            // An invented flow and its invented message come together, or not at all.
            links.extend(targets.iter().flat_map(|&target| [(id, target), (target, id)]));
            let is_own_part = versions.source(at).is_none();
            if is_own_part && versions.kept.earlier(at).is_some_and(|opened| versions.is_touched(opened)) {
                pending.push(id);
            }
        }
    }

    let links = links.into_iter().into_group_map();
    let mut adopted = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if adopted.insert(id) {
            pending.extend(links.get(id).into_iter().flatten());
        }
    }
    adopted
}

/// Whether the references that the original has for an edited element no longer say what the author sees.
fn has_other_targets(versions: &Versions<'_>, edited: At) -> bool {
    let Some(opened) = versions.kept.earlier(edited) else { return true };
    let targets = meant_by(versions.edited.element(edited));
    if targets != meant_by(versions.opened.element(opened)) {
        return true;
    }

    // The modeller showed it a copy of a shared message, and the author has changed the one that was copied.
    let written = versions.source(edited).map(|at| meant_by(versions.original.element(at))).unwrap_or_default();
    let mut replaced = written.iter().filter(|id| !targets.contains(id)).filter_map(|id| versions.opened.with_id(id));
    replaced.any(|target| versions.is_touched(target))
}
