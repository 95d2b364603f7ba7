//! `import`: parses history once, and puts compact series in the store.

pub mod gather;
mod importer;
mod merge;
mod summary;

pub use importer::Importer;

use super::reading::ReadingFlags;
use crate::context::{Context, usage};
use crate::progress::Progress;
use enspost_formats::source;
use enspost_science::{Period, Role};
use enspost_worker::Cores;
use futures::{StreamExt, stream};
use gather::Gathered;
use jiff::civil::Date;
use std::path::PathBuf;
use std::sync::Arc;
use summary::Summary;

#[derive(clap::Args, Clone, Default)]
#[group(id = "import")]
pub struct Flags {
    /// Files or folders of observed and simulated flow
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: ReadingFlags,
    #[command(flatten)]
    pub storing: StoringFlags,
}

#[derive(clap::Args, Clone, Default)]
pub struct StoringFlags {
    /// The role of a parameterId other than QIN, QME, SQIN, QINE and SQME, as in Q.obs=observed
    #[arg(long = "role", value_name = "ID=observed|simulated", value_parser = parse_role)]
    pub roles: Vec<(String, Role)>,
    /// Replace a series that is already in the store, instead of extending it
    #[arg(long)]
    pub replace: bool,
}

fn parse_role(text: &str) -> Result<(String, Role), &'static str> {
    match text.rsplit_once('=') {
        Some((id, "observed" | "obs")) => Ok((id.to_owned(), Role::Observed)),
        Some((id, "simulated" | "sim")) => Ok((id.to_owned(), Role::Simulated)),
        _ => Err("write ID=observed or ID=simulated"),
    }
}

#[derive(clap::Args)]
pub struct PeriodFlags {
    /// The first day to import, as 1982-10-01; leave out the simulation's warm-up
    #[arg(long, value_name = "DATE")]
    start: Option<Date>,
    /// The last day to import
    #[arg(long, value_name = "DATE")]
    end: Option<Date>,
}

impl PeriodFlags {
    pub fn new(start: Option<Date>, end: Option<Date>) -> Self {
        Self { start, end }
    }

    pub fn period(&self) -> anyhow::Result<Period> {
        let mut options = enspost_science::options::Options::default();
        options.pairing.period = Period { start: self.start, end: self.end };
        options.validate().map_err(usage)?;
        Ok(options.pairing.period)
    }
}

pub async fn run(context: &Context, flags: &Flags, period: Period, cores: &Cores) -> anyhow::Result<Summary> {
    let mut importer = Importer::new(context, &flags.storing, period);
    let mut files = Vec::new();
    for path in &flags.paths {
        match source::files(path) {
            Ok(found) if found.is_empty() => {
                importer
                    .add(Gathered::failure(format!("{}: the folder has no files", path.display())))
                    .await?
            }
            Ok(found) => files.extend(found.into_iter().map(|file| (path.clone(), file))),
            Err(error) => importer.add(Gathered::failure(error.to_string())).await?,
        }
    }
    let rules = Arc::new((importer.rules.clone(), flags.reading.hints()));
    let progress = Progress::new(context, "importing", files.len(), "files");
    // Each is a task of its own, so that reading goes on while a batch is stored.
    let reads = stream::iter(files).map(|(given, file)| {
        let (cores, rules) = (cores.clone(), rules.clone());
        tokio::spawn(async move {
            cores.run(move || Ok((gather::file(&given, &file, &rules.0, &rules.1), file))).await
        })
    });
    let mut reads = std::pin::pin!(reads.buffered(cores.tasks_held()).take_until(context.stopped()));
    while let Some(read) = reads.next().await {
        let (gathered, file) = read??;
        progress.advance(format_args!("read {}", file.display()));
        importer.add(gathered).await?;
    }
    importer.finish().await
}
