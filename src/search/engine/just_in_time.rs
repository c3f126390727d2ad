//! Far fewer moves for one register whose only edges are real time's.
//!
//! A *block* is a blind write with the reads and cas operations that follow it. A block without a cas can go just before
//! any other blind write without changing what anything else sees. So the search need not guess in advance:
//!
//! ```text
//!   write 1    |------------------------|      nothing forces it until its completion,
//!   read 1       |------------------|          or this one's;
//!   write 2        |----|                      placed when it returns. The first two are now *covered*,
//!   read 2                 |----|              and can be *hidden* just before it whenever they fall due
//! ```
//!
//! Take any valid way on from a point, and the ready operation x that returns first. All that precedes x is ready too.
//! If the first block has no cas and does not hold x, a blind write follows it and will cover it, so it can wait.
//! What is left to try is therefore: x's own block, placed or hidden; a cas; and a write that a ready cas needs.
//! Of equal writes the one that returns first serves, since placing it covers the rest.

use super::demand::tier;
use super::moves::{Move, Moves};
use super::order_prefix::OrderPrefix;
use super::problem::Problem;
use crate::history::NEVER;
use crate::model::ANY;
use crate::order::Dag;

const CAS: u8 = 1;
const URGENT: u8 = 2;
const FOR_A_CAS: u8 = 3;

/// A value that only other operations than the urgent one want counts as this far away.
const FOR_ANOTHER: u32 = 32;

pub(super) fn applies(problem: &Problem<'_>, dag: &Dag) -> bool {
    problem.is_plain_register() && problem.has_one_key() && problem.spec.in_real_time() && !dag.has_hint_edges()
}

/// Lists the moves that spend nothing.
pub(super) fn list_required(point: &mut OrderPrefix<'_, '_>, moves: &mut Moves) {
    let problem = point.problem;
    let Some(urgent) = point.most_urgent() else { return };
    let (state, urgent_value) = (point.states[0], block_value(point, urgent));

    moves.first_of_class.clear();
    want_for_required_cas(point, moves);
    let mut first_covered = (NEVER, NEVER);
    for &op in &point.frontier.ready {
        let node = problem.node(op);
        let (is_blind, gives) = (node.access.is_blind(), node.access.gives);
        if node.access.is_cas() && node.access.needs == state
            || is_blind && (gives == urgent_value || moves.wanted_by_cas.get(gives).is_some())
        {
            moves.first_of_class.offer(node.class, node.returned, op);
            if is_blind && gives == urgent_value && node.invoked < point.cover.until {
                first_covered = first_covered.min((node.returned, op));
            }
        }
    }
    for (returned, op) in moves.first_of_class.entries() {
        moves.list.push(match problem.node(op).access {
            cas if cas.is_cas() => Move::required(CAS, returned, op),
            write if write.gives == urgent_value => Move::required(URGENT, 0, op),
            _ => Move::required(FOR_A_CAS, returned, op),
        });
    }
    if first_covered.1 != NEVER && can_hide(point, urgent) {
        moves.list.push(Move::required(URGENT, 0, first_covered.1).hidden());
    }
    if !moves.list.is_empty()
        && !moves.list.iter().any(|next| next.tier == URGENT)
        && is_out_of_reach(point, moves, urgent)
    {
        moves.list.clear();
    }
}

/// Lists the optional operations, and the required writes that only an optional cas has a use for.
pub(super) fn list_late(point: &mut OrderPrefix<'_, '_>, moves: &mut Moves) {
    let problem = point.problem;
    let Some(urgent) = point.most_urgent() else { return };
    if is_out_of_reach(point, moves, urgent) {
        return;
    }
    let (needs, due) = (problem.node(urgent).access.needs, problem.node(urgent).returned);
    want_for_required_cas(point, moves);
    let listed_already = moves.wanted_by_cas.keys.len();
    moves.want(needs, 0, due);
    moves.spread_wants(point, 0);
    let for_the_urgent = moves.wanted.keys.len();
    for node in point.frontier.ready.iter().map(|&op| problem.node(op)) {
        moves.want(node.access.needs, FOR_ANOTHER, node.returned);
    }
    moves.spread_wants(point, for_the_urgent);
    moves.list_optional_sources(point, |moves, value| value == needs || moves.wanted_by_cas.get(value).is_some());

    moves.first_of_class.clear();
    for (&op, node) in
        point.frontier.ready.iter().map(|op| (op, problem.node(*op))).filter(|(_, node)| node.access.is_blind())
    {
        if moves.wanted_by_cas.keys[listed_already..].contains(&node.access.gives)
            && node.access.gives != block_value(point, urgent)
        {
            moves.first_of_class.offer(node.class, node.returned, op);
        }
    }
    for (returned, op) in moves.first_of_class.entries() {
        let distance = moves.wanted_by_cas.get(problem.node(op).access.gives).map_or(0, |(distance, _)| distance);
        moves.list.push(Move::late(tier(distance, false), returned, op));
    }

    if needs != ANY && can_hide(point, urgent) {
        for &class in point.frontier.pool.giving(needs) {
            if point.frontier.pool.classes[class as usize].access.is_blind()
                && let Some(op) = point
                    .frontier
                    .pool
                    .next_if(class, &mut point.shortages, |op| problem.node(op).invoked < point.cover.until)
            {
                moves.list.push(Move::late(tier(0, true), due, op).hidden());
            }
        }
    }
}

/// The value that the operation's block must hold first.
fn block_value(point: &OrderPrefix<'_, '_>, op: u32) -> u32 {
    let access = point.problem.node(op).access;
    if access.is_blind() { access.gives } else { access.needs }
}

fn can_hide(point: &OrderPrefix<'_, '_>, op: u32) -> bool {
    let node = point.problem.node(op);
    node.invoked < point.cover.until && !node.access.is_cas()
}

fn want_for_required_cas(point: &OrderPrefix<'_, '_>, moves: &mut Moves) {
    moves.clear_wants();
    for node in point.frontier.ready.iter().map(|&op| point.problem.node(op)).filter(|node| node.access.is_cas()) {
        moves.wanted_by_cas.offer(node.access.needs, FOR_ANOTHER, node.returned);
    }
}

/// Nothing more becomes ready until the urgent operation is placed, so the point fails if what is ready now cannot lead
/// to the value that it needs.
fn is_out_of_reach(point: &mut OrderPrefix<'_, '_>, moves: &mut Moves, urgent: u32) -> bool {
    moves.clear_wants();
    moves.want(point.problem.node(urgent).access.needs, 0, 0);
    let pool = &point.frontier.pool;
    let mut done = 0;
    while let Some(&value) = moves.wanted.keys.get(done) {
        done += 1;
        let required =
            point.frontier.ready.iter().map(|&op| point.problem.node(op).access).filter(|access| access.gives == value);
        let optional = pool.giving(value).iter().filter(|&&class| pool.next(class, &mut point.shortages).is_some());
        let mut sources = required.chain(optional.map(|&class| pool.classes[class as usize].access));
        if value == point.states[0]
            || sources.any(|access| {
                moves.want(access.needs, 0, 0);
                access.is_blind()
            })
        {
            return false;
        }
    }
    done > 0
}
