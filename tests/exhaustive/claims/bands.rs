//! Writes that must lie between two heights of a counter or a log. A read stands here at its own place in the order.

use super::reader::{Claim, Id, Reader};
use super::sums::{shown, tally, weight};
use crate::data::Data;

fn amount(reader: &Reader<'_>, claim: Claim<'_>, id: Id) -> i64 {
    weight(reader, tally(reader, claim).0[0], &[], id)
}

fn never_falls(reader: &Reader<'_>, claim: Claim<'_>, key: usize) -> bool {
    reader.on_key(key).all(|id| weight(reader, tally(reader, claim).0[1], &[], id) == 0)
}

/// Whether the operation's own result, or a claim on its place, shows what an `at-least` or `at-most` claim says.
fn shows(reader: &Reader<'_>, claim: Claim<'_>, id: Id) -> bool {
    let [least, most] = shown(reader, claim, id);
    if claim.kind() == "at-least" {
        return least.is_some_and(|least| least + amount(reader, claim, id) >= claim.number("bound"));
    }
    let largest = reader.on_key(reader.key(id)).map(|write| amount(reader, claim, write)).max().unwrap_or(0);
    let slack = if reader.is_read(id) { reader.case.rules.staleness - 1 } else { 0 };
    let is_told = slack == 0 || (slack, largest) == (claim.count("slack"), claim.number("largest"));
    is_told && most.is_some_and(|most| most + slack as i64 * largest <= claim.number("bound"))
}

fn is_bounded(reader: &Reader<'_>, claim: Claim<'_>, id: Id) -> bool {
    let is_relayed = |other: Id| match claim.kind() {
        "at-least" => reader.states_edge(other, id),
        _ => reader.states_edge(id, other),
    };
    let by_another = || reader.on_key(reader.key(id)).any(|other| is_relayed(other) && shows(reader, claim, other));
    shows(reader, claim, id) || reader.acts[id].is_ok() && by_another()
}

/// A `within-band` claim counts the writes that keep both bounds, and an `outside-band` one those that keep neither.
fn is_counted_right(reader: &Reader<'_>, claim: Claim<'_>) -> bool {
    let [lows, highs, placed] = ["lows", "highs", "placed"].map(|name| reader.ops(claim, name));
    let (low, high, start) = (claim.number("low"), claim.number("high"), tally(reader, claim).1);
    let key = reader.key(*lows.iter().chain(&highs).next().unwrap());
    let is_told = |kind, ops: &[Id], bound| {
        ops.is_empty() || reader.told(kind).any(|told| reader.ops(told, "ops") == ops && told.number("bound") == bound)
    };
    let by_edges = |id: Id| {
        let is_above = lows.is_empty() || lows.iter().any(|&low| reader.has_edge(low, id));
        [is_above, highs.iter().any(|&high| reader.has_edge(id, high))]
    };
    let by_place = |id: Id| {
        let [least, most] = shown(reader, claim, id);
        [least.is_some_and(|least| least >= low), most.is_some_and(|most| most + amount(reader, claim, id) <= high)]
    };
    let is_within = claim.kind() == "within-band";
    let is_counted = |&id: &Id| match is_within {
        true => reader.acts[id].is_ok() && by_edges(id) == [true; 2] || placed.contains(&id),
        false => by_edges(id) == [false; 2] && !placed.contains(&id),
    };
    let is_placed = |&id: &Id| if is_within { by_place(id) == [true; 2] } else { by_place(id) != [false; 2] };
    let amounts = reader.on_key(key).filter(is_counted).map(|id| amount(reader, claim, id));
    let amounts: Vec<_> = amounts.filter(|&amount| amount > 0).collect();
    let is_said =
        |&id: &Id| !is_counted(&id) || amount(reader, claim, id) == 0 || reader.ops(claim, "selves").contains(&id);
    never_falls(reader, claim, key)
        && (is_within || lows.iter().chain(&highs).all(is_said) && reader.ops(claim, "selves").iter().all(is_counted))
        && lows.iter().chain(&highs).all(|&id| reader.key(id) == key)
        && placed.iter().all(is_placed)
        && (!lows.is_empty() || is_within && low <= start)
        && (is_within || start <= high)
        && is_told("at-least", &lows, low)
        && is_told("at-most", &highs, high)
        && (amounts.len(), amounts.iter().sum()) == (claim.count("count"), claim.number("total"))
}

fn is_summed_up(reader: &Reader<'_>, kind: &str, claim: Claim<'_>) -> bool {
    let terms = |claim: Claim<'_>| ["count", "total", "low", "high"].map(|name| claim.number(name));
    reader.told(kind).any(|told| terms(told) == terms(claim))
}

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    Some(match claim.kind() {
        "only-append" => {
            let (append, read) = (reader.op(claim, "append"), &reader.acts[reader.op(claim, "read")]);
            let (index, entry) = (read.value.at(0), read.value.at(1));
            let gives_it = |&id: &Id| reader.acts[id].f == "append" && reader.acts[id].value == *entry;
            read.is_ok()
                && *entry != Data::Nil
                && claim.data("index").as_ref() == Some(index)
                && claim.count("index") >= reader.initial().items().len()
                && reader.on_key(read.op.key).filter(gives_it).eq([append])
        }
        "at-least" | "at-most" => reader.ops(claim, "ops").into_iter().all(|id| is_bounded(reader, claim, id)),
        "within-band" | "outside-band" => is_counted_right(reader, claim),
        "no-room" => {
            is_summed_up(reader, "within-band", claim)
                && claim.count("count") > 0
                && claim.number("total") > claim.number("high") - claim.number("low")
        }
        "unfilled" => {
            is_summed_up(reader, "outside-band", claim)
                && claim.number("total") < claim.number("low") - claim.number("high")
        }
        "would-fall" => {
            let bounded = |kind, bound| {
                let told = reader.told(kind).filter(move |told| told.number("bound") == claim.number(bound));
                told.flat_map(|told| reader.ops(told, "ops"))
            };
            let is_linked = |low| {
                let is_later = |high| reader.key(high) == reader.key(low) && reader.states_edge(low, high);
                never_falls(reader, claim, reader.key(low)) && bounded("at-most", "high").any(is_later)
            };
            claim.number("low") > claim.number("high") && bounded("at-least", "low").any(is_linked)
        }
        _ => return None,
    })
}
