//! The engines that a run uses, and their one answer.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use itertools::Itertools;
use web_time::Instant;

use super::Engine;
use super::cadp::Cadp;
use super::mcrl2::Mcrl2;
use super::workspace::{Checker, Workspace};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::lts::Lts;
use crate::lts::equivalence::{Answer, Counterexample, Relation, builtin};
use crate::lts::spelling::Dialect;

const BUILTIN: &str = "builtin";
pub const SYMBOLIC: &str = "symbolic";
/// `auto` gives a checker two systems with at most this many transitions together.
const SMALL_TRANSITIONS: usize = 10_000;
/// `auto` starts no checker if there are more comparisons than this, since starting it is most of the cost.
const FEW_COMPARISONS: usize = 16;
/// How long `auto` waits for a checker, over all comparisons of a run.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Engines {
    external: Vec<Arc<dyn Checker>>,
    standing: Standing,
    /// The user asked for one external engine, so no other may give the verdict.
    pub is_named: bool,
    pub symbolic: SymbolicUse,
}

/// When two nets are compared on decision diagrams.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SymbolicUse {
    WhereItPays,
    Alone,
    /// As one more engine, which must agree with the others.
    Beside,
}

/// What becomes of a run whose checkers do not answer.
#[derive(Clone)]
enum Standing {
    /// The run ends in an error.
    Required,
    /// The built-in engine answers instead.
    Optional { patience: Arc<Mutex<Duration>> },
}

/// What the checkers said of two systems.
struct Opinions<'a> {
    workspace: Workspace<'a>,
    runs: Vec<EngineRun>,
    /// A trace that only one side has, replayed.
    trace: Option<Counterexample>,
}

/// What one engine said, and how long it took.
#[derive(Clone, Debug)]
pub struct EngineRun {
    pub engine: &'static str,
    /// For each relation; none if it could not say.
    pub holds: Vec<Option<bool>>,
    pub time: Duration,
}

impl Engines {
    pub fn of(engine: Engine, relations: &[Relation]) -> Result<Self> {
        if let Some(relation) = relations.iter().find(|it| engine == Engine::Cadp && !Cadp::RELATIONS.contains(it)) {
            return Err(Diagnostic::new(format!("the engine cadp does not decide the relation {}", relation.name()))
                .remedy("use --engine builtin or --engine mcrl2")
                .into());
        }

        let (external, standing) = match engine {
            Engine::Builtin => return Ok(Self::builtin()),
            Engine::Symbolic => return Ok(Self { symbolic: SymbolicUse::Alone, ..Self::builtin() }),
            Engine::Auto => (mcrl2(false)?, Standing::Optional { patience: Arc::new(Mutex::new(PATIENCE)) }),
            Engine::Mcrl2 => (mcrl2(true)?, Standing::Required),
            Engine::Cadp => (cadp(true)?, Standing::Required),
            // Whoever names a checker's folder has asked for that checker.
            Engine::All => {
                let found = [mcrl2(Mcrl2::named_folder().is_some())?, cadp(Cadp::named_folder().is_some())?];
                (found.concat(), Standing::Required)
            }
        };
        let symbolic = if engine == Engine::All { SymbolicUse::Beside } else { SymbolicUse::WhereItPays };
        Ok(Self { external, standing, is_named: matches!(engine, Engine::Mcrl2 | Engine::Cadp), symbolic })
    }

    pub fn builtin() -> Self {
        Self { external: Vec::new(), standing: Standing::Required, is_named: false, symbolic: SymbolicUse::WhereItPays }
    }

