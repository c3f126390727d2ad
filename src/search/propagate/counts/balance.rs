//! Compares a tally at two places, the first of which is known to come no later than the second.

use super::inequality::Inequality;
use super::survey::{Place, Reading, Share, Survey};
use crate::certificate::{Rule, Side};
use crate::search::propagate::inference::{Inference, Node};
use crate::search::propagate::known::Known;
use crate::search::tuning::propagation::EARLIER_READINGS;

pub(super) fn infer<'a>(known: &mut Known<'_, 'a>, survey: &Survey<'a>, share: &Share<'a>) -> Option<()> {
    let (readings, start) = (survey.all_readings(known, share), survey.start(share));
    // Only a stale read stands in two places that differ in what is known of them.
    let each = |&[before, after]: &[Reading; 2]| {
        let is_stale = after.place.is_after_a_view(known);
        [[before, if is_stale { before } else { after }]].into_iter().chain(is_stale.then_some([after; 2]))
    };
    let (mut ends, starts): (Vec<_>, Vec<_>) = readings.iter().flat_map(each).map(|[end, start]| (end, start)).unzip();
    ends.sort_by_key(|end| end.observer.map(|node| known.id(node)) != Some(known.culprit));
    for to in ends {
        known.allowance.spend(starts.len())?;
        let earlier: Vec<_> =
            starts.iter().copied().filter(|from| is_known_before(known, from.place, to.place)).collect();
        let highest = earlier.iter().copied().max_by_key(|from| from.range[0]);
        for from in earlier.iter().rev().take(EARLIER_READINGS).copied().chain(highest).chain([start]) {
            compare(known, survey, share, from, to);
        }
        if known.has_enough() {
            return Some(());
        }
    }
    if known.refutations.is_empty() && known.evidence.facts.range() != [None; 2] {
        keep_in_range(known, survey, share)?;
    }
    if known.refutations.is_empty() && share.changes[0].is_clear() {
        order_by_height(known, share, &readings)?;
    }
    Some(())
}

fn is_known_before(known: &Known<'_, '_>, from: Place, to: Place) -> bool {
    let Some((a, b)) = from.node().zip(to.node()).filter(|(a, b)| a != b) else { return false };
    !from.is_after_a_view(known) && known.earlier(b)[a]
        || known.hard[a][b]
        || to.is_after_a_view(known) && known.evidence.spec.before(known.ops[a], known.ops[b])
}

/// Refutes the history if the tally at the second place is too high, or too low, for what it is at the first.
pub(super) fn compare<'a>(
    known: &mut Known<'_, 'a>,
    survey: &Survey<'a>,
    share: &Share<'a>,
    from: Reading,
    to: Reading,
) {
    for is_too_high in [true, false] {
        let Some((mut inference, _)) = contradiction(known, survey, share, is_too_high, [&[from], &[to]]) else {
            continue;
        };
        // A write that must be between the two shows their order already.
        let is_sure = |&own: &usize| matches!(&known.inferences[own].rule, Rule::Count(count) if count.is_sure);
        if let Some((a, b)) =
            from.place.node().zip(to.place.node()).filter(|_| !inference.inferences.iter().any(is_sure))
        {
            let is_inferred = !from.place.is_after_a_view(known) && !known.hard[a][b] && known.earlier(b)[a];
            inference =
                if is_inferred { inference.given(a, b) } else { inference.given_edge(known.ops[a], known.ops[b]) };
        }
        to.observer.into_iter().for_each(|observer| known.refute(observer, inference.clone()));
    }
}

