//! Every technique, in the order tried. The first answer counts.

use super::spec::Spec;
use super::technique::{Stage, Technique};
use super::techniques::{hinted_order, other_levels, walks, window};

enum Entry {
    General(&'static Technique),
    /// The object's own techniques of a stage, in the order of its row.
    OfTheObject(Stage),
}

use Entry::{General, OfTheObject};

const SCHEDULE: &[Entry] = &[
    // These run once.
    General(&hinted_order::HINTED_ORDER),
    OfTheObject(Stage::BeforeTheGraph),
    General(&walks::HINTED_WALK),
    General(&walks::CYCLE),
    OfTheObject(Stage::OnTheGraph),
    // These take turns until one answers.
    General(&walks::WALK),
    General(&other_levels::STRONGER),
    General(&other_levels::WEAKER),
    General(&window::WINDOW),
    General(&walks::RETRIES),
    OfTheObject(Stage::InTurns),
];

/// A turn's steps in the first round: this many for each operation, and a few more. A walk that hardly goes back takes
/// about two for each, so an easy history ends before any other technique starts.
const FIRST_STEPS_PER_OPERATION: u64 = 4;
const FIRST_SPARE_STEPS: u64 = 256;

/// Each round's turns are this many times as long as the last's. At 2 or more, a technique that starts afresh in each
/// round wastes at most half of its steps.
pub(super) const GROWTH: u64 = 2;

pub(super) fn first_turn(operations: usize) -> u64 {
    FIRST_STEPS_PER_OPERATION * operations as u64 + FIRST_SPARE_STEPS
}

pub(super) fn techniques_for(spec: Spec<'_>) -> impl Iterator<Item = &'static Technique> {
    SCHEDULE.iter().flat_map(move |entry| {
        let (own, stage) = match entry {
            General(technique) => (std::slice::from_ref(technique), technique.stage),
            OfTheObject(stage) => (spec.techniques, *stage),
        };
        own.iter().copied().filter(move |technique| technique.stage == stage)
    })
}
