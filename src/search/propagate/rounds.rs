//! Draws inferences about one cast, round by round, and then splits into cases, until something is impossible.

use std::cell::Cell;
use std::cmp::Reverse;
use std::rc::Rc;

use super::argument::Argument;
use super::counts::Counts;
use super::derivation::{Derivation, Deriver};
use super::inference::Node;
use super::known::{COMPARED, Known};
use super::sources::{Observation, Observations};
use super::{pairs, staleness};
use crate::certificate::Rule;
use crate::history::{Op, OpId};
use crate::search::tuning::propagation::{MOST_ROUNDS, SPLITS_TRIED};

#[derive(Clone)]
pub(super) struct Rounds<'s, 'a> {
    known: Known<'s, 'a>,
    observations: Observations<'a>,
    counts: Counts<'a>,
}

impl<'s, 'a> Rounds<'s, 'a> {
    pub fn new(mut known: Known<'s, 'a>) -> Self {
        pairs::by_rank(&mut known);
        Self { observations: Observations::new(&known), counts: Counts::default(), known }
    }

    /// `None` if nothing more follows, or the allowance ran out.
    pub fn run(&mut self) -> Option<Argument<'a>> {
        for _ in 0..MOST_ROUNDS {
            let progress = self.progress();
            staleness::infer(&mut self.known)?;
            if let Some(argument) = self.close()? {
                return Some(argument);
            }
            self.observations.infer(&mut self.known)?;
            if self.known.refutations.is_empty() {
                pairs::by_source(&mut self.known, &self.observations)?;
                self.counts.infer(&mut self.known, &self.observations)?;
            }
            if let Some(argument) = self.close()? {
                return Some(argument);
            }
            if self.progress() == progress {
                break;
            }
        }
        self.counts.try_bands(&mut self.known, &self.observations)?;
        self.shortest()
    }

    fn progress(&self) -> (usize, usize) {
        (self.known.inferred.len(), self.observations.iter().filter(|seen| seen.source().is_some()).count())
    }

    /// The outer `None` is for the allowance.
    fn close(&mut self) -> Option<Option<Argument<'a>>> {
        self.known.close()?;
        Some(self.shortest())
    }

    fn shortest(&self) -> Option<Argument<'a>> {
        let (known, culprit) = (&self.known, self.known.culprit);
        let mut refutations = known.refutations.clone();
        refutations.sort_by_key(|&(node, _)| known.id(node).abs_diff(culprit));
        let mut in_cycles: Vec<Node> =
            (0..known.ops.len()).filter(|&node| known.happened(node) && known.precedes(node, node)).collect();
        // An operation is impossible for its result, so a cycle is told from one that has a result.
        let has_result = |op: Op<'a>| {
            op.is_required()
                && (known.evidence.spec.is_read(op)
                    || self.observations.iter().any(|seen| known.id(seen.observer) == op.id()))
        };
        in_cycles.sort_by_cached_key(|&node| {
            (known.id(node) != culprit, !has_result(known.ops[node]), known.id(node).abs_diff(culprit))
        });
        let mut deriver = Deriver::new(known);
        let mut all: Vec<_> =
            refutations.iter().take(COMPARED).map(|&(node, inference)| (node, deriver.inference(inference))).collect();
        all.extend(in_cycles.iter().take(COMPARED).map(|&node| (node, deriver.cycle(node))));
        let arguments = all.into_iter().map(|(node, conclusion)| Argument::new(conclusion, known.id(node)));
        arguments.min_by_key(|argument| argument.rank(culprit))
    }

    /// The orderings found, but for those of a stale read, which speak of the state that it saw and not of the read.
    pub fn forced_edges(&self) -> impl Iterator<Item = (OpId, OpId)> {
        let known = &self.known;
        let is_fresh = |node: Node| known.evidence.states_visible(known.ops[node]) == 1;
        let edges = known.inferred.iter().filter(move |&&(first, second, _)| is_fresh(first) && is_fresh(second));
        edges.map(|&(first, second, _)| (known.id(first), known.id(second)))
    }

    /// The operations outside the cast that would settle a sighting, let it be split, or let a count be made.
    pub fn wanted(&self) -> impl Iterator<Item = Op<'a>> {
        let possible = self.observations.iter().filter_map(Observation::cases).flatten().flatten();
        possible.chain(&self.known.wanted).copied().filter(|op| self.known.node(op.id()).is_none())
    }

    /// After [`run`](Self::run): refutes each possible source of some sighting, with cases nested at most so deep.
    /// `cases_left` bounds the work.
    pub fn by_cases(&self, depth: usize, cases_left: &Cell<usize>) -> Option<Argument<'a>> {
        let known = &self.known;
        let is_in_cast = |op: &Op<'a>| known.node(op.id()).is_some();
        let is_open = |seen: &Observation<'a>| {
            seen.source().is_none() && seen.cases().is_some_and(|few| few.iter().flatten().all(is_in_cast))
        };
        let mut open: Vec<_> = (0..self.observations.len()).filter(|&at| is_open(&self.observations[at])).collect();
        open.sort_by_key(|&at| {
            let op = known.ops[self.observations[at].observer];
            (op.is_required(), op.id() != known.culprit, Reverse(op.returned()))
        });
        open.into_iter().take(SPLITS_TRIED).filter(|_| depth > 0).find_map(|at| self.split(at, depth, cases_left))
    }

    fn split(&self, at: usize, depth: usize, cases_left: &Cell<usize>) -> Option<Argument<'a>> {
        let observation = &self.observations[at];
        let mut premises = Vec::new();
        for &source in observation.cases()? {
            cases_left.set(cases_left.get().checked_sub(1)?);
            self.known.allowance.spend(20 * self.known.ops.len() + self.known.inferences.len())?;
            let mut case = self.clone();
            let supposition = case.observations.suppose(&mut case.known, at, source);
            let supposition = Deriver::new(&case.known).inference(supposition);
            let argument = case.run().or_else(|| case.by_cases(depth - 1, cases_left))?;
            if argument.conclusion.cases & supposition.cases == 0 {
                return Some(argument);
            }
            premises.extend([supposition, argument.conclusion]);
        }
        let mut known = self.known.clone();
        let sources = known.note(observation.listing(&known));
        premises.insert(0, Deriver::new(&known).inference(sources));
        let cases = premises.iter().fold(0, |cases, premise| cases | premise.cases) & !premises[1].cases;
        let sight = observation.sight(&known);
        Some(Argument::new(Rc::new(Derivation { rule: Rule::Cases { sight }, premises, cases }), sight.observer))
    }
}
