//! The files of a report: a timeline page, a counterexample as a history and as a picture, and an index.

mod counterexample;
mod draft;
mod nemesis;
mod page;
mod picture;
mod selection;
mod timeline;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::{fs, io};

use askama::Template;

use super::entry::{Entry, tally};
use crate::limits::Reservation;
use crate::outcome::Outcome;
use draft::{Draft, naming, remove};
use page::Page;
use picture::Picture;
use selection::Allowance;

pub(crate) const PAGE: &str = "report.html";
pub(crate) const INDEX: &str = "index.html";
const PICTURE: &str = "counterexample.svg";
const STYLE: &str = include_str!("web/style.css");
/// A page lists every key, however few operations it shows. This is for its name and its finding, as data and as text.
const BYTES_PER_KEY: usize = 320;

impl Outcome {
    /// Writes `report.html`, a timeline that works offline, into the folder, which it makes if need be.
    /// An invalid history also gets `counterexample.edn` and `counterexample.svg`, of its earliest failure.
    /// Returns the files written, the page first. They replace any earlier report, and on an error none is left.
    pub fn write_report(&self, folder: impl AsRef<Path>) -> io::Result<Vec<PathBuf>> {
        let folder = folder.as_ref();
        // Drawing steps the model, which may be a user's, and no fault here may cost the verdict.
        let written = catch_unwind(AssertUnwindSafe(|| self.write_files(folder)));
        written.unwrap_or_else(|_| Err(io::Error::other("drawing it failed"))).inspect_err(|_| {
            // The first error is the one to tell.
            let _ = remove_report(folder, self.file());
        })
    }

    fn write_files(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        fs::create_dir_all(folder).map_err(naming(folder))?;
        remove_report(folder, self.file())?;
        let _for_keys = Reservation::up_to(BYTES_PER_KEY * self.findings.len(), self.memory_limit);
        let (allowance, _memory) = Allowance::new(self);
        let mut drafts = vec![Draft::new(folder, PAGE, |file| Page::new(self, allowance).write_into(file))?];
        let failure = self.headline().and_then(|finding| finding.failure());
        let failure = failure.filter(|failure| !failure.counterexample.is_empty() && !holds_input(folder, self.file()));
        if let Some((checked, failure)) = self.checked.as_ref().zip(failure) {
            let picture = Picture::new(checked, failure).captioned(self, failure);
            drafts.push(Draft::new(folder, counterexample::FILE, |file| {
                counterexample::write(self, checked, failure, file)
            })?);
            drafts.push(Draft::new(folder, PICTURE, |file| picture.write_into(file))?);
        }
        // The page comes last, so that whoever finds it finds the rest.
        let mut files = drafts.into_iter().rev().map(Draft::publish).collect::<io::Result<Vec<_>>>()?;
        files.reverse();
        Ok(files)
    }
}

/// Removes one history's report, but for a counterexample that is among the `inputs`.
pub(crate) fn remove_report<'a>(folder: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> io::Result<()> {
    let names = if holds_input(folder, inputs) { &[PAGE][..] } else { &[PAGE, counterexample::FILE, PICTURE] };
    let removals: Vec<_> = names.iter().map(|name| remove(&folder.join(name))).collect();
    removals.into_iter().collect()
}

pub(crate) fn remove_index(folder: &Path) -> io::Result<()> {
    remove(&folder.join(INDEX))
}

fn holds_input<'a>(folder: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> bool {
    let saved = folder.join(counterexample::FILE).canonicalize();
    saved.is_ok_and(|saved| inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == saved)))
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
    Draft::new(folder, INDEX, |file| index.write_into(file))?.publish()
}
