//! The ways in which the walk leaves moves out. Each can be switched off by its name, and is argued where it is made.

#[derive(Clone, Copy)]
pub(crate) struct Reductions {
    /// In [`moves`](super::moves).
    pub equal_writes: bool,
    pub dead_writes: bool,
    /// In [`lookahead`](super::lookahead).
    pub supply: bool,
    /// In [`demand`](super::demand).
    pub on_demand: bool,
    /// In [`just_in_time`](super::just_in_time).
    pub just_in_time: bool,
}

impl Reductions {
    pub fn named(mut is_on: impl FnMut(&'static str) -> bool) -> Self {
        Self {
            equal_writes: is_on("equal-writes"),
            dead_writes: is_on("dead-writes"),
            supply: is_on("supply"),
            on_demand: is_on("on-demand"),
            just_in_time: is_on("just-in-time"),
        }
    }
}
