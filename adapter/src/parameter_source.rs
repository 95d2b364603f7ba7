//! Fetching parameter archives: from a folder or a store, and from the last good copy when that fails.

use crate::files::{self, Files};
use crate::properties::Properties;
use anyhow::{Context, anyhow, bail};
use enspost_formats::archive::{ArchiveManifest, ParameterArchive};
use enspost_science::models::{FittedModels, ModelName};
use enspost_science::{LocationId, forecast::Notes};
use enspost_store::{Address, Objects, Patience, layout};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

/// `parameterDir` may be the published folder itself, or the store that holds it.
const FOLDERS: [&str; 2] = ["", layout::PUBLISHED];

/// `parameterDir`, and `parameterCacheDir` behind it.
pub struct ParameterSource {
    address: Address,
    /// Once the store has failed it is not asked again, so many locations cost one time-out.
    directory: Result<Directory, String>,
    cache: Option<PathBuf>,
}

enum Directory {
    Folder(PathBuf),
    Remote(Objects, tokio::runtime::Runtime),
}

/// A file's name and bytes.
type Found = (String, Vec<u8>);

/// What one run needs of an archive.
pub struct Parameters {
    /// The file's name.
    pub name: String,
    pub manifest: ArchiveManifest,
    pub models: FittedModels,
}

impl Parameters {
    /// Reads `model`, and tells of any damage to the members that it does not need.
    fn read(
        name: &str,
        bytes: &[u8],
        model: ModelName,
    ) -> anyhow::Result<(Self, Option<enspost_formats::Error>)> {
        let archive = ParameterArchive::open(bytes)?;
        let models = archive.models(&[model])?;
        Ok((
            Self { name: name.to_owned(), manifest: archive.manifest().clone(), models },
            archive.check_whole().err(),
        ))
    }
}

impl ParameterSource {
    pub fn new(properties: &Properties, files: &Files) -> anyhow::Result<Self> {
        let address = match &properties.parameter_dir {
            Address::Folder(path) => Address::Folder(files.resolve(&path.to_string_lossy())),
            remote => remote.clone(),
        };
        let directory = match &address {
            Address::Folder(path) if path.is_dir() => Ok(Directory::Folder(path.clone())),
            Address::Folder(_) => Err(format!(
                "the parameterDir {address} is not a folder: check the property, and that parameters were accepted"
            )),
            Address::S3 { .. } => {
                let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
                let objects = Objects::new(&address, Patience::Brief(properties.store_timeout));
                objects.map(|objects| Directory::Remote(objects, runtime)).map_err(|error| error.to_string())
            }
        };
        Ok(Self { address, directory, cache: properties.cache_dir.as_ref().map(|path| files.resolve(path)) })
    }

    /// The archive called `named`, or else the location's own, with `model` read from it.
    pub fn find(
        &mut self,
        location: &LocationId,
        parameter: &str,
        named: Option<&str>,
        model: ModelName,
        notes: &mut Notes,
    ) -> anyhow::Result<Parameters> {
        let usual = layout::published_name(location, parameter);
        let wanted = named.unwrap_or(&usual);
        let look = |directory: &Directory| directory.find(wanted, named.is_none().then_some(location));
        let fetched = self
            .directory
            .as_ref()
            .map_err(String::clone)
            .and_then(|directory| look(directory).map_err(|error| format!("{error:#}")));
        if let (Err(outage), Ok(Directory::Remote(..))) = (&fetched, &self.directory) {
            self.directory = Err(outage.clone());
        }
        let opened = match fetched {
            // An answer that the file is not there is no outage, so no old copy stands in.
            Ok(found) => self.open(only(found, wanted, &self.address)?, model, notes),
            Err(outage) => Err(anyhow!(outage)),
        };
        let parameters = match (opened, &self.cache) {
            (Ok(opened), _) => opened,
            (Err(fault), None) => return Err(fault),
            (Err(fault), Some(cache)) => {
                let copies = Directory::Folder(cache.clone())
                    .find(file_name(wanted), named.is_none().then_some(location))?;
                let Ok([(name, bytes)]) = <[Found; 1]>::try_from(copies) else {
                    bail!("{fault:#}; and the parameterCacheDir {} has no copy of {wanted}", cache.display())
                };
                let (parameters, _) = Parameters::read(&name, &bytes, model)
                    .with_context(|| format!("{fault:#}; and the cached {name}"))?;
                notes.warnings.push(format!(
                    "using the last good copy of {name} from the cache {}, because {fault:#}",
                    cache.display()
                ));
                parameters
            }
        };
        let name = &parameters.name;
        if file_name(name) != file_name(wanted) {
            notes
                .warnings
                .push(format!("there is no {wanted}, so {name} is used, the location's only parameter file"));
        }
        Ok(parameters)
    }

