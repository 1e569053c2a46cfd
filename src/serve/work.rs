//! The routes that do what the commands of the same names do.

use std::time::Duration;

use axum::Json;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use itertools::Itertools;
use serde::Deserialize;
use serde_json::json as object;

use super::corrections::{self, Corrections, Keys};
use super::reply::{Refusal, Reply, json, typed};
use super::state::{Shared, Workbench};
use super::{editing, jobs, problems};
use crate::bpmn::Document;
use crate::conformance::{self, Inputs, Options, Reduction};
use crate::engine::{Engine, Relation};
use crate::error::Error;
use crate::lts::spelling::Dialect;
use crate::report::table::{self, Table};
use crate::report::{draw, html, junit, text};
use crate::source::Source;

/// A path in the folder, or a file's text.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a path, or an object with `content`")]
enum File {
    Path(String),
    Inline { name: Option<String>, content: String },
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Json,
    Text,
    Junit,
    Html,
    /// For the page: the JSON, with what it shows.
    View,
    Aut,
    Dot,
    Svg,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Process {
    role: Option<String>,
    file: File,
}

/// One form for every route. Each reads the fields that its command has.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Order {
    choreography: Option<File>,
    collaboration: Option<File>,
    model: Option<File>,
    against: Option<File>,
    processes: Vec<Process>,
    role: Option<String>,
    map: Option<File>,
    corrections: Option<Corrections>,
    accept: Option<Keys>,
    withdraw: Option<Keys>,
    reason: String,
    align: bool,
    allow_open: bool,
    relations: Vec<Relation>,
    engine: Engine,
    diagrams: Vec<String>,
    reduce: Option<Reduction>,
    bound: Option<std::num::NonZeroU16>,
    dialect: Dialect,
    format: Format,
    max_states: Option<usize>,
    timeout: Option<f64>,
    job: Option<String>,
}

struct Task<'a> {
    workbench: &'a Workbench,
    order: Order,
    options: Options,
}

impl Task<'_> {
    fn file(&self, file: &File) -> Result<Source, Refusal> {
        match file {
            File::Path(path) => self.workbench.open(path),
            File::Inline { name, content } => Ok(Source::new(name.as_deref().unwrap_or("the request"), content)),
        }
    }

    fn optional(&self, file: Option<&File>) -> Result<Option<Source>, Refusal> {
        file.map(|file| self.file(file)).transpose()
    }

    fn needed(&self, file: Option<&File>, field: &str) -> Result<Source, Refusal> {
        self.optional(file)?
            .ok_or_else(|| Refusal::new(StatusCode::BAD_REQUEST, format!("the field `{field}` is missing")))
    }

    fn choreography(&self) -> Result<Source, Refusal> {
        self.needed(self.order.choreography.as_ref(), "choreography")
    }

    fn inputs(&self) -> Result<Inputs, Refusal> {
        Ok(Inputs::read(
            &self.choreography()?,
            self.optional(self.order.collaboration.as_ref())?.as_ref(),
            &self.options,
        )?)
    }
}

async fn as_job(State(workbench): Shared, Json(order): Json<Order>, work: fn(&Task<'_>) -> Reply) -> Reply {
    jobs::run(workbench.jobs.clone(), order.job.clone(), move |monitor| {
        let limits = &workbench.options;
        let options = Options {
            relations: order.relations.clone(),
            engine: order.engine,
            align: order.align,
            allow_open: order.allow_open,
            diagrams: order.diagrams.clone(),
            reduce: order.reduce,
            bound: order.bound.map(|bound| bound.get().into()),
            draws: matches!(order.format, Format::Html),
            // A request may lower the server's limits, but not raise them.
            max_states: order.max_states.map_or(limits.max_states, |asked| asked.min(limits.max_states)),
            timeout: order
                .timeout
                .and_then(|asked| Duration::try_from_secs_f64(asked).ok())
                .map_or(limits.timeout, |asked| asked.min(limits.timeout)),
            monitor,
            ..limits.clone()
        };
        let mut task = Task { workbench: &workbench, order, options };
        task.options.map = task.optional(task.order.map.as_ref())?;
        work(&task)
    })
    .await
}

fn no_such_format() -> Reply {
    Err(Refusal::new(StatusCode::BAD_REQUEST, "this route does not have that format"))
}

pub async fn read(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let document = Document::parse(&task.needed(task.order.model.as_ref(), "model")?)?;
        let diagram = document.read(editing::chosen(&document, task.order.diagrams.first().map(String::as_str))?)?;
        Ok(json(
            &object!({ "schema": 1, "warnings": diagram.warnings, "problems": problems::of_warnings(&diagram.warnings).collect_vec() }),
        ))
    };
    as_job(workbench, order, work).await
}

