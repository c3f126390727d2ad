//! How a counter's failures are told. A read rests on every add that may precede it.

use super::facts::FACTS;
use crate::certificate::FactsOf;
use crate::explain::{
    Allowance, Closure, Effect, Excerpt, Explainer, Item, KeepsEveryWrite, Operations, Place, SightWords, TallyWords,
    Vocabulary, Wording,
};
use crate::history::Op;

pub(super) struct CounterExplainer;

static WORDS: Vocabulary = Vocabulary {
    sight: |_, _| &SightWords { unwritten: "a counter only ever holds an integer", ..SightWords::VALUE },
    tally: TallyWords {
        name: ["the counter"; 2],
        changes: ["negative add{count||s}", "add{count||s}"],
        has_amounts: true,
        misfit: |_, misfit| {
            if misfit.is_too_high { "the counter was at least {bound}" } else { "the counter was at most {bound}" }
        },
        ..TallyWords::UNUSED
    },
    ..Vocabulary::PLAIN
};

/// The count that a read or an increment returned.
fn result(op: Op<'_>) -> Option<i128> {
    op.value().as_i128().filter(|_| op.is_required() && op.verb() != "add")
}

struct KeepsEarlierAdds<'s, 'a>(Operations<'s, 'a>);

impl<'a> Closure<'a> for KeepsEarlierAdds<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        excerpt.grow(|read, excerpt| {
            if result(read).is_some() {
                allowance.spend(2 * self.0.ops.len())?;
                excerpt.extend(self.0.writes_not_after(read));
            }
            Some(())
        })
    }
}

impl Explainer for CounterExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &WORDS
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        // Each increment with a result would bring in the next.
        if all.writes().any(|op| result(op).is_some()) {
            Box::new(KeepsEveryWrite(all))
        } else {
            Box::new(KeepsEarlierAdds(all))
        }
    }

    fn effect(&self, op: Op<'_>) -> Effect {
        let is_add = op.verb() == "add" && op.value().as_i64().is_some();
        if is_add || op.verb() == "inc" && op.value().is_nil() { Effect::Blind } else { Effect::Unknown }
    }

    fn nil_reads<'a>(&self, op: Op<'a>) -> Vec<Place<'a>> {
        if op.value().is_nil() && op.verb() == "read" { vec![Item::of(op, op.value()).place] } else { Vec::new() }
    }

    fn signs(&self) -> &'static [fn(Op<'_>) -> bool] {
        &[|op| op.verb() != "read", |op| op.verb() == "read" && result(op).is_some()]
    }

    fn wording(&self) -> Wording {
        Wording { holding: Some("the counter at"), reads_return_the_state: true, ..Wording::PLAIN }
    }
}
