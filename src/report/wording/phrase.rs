//! The means of making sentences.

use crate::base::names::list;

/// For whom a sentence is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Voice {
    /// For a reader of the diagram, who knows elements by their labels.
    Plain,
    /// With ids, for `--verbose` and the JSON.
    Exact,
}

pub trait Worded {
    fn words(&self, voice: Voice) -> String;

    fn plain(&self) -> String {
        self.words(Voice::Plain)
    }

    fn exact(&self) -> String {
        self.words(Voice::Exact)
    }
}

/// "a", "a or b", "a, b or c".
pub fn listed<'a, T: Worded + 'a>(items: impl IntoIterator<Item = &'a T>, conjunction: &str, voice: Voice) -> String {
    list(items.into_iter().map(|item| item.words(voice)), conjunction)
}

/// With a capital letter and a full stop.
pub fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

pub fn counted(count: usize, noun: &str) -> String {
    let plural = if noun.ends_with('s') { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

/// "1 guess is", "2 guesses are".
pub fn are(count: usize, noun: &str) -> String {
    format!("{} {}", counted(count, noun), if count == 1 { "is" } else { "are" })
}
