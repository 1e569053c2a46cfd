//! How far to look for a role's faults.
//!
//! The states are listed in stages, so that a system that is too large still shows its early faults. A partner that may
//! send for ever makes the system infinite. Its long queues are then merged, under a bound that rises until every kind of
//! fault is proved or ruled out.

use std::cell::LazyCell;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::alone::{Duties, PartyInRole};
use super::beside::{Act, Beside};
use super::faults::{AcceptedFaults, FaultKind, FaultWitness, RoleStates};
use super::story::{Fault, FaultBuilder};
use super::view::{View, ViewNet, seen_by_role};
use super::wide::WideView;
use crate::analysis::acceptance::Identity;
use crate::analysis::decide::{Reason, StateExplosion};
use crate::analysis::soundness::{self, Flaw, Question};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::bpmn::Origin;
use crate::lts::TAU;
use crate::model::semantics::Approximation;
use crate::model::{MessageRef, Model};
use crate::net::explore::{Cap, Preserved, Program, Progress, Search, rising_caps};

/// A process that has a fault within this many states is not searched to the end for more.
const FIRST_STAGE: usize = 500_000;
/// Beyond so many states of parallel branches, decision diagrams get their turn: in the view, and beside the process.
const FEW_STATES_OF_VIEW: usize = 1000;
const FEW_STATES: usize = 20_000;
/// Later ones of a kind mostly follow from the first.
const MOST_OF_A_KIND: usize = 5;
/// The highest count that stands for "many".
const LAST_MANY: u32 = 16;

#[derive(Clone, Debug, Default)]
pub struct RoleJudgement {
    /// Each is proved.
    pub faults: Vec<Fault>,
    /// The messages that the process needs, though nobody has promised them; and names that are nearly right.
    pub flaws: Vec<Flaw>,
    /// The entries of `[accept.findings]` that cover further faults.
    pub accepted_by: Vec<usize>,
    /// Why there may be faults of further kinds. With no fault, the role is undecided.
    pub unfinished: Option<Reason>,
    /// The role's messages that the process sends or reads in no run.
    pub never_exchanged: Vec<MessageRef>,
    /// The choreography has messages, and none to or from the role.
    pub is_bystander: bool,
    /// Those are all of its messages.
    pub is_silent: bool,
    pub approximations: Vec<(Origin, Approximation)>,
    pub states: usize,
}

/// Who is judged, against what.
#[derive(Clone, Copy)]
struct Stage<'a> {
    choreography: &'a Model,
    cast: PartyInRole<'a>,
    duties: &'a Duties,
    budget: &'a Budget,
}

/// Takes a search on to so many states, and says whether parallel branches lead beyond them.
fn is_wide(search: &mut Search, states: usize, budget: &Budget) -> Result<bool> {
    Ok(matches!(search.run(states.min(budget.max_states), budget)?, Progress::Paused) && search.spreads())
}

fn acts<'a>(beside: &'a Beside, search: &'a Search) -> impl Iterator<Item = Act> + 'a {
    search.lts.transitions().filter_map(|(_, edge)| beside.acts[edge.label])
}

/// `choreography` is without the branches that are accepted. A limit keeps the faults that were found before it.
pub fn judge(choreography: &Model, cast: PartyInRole<'_>, budget: &Budget) -> Result<RoleJudgement> {
    let mut judgement = RoleJudgement::default();
    if let Err(limit) = judgement.reach(choreography, cast, budget).or_stopped()? {
        judgement.unfinished = Some(Reason::Limit(None, limit));
    }
    Ok(judgement)
}

impl RoleJudgement {
    pub fn standing_flaws(&self) -> impl Iterator<Item = &Flaw> {
        self.flaws.iter().filter(|flaw| flaw.stands())
    }

    /// How many faults and flaws stand.
    pub fn count(&self) -> usize {
        self.faults.len() + self.standing_flaws().count()
    }

