//! Tables, which a terminal shows as text and the console as HTML.

use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        Self(vec![headings.iter().map(ToString::to_string).collect()])
    }

    /// The headings, and the rows.
    pub fn cells(&self) -> (&[String], &[Vec<String>]) {
        (&self.0[0], &self.0[1..])
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        // Ids come from users' files, and must not steer the terminal.
        self.0.push(cells.into_iter().map(|cell| cell.replace(char::is_control, " ")).collect());
    }
}

/// Aligned columns; nothing at all if there are no rows. comfy-table would copy each cell several times, and a nation has a million.
impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (headings, rows) = self.cells();
        if rows.is_empty() {
            return Ok(());
        }
        let width_of =
            |column| self.0.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.width()).max();
        let widths: Vec<usize> = (0..headings.len()).filter_map(width_of).collect();
        for row in &self.0 {
            let padded =
                |(cell, width): (&String, &usize)| format!("{cell}{}", " ".repeat(width - cell.width() + 2));
            writeln!(f, "{}", row.iter().zip(&widths).map(padded).collect::<String>().trim_end())?;
        }
        Ok(())
    }
}

impl From<&Table> for Markup {
    fn from(table: &Table) -> Self {
        let (headings, rows) = table.cells();
        html! {
            table {
                thead { tr { @for heading in headings { th { (heading) } } } }
                tbody { @for row in rows { tr { @for cell in row { td { (cell) } } } } }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_align_by_their_width_on_screen_and_control_characters_are_blanked() {
        let mut table = Table::new(&["id", "result"]);
        assert_eq!(table.to_string(), "");
        table.row(["利根川", "done"].map(String::from));
        table.row(["a\nb\x1b", ""].map(String::from));
        assert_eq!(table.to_string(), "id      result\n利根川  done\na b\n");
    }
}
