//! Aligned columns of text.

use std::fmt;

use anstyle::Style;

/// Rows under a heading. A column with nothing in it is left out.
pub(crate) struct Table<const COLUMNS: usize> {
    heading: [&'static str; COLUMNS],
    heading_style: Style,
    indent: usize,
    rows: Vec<(Style, [String; COLUMNS])>,
}

impl<const COLUMNS: usize> Table<COLUMNS> {
    pub fn new(heading: [&'static str; COLUMNS], heading_style: Style, indent: usize) -> Self {
        Self { heading, heading_style, indent, rows: Vec::new() }
    }

    pub fn push(&mut self, style: Style, cells: [String; COLUMNS]) {
        self.rows.push((style, cells));
    }

    /// Each column's width, or `None` if it is empty.
    fn widths(&self) -> [Option<usize>; COLUMNS] {
        std::array::from_fn(|column| {
            let widest = self.rows.iter().map(|(_, cells)| cells[column].chars().count()).max();
            widest.filter(|&width| width > 0).map(|width| width.max(self.heading[column].len()))
        })
    }
}

impl<const COLUMNS: usize> fmt::Display for Table<COLUMNS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (widths, indent) = (self.widths(), self.indent);
        let heading = (self.heading_style, self.heading.map(String::from));
        let mut line = String::new();
        for (style, cells) in std::iter::once(&heading).chain(&self.rows) {
            line.clear();
            let mut padding = 0;
            for (cell, width) in cells.iter().zip(widths).filter_map(|(cell, width)| Some((cell, width?))) {
                line.extend([&" ".repeat(padding), cell.as_str()]);
                padding = width + 2 - cell.chars().count();
            }
            writeln!(f, "{:indent$}{style}{}{style:#}", "", line.trim_end())?;
        }
        Ok(())
    }
}
