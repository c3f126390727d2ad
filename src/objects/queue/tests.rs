//! The searches against one that tries every order, on many more and denser histories than whole checks can afford.

use std::collections::VecDeque;

use fastrand::Rng;
use hashbrown::{HashMap, HashSet};

use super::call::Call;
use super::numbered::QueueOp::{self, Dequeue, DequeueAny, Enqueue, FindEmpty};
use super::{forced, repeated};
use crate::error::Cause;
use crate::history::{Member, NEVER};
use crate::limits::Budget;
use crate::search::{Finding, Progress, Turn};

#[derive(Debug)]
struct Case {
    calls: Vec<Call>,
    is_fifo: bool,
    in_real_time: bool,
}

const ELEMENTS: usize = 64;

impl Case {
    /// A run of a queue that now and then loses a write. With no `values`, elements are unique.
    fn new(seed: u64, length: usize, values: u32, in_real_time: bool) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (is_fifo, clients, crashes) = (rng.bool(), rng.usize(2..=6), [0.0, 0.1, 0.3][rng.usize(..3)]);
        let (mut calls, mut line, mut open) = (Vec::<Call>::new(), VecDeque::new(), vec![None; clients]);
        let (initial, mut processes) = (rng.usize(..8).saturating_sub(5), (0..clients as u32).collect::<Vec<_>>());
        for time in (0..).step_by(2) {
            let client = rng.usize(..clients);
            let element = if values == 0 { calls.len() as u32 + 1 } else { rng.u32(1..=values) };
            let call = Call {
                member: Some(Member { id: calls.len() as u32, required: true }),
                kind: Enqueue(element),
                invoked: time,
                returned: NEVER,
                process: processes[client],
                is_leak: false,
            };
            match open[client].take() {
                _ if calls.len() < initial => {
                    line.push_back(element);
                    calls.push(Call { returned: time + 1, process: Call::FIRST_PROCESS, ..call });
                }
                None if calls.len() < length => {
                    open[client] = Some((calls.len(), false));
                    calls.push(if rng.bool() { call } else { Call { kind: DequeueAny, ..call } });
                }
                None if open.iter().all(Option::is_none) => break,
                None => {}
                Some((at, false)) => {
                    let mut after = line.clone();
                    if let Enqueue(element) = calls[at].kind {
                        after.push_back(element);
                    } else {
                        let place = if is_fifo { 0 } else { rng.usize(..line.len().max(1)) };
                        calls[at].kind = after.remove(place).map_or(FindEmpty, Dequeue);
                    }
                    line = if rng.usize(..8) == 0 { line } else { after };
                    open[client] = Some((at, true));
                }
                Some((at, true)) if rng.f64() >= crashes => calls[at].returned = time,
                Some((at, true)) => {
                    processes[client] += if rng.bool() { clients as u32 } else { 0 };
                    if !matches!(calls[at].kind, Enqueue(_)) {
                        calls[at] = Call { kind: DequeueAny, is_leak: rng.usize(..10) == 0, ..calls[at] };
                    }
                }
            }
        }
        let kinds: Vec<QueueOp> = calls.iter().map(|call| call.kind).collect();
        for call in &mut calls {
            if matches!(call.kind, Enqueue(element) if !kinds.contains(&Dequeue(element))) {
                call.kind = Enqueue(QueueOp::UNSEEN);
            }
        }
        Self { calls, is_fifo, in_real_time }
    }

    fn is_before(&self, a: usize, b: usize) -> bool {
        let (a, b) = (&self.calls[a], &self.calls[b]);
        a.returned < b.invoked && (self.in_real_time || a.process == b.process || a.process == Call::FIRST_PROCESS)
    }

    /// The lines that the call can leave. `None` is a leak at work.
    fn steps(&self, line: &[u32], kind: Option<QueueOp>) -> Vec<Vec<u32>> {
        let reach = if self.is_fifo { line.len().min(1) } else { line.len() };
        let without = |at: usize| [&line[..at], &line[at + 1..]].concat();
        let mut lines = match kind {
            Some(Enqueue(element)) => vec![[line, &[element]].concat()],
            Some(Dequeue(element)) => (0..reach).filter(|&at| line[at] == element).map(without).collect(),
            Some(FindEmpty) => Vec::from_iter(line.is_empty().then(Vec::new)),
            Some(DequeueAny) | None => (0..reach).map(without).collect(),
        };
        lines.iter_mut().filter(|_| !self.is_fifo).for_each(|line| line.sort_unstable());
        lines
    }

    /// Whether there is a valid order; if one is given, whether that is.
    fn is_valid(&self, order: Option<&[u32]>) -> bool {
        let all = 0..self.calls.len();
        let mask = |test: &dyn Fn(usize) -> bool| all.clone().filter(|&at| test(at)).map(|at| 1u64 << at).sum::<u64>();
        let before: Vec<u64> = all.clone().map(|b| mask(&|a| self.is_before(a, b))).collect();
        let (required, leaks) = (mask(&|at| self.calls[at].is_required()), mask(&|at| self.calls[at].is_leak));
        let (mut pending, mut seen) = (vec![(0u64, Vec::new())], HashSet::new());
        while let Some((placed, line)) = pending.pop() {
            let next = order.map(|order| order.get(placed.count_ones() as usize).map(|&call| call as usize));
            if required & !placed == 0 && next.flatten().is_none() {
                return true;
            }
            let mut states = Vec::new();
            if placed & leaks != 0 {
                states.extend(self.steps(&line, None).into_iter().map(|line| (placed, line)));
            }
            for at in all.clone().rev().filter(|&at| placed >> at & 1 == 0 && before[at] & !placed == 0) {
                let Call { kind, is_leak, .. } = self.calls[at];
                if next.is_none_or(|next| next == Some(at)) {
                    let lines = if is_leak { vec![line.clone()] } else { self.steps(&line, Some(kind)) };
                    states.extend(lines.into_iter().map(|line| (placed | 1 << at, line)));
                }
            }
            pending.extend(states.into_iter().filter(|state| seen.insert(state.clone())));
        }
        false
    }

    /// The search's verdict, which must be right.
    fn verdict(&self, mut take_turn: impl FnMut(&mut Turn) -> Result<Progress<Finding>, Cause>) -> Option<bool> {
        match take_turn(&mut Turn::lasting(100_000)).unwrap() {
            Progress::Found(Finding::Valid(order) | Finding::Guess(order)) => {
                let order: Vec<u32> = order.iter().map(|member| member.id).collect();
                assert!(self.is_valid(Some(&order)), "{order:?} is no order of {self:#?}");
                Some(true)
            }
            Progress::Found(Finding::Invalid(_)) => {
                assert!(!self.is_valid(None), "wrongly refutes {self:#?}");
                Some(false)
            }
            Progress::Paused | Progress::GaveUp => None,
        }
    }
}

