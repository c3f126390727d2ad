//! Finds what stands between an observer and each source that cannot be its own, and words that as steps.

use smallvec::SmallVec;

use super::{Observation, Source};
use crate::explain::reasoning::{Known, Laws, Node, Step, StepId};
use crate::history::Op;

/// How many writes, and how many reads, are tried as standing between an observer and the sources outside the cast.
const BARRIERS: [usize; 2] = [4, 2];

/// Why a source does not explain a sighting.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    /// It follows this node, which is the observer or follows the observer.
    After(Node),
    /// It precedes this node, which is in conflict and precedes the observer.
    Before(Node),
}

impl<'a> Observation<'a> {
    /// The obstacles to try on any source, in the cast or not. Those that need no inference come first.
    pub(super) fn fences(&self, known: &Known<'_, 'a>, laws: &dyn Laws<'a>) -> SmallVec<[Obstacle; 8]> {
        let (observer, is_read) = (self.observer, |node: Node| known.subject.spec.is_read(known.ops[node]));
        let mut fences = SmallVec::new();
        fences.push(Obstacle::After(observer));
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

    /// Whether a hard edge alone puts the source behind the obstacle.
    fn is_behind(known: &Known<'_, 'a>, source: Source<'a>, obstacle: Obstacle) -> bool {
        match obstacle {
            Obstacle::After(node) => source.is_some_and(|source| known.is_hard(known.ops[node], source)),
            Obstacle::Before(node) => source.is_none_or(|source| known.is_hard(source, known.ops[node])),
        }
    }

    pub(super) fn obstacle(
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

    /// Steps that rule out every source but the possible ones, and whether any of those came before a conflict.
    /// Each that takes more than a hard edge is named, and perhaps the nearest. The rest are counted.
    pub(super) fn rule_out_others(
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
            steps.push(self.rule_out_counted(known, &counted, total, named.iter().any(|named| named.0.is_some())));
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

    fn rule_out_counted(
        &self,
        known: &Known<'_, 'a>,
        counted: &[(Obstacle, usize)],
        total: usize,
        has_named: bool,
    ) -> Step<'a> {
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
            (0, _) if orderings.is_empty() => "{count} {other}{sources} {count|comes|come} after {observer}.",
            (0, _) => "{count} {other}{sources} {count|comes|come} too late for {observer}, after {successors:or}.",
            (_, 0) => "{count} {other}{sources} {count|comes|come} too early for {observer}, before {barriers:or}.",
            _ => {
                "Of {these}{sources}, {earlier} {earlier|comes|come} too early for {observer}, before {barriers:or}, \
                  and {later} too late, after {successors:or}."
            }
        };
        let claim = self.claim(known, "sources-out-of-reach", wording).with("sources", self.sighting.words.sources);
        let these = if has_named || earlier + later == total { "{count} {other}" } else { "the " };
        let claim = claim.with("other", if has_named { "other " } else { "" }).with("these", these);
        let claim = claim.with("count", earlier + later).with("earlier", earlier).with("later", later);
        Step { orderings, ..Step::new(claim.with("barriers", &barriers[..]).with("successors", &successors[..])) }
    }
}
