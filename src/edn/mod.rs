//! Clojure's printed data: values with Clojure's equality, a reader and a writer.
//!
//! The dialect is what `prn` prints, which is more than EDN: records, `#object[...]`, regexes, ratios and `##NaN`.

mod collections;
mod convert;
mod equality;
mod json;
mod lexer;
mod number;
mod reader;
mod tagged;
#[cfg(test)]
pub(crate) mod tests;
mod text;
mod value;
pub(crate) mod words;
mod writer;

pub(crate) use lexer::{Bracket, Problem, SyntaxError, Token, is_blank, is_delimiter, line_and_column};
pub(crate) use reader::{MAX_DEPTH, Reader, too_deep};
pub use value::Value;
pub(crate) use value::View;
