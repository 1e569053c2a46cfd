//! Checking one pair, and writing its results into its folder.

use std::path::Path;
use std::time::Instant;

use itertools::Itertools;

use super::flags::Flags;
use super::outcome::PairOutcome;
use super::pair::FilePair;
use super::results::{CHECK_LOG, LTS_LOG, REPORT, RESULT, SARIF, SYSTEMS};
use super::table::{self, Cells};
use crate::analysis::conformance::{self, Options, Reduction, Report};
use crate::base::budget::{StopReason, Stoppable};
use crate::base::error::{Diagnostic, Result};
use crate::base::names::printable;
use crate::base::side::Side;
use crate::cli::console::print;
use crate::cli::groups::also_write;
use crate::cli::input;
use crate::files::output::write_to;
use crate::lts::spelling::Dialect;
use crate::report::wording::with_flag;
use crate::report::{Format, Style, render};

/// The most states of a system that is written or counted. The limit of the check itself is the user's.
const MOST_STATES: usize = 1_000_000;

/// An error in the pair's files or in a checker is an outcome too. It fails only if the whole run must end.
pub fn check(pair: &FilePair, flags: &Flags, options: &Options, folder: &Path) -> Result<PairOutcome> {
    try_check(pair, flags, options.clone(), folder).unless_cancelled()?.or_else(|error| {
        let log = lines("error", error.diagnostics());
        print(Some(&folder.join(CHECK_LOG)), &log).map(|()| PairOutcome::error(log))
    })
}

fn try_check(pair: &FilePair, flags: &Flags, mut options: Options, folder: &Path) -> Result<PairOutcome> {
    let mut checking = flags.checking.clone();
    checking.naming.look_beside(&pair.collaboration[0]);
    checking.apply(&mut options)?;

    let (guard, started) = (checking.guard(pair.models())?, Instant::now());
    let report = checking.check((&pair.choreography, &pair.collaboration), &guard, options.clone(), &options.start());
    let report = report.or_stopped()?.unwrap_or_else(|limit| at_limit(pair, &options, limit));
    let mut cells = table::of_report(&report, started.elapsed());
    cells.extend(write_systems(pair, &options, folder)?);

    for (file, format) in [(RESULT, Format::Json), (REPORT, Format::Html), (SARIF, Format::Sarif)] {
        also_write(Some(&folder.join(file)), &report, format)?;
    }
    print(Some(&folder.join(CHECK_LOG)), &lines("warning", &report.warnings))?;

    let style = Style { verbose: flags.verbose, ..checking.naming.style(pair.models(), &pair.collaboration[0]) };
    let details = render(&report, Format::Text, &style);
    Ok(PairOutcome { verdict: Some(report.overall()), headline: headline(&report), details, cells })
}

/// A limit that is reached while the files are read leaves the pair undecided.
fn at_limit(pair: &FilePair, options: &Options, limit: StopReason) -> Report {
    let files = [&pair.choreography, &input::name(&pair.collaboration)].map(|file| file.display().to_string());
    Report::at_limit([&files[0], &files[1]], &options.wanted(), limit)
}

/// Writes the reduced systems, and gives their sizes and those of the full ones. A system that is infinite or too large
/// is no fault of the pair: the log says why its file is missing.
fn write_systems(pair: &FilePair, options: &Options, folder: &Path) -> Result<Cells> {
    let (mut cells, mut log) = (Cells::new(), String::new());
    for side in Side::BOTH {
        if let Err(error) =
            write_system(pair, side, options, &folder.join(SYSTEMS[side]), &mut cells).unless_cancelled()?
        {
            log += &lines("error", error.diagnostics());
        }
    }
    print(Some(&folder.join(LTS_LOG)), &log).map(|()| cells)
}

fn write_system(pair: &FilePair, side: Side, options: &Options, file: &Path, cells: &mut Cells) -> Result<()> {
    let mut options = Options { reduce: Some(Reduction::Confluence), max_states: MOST_STATES, ..options.clone() };
    let budget = options.start();
    let inputs = input::pair(&pair.choreography, &pair.collaboration, &options, &budget)?;
    let (model, _) = conformance::model_in_pair(inputs, side, &options, &budget)?;

    let reduced = conformance::generate(&model, &options, &budget)?;
    write_to(Some(file), |sink| reduced.write_aut(Dialect::Mcrl2, sink))?;
    cells.extend(table::of_system(side, table::REDUCED, &reduced));

    options.reduce = Some(Reduction::None);
    cells.extend(table::of_system(side, table::FULL, &conformance::generate(&model, &options, &budget)?));
    Ok(())
}

/// A pair that passes shows this line alone, so it says what the pass rests on.
fn headline(report: &Report) -> String {
    if !report.well_composed {
        return "not well-composed".to_owned();
    }
    let verdicts = report.relations.iter().map(|(relation, it)| format!("{} {}", relation.name(), it.verdict.word()));
    let rules =
        report.rules.iter().map(|rule| format!("{} {}", printable(rule.requirement.title()), rule.verdict().word()));
    let verdicts = verdicts.chain(rules);
    let caveats = [("doubtful guesses", report.doubts.len()), ("accepted differences", report.accepted.len())];
    let caveats = caveats.into_iter().filter(|&(_, count)| count > 0).map(|(name, count)| format!("; {name}: {count}"));
    format!("{} ({}){}", verdicts.format(", "), report.engine, caveats.format(""))
}

fn lines(level: &str, diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|diagnostic| format!("{level}: {}\n", with_flag(diagnostic))).collect()
}
