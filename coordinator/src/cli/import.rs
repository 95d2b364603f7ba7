//! The flags of `import`.

use super::flags::StoringFlags;
use super::reading_flags::ReadingFlags;
use enspost_science::Period;
use enspost_workflow::ImportRequest;
use std::path::PathBuf;

#[derive(clap::Args, Clone, Default)]
#[group(id = "import")]
pub struct Flags {
    /// Files or folders of observed and simulated flow
    #[arg(value_name = "PATH", required_unless_present = "hindcasts")]
    pub paths: Vec<PathBuf>,
    /// A file, folder or tar archive of past forecasts to store; may be repeated
    #[arg(long, value_name = "PATH")]
    pub hindcasts: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: ReadingFlags,
    #[command(flatten)]
    pub storing: StoringFlags,
}

impl Flags {
    pub fn request(&self, period: Period) -> ImportRequest {
        let mut request = ImportRequest::default();
        request.paths = self.paths.clone();
        request.hindcasts = self.hindcasts.clone();
        request.file_options = self.reading.options();
        request.rules = self.storing.rules(period);
        request
    }
}
