//! Builds values from tokens, or skips over them.

use std::str::FromStr;

use super::error::SyntaxError;
use super::lexer::{Bracket, Lexer, Token};
use super::lines::line_and_column;
use super::value::{Value, View};
use super::writer::is_unsafe;
use super::{number, text};
use crate::error::Error;

/// How deep values may nest. Reading, comparing and printing recurse, and must fit on a JVM thread's stack.
pub(crate) const MAX_DEPTH: usize = 256;

pub(crate) fn too_deep() -> String {
    format!("values are nested deeper than the limit of {MAX_DEPTH} levels")
}

type Read<T> = Result<T, Box<SyntaxError>>;

pub(crate) struct Reader<'a> {
    pub lexer: Lexer<'a>,
    depth: usize,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a [u8], at: usize) -> Self {
        Self { lexer: Lexer::new(text, at), depth: 0 }
    }

    /// The next token that is not part of a discarded form.
    #[inline]
    pub fn token(&mut self) -> Read<Token<'a>> {
        loop {
            match self.lexer.token()? {
                Token::Discard => self.discard()?,
                token => return Ok(token),
            }
        }
    }

    fn discard(&mut self) -> Read<()> {
        self.nested(|reader| {
            let token = reader.operand("discarded form")?;
            reader.skip(token)
        })
    }

    /// The first token of the form that the last token applies to.
    fn operand(&mut self, of: &'static str) -> Read<Token<'a>> {
        let start = self.lexer.start;
        match self.token()? {
            Token::End => Err(SyntaxError::unclosed(start, of)),
            token => Ok(token),
        }
    }

    /// The first token of the next item in the collection that began at `opened`, or None once it closes.
    #[inline]
    pub fn item(&mut self, bracket: Bracket, opened: usize) -> Read<Option<Token<'a>>> {
        match self.token()? {
            Token::Close(closer) if closer == bracket.closer() => Ok(None),
            Token::Close(closer) => {
                let (name, expected, found) = (bracket.name(), char::from(bracket.closer()), char::from(closer));
                Err(self.invalid(format!("expected {expected} to close the {name}, but found {found}")))
            }
            // A token that touches the end may have lost its tail, so it is not judged.
            _ if self.lexer.at == self.lexer.text.len() => Err(SyntaxError::unclosed(opened, bracket.name())),
            token => Ok(Some(token)),
        }
    }

    /// Runs `read` one level deeper.
    #[inline]
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.depth == MAX_DEPTH {
            return Err(self.invalid(too_deep()));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// An error at the last token.
    pub fn invalid(&self, cause: impl Into<String>) -> Box<SyntaxError> {
        SyntaxError::invalid(self.lexer.start, cause)
    }

    /// Passes over the form that `token` begins. Only its brackets and quotes need be sound.
    pub fn skip(&mut self, token: Token<'a>) -> Read<()> {
        let start = self.lexer.start;
        match token {
            Token::Open(bracket) => self.nested(|reader| {
                while let Some(token) = reader.item(bracket, start)? {
                    reader.skip(token)?;
                }
                Ok(())
            }),
            Token::Tag(_) => self.nested(|reader| {
                let token = reader.operand("tag")?;
                reader.skip(token)
            }),
            Token::Close(_) | Token::Discard | Token::End => Err(self.no_value(token)),
            Token::Atom(_) | Token::String(_) | Token::Regex(_) | Token::Character(_) | Token::Unreadable => Ok(()),
        }
    }

    /// Reads the form that `token` begins.
    pub fn value(&mut self, token: Token<'a>) -> Read<Value> {
        match token {
            Token::Open(bracket) => self.nested(|reader| reader.collection(bracket)),
            Token::Tag(tag) => self.nested(|reader| reader.tagged(tag)),
            _ => self.scalar(token),
        }
    }

    /// Reads a form, or else skips it and returns why it is not a value. Fails only if it cannot be skipped either.
    pub fn value_or_skip(&mut self, token: Token<'a>) -> Read<Read<Value>> {
        let before = self.lexer;
        let value = self.value(token);
        if value.is_err() {
            self.lexer = before;
            self.skip(token)?;
        }
        Ok(value)
    }

    // Not inlined, so that its locals stay out of the recursive frames.
    #[inline(never)]
    fn scalar(&self, token: Token<'a>) -> Read<Value> {
        match token {
            Token::Atom(atom) => read_atom(self.decode(atom)?).map_err(|cause| self.invalid(cause)),
            Token::String(literal) => match text::unescape(self.decode(literal)?) {
                Ok(text) => Ok(text.as_ref().into()),
                Err(offset) => {
                    Err(SyntaxError::invalid(self.lexer.start + 1 + offset, "this escape is not a character"))
                }
            },
            Token::Regex(literal) => Ok(Value::unique(self.decode(literal)?)),
            Token::Character(name) => text::character(self.decode(name)?)
                .map(Value::character)
                .ok_or_else(|| self.invalid("this is not a character")),
            Token::Unreadable => Err(self.invalid("an object printed as #<...> cannot be read back")),
            _ => Err(self.no_value(token)),
        }
    }

    fn no_value(&self, token: Token<'a>) -> Box<SyntaxError> {
        match token {
            Token::Close(closer) => self.invalid(format!("expected a value, but found {}", char::from(closer))),
            _ => self.invalid("expected a value, but found nothing"),
        }
    }

    fn decode(&self, bytes: &'a [u8]) -> Read<&'a str> {
        str::from_utf8(bytes).map_err(|_| self.invalid("this text is not UTF-8; save the file as UTF-8"))
    }

    fn collection(&mut self, bracket: Bracket) -> Read<Value> {
        let opened = self.lexer.start;
        let mut items = Vec::new();
        while let Some(token) = self.item(bracket, opened)? {
            items.push(self.value(token)?);
        }
        assemble(bracket, items).map_err(|cause| SyntaxError::invalid(opened, cause))
    }

    fn tagged(&mut self, tag: &'a [u8]) -> Read<Value> {
        let start = self.lexer.start;
        let token = self.operand("tag")?;
        let value = self.value(token)?;
        apply_tag(self.decode(tag)?, value).map_err(|cause| SyntaxError::invalid(start, cause))
    }
}

fn read_atom(atom: &str) -> Result<Value, String> {
    Ok(match atom {
        "nil" => Value::NIL,
        "true" => true.into(),
        "false" => false.into(),
        "##Inf" => f64::INFINITY.into(),
        "##-Inf" => f64::NEG_INFINITY.into(),
        "##NaN" => f64::NAN.into(),
        ":" => return Err("a keyword needs a name after its colon".into()),
        _ if atom.starts_with("##") => return Err("## must start ##Inf, ##-Inf or ##NaN".into()),
        _ if number::starts_like_number(atom.as_bytes()) => number::parse(atom)?,
        _ => atom.strip_prefix(':').map_or_else(|| Value::symbol(atom), Value::keyword),
    })
}

#[inline(never)]
fn assemble(bracket: Bracket, items: Vec<Value>) -> Result<Value, &'static str> {
    match bracket {
        Bracket::List => Ok(Value::list(items)),
        Bracket::Vector => Ok(Value::vector(items)),
        Bracket::Set => Value::distinct_set(items).ok_or("this set has an element twice"),
        Bracket::Map if items.len() % 2 == 1 => Err("this map has a key without a value"),
        Bracket::Map => {
            let mut items = items.into_iter();
            let entries = std::iter::from_fn(|| items.next().zip(items.next())).collect();
            Value::distinct_map(entries).ok_or("this map has a key twice")
        }
    }
}

