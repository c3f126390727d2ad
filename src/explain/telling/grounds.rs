//! Why each of many writes is on one side of an operation, where the proof has no step for each.

use super::{Teller, terms};
use crate::certificate::{Beyond, Side};
use crate::explain::claim::Term;
use crate::explain::subject::Subject;
use crate::history::{Op, OpId};

/// What makes a hard edge.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ground {
    RealTime,
    Session,
    Hints,
}

impl Ground {
    pub fn of(subject: &Subject<'_>, first: Op<'_>, second: Op<'_>) -> Self {
        let (spec, is_one_process) = (subject.spec, first.operation().process == second.operation().process);
        let are_writes = !spec.is_read(first) && !spec.is_read(second);
        if spec.history.has_self_overlaps
            && is_one_process
            && first.completed_ok()
            && first.invoked() < second.invoked()
        {
            Self::Session
        } else if !spec.without_hints().before(first, second) {
            Self::Hints
        } else if is_one_process && !spec.in_real_time() && !(spec.clocks.orders_writes() && are_writes) {
            Self::Session
        } else {
            Self::RealTime
        }
    }
}

/// The reasons that some writes have, of which each has one.
#[derive(Default)]
pub(super) struct Grounds {
    /// Each such as `returned before {op:or} began`, with the operations.
    phrases: Vec<(&'static str, Vec<OpId>)>,
}

impl Grounds {
    /// Notes why the write is on that side, and says whether it is.
    pub fn note<'a>(&mut self, subject: &Subject<'a>, beyond: &Beyond<'_, 'a>, side: Side, write: Op<'a>) -> bool {
        let Some(anchor) = beyond.reason(write) else { return false };
        let Some(anchor) = anchor else {
            self.note_phrase(ITSELF, write.id());
            return true;
        };
        let ground =
            if side == Side::Before { Ground::of(subject, write, anchor) } else { Ground::of(subject, anchor, write) };
        let phrase = match (ground, side) {
            (Ground::RealTime, Side::Before) => "returned before {op:or} began",
            (Ground::RealTime, Side::After) => "began after {op:or} returned",
            (Ground::Session, Side::Before) => "ran before {op:or} in the same process",
            (Ground::Session, Side::After) => "ran after {op:or} in the same process",
            (Ground::Hints, Side::Before) if subject.system.is_none() => "precedes {op:or} by your oracle",
            (Ground::Hints, Side::After) if subject.system.is_none() => "follows {op:or} by your oracle",
            (Ground::Hints, Side::Before) => "has hints that put it before {op:or}",
            (Ground::Hints, Side::After) => "has hints that put it after {op:or}",
        };
        self.note_phrase(phrase, anchor.id());
        true
    }

    pub fn note_phrase(&mut self, phrase: &'static str, op: OpId) {
        match self.phrases.iter_mut().find(|own| own.0 == phrase) {
            Some((_, ops)) if ops.contains(&op) => {}
            Some((_, ops)) => ops.push(op),
            None => self.phrases.push((phrase, vec![op])),
        }
    }

    /// Whether earlier steps have said all that there is to say.
    pub fn go_without_saying(&self) -> bool {
        self.phrases.iter().all(|phrase| phrase.0 == ITSELF)
    }
}

/// The reason of a write that is itself an end of a span, or that an earlier step has placed.
pub(super) const ITSELF: &str = "is {op:or} itself";

impl Teller<'_, '_, '_> {
    /// Such as "returned before X began, or ran after Y in the same process".
    pub(super) fn grounds(&mut self, grounds: &Grounds) {
        let (plain, edges): (Vec<_>, Vec<_>) = grounds.phrases.iter().partition(|phrase| phrase.0 == ITSELF);
        for (at, (phrase, ops)) in edges.into_iter().chain(plain).enumerate() {
            self.push(if at > 0 { ", or " } else { "" });
            self.say(phrase, &terms().with("op", Term::Ops(ops.clone())));
        }
    }
}
