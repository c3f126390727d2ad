//! Systems that give each operation a place in one log: a lower position comes first, and at one position a write
//! comes before the reads that saw it.

use std::cmp::Ordering;

use super::audit::{Audit, Misplaced};
use super::fields::{Field, Fields, is_vector_of};
use super::rule::{Rule, Rules, Rung, Shape, Soft};
use crate::edn::Value;
use crate::error::Error;
use crate::history::Op;

/// What a system's positions do not promise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Except {
    Nothing,
    /// A write that finds nothing to do takes no new position, so an earlier read may share its own.
    IdleWrites,
    /// A read takes its position from one server's clock, so a later read may have a lower one.
    BetweenReads,
}

/// The rules of a system that keeps every operation's position in one field.
pub(super) fn in_field<'a>(fields: Fields<'a>, name: &'static str) -> Result<Rules<'a>, Error> {
    in_fields(fields, name, name)
}

pub(super) fn in_fields<'a>(fields: Fields<'a>, writes: &'static str, reads: &'static str) -> Result<Rules<'a>, Error> {
    Ok(vec![Box::new(Positions::new(fields, writes, reads)?)])
}

pub(super) fn except<'a>(except: Except, fields: Fields<'a>, name: &'static str) -> Result<Rules<'a>, Error> {
    Ok(vec![Box::new(Positions { except, ..Positions::new(fields, name, name)? })])
}

/// The same order as soft edges; no rule if no operation has the field.
pub(super) fn soft<'a>(fields: Fields<'a>, name: &'static str) -> Result<Option<Box<dyn Rule + 'a>>, Error> {
    let positions = Positions::new(fields, name, name)?;
    if positions.writes.present().next().is_none() {
        return Ok(None);
    }
    Ok(Some(Box::new(Soft(move |a: Op<'_>, b: Op<'_>| positions.before(a, b)))))
}

/// An integer or a vector of them. Vectors compare left to right, and an integer is a vector of one.
#[derive(Clone, Copy)]
struct Position<'a>(&'a Value);

/// JSON has no 64-bit integers, so gateways send them as strings of digits.
fn integer(value: &Value) -> Option<i128> {
    match value.as_str() {
        Some(text) if text.bytes().all(|byte| byte.is_ascii_digit()) => text.parse().ok(),
        _ => value.as_i128(),
    }
}

impl Position<'_> {
    fn parts(self) -> impl Iterator<Item = Option<i128>> {
        self.0.as_slice().unwrap_or(std::slice::from_ref(self.0)).iter().map(integer)
    }
}

impl Ord for Position<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.0.as_i64(), other.0.as_i64()) {
            (Some(own), Some(other)) => own.cmp(&other),
            _ => self.parts().cmp(other.parts()),
        }
    }
}

impl PartialOrd for Position<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Position<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Position<'_> {}

struct Positions<'a> {
    fields: Fields<'a>,
    writes: Field<'a>,
    reads: Field<'a>,
    except: Except,
    /// Each operation's rank among the positions. Empty when all are small integers, which serve as they are.
    ranks: Vec<u32>,
}

impl<'a> Positions<'a> {
    fn new(fields: Fields<'a>, writes: &'static str, reads: &'static str) -> Result<Self, Error> {
        let all_small = std::cell::Cell::new(true);
        let is_position = |value: &Value| {
            if value.as_i64().is_some_and(|position| position.checked_mul(2).is_some()) {
                return true;
            }
            all_small.set(false);
            integer(value).is_some() || is_vector_of(value, |part| integer(part).is_some())
        };
        let field = |name| fields.checked(name, "an integer or a vector of integers", is_position);
        let writes = field(writes)?;
        let reads = if reads == writes.name { writes } else { field(reads)? };
        let mut positions = Self { fields, writes, reads, except: Except::Nothing, ranks: Vec::new() };
        if !all_small.get() {
            positions.ranks = positions.number();
        }
        Ok(positions)
    }

