//! Systems that give each operation a place in one log: a lower position comes first, and at one position a write
//! comes before the reads that saw it.

use std::cmp::Ordering;

use super::fields::{Field, Fields, is_vector_of};
use super::rule::{Rule, Rules, Rung, Shape, Soft};
use crate::edn::Value;
use crate::error::Error;
use crate::history::Op;

/// The rules of a system that keeps every operation's position in one field.
pub(super) fn in_field<'a>(fields: Fields<'a>, name: &'static str) -> Result<Rules<'a>, Error> {
    in_fields(fields, name, name)
}

pub(super) fn in_fields<'a>(fields: Fields<'a>, writes: &'static str, reads: &'static str) -> Result<Rules<'a>, Error> {
    Ok(vec![Box::new(Positions::new(fields, writes, reads)?)])
}

/// The same order as soft edges; no rule if no operation has the field.
pub(super) fn soft<'a>(fields: Fields<'a>, name: &'static str) -> Result<Option<Box<dyn Rule + 'a>>, Error> {
    let positions = Positions::new(fields, name, name)?;
    let is_used = positions.writes.present().next().is_some();
    Ok(is_used.then(|| Box::new(Soft(move |a: Op<'_>, b: Op<'_>| positions.before(a, b))) as _))
}

struct Positions<'a> {
    fields: Fields<'a>,
    writes: Field<'a>,
    reads: Field<'a>,
    /// Each operation's rank among the positions. Empty when all are small integers, which serve as they are.
    ranks: Vec<u32>,
}

impl<'a> Positions<'a> {
    fn new(fields: Fields<'a>, writes: &'static str, reads: &'static str) -> Result<Self, Error> {
        let all_small = std::cell::Cell::new(true);
        let is_position = |value: &Value| {
            let is_integer = |value: &Value| value.as_i128().is_some();
            value.as_i64().is_some_and(|position| position.checked_mul(2).is_some()) || {
                all_small.set(false);
                is_integer(value) || is_vector_of(value, is_integer)
            }
        };
        let field = |name| fields.checked(name, "an integer or a vector of integers", is_position);
        let writes = field(writes)?;
        let reads = if reads == writes.name { writes } else { field(reads)? };
        let mut positions = Self { fields, writes, reads, ranks: Vec::new() };
        if !all_small.get() {
            positions.ranks = positions.rank();
        }
        Ok(positions)
    }

    fn rank(&self) -> Vec<u32> {
        let writes = self.writes.present().filter(|&(op, _)| !self.fields.is_read(op));
        let reads = self.reads.present().filter(|&(op, _)| self.fields.is_read(op));
        let mut sorted: Vec<_> = writes.chain(reads).map(|(op, position)| (position, op.id())).collect();
        sorted.sort_unstable_by(|a, b| compare(a.0, b.0));
        let mut ranks = vec![0; self.fields.reads.len()];
        for (rank, equals) in (0..).zip(sorted.chunk_by(|a, b| compare(a.0, b.0).is_eq())) {
            equals.iter().for_each(|&(_, id)| ranks[id as usize] = rank);
        }
        ranks
    }

    fn field(&self, op: Op<'_>) -> Field<'a> {
        if self.fields.is_read(op) { self.reads } else { self.writes }
    }

    fn position(&self, op: Op<'_>) -> Option<&'a Value> {
        Some(self.field(op).value(op)).filter(|position| !position.is_nil())
    }
}

/// Left to right; an integer is a vector of one.
fn compare(a: &Value, b: &Value) -> Ordering {
    fn parts(position: &Value) -> impl Iterator<Item = Option<i128>> {
        position.as_slice().unwrap_or(std::slice::from_ref(position)).iter().map(Value::as_i128)
    }
    parts(a).cmp(parts(b))
}

impl Rule for Positions<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let (Some(first), Some(second)) = (self.position(a), self.position(b)) else { return false };
        compare(first, second).then(self.fields.is_read(a).cmp(&self.fields.is_read(b))).is_lt()
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        let (of_a, of_b) = (self.field(a), self.field(b));
        let (first, second) = (of_a.value(a), of_b.value(b));
        let other_name = if of_a.name == of_b.name { String::new() } else { format!("{} ", of_b.name) };
        if compare(first, second).is_eq() {
            format!("{} {first} = {other_name}{second}, and a write comes before the reads at its position", of_a.name)
        } else {
            format!("{} {first} < {other_name}{second}", of_a.name)
        }
    }

    fn shape(&self) -> Shape {
        Shape::Ladder
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        let position = self.position(a)?;
        let rank = self.ranks.get(a.id() as usize).map_or_else(|| position.as_i64(), |&rank| Some(rank.into()))?;
        Some(Rung::at(rank * 2 + i64::from(self.fields.is_read(a))))
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        self.rung(b).and_then(Rung::below).into_iter().for_each(up_to);
    }
}
