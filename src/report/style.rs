//! Colour, headings and how much a terminal is shown.

use itertools::Itertools;

use super::wording::Voice;
use crate::analysis::conformance::Verdict;
use crate::base::names::printable;

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub colour: bool,
    /// Nothing is cut short.
    pub verbose: bool,
}

impl Style {
    pub fn verdict(self, verdict: Verdict, text: &str) -> String {
        self.painted(["1;32", "1;31", "1;33"][verdict as usize], text)
    }

    pub fn voice(self) -> Voice {
        if self.verbose { Voice::Exact } else { Voice::Plain }
    }

    /// Only a verbose report has the id.
    pub fn with_id(self, text: String, id: &str) -> String {
        if self.verbose { format!("{text} [{id}]") } else { text }
    }

    pub fn bold(self, text: &str) -> String {
        self.painted("1", text)
    }

    fn painted(self, code: &str, text: &str) -> String {
        if self.colour { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_owned() }
    }

    /// The first `most` of `items`, and how many are left out.
    pub fn shortened(self, mut items: Vec<String>, most: usize) -> Vec<String> {
        if !self.verbose && items.len() > most + 1 {
            let more = items.split_off(most).len();
            items.push(format!("and {more} more (see --verbose)"));
        }
        items
    }

    /// The same, but keeping the end, which is where a run goes wrong.
    pub fn ending(self, mut items: Vec<String>, most: usize) -> Vec<String> {
        if !self.verbose && items.len() > most + 1 {
            let earlier = items.len() - most;
            items.splice(..earlier, [format!("({earlier} earlier; see --verbose)")]);
        }
        items
    }

    /// A heading over indented lines, which may hold users' text. Nothing if there are no lines.
    pub fn section(self, heading: &str, lines: Vec<String>) -> String {
        if lines.is_empty() {
            return String::new();
        }
        format!("\n{}\n{}", self.bold(heading), lines.iter().map(|line| format!("  {}\n", printable(line))).join(""))
    }
}
