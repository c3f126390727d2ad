//! Decimals of any precision, such as `3.14M`.

use std::fmt;

use num_bigint::BigInt;

/// A `BigDecimal`: its digits, times ten to the minus `scale`.
pub(crate) struct Decimal {
    pub(super) negative: bool,
    pub(super) digits: String,
    pub(super) scale: i32,
}

impl Decimal {
    /// The integer, and the power of ten that it is divided by.
    pub(crate) fn unscaled(&self) -> (BigInt, i64) {
        let (negative, digits, scale) = self.reduced();
        let magnitude: BigInt = digits.parse().unwrap_or_default();
        (if negative { -magnitude } else { magnitude }, scale)
    }

    /// The sign, digits and scale without trailing zeros, which equality ignores.
    pub(super) fn reduced(&self) -> (bool, &str, i64) {
        match self.digits.trim_end_matches('0') {
            "" => (false, "", 0),
            digits => (self.negative, digits, i64::from(self.scale) - (self.digits.len() - digits.len()) as i64),
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, digits) = (if self.negative { "-" } else { "" }, &self.digits);
        match usize::try_from(self.scale) {
            Ok(0) => write!(f, "{sign}{digits}"),
            Ok(scale) if scale < digits.len() + 6 => {
                let padded = format!("{digits:0>width$}", width = scale + 1);
                let (whole, fraction) = padded.split_at(padded.len() - scale);
                write!(f, "{sign}{whole}.{fraction}")
            }
            _ => write!(f, "{sign}{digits}E{:+}", -i64::from(self.scale)),
        }
    }
}
