//! What a warning or a remark says, as data about the original history, and the wordings from which sentences are made.

use crate::edn::Value;
use crate::history::{Op, OpId};

/// A statement of some `kind` about its terms. `tests/exhaustive/claims` checks every kind.
///
/// The wording names the terms in braces:
///
/// | Wording | Gives |
/// |---|---|
/// | `{source}` | the term; a list is joined by "and" |
/// | `{sources:or}` | a list joined by "or" |
/// | `{count\|add\|adds}` | the first word if the term is 1 or a list of one, and else the second |
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Claim {
    pub kind: &'static str,
    pub wording: &'static str,
    pub terms: Vec<(&'static str, Term)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    Op(OpId),
    Ops(Vec<OpId>),
    Value(Value),
    Values(Vec<Value>),
    Number(i128),
    /// Words that are quoted as they are, such as a model's own.
    Text(String),
    /// More wording, which may name the claim's terms.
    Phrase(&'static str),
}

impl Claim {
    pub fn new(kind: &'static str, wording: &'static str) -> Self {
        Self { kind, wording, terms: Vec::with_capacity(10) }
    }

    pub fn with(mut self, name: &'static str, term: impl Into<Term>) -> Self {
        self.terms.push((name, term.into()));
        self
    }

    /// Leaves out a term that is `None`.
    pub fn with_any(self, name: &'static str, term: Option<impl Into<Term>>) -> Self {
        match term {
            Some(term) => self.with(name, term),
            None => self,
        }
    }

    pub fn term(&self, name: &str) -> Option<&Term> {
        // Most names differ in their first letter, and comparing them whole is a call.
        let is_named = |own: &str| own.as_bytes().first() == name.as_bytes().first() && own == name;
        self.terms.iter().find(|term| is_named(term.0)).map(|term| &term.1)
    }

    /// The operations that it names.
    pub fn ops(&self) -> impl Iterator<Item = OpId> {
        self.terms
            .iter()
            .flat_map(|(_, term)| match term {
                Term::Op(id) => std::slice::from_ref(id),
                Term::Ops(ids) => ids.as_slice(),
                _ => &[],
            })
            .copied()
    }
}

impl From<Op<'_>> for Term {
    fn from(op: Op<'_>) -> Self {
        Self::Op(op.id())
    }
}

impl From<&[Op<'_>]> for Term {
    fn from(ops: &[Op<'_>]) -> Self {
        Self::Ops(ops.iter().map(|op| op.id()).collect())
    }
}

impl From<&Value> for Term {
    fn from(value: &Value) -> Self {
        Self::Value(value.clone())
    }
}

impl From<Vec<Value>> for Term {
    fn from(values: Vec<Value>) -> Self {
        Self::Values(values)
    }
}

impl From<i128> for Term {
    fn from(number: i128) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Term {
    fn from(count: usize) -> Self {
        Self::Number(count as i128)
    }
}

impl From<String> for Term {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&'static str> for Term {
    fn from(phrase: &'static str) -> Self {
        Self::Phrase(phrase)
    }
}