    /// The names of all that can be asked for on this machine.
    pub fn installed() -> Vec<&'static str> {
        let found = [mcrl2(false), cadp(false)].into_iter().flatten().flatten();
        [BUILTIN, SYMBOLIC].into_iter().chain(found.map(|checker| checker.name())).collect()
    }

    /// The engines for each of `comparisons` parts or combinations.
    pub fn for_many(&self, comparisons: usize) -> Self {
        if self.insist_on_checker() || comparisons <= FEW_COMPARISONS {
            self.clone()
        } else {
            Self { external: Vec::new(), ..self.clone() }
        }
    }

    /// Those that are sure to run.
    pub fn names(&self) -> Vec<&'static str> {
        let checkers = self.external.iter().filter(|_| self.insist_on_checker()).map(|checker| checker.name());
        (!self.is_named).then_some(self.own_name()).into_iter().chain(checkers).collect()
    }

    /// The name for what is decided without a checker.
    pub fn own_name(&self) -> &'static str {
        if self.symbolic == SymbolicUse::Alone { SYMBOLIC } else { BUILTIN }
    }

    /// Whether a checker must be given the whole systems, so that no quicker method may settle a relation first.
    pub fn insist_on_checker(&self) -> bool {
        !self.external.is_empty() && matches!(self.standing, Standing::Required)
    }

    /// `stems` name the two files. They stay in `kept`, if that is given.
    pub fn decide(
        &self,
        systems: [&Lts; 2],
        stems: [&'static str; 2],
        relations: &[Relation],
        kept: Option<&Path>,
        budget: &Budget,
    ) -> Result<(Vec<Answer>, Vec<EngineRun>)> {
        let is_small = systems.iter().map(|lts| lts.transition_count()).sum::<usize>() <= SMALL_TRANSITIONS;
        match &self.standing {
            _ if self.external.is_empty() => {}
            Standing::Required => {
                let opinions = self.ask(Workspace::new(systems, stems, kept, budget)?, relations)?;
                return opinions.conclude(!self.is_named, relations, budget);
            }
            Standing::Optional { patience } => {
                let left = || patience.lock().unwrap_or_else(PoisonError::into_inner);
                let (start, time) = (Instant::now(), *left());
                if is_small && !time.is_zero() {
                    let brief = budget.attempt(time);
                    let asked = Workspace::new(systems, stems, kept, &brief).and_then(|made| self.ask(made, relations));

                    // A checker that has failed once is not asked again.
                    let spent = if asked.is_ok() { start.elapsed() } else { PATIENCE };
                    spend(&mut left(), spent);
                    if let Ok(opinions) = asked.unless_cancelled()? {
                        return opinions.conclude(false, relations, budget);
                    }
                }
            }
        }

        if kept.is_some() {
            note_mcrl2_commands(&mut Workspace::new(systems, stems, kept, budget)?, relations)?;
        }
        let (answers, run) = run_builtin(systems, relations, budget)?;
        Ok((answers, vec![run]))
    }

    fn ask<'a>(&self, mut workspace: Workspace<'a>, relations: &[Relation]) -> Result<Opinions<'a>> {
        let (mut runs, mut trace) = (Vec::new(), None);
        for checker in &self.external {
            let start = Instant::now();
            let known = relations.iter().copied().filter(|&relation| checker.knows(relation)).collect_vec();
            let answers = checker.decide(&mut workspace, &known)?;

            let verdict = |relation| known.iter().position(|known| known == relation).map(|index| answers[index].0);
            let holds = relations.iter().map(verdict).collect();
            runs.push(EngineRun { engine: checker.name(), holds, time: start.elapsed() });
            trace = trace.or(answers.into_iter().find_map(|(_, trace)| trace));
        }
        Ok(Opinions { workspace, runs, trace })
    }
}

