//! `--save-accepted`: a map file that accepts the differences of a check.

use std::path::Path;

use super::console::{print, say};
use crate::analysis::conformance::{self, Inputs, Options, Report};
use crate::base::error::Result;
use crate::base::source::Source;
use crate::files::output::Content;
use crate::model::align::Map;
use crate::report::differences;
use crate::report::wording::counted;

pub struct Accepting<'a> {
    path: &'a Path,
    /// What is extended.
    map: Map,
    /// What the file holds, where `--map` names another.
    earlier: Map,
}

impl<'a> Accepting<'a> {
    pub fn begin(path: &'a Path, inputs: &Inputs, options: &Options) -> Result<Self> {
        // A map that is there already is somebody's work, even where this check does not use it.
        let present = match &options.map {
            None if path.is_file() => Some(Source::open(path)?),
            given => given.clone(),
        };

        let earlier = match &options.map {
            Some(given) if Content::of_file(path) == Content::Map => {
                Some(Source::open(path)?).filter(|earlier| earlier.bytes != given.bytes)
            }
            _ => None,
        };

        // The differences are those under the guesses, so the guesses are kept with them.
        let present = if options.align {
            let proposal = conformance::propose(inputs, &Options { map: present, ..options.clone() })?;
            Some(Source::new(path.display().to_string(), proposal.to_toml()?))
        } else {
            present
        };
        let parse = |source: Option<Source>| source.as_ref().map_or_else(|| Ok(Map::default()), Map::parse);
        Ok(Self { path, map: parse(present)?, earlier: parse(earlier)? })
    }

    pub fn save(self, report: &Report) -> Result<()> {
        let listed = || report.differences.iter().flat_map(|list| &list.entries);
        print(Some(self.path), &differences::accepting(&self.earlier, &self.map, listed())?)?;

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
