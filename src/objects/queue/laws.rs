//! What a queue forces. No value comes out more often than it went in. And all that is ahead of a dequeue's element, or
//! all that there is if it finds the queue empty, must have come out before it.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};

use super::drain::is_leak;
use crate::edn::Value;
use crate::explain::{
    ByItem, Claim, Group, Item, Known, Laws, Mark, Node, Noun, Operations, Point, Sighting, SightingWords, Span, Step,
    StepId, Tally, TallyWords, key,
};
use crate::history::{NEVER, Op, Position};

static ELEMENT: SightingWords = SightingWords {
    name: "element",
    seen: "the {value} that {observer} took",
    writes: "enqueues {value}",
    sources: "{count|enqueue|enqueues} of {value}",
    unwritten: "nothing that can have happened enqueues {value}",
    too_early: "{value} had not been enqueued yet",
    too_late: None,
};

static COPIES: TallyWords = TallyWords {
    name: "copies",
    start: "The queue starts with {start} of {values}.",
    out_of_range: ["{values} came out more often than it went in", ""],
    never_falls: "",
};

const ENQUEUES: Noun = Noun { name: "enqueues", words: "enqueue{count||s} of {values:or}", has_amounts: false };
const DEQUEUES: Noun = Noun { name: "dequeues", words: "dequeue{count||s} of {values:or}", has_amounts: false };
const UNFINISHED: Noun = Noun { name: "unfinished dequeues", words: "crashed dequeue{count||s}", has_amounts: false };

pub(super) fn is_enqueue(op: &Op<'_>) -> bool {
    op.verb() == "enqueue"
}

/// The element that the operation is known to put or take.
pub(super) fn element(op: Op<'_>) -> Option<Item<'_>> {
    (is_enqueue(&op) || op.is_required() && !op.value().is_nil()).then(|| Item::of(op, op.value()))
}

pub(super) struct Elements<'s, 'a> {
    pub all: Operations<'s, 'a>,
    by_element: ByItem<'a>,
    /// The dequeues that may have taken any element.
    pub unfinished: Vec<Op<'a>>,
}

impl<'s, 'a> Elements<'s, 'a> {
    pub fn new(all: Operations<'s, 'a>) -> Self {
        let mut elements = Self { all, by_element: ByItem::new(all), unfinished: Vec::new() };
        for &op in all.ops {
            match element(op) {
                Some(element) => elements.by_element.add(element, op),
                None => elements.unfinished.extend(Some(op).filter(|op| !op.is_required())),
            }
        }
        elements
    }

    pub fn initial_copies(&self, value: &Value) -> usize {
        self.all.subject.initial_elements().iter().filter(|&initial| initial == value).count()
    }

    /// The item's enqueues and its dequeues, the latest first.
    pub fn uses(&self, item: Item<'a>) -> (Vec<Op<'a>>, Vec<Op<'a>>) {
        self.by_element.get(item).partition(is_enqueue)
    }

    /// The enqueues and the dequeues of some values.
    fn groups(&self, beside: Op<'a>, values: &[&'a Value]) -> [Group<'a>; 2] {
        let uses = values.iter().flat_map(|value| self.by_element.get(Item::of(beside, value)));
        let (enqueues, dequeues): (Vec<_>, Vec<_>) = uses.partition(is_enqueue);
        let values: Vec<_> = values.iter().copied().cloned().collect();
        [Group::counting(ENQUEUES, values.clone(), enqueues), Group::counting(DEQUEUES, values, dequeues)]
    }
}

pub(super) struct QueueLaws<'s, 'a> {
    elements: Elements<'s, 'a>,
    is_fifo: bool,
    stays: Vec<Stay<'a>>,
}

/// The time outside which a value is not in the queue. It only saves looking at most values.
struct Stay<'a> {
    item: Item<'a>,
    from: Position,
    until: Position,
}

/// The members of a group that are surely, or possibly, before a point.
fn before<'a, T>(
    group: &Group<'a>,
    known: &Known<'_, 'a>,
    point: Point<'a>,
    is_sure: bool,
    look: impl FnOnce(Span<'_, 'a>) -> T,
) -> Option<T> {
    let (start, end) = (group.sides(known, Point::Start)?, group.sides(known, point)?);
    Some(look(if is_sure { Span::Surely(&start, &end) } else { Span::Possibly(&start, &end) }))
}

fn sum_up<'a>(group: &Group<'a>, known: &mut Known<'_, 'a>, point: Point<'a>, is_sure: bool) -> Option<StepId> {
    let step = before(group, known, point, is_sure, |span| group.sum_up(known, span))?;
    Some(known.note(step))
}

impl<'s, 'a> QueueLaws<'s, 'a> {
    /// `None` if nil is an element, since a dequeue of nil is then no proof of an empty queue to a reader.
    pub fn new(all: Operations<'s, 'a>, is_fifo: bool) -> Option<Self> {
        let elements = Elements::new(all);
        let mut stays = Vec::new();
        for uses in elements.by_element.each() {
            let item = uses.clone().find_map(element)?;
            let (mut spare, mut from, mut until) = (0, NEVER, 0);
            for op in uses {
                if is_enqueue(&op) {
                    (spare, from) = (spare + 1, from.min(op.invoked()));
                } else {
                    (spare, until) = (spare - 1, until.max(op.returned()));
                }
            }
            if item.value.is_nil() {
                return None;
            }
            stays.push(Stay { item, from, until: if spare > 0 { NEVER } else { until } });
        }
        Some(Self { elements, is_fifo, stays })
    }

