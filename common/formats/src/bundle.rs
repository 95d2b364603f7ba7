//! The `.tgz` that holds a task's result or a location's parameters: `manifest.json` and JSON members.
//!
//! The same content gives the same bytes: members are in order of name, and have no owner or time.

use crate::error::refuse;
use crate::limits::{ARCHIVE_BYTES, Bounded};
use crate::{Digest, Error, Result};
use flate2::{Compression, GzBuilder, read::GzDecoder};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};

/// The newest version of the archive format that this release reads and writes. Format 2 is format 1
/// without the need for a simulation, and only an archive that has none is written in it.
pub const FORMAT_VERSION: u32 = 2;

const MANIFEST: &str = "manifest.json";

/// A manifest of type `M`, and named members.
#[derive(Debug, Clone, PartialEq)]
pub struct Bundle<M> {
    /// What the members are about.
    pub manifest: M,
    /// The JSON of each member.
    pub members: BTreeMap<String, Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct Cover<M> {
    format_version: u32,
    #[serde(flatten)]
    manifest: M,
    digests: BTreeMap<String, Digest>,
}

#[derive(Deserialize)]
struct Version {
    format_version: u32,
}

impl<M: Serialize + DeserializeOwned> Bundle<M> {
    /// A bundle with no members yet.
    pub fn new(manifest: M) -> Self {
        Self { manifest, members: BTreeMap::new() }
    }

    /// Adds a member. Fails if `value` cannot be JSON.
    pub fn insert(&mut self, name: &str, value: &impl Serialize) -> Result<()> {
        self.members.insert(name.to_owned(), serde_json::to_vec(value).map_err(io::Error::from)?);
        Ok(())
    }

    /// Reads a member. Fails if it is absent or is no `T`.
    pub fn member<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let Some(json) = self.members.get(name) else { refuse!("the archive has no {name}: estimate again") };
        parse(name, json)
    }

    /// The bytes of the `.tgz`. Fails if the manifest cannot be JSON.
    pub fn pack(&self) -> Result<Vec<u8>> {
        self.pack_as(1)
    }

    pub(crate) fn pack_as(&self, format_version: u32) -> Result<Vec<u8>> {
        let digests = self.members.iter().map(|(name, json)| (name.clone(), Digest::of(json))).collect();
        let cover = Cover { format_version, manifest: &self.manifest, digests };
        let cover = serde_json::to_vec_pretty(&cover).map_err(io::Error::from)?;
        let mut tar = tar::Builder::new(GzBuilder::new().write(Vec::new(), Compression::fast()));
        let members = self.members.iter().map(|(name, json)| (name.as_str(), json));
        for (name, json) in [(MANIFEST, &cover)].into_iter().chain(members) {
            let mut header = tar::Header::new_ustar();
            header.set_size(json.len() as u64);
            header.set_mode(0o644);
            header.set_uid(0);
            header.set_gid(0);
            tar.append_data(&mut header, name, json.as_slice())?;
        }
        Ok(tar.into_inner()?.finish()?)
    }

    /// Opens a `.tgz` in memory; nothing is written to disk.
    ///
    /// Fails if it is damaged, too large, of a newer format version or not made by enspost, or if
    /// a member is not the one that the manifest lists.
    pub fn unpack(bytes: &[u8]) -> Result<Self> {
        let (bundle, mismatches) = Self::unpack_unchecked(bytes)?;
        mismatches.check_all()?;
        Ok(bundle)
    }

    /// As [`unpack`](Self::unpack), but leaves it to the caller to refuse a member that does not match.
    pub(crate) fn unpack_unchecked(bytes: &[u8]) -> Result<(Self, Mismatches)> {
        let mut members = entries(bytes).map_err(|error| error.within("not a readable enspost archive"))?;
        let Some(cover) = members.remove(MANIFEST) else {
            refuse!(
                "it has no {MANIFEST}, so enspost did not make it; archives of the NWS EnsPostPE cannot be read: \
                 estimate the parameters again with `enspost run`"
            )
        };
        let Version { format_version } = parse(MANIFEST, &cover)?;
        if format_version > FORMAT_VERSION {
            refuse!(
                remedy: enspost_science::Remedy::Upgrade, "archive format version {format_version} is newer than this program's {FORMAT_VERSION}"
            );
        }
        let Cover { manifest, digests, .. } = parse::<Cover<M>>(MANIFEST, &cover)?;
        let differs =
            |name: &&String| members.get(*name).map(|json| Digest::of(json)) != digests.get(*name).copied();
        let mismatches = members.keys().chain(digests.keys()).filter(differs).cloned().collect();
        Ok((Self { manifest, members }, Mismatches(mismatches)))
    }
}

/// The names of the members that are not what the manifest lists: changed, absent or added.
#[derive(Debug, Clone, Default)]
pub(crate) struct Mismatches(BTreeSet<String>);

impl Mismatches {
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.0.iter()
    }

    pub fn check(&self, name: &str) -> Result<()> {
        if self.0.contains(name) {
            refuse!(
                "{name:.80} does not match its digest in the manifest: the archive is damaged, so accept or copy it again"
            );
        }
        Ok(())
    }

    pub fn check_all(&self) -> Result<()> {
        self.names().try_for_each(|name| self.check(name))
    }
}

fn parse<T: DeserializeOwned>(name: &str, json: &[u8]) -> Result<T> {
    serde_json::from_slice(json).map_err(|error| Error::new(error.to_string()).within(name))
}

fn entries(bytes: &[u8]) -> Result<BTreeMap<String, Vec<u8>>> {
    let mut tar = tar::Archive::new(Bounded::new(GzDecoder::new(bytes), ARCHIVE_BYTES));
    let mut members = BTreeMap::new();
    for entry in tar.entries()? {
        let mut entry = entry?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).trim_start_matches("./").to_owned();
        if entry.header().entry_type().is_dir() {
            continue;
        }
        if !entry.header().entry_type().is_file()
            || name.starts_with('/')
            || name.split('/').any(|part| part == "..")
        {
            refuse!("{name:.80?} is a link, or a path out of the archive");
        }
        if entry.size() > ARCHIVE_BYTES {
            refuse!("{name:.80?} is larger than the limit of {} MiB", ARCHIVE_BYTES >> 20);
        }
        let mut content = Vec::new();
        entry.read_to_end(&mut content)?;
        members.insert(name, content);
    }
    // gzip checks its sum only at the very end, and that sum is what guards the manifest.
    io::copy(&mut tar.into_inner(), &mut io::sink())?;
    Ok(members)
}
