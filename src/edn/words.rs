//! Arithmetic on eight bytes of text at once, the first lowest, with no branch on what they hold.

/// Each byte of a word set to one.
const ONES: u64 = u64::MAX / 0xff;
const HIGH_BITS: u64 = ONES * 0x80;

pub(crate) const POWERS_OF_TEN: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// How many digits the word starts with, and their values in its low bytes.
#[inline(always)]
pub(crate) fn digits(word: u64) -> (usize, u64) {
    let values = word ^ (ONES * u64::from(b'0'));
    let above_nine = (values | values.wrapping_add(ONES * (0x80 - 10))) & HIGH_BITS;
    ((above_nine.trailing_zeros() / 8) as usize, values)
}

/// Whether those digits start with a needless zero, which Clojure reads as octal.
#[inline(always)]
pub(crate) fn is_octal(count: usize, values: u64) -> bool {
    (count > 1) & (values & 0xff == 0)
}

/// How many lower-case letters the word starts with.
#[inline(always)]
pub(crate) fn letters(word: u64) -> usize {
    let low_bits = word & !HIGH_BITS;
    let is_letter = (low_bits + ONES * u64::from(0x80 - b'a')) & !(low_bits + ONES * u64::from(0x7f - b'z')) & !word;
    ((!is_letter & HIGH_BITS).trailing_zeros() / 8) as usize
}

/// The number that the first `count` digit values of a word spell.
#[inline(always)]
pub(crate) fn combine(count: usize, values: u64) -> u64 {
    let digits = values.checked_shl(64 - 8 * count as u32).unwrap_or(0);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}
