//! The routes that make something, as the commands of the same names do, and those that watch a job.

use axum::Json;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use itertools::Itertools;
use serde_json::json as object;

use super::corrections::{self, SetAside};
use super::judging::answer;
use super::reply::{ApiError, Reply, json, typed};
use super::request::{ApiCall, ApiRequest, ResponseFormat, as_job, no_such_format};
use super::state::Shared;
use crate::analysis::conformance::{self, Options};
use crate::base::error::Error;
use crate::model::align::Proposal;
use crate::report::draw;
use crate::report::sheets::MatchTable;

/// Of a search among combinations, the page shows so many.
const MOST_ROWS: usize = 200;

pub async fn lts(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        let budget = &task.budget;
        let against = task.order.against.as_ref().map(|model| task.document(model)).transpose()?;
        let documents = (task.model()?, against);
        let (model, _) = conformance::model_of(documents.0.clone(), documents.1.clone(), &task.options, budget)?;
        let generate = || conformance::generate(&model, &task.options, budget);
        match task.order.format {
            ResponseFormat::Json | ResponseFormat::Aut => {
                let (system, mut aut) = (generate()?, Vec::new());
                system
                    .write_aut(task.order.dialect, &mut aut)
                    .map_err(|error| ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
                let is_bare = matches!(task.order.format, ResponseFormat::Aut);
                Ok(if is_bare {
                    typed("text/plain", aut)
                } else {
                    json(&object!({ "schema": 1, "states": system.states(), "aut": String::from_utf8_lossy(&aut) }))
                })
            }
            ResponseFormat::Dot => Ok(typed("text/plain", draw::system_as_dot(&generate()?.lts))),
            ResponseFormat::Svg => {
                let picture = conformance::picture_system(&model, documents, &task.options, budget)?;
                Ok(typed("image/svg+xml", draw::system_as_svg(&picture)))
            }
            _ => no_such_format(),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn align(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        let (proposal, set_aside) = proposal(task)?;
        Ok(json(&object!({ "schema": 1, "map": proposal.to_toml()?, "proposal": proposal, "set_aside": set_aside })))
    };
    as_job(workbench, order, work).await
}

/// With the order's corrections, if it has any.
pub fn proposal(task: &ApiCall<'_>) -> Result<(Proposal, Vec<SetAside>), ApiError> {
    let inputs = task.inputs()?;
    let propose = |map| conformance::propose(&inputs, &Options { map, ..task.options.clone() }, &task.budget);
    Ok(match &task.order.corrections {
        Some(corrections) => corrections::propose_corrected(task.options.map.as_ref(), corrections, &propose)?,
        None => (propose(task.options.map.clone())?, Vec::new()),
    })
}

pub async fn compose(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        let processes: Vec<_> = task
            .order
            .processes
            .iter()
            .map(|process| Ok((process.role.clone(), task.file(&process.file)?)))
            .collect::<Result<_, ApiError>>()?;
        if processes.is_empty() {
            return Err(Error::from(
                crate::Diagnostic::new("there is no process to compose").remedy("list them under `processes`"),
            )
            .into());
        }
        let composition = conformance::compose(&processes, &task.options, &task.budget)?;
        Ok(json(&match composition.outcome {
            Ok(bpmn) => object!({ "schema": 1, "well_composed": true, "bpmn": bpmn, "warnings": composition.warnings }),
            Err(causes) => {
                object!({ "schema": 1, "well_composed": false, "loose_ends": causes, "warnings": composition.warnings })
            }
        }))
    };
    as_job(workbench, order, work).await
}

pub async fn find_matches(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        let matches =
            conformance::find_matches(&task.choreography()?, &task.workbench.folder, &task.options, &task.budget)?;
        match task.order.format {
            ResponseFormat::View => {
                let MatchTable { headline, header, mut rows, remarks } = MatchTable::of(&matches);
                rows.truncate(MOST_ROWS);
                Ok(json(
                    &object!({ "headline": headline, "roles": matches.roles, "header": header, "rows": rows, "remarks": remarks, "skipped": matches.skipped.iter().map(ToString::to_string).collect_vec() }),
                ))
            }
            format => answer(format, &matches),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn progress(State(workbench): Shared, Path(name): Path<String>) -> Reply {
    let monitor = workbench.jobs.named(&name)?;
    Ok(json(&object!({ "schema": 1, "states": monitor.states(), "progress": monitor.progress() })))
}

pub async fn cancel(State(workbench): Shared, Path(name): Path<String>) -> Reply {
    workbench.jobs.named(&name)?.cancel();
    Ok(json(&object!({ "schema": 1 })))
}
