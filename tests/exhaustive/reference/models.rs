//! Each model as a function from a state and a call to the states that may follow.

use std::collections::{BTreeMap, BTreeSet};

use super::locks;
use crate::case::{Call, Model, Rules};
use crate::data::Data;

pub fn initial(rules: &Rules) -> Data {
    rules.initial.clone().unwrap_or(match rules.model {
        Model::Register | Model::CasRegister => Data::Nil,
        Model::VersionedRegister => Data::pair(Data::Int(0), Data::Nil),
        Model::MultiRegister => Data::Map(BTreeMap::new()),
        Model::OwnedMutex | Model::ReentrantMutex | Model::Semaphore => locks::free(),
        Model::Mutex | Model::Counter => Data::Int(0),
        Model::Set => Data::Set(BTreeSet::new()),
        Model::FifoQueue | Model::UnorderedQueue | Model::Log | Model::Stack => Data::List(Vec::new()),
        Model::Kv => Data::Text(String::new()),
    })
}

/// Without a result, the call may have had any.
pub fn step(rules: &Rules, state: &Data, call: &Call, has_result: bool) -> Vec<Data> {
    let value = &call.value;
    let only_if = |possible: bool, next: Data| if possible { vec![next] } else { Vec::new() };
    let read = |matches: bool| only_if(matches || !has_result, state.clone());
    let sees = |seen: &Data, held: &Data| seen == held || !has_result || (*seen == Data::Nil && !rules.strict_nil);
    let with_value = || [state.items(), vec![value.clone()]].concat();
    let returns = |count: &Data, result: &Data| !has_result || *result == Data::Nil || result == count;
    let plus_one = |count: &Data| Data::Int(count.int().unwrap() + 1);
    match (rules.model, call.f) {
        (model, _) if model.has_owners() => locks::step(rules, state, call, has_result),
        (Model::VersionedRegister, "read") => read(returns(state.at(0), value.at(0)) && sees(value.at(1), state.at(1))),
        (Model::VersionedRegister, f) => {
            let (version, argument) = (plus_one(state.at(0)), value.at(1));
            let possible = returns(&version, value.at(0)) && (f != "cas" || argument.at(0) == state.at(1));
            only_if(possible, Data::pair(version, if f == "cas" { argument.at(1) } else { argument }.clone()))
        }
        (Model::Register | Model::CasRegister, "delete") => vec![Data::Nil],
        (Model::Kv, "delete") => vec![Data::Text(String::new())],
        (Model::Counter, "inc") => only_if(returns(&plus_one(state), value), plus_one(state)),
        (Model::Set, "remove") => vec![Data::Set(state.items().into_iter().filter(|item| item != value).collect())],
        (_, "drain") => drain_steps(call).iter().fold(vec![state.clone()], |states, call| {
            states.iter().flat_map(|state| step(rules, state, call, true)).collect()
        }),
        (Model::Register | Model::CasRegister | Model::Counter, "read" | "get") => read(sees(value, state)),
        (Model::Register | Model::CasRegister | Model::Kv, "write" | "put") => vec![value.clone()],
        (Model::CasRegister, "cas") => only_if(value.at(0) == state, value.at(1).clone()),
        (Model::MultiRegister, "txn") => transact(state, value, sees).into_iter().collect(),
        (Model::Mutex, "acquire") => only_if(*state == Data::Int(0), Data::Int(1)),
        (Model::Mutex, "release") => only_if(*state == Data::Int(1), Data::Int(0)),
        (Model::Counter, "add") => vec![Data::Int(state.int().unwrap() + value.int().unwrap())],
        (Model::Set, "add") => vec![Data::Set(with_value().into_iter().collect())],
        (Model::Set, "read") => read(Data::Set(value.items().into_iter().collect()) == *state),
        (Model::FifoQueue | Model::UnorderedQueue, "enqueue") | (Model::Log, "append") | (Model::Stack, "push") => {
            vec![Data::List(with_value())]
        }
        (_, "dequeue" | "pop") => take(rules.model, state, has_result.then_some(value)),
        (Model::Stack, "read") => read(state.items().last().unwrap_or(&Data::Nil) == value),
        (Model::Log, "read") => read(state.at(value.at(0).int().unwrap() as usize) == value.at(1)),
        (Model::Kv, "get") => read(value == state),
        (Model::Kv, "append") => match (state, value) {
            (Data::Text(start), Data::Text(end)) => vec![Data::Text(format!("{start}{end}"))],
            _ => panic!("kv holds strings"),
        },
        (model, f) => panic!("{model:?} has no {f}"),
    }
}

/// The dequeues that a drain with a result is made of.
pub fn drain_steps(drain: &Call) -> Vec<Call> {
    let dequeue = |value| Call { f: "dequeue", value, owners: Vec::new() };
    drain.value.items().into_iter().chain([Data::Nil]).map(dequeue).collect()
}

fn transact(state: &Data, steps: &Data, sees: impl Fn(&Data, &Data) -> bool) -> Option<Data> {
    let Data::Map(mut registers) = state.clone() else { panic!("a multi-register is a map") };
    for step in steps.items() {
        let (register, value) = (step.at(1), step.at(2));
        if *step.at(0) == Data::Keyword("write") {
            registers.insert(register.clone(), value.clone());
        } else if !sees(value, registers.get(register).unwrap_or(&Data::Nil)) {
            return None;
        }
    }
    Some(Data::Map(registers))
}

/// The places from which a removal may take its element.
pub fn exits(model: Model, length: usize) -> std::ops::Range<usize> {
    match model {
        Model::FifoQueue => 0..length.min(1),
        Model::Stack => length.saturating_sub(1)..length,
        _ => 0..length,
    }
}

fn take(model: Model, state: &Data, result: Option<&Data>) -> Vec<Data> {
    let items = state.items();
    if items.is_empty() && result.is_none_or(|result| *result == Data::Nil) {
        return vec![state.clone()];
    }
    exits(model, items.len())
        .filter(|&at| result.is_none_or(|result| *result == items[at]))
        .map(|at| Data::List([&items[..at], &items[at + 1..]].concat()))
        .collect()
}
