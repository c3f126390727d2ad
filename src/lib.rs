//! Pine checks the histories that Jepsen records against a consistency level.

mod edn;
mod error;
mod history;
mod input;
mod limits;

pub use edn::Value;
pub use error::{Cause, Error, ErrorKind};
pub use limits::Control;
