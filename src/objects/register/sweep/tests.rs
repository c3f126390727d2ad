//! The sweep by itself against a plain exhaustive search. In the schedule it meets only what `stale_read` lets through.

use fastrand::Rng;
use foldhash::HashSet;

use super::{Swept, find};
use crate::history::{NEVER, Position};
use crate::model::{ANY, Access};
use crate::search::Effort;
use crate::search::problem::{Node, Timeline, by_return};
use crate::search::tests::seeds;

/// Operations with any values, a third of which crash. Chains of crashed cas operations are then common.
fn random_nodes(rng: &mut Rng, values: u32) -> Vec<Node> {
    let (mut nodes, mut open, count) = (Vec::<Node>::new(), Vec::new(), rng.usize(2..18));
    let (clients, crashed_at_first) = (rng.usize(1..5), rng.usize(..7));
    for at in 0.. {
        if nodes.len() < count && (open.is_empty() || open.len() < clients && rng.bool()) {
            let crashes = nodes.len() < crashed_at_first || rng.usize(..5) == 0;
            let (needs, gives) = match rng.usize(usize::from(crashes)..6) {
                0 | 1 => (rng.u32(..values), ANY),
                2 | 3 => (ANY, rng.u32(..values)),
                _ => (rng.u32(..values), rng.u32(..values)),
            };
            let access = Access { needs, gives: if gives == needs { ANY } else { gives } };
            open.extend((!crashes).then_some(nodes.len()));
            nodes.push(Node { invoked: at, returned: NEVER, access, key: 0, local: 0, class: 0, eager: false });
        } else if open.is_empty() {
            break;
        } else {
            nodes[open.swap_remove(rng.usize(..open.len()))].returned = at;
        }
    }
    nodes
}

fn those(nodes: &[Node], test: impl Fn(&Node) -> bool) -> u32 {
    (0..nodes.len()).filter(|&op| test(&nodes[op])).fold(0, |set, op| set | 1 << op)
}

/// The set placed and the value, if the operation can come next.
fn place(nodes: &[Node], (placed, value): (u32, u32), op: usize) -> Option<(u32, u32)> {
    let is_ready = placed >> op & 1 == 0 && those(nodes, |other| other.returned < nodes[op].invoked) & !placed == 0;
    Some((placed | 1 << op, nodes[op].access.step(value).filter(|_| is_ready)?))
}

/// The first completion that no order gets past, or [`NEVER`].
fn first_impossible(nodes: &[Node]) -> Position {
    let (mut pending, mut seen, mut furthest) = (vec![(0, 0)], HashSet::default(), 0);
    while let Some(point) = pending.pop().filter(|_| furthest != NEVER) {
        let unplaced = (0..nodes.len()).filter(|&op| point.0 >> op & 1 == 0);
        furthest = unplaced.clone().map(|op| nodes[op].returned).min().unwrap_or(NEVER).max(furthest);
        pending.extend(unplaced.filter_map(|op| place(nodes, point, op)).filter(|&next| seen.insert(next)));
    }
    furthest
}

#[test]
fn the_sweep_finds_an_order_or_the_first_impossible_completion() {
    let (mut valid, mut invalid, mut backtracked) = (0, 0, 0);
    for seed in seeds(20_000) {
        let mut rng = Rng::with_seed(seed);
        let values = rng.u32(2..6);
        let nodes = random_nodes(&mut rng, values);
        let returns = by_return(nodes.iter().map(|node| node.returned));
        let mut effort = Effort::default();
        match find(Timeline { nodes: &nodes, returns: &returns, values, initial: 0 }, &mut effort) {
            Some(Swept::Order(order)) => {
                let end = order.iter().try_fold((0, 0), |point, &op| place(&nodes, point, op as usize));
                let required = those(&nodes, |node| node.returned != NEVER);
                assert_eq!(end.map(|(placed, _)| placed & required), Some(required), "seed {seed}");
                valid += 1;
            }
            Some(Swept::FailsBy(op)) => {
                assert_eq!(nodes[op as usize].returned, first_impossible(&nodes), "seed {seed}");
                invalid += 1;
            }
            None => {}
        }
        backtracked += usize::from(effort.backtracks > 4);
    }
    assert!(valid > 5000 && invalid > 5000 && backtracked > 1000, "{valid} {invalid} {backtracked}");
}
