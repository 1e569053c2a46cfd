//! What goes wrong, told with its place and its remedy.

use std::fmt;

use itertools::Itertools;
use serde::Serialize;

use crate::base::budget::StopReason;
use crate::base::names::printable;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// One fault or warning.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The file that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line in that file, counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// The id of the element that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub element: Option<String>,
    /// What is wrong.
    pub text: String,
    /// What to do about it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
    #[serde(flatten)]
    pub(crate) cause: Option<Box<WarningCause>>,
    #[serde(skip)]
    pub(crate) setting: Option<Setting>,
}

/// An option by which a remedy is carried out. The command line adds its flag to the remedy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Setting {
    Timeout,
    MaxMemory,
    MaxStates,
    Diagram,
    Against,
    BuiltinEngine,
    Mcrl2Dialect,
    SaveAccepted,
}

/// What lets the warnings about one cause be told together.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct WarningCause {
    pub code: &'static str,
    /// The element, in words.
    pub about: String,
    /// What is said of every element with this code.
    #[serde(skip)]
    pub predicate: &'static str,
    /// What is added for this one.
    #[serde(skip)]
    pub detail: String,
    /// The whole, with the pool in place of the element.
    #[serde(skip)]
    pub brief: String,
}

impl Diagnostic {
    /// A stable name for the cause of a warning about an element, or of a loose end.
    pub fn code(&self) -> Option<&'static str> {
        self.cause.as_ref().map(|cause| cause.code)
    }

    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub(crate) fn file(mut self, file: &str) -> Self {
        self.file = Some(file.to_owned());
        self
    }

    pub(crate) fn line(mut self, line: u32) -> Self {
        self.line = Some(line);
        self
    }

    pub(crate) fn element(mut self, id: &str) -> Self {
        self.element = Some(id.to_owned()).filter(|id| !id.is_empty());
        self
    }

    pub(crate) fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.remedy = Some(remedy.into());
        self
    }

    pub(crate) fn remedy_with(self, setting: Setting, remedy: &str) -> Self {
        Self { setting: Some(setting), ..self.remedy(remedy) }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Line breaks are ours (names have none left), so only they get through to a terminal.
        let safe = |text: &str| text.lines().map(printable).join("\n    ");
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", printable(file))?,
            (Some(file), None) => write!(f, "{}: ", printable(file))?,
            (None, _) => {}
        }
        f.write_str(&safe(&self.text))?;
        match &self.remedy {
            Some(remedy) => write!(f, "\n  help: {}", safe(remedy)),
            None => Ok(()),
        }
    }
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or an option cannot be used.
    Input,
    /// An external checker is missing or failed, or engines disagree.
    Checker,
    /// A limit on states, time or memory was reached.
    Limit,
    /// The caller asked for the work to stop.
    Cancelled,
    /// Whoever read the output has closed it.
    OutputClosed,
}

/// Why a call gave no result. It holds every fault that was found, not just the first.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    /// There is one exactly if the kind is `Limit`.
    stop_reason: Option<Box<StopReason>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostic: Diagnostic) -> Self {
        debug_assert_ne!(kind, ErrorKind::Limit, "a limit is made from its reason");
        Self { kind, diagnostics: vec![diagnostic], stop_reason: None }
    }

    pub(crate) fn faults(diagnostics: Vec<Diagnostic>) -> Self {
        Self { kind: ErrorKind::Input, diagnostics: diagnostics.into_iter().unique().collect(), stop_reason: None }
    }

    /// The faults of both. A limit or an interruption is no fault of the input, and stays what it is.
    pub(crate) fn and(self, other: Self) -> Self {
        match (self.kind, other.kind) {
            (ErrorKind::Input, ErrorKind::Input) => Self::faults([self.diagnostics, other.diagnostics].concat()),
            (ErrorKind::Input, _) => other,
            _ => self,
        }
    }

    /// Every value, or else every fault.
    pub(crate) fn collect<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
        let (values, errors): (Vec<T>, Vec<Self>) = results.into_iter().partition_result();
        errors.into_iter().tree_reduce(Self::and).map_or(Ok(values), Err)
    }

    /// The limit that was reached, or else the error as it is.
    pub(crate) fn into_stop_reason(self) -> Result<StopReason> {
        match self.stop_reason {
            Some(reason) => Ok(*reason),
            None => Err(self),
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.kind == ErrorKind::Cancelled
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Each fault, with its place and remedy.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Input, diagnostic)
    }
}

impl From<StopReason> for Error {
    fn from(reason: StopReason) -> Self {
        Self { kind: ErrorKind::Limit, diagnostics: vec![reason.diagnostic()], stop_reason: Some(reason.into()) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.diagnostics.iter().format("\n"))
    }
}

impl std::error::Error for Error {}
