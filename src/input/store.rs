//! Finds the runs in Jepsen's store, and what Knossos said of them.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;
use walkdir::WalkDir;

use crate::edn::Value;
use crate::error::Error;

/// The files that hold a run's history, best first.
pub(super) const RUN_FILES: [&str; 3] = ["history.edn", "test.jepsen", "history.txt"];

/// Each history at or below `path`, once, sorted. A run is named by its directory.
pub(crate) fn find_histories(path: &Path) -> Vec<Result<PathBuf, Error>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let mut found = Vec::new();
    let mut seen = HashSet::new();
    let mut walk = WalkDir::new(path).sort_by_file_name().into_iter();
    while let Some(Ok(entry)) = walk.next() {
        if entry.file_type().is_dir() && RUN_FILES.iter().any(|name| entry.path().join(name).exists()) {
            walk.skip_current_dir();
        } else if entry.path().extension().is_none_or(|extension| extension != "edn") {
            continue;
        }
        if seen.insert(entry.path().to_owned()) {
            found.push(Ok(entry.into_path()));
        }
    }
    found
}

/// Knossos's verdict in the run's `results.edn`: `true`, `false` or `:unknown`.
pub(crate) fn stored_knossos_verdict(run_or_history: &Path) -> Option<Value> {
    let results = Value::read(&std::fs::read(run_or_history.join("results.edn")).ok()?).ok()?;
    results.entries()?.iter().find(|(_, result)| result.get("analyzer").is_some())?.1.get("valid?").cloned()
}
