//! Narrows down the source of one operation's [`Sighting`], and infers the orderings that follow from it.

mod obstacles;
mod unfed;

use smallvec::SmallVec;

use super::Laws;
use super::known::{Known, Node, Step, StepId};
use super::sighting::{Conflict, Sighting};
use crate::explain::claim::Claim;
use crate::explain::key;
use crate::history::Op;
use obstacles::Obstacle;
use unfed::MOST_UNFED;

/// With more possible sources than this, a sighting is not split into cases.
const MOST_CASES: usize = 4;

type Nodes = SmallVec<[Node; 16]>;

/// `None` is the initial state.
pub(super) type Source<'a> = Option<Op<'a>>;

/// One operation's sighting, and what is known of its source.
#[derive(Clone)]
pub(super) struct Observation<'a> {
    pub observer: Node,
    sighting: Sighting<'a>,
    /// Those not ruled out, once they are few.
    pub possible: Option<SmallVec<[Source<'a>; 2]>>,
    /// The source's node, and the step that shows it.
    settled: Option<(Option<Node>, StepId)>,
}

impl<'a> Observation<'a> {
    pub fn new(observer: Node, sighting: Sighting<'a>) -> Self {
        Self { observer, sighting, possible: None, settled: None }
    }

    pub fn is_settled(&self) -> bool {
        self.settled.is_some()
    }

    pub fn infer(&mut self, known: &mut Known<'_, 'a>, laws: &dyn Laws<'a>) -> Option<()> {
        if self.settled.is_none() {
            self.narrow(known, laws)?;
        }
        if let Some((source, step)) = self.settled.filter(|_| self.sighting.words.too_late.is_some()) {
            self.keep_clear(known, laws, source, step)?;
        }
        Some(())
    }

