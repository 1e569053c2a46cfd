//! Each page is followed as a reader would, in a folder of its own that has the fixtures.
//!
//! | A block of | Is |
//! | --- | --- |
//! | `console` | Commands after `$ `, each with its output. A paragraph `...` stands for those that are left out. |
//! | `diff` | An edit. Its first line is `+++ FILE`, and its other lines stand together in that file. |

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use itertools::Itertools;

use super::page::{self, assert_current};
use super::picture::cut_out;
use crate::support::*;

const TUTORIAL: &str = "docs/tutorial.md";
const GAP: &str = "...";

struct Reader {
    _scratch: Scratch,
    folder: PathBuf,
    /// That of the last command, for `echo $?`.
    status: i32,
}

impl Reader {
    fn new() -> Self {
        let scratch = Scratch::new();
        for file in ["fixtures", "docs/tutorial"].into_iter().flat_map(files_in) {
            scratch.write(file.to_str().unwrap(), fs::read(&file).unwrap());
        }
        Self { folder: scratch.path("").into(), _scratch: scratch, status: 0 }
    }

    /// Gives the page with the output as it is today.
    fn follow(&mut self, page: &str) -> String {
        let (mut rewritten, mut lines) = (String::new(), page.lines());
        while let Some(line) = lines.next() {
            rewritten.extend([line, "\n"]);
            if let Some(kind @ ("console" | "diff")) = line.strip_prefix("```") {
                let block: String =
                    lines.by_ref().take_while(|line| *line != "```").flat_map(|line| [line, "\n"]).collect();
                rewritten += &if kind == "console" { self.type_in(&block) } else { self.edit(block) };
                rewritten += "```\n";
            }
        }
        rewritten
    }

    fn type_in(&mut self, block: &str) -> String {
        let exchanges = block.strip_prefix("$ ").expect("a transcript begins with a command").split("\n$ ");
        let retyped = exchanges.map(|exchange| {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let output = excerpt(&self.run(command), shown);
            format!("$ {command}\n{output}").trim_end().to_owned()
        });
        retyped.collect_vec().join("\n") + "\n"
    }

    /// On a machine with no checker installed, and outside the make that may be running the tests.
    fn run(&mut self, command: &str) -> String {
        if let Some(folder) = command.strip_prefix("cd ") {
            self.folder.push(folder);
            return String::new();
        }

        let path = format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; (exit {}); {command}", self.status)]).current_dir(&self.folder);
        let ran = finish(shell.env_clear().env("PATH", path).env("CHORCHECK_MCRL2", "no such folder"));

        // So that no error finds its way into the manual as the output of an example.
        assert!([0, 1, 3].contains(&ran.status), "{command}\n{}", ran.stdout);
        self.status = ran.status;
        ran.stdout
    }

    fn edit(&self, block: String) -> String {
        let (header, lines) = block.split_once('\n').unwrap();
        let file = self.folder.join(header.strip_prefix("+++ ").expect("an edit begins with its file"));
        let [before, after] = ['+', '-'].map(|other| {
            let kept = lines.lines().filter(|line| !line.starts_with(other));
            kept.flat_map(|line| [line.get(1..).unwrap_or_default(), "\n"]).collect::<String>()
        });

        let text = fs::read_to_string(&file).unwrap_or_default();
        assert_eq!(text.matches(&before).count(), 1, "this edit does not fit:\n{block}\n{text}");
        fs::write(file, text.replacen(&before, &after, 1)).unwrap();
        block
    }
}

/// The paragraphs of `output` that the page shows. One that follows a gap is found by its first line.
fn excerpt(output: &str, shown: &str) -> String {
    let shown = shown.trim_end().split("\n\n").collect_vec();
    if !shown.contains(&GAP) {
        return output.to_owned();
    }

    let mut paragraphs = output.trim_end().split("\n\n");
    let previous = std::iter::once("").chain(shown.iter().copied());
    let current = shown.iter().zip(previous).map(|(&paragraph, previous)| match (previous, paragraph) {
        (_, GAP) => Some(GAP),
        (GAP, _) => paragraphs.find(|found| found.lines().next() == paragraph.lines().next()),
        _ => paragraphs.next(),
    });
    let mut excerpt: Vec<_> =
        current.collect::<Option<_>>().unwrap_or_else(|| panic!("{shown:#?} is not in:\n{output}"));
    if shown.last() != Some(&GAP) {
        excerpt.extend(paragraphs);
    }
    excerpt.join("\n\n")
}

#[test]
fn the_tutorial_ends_in_a_green_verify() {
    let mut reader = Reader::new();
    assert_current(TUTORIAL, &reader.follow(&read(TUTORIAL)));
    assert_has(&read(reader.folder.join("build/verify/summary.txt")), &["bbc holds", "accepted differences: 1"]);

    for (name, report, caption, finding) in [
        ("choreography", "report.html", "Choreography", None),
        ("collaboration", "report.html", "Collaboration", None),
        ("no-flow", "report.html", "Choreography", Some(0)),
        ("deadlock", "report.html", "Collaboration", Some(1)),
        ("mended", "build/verify/collaboration/report.html", "Collaboration", None),
    ] {
        assert_current(
            format!("docs/tutorial/{name}.svg"),
            &cut_out(&read(reader.folder.join(report)), caption, finding),
        );
    }
}

#[test]
fn the_other_pages_show_real_output() {
    for page in page::all().into_iter().filter(|page| page != Path::new(TUTORIAL)) {
        let text = read(&page);
        if text.contains("```console") {
            assert_current(&page, &Reader::new().follow(&text));
        }
    }
}
