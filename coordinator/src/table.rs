//! Tables and numbers for a terminal.

use enspost_science::Time;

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

/// Aligned columns; nothing at all if there are no rows.
impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let width = |column: usize| {
            self.0.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
        };
        let widths: Vec<usize> = (0..).map_while(width).map(|width| width.min(80)).collect();
        for row in self.0.iter().filter(|_| self.0.len() > 1) {
            let cells: Vec<String> =
                row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
            writeln!(f, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}

/// Four significant digits, without an exponent; a dash for nothing.
pub fn number(value: impl Into<Option<f64>>) -> String {
    match value.into().filter(|value| value.is_finite()) {
        None => "-".into(),
        Some(0.0) => "0".into(),
        Some(value) => format!("{value:.*}", (3.0 - value.abs().log10().floor()).clamp(0.0, 8.0) as usize),
    }
}

/// An instant to the minute, in UTC.
pub fn minute(time: Time) -> String {
    format!("{:.16}Z", time.to_string().replace('T', " "))
}

/// "1 task", "2 tasks".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
