//! A mutex is a tally of its holders, which is 0 before each acquire and 1 before each release.
//!
//! From an excerpt, the acquires that returned first can go, together with as many of the releases that returned first.
//!
//! A valid order alternates the two. If it puts an acquire that is kept ahead of one that goes, the two can trade
//! places, because the kept one returns later. So there is a valid order that starts with those that go, and they leave
//! the mutex as they found it. Hints can forbid the trade: with them, all that goes must return before the rest begins.

use crate::explain::{
    Allowance, Closure, Excerpt, Explainer, Group, Known, Laws, Mark, Node, Noun, Operations, Tallies, Tally,
    TallyWords, Wording, key,
};
use crate::history::{NEVER, Op};

pub(super) struct MutexExplainer;

static WORDS: TallyWords = TallyWords {
    name: "mutex",
    start: "The mutex starts held.",
    out_of_range: ["there are too many releases for the acquires", "there are too many acquires for the releases"],
    never_falls: "Nothing releases the mutex, so {first} must find it free before {second} takes it.",
};

fn tally<'a>(all: Operations<'_, 'a>, own_key: u32) -> Tally<'a> {
    let group = |verb: &str, name, words| {
        let members = all.writes().filter(|&op| key(op) == own_key && op.verb() == verb);
        Group::counting(Noun { name, words, has_amounts: false }, Vec::new(), members)
    };
    Tally {
        start: (all.subject.spec.model.start().show().as_keyword() == Some("held")).into(),
        rises: group("acquire", "acquires", "acquire{count||s}"),
        falls: group("release", "releases", "release{count||s}"),
        range: [Some(0), Some(1)],
        words: &WORDS,
    }
}

struct MutexLaws<'s, 'a>(Tallies<'s, 'a>);

impl<'a> Laws<'a> for MutexLaws<'_, 'a> {
    fn infer(&self, known: &mut Known<'_, 'a>) -> Option<()> {
        let mark = |node: Node| match known.ops[node].verb() {
            "acquire" => Mark::exact(node, 0, 1, [WORDS.out_of_range[0], "the mutex was held"]),
            _ => Mark::exact(node, 1, -1, ["the mutex was free", WORDS.out_of_range[1]]),
        };
        let marks = known.observers().into_iter().map(mark).collect();
        self.0.infer(known, marks)
    }
}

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
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        Some(Box::new(MutexLaws(Tallies::new(all, tally))))
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(DropsEarlyPairs(all))
    }

    fn wording(&self) -> Wording {
        Wording { holding: None, quotes_nil: false, ..Wording::PLAIN }
    }
}
