//! Where `--report` puts things: one history's files in the folder itself, or a subfolder each and an index.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};

use super::sources::Source;
use crate::outcome::Outcome;
use crate::report::{self, Entry};

const NAME_LENGTH: usize = 100;

pub(super) struct Reports {
    folder: PathBuf,
    /// One for each source; empty when there is only one, which needs no subfolder.
    subfolders: Vec<String>,
}

impl Reports {
    /// Removes what an earlier check left for these sources, so that none of it can pass for this check's, however that ends.
    pub fn cleared(folder: PathBuf, sources: &[Source], is_batch: bool) -> Self {
        let paths: Vec<_> = sources.iter().map(|source| source.path.as_path()).collect();
        let subfolders = if is_batch { subfolders(&paths) } else { Vec::new() };
        // What cannot be removed cannot be replaced either, and writing the report says so.
        let _ = report::remove_report(&folder, paths.iter().copied());
        if is_batch {
            let _ = report::remove_index(&folder);
        }
        let real_paths = || paths.iter().filter_map(|path| path.canonicalize().ok());
        let folders_read: HashSet<_> = real_paths().filter_map(|path| Some(path.parent()?.to_owned())).collect();
        for subfolder in subfolders.iter().filter_map(|name| folder.join(name).canonicalize().ok()) {
            let inputs = if folders_read.contains(&subfolder) { &paths[..] } else { &[] };
            let _ = report::remove_report(&subfolder, inputs.iter().copied());
        }
        Self { folder, subfolders }
    }

    /// Makes the folder now, so that a bad one is refused before a long check.
    pub fn create(self) -> Result<Self> {
        fs::create_dir_all(&self.folder)
            .with_context(|| format!("--report: cannot make the folder {}", self.folder.display()))?;
        Ok(self)
    }

    /// Writes one history's report. Returns its page, and the link to that from the index.
    pub fn write(&self, place: usize, outcome: &Outcome) -> io::Result<(PathBuf, String)> {
        let subfolder = self.subfolders.get(place).map_or("", String::as_str);
        let folder = self.folder.join(subfolder);
        outcome.write_report(&folder)?;
        Ok((folder.join(report::PAGE), format!("{subfolder}/{}", report::PAGE)))
    }

    pub fn write_index(&self, entries: &[Entry]) -> io::Result<PathBuf> {
        report::write_index(&self.folder, entries)
    }
}

/// Distinct names that need no quoting in a link or a shell, from the part of each path that is its own.
fn subfolders(paths: &[&Path]) -> Vec<String> {
    let holds_all = |ancestor: &&Path| paths.iter().all(|path| path.starts_with(ancestor) && path != ancestor);
    let shared = paths.first().and_then(|first| first.ancestors().find(holds_all)).unwrap_or(Path::new(""));
    let mut taken = HashSet::from([report::INDEX.to_owned()]);
    let distinct = |path: &&Path| {
        let name = plain_name(path.strip_prefix(shared).unwrap_or(path));
        let mut candidates = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}-{number}")));
        // Some file systems ignore case.
        candidates.find(|candidate| taken.insert(candidate.to_lowercase())).expect("the numbers never run out")
    };
    paths.iter().map(distinct).collect()
}

fn plain_name(path: &Path) -> String {
    let parts = path.components().filter(|part| matches!(part, Component::Normal(_)));
    let joined = parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("-");
    let plain = joined.replace(|c: char| !c.is_ascii_alphanumeric() && !".-_".contains(c), "_");
    match plain[plain.len().saturating_sub(NAME_LENGTH)..].trim_matches(['.', '-']) {
        "" => "history".into(),
        name => name.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names<const N: usize>(paths: [&str; N]) -> Vec<String> {
        subfolders(&paths.map(Path::new))
    }

    #[test]
    fn names_leave_out_what_all_paths_share() {
        assert_eq!(names(["/s/a b/1", "/s/c/2"]), ["a_b-1", "c-2"]);
        assert_eq!(names(["store/etcd/1"]), ["1"]);
    }

    #[test]
    fn names_are_distinct_and_stay_inside_the_folder() {
        assert_eq!(names(["a?", "A!", "../a_", "-", "index.html"]), ["a_", "A_-2", "a_-3", "history", "index.html-2"]);
    }
}
