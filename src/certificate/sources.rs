//! The rules about where a value came from. Each rests on one picture: a sighting's source precedes its observer, and no
//! operation in conflict comes between the two.

use super::definitions::Seen;
use super::premises::Premises;
use super::step::{Rule, Side, Sight, Source};
use crate::history::{Op, OpId};

pub(super) fn too_late<'a>(premises: &Premises<'_, 'a>, sight: Sight<'a>, writes: &[OpId]) -> Option<bool> {
    let (seen, after) = (premises.seen(sight)?, premises.beyond(premises.view(sight.observer), Side::After));
    Some(writes.iter().all(|&write| candidate(premises, &seen, write).is_some_and(|write| after.has(write))))
}

/// The barrier would lie between such a source and the observer. The initial state is before everything.
pub(super) fn hidden<'a>(
    premises: &Premises<'_, 'a>,
    sight: Sight<'a>,
    barrier: OpId,
    sources: &[Source],
) -> Option<bool> {
    let (seen, before) = (premises.seen(sight)?, premises.beyond(premises.view(barrier), Side::Before));
    let is_hidden = |source: &Source| match *source {
        Some(write) => write != barrier && candidate(premises, &seen, write).is_some_and(|write| before.has(write)),
        None => seen.sighting.is_initial,
    };
    Some(is_barrier(premises, &seen, barrier)? && sources.iter().all(is_hidden))
}

/// If one of the writes were the source, it would lie between the barrier and the observer. Its own source would too,
/// and so be another of them, and so on without end.
pub(super) fn unfed<'a>(premises: &Premises<'_, 'a>, sight: Sight<'a>, barrier: OpId, writes: &[OpId]) -> Option<bool> {
    let (definitions, seen) = (premises.definitions, premises.seen(sight)?);
    let before = premises.beyond(premises.view(barrier), Side::Before);
    let after = premises.beyond(premises.view(sight.observer), Side::After);
    let is_no_help = |op: Op<'a>| {
        writes.contains(&op.id())
            || op.id() == sight.observer
            || op.id() != barrier && (before.has(op) || after.has(op))
    };
    for &write in writes {
        let needs = definitions.seen(Sight { observer: write, ..sight })?;
        let mut feeders = definitions.by_key.of(seen.key()).filter(|&op| needs.could_come_from(op));
        if !needs.conflicts_with(definitions.op(barrier)?) || !feeders.all(is_no_help) {
            return Some(false);
        }
    }
    is_barrier(premises, &seen, barrier)
}

/// Every write of the value in the whole history, and the initial state, is either possible or struck by a premise.
pub(super) fn sources<'a>(premises: &Premises<'_, 'a>, sight: Sight<'a>, possible: &[Source]) -> Option<bool> {
    let seen = premises.seen(sight)?;
    let mut struck: Vec<Source> = Vec::new();
    for rule in &premises.rules {
        match rule {
            Rule::TooLate { sight: own, writes } | Rule::Unfed { sight: own, writes, .. } if *own == sight => {
                struck.extend(writes.iter().copied().map(Some));
            }
            Rule::Hidden { sight: own, sources, .. } if *own == sight => struck.extend(sources),
            _ => {}
        }
    }
    struck.sort_unstable();
    let writes = premises.definitions.by_key.of(seen.key()).filter(|&op| seen.could_come_from(op));
    let all = seen.sighting.is_initial.then_some(None).into_iter().chain(writes.map(|write| Some(write.id())));
    Some(all.filter(|source| struck.binary_search(source).is_err()).eq(possible.iter().copied()))
}

pub(super) fn cases<'a>(premises: &Premises<'_, 'a>, sight: Sight<'a>) -> Option<bool> {
    let [Rule::Sources { sight: listed, possible }, cases @ ..] = &premises.rules[..] else { return None };
    let is_refuted = |(&source, case): (&Source, &[&Rule<'a>])| {
        *case[0] == Rule::Suppose { sight, source } && case[1].is_contradiction()
    };
    Some(*listed == sight && cases.len() == 2 * possible.len() && possible.iter().zip(cases.chunks(2)).all(is_refuted))
}

pub(super) fn before_source<'a>(
    premises: &Premises<'_, 'a>,
    sight: Sight<'a>,
    other: OpId,
    source: OpId,
) -> Option<bool> {
    Some(
        premises.source_of(sight)? == Some(source)
            && other != source
            && premises.definitions.seen(sight)?.conflicts_with(premises.definitions.op(other)?)
            && premises.precedes(other, sight.observer),
    )
}

pub(super) fn after_observer<'a>(premises: &Premises<'_, 'a>, sight: Sight<'a>, other: OpId) -> Option<bool> {
    Some(
        premises.source_of(sight)?.is_none_or(|source| source != other && premises.precedes(source, other))
            && premises.definitions.seen(sight)?.conflicts_with(premises.definitions.op(other)?),
    )
}

pub(super) fn collision<'a>(premises: &Premises<'_, 'a>, sights: [Sight<'a>; 2]) -> Option<bool> {
    let [a, b] = [premises.seen(sights[0])?, premises.seen(sights[1])?];
    if sights[0] == sights[1] || a.key() != b.key() {
        return None;
    }
    if premises.definitions.facts()?.share_a_source((a.observer, a.part), (b.observer, b.part))? {
        Some(a.sighting.value != b.sighting.value)
    } else {
        Some(premises.source_of(sights[0])?? == premises.source_of(sights[1])??)
    }
}

/// The facts say that the sources are in one order just if the takers are, so either pair's order gives the other's.
pub(super) fn same_order(
    premises: &Premises<'_, '_>,
    takers: [OpId; 2],
    given: [OpId; 2],
    shown: [OpId; 2],
) -> Option<bool> {
    let (definitions, facts) = (premises.definitions, premises.definitions.facts()?);
    let [a, b] = definitions.pair(takers)?;
    let source = |taker: OpId| {
        let sight = Sight::whole(taker);
        if definitions.seen(sight).is_some() { premises.source_of(sight)? } else { Some(taker) }
    };
    let sources = [source(takers[0])?, source(takers[1])?];
    Some(
        takers.iter().all(|&taker| premises.happened(taker))
            && facts.keep_their_order(a, b)
            && [[given, shown], [shown, given]].contains(&[sources, takers])
            && premises.precedes(given[0], given[1]),
    )
}

/// The operation, if it wrote what was seen.
fn candidate<'a>(premises: &Premises<'_, 'a>, seen: &Seen<'_, 'a>, id: OpId) -> Option<Op<'a>> {
    premises.definitions.op(id).filter(|&op| seen.could_come_from(op))
}

/// Whether the operation took effect before the observer, and is in conflict with what it saw.
fn is_barrier<'a>(premises: &Premises<'_, 'a>, seen: &Seen<'_, 'a>, barrier: OpId) -> Option<bool> {
    Some(
        premises.happened(barrier)
            && seen.conflicts_with(premises.definitions.op(barrier)?)
            && premises.precedes(barrier, seen.observer.id()),
    )
}
