//! Why Pine gives no verdict: the input is refused, or Pine itself is at fault.

use std::fmt;
use std::path::{Path, PathBuf};

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option has a bad value, or options contradict each other.
    Options,
    /// The history cannot be read, or cannot be checked with these options.
    Input,
    /// A fault in Pine, such as an order that its replay rejects.
    Internal,
}

/// A refusal or an internal fault, with its place in the input where it has one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}{cause}")]
pub struct Error {
    kind: ErrorKind,
    cause: String,
    place: Box<Place>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Place {
    file: Option<PathBuf>,
    line: Option<usize>,
    column: Option<usize>,
}

impl Error {
    fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self { kind, cause: cause.into(), place: Box::default() }
    }

    pub(crate) fn options(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Options, cause)
    }

    pub(crate) fn input(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, cause)
    }

    pub(crate) fn internal(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Internal, cause)
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.place.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn at(mut self, line: Option<usize>, column: Option<usize>) -> Self {
        (self.place.line, self.place.column) = (line, column);
        self
    }

    /// The same place and kind, with a fuller cause.
    pub(crate) fn because(self, cause: String) -> Self {
        Self { cause, ..self }
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What went wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&Path> {
        self.place.file.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.line
    }

    /// The column at fault, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.place.column
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line, self.column) {
            (Some(file), Some(line), Some(column)) => write!(f, "{}:{line}:{column}: ", file.display()),
            (Some(file), Some(line), None) => write!(f, "{}:{line}: ", file.display()),
            (Some(file), None, _) => write!(f, "{}: ", file.display()),
            (None, Some(line), Some(column)) => write!(f, "line {line}, column {column}: "),
            (None, Some(line), None) => write!(f, "line {line}: "),
            (None, None, _) => Ok(()),
        }
    }
}

/// Why a stage stopped short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// There is no verdict to give.
    Error(Error),
    /// The verdict is unknown.
    Limit(Cause),
}

/// The limit that left a verdict unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The time limit passed.
    Timeout,
    /// The memory limit was reached, and forgetting did not help.
    OutOfMemory,
    /// The caller asked the check to stop.
    Interrupted,
    /// The history is valid but has a warning, and the option `deny-warnings` is on.
    Warnings,
}

impl Cause {
    /// The name that results use.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Timeout => "timeout",
            Self::OutOfMemory => "out-of-memory",
            Self::Interrupted => "interrupted",
            Self::Warnings => "warnings",
        }
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Cause> for Halt {
    fn from(cause: Cause) -> Self {
        Self::Limit(cause)
    }
}
