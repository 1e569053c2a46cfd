//! Which searches are made, and what they prove.
//!
//! Whatever a search sees is real, so it refutes `safe`, `completes` or `delivers`, or shows that an element happens.
//! The opposite takes a search that has seen everything. For `safe`, `live` and whether a rule ever fires, one of a
//! loosened net will do too, since that has every real run: so those are mostly decided even where a queue grows
//! without end.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use itertools::Itertools;

use super::effects::Effects;
use super::elements::Elements;
use super::leftovers::Leftovers;
use super::property::Property;
use super::search::{Extent, SearchTask, search};
use super::sightings::{Kept, Sightings};
use super::witness::WitnessRun;
use crate::analysis::decide::{Growth, Reason, Size, StateExplosion};
use crate::base::budget::{Budget, StopReason, Stoppable};
use crate::base::error::Result;
use crate::bpmn::NodeId;
use crate::model::Model;
use crate::net::explore::{Company, Counter, Program, may_ever_fire};
use crate::net::symbolic::Patience;
use crate::net::{Net, PlaceId, RuleId};

/// The states of the first search. Beyond them, decision diagrams get their turn.
const FIRST_SEARCH: usize = 4096;
/// A long diagram gets so many more for each rule that has fired.
const FIRST_SEARCH_FOR_EACH_RULE: usize = 2;
/// The states of an attempt that has another after it, or that is made in a system known to be infinite.
const SHORT_SEARCH: usize = 50_000;
/// Once the verdicts are settled, a search goes on to this many states, to list further flaws.
const LISTING_SEARCH: usize = 4096;
/// The cap doubles from the first. In a system known to be infinite, it stops at the last.
const FIRST_CAP: u32 = 2;
const LAST_CAP_IF_INFINITE: u32 = 8;
/// How often more places are loosened, because they too have grown.
const MOST_LOOSENINGS: usize = 12;

/// The searches, in their order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SearchPass {
    First,
    /// This search forgets what is left behind, which costs a pass over the net for each decision.
    Sweeping,
    Last,
}

/// What the searches are for.
#[derive(Clone, Copy)]
pub enum Aim<'a> {
    Properties {
        properties: &'a [Property],
        /// Whether what has been seen breaks the property for certain.
        refutes: &'a dyn Fn(Property, &Sightings<'_>) -> bool,
        /// The searches that cost little are made even then, so that the list of flaws is whole.
        lists_all: bool,
    },
    /// A run that ends in this way.
    Ending(Kept<'a>),
    /// A run that takes one of these rules.
    Firing(&'a [RuleId]),
}

impl Aim<'_> {
    /// Whether a search with this effort has nothing more to look for.
    fn is_reached(self, property: Property, seen: &Sightings<'_>, effort: SearchPass) -> bool {
        match self {
            Self::Properties { refutes, lists_all, .. } => {
                (effort == SearchPass::Last || !lists_all) && refutes(property, seen)
            }
            Self::Ending(_) => seen.sought.is_some(),
            Self::Firing(rules) => rules.iter().any(|&rule| seen.fired[rule].is_some()),
        }
    }
}

pub struct Inquiry<'a> {
    pub model: &'a Model,
    pub elements: Elements<'a>,
    pub sightings: Sightings<'a>,
    /// False for a node that is proved to happen in no run.
    pub may_happen: IndexVec<NodeId, bool>,
    /// The sequence flows that may hold two tokens, for all that is known.
    pub watched: Vec<PlaceId>,
    /// See [`Model::outer`].
    pub outer: &'a Net,
    /// Decision diagrams have found its endings, or those of the net that it was made from. They go first then.
    pub is_wide: bool,
    pub patience: Patience,
    /// The properties of which every flaw would have been seen.
    pub searched_through: BTreeSet<Property>,
    /// The limit on time or memory that was reached.
    limit: Option<StopReason>,
    pub effects: Effects,
    pub aim: Aim<'a>,
    pub budget: &'a Budget,
}

impl<'a> Inquiry<'a> {
    /// Makes the searches that `aim` needs. What was seen before a limit is kept.
    pub fn make(model: &'a Model, aim: Aim<'a>, is_wide: bool, budget: &'a Budget) -> Result<Self> {
        let (properties, kept): (&[Property], Kept<'_>) = match aim {
            Aim::Properties { properties, .. } => (properties, Kept::default()),
            Aim::Ending(kept) => (&[Property::Completes], kept),
            Aim::Firing(_) => (&[Property::Completes], Kept::default()),
        };
        let outer = model.outer();
        let (elements, may_fire) = (Elements::of(model), may_ever_fire(outer));
        let mut inquiry = Self {
            model,
            may_happen: elements.happening(outer, |rule| may_fire[rule]),
            watched: elements.flows(),
            elements,
            sightings: Sightings::new(&model.net, outer, kept),
            outer,
            is_wide,
            patience: if is_wide { Patience::Long } else { Patience::Short },
            searched_through: BTreeSet::from([Property::Composed]),
            limit: None,
            effects: Effects::of(&model.net),
            aim,
            budget,
        };
        if inquiry.watched.is_empty() {
            inquiry.searched_through.insert(Property::Safe);
        }
        if !inquiry.elements.has_queues() {
            inquiry.searched_through.insert(Property::Delivers);
        }

        inquiry.limit = inquiry.settle(properties).or_stopped()?.err();
        Ok(inquiry)
    }

