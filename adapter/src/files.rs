//! The paths of a run, and writing files so that they are whole or absent.

use anyhow::{Context, bail};
use enspost_formats::pi::run::RunFile;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

pub struct Files {
    folder: PathBuf,
    pub inputs: Vec<PathBuf>,
    pub output: PathBuf,
    pub diagnostics: PathBuf,
}

impl Files {
    /// A run file that does not say where its diagnostics go, or cannot be read, gets `diag.xml`
    /// in the `output` folder beside it, as in the manual's module, or else beside itself.
    pub fn new(run_info: &Path, run: &RunFile) -> Self {
        let folder = run_info.parent().unwrap_or(Path::new("")).to_owned();
        let usual =
            Some(folder.join("output")).filter(|output| output.is_dir()).unwrap_or_else(|| folder.clone());
        let diagnostics =
            run.diagnostics.as_ref().map_or_else(|| usual.join("diag.xml"), |path| resolve(&folder, path));
        let output = run
            .output
            .as_ref()
            .map_or_else(|| diagnostics.with_file_name("outputs.xml"), |path| resolve(&folder, path));
        Self {
            inputs: run.inputs.iter().map(|path| resolve(&folder, path)).collect(),
            output,
            diagnostics,
            folder,
        }
    }

    /// A path as the run file wrote it.
    pub fn resolve(&self, path: &str) -> PathBuf {
        resolve(&self.folder, path)
    }

    /// Removes an earlier run's output, and any `.bin` beside it, for which FEWS would reject ours.
    pub fn remove_output(&self) -> anyhow::Result<()> {
        let output = self.output.canonicalize().ok();
        if output.is_some() && self.inputs.iter().any(|input| input.canonicalize().ok() == output) {
            bail!("{} is both input and output: name another outputTimeSeriesFile", self.output.display());
        }
        for path in
            [self.output.clone(), self.output.with_extension("bin")].iter().filter(|path| path.exists())
        {
            fs::remove_file(path)
                .with_context(|| format!("cannot remove the earlier output {}", path.display()))?;
        }
        Ok(())
    }
}

fn resolve(folder: &Path, path: &str) -> PathBuf {
    folder.join(path.replace('\\', "/"))
}

/// Writes beside `path`, and renames when all is written.
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(BufWriter<&File>) -> io::Result<()>,
) -> anyhow::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let steps = || -> io::Result<()> {
        fs::create_dir_all(folder)?;
        // Made as any other file is, so that its permissions follow the umask and CHPS can read it.
        let draft =
            tempfile::Builder::new().prefix(".enspost").make_in(folder, |path| File::create_new(path))?;
        write(BufWriter::with_capacity(1 << 16, draft.as_file()))?;
        draft.persist(path)?;
        Ok(())
    };
    steps().with_context(|| {
        format!("cannot write {}; check the folder's permissions and free space", path.display())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_leaves_the_earlier_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("outputs.xml");
        fs::write(&path, "earlier").unwrap();
        assert!(write_whole(&path, |_| Err(io::Error::other("the disk is full"))).is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