    fn unfinished(&self, beside: Op<'a>) -> Group<'a> {
        let own = self.elements.unfinished.iter().copied().filter(|&op| key(op) == key(beside));
        Group::counting(UNFINISHED, Vec::new(), own)
    }

    /// The values that may have gone in before `ahead` returned, and not come out when the dequeue began.
    fn waiting(&self, ahead: Op<'a>, dequeue: Op<'a>) -> IndexSet<&'a Value> {
        let (from, until) = (ahead.returned(), dequeue.invoked());
        let stays = self.stays.iter().filter(|stay| stay.from < from && stay.until > until);
        let mut stays: Vec<_> = stays.filter(|stay| stay.item.place.key == key(dequeue)).collect();
        stays.sort_unstable_by_key(|stay| stay.from);
        self.elements
            .all
            .subject
            .initial_elements()
            .iter()
            .chain(stays.into_iter().map(|stay| stay.item.value))
            .collect()
    }

    fn count_copies(&self, known: &mut Known<'_, 'a>, dequeues: &[Node]) -> Option<()> {
        let ops = known.ops;
        let mut by_item: IndexMap<Item<'a>, Vec<Mark>> = IndexMap::new();
        for (node, item) in dequeues.iter().filter_map(|&node| Some((node, element(ops[node])?))) {
            let mark = Mark::exact(node, 1, -1, ["every {values} that can have gone in had come out", ""]);
            by_item.entry(item).or_default().push(Mark { range: [Some(1), None], ..mark });
        }
        for (item, marks) in by_item {
            let [rises, falls] = self.elements.groups(ops[marks[0].node], &[item.value]);
            if falls.members.len() > 1 {
                let start = self.elements.initial_copies(item.value) as i128;
                Tally { start, rises, falls, range: [Some(0), None], words: &COPIES }.infer(known, &marks)?;
            }
        }
        Some(())
    }

