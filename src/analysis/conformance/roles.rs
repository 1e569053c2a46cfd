//! Each party against its role, from end to end.

use std::cell::LazyCell;
use std::sync::Arc;

use itertools::Itertools;

use super::assumption::{Assumed, Assumption};
use super::counts::judge_roles;
use super::inputs::{self, Inputs};
use super::options::Options;
use super::roles_result::{RoleOutcome, RolesReport};
use super::verdict::Verdict;
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::decide::Reason;
use crate::analysis::differences::{self, Acceptance};
use crate::analysis::roles::{self, PartyInRole, RoleJudgement};
use crate::analysis::soundness;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::base::side::Side;
use crate::bpmn::Diagram;
use crate::model::Model;
use crate::model::align::{self, Apart, Guessing, Map, RoleId};
use crate::model::semantics::Approximation;

/// For the provisional report, which nobody has asked for and so must not take long.
const MOST_PROVISIONAL_STATES: usize = 1_000_000;

/// `role` names a role, or the pool that plays one. Without it, every drawn pool is checked.
pub fn check_roles(inputs: &Inputs, role: Option<&str>, options: &Options, budget: &Budget) -> Result<RolesReport> {
    let map = inputs::given_map(options)?;
    let mut report = check_once(inputs, role, &map, options, budget)
        .or_stopped()?
        .unwrap_or_else(|limit| RolesReport::stopped(files(inputs), Reason::Limit(None, limit)));

    if report.has_stopped_short() && !(options.align && options.allow_open) {
        let guessing = Options { align: true, allow_open: true, ..options.clone() };
        match check_once(inputs, role, &map, &guessing, &budget.share(MOST_PROVISIONAL_STATES)).unless_cancelled()? {
            Ok(provisional) => report.provisional = Some(provisional.into()),
            Err(error) => report.warnings.extend(error.diagnostics().iter().cloned()),
        }
    }
    Ok(report)
}

fn files(inputs: &Inputs) -> [String; 2] {
    inputs.diagrams.each_ref().map(|diagram| diagram.file.clone())
}

fn check_once(
    inputs: &Inputs,
    role: Option<&str>,
    map: &Map,
    options: &Options,
    budget: &Budget,
) -> Result<RolesReport> {
    let guessing = if options.align { Guessing::All } else { Guessing::Sparing };
    let findings = AcceptedFindings::of(map, options.records)?;
    map.check_outside(&[&inputs.diagrams[0], &inputs.diagrams[1]])?;
    let [choreography, collaboration] = &inputs.diagrams;
    let mut apart = align::apart(choreography, collaboration, map, role, guessing, budget)?;
    let parties = match role {
        Some(role) => vec![party_called(&apart, role, &choreography.file)?],
        None => drawn_parties(&apart)?,
    };

    let drawn = Model::of(choreography.clone(), apart.alignment.labellings[Side::CHOREOGRAPHY].clone(), budget)?;
    let (mut accepted, outdated) = accepted(&drawn, &apart, map, budget)?;
    let (mut roles, premises) = judge_roles(choreography, &mut apart, |apart| {
        let counted = drawn.counted_as(&apart.alignment.labellings[Side::CHOREOGRAPHY], budget)?;
        let judged = differences::set_aside(&counted, &accepted, budget)?;
        let casts =
            parties.iter().map(|&role| PartyInRole { apart, role, accepted: &accepted, findings: &findings, map });
        judge_each(&judged, casts.collect(), budget)
    })?;
    let near_misses = inputs::near_misses(&inputs.diagrams, map, budget)?;
    for (outcome, &role) in roles.iter_mut().zip(&parties) {
        let foreign = LazyCell::new(|| apart.foreign_to(&[role]));
        let own = near_misses.iter().filter(|miss| miss.element.as_deref().is_none_or(|id| !foreign.contains(id)));
        outcome.judgement.flaws.splice(..0, soundness::composed(&own.cloned().collect_vec(), &findings).flaws);
        if outcome.verdict() == Verdict::Holds {
            outcome.judgement.unfinished = unsettled(choreography, &apart, role, map, options);
        }
    }

    let judgements = roles.iter().map(|outcome| &outcome.judgement);
    let used = judgements.flat_map(|it| it.flaws.iter().flat_map(|flaw| &flaw.accepted_by).chain(&it.accepted_by));
    accepted.extend(Acceptance::of_findings(&findings, used.copied()));
    let mut report =
        RolesReport { roles, accepted, outdated, premises, files: files(inputs), ..RolesReport::default() };
    report.map = options.map.as_ref().map(|map| map.name.clone());
    report.idle_pools = if role.is_none() { apart.idle_pools() } else { Vec::new() };
    record_grounds(&mut report, &drawn, &apart, &parties);
    report.drawn = Some(Arc::new((inputs.documents.clone(), inputs.diagrams.clone())));
    Ok(report)
}

