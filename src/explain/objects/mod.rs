//! What each kind of object allows shrinking to leave out, and how its usual faults are proved.
//!
//! A model with no entry here is still explained: its excerpt keeps every write, and the search is its proof.

mod counter;
mod kv;
mod log;
mod mutex;
mod queue;
mod register;

mod set;

use super::excerpt::{Allowance, Excerpt};
use super::narrator::Narrator;
use super::{Subject, key};
use crate::history::Op;

pub(super) trait Object<'a> {
    /// Adds operations of the pool until any valid order of the pool, cut down to the excerpt, is valid.
    /// The cut may also drop crashed operations whose effect nothing in the excerpt sees.
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()>;

    /// With a closed excerpt as the pool: tells why the operation cannot happen, and returns the gist as a clause.
    fn refute(&self, _op: Op<'a>, _narrator: &Narrator<'_, 'a>) -> Option<String> {
        None
    }
}

/// The operations from which excerpts are drawn, by invocation.
#[derive(Clone, Copy)]
struct Pool<'s, 'a> {
    subject: &'s Subject<'a>,
    ops: &'s [Op<'a>],
}

pub(super) fn of<'s, 'a>(subject: &'s Subject<'a>, ops: &'s [Op<'a>]) -> Box<dyn Object<'a> + 's> {
    let pool = Pool { subject, ops };
    match subject.model_name {
        _ if subject.has_custom_validity() => Box::new(Opaque(pool)),
        _ if subject.is_register() => Box::new(register::Registers::new(pool)),
        _ if subject.is_queue() => Box::new(queue::Queue::new(pool)),
        "set" => Box::new(set::Set::new(pool)),
        "counter" => Box::new(counter::Counter(pool)),
        "log" => Box::new(log::Log(pool)),
        "kv" => Box::new(kv::Strings(pool)),
        "mutex" => Box::new(mutex::Mutex(pool)),
        _ => Box::new(Opaque(pool)),
    }
}

/// Whether the operation can take effect in any state.
pub(super) fn is_blind_write(subject: &Subject<'_>, op: Op<'_>) -> bool {
    subject.model_name != "custom" && matches!(op.verb(), "write" | "add" | "append" | "enqueue")
}

impl<'s, 'a> Pool<'s, 'a> {
    fn before(self, a: Op<'a>, b: Op<'a>) -> bool {
        self.subject.spec.before(a, b)
    }

    /// The other operations on the same key.
    fn beside(self, op: Op<'a>) -> impl DoubleEndedIterator<Item = Op<'a>> + Clone + use<'s, 'a> {
        self.ops.iter().copied().filter(move |&other| key(other) == key(op) && other.id() != op.id())
    }

    /// The operations on its key that certainly took effect before it.
    fn surely_before(self, op: Op<'a>) -> impl DoubleEndedIterator<Item = Op<'a>> + Clone + use<'s, 'a> {
        self.beside(op).filter(move |&other| other.is_required() && self.before(other, op))
    }

    /// The writes on its key that may have taken effect before it.
    fn writes_not_after(self, op: Op<'a>) -> impl DoubleEndedIterator<Item = Op<'a>> + Clone + use<'s, 'a> {
        self.beside(op).filter(move |&other| !self.subject.spec.is_read(other) && !self.before(op, other))
    }

    fn is_fresh(self, op: Op<'_>) -> bool {
        self.subject.window(op) == 1
    }
}

/// An object of which nothing is known, but that keys are independent and perhaps that reads change nothing.
struct Opaque<'s, 'a>(Pool<'s, 'a>);

impl<'a> Object<'a> for Opaque<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let Pool { subject, ops } = self.0;
        let reads_matter = subject.has_custom_validity() || subject.spec.model.reads_may_write();
        let keys = excerpt.keys();
        excerpt.extend(
            ops.iter().copied().filter(|&op| keys.contains(&key(op)) && (reads_matter || !subject.spec.is_read(op))),
        );
        allowance.spend(4 * ops.len())
    }
}