    /// Only an archive that is whole, and serves this run, becomes the last good copy.
    fn open(&self, (name, bytes): Found, model: ModelName, notes: &mut Notes) -> anyhow::Result<Parameters> {
        let (parameters, damage) =
            Parameters::read(&name, &bytes, model).with_context(|| format!("{name} in {}", self.address))?;
        if let Some(damage) = damage {
            notes.warnings.push(format!("{model} does not need it, but in {name}, {damage}"));
            return Ok(parameters);
        }
        if let Some(copy) = self.cache.as_ref().map(|cache| cache.join(file_name(&name)))
            && std::fs::read(&copy).ok().as_ref() != Some(&bytes)
            && let Err(error) =
                files::write_whole(&copy, |mut out| out.write_all(&bytes).and_then(|()| out.flush()))
        {
            notes.warnings.push(format!("no copy is kept for an outage: {error:#}"));
        }
        Ok(parameters)
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn only(mut found: Vec<Found>, wanted: &str, address: &Address) -> anyhow::Result<Found> {
    if found.len() > 1 {
        let names: Vec<&str> = found.iter().map(|(name, _)| name.as_str()).collect();
        bail!(
            "there is no {wanted} in {address}, but there are {}: name one in the property parameterFile",
            names.join(" and ")
        );
    }
    found.pop().with_context(|| format!("there is no {wanted} in {address}: estimate and accept this location, or correct parameterDir or parameterFile"))
}

impl Directory {
    /// The file called `wanted`; failing that, every published file of `owner`.
    fn find(&self, wanted: &str, owner: Option<&LocationId>) -> anyhow::Result<Vec<Found>> {
        for folder in FOLDERS {
            if let Some(bytes) = self.get(folder, wanted)? {
                return Ok(vec![(wanted.to_owned(), bytes)]);
            }
        }
        let (Some(owner), mut found) = (owner, Vec::new()) else { return Ok(Vec::new()) };
        for folder in FOLDERS {
            for name in
                self.names(folder)?.into_iter().filter(|name| layout::is_published_name_of(name, owner))
            {
                found.extend(self.get(folder, &name)?.map(|bytes| (name, bytes)));
            }
        }
        Ok(found)
    }

    fn get(&self, folder: &str, name: &str) -> anyhow::Result<Option<Vec<u8>>> {
        match self {
            Self::Remote(objects, runtime) => {
                Ok(runtime.block_on(objects.get(&format!("{folder}/{name}")))?.map(Vec::from))
            }
            Self::Folder(root) => {
                let path = root.join(folder).join(name.replace('\\', "/"));
                match std::fs::read(&path) {
                    Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
                    read => read.map(Some).with_context(|| format!("cannot read {}", path.display())),
                }
            }
        }
    }

    fn names(&self, folder: &str) -> anyhow::Result<Vec<String>> {
        match self {
            Self::Remote(objects, runtime) => Ok(runtime.block_on(objects.names(folder))?),
            Self::Folder(root) => {
                let entries = std::fs::read_dir(root.join(folder)).into_iter().flatten().flatten();
                Ok(entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect())
            }
        }
    }
}
