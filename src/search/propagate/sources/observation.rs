//! Narrows down the source of one sighting, and draws the orderings that follow from it.

use std::rc::Rc;

use smallvec::SmallVec;

use super::strikes::Source;
use super::unfed;
use crate::certificate::{Part, Rule, Sight, Sighting};
use crate::history::Op;
use crate::search::propagate::evidence::key;
use crate::search::propagate::inference::{Inference, InferenceId, Node, Obstacle, Strike, Strikes};
use crate::search::propagate::known::Known;
use crate::search::tuning::propagation::{BARRIER_READS, BARRIER_WRITES, MOST_CASES};

type Nodes = SmallVec<[Node; 16]>;

#[derive(Clone)]
pub(in crate::search::propagate) struct Observation<'a> {
    pub observer: Node,
    pub part: Part<'a>,
    pub sighting: Sighting<'a>,
    /// The history's one write of the part. No other operation's conflict then tells anything new.
    only_write: Option<Op<'a>>,
    /// The sources that are not ruled out, in order, once they are few, and what rules out the others.
    narrowed: Option<(SmallVec<[Source<'a>; 2]>, Strikes<'a>)>,
    /// The source's node, and the inference that shows it.
    settled: Option<(Option<Node>, InferenceId)>,
}

impl<'a> Observation<'a> {
    pub(super) fn new(known: &Known<'_, 'a>, observer: Node, part: Part<'a>, sighting: Sighting<'a>) -> Self {
        let only_write = known.evidence.only_write(key(known.ops[observer]), part);
        let only_write = only_write.filter(|write| known.node(write.id()).is_some());
        Self { observer, part, sighting, only_write, narrowed: None, settled: None }
    }

