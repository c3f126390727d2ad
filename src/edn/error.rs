//! Why a text cannot be read.

/// Text that cannot be read, at a byte offset.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SyntaxError {
    pub at: usize,
    pub problem: Problem,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Problem {
    /// The text ends inside the thing named, which starts at the error's offset. More text might mend it.
    Unclosed(&'static str),
    Invalid(String),
}

impl SyntaxError {
    pub fn invalid(at: usize, cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { at, problem: Problem::Invalid(cause.into()) })
    }

    pub fn unclosed(at: usize, what: &'static str) -> Box<Self> {
        Box::new(Self { at, problem: Problem::Unclosed(what) })
    }

    pub fn cause(&self) -> String {
        match &self.problem {
            Problem::Unclosed(what) => format!("this {what} never ends"),
            Problem::Invalid(cause) => cause.clone(),
        }
    }
}
