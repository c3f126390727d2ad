//! What an object tells about itself, so that its failures can be explained. Every default is the cautious one.

use super::excerpt::{Allowance, Excerpt, Operations};
use super::items::{Item, Items, Place};
use super::vocabulary::Vocabulary;
use super::{Subject, key};
use crate::certificate::FactsOf;
use crate::edn::Value;
use crate::history::Op;

/// With no method of its own an object is still explained: its excerpt keeps every write, and a plain search is its proof.
pub(crate) trait Explainer: Sync {
    /// What step-by-step proofs about it rest on.
    fn facts(&self) -> FactsOf {
        |_, _| None
    }

    /// The words for those facts.
    fn vocabulary(&self) -> &'static Vocabulary {
        &Vocabulary::PLAIN
    }

    /// What an excerpt of these operations must keep.
    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(KeepsEveryWrite(all))
    }

    /// The values that the operation needs, each of which is initial or was [`written`](Self::written) before it.
    fn seen<'a>(&self, _subject: &Subject<'a>, _op: Op<'a>) -> Items<'a> {
        Items::new()
    }

    /// The values that the operation leaves behind. It may have failed, and its value may then have any shape.
    fn written<'a>(&self, _op: Op<'a>) -> Items<'a> {
        Items::new()
    }

    /// Whether the item may be there before any operation.
    fn is_initial(&self, _subject: &Subject<'_>, _item: Item<'_>) -> bool {
        true
    }

    fn effect(&self, _op: Op<'_>) -> Effect {
        Effect::Unknown
    }

    /// Whether a write hides the value before it, so that a stale read is the usual fault.
    fn overwrites(&self) -> bool {
        false
    }

    fn returns(&self, _op: Op<'_>) -> Returns {
        Returns::Unknown
    }

    /// The places from which the operation read a nil that matches any state.
    fn nil_reads<'a>(&self, _op: Op<'a>) -> Vec<Place<'a>> {
        Vec::new()
    }

    /// Tests for the operations from which this object is inferred. A saved counterexample keeps one of each.
    fn signs(&self) -> &'static [fn(Op<'_>) -> bool] {
        &[]
    }

    /// Whether its invocation, though its value is a pair, cannot be taken for `[key value]`.
    fn shows_no_key(&self, _op: Op<'_>) -> bool {
        false
    }

    /// Whether its closure drops operations in pairs, so that one of a pair, put back alone, could make an excerpt valid.
    fn drops_pairs(&self) -> bool {
        false
    }

    /// Whether its value was worked out from other operations, so that a saved counterexample must state it.
    fn has_inferred_value(&self, _op: Op<'_>) -> bool {
        false
    }

    /// The part of a large value that bears on a proof which names these values.
    fn abridge(&self, _op: Op<'_>, _named: &[&Value]) -> Option<String> {
        None
    }

    fn wording(&self) -> Wording {
        Wording::PLAIN
    }
}

/// Nothing is known of it but what its steps show.
pub(crate) struct Opaque;

impl Explainer for Opaque {}

/// How an operation depends on the state before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    Unknown,
    /// It can take effect in any state.
    Blind,
    /// It is blind, and leaves the same state whatever came before.
    Resets,
}

/// What the value of an operation's `:ok` adds to that of its invocation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Returns {
    Unknown,
    /// Nothing: a client that returns another value is not testing this object.
    ItsArgument,
    /// A result, which the model ignores if the operation is unfinished.
    AResult,
}

#[derive(Clone, Copy)]
pub(crate) struct Wording {
    /// What its writes do to a value, as in "had been written".
    pub written: &'static str,
    /// As in "can leave the queue holding [1 2]"; `None` where states tell a reader nothing.
    pub holding: Option<&'static str>,
    /// Whether a read returns the whole state.
    pub reads_return_the_state: bool,
    /// Whether an operation is quoted with its key, as `[key value]`.
    pub quotes_keys: bool,
    /// Whether a value of nil is worth quoting.
    pub quotes_nil: bool,
    /// Whether `:final-paths` gives a state as `{:value state}`, as Knossos's models print.
    pub wraps_states: bool,
}

impl Wording {
    pub const PLAIN: Self = Self {
        written: "written",
        holding: Some("the model in the state"),
        reads_return_the_state: false,
        quotes_keys: true,
        quotes_nil: true,
        wraps_states: true,
    };
}

pub(crate) trait Closure<'a> {
    /// Adds operations until any valid order of them all, cut down to the excerpt, is valid.
    /// The cut may also drop crashed operations whose effect nothing in the excerpt sees.
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()>;
}

/// It relies only on keys being independent, and perhaps on reads changing nothing.
pub(crate) struct KeepsEveryWrite<'s, 'a>(pub Operations<'s, 'a>);

impl<'a> Closure<'a> for KeepsEveryWrite<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let Operations { subject, ops } = self.0;
        let reads_matter = subject.has_custom_validity() || subject.spec.model.reads_may_write();
        let keys = excerpt.keys();
        excerpt.extend(
            ops.iter().copied().filter(|&op| keys.contains(&key(op)) && (reads_matter || !subject.spec.is_read(op))),
        );
        allowance.spend(4 * ops.len())
    }
}
