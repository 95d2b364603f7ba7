//! Progress: a bar with the time left on a terminal, and plain log lines elsewhere.

use enspost_workflow::{Completion, Progress, Stage};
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
pub struct LatestProgress(Arc<Mutex<(u64, u64, String)>>);

impl LatestProgress {
    pub fn read(&self) -> (u64, u64, String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

pub struct Bar {
    bar: ProgressBar,
    latest: LatestProgress,
    doing: String,
}

impl Bar {
    /// `doing` is a verb, and `things` what it counts.
    pub fn new(latest: &LatestProgress, doing: &str, total: usize, things: &str) -> Self {
        let template = format!("{doing} {{wide_bar}} {{pos}}/{{len}} {things}, {{eta}} left");
        let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            BARS.add(ProgressBar::new(total as u64).with_style(style).with_finish(ProgressFinish::AndClear));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        let progress = Self { bar, latest: latest.clone(), doing: doing.to_owned() };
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

    fn tell(&self, what: impl std::fmt::Display) -> (u64, u64) {
        let (done, total) = (self.bar.position(), self.bar.length().unwrap_or(0));
        *self.latest.0.lock().unwrap_or_else(PoisonError::into_inner) =
            (done, total, format!("{}, {done} of {total}: {what}", self.doing));
        (done, total)
    }
}

/// Shows a workflow's events: stages as bars and in `latest`, and the rest as log lines.
pub fn observer(latest: LatestProgress) -> impl Fn(Progress) + Send + Sync + 'static {
    let running = Mutex::new(None);
    move |event| {
        let bar = || running.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Progress::Started { stage, total, .. } => {
                let (doing, things) = caption(stage);
                *bar() = Some(Bar::new(&latest, doing, total, things));
            }
            Progress::Advanced { stage, subject, completion, .. } => {
                bar().iter().for_each(|bar| bar.advance(step_line(stage, &subject, completion)));
            }
            Progress::Ended(_) => *bar() = None,
            Progress::Warning(warning) => tracing::warn!("{warning}"),
            Progress::Note(note) => tracing::info!("{note}"),
            _ => {}
        }
    }
}

/// What a stage is doing, and what it counts.
fn caption(stage: Stage) -> (&'static str, &'static str) {
    match stage {
        Stage::Import => ("importing", "files"),
        Stage::Fetch => ("fetching", "locations"),
        Stage::Estimate => ("estimating", "locations"),
        Stage::Verify => ("verifying", "locations"),
        Stage::Gate => ("judging", "locations"),
        Stage::Monitor => ("monitoring", "locations"),
        _ => ("working", "locations"),
    }
}

fn step_line(stage: Stage, subject: &str, completion: Completion) -> String {
    match stage {
        Stage::Import => format!("read {subject}"),
        _ => format!("{subject} {}", completion_word(stage, completion)),
    }
}

/// How a location's part in a stage ended, in a word.
pub fn completion_word(stage: Stage, completion: Completion) -> &'static str {
    match (stage, completion) {
        (Stage::Gate, _) => "judged",
        (Stage::Monitor, _) => "monitored",
        (_, Completion::Failed) => "failed",
        (_, Completion::Current) => "current",
        (Stage::Fetch, _) => "fetched",
        (Stage::Estimate, _) => "estimated",
        (Stage::Verify, _) => "verified",
        _ => "done",
    }
}
