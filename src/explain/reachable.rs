//! Every state in which a linearizable history can leave its object for the culprit. It needs only the model's steps.
//!
//! A sweep through the events keeps each *position*: a state, and which operations in flight are already placed. An
//! operation is placed as late as it can be, when it or a later one of the order returns, which loses no order.
//! A position is left out if the operations that return before the culprit cannot all go on from it. But where the culprit
//! could change the state of such a position, they might go on with its help, and then none is left out.

use foldhash::{HashMap, HashSet};

use super::subject::Subject;
use crate::history::{NEVER, Op};
use crate::limits::Budget;
use crate::model::{Machine, Run};

/// A state, and a bit for each slot whose operation is placed.
type Position = (u32, u64);

/// A position as it was reached.
#[derive(Clone, Copy)]
struct Visit {
    position: Position,
    /// The visit before, and the operation placed since.
    from: Option<(usize, Option<u32>)>,
}

struct Sweep<'s, 'm> {
    machine: Box<dyn Machine + 'm>,
    /// Whether each operation surely changes nothing, and so is best placed at once.
    is_harmless: Vec<bool>,
    slots: Vec<Option<u32>>,
    visits: Vec<Visit>,
    /// Between visits, since the culprit began.
    links: Option<Vec<(usize, usize)>>,
    most_visits: usize,
    budget: &'s Budget,
}

/// `others` are the operations of its key as they stood just before it returned.
/// `None` if that takes more than `most_visits`.
pub(super) fn states<'a>(
    subject: &Subject<'a>,
    others: &[Op<'a>],
    culprit: Op<'a>,
    most_visits: usize,
    budget: &Budget,
) -> Option<Reachable<'a>> {
    let (spec, model) = (subject.spec, subject.spec.model);
    let is_harmless = |op: Op<'a>| spec.is_read(op) && !model.reads_may_write();
    let ops: Vec<_> =
        others.iter().copied().filter(|&op| op.is_required() || !is_harmless(op)).chain([culprit]).collect();
    let (compiled, last) = (model.compile_literally(&ops), ops.len() as u32 - 1);
    let _memory = budget.reserve(most_visits * 2 * size_of::<Visit>()).ok()?;
    let mut sweep = Sweep {
        machine: compiled.machine,
        is_harmless: ops.iter().map(|&op| is_harmless(op)).collect(),
        slots: Vec::new(),
        visits: vec![Visit { position: (compiled.initial, 0), from: None }],
        links: None,
        most_visits,
        budget,
    };
    let events = (0..).zip(&ops).flat_map(|(at, op)| [(op.invoked(), false, at), (op.returned(), true, at)]);
    let mut events: Vec<_> = events.filter(|event| event.0 != NEVER).collect();
    events.sort_unstable();
    let (mut frontier, mut candidates) = (vec![0], Vec::new());
    for (_, is_return, op) in events {
        match (is_return, op == last) {
            (false, true) => (sweep.links, candidates) = (Some(Vec::new()), frontier.clone()),
            (false, false) => sweep.begin(op)?,
            (true, _) => frontier = sweep.advance(&frontier, Some(op).filter(|_| op != last))?,
        }
    }

    let mut links = sweep.links.take()?;
    candidates.extend(links.iter().map(|link| link.1));
    links.sort_unstable_by_key(|link| link.1);
    let mut goes_on: HashSet<usize> = frontier.iter().copied().collect();
    while let Some(visit) = frontier.pop() {
        let into = links[links.partition_point(|link| link.1 < visit)..].iter().take_while(|link| link.1 == visit);
        frontier.extend(into.map(|link| link.0).filter(|&from| goes_on.insert(from)));
    }
    let state_of = |visit: &usize| sweep.visits[*visit].position.0;
    let mut states_left_out = candidates.iter().filter(|visit| !goes_on.contains(*visit)).map(state_of);
    let may_help = states_left_out.any(|state| sweep.machine.step(state, last).is_some_and(|next| next != state));
    let is_narrowed = !may_help && !goes_on.is_empty();
    let mut seen = HashSet::default();
    candidates.retain(|visit| (!is_narrowed || goes_on.contains(visit)) && seen.insert(state_of(visit)));
    let (fitting, refusing) =
        candidates.into_iter().partition(|&visit| sweep.machine.step(sweep.visits[visit].position.0, last).is_some());
    Some(Reachable { ops, visits: sweep.visits, refusing, fitting, is_narrowed })
}

