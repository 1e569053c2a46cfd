//! What each command reads, calls and prints.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use itertools::Itertools;

use super::arguments::{self, Command, Format, Target};
use super::console::{self, say, source, warn, with_progress};
use super::{manual, status, summary};
use crate::budget::Monitor;
use crate::conformance::{self, Inputs, Options, Reduction, Report, Verdict};
use crate::engine::{Engine, doctor};
use crate::error::{Diagnostic, ErrorKind, Result};
use crate::explore::{Keep, Program};
use crate::folder::Folder;
use crate::lts::{aut, spelling};
use crate::names::printable;
use crate::output::{Interruptible, write_to};
use crate::report::text::Style;
use crate::report::{self, draw, export, html, junit, table, text};

pub fn run(command: Command, monitor: &Monitor) -> Result<u8> {
    let base = Options { monitor: monitor.clone(), ..Options::default() };
    match command {
        Command::Check(arguments) => check(arguments, base),
        Command::Lts(arguments) => lts(arguments, base),
        Command::Compare(arguments) => compare(arguments, base),
        Command::Align(arguments) => align(arguments, base),
        Command::Compose(arguments) => compose(arguments, base),
        Command::Match(arguments) => find_matches(arguments, base),
        Command::Project(arguments) => project(arguments, base),
        Command::Layout(arguments) => {
            let options = Options { diagrams: arguments.reading.diagram, ..base };
            print(arguments.output.output.as_deref(), &conformance::lay_out(&source(&arguments.model)?, &options)?, 0)
        }
        Command::Serve(arguments) => {
            crate::serve::run(&Folder::new(&arguments.folder)?, arguments.port, limited(&arguments.limits, base))
                .map(|()| 0)
        }
        Command::Doctor { json } => examine(json, base),
        Command::Completions { shell } => print(None, &manual::completions(shell), 0),
        Command::Man => write_to(None, manual::man_page).map(|()| 0),
        Command::Makefile => print(None, include_str!("../../scripts/chorcheck.mk"), 0),
        Command::Summary(arguments) => summary::run(&arguments),
    }
}

/// A reader that has left does not change the verdict.
pub fn print(path: Option<&Path>, text: &str, status: u8) -> Result<u8> {
    match write_to(path, |sink| sink.write_all(text.as_bytes())) {
        Err(error) if error.kind() != ErrorKind::OutputClosed => Err(error),
        _ => Ok(status),
    }
}

fn limited(limits: &arguments::Limits, options: Options) -> Options {
    Options {
        max_states: usize::try_from(limits.max_states).unwrap_or(usize::MAX),
        timeout: Duration::from_secs_f64(limits.timeout),
        max_memory: limits.max_memory.map(|mebibytes| (mebibytes as usize).saturating_mul(1 << 20)),
        ..options
    }
}

fn judged(judging: &arguments::Judging, options: Options) -> Options {
    Options { relations: judging.relation.clone(), engine: judging.engine, ..options }
}

fn style(judging: &arguments::Judging) -> Style {
    Style { colour: console::wants_colour(&io::stdout()), verbose: judging.verbose }
}

fn optional(path: Option<&PathBuf>) -> Result<Option<crate::Source>> {
    path.map(|path| source(path)).transpose()
}

fn read_pair(choreography: &Path, collaboration: Option<&PathBuf>, options: &Options) -> Result<Inputs> {
    let second = collaboration.filter(|path| *path != choreography || choreography != Path::new("-"));
    Inputs::read(&source(choreography)?, optional(second)?.as_ref(), &options.diagrams)
}

fn check(arguments: arguments::Check, base: Options) -> Result<u8> {
    let options = Options {
        map: optional(arguments.naming.map.as_ref())?,
        align: arguments.naming.align,
        allow_open: arguments.allow_open,
        keep: arguments.keep,
        reduce: arguments.reduce,
        diagrams: arguments.reading.diagram,
        ..judged(&arguments.judging, limited(&arguments.limits, base))
    };
    let inputs = read_pair(&arguments.choreography, arguments.collaboration.as_ref(), &options)?;
    let report = with_progress(&options.monitor, || conformance::check(inputs, &options))?;
    if let Some(path) = &arguments.report {
        print(Some(path), &html::of_report(&report), 0)?;
    }
    let status = present(&report, &arguments.judging);
    // Freeing a large diagram piece by piece takes longer than ending the process.
    std::mem::forget(report);
    status
}

