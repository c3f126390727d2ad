//! Reads histories from files, streams and Jepsen's store.

use std::io::Read;
use std::path::Path;

use crate::edn::{Bracket, Reader, Token, Value, line_and_column};
use crate::error::{Error, Halt};
use crate::history::{Events, FieldPath, History, HistoryBuilder, Position};
use crate::limits::Budget;

pub(crate) fn read_path(path: &Path, wanted: &[FieldPath], budget: &Budget) -> Result<History, Halt> {
    let path = if path.is_dir() { path.join("history.edn") } else { path.to_owned() };
    let bytes = std::fs::read(&path).map_err(|error| Error::input(error.to_string()).in_file(&path))?;
    read_bytes(bytes, Some(&path), wanted, budget)
}

pub(crate) fn read_stream(
    mut reader: impl Read,
    name: Option<&Path>,
    wanted: &[FieldPath],
    budget: &Budget,
) -> Result<History, Halt> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).map_err(|error| Error::input(error.to_string()))?;
    read_bytes(bytes, name, wanted, budget)
}

struct Lines(Vec<(Value, usize)>);

impl Events for Lines {
    fn event(&self, at: Position) -> Value {
        self.0[at as usize].0.clone()
    }

    fn line(&self, at: Position) -> Option<usize> {
        Some(self.0[at as usize].1)
    }
}

pub(crate) fn read_bytes(
    bytes: Vec<u8>,
    name: Option<&Path>,
    wanted: &[FieldPath],
    budget: &Budget,
) -> Result<History, Halt> {
    let named = |error: Error| name.map_or(error.clone(), |name| error.in_file(name));
    let located = |error: Box<crate::edn::SyntaxError>| {
        let (line, column) = line_and_column(&bytes[..error.at]);
        named(Error::input(error.cause()).at(Some(line), Some(column)))
    };
    let (mut reader, mut builder) = (Reader::new(&bytes, 0), HistoryBuilder::new(wanted, budget));
    let (mut events, mut line, mut counted) = (Vec::new(), 1, 0);
    loop {
        let token = match reader.token().map_err(located)? {
            Token::End => break,
            Token::Open(Bracket::Vector | Bracket::List) | Token::Close(b']' | b')') => continue,
            token => token,
        };
        line += memchr::memchr_iter(b'\n', &bytes[counted..reader.lexer.start]).count();
        counted = reader.lexer.start;
        let event = reader.value(token).map_err(located)?;
        let _ = builder.push_map(&event);
        events.push((event, line));
    }
    match builder.finish(Box::new(Lines(events))) {
        Ok(mut history) => {
            history.file = name.map(Path::to_owned);
            Ok(history)
        }
        Err(Halt::Error(error)) => Err(named(error).into()),
        Err(limit) => Err(limit),
    }
}

/// Pairs events that are in memory already.
pub(crate) fn read_values(events: Vec<Value>, wanted: &[FieldPath], budget: &Budget) -> Result<History, Halt> {
    let mut builder = HistoryBuilder::new(wanted, budget);
    builder.expect(events.len());
    let _ = events.iter().try_for_each(|event| builder.push_map(event));
    builder.finish(Box::new(events))
}

mod store;
pub(crate) use store::{find_histories, stored_knossos_verdict};
