//! Exponential search, for a place that is mostly near the start.

/// The first place in `start..end` from which on `holds` does, or `end`.
pub(crate) fn first_from<E>(
    start: usize,
    end: usize,
    mut holds: impl FnMut(usize) -> Result<bool, E>,
) -> Result<usize, E> {
    let (mut low, mut high) = (start, end);
    while low < high {
        let stride = (low - start).saturating_sub(1);
        let probe = if high == end { (low + stride).min(end - 1) } else { low.midpoint(high) };
        if holds(probe)? {
            high = probe;
        } else {
            low = probe + 1;
        }
    }
    Ok(low)
}