    fn reach(&mut self, choreography: &Model, cast: PartyInRole<'_>, budget: &Budget) -> Result<()> {
        // A role that only stands by can have no fault. One whose messages are all set aside has not been checked.
        let ends = &cast.apart.ends;
        if !ends.is_empty() && !ends.values().any(|ends| ends.contains(&cast.role)) {
            self.is_bystander = true;
            return Ok(());
        }

        let duties = cast.duties();
        let (net, mut search) = seen_by_role(choreography, &duties);
        let stage = Stage { choreography, cast, duties: &duties, budget };
        let wide = LazyCell::new({
            let (net, program) = (&net, search.program.clone());
            move || WideView::of(net, &program)
        });
        let is_view_wide = is_wide(&mut search, FEW_STATES_OF_VIEW, budget)?;
        if is_view_wide && self.on_diagrams(stage, wide.as_ref())? {
            return Ok(());
        }

        let view = match View::of(choreography, (&net, search), &duties, budget)? {
            Ok(view) if view.lts.transition_count() > 0 || choreography.labelling.has_empty_collection() => view,
            outcome => {
                self.unfinished = Some(outcome.err().unwrap_or(Reason::NothingToCompare));
                return Ok(());
            }
        };
        let (beside, program) = self.put_beside(stage, &view.as_net())?;
        let teller = FaultBuilder { choreography, cast, duties: &duties, beside: &beside };
        let mut search = Search::new(program.clone(), Cap::None);
        if !is_view_wide && is_wide(&mut search, FEW_STATES, budget)? && self.on_diagrams(stage, wide.as_ref())? {
            return Ok(());
        }
        if self.list(&teller, &view, search, budget)? {
            self.bracket(&teller, &view, &program, budget)?;
        }
        self.conclude(stage, &beside)
    }

    fn put_beside(&mut self, stage: Stage<'_>, view: &ViewNet) -> Result<(Beside, Program)> {
        let Stage { choreography, cast, duties, budget } = stage;
        let mut process = cast.process(choreography, duties, view, budget)?;
        self.approximations = std::mem::take(&mut process.approximations);
        let beside = Beside::of(process, choreography, view, duties, budget)?;
        let program = Program::reduced(&beside.model.net, Preserved { divergence: false, leftovers: true });
        Ok((beside, program))
    }

    /// Returns whether that has settled the role.
    fn on_diagrams(&mut self, stage: Stage<'_>, view: Option<&WideView>) -> Result<bool> {
        let Stage { choreography, cast, duties, budget } = stage;
        let Some(view) = view.filter(|view| view.net.moves.iter().any(|step| step.label != TAU)) else {
            return Ok(false);
        };
        let (beside, program) = self.put_beside(stage, &view.net)?;
        let role = &cast.apart.parties[cast.role].roles[0];
        let Some(mut found) = view.faults(&beside, program, (duties, role), budget)? else { return Ok(false) };
        found.witnesses.iter_mut().for_each(|witness| witness.accepted_by = cast.findings.covering(&witness.identity));
        // An entry that was recorded otherwise may list each state in which the fault begins. Only listing can tell.
        let is_recorded_otherwise = |witness: &FaultWitness| {
            let bare = Identity { seen: Vec::new(), ..witness.identity.clone() };
            witness.accepted_by.is_empty() && !cast.findings.covering(&bare).is_empty()
        };
        if found.witnesses.iter().any(is_recorded_otherwise) {
            return Ok(false);
        }

        let teller = FaultBuilder { choreography, cast, duties, beside: &beside };
        self.take_faults(&teller, found.witnesses);
        self.finish(&teller, found.acts.into_iter());
        self.conclude(stage, &beside).map(|()| true)
    }

    /// Adds what the process needs of its partners, and takes back what too few slots have caused.
    fn conclude(&mut self, Stage { cast, budget, .. }: Stage<'_>, beside: &Beside) -> Result<()> {
        let question = Question { model: &beside.model, accepted: cast.findings, budget };
        let is_exchanged = |label| matches!(beside.acts[label], Some(Act::Send(_) | Act::Read(_)));
        let needs = soundness::unpromised(question, &cast.unpromised(&beside.model), is_exchanged)?;
        self.flaws = needs.flaws;
        self.unfinished = self.unfinished.take().or(needs.doubt);
        // An instance that waits for a slot only seems to leave a message unread, or to owe one.
        if let Some(overflow) = beside.model.overflow.clone() {
            self.faults.retain(|fault| fault.kind == FaultKind::OutOfTurn);
            (self.unfinished, self.never_exchanged) = (Some(Reason::Overflow(overflow)), Vec::new());
        }
        Ok(())
    }

