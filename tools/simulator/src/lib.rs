//! Seeded, simulated Jepsen histories, for tests and benchmarks.
//!
//! A run is made in stages: clients get a schedule, which fixes one true order of the operations; lagging replicas move
//! reads back in that order; a system describes the order in its hints; and a model executes it to find the results.
//! The true order obeys every hint, so a history is valid by construction until a bug is injected.

mod bugs;
mod config;
mod edn;
mod history;
mod lag;
mod models;
mod schedule;
mod systems;

pub use config::Config;
pub use history::History;

/// Simulates a run.
///
/// # Errors
/// The options do not fit together, or the run has no place for the bug asked for.
pub fn simulate(config: &Config) -> Result<History, String> {
    config.validate()?;
    let mut rng = fastrand::Rng::with_seed(config.seed);
    let mut run = schedule::plan(config, &mut rng);
    lag::delay_reads(config, &mut run, &mut rng);
    let hints = match config.bug {
        Some(bug) => bugs::inject(bug, config, &mut run, &mut rng)
            .ok_or("the run has no place for this bug: try more operations")?,
        None => systems::annotate(config, &run, &mut rng),
    };
    let steps = models::execute(config, &run);
    Ok(History { config: config.clone(), operations: run.operations, steps, hints })
}
