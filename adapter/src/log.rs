//! The lines of the diagnostics file, as they gather.

use enspost_formats::pi::diagnostics::Level;

#[derive(Debug, Default)]
pub struct Log {
    pub lines: Vec<(Level, String)>,
    /// Whether debug lines are kept.
    pub debug: bool,
}

impl Log {
    pub fn add(&mut self, level: Level, line: String) {
        if level != Level::Debug || self.debug {
            self.lines.push((level, line));
        }
    }
}
