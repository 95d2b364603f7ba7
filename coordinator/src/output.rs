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
        self.errors.iter().for_each(|error| tracing::error!("{error}"));
        ExitCode::from(if self.interrupted { 130 } else { u8::from(!self.errors.is_empty()) })
    }
}
