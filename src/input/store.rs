//! Finds the histories below a folder.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use hashbrown::HashSet;
use walkdir::WalkDir;

use super::names::{Named, histories_by_other_names, refuse_special_file};
use super::run::{LOGS, RUN_FILES};
use crate::error::Error;

/// Each history at or below `path`, once, sorted: the run directories, and the history files outside them. What may
/// be a history, and cannot be read, is an error.
pub(crate) fn find_histories(path: &Path) -> Vec<Result<PathBuf, Error>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let mut search = Search { roots: [path.to_owned()].into(), ..Search::default() };
    while let Some(root) = search.roots.pop_front() {
        search.walk(&root);
    }
    let found = search.finish();
    if found.is_empty() {
        let cause = "this folder holds no Jepsen run, and no .edn, .json or .log history";
        return vec![Err(Error::input(cause).in_file(path))];
    }
    found
}

/// A folder of loose histories counts as a run if one of them is named as a run's is. This names the others.
pub(super) fn skipped_beside_a_run(run: &Path) -> Option<String> {
    const NAMED: usize = 3;
    if is_named_by_time(run) || run.canonicalize().is_ok_and(|real| is_named_by_time(&real)) {
        return None;
    }
    let may_be_history = |file: &PathBuf| match Named::of(file) {
        Some(Named::History | Named::Unreadable) => true,
        Some(Named::Table) => Named::Table.starts_like_a_history(file),
        _ => false,
    };
    let files = run.read_dir().ok()?.flatten().map(|entry| entry.path()).filter(may_be_history);
    let names = files.filter_map(|file| Some(file.file_name()?.to_string_lossy().into_owned()));
    let mut names: Vec<_> =
        names.filter(|name| !RUN_FILES.contains(&name.as_str()) && name != "test.fressian").collect();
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
    /// Those that are not directly in a run.
    files: Vec<Loose>,
    errors: Vec<Error>,
}

struct Loose {
    path: PathBuf,
    named: Named,
    is_plain_file: bool,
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
            } else if let Some(named) = Named::of(path).filter(|_| !path.parent().is_some_and(|p| self.is_run(p))) {
                self.files.push(Loose { is_plain_file: entry.file_type().is_file(), path: entry.into_path(), named });
            }
        }
    }

    fn is_run(&self, folder: &Path) -> bool {
        self.runs.contains(folder)
    }

    /// Whether this is a run's folder of keys, or anything in a run that Jepsen named, such as a node's logs.
    fn is_part_of_a_run(&self, folder: &Path) -> bool {
        let is_own = |run: &Path| folder.ends_with("independent") || is_named_by_time(run);
        folder.parent().is_some_and(|parent| self.is_run(parent) && is_own(parent))
    }

    /// A name is reason enough to check a file only where nothing likelier is found. Beside runs, a file must also start
    /// like a history, or be called one, and so must a log beside other histories.
    fn finish(self) -> Vec<Result<PathBuf, Error>> {
        let histories = self.files.iter().filter(|file| matches!(file.named, Named::History | Named::Unreadable));
        let with_histories: HashSet<_> = histories.filter_map(|file| file.path.parent()).collect();
        let is_taken = |Loose { path, named, .. }: &&Loose| {
            let is_alone = || !path.parent().is_some_and(|folder| with_histories.contains(folder));
            let is_below_a_run = || path.ancestors().any(|folder| self.is_run(folder));
            match named {
                Named::History => self.runs.is_empty() || named.starts_like_a_history(path),
                Named::Table => named.starts_like_a_history(path),
                Named::Unreadable => true,
                Named::Archive => !is_below_a_run(),
                Named::Log if self.runs.is_empty() && with_histories.is_empty() => true,
                Named::Log => is_alone() && !is_below_a_run() && named.starts_like_a_history(path),
                Named::Results => is_alone() && !path.with_file_name(LOGS[0]).exists(),
            }
        };
        let source = |Loose { path, named, is_plain_file }: &Loose| match named {
            Named::Results => Ok(path.parent().unwrap_or(path).to_owned()),
            _ if *is_plain_file => named.refusal(path).map_or_else(|| Ok(path.clone()), Err),
            _ => refuse_special_file(path).and_then(|()| named.refusal(path).map_or_else(|| Ok(path.clone()), Err)),
        };
        let runs = self.runs.iter().cloned().map(Ok);
        let mut found: Vec<_> = runs.chain(self.files.iter().filter(is_taken).map(source)).collect();
        found.sort_by(|a, b| path_of(a).cmp(&path_of(b)));
        found.into_iter().chain(self.errors.into_iter().map(Err)).collect()
    }
}

fn path_of(found: &Result<PathBuf, Error>) -> Option<&Path> {
    found.as_ref().map_or_else(Error::file, |path| Some(path))
}

/// A run that left only its log counts too, so that it is reported and not overlooked.
fn is_run(folder: &Path) -> bool {
    let has = |name: &str| folder.join(name).symlink_metadata().is_ok();
    let has_traces = || LOGS.into_iter().any(has) || has("results.edn");
    RUN_FILES.into_iter().any(has)
        || is_named_by_time(folder) && has_traces()
        || has("results.edn") && (LOGS.into_iter().any(has) || histories_by_other_names(folder).len() == 1)
}

/// As in `20240131T120000.000Z`.
fn is_named_by_time(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().as_encoded_bytes();
    name.get(8) == Some(&b'T') && name[..8].iter().all(u8::is_ascii_digit)
}
