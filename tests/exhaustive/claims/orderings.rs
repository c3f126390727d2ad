//! Hard edges, cycles, and what bounded staleness forces.

use super::reader::{Claim, Id, Reader};

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    let op = |name| reader.op(claim, name);
    let is_edge = || reader.has_edge(op("first"), op("second"));
    let staleness = reader.case.rules.staleness;
    let is_write_before = |write: Id, read: Id| {
        reader.acts[write].is_ok()
            && !reader.is_read(write)
            && reader.key(write) == reader.key(read)
            && reader.has_edge(write, read)
    };
    Some(match claim.kind() {
        "hinted" => is_edge(),
        "returned-before" => is_edge() && reader.acts[op("first")].returns_before(&reader.acts[op("second")]),
        "same-process" => {
            let (first, second) = (&reader.acts[op("first")], &reader.acts[op("second")]);
            first.returns_before(second) && [first, second].iter().all(|act| act.op.process == claim.count("process"))
        }
        "cycle" => {
            let cycle = reader.ops(claim, "cycle");
            let mut links = cycle.iter().zip(cycle.iter().cycle().skip(1));
            cycle.len() == claim.count("length")
                && cycle.contains(&op("impossible"))
                && cycle.iter().all(|&id| reader.happened(id))
                && (links.clone().all(|(&a, &b)| reader.states_edge(a, b))
                    || links.all(|(&a, &b)| reader.precedes(a, b)))
        }
        "staleness" => claim.count("states") == staleness,
        "too-old-to-miss" => {
            let (first, read, writes) = (op("first"), op("second"), reader.ops(claim, "writes"));
            let is_missed = |write| write != first && (reader.precedes(first, write) || reader.precedes(read, write));
            let is_counted = is_write_before(first, read) && reader.states_edge(first, read);
            claim.count("slack") + 1 == staleness
                && writes.windows(2).all(|pair| pair[0] != pair[1])
                && writes
                    .iter()
                    .all(|&write| is_write_before(write, read) && reader.states_edge(write, read) && is_missed(write))
                && writes.len() + usize::from(is_counted) >= staleness
        }
        "too-many-to-miss" => {
            let (first, read) = (op("first"), op("second"));
            let between =
                reader.on_key(reader.key(read)).filter(|&id| is_write_before(id, read) && reader.has_edge(first, id));
            claim.count("slack") + 1 == staleness
                && is_write_before(first, read)
                && between.count() == claim.count("count")
                && claim.count("count") + 1 >= staleness
        }
        _ => return None,
    })
}
