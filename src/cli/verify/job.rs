//! One line of the summary: a pair to check, or a diagram in no pair to run a command on.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::find::files_of;
use super::pair::{FilePair, name_of};
use crate::base::error::{Diagnostic, Result};

pub enum Job {
    Pair(FilePair),
    Lone(Lone),
}

pub struct Lone {
    name: String,
    pub diagram: PathBuf,
    /// A command of ours with its options. Never empty.
    pub command: Vec<String>,
}

impl Job {
    pub fn lone(diagram: PathBuf, command: &[String]) -> Self {
        debug_assert!(!command.is_empty());
        Self::Lone(Lone { name: name_of(&diagram), diagram, command: command.to_vec() })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Pair(pair) => &pair.name,
            Self::Lone(lone) => &lone.name,
        }
    }

    /// The file or folder that it is named after.
    pub fn subject(&self) -> &Path {
        match self {
            Self::Pair(pair) => &pair.collaboration[0],
            Self::Lone(lone) => &lone.diagram,
        }
    }

    /// All that it reads, apart from the files that the options for every check name.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Pair(pair) => pair.models().flat_map(|model| files_of(model)).chain(pair.map.clone()).collect(),
            Self::Lone(lone) => {
                let words = lone.command[1..].iter().map(String::as_str);
                let values =
                    words.flat_map(|word| [Some(word), word.split_once('=').map(|(_, value)| value)]).flatten();
                let named = values.map(Path::new).filter(|path| path.exists()).flat_map(files_of);
                std::iter::once(lone.diagram.clone()).chain(named).collect()
            }
        }
    }

    /// Fails if two would store their results in one place.
    pub fn names(jobs: &[Self]) -> Result<Vec<String>> {
        match jobs.iter().duplicates_by(|job| job.name()).next() {
            Some(job) => Err(Diagnostic::new(format!("its results would be named {}, as others are", job.name()))
                .file(&job.subject().display().to_string())
                .remedy("rename it, or name it in CHORCHECK_IGNORE")
                .into()),
            None => Ok(jobs.iter().map(|job| job.name().to_owned()).collect()),
        }
    }
}
