//! Reads of a `results.edn` only what tells its checkers apart: its maps, and the little that they hold directly.
//!
//! The rest is skipped unread, as it is most of the file, and the operations in it need not be readable.

use memchr::memmem;

use crate::edn::{Bracket, Reader, SyntaxError, Token, Value};

type Skimmed = Result<Value, Box<SyntaxError>>;

/// How much of a vector or list to keep.
#[derive(Clone, Copy)]
enum Items {
    None,
    First,
    All,
}

pub(super) fn skim(text: &[u8]) -> Skimmed {
    let mut reader = Reader::new(text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text), 0);
    let token = reader.token()?;
    form(&mut reader, token, Items::None)
}

fn form<'a>(reader: &mut Reader<'a>, token: Token<'a>, items: Items) -> Skimmed {
    match (token, items) {
        (Token::Open(Bracket::Map), _) => reader.nested(map),
        (Token::Open(bracket), Items::First) => reader.nested(|reader| first_item(reader, bracket)),
        (Token::Open(bracket), Items::All) => reader.nested(|reader| all_items(reader, bracket)),
        (Token::Open(_), Items::None) => reader.skip(token).map(|()| Value::vector([])),
        // Of `#object[class ...]` this keeps the class.
        (Token::Tag(tag), _) => reader.nested(|reader| {
            let token = reader.token()?;
            Ok(Value::tagged(&String::from_utf8_lossy(tag), form(reader, token, Items::First)?))
        }),
        _ => whole(reader, token),
    }
}

fn map(reader: &mut Reader<'_>) -> Skimmed {
    let mut entries = Vec::new();
    while let Some(token) = reader.item(Bracket::Map, 0)? {
        let key = whole(reader, token)?;
        let Some(token) = reader.item(Bracket::Map, 0)? else { break };
        let value = match key.as_keyword() {
            _ if is_around_a_verdict(reader, token)? => form(reader, token, Items::All)?,
            Some("options" | "initial" | "oracles") => whole(reader, token)?,
            Some("configs" | "final-paths") => form(reader, token, Items::First)?,
            Some("error") => source(reader, token)?,
            _ => form(reader, token, Items::None)?,
        };
        entries.push((key, value));
    }
    Ok(Value::map(entries))
}

/// Whether the form that starts with the token holds a checker's result, whatever key it is under.
fn is_around_a_verdict<'a>(reader: &mut Reader<'a>, token: Token<'a>) -> Result<bool, Box<SyntaxError>> {
    if !matches!(token, Token::Open(_) | Token::Tag(_)) {
        return Ok(false);
    }
    let before = reader.lexer;
    reader.skip(token)?;
    let text = &reader.lexer.text[before.start..reader.lexer.at];
    reader.lexer = before;
    // A stack trace may quote a result, as the data of its exception.
    let is_trace = memmem::find(text, b":trace").is_some() && text.starts_with(b"{:via");
    Ok(!is_trace && memmem::find(text, b":valid?").is_some())
}

fn all_items(reader: &mut Reader<'_>, bracket: Bracket) -> Skimmed {
    let mut items = Vec::new();
    while let Some(token) = reader.item(bracket, 0)? {
        items.push(form(reader, token, Items::All)?);
    }
    Ok(Value::vector(items))
}

fn first_item(reader: &mut Reader<'_>, bracket: Bracket) -> Skimmed {
    let Some(token) = reader.item(bracket, 0)? else { return Ok(Value::vector([])) };
    let first = form(reader, token, Items::First)?;
    while let Some(token) = reader.item(bracket, 0)? {
        reader.skip(token)?;
    }
    Ok(Value::vector([first]))
}

/// Nil if it is no value.
fn whole<'a>(reader: &mut Reader<'a>, token: Token<'a>) -> Skimmed {
    Ok(reader.value_or_skip(token)?.unwrap_or_default())
}

/// The form's text. A stack trace is a string in older versions of Jepsen, and a map in newer ones.
fn source<'a>(reader: &mut Reader<'a>, token: Token<'a>) -> Skimmed {
    let start = reader.lexer.start;
    reader.skip(token)?;
    Ok(String::from_utf8_lossy(&reader.lexer.text[start..reader.lexer.at]).as_ref().into())
}
