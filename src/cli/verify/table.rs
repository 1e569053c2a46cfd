//! `summary.csv`: a row for each pair, with verdicts, sizes and times.

use std::collections::BTreeMap;
use std::time::Duration;

use itertools::iproduct;

use crate::analysis::conformance::{Report, System, Verdict};
use crate::base::error::{Diagnostic, Result};
use crate::base::side::Side;
use crate::lts::equivalence::Relation;

const BUILTIN: &str = "builtin";
const ENGINES: [&str; 3] = [BUILTIN, "mcrl2", "cadp"];
const EQUIVALENCES: [Relation; 3] = [Relation::Tbc, Relation::Bbc, Relation::Failures];
pub const FULL: &str = "full";
pub const REDUCED: &str = "reduced";

pub type Cells = BTreeMap<String, String>;

fn columns() -> Vec<String> {
    let relations = EQUIVALENCES.into_iter().chain([Relation::Completion]).map(Relation::name);
    let by_engine = iproduct!(ENGINES, EQUIVALENCES.map(Relation::name).into_iter().chain(["seconds"]));
    let sizes = iproduct!(Side::BOTH.map(Side::noun), [FULL, REDUCED], ["states", "transitions"]);
    (["pair", "result", "verdict"].into_iter().chain(relations).chain(["seconds"]).map(str::to_owned))
        .chain(by_engine.map(|(engine, cell)| format!("{engine}_{cell}")))
        .chain(sizes.map(|(side, form, count)| format!("{side}_{form}_{count}")))
        .collect()
}

/// The verdicts and times of a check that has taken `time` in all.
pub fn of_report(report: &Report, time: Duration) -> Cells {
    let seconds = |time: Duration| format!("{:.6}", time.as_secs_f64());
    let mut cells = Cells::from([("seconds".to_owned(), seconds(time))]);
    cells.extend(
        report.relations.iter().map(|(relation, it)| (relation.name().to_owned(), it.verdict.word().to_owned())),
    );

    let compared = report.relations.iter().filter(|(relation, _)| EQUIVALENCES.contains(relation));
    let mut add = |engine: &str, verdicts: Vec<Verdict>, time: Duration| {
        let words =
            compared.clone().zip(verdicts).map(|((relation, _), verdict)| (relation.name(), verdict.word().to_owned()));
        cells
            .extend(words.chain([("seconds", seconds(time))]).map(|(cell, value)| (format!("{engine}_{cell}"), value)));
    };
    // Where no two finite systems were handed to an engine, the built-in one has decided by another method.
    if report.runs.is_empty() && !report.has_stopped_short() {
        add(BUILTIN, compared.clone().map(|(_, outcome)| outcome.verdict).collect(), time);
    }
    for run in &report.runs {
        add(run.engine, run.holds.iter().copied().map(Verdict::of).collect(), run.time);
    }
    cells
}

/// `form` is [`FULL`] or [`REDUCED`].
pub fn of_system(side: Side, form: &str, system: &System) -> Cells {
    let counts = [("states", system.states()), ("transitions", system.transitions().count())];
    counts.into_iter().map(|(name, count)| (format!("{}_{form}_{name}", side.noun()), count.to_string())).collect()
}

pub fn to_csv(rows: &[Cells]) -> Result<Vec<u8>> {
    let (columns, mut writer) = (columns(), csv::Writer::from_writer(Vec::new()));
    let rows = rows
        .iter()
        .map(|row| columns.iter().map(|it| row.get(it).map_or_else(String::new, |cell| as_text(cell))).collect());
    let failed = |cause: String| Diagnostic::new(format!("cannot write the table: {cause}"));
    for record in std::iter::once(columns.clone()).chain(rows) {
        writer.write_record(&record).map_err(|error| failed(error.to_string()))?;
    }
    Ok(writer.into_inner().map_err(|error| failed(error.to_string()))?)
}

/// A spreadsheet takes a cell that begins with one of these signs for a formula.
fn as_text(cell: &str) -> String {
    if cell.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell.to_owned() }
}