fn compare(arguments: arguments::Compare, base: Options) -> Result<u8> {
    let options = Options { keep: arguments.keep, ..judged(&arguments.judging, limited(&arguments.limits, base)) };
    let files = [console::stream(&arguments.left)?, console::stream(&arguments.right)?];
    present(&conformance::compare(files, arguments.dialect, &options)?, &arguments.judging)
}

fn present(report: &Report, judging: &arguments::Judging) -> Result<u8> {
    warn(&report.warnings);
    let text = match judging.format {
        Format::Text => text::render(report, style(judging)),
        Format::Json => report::json(report),
        Format::Junit => junit::of_report(report),
    };
    let status = print(None, &text, status(report.overall()));
    // Times differ from run to run, and standard output must not.
    for run in report.runs.iter().filter(|_| judging.engine == Engine::All) {
        let verdicts = report
            .relations
            .keys()
            .zip(&run.holds)
            .map(|(relation, &holds)| format!("{} {:<9}", relation.title(), Verdict::of(holds).word()))
            .join(" ");
        say(&format!("{:<8} {verdicts} {:>9.3} s", run.engine, run.time.as_secs_f64()));
    }
    status
}

fn lts(arguments: arguments::Lts, base: Options) -> Result<u8> {
    let options = Options {
        map: optional(arguments.naming.map.as_ref())?,
        align: arguments.naming.align,
        reduce: Some(arguments.reduce),
        bound: arguments.bound,
        diagrams: arguments.reading.diagram,
        ..limited(&arguments.limits, base)
    };
    let (path, budget) = (arguments.output.output.as_deref(), options.start());
    let by_extension = || Target::from_str(path?.extension()?.to_str()?, true).ok();
    let target = arguments.to.or_else(by_extension).unwrap_or(Target::Aut);
    let (model, assumptions) = conformance::model_for(
        &source(&arguments.model)?,
        optional(arguments.against.as_ref())?.as_ref(),
        &options,
        &budget,
    )?;
    warn(&model.diagram.warnings);
    text::assumptions(&assumptions, Style { verbose: true, colour: false })
        .iter()
        .for_each(|line| say(&format!("assumption: {}", printable(line))));
    if let Target::Mcrl2 | Target::Pnml = target {
        if arguments.bound.is_some() || arguments.reduce == Reduction::Branching {
            return Err(Diagnostic::new(
                "--bound and --reduce branching apply to a transition system, not to an exported model",
            )
            .remedy("leave the option out, or use --to aut")
            .into());
        }
        let program = if arguments.reduce == Reduction::None {
            Program::full(&model.net)
        } else {
            Program::reduced(&model.net, Keep::default())
        };
        return print(
            path,
            &if target == Target::Pnml { export::pnml(&model, &program)? } else { export::mcrl2(&model, &program) },
            0,
        );
    }
    let system = with_progress(&options.monitor, || conformance::generate(&model, &options, &budget))?;
    if system.is_cut {
        say("warning: the bound has left out some steps, so this is only a part of the system");
    }
    match target {
        Target::Dot => print(path, &draw::system_as_dot(&system.lts), 0),
        Target::Svg => print(path, &draw::system_as_svg(&system.lts)?, 0),
        _ => {
            let spell = if arguments.plain_labels { spelling::identifiers } else { spelling::readable };
            let labels = spell(&system.lts.labels, arguments.dialect);
            write_to(path, |sink| aut::write(&system.lts, &labels, &mut Interruptible(sink, &options.monitor)))
                .map(|()| 0)
        }
    }
}

fn align(arguments: arguments::Align, base: Options) -> Result<u8> {
    let options = Options {
        map: optional(arguments.map.as_ref())?,
        diagrams: arguments.reading.diagram,
        ..limited(&arguments.limits, base)
    };
    let inputs = read_pair(&arguments.choreography, arguments.collaboration.as_ref(), &options)?;
    warn(&[&inputs.diagrams[0].warnings[..], &inputs.diagrams[1].warnings, &inputs.loose_ends].concat());
    let proposal = conformance::propose(&inputs, &options)?;
    print(arguments.output.output.as_deref(), &proposal.to_toml(), 0)?;
    let doubtful = proposal.participants.iter().chain(&proposal.flows).filter(|line| line.doubtful).count();
    say(&format!(
        "Flows: {}. Doubtful lines: {doubtful}. Left over: {}.",
        proposal.flows.len(),
        proposal.leftovers.len()
    ));
    Ok(0)
}

