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
use std::io::Read;
use std::path::Path;

use flate2::read::MultiGzDecoder;

pub(crate) use checkers::StoredCheck;
pub(crate) use recipe::{Gap, Recipe};

use crate::input::refuse_special_file;

pub(crate) const RESULTS: &str = "results.edn";
const GZIPPED: &str = "results.edn.gz";

const MAX_RESULTS_BYTES: u64 = 256 << 20;

/// The run's workload checkers, in the file's order; `None` if it has no results. Fails with why they cannot be read.
pub(crate) fn checks_of(run: &Path) -> Result<Option<Vec<StoredCheck>>, String> {
    let is_results = |name: &String| name.starts_with(RESULTS);
    let files = || run.join(".").read_dir().into_iter().flatten().flatten();
    let other_name = || files().filter_map(|file| file.file_name().into_string().ok()).filter(is_results).min();
    let usual = [RESULTS, GZIPPED].into_iter().find(|name| run.join(name).symlink_metadata().is_ok());
    let Some(name) = usual else {
        return other_name().map_or(Ok(None), |name| Err(format!("the run has only {name}")));
    };
    let path = run.join(name);
    refuse_special_file(&path).map_err(|_| "it is not a plain file")?;
    let file = File::open(path).map_err(|error| error.to_string())?;
    let reader: Box<dyn Read> = if name == GZIPPED { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    let mut text = Vec::new();
    match reader.take(MAX_RESULTS_BYTES).read_to_end(&mut text) {
        Ok(length) if length as u64 == MAX_RESULTS_BYTES => Err("it is too large".to_owned()),
        Ok(_) => checks_in(&text).map(Some),
        Err(error) => Err(error.to_string()),
    }
}

fn checks_in(text: &[u8]) -> Result<Vec<StoredCheck>, String> {
    let results = skim::skim(text).map_err(|_| "it is cut short, or is not EDN".to_owned())?;
    Ok(checkers::find(&results))
}
