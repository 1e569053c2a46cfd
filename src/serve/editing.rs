//! What a modeller is given, and how its work becomes the file again.

use axum::Json;
use axum::extract::{Query, State};
use serde::Deserialize;

use super::merge::merge;
use super::reply::{Reply, blocking, json};
use super::state::{Shared, version};
use crate::bpmn::layout::Layout;
use crate::bpmn::xml::{Child, Element};
use crate::bpmn::{Document, Entry, Wanted, decode, unprefixed};
use crate::error::Result;
use crate::source::Source;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Opening {
    path: String,
    diagram: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Edit {
    name: Option<String>,
    original: String,
    opened: String,
    edited: String,
}

pub async fn open(State(workbench): Shared, Query(opening): Query<Opening>) -> Reply {
    blocking(move || {
        let source = workbench.open(&opening.path)?;
        let mut document = Document::parse(&source)?;
        let mut original = in_utf8(&source)?;

        let bare = document.root.to_document();
        if ensure_layout(&mut document, opening.diagram.as_deref()) {
            original = merge(&source.name, &original, &bare, &document.root.to_document())?.content;
        }
        if let Ok(entry) = chosen(&document, opening.diagram.as_deref()) {
            let shown = entry.origin.id.clone();
            put_drawing_first(&mut document.root, &shown);
        }

        let (version, bpmn) = (version(&source.bytes), document.root.to_document());
        Ok(json(&serde_json::json!({ "schema": 1, "version": version, "original": original, "bpmn": bpmn })))
    })
    .await
}

pub async fn apply(Json(edit): Json<Edit>) -> Reply {
    blocking(move || {
        let merged = merge(edit.name.as_deref().unwrap_or("`original`"), &edit.original, &edit.opened, &edit.edited)?;
        Ok(json(&serde_json::json!({ "schema": 1, "content": merged.content, "conflicts": merged.conflicts })))
    })
    .await
}

/// The diagram that an id or a kind names. Without either, the choreography goes first.
pub fn chosen<'a>(document: &'a Document, choice: Option<&str>) -> Result<&'a Entry> {
    let choices = Vec::from_iter(choice.map(str::to_owned));
    Document::check_choices(&[document], &choices)?;
    let is_choreography = choice.is_none() && document.offers(Wanted::Choreography);
    document.select(if is_choreography { Wanted::Choreography } else { Wanted::Any }, &choices)
}

/// Lays the diagram out if it can be read and has no layout, and says whether it did.
pub fn ensure_layout(document: &mut Document, choice: Option<&str>) -> bool {
    let diagram = chosen(document, choice).and_then(|entry| document.read(entry)).ok();
    let bare = diagram.filter(|diagram| Layout::read(document, diagram).shapes.is_empty());
    bare.inspect(|diagram| document.lay_out(diagram)).is_some()
}

/// A modeller opens the first drawing that it can show.
fn put_drawing_first(root: &mut Element, shown: &str) {
    root.children.sort_by_key(|child| match child {
        Child::Element(drawing) if drawing.local_name() == "BPMNDiagram" => {
            let plane = drawing.elements().find(|plane| plane.attribute("bpmnElement").map(unprefixed) == Some(shown));
            Some(std::cmp::Reverse(plane.map(|plane| plane.elements().count())))
        }
        _ => None,
    });
}

/// The file's text, declared as UTF-8. If that is what it is, it keeps its line ends and its byte order mark.
fn in_utf8(source: &Source) -> Result<String> {
    let (decoded, _) = decode::decode(source)?;
    let is_as_decoded = |text: &&str| text.trim_start_matches('\u{feff}').replace("\r\n", "\n") == decoded;
    let mut text = match str::from_utf8(&source.bytes).ok().filter(is_as_decoded) {
        Some(text) => text.to_owned(),
        None if source.bytes.contains(&b'\r') => decoded.replace('\n', "\r\n"),
        None => decoded,
    };

    if let Some(label) = encoding_label(&text).filter(|label| !text[label.clone()].eq_ignore_ascii_case("utf-8")) {
        text.replace_range(label, "UTF-8");
    }
    Ok(text)
}

fn encoding_label(text: &str) -> Option<std::ops::Range<usize>> {
    let declaration = &text[..text.find("?>")?];
    declaration.trim_start_matches('\u{feff}').trim_start().strip_prefix("<?xml")?;
    let keyword = declaration.find("encoding")?;
    let start = keyword + declaration[keyword..].find(['"', '\''])? + 1;
    Some(start..start + declaration[start..].find(['"', '\''])?)
}
