//! A lock with `capacity` permits. Each permit is a hold of its own, so no two have one fence.
//!
//! Where a crashed operation may be anyone's, the choice is put off. Such an acquire takes a *blank* permit, which any
//! owner may release. Such a release leaves a *claim* on one of the permits that were out before it.

use std::hash::BuildHasher;

use super::request::{Request, anyone};
use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;
use crate::objects::shown;

pub(super) struct Semaphore {
    pub capacity: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Entry {
    /// `None` is blank.
    Permit(Option<Value>),
    Claim,
}

/// Oldest first. Every beginning of it has more permits than claims, so any one permit can still be released.
type Line = Vec<Entry>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Permits {
    /// Nearly always one. A release may have to choose between its own permit and a newer blank one.
    possible: Vec<Line>,
    out: usize,
    highest_fence: Option<i128>,
}

/// Between two claims the order means nothing, so a fixed one makes equal states look equal.
fn add_permit(line: &mut Line, permit: Entry) {
    let rank = |entry: &Entry| foldhash::fast::FixedState::default().hash_one(entry);
    let start = line.iter().rposition(|entry| *entry == Entry::Claim).map_or(0, |claim| claim + 1);
    let at = start + line[start..].partition_point(|entry| rank(entry) < rank(&permit));
    line.insert(at, permit);
}

/// Drops the permits that claims must have taken.
fn settled(mut line: Line) -> Line {
    let (mut unclaimed, mut gone) = (0, 0);
    for (at, entry) in line.iter().enumerate() {
        unclaimed += if *entry == Entry::Claim { -1 } else { 1 };
        if unclaimed == 0 {
            gone = at + 1;
        }
    }
    line.drain(..gone);
    line
}

/// The lines that a release can leave. An older permit suits more claims, and a blank one more releases.
fn after_release(line: &Line, owner: Option<&Value>) -> Vec<Line> {
    if owner.is_none() {
        return vec![settled([&line[..], &[Entry::Claim]].concat())];
    }
    let newest = |owner| line.iter().rposition(|entry| matches!(entry, Entry::Permit(own) if own.as_ref() == owner));
    let own = newest(owner);
    let blank =
        newest(None).filter(|&blank| own.is_none_or(|own| own < blank && line[own..blank].contains(&Entry::Claim)));
    own.into_iter().chain(blank).map(|at| settled([&line[..at], &line[at + 1..]].concat())).collect()
}

impl Model for Semaphore {
    type State = Permits;
    type Action = Request;

    fn initial(&self) -> Permits {
        Permits { possible: vec![Line::new()], out: 0, highest_fence: None }
    }

    fn action(&self, op: Op<'_>) -> Result<Request, String> {
        Request::of(op)
    }

    fn is_read(&self, _: &Request) -> bool {
        false
    }

    fn step(&self, permits: &mut Permits, request: &Request) -> bool {
        if request.is_acquire {
            if permits.out == self.capacity || !request.may_follow(permits.highest_fence) {
                return false;
            }
            permits.possible.iter_mut().for_each(|line| add_permit(line, Entry::Permit(request.owner.clone())));
            permits.out += 1;
            permits.highest_fence = permits.highest_fence.max(request.fence);
            return true;
        }
        let lines = permits.possible.iter().filter(|_| permits.out > 0);
        let possible: indexmap::IndexSet<Line, foldhash::fast::RandomState> =
            lines.flat_map(|line| after_release(line, request.owner.as_ref())).collect();
        if possible.is_empty() {
            return false;
        }
        permits.possible = possible.into_iter().collect();
        permits.out -= 1;
        true
    }

    fn show(&self, permits: &Permits) -> Value {
        let shown = |entry: &Entry| match entry {
            Entry::Permit(owner) => owner.clone().unwrap_or_else(anyone),
            Entry::Claim => Value::symbol("one-of-these-is-released"),
        };
        let holders: Vec<Value> = permits.possible[0].iter().map(shown).collect();
        let holders = (Value::keyword("holders"), Value::vector(shown::first_few(holders.iter(), holders.len())));
        let fence = permits.highest_fence.map(|fence| (Value::keyword("fence"), shown::integer(fence)));
        Value::map([holders].into_iter().chain(fence))
    }

    fn objection(&self, permits: &Permits, request: &Request) -> Option<String> {
        let objection = match request.is_acquire {
            true if permits.out == self.capacity => "every permit is out",
            true => "its fence does not exceed an earlier holder's",
            false => "its owner has no permit",
        };
        Some(objection.to_owned())
    }

    fn heap_bytes(&self, permits: &Permits) -> usize {
        permits.possible.iter().map(|line| size_of::<Line>() + size_of_val(&line[..])).sum()
    }
}
