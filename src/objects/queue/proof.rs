//! How a queue's failures are told. From an excerpt, all the operations on one value can go together, since the
//! other elements keep their order without it.

use foldhash::HashSet;

use super::facts::{FACTS, is_enqueue};
use crate::certificate::FactsOf;
use crate::edn::Value;
use crate::explain::{
    Allowance, ByItem, Closure, Contradiction, Effect, Excerpt, Explainer, Item, Items, Operations, Place, Returns,
    SightWords, Subject, TallyWords, Vocabulary, Wording, key,
};
use crate::history::Op;

pub(super) struct QueueExplainer;

static WORDS: Vocabulary = Vocabulary {
    sight: |_, _| &ELEMENT,
    shared_source: Contradiction {
        sentence: "So {other} and {observer} both took the element of {source}, but an element comes out only once",
        clause: "{other} took the same element",
    },
    ranked: Contradiction {
        sentence: "A drain takes its elements in order, so {first} comes before {second}",
        clause: "{second} would have to come first",
    },
    tally: TallyWords {
        name: ["the queue's length", "the number of copies of {values:or} in the queue"],
        changes: ["dequeue{count||s}", "enqueue{count||s}"],
        of: "of",
        shuts_out: ", as that found the queue empty",
        has_amounts: false,
        misfit: |op, misfit| match (misfit.is_too_high, op.value().is_nil()) {
            (true, _) => "the queue was not empty",
            (false, true) => "more elements came out before it than went in",
            (false, false) => "every element that it could take had come out",
        },
    },
    ..Vocabulary::PLAIN
};

static ELEMENT: SightWords = SightWords {
    seen: "the {value} that {observer} took",
    writes: "enqueues {value}",
    sources: "{count|enqueue|enqueues} of {value}",
    not_initial: "",
    unwritten: "nothing that can have happened enqueues {value}",
    too_early: "{value} had not been enqueued yet",
    ..SightWords::VALUE
};

/// The element that the operation is known to put or take.
fn element(op: Op<'_>) -> Option<Item<'_>> {
    (is_enqueue(&op) || op.is_required() && !op.value().is_nil()).then(|| Item::of(op, op.value()))
}

struct Elements<'s, 'a> {
    all: Operations<'s, 'a>,
    by_element: ByItem<'a>,
    /// The dequeues that may have taken any element.
    unfinished: Vec<Op<'a>>,
}

impl<'s, 'a> Elements<'s, 'a> {
    fn new(all: Operations<'s, 'a>) -> Self {
        let mut elements = Self { all, by_element: ByItem::new(all), unfinished: Vec::new() };
        for &op in all.ops {
            match element(op) {
                Some(element) => elements.by_element.add(element, op),
                None => elements.unfinished.extend(Some(op).filter(|op| !op.is_required())),
            }
        }
        elements
    }

    fn initial_copies(&self, value: &Value) -> usize {
        self.all.subject.initial_elements().iter().filter(|&initial| initial == value).count()
    }

    /// The item's enqueues and its dequeues, the latest first.
    fn uses(&self, item: Item<'a>) -> (Vec<Op<'a>>, Vec<Op<'a>>) {
        self.by_element.get(item).partition(is_enqueue)
    }
}

impl<'a> Closure<'a> for Elements<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let (ops, initial) = (self.all.ops, self.all.subject.initial_elements());
        let mut items = HashSet::default();
        // Where an element is not accounted for, any unfinished dequeue may have taken it.
        let mut keys_with_spares = HashSet::default();
        let mut keep = |item: Item<'a>, excerpt: &mut Excerpt<'a>| {
            if !items.insert(item) {
                return Some(());
            }
            let (enqueues, dequeues) = self.uses(item);
            if self.initial_copies(item.value) + enqueues.len() > dequeues.len() {
                keys_with_spares.insert(item.place.key);
            }
            let cost = 10 + initial.len() + 4 * (enqueues.len() + dequeues.len());
            excerpt.extend(enqueues.into_iter().chain(dequeues));
            allowance.spend(cost)
        };
        for key in excerpt.keys() {
            initial.iter().try_for_each(|value| keep(Item { place: Place { key, part: None }, value }, excerpt))?;
        }
        let (mut next, mut invocations) = (0, HashSet::default());
        while let Some(&op) = excerpt.ops().get(next) {
            next += 1;
            // The steps of a drain share its events, so they can only be saved together.
            if op.is_required() && invocations.insert(op.invoked()) {
                let steps = &ops[ops.partition_point(|other| other.invoked() < op.invoked())..];
                excerpt.extend(steps.iter().copied().take_while(|other| other.invoked() == op.invoked()));
            }
            element(op).map_or(Some(()), |item| keep(item, excerpt))?;
        }
        excerpt.extend(self.unfinished.iter().copied().filter(|&op| keys_with_spares.contains(&key(op))));
        allowance.spend(self.unfinished.len())
    }
}

impl Explainer for QueueExplainer {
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
        element(op).filter(|_| !is_enqueue(&op)).into_iter().collect()
    }

    fn written<'a>(&self, op: Op<'a>) -> Items<'a> {
        Item::any(op, is_enqueue(&op).then(|| op.value()))
    }

    fn is_initial(&self, subject: &Subject<'_>, item: Item<'_>) -> bool {
        subject.initial_elements().contains(item.value)
    }

    fn effect(&self, op: Op<'_>) -> Effect {
        if is_enqueue(&op) { Effect::Blind } else { Effect::Unknown }
    }

    fn returns(&self, op: Op<'_>) -> Returns {
        if is_enqueue(&op) { Returns::Unknown } else { Returns::AResult }
    }

    fn wording(&self) -> Wording {
        Wording { written: "enqueued", holding: Some("the queue holding"), ..Wording::PLAIN }
    }
}
