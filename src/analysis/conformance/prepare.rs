//! From two diagrams and a map to the two models that a question is asked of. Every command prepares a pair this way.

use std::sync::Arc;

use itertools::{Either, Itertools};

use super::inputs::{self, both};
use super::options::Options;
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::decide::Reduction;
use crate::analysis::differences::{self, Acceptance};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::parallel;
use crate::base::side::{PerSide, Side};
use crate::bpmn::Diagram;
use crate::model::Model;
use crate::model::align::{self, Alignment, Map, Undrawn};
use crate::model::compose;
use crate::model::semantics::{Labelling, Valuation};

#[derive(Clone)]
pub struct Prepared {
    pub alignment: Alignment,
    pub loose_ends: Vec<Diagnostic>,
    /// The partners that the models take to cooperate, though nobody has said so.
    pub undrawn: Vec<Undrawn>,
    /// With the flows that the map implies.
    pub drawn: PerSide<Model>,
    /// The entries that set a message or a branch aside.
    pub accepted: Vec<Acceptance>,
    /// The entries whose record no longer fits the diagrams. They set nothing aside.
    pub outdated: Vec<Acceptance>,
    pub findings: AcceptedFindings,
    /// The entries of `findings` that have a gateway read as the other kind.
    pub swapped: Vec<usize>,
    /// None if nothing is set aside.
    without_accepted: Option<PerSide<Model>>,
}

