//! The words in a picture of a transition system.

use super::phrase::counted;
use crate::analysis::conformance::SystemPicture;
use crate::base::names::list;

/// What a line of the legend is about.
#[derive(Clone, Copy)]
pub enum LegendEntry {
    Run,
    Deadlock,
    Excerpt,
}

pub fn legend(picture: &SystemPicture) -> Vec<(LegendEntry, String)> {
    let run = picture.run.as_ref().map(|_| match &picture.refutation {
        Some(refutation) => {
            let titles = refutation.relations.iter().map(|relation| relation.title().to_owned());
            format!("Thick and blue: the counterexample to {}.", list(titles, "and"))
        }
        None => "Thick and blue: a shortest run to a deadlock.".to_owned(),
    });
    let shows_deadlock = picture.shown.iter().any(|state| picture.deadlocks.contains(state));
    let deadlocks = match (picture.deadlocks.is_empty(), shows_deadlock, picture.merges_ends) {
        (true, ..) => None,
        (_, false, _) => Some("The system has a deadlock, outside this part."),
        (_, _, true) => Some("Filled red: a deadlock. The reduction has merged it with any proper end."),
        _ => Some("Filled red: a deadlock, where something waits for ever."),
    };
    let excerpt = picture.is_excerpt().then(|| {
        let (all, centre) = (picture.system.states(), if run.is_some() { "the run" } else { "the start" });
        let shown = counted(picture.shown.len(), "state");
        format!("{shown} of {all}, around {centre}. A dashed state has steps that are left out.")
    });

    let lines = [
        (LegendEntry::Run, run),
        (LegendEntry::Deadlock, deadlocks.map(str::to_owned)),
        (LegendEntry::Excerpt, excerpt),
    ];
    lines.into_iter().filter_map(|(sign, text)| Some((sign, text?))).collect()
}

pub fn deadlock(picture: &SystemPicture) -> &'static str {
    if picture.merges_ends { "deadlock or end" } else { "deadlock" }
}

/// What stands at the end of a counterexample.
pub fn parting(picture: &SystemPicture) -> Option<String> {
    Some(match &picture.refutation.as_ref()?.lacks {
        Some(label) => format!("only the other diagram goes on with {label}"),
        None => "the two diagrams have parted".to_owned(),
    })
}