pub(super) struct Reachable<'a> {
    ops: Vec<Op<'a>>,
    visits: Vec<Visit>,
    /// A visit for each state that refuses the culprit.
    pub refusing: Vec<usize>,
    /// One for each that accepts it, after which some other operation cannot happen.
    pub fitting: Vec<usize>,
    /// Whether these are only the states from which the others can go on.
    pub is_narrowed: bool,
}

impl<'a> Reachable<'a> {
    pub fn object(&self, subject: &Subject<'a>, visit: usize) -> Box<dyn Run + 'a> {
        let steps = std::iter::successors(self.visits[visit].from, |&(from, _)| self.visits[from].from);
        let steps: Vec<_> = steps.filter_map(|(_, op)| op).collect();
        let mut object = subject.spec.model.start();
        steps.into_iter().rev().for_each(|op| _ = object.step(self.ops[op as usize]));
        object
    }
}

impl Sweep<'_, '_> {
    fn begin(&mut self, op: u32) -> Option<()> {
        match self.slots.iter().position(Option::is_none) {
            Some(slot) => self.slots[slot] = Some(op),
            None if self.slots.len() < u64::BITS as usize => self.slots.push(Some(op)),
            None => return None,
        }
        Some(())
    }

    /// The positions in which the operation is placed and its slot is free again. With none: all that can be reached.
    fn advance(&mut self, frontier: &[usize], returning: Option<u32>) -> Option<Vec<usize>> {
        let slot = returning.and_then(|op| self.slots.iter().position(|&slot| slot == Some(op)));
        let bit = slot.map_or(0, |slot| 1 << slot);
        let mut within: HashMap<_, _> = frontier.iter().map(|&visit| (self.visits[visit].position, visit)).collect();
        let (mut queue, mut next, mut after) = (frontier.to_vec(), Vec::new(), HashMap::default());
        let mut done = 0;
        while let Some(&visit) = queue.get(done) {
            done += 1;
            if self.visits.len() > self.most_visits || self.budget.poll().is_err() {
                return None;
            }
            let (state, placed) = self.visits[visit].position;
            if placed & bit != 0 {
                next.extend(self.visit(&mut after, (state, placed & !bit), visit, None));
                continue;
            }
            let open = self.slots.iter().enumerate().filter(|(slot, _)| placed & (1 << slot) == 0);
            let open = open.filter_map(|(slot, &op)| Some((slot, op?, self.machine.step(state, op?)?)));
            let mut moves: Vec<_> = open.collect();
            if let Some(&read) = moves.iter().find(|(_, op, _)| self.is_harmless[*op as usize]) {
                moves = vec![read];
            }
            for (slot, op, state) in moves {
                queue.extend(self.visit(&mut within, (state, placed | 1 << slot), visit, Some(op)));
            }
        }
        let Some(slot) = slot else { return Some(queue) };
        self.slots[slot] = None;
        Some(next)
    }

    /// The visit, if it is new.
    fn visit(
        &mut self,
        known: &mut HashMap<Position, usize>,
        position: Position,
        from: usize,
        op: Option<u32>,
    ) -> Option<usize> {
        let new = self.visits.len();
        let visit = *known.entry(position).or_insert(new);
        if let Some(links) = &mut self.links {
            links.push((from, visit));
        }
        (visit == new).then(|| {
            self.visits.push(Visit { position, from: Some((from, op)) });
            new
        })
    }
}
