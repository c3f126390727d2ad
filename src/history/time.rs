//! A time as files spell it: a number in any unit, or a timestamp.

use chrono::DateTime;

use crate::edn::{Value, View};

/// In fixed point, so that 64-bit integers and fractions both compare exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(i128);

const ONE: i128 = 1 << 60;

impl Time {
    /// What a time may be, for messages.
    pub const FORMS: &str = "a number or an RFC 3339 timestamp with its zone";

    pub fn of(value: &Value) -> Option<Self> {
        match value.view() {
            View::Int(_) | View::BigInt(_) => Self::whole(value.as_i128()?),
            View::Float(float) if float.abs() < (i128::MAX / ONE) as f64 => Some(Self((float * ONE as f64) as i128)),
            View::String(text) => Self::of_text(text),
            View::Tagged("inst", text) => Self::of_text(text.as_str()?),
            _ => None,
        }
    }

    /// JSON writers put 64-bit integers in quotes, to keep JavaScript from rounding them.
    fn of_text(text: &str) -> Option<Self> {
        if let Ok(integer) = text.parse() {
            return Self::whole(integer);
        }
        let instant = DateTime::parse_from_rfc3339(text).ok()?;
        let fraction = i128::from(instant.timestamp_subsec_nanos()) * ONE / 1_000_000_000;
        Some(Self(i128::from(instant.timestamp()) * ONE + fraction))
    }

    fn whole(integer: i128) -> Option<Self> {
        integer.checked_mul(ONE).map(Self)
    }

    pub fn rounded(self) -> f64 {
        self.0 as f64 / ONE as f64
    }
}
