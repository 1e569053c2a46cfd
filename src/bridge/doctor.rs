//! Which checkers are installed, and whether they answer known pairs rightly.

use std::sync::Arc;

use serde::Serialize;

use super::cadp::Cadp;
use super::mcrl2::Mcrl2;
use super::workspace::{Checker, Workspace};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::lts::equivalence::{Relation, builtin};
use crate::lts::{Edge, Label, Labels, Lts, State, TAU};

const RELATIONS: [Relation; 2] = [Relation::Tbc, Relation::Bbc];

#[derive(Clone, Debug, Serialize)]
pub struct Health {
    pub engine: &'static str,
    pub installed: bool,
    pub program: Option<String>,
    pub version: Option<String>,
    /// What went wrong when it was tried.
    pub fault: Option<String>,
    pub how_to_install: Option<&'static str>,
    pub caveat: Option<&'static str>,
}

pub fn examine(budget: &Budget) -> Vec<Health> {
    let by_builtin = |systems: [&Lts; 2]| {
        Ok(builtin::decide(systems, &RELATIONS, budget)?.iter().map(|answer| answer.holds() == Some(true)).collect())
    };
    let own = Health {
        engine: "builtin",
        installed: true,
        program: None,
        version: Some(format!("chorcheck {}", env!("CARGO_PKG_VERSION"))),
        fault: try_known_pairs(by_builtin).err().map(|error| error.to_string()),
        how_to_install: None,
        caveat: None,
    };
    let caveat = Some("this engine follows CADP's manuals, and is untested against CADP itself");
    vec![
        own,
        external("mcrl2", Mcrl2::find(), Mcrl2::how_to_install(), budget),
        Health { caveat, ..external("cadp", Cadp::find(), Cadp::how_to_install(), budget) },
    ]
}

fn external(
    engine: &'static str,
    checker: Option<impl Checker>,
    how_to_install: &'static str,
    budget: &Budget,
) -> Health {
    let mut health = Health {
        engine,
        installed: false,
        program: None,
        version: None,
        fault: None,
        how_to_install: Some(how_to_install),
        caveat: None,
    };
    let Some(checker) = checker else { return health };
    let mut version = None;
    let tried = try_known_pairs(|systems| {
        let mut workspace = Workspace::new(systems, ["left", "right"], None, budget)?;
        version = version.take().or_else(|| checker.version(&workspace.folder, budget).ok());
        Ok(checker.decide(&mut workspace, &RELATIONS)?.into_iter().map(|(holds, _)| holds).collect())
    });
    (health.installed, health.how_to_install, health.version) = (true, None, version);
    (health.program, health.fault) =
        (Some(checker.program().display().to_string()), tried.err().map(|error| error.to_string()));
    health
}

/// `a.(b + c)` against `a.tau.(b + c)`, against `a.b + a.c`, and against `a.b`: one pair for each possible outcome.
fn try_known_pairs(mut decide: impl FnMut([&Lts; 2]) -> Result<Vec<bool>>) -> Result<()> {
    let labels: Labels = Arc::new(["tau", "a", "b", "c"].into_iter().map(str::to_owned).collect());
    let system = |states: usize, steps: &[(usize, usize, usize)]| {
        Lts::from_transitions(
            labels.clone(),
            states,
            steps
                .iter()
                .map(|&(source, label, target)| {
                    (State::new(source), Edge { label: Label::new(label), target: State::new(target) })
                })
                .collect(),
        )
    };
    let reference = system(3, &[(0, 1, 1), (1, 2, 2), (1, 3, 2)]);
    for (other, right) in [
        (system(4, &[(0, 1, 1), (1, TAU.index(), 2), (2, 2, 3), (2, 3, 3)]), [true, true]),
        (system(4, &[(0, 1, 1), (0, 1, 2), (1, 2, 3), (2, 3, 3)]), [true, false]),
        (system(3, &[(0, 1, 1), (1, 2, 2)]), [false, false]),
    ] {
        if decide([&reference, &other])? != right {
            return Err(Error::new(
                ErrorKind::Checker,
                Diagnostic::new("it gives a wrong verdict on a known pair").remedy("install it again"),
            ));
        }
    }
    Ok(())
}
