//! The kv model as the search runs it.
//!
//! A string matters only as the start of what some read saw. Those reads are a range of the sorted reads, so a state is
//! a range and a length, and all strings that start no read are one state.
//!
//! Tests mostly append unique strings, so that what a read saw can be built in one way only. Each append on that way is
//! then a cas from one state to the next, any other append is a write of the state that nobody reads, and the key is a
//! register, with all of a register's shortcuts.

use hashbrown::HashMap;

use super::model::{Action, Kv, text};
use crate::edn::Value;
use crate::history::Op;
use crate::model::{ANY, Access, Compiled, Fate, Interner, Machine, Model, Role, Structure, of_accesses};

/// The state of every string that starts no read.
const UNREADABLE: u32 = 0;

/// Looking for the ways to build the reads is given up at this many states for each operation.
const STATES_PER_OPERATION: usize = 8;

pub(super) fn compile(kv: &Kv, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let actions: Vec<Action> = ops.iter().map(|&op| kv.action(op).ok()).collect::<Option<_>>()?;
    let seen = actions.iter().filter_map(|action| if let Action::Get(seen) = action { Some(seen) } else { None });
    let mut reads: Vec<Value> = seen.filter(|seen| seen.as_str().is_some()).cloned().collect();
    reads.sort_unstable_by(|a, b| text(a).cmp(text(b)));
    reads.dedup();

    let mut states = Interner::starting_with(Prefix::default());
    let everything = Prefix { start: 0, end: reads.len(), length: 0 };
    let mut state_of = |text: &str| states.number(everything.extend(text.as_bytes(), &reads));
    let initial = state_of(&kv.initial);
    let mut classes = Interner::new();
    let mut compile_action = |action: Action| match action {
        Action::Put(value) => {
            let state = state_of(text(&value));
            let fate = if state == UNREADABLE { Fate::Useless } else { Fate::Open };
            (Step::Become(state), Role::write(classes.number(Ok(state)), fate))
        }
        Action::Append(value) => (Step::Append(value.clone()), Role::write(classes.number(Err(value)), Fate::Open)),
        Action::Get(seen) => (Step::Expect(seen.as_str().map(&mut state_of)), Role::READ),
        Action::GetAnything => (Step::Accept, Role::READ),
    };
    let (steps, roles) = actions.into_iter().map(&mut compile_action).unzip();
    let mut machine = Prefixes { steps, reads, states };
    Some(match machine.as_register(initial) {
        Some((accesses, initial, values)) => of_accesses(accesses, initial, values, ops, false),
        None => Compiled { machine: Box::new(machine), initial, roles, structure: Structure::Opaque },
    })
}

/// The reads from `start` to `end` all begin with the state's string, which has `length` bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Prefix {
    start: usize,
    end: usize,
    length: usize,
}

impl Prefix {
    fn rest(self, read: &Value) -> &[u8] {
        &text(read).as_bytes()[self.length..]
    }

    fn extend(self, suffix: &[u8], reads: &[Value]) -> Self {
        let range = &reads[self.start..self.end];
        let skipped = range.partition_point(|read| self.rest(read) < suffix);
        let start = self.start + skipped;
        match range[skipped..].partition_point(|read| self.rest(read).starts_with(suffix)) {
            0 => Self::default(),
            count => Self { start, end: start + count, length: self.length + suffix.len() },
        }
    }
}

enum Step {
    Become(u32),
    Append(Value),
    /// `None` for a value that is no string.
    Expect(Option<u32>),
    Accept,
}

struct Prefixes {
    steps: Vec<Step>,
    reads: Vec<Value>,
    states: Interner<Prefix>,
}

/// How a state can be reached.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Put,
    Append { from: u32, op: usize },
    Several,
}

impl Prefixes {
    /// The accesses, the initial value and the number of values, if each read can be built in at most one way.
    fn as_register(&mut self, initial: u32) -> Option<(Vec<Access>, u32, u32)> {
        let sources = self.sources(initial)?;
        let never_held = self.states.len() as u32;
        let mut is_on_the_way = vec![false; self.states.len()];
        let mut accesses = vec![Access { needs: ANY, gives: UNREADABLE }; self.steps.len()];
        for step in &self.steps {
            let Step::Expect(Some(mut state)) = *step else { continue };
            while !std::mem::replace(&mut is_on_the_way[state as usize], true) {
                match sources.get(&state) {
                    None | Some(Source::Put) => {}
                    Some(&Source::Append { from, op }) if accesses[op].is_blind() => {
                        accesses[op] = Access { needs: from, gives: state };
                        state = from;
                    }
                    // An append makes one string, and reads need this one to have made two. So there is no valid order,
                    // and the register has none either if nothing gives this state.
                    Some(Source::Append { .. }) => {}
                    Some(Source::Several) => return None,
                }
            }
        }
        let value = |state: u32| if is_on_the_way[state as usize] { state } else { UNREADABLE };
        for (access, step) in accesses.iter_mut().zip(&self.steps) {
            match *step {
                Step::Become(state) => access.gives = value(state),
                Step::Append(_) => {}
                Step::Expect(seen) => *access = Access { needs: seen.unwrap_or(never_held), gives: ANY },
                Step::Accept => *access = Access::NONE,
            }
        }
        Some((accesses, value(initial), never_held + 1))
    }

    /// Every state that puts and appends can reach, however often each were used, and how.
    fn sources(&mut self, initial: u32) -> Option<HashMap<u32, Source>> {
        // `None` for a string that several operations append.
        let mut appends: HashMap<&[u8], Option<usize>> = HashMap::new();
        let mut sources = HashMap::from([(initial, Source::Put)]);
        for (op, step) in self.steps.iter().enumerate() {
            match step {
                Step::Append(suffix) if text(suffix).is_empty() => return None,
                Step::Append(suffix) => {
                    _ = appends.entry(text(suffix).as_bytes()).and_modify(|op| *op = None).or_insert(Some(op))
                }
                Step::Become(state) => _ = sources.insert(*state, Source::Put),
                Step::Expect(_) | Step::Accept => {}
            }
        }
        let mut lengths: Vec<usize> = appends.keys().map(|suffix| suffix.len()).collect();
        lengths.sort_unstable();
        lengths.dedup();

        let mut pending: Vec<u32> = sources.keys().copied().collect();
        pending.sort_unstable();
        while let Some(from) = pending.pop() {
            let prefix = *self.states.get(from);
            for &length in &lengths {
                let mut at = prefix.start;
                while let Some(read) = self.reads[..prefix.end].get(at) {
                    at += 1;
                    let Some(suffix) = prefix.rest(read).get(..length) else { continue };
                    let next = prefix.extend(suffix, &self.reads);
                    at = next.end;
                    let Some(op) = appends.get(suffix) else { continue };
                    let state = self.states.number(next);
                    sources.entry(state).and_modify(|source| *source = Source::Several).or_insert_with(|| {
                        pending.push(state);
                        op.map_or(Source::Several, |op| Source::Append { from, op })
                    });
                }
            }
            if sources.len() > STATES_PER_OPERATION * self.steps.len() + 1 {
                return None;
            }
        }
        Some(sources)
    }
}

impl Machine for Prefixes {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        match &self.steps[op as usize] {
            Step::Become(next) => Some(*next),
            Step::Append(suffix) => {
                Some(self.states.number(self.states.get(state).extend(text(suffix).as_bytes(), &self.reads)))
            }
            Step::Expect(expected) => expected.filter(|&expected| expected == state),
            Step::Accept => Some(state),
        }
    }

    fn bytes(&self) -> usize {
        self.states.bytes()
    }
}
