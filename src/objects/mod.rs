//! The built-in objects. All that Pine knows about one is in its folder, behind its [`Object`] row.

pub(crate) mod counter;
pub(crate) mod custom;
mod inference;
mod kv;
pub(crate) mod lock;
mod log;
mod multi_register;
mod mutex;
mod object;
pub(crate) mod queue;
pub(crate) mod register;
pub(crate) mod set;
mod shown;
mod signs;
mod starts;
pub(crate) mod versioned_register;

pub(crate) use custom::CUSTOM;
pub(crate) use inference::{infer, known_verbs, offer_alias, recognise, refuse_foreign_workload};
pub(crate) use object::{Layout, Object, Settings};
pub(crate) use starts::{Opening, Starts};

use crate::certificate::FactsOf;

/// The facts of whichever built-in object the model is.
pub(crate) const FACTS: FactsOf =
    |model, by_key| OBJECTS.iter().find_map(|object| object.explainer.facts()(model, by_key));

pub(crate) static OBJECTS: &[&Object] = &[
    &register::REGISTER,
    &register::CAS_REGISTER,
    &versioned_register::VERSIONED_REGISTER,
    &multi_register::MULTI_REGISTER,
    &mutex::MUTEX,
    &lock::OWNED_MUTEX,
    &lock::REENTRANT_MUTEX,
    &lock::SEMAPHORE,
    &counter::COUNTER,
    &set::SET,
    &queue::FIFO_QUEUE,
    &queue::UNORDERED_QUEUE,
    &log::LOG,
    &kv::KV,
];
