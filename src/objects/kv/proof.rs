//! A get's string is a put's, or the initial one, followed by the appends since. Where it can be spelled in only one way,
//! it shows their order. In an excerpt, a get rests on the puts that it starts with and the appends that it holds.

use foldhash::HashSet;

use super::model;
use super::spelling::Speller;
use crate::edn::Value;
use crate::explain::{
    Allowance, Claim, Closure, Conflict, Effect, Excerpt, Explainer, Item, Known, Laws, Node, Operations, Sighting,
    SightingWords, Step, Wording, key,
};
use crate::history::Op;

/// How much of a long string is shown on each side of the part that matters.
const CONTEXT: usize = 12;

pub(super) struct KvExplainer;

static WORDS: SightingWords = SightingWords {
    name: "string",
    seen: "the start of the string of {observer}",
    writes: "can have begun the string of {observer}",
    sources: "{count|put|puts} that could begin the string",
    unwritten: "its string cannot be made of the puts and appends that can have happened",
    too_early: "the start of its string had not been put yet",
    too_late: Some("its string misses a write"),
};

fn text(op: Op<'_>) -> &str {
    model::text(op.value())
}

fn is_put(op: Op<'_>) -> bool {
    op.verb() == "write"
}

fn is_get(op: Op<'_>) -> bool {
    op.verb() == "read" && op.is_required() && op.value().as_str().is_some()
}

struct KvLaws<'a>(Speller<'a>);

impl<'a> KvLaws<'a> {
    fn order_pieces(&self, known: &mut Known<'_, 'a>, get: Node) -> Option<()> {
        let (ops, spelling) = (known.ops, self.0.spell(known.ops[get]));
        known.allowance.spend(20 + 4 * spelling.pieces.len())?;
        let claim = |kind, wording| Claim::new(kind, wording).with("get", ops[get]);
        let (mut previous, mut why) = known.source(get).unzip();
        let mut used = HashSet::default();
        let pieces: Vec<_> = spelling.pieces.iter().filter_map(|piece| known.node(piece.id())).collect();
        for piece in pieces {
            if !used.insert(piece) {
                let wording = "it has the text of {append} twice, which nothing else can add";
                known.refute(ops[get], Step::new(claim("piece-twice", wording).with("append", ops[piece])));
                break;
            }
            if !known.happened(piece) || !known.precedes(piece, get) {
                let wording = "Only {first} can have added its text to the string of {second}.";
                let step =
                    known.note(Step::new(claim("piece", wording).with("first", ops[piece]).with("second", ops[get])));
                known.need(piece, step);
                known.order_by(piece, get, step);
            }
            if let Some(previous) = previous.replace(piece) {
                let wording =
                    "The string of {get} has the text of {first} before that of {second}, so they come in that order.";
                let basis = why.take();
                known.order(previous, piece, || Step::new(claim("pieces-in-order", wording)).after(basis));
            }
        }
        Some(())
    }
}

impl<'a> Laws<'a> for KvLaws<'a> {
    fn sightings(&self, op: Op<'a>, _: &[Op<'a>]) -> Vec<Sighting<'a>> {
        if !is_get(op) {
            return Vec::new();
        }
        let (item, spelling) = (Item::of(op, op.value()), self.0.spell(op));
        vec![Sighting { item, sources: spelling.puts.clone(), is_initial: spelling.is_initial, words: &WORDS }]
    }

    fn conflict(&self, op: Op<'a>, item: Item<'a>) -> Option<Conflict> {
        match op.verb() {
            "write" => Some(Conflict::ByEffect("replaces the string")),
            "append" if !shows(model::text(item.value), op) => {
                Some(Conflict::ByEffect("adds text that {observer} lacks"))
            }
            _ => None,
        }
    }

    fn infer(&self, known: &mut Known<'_, 'a>) -> Option<()> {
        let ops = known.ops;
        known
            .observers()
            .into_iter()
            .filter(|&node| is_get(ops[node]))
            .try_for_each(|get| self.order_pieces(known, get))
    }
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
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        Some(Box::new(KvLaws(Speller::new(all.writes(), all.subject.initial.map_or("", model::text)))))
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