/// What a pass of this role would rest on, and nobody has confirmed: guesses, what was left out, or the border of its pool.
fn unsettled(choreography: &Diagram, apart: &Apart, role: RoleId, map: &Map, options: &Options) -> Option<Reason> {
    let Apart { collaboration, alignment, .. } = apart;
    let foreign = LazyCell::new(|| apart.foreign_to(&[role]));
    let guesses =
        alignment.assumptions.iter().filter(|(element, assumed)| assumed.is_guess() && !foreign.contains(&*element.id));
    let guesses = Some(guesses.count()).filter(|&count| count > 0 && !options.align);

    let pools = &apart.parties[role].pools;
    let is_own_pool = |name: &str| pools.iter().any(|&pool| collaboration.participants[pool].name == name);
    let at_border = PartyInRole::flows_at_border(apart, role).map(|(flow, _)| &flow.origin).collect_vec();
    let mut borders = align::undrawn_pools(collaboration, alignment, map);
    borders.retain_mut(|it| {
        it.elements.retain(|flow| at_border.contains(&flow));
        !options.allow_open && !it.elements.is_empty() && is_own_pool(&it.party)
    });
    let is_own = |part: &Diagnostic| part.element.as_deref().is_none_or(|id| !foreign.contains(id));
    let omissions =
        align::omissions(collaboration, map).into_iter().filter(is_own).chain(align::omissions(choreography, map));
    let contradictions = alignment.contradictions.iter().filter(|it| is_own(it) && !options.align).cloned();
    Some(borders)
        .filter(|borders| !borders.is_empty())
        .map(Reason::Undrawn)
        .or_else(|| {
            Reason::against_a_pass(omissions.filter(|_| !options.allow_open).collect(), contradictions.collect())
        })
        .or(guesses.map(Reason::Guessed))
}

/// A role's name goes before that of a pool.
fn party_called(apart: &Apart, name: &str, choreography: &str) -> Result<RoleId> {
    let is_meant = |other: &String| names::key(other) == names::key(name);
    let parties = || apart.parties.iter_enumerated();
    let of_role =
        parties().filter(|(_, party)| party.roles.iter().any(is_meant)).min_by_key(|(_, party)| !party.is_drawn);
    let of_pool = || {
        parties()
            .find(|(_, party)| party.pools.iter().any(|&pool| is_meant(&apart.collaboration.participants[pool].name)))
    };

    let fault = match of_role.or_else(of_pool) {
        Some((role, party)) if party.is_drawn => return Ok(role),
        Some((_, party)) => Diagnostic::new(format!("no drawn process plays the role \"{}\"", party.roles[0]))
            .file(&apart.collaboration.file)
            .remedy("draw its process, or give a pool that role under [participants] in a map file"),
        None => Diagnostic::new(format!("the choreography has no role \"{name}\""))
            .file(choreography)
            .remedy(format!("its roles are {}", role_names(apart))),
    };
    Err(fault.into())
}

fn drawn_parties(apart: &Apart) -> Result<Vec<RoleId>> {
    let drawn = apart.parties.indices().filter(|&role| apart.parties[role].is_drawn).collect_vec();
    if drawn.is_empty() {
        let remedy =
            format!("name a process after its role, or give it one in a map file; the roles are {}", role_names(apart));
        let fault = Diagnostic::new("no drawn process plays a role of the choreography");
        return Err(fault.file(&apart.collaboration.file).remedy(remedy).into());
    }
    Ok(drawn)
}

fn role_names(apart: &Apart) -> String {
    names::some_of(apart.parties.iter().map(|party| format!("\"{}\"", party.roles[0])))
}

