//! The words in which a proof speaks of one object. They are [wordings](super::Claim), and may name the terms listed.

use crate::certificate::{Part, Sighting};
use crate::history::Op;

pub(crate) struct Vocabulary {
    pub sight: fn(Part<'_>, &Sighting<'_>) -> &'static SightWords,
    /// What this write does that hides a source, such as "overwrites the value".
    pub hides: fn(Op<'_>) -> &'static str,
    /// Two sightings, by `{other}` and `{observer}`, that need one source and cannot share it.
    pub disagreement: Contradiction,
    /// Two that need a source each, and have only `{source}`.
    pub shared_source: Contradiction,
    /// The sentence that puts `{first}` before `{second}` by their ranks, and the clause for when `{second}` came first.
    pub ranked: Contradiction,
    /// `{other}` and `{op}` have one rank.
    pub tied: Contradiction,
    pub tally: TallyWords,
}

/// As the last sentence of a proof, and as a clause that says why an operation is impossible.
#[derive(Clone, Copy)]
pub(crate) struct Contradiction {
    pub sentence: &'static str,
    pub clause: &'static str,
}

/// They may name the `{observer}`, and the `{value}` that it saw in a `{part}`, or in the part of some `{number}`.
pub(crate) struct SightWords {
    /// As in "Only X can explain ...".
    pub seen: &'static str,
    /// What a source does, as in "No other operation ...".
    pub writes: &'static str,
    /// Sources, as in "12 other ...", with `{count}`.
    pub sources: &'static str,
    /// That the initial state is no source, as a clause to follow that one.
    pub not_initial: &'static str,
    /// What it tells of its source's place, as a clause with the `{height}` before the source and the height `{after}`.
    pub height: &'static str,
    /// What an operation does that saw otherwise.
    pub differs: &'static str,
    /// Why the observer is impossible if there is no source at all, as a clause.
    pub unwritten: &'static str,
    /// The same if every source comes after it.
    pub too_early: &'static str,
    /// The same if some are hidden.
    pub too_late: &'static str,
}

/// They may name the holders as `{values}`.
pub(crate) struct TallyWords {
    /// Such as "the counter"; and the same for some holders' share.
    pub name: [&'static str; 2],
    /// The operations that lower it and those that raise it, with `{count}`.
    pub changes: [&'static str; 2],
    /// What ties those to the holders, such as "of".
    pub of: &'static str,
    /// Why an operation needs some holders to have no share, as a clause to follow that.
    pub shuts_out: &'static str,
    /// Whether the changes are amounts, and not all 1.
    pub has_amounts: bool,
    /// Why the operation is impossible, as a clause, if a share is at least `{bound}`, which is too high; or else at most.
    pub misfit: fn(Op<'_>, Misfit) -> &'static str,
}

#[derive(Clone, Copy)]
pub(crate) struct Misfit {
    pub is_too_high: bool,
    /// How many holders' share it is. The whole tally has 0.
    pub holders: usize,
}

impl Contradiction {
    const UNUSED: Self = Self { sentence: "", clause: "" };
}

impl TallyWords {
    pub const UNUSED: Self =
        Self { name: [""; 2], changes: [""; 2], of: "", shuts_out: "", has_amounts: false, misfit: |_, _| "" };
}

impl SightWords {
    /// Those of a register.
    pub const VALUE: Self = Self {
        seen: "the {value} that {observer} saw",
        writes: "writes {value}",
        sources: "{count|write|writes} of {value}",
        not_initial: ", and that is not the initial value",
        height: "",
        differs: "saw another value",
        unwritten: "nothing that can have happened writes {value}",
        too_early: "{value} had not been written yet",
        too_late: "{value} had been overwritten",
    };
}

impl Vocabulary {
    /// That of a register. An object changes the words for the facts that it has.
    pub const PLAIN: Self = Self {
        sight: |_, _| &SightWords::VALUE,
        hides: |_| "overwrites the value",
        disagreement: Contradiction::UNUSED,
        shared_source: Contradiction::UNUSED,
        ranked: Contradiction::UNUSED,
        tied: Contradiction::UNUSED,
        tally: TallyWords::UNUSED,
    };
}