    fn number(&self) -> Vec<u32> {
        let writes = self.writes.present().filter(|&(op, _)| !self.fields.is_read(op));
        let reads = self.reads.present().filter(|&(op, _)| self.fields.is_read(op));
        let mut sorted: Vec<_> = writes.chain(reads).map(|(op, value)| (Position(value), op.id())).collect();
        sorted.sort_unstable_by_key(|&(position, _)| position);
        let mut ranks = vec![0; self.fields.reads.len()];
        for (rank, equals) in (0..).zip(sorted.chunk_by(|a, b| a.0 == b.0)) {
            equals.iter().for_each(|&(_, id)| ranks[id as usize] = rank);
        }
        ranks
    }

    #[inline]
    fn field(&self, op: Op<'_>) -> Field<'a> {
        if self.fields.is_read(op) { self.reads } else { self.writes }
    }

    #[inline]
    fn position(&self, op: Op<'_>) -> Option<Position<'a>> {
        Some(self.field(op).value(op)).filter(|value| !value.is_nil()).map(Position)
    }

    /// Whether it comes before the reads at its own position.
    fn wins_ties(&self, op: Op<'_>) -> bool {
        !self.fields.is_read(op) && (self.except != Except::IdleWrites || (self.fields.always_writes)(op.as_recorded()))
    }

    /// Each position has two heights: its writes', and its reads' above that. This is the lower.
    #[inline]
    fn height(&self, op: Op<'_>) -> Option<i64> {
        let position = self.position(op)?;
        let rank = self.ranks.get(op.id() as usize).map_or_else(|| position.0.as_i64(), |&rank| Some(rank.into()))?;
        Some(2 * rank)
    }
}

/// Where reads stand if only writes may reach them.
const READS_LADDER: i64 = 1;

impl Rule for Positions<'_> {
    #[inline]
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let (Some(first), Some(second)) = (self.position(a), self.position(b)) else { return false };
        match first.cmp(&second) {
            Ordering::Less => self.except != Except::BetweenReads || !self.fields.is_read(a) || !self.fields.is_read(b),
            Ordering::Equal => self.fields.is_read(b) && self.wins_ties(a),
            Ordering::Greater => false,
        }
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        let (of_a, of_b) = (self.field(a), self.field(b));
        let (first, second) = (of_a.value(a), of_b.value(b));
        let other_name = if of_a.name == of_b.name { String::new() } else { format!("{} ", of_b.name) };
        if Position(first) == Position(second) {
            format!("{} {first} = {other_name}{second}, and a write comes before the reads at its position", of_a.name)
        } else {
            format!("{} {first} < {other_name}{second}", of_a.name)
        }
    }

    fn shape(&self) -> Shape {
        Shape::Ladder
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        let ladder = if self.except == Except::BetweenReads && self.fields.is_read(a) { READS_LADDER } else { 0 };
        Some(Rung { ladder, height: self.height(a)? + i64::from(!self.wins_ties(a)) })
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        let Some(own) = self.height(b).map(Rung::at) else { return };
        if self.fields.is_read(b) {
            up_to(own);
        } else if let Some(below) = own.below() {
            up_to(below);
            if self.except == Except::BetweenReads {
                up_to(Rung { ladder: READS_LADDER, ..below });
            }
        }
    }

    fn may_order(&self, op: Op<'_>) -> bool {
        self.position(op).is_some()
    }

    fn has_ranks(&self) -> bool {
        true
    }

    fn rank(&self, op: Op<'_>) -> Option<i64> {
        Some(self.height(op)? + i64::from(self.fields.is_read(op)))
    }

    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        // Every edge leads to a higher position, or from a write to a read at its own. So a rising order breaks none.
        let place = |op| Some(2 * self.field(op).integer(op)? + i64::from(self.fields.is_read(op)));
        if self.ranks.is_empty() && audit.ops().filter_map(place).is_sorted() {
            return Ok(None);
        }
        let misplaced = audit.against_the_highest(self, |op| Some((self.position(op)?, self.fields.is_read(op))))?;
        if misplaced.is_some() || self.except != Except::BetweenReads {
            return Ok(misplaced);
        }
        // The highest may be a read, which says nothing of other reads.
        audit.against_the_highest(self, |op| self.position(op).filter(|_| !self.fields.is_read(op)))
    }
}
