//! From the paths given to the histories to check.

use std::collections::HashSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::stream;
use crate::error::{Error, Halt};
use crate::history::{History, Wanted};
use crate::input;
use crate::limits::Budget;

const DEFAULT_PATH: &str = "store/latest";
pub(super) const STANDARD_INPUT: &str = "-";

pub(super) struct Source {
    pub path: PathBuf,
    pub kind: Kind,
}

pub(super) enum Kind {
    StandardInput,
    /// A named pipe or a device, as `<(command)` gives.
    Pipe,
    /// With its length, if that is known.
    File(Option<u64>),
    /// A run's directory.
    Run,
    Unreadable(Error),
}

impl Source {
    pub fn read(&self, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
        budget.poll()?;
        match &self.kind {
            Kind::StandardInput => stream::read(|| Ok(io::stdin().lock()), None, wanted, budget),
            Kind::Pipe => {
                let path = self.path.clone();
                stream::read(|| File::open(path), Some(&self.path), wanted, budget)
            }
            Kind::File(len) => input::read_file(&self.path, *len, wanted, budget),
            Kind::Run => input::read_path(&self.path, wanted, budget),
            Kind::Unreadable(error) => Err(error.clone().into()),
        }
    }

    /// The run that this is, or belongs to.
    pub fn run(&self) -> Option<&Path> {
        match self.kind {
            Kind::Run => Some(&self.path),
            Kind::File(_) => input::run_of(&self.path),
            _ => None,
        }
    }
}

/// The paths given, or the default one.
pub(super) fn or_default(paths: Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    let standard_inputs = paths.iter().filter(|path| path.as_os_str() == STANDARD_INPUT).count();
    ensure!(standard_inputs <= 1, "standard input can be read only once");
    match paths.is_empty() {
        false => Ok(paths),
        true if Path::new(DEFAULT_PATH).exists() => Ok(vec![DEFAULT_PATH.into()]),
        true => bail!("there is no {DEFAULT_PATH} here. Name a history file, a run or a store: pine check PATH"),
    }
}

/// Every history at or below the paths, in their order. A run that several folders lead to comes once.
pub(super) fn find(paths: &[PathBuf]) -> Vec<Source> {
    let mut sources = Vec::with_capacity(paths.len());
    let mut seen = HashSet::new();
    for path in paths {
        let kind = match path.metadata() {
            _ if path.as_os_str() == STANDARD_INPUT => Kind::StandardInput,
            Ok(metadata) if metadata.is_dir() => {
                let is_new = |source: &Source| {
                    paths.len() == 1 || source.path.canonicalize().map_or(true, |real| seen.insert(real))
                };
                sources.extend(below(path).into_iter().filter(is_new));
                continue;
            }
            Ok(metadata) if !metadata.is_file() => Kind::Pipe,
            metadata => Kind::File(metadata.ok().map(|metadata| metadata.len())),
        };
        sources.push(Source { path: path.clone(), kind });
    }
    sources
}

fn below(folder: &Path) -> Vec<Source> {
    let mut found = input::find_histories(folder);
    if found.is_empty() {
        found.push(Err(Error::input("there is no history in this folder").in_file(folder)));
    }
    let source = |found: Result<PathBuf, Error>| match found {
        Ok(path) => Source { kind: if path.is_dir() { Kind::Run } else { Kind::File(None) }, path },
        Err(error) => Source { path: error.file().unwrap_or(folder).to_owned(), kind: Kind::Unreadable(error) },
    };
    found.into_iter().map(source).collect()
}
