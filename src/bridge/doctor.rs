//! Which checkers are installed, and whether they answer known pairs rightly.

use std::sync::Arc;

use serde::Serialize;

use super::cadp::Cadp;
use super::mcrl2::Mcrl2;
use super::model_checker::ModelChecker;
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
        for_formulas(budget),
    ]
}

fn for_formulas(budget: &Budget) -> Health {
    let checker = ModelChecker::find().ok();
    Health {
        engine: "mcrl2-formulas",
        installed: checker.is_some(),
        program: checker.as_ref().map(|checker| checker.pbessolve.program.display().to_string()),
        version: None,
        fault: checker.as_ref().and_then(|it| try_known_formulas(it, budget).err()).map(|error| error.to_string()),
        how_to_install: checker.is_none().then(Mcrl2::how_to_install),
        caveat: Some("--formula needs lts2pbes, pbessolve, mcrl22lps and ltsconvert"),
    }
}

/// One that is true of `a.(b + c)`, and one that is false by the two steps `a.b`.
fn try_known_formulas(checker: &ModelChecker, budget: &Budget) -> Result<()> {
    let evidence = |formula| checker.refute(&reference(), ("a known formula", formula), None, budget);
    let is_right = evidence("<a.c>true")?.is_none() && evidence("[a.b]false")?.is_some_and(|steps| steps.len() == 2);
    if is_right { Ok(()) } else { Err(wrong_verdict("formula")) }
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
    for (other, right) in [
        (system(4, &[(0, 1, 1), (1, TAU.index(), 2), (2, 2, 3), (2, 3, 3)]), [true, true]),
        (system(4, &[(0, 1, 1), (0, 1, 2), (1, 2, 3), (2, 3, 3)]), [true, false]),
        (system(3, &[(0, 1, 1), (1, 2, 2)]), [false, false]),
    ] {
        if decide([&reference(), &other])? != right {
            return Err(wrong_verdict("pair"));
        }
    }
    Ok(())
}

/// `a.(b + c)`.
fn reference() -> Lts {
    system(3, &[(0, 1, 1), (1, 2, 2), (1, 3, 2)])
}

/// Each step is a source, a label and a target. The labels are `tau`, `a`, `b` and `c`.
fn system(states: usize, steps: &[(usize, usize, usize)]) -> Lts {
    let labels: Labels = Arc::new(["tau", "a", "b", "c"].into_iter().map(str::to_owned).collect());
    let transition = |&(source, label, target): &(usize, usize, usize)| {
        (State::new(source), Edge { label: Label::new(label), target: State::new(target) })
    };
    Lts::from_transitions(labels, states, steps.iter().map(transition).collect())
}

fn wrong_verdict(question: &str) -> Error {
    let fault = Diagnostic::new(format!("it gives a wrong verdict on a known {question}"));
    Error::new(ErrorKind::Checker, fault.remedy("install it again"))
}
