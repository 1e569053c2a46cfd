//! What a check has found.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::assumption::Assumption;
use super::elsewhere::HoldsUnder;
use super::premises::Premises;
use super::requirements::RuleOutcome;
use super::roles_result::RolesReport;
pub use super::verdict::Verdict;
use crate::analysis::completion::Completion;
use crate::analysis::decide::{MethodName, Reason};
use crate::analysis::differences::{Acceptance, Difference, DifferenceKind, Differences};
use crate::analysis::explain::{FailureKind, Story, sharing};
use crate::analysis::repair::{Advice, Repair};
use crate::analysis::soundness::{Flaw, FlawKind};
use crate::base::budget::StopReason;
use crate::base::error::Diagnostic;
use crate::base::side::{PerSide, Side};
use crate::bpmn::{Diagram, Document};
use crate::bridge::EngineRun;
use crate::lts::equivalence::{Counterexample, Relation, Witness};
use crate::lts::spelling::{self, Dialect};
use crate::lts::{Label, LabelTable};
use crate::model::align::{Doubt, Hidden, Hint, Match};
use crate::model::passes::Communication;

/// The two files, and the diagram that is meant in each.
pub type Drawn = (PerSide<Arc<Document>>, PerSide<Arc<Diagram>>);

/// The result of a check. It serialises to the JSON of `chorcheck check --format json`.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub(crate) engine: String,
    /// None for the paper's.
    pub(crate) communication: Option<Communication>,
    pub(crate) well_composed: bool,
    pub(crate) relations: BTreeMap<Relation, Outcome>,
    /// Empty where the relations were not tried.
    pub(crate) rules: Vec<RuleOutcome>,
    /// The other assumptions about messages under which a failing pair conforms.
    pub(crate) holds_under: Option<HoldsUnder>,
    /// None where no verdict was tried.
    pub(crate) differences: Option<Differences>,
    pub(crate) accepted: Vec<Acceptance>,
    /// The accepted entries that nothing needs.
    pub(crate) stale: Vec<Acceptance>,
    /// The accepted entries whose record no longer fits the diagrams.
    pub(crate) outdated: Vec<Acceptance>,
    pub(crate) hidden: Vec<String>,
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) loose_ends: Vec<Diagnostic>,
    pub(crate) matches: Vec<Match>,
    pub(crate) hidden_flows: Vec<Hidden>,
    pub(crate) black_boxes: Vec<String>,
    pub(crate) hints: Vec<Hint>,
    /// The guesses about names that somebody should check.
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) advice: Vec<Advice>,
    /// The repair that the advice tells of.
    pub(crate) repair: Option<Arc<Repair>>,
    /// The command line that makes it.
    pub(crate) fix_command: Option<String>,
    pub(crate) completion: Completion,
    pub(crate) premises: Premises,
    pub(crate) warnings: Vec<Diagnostic>,
    /// What each engine said, where several ran.
    pub(crate) engines: BTreeMap<&'static str, BTreeMap<Relation, Verdict>>,
    /// The states that were generated for each side.
    pub(crate) states: PerSide<usize>,
    /// What guessing the names and allowing the loose ends gives, where those have stopped the check.
    pub(crate) provisional: Option<Box<Report>>,
    /// In its place, for a process that has no partner at all.
    pub(crate) provisional_roles: Option<Box<RolesReport>>,
    pub(crate) runs: Vec<EngineRun>,
    pub(crate) files: PerSide<String>,
    /// The name of the map file, if there is one.
    pub(crate) map: Option<String>,
    /// The report is about two `.aut` files, not two diagrams.
    pub(crate) is_comparison: bool,
    /// What the drawings are made from.
    pub(crate) drawn: Option<Arc<Drawn>>,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// What proved the verdict.
    pub method: Option<MethodName>,
    pub reason: Option<Reason>,
    pub counterexample: Option<Failure>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub kind: FailureKind,
    /// The side that has the trace, or the state at its end.
    pub only_in: Side,
    pub trace: Vec<String>,
    /// True in that side, and false in the other.
    pub formula: Option<String>,
    /// The same over the identifiers that checkers are given, which mCRL2 can parse.
    pub mcrl2_formula: Option<String>,
    pub refuses: Option<Vec<String>>,
    /// None where two `.aut` files were compared.
    pub story: Option<Story>,
}

impl Outcome {
    pub const HOLDS: Self = Self { verdict: Verdict::Holds, method: None, reason: None, counterexample: None };

    pub fn undecided(reason: Reason) -> Self {
        Self { verdict: Verdict::Undecided, reason: Some(reason), ..Self::HOLDS }
    }

    pub fn fails(difference: &Counterexample, labels: &LabelTable, kind: FailureKind, story: Option<Story>) -> Self {
        let names = |trace: &[Label]| trace.iter().map(|&label| labels[label].clone()).collect();
        let formula = difference.formula();
        let failure = Failure {
            kind,
            only_in: difference.side,
            trace: names(&difference.trace),
            mcrl2_formula: formula
                .as_ref()
                .map(|formula| formula.spelled(&spelling::identifiers(labels, Dialect::Mcrl2))),
            formula: formula.map(|formula| formula.spelled(labels)),
            refuses: if let Witness::Refusal(refused) = &difference.witness { Some(names(refused)) } else { None },
            story,
        };
        Self { verdict: Verdict::Fails, counterexample: Some(failure), ..Self::HOLDS }
    }
}

impl Report {
    /// Of a run that reached a limit with nothing else to report.
    pub(crate) fn at_limit(files: PerSide<&str>, relations: &[Relation], limit: StopReason) -> Self {
        let mut report = Self::new(&["builtin"], files);
        report.leave_undecided(relations, &Reason::Limit(None, limit));
        report
    }

