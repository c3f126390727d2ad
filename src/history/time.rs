//! A time as files spell it: a number in any unit, or a timestamp.

use chrono::DateTime;
use num_bigint::BigInt;

use super::fault::error_at;
use super::{Events, Part, Position};
use crate::edn::{Value, View};
use crate::error::Error;

/// In fixed point, so that 64-bit integers and 18 decimal places both compare exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(i128);

const ONE: i128 = 1 << 60;

/// Beyond this power of ten, no time fits or differs from zero.
const MAX_EXPONENT: u64 = 400;

impl Time {
    /// What a time may be, for messages.
    pub const FORMS: &str = "a number or an RFC 3339 timestamp with its zone";

    pub fn of(value: &Value) -> Option<Self> {
        match value.view() {
            View::Int(_) | View::BigInt(_) => Self::whole(value.as_i128()?),
            View::Float(float) if float.abs() < (i128::MAX / ONE) as f64 => Some(Self((float * ONE as f64) as i128)),
            View::Ratio([numerator, denominator]) => Self::fraction(numerator, denominator),
            View::Decimal(decimal) => {
                let (digits, scale) = decimal.unscaled();
                let power = BigInt::from(10).pow(Some(scale.unsigned_abs()).filter(|&n| n <= MAX_EXPONENT)? as u32);
                if scale < 0 { Self::fraction(&(digits * power), &1.into()) } else { Self::fraction(&digits, &power) }
            }
            View::String(text) => Self::of_text(text),
            View::Tagged("inst", text) => Self::of_text(text.as_str()?),
            _ => None,
        }
    }

    /// JSON writers put long numbers in quotes, to keep JavaScript from rounding them.
    fn of_text(text: &str) -> Option<Self> {
        if let Ok(integer) = text.parse() {
            return Self::whole(integer);
        }
        let Ok(instant) = DateTime::parse_from_rfc3339(text) else { return Self::of(&decimal(text)?) };
        let fraction = i128::from(instant.timestamp_subsec_nanos()) * ONE / 1_000_000_000;
        Some(Self(i128::from(instant.timestamp()) * ONE + fraction))
    }

    fn whole(integer: i128) -> Option<Self> {
        integer.checked_mul(ONE).map(Self)
    }

    fn fraction(numerator: &BigInt, denominator: &BigInt) -> Option<Self> {
        (numerator * ONE / denominator).try_into().ok().map(Self)
    }

    pub fn rounded(self) -> f64 {
        self.0 as f64 / ONE as f64
    }
}

fn decimal(digits: &str) -> Option<Value> {
    let is_number = digits.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    let value = Value::read(format!("{digits}M").as_bytes()).ok().filter(|_| is_number)?;
    matches!(value.view(), View::Decimal(_)).then_some(value)
}

/// Whether a time of this form may differ from another that it compares equal to.
pub(super) fn may_be_rounded(time: &Value) -> bool {
    match time.view() {
        View::Float(_) | View::Decimal(_) => true,
        View::String(text) => text.contains('.') && !text.contains(':'),
        _ => false,
    }
}

/// Makes times that were read as floats compare as their digits do. `origin` gives each time's event and part, with
/// the time as it was read.
///
/// A float holds about 16 digits, and seconds since 1970 with nanoseconds have 19. Rounding keeps the order of times
/// and can only make them equal, so only equal ones are read again.
pub(super) fn break_ties<'v>(
    times: &mut [Time],
    origin: impl Fn(usize) -> (Position, Part, &'v Value),
    events: &dyn Events,
) -> Result<(), Error> {
    let mut by_time: Vec<_> = times.iter().map(|time| time.rounded()).zip(0..).collect();
    by_time.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for tie in by_time.chunk_by(|a, b| a.0 == b.0).filter(|tie| tie.len() > 1) {
        let longer = |&(_, number): &(f64, usize)| {
            let (at, part, time) = origin(number);
            let event = matches!(time.view(), View::Float(_)).then(|| events.with_all_digits(at))??;
            event.get(part.name()).filter(|time| time.as_str().is_some()).cloned()
        };
        let spelled: Vec<_> = tie.iter().map(|tied| longer(tied).unwrap_or_else(|| origin(tied.1).2.clone())).collect();
        if spelled.iter().all(|time| *time == spelled[0]) {
            continue;
        }
        let mut exact = Vec::with_capacity(tie.len());
        for (&(_, number), time) in tie.iter().zip(spelled) {
            let digits = match time.view() {
                View::Float(float) => decimal(&float.to_string()),
                View::String(text) => decimal(text),
                View::Decimal(_) => Some(time.clone()),
                _ => None,
            };
            times[number] = digits.as_ref().and_then(Time::of).unwrap_or(times[number]);
            exact.extend(digits.map(|digits| (times[number], digits, origin(number).0)));
        }
        exact.sort_by_key(|time| time.0);
        if let Some(pair) = exact.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1) {
            let other = events.place(pair[0].2);
            let cause =
                format!("a time here and one at {other} differ only after 18 decimal places. Use a smaller unit");
            return Err(error_at(events, pair[1].2, cause));
        }
    }
    Ok(())
}
