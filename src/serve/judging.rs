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
use crate::report::{self, Presentable, Style, html, render, sheets};

pub async fn check(workbench: Shared, order: Json<Order>) -> Reply {
    let work =
        |task: &Task<'_>| answer(task.order.format, &conformance::check(task.inputs()?, &task.options, &task.budget)?);
    as_job(workbench, order, work).await
}

pub async fn roles(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let report =
            conformance::check_roles(&task.inputs()?, task.order.role.as_deref(), &task.options, &task.budget)?;
        answer(task.order.format, &report)
    };
    as_job(workbench, order, work).await
}

pub async fn soundness(workbench: Shared, mut order: Json<Order>) -> Reply {
    let networks = order.take_networks();
    let work = move |task: &Task<'_>| {
        answer(
            task.order.format,
            &conformance::soundness_under(&networks, task.model()?.into(), &task.options, &task.budget)?,
        )
    };
    as_job(workbench, order, work).await
}

pub async fn fix(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let mended =
            conformance::fix(&task.choreography()?, task.collaboration_file()?.as_ref(), &task.options, &task.budget)?;
        answer(task.order.format, &mended)
    };
    as_job(workbench, order, work).await
}

pub async fn project(workbench: Shared, order: Json<Order>) -> Reply {
    let work = |task: &Task<'_>| {
        let format = task.order.format;
        let project = if task.order.coordinate { conformance::coordinate } else { conformance::project };
        let projected = project(&task.choreography()?, task.order.role.as_deref(), &task.options, &task.budget)?;
        if !matches!(format, Format::Html | Format::View) {
            return answer(format, &projected);
        }

        let document = Document::parse(&Source::new("the generated processes", &projected.bpmn), &task.budget)?;
        let diagram = document.diagram(Wanted::Collaboration, &[])?;
        let sheet = sheets::showing_generated(&projected, Picture::new("Generated", &document, &diagram));
        if let Format::View = format { view(&projected, &sheet) } else { Ok(typed("text/html", html::page(&[sheet]))) }
    };
    as_job(workbench, order, work).await
}

pub fn answer(format: Format, result: &impl Presentable) -> Reply {
    let (format, media_type) = match format {
        Format::Json => return Ok(json(result)),
        Format::View => return view(result, &result.sheet()),
        Format::Text => (report::Format::Text, "text/plain"),
        Format::Markdown => (report::Format::Markdown, "text/markdown"),
        Format::Junit => (report::Format::Junit, "application/xml"),
        Format::Html => (report::Format::Html, "text/html"),
        Format::Sarif => (report::Format::Sarif, "application/sarif+json"),
        Format::Aut | Format::Dot | Format::Svg => return no_such_format(),
    };
    Ok(typed(media_type, render(result, format, &Style::default())))
}

fn view(result: &impl Serialize, sheet: &Sheet<'_>) -> Reply {
    Ok(json(&object!({
        "verdict": sheet.verdict,
        "headline": sheet.headline,
        "report": result,
        "problems": problems::of(sheet),
        "accepted": problems::entries(sheet),
        "html": html::fragment_of(sheet),
    })))
}
