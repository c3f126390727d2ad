//! The consistency levels.

use super::clock::{Clock, Clocks};

pub(crate) struct Level {
    pub name: &'static str,
    pub clocks: Clocks,
    /// Whether a read may see any of the last K states.
    pub allows_stale_reads: bool,
}

impl Level {
    const fn new(name: &'static str, clocks: Clocks) -> Self {
        Self { name, clocks, allows_stale_reads: false }
    }
}

const WRITES_IN_REAL_TIME: Clocks = Clocks::SEQUENTIAL.with(Clock::RealTimeWrites);

pub(super) const LINEARIZABLE: Level = Level::new("linearizable", Clocks::LINEARIZABLE);
pub(super) const ORDERED_SEQUENTIAL: Level = Level::new("ordered-sequential", WRITES_IN_REAL_TIME);
pub(super) const REGULAR_SEQUENTIAL: Level =
    Level::new("regular-sequential", WRITES_IN_REAL_TIME.with(Clock::WritesBeforeReads));

/// The first is the default.
pub(crate) static LEVELS: &[Level] = &[
    LINEARIZABLE,
    Level::new("sequential", Clocks::SEQUENTIAL),
    ORDERED_SEQUENTIAL,
    REGULAR_SEQUENTIAL,
    Level { allows_stale_reads: true, ..Level::new("bounded-staleness", Clocks::LINEARIZABLE) },
];