#[inline(never)]
fn apply_tag(tag: &str, value: Value) -> Result<Value, &'static str> {
    if tag.contains(is_unsafe) {
        return Err("this tag has a control character in it");
    }
    let Some(namespace) = tag.strip_prefix(':') else { return Ok(Value::tagged(tag, value)) };
    let View::Map(entries) = value.view() else { return Err("a map must follow this namespace") };
    let qualify = |name: &str| match name.strip_prefix("_/") {
        Some(bare) => bare.to_owned(),
        None if name.contains('/') => name.to_owned(),
        None => format!("{namespace}/{name}"),
    };
    Ok(Value::map(entries.iter().map(|(key, value)| match key.view() {
        View::Keyword(name) => (Value::keyword(&qualify(name)), value.clone()),
        View::Symbol(name) => (Value::symbol(&qualify(name)), value.clone()),
        _ => (key.clone(), value.clone()),
    })))
}

impl Value {
    /// Reads text that holds exactly one value.
    pub(crate) fn read(text: &[u8]) -> Read<Self> {
        let mut reader = Reader::new(text, 0);
        let token = reader.token()?;
        let value = reader.value(token)?;
        match reader.token()? {
            Token::End => Ok(value),
            _ => Err(reader.invalid("expected one value, but more follows")),
        }
    }
}

impl FromStr for Value {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(text.as_bytes()).map_err(|error| {
            let (line, column) = line_and_column(&text.as_bytes()[..error.at]);
            Error::input(error.cause()).at(Some(line), Some(column))
        })
    }
}