fn compose(arguments: arguments::Compose, base: Options) -> Result<u8> {
    let read = |argument: &PathBuf| {
        // A file whose name holds `=` is still that file.
        let named = argument.to_str().filter(|_| !argument.exists()).and_then(|text| text.split_once('='));
        match named {
            Some((role, path)) => {
                Ok((Some(role.to_owned()).filter(|role| !role.trim().is_empty()), source(Path::new(path))?))
            }
            None => Ok((None, source(argument)?)),
        }
    };
    let processes: Vec<_> = arguments.processes.iter().map(read).collect::<Result<_>>()?;
    let composition = conformance::compose(&processes, &Options { diagrams: arguments.reading.diagram, ..base })?;
    warn(&composition.warnings);
    match composition.outcome {
        Ok(bpmn) => print(arguments.output.output.as_deref(), &bpmn, 0),
        Err(causes) => {
            say("The processes are not well-composed, so nothing is written.");
            causes.iter().for_each(|cause| say(&cause.to_string()));
            Ok(1)
        }
    }
}

fn find_matches(arguments: arguments::Match, base: Options) -> Result<u8> {
    let options = Options {
        diagrams: arguments.reading.diagram,
        draws: arguments.report.is_some(),
        ..judged(&arguments.judging, limited(&arguments.limits, base))
    };
    let (choreography, folder) = (source(&arguments.choreography)?, Folder::new(&arguments.folder)?);
    let matches = with_progress(&options.monitor, || conformance::find_matches(&choreography, &folder, &options))?;
    if let Some(path) = &arguments.report {
        print(Some(path), &html::of_matches(&matches), 0)?;
    }
    if arguments.judging.format != Format::Text {
        matches.skipped.iter().for_each(|fault| say(&format!("skipped: {fault}")));
        matches
            .candidates
            .iter()
            .filter(|(_, files)| files.is_empty())
            .for_each(|(role, _)| say(&format!("warning: there is no candidate for the role {}", printable(role))));
    }
    let text = match arguments.judging.format {
        Format::Text => table::render(&matches, style(&arguments.judging)),
        Format::Json => report::json(&matches),
        Format::Junit => junit::of_matches(&matches),
    };
    print(None, &text, status(matches.overall()))
}

fn project(arguments: arguments::Project, base: Options) -> Result<u8> {
    let options = Options { diagrams: arguments.reading.diagram, ..limited(&arguments.limits, base) };
    let choreography = source(&arguments.choreography)?;
    let projected =
        with_progress(&options.monitor, || conformance::project(&choreography, arguments.role.as_deref(), &options))?;
    let (verdict, style) =
        (projected.report.overall(), Style { colour: console::wants_colour(&io::stderr()), verbose: false });
    let status = print(arguments.output.output.as_deref(), &projected.bpmn, status(verdict))?;
    warn(&projected.report.warnings);
    let report = text::render(&projected.report, style).replacen("he collaboration", "he projection", 1);
    say((report + &style.section("What the roles cannot know", projected.reasons)).trim_end());
    Ok(status)
}

fn examine(as_json: bool, base: Options) -> Result<u8> {
    let checkers = doctor::examine(&Options { timeout: Duration::from_secs(60), ..base }.start());
    let describe = |health: &doctor::Health| {
        let state = match (health.installed, &health.fault) {
            (false, _) => "not installed".to_owned(),
            (true, None) => "installed, and answers the known pairs rightly".to_owned(),
            (true, Some(fault)) => format!("installed, but does not work: {fault}"),
        };
        let facts = [
            ("version", health.version.as_deref()),
            ("program", health.program.as_deref()),
            ("to get it", health.how_to_install),
            ("note", health.caveat),
        ];
        format!(
            "{}: {state}\n{}",
            health.engine,
            facts.into_iter().filter_map(|(name, fact)| Some(format!("  {name}: {}\n", printable(fact?)))).join("")
        )
    };
    let text = if as_json {
        report::json(&serde_json::json!({ "schema": 1, "engines": checkers }))
    } else {
        checkers.iter().map(describe).join("")
    };
    print(None, &text, if checkers.iter().any(|health| health.fault.is_some()) { 2 } else { 0 })
}
