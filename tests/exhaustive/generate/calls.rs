//! Calls that are right for a given state, and ways to make them wrong.

use fastrand::Rng;

use super::locks::Clients;
use super::{percent, pick};
use crate::case::{Call, Model, Rules};
use crate::data::Data;
use crate::reference::models;

const REGISTERS: [Data; 3] = [Data::Keyword("x"), Data::Keyword("y"), Data::Keyword("z")];

/// Its values are among those that a workload writes.
pub fn initial(model: Model, rng: &mut Rng) -> Option<Data> {
    let elements: Vec<_> = (0..rng.usize(1..=2)).map(|_| Data::Int(rng.i64(0..=2))).collect();
    match model {
        Model::Register | Model::CasRegister | Model::Counter => Some(elements[0].clone()),
        Model::VersionedRegister => Some(Data::pair(Data::Int(rng.i64(0..=2)), elements[0].clone())),
        Model::MultiRegister => Some(Data::Map(REGISTERS.into_iter().zip(elements).collect())),
        Model::Set => Some(Data::Set(elements.into_iter().collect())),
        Model::FifoQueue | Model::UnorderedQueue | Model::Log => Some(Data::List(elements)),
        Model::Kv => Some(Data::Text(elements[0].to_string())),
        Model::Mutex | Model::OwnedMutex | Model::ReentrantMutex | Model::Semaphore | Model::Stack => None,
    }
}

pub struct Workload<'a> {
    rules: &'a Rules,
    model: Model,
    clients: Clients,
    /// How many values there are to write; `None` if each is written once.
    distinct: Option<i64>,
    last_written: i64,
    reads: u32,
    swaps: u32,
    /// How often an update is a delete, a remove, an inc or a drain, in percent.
    extras: u32,
    /// Whether to write nil, read it at random, and use the other spellings of calls and sets.
    is_odd: bool,
}

impl<'a> Workload<'a> {
    pub fn new(rules: &'a Rules, rng: &mut Rng) -> Self {
        let has_cas = matches!(rules.model, Model::CasRegister | Model::VersionedRegister);
        Self {
            rules,
            model: rules.model,
            clients: Clients::new(rules, rng),
            extras: if rules.model == Model::Counter { pick(rng, &[0, 50, 100]) } else { pick(rng, &[0, 0, 30]) },
            distinct: pick(rng, &[None, None, None, Some(2), Some(3), Some(4)]),
            last_written: 0,
            reads: pick(rng, &[30, 45, 60]),
            swaps: if has_cas { pick(rng, &[0, 30, 50, 80]) } else { 0 },
            is_odd: percent(rng, 20),
        }
    }

    fn fresh(&mut self, rng: &mut Rng) -> Data {
        self.last_written += 1;
        Data::Int(self.distinct.map_or(self.last_written, |distinct| rng.i64(1..=distinct)))
    }

    fn or_nil(&self, value: Data, rng: &mut Rng) -> Data {
        if self.is_odd && percent(rng, 15) { Data::Nil } else { value }
    }

    /// A value written already, or about to be, or never.
    fn any(&self, rng: &mut Rng) -> Data {
        Data::Int(rng.i64(0..=self.distinct.unwrap_or(self.last_written + 2)))
    }

    pub fn call(&mut self, state: &Data, rng: &mut Rng) -> Call {
        let (f, value) = match self.model {
            model if model.has_owners() => return self.clients.call(self.rules, state, rng),
            Model::VersionedRegister => self.versioned(state, rng),
            Model::MultiRegister => ("txn", self.transaction(state, rng)),
            Model::Mutex => (if *state == Data::Int(0) { "acquire" } else { "release" }, Data::Nil),
            _ if percent(rng, self.reads) => self.observation(state, rng),
            _ => self.update(state, rng),
        };
        Call { f, value, owners: Vec::new() }
    }

    fn versioned(&mut self, state: &Data, rng: &mut Rng) -> (&'static str, Data) {
        let (version, held) = (state.at(0).int().unwrap(), state.at(1));
        let ((f, value), version) = if percent(rng, self.reads) {
            (("read", self.or_nil(held.clone(), rng)), version)
        } else {
            (self.update(held, rng), version + 1)
        };
        (f, Data::pair(self.or_nil(Data::Int(version), rng), value))
    }

    fn observation(&self, state: &Data, rng: &mut Rng) -> (&'static str, Data) {
        let items = state.items();
        let exit = rng.choice(models::exits(self.model, items.len())).map_or(Data::Nil, |at| items[at].clone());
        match self.model {
            Model::FifoQueue | Model::UnorderedQueue => ("dequeue", exit),
            Model::Stack => (pick(rng, &["pop", "read"]), exit),
            Model::Log => {
                let index = rng.usize(..=items.len());
                ("read", Data::pair(index.into(), state.at(index).clone()))
            }
            Model::Set => {
                ("read", if self.is_odd { Data::List(items.into_iter().rev().collect()) } else { state.clone() })
            }
            Model::Kv => ("get", state.clone()),
            Model::Counter => ("read", self.or_nil(state.clone(), rng)),
            _ => (if self.is_odd { "get" } else { "read" }, self.or_nil(state.clone(), rng)),
        }
    }

