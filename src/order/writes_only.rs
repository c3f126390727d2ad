//! Hints as they are when a read has none.

use super::fields::Column;
use crate::edn::Value;
use crate::history::{History, Member, OpId};

/// Each field without the reads' values. One that no write has is left out.
pub(crate) fn on_writes_only(
    columns: &[(&'static str, Column)],
    history: &History,
    reads: &[bool],
) -> Vec<(&'static str, Column)> {
    let of_writes = |(name, column): &(&'static str, Column)| {
        let counts = |id: OpId| !reads[id as usize] && Member::recorded(history, id).is_some();
        let hint = |id| if counts(id) { column.get(history, id).clone() } else { Value::NIL };
        let values: Vec<_> = (0..reads.len() as OpId).map(hint).collect();
        values.iter().any(|value| !value.is_nil()).then_some((*name, Column::Joined(values)))
    };
    columns.iter().filter_map(of_writes).collect()
}
