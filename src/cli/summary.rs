//! The table that closes the text for many histories.

use anstyle::Style;

use crate::outcome::Verdict;
use crate::report::{Entry, Palette, Table, tally};

pub(super) fn closing_table(entries: &[Entry], palette: Palette) -> String {
    let mut table = Table::new(["verdict", "stored", "operations", "seconds", "history"], palette.faint, 0);
    for entry in entries {
        let style = match entry.verdict {
            Some(Verdict::Valid) => Style::new(),
            Some(verdict) => palette.of(verdict),
            None => palette.bad,
        };
        table.push(
            style,
            [entry.word().into(), entry.stored_verdicts(), entry.operations(), entry.seconds(), entry.name.clone()],
        );
    }
    format!("{table}\n{}\n", tally(entries))
}
