//! Reads the plainest values eight bytes at a time. It gives up at anything unusual, errors included.

use super::syntax::Parsed;
use crate::edn::words::{POWERS_OF_TEN, combine, digits, is_octal, letters};
use crate::edn::{Reader, Token, Value, is_delimiter};
use crate::history::{EventType, push_in_place};

/// The text that is still to be read.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub &'a [u8]);

/// How deep the collections read here may nest: enough for `[key [old new]]` and a transaction under a key.
const COLLECTION_DEPTH: usize = 3;

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn eat<const N: usize>(&mut self, expected: &[u8; N]) -> bool {
        match self.0.split_first_chunk() {
            Some((found, rest)) if found == expected => {
                self.0 = rest;
                true
            }
            _ => false,
        }
    }

    /// Gives up unless `expected` comes next.
    #[inline(always)]
    pub fn expect<const N: usize>(&mut self, expected: &[u8; N]) -> Option<()> {
        if self.eat(expected) { Some(()) } else { None }
    }

    /// The next eight bytes, the first lowest.
    #[inline(always)]
    fn word(self) -> Option<u64> {
        self.0.first_chunk().copied().map(u64::from_le_bytes)
    }

    #[inline(always)]
    pub fn event_type(&mut self) -> Option<EventType> {
        if self.eat(b":invoke") {
            Some(EventType::Invoke)
        } else if self.eat(b":ok") {
            Some(EventType::Ok)
        } else if self.eat(b":fail") {
            Some(EventType::Fail)
        } else {
            self.eat(b":info").then_some(EventType::Info)
        }
    }

    #[inline(always)]
    pub fn name(&mut self) -> Option<&'a [u8]> {
        let letters = letters(self.word()?);
        let name;
        (name, self.0) = self.0.split_at(letters + self.0[letters..].iter().position(|&byte| is_delimiter(byte))?);
        Some(name)
    }

    /// Passes up to eight digits. Returns how many, and their values in the low bytes of a word.
    #[inline(always)]
    fn digits(&mut self) -> Option<(usize, u64)> {
        let (count, values) = digits(self.word()?);
        self.0 = &self.0[count..];
        Some((count, values))
    }

    /// A decimal integer with no sign, short enough to fit for sure.
    #[inline(always)]
    fn integer(&mut self) -> Option<i64> {
        let (count, values) = self.digits()?;
        if is_octal(count, values) {
            return None;
        }
        let (mut integer, mut total, mut last_count) = (combine(count, values), count, count);
        while last_count == 8 {
            let (count, values) = self.digits()?;
            (total, last_count) = (total + count, count);
            if total > 18 {
                return None;
            }
            integer = integer * POWERS_OF_TEN[count] + combine(count, values);
        }
        Some(integer as i64)
    }

    #[inline(always)]
    fn scalar(&mut self) -> Option<Value> {
        let value = match self.0.first()? {
            b'0'..=b'9' => self.integer()?.into(),
            b':' => {
                self.0 = &self.0[1..];
                let word = self.word()?;
                let unused_bits = 8 * 8usize.checked_sub(self.name()?.len())? as u32;
                let name = word & u64::MAX.checked_shr(unused_bits)?;
                // A final NUL would be taken for padding.
                if name.leading_zeros() >= unused_bits + 8 {
                    return None;
                }
                Value::packed_keyword(name)?
            }
            _ if self.eat(b"nil") => Value::NIL,
            _ => return None,
        };
        is_delimiter(*self.0.first()?).then_some(value)
    }

    #[inline(always)]
    pub fn value(&mut self) -> Option<Value> {
        let (mut scalar, mut pair) = (*self, *self);
        let value;
        (value, *self) = if let Some(value) = scalar.scalar() {
            (value, scalar)
        } else if let Some(value) = pair.pair() {
            (value, pair)
        } else {
            self.compound(COLLECTION_DEPTH).or_else(|| self.generally(Reader::value))?
        };
        Some(value)
    }

    /// An integer and a scalar, as `[old new]` and `[key value]` mostly are.
    #[inline(always)]
    fn pair(&mut self) -> Option<Value> {
        if !self.eat(b"[") || !self.0.first()?.is_ascii_digit() {
            return None;
        }
        let first = self.integer()?;
        self.expect(b" ")?;
        let second = self.scalar()?;
        self.eat(b"]").then(|| Value::pair(first.into(), second))
    }

    /// A vector or set of plain values, or a string without escapes.
    fn compound(mut self, depth: usize) -> Option<(Value, Self)> {
        if self.eat(b"\"") {
            let (text, rest) = self.0.split_at(memchr::memchr2(b'"', b'\\', self.0)?);
            return Some((str::from_utf8(text).ok()?.into(), Self(rest.strip_prefix(b"\"")?)));
        }
        if depth == 0 {
            return None;
        }
        if self.eat(b"#{") {
            let items = vec![self.item(depth)?];
            let items = self.more_items(items, depth)?;
            self.expect(b"}")?;
            return Some((Value::distinct_set(items)?, self));
        }
        self.expect(b"[")?;
        let first = self.item(depth)?;
        if self.eat(b"]") {
            return Some((Value::vector([first]), self));
        }
        self.expect(b" ")?;
        let second = self.item(depth)?;
        if self.eat(b"]") {
            return Some((Value::pair(first, second), self));
        }
        // Enough for a hint with an entry for each of five replicas.
        let mut items = Vec::with_capacity(5);
        push_in_place(&mut items, || first);
        push_in_place(&mut items, || second);
        let items = self.more_items(items, depth)?;
        self.eat(b"]").then(|| (Value::vector(items), self))
    }

    /// The caller must find a closing bracket next, which also proves that the last item has ended.
    #[inline(always)]
    fn more_items(&mut self, mut items: Vec<Value>, depth: usize) -> Option<Vec<Value>> {
        while self.eat(b" ") {
            if self.0.first()?.is_ascii_digit() {
                let integer = self.integer()?;
                push_in_place(&mut items, || integer.into());
            } else {
                items.push(self.item(depth)?);
            }
        }
        Some(items)
    }

    #[inline(always)]
    fn item(&mut self, depth: usize) -> Option<Value> {
        if !matches!(self.0.first()?, b'[' | b'"' | b'#') {
            return self.scalar();
        }
        let value;
        (value, *self) = self.compound(depth - 1)?;
        Some(value)
    }

    #[inline(always)]
    pub fn skip_value(&mut self) -> Option<()> {
        if self.0.first()?.is_ascii_digit() {
            let mut ahead = *self;
            while ahead.digits()?.0 == 8 {}
            if is_delimiter(*ahead.0.first()?) {
                *self = ahead;
                return Some(());
            }
        }
        *self = self.generally(Reader::skip)?.1;
        Some(())
    }

    /// Leaves one value to the general reader, at the depth of an event's entries.
    #[inline(never)]
    fn generally<T>(self, read: fn(&mut Reader<'a>, Token<'a>) -> Parsed<T>) -> Option<(T, Self)> {
        let mut reader = Reader::new(self.0, 0);
        let value = reader.nested(|reader| reader.token().and_then(|token| read(reader, token))).ok()?;
        Some((value, Self(&self.0[reader.lexer.at..])))
    }
}