impl Prepared {
    /// `map` has the guesses too, where those are wanted.
    pub fn of(
        mut diagrams: PerSide<Arc<Diagram>>,
        loose_ends: Vec<Diagnostic>,
        map: &Map,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self> {
        let findings = AcceptedFindings::of(map, options.records)?;
        let swapped = differences::swap_accepted_gateways(&mut diagrams[0], &findings);
        if !map.decisions.is_empty() {
            map.declare_decisions(Arc::make_mut(&mut diagrams[1]))?;
        }
        let Connected { diagrams, alignment, loose_ends, undrawn, map } =
            Connected::of(diagrams, loose_ends, map, options.allow_open)?;
        let map = &map;

        let drawn = translated(diagrams, alignment.labellings.clone(), options, budget)?;
        let entries = differences::accepted(&drawn, map, &alignment.accepted)?;
        let checked = parallel::try_map(entries, |entry| Ok((entry.still_fits(&drawn, budget)?, entry)))?;
        let by_fit = |(fits, entry)| if fits { Either::Left(entry) } else { Either::Right(entry) };
        let (accepted, outdated): (Vec<_>, Vec<_>) = checked.into_iter().partition_map(by_fit);
        let without_accepted = set_aside(&drawn, &accepted, budget)?;
        Ok(Self { alignment, loose_ends, undrawn, drawn, accepted, outdated, findings, swapped, without_accepted })
    }

    /// The same pair with other values for its open counts.
    pub fn at(&self, trial: &Valuation, options: &Options, budget: &Budget) -> Result<Self> {
        let mut labellings = self.alignment.labellings.clone();
        trial.apply(&mut labellings);
        self.with_models(translated(self.diagrams(), labellings, options, budget)?, budget)
    }

    /// The same pair with a collaboration that has the same elements.
    pub fn with_collaboration(&self, collaboration: Arc<Diagram>, options: &Options, budget: &Budget) -> Result<Self> {
        let diagrams = [self.drawn[Side::CHOREOGRAPHY].diagram.clone(), collaboration];
        self.with_models(translated(diagrams, self.alignment.labellings.clone(), options, budget)?, budget)
    }

    fn with_models(&self, drawn: PerSide<Model>, budget: &Budget) -> Result<Self> {
        Ok(Self { without_accepted: set_aside(&drawn, &self.accepted, budget)?, drawn, ..self.clone() })
    }

    /// With the accepted messages hidden, and the accepted branches never taken. The relations are about these.
    pub fn judged(&self) -> &PerSide<Model> {
        self.without_accepted.as_ref().unwrap_or(&self.drawn)
    }

    pub fn diagrams(&self) -> PerSide<Arc<Diagram>> {
        self.drawn.each_ref().map(|model| model.diagram.clone())
    }
}

fn translated(
    [choreography, collaboration]: PerSide<Arc<Diagram>>,
    labellings: PerSide<Labelling>,
    options: &Options,
    budget: &Budget,
) -> Result<PerSide<Model>> {
    let are_silent_steps_observed = options.reduce == Some(Reduction::None);
    let [left, right] = labellings.map(|labelling| Labelling { are_silent_steps_observed, ..labelling });
    let longest_line = options.bound.map(|bound| bound as usize);
    both(parallel::join(
        collaboration.is_large(),
        || Model::of(choreography, left, budget),
        || Model::with_lines_up_to(longest_line, collaboration, right, options.communication(), budget),
    ))
}

/// None if nothing is accepted.
fn set_aside(drawn: &PerSide<Model>, accepted: &[Acceptance], budget: &Budget) -> Result<Option<PerSide<Model>>> {
    let without = || both(drawn.each_ref().map(|model| differences::set_aside(model, accepted, budget)).into());
    (!accepted.is_empty()).then(without).transpose()
}

/// Two diagrams with all the flows that a map implies, and what lacks a partner even so.
pub struct Connected {
    pub diagrams: PerSide<Arc<Diagram>>,
    pub alignment: Alignment,
    pub loose_ends: Vec<Diagnostic>,
    pub undrawn: Vec<Undrawn>,
    /// With an entry for each of those flows.
    map: Map,
}

impl Connected {
    pub fn of(
        mut diagrams: PerSide<Arc<Diagram>>,
        mut loose_ends: Vec<Diagnostic>,
        map: &Map,
        allow_open: bool,
    ) -> Result<Self> {
        map.check_outside(&[&diagrams[0], &diagrams[1]])?;
        let mut map = map.clone();
        let mut undrawn = add_absent_roles(&mut diagrams, &mut loose_ends, &mut map, allow_open)?;

        let mut alignment = inputs::alignment_by(&mut diagrams, &mut loose_ends, &map)?;
        let collaboration = &diagrams[1];
        if !allow_open {
            undrawn.extend(align::undrawn_pools(collaboration, &alignment, &map));
            alignment.doubts.extend(map.doubts_about_outside(collaboration));
        }
        let is_answered = |id: &String| {
            map.puts_element_outside(collaboration, id)
                || undrawn.iter().flat_map(|it| &it.elements).any(|it| it.id == *id)
        };
        loose_ends.retain(|end| !end.element.as_ref().is_some_and(is_answered));
        // While a message lacks its flow, a start event with no sender may be meant for that.
        if alignment.without_flow.is_empty()
            && loose_ends.iter().any(|it| compose::entry_point(collaboration, it).is_some())
        {
            compose::admit_entry_points(Arc::make_mut(&mut diagrams[1]), &mut loose_ends);
        }
        Ok(Self { diagrams, alignment, loose_ends, undrawn, map })
    }
}

/// Gives an empty pool to each role that has none and is outside. Returns the other roles that elements talk to.
fn add_absent_roles(
    [choreography, collaboration]: &mut PerSide<Arc<Diagram>>,
    loose_ends: &mut Vec<Diagnostic>,
    map: &mut Map,
    are_all_outside: bool,
) -> Result<Vec<Undrawn>> {
    if loose_ends.is_empty() && map.outside.is_empty() && map.flows.is_empty() {
        return Ok(Vec::new());
    }
    let absent = align::absent_roles(choreography, collaboration, map)?;
    let (outside, unanswered): (Vec<_>, Vec<_>) =
        absent.into_iter().partition(|role| are_all_outside || map.puts_outside(&role.party));
    if !outside.is_empty() || !map.outside.is_empty() {
        let is_outside = |role: &str| outside.iter().any(|absent| absent.party == role);
        let mut completed = align::with_flows_to_borders(choreography, collaboration, map, is_outside)?;
        *loose_ends = compose::wire_for(choreography, &mut completed);
        *collaboration = completed.into();
    }
    Ok(unanswered)
}
