//! A user's own rules and formulas about one diagram.
//!
//! `syntax` reads a rule, and `referent` finds what its names stand for. `observer` decides it with the search of
//! `soundness`. `formula` has mCRL2 decide a formula: the user's own, or the one that says the same as a rule.

pub mod formula;
pub mod observer;
mod referent;
mod syntax;

pub use referent::Referents;
pub use syntax::{Pattern, Template};

use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::base::source::Source;
use crate::bpmn::decode::decode;
use crate::model::align::{Map, MapEntry};

#[derive(Clone, Debug)]
pub struct Requirement {
    /// A rule as it was written, or the name of a formula's file.
    pub text: String,
    /// For a rule of the map.
    pub entry: Option<RequiredBy>,
    pub statement: Statement,
}

#[derive(Clone, Debug)]
pub struct RequiredBy {
    pub name: String,
    pub file: String,
    pub line: u32,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Rule(Pattern),
    /// The text of a formula of the modal μ-calculus.
    Formula(String),
}

/// How a requirement fails.
#[derive(Clone, Debug)]
pub struct Breach {
    pub requirement: Requirement,
    /// For a formula, the steps of mCRL2's evidence that are not in the run, since they branch.
    pub further_steps: usize,
    /// That evidence leads back to a state of the run.
    pub repeats: bool,
}

impl Requirement {
    pub fn rule(text: &str) -> Result<Self> {
        Self::parsed(text, None)
    }

    pub fn of_map(map: &Map, entry: &MapEntry<String>) -> Result<Self> {
        Self::parsed(
            &entry.value,
            Some(RequiredBy { name: entry.key.clone(), file: map.file.clone(), line: entry.line }),
        )
    }

    pub fn formula(source: &Source) -> Result<Self> {
        Ok(Self { text: source.name.clone(), entry: None, statement: Statement::Formula(decode(source)?) })
    }

    fn parsed(text: &str, entry: Option<RequiredBy>) -> Result<Self> {
        let text = names::tidy(text);
        let pattern = Pattern::parse(&text).map_err(|fault| in_rule(fault, &text, entry.as_ref()))?;
        Ok(Self { text, entry, statement: Statement::Rule(pattern) })
    }

    /// Its name, or else its text.
    pub fn title(&self) -> &str {
        self.entry.as_ref().map_or(&self.text, |entry| &entry.name)
    }

    pub fn pattern(&self) -> Option<&Pattern> {
        if let Statement::Rule(pattern) = &self.statement { Some(pattern) } else { None }
    }
}

/// Gives a fault its place.
fn in_rule(fault: Diagnostic, text: &str, entry: Option<&RequiredBy>) -> Diagnostic {
    let fault = Diagnostic { text: format!("in the rule `{text}`, {}", fault.text), ..fault };
    match entry {
        Some(entry) => fault.file(&entry.file).line(entry.line),
        None => fault,
    }
}
