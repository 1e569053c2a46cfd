//! Where a command writes a diagram or a map. A target is taken before any input is read, so that an edit which is
//! saved while the command works is noticed, and is not overwritten.

use std::path::Path;

use super::console::print_bytes;
use super::watchdog;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::source::Source;
use crate::files::output::{Claim, Content, Guard, is_same_file, seal};
use crate::model::align::Map;

pub struct DiagramTarget<'a> {
    path: Option<&'a Path>,
    /// None for standard output, a device or a pipe.
    claim: Option<Claim>,
    command: &'static str,
    is_forced: bool,
    /// The target is the file that the command was asked to mend.
    is_in_place: bool,
}

impl<'a> DiagramTarget<'a> {
    /// `mended` is the one input that the output may replace.
    pub fn take(
        path: Option<&'a Path>,
        command: &'static str,
        is_forced: bool,
        guard: &Guard,
        mended: Option<&Path>,
    ) -> Result<Self> {
        guard.mending(mended).allow(path, Content::Diagram)?;
        let is_in_place = path.zip(mended).is_some_and(|(path, mended)| is_same_file(path, mended));
        Ok(Self { path, claim: claim(path)?, command, is_forced, is_in_place })
    }

    /// A diagram in a new place gets the command's seal. The author's own file gets none, and nor does a mere copy of
    /// it: `given` is that file's content.
    pub fn write(&self, diagram: &[u8], given: Option<&Source>) -> Result<()> {
        let Some(claim) = &self.claim else { return print_bytes(self.path, diagram) };
        watchdog::dismiss();

        let found = claim.found().filter(|found| !found.trim_ascii().is_empty());
        if self.is_in_place || found == Some(diagram) {
            return claim.write(diagram);
        }
        if !self.is_forced && found.is_some_and(|found| !seal::is_untouched_output(found, self.command)) {
            let text = format!("this file was not written by `chorcheck {}`, or has been edited since", self.command);
            let remedy = "name another place for the output, or replace the file with --force; nothing was written";
            return Err(Diagnostic::new(text).file(&claim.name()).remedy(remedy).into());
        }

        let is_copy = given.is_some_and(|given| *given.bytes == *diagram);
        if is_copy { claim.write(diagram) } else { claim.write(&seal::sealed(diagram, self.command)) }
    }
}

pub struct MapTarget<'a> {
    path: Option<&'a Path>,
    /// None for standard output, a device or a pipe.
    claim: Option<Claim>,
    /// The map that is there already.
    pub present: Option<Source>,
}

impl<'a> MapTarget<'a> {
    /// `extended` is the one input that the output may replace. Fails if the file is there and does not open as a map.
    pub fn take(path: Option<&'a Path>, guard: &Guard, extended: Option<&Path>) -> Result<Self> {
        guard.mending(extended).allow(path, Content::Map)?;
        let claim = claim(path)?;
        let present = claim.as_ref().and_then(|claim| Some(Source::new(claim.name(), claim.found()?)));
        present.as_ref().map(Map::parse).transpose().map_err(|error| unopened(&error))?;
        Ok(Self { path, claim, present })
    }

    /// What the file holds, unless that is the map `given`. It has no text if there is nothing else to keep.
    pub fn other_than(&self, given: Option<&Source>) -> Result<Map> {
        let other = self.present.as_ref().filter(|present| given.is_some_and(|given| given.bytes != present.bytes));
        other.map_or_else(|| Ok(Map::default()), Map::parse)
    }

    pub fn write(&self, text: &str) -> Result<()> {
        watchdog::dismiss();
        match &self.claim {
            Some(claim) => claim.write(text.as_bytes()),
            None => print_bytes(self.path, text.as_bytes()),
        }
    }
}

fn claim(path: Option<&Path>) -> Result<Option<Claim>> {
    path.filter(|path| Claim::applies_to(path)).map(Claim::new).transpose()
}

fn unopened(error: &Error) -> Error {
    let remedy =
        "mend this file, which may have a merge conflict, or name another place for the map; nothing was written";
    Error::faults(error.diagnostics().iter().map(|fault| fault.clone().remedy(remedy)).collect())
}
