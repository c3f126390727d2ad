//! A value seen comes from a *source*: a write of it, or the initial state, with nothing in conflict between the two.
//!
//! ```text
//! |- write 1 -|
//! |- write 0 -|
//!                |- read 0 -|      write 1 precedes the read, whose source is write 0: so write 1 precedes write 0
//! ```

use std::rc::Rc;

use smallvec::SmallVec;

use super::Laws;
use super::known::{Known, Node, Step, StepId};
use super::unfed::{self, MOST_UNFED};
use crate::explain::claim::Claim;
use crate::explain::items::Item;
use crate::explain::key;
use crate::history::Op;

/// With more possible sources than this, a sighting is not split into cases.
const MOST_CASES: usize = 4;
/// How many writes, and how many reads, are tried as standing between an observer and the sources outside the cast.
const BARRIERS: [usize; 2] = [4, 2];

#[derive(Clone)]
pub(crate) struct Sighting<'a> {
    pub item: Item<'a>,
    /// Every operation that can be its source, the latest first.
    pub sources: Rc<[Op<'a>]>,
    /// Whether the initial state can be.
    pub is_initial: bool,
    pub words: &'static SightingWords,
}

/// Phrases that may name `{observer}`, and the item's `{value}` and `{part}`.
pub(crate) struct SightingWords {
    /// Tells the kinds of sighting apart, for those who check claims.
    pub name: &'static str,
    /// As in "Only X can explain ...".
    pub seen: &'static str,
    /// What a source does, as in "Only X ...".
    pub writes: &'static str,
    /// Sources, as in "Of the 12 other ...", with `{count}`.
    pub sources: &'static str,
    /// Why the observer is impossible if there is no source.
    pub unwritten: &'static str,
    /// The same if every source comes after it.
    pub too_early: &'static str,
    /// The same if some are hidden. `None` if no operation is ever in conflict.
    pub too_late: Option<&'static str>,
}

/// Worded as what the operation does, such as "overwrites the value".
#[derive(Clone, Copy)]
pub(crate) enum Conflict {
    ByEffect(&'static str),
    ByResult(&'static str),
}

/// `None` is the initial state.
pub(super) type Source<'a> = Option<Op<'a>>;

/// Why a source does not explain a sighting.
#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    /// It follows this node, which is the observer or follows the observer.
    After(Node),
    /// It precedes this node, which is in conflict and precedes the observer.
    Before(Node),
}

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
        let mut after_source = match source {
            Some(source) => known.later(source).difference(known.later(observer)).collect(),
            None => (0..ops.len()).filter(|&node| !known.precedes(observer, node)).collect::<Vec<_>>(),
        };
        after_source.retain(|&node| Some(node) != source);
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
        let before_observer: Vec<_> = known.earlier(observer).difference(known.earlier(source)).rev().collect();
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

    /// The obstacles to try on any source, in the cast or not. Those that need no inference come first.
    fn fences(&self, known: &Known<'_, 'a>, laws: &dyn Laws<'a>) -> SmallVec<[Obstacle; 8]> {
        let (observer, is_read) = (self.observer, |node: Node| known.subject.spec.is_read(known.ops[node]));
        let mut fences = SmallVec::from_slice(&[Obstacle::After(observer)]);
        let mut room = BARRIERS;
        for node in known.earlier(observer).ones().rev().filter(|_| self.sighting.words.too_late.is_some()) {
            let kind = usize::from(is_read(node));
            if room[kind] > 0 && known.happened(node) && self.conflict(known, laws, node).is_some() {
                room[kind] -= 1;
                fences.push(Obstacle::Before(node));
            }
            if room[0] == 0 {
                break;
            }
        }
        let later_writes = known.later(observer).ones().filter(|&node| known.happened(node) && !is_read(node));
        fences.extend(later_writes.take(8).min_by_key(|&node| known.ops[node].returned()).map(Obstacle::After));
        fences.sort_by_key(|&fence| match fence {
            Obstacle::After(node) => (node != observer, node != observer),
            Obstacle::Before(node) => (!known.hard[node][observer], is_read(node)),
        });
        fences
    }

    /// Whether a hard edge alone puts the source behind the obstacle.
    fn is_behind(known: &Known<'_, 'a>, source: Source<'a>, obstacle: Obstacle) -> bool {
        match obstacle {
            Obstacle::After(node) => source.is_some_and(|source| known.is_hard(known.ops[node], source)),
            Obstacle::Before(node) => source.is_none_or(|source| known.is_hard(source, known.ops[node])),
        }
    }

