//! A breadth-first search that carries many configurations forward together, a layer at a time: a beam search.
//!
//! A walk does badly where a wrong choice takes hundreds of operations to show. Here all choices go forward side by side.
//! An object supplies a [`Space`]: its configurations, the moves between them, and which dominates which.
//!
//! Each layer drops its dominated configurations, which loses nothing, and then keeps only the most promising few. When
//! the last one dies, the search goes back and keeps more: twice as far back and twice as many each time, until it is
//! past that place. So an easy stretch costs little, whatever comes after it.
//!
//! The search reports the space to be [exhausted](Ending::Exhausted) only if every configuration died, none was dropped
//! for want of room, and the space left out no move. Each space's file says why that refutes the history.

mod narrowing;
mod search;
mod space;
mod trail;

pub(crate) use search::{Ending, Layered};
pub(crate) use space::{Rank, Space, Successors, Width};
pub(crate) use trail::Trail;
