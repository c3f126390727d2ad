//! Systems that give each operation a position in one total order. A read shares the position of the write it saw.

use super::{Hints, describe, replica_of, view_at};
use crate::config::Config;
use crate::models::{Reply, Step};
use crate::schedule::{Kind, LEG, Run};

/// Only a write that changes something takes a new revision. Every response has the current one.
pub(super) fn etcd(run: &Run, steps: &[Step]) -> Hints {
    let mut revision = 1;
    describe(run, |place, operation| {
        let step = &steps[run.order[place]];
        revision += u64::from(!operation.is_read() && !step.is_idle && !matches!(step.reply, Reply::Refused));
        format!(":revision {revision}")
    })
}

pub(super) fn redis_raft(run: &Run) -> Hints {
    let mut index = 0;
    describe(run, |_, operation| {
        if operation.is_read() {
            return format!(":last-applied {index}");
        }
        index += 1;
        format!(":log-index {index}")
    })
}

/// A leader's term, and a count of writes that starts again in each term.
pub(super) fn terms(config: &Config, run: &Run, print: impl Fn(u64, u64) -> String) -> Hints {
    let (mut term, mut count) = (1, 0);
    describe(run, |place, operation| {
        if !operation.is_read() {
            let current = 1 + view_at(config, run, place) as u64;
            count = if current == term { count + 1 } else { 1 };
            term = current;
        }
        print(term, count)
    })
}

/// Microseconds since 1970 above a 12-bit logical count: too many bits for a double.
///
/// Each server's clock is a little further ahead than the last one's. A read takes its server's time, and restarts at
/// that of a write that it would miss. A write comes after every time that its tablet has seen.
pub(super) fn yugabyte(config: &Config, run: &Run) -> Hints {
    const START_MICROSECONDS: u64 = 1_750_000_000_000_000;
    // For each key, the times of its last write and of its latest operation.
    let mut tablets = vec![(0, 0); config.keys.get()];
    describe(run, |_, operation| {
        let clock = (START_MICROSECONDS + (operation.effect + replica_of(operation) as u64 * LEG) / 1000) << 12;
        let (written, latest) = &mut tablets[operation.key];
        if !operation.is_read() {
            *written = clock.max(*latest + 1);
        }
        let time = clock.max(*written);
        *latest = time.max(*latest);
        format!(":hybrid-time {time}")
    })
}

/// A carstamp is a timestamp, the writer that breaks its ties, and a count of read-modify-writes.
pub(super) fn gryff(config: &Config, run: &Run) -> Hints {
    #[derive(Clone, Default)]
    struct Carstamp {
        timestamp: u64,
        writer: usize,
        updates: u64,
        written: u64,
    }
    let mut carstamps = vec![Carstamp::default(); config.keys.get()];
    describe(run, |_, operation| {
        let last = &mut carstamps[operation.key];
        match operation.kind {
            Kind::Read => {}
            Kind::Update => last.updates += 1,
            Kind::Write => {
                let ties = operation.invoked < last.written && operation.client > last.writer;
                let timestamp = last.timestamp + u64::from(!ties);
                *last = Carstamp { timestamp, writer: operation.client, updates: 0, written: operation.effect };
            }
        }
        format!(":carstamp [{} {} {}]", last.timestamp, last.writer, last.updates)
    })
}
