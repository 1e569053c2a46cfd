//! The route that adds the booking example to the folder.

use axum::extract::{Query, State};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::json as object;

use super::reply::{Reply, blocking, json};
use super::repository::write_all_or_none;
use super::state::Shared;

macro_rules! booking {
    ($($path:literal),*) => { [$(($path, include_str!(concat!("../../fixtures/booking/", $path)))),*] };
}
const FILES: [(&str, &str); 8] = booking![
    "choreography.bpmn",
    "collaboration-abd.bpmn",
    "processes/a.bpmn",
    "processes/b.bpmn",
    "processes/c.bpmn",
    "processes/d.bpmn",
    "processes/e.bpmn",
    "processes/f.bpmn"
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExampleQuery {
    /// An inner folder to put it in.
    folder: Option<String>,
}

pub async fn add(State(workbench): Shared, Query(ExampleQuery { folder }): Query<ExampleQuery>) -> Reply {
    blocking(move || {
        let paths = FILES.map(|(name, _)| folder.as_deref().into_iter().chain([name]).join("/"));
        let _writing = workbench.writing();
        paths.iter().try_for_each(|path| workbench.must_be_new(path))?;

        let mut writes = Vec::new();
        for (path, (_, content)) in paths.iter().zip(FILES) {
            writes.push((path.as_str(), workbench.claim(path, None)?, content.as_bytes()));
        }
        write_all_or_none(&workbench, &writes)?;
        Ok(json(&object!({ "schema": 1, "paths": paths })))
    })
    .await
}
