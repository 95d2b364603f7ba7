//! Reading an archive's members as they are needed, so that one that cannot be read does not stop the others.

use super::manifest::ArchiveManifest;
use super::members::{CHOICE, RATING, SURVEY, season_member};
use crate::bundle::{Bundle, Mismatches};
use crate::error::refuse;
use crate::{Error, Result};
use enspost_science::models::ers::Ers;
use enspost_science::models::{FittedModels, ModelName, ModelVersion, best};
use enspost_science::products::Rating;
use enspost_science::series::summary::RecordSummary;
use enspost_science::verify::season_selection::SeasonSelection;
use enspost_science::{ALGORITHM_VERSION, internal};
use serde::de::DeserializeOwned;
use std::collections::HashSet;

/// A location's parameters, for any models.
#[derive(Debug, Clone)]
pub struct ParameterArchive {
    bundle: Bundle<ArchiveManifest>,
    mismatches: Mismatches,
}

impl From<Bundle<ArchiveManifest>> for ParameterArchive {
    fn from(bundle: Bundle<ArchiveManifest>) -> Self {
        Self { bundle, mismatches: Mismatches::default() }
    }
}

impl ParameterArchive {
    /// Opens a `.tgz` in memory, and reads its manifest alone.
    ///
    /// Fails if it is cut short, too large, of a newer format version or not made by enspost.
    pub fn open(bytes: &[u8]) -> Result<Self> {
        let (bundle, mismatches) = Bundle::unpack_unchecked(bytes)?;
        Ok(Self { bundle, mismatches })
    }

    /// What it says about itself.
    pub fn manifest(&self) -> &ArchiveManifest {
        &self.bundle.manifest
    }

    /// Fails if any member is not the one that the manifest lists.
    pub fn check_whole(&self) -> Result<()> {
        self.mismatches.check_all()
    }

