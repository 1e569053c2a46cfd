//! From what the searches have seen to a judgement for each property, or for the endings that `completion` allows.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::endings::{Allowances, Endings};
use super::flaw::{Flaw, Judgement, Judgements};
use super::idle::Beginnings;
use super::inquiry::{Aim, Inquiry};
use super::property::Property;
use super::sightings::Sightings;
use super::{crowded, dead, late};
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::decide::Reason;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::bpmn::NodeKind;
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::net::{Place, PlaceId};

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub model: &'a Model,
    pub accepted: &'a AcceptedFindings,
    pub budget: &'a Budget,
}

pub struct Examined {
    pub judgements: Judgements,
    /// Of all searches together.
    pub states: usize,
}

/// A limit leaves properties undecided. It fails only if the run is cancelled.
pub fn examine(question: Question<'_>, loose_ends: &[Diagnostic], properties: &[Property]) -> Result<Examined> {
    let Question { model, accepted, budget } = question;
    if model.diagram.nodes.iter().all(|node| matches!(node.kind, NodeKind::Gateway(_))) {
        let undecided = |&property: &Property| (property, Judgement::undecided(Reason::NothingToCheck));
        return Ok(Examined { judgements: properties.iter().map(undecided).collect(), states: 0 });
    }
    // A flaw that may be accepted settles nothing, since it could hide another.
    let refutes = |property, seen: &Sightings<'_>| accepted.is_empty() && seen.refutes(property, model);
    let lists_all = accepted.is_recording || !accepted.is_empty();
    let inquiry = Inquiry::make(model, Aim::Properties { properties, refutes: &refutes, lists_all }, false, budget)?;

    let mut judgements = Judgements::new();
    for &property in properties {
        let doubt = inquiry.doubt(property);
        let judgement = match property {
            Property::Composed => composed(loose_ends, accepted),
            Property::Safe => Judgement::of(crowded::flaws(&inquiry), accepted, doubt),
            Property::Live => Judgement::of(dead::flaws(&inquiry), accepted, doubt),
            Property::Completes => Endings::strict(&inquiry, accepted).unfinished()?.judgement(doubt),
            Property::Delivers => Endings::strict(&inquiry, accepted).undelivered()?.judgement(doubt),
        };
        judgements.insert(property, judgement);
    }
    Ok(Examined { judgements, states: inquiry.sightings.states })
}

pub fn composed(loose_ends: &[Diagnostic], accepted: &AcceptedFindings) -> Judgement {
    Judgement::of(loose_ends.iter().map(Flaw::loose_end).collect(), accepted, None)
}

/// How the runs of a collaboration end, by the measure of `completion`: a pool may be idle, a message may be late, and
/// only the choreography's messages must be read. Those that are `racing` are always late, and the `waived` ones need
/// not be read at all. It also says whether all the deadlocks are known, as they may be where the rest is in doubt.
pub fn examine_completion(
    question: Question<'_>,
    racing: &FxHashSet<Label>,
    waived: &[Label],
) -> Result<(Judgement, bool)> {
    let Question { model, accepted, budget } = question;
    let beginnings = Beginnings::of(model);
    let may_be_late = late::has_interruptions(model);
    let is_never_allowed = |&place: &PlaceId| match model.net.places[place] {
        Place::Queue(flow) => {
            let label = model.labelling.of_flow[flow];
            label != TAU && !may_be_late && !racing.contains(&label) && !waived.contains(&label)
        }
        Place::Flow(_) | Place::Inside(_) => !beginnings.has(place),
        _ => false,
    };
    let refutes = |_, seen: &Sightings<'_>| {
        let mut left = seen.endings.iter().map(|ending| &ending.leftovers).filter(|left| left.endless.is_empty());
        accepted.is_empty() && left.any(|left| left.tokens.iter().chain(&left.unread).any(is_never_allowed))
    };

    let properties = [Property::Completes, Property::Delivers];
    let aim = Aim::Properties { properties: &properties, refutes: &refutes, lists_all: true };
    let inquiry = Inquiry::make(model, aim, false, budget)?;
    let doubt = properties.into_iter().filter_map(|property| inquiry.doubt(property)).collect_vec().pop();
    let endings = Endings::for_completion(&inquiry, accepted, Allowances { beginnings: &beginnings, racing, waived });
    let endings = endings.unfinished()?;
    let has_all_deadlocks = endings.is_beyond_doubt() && inquiry.has_seen_every_wait()?;
    Ok((endings.undelivered()?.judgement(doubt), has_all_deadlocks))
}
