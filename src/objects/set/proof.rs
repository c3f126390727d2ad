//! Each element of a set is there or not, like a register of two values. A read rests only on the adds of its own
//! elements, and on the removes of the others.

use foldhash::{HashMap, HashSet};

use super::model::elements;
use crate::edn::Value;
use crate::explain::{
    Allowance, ByItem, Claim, Closure, Conflict, Effect, Excerpt, Explainer, Item, Items, Known, Laws, Node,
    Operations, Place, Sighting, SightingWords, Step, Subject, Wording, key,
};
use crate::history::Op;

pub(super) struct SetExplainer;

static HELD: SightingWords = SightingWords {
    name: "held",
    seen: "the {part} in {observer}",
    writes: "adds {part}",
    sources: "{count|add|adds} of {part}",
    unwritten: "nothing that can have happened adds {part}",
    too_early: "{part} had not been added yet",
    too_late: Some("it has {part}, which was gone"),
};

static LACKING: SightingWords = SightingWords {
    name: "lacking",
    seen: "the lack of {part} in {observer}",
    writes: "removes {part}",
    sources: "{count|remove|removes} of {part}",
    unwritten: "it lacks {part}, which the set starts with",
    too_early: "it lacks {part}, which the set starts with",
    too_late: Some("it lacks {part}, which had been added"),
};

/// The value of a sighting of an element that is missing. That of one that is there is the whole read's.
static MISSING: Value = Value::NIL;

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

    /// Whether one add alone ever changes it. Most elements are so, and are too many for a sighting each.
    fn is_plain(&self, element: Item<'a>) -> bool {
        self.adds.get(element).take(2).count() == 1
            && self.removes.get(element).next().is_none()
            && !self.initial.contains(element.value)
    }

    /// A read comes after the one add of each element that it has, and before that of each that it lacks.
    fn place(known: &mut Known<'_, 'a>, read: Node, adds: &[Node], nodes: &HashMap<Item<'a>, Node>) -> Option<()> {
        let ops = known.ops;
        let held = elements(ops[read].value());
        known.allowance.spend(4 * held.len() + adds.len())?;
        let mut is_held = vec![false; ops.len()];
        held.iter().filter_map(|element| nodes.get(&Item::of(ops[read], element))).for_each(|&add| is_held[add] = true);
        let claim = |kind, wording, add: Node| Claim::new(kind, wording).with("value", ops[add].value());
        for &add in adds.iter().filter(|&&add| !is_held[add] && key(ops[add]) == key(ops[read])).rev() {
            if known.happened(add) && known.precedes(add, read) {
                let claim = claim("misses-add", "it lacks {value}, which had been added", add).with("add", ops[add]);
                known.refute(ops[read], Step::new(claim).given(add, read));
                return Some(());
            }
        }
        for &add in adds.iter().filter(|&&add| !is_held[add] && key(ops[add]) == key(ops[read])) {
            known.order(read, add, || {
                Step::new(claim("lacks", "{first} lacks {value}, so it comes before {second}.", add))
            });
        }
        for &add in adds.iter().rev().filter(|&&add| is_held[add]) {
            if !known.happened(add) || !known.precedes(add, read) {
                let claim = claim("has", "{second} has {value}, so it comes after {first}, the only add of that.", add);
                let step = known.note(Step::new(claim.with("first", ops[add]).with("second", ops[read])));
                known.need(add, step);
                known.order_by(add, read, step);
            }
        }
        Some(())
    }
}

impl<'a> Laws<'a> for Elements<'_, 'a> {
    fn sightings(&self, read: Op<'a>, cast: &[Op<'a>]) -> Vec<Sighting<'a>> {
        if !is_read(read) {
            return Vec::new();
        }
        let (held, mut asked) = (elements(read.value()), HashSet::default());
        let changed = cast.iter().filter(|&&op| key(op) == key(read) && op.verb() != "read").map(|op| op.value());
        let unadded =
            held.iter().filter(|&element| self.adds.get(Item::of(read, element)).all(|add| self.all.before(read, add)));
        let of_interest = changed
            .chain(self.all.subject.initial_elements())
            .filter(|&element| !self.is_plain(Item::of(read, element)));
        let sighting = |element: &'a Value| {
            let is_held = held.contains(element);
            let (sources, value, words) =
                if is_held { (&self.adds, read.value(), &HELD) } else { (&self.removes, &MISSING, &LACKING) };
            Sighting {
                item: Item::in_part(read, element, value),
                sources: sources.get(Item::of(read, element)).collect(),
                is_initial: self.initial.contains(element) == is_held,
                words,
            }
        };
        of_interest.chain(unadded).filter(|&element| asked.insert(element)).map(sighting).collect()
    }

    fn conflict(&self, op: Op<'a>, item: Item<'a>) -> Option<Conflict> {
        let (element, is_held) = (item.place.part?, !item.value.is_nil());
        match op.verb() {
            "add" if op.value() == element => Some(Conflict::ByEffect("adds {part}")),
            "remove" if op.value() == element => Some(Conflict::ByEffect("removes {part}")),
            _ if is_read(op) && elements(op.value()).contains(element) != is_held => {
                Some(Conflict::ByResult(if is_held { "lacks {part}" } else { "has {part}" }))
            }
            _ => None,
        }
    }

    fn infer(&self, known: &mut Known<'_, 'a>) -> Option<()> {
        let ops = known.ops;
        let element = |node: Node| Item::of(ops[node], ops[node].value());
        let adds: Vec<_> =
            (0..ops.len()).filter(|&node| ops[node].verb() == "add" && self.is_plain(element(node))).collect();
        let nodes = adds.iter().map(|&add| (element(add), add)).collect();
        let mut reads = known.observers().into_iter().filter(|&node| is_read(ops[node]));
        reads.try_for_each(|read| Self::place(known, read, &adds, &nodes))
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
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        Some(Box::new(Elements::new(all)))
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
