//! The routes whose result has a verdict. Each gives it in every format that its command has.

use axum::Json;
use serde::Serialize;
use serde_json::json as object;

use super::problems;
use super::reply::{Reply, json, typed};
use super::request::{ApiCall, ApiRequest, ResponseFormat, as_job, no_such_format};
use super::state::Shared;
use crate::analysis::conformance;
use crate::base::source::Source;
use crate::bpmn::{Document, Wanted};
use crate::report::sheet::{Picture, Sheet};
use crate::report::{self, Presentable, Style, html, render, sheets};

pub async fn check(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        answer(task.order.format, &conformance::check(task.inputs()?, &task.options, &task.budget)?)
    };
    as_job(workbench, order, work).await
}

pub async fn roles(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        let report =
            conformance::check_roles(&task.inputs()?, task.order.role.as_deref(), &task.options, &task.budget)?;
        answer(task.order.format, &report)
    };
    as_job(workbench, order, work).await
}

pub async fn soundness(workbench: Shared, mut order: Json<ApiRequest>) -> Reply {
    let networks = order.take_networks();
    let work = move |task: &ApiCall<'_>| {
        answer(
            task.order.format,
            &conformance::soundness_under(&networks, task.model()?.into(), &task.options, &task.budget)?,
        )
    };
    as_job(workbench, order, work).await
}

pub async fn fix(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        let mended =
            conformance::fix(&task.choreography()?, task.collaboration_file()?.as_ref(), &task.options, &task.budget)?;
        answer(task.order.format, &mended)
    };
    as_job(workbench, order, work).await
}

pub async fn project(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        let format = task.order.format;
        let project = if task.order.coordinate { conformance::coordinate } else { conformance::project };
        let projected = project(&task.choreography()?, task.order.role.as_deref(), &task.options, &task.budget)?;
        if !matches!(format, ResponseFormat::Html | ResponseFormat::View) {
            return answer(format, &projected);
        }

        let document = Document::parse(&Source::new("the generated processes", &projected.bpmn), &task.budget)?;
        let diagram = document.diagram(Wanted::Collaboration, &[])?;
        let sheet = sheets::showing_generated(&projected, Picture::new("Generated", &document, &diagram));
        if let ResponseFormat::View = format {
            view(&projected, &sheet)
        } else {
            Ok(typed("text/html", html::page(&[sheet])))
        }
    };
    as_job(workbench, order, work).await
}

pub fn answer(format: ResponseFormat, result: &impl Presentable) -> Reply {
    let (format, media_type) = match format {
        ResponseFormat::Json => return Ok(json(result)),
        ResponseFormat::View => return view(result, &result.sheet()),
        ResponseFormat::Text => (report::Format::Text, "text/plain"),
        ResponseFormat::Markdown => (report::Format::Markdown, "text/markdown"),
        ResponseFormat::Junit => (report::Format::Junit, "application/xml"),
        ResponseFormat::Html => (report::Format::Html, "text/html"),
        ResponseFormat::Sarif => (report::Format::Sarif, "application/sarif+json"),
        ResponseFormat::Aut | ResponseFormat::Dot | ResponseFormat::Svg => return no_such_format(),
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
