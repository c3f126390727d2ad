//! The techniques that only find orders. The replay judges each order, so none of them needs an argument for soundness.

mod hinted_order;
mod hinted_sweep;
mod repair;
mod retries;
mod stronger_level;

pub(crate) use hinted_order::{hinted_order, sort_by_rank};
pub(crate) use hinted_sweep::hinted_sweep;
pub(crate) use repair::repair;
pub(crate) use retries::retries;
pub(crate) use stronger_level::stronger_level;
