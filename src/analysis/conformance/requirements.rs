//! The rules and formulas of a run, decided at each value of the open counts.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::{Options, Premises, Verdict};
use crate::analysis::decide::Reason;
use crate::analysis::requirements::formula::{self, Means};
use crate::analysis::requirements::{Referents, Requirement, Statement, Template, observer};
use crate::analysis::soundness::Judgement;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::bpmn::Diagram;
use crate::bridge::{Engine, ModelChecker};
use crate::model::Model;
use crate::model::align::Map;
use crate::model::semantics::{Labelling, Valuation};

#[derive(Clone, Debug)]
pub struct RuleOutcome {
    pub requirement: Requirement,
    pub judgement: Judgement,
    /// The rule holds only because this never happens: its name, and the ids of its elements.
    pub idle_trigger: Option<(String, Vec<String>)>,
    /// Those that have given the verdict.
    pub engines: Vec<&'static str>,
}

impl RuleOutcome {
    pub fn undecided(requirement: &Requirement, reason: Reason) -> Self {
        let judgement = Judgement::undecided(reason);
        Self { requirement: requirement.clone(), judgement, idle_trigger: None, engines: Vec::new() }
    }

    pub fn verdict(&self) -> Verdict {
        Verdict::of_judgement(&self.judgement)
    }
}

/// The rules of the map, and then what the options ask for.
pub fn requirements(map: &Map, options: &Options) -> Result<Vec<Requirement>> {
    let all = (map.required.iter().map(|entry| Requirement::of_map(map, entry)))
        .chain(options.rules.iter().map(|text| Requirement::rule(text)))
        .chain(options.formulas.iter().map(Requirement::formula));
    Ok(Error::collect(all)?.into_iter().unique_by(|it| it.title().to_owned()).collect())
}

/// The diagram that the requirements are about.
pub struct RuleQuery<'a> {
    pub diagram: &'a Arc<Diagram>,
    pub labelling: &'a Labelling,
    /// The diagram is the last of those that they have counts for.
    pub trials: &'a [Valuation],
    pub map: &'a Map,
    pub options: &'a Options,
}

/// What one trial has shown of one rule.
struct AtTrial {
    judgement: Judgement,
    idle_trigger: Option<usize>,
    is_confirmed: bool,
}

