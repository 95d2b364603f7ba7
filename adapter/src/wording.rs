//! Errors in the words of those who run the adapter, who have properties and no flags.

use enspost_science::Remedy;

pub fn message(error: &anyhow::Error) -> String {
    enspost_formats::internal::worded(error.as_ref(), |remedy| match remedy {
        Remedy::Give { .. } => "export it as PI-XML".into(),
        Remedy::FitModel { .. } => format!("{}, or set errorModel to BEST", remedy.on_the_command_line()),
        Remedy::Upgrade => "upgrade enspost-adapter".into(),
        other => other.to_string(),
    })
}
