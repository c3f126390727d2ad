//! A plain search of an excerpt, which needs nothing of a model but its steps.
//!
//! The excerpt's *goals* are its `:ok` operations that had returned by some event. Take a valid order of the history, cut
//! it after the last goal, and strike out what the excerpt lacks. If only reads and other keys were struck out, what is
//! left is an order of the excerpt that the model accepts, and it has every goal. So if there is none, the history fails.
//!
//! The search goes breadth first, and each layer has placed one more goal. It keeps every *configuration*: what is still
//! to place, and the states. The history fails if a layer is empty.

use std::collections::VecDeque;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::Refusal;
use super::definitions::Definitions;
use crate::edn::Value;
use crate::history::{Op, OpId, Position};
use crate::limits::Budget;
use crate::model::{Acceptance, States};
use crate::order::Clock;

/// In real time, operations beyond so many join the search only when they can be next.
const JOINED_AT_ONCE: usize = 64;
const STATES_REPORTED: usize = 5;
const STEPS_BETWEEN_POLLS: u64 = 256;

/// What the search met where the operation of interest could come next.
pub(crate) struct Searched {
    /// Whether the model accepted it anywhere.
    pub was_accepted: bool,
    /// How many states refused it.
    pub refusing: usize,
    /// The first few of those, each with the model's own words.
    pub refusals: Vec<(Value, Option<String>)>,
}

/// Operations are named by their places in the excerpt.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Configuration {
    /// How many operations have joined.
    joined: usize,
    /// The goals among them that are not placed.
    goals: Vec<u32>,
    /// For each key, the states that the validity rule remembers.
    states: Vec<Vec<u32>>,
}

/// For each configuration, the sets of other operations that may be left to place. No set is part of another, since
/// whatever can be done with fewer can be done with more.
type Layer = IndexMap<Configuration, Vec<Vec<u32>>, foldhash::fast::RandomState>;

struct Search<'s, 'a> {
    definitions: &'s Definitions<'a>,
    ops: Vec<Op<'a>>,
    until: Position,
    /// By key.
    models: IndexMap<u32, Box<dyn States + 'a>>,
    /// A user's oracle may be slow.
    hinted_edges: HashMap<(u32, u32), bool>,
    last: OpId,
    was_accepted: bool,
    refusing: IndexSet<u32>,
    steps: u64,
}

/// `None` if the excerpt is no relaxation of the history, or has an order.
pub(super) fn search(
    definitions: &Definitions<'_>,
    ids: &[OpId],
    until: Position,
    last: OpId,
    most_steps: u64,
    budget: &Budget,
) -> Result<Option<Searched>, Refusal> {
    let Some(ops) = ids.iter().map(|&id| definitions.op(id)).collect::<Option<Vec<_>>>() else { return Ok(None) };
    let keys: IndexSet<_> = ops.iter().map(|op| op.operation().key).collect();
    let mut search = Search {
        definitions,
        ops,
        until,
        models: keys.into_iter().map(|key| (key, definitions.model.states(key))).collect(),
        hinted_edges: HashMap::default(),
        last,
        was_accepted: false,
        refusing: IndexSet::new(),
        steps: 0,
    };
    let fails = ids.is_sorted_by(|a, b| a < b)
        && ids.contains(&last)
        && search.is_a_relaxation(ids)
        && !search.finds_an_order(most_steps, budget).ok_or(Refusal::TooLong)?;
    Ok(fails.then(|| search.report()))
}

