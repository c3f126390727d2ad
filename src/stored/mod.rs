//! What a run's `results.edn` says: which checkers judged its workload, their verdicts, and how they checked.
//!
//! A result sits under names that the test's author chose, perhaps once for each key, among those of checkers that only
//! count and draw. So each is recognised by its own keys.

mod checkers;
mod knossos;
mod recipe;
mod skim;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub(crate) use checkers::StoredCheck;
pub(crate) use recipe::{Gap, Recipe};

pub(crate) const RESULTS: &str = "results.edn";

const MAX_RESULTS_BYTES: u64 = 256 << 20;

/// The run's workload checkers, in the file's order; none if it has no results. Fails with why they cannot be read.
pub(crate) fn checks_of(run: &Path) -> Result<Vec<StoredCheck>, String> {
    let mut text = Vec::new();
    match File::open(run.join(RESULTS)).and_then(|file| file.take(MAX_RESULTS_BYTES).read_to_end(&mut text)) {
        Ok(length) if length as u64 == MAX_RESULTS_BYTES => Err("it is too large".to_owned()),
        Ok(_) => checks_in(&text),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        Err(error) => Err(error.to_string()),
    }
}

fn checks_in(text: &[u8]) -> Result<Vec<StoredCheck>, String> {
    let results = skim::skim(text).map_err(|_| "it is cut short, or is not EDN".to_owned())?;
    Ok(checkers::find(&results))
}
