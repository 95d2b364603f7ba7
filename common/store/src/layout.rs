//! What lies where.
//!
//! ```text
//! enspost-store.json                 the format version
//! series/<digest>.gz                 imported series
//! forecasts/<digest>.gz              past forecasts by month of issue, and indexes of those
//! results/<task id>.tgz              what workers computed
//! archives/<digest>.tgz              candidates and accepted versions
//! probes/                            what `doctor` and workers write to try the store
//! locations/<id>/<number>.json       each location's records
//! ensPostParameters/<id>.<parameterId>.enspost.parameters.tgz
//! ```

use enspost_formats::Digest;
use enspost_science::LocationId;

pub(crate) const MARKER: &str = "enspost-store.json";
pub(crate) const SERIES: &str = "series";
pub(crate) const FORECASTS: &str = "forecasts";
pub(crate) const RESULTS: &str = "results";
pub(crate) const ARCHIVES: &str = "archives";
pub(crate) const LOCATIONS: &str = "locations";
pub(crate) const PROBES: &str = "probes";
/// The folder that CHPS configurations point at.
pub const PUBLISHED: &str = "ensPostParameters";

const PUBLISHED_SUFFIX: &str = ".enspost.parameters.tgz";

pub(crate) fn series(digest: Digest) -> String {
    format!("{SERIES}/{digest}.gz")
}

pub(crate) fn forecasts(digest: Digest) -> String {
    format!("{FORECASTS}/{digest}.gz")
}

pub(crate) fn result(task: Digest) -> String {
    format!("{RESULTS}/{task}.tgz")
}

pub(crate) fn archive(digest: Digest) -> String {
    format!("{ARCHIVES}/{digest}.tgz")
}

/// The digest in a key of series, forecasts, results or archives.
pub(crate) fn digest_in(key: &str) -> Option<Digest> {
    key.rsplit('/').next()?.split('.').next()?.to_owned().try_into().ok()
}

pub(crate) fn records(location: &LocationId) -> String {
    format!("{LOCATIONS}/{}", file_name(location))
}

pub(crate) fn record(location: &LocationId, number: u64) -> String {
    format!("{}/{number:08}.json", records(location))
}

/// The location and the number in a record's key.
pub(crate) fn record_in(key: &str) -> Option<(LocationId, u64)> {
    let (folder, file) = key.strip_prefix(LOCATIONS)?.strip_prefix('/')?.split_once('/')?;
    let location = percent_encoding::percent_decode_str(folder).decode_utf8().ok()?.parse().ok()?;
    Some((location, file.strip_suffix(".json")?.parse().ok()?))
}

/// The name of a location's published file.
///
/// ```
/// # use enspost_store::layout::published_name;
/// assert_eq!(published_name(&"SFLN2".parse()?, "SQME"), "SFLN2.SQME.enspost.parameters.tgz");
/// assert_eq!(published_name(&"../a b".parse()?, "Q.sim"), "%2E.%2Fa%20b.Q%2Esim.enspost.parameters.tgz");
/// # Ok::<(), enspost_science::Error>(())
/// ```
pub fn published_name(location: &LocationId, parameter: &str) -> String {
    // With no dot in the parameter, the name can be split in only one way.
    format!("{}.{}{PUBLISHED_SUFFIX}", file_name(location), escape(parameter).replace('.', "%2E"))
}

/// Whether `name` is the published file of `location`, under any parameter.
pub fn is_published_name_of(name: &str, location: &LocationId) -> bool {
    let stem = name.strip_suffix(PUBLISHED_SUFFIX).and_then(|stem| stem.rsplit_once('.'));
    stem.is_some_and(|(id, _)| id == file_name(location))
}

pub(crate) fn published(location: &LocationId, parameter: &str) -> String {
    format!("{PUBLISHED}/{}", published_name(location, parameter))
}

/// A location's id as one safe path segment. No two ids give the same.
pub fn file_name(location: &LocationId) -> String {
    let name = escape(location.as_str());
    name.strip_prefix('.').map_or_else(|| name.clone(), |rest| format!("%2E{rest}"))
}

fn escape(text: &str) -> String {
    const ESCAPED: percent_encoding::AsciiSet =
        percent_encoding::NON_ALPHANUMERIC.remove(b'_').remove(b'-').remove(b'.');
    percent_encoding::utf8_percent_encode(text, &ESCAPED).to_string()
}
