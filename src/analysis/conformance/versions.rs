//! Two versions of a diagram, compared from end to end. The old one is on the left.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::inputs::{self, both};
use super::{Assumption, Drawn, Options, Outcome, Premises, Verdict};
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::decide::{self, Conclusion, DecisionInput, Reason};
use crate::analysis::differences::{self, Changed, VersionChange};
use crate::analysis::explain;
use crate::analysis::roles::{self, Fault, PartyInRole, RoleJudgement};
use crate::base::budget::{Budget, StopReason, Stoppable};
use crate::base::error::{Diagnostic, Result};
use crate::base::side::{PerSide, Side};
use crate::bpmn::{Diagram, DiagramKind, Document};
use crate::bridge::Engines;
use crate::lts::TAU;
use crate::lts::equivalence::{Relation, Witness};
use crate::model::align::{self, AlignedVersions, Map};
use crate::model::semantics::{Labelling, OpenCounts, Valuation};
use crate::model::{Model, compose};

/// What the files of the two systems are called in a folder that is kept.
pub const VERSION_STEMS: [&str; 2] = ["old", "new"];

#[derive(Clone, Debug, Default)]
pub struct VersionsReport {
    pub files: PerSide<String>,
    pub relations: BTreeMap<Relation, Outcome>,
    pub engine: String,
    pub changes: Vec<VersionChange>,
    /// The search for changes was cut short.
    pub may_have_more: bool,
    /// The new version in the role of the old one.
    pub in_role: RoleJudgement,
    /// The faults that the old version has in its own role.
    pub old_faults: Vec<Fault>,
    pub assumptions: Vec<Assumption>,
    pub premises: Premises,
    pub warnings: Vec<Diagnostic>,
    pub drawn: Option<Arc<Drawn>>,
}

impl VersionsReport {
    pub fn at_limit(files: PerSide<String>, options: &Options, limit: StopReason) -> Self {
        Self { files, ..Self::undecided(&relations(options, false), &Reason::Limit(None, limit)) }
    }

    fn undecided(relations: &[Relation], reason: &Reason) -> Self {
        let relations = relations.iter().map(|&relation| (relation, Outcome::undecided(reason.clone()))).collect();
        Self { relations, engine: "builtin".to_owned(), may_have_more: true, ..Self::default() }
    }

    pub fn overall(&self) -> Verdict {
        Verdict::worst(self.relations.values().map(|outcome| outcome.verdict))
    }

    /// Whether a relation that sees this change has been asked for, and fails.
    pub fn is_failed_by(&self, change: &VersionChange) -> bool {
        let is_of_traces =
            !matches!(change.changed, Changed::Behaviour(kind, _) if kind != explain::FailureKind::Trace);
        self.relations.iter().filter(|(_, outcome)| outcome.verdict == Verdict::Fails).any(|(relation, _)| {
            match relation {
                Relation::Bbc | Relation::Failures => true,
                Relation::Tbc => is_of_traces,
                Relation::Inclusion => is_of_traces && change.side == Side::Right,
                Relation::Completion | Relation::Replaces => false,
            }
        })
    }
}

pub fn compare_versions(
    documents: PerSide<Arc<Document>>,
    options: &Options,
    budget: &Budget,
) -> Result<VersionsReport> {
    let map = inputs::given_map(options)?;
    let versions = AlignedVersions::of(diagrams(&documents, &map, options)?, &map)?;
    let relations = relations(options, versions.are_lone_processes());
    refuse_unfitting(&relations, &versions)?;
    let engines =
        Engines::of(options.engine, &relations.iter().copied().filter(|&it| it != Relation::Replaces).collect_vec())?;
    let comparison = VersionQuery { versions: &versions, relations: &relations, engines: &engines, options, budget };

    let (trials, mut reports) = (trials(&versions), Vec::<VersionsReport>::new());
    for trial in &trials {
        let at_limit = |limit| VersionsReport::undecided(&relations, &Reason::Limit(None, limit));
        reports.push(comparison.at(trial).or_stopped()?.unwrap_or_else(at_limit));
        // Further counts can change no verdict once every relation fails.
        if reports.iter().any(|report| report.relations.values().all(|it| it.verdict == Verdict::Fails)) {
            break;
        }
    }

    let mut report = merged(reports);
    if report.overall() == Verdict::Holds {
        let omissions = versions.diagrams.iter().flat_map(|diagram| align::omissions(diagram, &map)).unique().collect();
        let reason = Reason::against_a_pass(omissions, Vec::new()).filter(|_| !options.allow_open);
        reason.inspect(|reason| report.relations = VersionsReport::undecided(&relations, reason).relations);
    }
    report.premises = Premises::of(&trials);
    report.files = versions.diagrams.each_ref().map(|diagram| diagram.file.clone());
    report.assumptions.extend(versions.assumptions.iter().map(Assumption::matching));
    report.warnings = versions.diagrams.iter().flat_map(|diagram| diagram.warnings.clone()).unique().collect();
    report.drawn = Some(Arc::new((documents, versions.diagrams.clone())));
    Ok(report)
}

