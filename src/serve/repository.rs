//! The folder's files: listing, reading, saving and renaming.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use axum::Json;
use axum::body::Bytes;
use axum::extract::{Query, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use itertools::Itertools;
use serde::Deserialize;
use serde_json::json as object;
use zip::ZipWriter;
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;

use super::editing::{chosen, ensure_layout};
use super::reply::{ApiError, Reply, blocking, json, typed};
use super::state::{MAP_EXTENSIONS, Shared, Workbench, version};
use crate::analysis::conformance::Files;
use crate::base::digest::digest;
use crate::base::source::Source;
use crate::bpmn::{Document, decode};
use crate::bridge::Engines;
use crate::files::folder::{Claim, DIAGRAM_EXTENSIONS, has_extension};
use crate::report::draw::Drawing;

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
            "modeller": cfg!(any(feature = "modeller", target_family = "wasm")),
            "engines": Engines::installed(),
            "files": files,
            "maps": folder.files(&MAP_EXTENSIONS)?,
        })))
    })
    .await
}

pub async fn stamps(State(workbench): Shared) -> Reply {
    blocking(move || {
        let paths = workbench.paths()?;
        let stamps: BTreeMap<_, _> =
            paths.iter().filter_map(|path| Some((path, workbench.folder.stamp(path)?))).collect();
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

pub async fn archive(State(workbench): Shared) -> Reply {
    blocking(move || {
        let files: Vec<_> = workbench.paths()?.iter().map(|path| workbench.open(path)).try_collect()?;
        let zip =
            zipped(&files).map_err(|error| ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
        Ok(([(header::CONTENT_TYPE, "application/zip"), (header::CONTENT_DISPOSITION, "attachment")], zip)
            .into_response())
    })
    .await
}

fn zipped(files: &[Source]) -> ZipResult<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for file in files {
        zip.start_file(&file.name, SimpleFileOptions::default())?;
        zip.write_all(&file.bytes)?;
    }
    Ok(zip.finish()?.into_inner())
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

        let stamps: BTreeMap<_, _> = writes.iter().map(|&(path, ..)| (path, workbench.folder.stamp(path))).collect();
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
        workbench.folder.remove(&which.path)?;
        Ok(json(&object!({ "schema": 1 })))
    })
    .await
}

/// All but the last of `writes` must be new files, which can be removed again.
pub fn write_all_or_none(workbench: &Workbench, writes: &[(&str, Claim, &[u8])]) -> Result<(), ApiError> {
    for (index, (path, claim, content)) in writes.iter().enumerate() {
        debug_assert!(claim.found().is_none() || index + 1 == writes.len());
        if let Err(error) = claim.write(content) {
            for (written, ..) in &writes[..index] {
                let _ = workbench.folder.remove(written);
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
        workbench.must_be_allowed(&to)?;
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
            if let Err(refusal) = workbench.folder.rename(from, to) {
                moves[..index].iter().try_for_each(|[from, to]| workbench.folder.rename(to, from))?;
                return Err(refusal.into());
            }
        }
        Ok(json(&object!({ "schema": 1, "path": to })))
    })
    .await
}

/// The old and the new path of the map file beside a diagram, if it has one.
fn map_to_take_along(workbench: &Workbench, from: &str, to: &str) -> Option<[String; 2]> {
    let beside = |path: &str| Some(format!("{}.map.toml", path.rsplit_once('.')?.0));
    let [old, new] = [beside(from)?, beside(to)?];
    (has_extension(from, &DIAGRAM_EXTENSIONS) && old != new && workbench.folder.has(&old)).then_some([old, new])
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
