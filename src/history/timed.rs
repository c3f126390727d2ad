//! The rule that turns call and return times into an order of events.
//!
//! Intervals are closed, so at one instant calls come before returns: operations that touch are concurrent. But a
//! process keeps its own order, so one that returns and calls again at an instant stands between the two:
//!
//! ```text
//! at time 20    the others' calls,    P's return, P's call,    the others' returns
//! ```
//!
//! When two processes do that at the same instant, any order of events would put one's operation before the other's,
//! which the times do not say. So all but one are left overlapping themselves, and [`History::has_self_overlaps`]
//! asks for the edges that positions then cannot show.

use std::mem::take;

use super::events::Rearranged;
use super::{Completion, History, NEVER, Operation, Position};
use crate::edn::Value;
use crate::error::Error;

/// An event's turn among those of one instant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Call,
    BackToBack,
    Return,
}

impl History {
    /// Moves the events into the order of their times, which are given by position. Operations get new ids.
    ///
    /// The operations may have been added in any order, each as an invocation followed by its completion. Give a
    /// crash an `:info` at the time of its call. Where times leave a process's order open, it stays as added.
    pub fn order_by_time<T: Ord + Copy>(&mut self, times: &[T]) -> Result<(), Error> {
        let call = |operation: &Operation| times[operation.invoked as usize];
        let mut by_call: Vec<&Operation> = self.operations.iter().collect();
        by_call.sort_by_key(|operation| {
            let is_ok = operation.completion == Completion::Ok;
            (call(operation), times[if is_ok { operation.completed } else { operation.invoked } as usize])
        });
        let mut back_to_back = self.find_back_to_back(&by_call, times)?;
        let has_self_overlaps = back_to_back.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1);
        back_to_back.dedup_by_key(|(time, _)| *time);

        let mut events = Vec::with_capacity(times.len());
        events.extend(self.asides.iter().map(|&at| (times[at as usize], Turn::Call, at)));
        for operation in by_call {
            for (at, turn) in [(operation.invoked, Turn::Call), (operation.completed, Turn::Return)] {
                if at != NEVER {
                    let time = times[at as usize];
                    let is_back_to_back = back_to_back.binary_search(&(time, operation.process)).is_ok();
                    events.push((time, if is_back_to_back { Turn::BackToBack } else { turn }, at));
                }
            }
        }
        // The sort is stable, so each process's events of one turn stay in its own order.
        events.sort_by_key(|&(time, turn, _)| (time, turn));
        self.rearrange(events.into_iter().map(|(_, _, at)| at).collect());
        (self.is_ordered_by_time, self.has_self_overlaps) = (true, has_self_overlaps);
        Ok(())
    }

    /// Each time at which a process calls just as its last `:ok` returns, in order, with the process.
    fn find_back_to_back<T: Ord + Copy>(&self, by_call: &[&Operation], times: &[T]) -> Result<Vec<(T, u32)>, Error> {
        let mut last_ok: Vec<Option<&Operation>> = vec![None; self.processes.len()];
        let mut found = Vec::new();
        for &operation in by_call {
            let call = times[operation.invoked as usize];
            if operation.completed != NEVER && times[operation.completed as usize] < call {
                return Err(self.error_at(operation.completed, "this operation returns before it is called"));
            }
            if let Some(last) = last_ok[operation.process as usize] {
                let returned = times[last.completed as usize];
                if call < returned {
                    return Err(self.overlap(last, operation));
                }
                if call == returned {
                    found.push((call, operation.process));
                }
            }
            if operation.completion == Completion::Ok {
                last_ok[operation.process as usize] = Some(operation);
            }
        }
        Ok(found)
    }

    fn overlap(&self, earlier: &Operation, later: &Operation) -> Error {
        let cause = format!(
            "process {} calls this before its operation at {} has returned. Give each concurrent client its own process",
            self.processes[later.process as usize].brief(),
            self.events.place(earlier.invoked)
        );
        self.error_at(later.invoked, cause)
    }

    /// `sources` has the old position of each event, in the new order.
    fn rearrange(&mut self, sources: Vec<Position>) {
        let mut positions = vec![0; sources.len()];
        for (position, &source) in (0..).zip(&sources) {
            positions[source as usize] = position;
        }
        let moved = |at: Position| if at == NEVER { NEVER } else { positions[at as usize] };
        for operation in &mut self.operations {
            (operation.invoked, operation.completed) = (moved(operation.invoked), moved(operation.completed));
        }
        let mut ids: Vec<usize> = (0..self.operations.len()).collect();
        ids.sort_by_key(|&id| self.operations[id].invoked);
        for field in &mut self.fields {
            field.values = ids.iter().map(|&id| take(&mut field.values[id])).collect();
            field.first_change = field.first_change.map(moved);
        }
        self.operations = ids.iter().map(|&id| self.operations[id].clone()).collect();
        self.asides.iter_mut().for_each(|at| *at = moved(*at));
        self.asides.sort_unstable();
        let events = std::mem::replace(&mut self.events, Box::new(Vec::<Value>::new()));
        self.events = Box::new(Rearranged { events, sources });
    }
}
