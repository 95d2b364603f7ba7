//! `import`: parses history once, and puts compact series in the store.

pub mod gather;
mod merge;

use super::reading::ReadingFlags;
use crate::context::{Context, usage};
use crate::output::Output;
use crate::progress::Progress;
use crate::table::{Table, minute};
use enspost_formats::source;
use enspost_science::{LocationId, Period, Role};
use enspost_store::state::Imported;
use enspost_store::{CONCURRENT_REQUESTS, Store};
use enspost_worker::Cores;
use futures::{StreamExt, stream};
use gather::{Gathered, Piece, Rules};
use jiff::civil::Date;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

/// Values to gather before storing. A location's files are usually neighbours, so most get one record.
const BATCH_VALUES: usize = 4 << 20;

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

/// What became of one series.
#[derive(Serialize)]
pub struct Row {
    location: LocationId,
    #[serde(flatten)]
    series: Imported,
    /// "new", "changed" or "unchanged".
    result: &'static str,
    /// What was corrected, and the values that conflicted.
    warnings: Vec<String>,
}

#[derive(Default)]
pub struct Summary {
    pub rows: Vec<Row>,
    pub errors: Vec<String>,
    pub notes: Vec<String>,
    /// The locations of which a series could not be imported.
    pub failed: BTreeSet<LocationId>,
}

pub async fn run(context: &Context, flags: &Flags, period: Period, cores: &Cores) -> anyhow::Result<Summary> {
    let mut importer = Importer::new(context, &flags.storing, period);
    let mut files = Vec::new();
    for path in &flags.paths {
        match source::files(path) {
            Ok(found) if found.is_empty() => {
                importer.summary.errors.push(format!("{}: the folder has no files", path.display()))
            }
            Ok(found) => files.extend(found.into_iter().map(|file| (path.clone(), file))),
            Err(error) => importer.summary.errors.push(error.to_string()),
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

/// Takes series from any source into the store.
pub struct Importer<'a> {
    pub rules: Rules,
    context: &'a Context,
    replace: bool,
    /// Opened when there is something to put in it, so that a failed import leaves nothing behind.
    store: Option<Store>,
    batch: BTreeMap<LocationId, Vec<Piece>>,
    held: usize,
    summary: Summary,
}

impl<'a> Importer<'a> {
    pub fn new(context: &'a Context, flags: &StoringFlags, period: Period) -> Self {
        let rules = Rules { period, roles: flags.roles.clone(), gauges: context.config.gauges.clone() };
        Self {
            rules,
            context,
            replace: flags.replace,
            store: None,
            batch: BTreeMap::new(),
            held: 0,
            summary: Summary::default(),
        }
    }

    pub async fn add(&mut self, gathered: Gathered) -> anyhow::Result<()> {
        gathered.notes.iter().for_each(|note| tracing::warn!("{note}"));
        self.summary.notes.extend(gathered.notes);
        self.summary.errors.extend(gathered.errors);
        self.summary.failed.extend(gathered.failed);
        for piece in gathered.pieces {
            self.held += piece.series.values.len();
            self.batch.entry(piece.location.clone()).or_default().push(piece);
        }
        if self.held > BATCH_VALUES { self.flush().await } else { Ok(()) }
    }

    async fn flush(&mut self) -> anyhow::Result<()> {
        let store = match &self.store {
            _ if self.batch.is_empty() => return Ok(()),
            Some(store) => store.clone(),
            None => self.store.insert(Store::open_or_create(&self.context.address).await?).clone(),
        };
        self.held = 0;
        let (store, replace, earlier) = (&store, self.replace, &self.summary.rows);
        let merges = stream::iter(std::mem::take(&mut self.batch)).map(|(location, pieces)| async move {
            // `--replace` drops what was there before this import, not this import's earlier files.
            let kept: Vec<&Imported> = earlier
                .iter()
                .filter(|row| replace && row.location == location)
                .map(|row| &row.series)
                .collect();
            (merge::into_store(store, &location, pieces, replace.then_some(&kept)).await, location)
        });
        for (merged, location) in merges.buffered(CONCURRENT_REQUESTS).collect::<Vec<_>>().await {
            match merged {
                Ok(rows) => self.summary.rows.extend(rows),
                Err(error) => {
                    self.summary.errors.push(format!("{location}: {error:#}"));
                    self.summary.failed.insert(location);
                }
            }
        }
        Ok(())
    }

    pub async fn finish(mut self) -> anyhow::Result<Summary> {
        self.flush().await?;
        let mut summary = self.summary;
        // A series that was spread over batches has a row from each; the last describes all of it.
        summary.rows.sort_by_cached_key(|row| (row.location.clone(), merge::key(&row.series)));
        summary.rows.dedup_by(|later, earlier| {
            let same = later.location == earlier.location
                && merge::key(&later.series) == merge::key(&earlier.series);
            if same {
                earlier.series = later.series.clone();
                earlier.warnings.append(&mut later.warnings);
                earlier.result = if earlier.result == "unchanged" { later.result } else { earlier.result };
            }
            same
        });
        for row in &summary.rows {
            row.warnings
                .iter()
                .for_each(|warning| tracing::warn!("{} {}: {warning}", row.location, row.series.label()));
        }
        if summary.rows.is_empty() && summary.errors.is_empty() && !self.context.is_stopped() {
            summary
                .errors
                .push("no streamflow history was found: `enspost inspect` shows what the files hold".into());
        }
        Ok(summary)
    }
}

impl Summary {
    /// The locations all of whose series were imported.
    pub fn locations(&self) -> Vec<String> {
        let whole =
            self.rows.iter().map(|row| &row.location).filter(|location| !self.failed.contains(*location));
        whole.map(ToString::to_string).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn output(self) -> anyhow::Result<Output> {
        let mut table = Table::new(&[
            "location",
            "series",
            "role",
            "step",
            "units",
            "first",
            "last",
            "valid",
            "missing",
            "result",
            "corrected",
        ]);
        for Row { location, series, result, warnings } in &self.rows {
            table.row([
                location.to_string(),
                series.label(),
                series.role.to_string(),
                format!("{} {}", series.step, series.quantity),
                series.units.to_string(),
                minute(series.first),
                minute(series.last),
                series.valid.to_string(),
                series.missing.to_string(),
                (*result).to_owned(),
                warnings.join("; "),
            ]);
        }
        let output = Output::new(
            table.to_string(),
            serde_json::json!({ "series": self.rows, "notes": self.notes }),
            self.errors,
        )?;
        Ok(Output { notes: self.notes, ..output })
    }
}
