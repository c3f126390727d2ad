//! When each hold will next be needed, which tells a thrifty configuration from one that will have to spend more soon.

use super::calls::Calls;
use crate::history::{NEVER, Position};

/// An owner's acquire when it is due, or its release when it starts.
#[derive(Clone, Copy)]
struct Change {
    at: Position,
    /// The first release from here on that no acquire from here on provides for; past the end if there is none.
    shortfall: usize,
}

/// Each owner's changes, in order.
pub(super) struct Needs(Vec<Vec<Change>>);

impl Needs {
    pub fn of(calls: &Calls) -> Self {
        let mut moments = vec![Vec::new(); calls.owners()];
        for call in &calls.required {
            moments[call.owner as usize].push((if call.is_acquire { call.due } else { call.start }, call.is_acquire));
        }
        let changes = |mut moments: Vec<(Position, bool)>| {
            moments.sort_unstable();
            let mut changes = vec![Change { at: NEVER, shortfall: moments.len() }; moments.len()];
            let mut releases = Vec::new();
            for (index, &(at, is_acquire)) in moments.iter().enumerate().rev() {
                if is_acquire {
                    _ = releases.pop()
                } else {
                    releases.push(index)
                }
                changes[index] = Change { at, shortfall: releases.last().copied().unwrap_or(moments.len()) };
            }
            changes
        };
        Self(moments.into_iter().map(changes).collect())
    }

    /// Low for holds that are released soon. A hold that is needed late or never only takes up room.
    pub fn idleness(&self, holds: &[u32], now: Position) -> u32 {
        let mut total = 0;
        for own in holds.chunk_by(|a, b| a == b) {
            let changes = &self.0[own[0] as usize];
            let mut next = changes.partition_point(|change| change.at <= now);
            for _ in own {
                let shortfall = changes.get(next).map_or(next, |change| change.shortfall);
                total += (changes.get(shortfall).map_or(NEVER, |release| release.at) - now).ilog2();
                next = shortfall + 1;
            }
        }
        total
    }
}
