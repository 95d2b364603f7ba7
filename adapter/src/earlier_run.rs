//! What the diagnostics of an earlier run say of it, so that it can be repeated as it was issued.

use crate::parameters::{DIGEST_WORDS, Parameters};
use enspost_formats::{internal::escaped, pi::diagnostics::Level};
use enspost_science::forecast::Notes;
use enspost_science::models::ModelName;
use enspost_store::{Address, Store, layout};
use std::io::Read;
use std::path::Path;

pub const SEED_LINE: &str = "Random number generator initialized with the seed ";
const NOT_ISSUED: &str = "this is not the forecast that was issued";

/// The text of a diagnostics file.
pub struct EarlierRun(String);

impl EarlierRun {
    /// `None` unless the file is the diagnostics of a run that got as far as its seed.
    pub fn read(path: &Path) -> Option<Self> {
        let mut start = Vec::new();
        std::fs::File::open(path).ok()?.take(1024).read_to_end(&mut start).ok()?;
        let text = String::from_utf8_lossy(&start)
            .contains("<Diag")
            .then(|| std::fs::read_to_string(path).ok())??;
        text.contains(SEED_LINE).then_some(Self(text))
    }

    pub fn seed(&self) -> Option<i64> {
        self.0.split_once(SEED_LINE)?.1.split('"').next()?.parse().ok()
    }

    /// The start of the digest of the archive that `location` was corrected with.
    fn digest(&self, location: &str) -> Option<&str> {
        let start = format!("\"{}: using ", escaped(location));
        let mut lines = self.0.lines().filter(|line| line.contains(&start));
        lines.find_map(|line| line.split_once(DIGEST_WORDS)?.1.split('"').next())
    }

    /// The archive of that run, from the history of the store at `address` if it is not the one that is `found` now.
    pub fn parameters(
        &self,
        location: &str,
        found: anyhow::Result<Parameters>,
        (address, model): (&Address, ModelName),
        notes: &mut Notes,
    ) -> anyhow::Result<Parameters> {
        let is_other = |digest: &&str| !found.as_ref().is_ok_and(|found| found.digest.short() == *digest);
        let Some(digest) = self.digest(location).filter(is_other) else { return found };
        if let Some((version, parameters)) = from_history(address, location, digest, model) {
            notes.remarks.push(format!("the run used version {version}, which is no longer published"));
            return Ok(parameters);
        }
        notes.warnings.push(format!(
            "{NOT_ISSUED}: its parameters, with the digest {digest}, are not in {address}, so today's are used"
        ));
        found
    }

    /// A warning if the `lines` of the repeated run give a correction that these diagnostics do not have.
    pub fn disagreement(&self, lines: &[(Level, String)]) -> Option<String> {
        const WORDS: &str = " is corrected to ";
        let corrected = lines.iter().filter_map(|(_, line)| line.split_once(WORDS)?.1.split(':').next());
        let differs =
            corrected.into_iter().any(|flows| !self.0.contains(&format!("{WORDS}{}", escaped(flows))));
        (differs && self.0.contains(WORDS) && !lines.iter().any(|(_, line)| line.contains(NOT_ISSUED))).then(|| {
            format!("{NOT_ISSUED}: the diagnostics have other numbers, so the files have changed since that run")
        })
    }
}

/// The accepted version whose digest starts with `digest`.
fn from_history(
    address: &Address,
    location: &str,
    digest: &str,
    model: ModelName,
) -> Option<(u32, Parameters)> {
    // `parameterDir` may name the store's folder of published files.
    let text = address.to_string();
    let address: Address = text.trim_end_matches('/').trim_end_matches(layout::PUBLISHED).parse().ok()?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().ok()?;
    runtime.block_on(async {
        let store = Store::open(&address).await.ok()??;
        let last = store.last_record(&location.parse().ok()?).await.ok()??;
        let records = store.readable_records(&last).await.ok()?.records;
        let mut versions = records.iter().filter_map(|record| record.state.accepted.as_ref());
        let accepted = versions.find(|accepted| accepted.set.archive.short() == digest)?;
        let name = layout::published_name(&last.location, accepted.set.inputs.parameter());
        let bytes = store.archive_bytes(accepted.set.archive).await.ok()?;
        Some((accepted.version, Parameters::read(&name, &bytes, model).ok()?))
    })
}
