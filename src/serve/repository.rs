//! The folder's files: listing, reading, saving and renaming.

use std::collections::BTreeMap;
use std::fs;

use axum::Json;
use axum::body::Bytes;
use axum::extract::{Query, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use itertools::Itertools;
use serde::Deserialize;
use serde_json::json as object;

use super::editing::{chosen, ensure_layout};
use super::listing::stamp;
use super::reply::{ApiError, Reply, blocking, json, typed};
use super::state::{MAP_EXTENSIONS, Shared, Workbench, unwritable, version};
use crate::analysis::conformance::Files;
use crate::base::digest::digest;
use crate::bpmn::{Document, decode};
use crate::bridge::Engines;
use crate::files::folder::{DIAGRAM_EXTENSIONS, has_extension};
use crate::files::output::Claim;
use crate::report::draw::Drawing;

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

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FileQuery {
    path: String,
    /// In UTF-8 and with a layout, as a modeller needs it.
    #[serde(default)]
    editable: bool,
    diagram: Option<String>,
    /// For saving: the body is in UTF-8, and the file is to be in this.
    encoding: Option<String>,
    /// For saving: the new file is a copy of this diagram, and gets a copy of the map file beside that.
    copy_of: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RenameRequest {
    from: String,
    to: String,
    /// The map file beside the diagram goes along.
    #[serde(default)]
    with_map: bool,
}

pub async fn list(State(workbench): Shared) -> Reply {
    blocking(move || {
        let folder = &workbench.folder;
        let budget = workbench.options.start();
        let files =
            folder.diagrams()?.into_iter().map(|path| workbench.listing.describe(folder, path, &budget)).collect_vec();
        Ok(json(&object!({
            "schema": 1,
            "folder": folder.root().file_name().unwrap_or_default().to_string_lossy(),
            "id": format!("{:032x}", digest(folder.root().as_os_str().as_encoded_bytes())),
            "modeller": cfg!(feature = "modeller"),
            "engines": Engines::installed(),
            "files": files,
            "maps": folder.files(&MAP_EXTENSIONS)?,
        })))
    })
    .await
}

pub async fn stamps(State(workbench): Shared) -> Reply {
    blocking(move || {
        let paths = workbench.folder.files(&[&DIAGRAM_EXTENSIONS[..], &MAP_EXTENSIONS].concat())?;
        let stamps: BTreeMap<_, _> =
            paths.iter().filter_map(|path| Some((path, stamp(&workbench.folder, path)?))).collect();
        Ok(json(&object!({ "schema": 1, "stamps": stamps })))
    })
    .await
}

pub async fn read(State(workbench): Shared, Query(which): Query<FileQuery>) -> Reply {
    blocking(move || {
        let source = workbench.open(&which.path)?;
        let headers = [(header::ETAG, version(&source.bytes)), (header::CONTENT_DISPOSITION, "attachment".to_owned())];
        if !which.editable {
            return Ok((headers, source.bytes.to_vec()).into_response());
        }

        let mut document = Document::parse(&source, &workbench.options.start())?;
        ensure_layout(&mut document, which.diagram.as_deref());
        Ok((headers, document.root.to_document().into_bytes()).into_response())
    })
    .await
}

pub async fn save(
    State(workbench): Shared,
    Query(which): Query<FileQuery>,
    headers: HeaderMap,
    content: Bytes,
) -> Reply {
    blocking(move || {
        let path = which.path.as_str();
        let content = which.encoding.as_deref().map_or(Ok(content.to_vec()), |label| recoded(&content, label))?;
        let _writing = workbench.writing();
        let mut writes = vec![(path, workbench.claim(path, headers.get(header::IF_MATCH))?, &content[..])];
        let maps = which.copy_of.as_ref().and_then(|original| map_to_take_along(&workbench, original, path));
        let map = maps.as_ref().map(|[old, _]| workbench.open(old)).transpose()?;
        if let Some(([_, new], map)) = maps.as_ref().zip(map.as_ref()) {
            writes.insert(0, (new, workbench.claim(new, None)?, &map.bytes));
        }
        write_all_or_none(&workbench, &writes)?;

        let stamps: BTreeMap<_, _> = writes.iter().map(|&(path, ..)| (path, stamp(&workbench.folder, path))).collect();
        let saved = object!({ "schema": 1, "path": path, "stamp": stamps[path], "stamps": stamps });
        Ok(([(header::ETAG, version(&content))], json(&saved)).into_response())
    })
    .await
}

pub async fn delete(State(workbench): Shared, Query(which): Query<FileQuery>, headers: HeaderMap) -> Reply {
    blocking(move || {
        let _writing = workbench.writing();
        let missing = || ApiError::new(StatusCode::BAD_REQUEST, "send the file's version in If-Match");
        workbench.claim(&which.path, Some(headers.get(header::IF_MATCH).ok_or_else(missing)?))?;
        fs::remove_file(workbench.place(&which.path)?).map_err(|error| unwritable(&which.path, &error))?;
        Ok(json(&object!({ "schema": 1 })))
    })
    .await
}

/// All but the last of `writes` must be new files, which can be removed again.
fn write_all_or_none(workbench: &Workbench, writes: &[(&str, Claim, &[u8])]) -> Result<(), ApiError> {
    for (index, (path, claim, content)) in writes.iter().enumerate() {
        debug_assert!(claim.found().is_none() || index + 1 == writes.len());
        if let Err(error) = claim.write(content) {
            for (written, ..) in &writes[..index] {
                let _ = fs::remove_file(workbench.place(written)?);
            }
            return Err(error.into());
        }
        workbench.listing.forget(path);
    }
    Ok(())
}

fn recoded(content: &[u8], label: &str) -> Result<Vec<u8>, ApiError> {
    let bad = |text: String| ApiError::new(StatusCode::BAD_REQUEST, text);
    let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
    let text = str::from_utf8(content).map_err(|_| bad("with `encoding`, the body must be in UTF-8".to_owned()))?;
    Ok(decode::encode(text, encoding.ok_or_else(|| bad(format!("the encoding \"{label}\" is not supported")))?))
}

pub async fn rename(
    State(workbench): Shared,
    Json(RenameRequest { from, to, with_map }): Json<RenameRequest>,
) -> Reply {
    blocking(move || {
        let _writing = workbench.writing();
        let extensions = if has_extension(&from, &MAP_EXTENSIONS) { &MAP_EXTENSIONS[..] } else { &DIAGRAM_EXTENSIONS };
        workbench.place(&to)?;
        if !has_extension(&to, extensions) {
            let text = format!("the new name of {from} must end in .{}", extensions.join(" or ."));
            return Err(ApiError::new(StatusCode::BAD_REQUEST, text));
        }
        let mut moves = vec![[from.clone(), to.clone()]];
        moves.extend(map_to_take_along(&workbench, &from, &to).filter(|_| with_map));

        for [from, to] in &moves {
            workbench.open(from)?;
            workbench.must_be_new(to)?;
        }
        for (index, [from, to]) in moves.iter().enumerate() {
            if let Err(refusal) = move_file(&workbench, from, to) {
                moves[..index].iter().try_for_each(|[from, to]| move_file(&workbench, to, from))?;
                return Err(refusal);
            }
        }
        Ok(json(&object!({ "schema": 1, "path": to })))
    })
    .await
}

fn move_file(workbench: &Workbench, from: &str, to: &str) -> Result<(), ApiError> {
    fs::rename(workbench.place(from)?, workbench.prepared(to)?).map_err(|error| unwritable(to, &error))
}

/// The old and the new path of the map file beside a diagram, if it has one.
fn map_to_take_along(workbench: &Workbench, from: &str, to: &str) -> Option<[String; 2]> {
    let beside = |path: &str| Some(format!("{}.map.toml", path.rsplit_once('.')?.0));
    let [old, new] = [beside(from)?, beside(to)?];
    (has_extension(from, &DIAGRAM_EXTENSIONS) && old != new && workbench.place(&old).ok()?.exists())
        .then_some([old, new])
}

pub async fn add_example(State(workbench): Shared) -> Reply {
    blocking(move || {
        let _writing = workbench.writing();
        EXAMPLE.iter().try_for_each(|(path, _)| workbench.must_be_new(path))?;
        let claimed = EXAMPLE.map(|(path, content)| Ok((path, workbench.claim(path, None)?, content.as_bytes())));
        write_all_or_none(&workbench, &claimed.into_iter().collect::<Result<Vec<_>, ApiError>>()?)?;
        Ok(json(&object!({ "schema": 1, "paths": EXAMPLE.map(|(path, _)| path) })))
    })
    .await
}

pub async fn picture(State(workbench): Shared, Query(which): Query<FileQuery>) -> Reply {
    blocking(move || {
        let document = if workbench.is_folder(&which.path) {
            let mut files = Files::default();
            files.add_inner_folder(&workbench.folder, &which.path)?;
            files.compose(None, &workbench.options, &workbench.options.start())?
        } else {
            Document::parse(&workbench.open(&which.path)?, &workbench.options.start())?
        };
        let diagram = document.read(chosen(&document, which.diagram.as_deref())?)?;
        Ok(typed("image/svg+xml", Drawing::of(&document, &diagram).to_svg(&[])))
    })
    .await
}
