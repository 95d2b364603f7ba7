//! Import: parses history once, and puts compact series in the store.

mod alignment;
mod broken;
mod extract;
mod history;
mod importer;
mod join;
mod merge;
mod outcome;
mod past_forecasts;
mod preview;
mod replacement;
mod stage;

pub(crate) use extract::Extracted;
use extract::FoundFile;
pub use extract::{ImportRules, pass_over};
pub(crate) use history::take_out_forecasts;
pub(crate) use importer::Importer;
pub use outcome::{ImportOutcome, ImportedPastForecasts, ImportedSeries, SeriesChange};
pub use preview::{Preview, Previewed};

use crate::error::{Error, Result};
use crate::progress::{Completion, Stage};
use crate::workflow::Workflow;
use broken::BrokenFile;
use enspost_formats::Header;
use enspost_formats::source::{self, FileOptions};
use enspost_science::{LocationId, Series};
use enspost_worker::Cores;
use futures::{StreamExt, stream};
use std::path::PathBuf;

/// The history to import: files, series in memory, or both.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImportRequest {
    /// Files, or folders of them.
    pub paths: Vec<PathBuf>,
    /// Files, folders or tar archives of past forecasts, each series with its time of issue.
    pub hindcasts: Vec<PathBuf>,
    /// What the files do not say themselves, such as their time zone.
    pub file_options: FileOptions,
    /// What to take from them.
    pub rules: ImportRules,
    in_memory: Vec<(Header, Series)>,
}

impl ImportRequest {
    /// Adds a series from memory. Its `parameter` gives its role, as in a file: see [`ImportRules::roles`].
    #[must_use]
    pub fn with_series(mut self, location: LocationId, parameter: &str, series: Series) -> Self {
        self.in_memory.push((Header::of(location.as_str(), parameter, &series), series));
        self
    }
}

impl Workflow {
    /// Puts observed and simulated history, and past forecasts, into the store. Where values conflict, the later source wins,
    /// and series from memory come after the files.
    ///
    /// Fails if the period ends before it starts, or the store cannot be opened or made.
    pub async fn import(&self, request: ImportRequest) -> Result<ImportOutcome> {
        let outcome = self.import_to_estimate(request).await?;
        self.warn_of_shifts(&outcome).await;
        Ok(outcome)
    }

    /// The same, without the checks that an estimation makes anyway.
    #[doc(hidden)]
    pub async fn import_to_estimate(&self, request: ImportRequest) -> Result<ImportOutcome> {
        let mut importer = Importer::new(self, request.rules)?;
        if !request.paths.is_empty() {
            let files = find_files(&mut importer, &request.paths).await?;
            self.read_files(&mut importer, files, &request.file_options).await?;
        }
        for (header, series) in request.in_memory.into_iter().take_while(|_| !self.is_stopped()) {
            importer.add(importer.extractor.series(&header, series)).await?;
        }
        if !request.hindcasts.is_empty() {
            let files = find_files(&mut importer, &request.hindcasts).await?;
            let (extractor, hints) = (importer.extractor.clone(), &request.file_options);
            importer.add_forecasts(past_forecasts::stage(self, extractor, files, hints).await?);
        }
        importer.finish().await
    }

    async fn read_files(
        &self,
        importer: &mut Importer<'_>,
        files: Vec<FoundFile>,
        hints: &FileOptions,
    ) -> Result<()> {
        let (cores, extractor) = (Cores::new(self.workers.jobs), importer.extractor.clone());
        let stage = self.reporter.start(Stage::Import, files.len());
        // Each is a task of its own, so that reading goes on while a batch is stored.
        let reads = stream::iter(files).map(|FoundFile { given, path }| {
            let (cores, extractor, hints) = (cores.clone(), extractor.clone(), hints.clone());
            tokio::spawn(
                async move { cores.run(move || Ok((extractor.file(&given, &path, &hints), path))).await },
            )
        });
        let mut reads = std::pin::pin!(reads.buffered(cores.tasks_held()).take_until(self.stopped()));
        while let Some(read) = reads.next().await {
            let (extracted, path) = read.map_err(Error::failed)?.map_err(Error::failed)?;
            let completion =
                if extracted.problems.is_empty() { Completion::Done } else { Completion::Failed };
            stage.advance(path.display(), completion);
            importer.add(extracted).await?;
        }
        Ok(())
    }
}

async fn find_files(importer: &mut Importer<'_>, paths: &[PathBuf]) -> Result<Vec<FoundFile>> {
    let mut files = Vec::new();
    for given in paths {
        let unopened =
            |reason: String| Extracted::broken(BrokenFile::unopened(given), crate::Problem::new(reason));
        match source::files(given) {
            Ok(found) if found.is_empty() => {
                importer.add(unopened(format!("{}: the folder has no files", given.display()))).await?
            }
            Ok(found) => files.extend(found.into_iter().map(|path| FoundFile { given: given.clone(), path })),
            Err(error) => importer.add(unopened(error.to_string())).await?,
        }
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{basin, id, observed, record};
    use crate::{ImportRequest, ImportedSeries, SeriesChange, Workflow};
    use enspost_science::Role;
    use enspost_store::Store;

    /// The workflow after `requests`, and what became of the last one's series.
    async fn after<const N: usize>(requests: [ImportRequest; N]) -> (Workflow, ImportedSeries) {
        let (workflow, mut last) = (Workflow::new(Store::in_memory()), None);
        for request in requests {
            last = workflow.import(request).await.unwrap().series.pop();
        }
        (workflow, last.unwrap())
    }

    #[tokio::test]
    async fn history_imported_in_parts_is_the_same_as_imported_whole() {
        let (_, parts) = after([observed(200..400, 1.0), observed(0..250, 1.0)]).await;
        let (_, whole) = after([observed(0..400, 1.0)]).await;
        assert_eq!(parts.series.digest, whole.series.digest);
        assert_eq!([parts.change, whole.change], [SeriesChange::Changed, SeriesChange::New]);
        assert!(parts.warnings.is_empty());
    }

    #[tokio::test]
    async fn importing_what_is_stored_writes_no_record() {
        let (workflow, again) = after([observed(0..400, 1.0), observed(10..20, 1.0)]).await;
        assert_eq!((again.change, record(&workflow).await.number), (SeriesChange::Unchanged, 1));
    }

    #[tokio::test]
    async fn where_values_conflict_the_later_win_with_a_warning() {
        let (_, revised) = after([observed(0..3, 1.0), observed(0..3, 2.0)]).await;
        assert_eq!(revised.series.digest, after([observed(0..3, 2.0)]).await.1.series.digest);
        assert!(revised.warnings[0].starts_with("3 values conflict"));
    }

    #[tokio::test]
    async fn replacing_drops_what_was_stored() {
        let mut replacement = observed(0..10, 1.0);
        replacement.rules.replace = true;
        let (_, replaced) = after([observed(0..400, 1.0), replacement]).await;
        assert_eq!(replaced.series.valid, 10);
        assert!(replaced.warnings[0].starts_with("--replace dropped 390 of the 400 stored values"));
    }

    #[tokio::test]
    async fn an_unknown_parameter_is_passed_over_until_it_is_given_a_role() {
        let mut request = ImportRequest::default().with_series(id("A"), "Q.obs", basin("A", 1).observed());
        let outcome = Workflow::new(Store::in_memory()).import(request.clone()).await.unwrap();
        assert!(outcome.notes[0].contains("passing over A Q.obs") && outcome.problems.len() == 1);
        request.rules.roles.push(("q.OBS".into(), Role::Observed));
        assert_eq!(after([request]).await.1.series.role, Role::Observed);
    }
}
