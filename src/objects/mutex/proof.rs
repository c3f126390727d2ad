//! How a mutex's failures are told.
//!
//! From an excerpt, the acquires that returned first can go, together with as many of the releases that returned first.
//!
//! A valid order alternates the two. If it puts an acquire that is kept ahead of one that goes, the two can trade
//! places, because the kept one returns later. So there is a valid order that starts with those that go, and they leave
//! the mutex as they found it. Hints can forbid the trade: with them, all that goes must return before the rest begins.

use super::facts::FACTS;
use crate::certificate::FactsOf;
use crate::explain::{Allowance, Closure, Excerpt, Explainer, Operations, TallyWords, Vocabulary, Wording, key};
use crate::history::{NEVER, Op};

pub(super) struct MutexExplainer;

static WORDS: Vocabulary = Vocabulary {
    tally: TallyWords {
        name: ["the number of holders"; 2],
        changes: ["release{count||s}", "acquire{count||s}"],
        misfit: |op, misfit| match (op.verb(), misfit.is_too_high) {
            ("acquire", true) => "the mutex was held",
            ("release", false) => "the mutex was free",
            (_, true) => "there are too many acquires before it for the releases",
            (_, false) => "there are too many releases before it for the acquires",
        },
        ..TallyWords::UNUSED
    },
    ..Vocabulary::PLAIN
};

struct DropsEarlyPairs<'s, 'a>(Operations<'s, 'a>);

impl<'a> DropsEarlyPairs<'_, 'a> {
    /// How many of each can go, given the acquires and the releases in order of return.
    fn pairs_to_drop(&self, kinds: [&[Op<'a>]; 2], excerpt: &Excerpt<'a>) -> usize {
        let spec = self.0.subject.spec;
        let unwanted = |ops: &[Op<'a>]| ops.iter().take_while(|&&op| !excerpt.has(op)).count();
        let mut pairs = if spec.clocks.orders_writes() { unwanted(kinds[0]).min(unwanted(kinds[1])) } else { 0 };
        let mut kept_from = kinds.iter().flat_map(|ops| &ops[pairs..]).map(|op| op.invoked()).min().unwrap_or(NEVER);
        while pairs > 0 && !spec.hints.is_empty() && kinds.iter().any(|ops| ops[pairs - 1].returned() > kept_from) {
            pairs -= 1;
            kept_from = kinds.iter().map(|ops| ops[pairs].invoked()).fold(kept_from, Ord::min);
        }
        pairs
    }
}

impl<'a> Closure<'a> for DropsEarlyPairs<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        for own_key in excerpt.keys() {
            allowance.spend(4 * self.0.ops.len())?;
            let of_key = self.0.ops.iter().copied().filter(|&op| key(op) == own_key);
            let (mut finished, open): (Vec<_>, Vec<_>) = of_key.partition(|op| op.is_required());
            finished.sort_by_key(|op| op.returned());
            let (acquires, releases): (Vec<_>, Vec<_>) = finished.into_iter().partition(|op| op.verb() == "acquire");
            let pairs = self.pairs_to_drop([&acquires, &releases], excerpt);
            excerpt.extend([&acquires[pairs..], &releases[pairs..], &open].concat());
        }
        Some(())
    }
}

impl Explainer for MutexExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &WORDS
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(DropsEarlyPairs(all))
    }

    fn wording(&self) -> Wording {
        Wording { holding: None, quotes_nil: false, ..Wording::PLAIN }
    }
}
