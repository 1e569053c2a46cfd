//! The folder's files: listing, reading, saving and renaming.

use std::fs;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use axum::Json;
use axum::body::Bytes;
use axum::extract::{Query, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::reply::{Refusal, Reply, blocking, json, typed};
use super::{Shared, Workbench};
use crate::bpmn::layout::Layout;
use crate::bpmn::{Diagram, DiagramKind, Document, Wanted};
use crate::compose::Member;
use crate::engine::Engines;
use crate::error::{Diagnostic, Error, Result};
use crate::folder::{DIAGRAM_EXTENSIONS, has_extension};
use crate::lts::spelling::digest;
use crate::report::draw::{self, Marks};
use crate::source::Source;

const MAP_EXTENSIONS: [&str; 1] = ["toml"];

macro_rules! booking {
    ($($path:literal),*) => { [$(($path, include_str!(concat!("../../fixtures/booking/", $path)))),*] };
}
const EXAMPLE: [(&str, &str); 7] = booking![
    "choreography.bpmn",
    "processes/a.bpmn",
    "processes/b.bpmn",
    "processes/c.bpmn",
    "processes/d.bpmn",
    "processes/e.bpmn",
    "processes/f.bpmn"
];

#[derive(Clone, Default, Serialize)]
struct Entry {
    path: String,
    /// One for each diagram that the file offers. A single drawn pool among empty ones is a process.
    kinds: Vec<DiagramKind>,
    /// The name of a process.
    role: Option<String>,
    participants: Vec<String>,
    messages: Vec<String>,
    error: Option<String>,
}

/// When a file was last changed, and its size.
type Stamp = (SystemTime, u64);

/// Entries by path.
#[derive(Default)]
pub struct Cache(Mutex<FxHashMap<String, (Stamp, Entry)>>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Which {
    path: String,
    /// In UTF-8 and with a layout, as a modeller needs it.
    #[serde(default)]
    editable: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Renaming {
    from: String,
    to: String,
}

impl Workbench {
    fn place(&self, path: &str) -> Result<PathBuf, Refusal> {
        let place = self.folder.resolve(path).ok_or_else(|| {
            Refusal::new(StatusCode::FORBIDDEN, format!("the path {path} is hidden, or leads outside the folder"))
        })?;
        let is_ours = has_extension(path, &DIAGRAM_EXTENSIONS) || has_extension(path, &MAP_EXTENSIONS);
        if is_ours {
            Ok(place)
        } else {
            Err(Refusal::new(
                StatusCode::FORBIDDEN,
                format!("the name {path} must end in .bpmn, .bpmn2, .xml or .toml"),
            ))
        }
    }

    pub(super) fn open(&self, path: &str) -> Result<Source, Refusal> {
        if !self.place(path)?.exists() {
            return Err(Refusal::new(StatusCode::NOT_FOUND, format!("there is no file {path}")));
        }
        Ok(self.folder.open(path)?)
    }

    /// The place for a file, with its folder made.
    fn prepared(&self, path: &str) -> Result<PathBuf, Refusal> {
        let place = self.place(path)?;
        place.parent().map_or(Ok(()), fs::create_dir_all).map_err(|error| unwritable(path, &error))?;
        Ok(place)
    }

    fn must_be_new(&self, path: &str) -> Result<(), Refusal> {
        if self.place(path)?.symlink_metadata().is_ok() {
            Err(Refusal::new(StatusCode::PRECONDITION_FAILED, format!("there is a file {path} already")))
        } else {
            Ok(())
        }
    }

    fn entry(&self, path: String) -> Entry {
        let cache = || self.listing.0.lock().unwrap_or_else(PoisonError::into_inner);
        let stamp = self
            .folder
            .resolve(&path)
            .and_then(|place| fs::metadata(place).ok())
            .and_then(|file| Some((file.modified().ok()?, file.len())));
        if let Some((_, entry)) = cache().get(&path).filter(|(known, _)| Some(*known) == stamp) {
            return entry.clone();
        }
        let mut entry = Entry { path: path.clone(), ..Entry::default() };
        entry.error =
            self.folder.open(&path).and_then(|source| entry.describe(&source)).err().map(|error| error.to_string());
        cache().extend(stamp.map(|stamp| (path, (stamp, entry.clone()))));
        entry
    }
}

impl Entry {
    fn describe(&mut self, source: &Source) -> Result<()> {
        let document = Document::parse(source)?;
        // The kinds come first, so that a diagram with a fault can still be opened and mended.
        let mut offered = document.entries.iter().filter(|entry| entry.stands_alone).collect_vec();
        offered.extend(document.entries.first().filter(|_| offered.is_empty()));
        self.kinds =
            offered.iter().map(|entry| entry.kind).unique_by(|&kind| kind == DiagramKind::Choreography).collect();
        let wanted = self
            .kinds
            .iter()
            .map(|&kind| if kind == DiagramKind::Choreography { Wanted::Choreography } else { Wanted::Collaboration });
        let diagrams: Vec<Diagram> = wanted
            .chain(self.kinds.is_empty().then_some(Wanted::Any))
            .map(|wanted| document.diagram(wanted, &[]))
            .collect::<Result<_>>()?;
        self.participants = diagrams
            .iter()
            .flat_map(|diagram| diagram.participants.iter().map(|participant| participant.name.clone()))
            .unique_by(|name| crate::names::key(name))
            .collect();
        self.messages = diagrams
            .iter()
            .flat_map(|diagram| diagram.message_flows.iter().map(|flow| diagram.shown_name(flow).to_owned()))
            .unique()
            .collect();
        if let [DiagramKind::Collaboration | DiagramKind::Process] = self.kinds[..]
            && let Ok(member) = Member::of(document, &[])
        {
            (self.kinds, self.role) = (vec![DiagramKind::Process], Some(member.name().to_owned()));
            self.messages =
                member.ports.into_iter().map(|port| port.name).filter(|name| !name.is_empty()).unique().collect();
        }
        Ok(())
    }
}

fn unwritable(path: &str, error: &std::io::Error) -> Refusal {
    Error::from(
        Diagnostic::new(format!("cannot write: {error}"))
            .file(path)
            .remedy("choose another name, or check that you may write to the folder"),
    )
    .into()
}

fn version(bytes: &[u8]) -> String {
    format!("\"{:032x}\"", digest(bytes))
}

/// The choreography, where a file holds both.
fn main_diagram(document: &Document) -> Result<Diagram> {
    document.diagram(if document.offers(Wanted::Choreography) { Wanted::Choreography } else { Wanted::Any }, &[])
}

pub async fn list(State(workbench): Shared) -> Reply {
    blocking(move || {
        let files = workbench.folder.diagrams()?.into_iter().map(|path| workbench.entry(path)).collect_vec();
        let (maps, engines) = (workbench.folder.files(&MAP_EXTENSIONS)?, Engines::installed());
        let name = workbench.folder.root().file_name().unwrap_or_default().to_string_lossy();
        Ok(json(&serde_json::json!({ "schema": 1, "folder": name, "modeller": cfg!(feature = "modeller"), "engines": engines, "files": files, "maps": maps })))
    })
    .await
}

pub async fn read(State(workbench): Shared, Query(which): Query<Which>) -> Reply {
    blocking(move || {
        let source = workbench.open(&which.path)?;
        let headers = [(header::ETAG, version(&source.bytes)), (header::CONTENT_DISPOSITION, "attachment".to_owned())];
        if !which.editable {
            return Ok((headers, source.bytes.to_vec()).into_response());
        }
        let mut document = Document::parse(&source)?;
        if let Some(diagram) =
            main_diagram(&document).ok().filter(|diagram| Layout::read(&document, diagram).shapes.is_empty())
        {
            document.lay_out(&diagram);
        }
        Ok((headers, document.root.to_document().into_bytes()).into_response())
    })
    .await
}

pub async fn save(State(workbench): Shared, Query(which): Query<Which>, headers: HeaderMap, content: Bytes) -> Reply {
    blocking(move || {
        let path = which.path.as_str();
        let _writing = workbench.writing.lock().unwrap_or_else(PoisonError::into_inner);
        workbench.place(path)?;
        match headers.get(header::IF_MATCH) {
            None => workbench.must_be_new(path)?,
            Some(expected) if workbench.open(path).is_ok_and(|source| *expected == version(&source.bytes)) => {}
            Some(_) => {
                return Err(Refusal::new(
                    StatusCode::PRECONDITION_FAILED,
                    format!("{path} has changed on disk since it was opened, so it is not saved"),
                ));
            }
        }
        crate::output::write_file(&workbench.prepared(path)?, |sink| sink.write_all(&content))?;
        workbench.listing.0.lock().unwrap_or_else(PoisonError::into_inner).remove(path);
        Ok(([(header::ETAG, version(&content))], json(&serde_json::json!({ "schema": 1, "path": path })))
            .into_response())
    })
    .await
}

pub async fn rename(State(workbench): Shared, Json(Renaming { from, to }): Json<Renaming>) -> Reply {
    blocking(move || {
        let _writing = workbench.writing.lock().unwrap_or_else(PoisonError::into_inner);
        workbench.open(&from)?;
        workbench.must_be_new(&to)?;
        fs::rename(workbench.place(&from)?, workbench.prepared(&to)?).map_err(|error| unwritable(&to, &error))?;
        Ok(json(&serde_json::json!({ "schema": 1, "path": to })))
    })
    .await
}

pub async fn add_example(State(workbench): Shared) -> Reply {
    blocking(move || {
        let _writing = workbench.writing.lock().unwrap_or_else(PoisonError::into_inner);
        EXAMPLE.iter().try_for_each(|(path, _)| workbench.must_be_new(path))?;
        for (path, content) in EXAMPLE {
            crate::output::write_file(&workbench.prepared(path)?, |sink| sink.write_all(content.as_bytes()))?;
        }
        Ok(json(&serde_json::json!({ "schema": 1, "paths": EXAMPLE.map(|(path, _)| path) })))
    })
    .await
}

pub async fn picture(State(workbench): Shared, Query(which): Query<Which>) -> Reply {
    blocking(move || {
        let document = Document::parse(&workbench.open(&which.path)?)?;
        Ok(typed("image/svg+xml", draw::diagram(&document, &main_diagram(&document)?, &Marks::default())))
    })
    .await
}
