//! The `fix` command line that makes the edits which a check advises.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use itertools::Itertools;

use super::groups::MapArgs;
use super::shell::{path, quoted};
use crate::analysis::conformance::{Options, Report};

/// Only a collaboration that is one file can be mended.
pub fn offer(report: &mut Report, choreography: &Path, collaboration: &[PathBuf], naming: &MapArgs, options: &Options) {
    let files = std::iter::once(choreography).chain(collaboration.iter().map(PathBuf::as_path)).collect_vec();
    if files.len() > 2 || files.iter().any(|file| file.is_dir() || *file == Path::new("-")) {
        return;
    }

    report.fix_command = report.repair.as_ref().map(|_| command(&files, naming, options));
    if let Some(provisional) = report.provisional.as_mut().filter(|provisional| provisional.repair.is_some()) {
        provisional.fix_command =
            Some(command(&files, naming, &Options { align: true, allow_open: true, ..options.clone() }));
    }
}

fn command(files: &[&Path], naming: &MapArgs, options: &Options) -> String {
    let mut words = vec!["chorcheck".to_owned(), "fix".to_owned()];
    words.extend(files.iter().map(|file| path(file)));
    words.extend(naming.map.iter().map(|map| format!("--map {}", path(map))));
    words.extend(naming.no_map.then(|| "--no-map".to_owned()));
    words.extend(options.align.then(|| "--align".to_owned()));
    words.extend(options.allow_open.then(|| "--allow-open".to_owned()));
    words.extend(options.diagrams.iter().map(|diagram| format!("--diagram={}", quoted(diagram))));
    if options.wanted() != Options::default().wanted() {
        words.push(format!("--relation {}", options.wanted().iter().map(value).join(",")));
    }
    if !options.communication().is_default() {
        words.push(format!("--network {} --observe {}", value(&options.network), value(&options.observe)));
    }
    words.extend(
        (options.platform != Options::default().platform).then(|| format!("--platform {}", value(&options.platform))),
    );
    words.join(" ") + " -o mended.bpmn"
}

fn value(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