    fn settle(&mut self, properties: &[Property]) -> Result<()> {
        // Most diagrams need only this search.
        if !self.is_wide {
            self.deepen(properties, SearchPass::First)?;
        }
        self.rule_out_crowding(properties);
        self.consult_diagrams(properties)?;
        self.deepen(properties, SearchPass::Sweeping)?;
        if std::mem::replace(&mut self.patience, Patience::Long) == Patience::Short {
            self.consult_diagrams(properties)?;
        }
        self.loosen(properties)?;

        // Watching the flows costs states, so the other properties do without it.
        let (safety, others): (Vec<_>, Vec<_>) = properties.iter().partition(|&&property| property == Property::Safe);
        self.deepen(&others, SearchPass::Last)?;
        self.deepen(&safety, SearchPass::Last)
    }

    /// Whether a further search could tell more of a property that is asked for.
    pub fn is_open(&self, property: Property, asked: &[Property]) -> bool {
        asked.contains(&property) && !self.is_settled(property, SearchPass::First)
    }

    /// Watching the flows costs states, and the structure shows of most that they never hold two tokens.
    fn rule_out_crowding(&mut self, properties: &[Property]) {
        if self.is_open(Property::Safe, properties) && self.model.overflow.is_none() {
            let program = Program::full(&self.model.net);
            let company = Company::of(&program);
            let is_crowded = |&place: &Counter| company.may_meet(place, place);
            let crowded: BTreeSet<_> =
                program.places.indices().filter(is_crowded).map(|it| program.places[it]).collect();
            self.watched.retain(|flow| crowded.contains(flow));
            self.searched_through.extend(self.watched.is_empty().then_some(Property::Safe));
        }
    }

    /// At a line that is too short, a token would only seem to be left behind.
    fn may_sweep(&self) -> bool {
        !self.sightings.endings.is_empty() && self.model.overflow.is_none()
    }

