//! Decodes Fressian, the binary format of Jepsen's blocks. Each value starts with a code that gives its kind.

use std::borrow::Cow;

use super::blocks::big_endian;
use super::structs;
use crate::edn::{MAX_DEPTH, Value};
use crate::input::batch::MAX_EVENT_BYTES;

const NIL: u8 = 0xf7;
const END_OF_LIST: u8 = 0xfd;

/// A cached value can be repeated in one byte, and repeats can nest. Spelled out, a block may grow by this factor.
const MAX_EXPANSION: usize = 256;

/// Bytes that cannot be decoded. The cause is fixed text, so it cannot reveal any of them.
#[derive(Debug)]
pub(super) struct Damage {
    pub at: usize,
    pub cause: &'static str,
}

type Decoded<T> = Result<T, Damage>;

/// How a list ends.
#[derive(Clone, Copy)]
pub(super) enum List {
    Counted(usize),
    /// At a mark.
    Closed,
    /// At a mark or the end of the block.
    Open,
}

/// A value that later bytes may name by its number, with what it costs to repeat.
struct Cached {
    value: Value,
    size: usize,
    depth: usize,
}

pub(super) struct Decoder<'a> {
    data: &'a [u8],
    /// Where `data` starts in its file.
    base: usize,
    at: usize,
    /// None while the value is still being read.
    values: Vec<Option<Cached>>,
    /// Each kind of struct seen so far: its tag and how many parts it has.
    structs: Vec<(Value, usize)>,
    depth: usize,
    deepest: usize,
    /// The bytes that repeats have stood for.
    repeated: usize,
    /// The [`Self::size`] that the current event must stay within.
    size_limit: usize,
}

impl<'a> Decoder<'a> {
    /// A block of values, one after another.
    pub const STREAM: List = List::Open;

    pub fn new(data: &'a [u8], base: usize) -> Self {
        let (values, structs) = (Vec::new(), Vec::new());
        Self { data, base, at: 0, values, structs, depth: 0, deepest: 0, repeated: 0, size_limit: MAX_EVENT_BYTES }
    }

    /// The next event or test map.
    pub fn next_value(&mut self) -> Decoded<Value> {
        self.size_limit = self.size() + MAX_EVENT_BYTES;
        self.value()
    }

    pub fn is_at_nil(&self) -> bool {
        self.data.get(self.at) == Some(&NIL)
    }

    pub fn open_list(&mut self) -> Decoded<List> {
        match self.take(1)?[0] {
            code @ 0xe4..=0xeb => Ok(List::Counted(usize::from(code - 0xe4))),
            0xec => Ok(List::Counted(self.count()?)),
            0xed => Ok(List::Closed),
            0xee => Ok(List::Open),
            _ => Err(self.damage("expected a list")),
        }
    }

    /// Whether the list has another item, which the caller must then read.
    pub fn has_item(&mut self, list: &mut List) -> bool {
        match (list, self.data.get(self.at)) {
            (List::Counted(left), _) => left.checked_sub(1).map(|fewer| *left = fewer).is_some(),
            (_, Some(&END_OF_LIST)) => {
                self.at += 1;
                false
            }
            (List::Open, None) => false,
            (List::Closed | List::Open, _) => true,
        }
    }

    /// The bytes read so far, with repeats spelled out.
    fn size(&self) -> usize {
        self.at + self.repeated
    }

    fn damage(&self, cause: &'static str) -> Damage {
        Damage { at: self.base + self.at, cause }
    }

