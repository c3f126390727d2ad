//! The search's one hash of a number. It is the same in every run, so that answers are too.

/// Scatters a number over 64 bits.
pub(crate) const fn mix(number: u64) -> u64 {
    let product = (number ^ 0x2545_f491_4f6c_dd1d) as u128 * 0x9e37_79b9_7f4a_7c15;
    ((product >> 64) as u64 ^ product as u64).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(32)
}
