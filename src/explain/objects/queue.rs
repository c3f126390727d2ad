//! Queues: all the operations on one value can go together, since the other elements keep their order without it.

use foldhash::HashSet;

use super::{Object, Pool};
use crate::explain::excerpt::{Allowance, Excerpt};
use crate::explain::items::{ByItem, Item, Place};
use crate::explain::key;
use crate::explain::narrator::{Narrator, count};
use crate::history::Op;

pub(super) struct Queue<'s, 'a> {
    pool: Pool<'s, 'a>,
    by_element: ByItem<'a>,
    /// Those that may have taken any element.
    open_dequeues: Vec<Op<'a>>,
}

fn is_enqueue(op: &Op<'_>) -> bool {
    op.verb() == "enqueue"
}

/// The element that the operation is known to put or take.
fn element(op: Op<'_>) -> Option<Item<'_>> {
    (is_enqueue(&op) || op.is_required() && !op.value().is_nil()).then(|| Item::of(op, op.value()))
}

impl<'s, 'a> Queue<'s, 'a> {
    pub fn new(pool: Pool<'s, 'a>) -> Self {
        let mut queue = Self { pool, by_element: ByItem::default(), open_dequeues: Vec::new() };
        for &op in pool.ops {
            match element(op) {
                Some(element) => queue.by_element.add(element, op),
                None => queue.open_dequeues.extend(Some(op).filter(|op| !op.is_required())),
            }
        }
        queue
    }

    fn initial_copies(&self, item: Item<'_>) -> usize {
        self.pool.subject.initial_elements().iter().filter(|&initial| initial == item.value).count()
    }

    /// The item's enqueues and its dequeues.
    fn uses(&self, item: Item<'a>) -> (Vec<Op<'a>>, Vec<Op<'a>>) {
        self.by_element.get(item).partition(is_enqueue)
    }

    fn by_count(&self, dequeue: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let item = element(dequeue)?;
        let (enqueues, mut others) = self.uses(item);
        let copies = self.initial_copies(item) + enqueues.len();
        others.retain(|other| other.id() != dequeue.id());
        if others.len() < copies || copies == 0 {
            return None;
        }
        let value = item.show();
        let gist = format!("{} took {value} too", narrator.names(&others, "and"));
        narrator.say(match enqueues[..] {
            [enqueue] if copies == 1 => {
                format!("Only {} can have put {value} in the queue for them.", narrator.name(enqueue))
            }
            _ => format!("The queue can have been given {value} only {}.", count(copies, "time")),
        });
        Some(gist)
    }

    /// Looks for elements that were certainly in the way, more than the unfinished dequeues can have taken.
    fn by_blockers(&self, dequeue: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let pool = self.pool;
        let behind = match element(dequeue) {
            None => dequeue,
            Some(item) if pool.subject.model_name == "fifo-queue" && self.initial_copies(item) == 0 => {
                let [enqueue] = self.uses(item).0[..] else { return None };
                enqueue
            }
            Some(_) => return None,
        };
        let may_precede = |op: &Op<'a>| !pool.before(dequeue, *op);
        let is_untaken = |op: &Op<'a>| {
            !self.by_element.get(Item::of(*op, op.value())).any(|other| !is_enqueue(&other) && may_precede(&other))
        };
        let blockers: Vec<_> = pool.surely_before(behind).filter(is_enqueue).filter(is_untaken).collect();
        let takers: Vec<_> =
            self.open_dequeues.iter().copied().filter(|&op| key(op) == key(dequeue)).filter(may_precede).collect();
        let &last = blockers.last().filter(|_| blockers.len() > takers.len())?;
        let (value, own) = (last.value().brief(), dequeue.value().brief());
        if behind.id() != dequeue.id() {
            narrator.say(format!("Only {} can have put {own} in the queue.", narrator.name(behind)));
        }
        narrator.edges(&[(last, behind)]);
        let gist = if takers.is_empty() {
            narrator.say(format!("No dequeue that could come before {} took {value}.", narrator.name(dequeue)));
            narrator.edges(self.uses(Item::of(last, last.value())).1.pop().map(|later| (dequeue, later)).as_slice());
            value
        } else {
            let (all, open) = (blockers.len(), count(takers.len(), "unfinished dequeue"));
            narrator.say(format!(
                "In all, {all} such elements are not known to have come out, and only {open} can have taken any."
            ));
            "an older element".to_owned()
        };
        Some(if behind.id() == dequeue.id() {
            format!("{gist} was still in the queue")
        } else {
            format!("{gist} was ahead of {own} in the queue")
        })
    }
}

impl<'a> Object<'a> for Queue<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let initial = self.pool.subject.initial_elements();
        let mut items: HashSet<_> = excerpt.ops().iter().filter_map(|&op| element(op)).collect();
        for key in excerpt.keys() {
            items.extend(initial.iter().map(|value| Item { place: Place { key, register: None }, value }));
        }
        // Where an element is not accounted for, any unfinished dequeue may have taken it.
        let mut keys_with_spares = HashSet::default();
        for item in items {
            let (enqueues, dequeues) = self.uses(item);
            allowance.spend(10 + initial.len() + 4 * (enqueues.len() + dequeues.len()))?;
            if self.initial_copies(item) + enqueues.len() > dequeues.len() {
                keys_with_spares.insert(item.place.key);
            }
            excerpt.extend(enqueues.into_iter().chain(dequeues));
        }
        excerpt.extend(self.open_dequeues.iter().copied().filter(|&op| keys_with_spares.contains(&key(op))));
        allowance.spend(self.open_dequeues.len())
    }

    fn refute(&self, op: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        if is_enqueue(&op) {
            return None;
        }
        self.by_count(op, narrator).or_else(|| self.by_blockers(op, narrator))
    }
}
