//! The paths of a run, and writing files so that they are whole or absent.

use anyhow::{Context, bail};
use enspost_formats::internal::Spool;
use enspost_formats::pi::run::RunFile;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How the name of a file that is still being written starts.
const DRAFT: &str = ".enspost-draft-";
/// Far longer than a run takes from making its draft to locking it.
const TIME_TO_LOCK: Duration = Duration::from_secs(60);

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

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A spool on the disk that is to take `output`. The system's folder for such files is often in memory.
pub fn spool_beside(output: &Path) -> Spool {
    Spool::new(
        folder_of(output).ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(".")).to_owned(),
    )
}

/// Writes beside `path`, and renames when all is written.
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(BufWriter<&File>) -> io::Result<()>,
) -> anyhow::Result<()> {
    let folder = folder_of(path);
    let steps = || -> io::Result<()> {
        fs::create_dir_all(folder)?;
        clear_old_drafts(folder);
        // Made as any other file is, so that its permissions follow the umask and CHPS can read it.
        let draft = tempfile::Builder::new().prefix(DRAFT).make_in(folder, |path| File::create_new(path))?;
        // Where files cannot be locked, no other run can take the lock either, and so none clears this draft.
        let _ = draft.as_file().lock();
        write(BufWriter::with_capacity(1 << 16, draft.as_file()))?;
        draft.persist(path)?;
        Ok(())
    };
    steps().map_err(|error| {
        let is_of_content = error.kind() == io::ErrorKind::InvalidInput;
        let remedy = if is_of_content { "" } else { "; check the folder's permissions and free space" };
        anyhow::Error::new(error).context(format!("cannot write {}{remedy}", path.display()))
    })
}

/// Earlier releases put six random letters and digits straight after `.enspost`. A word there is someone's own file.
fn is_draft(name: &str) -> bool {
    let is_random = |ending: &str| {
        ending.len() == 6
            && ending.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && !ending.bytes().all(|byte| byte.is_ascii_lowercase())
    };
    name.starts_with(DRAFT) || name.strip_prefix(".enspost").is_some_and(is_random)
}

/// Removes the drafts of runs that were killed. A run that is alive locks its draft before it writes to it.
fn clear_old_drafts(folder: &Path) {
    let clear = |entry: fs::DirEntry| -> io::Result<()> {
        let metadata = entry.metadata()?;
        let has_had_its_lock =
            metadata.len() > 0 || metadata.modified()?.elapsed().is_ok_and(|age| age > TIME_TO_LOCK);
        if metadata.is_file() && has_had_its_lock {
            File::options().write(true).open(entry.path())?.try_lock()?;
            fs::remove_file(entry.path())?;
        }
        Ok(())
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for draft in entries.filter(|entry| is_draft(&entry.file_name().to_string_lossy())) {
        // One that is in use, or is another user's, stays.
        let _ = clear(draft);
    }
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

    #[test]
    fn drafts_of_dead_runs_are_cleared_and_those_of_live_ones_and_other_files_stay() {
        use std::io::Write;
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let names = [".enspost-draft-abcdef", ".enspostX3k9Qa", ".enspostconfig", ".enspost.toml"];
        names.iter().for_each(|name| fs::write(path(name), "text").unwrap());
        let while_another_runs = |mut out: BufWriter<&File>| {
            out.write_all(b"first")?;
            out.flush()?;
            write_whole(&path("b.xml"), |_| Ok(())).map_err(io::Error::other)
        };
        write_whole(&path("a.xml"), while_another_runs).unwrap();
        assert_eq!(fs::read_to_string(path("a.xml")).unwrap(), "first");
        assert_eq!(names.map(|name| path(name).exists()), [false, false, true, true]);
    }
}