fn diagrams(documents: &PerSide<Arc<Document>>, map: &Map, options: &Options) -> Result<PerSide<Diagram>> {
    Document::check_choices(&[&documents[0], &documents[1]], &options.diagrams)?;
    let read = documents.each_ref().map(|document| {
        let mut diagram = inputs::lone_diagram(document, map, options)?;
        compose::wire(&mut diagram);
        Ok(diagram)
    });
    let [old, new] = both(read.into())?;
    let has_bare_process = [&old, &new].iter().any(|diagram| diagram.kind == DiagramKind::Process);
    let are_both_lone = [&old, &new].iter().all(|diagram| align::lone_party(diagram).is_some());
    if old.kind == new.kind || (has_bare_process && are_both_lone) {
        return Ok([old, new]);
    }
    let fault = format!("this is a {}, and {} is a {}", new.kind.noun(), old.file, old.kind.noun());
    let remedy = "name two versions of one diagram, or use `chorcheck check` to hold processes to a choreography";
    Err(Diagnostic::new(fault).file(&new.file).remedy(remedy).into())
}

fn relations(options: &Options, are_lone_processes: bool) -> Vec<Relation> {
    if !options.relations.is_empty() {
        return options.wanted();
    }
    [Relation::Tbc, Relation::Bbc].into_iter().chain(are_lone_processes.then_some(Relation::Replaces)).collect()
}

fn refuse_unfitting(relations: &[Relation], versions: &AlignedVersions) -> Result<()> {
    let fault = if relations.contains(&Relation::Completion) {
        Diagnostic::new("completion is about one collaboration and its choreography").remedy("use `chorcheck check`")
    } else if relations.contains(&Relation::Replaces) && !versions.are_lone_processes() {
        Diagnostic::new("replaces is about two versions of one process, with no drawn partner")
            .remedy("name the files of that process alone, or ask for inclusion")
    } else {
        return Ok(());
    };
    Err(fault.into())
}

/// Each version has its own open counts. Those of one name have one value in both.
fn trials(versions: &AlignedVersions) -> Vec<Valuation> {
    let [old, new] = Side::BOTH.map(|side| {
        OpenCounts::of(&[(&versions.diagrams[side], &versions.labellings[side])]).for_one_instance().trials()
    });
    let joined = old.iter().cartesian_product(&new).filter_map(|(old, new)| {
        let values = old.values.iter().chain(&new.values).cloned().unique().collect_vec();
        let counts = [&old.counts[..], &new.counts].concat();
        values.iter().map(|(counted, _)| counted).all_unique().then(|| Valuation { counts, values, ..old.clone() })
    });
    joined.collect()
}

/// Each relation has its worst outcome. The changes are those of the first of the trials in which most relations fail.
fn merged(mut reports: Vec<VersionsReport>) -> VersionsReport {
    let failing = |report: &VersionsReport| report.relations.values().filter(|it| it.verdict == Verdict::Fails).count();
    reports.sort_by_key(|report| std::cmp::Reverse(failing(report)));
    let mut merged = reports.remove(0);
    for other in reports {
        for (relation, outcome) in other.relations {
            let known = merged.relations[&relation].verdict;
            if Verdict::worst([known, outcome.verdict].into_iter()) == known {
                continue;
            }
            if relation == Relation::Replaces {
                (merged.in_role, merged.old_faults) = (other.in_role.clone(), other.old_faults.clone());
            } else if outcome.verdict == Verdict::Fails {
                merged.changes.extend(other.changes.iter().cloned());
            }
            merged.relations.insert(relation, outcome);
        }
    }
    merged
}

struct VersionQuery<'a> {
    versions: &'a AlignedVersions,
    relations: &'a [Relation],
    engines: &'a Engines,
    options: &'a Options,
    budget: &'a Budget,
}

