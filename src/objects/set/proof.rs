//! How a set's failures are told. A read rests only on the adds of its own elements, and on the removes of the others.

use foldhash::HashSet;

use super::facts::{FACTS, THERE};
use super::model::elements;
use crate::certificate::FactsOf;
use crate::edn::Value;
use crate::explain::{
    Allowance, ByItem, Closure, Effect, Excerpt, Explainer, Item, Items, Operations, Place, SightWords, Subject,
    Vocabulary, Wording,
};
use crate::history::Op;

pub(super) struct SetExplainer;

static WORDS: Vocabulary = Vocabulary {
    sight: |_, sighting| if *sighting.value == THERE { &HELD } else { &LACKING },
    hides: |write| if write.verb() == "add" { "adds {part}" } else { "removes {part}" },
    ..Vocabulary::PLAIN
};

static HELD: SightWords = SightWords {
    seen: "the {part} in {observer}",
    writes: "adds {part}",
    sources: "{count|add|adds} of {part}",
    not_initial: ", and the set does not start with it",
    height: "",
    differs: "lacks {part}",
    unwritten: "it has {part}, which nothing that can have happened adds",
    too_early: "it has {part}, which had not been added yet",
    too_late: "it has {part}, which was gone",
};

static LACKING: SightWords = SightWords {
    seen: "the lack of {part} in {observer}",
    writes: "removes {part}",
    sources: "{count|remove|removes} of {part}",
    not_initial: ", and the set starts with it",
    height: "",
    differs: "has {part}",
    unwritten: "it lacks {part}, which the set starts with",
    too_early: "it lacks {part}, which the set starts with",
    too_late: "it lacks {part}, which had been added",
};

fn is_read(op: Op<'_>) -> bool {
    op.is_required() && op.verb() == "read"
}

struct Elements<'s, 'a> {
    all: Operations<'s, 'a>,
    adds: ByItem<'a>,
    removes: ByItem<'a>,
    initial: HashSet<&'a Value>,
}

impl<'s, 'a> Elements<'s, 'a> {
    fn new(all: Operations<'s, 'a>) -> Self {
        let mut removes = ByItem::new(all);
        all.writes().filter(|op| op.verb() == "remove").for_each(|op| removes.add(Item::of(op, op.value()), op));
        Self { all, adds: ByItem::writers(all), removes, initial: all.subject.initial_elements().iter().collect() }
    }
}

impl<'a> Closure<'a> for Elements<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        excerpt.grow(|read, excerpt| {
            for add in self.all.subject.seen(read).into_iter().flat_map(|element| self.adds.get(element)) {
                allowance.spend(4)?;
                excerpt.extend(Some(add).filter(|&add| !self.all.before(read, add)));
            }
            Some(())
        })?;
        let mut present: HashSet<_> = excerpt.ops().iter().flat_map(|&op| self.all.subject.written(op)).collect();
        for key in excerpt.keys() {
            present.extend(self.initial.iter().map(|&value| Item { place: Place { key, part: None }, value }));
        }
        excerpt.extend(present.into_iter().flat_map(|element| self.removes.get(element)));
        allowance.spend(4 * excerpt.len())
    }
}

impl Explainer for SetExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &WORDS
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(Elements::new(all))
    }

    fn seen<'a>(&self, _: &Subject<'a>, op: Op<'a>) -> Items<'a> {
        elements(op.value()).iter().filter(|_| is_read(op)).map(|element| Item::of(op, element)).collect()
    }

    fn written<'a>(&self, op: Op<'a>) -> Items<'a> {
        Item::any(op, (op.verb() == "add").then(|| op.value()))
    }

    fn is_initial(&self, subject: &Subject<'_>, item: Item<'_>) -> bool {
        subject.initial_elements().contains(item.value)
    }

    fn effect(&self, op: Op<'_>) -> Effect {
        if matches!(op.verb(), "add" | "remove") { Effect::Blind } else { Effect::Unknown }
    }

    fn signs(&self) -> &'static [fn(Op<'_>) -> bool] {
        &[|op| op.verb() == "add", |op| is_read(op) && !op.value().is_nil()]
    }

    /// Such as `#{7, not 9, ...412-more}`.
    fn abridge(&self, op: Op<'_>, named: &[&Value]) -> Option<String> {
        let held = op.value().elements().filter(|_| is_read(op))?;
        let named = named.iter().filter(|value| value.elements().is_none() && !value.is_nil());
        let (has, lacks): (Vec<&Value>, Vec<&Value>) = named.take(4).partition(|value| held.contains(value));
        let parts =
            has.iter().map(|value| value.brief()).chain(lacks.iter().map(|value| format!("not {}", value.brief())));
        let parts: Vec<_> = parts.chain([format!("...{}-more", held.len() - has.len())]).collect();
        Some(format!("#{{{}}}", parts.join(", ")))
    }

    fn wording(&self) -> Wording {
        Wording { written: "added", holding: Some("the set holding"), reads_return_the_state: true, ..Wording::PLAIN }
    }
}