impl<'a> Search<'_, 'a> {
    fn is_a_relaxation(&self, ids: &[OpId]) -> bool {
        let in_real_time = self.definitions.clocks.has(Clock::RealTime);
        let may_be_left_out = |op: Op<'a>| self.changes_nothing(op) || in_real_time && op.invoked() > self.until;
        let mut of_its_keys = self.models.keys().flat_map(|&key| self.definitions.by_key.of(key));
        of_its_keys.all(|op| may_be_left_out(op) || ids.binary_search(&op.id()).is_ok())
    }

    fn changes_nothing(&self, op: Op<'a>) -> bool {
        let is_built_in = !matches!(self.definitions.acceptance, Acceptance::Custom(_));
        is_built_in && self.definitions.is_read(op) && !self.definitions.model.reads_may_write()
    }

    /// `None` if it takes too long, or too much memory.
    fn finds_an_order(&mut self, most_steps: u64, budget: &Budget) -> Option<bool> {
        let mut start = Configuration { joined: 0, goals: Vec::new(), states: vec![vec![0]; self.models.len()] };
        let mut spare = Vec::new();
        self.join(&mut start, &mut spare);
        let mut layer = Layer::from_iter([(start, vec![spare])]);
        let (mut memory, mut next_poll) = (budget.reserve(0).ok()?, 0);
        while !layer.is_empty() {
            let each = layer.iter().flat_map(|(at, spares)| spares.iter().map(|spare| (at.clone(), spare.clone())));
            let (mut open, mut next, mut bytes) = (VecDeque::from_iter(each), Layer::default(), 0);
            while let Some((at, spare)) = open.pop_front() {
                if at.goals.is_empty() {
                    return Some(true);
                }
                for (placed_a_goal, at, spare) in self.successors(&at, &spare) {
                    bytes += 256 + 8 * (at.goals.len() + spare.len());
                    if placed_a_goal {
                        self.keep(&mut next, &at, &spare);
                    } else if self.keep(&mut layer, &at, &spare) {
                        open.push_back((at, spare));
                    }
                }
                if self.steps >= next_poll {
                    next_poll = self.steps + STEPS_BETWEEN_POLLS;
                    let of_states: usize = self.models.values().map(|model| model.bytes()).sum();
                    budget.poll().and_then(|()| memory.resize(bytes + of_states)).ok()?;
                    (self.steps <= most_steps).then_some(())?;
                }
            }
            layer = next;
        }
        Some(false)
    }

    /// Whether the layer lacked the configuration with as many to spare.
    fn keep(&mut self, layer: &mut Layer, at: &Configuration, spare: &[u32]) -> bool {
        let is_part_of = |few: &[u32], many: &[u32]| few.iter().all(|op| many.binary_search(op).is_ok());
        let known = layer.entry(at.clone()).or_default();
        self.steps += ((1 + known.len()) * (1 + spare.len() / 4) + at.goals.len() / 16) as u64;
        let is_new = !known.iter().any(|other| is_part_of(spare, other));
        if is_new {
            known.retain(|other| !is_part_of(other, spare));
            known.push(spare.to_vec());
        }
        is_new
    }

    /// Each with whether the operation placed is a goal.
    fn successors(&mut self, at: &Configuration, spare: &[u32]) -> Vec<(bool, Configuration, Vec<u32>)> {
        let mut successors = Vec::new();
        self.steps += (at.goals.len() * (at.goals.len() + spare.len()) / 64) as u64;
        for &op in at.goals.iter().chain(spare) {
            if at.goals.iter().any(|&goal| self.has_edge(goal, op)) {
                continue;
            }
            let Some(states) = self.step(&at.states, op) else { continue };
            let goals = at.goals.iter().copied().filter(|&goal| goal != op).collect();
            let mut next = Configuration { joined: at.joined, goals, states };
            // What had to precede the operation can no longer be placed.
            let mut left: Vec<_> = spare.iter().copied().filter(|&own| own != op && !self.has_edge(own, op)).collect();
            let is_goal = next.goals.len() < at.goals.len();
            let costs_nothing = is_goal && left.len() == spare.len() && self.changes_nothing(self.ops[op as usize]);
            self.join(&mut next, &mut left);
            // Any order from here can have such a read first instead. Edges from operations yet to join are not heeded.
            if costs_nothing {
                return vec![(is_goal, next, left)];
            }
            successors.push((is_goal, next, left));
        }
        successors
    }

    /// In real time, an operation cannot be next while a goal that returned before it began is not placed.
    fn join(&self, at: &mut Configuration, spare: &mut Vec<u32>) {
        let may_wait = self.definitions.clocks.has(Clock::RealTime);
        while let Some(&op) = self.ops.get(at.joined) {
            let follows = |&goal: &u32| self.ops[goal as usize].returns_before(op);
            if may_wait && at.joined >= JOINED_AT_ONCE && at.goals.iter().any(follows) {
                break;
            }
            let is_goal = op.is_required() && op.returned() <= self.until;
            if is_goal { &mut at.goals } else { &mut *spare }.push(at.joined as u32);
            at.joined += 1;
        }
    }

    fn has_edge(&mut self, a: u32, b: u32) -> bool {
        let ask = || self.definitions.has_edge(self.ops[a as usize], self.ops[b as usize]);
        if self.definitions.hints.is_empty() { ask() } else { *self.hinted_edges.entry((a, b)).or_insert_with(ask) }
    }

    /// The validity rule, as it is defined.
    fn step(&mut self, states: &[Vec<u32>], op: u32) -> Option<Vec<Vec<u32>>> {
        self.steps += 1;
        let op = self.ops[op as usize];
        let (key, _, model) = self.models.get_full_mut(&op.operation().key)?;
        let (past, is_read) = (&states[key], self.definitions.is_read(op));
        let next = match self.definitions.acceptance {
            Acceptance::Custom(validity) => model.step_under(validity, past, op, is_read),
            Acceptance::Stale(_) if is_read => {
                past.iter().any(|&state| model.step(state, op).is_some()).then(|| past.clone())
            }
            acceptance => model.step(*past.last()?, op).map(|newest| {
                let forgotten = (past.len() + 1).saturating_sub(acceptance.states_seen());
                [&past[forgotten..], &[newest]].concat()
            }),
        };
        if op.id() == self.last {
            self.was_accepted |= next.is_some();
            self.refusing.extend(past.iter().filter(|_| next.is_none()));
        }
        let next = next?;
        let mut states = states.to_vec();
        states[key] = next;
        Some(states)
    }

    fn report(&self) -> Searched {
        let last = Op::of(self.definitions.history, self.last);
        let model = &self.models[&last.operation().key];
        let refusal = |&state: &u32| (model.show(state), model.objection(state, last));
        let refusals = self.refusing.iter().take(STATES_REPORTED).map(refusal).collect();
        Searched { was_accepted: self.was_accepted, refusing: self.refusing.len(), refusals }
    }
}