    /// Reads a member. Fails if it is absent, is not the one that the manifest lists, or is no `T`.
    pub fn member<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.mismatches.check(name)?;
        self.bundle.member(name)
    }

    /// The models beside ERS that have a member, whether or not this release knows their versions.
    pub fn versions(&self) -> Vec<ModelVersion> {
        let members = || self.bundle.members.keys().chain(self.mismatches.names());
        let held = |newest: ModelVersion| {
            let versions = members().filter_map(|name| ModelVersion::of_member(name));
            versions
                .filter(|model| model.name == newest.name)
                .max_by_key(|model| (model.is_known(), model.version))
        };
        ModelVersion::all_newest().filter_map(held).collect()
    }

    /// Reads `wanted` and the models that they draw on, and no others. One that was not fitted is left out.
    ///
    /// Fails, naming the member, if one of those is unsound or of a newer version.
    pub fn models(&self, wanted: &[ModelName]) -> Result<FittedModels> {
        let ArchiveManifest { time_step, quantity, units, inputs, .. } = self.manifest();
        if inputs.algorithm > ALGORITHM_VERSION {
            refuse!(
                remedy: enspost_science::Remedy::Upgrade, "algorithm version {} is newer than this program's {ALGORITHM_VERSION}",
                inputs.algorithm
            );
        }
        let mut models = FittedModels::new(*time_step, *quantity, units.clone());
        internal::set_rules(&mut models, inputs.forecast_rules)?;
        internal::set_last_day(&mut models, inputs.last_day);
        let (mut wanted, versions) = (wanted.to_vec(), self.versions());
        // A forecast goes out without these if they are unsound. Only the models beside the manual's need the second.
        let needed = if wanted.iter().all(|model| ModelName::MANUAL.contains(model)) { 1 } else { 2 };
        for name in
            FittedModels::RECORD_MEMBERS[..needed].iter().filter(|name| self.mismatches.check(name).is_ok())
        {
            let _ = self.bundle.members.get(*name).map(|json| models.read_record_member(name, json));
        }
        let mut seen = HashSet::new();
        while let Some(name) = wanted.pop() {
            if !seen.insert(name) || (name != ModelName::BEST && models.has(name)) {
                continue;
            }
            if name == ModelName::BEST {
                wanted.extend(self.read_best(&mut models)?);
            } else if ModelName::MANUAL.contains(&name) {
                self.read_ers(&mut models)?;
            } else if let Some(model) = versions.iter().find(|model| model.name == name) {
                wanted.extend(self.read_model(*model, &mut models)?);
            }
        }
        Ok(models)
    }

    /// Reads every model that this release knows. Fails as [`models`](Self::models) does.
    pub fn all_models(&self) -> Result<FittedModels> {
        let known = self.versions().into_iter().filter(|model| model.is_known()).map(|model| model.name);
        self.models(&known.chain([ModelName::ERS, ModelName::BEST]).collect::<Vec<_>>())
    }

    /// How the seasons were chosen, if they were. Fails if the member is unsound.
    pub fn season_selection(&self) -> Result<Option<SeasonSelection>> {
        self.bundle.members.contains_key(CHOICE).then(|| self.member(CHOICE)).transpose()
    }

    /// The location's rating, if it has one. Fails if the member is unsound.
    pub fn rating(&self) -> Result<Option<Rating>> {
        self.manifest().inputs.rating.map(|_| self.member(RATING)).transpose()
    }

    /// The description of the record. Fails if it is absent.
    pub fn record_summary(&self) -> Result<RecordSummary> {
        self.member(SURVEY)
    }

    fn read_ers(&self, models: &mut FittedModels) -> Result<()> {
        if self.manifest().inputs.simulated.is_none() {
            return Ok(());
        }
        let seasons = self.manifest().seasons.iter().map(|season| self.member(&season_member(season)));
        models.set_ers(Ers::new(seasons.collect::<Result<_>>()?)?);
        Ok(())
    }

    /// Names the models that BEST draws on.
    fn read_best(&self, models: &mut FittedModels) -> Result<Vec<ModelName>> {
        if self.manifest().inputs.past_forecasts.is_some() {
            let json = serde_json::to_vec(&self.member::<serde_json::Value>(best::MEMBER)?)
                .map_err(std::io::Error::from)?;
            internal::read_best(models, &json).map_err(|error| Error::from(error).within(best::MEMBER))?;
        }
        let fitted: Vec<ModelName> =
            self.versions().iter().map(|model| model.name).chain([ModelName::ERS]).collect();
        // With no simulation BEST may be the raw forecast throughout, but there must be a model to say so.
        let only_models = fitted.iter().copied().filter(|_| self.manifest().inputs.simulated.is_none());
        Ok(models.best().draws_on(&fitted).into_iter().chain(only_models).collect())
    }

    fn read_model(&self, model: ModelVersion, models: &mut FittedModels) -> Result<Vec<ModelName>> {
        let name = model.member();
        self.mismatches.check(&name)?;
        let json = self.bundle.members.get(&name).map_or(&[][..], Vec::as_slice);
        models.read(model, json).map_err(|error| Error::from(error).within(&name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Digest;
    use crate::archive::{CalibrationInputs, Input};
    use enspost_science::forecast::{Forecast, Method, correct};
    use enspost_science::models::erm;
    use enspost_science::options::Options;
    use enspost_science::series::record::PairedRecord;
    use enspost_science::series::synthetic::{Basin, Climate};
    use enspost_science::{Season, verify::calibration};

    fn with_ers() -> Bundle<ArchiveManifest> {
        let (basin, options) = (Basin::new("creek", Climate::Rainy, 1), Options::default());
        let record = PairedRecord::pair(&basin.observed(), &basin.simulated(), &options.pairing).unwrap();
        let models = calibration::fit_models(&record, &options, &[]).unwrap();
        let input = Input { parameter: "Q".into(), digest: Digest::of(b"") };
        let inputs = CalibrationInputs::new(ALGORITHM_VERSION, input.clone(), input, options);
        let mut bundle = Bundle::new(ArchiveManifest::new("creek".parse().unwrap(), &record, inputs));
        bundle.manifest.seasons = vec![Season::year()];
        bundle.insert(&season_member(&Season::year()), &models.ers().unwrap().seasons()[0]).unwrap();
        bundle
    }

    fn opened(bundle: &Bundle<ArchiveManifest>) -> ParameterArchive {
        ParameterArchive::open(&bundle.pack().unwrap()).unwrap()
    }

    #[test]
    fn a_member_that_cannot_be_read_stops_only_its_own_model() {
        for (member, cause) in [("erm.json", "missing field"), ("erm.v99.json", "ERM version 99 is newer")] {
            let mut bundle = with_ers();
            bundle.members.insert(member.into(), b"{}".to_vec());
            bundle.members.insert("unheard-of.json".into(), b"?".to_vec());
            assert!(opened(&bundle).models(&[ModelName::ERD]).unwrap().has(ModelName::ERS));
            let error = opened(&bundle).models(&[erm::NAME]).unwrap_err().to_string();
            assert!(error.starts_with(member) && error.contains(cause), "{error}");
        }
    }

    #[test]
    fn a_model_in_bests_choice_that_is_not_known_is_passed_over_with_a_warning() {
        let mut bundle = with_ers();
        bundle.manifest.inputs.past_forecasts = Some(bundle.manifest.inputs.observed.clone());
        let choice = r#"{"forecasts":99,"ranges":[{"days":[1,3],"ranking":["ERX","ERS"],"crps_over_raw":{"ERX":0.5}}]}"#;
        bundle.members.insert(best::MEMBER.into(), choice.into());
        let models = opened(&bundle).models(&[ModelName::BEST]).unwrap();
        assert_eq!(models.best().ranges[0].ranking, [ModelName::ERS]);

        let basin = Basin::new("creek", Climate::Rainy, 1);
        let (t0, noise) = (basin.observed().time(400), enspost_science::stats::noise::Noise::new(0, ""));
        let forecast = Forecast { t0, members: &basin.ensemble(t0, 3, 2), observed: None, simulated: None };
        let corrected = correct(&models, forecast, Method::new(ModelName::BEST, noise)).unwrap();
        assert!(corrected.notes.warnings[0].contains("names ERX, which this program does not know"));
    }

    #[test]
    fn newer_rules_are_refused_by_name() {
        let mut bundle = with_ers();
        bundle.manifest.inputs.forecast_rules = serde_json::from_str("99").unwrap();
        let error = opened(&bundle).models(&[ModelName::ERS]).unwrap_err();
        assert!(error.reason().starts_with("version 99 of the forecast rules"), "{error}");
        assert_eq!(error.remedy(), Some(&enspost_science::Remedy::Upgrade));
    }

    #[test]
    fn a_newer_algorithm_is_refused_by_name() {
        let mut bundle = with_ers();
        bundle.manifest.inputs.algorithm = 99;
        let error = opened(&bundle).models(&[ModelName::ERS]).unwrap_err().to_string();
        assert!(error.starts_with("algorithm version 99 is newer"), "{error}");
    }
}
