//! Reads served by replicas that lag behind the leader.

use fastrand::Rng;

use crate::config::{Config, System};
use crate::schedule::{Operation, Run};

/// Moves each read back past a few writes, but never behind what its client has already seen.
pub(crate) fn delay_reads(config: &Config, run: &mut Run, rng: &mut Rng) {
    let lag = config.lag();
    if lag == 0 {
        return;
    }
    // Gryff reads from a quorum, which has every write that returned.
    let may_miss = |write: &Operation, read: &Operation| {
        config.system != Some(System::Gryff) || write.key != read.key || !write.returns_before(read)
    };
    let mut writes: Vec<&Operation> = Vec::new();
    let mut seen_by_client = vec![0; config.clients.get()];
    let mut writes_seen = vec![0; run.operations.len()];
    for (id, operation) in run.in_order() {
        let missed = if operation.is_read() {
            let unseen = &writes[seen_by_client[operation.client]..];
            unseen.iter().rev().take(rng.usize(..=lag)).take_while(|write| may_miss(write, operation)).count()
        } else {
            writes.push(operation);
            0
        };
        writes_seen[id] = writes.len() - missed;
        seen_by_client[operation.client] = writes_seen[id];
    }
    // Stable, so a write stays ahead of the reads that see it, and a client's reads stay in order.
    run.order.sort_by_key(|&id| writes_seen[id]);
}