impl RuleQuery<'_> {
    /// A limit leaves a requirement undecided. `premises` learns which counts a failure needs.
    pub fn decide(
        &self,
        requirements: &[Requirement],
        premises: &mut Premises,
        budget: &Budget,
    ) -> Result<Vec<RuleOutcome>> {
        if requirements.is_empty() {
            return Ok(Vec::new());
        }
        let labelling = Labelling { are_elements_observed: true, ..self.labelling.revealing(self.diagram) };
        let referents =
            Error::collect(requirements.iter().map(|it| Referents::of(it, self.diagram, &labelling, self.map)))?;
        let checker = self.checker()?;
        // All rules share them. Each is made only when its turn comes, so that a limit keeps what earlier ones showed.
        let counted =
            self.trials.iter().map(|trial| Labelling { counts: trial.counts.last().cloned(), ..labelling.clone() });
        let models = counted.map(|labelling| LazyCell::new(|| self.model(labelling, budget))).collect_vec();

        let mut outcomes = Vec::new();
        for (index, (requirement, referents)) in requirements.iter().zip(&referents).enumerate() {
            let kept = self.folder(index, requirements.len());
            let outcome = match &requirement.statement {
                Statement::Formula(text) => self.formula(requirement, text, kept.as_deref(), budget),
                Statement::Rule(pattern) => {
                    let means = checker.as_ref().map(|checker| Means { checker, kept: kept.as_deref(), budget });
                    let each = models.iter().map(|model| {
                        let model = model.as_ref().map_err(Error::clone)?;
                        at_trial(model, requirement, (pattern.template, referents), means, budget)
                    });
                    self.merged(requirement, referents, each, premises)
                }
            };
            let at_limit = |limit| RuleOutcome::undecided(requirement, Reason::Limit(None, limit));
            outcomes.push(outcome.or_stopped()?.unwrap_or_else(at_limit));
        }
        Ok(outcomes)
    }

    /// The one that gives a second opinion on each rule. `all` does without it if it is not installed.
    fn checker(&self) -> Result<Option<ModelChecker>> {
        match self.options.engine {
            Engine::Mcrl2 => ModelChecker::find().map(Some),
            Engine::All => Ok(ModelChecker::find().ok()),
            _ => Ok(None),
        }
    }

    fn folder(&self, index: usize, count: usize) -> Option<PathBuf> {
        let folder = self.options.keep.clone()?;
        Some(if count > 1 { folder.join(format!("part-{}", index + 1)) } else { folder })
    }

    fn model(&self, labelling: Labelling, budget: &Budget) -> Result<Model> {
        Model::under(self.diagram.clone(), labelling, self.options.communication(), budget)
    }

    /// On the system that `lts` writes, which has one value for each count.
    fn formula(
        &self,
        requirement: &Requirement,
        text: &str,
        kept: Option<&Path>,
        budget: &Budget,
    ) -> Result<RuleOutcome> {
        let means = Means { checker: &ModelChecker::find()?, kept, budget };
        let labelling = Labelling { are_silent_steps_observed: true, ..self.labelling.clone() };
        let judgement = formula::decide(&self.model(labelling, budget)?, requirement, text, means)?;
        let engines = judgement.doubt.is_none().then_some("mcrl2").into_iter().collect();
        Ok(RuleOutcome { requirement: requirement.clone(), judgement, idle_trigger: None, engines })
    }

    /// `possibly` holds if it does at some count, and any other rule if it does at all of them.
    fn merged(
        &self,
        requirement: &Requirement,
        referents: &Referents,
        each: impl Iterator<Item = Result<AtTrial>>,
        premises: &mut Premises,
    ) -> Result<RuleOutcome> {
        let at_limit = |limit| AtTrial {
            judgement: Judgement::undecided(Reason::Limit(None, limit)),
            idle_trigger: None,
            is_confirmed: false,
        };
        let each: Vec<AtTrial> =
            each.map(|it| Ok::<_, Error>(it.or_stopped()?.unwrap_or_else(at_limit))).try_collect()?;
        let judgements = each.iter().map(|it| it.judgement.clone());
        let pattern = requirement.pattern();
        let judgement = if pattern.is_some_and(|it| it.template == Template::Possibly) {
            judgements.min_by_key(|it| (it.flaws.len(), it.doubt.is_some())).unwrap_or_default()
        } else {
            premises.merge_judgements(self.trials.iter().zip(judgements).collect())
        };

        let idle = each.iter().map(|it| it.idle_trigger).all_equal_value().ok().flatten();
        let idle_trigger = idle.zip(pattern).map(|(at, it)| (it.names[at].text.clone(), referents.0[at].ids.clone()));
        let engines = std::iter::once("builtin").chain(each.iter().all(|it| it.is_confirmed).then_some("mcrl2"));
        Ok(RuleOutcome { requirement: requirement.clone(), judgement, idle_trigger, engines: engines.collect() })
    }
}

fn at_trial(
    model: &Model,
    requirement: &Requirement,
    rule: (Template, &Referents),
    means: Option<Means<'_>>,
    budget: &Budget,
) -> Result<AtTrial> {
    let judgement = observer::decide(model, requirement, rule, budget)?;
    let verdict = Verdict::of_judgement(&judgement);
    let idle_trigger = if verdict == Verdict::Holds { observer::idle_trigger(model, rule, budget)? } else { None };

    let second = match means.filter(|_| verdict != Verdict::Undecided) {
        Some(means) => formula::second_opinion(model, rule, means).or_stopped()?.ok().flatten(),
        None => None,
    };
    if second.is_some() && Verdict::of(second) != verdict {
        let (rule, own, other) = (&requirement.text, verdict.word(), Verdict::of(second).word());
        let fault = Diagnostic::new(format!("the engines disagree on `{rule}`\nbuiltin: {own}\nmcrl2: {other}"));
        let remedy = "run `chorcheck doctor`; if that finds nothing, please report this as a fault of chorcheck";
        return Err(Error::new(ErrorKind::Checker, fault.remedy(remedy)));
    }
    Ok(AtTrial { judgement, idle_trigger, is_confirmed: second.is_some() })
}
