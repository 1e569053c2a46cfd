//! The engines that a run uses, and their one answer.

use std::path::Path;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::cadp::{self, Cadp};
use super::mcrl2::{self, Mcrl2};
use super::workspace::{Checker, Workspace};
use super::{Answer, Engine, Relation, builtin};
use crate::budget::Budget;
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::lts::Lts;
use crate::lts::spelling::Dialect;

pub struct Engines {
    builtin: bool,
    external: Vec<Box<dyn Checker>>,
    /// The user asked for one external engine, so no other may give the verdict.
    pub is_named: bool,
}

/// What one engine said, and how long it took.
#[derive(Clone, Debug)]
pub struct Run {
    pub engine: &'static str,
    /// For each relation; none if it could not say.
    pub holds: Vec<Option<bool>>,
    pub time: Duration,
}

impl Run {
    /// Adds the same engine's run on another independent part.
    pub fn absorb(&mut self, other: &Self) {
        self.time += other.time;
        for (ours, theirs) in self.holds.iter_mut().zip(&other.holds) {
            *ours = if [*ours, *theirs].contains(&Some(false)) { Some(false) } else { ours.and(*theirs) };
        }
    }
}

impl Engines {
    pub fn of(engine: Engine, relations: &[Relation]) -> Result<Self> {
        let mcrl2 = || Mcrl2::find().map(|found| Box::new(found) as Box<dyn Checker>);
        let cadp = || Cadp::find().map(|found| Box::new(found) as Box<dyn Checker>);
        let missing = |tool: &str, how: &str| {
            Error::new(
                ErrorKind::Checker,
                Diagnostic::new(format!("{tool} is not installed")).remedy(format!("{how}; or use --engine builtin")),
            )
        };
        let external = match engine {
            Engine::Builtin => Vec::new(),
            Engine::Auto => mcrl2().into_iter().collect(),
            Engine::All => mcrl2().into_iter().chain(cadp()).collect(),
            Engine::Mcrl2 => vec![mcrl2().ok_or_else(|| missing("mCRL2's ltscompare", mcrl2::HOW_TO_INSTALL))?],
            Engine::Cadp if relations.contains(&Relation::Failures) => {
                return Err(Diagnostic::new("CADP's bisimulator does not decide the relation failures")
                    .remedy("use --engine builtin or --engine mcrl2")
                    .into());
            }
            Engine::Cadp => vec![cadp().ok_or_else(|| missing("CADP", cadp::HOW_TO_INSTALL))?],
        };
        Ok(Self {
            builtin: engine == Engine::All || external.is_empty(),
            external,
            is_named: matches!(engine, Engine::Mcrl2 | Engine::Cadp),
        })
    }

    pub fn builtin() -> Self {
        Self { builtin: true, external: Vec::new(), is_named: false }
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.builtin
            .then_some("builtin")
            .into_iter()
            .chain(self.external.iter().map(|checker| checker.name()))
            .collect()
    }

    /// Whether a checker must be given the whole systems, so that no quicker method may settle a relation first.
    pub fn insist_on_checker(&self) -> bool {
        !self.external.is_empty()
    }

    /// `stems` name the two files. They stay in `kept`, if that is given.
    pub fn decide(
        &self,
        systems: [&Lts; 2],
        stems: [&'static str; 2],
        relations: &[Relation],
        kept: Option<&Path>,
        budget: &Budget,
    ) -> Result<(Vec<Answer>, Vec<Run>)> {
        let mut workspace = (kept.is_some() || !self.external.is_empty())
            .then(|| Workspace::new(systems, stems, kept, budget))
            .transpose()?;
        let mut runs = Vec::new();
        let mut trace = None;
        if let Some(workspace) = &mut workspace {
            if self.external.is_empty() {
                note_mcrl2_commands(workspace, relations)?;
            }
            for checker in &self.external {
                let (start, known) = (
                    Instant::now(),
                    relations.iter().copied().filter(|&relation| checker.knows(relation)).collect_vec(),
                );
                let answers = checker.decide(workspace, &known)?;
                let holds = relations
                    .iter()
                    .map(|relation| known.iter().position(|known| known == relation).map(|index| answers[index].0));
                runs.push(Run { engine: checker.name(), holds: holds.collect(), time: start.elapsed() });
                trace = trace.or(answers.into_iter().find_map(|(_, trace)| trace));
            }
        }
        // A checker says nothing of why BBC fails. Unless its trace does, the reason is ours.
        let needs_reason = trace.is_none() && runs.iter().any(|run| run.holds.contains(&Some(false)));
        let answers = if self.builtin || needs_reason {
            let start = Instant::now();
            let mut answers = builtin::decide(systems, relations, budget)?;
            runs.insert(
                0,
                Run { engine: "builtin", holds: answers.iter().map(Answer::holds).collect(), time: start.elapsed() },
            );
            for (index, answer) in answers.iter_mut().enumerate() {
                if answer.holds().is_none() && runs.iter().any(|run| run.holds[index] == Some(true)) {
                    *answer = Answer::Holds;
                }
            }
            answers
        } else {
            vec![trace.map_or(Answer::Holds, Answer::Fails); relations.len()]
        };
        let agrees = |run: &Run| {
            run.holds
                .iter()
                .zip(&answers)
                .all(|(holds, answer)| holds.zip(answer.holds()).is_none_or(|(theirs, ours)| theirs == ours))
        };
        let is_unanimous = (0..relations.len()).all(|index| runs.iter().filter_map(|run| run.holds[index]).all_equal());
        if let (Some(workspace), false) = (&mut workspace, is_unanimous && runs.iter().all(agrees)) {
            return Err(disagreement(&runs, relations, workspace.keep()));
        }
        runs.retain(|run| self.builtin || run.engine != "builtin");
        Ok((answers, runs))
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

fn disagreement(runs: &[Run], relations: &[Relation], folder: &Path) -> Error {
    let verdict = |(relation, holds): (&Relation, &Option<bool>)| {
        holds.map(|holds| format!("{} {}", relation.name(), if holds { "holds" } else { "fails" }))
    };
    let lines = runs
        .iter()
        .map(|run| format!("\n{}: {}", run.engine, relations.iter().zip(&run.holds).filter_map(verdict).join(", ")));
    let text = format!("the engines disagree, or one contradicts itself, so there is no verdict{}", lines.format(""));
    Error::new(
        ErrorKind::Checker,
        Diagnostic::new(text).remedy(format!("the files are kept in {}; run `chorcheck doctor`", folder.display())),
    )
}
