//! Every number that the techniques are tuned by.
//!
//! None can change a verdict, other than to or from unknown. Each has its range, within which the code that uses it
//! works as described; a value outside that does not compile. Unit tests use small values where short histories would
//! otherwise never reach some code.

/// Declares `NAME: type = value, range;`.
macro_rules! tunables {
    ($($(#[$meaning:meta])* $name:ident: $type:ty = $value:expr, $least:literal..=$most:literal;)*) => {$(
        $(#[$meaning])*
        pub(crate) const $name: $type = $value;
        const _: () = assert!($least <= $name && $name <= $most);
    )*};
}

/// How the schedule shares out steps.
pub(crate) mod rounds {
    tunables! {
        /// A pass over a history takes this many steps for each operation. A walk that hardly goes back takes about two.
        STEPS_PER_OPERATION: u64 = 4, 2..=64;
        /// What a pass is allowed on top of that, so that a tiny history is decided in its first round.
        SPARE_STEPS: u64 = 256, 16..=65_536;
        /// A turn of the first round is a pass long, or this long if that is less.
        LONGEST_FIRST_TURN: u64 = 16_384, 256..=1_000_000;
        /// Each round's turns are this many times as long as the last's. Starting afresh then wastes at most half.
        GROWTH: u64 = 2, 2..=8;
        /// A search earns this many steps for each operation that it gains, so one that does well keeps its turn.
        STEPS_EARNED_PER_OPERATION: u64 = 32, 1..=1024;
        /// Making states or configurations of this many bytes in all counts as one more step.
        BYTES_PER_STEP: usize = 1024, 256..=16_384;
        /// How often a technique looks at the clock, and for an interruption.
        STEPS_BETWEEN_POLLS: u64 = 128, 1..=4096;
    }
}

/// Finding where an invalid history fails. The verdict is known by then, so a prefix that is too hard only makes the
/// place less exact.
pub(crate) mod locate {
    tunables! {
        /// The steps for one prefix at a level with real time, where the place is promised to be exact.
        STEPS_FOR_A_PREFIX: u64 = 20_000_000, 100_000..=1_000_000_000;
        /// The steps for one prefix at any other level.
        STEPS_FOR_A_WEAK_PREFIX: u64 = 100_000, 1000..=20_000_000;
        /// How many questions about a pair of operations may go into making a cycle shorter.
        QUESTIONS_FOR_A_CYCLE: usize = 4_000_000, 1000..=100_000_000;
    }
}

pub(crate) mod walk {
    tunables! {
        /// Listing this many moves counts as a step, so that limits are polled however wide the frontier is.
        MOVES_PER_STEP: u64 = 64, 1..=256;
        /// Trying this many classes of crashed operations counts as a step.
        CLASSES_PER_STEP: u64 = 4, 1..=64;
        /// How often the walk adds up its memory and reports its progress.
        STEPS_BETWEEN_WEIGHINGS: u64 = 1024, 16..=65_536;
        /// The walk gives up when it has dropped its memo more often than this without getting further.
        MOST_FRUITLESS_FORGETTINGS: u32 = 3, 1..=100;
    }
}

pub(crate) mod layered {
    tunables! {
        /// The layers from one checkpoint to the next. A first failure goes twice as far back.
        LAYERS_BETWEEN_CHECKPOINTS: usize = if cfg!(test) { 4 } else { 32 }, 2..=1024;
        /// The search gives up when it has doubled its width this often at one place.
        MOST_WIDENINGS: u32 = 18, 1..=24;
        /// A configuration is compared for dominance with at most this many others. Fewer only keep useless ones.
        RIVALS: usize = 48, 1..=1024;
        /// The configurations of a queue that a layer keeps at first.
        QUEUE_WIDTH: usize = 8, 1..=256;
        /// In a queue's cost, spending a crashed operation weighs as much as overtaking this many.
        QUEUE_PRICE_OF_A_CRASH: u64 = 16, 1..=1024;
        /// The configurations of a lock that a layer keeps at first, or that it is merged down to.
        LOCK_WIDTH: usize = if cfg!(test) { 1 } else { 32 }, 1..=256;
        /// In a lock's cost, spending a crashed operation weighs as much as this much idleness of its holds.
        LOCK_PRICE_OF_A_CRASH: u32 = 8, 1..=1024;
        /// The totals of crashed adds that a rising counter's layer keeps at first. With two, the true total is often
        /// lost long before that shows.
        TILING_TOTALS: usize = 3, 1..=64;
        /// The configurations kept for each of those totals.
        TILING_WIDTH: usize = 3, 1..=64;
        /// The totals of crashed adds that a falling counter's layer keeps at first.
        OFFSETS_TOTALS: usize = 24, 1..=256;
        /// The configurations kept for each of those totals.
        OFFSETS_WIDTH: usize = 2, 1..=64;
        /// A counter's configuration has a count for each client, crashed amount and stale state. A history that would
        /// need more is left to the walk.
        MOST_COUNTS: usize = 200, 16..=255;
    }
}

pub(crate) mod propagation {
    tunables! {
        /// The operations in the first stretches that the search reasons about.
        SHORTEST_STRETCH: usize = if cfg!(test) { 16 } else { 64 }, 4..=1024;
        /// Each time that the history has been gone through, the stretches grow this many times as long.
        STRETCH_GROWTH: usize = 4, 2..=16;
        /// The operations in the last stretches. A stretch costs at least the square of that.
        LONGEST_STRETCH: usize = 1024, 64..=8192;
        /// This many comparisons of two operations count as a step.
        UNITS_PER_STEP: usize = 128, 1..=1024;
        /// The rounds of inference on one cast. A contradiction that takes more would not be read to its end.
        MOST_ROUNDS: usize = 12, 1..=64;
        /// How many sightings are tried as the one to split into cases.
        SPLITS_TRIED: usize = 8, 1..=64;
        /// A sighting with more possible sources than this is not split into cases.
        MOST_CASES: usize = 4, 2..=16;
        /// A larger cast than this is not split into cases.
        MOST_SPLIT: usize = 100, 8..=1024;
        /// How deep cases may be nested.
        DEEPEST_CASES: usize = 4, 1..=8;
        /// This many of the history's operations earn one more case, and one more operation in a cast that is split.
        OPERATIONS_PER_CASE: usize = 8, 1..=256;
        /// How many operations on each side of the culprit count as near it.
        NEARBY: usize = 6, 1..=64;
        /// How many operations before the culprit count as recent.
        RECENT: usize = 64, 16..=256;
        /// How often a proof's cast is widened by the sources that it lacks.
        WIDENINGS: usize = 4, 1..=16;
        /// A proof that names more operations than this would take too long to cut down.
        MOST_CUT_DOWN: usize = 80, 4..=1024;
        /// An operation with more sightings than this, such as a read of a large set, has most of them left out.
        MOST_FOLLOWED: usize = 16, 1..=1024;
        /// The cases tried on one cast, beside those that the history's length earns.
        FEWEST_CASES_TRIED: usize = 8, 1..=120;
        /// The cases tried on one cast, however long the history is.
        MOST_CASES_TRIED: usize = 120, 8..=4096;
        /// How many writes are tried as standing between an observer and the sources outside the cast.
        BARRIER_WRITES: usize = 4, 1..=64;
        /// How many reads are tried as such barriers.
        BARRIER_READS: usize = 2, 1..=64;
        /// How many bands of each kind are tried.
        BANDS_TRIED: usize = 6, 1..=64;
        /// How many earlier readings of a tally each is compared with, beside the start.
        EARLIER_READINGS: usize = 8, 1..=64;
        /// How many of the latest writes before a stale read are looked at.
        RECENT_WRITES: usize = 16, 4..=256;
    }
}

pub(crate) mod relax {
    tunables! {
        /// The operations in the first window at a sticking point. Each further window has twice as many.
        SHORTEST_WINDOW: usize = 8, 1..=1024;
        /// With more registers than this, they are seldom written at once, and none is tried alone.
        MOST_REGISTERS: usize = 64, 1..=4096;
    }
}

pub(crate) mod hints {
    tunables! {
        /// Ranks are too poor to follow if that takes more moves or tries than this for each operation.
        TRIES_PER_OPERATION: usize = 64, 4..=1024;
        /// Operations are sorted this many at a time, so that their ranks stay in the cache.
        SORTED_AT_ONCE: usize = if cfg!(test) { 16 } else { 2048 }, 16..=65_536;
    }
}

pub(crate) mod retries {
    tunables! {
        /// The choices in the shortest stretch that is gone over again.
        SHORTEST_STRETCH: usize = 16, 2..=1024;
        /// The steps that a try may take, for each choice in its stretch.
        STEPS_FOR_A_CHOICE: u64 = 32, 2..=1024;
        /// A slow operation has up to this many times as long to go as a brief one.
        SLOW_OVER_BRIEF: u32 = 8, 2..=64;
        /// A late try puts off one operation in this many.
        ONE_PUT_OFF_IN: u64 = 16, 2..=256;
    }
}

/// Distances are in places of the draft, and weights start at 1.
pub(crate) mod repair {
    tunables! {
        /// A pass looks this far beyond the first misfit, so that a long history is mended from its start.
        PASS_LENGTH: usize = 256, 16..=4096;
        /// How far one move or shove may take an operation. Neighbours are drawn from half as far.
        REACH: usize = 60, 8..=512;
        /// The reach grows with the number of keys, up to this many.
        FEW_KEYS: usize = 3, 1..=16;
        /// How many neighbours are moved along with a misfit.
        NEIGHBOURS: usize = 4, 1..=32;
        /// The weight that a misfit gains in each pass.
        WEIGHT_GAINED: f32 = 0.3, 0.05..=2.0;
        /// The share of its gains that any other operation loses in each pass.
        WEIGHT_LOST: f32 = 0.015, 0.001..=0.04;
        /// A misfit's reach grows by one more reach each time that it gains this weight: a slow operation's place can be
        /// far from the middle of its interval.
        WEIGHT_PER_STRIDE: f32 = 5.0, 1.0..=100.0;
        /// A misfit's reach grows to at most this many times the usual.
        MOST_STRIDES: usize = 32, 1..=256;
        /// A misfit this heavy may be held in by its hard edges, and is now and then shoved to a random place.
        STUBBORN_WEIGHT: f32 = 20.0, 2.0..=200.0;
        /// A stubborn misfit is shoved in one pass of this many.
        PASSES_PER_SHOVE: usize = 4, 1..=64;
        /// A shove is given up if hard edges would drag more operations along than this.
        MOST_DRAGGED: usize = 8, 1..=64;
        /// A place that costs this much more is e times less likely. From 0.2 to 0.3 all do about as well.
        TEMPERATURE: f32 = 0.27, 0.05..=1.0;
        /// What it costs to have a crashed write in the draft at all, so that only those of some use stay.
        COST_OF_A_CRASHED_WRITE: f32 = 0.3, 0.01..=1.0;
        /// A write is slow if more events than this pass while it is in flight.
        SLOW_WRITE: u32 = 80, 8..=1024;
        /// How many slow or crashed writes are looked at for one that gives what a misfit needs.
        WRITES_SAMPLED: usize = 8, 1..=64;
        /// While the first misfit gets no further, the stretch around it is reordered after every this many passes.
        PASSES_PER_REORDERING: u64 = 24, 2..=1024;
        /// The configurations that one reordering may try.
        TRIES_FOR_A_REORDERING: u64 = 3000, 100..=100_000;
        /// Trying this many of those counts as a step.
        TRIES_PER_STEP: u64 = 6, 1..=64;
    }
}

/// The objects' other techniques.
pub(crate) mod objects {
    tunables! {
        /// The longest register history that is swept without tables. In a longer one the sweep is likelier to give up,
        /// and has wasted more when it does.
        SHORT_REGISTER: usize = 2048, 64..=65_536;
        /// The sweep may look at as many operations as that, and at this many more for each completion that it passes.
        LOOKS_PER_COMPLETION: u64 = 24, 1..=1024;
        /// How many failed configurations the sweep remembers.
        FAILURES_KEPT: usize = 64, 1..=65_536;
        /// How many matchings of crashed writes to missing versions are tried.
        MOST_MATCHINGS: usize = 2000, 1..=1_000_000;
        /// A read with no version is put off for at most this many versions, to find its value.
        LONGEST_WAIT: usize = 64, 1..=4096;
        /// The search of a set's reads has stalled after this many steps with no progress, and then four times as many.
        SET_PATIENCE: u64 = if cfg!(test) { 2 } else { 1000 }, 1..=100_000;
        /// The search of a set's reads gives up when it has stalled this often.
        SET_STALLS: u32 = if cfg!(test) { 7 } else { 3 }, 1..=16;
        /// Looking over this many lanes of a queue's history counts as a step.
        LANES_PER_STEP: usize = 32, 1..=256;
        /// This many steps of a user's model count as one of the search's, which also lists moves and looks in the memo.
        MODEL_STEPS_PER_STEP: u64 = 8, 1..=64;
    }
}