    /// Returns whether the system is infinite.
    fn list(&mut self, teller: &FaultBuilder<'_>, view: &View, mut search: Search, budget: &Budget) -> Result<bool> {
        let progress = search.run_in_stages([FIRST_STAGE, budget.max_states], budget, |search| {
            self.take_listed(teller, search, &RoleStates::of(search, teller.beside, view, None, budget)?)?;
            Ok(!self.faults.is_empty())
        })?;

        let vastness = match progress {
            Progress::Complete => {
                self.finish(teller, acts(teller.beside, &search));
                return Ok(false);
            }
            Progress::Paused => StateExplosion::TooLarge(teller.size(&search, search.found().min(budget.max_states))),
            Progress::Infinite(pump) => StateExplosion::Infinite(teller.growth(&pump)),
        };
        let is_infinite = matches!(vastness, StateExplosion::Infinite(_));
        self.unfinished = Some(Reason::Vast(vastness, None));
        Ok(is_infinite)
    }

    fn bracket(&mut self, teller: &FaultBuilder<'_>, view: &View, program: &Program, budget: &Budget) -> Result<()> {
        // The count for "many" is a power of two, as `Search::places_reaching` wants it.
        for bound in rising_caps(LAST_MANY).skip(1).map(|many| many - 1) {
            let mut search = Search::new(program.clone(), Cap::Merge(bound));
            let most_states =
                if self.faults.is_empty() { budget.max_states } else { FIRST_STAGE.min(budget.max_states) };
            let progress = search.run(most_states, budget)?;
            let ground = RoleStates::of(&search, teller.beside, view, Some(bound), budget)?;
            self.take_listed(teller, &search, &ground)?;

            if !matches!(progress, Progress::Complete) {
                break;
            }
            if ground.suspicions()?.iter().all(|&kind| self.faults.iter().any(|fault| fault.kind == kind)) {
                self.finish(teller, acts(teller.beside, &search));
                break;
            }
        }
        Ok(())
    }

    fn take_listed(&mut self, teller: &FaultBuilder<'_>, search: &Search, ground: &RoleStates<'_>) -> Result<()> {
        self.states = self.states.max(search.found());
        let PartyInRole { apart, role, findings, .. } = teller.cast;
        self.take_faults(teller, ground.witnesses(AcceptedFaults { findings, role: &apart.parties[role].roles[0] })?);
        Ok(())
    }

    /// The faults of a kind that has none yet.
    fn take_faults(&mut self, teller: &FaultBuilder<'_>, mut witnesses: Vec<FaultWitness>) {
        let known = self.faults.iter().map(|fault| fault.kind).collect_vec();
        self.accepted_by.extend(witnesses.iter().flat_map(|witness| witness.accepted_by.clone()));
        witnesses.retain(|witness| witness.accepted_by.is_empty() && !known.contains(&witness.kind));

        let by_kind = witnesses.chunk_by(|one, other| one.kind == other.kind);
        let faults =
            by_kind.flat_map(|alike| alike.iter().take(MOST_OF_A_KIND)).map(|it| teller.tell(it)).collect_vec();

        for fault in faults {
            let is_alike = |other: &Fault| {
                other.kind == fault.kind && other.messages.iter().any(|message| fault.messages.contains(message))
            };
            if !self.faults.iter().any(is_alike) {
                self.faults.push(fault);
            }
        }
        self.faults.sort_by_key(|fault| fault.kind);
    }

    /// `acts` are those of every real step.
    fn finish(&mut self, teller: &FaultBuilder<'_>, acts: impl Iterator<Item = Act>) {
        let exchanged = acts.filter_map(|act| match act {
            Act::Send(label) | Act::Read(label) | Act::OutOfTurn(label) => Some(label),
            Act::Arrive(_) => None,
        });
        let exchanged: FxHashSet<_> = exchanged.collect();

        let never = teller.duties.keys().copied().filter(|label| !exchanged.contains(label)).sorted();
        self.never_exchanged = never.map(|label| teller.message(label)).collect();
        self.is_silent = exchanged.is_empty();
        self.unfinished = None;
    }
}
