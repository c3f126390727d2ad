//! Turning techniques and the walk's reductions off, to test them and to measure what each is worth.
//!
//! `PINE_TECHNIQUES=-retries,-window` turns those off, and `PINE_TECHNIQUES=window` runs that technique alone. It is for
//! Pine's developers, and no part of its interface. No setting changes a verdict, other than to unknown.

use std::sync::OnceLock;

#[derive(Clone, Default)]
pub(crate) struct Switches {
    off: Vec<String>,
    alone: Vec<String>,
}

impl Switches {
    pub fn parse(list: &str) -> Self {
        let mut switches = Self::default();
        for name in list.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            match name.strip_prefix('-') {
                Some(name) => switches.off.push(name.to_owned()),
                None => switches.alone.push(name.to_owned()),
            }
        }
        switches
    }

    pub fn of_the_environment() -> &'static Self {
        static SWITCHES: OnceLock<Switches> = OnceLock::new();
        SWITCHES.get_or_init(|| Self::parse(&std::env::var("PINE_TECHNIQUES").unwrap_or_default()))
    }

    pub fn without(&self, technique: &str) -> Self {
        let mut switches = self.clone();
        switches.off.push(technique.to_owned());
        switches
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.off.iter().all(|off| off != name)
    }

    /// A technique takes no part in a question that it asks itself. The others all do, even when it runs alone.
    pub fn allow(&self, technique: &str, asked_by: Option<&str>) -> bool {
        let is_chosen = || self.alone.is_empty() || self.alone.iter().any(|alone| alone == technique);
        self.is_on(technique) && asked_by.map_or_else(is_chosen, |asker| asker != technique)
    }
}

/// Which of the walk's reductions are on. Each is argued in the file of `walk` that makes it.
#[derive(Clone, Copy)]
pub(crate) struct Reductions {
    pub equal_writes: bool,
    pub dead_writes: bool,
    pub supply: bool,
    pub on_demand: bool,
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
