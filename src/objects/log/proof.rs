//! A log's length is a tally of its appends, and an entry's index is that length just before its append.
//! So in an excerpt, an entry rests on every append that may precede its own.

use foldhash::{HashMap, HashSet};

use crate::edn::Value;
use crate::explain::{
    Allowance, Claim, Closure, Effect, Excerpt, Explainer, Group, Height, HeightWords, Heights, Item, Items, Known,
    Laws, Mark, Node, Noun, Operations, Sighting, SightingWords, Step, Subject, Tallies, Tally, TallyWords, Wording,
    Writers, key,
};
use crate::history::Op;

pub(super) struct LogExplainer;

static ENTRY: SightingWords = SightingWords {
    name: "entry",
    seen: "the {value} that {observer} found",
    writes: "appends {value}",
    sources: "{count|append|appends} of {value}",
    unwritten: "nothing that can have happened appends {value}",
    too_early: "{value} had not been appended yet",
    too_late: None,
};

static LENGTH: TallyWords = TallyWords {
    name: "log",
    start: "The log starts with {start} {start|entry|entries}.",
    out_of_range: [""; 2],
    never_falls: "The log only grows, so those indices put {first} before {second}.",
};

static HEIGHTS: HeightWords = HeightWords {
    at_least: "The log has at least {bound} {bound|entry|entries} after {ops:or}.",
    at_most: "The log has at most {bound} {bound|entry|entries} before {ops:or}{since}.",
    no_room: "{count} {noun} would have to fit between the lengths {low} and {high}",
    unfilled: "only {count} {noun} can take the log from the length {high} to {low}",
    falls: "the log would have to shrink from {low} {low|entry|entries} to {high}",
};

/// The index that a read asked for, and the entry that it found there, nil past the end.
fn lookup(op: Op<'_>) -> Option<(usize, &Value)> {
    match op.value().as_slice() {
        Some([index, entry]) if op.is_required() && op.verb() == "read" => {
            Some((index.as_i64()?.try_into().ok()?, entry))
        }
        _ => None,
    }
}

fn tally<'a>(all: Operations<'_, 'a>, own_key: u32) -> Tally<'a> {
    let noun = Noun { name: "appends", words: "append{count||s}", has_amounts: false };
    Tally {
        start: all.subject.initial_elements().len() as i128,
        rises: Group::counting(noun, Vec::new(), all.writes().filter(|&op| key(op) == own_key)),
        falls: Group::counting(noun, Vec::new(), []),
        range: [None; 2],
        words: &LENGTH,
    }
}

struct LogLaws<'s, 'a> {
    all: Operations<'s, 'a>,
    appends: Writers<'s, 'a>,
    lengths: Tallies<'s, 'a>,
}

impl<'a> LogLaws<'_, 'a> {
    /// Whether what a read found cannot be an entry.
    fn is_past_the_end(&self, read: Op<'a>, found: &'a Value) -> bool {
        found.is_nil()
            && !self.all.subject.initial_elements().contains(found)
            && self.appends.of(Item::of(read, found)).is_empty()
    }

    /// The place of the only append of an entry that a read found.
    fn place_of_append(&self, read: Op<'a>, index: usize, entry: &'a Value) -> Option<Height<'a>> {
        let is_appended = !entry.is_nil() && index >= self.all.subject.initial_elements().len();
        let appends = is_appended.then(|| self.appends.of(Item::of(read, entry)))?;
        let [append] = appends[..] else { return None };
        let claim = Claim::new("only-append", "Only {append} can explain {read}, so it is at index {index}.");
        let claim = claim.with("append", append).with("read", read).with("index", &Value::from(index as i64));
        Some(Height { op: append, shown_by: Some((read, claim)), range: [Some(index as i128); 2] })
    }

    fn mark(&self, known: &mut Known<'_, 'a>, read: Node, index: usize, entry: &'a Value) -> Option<Mark> {
        let (op, length) = (known.ops[read], index as i128);
        let of_read = |range, words| Mark { node: read, observer: read, range, change: 0, basis: None, words };
        if entry.is_nil() {
            let words = ["", "the log's length was at least {bound}"];
            return self.is_past_the_end(op, entry).then(|| of_read([None, Some(length)], words));
        }
        let Some((append, why)) = known.source(read) else {
            return Some(of_read([Some(length + 1), None], ["the log's length was at most {bound}", ""]));
        };
        let claim = Claim::new("entry-at", "So {append} is at index {index}.").with("append", known.ops[append]);
        let basis =
            known.note(Step::new(claim.with("read", op).with("index", &Value::from(index as i64))).after([why]));
        let words = ["its entry was at index {bound} or lower", "its entry was at index {bound} or higher"];
        Some(Mark { observer: read, basis: Some(basis), ..Mark::exact(append, length, 1, words) })
    }
}

impl<'a> Laws<'a> for LogLaws<'_, 'a> {
    fn sightings(&self, op: Op<'a>, _: &[Op<'a>]) -> Vec<Sighting<'a>> {
        let is_appended = lookup(op).is_some_and(|(index, _)| index >= self.all.subject.initial_elements().len());
        let sighting = |item| Sighting { item, sources: self.appends.of(item), is_initial: false, words: &ENTRY };
        self.all.subject.seen(op).into_iter().filter(|_| is_appended).map(sighting).collect()
    }

    fn infer(&self, known: &mut Known<'_, 'a>) -> Option<()> {
        let ops = known.ops;
        let mut reads = known.observers();
        reads.sort_by_key(|&read| ops[read].returned());
        let (mut at_index, mut of_append) = (HashMap::default(), HashMap::<Node, Mark>::default());
        let mut marks = Vec::new();
        for (read, (index, entry)) in reads.into_iter().filter_map(|read| Some((read, lookup(ops[read])?))) {
            if !entry.is_nil() {
                let (other, found) = *at_index.entry((key(ops[read]), index)).or_insert((read, entry));
                if found != entry {
                    let claim = Claim::new("other-entry", "{other} found another entry at that index");
                    known.refute(ops[read], Step::new(claim.with("other", ops[other])));
                }
            }
            let Some(mark) = self.mark(known, read, index, entry) else { continue };
            match of_append.get(&mark.node) {
                None => marks.push(*of_append.entry(mark.node).or_insert(mark)),
                Some(other) if other.range != mark.range => {
                    let claim = Claim::new("other-index", "{other} found the same entry at another index");
                    let step = Step::new(claim.with("other", ops[other.observer]));
                    known.refute(ops[read], step.after(other.basis.into_iter().chain(mark.basis)));
                }
                Some(_) => {}
            }
        }
        self.lengths.infer(known, marks)
    }

    fn heights(&self, own_key: u32) -> Option<Heights<'a>> {
        let (mut shown, mut placed) = (Vec::new(), HashSet::default());
        let ops = self.all.ops.iter().filter(|&&op| key(op) == own_key);
        for (read, (index, entry)) in ops.filter_map(|&op| Some((op, lookup(op)?))) {
            let length = index as i128;
            let range = [(!entry.is_nil()).then_some(length + 1), self.is_past_the_end(read, entry).then_some(length)];
            shown.push(Height { op: read, shown_by: None, range });
            shown.extend(self.place_of_append(read, index, entry).filter(|append| placed.insert(append.op.id())));
        }
        Some(Heights { tally: tally(self.all, own_key), shown, words: &HEIGHTS })
    }
}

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
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        Some(Box::new(LogLaws { all, appends: Writers::new(all), lengths: Tallies::new(all, tally) }))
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
