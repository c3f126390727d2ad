//! The fast path for an event as `prn` prints it: `{:index 0, :type :ok, :process 3, :f :read, :value 1}`.
//!
//! It compares eight bytes at a time and gives up at anything unusual, errors included. The general reader then
//! starts the event again, and is the definition of what this must return.

use super::syntax::Parsed;
use crate::edn::{Reader, Token, Value, is_delimiter};
use crate::history::EventType;
use crate::input::batch::{Draft, Key};

/// Returns where the event ends.
#[inline]
pub(super) fn read_event(text: &[u8], at: usize, draft: &mut Draft) -> Option<usize> {
    let mut rest = Cursor(text[at..].strip_prefix(b"{")?);
    let has_shortcuts = !draft.selection.wants_usual_keys;
    loop {
        if !has_shortcuts {
            rest.entry(draft)?;
        } else if rest.eat(b":index ") || rest.eat(b":time ") {
            rest.skip_value()?;
        } else if rest.eat(b":type ") {
            draft.claim(Key::TYPE).then_some(())?;
            draft.event.kind = Some(rest.event_type()?);
        } else if rest.eat(b":process ") {
            draft.claim(Key::PROCESS).then_some(())?;
            draft.event.process = rest.value()?;
        } else if rest.eat(b":f ") {
            draft.claim(Key::F).then_some(())?;
            draft.event.f = rest.value()?;
        } else if rest.eat(b":value ") {
            draft.claim(Key::VALUE).then_some(())?;
            draft.event.value = rest.value()?;
        } else {
            rest.entry(draft)?;
        }
        // Each of these also proves that the value has ended.
        if rest.eat(b", ") {
            continue;
        }
        if rest.eat(b"}") {
            return Some(text.len() - rest.0.len());
        }
        rest.eat(b" ").then_some(())?;
    }
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

/// Each byte of a word set to one.
const ONES: u64 = u64::MAX / 0xff;
const HIGH_BITS: u64 = ONES * 0x80;

/// How deep the collections read here may nest: enough for `[key [old new]]` and a transaction under a key.
const COLLECTION_DEPTH: usize = 3;

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn eat<const N: usize>(&mut self, expected: &[u8; N]) -> bool {
        match self.0.split_first_chunk() {
            Some((found, rest)) if found == expected => {
                self.0 = rest;
                true
            }
            _ => false,
        }
    }

    /// The next eight bytes, the first lowest.
    #[inline(always)]
    fn word(self) -> Option<u64> {
        self.0.first_chunk().copied().map(u64::from_le_bytes)
    }

    #[inline(always)]
    fn event_type(&mut self) -> Option<EventType> {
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

    /// Any key and its value.
    #[inline(always)]
    fn entry(&mut self, draft: &mut Draft) -> Option<()> {
        self.eat(b":").then_some(())?;
        let name = self.name()?;
        self.eat(b" ").then_some(())?;
        let Some(key) = draft.selection.key(name) else { return self.skip_value() };
        draft.claim(key).then_some(())?;
        draft.set(key, self.value()?);
        Some(())
    }

    #[inline(always)]
    fn name(&mut self) -> Option<&'a [u8]> {
        // Lower-case letters are passed without a branch on how many they are.
        let word = self.word()? & !HIGH_BITS;
        let is_letter = (word + ONES * u64::from(0x80 - b'a')) & !(word + ONES * u64::from(0x7f - b'z'));
        let letters = ((!is_letter & HIGH_BITS).trailing_zeros() / 8) as usize;
        let name;
        (name, self.0) = self.0.split_at(letters + self.0[letters..].iter().position(|&byte| is_delimiter(byte))?);
        Some(name)
    }

    /// Passes up to eight digits. Returns how many, and their values in the low bytes of a word.
    #[inline(always)]
    fn digits(&mut self) -> Option<(usize, u64)> {
        let values = self.word()? ^ (ONES * u64::from(b'0'));
        let above_nine = (values | values.wrapping_add(ONES * (0x80 - 10))) & HIGH_BITS;
        let count = (above_nine.trailing_zeros() / 8) as usize;
        self.0 = &self.0[count..];
        Some((count, values))
    }

    /// A decimal integer with no sign, short enough to fit for sure.
    #[inline(always)]
    fn integer(&mut self) -> Option<i64> {
        let (count, values) = self.digits()?;
        let is_octal = values & 0xff == 0 && count > 1;
        if is_octal {
            return None;
        }
        let (mut integer, mut total, mut last_count) = (combine(count, values), count, count);
        while last_count == 8 {
            let (count, values) = self.digits()?;
            (total, last_count) = (total + count, count);
            if total > 18 {
                return None;
            }
            integer = integer * 10u64.pow(count as u32) + combine(count, values);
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
                (name.leading_zeros() < unused_bits + 8).then_some(())?;
                Value::packed_keyword(name)?
            }
            _ => self.eat(b"nil").then_some(Value::NIL)?,
        };
        is_delimiter(*self.0.first()?).then_some(value)
    }

    #[inline(always)]
    fn value(&mut self) -> Option<Value> {
        let mut ahead = *self;
        let value;
        (value, *self) = match ahead.scalar() {
            Some(value) => (value, ahead),
            None => self.compound(COLLECTION_DEPTH).or_else(|| self.generally(Reader::value))?,
        };
        Some(value)
    }

    /// A vector or set of plain values, or a string without escapes.
    fn compound(mut self, depth: usize) -> Option<(Value, Self)> {
        if self.eat(b"\"") {
            let (text, rest) = self.0.split_at(memchr::memchr2(b'"', b'\\', self.0)?);
            return Some((str::from_utf8(text).ok()?.into(), Self(rest.strip_prefix(b"\"")?)));
        }
        (depth > 0).then_some(())?;
        if self.eat(b"#{") {
            let items = vec![self.item(depth)?];
            let items = self.more_items(items, depth)?;
            return self.eat(b"}").then(|| Value::distinct_set(items))?.map(|set| (set, self));
        }
        self.eat(b"[").then_some(())?;
        let first = self.item(depth)?;
        if self.eat(b"]") {
            return Some((Value::vector([first]), self));
        }
        self.eat(b" ").then_some(())?;
        let second = self.item(depth)?;
        if self.eat(b"]") {
            return Some((Value::pair(first, second), self));
        }
        let mut items = Vec::with_capacity(5);
        items.extend([first, second]);
        let items = self.more_items(items, depth)?;
        self.eat(b"]").then(|| (Value::vector(items), self))
    }

    fn more_items(&mut self, mut items: Vec<Value>, depth: usize) -> Option<Vec<Value>> {
        while self.eat(b" ") {
            items.push(self.item(depth)?);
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
    fn skip_value(&mut self) -> Option<()> {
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

/// The number that the first `count` digit values of a word spell.
#[inline(always)]
fn combine(count: usize, values: u64) -> u64 {
    let digits = values.checked_shl(64 - 8 * count as u32).unwrap_or(0);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}
