//! Faults, each injected at the last place where it is sure to have its stated effect on the verdict.

use crate::config::Bug;
use crate::schedule::{Id, Kind, Operation, Run};
use crate::systems::Record;
use crate::systems::epaxos::Command;

/// Changes the order of execution; `None` if the bug fits nowhere. EPaxos's bugs strike after commit, so its hints
/// still describe the order that should have been executed.
pub(crate) fn inject(bug: Bug, run: &mut Run, record: &mut Record) -> Option<()> {
    match (bug, record) {
        (Bug::StaleRead, _) => read_overwritten_value(run).map(drop),
        // It changes a reply, and not the order.
        (Bug::DoubleGrant, _) => Some(()),
        (Bug::Retry, _) => apply_twice(run),
        (Bug::CycleBreaking, Record::Commands(commands)) => break_cycle_both_ways(run, commands),
        (Bug::MissedDependency, Record::Commands(commands)) => miss_dependency(run, commands),
        (Bug::BlindWrite, Record::Commands(commands)) => write_blindly(run, commands),
        _ => None,
    }
}

/// Makes a read see an old write, though a newer one began after that and returned before the read.
/// Returns the old write and the newer one.
fn read_overwritten_value(run: &mut Run) -> Option<(Id, Id)> {
    let write_before = |place: usize| {
        let later = &run.operations[run.order[place]];
        run.order[..place].iter().rposition(|&id| {
            let write = &run.operations[id];
            write.kind == Kind::Write && write.key == later.key && write.returns_before(later)
        })
    };
    let (read, _) = last_match(run, [Kind::Read], |_, _| true)?;
    let newer = write_before(read)?;
    let old = write_before(newer)?;
    let writes = (run.order[old], run.order[newer]);
    run.operations[writes.0].distinct = true;
    run.operations[writes.1].distinct = true;
    run.order[old + 1..=read].rotate_right(1);
    Some(writes)
}

/// A write is committed again after a read saw it, and reports only that later instance.
fn apply_twice(run: &mut Run) -> Option<()> {
    let (place, [write, _]) =
        last_match(run, [Kind::Write, Kind::Read], |_, [write, read]| read.effect < write.completed)?;
    run.order.insert(place + 2, write);
    Some(())
}

/// Two writes in a cycle have one sequence number, and two later reads on different replicas each see another last.
fn break_cycle_both_ways(run: &mut Run, commands: &[Command]) -> Option<()> {
    let kinds = [Kind::Write, Kind::Write, Kind::Read, Kind::Read];
    let (place, _) = last_match(run, kinds, |ids, [_, second, read, _]| {
        let [first_write, second_write, first_read, second_read] = ids.map(|id| &commands[id]);
        first_write.seq == second_write.seq
            && [first_write, second_write]
                .iter()
                .all(|write| write.surely_precedes(first_read) && write.surely_precedes(second_read))
            && first_read.replica != second_read.replica
            && !second.returns_before(read)
    })?;
    run.order.swap(place + 1, place + 2);
    Some(())
}

/// A read is executed before the second of two writes that it depends on.
fn miss_dependency(run: &mut Run, commands: &[Command]) -> Option<()> {
    let (place, _) = last_match(run, [Kind::Write, Kind::Write, Kind::Read], |ids, [_, missed, read]| {
        ids.map(|id| commands[id]).is_sorted_by(Command::surely_precedes) && !missed.returns_before(read)
    })?;
    run.order.swap(place + 1, place + 2);
    Some(())
}

/// A write does not depend on an older one, so the reader's replica is free to apply the older one last.
fn write_blindly(run: &mut Run, commands: &mut [Command]) -> Option<()> {
    let (old, newer) = read_overwritten_value(run)?;
    let Command { replica, instance, .. } = commands[old];
    commands[newer].deps[replica] = instance - 1;
    Some(())
}

/// The last stretch of the order, short of its final twentieth, whose operations have these kinds and one key, all
/// return, and fit. Gives its first place and its operations.
fn last_match<const N: usize>(
    run: &Run,
    kinds: [Kind; N],
    fits: impl Fn([Id; N], [&Operation; N]) -> bool,
) -> Option<(usize, [Id; N])> {
    run.order[..run.order.len() * 19 / 20].windows(N).enumerate().rev().find_map(|(place, ids)| {
        let ids: [Id; N] = ids.try_into().ok()?;
        let operations = ids.map(|id| &run.operations[id]);
        let alike = operations.iter().all(|operation| !operation.crashed && operation.key == operations[0].key);
        (alike && operations.map(|operation| operation.kind) == kinds && fits(ids, operations)).then_some((place, ids))
    })
}
