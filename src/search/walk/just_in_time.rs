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
//! Take any valid order that goes on from a configuration, and the ready operation x that returns first. All that precedes x is ready too.
//! If the first block has no cas and does not hold x, a blind write follows it and will cover it, so it can wait.
//! What is left to try is therefore: x's own block, placed or hidden; a cas; and a write that a ready cas needs.
//! Of equal writes the one that returns first serves, since placing it covers the rest.

use super::configuration::Configuration;
use super::demand::tier;
use super::moves::{Move, Moves};
use crate::history::NEVER;
use crate::model::ANY;
use crate::order::Dag;
use crate::search::problem::Problem;

const CAS: u8 = 1;
const URGENT: u8 = 2;
const FOR_A_CAS: u8 = 3;

/// A value that only other operations than the urgent one want counts as this far away.
const FOR_ANOTHER: u32 = 32;

pub(super) fn applies(problem: &Problem<'_>, dag: &Dag) -> bool {
    problem.is_plain_register() && problem.has_one_key() && problem.spec.in_real_time() && !dag.has_hint_edges()
}

/// Lists the moves that spend nothing.
pub(super) fn list_required(current: &mut Configuration<'_, '_>, moves: &mut Moves) {
    let problem = current.problem;
    let Some(urgent) = current.most_urgent() else { return };
    let (state, urgent_value) = (current.states[0], block_value(current, urgent));

    moves.first_of_class.clear();
    want_for_required_cas(current, moves);
    let mut first_covered = (NEVER, NEVER);
    for &op in &current.frontier.ready {
        let node = problem.node(op);
        let (is_blind, gives) = (node.access.is_blind(), node.access.gives);
        if node.access.is_cas() && node.access.needs == state
            || is_blind && (gives == urgent_value || moves.wanted_by_cas.get(gives).is_some())
        {
            moves.first_of_class.offer(node.class, node.returned, op);
            if is_blind && gives == urgent_value && node.invoked < current.cover.until {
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
    if first_covered.1 != NEVER && can_hide(current, urgent) {
        moves.list.push(Move::required(URGENT, 0, first_covered.1).hidden());
    }
    if !moves.list.is_empty()
        && !moves.list.iter().any(|next| next.tier == URGENT)
        && is_out_of_reach(current, moves, urgent)
    {
        moves.list.clear();
    }
}

/// Lists the optional operations, and the required writes that only an optional cas has a use for.
pub(super) fn list_late(current: &mut Configuration<'_, '_>, moves: &mut Moves) {
    let problem = current.problem;
    let Some(urgent) = current.most_urgent() else { return };
    if is_out_of_reach(current, moves, urgent) {
        return;
    }
    let (needs, due) = (problem.node(urgent).access.needs, problem.node(urgent).returned);
    want_for_required_cas(current, moves);
    let listed_already = moves.wanted_by_cas.keys.len();
    moves.want(needs, 0, due);
    moves.spread_wants(current, 0);
    let for_the_urgent = moves.wanted.keys.len();
    for node in current.frontier.ready.iter().map(|&op| problem.node(op)) {
        moves.want(node.access.needs, FOR_ANOTHER, node.returned);
    }
    moves.spread_wants(current, for_the_urgent);
    moves.list_optional_sources(current, |moves, value| value == needs || moves.wanted_by_cas.get(value).is_some());

    moves.first_of_class.clear();
    for (&op, node) in
        current.frontier.ready.iter().map(|op| (op, problem.node(*op))).filter(|(_, node)| node.access.is_blind())
    {
        if moves.wanted_by_cas.keys[listed_already..].contains(&node.access.gives)
            && node.access.gives != block_value(current, urgent)
        {
            moves.first_of_class.offer(node.class, node.returned, op);
        }
    }
    for (returned, op) in moves.first_of_class.entries() {
        let distance = moves.wanted_by_cas.get(problem.node(op).access.gives).map_or(0, |(distance, _)| distance);
        moves.list.push(Move::late(tier(distance, false), returned, op));
    }

    if needs != ANY && can_hide(current, urgent) {
        for &class in current.frontier.pool.giving(needs) {
            if current.frontier.pool.classes[class as usize].access.is_blind()
                && let Some(op) = current
                    .frontier
                    .pool
                    .next_if(class, &mut current.shortages, |op| problem.node(op).invoked < current.cover.until)
            {
                moves.list.push(Move::late(tier(0, true), due, op).hidden());
            }
        }
    }
}

/// The value that the operation's block must hold first.
fn block_value(current: &Configuration<'_, '_>, op: u32) -> u32 {
    let access = current.problem.node(op).access;
    if access.is_blind() { access.gives } else { access.needs }
}

fn can_hide(current: &Configuration<'_, '_>, op: u32) -> bool {
    let node = current.problem.node(op);
    node.invoked < current.cover.until && !node.access.is_cas()
}

fn want_for_required_cas(current: &Configuration<'_, '_>, moves: &mut Moves) {
    moves.clear_wants();
    for node in current.frontier.ready.iter().map(|&op| current.problem.node(op)).filter(|node| node.access.is_cas()) {
        moves.wanted_by_cas.offer(node.access.needs, FOR_ANOTHER, node.returned);
    }
}

/// Nothing more becomes ready until the urgent operation is placed, so the configuration fails if what is ready now cannot lead
/// to the value that it needs.
fn is_out_of_reach(current: &mut Configuration<'_, '_>, moves: &mut Moves, urgent: u32) -> bool {
    moves.clear_wants();
    moves.want(current.problem.node(urgent).access.needs, 0, 0);
    let pool = &current.frontier.pool;
    let mut done = 0;
    while let Some(&value) = moves.wanted.keys.get(done) {
        done += 1;
        let required = current
            .frontier
            .ready
            .iter()
            .map(|&op| current.problem.node(op).access)
            .filter(|access| access.gives == value);
        let optional = pool.giving(value).iter().filter(|&&class| pool.next(class, &mut current.shortages).is_some());
        let mut sources = required.chain(optional.map(|&class| pool.classes[class as usize].access));
        if value == current.states[0]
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
