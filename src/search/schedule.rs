//! Every technique, in the order tried. The first answer counts.

use super::spec::Spec;
use super::technique::{Stage, Technique};
use super::techniques::{beam, hinted_order, hinted_sweep, other_levels, repair, room, saturation, walks, window};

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
    General(&hinted_sweep::HINTED_SWEEP),
    OfTheObject(Stage::OnTheGraph),
    General(&walks::HINTED_WALK),
    General(&walks::CYCLE),
    General(&room::ROOM),
    // These take turns until one answers.
    General(&walks::WALK),
    OfTheObject(Stage::InTurns),
    General(&repair::REPAIR),
    General(&beam::BEAM),
    General(&walks::RETRIES),
    General(&saturation::SATURATION),
    General(&other_levels::STRONGER),
    General(&other_levels::WEAKER),
    General(&window::WINDOW),
];

/// A search that starts afresh in each round gets at least this many steps for each operation, and a few more. A walk that
/// hardly goes back takes about two.
const STEPS_PER_OPERATION: u64 = 4;
const SPARE_STEPS: u64 = 256;

/// A search that keeps its work may go as long without getting further, but in the first round no longer than this.
pub(super) const MOST_FIRST_PATIENCE: u64 = 16_384;

/// It earns this many steps for each operation that it gains, so that one that does well is not held up by the others.
pub(super) const STEPS_EARNED_PER_OPERATION: u64 = 32;

/// Each round is this many times as long as the last. At 2 or more, starting afresh wastes at most half of the steps.
pub(super) const GROWTH: u64 = 2;

pub(super) fn steps_for_one_pass(operations: usize) -> u64 {
    STEPS_PER_OPERATION * operations as u64 + SPARE_STEPS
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
