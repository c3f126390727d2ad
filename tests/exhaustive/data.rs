//! The few kinds of value that generated histories hold, printed as EDN.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Data {
    Nil,
    Int(i64),
    Text(String),
    Keyword(&'static str),
    List(Vec<Data>),
    Set(BTreeSet<Data>),
    Map(BTreeMap<Data, Data>),
}

impl Data {
    pub fn pair(first: Self, second: Self) -> Self {
        Self::List(vec![first, second])
    }

    pub fn int(&self) -> Option<i64> {
        match self {
            Self::Int(number) => Some(*number),
            _ => None,
        }
    }

    /// The elements of a list or a set; none for anything else.
    pub fn items(&self) -> Vec<Self> {
        match self {
            Self::List(items) => items.clone(),
            Self::Set(items) => items.iter().cloned().collect(),
            _ => Vec::new(),
        }
    }

    /// What a map has under a keyword; nil if nothing.
    pub fn get(&self, name: &'static str) -> &Self {
        match self {
            Self::Map(entries) => entries.get(&Self::Keyword(name)).unwrap_or(&Self::Nil),
            _ => &Self::Nil,
        }
    }

    /// An element of a list; nil past its end.
    pub fn at(&self, index: usize) -> &Self {
        match self {
            Self::List(items) => items.get(index).unwrap_or(&Self::Nil),
            _ => &Self::Nil,
        }
    }
}

impl From<usize> for Data {
    fn from(number: usize) -> Self {
        Self::Int(number as i64)
    }
}

fn spaced(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nil => write!(f, "nil"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Keyword(name) => write!(f, ":{name}"),
            Self::List(items) => write!(f, "[{}]", spaced(items)),
            Self::Set(items) => write!(f, "#{{{}}}", spaced(items)),
            Self::Map(entries) => write!(f, "{{{}}}", spaced(entries.iter().map(|(k, v)| format!("{k} {v}")))),
        }
    }
}
