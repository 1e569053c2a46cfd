//! What all requests share, and which files they may touch.

use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::http::{HeaderValue, StatusCode};

use super::jobs::{self, Jobs};
use super::listing::FileListing;
use super::reply::ApiError;
use crate::analysis::conformance::Options;
use crate::base::digest::digest;
use crate::base::error::{Diagnostic, Error};
use crate::base::source::Source;
use crate::files::folder::{DIAGRAM_EXTENSIONS, Folder, has_extension};
use crate::files::output::Claim;

pub const MAP_EXTENSIONS: [&str; 1] = ["toml"];

pub type Shared = axum::extract::State<Arc<Workbench>>;

pub struct Workbench {
    pub folder: Folder,
    /// The limits of every job.
    pub options: Options,
    pub jobs: Arc<Jobs>,
    pub listing: FileListing,
    writing: Mutex<()>,
}

impl Workbench {
    pub fn new(folder: &Folder, options: Options) -> Self {
        let max_memory = options.max_memory.or_else(|| Some(crate::base::budget::free_memory() / jobs::MOST_AT_ONCE));
        Self {
            folder: folder.clone().confined(),
            options: Options { max_memory, ..options },
            jobs: Arc::default(),
            listing: FileListing::default(),
            writing: Mutex::new(()),
        }
    }

    /// To be held from looking at a file until it is written.
    pub fn writing(&self) -> MutexGuard<'_, ()> {
        self.writing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn place(&self, path: &str) -> Result<PathBuf, ApiError> {
        let place = self.folder.resolve(path).ok_or_else(|| {
            ApiError::new(StatusCode::FORBIDDEN, format!("the path {path} is hidden, or leads outside the folder"))
        })?;
        let is_ours = has_extension(path, &DIAGRAM_EXTENSIONS) || has_extension(path, &MAP_EXTENSIONS);
        if is_ours {
            Ok(place)
        } else {
            Err(ApiError::new(
                StatusCode::FORBIDDEN,
                format!("the name {path} must end in .bpmn, .bpmn2, .xml or .toml"),
            ))
        }
    }

    pub fn is_folder(&self, path: &str) -> bool {
        self.folder.inner(path).is_some()
    }

    pub fn open(&self, path: &str) -> Result<Source, ApiError> {
        if !self.place(path)?.exists() {
            return Err(ApiError::new(StatusCode::NOT_FOUND, format!("there is no file {path}")));
        }
        Ok(self.folder.open(path)?)
    }

    /// The place for a file, with its folder made.
    pub fn prepared(&self, path: &str) -> Result<PathBuf, ApiError> {
        let place = self.place(path)?;
        place.parent().map_or(Ok(()), fs::create_dir_all).map_err(|error| unwritable(path, &error))?;
        Ok(place)
    }

    /// The right to write a file, which must have the `expected` version. With none, it must be new.
    pub fn claim(&self, path: &str, expected: Option<&HeaderValue>) -> Result<Claim, ApiError> {
        let Some(expected) = expected else {
            self.must_be_new(path)?;
            return Ok(Claim::new(&self.prepared(path)?)?);
        };
        let place = self.place(path)?;
        let claim = place.is_file().then(|| Claim::new(&place)).transpose()?;
        claim.filter(|claim| claim.found().is_some_and(|found| *expected == version(found))).ok_or_else(|| {
            let what = if place.exists() { "has changed on disk" } else { "has been deleted or renamed" };
            ApiError::new(StatusCode::PRECONDITION_FAILED, format!("{path} {what} since it was opened"))
        })
    }

    pub fn must_be_new(&self, path: &str) -> Result<(), ApiError> {
        if self.place(path)?.symlink_metadata().is_ok() {
            Err(ApiError::new(StatusCode::PRECONDITION_FAILED, format!("there is a file {path} already")))
        } else {
            Ok(())
        }
    }
}

pub fn unwritable(path: &str, error: &std::io::Error) -> ApiError {
    Error::from(
        Diagnostic::new(format!("cannot write: {error}"))
            .file(path)
            .remedy("choose another name, or check that you may write to the folder"),
    )
    .into()
}

pub fn version(bytes: &[u8]) -> String {
    format!("\"{:032x}\"", digest(bytes))
}
