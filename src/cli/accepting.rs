//! `--save-accepted`: a map file that accepts the differences of a check.

use std::path::Path;

use super::console::{print, say};
use crate::align::Map;
use crate::conformance::{self, Inputs, Options, Report};
use crate::error::Result;
use crate::report::differences;
use crate::report::wording::counted;
use crate::source::Source;

pub struct Accepting<'a> {
    path: &'a Path,
    /// What is extended.
    map: Map,
}

impl<'a> Accepting<'a> {
    pub fn begin(path: &'a Path, inputs: &Inputs, options: &Options) -> Result<Self> {
        // A map that is there already is somebody's work, even where this check does not use it.
        let present = match &options.map {
            None if path.is_file() => Some(Source::open(path)?),
            given => given.clone(),
        };

        // The differences are those under the guesses, so the guesses are kept with them.
        let present = if options.align {
            let proposal = conformance::propose(inputs, &Options { map: present, ..options.clone() })?;
            Some(Source::new(path.display().to_string(), proposal.to_toml()?))
        } else {
            present
        };
        Ok(Self { path, map: present.as_ref().map(Map::parse).transpose()?.unwrap_or_default() })
    }

    pub fn save(self, report: &Report) -> Result<()> {
        let listed = || report.differences.iter().flat_map(|list| &list.entries);
        print(Some(self.path), &differences::accepting(&self.map, listed(), None)?)?;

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
