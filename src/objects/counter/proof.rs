//! A counter is a tally of its adds, and a read rests on every add that may precede it.

use crate::edn::Value;
use crate::explain::{
    Allowance, Closure, Effect, Excerpt, Explainer, Group, Height, HeightWords, Heights, Item, KeepsEveryWrite, Known,
    Laws, Mark, Node, Noun, Operations, Place, Tallies, Tally, TallyWords, Wording, key,
};
use crate::history::Op;

pub(super) struct CounterExplainer;

static WORDS: TallyWords = TallyWords {
    name: "counter",
    start: "The counter starts at {start}.",
    out_of_range: [""; 2],
    never_falls: "No add is negative, and {first} shows a lower count than {second}, so it comes first.",
};

static HEIGHTS: HeightWords = HeightWords {
    at_least: "The counter is at least {bound} after {ops:or}.",
    at_most: "The counter is at most {bound} before {ops:or}{since}.",
    no_room: "adds that total {total} would have to fit between the counts {low} and {high}",
    unfilled: "the adds that can take the counter from {high} to {low} total only {total}",
    falls: "the counter would have to fall from {low} to {high}, and no add is negative",
};

const MISFIT: [&str; 2] = ["the counter was at most {bound}", "the counter was at least {bound}"];

fn amount(write: Op<'_>) -> i128 {
    if write.verb() == "inc" { 1 } else { write.value().as_i128().unwrap_or_default() }
}

/// The count that a read or an increment returned.
fn result(op: Op<'_>) -> Option<i128> {
    op.value().as_i128().filter(|_| op.is_required() && op.verb() != "add")
}

fn tally<'a>(all: Operations<'_, 'a>, own_key: u32) -> Tally<'a> {
    let adds = all.writes().filter(|&op| key(op) == own_key).map(|op| (op, amount(op)));
    let group = |sign: i128, name, words| Group {
        noun: Noun { name, words, has_amounts: true },
        values: Vec::new(),
        members: adds.clone().map(|(op, amount)| (op, sign * amount)).filter(|member| member.1 > 0).collect(),
    };
    let rises = if adds.clone().all(|add| add.1 > 0) { "add{count||s}" } else { "positive add{count||s}" };
    Tally {
        start: all.subject.initial.and_then(Value::as_i128).unwrap_or_default(),
        rises: group(1, "positive adds", rises),
        falls: group(-1, "negative adds", "subtraction{count||s}"),
        range: [None; 2],
        words: &WORDS,
    }
}

/// The count just before a read or an increment, and what it adds.
fn count_before(op: Op<'_>) -> Option<(i128, i128)> {
    let change = i128::from(op.verb() == "inc");
    Some((result(op)?.saturating_sub(change), change))
}

struct CounterLaws<'s, 'a> {
    all: Operations<'s, 'a>,
    counts: Tallies<'s, 'a>,
}

impl<'a> Laws<'a> for CounterLaws<'_, 'a> {
    fn infer(&self, known: &mut Known<'_, 'a>) -> Option<()> {
        let mark =
            |node: Node| count_before(known.ops[node]).map(|(count, change)| Mark::exact(node, count, change, MISFIT));
        let marks = known.observers().into_iter().filter_map(mark).collect();
        self.counts.infer(known, marks)
    }

    fn heights(&self, own_key: u32) -> Option<Heights<'a>> {
        let height = |&op: &Op<'a>| Some(Height { op, shown_by: None, range: [Some(count_before(op)?.0); 2] });
        let shown = self.all.ops.iter().filter(|&&op| key(op) == own_key).filter_map(height).collect();
        Some(Heights { tally: tally(self.all, own_key), shown, words: &HEIGHTS })
    }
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
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        Some(Box::new(CounterLaws { all, counts: Tallies::new(all, tally) }))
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
