//! What a queue's operations see and write. From an excerpt, all the operations on one value can go together, since the
//! other elements keep their order without it.

use foldhash::HashSet;

use super::laws::{Elements, QueueLaws, element, is_enqueue};
use crate::explain::{
    Allowance, Closure, Effect, Excerpt, Explainer, Item, Items, Laws, Operations, Place, Returns, Subject, Wording,
    key,
};
use crate::history::Op;

pub(super) struct QueueExplainer {
    pub is_fifo: bool,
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
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        QueueLaws::new(all, self.is_fifo).map(|laws| Box::new(laws) as _)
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
