//! Searching a folder for the processes that together do what a choreography prescribes.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::advise::advise;
use super::inputs::Inputs;
use super::{Options, Report, Verdict, check_diagrams, combinations};
use crate::base::budget::{Budget, limit};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::base::parallel;
use crate::base::source::Source;
use crate::bpmn::{Diagram, Direction, Document, Wanted};
use crate::bridge::Engines;
use crate::files::folder::Folder;
use crate::lts::equivalence::Relation;
use crate::model::Model;
use crate::model::align::{self, Catalog, RoleId};
use crate::model::compose::{self, Member, Merger};

/// Up to this many combinations, those that are not well-composed are listed too.
const FEW: u128 = 40;
const MAX_WELL_COMPOSED: usize = 200_000;
/// So many combinations are tried for being well-composed side by side.
const BATCH: usize = 512;
/// How many failed combinations keep their diagrams, for a report to draw.
const MOST_DRAWN: usize = 8;
/// How many get a search for advice, which costs far more than their check.
const MOST_ADVISED: usize = 40;

#[derive(Debug)]
pub struct Matches {
    pub combinations: Vec<Combination>,
    /// For each role, the files that could play it.
    pub candidates: BTreeMap<String, Vec<String>>,
    /// How many combinations there are, listed or not. It may be beyond what an integer holds.
    pub total: serde_json::Number,
    pub not_listed: serde_json::Number,
    pub skipped: Vec<Diagnostic>,
    pub roles: Vec<String>,
    pub relations: Vec<Relation>,
    pub choreography: String,
}

#[derive(Debug)]
pub struct Combination {
    pub report: Report,
    pub roles: BTreeMap<String, String>,
}

impl Matches {
    pub fn overall(&self) -> Verdict {
        let has =
            |verdict: Verdict| self.combinations.iter().any(|combination| combination.report.overall() == verdict);
        [Verdict::Holds, Verdict::Undecided].into_iter().find(|&verdict| has(verdict)).unwrap_or(Verdict::Fails)
    }
}

pub fn find_matches(choreography: &Source, folder: &Folder, options: &Options, budget: &Budget) -> Result<Matches> {
    let relations = options.wanted();
    let engines = options.engines_for_check()?;
    let document = Arc::new(Document::parse(choreography, budget)?);
    Document::check_choices(&[&document], &options.diagrams)?;
    let diagram = Arc::new(document.diagram(Wanted::Choreography, &options.diagrams)?);
    let (names, role_of) = align::parties_by_name(&diagram);
    let catalog = Catalog::of(&diagram, &role_of);
    let active = catalog.messages.iter().flat_map(|message| message.ends).sorted().dedup().collect_vec();
    if active.is_empty() {
        return Err(diagram
            .about(&diagram.origin, "exchanges no message, so it has no role to fill")
            .remedy("draw its tasks")
            .into());
    }
    let roles = active.iter().map(|&role| names[role].clone()).collect_vec();

    let (members, unusable) = read_members(folder, budget)?;
    budget.check()?;
    let mut skipped = unusable.iter().filter_map(|error| error.diagnostics().first().cloned()).collect_vec();
    let mut candidates = vec![Vec::new(); roles.len()];
    for (index, member) in members.iter().enumerate() {
        let fitting = roles_for(member, &catalog, &active, &roles);
        fitting.iter().for_each(|&role| candidates[role].push(index));
        skipped.extend(fitting.is_empty().then(|| {
            Diagnostic::new("it has neither the name of a role nor all the messages of one").file(&member.document.file)
        }));
    }

    let total = candidates.iter().fold(1_u128, |total, members| total.saturating_mul(members.len() as u128));
    let cast = |chosen: &[usize]| {
        roles.iter().map(String::as_str).zip(chosen.iter().map(|&member| &members[member])).collect_vec()
    };
    let mut chosen = Vec::new();
    if total <= FEW {
        chosen.extend(candidates.iter().cloned().multi_cartesian_product());
    } else {
        chosen = well_composed(&members, &candidates, &|chosen| compose::join(&cast(chosen)).is_ok(), budget)?;
    }
    options.monitor.expect_items(chosen.len());
    let engines = engines.for_many(chosen.len());
    let one = |members: &Vec<usize>| {
        let cast = cast(members);
        let report = check_cast(&diagram, &cast, &engines, options, budget)?;
        options.monitor.count_item();
        Ok(Combination {
            report,
            roles: cast.iter().map(|(role, member)| ((*role).to_owned(), member.document.file.clone())).collect(),
        })
    };
    let mut combinations = parallel::try_map(chosen.iter().collect(), one)?;
    let failed = combinations.iter_mut().zip(&chosen).filter(|(one, _)| !one.report.counterexamples().is_empty());
    let elaborate = |(rank, (combination, members)): (usize, (&mut Combination, &Vec<usize>))| {
        let is_drawn = options.draws && rank < MOST_DRAWN;
        if is_drawn || options.advises {
            let inputs =
                composed_inputs(&document, &diagram, &combination.report.files[1], &cast(members), is_drawn, options)?;
            advise(&mut combination.report, &inputs, options, budget)?;
            combination.report.drawn = is_drawn.then(|| Arc::new((inputs.documents, inputs.diagrams)));
        }
        Ok(())
    };
    parallel::try_map(failed.take(MOST_ADVISED).enumerate().collect(), elaborate)?;

    let number = |count: u128| {
        u64::try_from(count)
            .ok()
            .map(Into::into)
            .or_else(|| serde_json::Number::from_f64(count as f64))
            .unwrap_or_else(|| 0.into())
    };
    let files = |indexes: &Vec<usize>| indexes.iter().map(|&member| members[member].document.file.clone()).collect();
    Ok(Matches {
        candidates: roles.iter().cloned().zip(candidates.iter().map(files)).collect(),
        total: number(total),
        not_listed: number(total - combinations.len() as u128),
        combinations,
        skipped: skipped.into_iter().sorted_by(|left, right| left.file.cmp(&right.file)).collect(),
        roles,
        relations,
        choreography: choreography.name.clone(),
    })
}

