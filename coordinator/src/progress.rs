//! Progress: a bar with the time left on a terminal, and plain log lines elsewhere.

use crate::context::Context;
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use std::io::{self, Write};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;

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

/// The latest progress of a command: how many are done, of how many, and in words.
#[derive(Clone, Default)]
pub struct Watch(Arc<Mutex<(u64, u64, String)>>);

impl Watch {
    pub fn read(&self) -> (u64, u64, String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

pub struct Progress {
    bar: ProgressBar,
    watch: Watch,
    doing: String,
}

impl Progress {
    /// `doing` is a verb, and `things` what it counts.
    pub fn new(context: &Context, doing: &str, total: usize, things: &str) -> Self {
        let template = format!("{doing} {{wide_bar}} {{pos}}/{{len}} {things}, {{eta}} left");
        let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            BARS.add(ProgressBar::new(total as u64).with_style(style).with_finish(ProgressFinish::AndClear));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        let progress = Self { bar, watch: context.watch.clone(), doing: doing.to_owned() };
        progress.tell(things);
        progress
    }

    /// One more is done.
    pub fn advance(&self, what: impl std::fmt::Display) {
        self.bar.inc(1);
        let (done, total) = self.tell(&what);
        if self.bar.is_hidden() {
            tracing::info!("[{done}/{total}] {what}");
        }
    }

    fn tell(&self, latest: impl std::fmt::Display) -> (u64, u64) {
        let (done, total) = (self.bar.position(), self.bar.length().unwrap_or(0));
        *self.watch.0.lock().unwrap_or_else(PoisonError::into_inner) =
            (done, total, format!("{}, {done} of {total}: {latest}", self.doing));
        (done, total)
    }
}
