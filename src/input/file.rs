//! Hands one file's bytes to the reader of their format.

use std::path::Path;

use super::source::Source;
use super::text::{self, Cuts};
use super::{jepsen, unpack};
use crate::error::{Error, Halt};
use crate::history::{History, Wanted};
use crate::limits::Budget;

/// What is known of a file apart from its content.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Something was meant to write it, so if it is empty, that failed.
    Export,
    /// It is empty if nothing happened, as a run's `history.edn` is.
    History,
    /// A run's `jepsen.log`.
    Log,
}

pub(super) fn read(
    source: Result<Source, Halt>,
    name: Option<&Path>,
    role: Role,
    wanted: &Wanted,
    budget: &Budget,
) -> Result<History, Halt> {
    match (name, source.and_then(|source| read_source(source, role, wanted, budget))) {
        (Some(name), Ok(mut history)) => {
            history.file = Some(name.to_owned());
            Ok(history)
        }
        (Some(name), Err(Halt::Error(error))) => Err(error.in_file(name).into()),
        (_, result) => result,
    }
}

fn read_source(source: Source, role: Role, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    let (source, warning) = unpack::unpack(source, budget)?;
    let mut history = match role {
        Role::Export if source.is_blank() => {
            return Err(Error::input(
                "this is empty, so whatever wrote it may have failed. A history with no events is written []",
            )
            .into());
        }
        Role::Log => text::read_log(&source, wanted, budget)?,
        _ if jepsen::is_archive(&source) => jepsen::read(source, wanted, budget)?,
        _ => text::read(source, Cuts::USUAL, wanted, budget)?,
    };
    history.note_loss(warning)?;
    Ok(history)
}
