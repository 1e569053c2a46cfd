//! Colour, how much a terminal is shown, and how users' text is kept from steering it.

use super::wording::counted;
use crate::analysis::conformance::Verdict;
use crate::base::names::printable;

/// Nobody reads more of a name in quotes, or of a line.
const LONGEST_NAME: usize = 100;
const LONGEST_LINE: usize = 800;

#[derive(Clone, Debug)]
pub struct Style {
    pub colour: bool,
    /// Nothing is left out or cut short.
    pub verbose: bool,
    /// The files of the command, as words for a shell.
    pub models: String,
    /// The map file that the next command should write, as such a word.
    pub map: String,
}

impl Default for Style {
    fn default() -> Self {
        Self { colour: false, verbose: false, models: "FILES".to_owned(), map: "MAP.toml".to_owned() }
    }
}

impl Style {
    pub fn in_full() -> Self {
        Self { verbose: true, ..Self::default() }
    }

    pub fn verdict(&self, verdict: Verdict, text: &str) -> String {
        self.painted(["1;32", "1;31", "1;33"][verdict as usize], text)
    }

    pub fn bold(&self, text: &str) -> String {
        self.painted("1", text)
    }

    fn painted(&self, code: &str, text: &str) -> String {
        if self.colour { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_owned() }
    }

    /// The first `most` of `lines`, and how many are left out.
    pub fn shortened(&self, mut lines: Vec<String>, most: usize) -> Vec<String> {
        if !self.verbose && lines.len() > most + 1 {
            let more = lines.split_off(most).len();
            lines.push(format!("and {} (see --verbose)", counted(more, "more line")));
        }
        lines
    }

    /// A sentence that may hold users' text, as one harmless line of a bearable length.
    pub fn line(&self, sentence: &str) -> String {
        let line = inert(&printable(sentence));
        if self.verbose {
            return line;
        }
        let line = with_short_names(&line);
        if line.chars().count() <= LONGEST_LINE {
            return line;
        }
        let kept = cut(&line, LONGEST_LINE);
        kept.rsplit_once(". ").map(|(sentences, _)| format!("{sentences}. ...")).unwrap_or(kept)
    }

    /// The same for a name that stands by itself.
    pub fn name(&self, name: &str) -> String {
        self.line(&if self.verbose { name.to_owned() } else { cut(name, LONGEST_NAME) })
    }
}

/// A name begins at a quotation mark that begins a word, so that a mark inside a name opens no other.
fn with_short_names(line: &str) -> String {
    let (mut short, mut is_name) = (String::new(), false);
    for (index, part) in line.split('"').enumerate() {
        if index > 0 {
            is_name = !is_name && (short.is_empty() || short.ends_with([' ', '(', '[']));
            short.push('"');
        }
        short += &if is_name { cut(part, LONGEST_NAME) } else { part.to_owned() };
    }
    short
}

fn cut(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(end, _)| format!("{}...", &text[..end]))
}

/// The lines, with a backslash wherever GitHub Actions or Azure Pipelines would read a command to the runner.
pub fn inert(lines: &str) -> String {
    let line = |line: &str| {
        let (indent, rest) = line.split_at(line.len() - line.trim_start().len());
        let escape = if rest.starts_with("::") { "\\" } else { "" };
        format!("{indent}{escape}{}", rest.replace("##[", "##\\[").replace("##vso[", "##vso\\["))
    };
    lines.split('\n').map(line).collect::<Vec<_>>().join("\n")
}
