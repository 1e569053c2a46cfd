//! The routes whose result has a verdict. Each gives it in every format that its command has.

use axum::Json;
use serde::Serialize;
use serde_json::json as object;

use super::order::{Format, Order, Task, as_job, no_such_format};
use super::problems;
use super::reply::{Reply, json, typed};
use super::state::Shared;
use crate::analysis::conformance;
use crate::base::source::Source;
use crate::bpmn::{Document, Wanted};
use crate::report::sheet::{Picture, Sheet};
use crate::report::text::{self, Style};
use crate::report::{self, html, junit, projection, sarif, sheets};

pub async fn check(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let report = conformance::check(task.inputs()?, &task.options)?;
        match task.order.format {
            Format::Text => Ok(typed("text/plain", text::render(&report, Style::default()))),
            Format::Junit => Ok(typed("application/xml", junit::of_report(&report))),
            format => answer(format, &report, sheets::of_report(&report)),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn roles(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let report = conformance::check_roles(&task.inputs()?, task.order.role.as_deref(), &task.options)?;
        match task.order.format {
            Format::Text => Ok(typed("text/plain", report::roles::text(&report, Style::default()))),
            Format::Junit => Ok(typed("application/xml", report::roles::junit(&report))),
            format => answer(format, &report, sheets::of_roles(&report)),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn soundness(workbench: Shared, mut order: Json<Order>) -> Reply {
    let networks = order.take_networks();
    let work = move |task: &Task<'_>| {
        let results = conformance::soundness_under(&networks, task.model()?.into(), &task.options)?;
        let style = Style::default();
        match (task.order.format, &results[..]) {
            (Format::Junit, _) => Ok(typed("application/xml", report::soundness::junit(&results))),
            (Format::Text, [only]) => Ok(typed("text/plain", report::soundness::text(only, style))),
            (Format::Text, _) => Ok(typed("text/plain", report::soundness::text_of_all(&results, style))),
            (format, [only]) => answer(format, only, sheets::of_soundness(only)),
            (Format::Json, _) => Ok(typed("application/json", report::soundness::json_of_all(&results))),
            (format, _) => answer(format, &results, sheets::of_soundness_under_all(&results)),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn fix(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let mended = conformance::fix(&task.choreography()?, task.collaboration_file()?.as_ref(), &task.options)?;
        match task.order.format {
            Format::Text => Ok(typed("text/plain", report::mending::text(&mended, Style::default()))),
            Format::Junit => Ok(typed("application/xml", junit::of_report(&mended.report))),
            format => answer(format, &mended, sheets::of_mended(&mended)),
        }
    };
    as_job(workbench, order, work).await
}

pub async fn project(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let project = match task.order.format {
            _ if task.order.coordinate => conformance::coordinate,
            Format::Json => conformance::project_with_advice,
            _ => conformance::project,
        };
        let projected = project(&task.choreography()?, task.order.role.as_deref(), &task.options)?;
        match task.order.format {
            Format::Json => Ok(json(&projected)),
            Format::Text => Ok(typed("text/plain", projection::render(&projected, Style::default()))),
            format => {
                let document = Document::parse(&Source::new("the generated processes", &projected.bpmn))?;
                let diagram = document.diagram(Wanted::Collaboration, &[])?;
                answer(
                    format,
                    &projected,
                    sheets::of_projection(&projected, Picture::new("Generated", &document, &diagram)),
                )
            }
        }
    };
    as_job(workbench, order, work).await
}

/// The formats that are made in the same way from any result.
fn answer(format: Format, result: &impl Serialize, sheet: Sheet<'_>) -> Reply {
    match format {
        Format::Json => Ok(json(result)),
        Format::Html => Ok(typed("text/html", html::page(&[sheet]))),
        Format::Sarif => Ok(typed("application/sarif+json", sarif::log(&[sheet]))),
        Format::View => Ok(json(&object!({
            "verdict": sheet.verdict,
            "headline": sheet.headline,
            "report": result,
            "problems": problems::of(&sheet),
            "accepted": Vec::from_iter(sheet.findings.iter().filter(|one| one.code == "accepted").map(|one| &one.text)),
            "html": html::fragment_of(&sheet),
        }))),
        _ => no_such_format(),
    }
}