    /// Looks for elements that were in a dequeue's way, more than the unfinished dequeues can have taken.
    fn find_stranded(&self, known: &mut Known<'_, 'a>, dequeue: Node) -> Option<()> {
        let (op, at) = (known.ops[dequeue], Point::At(dequeue));
        let ahead = match (element(op), known.source(dequeue)) {
            (None, _) => at,
            (Some(_), _) if !self.is_fifo => return Some(()),
            (Some(_), Some((enqueue, _))) => Point::At(enqueue),
            (Some(item), None) => match self.earliest_enqueue(known, dequeue, item)? {
                Some(enqueue) => Point::Invocation(enqueue),
                None => return Some(()),
            },
        };
        let unfinished = &self.unfinished(op);
        let takers: Vec<_> = before(unfinished, known, at, false, |span| unfinished.between(span).collect())?;
        if takers.iter().any(|&(taker, _)| is_leak(taker)) {
            return Some(());
        }
        known.allowance.spend(self.stays.len() / 2)?;
        let waiting = Vec::from_iter(self.waiting(ahead.op(known)?, op));
        let [enqueues, dequeues] = &self.elements.groups(op, &waiting);
        known.allowance.spend(8 * (enqueues.members.len() + dequeues.members.len()))?;
        let mut left: IndexMap<&Value, i128, foldhash::fast::RandomState> = IndexMap::default();
        known.subject.initial_elements().iter().for_each(|value| *left.entry(value).or_default() += 1);
        for (group, point, change) in [(enqueues, ahead, 1), (dequeues, at, -1)] {
            let mut add = |(op, _): (Op<'a>, i128)| *left.entry(op.value()).or_default() += change;
            before(group, known, point, change > 0, |span| group.between(span).for_each(&mut add))?;
        }
        let mut left: Vec<_> = left.into_iter().rev().filter(|&(_, copies)| copies > 0).collect();
        left.sort_by_key(|&(_, copies)| Reverse(copies));
        let mut stranded = 0;
        let Some(last) = left.iter().position(|&(_, copies)| {
            stranded += copies;
            stranded > takers.len() as i128
        }) else {
            return Some(());
        };
        let values: Vec<_> = left[..=last].iter().rev().map(|&(value, _)| value).collect();
        self.refute_by_stranded(known, dequeue, ahead, &values)
    }

    /// Each earlier dequeue of its value took another copy, so the first few enqueues of the value cannot be its own.
    fn earliest_enqueue(&self, known: &Known<'_, 'a>, dequeue: Node, item: Item<'a>) -> Option<Option<Op<'a>>> {
        let [enqueues, dequeues] = self.elements.groups(known.ops[dequeue], &[item.value]);
        let taken = before(&dequeues, known, Point::At(dequeue), true, |span| dequeues.total(span) as usize)?;
        let rank = taken.checked_sub(self.elements.initial_copies(item.value));
        let enqueue = rank.and_then(|rank| enqueues.members.iter().rev().nth(rank)).map(|member| member.0);
        Some(enqueue.filter(|_| known.subject.spec.clocks.orders_writes()))
    }

    fn refute_by_stranded(
        &self,
        known: &mut Known<'_, 'a>,
        dequeue: Node,
        ahead: Point<'a>,
        values: &[&'a Value],
    ) -> Option<()> {
        let (op, at) = (known.ops[dequeue], Point::At(dequeue));
        let mut premises: Vec<_> = known.source(dequeue).map(|source| source.1).into_iter().collect();
        if let Point::Invocation(enqueue) = ahead {
            let [enqueues, dequeues] = self.elements.groups(op, &[op.value()]);
            let counts = [sum_up(&dequeues, known, at, true)?, sum_up(&enqueues, known, ahead, false)?];
            let claim = Claim::new("enqueued-later", "So {dequeue} took a {value} that went in after {enqueue} began.");
            let claim = claim.with("dequeue", op).with("value", op.value()).with("enqueue", enqueue);
            premises.push(known.note(Step::new(claim).after(counts)));
        }
        let [enqueues, dequeues] = self.elements.groups(op, values);
        premises.extend([sum_up(&enqueues, known, ahead, true)?, sum_up(&dequeues, known, at, false)?]);
        // Those that a hard edge puts later need no mention. That an inferred ordering does must be told.
        let unfinished = self.unfinished(op);
        if unfinished.members.iter().any(|&(taker, _)| !known.is_hard(op, taker)) {
            premises.push(sum_up(&unfinished, known, at, false)?);
        }
        let wording = match element(op) {
            Some(_) => "{values:or} was ahead of its element in the queue",
            None => "{values:or} was still in the queue",
        };
        let wording = if values.len() > 3 { "an older element was still in the queue" } else { wording };
        known.refute(op, Step::new(Claim::new("stranded", wording).with("values", enqueues.values)).after(premises));
        Some(())
    }

    fn order(&self, known: &mut Known<'_, 'a>, dequeues: &[Node]) -> Option<()> {
        let ops = known.ops;
        known.allowance.spend(dequeues.len() * dequeues.len())?;
        // A dequeue that finds the queue empty is as if it put an element of its own in and took it out.
        let entry = |node: Node| match known.source(node) {
            Some((enqueue, why)) => Some((enqueue, node, Some(why))),
            None => element(ops[node]).is_none().then_some((node, node, None)),
        };
        let visits: Vec<_> = dequeues.iter().copied().filter_map(entry).collect();
        for &(first_in, first_out, first_why) in visits.iter().rev() {
            for &(second_in, second_out, second_why) in &visits {
                let wording = match (first_why, second_why) {
                    _ if key(ops[first_out]) != key(ops[second_out]) || first_out == second_out => continue,
                    (None, None) => continue,
                    (Some(_), Some(_)) if !self.is_fifo => continue,
                    (Some(_), Some(_)) => {
                        "The queue keeps its order, and {earlier} precedes {later}, so {first} precedes {second}."
                    }
                    _ => "{empty} found the queue empty, and {earlier} precedes {later}, so {first} precedes {second}.",
                };
                let step = |earlier: Node, later: Node| {
                    let empty =
                        [(first_why, first_out), (second_why, second_out)].into_iter().find(|stay| stay.0.is_none());
                    let claim =
                        Claim::new("same-order", wording).with("earlier", ops[earlier]).with("later", ops[later]);
                    let claim = claim.with_any("empty", empty.map(|stay| ops[stay.1]));
                    Step::new(claim).after(first_why.into_iter().chain(second_why)).given(earlier, later)
                };
                if first_in == second_in {
                    let claim =
                        Claim::new("taken-twice", "{other} took the same element").with("other", ops[second_out]);
                    known.refute(ops[first_out], Step::new(claim).after(second_why.into_iter().chain(first_why)));
                } else if known.precedes(first_in, second_in) {
                    known.order(first_out, second_out, || step(first_in, second_in));
                } else if known.precedes(first_out, second_out) {
                    known.order(first_in, second_in, || step(first_out, second_out));
                }
            }
        }
        Some(())
    }
}

impl<'a> Laws<'a> for QueueLaws<'_, 'a> {
    fn sightings(&self, op: Op<'a>, _: &[Op<'a>]) -> Vec<Sighting<'a>> {
        let sighting = |item: Item<'a>| {
            let is_initial = self.elements.initial_copies(item.value) > 0;
            Sighting { item, sources: self.elements.uses(item).0.into(), is_initial, words: &ELEMENT }
        };
        element(op).filter(|_| !is_enqueue(&op)).map(sighting).into_iter().collect()
    }

    fn infer(&self, known: &mut Known<'_, 'a>) -> Option<()> {
        let mut dequeues = known.observers();
        dequeues.retain(|&node| known.ops[node].is_required() && !is_enqueue(&known.ops[node]));
        self.count_copies(known, &dequeues)?;
        dequeues.iter().try_for_each(|&dequeue| self.find_stranded(known, dequeue))?;
        self.order(known, &dequeues)
    }
}
