//! What all requests share, and which files they may touch.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::http::{HeaderValue, StatusCode};

use super::jobs::{self, Jobs};
use super::listing::FileListing;
use super::reply::ApiError;
use crate::analysis::conformance::Options;
use crate::base::digest::digest;
use crate::base::source::Source;
use crate::files::folder::{Claim, DIAGRAM_EXTENSIONS, Folder, has_extension};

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
    pub fn new(folder: Folder, options: Options) -> Self {
        let max_memory = options.max_memory.or_else(|| Some(crate::base::budget::free_memory() / jobs::MOST_AT_ONCE));
        Self {
            folder,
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

    pub fn must_be_allowed(&self, path: &str) -> Result<(), ApiError> {
        let forbidden = |text| Err(ApiError::new(StatusCode::FORBIDDEN, text));
        if !self.folder.allows(path) {
            forbidden(format!("the path {path} is hidden, or leads outside the folder"))
        } else if !has_extension(path, &DIAGRAM_EXTENSIONS) && !has_extension(path, &MAP_EXTENSIONS) {
            forbidden(format!("the name {path} must end in .bpmn, .bpmn2, .xml or .toml"))
        } else {
            Ok(())
        }
    }

    /// The diagrams and the maps.
    pub fn paths(&self) -> Result<Vec<String>, ApiError> {
        Ok(self.folder.files(&[&DIAGRAM_EXTENSIONS[..], &MAP_EXTENSIONS].concat())?)
    }

    pub fn is_folder(&self, path: &str) -> bool {
        self.folder.inner(path).is_some()
    }

    pub fn open(&self, path: &str) -> Result<Source, ApiError> {
        self.must_be_allowed(path)?;
        if !self.folder.has(path) {
            return Err(ApiError::new(StatusCode::NOT_FOUND, format!("there is no file {path}")));
        }
        Ok(self.folder.open(path)?)
    }

    /// The right to write a file, which must have the `expected` version. With none, it must be new.
    pub fn claim(&self, path: &str, expected: Option<&HeaderValue>) -> Result<Claim, ApiError> {
        let Some(expected) = expected else {
            self.must_be_new(path)?;
            return Ok(self.folder.claim(path)?);
        };
        self.must_be_allowed(path)?;
        let claim = self.folder.has_file(path).then(|| self.folder.claim(path)).transpose()?;
        claim.filter(|claim| claim.found().is_some_and(|found| *expected == version(found))).ok_or_else(|| {
            let what = if self.folder.has(path) { "has changed on disk" } else { "has been deleted or renamed" };
            ApiError::new(StatusCode::PRECONDITION_FAILED, format!("{path} {what} since it was opened"))
        })
    }

    pub fn must_be_new(&self, path: &str) -> Result<(), ApiError> {
        self.must_be_allowed(path)?;
        if self.folder.has(path) {
            Err(ApiError::new(StatusCode::PRECONDITION_FAILED, format!("there is a file {path} already")))
        } else {
            Ok(())
        }
    }
}

pub fn version(bytes: &[u8]) -> String {
    format!("\"{:032x}\"", digest(bytes))
}
