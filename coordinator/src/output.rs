//! What a command has to say, and the exit code that goes with it.

use serde_json::{Value, json};
use std::{io::Write, process::ExitCode};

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
    /// Each location that the gate held back, with its reasons.
    pub held_back: Vec<String>,
    pub interrupted: bool,
}

impl Output {
    pub fn new(text: String, json: impl serde::Serialize, errors: Vec<String>) -> anyhow::Result<Self> {
        Ok(Self { text, json: serde_json::to_value(json)?, errors, ..Self::default() })
    }

    pub fn failure(error: String) -> Self {
        Self { errors: vec![error], ..Self::default() }
    }

    /// The result on standard output, and the errors on standard error.
    pub fn print(mut self, as_json: bool) -> ExitCode {
        if self.interrupted {
            self.errors.push(
                "interrupted: what was finished is kept, and the same command goes on from there".into(),
            );
        }
        if self.json.is_null() || self.json.is_object() {
            self.json["errors"] = json!(self.errors);
        }
        let text = if as_json { format!("{:#}", self.json) } else { self.text.trim_end().to_owned() };
        // A reader that has seen enough, such as `head`, is no fault.
        if !text.is_empty()
            && let Err(error) = writeln!(std::io::stdout(), "{text}")
            && error.kind() != std::io::ErrorKind::BrokenPipe
        {
            self.errors.push(format!("cannot write the result: {error}"));
        }
        self.held_back.iter().for_each(|reason| tracing::warn!("{reason}"));
        self.errors.iter().for_each(|error| tracing::error!("{error}"));
        ExitCode::from(match () {
            () if self.interrupted => 130,
            () if !self.errors.is_empty() => 1,
            () if !self.held_back.is_empty() => 3,
            () => 0,
        })
    }
}