impl VersionQuery<'_> {
    fn at(&self, trial: &Valuation) -> Result<VersionsReport> {
        let Self { versions, relations, options, budget, .. } = *self;
        let mut labellings = versions.labellings.clone();
        trial.apply(&mut labellings);
        let translated = Side::BOTH.map(|side| {
            Model::under(versions.diagrams[side].clone(), labellings[side].clone(), options.communication(), budget)
        });
        let models = both(translated.into())?;
        if let Some(overflow) = models[Side::Left].overflow.clone() {
            return Ok(VersionsReport::undecided(relations, &Reason::Overflow(overflow)));
        }
        if labellings.iter().all(|labelling| labelling.of_flow.iter().all(|&label| label == TAU)) {
            return Ok(VersionsReport::undecided(relations, &Reason::NothingToCompare));
        }

        let mut report = VersionsReport::default();
        report.assumptions.extend(Side::BOTH.into_iter().flat_map(|side| {
            Assumption::of_model(&models[side]).map(move |assumption| Assumption { side, ..assumption })
        }));
        let conclusions = self.conclusions(&models, &mut report)?;
        self.list_changes(&models, &conclusions, &mut report)?;
        if relations.contains(&Relation::Replaces) {
            self.hold_to_role(&models[Side::Left], &labellings, &mut report)?;
        }
        Ok(report)
    }

    /// Decides the relations between the two transition systems.
    fn conclusions(
        &self,
        models: &PerSide<Model>,
        report: &mut VersionsReport,
    ) -> Result<BTreeMap<Relation, Conclusion>> {
        let Self { engines, options, budget, .. } = *self;
        let (reduce, keep) = (options.reduce, options.keep.clone());
        let setting = DecisionInput { models, engines, reduce, keep, stems: VERSION_STEMS, budget };
        let is_equivalence = |relation: &Relation| !matches!(relation, Relation::Inclusion | Relation::Replaces);
        let equivalences = self.relations.iter().copied().filter(is_equivalence).collect_vec();

        let decision = decide::decide(setting.clone(), &equivalences)?;
        let (mut runs, mut conclusions) = (decision.runs(), decision.findings.clone());
        if self.relations.contains(&Relation::Inclusion) {
            let limited = |limit| (Conclusion::Undecided(Reason::Limit(None, limit)), Vec::new());
            let (conclusion, own) = decide::inclusion(&setting).or_stopped()?.unwrap_or_else(limited);
            conclusions.insert(Relation::Inclusion, self.or_by_traces(conclusion, &setting)?);
            runs.extend(own);
        }

        let ran = runs.iter().map(|run| run.engine).unique().join("+");
        report.engine = if ran.is_empty() { engines.own_name().to_owned() } else { ran };
        for (&relation, conclusion) in &conclusions {
            let outcome = match conclusion {
                Conclusion::Holds => Outcome::HOLDS,
                Conclusion::Undecided(reason) => Outcome::undecided(reason.clone()),
                Conclusion::Fails(evidence) => {
                    Outcome::fails(&evidence.difference, &models[Side::Left].net.labels, evidence.kind(), None)
                }
            };
            report.relations.insert(relation, Outcome { method: decision.methods.get(&relation).copied(), ..outcome });
        }
        Ok(conclusions)
    }

    /// TBC has methods that list no states. Equal traces, or one that only the new version has, settle inclusion too.
    fn or_by_traces(&self, inclusion: Conclusion, setting: &DecisionInput<'_>) -> Result<Conclusion> {
        if inclusion.holds().is_some() || self.engines.is_named {
            return Ok(inclusion);
        }
        let traces =
            decide::decide(DecisionInput { keep: None, ..setting.clone() }, &[Relation::Tbc])?.findings.pop_first();
        let settles = |found: &Conclusion| {
            found.holds() == Some(true) || found.evidence().is_some_and(|it| it.difference.side == Side::Right)
        };
        Ok(traces.map(|(_, found)| found).filter(settles).unwrap_or(inclusion))
    }

    fn list_changes(
        &self,
        models: &PerSide<Model>,
        conclusions: &BTreeMap<Relation, Conclusion>,
        report: &mut VersionsReport,
    ) -> Result<()> {
        let has_same_traces =
            conclusions.iter().any(|(&it, found)| it != Relation::Inclusion && found.holds() == Some(true));
        // With a line that is too short, a trial would find differences that are none.
        if !has_same_traces && models[Side::Right].overflow.is_none() {
            let (changes, is_complete) = differences::changes(models, self.budget)?;
            (report.changes, report.may_have_more) = (changes, !is_complete);
        }

        // A relation that fails has an entry, even where traces do not show why, or the search for those was cut short.
        for (&relation, evidence) in conclusions.iter().filter_map(|(it, found)| Some((it, found.evidence()?))) {
            let is_of_traces = matches!(evidence.difference.witness, Witness::Trace);
            let explains = |change: &VersionChange| match change.changed {
                Changed::Behaviour(..) if !is_of_traces => true,
                _ => is_of_traces && (relation != Relation::Inclusion || change.side == Side::Right),
            };
            if !report.changes.iter().any(explains) {
                report.changes.push(VersionChange::of_evidence(models, evidence));
            }
        }
        Ok(())
    }

    fn hold_to_role(&self, old: &Model, labellings: &PerSide<Labelling>, report: &mut VersionsReport) -> Result<()> {
        let (findings, map) = (&AcceptedFindings::of(&Map::default(), false)?, &Map::default());
        let judge = |side: Side| match self.versions.in_role_of_old(side, labellings) {
            Some((apart, role)) => {
                roles::judge(old, PartyInRole { apart: &apart, role, accepted: &[], findings, map }, self.budget)
            }
            None => Ok(RoleJudgement { unfinished: Some(Reason::NothingToCompare), ..RoleJudgement::default() }),
        };
        report.in_role = judge(Side::Right)?;
        let outcome = if report.in_role.count() > 0 {
            report.old_faults = judge(Side::Left)?.faults;
            Outcome { verdict: Verdict::Fails, ..Outcome::HOLDS }
        } else {
            report.in_role.unfinished.clone().map_or(Outcome::HOLDS, Outcome::undecided)
        };
        report.relations.insert(Relation::Replaces, outcome);
        Ok(())
    }
}
