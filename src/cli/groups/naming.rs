//! How the names of two diagrams are lined up.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;

use crate::analysis::conformance::Options;
use crate::base::error::Result;
use crate::cli::{input, shell};
use crate::report::Style;

#[derive(Args, Clone)]
pub struct MapArgs {
    /// A map file that says what stands for what [default: NAME.map.toml, if it lies beside the collaboration]
    #[arg(long, value_name = "FILE")]
    pub map: Option<PathBuf>,
    /// Do not use the map file that lies beside the collaboration
    #[arg(long, conflicts_with = "map")]
    pub no_map: bool,
    /// Use the proposal of `align`, and state each guess as an assumption
    #[arg(long)]
    pub align: bool,
}

impl MapArgs {
    /// Settles which map file is used. `collaboration` is its first file, or its folder.
    pub fn look_beside(&mut self, collaboration: &Path) {
        if self.map.is_none() && !self.no_map {
            self.map = input::map_beside(collaboration);
        }
    }

    pub fn apply(&self, options: &mut Options) -> Result<()> {
        options.map = input::optional(self.map.as_deref())?;
        options.align = self.align;
        Ok(())
    }

    /// With the words that a report's next step needs. `models` are all the command's files.
    pub fn style<'a>(&self, models: impl IntoIterator<Item = &'a PathBuf>, collaboration: &Path) -> Style {
        let map = self.map.clone().or_else(|| input::place_of_map(collaboration));
        let map = map.map_or(Style::default().map, |map| shell::path(&map));
        Style { models: models.into_iter().map(|it| shell::path(it)).join(" "), map, ..Style::default() }
    }
}
