//! CADP's `bisimulator`, called as its manual describes. This has not been run against CADP itself.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::{env, fs};

use itertools::Itertools;

use super::tool::Tool;
use super::workspace::{Checker, Workspace};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::aut::AutFile;
use crate::lts::equivalence::{Counterexample, Relation};
use crate::lts::spelling::Dialect;

/// How many paths of a diagnostic are followed. One that replays is enough.
const MOST_PATHS: usize = 100_000;

pub struct Cadp {
    bcg_io: Tool,
    bcg_open: Tool,
    cadp_lib: Option<Tool>,
}

impl Cadp {
    pub const RELATIONS: [Relation; 2] = [Relation::Tbc, Relation::Bbc];

    pub fn find() -> Option<Self> {
        let home = Self::named_folder().and_then(|home| std::path::absolute(home).ok());
        let own = home.iter().flat_map(|home| [Some(home.join("com")), binaries(home)]).flatten();
        let folders = own.chain(Tool::folders_on_path()).collect_vec();
        let tool = |name: &str| {
            Tool::find(name, folders.clone()).map(|program| Tool { program, path: env::join_paths(&folders).ok() })
        };
        Some(Self { bcg_io: tool("bcg_io")?, bcg_open: tool("bcg_open")?, cadp_lib: tool("cadp_lib") })
    }

    pub fn named_folder() -> Option<PathBuf> {
        env::var_os("CADP").filter(|home| !home.is_empty()).map(PathBuf::from)
    }

    pub fn how_to_install() -> &'static str {
        if Self::named_folder().is_some() {
            "CADP names a folder without bcg_io and bcg_open: name the folder where CADP is installed, or unset it"
        } else {
            "get a licence and the installer from https://cadp.inria.fr, then set CADP to its folder"
        }
    }

    fn counterexample(&self, workspace: &mut Workspace<'_>, budget: &Budget) -> Result<Counterexample> {
        let printed = workspace.run(&self.bcg_io, &["diag.bcg", "diag.aut"])?.succeeded()?;
        let bytes = fs::read(workspace.folder.join("diag.aut")).unwrap_or_default();
        let diagnostic = AutFile::read("diag.aut", &bytes[..], budget)
            .map_err(|_| printed.fault("wrote no diagnostic that can be read"))?;
        let edges = diagnostic.transitions.iter().copied().into_group_map();
        let mut paths = VecDeque::from([(crate::lts::INITIAL, Vec::new())]);
        for _ in 0..MOST_PATHS {
            budget.check()?;
            let Some((state, words)) = paths.pop_front() else { break };
            for edge in edges.get(&state).into_iter().flatten() {
                let label = diagnostic.labels[edge.label].as_str();
                let last = ["Present in ", "Absent in "]
                    .iter()
                    .find_map(|prefix| label.strip_prefix(prefix)?.split_once(": "));
                let words = [&words[..], &[last.map_or(label, |(_, word)| word)]].concat();
                if last.is_none() {
                    paths.extend((words.len() <= diagnostic.transitions.len()).then_some((edge.target, words)));
                } else if let Some(difference) =
                    workspace.visible(words).and_then(|trace| Counterexample::replayed(workspace.systems, &trace))
                {
                    return Ok(difference);
                }
            }
        }
        Err(printed.fault("wrote a diagnostic that does not replay"))
    }
}

/// `bin.<arch>`, where `com/arch` names the architecture.
fn binaries(home: &Path) -> Option<PathBuf> {
    let budget =
        crate::base::budget::Limits { timeout: std::time::Duration::from_secs(10), ..Default::default() }.start();
    let folder = tempfile::tempdir().ok()?;
    let printed =
        Tool { program: home.join("com").join("arch"), path: None }.run(&[], folder.path(), "arch", &budget).ok()?;
    Some(home.join(format!("bin.{}", printed.stdout.trim())))
}

impl Checker for Cadp {
    fn name(&self) -> &'static str {
        "cadp"
    }

    fn program(&self) -> &Path {
        &self.bcg_open.program
    }

    fn version(&self, folder: &Path, budget: &Budget) -> Result<String> {
        let Some(tool) = &self.cadp_lib else { return Ok("unknown version".to_owned()) };
        Ok(tool.run(&["-1"], folder, "version", budget)?.succeeded()?.stdout.split_whitespace().join(" "))
    }

    fn knows(&self, relation: Relation) -> bool {
        Self::RELATIONS.contains(&relation)
    }

    fn decide(
        &self,
        workspace: &mut Workspace<'_>,
        relations: &[Relation],
    ) -> Result<Vec<(bool, Option<Counterexample>)>> {
        let stems = workspace.write_systems(Dialect::Cadp)?;
        let mut files = stems.each_ref().map(|stem| format!("{stem}.bcg"));
        for (stem, file) in stems.iter().zip(&files) {
            // Without `-unparse` it rewrites labels, and two may merge.
            workspace
                .run(&self.bcg_io, &["-aldebaran", &format!("{stem}.aut"), "-bcg", "-unparse", file])?
                .succeeded()?;
        }
        // `bisimulator` is faster with the larger system first.
        if workspace.systems[0].state_count() < workspace.systems[1].state_count() {
            files.reverse();
        }
        let budget = workspace.budget.clone();
        let mut answers = Vec::new();
        for &relation in relations {
            let option = if relation == Relation::Bbc { "-observational" } else { "-weaktrace" };
            let _ = fs::remove_file(workspace.folder.join("diag.bcg"));
            let printed = workspace.run(
                &self.bcg_open,
                &[&files[0], "bisimulator", option, "-equal", "-bfs", "-diag", "diag.bcg", &files[1]],
            )?;
            let holds = printed.succeeded()?.verdict("TRUE", "FALSE")?;
            answers.push((
                holds,
                (!holds && relation == Relation::Tbc).then(|| self.counterexample(workspace, &budget)).transpose()?,
            ));
        }
        Ok(answers)
    }
}
