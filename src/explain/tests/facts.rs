//! The checker trusts each object's facts, so they are held against the model's own steps: every fact must be true of
//! random sequences that the model accepts, whatever the operations' times.

use fastrand::Rng;

use super::trials;
use crate::certificate::{ByKey, Change, Definitions, Facts, Part, Range, Sight};
use crate::edn::Value;
use crate::explain::{Subject, key};
use crate::history::Op;

const SEQUENCES_OF_EACH: usize = 12;

fn accepted_sequence<'a>(subject: &Subject<'a>, rng: &mut Rng) -> Vec<Op<'a>> {
    let (mut unused, mut sequence): (Vec<_>, _) =
        (subject.not_failed().filter(|&op| key(op) == 0).collect(), Vec::new());
    let mut object = subject.spec.model.start();
    loop {
        rng.shuffle(&mut unused);
        // Reads go first half of the time, or they would seldom fit.
        if rng.bool() {
            unused.sort_by_key(|&op| subject.is_blind(op));
        }
        let Some(at) = unused.iter().position(|&op| object.step(op)) else { return sequence };
        sequence.push(unused.remove(at));
    }
}

/// Each sighting's possible sources, by their places in the sequence, with the observer's place and the part.
type Sources<'a> = Vec<(usize, Part<'a>, Vec<Option<usize>>)>;

fn sources<'a>(definitions: &Definitions<'a>, facts: &dyn Facts<'a>, sequence: &[Op<'a>]) -> Sources<'a> {
    let parts: Vec<_> = definitions.by_key.of(0).flat_map(|op| facts.written(op)).map(|written| written.part).collect();
    let mut all = Vec::new();
    for (at, &op) in sequence.iter().enumerate() {
        for (part, _) in facts.sightings(op, &parts) {
            let seen = definitions.seen(Sight { observer: op.id(), part }).expect("the two ways to ask agree");
            let conflict = sequence[..at].iter().rposition(|&other| seen.conflicts_with(other));
            let height = |source: usize| {
                facts.start(&[])
                    + sequence[..source]
                        .iter()
                        .filter_map(|&op| facts.change(op))
                        .map(|change| change.amount)
                        .sum::<i128>()
            };
            let writes = (conflict.unwrap_or(0)..at).filter(|&source| {
                seen.could_come_from(sequence[source]) && seen.sighting.height.is_none_or(|own| own == height(source))
            });
            let initial = (seen.sighting.is_initial && conflict.is_none()).then_some(None);
            all.push((at, part, initial.into_iter().chain(writes.map(Some)).collect()));
        }
    }
    all
}

fn assert_sources<'a>(facts: &dyn Facts<'a>, sequence: &[Op<'a>], sources: &Sources<'a>) {
    for (at, part, possible) in sources {
        assert!(!possible.is_empty(), "{part:?} of {:?} has no source in {sequence:#?}", sequence[*at]);
    }
    let settled: Vec<_> = sources
        .iter()
        .filter_map(|(at, part, possible)| match possible[..] {
            [Some(source)] => Some((*at, *part, source)),
            _ => None,
        })
        .collect();
    for (&(a, part, first), &(b, other, second)) in settled.iter().flat_map(|a| settled.iter().map(move |b| (a, b))) {
        if (a, part) != (b, other) {
            let shared = facts.share_a_source((sequence[a], part), (sequence[b], other));
            assert_ne!(shared, Some(first != second), "{a} and {b} of {sequence:#?}");
        }
    }
    let is_empty = |&at: &usize| sources.iter().all(|own| own.0 != at);
    let passages: Vec<_> = settled
        .iter()
        .map(|own| (own.2, own.0))
        .chain((0..sequence.len()).filter(is_empty).map(|at| (at, at)))
        .collect();
    for (a, b) in passages.iter().flat_map(|a| passages.iter().map(move |b| (a, b))) {
        assert!(
            !facts.keep_their_order(sequence[a.1], sequence[b.1]) || (a.0 < b.0) == (a.1 < b.1),
            "{a:?} and {b:?} of {sequence:#?}"
        );
    }
    // All that went in before a FIFO queue's element can have come out before it.
    for &(taker, _, source) in settled.iter().filter(|_| facts.is_fifo()) {
        let amounts = |ops: &[Op<'a>]| {
            ops.iter().filter_map(|&op| facts.change(op)).map(|change| change.amount).collect::<Vec<_>>()
        };
        let went_in: i128 = amounts(&sequence[..source]).into_iter().filter(|&amount| amount > 0).sum();
        let came_out: i128 = amounts(&sequence[..taker]).into_iter().filter(|&amount| amount < 0).sum();
        assert!(facts.start(&[]) + went_in + came_out <= 0, "{taker} of {sequence:#?}");
    }
}

fn assert_ranks<'a>(facts: &dyn Facts<'a>, sequence: &[Op<'a>]) {
    for (at, &later) in sequence.iter().enumerate() {
        for &earlier in &sequence[..at] {
            if let Some((a, b)) = facts.rank(earlier).zip(facts.rank(later)).filter(|(a, b)| a.0 == b.0) {
                assert!(a.1 < b.1 || a.1 == b.1 && facts.may_tie(earlier, later), "{earlier:?} and {later:?}");
            }
        }
    }
}

/// Follows the least and the most that the share can be, narrowing them by all that is required of it.
fn assert_share<'a>(facts: &dyn Facts<'a>, sequence: &[Op<'a>], holders: &[&'a Value]) {
    let (mut share, mut loose) = ([facts.start(holders); 2], [0; 2]);
    for &op in sequence {
        let narrowed = |[least, most]: [i128; 2], range: Range| {
            let within = [
                (least + loose[0]).max(range[0].unwrap_or(i128::MIN)),
                (most + loose[1]).min(range[1].unwrap_or(i128::MAX)),
            ];
            assert!(within[0] <= within[1], "{holders:?} at {op:?} in {sequence:#?}");
            if loose == [0; 2] { within } else { [least, most] }
        };
        share = narrowed(share, facts.requires(op, holders));
        match facts.change(op).filter(|change| change.bears_on(holders)) {
            Some(Change { amount, is_sure: true, .. }) => {
                share = narrowed(share.map(|end| end + amount), facts.range())
            }
            Some(Change { amount, .. }) => loose[usize::from(amount > 0)] += amount,
            None => {}
        }
    }
}

#[test]
fn every_fact_is_true_of_what_the_model_accepts() {
    let (rng, mut sightings, mut required) = (&mut Rng::with_seed(3), 0, 0);
    for trial in trials(12, rng) {
        trial.with_subject(&trial.text, |subject| {
            let by_key = ByKey::new(subject.spec.history);
            let definitions = subject.definitions(&by_key);
            let facts = definitions.facts().expect("every built-in object has facts");
            for _ in 0..SEQUENCES_OF_EACH {
                let sequence = accepted_sequence(subject, rng);
                let sources = sources(&definitions, facts, &sequence);
                assert_sources(facts, &sequence, &sources);
                assert_ranks(facts, &sequence);
                let holders: Vec<_> = sequence.iter().filter_map(|&op| facts.change(op)?.holder).collect();
                for count in [0, 1, 1, 2, 3] {
                    assert_share(facts, &sequence, &rng.choose_multiple(holders.iter().copied(), count));
                }
                sightings += sources.len();
                required += sequence.iter().filter(|&&op| facts.requires(op, &[]) != [None; 2]).count();
            }
        });
    }
    assert!(sightings > 10_000 && required > 10_000, "only {sightings} sightings and {required} requirements were met");
}
