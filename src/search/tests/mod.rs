//! Each shortcut, alone, against a plain exhaustive search.
//!
//! `tests/exhaustive` checks whole verdicts on tiny histories, which the first shortcut that applies decides. These
//! histories are longer and short of crashed operations, and each part of the search is made to answer for itself.

mod edges;
mod sample;
mod shortcuts;