impl Opinions<'_> {
    /// The one answer to each relation, on which all must agree. `with_builtin` adds that engine to those that ran.
    fn conclude(
        self,
        with_builtin: bool,
        relations: &[Relation],
        budget: &Budget,
    ) -> Result<(Vec<Answer>, Vec<EngineRun>)> {
        let Self { mut workspace, mut runs, trace } = self;

        // A checker says nothing of why BBC fails. Unless its trace does, the reason is ours. A trace refutes every
        // equivalence, but inclusion only if it is the right side's.
        let has_reason = trace.is_some() && !relations.contains(&Relation::Inclusion);
        let needs_reason = !has_reason && runs.iter().any(|run| run.holds.contains(&Some(false)));
        let mut answers = vec![trace.map_or(Answer::Holds, Answer::Fails); relations.len()];
        if with_builtin || needs_reason {
            let (own, run) = run_builtin(workspace.systems, relations, budget)?;
            for (index, own) in own.into_iter().enumerate() {
                let is_proved = own.holds().is_none() && runs.iter().any(|run| run.holds[index] == Some(true));
                answers[index] = if is_proved { Answer::Holds } else { own };
            }
            runs.insert(0, run);
        }

        let is_unanimous = |(index, answer): (usize, &Answer)| {
            runs.iter().filter_map(|run| run.holds[index]).chain(answer.holds()).all_equal()
        };
        if !answers.iter().enumerate().all(is_unanimous) {
            return Err(disagreement(&runs, relations, Some(workspace.keep())));
        }
        runs.retain(|run| with_builtin || run.engine != BUILTIN);
        Ok((answers, runs))
    }
}

fn spend(patience: &mut Duration, time: Duration) {
    *patience = patience.saturating_sub(time);
}

fn run_builtin(systems: [&Lts; 2], relations: &[Relation], budget: &Budget) -> Result<(Vec<Answer>, EngineRun)> {
    let start = Instant::now();
    let answers = builtin::decide(systems, relations, budget)?;
    let run = EngineRun { engine: BUILTIN, holds: answers.iter().map(Answer::holds).collect(), time: start.elapsed() };
    Ok((answers, run))
}

fn mcrl2(is_required: bool) -> Result<Vec<Arc<dyn Checker>>> {
    found(Mcrl2::find(), is_required, "mCRL2's ltscompare", Mcrl2::how_to_install())
}

fn cadp(is_required: bool) -> Result<Vec<Arc<dyn Checker>>> {
    found(Cadp::find(), is_required, "CADP", Cadp::how_to_install())
}

fn found(
    checker: Option<impl Checker + 'static>,
    is_required: bool,
    name: &str,
    how_to_install: &str,
) -> Result<Vec<Arc<dyn Checker>>> {
    match checker {
        Some(checker) => Ok(vec![Arc::new(checker)]),
        None if is_required => {
            let fault = Diagnostic::new(format!("{name} is not installed"));
            Err(Error::new(ErrorKind::Checker, fault.remedy(format!("{how_to_install}; or use --engine builtin"))))
        }
        None => Ok(Vec::new()),
    }
}

/// So that a run of the built-in engine can be repeated with mCRL2.
fn note_mcrl2_commands(workspace: &mut Workspace<'_>, relations: &[Relation]) -> Result<()> {
    let stems = workspace.write_systems(Dialect::Mcrl2)?;
    let mut runs = relations.iter().flat_map(|&relation| Mcrl2::runs(relation));
    runs.try_for_each(|&(option, swapped)| {
        workspace.note(format!(
            "ltscompare {option} {}.aut {}.aut",
            stems[usize::from(swapped)],
            stems[usize::from(!swapped)]
        ))
    })
}

/// `kept` is the folder with the files that the checkers got.
pub fn disagreement(runs: &[EngineRun], relations: &[Relation], kept: Option<&Path>) -> Error {
    let verdict = |(relation, holds): (&Relation, &Option<bool>)| {
        holds.map(|holds| format!("{} {}", relation.name(), if holds { "holds" } else { "fails" }))
    };
    let lines = runs
        .iter()
        .map(|run| format!("\n{}: {}", run.engine, relations.iter().zip(&run.holds).filter_map(verdict).join(", ")));
    let text = format!("the engines disagree, or one contradicts itself, so there is no verdict{}", lines.format(""));
    let remedy = match kept {
        Some(folder) => format!("the files are kept in {}; run `chorcheck doctor`", folder.display()),
        None => "please report this as a fault of chorcheck, with the two files".to_owned(),
    };
    Error::new(ErrorKind::Checker, Diagnostic::new(text).remedy(remedy))
}
