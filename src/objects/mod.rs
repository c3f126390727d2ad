//! The built-in objects. All that Pine knows about one is in its folder, behind its [`Object`] row.

mod counter;
mod custom;
mod inference;
mod kv;
mod log;
mod multi_register;
mod mutex;
mod object;
mod queue;
mod register;
mod set;
mod shown;
mod signs;

pub(crate) use custom::CUSTOM;
pub(crate) use inference::{infer, refuse_foreign_workload};
pub(crate) use object::{Object, Settings};

pub(crate) static OBJECTS: &[&Object] = &[
    &register::REGISTER,
    &register::CAS_REGISTER,
    &multi_register::MULTI_REGISTER,
    &mutex::MUTEX,
    &counter::COUNTER,
    &set::SET,
    &queue::FIFO_QUEUE,
    &queue::UNORDERED_QUEUE,
    &log::LOG,
    &kv::KV,
];
