//! Errors in the words of those who use Python, who have arguments and no flags.

use enspost_science::Remedy;

pub fn of_remedy(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Give { .. } => "read the file with pandas or xarray, and pass the table".into(),
        Remedy::FitModel { models, needs_simulation, needs_past_forecasts, .. } => {
            let data = match (needs_past_forecasts, needs_simulation) {
                (true, _) => "hindcasts=... and ",
                (_, true) => "simulated=... and ",
                _ => "",
            };
            format!("fit again with {data}models=\"{models}\", or pass model=\"BEST\"")
        }
        Remedy::Upgrade => "upgrade the package enspost".into(),
        other => other.to_string(),
    }
}

pub fn message(error: &anyhow::Error) -> String {
    enspost_formats::internal::worded(error.as_ref(), of_remedy)
}