pub async fn check(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let report = conformance::check(task.inputs()?, &task.options)?;
        match task.order.format {
            Format::Json => Ok(json(&report)),
            Format::Text => Ok(typed("text/plain", text::render(&report, text::Style::default()))),
            Format::Junit => Ok(typed("application/xml", junit::of_report(&report))),
            Format::Html => Ok(typed("text/html", html::of_report(&report))),
            Format::View => Ok(json(
                &object!({ "verdict": report.overall(), "report": report, "problems": problems::of_report(&report), "html": html::fragment(&report) }),
            )),
            _ => no_such_format(),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn accept(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        // The differences are those under the guesses, so the guesses are kept with them.
        let map = match &task.options.map {
            _ if task.options.align => {
                Source::new("the map", conformance::propose(&task.inputs()?, &task.options)?.to_toml()?)
            }
            Some(map) => map.clone(),
            None => Source::new("the map", ""),
        };
        let map = match (&task.order.accept, task.order.reason.trim(), &task.order.withdraw) {
            (Some(keys), reason, None) if !reason.is_empty() => corrections::accepting(&map, keys, reason)?,
            (None, _, Some(keys)) => corrections::withdrawing(&map, keys)?,
            _ => {
                return Err(Refusal::new(
                    StatusCode::BAD_REQUEST,
                    "give either `accept` and a `reason`, or `withdraw`",
                ));
            }
        };
        Ok(json(&object!({ "schema": 1, "map": map })))
    };
    as_job(workbench, order, work).await
}

pub async fn lts(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let (model, against, budget) = (
            task.needed(task.order.model.as_ref(), "model")?,
            task.optional(task.order.against.as_ref())?,
            task.options.start(),
        );
        let system = conformance::generate(
            &conformance::model_for(&model, against.as_ref(), &task.options, &budget)?.0,
            &task.options,
            &budget,
        )?;
        match task.order.format {
            Format::Json | Format::Aut => {
                let mut aut = Vec::new();
                system
                    .write_aut(task.order.dialect, &mut aut)
                    .map_err(|error| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
                let is_bare = matches!(task.order.format, Format::Aut);
                Ok(if is_bare {
                    typed("text/plain", aut)
                } else {
                    json(&object!({ "schema": 1, "states": system.states(), "aut": String::from_utf8_lossy(&aut) }))
                })
            }
            Format::Dot => Ok(typed("text/plain", draw::system_as_dot(&system.lts))),
            Format::Svg => Ok(typed("image/svg+xml", draw::system_as_svg(&system.lts)?)),
            _ => no_such_format(),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn align(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let inputs = task.inputs()?;
        let propose = |map| conformance::propose(&inputs, &Options { map, ..task.options.clone() });
        let (proposal, set_aside) = match &task.order.corrections {
            Some(corrections) => corrections::with_corrected(task.options.map.as_ref(), corrections, propose)?,
            None => (propose(task.options.map.clone())?, Vec::new()),
        };
        Ok(json(&object!({ "schema": 1, "map": proposal.to_toml()?, "proposal": proposal, "set_aside": set_aside })))
    };
    as_job(workbench, order, work).await
}

pub async fn compose(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let processes: Vec<_> = task
            .order
            .processes
            .iter()
            .map(|process| Ok((process.role.clone(), task.file(&process.file)?)))
            .collect::<Result<_, Refusal>>()?;
        if processes.is_empty() {
            return Err(Error::from(
                crate::Diagnostic::new("there is no process to compose").remedy("list them under `processes`"),
            )
            .into());
        }
        let composition = conformance::compose(&processes, &task.options)?;
        Ok(json(&match composition.outcome {
            Ok(bpmn) => object!({ "schema": 1, "well_composed": true, "bpmn": bpmn, "warnings": composition.warnings }),
            Err(causes) => {
                object!({ "schema": 1, "well_composed": false, "loose_ends": causes, "warnings": composition.warnings })
            }
        }))
    };
    as_job(workbench, order, work).await
}

pub async fn find_matches(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let matches = conformance::find_matches(&task.choreography()?, &task.workbench.folder, &task.options)?;
        match task.order.format {
            Format::Json => Ok(json(&matches)),
            Format::Text => Ok(typed("text/plain", table::render(&matches, text::Style::default()))),
            Format::Junit => Ok(typed("application/xml", junit::of_matches(&matches))),
            Format::Html => Ok(typed("text/html", html::of_matches(&matches))),
            Format::View => {
                let Table { headline, header, rows, remarks, .. } = Table::of(&matches, 200);
                Ok(json(
                    &object!({ "headline": headline, "roles": matches.roles, "header": header, "rows": rows, "remarks": remarks, "skipped": matches.skipped.iter().map(ToString::to_string).collect_vec() }),
                ))
            }
            _ => no_such_format(),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn project(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let projected = conformance::project(&task.choreography()?, task.order.role.as_deref(), &task.options)?;
        Ok(json(&projected))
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