/// Tries the cases, and requires each of the verdicts often.
fn try_cases(count: u64, wanted: &[bool], verdict: impl Fn(u64) -> Option<bool>) {
    let count = count * std::env::var("PINE_CASES").map_or(1, |factor| factor.parse().unwrap());
    let mut verdicts = HashMap::<_, u64>::new();
    (0..count).for_each(|seed| *verdicts.entry(verdict(seed)).or_default() += 1);
    println!("{verdicts:?}");
    assert!(wanted.iter().all(|&wanted| verdicts[&Some(wanted)] > count / 10), "{verdicts:?}");
}

#[test]
fn the_linearizable_searches_decide_every_history() {
    try_cases(1000, &[true, false], |seed| {
        let case = Case::new(seed, 16, [1, 2, 2, 3, 0][seed as usize % 5], true);
        let verdict = case.verdict(repeated::search(case.calls.clone(), ELEMENTS, case.is_fifo, &Budget::unlimited()));
        assert!(verdict.is_some(), "leaves {case:#?}");
        verdict
    });
}

#[test]
fn the_forced_order_decides_unique_elements_without_crashed_dequeues_and_is_never_wrong() {
    try_cases(600, &[true, false], |seed| {
        let values = [0, 0, 6][seed as usize % 3];
        let case = Case::new(seed, 11, values, false);
        let edges = forced::Edges::none(case.calls.len());
        let budget = Budget::unlimited();
        let mut search = forced::ForcedQueue::new(case.calls.clone(), edges, ELEMENTS, case.is_fifo, &budget).unwrap();
        let verdict = case.verdict(|turn| search.take_turn(turn, &budget));
        assert!(
            verdict.is_some() || values > 0 || case.calls.iter().any(|call| call.kind == DequeueAny),
            "leaves {case:#?}"
        );
        verdict
    });
}
