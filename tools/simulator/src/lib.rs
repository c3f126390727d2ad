//! Seeded, simulated Jepsen histories, for tests and benchmarks.
//!
//! EPaxos and Skyros run as protocols, on a simulated network: their order and their hints are whatever their replicas
//! arrive at, so they test Pine's rules. For the other systems, clients get a schedule that fixes the order; lagging
//! replicas move reads back in it; and the system numbers it. Then a bug may disturb the order, and a model executes it.

mod bugs;
mod config;
mod edn;
mod history;
mod lag;
mod locks;
mod models;
mod network;
mod schedule;
mod systems;

pub use config::Config;
pub use history::History;

const NO_PLACE: &str = "the run has no place for this bug: try more operations";

/// Simulates a run.
///
/// # Errors
/// The options do not fit together, or the run has no place for the bug asked for.
pub fn simulate(config: &Config) -> Result<History, String> {
    config.validate()?;
    let mut rng = fastrand::Rng::with_seed(config.seed);
    let (mut run, mut record) = systems::run(config, &mut rng);
    if let Some(bug) = config.bug {
        bugs::inject(bug, &mut run, &mut record).ok_or(NO_PLACE)?;
    }
    let mut steps = models::execute(config, &run);
    if config.bug == Some(config::Bug::DoubleGrant) {
        locks::grant_twice(config, &run, &mut steps).ok_or(NO_PLACE)?;
    }
    let hints = systems::annotate(config, &run, record, &steps, &mut rng);
    Ok(History { config: config.clone(), operations: run.operations, steps, hints })
}
