//! `--save-accepted`: a map file that accepts the findings of a check.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::say;
use super::targets::MapTarget;
use crate::analysis::conformance::{self, Inputs, Options};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::source::Source;
use crate::files::output::Guard;
use crate::model::align::Map;
use crate::report::Presentable;
use crate::report::accepting::accept_all;
use crate::report::sheet::Level;
use crate::report::wording::counted;

#[derive(Args, Clone)]
pub struct SaveAccepted {
    /// Write a map file that keeps the present map, and accepts each finding as it is now. A deadlock is
    /// written as a comment, to be accepted by itself
    #[arg(long, value_name = "FILE")]
    save_accepted: Option<PathBuf>,
}

impl SaveAccepted {
    pub fn path(&self) -> Option<&Path> {
        self.save_accepted.as_deref()
    }

    /// `map` is the one that the command uses.
    pub fn target(&self, guard: &Guard, map: Option<&Path>) -> Result<Option<Accepting<'_>>> {
        let Some(path) = self.path() else { return Ok(None) };
        let target = MapTarget::take(Some(path), guard, map)?;
        Ok(Some(Accepting { path, target, map: Map::default(), earlier: Map::default() }))
    }
}

pub struct Accepting<'a> {
    path: &'a Path,
    target: MapTarget<'a>,
    /// What is extended.
    map: Map,
    /// What the file holds, where `--map` names another.
    earlier: Map,
}

impl Accepting<'_> {
    /// Reads the map that is extended, and has the check record what it sees. `inputs` are those of a pair.
    pub fn begin(&mut self, inputs: Option<&Inputs>, options: &mut Options, budget: &Budget) -> Result<()> {
        options.records = true;
        // A map that is there already is somebody's work, even where this check does not use it.
        let mut present = options.map.clone().or_else(|| self.target.present.clone());
        self.earlier = self.target.other_than(options.map.as_ref())?;

        // The findings are those under the guesses, so the guesses are kept with them.
        if let Some(inputs) = inputs.filter(|_| options.align) {
            let proposal = conformance::propose(inputs, &Options { map: present, ..options.clone() }, budget)?;
            present = Some(Source::new(self.path.display().to_string(), proposal.to_toml()?));
        }
        self.map = present.as_ref().map_or_else(|| Ok(Map::default()), Map::parse)?;
        Ok(())
    }

    pub fn save(self, result: &impl Presentable) -> Result<()> {
        let findings = result.sheet().findings;
        let saved = accept_all(&self.earlier, &self.map, &findings)?;
        self.target.write(&saved.text)?;

        let mut sentences =
            vec![format!("{} accepts {}.", self.path.display(), counted(saved.accepted, "more finding"))];
        if saved.proposed > 0 {
            let count = counted(saved.proposed, "finding");
            sentences.push(format!("It ends with {count} as comments: each of those is accepted only by itself."));
        }
        let (rules, others): (Vec<_>, Vec<_>) = findings.iter().partition(|it| it.code == "broken_rule");
        if !rules.is_empty() {
            sentences.push("A broken rule cannot be accepted: change the diagram or the rule.".to_owned());
        }
        let left =
            others.iter().filter(|it| it.level == Level::Error && (it.is_provisional || !it.can_be_accepted())).count();
        if left > 0 {
            sentences.push(format!("{} cannot be accepted until the names are lined up.", counted(left, "error")));
        }
        say(&sentences.join(" "));
        Ok(())
    }
}