    /// Searches under a rising cap, until the properties are settled or the effort is spent.
    fn deepen(&mut self, properties: &[Property], effort: SearchPass) -> Result<()> {
        let open = properties.iter().copied().filter(|&property| !self.is_settled(property, effort)).collect_vec();
        let sweeps = effort != SearchPass::First && self.may_sweep();
        let watches = open.contains(&Property::Safe);
        let watched = if watches { self.watched.clone() } else { Vec::new() };
        let (last_state, mut cap) = (self.sightings.states.saturating_add(self.states_for(effort)), FIRST_CAP);

        while !open.iter().all(|&property| self.is_settled(property, effort)) {
            let has_seen_enough = |seen: &Sightings<'_>, states: usize| {
                let is_settled = |&property: &Property| match property {
                    Property::Live => self.elements.have_all_happened(seen, &self.may_happen),
                    _ => self.aim.is_reached(property, seen, effort),
                };
                let should_sweep = effort == SearchPass::Sweeping && !sweeps && !seen.endings.is_empty();
                let first_states = || FIRST_SEARCH + FIRST_SEARCH_FOR_EACH_RULE * seen.fired.iter().flatten().count();
                (effort == SearchPass::First && states >= first_states())
                    || (states >= SHORT_SEARCH && seen.pump.is_some())
                    || (states >= LISTING_SEARCH && (should_sweep || open.iter().all(is_settled)))
            };
            let task = SearchTask {
                effects: &self.effects,
                watched: &watched,
                sweeps,
                cap,
                max_states: self.budget.max_states.min(last_state.saturating_sub(self.sightings.states)),
                has_seen_enough: &has_seen_enough,
            };

            match search(&task, &mut self.sightings, self.budget)? {
                Extent::Whole if self.model.overflow.is_some() => break,
                Extent::Whole => {
                    self.may_happen = self.elements.happening(self.outer, |rule| self.sightings.fired[rule].is_some());
                    self.searched_through.extend(Property::ALL.iter().filter(|&&it| watches || it != Property::Safe));
                }
                Extent::Capped if self.sightings.pump.is_none() || cap < LAST_CAP_IF_INFINITE => {
                    cap = cap.saturating_mul(2);
                }
                Extent::Stopped if effort == SearchPass::Sweeping && !sweeps && self.may_sweep() => {
                    return self.deepen(properties, effort);
                }
                Extent::Capped | Extent::Stopped => break,
            }
        }
        Ok(())
    }

    fn states_for(&self, effort: SearchPass) -> usize {
        let may_get_through = self.sightings.pump.is_none() && self.model.overflow.is_none();
        match effort {
            SearchPass::First => SHORT_SEARCH.max(FIRST_SEARCH_FOR_EACH_RULE * self.model.net.rules.len()),
            SearchPass::Last if may_get_through => usize::MAX,
            SearchPass::Sweeping | SearchPass::Last => SHORT_SEARCH,
        }
    }

    /// Searches the net with the counts that grow loosened.
    fn loosen(&mut self, properties: &[Property]) -> Result<()> {
        let is_open =
            |property: Property| properties.contains(&property) && !self.is_settled(property, SearchPass::Last);
        let watched = if is_open(Property::Safe) { self.watched.clone() } else { Vec::new() };
        let has_growth = self.model.overflow.is_some() || !self.sightings.overgrown.is_empty();
        // The rules that are aimed at are those of the model's own net.
        let goals = match self.aim {
            Aim::Firing(rules) if std::ptr::eq(self.outer, &self.model.net) && is_open(Property::Completes) => rules,
            _ => &[],
        };
        let has_question = !watched.is_empty() || !goals.is_empty() || is_open(Property::Live);
        if !has_growth || !self.model.has_every_run_in_outer() || !has_question {
            return Ok(());
        }

        let outer = Effects::of(self.outer);
        let mut loose = Vec::new();
        loose.extend(self.sightings.overgrown.keys().filter(|&&place| place < self.outer.places.len()));
        for _ in 0..MOST_LOOSENINGS {
            let (effects, mut seen) = (outer.loosened(&loose), Sightings::new(self.outer, self.outer, Kept::default()));
            let max_states = self.budget.max_states.min(SHORT_SEARCH);
            let task = SearchTask {
                effects: &effects,
                watched: &watched,
                sweeps: false,
                cap: FIRST_CAP,
                max_states,
                has_seen_enough: &|_, _| false,
            };

            match search(&task, &mut seen, self.budget)? {
                Extent::Capped => loose.extend(seen.overgrown.keys()),
                Extent::Stopped => break,
                Extent::Whole => {
                    let is_crowded = |place: &PlaceId| seen.doubled.contains_key(place) || loose.contains(place);
                    let is_safe = !watched.is_empty() && !watched.iter().any(is_crowded);
                    self.searched_through.extend(is_safe.then_some(Property::Safe));
                    let is_out_of_reach = !goals.is_empty() && goals.iter().all(|&rule| seen.fired[rule].is_none());
                    self.searched_through.extend(is_out_of_reach.then_some(Property::Completes));
                    let happens = self.elements.happening(self.outer, |rule| seen.fired[rule].is_some());
                    self.may_happen.iter_mut().zip(happens).for_each(|(may, happens)| *may &= happens);
                    break;
                }
            }
        }
        Ok(())
    }

    fn is_settled(&self, property: Property, effort: SearchPass) -> bool {
        self.searched_through.contains(&property)
            || (property == Property::Live && self.elements.have_all_happened(&self.sightings, &self.may_happen))
            || self.aim.is_reached(property, &self.sightings, effort)
    }

    /// The run that an aim other than properties asks for.
    pub fn found(&self) -> Option<WitnessRun> {
        let seen = &self.sightings;
        let Aim::Firing(rules) = self.aim else { return seen.sought.as_ref().map(|ending| seen.witness(ending)) };
        let moment = rules.iter().filter_map(|&rule| seen.fired[rule]).min()?;
        Some(WitnessRun { rules: seen.run_to(moment), leftovers: Leftovers::default() })
    }

    /// Why a property may have flaws that were not seen.
    pub fn doubt(&self, property: Property) -> Option<Reason> {
        let have_all_happened = || self.elements.have_all_happened(&self.sightings, &self.may_happen);
        if self.searched_through.contains(&property) || (property == Property::Live && have_all_happened()) {
            return None;
        }
        let fullest = self.sightings.overgrown.iter().max_by_key(|&(_, &count)| count);
        let size = Size {
            side: self.model.side(),
            states: self.budget.max_states,
            fullest: fullest.map(|(&place, &count)| (Box::new(self.model.place(place)), count.into())),
        };
        Some(match (&self.limit, &self.model.overflow, &self.sightings.pump) {
            (Some(limit), ..) => Reason::Limit(None, limit.clone()),
            (_, Some(overflow), _) => Reason::Overflow(overflow.clone()),
            (.., Some(pump)) => Reason::Vast(StateExplosion::Infinite(Growth::of(self.model, pump)), None),
            (None, None, None) => Reason::Vast(StateExplosion::TooLarge(size), None),
        })
    }
}
