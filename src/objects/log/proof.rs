//! How a log's failures are told. In an excerpt, an entry rests on every append that may precede its own.

use super::facts::{FACTS, lookup};
use crate::certificate::FactsOf;
use crate::explain::{
    Allowance, Closure, Contradiction, Effect, Excerpt, Explainer, Item, Items, Operations, SightWords, Subject,
    TallyWords, Vocabulary, Wording,
};
use crate::history::Op;

pub(super) struct LogExplainer;

static WORDS: Vocabulary = Vocabulary {
    sight: |_, sighting| if sighting.sources.is_empty() { &INITIAL_ENTRY } else { &ENTRY },
    disagreement: Contradiction {
        sentence: "{other} and {observer} found different entries at one index, but a log never changes an entry",
        clause: "{other} found another entry at that index",
    },
    shared_source: Contradiction {
        sentence: "So {source} would be at two indices, but an append makes only one entry",
        clause: "{other} found the same entry at another index",
    },
    tally: TallyWords {
        name: ["the log's length"; 2],
        changes: ["", "append{count||s}"],
        misfit: |op, misfit| match (lookup(op).is_some_and(|found| found.1.is_nil()), misfit.is_too_high) {
            (true, _) => "the log's length was at least {bound}",
            (false, true) => "its entry was at position {bound} or higher",
            (false, false) => "the log was too short to have its entry at that index",
        },
        ..TallyWords::UNUSED
    },
    ..Vocabulary::PLAIN
};

const ENTRY: SightWords = SightWords {
    seen: "the {value} that {observer} found",
    writes: "appends {value}",
    sources: "{count|append|appends} of {value}",
    not_initial: "",
    height: "has {height} {height|entry|entries} before it",
    unwritten: "nothing that can have happened appends {value}",
    too_early: "{value} had not been appended yet",
    ..SightWords::VALUE
};

static INITIAL_ENTRY: SightWords = SightWords { unwritten: "the log starts with another entry at that index", ..ENTRY };

struct KeepsEarlierAppends<'s, 'a>(Operations<'s, 'a>);

impl<'a> Closure<'a> for KeepsEarlierAppends<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let all = self.0;
        excerpt.grow(|read, excerpt| {
            let Some((_, entry)) = lookup(read) else { return Some(()) };
            // If there is none, the read found an initial entry or the end, and fewer appends change neither.
            let own: Vec<_> = all.writes_not_after(read).filter(|append| append.value() == entry).collect();
            allowance.spend((2 + own.len()) * all.ops.len())?;
            let may_be_ahead = |&op: &Op<'a>| own.iter().any(|&own| own.id() == op.id() || !all.before(own, op));
            excerpt.extend(all.writes_not_after(read).filter(may_be_ahead));
            Some(())
        })
    }
}

impl Explainer for LogExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &WORDS
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(KeepsEarlierAppends(all))
    }

    fn seen<'a>(&self, _: &Subject<'a>, op: Op<'a>) -> Items<'a> {
        Item::any(op, lookup(op).map(|(_, entry)| entry).filter(|entry| !entry.is_nil()))
    }

    fn written<'a>(&self, op: Op<'a>) -> Items<'a> {
        Item::any(op, (op.verb() == "append").then(|| op.value()))
    }

    fn is_initial(&self, subject: &Subject<'_>, item: Item<'_>) -> bool {
        subject.initial_elements().contains(item.value)
    }

    fn effect(&self, op: Op<'_>) -> Effect {
        if op.verb() == "append" { Effect::Blind } else { Effect::Unknown }
    }

    fn signs(&self) -> &'static [fn(Op<'_>) -> bool] {
        &[|op| op.verb() == "append", |op| lookup(op).is_some()]
    }

    fn wording(&self) -> Wording {
        Wording { written: "appended", holding: Some("the log holding"), ..Wording::PLAIN }
    }
}
