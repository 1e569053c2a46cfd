//! What a modeller is given, and how its work becomes the file again.

use axum::Json;
use axum::extract::{Query, State};
use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde_json::json as object;

use super::modeller_copy;
use super::reply::{Reply, blocking, json};
use super::state::{Shared, version};
use crate::base::error::Result;
use crate::bpmn::layout::Layout;
use crate::bpmn::merge::merge;
use crate::bpmn::{DiagramEntry, Document, Wanted, decode};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OpenRequest {
    path: String,
    diagram: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MergeRequest {
    name: Option<String>,
    original: String,
    opened: String,
    edited: String,
}

pub async fn open(State(workbench): Shared, Query(opening): Query<OpenRequest>) -> Reply {
    blocking(move || {
        let source = workbench.open(&opening.path)?;
        let mut document = Document::parse(&source, &workbench.options.start())?;
        let decode::AsWritten { text: mut original, encoding } = decode::as_written(&source)?;

        let bare = document.root.to_document();
        if ensure_layout(&mut document, opening.diagram.as_deref()) {
            original = merge(&source.name, &original, &bare, &document.root.to_document())?.content;
        }
        let shown = chosen(&document, opening.diagram.as_deref()).ok().map(|entry| entry.origin.id.clone());
        modeller_copy::prepare(&mut document.root, shown.as_deref());

        Ok(json(&object!({
            "schema": 1,
            "version": version(&source.bytes),
            "encoding": encoding.name(),
            "original": original,
            "bpmn": document.root.to_document(),
        })))
    })
    .await
}

pub async fn apply(Json(edit): Json<MergeRequest>) -> Reply {
    blocking(move || {
        let merged = merge(edit.name.as_deref().unwrap_or("`original`"), &edit.original, &edit.opened, &edit.edited)?;
        let content = within_encoding(merged.content, &edit.original);
        Ok(json(&object!({ "schema": 1, "content": content, "conflicts": merged.conflicts })))
    })
    .await
}

/// The diagram that an id or a kind names. Without either, the choreography goes first.
pub fn chosen<'a>(document: &'a Document, choice: Option<&str>) -> Result<&'a DiagramEntry> {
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

/// In a file that declares a narrower encoding than Unicode, characters that it has not had so far become references.
fn within_encoding(content: String, original: &str) -> String {
    if decode::declared_encoding(original.as_bytes()).is_none_or(|label| label.to_lowercase().starts_with("utf")) {
        return content;
    }
    let known: FxHashSet<char> = original.chars().collect();
    let spelled = |letter: char| {
        if letter.is_ascii() || known.contains(&letter) {
            letter.to_string()
        } else {
            format!("&#{};", u32::from(letter))
        }
    };
    content.chars().map(spelled).collect()
}
