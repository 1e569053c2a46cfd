//! Formulas of the modal μ-calculus, by mCRL2's `lts2pbes` and `pbessolve`.
//!
//! `pbessolve` gives its evidence as a part of the system that it is shown. It is shown a copy in which each transition
//! has its number for a label, so that the evidence says exactly which transitions it has.

use std::fs;
use std::path::Path;

use itertools::Itertools;

use super::mcrl2::Mcrl2;
use super::tool::{Printed, Tool};
use super::workspace::Workspace;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::names;
use crate::lts::spelling::Dialect;
use crate::lts::{self, Lts};

const TOOLS: [&str; 4] = ["lts2pbes", "pbessolve", "mcrl22lps", "ltsconvert"];

pub struct ModelChecker {
    lts2pbes: Tool,
    pub(super) pbessolve: Tool,
    mcrl22lps: Tool,
    ltsconvert: Tool,
}

/// What a formula is called in an error, and its text.
type Formula<'a> = (&'a str, &'a str);

impl ModelChecker {
    /// The error names the tools that are missing.
    pub fn find() -> Result<Self> {
        let found = TOOLS.map(Mcrl2::tool);
        let missing = TOOLS.iter().zip(&found).filter(|(_, tool)| tool.is_none()).map(|(&name, _)| name.to_owned());
        let missing = names::list(missing, "and");
        let [Some(lts2pbes), Some(pbessolve), Some(mcrl22lps), Some(ltsconvert)] = found else {
            let fault = Diagnostic::new(format!("a formula needs mCRL2, and this machine lacks its {missing}"));
            return Err(Error::new(ErrorKind::Checker, fault.remedy(Mcrl2::how_to_install())));
        };
        Ok(Self { lts2pbes, pbessolve, mcrl22lps, ltsconvert })
    }

    pub fn holds(&self, lts: &Lts, formula: Formula<'_>, kept: Option<&Path>, budget: &Budget) -> Result<bool> {
        self.solve(&mut Workspace::new([lts], ["model"], kept, budget)?, formula)
    }

    /// The transitions that show the formula to be false, or none if it is true.
    pub fn refute(
        &self,
        lts: &Lts,
        formula: Formula<'_>,
        kept: Option<&Path>,
        budget: &Budget,
    ) -> Result<Option<lts::Path>> {
        let mut workspace = Workspace::new([lts], ["model"], kept, budget)?;
        if self.solve(&mut workspace, formula)? { Ok(None) } else { self.evidence(&mut workspace).map(Some) }
    }

    /// As with `ltscompare`, the verdict comes from a run that is asked for no evidence.
    fn solve(&self, workspace: &mut Workspace<'_, 1>, formula: Formula<'_>) -> Result<bool> {
        if let Some(line) = line_with("act", formula.1) {
            let fault = Diagnostic::new("the formula declares actions of its own").file(formula.0).line(line);
            return Err(fault.remedy("remove the declaration: those of the model are declared for it").into());
        }
        workspace.write_systems(Dialect::Mcrl2)?;
        let actions = workspace.actions().map(|action| format!("act {action};\n")).join("");
        workspace.write("actions.mcrl2", &actions)?;
        workspace.write("formula.mcf", formula.1)?;

        let printed = workspace
            .run(&self.lts2pbes, &["--data=actions.mcrl2", "-f", "formula.mcf", "model.aut", "formula.pbes"])?;
        if let Some(fault) = printed.mishap.as_ref().and_then(|_| fault_of_formula(&printed, formula, workspace)) {
            return Err(fault.into());
        }
        within_limits(printed)?;
        within_limits(workspace.run(&self.pbessolve, &["formula.pbes"])?)?.verdict("true", "false")
    }

    fn evidence(&self, workspace: &mut Workspace<'_, 1>) -> Result<lts::Path> {
        let [lts] = workspace.systems;
        let transitions = lts.transitions().collect_vec();
        let numbered = transitions.iter().enumerate();
        let lines = numbered
            .map(|(at, (source, edge))| format!("({},\"step({at})\",{})\n", source.index(), edge.target.index()));
        let header = format!("des (0,{},{})\n", transitions.len(), lts.state_count());
        workspace.write("numbered.aut", &std::iter::once(header).chain(lines).join(""))?;
        workspace.write("numbered.mcrl2", "act step: Nat;\ninit delta;\n")?;

        let preparations: [(&Tool, &[&str]); 3] = [
            (&self.mcrl22lps, &["numbered.mcrl2", "numbered.lps"]),
            (&self.ltsconvert, &["--no-reach", "--lps=numbered.lps", "numbered.aut", "numbered.lts"]),
            (&self.lts2pbes, &["--data=actions.mcrl2", "-c", "-f", "formula.mcf", "model.aut", "evidence.pbes"]),
        ];
        for (tool, arguments) in preparations {
            within_limits(workspace.run(tool, arguments)?)?;
        }
        let solving = ["--file=numbered.lts", "--evidence-file=evidence.lts", "evidence.pbes"];
        let solved = within_limits(workspace.run(&self.pbessolve, &solving)?)?;
        if solved.verdict("true", "false")? {
            return Err(solved.fault("contradicts its own verdict"));
        }

        let converted = within_limits(workspace.run(&self.ltsconvert, &["evidence.lts", "evidence.aut"])?)?;
        let text = fs::read_to_string(workspace.folder.join("evidence.aut")).ok().filter(|it| it.starts_with("des"));
        let transition = |line: &str| {
            let (number, _) = line.split_once("step(")?.1.split_once(')')?;
            transitions.get(number.parse::<usize>().ok()?).copied()
        };
        let evidence = text.and_then(|text| text.lines().skip(1).unique().map(transition).collect());
        evidence.ok_or_else(|| converted.fault("gave evidence that is no part of the system"))
    }
}

/// No other engine can answer instead, so a limit leaves the formula undecided.
fn within_limits(mut printed: Printed) -> Result<Printed> {
    printed.limit.take().map_or_else(|| printed.succeeded(), |limit| Err(limit.into()))
}

/// What `lts2pbes` has against the formula, with its line. None if it has failed for another reason.
fn fault_of_formula(printed: &Printed, (file, text): Formula<'_>, workspace: &Workspace<'_, 1>) -> Option<Diagnostic> {
    let complaint = printed.stderr.lines().next()?.trim().trim_end_matches(['.', ':']);

    if let Some((_, rest)) = complaint.split_once("action declaration for ") {
        let action = words(rest).next()?;
        let remedy = match names::closest(action, workspace.actions()) {
            Some(near) => format!("did you mean {near}?"),
            None => "use the labels that `chorcheck lts --plain-labels` writes".to_owned(),
        };
        let fault = Diagnostic::new(format!("the model has no action {rest}")).file(file).remedy(remedy);
        return Some(Diagnostic { line: line_with(action, text), ..fault });
    }

    let line = complaint.split_once("Line ").and_then(|(_, rest)| rest.split(',').next()?.parse().ok());
    let fault = Diagnostic::new(format!("mCRL2 cannot read the formula: {complaint}")).file(file);
    let is_about_formula =
        line.is_some() || [" modal formula ", "state formula "].iter().any(|it| printed.stderr.contains(it));
    is_about_formula.then(|| Diagnostic { line, ..fault.remedy("write one state formula, such as [true*.pay]false") })
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

/// The first line that has the word outside a comment, counted from 1.
fn line_with(word: &str, formula: &str) -> Option<u32> {
    let index = formula.lines().position(|line| line.split('%').take(1).flat_map(words).contains(&word))?;
    Some(index as u32 + 1)
}
