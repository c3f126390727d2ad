//! A register whose operations' accesses are given outright. A technique poses a related question with one.

use std::sync::Arc;

use super::learned::compile_accesses;
use super::{ANY, Access, AnyModel, Compiled, Model, erase_with};
use crate::edn::Value;
use crate::history::{Op, OpId};

/// It starts at value 0.
pub(crate) struct StatedRegister {
    /// Sorted.
    accesses: Vec<(OpId, Access)>,
    values: u32,
}

impl StatedRegister {
    /// The operations come in order of invocation, and values are numbered below `values`.
    #[expect(clippy::new_ret_no_self, reason = "the search takes only erased models")]
    pub fn new(accesses: impl Iterator<Item = (OpId, Access)>, initial: u32, values: u32) -> Arc<dyn AnyModel> {
        let renumbered = |value: u32| match value {
            0 => initial,
            _ if value == initial => 0,
            _ => value,
        };
        let entry = |(id, Access { needs, gives })| (id, Access { needs: renumbered(needs), gives: renumbered(gives) });
        erase_with(Self { accesses: accesses.map(entry).collect(), values }, Self::compile)
    }

    fn compile(&self, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
        let accesses = ops.iter().map(|&op| self.action(op).ok()).collect::<Option<_>>()?;
        Some(compile_accesses(accesses, self.values, ops, true))
    }
}

impl Model for StatedRegister {
    type State = u32;
    type Action = Access;

    fn initial(&self) -> u32 {
        0
    }

    fn action(&self, op: Op<'_>) -> Result<Access, String> {
        let place = self.accesses.binary_search_by_key(&op.id(), |entry| entry.0);
        place.map(|place| self.accesses[place].1).map_err(|_| "it has no stated access".to_owned())
    }

    fn is_read(&self, access: &Access) -> bool {
        access.gives == ANY
    }

    fn step(&self, state: &mut u32, access: &Access) -> bool {
        access.step(*state).map(|next| *state = next).is_some()
    }

    fn show(&self, &state: &u32) -> Value {
        i64::from(state).into()
    }
}
