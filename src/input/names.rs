//! What a file in a folder may be, going by its name and its first bytes.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use memchr::memmem;

use super::run::RUN_FILES;
use crate::error::Error;

const HISTORY_ENDINGS: [&str; 6] = [".edn", ".json", ".jsonl", ".ndjson", ".jepsen", "history.txt"];
const TABLE_ENDINGS: [&str; 2] = [".csv", ".tsv"];
const ARCHIVE_ENDINGS: [&str; 9] = [".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst", ".zip", ".7z", ".rar"];

/// The compressions that Pine does not undo, each with the program that does.
const COMPRESSIONS: [(&str, &str); 9] = [
    (".zst", "zstd"),
    (".zstd", "zstd"),
    (".xz", "xz"),
    (".lzma", "xz"),
    (".bz2", "bzip2"),
    (".lz4", "lz4"),
    (".lz", "lzip"),
    (".br", "brotli"),
    (".z", "gzip"),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Named {
    History,
    /// A history in a compression or a format that Pine does not read.
    Unreadable,
    /// CSV, which may be a history or any other figures.
    Table,
    Archive,
    Log,
    /// A run's `results.edn`.
    Results,
}

impl Named {
    /// `None` for what is no history, such as a picture, a hidden file or a report's counterexample.
    pub fn of(file: &Path) -> Option<Self> {
        let (name, compression) = plain_name(file);
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        Some(match name.as_str() {
            _ if name.starts_with('.') => return None,
            "results.edn" => Self::Results,
            "counterexample.edn" if file.with_file_name("report.html").exists() => return None,
            "test.fressian" => Self::Unreadable,
            _ if ends_in(&ARCHIVE_ENDINGS) && name.starts_with("history.") => Self::Unreadable,
            _ if ends_in(&ARCHIVE_ENDINGS) => Self::Archive,
            _ if compression.is_some() && (ends_in(&HISTORY_ENDINGS) || is_called_history(&name)) => Self::Unreadable,
            _ if compression.is_some() => return None,
            _ if ends_in(&HISTORY_ENDINGS) => Self::History,
            _ if ends_in(&TABLE_ENDINGS) => Self::Table,
            _ if name.ends_with(".log") => Self::Log,
            _ => return None,
        })
    }

    /// Whether it is called a history, or its first bytes have a word that every history of its kind has. One that
    /// cannot be opened may be anything, and reading it will say why.
    pub fn starts_like_a_history(self, file: &Path) -> bool {
        let (words, length): (&[&str], u64) = match self {
            Self::Log => (&[":invoke"], 4 << 20),
            _ => (&["invoke", "process", "call", "clientid", "client_id", "jepsen\0"], 4 << 10),
        };
        if self != Self::Log && is_called_history(&plain_name(file).0) {
            return true;
        }
        if refuse_special_file(file).is_err() {
            return self == Self::History;
        }
        let Ok(opened) = File::open(file) else { return true };
        let is_gzipped = file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz"));
        let reader: Box<dyn Read> = if is_gzipped { Box::new(MultiGzDecoder::new(opened)) } else { Box::new(opened) };
        let mut start = Vec::new();
        let is_damaged = reader.take(length).read_to_end(&mut start).is_err();
        start.make_ascii_lowercase();
        let has_any = |words: &[&str]| words.iter().any(|word| memmem::find(&start, word.as_bytes()).is_some());
        // Saved verdicts quote operations too.
        is_damaged || has_any(words) && (self == Self::Log || !has_any(&[":valid?", "\"valid\":"]))
    }

    /// Why a file of this name is not read, if its name tells.
    pub fn refusal(self, file: &Path) -> Option<Error> {
        if !matches!(self, Self::Unreadable | Self::Archive) {
            return None;
        }
        let cause = match plain_name(file) {
            (name, _) if name.ends_with(".fressian") => {
                "this is the record of a Jepsen older than 0.2.6, which Pine does not read. It needs the run's history.edn or history.txt".to_owned()
            }
            (name, Some(program)) if !name.ends_with(".tar") => {
                format!("Pine does not undo this compression. Decompress it, or pipe it in: {program} -dc FILE | pine check -")
            }
            _ => "this archive may hold histories, and Pine does not look inside. Unpack it, or move it away".to_owned(),
        };
        Some(Error::input(cause).in_file(file))
    }
}

/// A run's histories under names that Jepsen does not give, such as `history.jsonl` and `history.edn.zst`, sorted.
pub(super) fn histories_by_other_names(run: &Path) -> Vec<PathBuf> {
    let is_one = |file: &PathBuf| {
        let (name, _) = plain_name(file);
        (name.starts_with("history.") || name == "test.jepsen")
            && Named::of(file).is_some()
            && !RUN_FILES.iter().any(|usual| file.ends_with(usual))
    };
    let mut files: Vec<_> = run.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    files.retain(is_one);
    files.sort();
    files
}

/// Opening a pipe waits until something writes to it, which in a store may be never.
pub(crate) fn refuse_special_file(file: &Path) -> Result<(), Error> {
    match file.metadata() {
        Ok(metadata) if metadata.is_dir() => Err(Error::input("this is a folder, and not a file").in_file(file)),
        Ok(metadata) if !metadata.is_file() => {
            Err(Error::input("this is a pipe or a device, which is read only if it is named by itself").in_file(file))
        }
        _ => Ok(()),
    }
}

fn is_called_history(name: &str) -> bool {
    name.starts_with("history") || name == "jepsen.log"
}

/// In lower case and without its compression, and the program that undoes that unless it is gzip.
fn plain_name(file: &Path) -> (String, Option<&'static str>) {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let unpacked = COMPRESSIONS.iter().find_map(|(ending, program)| Some((name.strip_suffix(ending)?, Some(*program))));
    let (name, program) = unpacked.unwrap_or((&name, None));
    (name.trim_end_matches(".gz").to_owned(), program)
}
