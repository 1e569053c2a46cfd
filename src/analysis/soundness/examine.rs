//! From what the searches have seen to a judgement for each property.

use super::flaw::{Flaw, FlawKind, Judgement, Judgements};
use super::inquiry::Inquiry;
use super::property::Property;
use super::{crowded, dead, endings};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::model::Model;

pub struct Examined {
    pub judgements: Judgements,
    /// Of all searches together.
    pub states: usize,
}

/// A limit leaves properties undecided. It fails only if the run is cancelled.
pub fn examine(model: &Model, loose_ends: &[Diagnostic], properties: &[Property], budget: &Budget) -> Result<Examined> {
    let inquiry = Inquiry::make(model, properties, budget)?;

    let judge = |&property: &Property| {
        let flaws = match property {
            Property::Composed => return (property, composed(loose_ends)),
            Property::Safe => crowded::flaws(&inquiry),
            Property::Completes => endings::unfinished(&inquiry),
            Property::Delivers => [endings::lost(&inquiry), endings::unread(&inquiry)].concat(),
            Property::Live => dead::flaws(&inquiry),
        };
        debug_assert!(
            !flaws.is_empty() || !inquiry.elements.is_refuted(property, &inquiry.sightings),
            "each refutation is told"
        );
        let judgement = match inquiry.doubt(property) {
            _ if !flaws.is_empty() => Judgement::Fails(flaws),
            Some(reason) => Judgement::Undecided(reason),
            None => Judgement::Holds,
        };
        (property, judgement)
    };
    Ok(Examined { judgements: properties.iter().map(judge).collect(), states: inquiry.sightings.states })
}

pub fn composed(loose_ends: &[Diagnostic]) -> Judgement {
    if loose_ends.is_empty() { Judgement::Holds } else { Judgement::Fails(loose_ends.iter().map(loose_end).collect()) }
}

fn loose_end(end: &Diagnostic) -> Flaw {
    Flaw { kind: FlawKind::LooseEnd(end.clone()), elements: end.element.iter().cloned().collect(), run: Vec::new() }
}
