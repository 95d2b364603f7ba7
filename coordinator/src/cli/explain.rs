//! `explain`.

use crate::presentation::{explanation, output::Output};
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "explain")]
pub struct Flags {
    /// The run file that CHPS gave the adapter
    run_info: PathBuf,
    /// Also write one page with the observations and both fans
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn run(flags: &Flags) -> anyhow::Result<Output> {
    let explained = enspost_adapter::explain(&flags.run_info, None)?;
    let mut output = explanation::output(&explained)?;
    if let Some(path) = &flags.html {
        output.write_file(path, explanation::page(&explained));
    }
    Ok(output)
}
