//! Splits text into tokens that borrow from it. Nothing here allocates or decodes.

use memchr::{memchr, memchr2};

use super::error::SyntaxError;
use super::unreadable::end_of_object;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    List,
    Vector,
    Map,
    Set,
}

impl Bracket {
    pub fn closer(self) -> u8 {
        match self {
            Self::List => b')',
            Self::Vector => b']',
            Self::Map | Self::Set => b'}',
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::List => "list",
            Self::Vector => "vector",
            Self::Map => "map",
            Self::Set => "set",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Open(Bracket),
    Close(u8),
    /// A number, keyword, symbol, `nil`, boolean, `##Inf` or `#'var`.
    Atom(&'a [u8]),
    /// What is between the quotes, still escaped.
    String(&'a [u8]),
    /// The whole literal.
    Regex(&'a [u8]),
    /// What follows the backslash.
    Character(&'a [u8]),
    /// What follows the `#` of a tag, or of a map's namespace as in `#:ns{}`.
    Tag(&'a [u8]),
    /// An object printed as `#<...>`, which can only be skipped.
    Unreadable,
    /// `#_` or `^`: the next form is a comment or metadata.
    Discard,
    End,
}

const BLANK: u8 = 1;
const DELIMITER: u8 = 2;

static CLASSES: [u8; 256] = {
    const fn mark(mut classes: [u8; 256], mut bytes: &[u8], class: u8) -> [u8; 256] {
        while let [byte, rest @ ..] = bytes {
            classes[*byte as usize] = class;
            bytes = rest;
        }
        classes
    }
    mark(mark([0; 256], b" ,\n\r\t\x0b\x0c", BLANK | DELIMITER), b"()[]{}\";\\", DELIMITER)
};

/// White space, which in Clojure includes the comma.
#[inline]
pub(crate) fn is_blank(byte: u8) -> bool {
    CLASSES[usize::from(byte)] & BLANK != 0
}

/// Whether this byte ends an atom.
#[inline]
pub(crate) fn is_delimiter(byte: u8) -> bool {
    CLASSES[usize::from(byte)] != 0
}

#[derive(Clone, Copy)]
pub(crate) struct Lexer<'a> {
    pub text: &'a [u8],
    /// Where the next token is looked for.
    pub at: usize,
    /// Where the last token began.
    pub start: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a [u8], at: usize) -> Self {
        Self { text, at, start: at }
    }

    #[inline]
    pub fn token(&mut self) -> Result<Token<'a>, Box<SyntaxError>> {
        self.skip_blanks_and_comments();
        self.start = self.at;
        let Some(&first) = self.text.get(self.at) else { return Ok(Token::End) };
        self.at += 1;
        Ok(match first {
            b'(' => Token::Open(Bracket::List),
            b'[' => Token::Open(Bracket::Vector),
            b'{' => Token::Open(Bracket::Map),
            b')' | b']' | b'}' => Token::Close(first),
            b'"' => Token::String(self.rest_of_string()?),
            b'^' => Token::Discard,
            b'#' => self.dispatch()?,
            b'\\' => {
                self.next_byte("character")?;
                Token::Character(&self.rest_of_atom()[1..])
            }
            _ => Token::Atom(self.rest_of_atom()),
        })
    }

    #[inline]
    fn skip_blanks_and_comments(&mut self) {
        while let Some(&byte) = self.text.get(self.at) {
            if is_blank(byte) {
                self.at += 1;
            } else if byte == b';' {
                let comment = &self.text[self.at..];
                self.at += memchr2(b'\n', b'\r', comment).unwrap_or(comment.len());
            } else {
                break;
            }
        }
    }

    fn next_byte(&mut self, inside: &'static str) -> Result<u8, Box<SyntaxError>> {
        let byte = *self.text.get(self.at).ok_or_else(|| SyntaxError::unclosed(self.start, inside))?;
        self.at += 1;
        Ok(byte)
    }

    /// The token that starts with `#`.
    fn dispatch(&mut self) -> Result<Token<'a>, Box<SyntaxError>> {
        Ok(match self.next_byte("tag")? {
            b'{' => Token::Open(Bracket::Set),
            b'_' => Token::Discard,
            b'#' | b'\'' => Token::Atom(self.rest_of_atom()),
            b'"' => {
                self.rest_of_string()?;
                Token::Regex(&self.text[self.start..self.at])
            }
            b':' | b'a'..=b'z' | b'A'..=b'Z' | 0x80.. => Token::Tag(&self.rest_of_atom()[1..]),
            b'<' => {
                self.at = end_of_object(self.text, self.start)?;
                Token::Unreadable
            }
            _ => {
                return Err(SyntaxError::invalid(
                    self.start,
                    "# must start a tag, a set or a regex; comments start with ;",
                ));
            }
        })
    }

    /// Returns the whole token.
    #[inline]
    fn rest_of_atom(&mut self) -> &'a [u8] {
        let rest = &self.text[self.at..];
        self.at += rest.iter().position(|&byte| is_delimiter(byte)).unwrap_or(rest.len());
        &self.text[self.start..self.at]
    }

    /// Returns what is between the quotes.
    fn rest_of_string(&mut self) -> Result<&'a [u8], Box<SyntaxError>> {
        let opened = self.at;
        loop {
            let quote =
                memchr(b'"', &self.text[self.at..]).ok_or_else(|| SyntaxError::unclosed(self.start, "string"))?;
            let content = &self.text[opened..self.at + quote];
            self.at += quote + 1;
            if content.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0 {
                return Ok(content);
            }
        }
    }
}
