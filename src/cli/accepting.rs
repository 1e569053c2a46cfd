//! `--save-accepted`: a map file that accepts the differences of a check.

use std::path::Path;

use super::console::say;
use super::targets::MapTarget;
use crate::analysis::conformance::{self, Inputs, Options, Report};
use crate::base::error::Result;
use crate::base::source::Source;
use crate::model::align::Map;
use crate::report::differences;
use crate::report::wording::counted;

pub struct Accepting<'a> {
    path: &'a Path,
    target: MapTarget<'a>,
    /// What is extended.
    map: Map,
    /// What the file holds, where `--map` names another.
    earlier: Map,
}

impl<'a> Accepting<'a> {
    pub fn begin(path: &'a Path, target: MapTarget<'a>, inputs: &Inputs, options: &Options) -> Result<Self> {
        // A map that is there already is somebody's work, even where this check does not use it.
        let present = options.map.clone().or_else(|| target.present.clone());
        let earlier = target.other_than(options.map.as_ref())?;

        // The differences are those under the guesses, so the guesses are kept with them.
        let present = if options.align {
            let proposal = conformance::propose(inputs, &Options { map: present, ..options.clone() })?;
            Some(Source::new(path.display().to_string(), proposal.to_toml()?))
        } else {
            present
        };
        let map = present.as_ref().map_or_else(|| Ok(Map::default()), Map::parse)?;
        Ok(Self { path, target, map, earlier })
    }

    pub fn save(self, report: &Report) -> Result<()> {
        let listed = || report.differences.iter().flat_map(|list| &list.entries);
        self.target.write(&differences::accepting(&self.earlier, &self.map, listed())?)?;

        let accepted = listed().filter(|entry| !entry.accept.is_empty()).count();
        let remark = match listed().count() - accepted {
            _ if report.has_stopped_short() => {
                " A provisional report is not accepted: line the names up first.".to_owned()
            }
            0 => String::new(),
            left => format!(" Choices and deadlocks cannot be accepted, which leaves {left}."),
        };
        say(&format!("{} accepts {}.{remark}", self.path.display(), counted(accepted, "more difference")));
        Ok(())
    }
}
