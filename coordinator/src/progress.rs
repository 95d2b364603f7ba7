//! Progress: a bar with the time left on a terminal, and plain log lines elsewhere.

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use std::io::{self, Write};
use std::{sync::LazyLock, time::Duration};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Standard error, written without tearing the bar.
pub struct AboveBar;

impl Write for AboveBar {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        // A log that cannot be written must not stop the work.
        let _ = BARS.suspend(|| io::stderr().write_all(line));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Progress(ProgressBar);

impl Progress {
    /// `doing` is a verb, and `things` what it counts.
    pub fn new(doing: &str, total: usize, things: &str) -> Self {
        let template = format!("{doing} {{wide_bar}} {{pos}}/{{len}} {things}, {{eta}} left");
        let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            BARS.add(ProgressBar::new(total as u64).with_style(style).with_finish(ProgressFinish::AndClear));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Self(bar)
    }

    /// One more is done.
    pub fn advance(&self, what: impl std::fmt::Display) {
        self.0.inc(1);
        if self.0.is_hidden() {
            tracing::info!("[{}/{}] {what}", self.0.position(), self.0.length().unwrap_or(0));
        }
    }
}
