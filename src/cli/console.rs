//! Standard output for results and standard error for everything else, each in colour if it is a terminal.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::OnceLock;

use anstream::stream::RawStream;
use anstream::{AutoStream, ColorChoice};

use crate::report::Palette;

pub(super) struct Console {
    /// For standard output.
    pub palette: Palette,
    note_palette: Palette,
    /// Why standard output stopped taking results.
    failure: OnceLock<ErrorKind>,
}

impl Console {
    pub fn new() -> Self {
        Self { palette: palette_for(&io::stdout()), note_palette: palette_for(&io::stderr()), failure: OnceLock::new() }
    }

    /// Writes to standard output. Checking goes on when it is closed, so that the exit code is still true.
    pub fn print(&self, text: &str) {
        if !text.is_empty()
            && self.failure.get().is_none()
            && let Err(error) = write(io::stdout().lock(), text)
        {
            self.failure.get_or_init(|| error.kind());
            if self.lost_output() {
                self.note(&self.error(format_args!("cannot write the results: {error}")));
            }
        }
    }

    /// Writes to standard error.
    pub fn note(&self, text: &str) {
        if !text.is_empty() {
            // A failure here has nowhere to be reported.
            let _ = write(io::stderr().lock(), text);
        }
    }

    /// Whether results were lost against the reader's will. Closing a pipe is the reader's choice.
    pub fn lost_output(&self) -> bool {
        self.failure.get().is_some_and(|&kind| kind != ErrorKind::BrokenPipe)
    }

    /// A line for [`note`](Self::note).
    pub fn error(&self, message: impl Display) -> String {
        format!("{0}error{0:#}: {message}\n", self.note_palette.bad)
    }

    /// A line for [`note`](Self::note).
    pub fn warning(&self, message: impl Display) -> String {
        format!("{0}warning{0:#}: {message}\n", self.note_palette.doubt)
    }
}

fn palette_for(stream: &impl RawStream) -> Palette {
    if AutoStream::choice(stream) == ColorChoice::Never { Palette::PLAIN } else { Palette::COLOUR }
}

fn write(mut stream: impl Write, text: &str) -> io::Result<()> {
    stream.write_all(text.as_bytes())?;
    stream.flush()
}
