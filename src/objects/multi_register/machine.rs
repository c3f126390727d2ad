//! The multi-register as the search runs it.
//!
//! A value that has one source can be read only between that write and the next. So the state also counts the reads of
//! it that are still to come, and the register cannot be overwritten until they have.

use hashbrown::HashMap;

use super::model::{MicroOp, MultiRegister, Outside};
use crate::edn::Value;
use crate::history::Op;
use crate::model::{Compiled, Fate, Interner, Machine, Model, Role, Structure, Transactions, Tries};

/// In reads and writes.
const LONG_TRANSACTION: usize = 32;

/// A register, and the number of a value in it. 0 stands for every value that no read saw there.
type Content = (u32, u32);

/// A transaction seen from outside.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Effect {
    /// Sorted.
    reads: Vec<Content>,
    writes: Vec<Content>,
    /// It misreads its own write.
    is_impossible: bool,
}

#[derive(Default)]
struct Usage {
    readers: Vec<u32>,
    /// `None` is the initial state.
    sources: Vec<Option<u32>>,
}

pub(super) fn compile(model: &MultiRegister, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let actions: Vec<Vec<MicroOp>> = ops.iter().map(|&op| model.action(op).ok()).collect::<Option<_>>()?;
    let mut registers: HashMap<&Value, u32> = HashMap::new();
    let mut numbers: HashMap<(u32, &Value), u32> = HashMap::new();
    let mut usages = vec![Usage::default()];
    let mut effects = vec![Effect::default(); ops.len()];
    let outsides: Vec<_> = actions.iter().map(|action| Outside::of(action)).collect();
    for ((index, outside), effect) in (0..).zip(&outsides).zip(&mut effects) {
        effect.is_impossible = outside.misreads_itself;
        for read in &outside.reads {
            let next = registers.len() as u32;
            let register = *registers.entry(&read.key).or_insert(next);
            let number = *numbers.entry((register, &read.value)).or_insert_with(|| {
                usages.push(Usage::default());
                usages.len() as u32 - 1
            });
            if usages[number as usize].readers.last() != Some(&index) {
                effect.reads.push((register, number));
                usages[number as usize].readers.push(index);
            }
        }
        effect.reads.sort_unstable();
    }
    // A register that is never read does not matter.
    let content = |key, value| {
        registers.get(key).map(|&register| (register, numbers.get(&(register, value)).copied().unwrap_or(0)))
    };
    for ((index, outside), effect) in (0..).zip(&outsides).zip(&mut effects) {
        effect.writes = outside.writes.iter().filter_map(|(&key, &value)| content(key, value)).collect();
        effect.writes.iter().for_each(|&(_, number)| usages[number as usize].sources.push(Some(index)));
    }
    let mut initial: Vec<Content> =
        registers.keys().filter_map(|&key| content(key, model.initial_value(key))).collect();
    // The order decides the initial state's number, which must be the same in every compilation.
    initial.sort_unstable();
    initial.iter().for_each(|&(_, number)| usages[number as usize].sources.push(None));

    let transactions = number_apart(&effects, &initial, usages.len() as u32);
    let mut classes = Interner::new();
    let mut role = |(effect, action): (&Effect, &Vec<MicroOp>)| {
        let fate = match effect
            .writes
            .iter()
            .filter(|write| write.1 != 0)
            .map(|write| usages[write.1 as usize].sources.len())
            .min()
        {
            None => Fate::Useless,
            Some(1) => Fate::Needed,
            Some(_) => Fate::Open,
        };
        if model.is_read(action) { Role::READ } else { Role::write(classes.number(effect.clone()), fate) }
    };
    let roles = effects.iter().zip(&actions).map(&mut role).collect();
    let with_one_writer = usages
        .iter()
        .filter_map(|usage| if let [Some(writer)] = usage.sources[..] { Some((writer, usage)) } else { None });
    let sources =
        with_one_writer.flat_map(|(writer, usage)| usage.readers.iter().map(move |&reader| (writer, reader))).collect();
    let readers =
        usages.iter().map(|usage| if usage.sources.len() == 1 { usage.readers.len() as u32 } else { 0 }).collect();
    let mut machine = Counted { effects, readers, counts_reads: true, tries: Tries::new(2 * registers.len()) };
    let initial = initial.into_iter().fold(0, |state, content| machine.write(state, content));
    Some(Compiled {
        machine: Box::new(machine),
        initial,
        roles,
        structure: Structure::Transactions { transactions, sources },
    })
}

/// Gives each register a number of its own for the values that no read saw there, from `seen_values` on.
fn number_apart(effects: &[Effect], initial: &[Content], seen_values: u32) -> Transactions {
    let seen_values = if initial.is_empty() { 0 } else { seen_values };
    let number = |&(register, value): &Content| if value == 0 { seen_values + register } else { value };
    let mut transactions = Transactions::default();
    transactions.register_of = std::iter::repeat_n(0, seen_values as usize).chain(0..initial.len() as u32).collect();
    transactions.initial = vec![0; initial.len()];
    initial.iter().for_each(|content| transactions.initial[content.0 as usize] = number(content));
    for effect in effects {
        effect.reads.iter().for_each(|&(register, value)| transactions.register_of[value as usize] = register);
        // Nothing gives value 0 here.
        let never_held = (effect.is_impossible && seen_values > 0).then_some(0);
        transactions
            .push(never_held.into_iter().chain(effect.reads.iter().map(number)), effect.writes.iter().map(number));
    }
    transactions
}

struct Counted {
    effects: Vec<Effect>,
    /// For each value with one source, how many operations read it.
    readers: Vec<u32>,
    /// Not where reads may be stale, and so come after the next write.
    counts_reads: bool,
    /// Two entries for each register: its value, and its reads still to come.
    tries: Tries,
}

impl Counted {
    fn write(&mut self, state: u32, (register, value): Content) -> u32 {
        let state = self.tries.set(state, 2 * register, value);
        self.tries.set(state, 2 * register + 1, self.readers[value as usize])
    }
}

impl Machine for Counted {
    fn step(&mut self, mut state: u32, op: u32) -> Option<u32> {
        let effect = &self.effects[op as usize];
        let to_come = |register: u32| self.tries.get(state, 2 * register + 1);
        let own_reads = |register: u32| u32::from(effect.reads.binary_search_by_key(&register, |read| read.0).is_ok());
        if effect.is_impossible
            || effect.reads.iter().any(|&(register, value)| self.tries.get(state, 2 * register) != value)
            || self.counts_reads && effect.writes.iter().any(|&(register, _)| to_come(register) > own_reads(register))
        {
            return None;
        }
        for &(register, _) in effect.reads.iter().filter(|_| self.counts_reads) {
            if let Some(fewer) = self.tries.get(state, 2 * register + 1).checked_sub(1) {
                state = self.tries.set(state, 2 * register + 1, fewer);
            }
        }
        Some((0..effect.writes.len()).fold(state, |state, at| self.write(state, self.effects[op as usize].writes[at])))
    }

    fn allow_stale_reads(&mut self) {
        self.counts_reads = false;
    }

    fn has_slow_steps(&self) -> bool {
        self.effects.iter().any(|effect| effect.reads.len() + effect.writes.len() > LONG_TRANSACTION)
    }

    fn bytes(&self) -> usize {
        self.tries.bytes()
    }
}
