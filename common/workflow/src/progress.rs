//! What a step tells while it runs.

use std::fmt::Display;
use std::sync::Arc;

/// An event on the way to an outcome.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// A stage begins.
    #[non_exhaustive]
    Started {
        /// The stage.
        stage: Stage,
        /// How many files or locations it has before it.
        total: usize,
    },
    /// One more file or location is behind it.
    #[non_exhaustive]
    Advanced {
        /// The stage.
        stage: Stage,
        /// The file's path, or the location's id.
        subject: String,
        /// How it went.
        completion: Completion,
    },
    /// The stage is over, whether finished, stopped or failed.
    Ended(Stage),
    /// Something that the user should look at, as a sentence.
    Warning(String),
    /// Something that the user may like to know, as a sentence.
    Note(String),
}

/// A part of the workflow that goes through many files or locations.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading files.
    Import,
    /// Fetching locations from a web service.
    Fetch,
    /// Estimating locations.
    Estimate,
    /// Verifying locations.
    Verify,
    /// Judging locations' candidates.
    Gate,
    /// Scoring published versions on new data.
    Monitor,
}

/// How the work on one file or location ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Completion {
    /// It was done.
    Done,
    /// There was nothing to do: the store already had what was asked for.
    Current,
    /// It failed.
    Failed,
}

impl Completion {
    pub(crate) fn of<T, E>(result: &Result<T, E>) -> Self {
        if result.is_ok() { Self::Done } else { Self::Failed }
    }
}

/// Sends events to the caller's observer.
#[derive(Clone)]
pub(crate) struct Reporter(pub Arc<dyn Fn(Progress) + Send + Sync>);

impl Reporter {
    pub fn warn(&self, warning: impl Display) {
        self.0(Progress::Warning(warning.to_string()));
    }

    pub fn note(&self, note: impl Display) {
        self.0(Progress::Note(note.to_string()));
    }

    /// Warns of each, as a fact about `subject`.
    pub fn warn_about(&self, subject: impl Display, warnings: impl IntoIterator<Item: Display>) {
        warnings.into_iter().for_each(|warning| self.warn(format_args!("{subject}: {warning}")));
    }

    pub fn start(&self, stage: Stage, total: usize) -> RunningStage<'_> {
        self.0(Progress::Started { stage, total });
        RunningStage { reporter: self, stage }
    }
}

/// A stage that ends when this is dropped.
pub(crate) struct RunningStage<'a> {
    reporter: &'a Reporter,
    stage: Stage,
}

impl RunningStage<'_> {
    pub fn advance(&self, subject: impl Display, completion: Completion) {
        self.reporter.0(Progress::Advanced { stage: self.stage, subject: subject.to_string(), completion });
    }
}

impl Drop for RunningStage<'_> {
    fn drop(&mut self) {
        self.reporter.0(Progress::Ended(self.stage));
    }
}
