//! What follows from an operation r having seen a value v.
//!
//! r's *source* is the last write of that register before it, or the initial state, and holds v. A *witness* is any other
//! operation that took effect and that writes the register, or saw another value there. None comes between the two:
//!
//! ```text
//! source → witness → r        cannot be: that write is not the source, nor is one that follows r
//! witness → r                 so witness → source, once only one source is left
//! source → witness            so r → witness
//! ```
//!
//! Where a read may see any of the last K states, it is no witness; and for it the first two rules hold only of a witness
//! that K - 1 further writes of its key follow before the read, which then sees no state from before that witness.

use std::ops::Range;

use hashbrown::HashMap;

use super::closure::{Closure, contains, insert, intersection, remove, subtract, take_first, take_last, unite};
use crate::error::Cause;
use crate::limits::{Budget, Reservation};
use crate::model::Transactions;
use crate::order::{Adjacency, Dag, Inferred};
use crate::search::Effort;
use crate::search::problem::Problem;

/// About what a step of the walk costs.
const WORDS_PER_STEP: usize = 48;

/// Some of a problem's operations, numbered apart.
pub(super) struct Stretch<'p, 'a> {
    problem: &'p Problem<'a>,
    transactions: &'p Transactions,
    /// The problem's number for each.
    ops: Vec<u32>,
    /// For each value seen here whose writes are all here too, those writes.
    sources: HashMap<u32, Vec<u32>>,
    /// The required operations, and the crashed ones that have turned out to be a source.
    took_effect: Vec<bool>,
    dag: Dag,
    forced: Vec<(u32, u32)>,
    budget: &'p Budget,
    _memory: Reservation,
}

/// The operations that took effect, as far as they can be witnesses.
struct Witnesses {
    /// By register: those that write it or saw its newest value.
    of_register: HashMap<usize, Vec<u64>>,
    /// By value: those that saw it, and left it there.
    keepers: HashMap<u32, Vec<u32>>,
    /// By key, since a read's staleness counts only the writes of its own.
    writes: HashMap<u32, Vec<u64>>,
}

impl<'p, 'a> Stretch<'p, 'a> {
    /// A range of the operations, and the only write of any value that they saw.
    pub fn new(
        problem: &'p Problem<'a>,
        transactions: &'p Transactions,
        writers: &Adjacency,
        range: Range<u32>,
        budget: &'p Budget,
    ) -> Result<Self, Cause> {
        let seen = range.clone().flat_map(|op| transactions.needs(op)).copied();
        let only_writers = seen.clone().map(|value| writers.of(value)).filter(|writers| writers.len() == 1).flatten();
        let mut ops: Vec<u32> = range.clone().chain(only_writers.copied().take(8 * range.len())).collect();
        ops.sort_unstable();
        ops.dedup();
        let (mut seen, mut sources) = (seen.collect::<Vec<_>>(), HashMap::new());
        seen.sort_unstable();
        seen.dedup();
        for value in seen {
            let here = writers.of(value).iter().map(|op| ops.binary_search(op).ok().map(|at| at as u32));
            sources.extend(here.collect::<Option<Vec<u32>>>().map(|here| (value, here)));
        }

        let took_effect: Vec<bool> = ops.iter().map(|&op| problem.required[op as usize]).collect();
        let own: Vec<_> = ops.iter().map(|&op| problem.ops[op as usize]).collect();
        let dag = Dag::build(problem.spec.orders(), &own, &took_effect, &Inferred::default(), budget)?;
        let _memory = budget.reserve(3 * dag.nodes() * ops.len() / 8)?;
        Ok(Self { problem, transactions, ops, sources, took_effect, dag, forced: Vec::new(), budget, _memory })
    }

    /// Applies the rules until nothing is new. Returns an operation at fault, if they meet a contradiction.
    pub fn saturate(&mut self, effort: &mut Effort) -> Result<Option<u32>, Cause> {
        loop {
            self.budget.poll()?;
            effort.steps += (self.ops.len() * (1 + self.ops.len() / 64 / WORDS_PER_STEP)) as u64;
            let known = self.forced.len();
            let closure = Closure::of(&self.dag, &self.forced);
            if let Err(op) = closure.and_then(|closure| self.apply_rules(&closure)) {
                return Ok(Some(self.ops[op as usize]));
            }
            if self.forced.len() == known {
                return Ok(None);
            }
        }
    }

    /// By the problem's numbers.
    pub fn edges_among_the_required(&self) -> impl Iterator<Item = (u32, u32)> {
        let edges = self.forced.iter().map(|&(from, to)| (self.ops[from as usize], self.ops[to as usize]));
        edges.filter(|&(from, to)| self.problem.required[from as usize] && self.problem.required[to as usize])
    }

