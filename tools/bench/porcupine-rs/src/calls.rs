//! The operations of a register or a counter for each key, with their values as integers.

use foldhash::HashMap;

use crate::history::{self, elements};

/// A counter's count, or what stands for a register's value.
pub type Number = i32;

/// Where every key starts.
pub const NIL: Number = 0;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// With what it saw. A register's read of nil matches any state.
    Read(Option<Number>),
    Write(Number),
    Cas {
        old: Number,
        new: Number,
    },
    Add(Number),
}

pub struct Call {
    pub process: u32,
    pub key: Number,
    pub action: Action,
    pub invoked: i64,
    /// `None` if it crashed.
    pub returned: Option<i64>,
}

/// `None` if the operations are not a register's, or not a counter's.
pub fn encode<'a>(operations: &[history::Operation<'a>], is_counter: bool) -> Option<Vec<Call>> {
    let mut telling = operations.iter().filter(|operation| operation.function != b":cas").peekable();
    let keyed = telling.peek().is_some() && telling.all(|operation| operation.argument.starts_with(b"["));
    let mut symbols: HashMap<&[u8], Number> = [(b"nil".as_slice(), NIL)].into_iter().collect();
    let mut intern = |text: &'a [u8]| {
        let next = symbols.len() as Number;
        *symbols.entry(text).or_insert(next)
    };
    let encode_one = |operation: &history::Operation<'a>| {
        let (key, value) = if keyed {
            pair(operation.value).map(|(key, value)| (intern(key), value))?
        } else {
            (NIL, operation.value)
        };
        let count = || str::from_utf8(value).ok()?.parse().ok();
        let action = match (operation.function, is_counter) {
            (b":read", true) => Action::Read(Some(count()?)),
            (b":add", true) => Action::Add(count()?),
            (b":read", false) => Action::Read(Some(intern(value)).filter(|&seen| seen != NIL)),
            (b":write", false) => Action::Write(intern(value)),
            (b":cas", false) => pair(value).map(|(old, new)| Action::Cas { old: intern(old), new: intern(new) })?,
            _ => return None,
        };
        let process = intern(operation.process).cast_unsigned();
        Some(Call { process, key, action, invoked: operation.invoked, returned: operation.returned })
    };
    operations.iter().map(encode_one).collect()
}

fn pair(vector: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut both = elements(vector);
    both.next().zip(both.next())
}
