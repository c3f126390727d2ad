//! Tries every order of every subset, on the model's own steps, remembering only exact repeats.

use foldhash::HashSet;

use crate::history::Member;
use crate::model::Acceptance;
use crate::search::Spec;

pub fn is_valid(spec: Spec<'_>, members: &[Member]) -> bool {
    let ops: Vec<_> = members.iter().map(|&member| spec.op(member)).collect();
    let mask =
        |test: &dyn Fn(usize) -> bool| (0..ops.len()).filter(|&at| test(at)).fold(0u64, |mask, at| mask | 1 << at);
    let required = mask(&|at| members[at].required);
    let before: Vec<u64> = ops.iter().map(|&b| mask(&|a| spec.before(ops[a], b))).collect();
    let after: Vec<u64> = ops.iter().map(|&a| mask(&|b| spec.before(a, ops[b]))).collect();
    let kept = if let Acceptance::Stale(states) = spec.acceptance { states } else { 1 };
    let mut model = spec.model.compile_literally(&ops);

    // Each key's last states, newest first.
    let mut pending = vec![(0u64, vec![model.initial; kept * spec.history.keys.len().max(1)])];
    let mut seen = HashSet::default();
    while let Some((placed, states)) = pending.pop() {
        if required & !placed == 0 {
            return true;
        }
        for (at, &op) in ops.iter().enumerate().rev() {
            if placed >> at & 1 == 1 || before[at] & required & !placed != 0 || after[at] & placed != 0 {
                continue;
            }
            let mut next = states.clone();
            let own = &mut next[kept * op.operation().key as usize..][..kept];
            if spec.is_read(op) {
                if !op.is_required() || own.iter().all(|&state| model.machine.step(state, at as u32).is_none()) {
                    continue;
                }
            } else {
                let Some(newest) = model.machine.step(own[0], at as u32) else { continue };
                own.rotate_right(1);
                own[0] = newest;
            }
            if seen.insert((placed | 1 << at, next.clone())) {
                pending.push((placed | 1 << at, next));
            }
        }
    }
    false
}
