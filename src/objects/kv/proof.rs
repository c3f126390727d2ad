//! How a kv's failures are told. In an excerpt, a get rests on the puts that it starts with and the appends that it holds.

use foldhash::HashSet;

use super::facts::FACTS;
use super::model;
use crate::certificate::{FactsOf, Part};
use crate::edn::Value;
use crate::explain::{
    Allowance, Closure, Contradiction, Effect, Excerpt, Explainer, Operations, SightWords, Vocabulary, Wording, key,
};
use crate::history::Op;

/// How much of a long string is shown on each side of the part that matters.
const CONTEXT: usize = 12;

pub(super) struct KvExplainer;

static WORDS: Vocabulary = Vocabulary {
    sight: |part, _| if part == Part::Whole { &BEGINNING } else { &PIECE },
    hides: |write| if is_put(write) { "replaces the string" } else { "adds text that the string lacks from there on" },
    shared_source: Contradiction {
        sentence: "So {source} would have added its text twice, but an append takes effect only once",
        clause: "it has {value} twice, and only one append can have added that",
    },
    ..Vocabulary::PLAIN
};

static BEGINNING: SightWords = SightWords {
    seen: "the start of the string of {observer}",
    writes: "puts a start from which appends could build that string",
    sources: "{count|put|puts} that could begin it",
    not_initial: ", nor could they build it from the initial string",
    unwritten: "its string cannot be made of the puts and appends that can have happened",
    too_early: "the start of its string had not been put yet",
    too_late: "its string misses a write",
    ..SightWords::VALUE
};

static PIECE: SightWords = SightWords {
    seen: "the {value} at offset {number} in the string of {observer}",
    writes: "appends {value}",
    sources: "{count|append|appends} of {value}",
    not_initial: "",
    too_early: "{value} had not been appended yet",
    too_late: "its string misses a write that came after {value}",
    ..SightWords::VALUE
};

fn text(op: Op<'_>) -> &str {
    model::text(op.value())
}

fn is_put(op: Op<'_>) -> bool {
    op.verb() == "write"
}

/// Whether the string could show the operation's effect, or have grown from what the operation saw.
fn shows(seen: &str, op: Op<'_>) -> bool {
    if op.verb() == "append" { seen.contains(text(op)) } else { seen.starts_with(text(op)) }
}

struct KeepsPieces<'s, 'a>(Operations<'s, 'a>);

impl<'a> Closure<'a> for KeepsPieces<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let all = self.0;
        excerpt.grow(|get, excerpt| {
            if !all.subject.spec.is_read(get) {
                return Some(());
            }
            allowance.spend(all.ops.len() + excerpt.len())?;
            let resets = |&op: &Op<'a>| is_put(op) && op.is_required() && key(op) == key(get) && all.before(op, get);
            let mut puts: Vec<_> = excerpt.ops().iter().copied().filter(resets).collect();
            let mut pieces = HashSet::default();
            for source in all.writes_not_after(get).rev() {
                allowance.spend(1 + puts.len() + text(get).len() / 64)?;
                if !shows(text(get), source) {
                    continue;
                }
                let mut later_puts = puts.iter().filter(|&&put| all.before(source, put));
                let is_live = later_puts.nth(all.subject.states_visible(get) - 1).is_none();
                // The last write of each piece stays even if it is dead, so that no piece comes from nowhere.
                if (pieces.insert((is_put(source), text(source))) || is_live) && !excerpt.has(source) {
                    excerpt.add(source);
                    puts.extend(Some(source).filter(resets));
                }
            }
            Some(())
        })
    }
}

impl Explainer for KvExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &WORDS
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(KeepsPieces(all))
    }

    fn effect(&self, op: Op<'_>) -> Effect {
        match (op.verb(), op.value().as_str()) {
            ("write", Some(_)) => Effect::Resets,
            ("append", Some(_)) => Effect::Blind,
            _ => Effect::Unknown,
        }
    }

    fn signs(&self) -> &'static [fn(Op<'_>) -> bool] {
        // Where keys are in `:key`, that is sign enough.
        &[|op| op.verb() == "append" || op.field("key").is_some(), |op| is_put(op) || op.field("key").is_some()]
    }

    /// Its start, its end, and each named text that it holds.
    fn abridge(&self, op: Op<'_>, named: &[&Value]) -> Option<String> {
        let whole = op.value().as_str()?;
        let texts = named.iter().filter_map(|value| value.as_str()).filter(|text| text.len() <= 2 * CONTEXT);
        let found = texts.filter_map(|text| whole.find(text).map(|at| at..at + text.len()));
        let kept: Vec<_> = found.chain([0..CONTEXT, whole.len().saturating_sub(CONTEXT)..whole.len()]).collect();
        let (mut shown, mut was_kept) = (String::new(), true);
        for (at, letter) in whole.char_indices() {
            match (kept.iter().any(|range| range.contains(&at)), was_kept) {
                (true, _) => shown.push(letter),
                (false, true) => shown.push_str("..."),
                (false, false) => {}
            }
            was_kept = kept.iter().any(|range| range.contains(&at));
        }
        Some(Value::from(shown).to_string())
    }

    fn wording(&self) -> Wording {
        Wording { holding: Some("the string"), reads_return_the_state: true, quotes_keys: false, ..Wording::PLAIN }
    }
}