/// The inference, without the order of the two cuts, and the readings that it uses. A cut is any of its readings.
pub(super) fn contradiction<'a>(
    known: &mut Known<'_, 'a>,
    survey: &Survey<'a>,
    share: &Share<'a>,
    is_too_high: bool,
    ends: [&[Reading]; 2],
) -> Option<(Inference<'a>, Vec<Reading>)> {
    let least = |end: &[Reading]| end.iter().map(|reading| reading.range[0]).min().flatten();
    let most = |end: &[Reading]| end.iter().try_fold(i128::MIN, |most, reading| Some(most.max(reading.range[1]?)));
    let heights =
        |[from, to]: [&[Reading]; 2]| if is_too_high { least(from).zip(most(to)) } else { most(from).zip(least(to)) };
    let (from, to) = heights(ends)?;
    let mut margin = if is_too_high { to.checked_sub(from)? } else { from.checked_sub(to)? };
    // Of two cuts of several places, only a write between them shows which comes first.
    if is_too_high && ends.iter().any(|end| end.len() > 1) {
        margin = margin.max(0);
    }
    let places = ends.map(|end| end.iter().map(|reading| reading.place).collect::<smallvec::SmallVec<[_; 1]>>());
    let span = [&places[0][..], &places[1]];
    let shown = Inequality { survey, share, is_of_rises: is_too_high, must: span, can: span, margin }.show(known)?;
    let used = [0, 1]
        .map(|end| ends[end].iter().copied().filter(|own| shown.places[end].contains(&own.place)).collect::<Vec<_>>());
    let heights = heights([&used[0], &used[1]])?.into();
    let (used, rule) =
        (used.concat(), Rule::Balance { tally: share.tally.clone(), is_too_high, cuts: shown.cuts, heights });
    let inference = Inference::new(rule).after(used.iter().filter_map(|reading| reading.basis)).after(shown.counts);
    Some((used.iter().filter_map(|reading| reading.place.node()).fold(inference, Inference::needing), used))
}

/// This also finds a fault among concurrent operations, none of which is at fault by itself.
fn keep_in_range<'a>(known: &mut Known<'_, 'a>, survey: &Survey<'a>, share: &Share<'a>) -> Option<()> {
    let is_theirs = |class: usize| share.certain.iter().any(|classes| classes[class]);
    let mut nodes = survey.nodes.clone();
    nodes.retain(|&node| known.ops[node].is_required() && survey.census.class_of_node[node].is_some_and(is_theirs));
    nodes.sort_unstable_by_key(|&node| known.ops[node].returned());
    let (range, start) = (known.evidence.facts.range(), survey.start(share));
    let at = |place, node: Node| Reading { place, range, observer: Some(node), basis: None };
    if !known.evidence.spec.clocks.orders_writes() {
        nodes.last().into_iter().for_each(|&last| compare(known, survey, share, start, at(Place::End, last)));
        return Some(());
    }
    for (count, &node) in nodes.iter().enumerate() {
        let invocations =
            nodes[..=count].iter().rev().take(4 * EARLIER_READINGS).map(|&own| at(Place::Time(own, Side::Before), own));
        for from in invocations.chain([start]) {
            compare(known, survey, share, from, at(Place::Time(node, Side::After), node));
        }
        known.allowance.spend(1)?;
        if !known.refutations.is_empty() {
            break;
        }
    }
    Some(())
}

/// Puts each operation before the lowest of those that leave the tally higher. Transitivity does the rest.
fn order_by_height<'a>(known: &mut Known<'_, 'a>, share: &Share<'a>, readings: &[[Reading; 2]]) -> Option<()> {
    let height = |own: &[Reading; 2]| own[1].range[0];
    let mut by_height: Vec<_> = readings.iter().filter(|own| height(own).is_some()).collect();
    by_height.sort_by_key(|own| height(own));
    for [first, _] in readings.iter().filter(|own| own[0].range[1].is_some()) {
        let higher = &by_height[by_height.partition_point(|own| height(own) <= first.range[1])..];
        let others = higher.iter().filter(|second| second[0].place != first.place);
        let lowest = others.clone().find(|own| own[0].range[1].is_some()).and_then(|own| height(own));
        for [second, _] in others.take_while(|own| lowest.is_none() || height(own) <= lowest) {
            known.allowance.spend(10)?;
            let (a, b) = first.place.node().zip(second.place.node())?;
            let rule = |first, second| Rule::Lower { tally: share.tally.clone(), first, second };
            let ids = (known.id(a), known.id(b));
            known.order(a, b, || Inference::new(rule(ids.0, ids.1)).after(first.basis.into_iter().chain(second.basis)));
        }
    }
    Some(())
}
