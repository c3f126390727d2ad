//! The start of an event in Jepsen's own order: `{:index 7, :time 1200, :type :ok, :process 3, :f :read, :value `.
//!
//! Nearly every event starts so. Each step compares a word with the one that is expected, and neither the type nor the
//! function takes a branch, since no processor can predict them.

use crate::edn::words::{POWERS_OF_TEN, combine, digits, is_octal, letters};
use crate::history::EventType;

/// More than the longest head that is read here, so that no step needs a bounds check.
const ROOM: usize = 128;

/// Each type with what follows it, and its own length.
const TYPES: [(u64, usize, EventType); 4] = [
    (u64::from_le_bytes(*b":invoke,"), 7, EventType::Invoke),
    (u64::from_le_bytes(*b":ok, :pr"), 3, EventType::Ok),
    (u64::from_le_bytes(*b":fail, :"), 5, EventType::Fail),
    (u64::from_le_bytes(*b":info, :"), 5, EventType::Info),
];

pub(super) struct Head {
    pub time: Option<u64>,
    pub kind: EventType,
    pub process: i64,
    /// Its name, in the low bytes.
    pub f: u64,
    /// Where the value starts.
    pub length: usize,
}

#[inline(always)]
pub(super) fn read(text: &[u8]) -> Option<Head> {
    let mut rest = Rest { text: text.first_chunk()?, at: 0 };
    rest.expect(b"{:index ")?;
    rest.skip_digits()?;
    let time = if rest.expect(b", :time ").is_some() { Some(rest.time()?) } else { None };
    rest.expect(b", :type ")?;
    let kind = rest.event_type()?;
    rest.expect(b", :process ")?;
    let process = rest.small_integer()?;
    rest.expect(b", :f :")?;
    let f = rest.short_name()?;
    rest.expect(b", :value ")?;
    Some(Head { time, kind, process, f, length: rest.at })
}

struct Rest<'a> {
    text: &'a [u8; ROOM],
    at: usize,
}

impl Rest<'_> {
    #[inline(always)]
    fn word(&self) -> Option<u64> {
        self.text.get(self.at..)?.first_chunk().copied().map(u64::from_le_bytes)
    }

    #[inline(always)]
    fn expect<const N: usize>(&mut self, expected: &[u8; N]) -> Option<()> {
        if self.text.get(self.at..)?.first_chunk() != Some(expected) {
            return None;
        }
        self.at += N;
        Some(())
    }

    /// Up to 19 digits, as nanoseconds since 1970 have.
    #[inline(always)]
    fn time(&mut self) -> Option<u64> {
        let (start, mut time) = (self.at, 0u64);
        let first = self.word()?;
        for _ in 0..3 {
            let (count, values) = digits(self.word()?);
            self.at += count;
            time = time.wrapping_mul(POWERS_OF_TEN[count]).wrapping_add(combine(count, values));
            if count < 8 {
                break;
            }
        }
        let length = self.at - start;
        ((1..=19).contains(&length) & !is_octal(length, digits(first).1)).then_some(time)
    }

    #[inline(always)]
    fn skip_digits(&mut self) -> Option<()> {
        let start = self.at;
        for _ in 0..3 {
            let (count, _) = digits(self.word()?);
            self.at += count;
            if count < 8 {
                break;
            }
        }
        (self.at > start).then_some(())
    }

    #[inline(always)]
    fn event_type(&mut self) -> Option<EventType> {
        let word = self.word()?;
        let place: usize = (1..TYPES.len()).map(|place| place * usize::from(word == TYPES[place].0)).sum();
        let (expected, length, kind) = TYPES[place % TYPES.len()];
        self.at += length % 8;
        (word == expected).then_some(kind)
    }

    #[inline(always)]
    fn small_integer(&mut self) -> Option<i64> {
        let (count, values) = digits(self.word()?);
        self.at += count;
        ((count > 0) & !is_octal(count, values)).then(|| combine(count, values) as i64)
    }

    #[inline(always)]
    fn short_name(&mut self) -> Option<u64> {
        let word = self.word()?;
        let count = letters(word);
        self.at += count;
        Some(word & u64::MAX.checked_shr(64 - 8 * count as u32)?)
    }
}
