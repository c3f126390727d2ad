//! The files of a report: a timeline page, a counterexample as a history and as a picture, and an index.

mod nemesis;
mod page;
mod picture;
mod selection;
mod timeline;

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use askama::Template;

use super::entry::{Entry, tally};
use crate::edn::Value;
use crate::history::Op;
use crate::outcome::{Checked, Failure, Outcome};
use page::Page;
use picture::Picture;
use selection::Allowance;

pub(crate) const PAGE: &str = "report.html";
pub(crate) const INDEX: &str = "index.html";
const COUNTEREXAMPLE: &str = "counterexample.edn";
const PICTURE: &str = "counterexample.svg";
const STYLE: &str = include_str!("web/style.css");

impl Outcome {
    /// Writes `report.html`, a timeline that works offline, into the folder, which it makes if need be.
    /// An invalid history also gets `counterexample.edn` and `counterexample.svg`, of its earliest failure.
    /// Returns the files written, the page first.
    pub fn write_report(&self, folder: impl AsRef<Path>) -> io::Result<Vec<PathBuf>> {
        // Drawing steps the model, which may be a user's, and no fault here may cost the verdict.
        catch_unwind(AssertUnwindSafe(|| self.write_files(folder.as_ref())))
            .unwrap_or_else(|_| Err(io::Error::other("drawing it failed")))
    }

    fn write_files(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        fs::create_dir_all(folder).map_err(naming(folder))?;
        let (history, picture) = (folder.join(COUNTEREXAMPLE), folder.join(PICTURE));
        let (allowance, _memory) = Allowance::new(self);
        let page = Page::new(self, allowance);
        let mut files = vec![create(folder.join(PAGE), |file| page.write_into(file))?];
        let is_input =
            |file: &Path| file.canonicalize().is_ok_and(|file| history.canonicalize().is_ok_and(|ours| ours == file));
        if self.file().is_some_and(is_input) {
            return Ok(files);
        }
        let failure = self.headline().and_then(|finding| finding.failure());
        match self.checked.as_ref().zip(failure.filter(|failure| !failure.counterexample.is_empty())) {
            Some((checked, failure)) => {
                files.push(create(history, |file| write_counterexample(checked, failure, file))?);
                files.push(create(picture, |file| {
                    Picture::new(checked, failure).captioned(self, failure).write_into(file)
                })?);
            }
            None => [history, picture].iter().try_for_each(|stale| remove(stale))?,
        }
        Ok(files)
    }
}

fn write_counterexample(checked: &Checked, failure: &Failure, file: &mut dyn Write) -> io::Result<()> {
    let history = &checked.history;
    let ops = failure.with_inferred_values.iter().map(|&id| Op::of(history, id));
    let inferred: HashMap<i64, Op<'_>> = ops.map(|op| (history.index(op.invoked()), op)).collect();
    for map in history.excerpt(&failure.counterexample_events) {
        let op = map.get("index").and_then(Value::as_i64).and_then(|index| inferred.get(&index));
        writeln!(file, "{}", op.map_or(map.clone(), |&op| history.with_value_of(op, &map)))?;
    }
    Ok(())
}

#[derive(Template)]
#[template(path = "index.html")]
struct Index<'a> {
    entries: &'a [Entry],
    tally: String,
    has_stored: bool,
}

/// Writes the page that lists many histories and links to theirs.
pub(crate) fn write_index(folder: &Path, entries: &[Entry]) -> io::Result<PathBuf> {
    let index =
        Index { entries, tally: tally(entries), has_stored: entries.iter().any(|entry| !entry.stored.is_empty()) };
    create(folder.join(INDEX), |file| index.write_into(file))
}

fn create(path: PathBuf, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<PathBuf> {
    // Replaced and not overwritten, since another check may have the old file mapped into memory.
    remove(&path)?;
    let mut file = BufWriter::new(File::create(&path).map_err(naming(&path))?);
    write(&mut file).and_then(|()| file.flush()).map_err(naming(&path))?;
    Ok(path)
}

fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(naming(path)(error)),
        _ => Ok(()),
    }
}

fn naming(path: &Path) -> impl FnOnce(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