    fn obstacle(
        &self,
        known: &Known<'_, 'a>,
        laws: &dyn Laws<'a>,
        source: Source<'a>,
        fences: &[Obstacle],
    ) -> Option<Obstacle> {
        if let Some(&fence) = fences.iter().find(|&&fence| Self::is_behind(known, source, fence)) {
            return Some(fence);
        }
        let source = known.node(source?.id())?;
        if known.precedes(self.observer, source) {
            return Some(Obstacle::After(self.observer));
        }
        let mut between = known.later(source).intersection(known.earlier(self.observer)).rev();
        let is_barrier =
            |&node: &Node| node != source && known.happened(node) && self.conflict(known, laws, node).is_some();
        self.sighting.words.too_late.and_then(|_| between.find(is_barrier)).map(Obstacle::Before)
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

    /// Steps that rule out every source but the possible ones, and whether any of those came before a conflict.
    /// Each that takes more than a hard edge is named, and perhaps the nearest. The rest are counted.
    fn rule_out_others(
        &self,
        known: &mut Known<'_, 'a>,
        laws: &dyn Laws<'a>,
        names_nearest: bool,
    ) -> (Vec<StepId>, bool) {
        let (fences, possible) = (self.fences(known, laws), self.possible.as_deref().unwrap_or_default());
        let is_possible = |source: Source<'a>| possible.iter().any(|own| own.map(Op::id) == source.map(Op::id));
        let total = self.sources(known).count();
        known.allowance.spend(4 * total);
        let mut named: Vec<(Source<'a>, Obstacle)> = Vec::new();
        let mut counted: Vec<(Obstacle, usize)> = Vec::new();
        let mut in_use: SmallVec<[Obstacle; 8]> = SmallVec::new();
        for source in self.sources(known).filter(|&source| !is_possible(source)) {
            let reused = in_use.iter().copied().find(|&obstacle| Self::is_behind(known, source, obstacle));
            let obstacle = reused.or_else(|| self.obstacle(known, laws, source, &fences));
            let obstacle = obstacle.unwrap_or_else(|| self.lost_obstacle(known, laws, source));
            in_use.extend(Some(obstacle).filter(|obstacle| !in_use.contains(obstacle)));
            let is_nearest = names_nearest && named.is_empty() && matches!(obstacle, Obstacle::Before(_));
            if is_nearest || total == 1 || source.is_none() || !Self::is_behind(known, source, obstacle) {
                named.push((source, obstacle));
            } else if let Some((_, count)) = counted.iter_mut().find(|group| group.0 == obstacle) {
                *count += 1;
            } else {
                counted.push((obstacle, 1));
            }
        }
        let mut steps: Vec<_> =
            named.iter().map(|&(source, obstacle)| self.rule_out(known, laws, source, obstacle, total == 1)).collect();
        if !counted.is_empty() {
            steps.push(self.rule_out_counted(known, &counted, total));
        }
        let has_hidden = in_use.iter().any(|obstacle| matches!(obstacle, Obstacle::Before(_)));
        (steps.into_iter().map(|step| known.note(step)).collect(), has_hidden)
    }

    /// The fence that ruled a source out in an earlier round, and has since made room for others.
    fn lost_obstacle(&self, known: &Known<'_, 'a>, laws: &dyn Laws<'a>, source: Source<'a>) -> Obstacle {
        let earlier = known.earlier(self.observer).ones().filter(|&node| self.conflict(known, laws, node).is_some());
        let all = earlier.map(Obstacle::Before).chain(known.later(self.observer).ones().map(Obstacle::After));
        let mut all = all.filter(|&(Obstacle::Before(node) | Obstacle::After(node))| known.happened(node));
        all.find(|&fence| Self::is_behind(known, source, fence)).expect("what is known stays known")
    }

    fn rule_out(
        &self,
        known: &Known<'_, 'a>,
        laws: &dyn Laws<'a>,
        source: Source<'a>,
        obstacle: Obstacle,
        is_only: bool,
    ) -> Step<'a> {
        let opening = match source {
            None => "The initial state would explain {seen}, but",
            Some(_) if is_only => "Only {source} {writes}, but",
            Some(_) => "{source} {writes}, but",
        };
        let (observer, ops) = (self.observer, known.ops);
        let claim = |kind, wording| {
            let claim = self.claim(known, kind, wording).with("opening", opening).with_any("source", source);
            claim.with("only", usize::from(is_only))
        };
        let linked =
            |step: Step<'a>, first: Op<'a>, second: Op<'a>| match known.node(first.id()).zip(known.node(second.id())) {
                Some((first, second)) => step.given(first, second),
                None => step.given_edge(first, second),
            };
        match obstacle {
            Obstacle::After(node) => {
                let step = Step::new(claim("source-later", "{opening} it comes after {observer}."));
                let step = if node == observer { step } else { step.given(observer, node) };
                source.into_iter().fold(step, |step, source| linked(step, ops[node], source))
            }
            Obstacle::Before(node) => {
                let wording = match source {
                    Some(_) => "{opening} {barrier} comes between that and {observer}, and {conflict}.",
                    None => "{opening} {barrier} comes before {observer}, and {conflict}.",
                };
                let claim = claim("source-hidden", wording).with("barrier", ops[node]);
                let step = Step::new(claim.with_any("conflict", self.conflict(known, laws, node)));
                source.into_iter().fold(step, |step, source| linked(step, source, ops[node])).given(node, observer)
            }
        }
    }

    fn rule_out_counted(&self, known: &Known<'_, 'a>, counted: &[(Obstacle, usize)], total: usize) -> Step<'a> {
        let (mut barriers, mut successors, mut orderings) = (Vec::new(), Vec::new(), SmallVec::new());
        let (mut earlier, mut later) = (0, 0);
        for &(obstacle, count) in counted {
            match obstacle {
                Obstacle::Before(node) => {
                    earlier += count;
                    barriers.push(known.ops[node]);
                    orderings.push((node, self.observer));
                }
                Obstacle::After(node) => {
                    later += count;
                    successors.push(known.ops[node]);
                    orderings.extend((node != self.observer).then_some((self.observer, node)));
                }
            }
        }
        let wording = match (earlier, later) {
            (0, _) => "{count} {other}{sources} {count|comes|come} too late for {observer}, after {successors:or}.",
            (_, 0) => "{count} {other}{sources} {count|comes|come} too early for {observer}, before {barriers:or}.",
            _ => {
                "Of {count} {other}{sources}, {earlier} {earlier|comes|come} too early for {observer}, before {barriers:or}, \
                  and {later} too late, after {successors:or}."
            }
        };
        let claim = self.claim(known, "sources-out-of-reach", wording).with("sources", self.sighting.words.sources);
        let claim = claim.with("other", if earlier + later < total { "other " } else { "" });
        let claim = claim.with("count", earlier + later).with("earlier", earlier).with("later", later);
        Step { orderings, ..Step::new(claim.with("barriers", &barriers[..]).with("successors", &successors[..])) }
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
