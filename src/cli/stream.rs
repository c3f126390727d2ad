//! Reads standard input or a named pipe so that a silent writer cannot outlast the time limit or Ctrl-C.

use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

use crate::error::{Error, Halt};
use crate::history::{History, Wanted};
use crate::input;
use crate::limits::Budget;

const CHUNK_BYTES: u64 = 1 << 18;
const CHUNKS_AHEAD: usize = 4;
const PATIENCE: Duration = Duration::from_millis(20);

type Chunk = io::Result<Vec<u8>>;

/// Opens and reads the stream on a thread of its own, which is abandoned if a limit comes first.
pub(super) fn read<R: Read>(
    open: impl FnOnce() -> io::Result<R> + Send + 'static,
    name: Option<&Path>,
    wanted: &Wanted,
    budget: &Budget,
) -> Result<History, Halt> {
    let (sender, chunks) = sync_channel(CHUNKS_AHEAD);
    let pump = move || open().and_then(|stream| pump(stream, &sender)).or_else(|error| sender.send(Err(error)));
    thread::Builder::new().spawn(pump).map_err(|error| Error::internal(format!("cannot start a thread: {error}")))?;
    let relay = Relay { chunks, current: Cursor::default(), budget };
    input::read_stream(relay, name, wanted, budget).map_err(|halt| budget.poll().err().map_or(halt, Halt::Limit))
}

fn pump(mut stream: impl Read, sender: &SyncSender<Chunk>) -> io::Result<()> {
    loop {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
        let length = stream.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)?;
        if sender.send(Ok(chunk)).is_err() || (length as u64) < CHUNK_BYTES {
            return Ok(());
        }
    }
}

struct Relay<'a> {
    chunks: Receiver<Chunk>,
    current: Cursor<Vec<u8>>,
    budget: &'a Budget,
}

impl Read for Relay<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            self.budget.poll().map_err(|cause| io::Error::other(cause.name()))?;
            match self.chunks.recv_timeout(PATIENCE) {
                Ok(chunk) => self.current = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.current.read(buffer)
    }
}
