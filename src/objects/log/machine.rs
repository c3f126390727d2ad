//! The log as the search runs it.
//!
//! An entry never changes, so the required reads fix what must be appended at each index that they saw.
//! With every append held to that, the log's length is all the state there is.

use super::model::{Action, Log};
use crate::edn::Value;
use crate::history::Op;
use crate::model::{Compiled, Fate, Machine, Model, Rise, Role, Structure, ValueNumbers};

#[derive(Clone, Copy)]
enum Step {
    /// `only_at` is the index that no other operation can fill.
    Append { entry: u32, only_at: Option<u32> },
    /// A read that holds while the length is in this range.
    Read { from: u32, to: u32 },
}

const NEVER_HOLDS: Step = Step::Read { from: 1, to: 0 };
const UNSEEN: u32 = 0;

pub(super) fn compile(log: &Log, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let actions: Vec<Action> = ops.iter().map(|&op| log.action(op).ok()).collect::<Option<_>>()?;
    let appended =
        || actions.iter().filter_map(|action| if let Action::Append(entry) = action { Some(entry) } else { None });
    if appended().chain(&log.initial).any(Value::is_nil) {
        // Then a read of nil does not mean that the log ends there.
        return None;
    }
    let mut numbers = ValueNumbers::new(ops.len());
    let mut expected = vec![UNSEEN; log.initial.len() + appended().count()];
    let mut steps = vec![Step::Read { from: 0, to: u32::MAX }; ops.len()];
    for (step, action) in steps.iter_mut().zip(&actions) {
        let Action::Read(index, seen) = action else { continue };
        *step = match (log.initial.get(*index), expected.get_mut(*index)) {
            _ if seen.is_nil() => Step::Read { from: 0, to: u32::try_from(*index).unwrap_or(u32::MAX) },
            (Some(entry), _) if entry == seen => continue,
            (None, Some(entry)) if *entry == UNSEEN || *entry == numbers.find(seen) => {
                *entry = numbers.number(seen);
                Step::Read { from: *index as u32 + 1, to: u32::MAX }
            }
            _ => NEVER_HOLDS,
        };
    }

    let mut seen_at = vec![None; numbers.count() as usize];
    (0..)
        .zip(&expected)
        .filter(|&(_, &entry)| entry != UNSEEN)
        .for_each(|(index, &entry)| seen_at[entry as usize] = Some(index));
    let mut appends = vec![0u32; numbers.count() as usize];
    appended().for_each(|entry| appends[numbers.find(entry) as usize] += 1);
    let mut roles = vec![Role::READ; ops.len()];
    for (index, action) in actions.iter().enumerate() {
        let Action::Append(entry) = action else { continue };
        let entry = numbers.find(entry);
        let only_at = seen_at[entry as usize].filter(|_| appends[entry as usize] == 1);
        steps[index] = Step::Append { entry, only_at };
        roles[index] = match only_at {
            // Nothing else can be appended there, and the ceilings hold it back for the reads that found the end.
            Some(_) => Role { class: entry, eager: true, fate: Fate::Needed },
            None => Role::write(entry, Fate::Open),
        };
    }
    let ceiling = |step: &Step| match *step {
        Step::Read { from: 0, to } if to != u32::MAX => Some(to.into()),
        _ => None,
    };
    let structure = Structure::Rising { ceilings: steps.iter().map(ceiling).collect() };
    Some(Compiled {
        machine: Box::new(Lengths { steps, expected }),
        initial: log.initial.len() as u32,
        roles,
        structure,
    })
}

struct Lengths {
    steps: Vec<Step>,
    /// The entry that reads found at each index.
    expected: Vec<u32>,
}

impl Machine for Lengths {
    fn step(&mut self, length: u32, op: u32) -> Option<u32> {
        match self.steps[op as usize] {
            Step::Read { from, to } => (from..=to).contains(&length).then_some(length),
            Step::Append { only_at: Some(index), .. } => (index == length).then_some(length + 1),
            Step::Append { entry, .. } => {
                [UNSEEN, entry].contains(self.expected.get(length as usize)?).then_some(length + 1)
            }
        }
    }

    fn rise(&self, op: u32, start: u32) -> Option<Rise> {
        let above = |length: u32| i64::from(length) - i64::from(start);
        Some(match self.steps[op as usize] {
            Step::Read { from, to } => {
                Rise { amount: 0, from: Some(above(from)), to: (to != u32::MAX).then(|| above(to)) }
            }
            Step::Append { only_at, .. } => {
                Rise { amount: 1, from: only_at.map(above), to: only_at.map(|at| above(at + 1)) }
            }
        })
    }

    fn height(&self, length: u32) -> i64 {
        length.into()
    }
}
