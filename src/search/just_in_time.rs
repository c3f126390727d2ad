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

use super::moves::{Move, Moves};
use super::partial_order::PartialOrder;
use super::problem::Problem;
use crate::history::NEVER;
use crate::model::ANY;
use crate::order::Dag;

const CAS: u8 = 1;
const URGENT: u8 = 2;
const FOR_A_CAS: u8 = 3;

pub(super) fn applies(problem: &Problem<'_>, dag: &Dag) -> bool {
    problem.is_plain_register() && problem.has_one_key() && problem.spec.in_real_time() && !dag.has_hint_edges()
}

pub(super) fn list_required(point: &mut PartialOrder<'_, '_>, moves: &mut Moves) {
    let problem = point.problem;
    let Some(urgent) = point.most_urgent() else { return };
    let (access, state) = (problem.node(urgent).access, point.states[0]);
    let urgent_value = if access.is_blind() { access.gives } else { access.needs };

    moves.first_of_class.clear();
    moves.wanted.clear();
    for &op in &point.frontier.ready {
        let node = problem.node(op);
        if node.access.is_cas() {
            moves.wanted.offer(node.access.needs, 0, node.returned);
            moves.first_of_class.offer(node.class, node.returned, op);
        }
    }
    if !point.frontier.pool.live.is_empty() {
        want_for_optional_cas(point, moves);
    }
    let mut first_covered = (NEVER, NEVER);
    for &op in &point.frontier.ready {
        let node = problem.node(op);
        if node.access.is_blind()
            && (node.access.gives == urgent_value || moves.wanted.get(node.access.gives).is_some())
        {
            moves.first_of_class.offer(node.class, node.returned, op);
            if node.access.gives == urgent_value && node.invoked < point.cover.until {
                first_covered = first_covered.min((node.returned, op));
            }
        }
    }

    for (returned, op) in moves.first_of_class.keys.iter().filter_map(|&class| moves.first_of_class.get(class)) {
        match problem.node(op).access {
            cas if cas.is_cas() && cas.needs != state => {}
            cas if cas.is_cas() => moves.list.push(Move::required(CAS, returned, op)),
            write if write.gives == urgent_value => moves.list.push(Move::required(URGENT, 0, op)),
            _ => moves.list.push(Move::required(FOR_A_CAS, returned, op)),
        }
    }
    if first_covered.1 != NEVER && can_hide(point, urgent) {
        moves.list.push(Move::required(URGENT, 0, first_covered.1).hidden());
    }
}

pub(super) fn list_optional(point: &mut PartialOrder<'_, '_>, moves: &mut Moves) {
    let problem = point.problem;
    let Some(urgent) = point.most_urgent() else { return };
    let needs = problem.node(urgent).access.needs;
    moves.wanted.clear();
    for node in point.frontier.ready.iter().map(|&op| problem.node(op)).filter(|node| node.access.is_cas()) {
        moves.wanted.offer(node.access.needs, 0, node.returned);
    }
    want_for_optional_cas(point, moves);
    let starts_a_block = moves.wanted.keys.clone();

    // What the urgent operation needs comes first; any other ready operation's need counts as further away.
    moves.wanted.clear();
    for node in point.frontier.ready.iter().map(|&op| problem.node(op)).filter(|node| node.access.needs != ANY) {
        moves.wanted.offer(node.access.needs, if node.access.needs == needs { 0 } else { 4 }, node.returned);
    }
    if let Some(at) = moves.wanted.keys.iter().position(|&value| value == needs) {
        moves.wanted.keys.swap(0, at);
    }
    moves.list_optional_sources(point, |value| value == needs || starts_a_block.contains(&value));

    if needs != ANY && can_hide(point, urgent) {
        for &class in point.frontier.pool.giving(needs) {
            if point.frontier.pool.classes[class as usize].access.is_blind()
                && let Some(op) = point.frontier.next_optional(class, &mut point.shortages)
                && problem.node(op).invoked < point.cover.until
            {
                moves.list.push(Move::optional(2, problem.node(urgent).returned, op).hidden());
            }
        }
    }
}

fn can_hide(point: &PartialOrder<'_, '_>, op: u32) -> bool {
    let node = point.problem.node(op);
    node.invoked < point.cover.until && !node.access.is_cas()
}

/// Adds what each available optional cas needs, if a ready operation needs its result, directly or through others.
fn want_for_optional_cas(point: &mut PartialOrder<'_, '_>, moves: &mut Moves) {
    let pool = &point.frontier.pool;
    let want_sources_of = |value: u32, moves: &mut Moves, shortages: &mut _| {
        for &class in pool.giving(value) {
            let access = pool.classes[class as usize].access;
            if access.is_cas() && moves.wanted.get(access.needs).is_none() && pool.next(class, shortages).is_some() {
                moves.wanted.offer(access.needs, 1, 0);
            }
        }
    };
    for node in point.frontier.ready.iter().map(|&op| point.problem.node(op)).filter(|node| node.eager) {
        want_sources_of(node.access.needs, moves, &mut point.shortages);
    }
    let mut done = 0;
    while let Some(&value) = moves.wanted.keys.get(done) {
        done += 1;
        want_sources_of(value, moves, &mut point.shortages);
    }
}