    fn take(&mut self, count: usize) -> Decoded<&'a [u8]> {
        let bytes = self.data[self.at..].get(..count).ok_or_else(|| self.damage("the block ends inside a value"))?;
        self.at += count;
        if self.size() > self.size_limit {
            return Err(self.damage("an event is longer than the limit of 64 MiB"));
        }
        Ok(bytes)
    }

    /// Small integers take fewer bytes, and keep their high bits in the code.
    fn integer(&mut self, code: u8) -> Decoded<Option<i64>> {
        let (zero, length) = match code {
            0xff => return Ok(Some(-1)),
            0xf8 => return Ok(Some(big_endian(self.take(8)?).cast_signed())),
            0x00..=0x3f => return Ok(Some(code.into())),
            0x40..=0x5f => (0x50, 1),
            0x60..=0x6f => (0x68, 2),
            0x70..=0x73 => (0x72, 3),
            0x74..=0x77 => (0x76, 4),
            0x78..=0x7b => (0x7a, 5),
            0x7c..=0x7f => (0x7e, 6),
            _ => return Ok(None),
        };
        Ok(Some((i64::from(code) - zero) << (8 * length) | big_endian(self.take(length)?).cast_signed()))
    }

    fn count(&mut self) -> Decoded<usize> {
        let code = self.take(1)?[0];
        self.integer(code)?.and_then(|count| count.try_into().ok()).ok_or_else(|| self.damage("expected a count"))
    }

    fn value(&mut self) -> Decoded<Value> {
        let code = self.take(1)?[0];
        if !matches!(code, 0xa0..=0xca | 0xcd | 0xe4..=0xf0 | 0xfe) {
            return self.scalar(code);
        }
        self.reach(1)?;
        self.depth += 1;
        let value = self.compound(code);
        self.depth -= 1;
        value
    }

    /// Notes that the value being read goes this many levels further down.
    fn reach(&mut self, levels: usize) -> Decoded<()> {
        self.deepest = self.deepest.max(self.depth + levels);
        if self.deepest > MAX_DEPTH {
            Err(self.damage("values are nested deeper than the limit of 256 levels"))
        } else {
            Ok(())
        }
    }

    // Not inlined, so that its locals stay out of the recursive frames.
    #[inline(never)]
    fn scalar(&mut self, code: u8) -> Decoded<Value> {
        if let Some(integer) = self.integer(code)? {
            return Ok(integer.into());
        }
        Ok(match code {
            0x80..=0x9f => self.repeat(usize::from(code - 0x80))?,
            0xcc => self.count().and_then(|number| self.repeat(number))?,
            0xd0..=0xd9 => {
                let address = self.base + self.at;
                self.chunked(code, 0xd0)?;
                structs::by_identity("[B", address)
            }
            0xda..=0xe3 => {
                structs::string(&self.chunked(code, 0xda)?).ok_or_else(|| self.damage("a string is malformed"))?
            }
            0xf5 => true.into(),
            0xf6 => false.into(),
            NIL => Value::NIL,
            0xf9 => f64::from(f32::from_bits(big_endian(self.take(4)?) as u32)).into(),
            0xfa => f64::from_bits(big_endian(self.take(8)?)).into(),
            0xfb => 0.0.into(),
            0xfc => 1.0.into(),
            _ => return Err(self.damage("a value has an unknown code")),
        })
    }

    /// Bytes or a string. The eight codes from `first` give a length, the next a chunk, and the last a count.
    fn chunked(&mut self, mut code: u8, first: u8) -> Decoded<Cow<'a, [u8]>> {
        let mut earlier = Vec::new();
        loop {
            let (length, is_last) = match code.wrapping_sub(first) {
                length @ 0..8 => (length.into(), true),
                8 => (self.count()?, false),
                9 => (self.count()?, true),
                _ => return Err(self.damage("expected bytes or a string")),
            };
            let bytes = self.take(length)?;
            if is_last && earlier.is_empty() {
                return Ok(bytes.into());
            }
            earlier.extend_from_slice(bytes);
            if is_last {
                return Ok(earlier.into());
            }
            code = self.take(1)?[0];
        }
    }

    fn repeat(&mut self, number: usize) -> Decoded<Value> {
        let cached = self.values.get(number).and_then(Option::as_ref);
        let Cached { value, size, depth } = cached.ok_or_else(|| self.damage("a repeated value is unknown"))?;
        let (value, depth) = (value.clone(), *depth);
        self.repeated += size;
        if self.repeated > self.data.len() * MAX_EXPANSION {
            return Err(self.damage("repeats make the block grow past the limit of 256 times its size"));
        }
        self.reach(depth).map(|()| value)
    }

    fn compound(&mut self, code: u8) -> Decoded<Value> {
        match code {
            0xe4..=0xee => {
                self.at -= 1;
                let list = self.open_list()?;
                self.items(list).map(Value::vector)
            }
            0xcd => self.remember(),
            0xfe => {
                self.values.clear();
                self.structs.clear();
                self.value()
            }
            _ => self.tagged(code),
        }
    }

    fn items(&mut self, mut list: List) -> Decoded<Vec<Value>> {
        // A count is only a claim until its items have been read.
        let mut items = Vec::with_capacity(if let List::Counted(count) = list { count.min(64) } else { 0 });
        while self.has_item(&mut list) {
            items.push(self.value()?);
        }
        Ok(items)
    }

    fn remember(&mut self) -> Decoded<Value> {
        let (number, size) = (self.values.len(), self.size());
        let deepest = std::mem::replace(&mut self.deepest, self.depth);
        self.values.push(None);
        let value = self.value()?;
        let cached = Cached { value: value.clone(), size: self.size() - size, depth: self.deepest - self.depth };
        self.deepest = self.deepest.max(deepest);
        if let Some(slot) = self.values.get_mut(number) {
            *slot = Some(cached);
        }
        Ok(value)
    }

    fn tagged(&mut self, code: u8) -> Decoded<Value> {
        let address = self.base + self.at;
        let (tag, count) = self.tag(code)?;
        let name = tag.as_str().filter(|name| name.len() < 256).ok_or_else(|| self.damage("expected a tag"))?;
        if matches!(name, "bigint" | "bigdec" | "uuid") {
            return self.binary(name);
        }
        let count = if structs::array_class(name).is_some() { self.count()? } else { count };
        let parts = self.items(List::Counted(count))?;
        Ok(structs::assemble(name, parts, address))
    }

    /// A struct's tag and its number of parts.
    fn tag(&mut self, code: u8) -> Decoded<(Value, usize)> {
        let known = match code {
            0xef => {
                let kind = (self.value()?, self.count()?);
                self.structs.push(kind.clone());
                Some(kind)
            }
            0xf0 => self.count().map(|number| self.structs.get(number).cloned())?,
            0xa0..=0xaf => self.structs.get(usize::from(code - 0xa0)).cloned(),
            _ => structs::built_in(code).map(|(name, count)| (name.into(), count)),
        };
        known.ok_or_else(|| self.damage("a struct has an unknown tag"))
    }

    /// A struct whose first part is bytes.
    #[inline(never)]
    fn binary(&mut self, tag: &str) -> Decoded<Value> {
        let code = self.take(1)?[0];
        let bytes = self.chunked(code, 0xd0)?;
        let scale = if tag == "bigdec" { self.take(1).and_then(|code| self.integer(code[0]))? } else { None };
        structs::from_bytes(tag, &bytes, scale).ok_or_else(|| self.damage("a number or UUID is malformed or too long"))
    }
}