/// An entry may name a branch of any pool, so that one map serves every role and the whole check. Those whose
/// record no longer fits come second.
fn accepted(
    choreography: &Model,
    apart: &Apart,
    map: &Map,
    budget: &Budget,
) -> Result<(Vec<Acceptance>, Vec<Acceptance>)> {
    if map.accepted.is_empty() {
        return Ok(Default::default());
    }
    let whole =
        Model::of(apart.collaboration.clone().into(), apart.alignment.labellings[Side::COLLABORATION].clone(), budget)?;
    let models = [choreography.clone(), whole];
    let entries = differences::accepted(&models, map, &apart.alignment.accepted)?;
    Ok(entries.into_iter().partition(|entry| entry.is_drawn_alike(&models)))
}

/// Those with the fewest messages go first, so that one which takes all the time leaves the others their verdicts.
fn judge_each(choreography: &Model, casts: Vec<PartyInRole<'_>>, budget: &Budget) -> Result<Vec<RoleOutcome>> {
    let messages = casts.iter().take(1).flat_map(|cast| cast.apart.ends.values().flatten()).counts();
    let smallest_first = casts.iter().sorted_by_key(|cast| messages.get(&cast.role));
    let outcomes: Vec<_> =
        smallest_first.map(|&cast| Ok((cast.role, outcome(choreography, cast, budget)?))).collect::<Result<_>>()?;
    Ok(outcomes.into_iter().sorted_by_key(|(role, _)| *role).map(|(_, outcome)| outcome).collect())
}

fn outcome(choreography: &Model, cast: PartyInRole<'_>, budget: &Budget) -> Result<RoleOutcome> {
    let (apart, party) = (cast.apart, &cast.apart.parties[cast.role]);
    let judgement = match &party.unclear {
        Some(unclear) => RoleJudgement { unfinished: Some(Reason::Names(unclear.clone())), ..RoleJudgement::default() },
        None => roles::judge(choreography, cast, budget)?,
    };

    let mut doubts = if party.unclear.is_none() { apart.alignment.doubts.clone() } else { Vec::new() };
    if !doubts.is_empty() {
        let foreign = apart.foreign_to(&[cast.role]);
        doubts.retain(|doubt| !foreign.contains(doubt.element.as_str()));
    }
    let pools = party.pools.iter().map(|&pool| apart.collaboration.participants[pool].name.clone()).unique().collect();
    Ok(RoleOutcome { roles: party.roles.clone(), pools, judgement, doubts, hints: party.hints.clone() })
}

/// The matches, assumptions and warnings, without those about pools that play no part.
fn record_grounds(report: &mut RolesReport, choreography: &Model, apart: &Apart, parties: &[RoleId]) {
    let Apart { collaboration, alignment, .. } = apart;
    let foreign = apart.foreign_to(parties);
    let is_own = |id: &str| !foreign.contains(id);

    report.matches = alignment.matches.iter().filter(|found| is_own(&found.element)).cloned().collect();
    let hidden = alignment.hidden.iter().filter(|hidden| hidden.why != align::WhyHidden::BetweenBlackBoxes);
    report.hidden = hidden.filter(|hidden| is_own(&hidden.element)).cloned().collect();

    let readings = collaboration.readings.iter().map(|(element, reading)| Assumption {
        side: Side::COLLABORATION,
        element: element.clone(),
        assumed: Assumed::Reading(*reading),
    });
    let approximations = report.roles.iter().flat_map(|outcome| &outcome.judgement.approximations);
    let approximations =
        approximations.map(|(element, kind)| Assumption::approximating(Side::COLLABORATION, element, *kind));
    let of_processes = alignment.assumptions.iter().map(Assumption::matching).chain(readings).chain(approximations);
    report.assumptions = (of_processes.filter(|assumption| is_own(&assumption.element.id)))
        .chain(Assumption::of_model(choreography).filter(bears_on_a_view))
        .chain(Assumption::of_unseen_replies(&choreography.diagram, alignment))
        .unique()
        .collect();

    let warnings = collaboration.warnings.iter().filter(|warning| warning.element.as_deref().is_none_or(is_own));
    report.warnings = choreography.diagram.warnings.iter().chain(warnings).cloned().unique().collect();
}

/// A view is deterministic, so it is the same whoever makes a choice.
fn bears_on_a_view(assumption: &Assumption) -> bool {
    assumption.assumed != Assumed::Approximation(Approximation::OutsidersChoice)
}