/// A member for each role, in every way that `joins`.
fn well_composed(
    members: &[Member],
    candidates: &[Vec<usize>],
    joins: &(dyn Fn(&[usize]) -> bool + Sync),
    budget: &Budget,
) -> Result<Vec<Vec<usize>>> {
    let (mut chosen, mut promising) = (Vec::new(), Vec::new());
    let mut sift = |promising: Vec<Vec<usize>>| {
        chosen.extend(parallel::map(promising, |members| joins(&members).then_some(members)).into_iter().flatten());
        if chosen.len() <= MAX_WELL_COMPOSED {
            return Ok(());
        }
        Err(limit(format!("more than {MAX_WELL_COMPOSED} combinations are well-composed"), "search a smaller folder"))
    };
    combinations::each_promising(&members.iter().collect_vec(), candidates.to_vec(), budget, &mut |members| {
        promising.push(members);
        if promising.len() < BATCH { Ok(()) } else { sift(std::mem::take(&mut promising)) }
    })?;
    sift(promising)?;
    Ok(chosen)
}

/// The processes in the folder, each with what it calls, and the faults of the files that cannot be used.
fn read_members(folder: &Folder, budget: &Budget) -> Result<(Vec<Member>, Vec<Error>)> {
    let read = |path: String| {
        let document = Document::parse(&folder.open(&path)?, budget)?;
        // A repository may well hold choreographies beside its processes.
        if document.offers(Wanted::Choreography) && !document.offers(Wanted::Collaboration) {
            return Ok(None);
        }
        Merger::of(std::slice::from_ref(&document), &[])?;
        Ok(Some(document))
    };
    let read: Vec<Result<_>> = parallel::map(folder.diagrams()?, read);
    let (documents, mut unusable): (Vec<_>, Vec<_>) = read.into_iter().filter_map(Result::transpose).partition_result();

    let merger = Merger::of(&documents, &[])?;
    let member = |place: usize| {
        let member = Member::of(merger.with_callees(place)?, &[])?;
        // A process beyond the limits on expansion must not stop the whole search later.
        Model::of(member.diagram.clone().into(), align::own_labels(&member.diagram), budget)?;
        Ok(member)
    };
    let parties = (0..documents.len()).filter(|&place| !merger.is_only_called(place)).collect();
    let (members, faults): (Vec<_>, Vec<_>) = parallel::map(parties, member).into_iter().partition_result();
    unusable.extend(faults);
    Ok((members, unusable))
}

/// The roles that a process is named after, or else those whose every message it has.
fn roles_for(member: &Member, catalog: &Catalog, active: &[RoleId], roles: &[String]) -> Vec<usize> {
    let ports: FxHashSet<(&str, Direction)> =
        member.ports.iter().map(|port| (port.key.as_str(), port.direction)).collect();
    let covers = |&role: &usize| {
        let has = |message: &align::Message| {
            message
                .ends
                .iter()
                .zip([Direction::Send, Direction::Receive])
                .all(|(&end, direction)| end != active[role] || ports.contains(&(message.key.as_str(), direction)))
        };
        catalog.messages.iter().all(has)
    };
    let named = roles.iter().position(|role| names::key(role) == names::key(member.name()));
    match named {
        Some(role) if covers(&role) => vec![role],
        _ => (0..roles.len()).filter(|role| Some(*role) == named || covers(role)).collect(),
    }
}

/// A combination as if it were a file that is checked. Only one that `is_drawn` needs a layout.
fn composed_inputs(
    document: &Arc<Document>,
    choreography: &Arc<Diagram>,
    name: &str,
    cast: &compose::Members<'_>,
    is_drawn: bool,
    options: &Options,
) -> Result<Inputs> {
    let assembly = compose::assemble(name, cast, &compose::join(cast).unwrap_or_default())?;
    let composed = if is_drawn { compose::finish(assembly, cast)? } else { assembly };
    let mut collaboration = composed.diagram(Wanted::Collaboration, &[])?;
    collaboration.run_on(options.platform);
    let diagrams = [choreography.clone(), collaboration.into()];
    Ok(Inputs { documents: [document.clone(), composed.into()], diagrams, loose_ends: Vec::new() })
}

fn check_cast(
    choreography: &Arc<Diagram>,
    cast: &compose::Members<'_>,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
) -> Result<Report> {
    let name = cast.iter().map(|(_, member)| &member.document.file).join(" + ");
    let links = match compose::join(cast) {
        Ok(links) => links,
        Err(loose_ends) => {
            return Ok(Report {
                well_composed: false,
                loose_ends,
                ..Report::new(&engines.names(), [&choreography.file, &name])
            });
        }
    };
    let mut collaboration = compose::assemble(&name, cast, &links)?.diagram(Wanted::Collaboration, &[])?;
    collaboration.warnings = cast.iter().flat_map(|(_, member)| member.diagram.warnings.iter().cloned()).collect();
    collaboration.readings = cast.iter().flat_map(|(_, member)| member.diagram.readings.iter().cloned()).collect();
    collaboration.run_on(options.platform);
    Ok(check_diagrams([choreography.clone(), collaboration.into()], Vec::new(), engines, options, budget)?.0)
}
