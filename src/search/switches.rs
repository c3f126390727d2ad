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

    /// The questions that a technique asks may use the others even when it runs alone.
    pub fn allow(&self, technique: &str, depth: u32) -> bool {
        self.is_on(technique)
            && (depth > 0 || self.alone.is_empty() || self.alone.iter().any(|alone| alone == technique))
    }
}
