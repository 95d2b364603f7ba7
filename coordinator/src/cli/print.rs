//! Printing a command's output, and the exit code that goes with it.

use crate::presentation::output::Output;
use enspost_workflow::Error;
use std::io::Write;

/// The result on standard output, and the errors on standard error.
pub fn print(outcome: anyhow::Result<Output>, as_json: bool) -> u8 {
    let is_usage =
        outcome.as_ref().is_err_and(|error| matches!(error.downcast_ref(), Some(Error::Invalid(_))));
    let mut output = outcome.unwrap_or_else(|error| Output::failure(format!("{error:#}")));
    if output.interrupted {
        let usual = "what was finished is kept, and the same command goes on from there";
        output.errors.push(format!("interrupted: {}", output.kept.as_deref().unwrap_or(usual)));
    }
    if output.json.is_null() || output.json.is_object() {
        output.json["errors"] = serde_json::json!(output.errors);
    }
    let text = if as_json { format!("{:#}", output.json) } else { output.text.trim_end().to_owned() };
    // A reader that has seen enough, such as `head`, is no fault.
    if !text.is_empty()
        && let Err(error) = writeln!(std::io::stdout(), "{text}")
        && error.kind() != std::io::ErrorKind::BrokenPipe
    {
        output.errors.push(format!("cannot write the result: {error}"));
    }
    output.held_back.iter().for_each(|reason| tracing::warn!("{reason}"));
    output.errors.iter().for_each(|error| tracing::error!("{error}"));
    if is_usage { 2 } else { exit_code(&output) }
}

fn exit_code(output: &Output) -> u8 {
    match () {
        () if output.interrupted => 130,
        () if !output.errors.is_empty() => 1,
        () if !output.held_back.is_empty() => 3,
        () => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interruption_outranks_an_error_which_outranks_the_gate() {
        let mut output = Output::default();
        assert_eq!(exit_code(&output), 0);
        output.held_back.push("A is held back".into());
        assert_eq!(exit_code(&output), 3);
        output.errors.push("B failed".into());
        assert_eq!(exit_code(&output), 1);
        output.interrupted = true;
        assert_eq!(exit_code(&output), 130);
    }
}
