//! The start of an event in Jepsen's own order: `{:index 7, :time 1200, :type :ok, :process 3, :f :read, :value `.
//!
//! Nearly every event starts so, and up to its type it mostly differs from the last one only in the final digits of its
//! index and time. So that much is compared with the last event's pattern all at once.

use crate::edn::words::{combine, digits, is_octal, letters};
use crate::history::{Event, EventType};

/// More than the longest head that is read here, so that most steps need no bounds check.
const ROOM: usize = 128;

/// More than the longest text before a type.
const PATTERN: usize = 64;

/// Nanoseconds since 1970 have this many, and they fit in 64 bits.
const MAX_DIGITS: usize = 19;

pub(super) struct Head {
    pub time: f64,
    pub kind: EventType,
    pub process: i64,
    /// Its name, in the low bytes.
    pub f: u64,
    /// Where the value starts.
    pub length: usize,
}

/// The text up to an event's type, with any digits for its index and for the end of its time.
/// Each byte may exceed its `lowest` by its `spread`.
pub(super) struct Pattern {
    lowest: [u8; PATTERN],
    spread: [u8; PATTERN],
    length: u8,
    /// The time's last digits, up to eight, and what those before them stand for.
    low_start: u8,
    low_digits: u8,
    high: i64,
}

impl Default for Pattern {
    /// Fits only a text that starts with NULs, whose type is then not found.
    fn default() -> Self {
        Self { lowest: [0; PATTERN], spread: [0; PATTERN], length: 0, low_start: 0, low_digits: 0, high: 0 }
    }
}

impl Pattern {
    #[inline(always)]
    fn fits(&self, text: &[u8; ROOM]) -> bool {
        let excess = |at: usize| text[at].wrapping_sub(self.lowest[at]).saturating_sub(self.spread[at]);
        (0..PATTERN).fold(0, |all, at| all | excess(at)) == 0
    }

    #[cold]
    fn of(text: &[u8; ROOM]) -> Option<Self> {
        let mut rest = Rest { text, at: 0 };
        rest.expect(b"{:index ")?;
        let index = rest.digits()?;
        let time = if rest.expect(b", :time ").is_some() { rest.digits()? } else { 0..0 };
        rest.expect(b", :type :")?;
        let low = time.start.max(time.end.saturating_sub(8))..time.end;
        let high = text[time.start..low.start].iter().fold(0, |high, digit| 10 * high + i64::from(digit - b'0'));
        let mut pattern = Self {
            lowest: *text.first_chunk()?,
            spread: [u8::MAX; PATTERN],
            length: rest.at as u8,
            low_start: low.start as u8,
            low_digits: low.len() as u8,
            high: (high + 1).checked_mul(100_000_000)? - 100_000_000,
        };
        pattern.spread.get_mut(..rest.at)?.fill(0);
        for at in index.chain(low.clone()) {
            (pattern.lowest[at], pattern.spread[at]) = (b'0', 9);
        }
        // A leading zero would make it octal.
        if time.len() > 1 && text[time.start] == b'0' {
            return None;
        }
        if time.len() > 1 && low == time {
            (pattern.lowest[time.start], pattern.spread[time.start]) = (b'1', 8);
        }
        Some(pattern)
    }

    #[inline(always)]
    fn time(&self, text: &[u8; ROOM]) -> Option<f64> {
        if self.low_digits == 0 {
            return Some(Event::UNTIMED);
        }
        let (_, values) = digits(Rest { text, at: usize::from(self.low_start) % PATTERN }.word()?);
        Some((self.high + combine(self.low_digits.into(), values) as i64) as f64)
    }
}

/// `pattern` is the last event's, and becomes this one's.
#[inline(always)]
pub(super) fn read(text: &[u8], pattern: &mut Pattern) -> Option<Head> {
    let text = text.first_chunk()?;
    if !pattern.fits(text) {
        *pattern = Pattern::of(text)?;
    }
    let mut rest = Rest { text, at: usize::from(pattern.length) % PATTERN };
    let kind = rest.event_type()?;
    let process = rest.small_integer()?;
    rest.expect(b", :f :")?;
    let f = rest.short_name()?;
    rest.expect(b", :value ")?;
    Some(Head { time: pattern.time(text)?, kind, process, f, length: rest.at })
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

    fn digits(&mut self) -> Option<std::ops::Range<usize>> {
        let start = self.at;
        self.at += self.text[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        (1..=MAX_DIGITS).contains(&(self.at - start)).then_some(start..self.at)
    }

    /// No processor can predict the type, but once it has branched on it, it predicts much of what follows.
    #[inline(always)]
    fn event_type(&mut self) -> Option<EventType> {
        if self.expect(b"invoke, :process ").is_some() {
            Some(EventType::Invoke)
        } else if self.expect(b"ok, :process ").is_some() {
            Some(EventType::Ok)
        } else if self.expect(b"fail, :process ").is_some() {
            Some(EventType::Fail)
        } else {
            self.expect(b"info, :process ").map(|()| EventType::Info)
        }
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
