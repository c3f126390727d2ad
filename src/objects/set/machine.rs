//! The set as the search runs it.
//!
//! The set only grows, so the required reads of a valid history are nested, and their sizes cut its growth into stages:
//!
//! ```text
//! reads    #{}      #{a b}      #{a b c}
//! adds       a, b in any order   c          whatever no read saw
//! ```
//!
//! With every add held to its stage, the size alone says which read the set matches.

use super::bits::Bits;
use super::model::{Set, elements};
use crate::history::Op;
use crate::model::{Compiled, Fate, Interner, Machine, Role, Structure, Tries, ValueNumbers};

#[derive(Clone, Copy)]
enum Step {
    /// `repeated` is the element's number if several operations add it.
    Add {
        from_size: u32,
        repeated: Option<u32>,
    },
    AddUnseen,
    Read {
        size: u32,
    },
    Accept,
    Refuse,
}

pub(super) fn compile(set: &Set, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    if ops.iter().any(|op| op.verb() == "remove") {
        return Some(Bits::of(set, ops).compile());
    }
    let mut numbers = ValueNumbers::new(ops.len());
    set.initial.iter().for_each(|element| _ = numbers.number(element));
    let initial_size = numbers.count() - 1;
    let mut steps = vec![Step::Accept; ops.len()];
    let stages = stage_reads(ops, &mut numbers, &mut steps);

    let adds = || {
        (0..ops.len())
            .filter(|&index| ops[index].verb() == "add")
            .map(|index| (index, numbers.find(ops[index].value())))
    };
    let mut add_counts = vec![0u32; numbers.count() as usize];
    adds().for_each(|(_, element)| add_counts[element as usize] += 1);
    let mut roles = vec![Role::READ; ops.len()];
    for (index, element) in adds() {
        let is_repeated = add_counts[element as usize] > 1;
        let (step, fate) = match stages.starts[element as usize] {
            None => (Step::AddUnseen, Fate::Useless),
            Some(_) if element <= initial_size => (Step::Accept, Fate::Useless),
            Some(from_size) if is_repeated => (Step::Add { from_size, repeated: Some(element) }, Fate::Open),
            Some(from_size) => (Step::Add { from_size, repeated: None }, Fate::Needed),
        };
        steps[index] = step;
        // Within its stage and under every ceiling, an add is in all the reads still to come.
        roles[index] = Role { class: element, eager: true, fate };
    }
    let ceilings =
        steps.iter().map(|step| if let Step::Read { size } = *step { Some(size.into()) } else { None }).collect();
    let states = Interner::starting_with((initial_size, 0));
    let machine = Staged { steps, full_size: stages.full_size, states, repeated: Tries::new(numbers.count() as usize) };
    Some(Compiled { machine: Box::new(machine), initial: 0, roles, structure: Structure::Rising { ceilings } })
}

struct Stages {
    /// For each element, the size at which its stage starts; `None` if it is in no stage.
    starts: Vec<Option<u32>>,
    full_size: u32,
}

/// A read that lacks an element of a smaller one is refused everywhere: no order has them both.
fn stage_reads<'h>(ops: &[Op<'h>], numbers: &mut ValueNumbers<'h>, steps: &mut [Step]) -> Stages {
    let mut stages = Stages { starts: vec![Some(0); numbers.count() as usize], full_size: numbers.count() - 1 };
    stages.starts[0] = None;
    let mut last_seen_by = Vec::new();
    let mut reads = Vec::new();
    for (index, op) in ops.iter().enumerate().filter(|(_, op)| op.is_required() && op.verb() == "read") {
        let mut size = 0;
        for element in elements(op.value()) {
            let number = numbers.number(element) as usize;
            last_seen_by.resize(last_seen_by.len().max(number + 1), usize::MAX);
            size += u32::from(std::mem::replace(&mut last_seen_by[number], index) != index);
        }
        reads.push((size, index));
    }
    reads.sort_unstable();
    stages.starts.resize(numbers.count() as usize, None);
    for (size, index) in reads {
        let numbered = elements(ops[index].value()).iter().map(|element| numbers.find(element));
        let mut new: Vec<u32> = numbered.filter(|&element| stages.starts[element as usize].is_none()).collect();
        new.sort_unstable();
        new.dedup();
        // An element with no number is a NaN, which equals nothing.
        if stages.full_size + new.len() as u32 != size || new.first() == Some(&0) {
            steps[index] = Step::Refuse;
            continue;
        }
        new.iter().for_each(|&element| stages.starts[element as usize] = Some(stages.full_size));
        stages.full_size = size;
        steps[index] = Step::Read { size };
    }
    stages
}

struct Staged {
    steps: Vec<Step>,
    /// The size of the largest read.
    full_size: u32,
    /// The size, and which of the elements that are added more than once are in.
    states: Interner<(u32, u32)>,
    repeated: Tries,
}

impl Machine for Staged {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        let (size, present) = *self.states.get(state);
        let next = match self.steps[op as usize] {
            Step::Accept => return Some(state),
            Step::Read { size: seen } if seen == size => return Some(state),
            Step::AddUnseen if size >= self.full_size => (self.full_size + 1, present),
            Step::Add { from_size, repeated } if size >= from_size => match repeated {
                Some(element) if self.repeated.get(present, element) == 1 => return Some(state),
                Some(element) => (size + 1, self.repeated.set(present, element, 1)),
                None => (size + 1, present),
            },
            _ => return None,
        };
        Some(self.states.number(next))
    }

    fn bytes(&self) -> usize {
        self.states.bytes() + self.repeated.bytes()
    }

    fn height(&self, state: u32) -> i64 {
        self.states.get(state).0.into()
    }
}
