//! What one forecast needs of a parameter archive.

use crate::products::ProductList;
use enspost_formats::Digest;
use enspost_formats::archive::{ArchiveManifest, ParameterArchive};
use enspost_science::models::{FittedModels, ModelName};

pub const DIGEST_WORDS: &str = "; its digest is ";

/// An archive, with one model read from it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Parameters {
    /// The file's name.
    pub name: String,
    /// Its digest, which `enspost history` shows beside each version.
    pub digest: Digest,
    /// What it says about itself.
    pub manifest: ArchiveManifest,
    /// The model, and those that it draws on.
    pub models: FittedModels,
    /// What is wrong with a member that the model does not need.
    pub damage: Option<String>,
    /// The location's products.
    pub products: ProductList,
}

impl Parameters {
    /// Reads `model` from the archive called `name`. Fails if that is unsound or lacks the model.
    pub fn read(name: &str, bytes: &[u8], model: ModelName) -> anyhow::Result<Self> {
        let archive = ParameterArchive::open(bytes)?;
        let models = archive.models(&[model])?;
        models.check_has(model)?;
        let damage = archive.check_whole().err().map(|damage| damage.to_string());
        Ok(Self {
            name: name.to_owned(),
            digest: Digest::of(bytes),
            manifest: archive.manifest().clone(),
            models,
            damage,
            products: ProductList {
                products: archive.manifest().inputs.known_products(),
                // An unsound rating is told as damage.
                rating: archive.rating().ok().flatten(),
                level_units: Some(archive.manifest().units.clone()),
            },
        })
    }

    /// The ids of the gauges upstream that it was fitted with.
    pub fn gauges_upstream(&self) -> impl Iterator<Item = &str> {
        self.manifest.inputs.upstream.iter().map(|gauge| gauge.location.as_str())
    }

    pub(crate) fn describe(&self) -> String {
        let (Self { name, digest, .. }, ArchiveManifest { time_step, quantity, period: [first, last], .. }) =
            (self, &self.manifest);
        format!(
            "using {name}, fitted to {time_step} {quantity} flows from {first} to {last}{DIGEST_WORDS}{}",
            digest.short()
        )
    }
}
