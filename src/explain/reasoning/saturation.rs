//! Applies an object's laws to one cast, round by round, and then splits into cases, until something is impossible.

use std::cell::Cell;
use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::known::{Known, Node};
use super::observation::Observation;
use super::proof::Proof;
use super::{Laws, staleness};
use crate::explain::excerpt::Operations;
use crate::history::{Op, OpId};

/// A contradiction that takes more rounds would not be read to its end.
const MOST_ROUNDS: usize = 12;
/// How many of a round's contradictions are written out, to find the shortest.
const COMPARED: usize = 12;
/// How many sightings are tried as the one to split.
const SPLITS_TRIED: usize = 8;

#[derive(Clone)]
pub(super) struct Saturation<'s, 'a> {
    known: Known<'s, 'a>,
    laws: &'s dyn Laws<'a>,
    all: Operations<'s, 'a>,
    /// A proof is best if it is about this operation.
    culprit: OpId,
    observations: Vec<Observation<'a>>,
    observed: FixedBitSet,
}

impl<'s, 'a> Saturation<'s, 'a> {
    pub fn new(known: Known<'s, 'a>, laws: &'s dyn Laws<'a>, all: Operations<'s, 'a>, culprit: OpId) -> Self {
        let observed = FixedBitSet::with_capacity(known.ops.len());
        Self { known, laws, all, culprit, observations: Vec::new(), observed }
    }

    /// `None` if nothing more follows, or the allowance ran out.
    pub fn run(&mut self) -> Option<Proof> {
        for _ in 0..MOST_ROUNDS {
            let progress = self.progress();
            staleness::infer(&mut self.known, self.all)?;
            if self.progress() != progress {
                self.known.close()?;
                if let Some(proof) = self.shortest_proof() {
                    return Some(proof);
                }
            }
            self.observe()?;
            if self.known.refutations.is_empty() {
                self.laws.infer(&mut self.known)?;
            }
            if self.progress() != progress {
                self.known.close()?;
            }
            let proof = self.shortest_proof();
            if proof.is_some() || self.progress() == progress {
                return proof;
            }
        }
        None
    }

    fn progress(&self) -> (usize, usize) {
        (self.known.inferred.len(), self.observations.iter().filter(|seen| seen.is_settled()).count())
    }

    fn observe(&mut self) -> Option<()> {
        let ops = self.known.ops;
        let mut observers = self.known.observers();
        // The plainest proof rests on no other operation's result, so the culprit goes before any is inferred from.
        observers.sort_by_key(|&node| ops[node].id() != self.culprit);
        let mut unobserved = observers.into_iter().filter(|&node| !self.observed.put(node));
        for at in 0.. {
            // Finding a sighting's sources is slow, and the culprit's alone are often enough.
            while at == self.observations.len()
                && let Some(node) = unobserved.next()
            {
                let sightings = self.laws.sightings(ops[node], ops);
                self.observations.extend(sightings.into_iter().map(|sighting| Observation::new(node, sighting)));
            }
            let Some(observation) = self.observations.get_mut(at) else { break };
            observation.infer(&mut self.known, self.laws)?;
            if self.known.refutations.last().is_some_and(|(op, _)| op.id() == self.culprit) {
                break;
            }
        }
        Some(())
    }

    fn shortest_proof(&self) -> Option<Proof> {
        let known = &self.known;
        let by_interest = |op: Op<'_>| (op.id() != self.culprit, op.id().abs_diff(self.culprit));
        let mut refutations = known.refutations.clone();
        refutations.sort_by_key(|&(op, _)| by_interest(op));
        let mut in_cycles: Vec<Node> =
            (0..known.ops.len()).filter(|&node| known.happened(node) && known.precedes(node, node)).collect();
        // An operation is impossible for its result, so a cycle is told from one that has a result.
        let is_blind = |op: Op<'_>| known.subject.is_blind(op) || !op.is_required();
        in_cycles.sort_by_key(|&node| {
            (known.ops[node].id() != self.culprit, is_blind(known.ops[node]), by_interest(known.ops[node]))
        });
        let direct =
            refutations.iter().take(COMPARED).map(|&(op, step)| Proof::of_refutation(known, op, step, self.culprit));
        let cycles = in_cycles.iter().take(COMPARED).map(|&node| Proof::of_cycle(known, node));
        direct.chain(cycles).min_by_key(|proof| proof.rank(self.culprit))
    }

    /// The sources outside the cast that would settle a sighting, or let it be split.
    pub fn wanted(&self) -> impl Iterator<Item = Op<'a>> {
        let possible = self.observations.iter().flat_map(|seen| seen.possible.iter().flatten().flatten());
        possible.copied().filter(|op| self.known.node(op.id()).is_none())
    }

    /// After [`run`](Self::run): refutes each possible source of some sighting, with cases nested at most so deep.
    /// `cases_left` bounds the work.
    pub fn by_cases(&self, depth: usize, cases_left: &Cell<usize>) -> Option<Proof> {
        let known = &self.known;
        let is_in_cast = |op: &Op<'a>| known.node(op.id()).is_some();
        let is_open = |seen: &Observation<'a>| {
            !seen.is_settled() && seen.possible.as_ref().is_some_and(|few| few.iter().flatten().all(is_in_cast))
        };
        let mut open: Vec<_> = (0..self.observations.len()).filter(|&at| is_open(&self.observations[at])).collect();
        open.sort_by_key(|&at| {
            let op = known.ops[self.observations[at].observer];
            (op.is_required(), op.id() != self.culprit, Reverse(op.returned()))
        });
        open.into_iter().take(SPLITS_TRIED).filter(|_| depth > 0).find_map(|at| self.split(at, depth, cases_left))
    }

    fn split(&self, at: usize, depth: usize, cases_left: &Cell<usize>) -> Option<Proof> {
        let mut whole = self.clone();
        let (choice, conclusion) = whole.observations[at].cases(&mut whole.known, self.laws);
        let mut cases = Vec::new();
        for &source in self.observations[at].possible.iter().flatten().rev() {
            cases_left.set(cases_left.get().checked_sub(1)?);
            self.known.allowance.spend(20 * self.known.ops.len() + self.known.steps.len())?;
            let mut case = whole.clone();
            case.observations[at].suppose(&mut case.known, source);
            case.known.close()?;
            let proof = case.shortest_proof().or_else(|| case.run());
            cases.push(proof.or_else(|| case.by_cases(depth - 1, cases_left))?);
        }
        Some(Proof::by_cases(&whole.known, choice, cases, conclusion))
    }
}
