//! Fetching parameter archives: from a folder or a store, and from the last good copy when that fails.

use crate::files::{self, Files};
use crate::parameter_directory::{Directory, Search};
use crate::parameters::Parameters;
use crate::properties::Properties;
use anyhow::{Context, anyhow, bail};
use enspost_science::models::ModelName;
use enspost_science::{LocationId, forecast::Notes};
use enspost_store::{Address, Objects, Patience, layout};
use std::io::Write;
use std::path::PathBuf;

/// `parameterDir`, and `parameterCacheDir` behind it.
pub struct ParameterSource {
    pub address: Address,
    /// Once the store has failed it is not asked again, so many locations cost one time-out.
    directory: Result<Directory, String>,
    cache: Option<PathBuf>,
    /// Whether good archives are copied to the cache.
    keeps_copies: bool,
}

/// The folder or the store has answered that it has no archive for a location. An outage or a damaged file is never this.
#[derive(Debug)]
pub struct NoParameters(pub String);

impl std::error::Error for NoParameters {}

impl std::fmt::Display for NoParameters {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: estimate and accept this location, or correct parameterDir or parameterFile", self.0)
    }
}

/// The archive that one ensemble asks for.
struct Wanted<'a> {
    location: &'a LocationId,
    name: String,
    is_named: bool,
    /// Whether the module may mean an archive of another location.
    may_borrow: bool,
    model: ModelName,
}

impl Wanted<'_> {
    fn owner(&self) -> Option<&LocationId> {
        (!self.is_named).then_some(self.location)
    }

    /// Fails if the file's name says that it is this location's, or should, and its content does not.
    fn check_location(&self, Parameters { name, manifest, .. }: &Parameters) -> anyhow::Result<()> {
        let location = self.location;
        if manifest.location != *location
            && (!self.may_borrow || layout::is_published_name_of(file_name(name), location))
        {
            bail!(
                "the parameter file {name} was made for {}: estimate this location, or name that file in the property parameterFile.{location} if it is meant",
                manifest.location
            );
        }
        Ok(())
    }
}

impl ParameterSource {
    pub fn new(properties: &Properties, files: &Files, keeps_copies: bool) -> anyhow::Result<Self> {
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
        Ok(Self {
            address,
            directory,
            cache: properties.cache_dir.as_ref().map(|path| files.resolve(path)),
            keeps_copies,
        })
    }

    /// The archive that `properties` name, or else the location's own.
    pub fn find(
        &mut self,
        location: &LocationId,
        parameter: &str,
        properties: &Properties,
        notes: &mut Notes,
    ) -> anyhow::Result<Parameters> {
        let own_file = properties.files.get(location.as_str());
        let named = own_file.or(properties.file.as_ref());
        let wanted = Wanted {
            location,
            name: named.cloned().unwrap_or_else(|| layout::published_name(location, parameter)),
            is_named: named.is_some(),
            may_borrow: own_file.is_some() || named.is_some() && !properties.settings.multi_location,
            model: properties.settings.model,
        };
        let published = match self.search(&wanted) {
            // An answer that the file is not there is no outage, so no old copy stands in.
            Ok(search) => self.read(only(search, &wanted.name, &self.address)?, wanted.model),
            Err(outage) => Err(outage),
        };
        let parameters = match published {
            Ok((parameters, bytes)) => match wanted.check_location(&parameters) {
                Ok(()) => self.keep_copy(parameters, &bytes, wanted.model, notes),
                Err(fault) if wanted.may_borrow => {
                    self.last_good_copy(&wanted, fault, notes).unwrap_or(parameters)
                }
                Err(fault) => self.last_good_copy(&wanted, fault, notes)?,
            },
            Err(fault) => self.last_good_copy(&wanted, fault, notes)?,
        };
        let (name, made_for) = (&parameters.name, &parameters.manifest.location);
        if file_name(name) != file_name(&wanted.name) {
            notes.warnings.push(format!(
                "there is no {}, so {name} is used, the location's only parameter file",
                wanted.name
            ));
        }
        if made_for != location {
            notes
                .warnings
                .push(format!("the parameter file {name} was made for {made_for}, not for this location"));
        }
        Ok(parameters)
    }

    fn search(&mut self, wanted: &Wanted<'_>) -> anyhow::Result<Search> {
        let directory = self.directory.as_ref().map_err(|outage| anyhow!(outage.clone()))?;
        match directory.find(&wanted.name, wanted.owner()) {
            Ok(Search { found, denial: Some(denial) }) if found.is_empty() => bail!(
                "{} in {} is absent, or may not be read ({denial}): accept this location, and check the credentials",
                wanted.name,
                self.address
            ),
            Err(outage) if matches!(directory, Directory::Remote(..)) => {
                self.directory = Err(format!("{outage:#}"));
                Err(outage)
            }
            other => other,
        }
    }

    fn read(
        &self,
        (name, bytes): (String, Vec<u8>),
        model: ModelName,
    ) -> anyhow::Result<(Parameters, Vec<u8>)> {
        Ok((
            Parameters::read(&name, &bytes, model).with_context(|| format!("{name} in {}", self.address))?,
            bytes,
        ))
    }

    /// Only an archive that is whole, and serves this run, becomes the last good copy.
    fn keep_copy(
        &self,
        parameters: Parameters,
        bytes: &[u8],
        model: ModelName,
        notes: &mut Notes,
    ) -> Parameters {
        if let Some(damage) = &parameters.damage {
            notes.warnings.push(format!("{model} does not need it, but in {}, {damage}", parameters.name));
        } else if let Some(copy) = self
            .cache
            .as_ref()
            .filter(|_| self.keeps_copies)
            .map(|cache| cache.join(file_name(&parameters.name)))
            && std::fs::read(&copy).ok().as_deref() != Some(bytes)
            && let Err(error) =
                files::write_whole(&copy, |mut out| out.write_all(bytes).and_then(|()| out.flush()))
        {
            notes.warnings.push(format!("no copy is kept for an outage: {error:#}"));
        }
        parameters
    }

    /// Fails with `fault` if there is none.
    fn last_good_copy(
        &self,
        wanted: &Wanted<'_>,
        fault: anyhow::Error,
        notes: &mut Notes,
    ) -> anyhow::Result<Parameters> {
        let Some(cache) = &self.cache else { return Err(fault) };
        let copies = Directory::Folder(cache.clone()).find(file_name(&wanted.name), wanted.owner())?.found;
        let [(name, bytes)] = copies.as_slice() else {
            bail!("{fault:#}; and the parameterCacheDir {} has no copy of {}", cache.display(), wanted.name)
        };
        let read = Parameters::read(name, bytes, wanted.model)
            .and_then(|copy| wanted.check_location(&copy).map(|()| copy));
        let parameters = read.with_context(|| format!("{fault:#}; and the cached {name}"))?;
        notes.warnings.push(format!(
            "using the last good copy of {name} from the cache {}, because {fault:#}",
            cache.display()
        ));
        Ok(parameters)
    }
}

pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn only(
    Search { mut found, .. }: Search,
    wanted: &str,
    address: &Address,
) -> anyhow::Result<(String, Vec<u8>)> {
    if found.len() > 1 {
        let names: Vec<&str> = found.iter().map(|(name, _)| name.as_str()).collect();
        bail!(
            "there is no {wanted} in {address}, but there are {}: name one in the property parameterFile",
            names.join(" and ")
        );
    }
    Ok(found.pop().ok_or_else(|| NoParameters(format!("there is no {wanted} in {address}")))?)
}
