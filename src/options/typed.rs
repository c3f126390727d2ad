//! The options that Rust callers mostly want, by type and not by text.

use std::num::NonZeroUsize;
use std::time::Duration;

use super::Options;

/// A consistency level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Consistency {
    /// Operations take effect in an order that keeps real time.
    #[default]
    Linearizable,
    /// The order keeps only each process's own.
    Sequential,
    /// Sequential, with writes in real time, as in ZooKeeper.
    OrderedSequential,
    /// Ordered-sequential, and a read follows the writes of what it reads that returned before it began.
    RegularSequential,
    /// Linearizable, but a read may see any of this many last states of its key.
    BoundedStaleness(NonZeroUsize),
}

impl Options {
    /// Checks this level.
    pub fn with_consistency(self, level: Consistency) -> Self {
        self.with_level(level, "")
    }

    /// Checks this level together with the order that the operations' hints give: the command line's `LEVEL-hints`.
    pub fn with_consistency_hints(self, level: Consistency) -> Self {
        self.with_level(level, "-hints")
    }

    /// Gives an unknown verdict once a history has taken this long.
    pub fn with_time_limit(mut self, limit: Duration) -> Self {
        // Text is what a result records, but it cannot say every duration.
        let _ = self.set("time-limit", &limit.as_secs_f64().to_string());
        Self { time_limit: Some(limit), ..self }
    }

    /// Gives an unknown verdict if the running checks need more than this many bytes together.
    pub fn with_memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Uses at most this many threads; with 0, one for each core.
    pub fn with_jobs(self, threads: usize) -> Self {
        Self { jobs: NonZeroUsize::new(threads).map(NonZeroUsize::get), ..self }
    }

    fn with_level(mut self, level: Consistency, suffix: &str) -> Self {
        self.staleness = None;
        self.record.remove("staleness");
        let name = match level {
            Consistency::Linearizable => "linearizable",
            Consistency::Sequential => "sequential",
            Consistency::OrderedSequential => "ordered-sequential",
            Consistency::RegularSequential => "regular-sequential",
            Consistency::BoundedStaleness(states) => {
                self.set("staleness", &states.to_string()).expect("any positive number is a staleness");
                "bounded-staleness"
            }
        };
        self.set("consistency", &format!("{name}{suffix}")).expect("each level is in the table");
        self
    }
}
