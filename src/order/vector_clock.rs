//! Vector clocks: a → b if a's clock differs from b's and exceeds it nowhere.

use super::audit::{Audit, Misplaced};
use super::fields::{Field, Fields, is_vector_of};
use super::rule::{Rule, Rules, Rung, Shape};
use crate::edn::Value;
use crate::error::Error;
use crate::history::{Op, OpId};

pub(super) fn rules(fields: Fields<'_>) -> Result<Rules<'_>, Error> {
    let is_clock = |value: &Value| is_vector_of(value, |entry| entry.as_i64().is_some());
    let clock = fields.checked("clock", "a vector of 64-bit integers", is_clock)?;
    clock.check_replicas(|_| None, None)?;
    Ok(vec![Box::new(VectorClocks { clock, newest_entry: newest_entries(clock, fields.reads.len()) })])
}

struct VectorClocks<'a> {
    clock: Field<'a>,
    newest_entry: Vec<u32>,
}

/// Any one entry of a's clock bounds the operations that can follow a. The entry that was reached last bounds best.
fn newest_entries(clock: Field<'_>, operations: usize) -> Vec<u32> {
    let mut records: Vec<Vec<(i64, OpId)>> = Vec::new();
    let mut newest = vec![0; operations];
    for (op, value) in clock.present() {
        let entries = value.as_slice().unwrap_or_default();
        records.resize_with(entries.len(), Vec::new);
        let first_reached = entries.iter().filter_map(Value::as_i64).zip(&mut records).map(|(count, records)| {
            if records.last().is_none_or(|record| record.0 < count) {
                records.push((count, op.id()));
            }
            records[records.partition_point(|record| record.0 < count)].1
        });
        newest[op.id() as usize] = first_reached.zip(0..).max().map_or(0, |(_, entry)| entry);
    }
    newest
}

fn exceeds_nowhere(a: &[Value], b: &[Value]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.as_i64() <= b.as_i64())
}

impl Rule for VectorClocks<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let (Some(a), Some(b)) = (self.clock.vector(a), self.clock.vector(b)) else { return false };
        exceeds_nowhere(a, b) && a != b
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        format!("clock {} < {}", self.clock.value(a), self.clock.value(b))
    }

    fn shape(&self) -> Shape {
        Shape::Bounded
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        let ladder = self.newest_entry[a.id() as usize].into();
        Some(Rung { ladder, height: self.clock.entry(a, Some(ladder))? })
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        self.clock.rungs(b).for_each(up_to);
    }

    fn has_ranks(&self) -> bool {
        true
    }

    fn rank(&self, op: Op<'_>) -> Option<i64> {
        Some(self.clock.vector(op)?.iter().filter_map(Value::as_i64).fold(0, i64::wrapping_add))
    }

    /// What precedes a clock precedes any that is as high everywhere, so only the highest earlier clocks matter.
    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        let mut highest = Vec::new();
        for op in audit.ops() {
            let Some(clock) = self.clock.vector(op) else { continue };
            for &(earlier, _) in &highest {
                if audit.before(self, op, earlier)? {
                    return Ok(Some(op.id()));
                }
            }
            highest.retain(|&(_, earlier)| !exceeds_nowhere(earlier, clock));
            highest.push((op, clock));
        }
        Ok(None)
    }
}
