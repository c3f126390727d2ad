//! A file that takes its name only once it is whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Removed when dropped, unless it was published.
pub(super) struct Draft {
    temporary: PathBuf,
    path: PathBuf,
}

impl Draft {
    pub fn new(folder: &Path, name: &str, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Self> {
        static DRAFTS: AtomicUsize = AtomicUsize::new(0);
        let temporary = folder.join(format!(".{name}.{}-{}", std::process::id(), DRAFTS.fetch_add(1, Relaxed)));
        let draft = Self { temporary, path: folder.join(name) };
        let mut file = BufWriter::new(File::create(&draft.temporary).map_err(naming(&draft.path))?);
        write(&mut file).and_then(|()| file.flush()).map_err(naming(&draft.path))?;
        Ok(draft)
    }

    pub fn publish(self) -> io::Result<PathBuf> {
        fs::rename(&self.temporary, &self.path).map_err(naming(&self.path))?;
        Ok(self.path.clone())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // A published draft has no file to remove.
        let _ = fs::remove_file(&self.temporary);
    }
}

pub(super) fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Err(naming(path)(error))
        }
        _ => Ok(()),
    }
}

pub(super) fn naming(path: &Path) -> impl FnOnce(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
