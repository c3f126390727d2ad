//! Finds the histories below a folder.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use hashbrown::HashSet;
use walkdir::WalkDir;

use super::run::{LOGS, RUN_FILES};
use crate::error::Error;

/// How the name of a history that is not in a run may end, before any `.gz`.
const HISTORY_ENDINGS: [&str; 6] = [".edn", ".json", ".jsonl", ".ndjson", ".jepsen", "history.txt"];

/// Each history at or below `path`, once, sorted: the run directories, or else the history files, or else the logs.
pub(crate) fn find_histories(path: &Path) -> Vec<Result<PathBuf, Error>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let mut search = Search { roots: [path.to_owned()].into(), ..Search::default() };
    while let Some(root) = search.roots.pop_front() {
        search.walk(&root);
    }
    let kinds = [Vec::from_iter(search.runs), search.files, search.logs];
    let mut found = kinds.into_iter().find(|found| !found.is_empty()).unwrap_or_default();
    found.sort();
    if found.is_empty() && search.errors.is_empty() {
        let cause = "this folder holds no Jepsen run, and no .edn, .json or .log history";
        return vec![Err(Error::input(cause).in_file(path))];
    }
    found.into_iter().map(Ok).chain(search.errors.into_iter().map(Err)).collect()
}

/// A folder of loose histories counts as a run if one of them is named as a run's is. This names the others.
pub(super) fn skipped_beside_a_run(run: &Path) -> Option<String> {
    const NAMED: usize = 3;
    if is_named_by_time(run) || run.canonicalize().is_ok_and(|real| is_named_by_time(&real)) {
        return None;
    }
    let files = run.read_dir().ok()?.flatten().filter(|entry| is_history_file(&entry.path()));
    let names = files.map(|entry| entry.file_name().to_string_lossy().into_owned());
    let mut names: Vec<_> = names.filter(|name| !RUN_FILES.contains(&name.as_str())).collect();
    if names.is_empty() {
        return None;
    }
    names.sort();
    let more = if names.len() > NAMED { format!(" and {} more", names.len() - NAMED) } else { String::new() };
    names.truncate(NAMED);
    let names = names.join(", ");
    Some(format!("This folder was taken for one run, so these were skipped: {names}{more}. Name a file to check it."))
}

#[derive(Default)]
struct Search {
    /// Links wait here until the real directories are done, so that a run is known by its own name, not as `latest`.
    roots: VecDeque<PathBuf>,
    /// The real path of each directory entered.
    seen: HashSet<PathBuf>,
    runs: HashSet<PathBuf>,
    files: Vec<PathBuf>,
    logs: Vec<PathBuf>,
    errors: Vec<Error>,
}

impl Search {
    fn walk(&mut self, root: &Path) {
        let real_root = root.canonicalize().unwrap_or_else(|_| root.to_owned());
        let mut entries = WalkDir::new(root).sort_by_file_name().into_iter();
        while let Some(entry) = entries.next() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    let cause = error.io_error().map(ToString::to_string).unwrap_or_default();
                    let place = error.path().unwrap_or(root);
                    self.errors.push(Error::input(format!("cannot list it: {cause}")).in_file(place));
                    continue;
                }
            };
            let path = entry.path();
            if entry.depth() == 0 || entry.file_type().is_dir() {
                let real = real_root.join(path.strip_prefix(root).unwrap_or(path));
                if self.is_part_of_a_run(path) || !self.seen.insert(real) {
                    entries.skip_current_dir();
                } else if is_run(path) {
                    self.runs.insert(entry.into_path());
                }
            } else if entry.file_type().is_symlink() && path.is_dir() {
                self.roots.push_back(entry.into_path());
            } else if is_history_file(path) {
                self.files.push(entry.into_path());
            } else if plain_name(path).ends_with(".log") {
                self.logs.push(entry.into_path());
            }
        }
    }

    /// Whether this is a run's folder of keys, or anything in a run that Jepsen named, such as a node's logs.
    fn is_part_of_a_run(&self, folder: &Path) -> bool {
        let is_own = |run: &Path| folder.ends_with("independent") || is_named_by_time(run);
        folder.parent().is_some_and(|parent| self.runs.contains(parent) && is_own(parent))
    }
}

/// A run that left only its log counts too, so that it is reported and not overlooked.
fn is_run(folder: &Path) -> bool {
    let has = |name: &str| folder.join(name).symlink_metadata().is_ok();
    RUN_FILES.into_iter().any(has) || (is_named_by_time(folder) && (LOGS.into_iter().any(has) || has("results.edn")))
}

fn is_part_of_a_report(file: &Path) -> bool {
    file.ends_with("counterexample.edn") && file.with_file_name("report.html").exists()
}

/// As in `20240131T120000.000Z`.
fn is_named_by_time(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().as_encoded_bytes();
    name.get(8) == Some(&b'T') && name[..8].iter().all(u8::is_ascii_digit)
}

fn is_history_file(file: &Path) -> bool {
    let name = plain_name(file);
    HISTORY_ENDINGS.iter().any(|ending| name.ends_with(ending)) && name != "results.edn" && !is_part_of_a_report(file)
}

/// In lower case and without any `.gz`. Empty for a hidden file.
fn plain_name(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if name.starts_with('.') { String::new() } else { name.trim_end_matches(".gz").to_owned() }
}
