//! Clojure's printed data: values with Clojure's equality, a reader and a writer.
//!
//! The dialect is what `prn` prints, which is more than EDN: records, `#object[...]`, regexes, ratios and `##NaN`.

mod collections;
mod convert;
mod decimal;
mod equality;
mod error;
mod json;
mod lexer;
mod lines;
mod number;
mod objects;
mod reader;
mod tagged;
#[cfg(test)]
pub(crate) mod tests;
mod text;
mod unreadable;
mod value;
pub(crate) mod words;
mod writer;

pub(crate) use error::{Problem, SyntaxError};
pub(crate) use lexer::{Bracket, Token, is_blank, is_delimiter};
pub(crate) use lines::{count_lines, line_and_column, line_end, next_line};
pub(crate) use reader::{MAX_DEPTH, Reader, too_deep};
pub(crate) use tagged::KEYWORD_TAG;
pub use value::Value;
pub(crate) use value::View;