    pub(crate) fn new(engines: &[&str], files: PerSide<&str>) -> Self {
        Self { engine: engines.join("+"), well_composed: true, files: files.map(str::to_owned), ..Self::default() }
    }

    pub(crate) fn leave_undecided(&mut self, relations: &[Relation], reason: &Reason) {
        self.relations = relations.iter().map(|&relation| (relation, Outcome::undecided(reason.clone()))).collect();
    }

    /// Names the engines that really ran.
    pub(crate) fn record(&mut self, runs: Vec<EngineRun>, relations: &[Relation]) {
        if runs.is_empty() {
            return;
        }
        self.engine = runs.iter().map(|run| run.engine).collect::<Vec<_>>().join("+");
        let verdicts =
            |run: &EngineRun| relations.iter().copied().zip(run.holds.iter().copied().map(Verdict::of)).collect();
        self.engines = runs.iter().filter(|_| runs.len() > 1).map(|run| (run.engine, verdicts(run))).collect();
        self.runs = runs;
    }

    /// `None` if the relation was not asked for, or the collaboration is not well-composed.
    pub fn verdict(&self, relation: Relation) -> Option<Verdict> {
        self.relations.get(&relation).map(|outcome| outcome.verdict)
    }

    /// Whether every message element has a partner, or loose ends were allowed.
    pub fn is_well_composed(&self) -> bool {
        self.well_composed
    }

    /// Each rule of the options and of the map as it was written, with its verdict.
    pub fn rules(&self) -> impl Iterator<Item = (&str, Verdict)> {
        self.rules.iter().map(|rule| (rule.requirement.text.as_str(), rule.verdict()))
    }

    /// `Holds` only if the collaboration is well-composed, and every relation and every rule asked for holds.
    pub fn overall(&self) -> Verdict {
        Verdict::worst(self.rules().map(|(_, verdict)| verdict).chain([self.conformance()]))
    }

    /// The same without the rules.
    pub(crate) fn conformance(&self) -> Verdict {
        let has = |verdict: Verdict| self.relations.values().any(|outcome| outcome.verdict == verdict);
        if !self.well_composed || has(Verdict::Fails) {
            Verdict::Fails
        } else if has(Verdict::Undecided) {
            Verdict::Undecided
        } else {
            Verdict::Holds
        }
    }

    /// Whether loose ends, names or partners that nobody has settled have kept the relations from being decided.
    pub(crate) fn has_stopped_short(&self) -> bool {
        !self.well_composed || self.reasons().any(Reason::awaits_an_answer)
    }

    /// Why relations are undecided.
    pub(crate) fn reasons(&self) -> impl Iterator<Item = &Reason> {
        self.relations.values().filter_map(|outcome| outcome.reason.as_ref())
    }

    fn fails(&self, relation: Relation) -> bool {
        self.verdict(relation) == Some(Verdict::Fails)
    }

    /// Whether a relation that sees this difference has been asked for, and fails.
    pub(crate) fn is_failed_by(&self, difference: &Difference) -> bool {
        let by_choices = self.fails(Relation::Bbc) || self.fails(Relation::Failures);
        match difference.kind {
            DifferenceKind::Choice(..) => by_choices,
            DifferenceKind::Deadlock(..) => by_choices || self.fails(Relation::Completion),
            DifferenceKind::NoFlow(..) | DifferenceKind::NoPool(..) | DifferenceKind::NeverRuns(_) => {
                self.conformance() == Verdict::Fails
            }
            _ => by_choices || self.fails(Relation::Tbc),
        }
    }

    /// The entries of the list that follow from no finding about the choreography.
    pub(crate) fn own_differences(&self) -> impl Iterator<Item = &Difference> {
        self.differences.iter().flat_map(|list| &list.entries).filter(|entry| entry.follows_from.is_none())
    }

    /// The findings of `completion` that are not accepted, not in the list of differences, and not counted in it.
    /// Each comes with those that repeat it.
    pub(crate) fn own_flaws(&self) -> Vec<(Side, &Flaw, Vec<&Flaw>)> {
        let is_counted =
            |flaw: &Flaw| self.differences.as_ref().is_some_and(|it| it.counted.contains(&flaw.identity.key));
        let is_listed = move |flaw: &Flaw| matches!(flaw.kind, FlawKind::Deadlock(_)) || is_counted(flaw);
        let flaws = self.completion.flaws().filter(|(_, flaw)| flaw.accepted_by.is_empty() && !is_listed(flaw));
        let groups = sharing(flaws.collect(), |(_, flaw)| flaw.traits()).into_iter();
        groups.map(|group| (group[0].0, group[0].1, group[1..].iter().map(|&(_, flaw)| flaw).collect())).collect()
    }

    /// The different counterexamples, each with the relations that it refutes.
    pub(crate) fn counterexamples(&self) -> Vec<(Vec<Relation>, &Failure)> {
        let mut found: Vec<(Vec<Relation>, &Failure)> = Vec::new();
        for (&relation, counterexample) in
            self.relations.iter().filter_map(|(relation, outcome)| Some((relation, outcome.counterexample.as_ref()?)))
        {
            let is_same = |known: &Failure| {
                (known.kind, known.only_in, &known.trace)
                    == (counterexample.kind, counterexample.only_in, &counterexample.trace)
            };
            match found.iter_mut().find(|(_, known)| is_same(known)) {
                Some((relations, _)) => relations.push(relation),
                None => found.push((vec![relation], counterexample)),
            }
        }
        found
    }
}
