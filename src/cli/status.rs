//! Exit codes, which are Jepsen's.

use std::process::ExitCode;

use crate::error::ErrorKind;
use crate::outcome::{Outcome, Reply, Verdict};

/// In rising order of precedence: the status of many histories is the greatest of theirs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    #[default]
    Valid,
    Unknown,
    Refused,
    Invalid,
    Fault,
}

impl Status {
    pub fn of(result: &Reply) -> Self {
        match result.as_ref().map(Outcome::verdict) {
            Ok(Verdict::Valid) => Self::Valid,
            Ok(Verdict::Invalid) => Self::Invalid,
            Ok(Verdict::Unknown(_)) => Self::Unknown,
            Err(refusal) if refusal.error.kind() == ErrorKind::Internal => Self::Fault,
            Err(_) => Self::Refused,
        }
    }

    pub fn code(self) -> u8 {
        match self {
            Self::Valid => 0,
            Self::Invalid => 1,
            Self::Unknown => 2,
            Self::Refused => 254,
            Self::Fault => 255,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        status.code().into()
    }
}
