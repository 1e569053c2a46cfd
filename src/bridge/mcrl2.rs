//! mCRL2's `ltscompare`.

use std::env;
use std::path::{Path, PathBuf};

use super::tool::Tool;
use super::workspace::{Checker, Workspace};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::equivalence::{Counterexample, Relation};
use crate::lts::spelling::Dialect;

const FOLDER_VARIABLE: &str = "CHORCHECK_MCRL2";
const INSTALLERS_FOLDERS: [&str; 2] = ["/Applications/mCRL2.app/Contents/bin", r"C:\Program Files\mCRL2\bin"];

pub struct Mcrl2(Tool);

impl Mcrl2 {
    pub fn find() -> Option<Self> {
        Self::tool("ltscompare").map(Self)
    }

    /// One of the programs of the toolset.
    pub fn tool(name: &str) -> Option<Tool> {
        // A folder that the user has named is the only one meant.
        let folders = match Self::named_folder() {
            Some(folder) => vec![folder],
            None => Tool::folders_on_path().into_iter().chain(INSTALLERS_FOLDERS.map(PathBuf::from)).collect(),
        };
        Tool::find(name, folders).map(|program| Tool { program, path: None })
    }

    pub fn named_folder() -> Option<PathBuf> {
        env::var_os(FOLDER_VARIABLE).filter(|folder| !folder.is_empty()).map(PathBuf::from)
    }

    pub fn how_to_install() -> &'static str {
        if Self::named_folder().is_some() {
            "CHORCHECK_MCRL2 names a folder without the tools: name the bin folder of mCRL2, from https://www.mcrl2.org, or unset it"
        } else {
            "install mCRL2 from https://www.mcrl2.org, then put its bin folder on PATH or name it in CHORCHECK_MCRL2"
        }
    }

    /// The options of the runs that decide a relation, each with whether the files are swapped. All must say `true`.
    pub fn runs(relation: Relation) -> &'static [(&'static str, bool)] {
        match relation {
            Relation::Bbc => &[("-eweak-bisim", false)],
            Relation::Tbc => &[("-eweak-trace", false)],
            Relation::Failures => &[("-pweak-failures", false), ("-pweak-failures", true)],
            Relation::Inclusion => &[("-pweak-trace-ac", true)],
            // These two do not compare two transition systems, and no checker is asked.
            Relation::Completion | Relation::Replaces => &[],
        }
    }

    /// Asked for apart from the verdict: `-c` has changed verdicts in past releases.
    fn counterexample(&self, workspace: &mut Workspace<'_>, files: &[String; 2]) -> Result<Counterexample> {
        let mut side = Side::Right;
        loop {
            let printed = workspace
                .run(&self.0, &["-pweak-trace-ac", "-c", "--structured-output", &files[side], &files[side.other()]])?
                .succeeded()?;
            match printed_trace(&printed.stdout) {
                Some(words) => {
                    let replayed =
                        workspace.visible(words).and_then(|trace| Counterexample::replayed(workspace.systems, &trace));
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

/// The actions that `--structured-output` prints. Release 202206 ends each with a line break, and others with `;`.
fn printed_trace(stdout: &str) -> Option<impl Iterator<Item = &str>> {
    let (_, rest) = stdout.split_once("counter_example_")?.1.split_once(':')?;
    // No identifier holds a colon, so the next field, such as `result:`, is no action.
    Some(rest.split([';', '\n']).take_while(|word| !word.contains(':') && !matches!(word.trim(), "true" | "false")))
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
