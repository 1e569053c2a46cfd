//! The route that accepts a finding, or takes that back. Both change the text of a map file.

use axum::Json;
use axum::http::StatusCode;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::json as object;

use super::reply::{ApiError, Reply, json};
use super::request::{ApiCall, ApiRequest, as_job};
use super::state::Shared;
use super::work::proposal;
use crate::analysis::conformance::{self, Options};
use crate::base::error::Diagnostic;
use crate::base::source::Source;
use crate::model::align::{Addition, Justification, Map, MapEntry, MapText, Table};
use crate::report::Presentable;
use crate::report::accepting::accept_one;
use crate::report::alignment::blank_map;
use crate::report::sheet::Finding;

/// What a finding has under `accept`.
#[derive(Clone, Default, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct RequestKeys {
    messages: Vec<String>,
    choreography: Vec<String>,
    collaboration: Vec<String>,
    findings: Vec<String>,
}

impl RequestKeys {
    pub fn of(finding: &Finding) -> Self {
        let [choreography, collaboration] = finding.accept.branches.clone();
        Self {
            messages: finding.accept.messages.clone(),
            choreography,
            collaboration,
            findings: finding.accept.findings.clone(),
        }
    }

    /// None unless the fault is on the line of an accepted entry.
    pub fn at_fault(map: &Map, fault: &Diagnostic) -> Option<Self> {
        let on_line = |entries: &[MapEntry<Justification>]| {
            entries.iter().filter(|entry| Some(entry.line) == fault.line).map(|entry| entry.key.clone()).collect()
        };
        let [choreography, collaboration] = [on_line(&map.accepted.choreography), on_line(&map.accepted.collaboration)];
        let (messages, findings) = (on_line(&map.accepted.messages), on_line(&map.accepted.findings));
        let keys = Self { messages, choreography, collaboration, findings };
        (fault.file.as_ref() == Some(&map.file) && keys != Self::default()).then_some(keys)
    }

    fn each(&self) -> impl Iterator<Item = (Table, &String)> {
        let tables = [
            (Table::ACCEPTED_MESSAGES, &self.messages),
            (Table::ACCEPTED_IN_CHOREOGRAPHY, &self.choreography),
            (Table::ACCEPTED_IN_COLLABORATION, &self.collaboration),
            (Table::ACCEPTED_FINDINGS, &self.findings),
        ];
        tables.into_iter().flat_map(|(table, keys)| keys.iter().map(move |key| (table, key)))
    }
}

pub async fn accept(workbench: Shared, order: Json<ApiRequest>) -> Reply {
    let work = |task: &ApiCall<'_>| {
        // The findings are those under the guesses, so the guesses are kept with them.
        let map = match &task.options.map {
            _ if task.options.align => Source::new("the map", proposal(task)?.0.to_toml()?),
            Some(map) => map.clone(),
            None => Source::new("the map", ""),
        };
        let map = match (&task.order.accept, task.order.reason.trim(), &task.order.withdraw) {
            (Some(keys), reason, None) if !reason.is_empty() => accepting(task, map, keys, reason)?,
            (None, _, Some(keys)) => {
                let mut text = MapText::of(&Map::parse(&map)?, "");
                keys.each().for_each(|(table, key)| text.remove(table, key));
                text.finish()?
            }
            _ => {
                return Err(ApiError::new(
                    StatusCode::BAD_REQUEST,
                    "give either `accept` and a `reason`, or `withdraw`",
                ));
            }
        };
        Ok(json(&object!({ "schema": 1, "map": map })))
    };
    as_job(workbench, order, work).await
}

/// The diagrams are checked again, to record what is seen there. Without diagrams, the entry is a bare reason.
fn accepting(task: &ApiCall<'_>, source: Source, keys: &RequestKeys, reason: &str) -> Result<String, ApiError> {
    let map = Map::parse(&source)?;
    let options = &Options { map: Some(source), records: true, advises: false, ..task.options.clone() };
    let among =
        |findings: Vec<Finding>| findings.into_iter().find(|it| it.can_be_accepted() && RequestKeys::of(it) == *keys);

    let finding = if task.has_pair() {
        // A report that has stopped at loose ends shows what lies behind them.
        let open = Options { allow_open: true, ..options.clone() };
        let mut found = among(conformance::check(task.inputs()?, options, &task.budget)?.sheet().findings);
        if found.is_none() {
            found = among(conformance::check(task.inputs()?, &open, &task.budget)?.sheet().findings);
        }
        if found.is_none() {
            found = among(
                conformance::check_roles(&task.inputs()?, task.order.role.as_deref(), options, &task.budget)?
                    .sheet()
                    .findings,
            );
        }
        found
    } else if task.order.model.is_some() {
        among(conformance::soundness(task.model()?.into(), options, &task.budget)?.sheet().findings)
    } else {
        let mut text = MapText::of(&map, &blank_map());
        text.add(&keys.each().map(|(table, key)| Addition::new(table, key, reason)).collect_vec());
        return Ok(text.finish()?);
    };
    let gone = || ApiError::new(StatusCode::CONFLICT, "the diagrams no longer have this finding; check them again");
    Ok(accept_one(&map, &finding.ok_or_else(gone)?, reason)?)
}
