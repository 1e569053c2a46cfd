//! The notation as a tree of words. `graph/notation.rs` says what the words mean.

use std::fmt;
use std::iter::Peekable;

use itertools::Itertools;

/// A word, and the sequences in the brackets behind it: `task` has none, and `xor(!a, )` has two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub word: String,
    pub parts: Vec<Vec<Term>>,
}

impl Term {
    /// This term, and every term inside it.
    pub fn all(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.parts.iter().flatten().flat_map(Self::all)).collect()
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.parts.is_empty() {
            f.write_str(&self.word)
        } else {
            write!(f, "{}({})", self.word, self.parts.iter().map(|part| print(part)).join(", "))
        }
    }
}

pub fn print(terms: &[Term]) -> String {
    terms.iter().join(" ")
}

pub fn parse(text: &str) -> Vec<Term> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ").replace(',', " , ");
    let mut words = spaced.split_whitespace().peekable();
    let terms = sequence(&mut words);
    assert_eq!(words.next(), None, "a stray bracket or comma in {text:?}");
    terms
}

fn sequence<'a>(words: &mut Peekable<impl Iterator<Item = &'a str>>) -> Vec<Term> {
    let mut terms = Vec::new();
    while let Some(word) = words.next_if(|word| !matches!(*word, "," | ")")) {
        let mut parts = Vec::new();
        if words.peek() == Some(&"(") {
            while words.next().expect("a bracket is not closed") != ")" {
                parts.push(sequence(words));
            }
        }
        terms.push(Term { word: word.to_owned(), parts });
    }
    terms
}