    fn update(&mut self, state: &Data, rng: &mut Rng) -> (&'static str, Data) {
        let value = self.fresh(rng);
        let is_extra = percent(rng, self.extras);
        match self.model {
            Model::Counter if is_extra => ("inc", self.or_nil(Data::Int(state.int().unwrap() + 1), rng)),
            Model::Set if is_extra => ("remove", rng.choice(state.items()).unwrap_or(value)),
            Model::FifoQueue | Model::UnorderedQueue if is_extra => {
                let mut items = state.items();
                if self.model == Model::UnorderedQueue {
                    rng.shuffle(&mut items);
                }
                ("drain", Data::List(items))
            }
            Model::Register | Model::CasRegister | Model::VersionedRegister | Model::Kv if is_extra => {
                ("delete", Data::Nil)
            }
            Model::Counter if self.is_odd => ("add", Data::Int(rng.i64(-2..=2))),
            Model::Counter | Model::Set => ("add", value),
            Model::FifoQueue | Model::UnorderedQueue => ("enqueue", value),
            Model::Stack => ("push", value),
            Model::Log => ("append", value),
            Model::Kv => {
                // Pieces of several lengths let one string be split in more than one way.
                let piece = value.to_string().repeat(if self.is_odd { rng.usize(0..=2) } else { 1 });
                (pick(rng, &["put", "append", "append"]), Data::Text(piece))
            }
            _ if percent(rng, self.swaps) => ("cas", Data::pair(state.clone(), self.or_nil(value, rng))),
            _ => (if self.is_odd { "put" } else { "write" }, self.or_nil(value, rng)),
        }
    }

    fn transaction(&mut self, state: &Data, rng: &mut Rng) -> Data {
        let Data::Map(mut registers) = state.clone() else { panic!("a multi-register is a map") };
        let step = |_| {
            let register = pick(rng, &REGISTERS[..if self.is_odd { 3 } else { 2 }]);
            let is_read = percent(rng, self.reads);
            if !is_read {
                let value = self.fresh(rng);
                registers.insert(register.clone(), self.or_nil(value, rng));
            }
            let value = registers.get(&register).cloned().unwrap_or(Data::Nil);
            Data::List(vec![Data::Keyword(if is_read { "read" } else { "write" }), register, value])
        };
        Data::List((0..3).map(step).collect::<Vec<_>>()[..rng.usize(1..=3)].to_vec())
    }

    /// Changes what the call saw.
    pub fn garble(&self, call: &mut Call, rng: &mut Rng) {
        let other = self.any(rng);
        let other_or_nil = if percent(rng, 25) { Data::Nil } else { other.clone() };
        let mut items = call.value.items();
        match (self.model, call.f) {
            (model, _) if model.has_owners() => *call = self.clients.garble(call, rng),
            (Model::VersionedRegister, f) => {
                let (version, value) = (items[0].clone(), items[1].clone());
                call.value = match f {
                    "read" if rng.bool() => Data::pair(version, other_or_nil),
                    "cas" if rng.bool() => Data::pair(version, Data::pair(other_or_nil, value.at(1).clone())),
                    _ => Data::pair(Data::Int(version.int().unwrap_or(1) + rng.i64(-2..=2)), value),
                };
            }
            (_, "drain") => {
                match rng.u32(..3) {
                    0 => items.insert(rng.usize(..=items.len()), other),
                    1 => items.truncate(items.len().saturating_sub(1)),
                    _ => rng.shuffle(&mut items),
                }
                call.value = Data::List(items);
            }
            (Model::Mutex, _) => call.f = pick(rng, &["acquire", "release"]),
            (Model::Set, "read") => {
                let was_there = items.contains(&other);
                items.retain(|item| *item != other);
                call.value = Data::Set(items.into_iter().chain((!was_there).then_some(other)).collect());
            }
            (Model::Log, "read") => call.value = Data::pair(items[0].clone(), other_or_nil),
            (Model::Kv, "get") => {
                let mut letters: Vec<_> = call.value.to_string().chars().filter(char::is_ascii_digit).collect();
                rng.shuffle(&mut letters);
                let more = if rng.bool() { other.to_string() } else { String::new() };
                call.value = Data::Text(letters.into_iter().collect::<String>() + &more);
            }
            (_, "txn") => {
                let step = rng.usize(..items.len());
                items[step] = Data::List(vec![Data::Keyword("read"), items[step].at(1).clone(), other_or_nil]);
                call.value = Data::List(items);
            }
            (_, "cas") => call.value = Data::pair(other_or_nil, items[1].clone()),
            (_, "read" | "get" | "dequeue" | "inc" | "pop") => call.value = other_or_nil,
            _ => {}
        }
    }
}
