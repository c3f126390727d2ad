//! Looks for holders that must still have had a share when an operation needed them not to: elements in a dequeue's way,
//! more than crashed dequeues can have taken, or owners that still held a lock.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::balance::compare;
use super::census::Holder;
use super::inequality::Inequality;
use super::survey::{Place, Survey};
use crate::certificate::{Rule, Side};
use crate::edn::Value;
use crate::search::propagate::evidence::key;
use crate::search::propagate::inference::{Inference, InferenceId, Node};
use crate::search::propagate::known::Known;
use crate::search::propagate::sources::{Observation, Observations};

pub(super) fn infer<'a>(known: &mut Known<'_, 'a>, survey: &Survey<'a>, observations: &Observations<'a>) -> Option<()> {
    let facts = known.evidence.facts;
    for &node in survey.nodes.iter().filter(|_| !survey.census.ledger.holders.is_empty()) {
        let (op, place) = (known.ops[node], Place::Point(node, Side::Before));
        let allowed = |holders: &[&'a Value]| facts.requires(op, holders)[1];
        // Any holder shows whether the operation minds others' shares.
        if survey.census.ledger.holders.keys().take(2).any(|&holder| allowed(&[holder]).is_some()) {
            if let Some(holders) = in_the_way(known, survey, [place; 2], allowed) {
                let share = survey.share(known, holders);
                let Some([reading, _]) = survey.readings(known, &share, node) else { continue };
                compare(known, survey, &share, survey.start(&share), reading);
            }
        } else if facts.is_fifo()
            && let Some(seen) = observations.iter().find(|seen| seen.observer == node)
        {
            find_overtaken(known, survey, seen);
        }
        known.allowance.spend(1)?;
        if known.has_enough() {
            break;
        }
    }
    Some(())
}

/// Few holders whose rises before the first place, less all that can fall before the second, are more than is allowed.
fn in_the_way<'a>(
    known: &Known<'_, 'a>,
    survey: &Survey<'a>,
    places: [Place; 2],
    allowed: impl Fn(&[&'a Value]) -> Option<i128>,
) -> Option<Vec<&'a Value>> {
    let (census, [ahead, at]) = (&survey.census, places.map(|place| survey.sides(known, place)));
    known.allowance.spend(4 * census.classes.len())?;
    let (mut shares, mut anyones) = (IndexMap::<_, i128, foldhash::fast::RandomState>::default(), 0);
    known.evidence.facts.first_holders().iter().for_each(|holder| *shares.entry(holder).or_default() += 1);
    for (number, class) in census.classes.iter().enumerate() {
        let has_happened = class.node.map_or(class.op.is_required(), |node| known.happened(node));
        let counts = match class.amount > 0 {
            true => has_happened && class.is_sure && ahead.known[Side::Before as usize][number],
            false => !at.known[Side::After as usize][number],
        };
        match class.holder {
            Holder::Of(holder) if counts => {
                *shares.entry(*census.ledger.holders.get_index(holder)?.0).or_default() += class.amount
            }
            Holder::Any if counts => anyones += class.amount,
            _ => {}
        }
    }
    let mut shares: Vec<_> =
        shares.into_iter().rev().filter(|&(holder, share)| share > 0 && allowed(&[holder]).is_some()).collect();
    shares.sort_by_key(|&(_, share)| Reverse(share));
    let (mut holders, mut total) = (Vec::new(), anyones);
    for (holder, share) in shares {
        holders.push(holder);
        total += share;
        if total > 0 && allowed(&holders).is_some_and(|most| total > most) {
            holders.sort_by_key(|&holder| census.ledger.holders.get_index_of(holder));
            return Some(holders);
        }
    }
    None
}

/// Refutes a dequeue from a FIFO queue, if elements that went in before its own were still there.
fn find_overtaken<'a>(known: &mut Known<'_, 'a>, survey: &Survey<'a>, seen: &Observation<'a>) -> Option<()> {
    let (taker, at) = (seen.observer, Place::Point(seen.observer, Side::Before));
    let ahead = match seen.write() {
        Some((enqueue, _)) => Place::Point(enqueue, Side::Before),
        None => Place::Time(earliest_enqueue(known, survey, seen)?, Side::Before),
    };
    let share = survey.share(known, in_the_way(known, survey, [ahead, at], |_| Some(0))?);
    let why = match seen.write() {
        Some((_, why)) => why,
        None => went_in_after(known, survey, seen, ahead)?,
    };
    let (must, can) = ([&[Place::Start][..], &[ahead]], [&[Place::Start][..], &[at]]);
    let shown = Inequality { survey, share: &share, is_of_rises: true, must, can, margin: -share.start }.show(known)?;
    let rule = Rule::Overtakes { taker: known.id(taker), cut: ahead.cut(known), tally: share.tally };
    known.refute(taker, Inference::new(rule).after([why]).after(shown.counts));
    Some(())
}

/// Each earlier dequeue of its value took another copy, so the first few enqueues of the value cannot be its own.
fn earliest_enqueue<'a>(known: &mut Known<'_, 'a>, survey: &Survey<'a>, seen: &Observation<'a>) -> Option<Node> {
    known.evidence.spec.clocks.orders_writes().then_some(())?;
    let share = survey.share(known, vec![seen.sighting.value]);
    let sides = survey.sides(known, Place::Point(seen.observer, Side::Before));
    let taken = survey.census.total(share.certain[0].intersection(&sides.known[Side::Before as usize]));
    let enqueues = known.evidence.candidates(key(known.ops[seen.observer]), &seen.sighting);
    let enqueue = *enqueues.get(usize::try_from(taken - share.start).ok()?)?;
    known.wanted.push(enqueue);
    known.node(enqueue.id())
}

fn went_in_after<'a>(
    known: &mut Known<'_, 'a>,
    survey: &Survey<'a>,
    seen: &Observation<'a>,
    ahead: Place,
) -> Option<InferenceId> {
    let share = survey.share(known, vec![seen.sighting.value]);
    let (must, can) =
        ([&[Place::Start][..], &[Place::Point(seen.observer, Side::Before)]], [&[Place::Start][..], &[ahead]]);
    let shown =
        Inequality { survey, share: &share, is_of_rises: false, must, can, margin: share.start - 1 }.show(known)?;
    let rule = Rule::Behind { taker: known.id(seen.observer), cut: ahead.cut(known) };
    Some(known.note(Inference::new(rule).after(shown.counts)))
}