    fn sources(&self, known: &Known<'_, 'a>) -> impl Iterator<Item = Source<'a>> {
        let observer = known.ops[self.observer].id();
        let writes = self.sighting.sources.iter().filter(move |source| source.id() != observer);
        writes.map(|&source| Some(source)).chain(self.sighting.is_initial.then_some(None))
    }

    fn narrow(&mut self, known: &mut Known<'_, 'a>, laws: &dyn Laws<'a>) -> Option<()> {
        let fences = self.fences(known, laws);
        let is_possible = |&source: &Source<'a>| self.obstacle(known, laws, source, &fences).is_none();
        let possible: SmallVec<[Source<'a>; 2]> = match &self.possible {
            Some(few) => few.iter().copied().filter(is_possible).collect(),
            None => self.sources(known).filter(is_possible).take(MOST_CASES + 1).collect(),
        };
        let tried = self.possible.as_ref().map_or(self.sighting.sources.len(), SmallVec::len);
        known.allowance.spend(50 + 2 * tried)?;
        let are_crashed = possible.iter().all(|source| source.is_some_and(|source| !source.is_required()));
        if are_crashed && !possible.is_empty() && self.refute_unfed(known, laws, &fences).is_some() {
            return Some(());
        }
        self.possible = Some(possible).filter(|possible| possible.len() <= MOST_CASES);
        match self.possible.as_deref() {
            Some([]) => self.refute(known, laws),
            Some(&[source]) if source.is_none_or(|source| known.node(source.id()).is_some()) => {
                let premises = self.rule_out_others(known, laws, false).0;
                let wording = match source {
                    None => "Only the initial state can explain {seen}.",
                    Some(_) if premises.is_empty() => "Only {source} can explain {seen}.",
                    Some(_) => "That leaves {source} to explain {seen}.",
                };
                let step = Step::new(self.claim(known, "source", wording).with_any("source", source)).after(premises);
                self.settle(known, source, step);
            }
            _ => {}
        }
        Some(())
    }

    /// Where every possible source is a crashed write that cannot have found what it needs.
    fn refute_unfed(&mut self, known: &mut Known<'_, 'a>, laws: &dyn Laws<'a>, fences: &[Obstacle]) -> Option<()> {
        let possible = self.sources(known).filter(|&source| self.obstacle(known, laws, source, fences).is_none());
        let crashed = possible.take(MOST_UNFED + 1).map(|source| source.filter(|source| !source.is_required()));
        let crashed = crashed.collect::<Option<Vec<_>>>().filter(|_| self.sighting.words.too_late.is_some())?;
        let claim = |kind, wording| self.claim(known, kind, wording);
        let step = unfed::rule_out(known, laws, (self.observer, self.sighting.item), &crashed, claim)?;
        self.possible = Some(crashed.into_iter().map(Some).collect());
        let (mut premises, has_hidden) = self.rule_out_others(known, laws, true);
        premises.push(known.note(step));
        premises.extend(known.needed.iter().filter(|needed| needed.0 == self.observer).map(|needed| needed.1));
        let wording = self.sighting.words.too_late.filter(|_| has_hidden).unwrap_or("nothing can explain {seen}");
        let claim = self.claim(known, "no-source", wording).with("hidden", usize::from(has_hidden));
        known.refute(known.ops[self.observer], Step::new(claim).after(premises));
        Some(())
    }

    /// The step that lists the possible sources, and the conclusion if none of them will do.
    pub fn cases(&self, known: &mut Known<'_, 'a>, laws: &dyn Laws<'a>) -> (StepId, Claim) {
        let possible = self.possible.as_deref().unwrap_or_default();
        let writes: Vec<_> = possible.iter().rev().flatten().copied().collect();
        let has_initial = writes.len() < possible.len();
        let wording = match has_initial {
            true => "{seen} can come only from the initial state or {choices:or}.",
            false => "{seen} can come only from {choices:or}.",
        };
        let claim = self.claim(known, "sources", wording).with("choices", &writes[..]);
        let premises = self.rule_out_others(known, laws, false).0;
        let choice = known.note(Step::new(claim.with("initial", usize::from(has_initial))).after(premises));
        let conclusion = self.claim(known, "no-case", "nothing can explain {seen}");
        (choice, conclusion.with("impossible", known.ops[self.observer]))
    }

    pub fn suppose(&mut self, known: &mut Known<'_, 'a>, source: Source<'a>) {
        let wording = match source {
            Some(_) => "Suppose that {seen} comes from {source}.",
            None => "Suppose that {seen} comes from the initial state.",
        };
        let step = Step::new(self.claim(known, "suppose", wording).with_any("source", source));
        self.settle(known, source, step);
    }

    fn settle(&mut self, known: &mut Known<'_, 'a>, source: Source<'a>, step: Step<'a>) {
        let premises = known.needed.iter().filter(|needed| needed.0 == self.observer).map(|needed| needed.1);
        let step = known.note(step.after(premises));
        let source = source.and_then(|source| known.node(source.id()));
        if let Some(source) = source {
            known.need(source, step);
            known.sources[self.observer].get_or_insert((source, step));
            if !known.hard[source][self.observer] {
                known.order_by(source, self.observer, step);
            }
        }
        self.settled = Some((source, step));
    }

    /// Whatever is in conflict comes before the source or after the observer.
    fn keep_clear(
        &self,
        known: &mut Known<'_, 'a>,
        laws: &dyn Laws<'a>,
        source: Option<Node>,
        why: StepId,
    ) -> Option<()> {
        let (observer, ops) = (self.observer, known.ops);
        let mut after_source: Nodes = match source {
            Some(source) => known.later(source).difference(known.later(observer)).collect(),
            None => (0..ops.len()).filter(|&node| !known.precedes(observer, node)).collect(),
        };
        after_source.retain(|&mut node| Some(node) != source);
        known.allowance.spend(20 + 2 * after_source.len())?;
        for other in after_source {
            if let Some(conflict) = self.conflict(known, laws, other).filter(|_| !known.precedes(observer, other)) {
                let wording = match source {
                    Some(_) => "{second} follows {source} and {conflict}, so it comes after {first}.",
                    None => "{second} {conflict}, so it comes after {first}.",
                };
                let claim = self.claim(known, "after-observer", wording).with("conflict", conflict);
                let step = Step::new(claim.with_any("source", source.map(|source| ops[source]))).after([why]);
                known
                    .order(observer, other, || source.into_iter().fold(step, |step, source| step.given(source, other)));
            }
        }
        let Some(source) = source else { return Some(()) };
        let before_observer: Nodes = known.earlier(observer).difference(known.earlier(source)).rev().collect();
        known.allowance.spend(2 * before_observer.len())?;
        for other in before_observer.into_iter().filter(|&other| other != source) {
            if let Some(conflict) = self.conflict(known, laws, other).filter(|_| !known.earlier(source)[other]) {
                let wording = "{first} precedes {observer} and {conflict}, so it comes before {second}.";
                let claim = self.claim(known, "before-source", wording).with("conflict", conflict);
                known.order(other, source, || Step::new(claim).after([why]).given(other, observer));
            }
        }
        Some(())
    }

    fn conflict(&self, known: &Known<'_, 'a>, laws: &dyn Laws<'a>, node: Node) -> Option<&'static str> {
        let op = known.ops[node];
        if node == self.observer || key(op) != self.sighting.item.place.key {
            return None;
        }
        match laws.conflict(op, self.sighting.item)? {
            Conflict::ByEffect(words) => Some(words),
            Conflict::ByResult(words) => known.is_observer(node).then_some(words),
        }
    }

    fn refute(&self, known: &mut Known<'_, 'a>, laws: &dyn Laws<'a>) {
        let (mut premises, has_hidden) = self.rule_out_others(known, laws, true);
        let words = self.sighting.words;
        let wording = match words.too_late.filter(|_| has_hidden) {
            Some(too_late) => too_late,
            None if premises.is_empty() && self.is_written_by_observer(known) => "no other operation {writes}",
            None if premises.is_empty() => words.unwritten,
            None => words.too_early,
        };
        premises.extend(known.needed.iter().filter(|needed| needed.0 == self.observer).map(|needed| needed.1));
        let claim = self.claim(known, "no-source", wording).with("hidden", usize::from(has_hidden));
        known.refute(known.ops[self.observer], Step::new(claim).after(premises));
    }

    fn is_written_by_observer(&self, known: &Known<'_, 'a>) -> bool {
        self.sighting.sources.iter().any(|source| source.id() == known.ops[self.observer].id())
    }

    fn claim(&self, known: &Known<'_, 'a>, kind: &'static str, wording: &'static str) -> Claim {
        let Sighting { item, words, .. } = self.sighting;
        Claim::new(kind, wording)
            .with("sighting", words.name)
            .with("observer", known.ops[self.observer])
            .with_any("part", item.place.part)
            .with("value", item.value)
            .with("seen", words.seen)
            .with("writes", words.writes)
    }
}
