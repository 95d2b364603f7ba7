//! What a command or a job of the console has to say.

use enspost_workflow::Problem;
use serde_json::Value;
use std::path::Path;

#[derive(Debug, Default)]
pub struct Output {
    /// The result for people.
    pub text: String,
    /// The result for programs.
    pub json: Value,
    /// Everything that failed, each with its file or location. They are listed last.
    pub errors: Vec<String>,
    /// Warnings that were logged as they came, and that the console shows again.
    pub notes: Vec<String>,
    /// Each location that the gate held back, or that the monitor has an alarm for, with its reasons.
    pub held_back: Vec<String>,
    pub interrupted: bool,
    /// What an interruption leaves, for a command that does not go on from where it stopped.
    pub kept: Option<String>,
}

impl Output {
    pub fn new(text: String, json: impl serde::Serialize, errors: Vec<String>) -> anyhow::Result<Self> {
        Ok(Self { text, json: serde_json::to_value(json)?, errors, ..Self::default() })
    }

    pub fn failure(error: String) -> Self {
        Self { errors: vec![error], ..Self::default() }
    }

    /// Writes a file that goes with the result. A failure is one more error, and the result still stands.
    pub fn write_file(&mut self, path: &Path, content: impl AsRef<[u8]>) {
        if let Err(error) = std::fs::write(path, content) {
            self.errors.push(format!("cannot write {}: {error}", path.display()));
        }
    }
}

/// Each problem on a line of its own.
pub fn lines<'a>(problems: impl IntoIterator<Item = &'a Problem>) -> Vec<String> {
    problems.into_iter().map(ToString::to_string).collect()
}
