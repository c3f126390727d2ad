//! Each technique and each reduction, alone, against a plain exhaustive search.
//!
//! `tests/exhaustive` checks whole verdicts on tiny histories, which the first technique that applies decides. These
//! histories are longer and short of crashed operations, and each part of the search is made to answer for itself.

mod edges;
mod long;
mod manual;
pub(crate) mod plain_search;
mod replay;
mod run;
mod sample;
mod simulated;
mod techniques;
mod users_models;
mod worth;

pub(crate) use sample::seeds;