    fn key(&self, op: u32) -> u32 {
        self.problem.ops[self.ops[op as usize] as usize].operation().key
    }

    fn is_write(&self, op: u32) -> bool {
        !self.problem.spec.is_read(self.problem.ops[self.ops[op as usize] as usize])
    }

    /// How many writes may come between the state that the operation saw and the operation.
    fn lag(&self, op: u32) -> usize {
        if self.is_write(op) { 0 } else { self.problem.spec.acceptance.states_seen() - 1 }
    }

    fn witnesses(&self) -> Witnesses {
        let none = vec![0; self.ops.len().div_ceil(64)];
        let mut witnesses = Witnesses { of_register: HashMap::new(), keepers: HashMap::new(), writes: HashMap::new() };
        for (op, &number) in (0..).zip(&self.ops).filter(|&(op, _)| self.took_effect[op as usize] && self.lag(op) == 0)
        {
            let (needs, gives) = (self.transactions.needs(number), self.transactions.gives(number));
            let register = |value: &u32| self.transactions.register(*value);
            for value in needs.iter().chain(gives) {
                insert(witnesses.of_register.entry(register(value)).or_insert_with(|| none.clone()), op);
            }
            for value in needs.iter().filter(|seen| gives.iter().all(|given| register(given) != register(seen))) {
                witnesses.keepers.entry(*value).or_default().push(op);
            }
            if self.is_write(op) {
                insert(witnesses.writes.entry(self.key(op)).or_insert_with(|| none.clone()), op);
            }
        }
        witnesses
    }

    /// Fails with an operation that has no source left.
    fn apply_rules(&mut self, closure: &Closure) -> Result<(), u32> {
        let witnesses = self.witnesses();
        let none = vec![0; self.ops.len().div_ceil(64)];
        let mut against: HashMap<u32, Vec<u64>> = HashMap::new();
        for observer in 0..self.ops.len() as u32 {
            if !self.took_effect[observer as usize] {
                continue;
            }
            for &value in self.transactions.needs(self.ops[observer as usize]) {
                let against = against.entry(value).or_insert_with(|| {
                    let of_register = witnesses.of_register.get(&self.transactions.register(value));
                    let mut against = of_register.unwrap_or(&none).clone();
                    witnesses.keepers.get(&value).into_iter().flatten().for_each(|&op| remove(&mut against, op));
                    against
                });
                let writes = witnesses.writes.get(&self.key(observer)).unwrap_or(&none);
                self.observe(observer, value, against, writes, closure)?;
            }
        }
        Ok(())
    }

    fn observe(
        &mut self,
        observer: u32,
        value: u32,
        witnesses: &[u64],
        writes: &[u64],
        closure: &Closure,
    ) -> Result<(), u32> {
        let Some(sources) = self.sources.get(&value) else { return Ok(()) };
        let (Closure { before, after }, lag) = (closure, self.lag(observer));
        let is_far_enough = |witness: u32| {
            let between = after.of(witness).iter().zip(before.of(observer)).zip(writes);
            lag == 0 || between.map(|((a, b), c)| (a & b & c).count_ones() as usize).sum::<usize>() >= lag
        };
        // The last witnesses before the observer, and all that precedes them.
        let (mut last, mut overwritten) = (Vec::new(), vec![0; witnesses.len()]);
        let mut earlier = intersection(before.of(observer), witnesses);
        while let Some(witness) = take_last(&mut earlier) {
            if is_far_enough(witness) {
                last.push(witness);
                unite(&mut overwritten, before.of(witness));
                subtract(&mut earlier, before.of(witness));
            }
        }
        let is_possible = |&&source: &&u32| {
            source != observer && !contains(&overwritten, source) && !contains(after.of(observer), source)
        };
        let initial = (self.transactions.is_initial(value) && last.is_empty()).then_some(None);
        let mut possible = sources.iter().filter(is_possible).map(|&source| Some(source)).chain(initial);
        let source = match (possible.next(), possible.next()) {
            (None, _) => return Err(observer),
            (Some(only), None) => only,
            (Some(_), Some(_)) => return Ok(()),
        };

        let mut later = witnesses.to_vec();
        if let Some(source) = source {
            self.took_effect[source as usize] = true;
            let into_source = last.into_iter().filter(|&witness| witness != source).map(|witness| (witness, source));
            let edges = into_source.chain([(source, observer)]);
            self.forced.extend(edges.filter(|&(from, to)| !contains(after.of(from), to)));
            later = intersection(after.of(source), witnesses);
        }
        remove(&mut later, observer);
        subtract(&mut later, after.of(observer));
        while lag == 0
            && let Some(witness) = take_first(&mut later)
        {
            self.forced.push((observer, witness));
            subtract(&mut later, after.of(witness));
        }
        Ok(())
    }
}
