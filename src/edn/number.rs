//! Clojure's numbers: integers of any size and radix, floats, ratios and decimals.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::decimal::Decimal;
use super::value::{Node, Value};

/// Big-number arithmetic is quadratic, so a number's length has a limit.
const MAX_DIGITS: usize = 10_000;

impl Value {
    /// The most bytes that a binary format may give one big number: about as many digits as text may.
    pub(crate) const MAX_NUMBER_BYTES: usize = MAX_DIGITS * 2 / 5;

    pub(crate) fn integer(integer: BigInt) -> Self {
        i64::try_from(&integer).map_or_else(|_| Self::heap(Node::BigInt(integer)), Self::from)
    }

    /// None if the denominator is not positive.
    pub(crate) fn ratio(numerator: &BigInt, denominator: &BigInt) -> Option<Self> {
        if denominator.sign() != Sign::Plus {
            return None;
        }
        let divisor = numerator.gcd(denominator);
        Some(if divisor == *denominator {
            Self::integer(numerator / divisor)
        } else {
            Self::heap(Node::Ratio(Box::new([numerator / &divisor, denominator / &divisor])))
        })
    }

    pub(crate) fn decimal(unscaled: &BigInt, scale: i32) -> Self {
        let (negative, digits) = (unscaled.sign() == Sign::Minus, unscaled.magnitude().to_string());
        Self::heap(Node::Decimal(Box::new(Decimal { negative, digits, scale })))
    }
}

/// Whether Clojure reads this token as a number rather than a symbol.
pub(super) fn starts_like_number(token: &[u8]) -> bool {
    matches!(token, [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..])
}

pub(super) fn parse(token: &str) -> Result<Value, String> {
    if token.len() > MAX_DIGITS {
        return Err(format!("this number is longer than the limit of {MAX_DIGITS} characters"));
    }
    let number = parse_integer(token).or_else(|| parse_ratio(token)).or_else(|| parse_fraction(token));
    number.ok_or_else(|| format!("{} is not a number", Value::from(token).brief()))
}

fn split_sign(token: &str) -> (bool, &str) {
    (token.starts_with('-'), token.strip_prefix(['+', '-']).unwrap_or(token))
}

fn parse_digits(negative: bool, digits: &str, radix: u32) -> Option<BigInt> {
    if !digits.chars().all(|digit| digit.is_digit(radix)) {
        return None;
    }
    let magnitude = BigInt::parse_bytes(digits.as_bytes(), radix)?;
    Some(if negative { -magnitude } else { magnitude })
}

fn parse_integer(token: &str) -> Option<Value> {
    let (negative, unsigned) = split_sign(token);
    if (unsigned == "0" || !unsigned.starts_with('0'))
        && let Ok(integer) = token.parse::<i64>()
    {
        return Some(integer.into());
    }
    let (radix, digits) = if let Some((radix, digits)) = unsigned.split_once(['r', 'R']) {
        (radix.parse().ok().filter(|radix| (2..=36).contains(radix))?, digits)
    } else {
        let digits = unsigned.strip_suffix('N').unwrap_or(unsigned);
        match digits.as_bytes() {
            [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
            [b'0', ..] => (8, digits),
            _ => (10, digits),
        }
    };
    parse_digits(negative, digits, radix).map(Value::integer)
}

fn parse_ratio(token: &str) -> Option<Value> {
    let (negative, unsigned) = split_sign(token);
    let (numerator, denominator) = unsigned.split_once('/')?;
    Value::ratio(&parse_digits(negative, numerator, 10)?, &parse_digits(false, denominator, 10)?)
}

/// A float, or with the suffix `M` a decimal.
fn parse_fraction(token: &str) -> Option<Value> {
    let Some(decimal) = token.strip_suffix('M') else {
        return token.parse::<f64>().ok().filter(|_| token.contains(['.', 'e', 'E'])).map(Value::from);
    };
    let (negative, unsigned) = split_sign(decimal);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let scale = (fraction.len() as i64).checked_sub(exponent.parse().ok()?)?;
    Some(Value::decimal(&parse_digits(negative, &[whole, fraction].concat(), 10)?, scale.try_into().ok()?))
}
