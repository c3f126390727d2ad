//! What the object says of two operations together: that their ranks order them, that they need one source or two, or
//! that they take from a queue in the order of their sources.

use foldhash::HashMap;

use super::evidence::key;
use super::inference::{Inference, InferenceId, Node};
use super::known::Known;
use super::sources::{Observation, Observations};
use crate::certificate::{Part, Rule};

/// Puts each operation before those of the next rank up. Transitivity does the rest.
pub(super) fn by_rank(known: &mut Known<'_, '_>) {
    let (ops, facts) = (known.ops, known.evidence.facts);
    let rank = |node: Node| facts.rank(ops[node]).map(|(scale, place)| ((key(ops[node]), scale), place, node));
    let mut ranked: Vec<_> = known.observers().into_iter().filter_map(rank).collect();
    ranked.sort_unstable_by_key(|&(scale, place, node)| (scale, place, ops[node].returned()));
    for scale in ranked.chunk_by(|a, b| a.0 == b.0) {
        for (at, &(_, place, node)) in scale.iter().enumerate() {
            let tied = scale[..at].iter().rev().take_while(|other| other.1 == place);
            if let Some(&(_, _, other)) = tied.into_iter().find(|other| !facts.may_tie(ops[other.2], ops[node])) {
                known.refute(node, Inference::new(Rule::Tied { ops: [known.id(other), known.id(node)] }));
            }
            let higher = &scale[scale.partition_point(|other| other.1 <= place)..];
            // One that is known to come earlier makes the shortest cycle.
            let earlier = higher.iter().find(|other| known.hard[other.2][node]);
            for &(_, _, other) in earlier.into_iter().chain(higher.iter().take_while(|other| other.1 == higher[0].1)) {
                let rule = Rule::Ranked { first: known.id(node), second: known.id(other) };
                known.order(node, other, || Inference::new(rule));
            }
        }
    }
}

pub(super) fn by_source<'a>(known: &mut Known<'_, 'a>, observations: &Observations<'a>) -> Option<()> {
    find_collisions(known, observations);
    keep_their_order(known, observations)
}

/// What two sightings can have in common that makes them worth comparing.
#[derive(PartialEq, Eq, Hash)]
enum Common {
    Height(u32, i128),
    Source(Node),
    SourceAndObserver(Node, Node),
}

fn find_collisions<'a>(known: &mut Known<'_, 'a>, observations: &Observations<'a>) {
    let (ops, facts) = (known.ops, known.evidence.facts);
    let mut by_return: Vec<_> = observations.iter().collect();
    by_return.sort_by_key(|seen| ops[seen.observer].returned());
    let mut first_with: HashMap<Common, &Observation<'a>> = HashMap::default();
    for seen in by_return {
        let height = seen.sighting.height.map(|height| Common::Height(key(ops[seen.observer]), height));
        let source =
            seen.write().map(|(write, _)| [Common::Source(write), Common::SourceAndObserver(write, seen.observer)]);
        for common in height.into_iter().chain(source.into_iter().flatten()) {
            let other = *first_with.entry(common).or_insert(seen);
            if std::ptr::eq(other, seen) {
                continue;
            }
            let sources = match (other.write(), seen.write()) {
                (Some(a), Some(b)) if a.0 == b.0 => Some([a.1, b.1]),
                _ => None,
            };
            let premises =
                match facts.share_a_source((ops[other.observer], other.part), (ops[seen.observer], seen.part)) {
                    Some(true) if other.sighting.value != seen.sighting.value => None,
                    Some(false) if sources.is_some() => sources,
                    _ => continue,
                };
            let inference = Inference::new(Rule::Collision { sights: [other.sight(known), seen.sight(known)] });
            known.refute(
                seen.observer,
                inference.after(premises.into_iter().flatten()).needing(other.observer).needing(seen.observer),
            );
            break;
        }
    }
}

/// An element's way through a queue. A dequeue that finds it empty is as if it put one of its own in and took it out.
#[derive(Clone, Copy)]
struct Passage {
    source: Node,
    taker: Node,
    why: Option<InferenceId>,
}

fn keep_their_order<'a>(known: &mut Known<'_, 'a>, observations: &Observations<'a>) -> Option<()> {
    let (ops, facts) = (known.ops, known.evidence.facts);
    let is_empty =
        |&node: &Node| facts.keep_their_order(ops[node], ops[node]) && facts.sighting(ops[node], Part::Whole).is_none();
    let mut passages: Vec<_> = known
        .observers()
        .into_iter()
        .filter(is_empty)
        .map(|node| Passage { source: node, taker: node, why: None })
        .collect();
    if passages.is_empty() && !facts.is_fifo() {
        return Some(());
    }
    let of_element = |seen: &Observation<'a>| {
        seen.write().map(|(source, why)| Passage { source, taker: seen.observer, why: Some(why) })
    };
    passages.extend(observations.iter().filter_map(of_element));
    passages.sort_unstable_by_key(|passage| passage.taker);
    known.allowance.spend(passages.len() * passages.len())?;
    for a in passages.iter().rev() {
        for b in passages.iter().filter(|b| a.source != b.source && a.why.or(b.why).is_some()) {
            let (sources, takers) = ([a.source, b.source], [a.taker, b.taker]);
            let [given, shown] = match [sources, takers].map(|[first, second]| known.precedes(first, second)) {
                [true, false] => [sources, takers],
                [false, true] => [takers, sources],
                _ => continue,
            };
            if key(ops[a.taker]) == key(ops[b.taker]) && facts.keep_their_order(ops[a.taker], ops[b.taker]) {
                let ids = |pair: [Node; 2]| pair.map(|node| ops[node].id());
                let inference =
                    Inference::new(Rule::SameOrder { takers: ids(takers), given: ids(given), shown: ids(shown) });
                known.order(shown[0], shown[1], || {
                    inference.after(a.why.into_iter().chain(b.why)).given(given[0], given[1])
                });
            }
        }
    }
    Some(())
}