    pub fn sight(&self, known: &Known<'_, 'a>) -> Sight<'a> {
        Sight { observer: known.id(self.observer), part: self.part }
    }

    pub fn source(&self) -> Option<(Option<Node>, InferenceId)> {
        self.settled
    }

    /// The source, if it is known to be a write.
    pub fn write(&self) -> Option<(Node, InferenceId)> {
        self.settled.and_then(|(source, why)| Some((source?, why)))
    }

    /// The possible sources, if they are few enough to try each.
    pub fn cases(&self) -> Option<&[Source<'a>]> {
        self.narrowed.as_ref().map(|narrowed| &narrowed.0[..]).filter(|possible| possible.len() <= MOST_CASES)
    }

    /// The inference that the source is one of the possible ones.
    pub fn listing(&self, known: &Known<'_, 'a>) -> Inference<'a> {
        let (possible, strikes) = self.narrowed.clone().expect("only few sources are listed");
        let possible = possible.into_iter().map(|source| source.map(Op::id)).collect();
        let inference = Inference::new(Rule::Sources { sight: self.sight(known), possible }).needing(self.observer);
        Inference { strikes: Some(strikes), ..inference }
    }

    pub(super) fn infer(&mut self, known: &mut Known<'_, 'a>) -> Option<()> {
        if self.settled.is_none() {
            self.narrow(known)?;
            match self.cases() {
                Some([]) => known.refute(self.observer, self.listing(known)),
                Some(&[source]) if source.is_none_or(|source| known.node(source.id()).is_some()) => {
                    self.settle(known, source, self.listing(known));
                }
                _ => {}
            }
        }
        self.settled.map_or(Some(()), |(source, why)| self.keep_clear(known, source, why))
    }

    pub(super) fn suppose(&mut self, known: &mut Known<'_, 'a>, source: Source<'a>) -> InferenceId {
        self.settle(
            known,
            source,
            Inference::new(Rule::Suppose { sight: self.sight(known), source: source.map(Op::id) }),
        )
    }

    fn settle(&mut self, known: &mut Known<'_, 'a>, source: Source<'a>, inference: Inference<'a>) -> InferenceId {
        let (why, source) = (known.note(inference), source.and_then(|source| known.node(source.id())));
        if let Some(source) = source {
            known.need(source, why);
            if !known.hard[source][self.observer] {
                known.order_by(source, self.observer, why);
            }
        }
        self.settled = Some((source, why));
        why
    }

    fn narrow(&mut self, known: &Known<'_, 'a>) -> Option<()> {
        let (fences, observer) = (self.fences(known), known.ops[self.observer]);
        let (few, mut strikes) = match self.narrowed.take() {
            Some((few, strikes)) => (Some(few), strikes),
            None => {
                let candidates = known.evidence.candidates(key(observer), &self.sighting);
                (None, Strikes::new(self.observer, candidates, self.sighting.is_initial))
            }
        };
        let candidates = Rc::clone(&strikes.candidates);
        let others = candidates.iter().filter(|write| write.id() != observer.id()).map(|&write| Some(write));
        let all = self.sighting.is_initial.then_some(None).into_iter().chain(others).filter(|_| few.is_none());
        known.allowance.spend(50 + 2 * few.as_ref().map_or(candidates.len(), SmallVec::len))?;
        let is_crashed = |source: &Source<'a>| source.is_some_and(|source| !source.is_required());
        let mut possible = SmallVec::<[Source<'a>; 2]>::new();
        for source in all.rev().chain(few.iter().flatten().rev().copied()) {
            if !strikes.covers(known, source) {
                match self.strike(known, source, &fences) {
                    Some(strike) => strikes.add(strike),
                    None => possible.push(source),
                }
            }
            if possible.len() > MOST_CASES && (possible.len() > unfed::LONGEST || !possible.iter().all(is_crashed)) {
                return Some(());
            }
        }
        possible.reverse();
        if possible.iter().all(is_crashed)
            && let Some(chain) =
                unfed::chain(known, self.observer, self.part, possible.iter().flatten().copied().collect())
        {
            strikes.unfed = Some(chain);
            possible.clear();
        }
        self.narrowed = Some((possible, strikes));
        Some(())
    }

    /// The obstacles to try on any source, in the cast or not. Those that need no inference come first.
    fn fences(&self, known: &Known<'_, 'a>) -> SmallVec<[Obstacle; 8]> {
        let (observer, is_read) = (self.observer, |node: Node| known.evidence.spec.is_read(known.ops[node]));
        let mut fences = SmallVec::new();
        fences.push(Obstacle::After(observer));
        if let Some(only) = self.only_write.and_then(|write| known.node(write.id())) {
            fences.extend((known.happened(only) && known.precedes(only, observer)).then_some(Obstacle::Before(only)));
            return fences;
        }
        let mut room = [BARRIER_WRITES, BARRIER_READS];
        for node in known.earlier(observer).ones().rev() {
            let kind = usize::from(is_read(node));
            if room[kind] > 0 && known.happened(node) && self.conflicts(known, node) {
                room[kind] -= 1;
                fences.push(Obstacle::Before(node));
            }
            if room[0] == 0 {
                break;
            }
        }
        let first_to_return = |reads: bool| {
            let later = known.later(observer).ones().filter(|&node| known.happened(node) && is_read(node) == reads);
            later.take(8).min_by_key(|&node| known.ops[node].returned()).map(Obstacle::After)
        };
        fences.extend(first_to_return(false));
        // A crashed observer never returns, so only what follows it can show that a source comes too late.
        if !known.ops[observer].is_required() {
            fences.extend(first_to_return(true));
        }
        fences[1..].sort_by_key(|&fence| match fence {
            Obstacle::After(node) => (node != observer, node != observer),
            Obstacle::Before(node) => (!known.hard[node][observer], is_read(node)),
        });
        fences
    }

    /// What rules the source out, if anything does.
    fn strike(&self, known: &Known<'_, 'a>, source: Source<'a>, fences: &[Obstacle]) -> Option<Strike> {
        if let Some(&obstacle) = fences.iter().find(|fence| fence.blocks(known, source)) {
            return Some(Strike { obstacle, only: None });
        }
        let source = known.node(source?.id())?;
        let is_barrier = |&node: &Node| node != source && known.happened(node) && self.conflicts(known, node);
        let obstacle = match known.precedes(self.observer, source) {
            true => Obstacle::After(self.observer),
            false if self.only_write.is_some() => return None,
            false => {
                Obstacle::Before(known.later(source).intersection(known.earlier(self.observer)).rfind(is_barrier)?)
            }
        };
        Some(Strike { obstacle, only: Some(source) })
    }

    /// Whatever is in conflict comes before the source or after the observer.
    fn keep_clear(&self, known: &mut Known<'_, 'a>, source: Option<Node>, why: InferenceId) -> Option<()> {
        let (observer, sight) = (self.observer, self.sight(known));
        let after_source: Nodes = match (source, self.only_write) {
            (Some(_), Some(_)) => return Some(()),
            (None, Some(only)) => known.node(only.id()).into_iter().collect(),
            (Some(source), None) => known.later(source).difference(known.later(observer)).collect(),
            (None, None) => (0..known.ops.len()).collect(),
        };
        known.allowance.spend(20 + 2 * after_source.len())?;
        for other in after_source.into_iter().filter(|&other| Some(other) != source) {
            if !known.precedes(observer, other) && self.conflicts(known, other) {
                let inference = Inference::new(Rule::AfterObserver { sight, other: known.id(other) }).after([why]);
                known.order(observer, other, || {
                    source.into_iter().fold(inference, |own, source| own.given(source, other))
                });
            }
        }
        let Some(source) = source else { return Some(()) };
        let before_observer: Nodes = known.earlier(observer).difference(known.earlier(source)).rev().collect();
        known.allowance.spend(2 * before_observer.len())?;
        for other in before_observer.into_iter().filter(|&other| other != source) {
            if !known.earlier(source)[other] && self.conflicts(known, other) {
                let rule = Rule::BeforeSource { sight, other: known.id(other), source: known.id(source) };
                known.order(other, source, || Inference::new(rule).after([why]).given(other, observer));
            }
        }
        Some(())
    }

    /// Whether the node cannot come between the source and the observer: by what it writes, or by what it saw.
    pub(super) fn conflicts(&self, known: &Known<'_, 'a>, node: Node) -> bool {
        let (evidence, op, observer) = (known.evidence, known.ops[node], known.ops[self.observer]);
        let facts = evidence.facts;
        let saw_otherwise = || facts.sighting(op, self.part).is_some_and(|own| own.value != self.sighting.value);
        node != self.observer
            && key(op) == key(observer)
            && (!evidence.spec.is_read(op) && facts.hides(op, observer, self.part)
                || facts.holds_the_last_write() && known.is_observer(node) && saw_otherwise())
    }
}
