//! mCRL2's `ltscompare`.

use std::env;
use std::path::{Path, PathBuf};

use super::tool::Tool;
use super::workspace::{Checker, Workspace};
use super::{Counterexample, Relation, Side};
use crate::budget::Budget;
use crate::error::Result;
use crate::lts::spelling::Dialect;

pub const HOW_TO_INSTALL: &str =
    "install mCRL2 from https://www.mcrl2.org, then put its bin folder on PATH or name it in CHORCHECK_MCRL2";
const INSTALLERS_FOLDERS: [&str; 2] = ["/Applications/mCRL2.app/Contents/bin", r"C:\Program Files\mCRL2\bin"];

pub struct Mcrl2(Tool);

impl Mcrl2 {
    pub fn find() -> Option<Self> {
        // A folder that the user has named is the only one meant.
        let folders = match env::var_os("CHORCHECK_MCRL2").filter(|folder| !folder.is_empty()) {
            Some(folder) => vec![PathBuf::from(folder)],
            None => env::split_paths(&env::var_os("PATH").unwrap_or_default())
                .chain(INSTALLERS_FOLDERS.map(PathBuf::from))
                .collect(),
        };
        Tool::find("ltscompare", folders).map(|program| Self(Tool { program, path: None }))
    }

    /// The options of the runs that decide a relation, each with whether the files are swapped. All must say `true`.
    pub fn runs(relation: Relation) -> &'static [(&'static str, bool)] {
        match relation {
            Relation::Bbc => &[("-eweak-bisim", false)],
            Relation::Tbc => &[("-eweak-trace", false)],
            Relation::Failures => &[("-pweak-failures", false), ("-pweak-failures", true)],
        }
    }

    /// Asked for apart from the verdict: `-c` has changed verdicts in past releases.
    fn counterexample(&self, workspace: &mut Workspace<'_>, files: &[String; 2]) -> Result<Counterexample> {
        let mut side = Side::Right;
        loop {
            let printed = workspace
                .run(&self.0, &["-pweak-trace-ac", "-c", "--structured-output", &files[side], &files[side.other()]])?
                .succeeded()?;
            let trace = printed.stdout.lines().find_map(|line| line.strip_prefix("counter_example_")?.split_once(':'));
            match trace {
                Some((_, words)) => {
                    let replayed = workspace
                        .visible(words.split(';'))
                        .and_then(|trace| Counterexample::replayed(workspace.systems, &trace));
                    return replayed
                        .filter(|difference| difference.side == side)
                        .ok_or_else(|| printed.fault("gave a counterexample that does not replay"));
                }
                None if side == Side::Right => side = Side::Left,
                None => return Err(printed.fault("gave no counterexample, though the traces are said to differ")),
            }
        }
    }
}

impl Checker for Mcrl2 {
    fn name(&self) -> &'static str {
        "mcrl2"
    }

    fn program(&self) -> &Path {
        &self.0.program
    }

    fn version(&self, folder: &Path, budget: &Budget) -> Result<String> {
        let printed = self.0.run(&["--version"], folder, "version", budget)?.succeeded()?;
        Ok(printed.stdout.lines().next().unwrap_or_default().trim_start_matches("ltscompare ").to_owned())
    }

    fn knows(&self, _: Relation) -> bool {
        true
    }

    fn decide(
        &self,
        workspace: &mut Workspace<'_>,
        relations: &[Relation],
    ) -> Result<Vec<(bool, Option<Counterexample>)>> {
        let files = workspace.write_systems(Dialect::Mcrl2)?.map(|stem| stem + ".aut");
        let mut answers = Vec::new();
        for &relation in relations {
            let mut holds = true;
            for &(option, swapped) in Self::runs(relation) {
                let arguments = [option, &files[usize::from(swapped)], &files[usize::from(!swapped)]];
                holds = holds && workspace.run(&self.0, &arguments)?.succeeded()?.verdict("true", "false")?;
            }
            answers.push((
                holds,
                (!holds && relation == Relation::Tbc).then(|| self.counterexample(workspace, &files)).transpose()?,
            ));
        }
        Ok(answers)
    }
}
