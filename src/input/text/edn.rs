//! `history.edn`: an event is a map or a record.

use std::borrow::Cow;
use std::ops::Range;

use super::ordinary;
use super::syntax::{Parsed, Syntax, Window, lossy};
use crate::edn::{Bracket, KEYWORD_TAG, Reader, SyntaxError, Token, Value, View};
use crate::input::batch::{Batch, Draft};
use crate::input::selection::Selection;

const SYMBOL_AS_KEY: &str = "expected a key, but found a symbol; a keyword with a space in it cannot be read back";

#[derive(Default)]
pub(super) struct Edn(ordinary::Recent);

impl Syntax for Edn {
    #[inline(always)]
    fn skip_gap(text: &[u8], at: usize) -> Parsed<usize> {
        match text[at..] {
            [b'\n', b'{', ..] => Ok(at + 1),
            [b'\n', b' ', b'{', ..] | [b'\r', b'\n', b'{', ..] => Ok(at + 2),
            _ => next_token(text, at),
        }
    }

    fn event(window: Window, at: usize, selection: &Selection, batch: &mut Batch) -> Parsed<usize> {
        batch
            .add(selection, |draft| ordinary::read_event(window.text, at, draft).ok_or(()))
            .or_else(|()| batch.add(selection, |draft| read_event(window.text, at, draft)))
    }

    #[inline]
    fn usual_events(
        &mut self,
        text: &[u8],
        starts: Range<usize>,
        origin: usize,
        selection: &Selection,
        batch: &mut Batch,
    ) -> Option<usize> {
        if !text[starts.start..].starts_with(b"{:index ") {
            return None;
        }
        ordinary::add_usual_lines(text, starts, origin, &mut self.0, selection, batch)
    }

    fn whole(text: &[u8]) -> Value {
        ordinary::whole(text).unwrap_or_else(|| whole(text))
    }
}

#[inline(never)]
fn next_token(text: &[u8], at: usize) -> Parsed<usize> {
    let mut reader = Reader::new(text, at);
    reader.token()?;
    Ok(reader.lexer.start)
}

/// Every entry of any event.
pub(super) fn whole(text: &[u8]) -> Value {
    let mut entries = Vec::new();
    let _ = for_each_entry(text, 0, |reader, (_, key), token| {
        let start = reader.lexer.start;
        let value = reader.value_or_skip(token)?.ok();
        let value = if skip_rest_of_keyword(reader, token).is_some() { None } else { value };
        let value = value.unwrap_or_else(|| lossy(&text[start..reader.lexer.at]));
        let keyword = key.strip_prefix(b":").and_then(|name| std::str::from_utf8(name).ok()).map(Value::keyword);
        entries.push((keyword.or_else(|| Value::read(key).ok()).unwrap_or_else(|| lossy(key)), value));
        Ok(())
    });
    Value::map(entries)
}

/// Reads any event, and returns where it ends.
#[inline(never)]
pub(super) fn read_event(text: &[u8], at: usize, draft: &mut Draft) -> Parsed<usize> {
    let mut unreadable = Vec::new();
    let end = for_each_entry(text, at, |reader, (key_start, name), token| {
        let Some(key) = name.strip_prefix(b":").and_then(|name| draft.selection.key(name)) else {
            if !draft.is_record() {
                reader.skip(token)?;
            } else if let Ok(value) = reader.value_or_skip(token)? {
                draft.pass_over(name.strip_prefix(b":").unwrap_or(name), &value);
            }
            skip_rest_of_keyword(reader, token);
            return Ok(());
        };
        draft.claim(key).map_err(|cause| SyntaxError::invalid(key_start, cause))?;
        match reader.value_or_skip(token)? {
            Ok(value) => draft.set(key, value),
            Err(error) => unreadable.push((key, error)),
        }
        if let Some(word) = skip_rest_of_keyword(reader, token) {
            unreadable.push((key, SyntaxError::invalid(word, SYMBOL_AS_KEY)));
        }
        Ok(())
    })?;
    unreadable.into_iter().find(|&(key, _)| draft.needs(key)).map_or(Ok(end), |(_, error)| Err(error))
}

/// Gives `visit` each key's offset and text, and the first token of its value, which `visit` must consume.
fn for_each_entry<'a>(
    text: &'a [u8],
    at: usize,
    mut visit: impl FnMut(&mut Reader<'a>, (usize, &[u8]), Token<'a>) -> Parsed<()>,
) -> Parsed<usize> {
    let mut reader = Reader::new(text, at);
    open_event(&mut reader, at)?;
    reader.nested(|reader| {
        while let Some(key) = reader.item(Bracket::Map, at)? {
            let key_start = reader.lexer.start;
            let name = match key {
                Token::Tag(tag) if tag == KEYWORD_TAG.as_bytes() => Cow::Owned(spelled_keyword(reader, key)?),
                _ => {
                    check_key(key).map_err(|cause| reader.invalid(cause))?;
                    Cow::Borrowed(&text[key_start..reader.lexer.at])
                }
            };
            let no_value = || SyntaxError::invalid(key_start, "this key has no value");
            let token = reader.item(Bracket::Map, at)?.ok_or_else(no_value)?;
            visit(reader, (key_start, &name), token)?;
        }
        Ok(reader.lexer.at)
    })
}

/// A key such as `#pine/keyword "latency ms"`, which is how Pine saves it, as if it were written with a colon.
fn spelled_keyword<'a>(reader: &mut Reader<'a>, tag: Token<'a>) -> Parsed<Vec<u8>> {
    let keyword = reader.value_or_skip(tag)??;
    let name = keyword.as_keyword().ok_or_else(|| reader.invalid("expected a key, such as :value"))?;
    Ok(format!(":{name}").into_bytes())
}

fn open_event(reader: &mut Reader, at: usize) -> Parsed<()> {
    let (token, is_record) = match reader.token()? {
        Token::Tag(tag) if !tag.starts_with(b":") => (reader.token()?, true),
        token => (token, false),
    };
    match token {
        Token::Open(Bracket::Map) => Ok(()),
        Token::End if is_record => Err(SyntaxError::unclosed(at, "record")),
        // Never quotes the text, which may be from a file that holds secrets.
        _ => Err(SyntaxError::invalid(at, "expected an event, such as {:type :invoke, :process 0, :f :read}")),
    }
}

/// Passes the further words of a keyword that was printed with spaces in it, as in `:error :timed out`. Returns where
/// they start.
fn skip_rest_of_keyword(reader: &mut Reader, token: Token) -> Option<usize> {
    if !matches!(token, Token::Atom([b':', ..])) {
        return None;
    }
    let (mut ahead, mut first) = (reader.lexer, None);
    while ahead.text.get(ahead.at) == Some(&b' ') && matches!(ahead.token(), Ok(Token::Atom(word)) if is_symbol(word)) {
        first.get_or_insert(ahead.start);
        reader.lexer = ahead;
    }
    first
}

fn is_symbol(atom: &[u8]) -> bool {
    !atom.starts_with(b":") && Value::read(atom).is_ok_and(|value| matches!(value.view(), View::Symbol(_)))
}

/// A symbol or collection in a key's place means that keys and values have fallen out of step.
fn check_key(key: Token) -> Result<(), &'static str> {
    match key {
        Token::Atom([b':', ..]) | Token::String(_) | Token::Character(_) => Ok(()),
        Token::Atom(atom) if !is_symbol(atom) => Ok(()),
        Token::Atom(_) => Err(SYMBOL_AS_KEY),
        _ => Err("expected a key, such as :value"),
    }
}
