//! How values cross to and from the JVM: a tag byte, and then little-endian contents.
//!
//! | Tag | Contents |
//! |---|---|
//! | nil, false, true | none |
//! | integer, float | 64 bits |
//! | string, keyword, literal (a big integer, as EDN) | a 32-bit length and UTF-8 |
//! | vector, set, map | a 32-bit count, and then the items or entries |
//! | foreign | its 32-bit number; from the JVM, also its printed text |
//! | repeat (from the JVM) | the 32-bit place of an earlier keyword or foreign value among this message's |
//! | event, state (to the JVM) | its 32-bit number |
//!
//! Only `pine.bridge` of the same version writes what this reads, so a malformed message is a bug, and panics.

use crate::edn::{Value, View};
use crate::history::Position;

/// A state of the user's model, numbered by the JVM from 0, which is the initial one.
pub(super) type StateId = u32;

const NIL: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const INTEGER: u8 = 3;
const FLOAT: u8 = 4;
const STRING: u8 = 5;
const KEYWORD: u8 = 6;
const VECTOR: u8 = 7;
const SET: u8 = 8;
const MAP: u8 = 9;
const FOREIGN: u8 = 10;
const REPEAT: u8 = 11;
const LITERAL: u8 = 12;
const EVENT: u8 = 13;
const STATE: u8 = 14;

/// Stands for the user's own op.
pub(super) fn event(at: Position) -> Value {
    reference(EVENT, at, "")
}

/// Stands for a state of the user's model.
pub(super) fn state(state: StateId, printed: &str) -> Value {
    reference(STATE, state, printed)
}

/// An object that the JVM holds. Its id keeps the tag that says where.
fn reference(tag: u8, number: u32, printed: &str) -> Value {
    Value::foreign(u64::from(tag) << u32::BITS | u64::from(number), printed)
}

pub(super) fn decode(message: &[u8]) -> Value {
    Decoder::new(message).value()
}

pub(super) struct Decoder<'m> {
    rest: &'m [u8],
    repeatable: Vec<Value>,
}

impl<'m> Decoder<'m> {
    pub fn new(message: &'m [u8]) -> Self {
        Self { rest: message, repeatable: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The common cases, small enough to inline.
    #[inline]
    pub fn value(&mut self) -> Value {
        match self.take() {
            [NIL] => Value::NIL,
            [INTEGER] => i64::from_le_bytes(self.take()).into(),
            [REPEAT] => {
                let place = self.count() as usize;
                self.repeatable[place].clone()
            }
            [tag] => self.rarer_value(tag),
        }
    }

    #[inline]
    pub fn count(&mut self) -> u32 {
        u32::from_le_bytes(self.take())
    }

    fn rarer_value(&mut self, tag: u8) -> Value {
        match tag {
            FALSE => false.into(),
            TRUE => true.into(),
            FLOAT => f64::from_le_bytes(self.take()).into(),
            STRING => self.text().into(),
            LITERAL => self.text().parse().expect("the JVM prints integers as EDN does"),
            VECTOR => match self.count() {
                2 => Value::pair(self.value(), self.value()),
                count => Value::vector((0..count).map(|_| self.value())),
            },
            SET => Value::set((0..self.count()).map(|_| self.value())),
            MAP => Value::map((0..self.count()).map(|_| (self.value(), self.value()))),
            KEYWORD => {
                let keyword = Value::keyword(self.text());
                self.remember(keyword)
            }
            FOREIGN => {
                let object = reference(FOREIGN, self.count(), self.text());
                self.remember(object)
            }
            _ => panic!("the JVM sent the unknown tag {tag}"),
        }
    }

    fn remember(&mut self, value: Value) -> Value {
        self.repeatable.push(value.clone());
        value
    }

    fn text(&mut self) -> &'m str {
        let length = self.count() as usize;
        let text = self.rest.split_off(..length).expect("the JVM sends whole values");
        str::from_utf8(text).expect("the JVM sends UTF-8")
    }

    #[inline]
    fn take<const N: usize>(&mut self) -> [u8; N] {
        let (bytes, rest) = self.rest.split_first_chunk().expect("the JVM sends whole values");
        self.rest = rest;
        *bytes
    }
}

pub(super) fn encode(value: &Value) -> Vec<u8> {
    let mut encoder = Encoder(Vec::new());
    encoder.value(value);
    encoder.0
}

struct Encoder(Vec<u8>);

impl Encoder {
    fn value(&mut self, value: &Value) {
        match value.view() {
            View::Nil => self.put(NIL, &[]),
            View::Bool(truth) => self.put(if truth { TRUE } else { FALSE }, &[]),
            View::Int(integer) => self.put(INTEGER, &integer.to_le_bytes()),
            View::Float(float) => self.put(FLOAT, &float.to_le_bytes()),
            View::String(text) => self.text(STRING, text),
            View::Keyword(name) => self.text(KEYWORD, name),
            View::BigInt(_) => self.text(LITERAL, &value.to_string()),
            View::Vector(items) | View::List(items) => self.items(VECTOR, items),
            View::Set(items) => self.items(SET, items),
            View::Map(entries) => {
                self.count(MAP, entries.len());
                entries.iter().flat_map(|(key, value)| [key, value]).for_each(|part| self.value(part));
            }
            View::Foreign(id, _) => self.put((id >> u32::BITS) as u8, &(id as u32).to_le_bytes()),
            // No user's value crosses as another kind, so this is Pine's own, such as the mark of an abridged state.
            _ => self.text(STRING, &value.to_string()),
        }
    }

    fn items(&mut self, tag: u8, items: &[Value]) {
        self.count(tag, items.len());
        items.iter().for_each(|item| self.value(item));
    }

    fn text(&mut self, tag: u8, text: &str) {
        self.count(tag, text.len());
        self.0.extend_from_slice(text.as_bytes());
    }

    fn count(&mut self, tag: u8, count: usize) {
        self.put(tag, &u32::try_from(count).expect("a JVM array holds less").to_le_bytes());
    }

    fn put(&mut self, tag: u8, contents: &[u8]) {
        self.0.push(tag);
        self.0.extend_from_slice(contents);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_data_comes_back_equal() {
        let text = r#"{:a/b [nil true false -7 2.5 "é" 18446744073709551615], #{1 :a/b} {(1 2) []}}"#;
        let value: Value = text.parse().unwrap();
        assert_eq!(decode(&encode(&value)), value);
    }

    #[test]
    fn objects_of_different_tables_differ_and_keep_their_numbers() {
        assert_ne!(event(7), state(7, ""));
        assert_eq!(encode(&state(258, "s")), [STATE, 2, 1, 0, 0]);
    }
}
