//! Finds Knossos's verdict in a run's `results.edn`.
//!
//! It sits under names that the test's author chose, once for each key, among other checkers' results. So it is
//! recognised by its own keys. The file is skimmed, as the operations in it need not be readable.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use memchr::memmem;

use crate::edn::{Bracket, Reader, SyntaxError, Token, Value};

/// A larger file gives no verdict.
const MAX_RESULTS_BYTES: u64 = 256 << 20;

/// From best to worst, so that the greatest is the verdict on all keys.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Valid,
    Unknown,
    Invalid,
}

/// Knossos's verdict on a run: `true`, `false` or `:unknown`.
pub(crate) fn stored_knossos_verdict(run: &Path) -> Option<Value> {
    let mut text = Vec::new();
    File::open(run.join("results.edn")).ok()?.take(MAX_RESULTS_BYTES).read_to_end(&mut text).ok()?;
    let mut reader = Reader::new(text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text), 0);
    let token = reader.token().ok()?;
    Some(match verdict_in(&mut reader, token).ok()?? {
        Verdict::Valid => true.into(),
        Verdict::Unknown => Value::keyword("unknown"),
        Verdict::Invalid => false.into(),
    })
}

/// The worst of Knossos's verdicts in the form that `token` begins.
fn verdict_in<'a>(reader: &mut Reader<'a>, token: Token<'a>) -> Result<Option<Verdict>, Box<SyntaxError>> {
    if token != Token::Open(Bracket::Map) {
        return reader.skip(token).map(|()| None);
    }
    reader.nested(|reader| {
        let (mut own, mut nested, mut is_knossos) = (None, None, false);
        while let Some(key) = reader.item(Bracket::Map, 0)? {
            reader.skip(key)?;
            let Some(value) = reader.item(Bracket::Map, 0)? else { break };
            match (key, value) {
                (Token::Atom(b":valid?"), Token::Atom(b"true")) => own = Some(Verdict::Valid),
                (Token::Atom(b":valid?"), Token::Atom(b"false")) => own = Some(Verdict::Invalid),
                (Token::Atom(b":valid?"), Token::Atom(b":unknown")) => own = Some(Verdict::Unknown),
                (Token::Atom(b":configs" | b":analyzer"), _) => is_knossos = true,
                // A checker that threw leaves only its stack trace.
                (Token::Atom(b":error"), Token::String(trace)) => {
                    is_knossos |= memmem::find(trace, b"knossos.").is_some()
                }
                _ => {}
            }
            nested = nested.max(verdict_in(reader, value)?);
        }
        Ok(own.filter(|_| is_knossos).or(nested))
    })
}
