//! Reading any number of forecasts from files, off the runtime's threads, for `apply` and `outlook`.

use crate::error::{Error, Result};
use crate::import::pass_over;
use crate::workflow::Workflow;
use anyhow::Context;
use enspost_adapter::internal::{SpooledBatch, Spooler};
use enspost_formats::internal::{Stop, for_spooling};
use enspost_formats::source::{self, FileOptions};
use std::path::{Path, PathBuf};
use tokio::runtime::Handle;

/// Raises the flag when the step ends or is dropped, so that no thread works on for nobody.
pub(crate) struct StopOnDrop(pub Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.raise();
    }
}

impl Workflow {
    /// The forecasts in `paths`, which wait on disk beside `output`, and the files that were read.
    pub(crate) fn read_batch(
        &self,
        paths: &[PathBuf],
        options: &FileOptions,
        output: &Path,
        stop: &Stop,
    ) -> anyhow::Result<(SpooledBatch, Vec<PathBuf>)> {
        let (options, mut files) = (for_spooling(options, stop), Vec::new());
        let mut spooler = Spooler::new(output, options.issued);
        for given in paths {
            for file in source::files(given)? {
                let is_output = file
                    .canonicalize()
                    .is_ok_and(|file| output.canonicalize().is_ok_and(|output| output == file));
                anyhow::ensure!(
                    !is_output,
                    "{} is both input and output: name another --output",
                    file.display()
                );
                let mut added = Ok(());
                let notes = source::stream_with(&file, &options, &mut |series| {
                    if added.is_ok() {
                        added = spooler.add(series).inspect_err(|_| stop.raise());
                    }
                });
                added.with_context(|| file.display().to_string())?;
                notes
                    .or_else(|error| pass_over(given, &file, error))?
                    .iter()
                    .for_each(|note| self.reporter.warn(note));
                files.push(file);
            }
        }
        let batch = spooler.finish();
        anyhow::ensure!(
            batch.count() > 0,
            "the files hold no forecast of flow with its time of issue: `enspost inspect` shows what they hold"
        );
        Ok((batch, files))
    }
}

/// Works on a thread of its own. A runtime that shuts down would wait for one from its pool, however long a read takes.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
) -> Result<T> {
    let (runtime, (sender, result)) = (Handle::current(), tokio::sync::oneshot::channel());
    let run = move || {
        let _within = runtime.enter();
        let _ = sender.send(work());
    };
    std::thread::Builder::new().spawn(run).map_err(Error::failed)?;
    let fault = "a fault in enspost itself: please report it, with the input files";
    result.await.map_err(|_| Error::failed(fault))?.map_err(Error::failed)
}
