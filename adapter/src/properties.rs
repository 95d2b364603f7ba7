//! The properties of the run file (manual 5.1.3).

use crate::log::Log;
use crate::settings::Settings;
use anyhow::{Context, bail};
use enspost_formats::pi::diagnostics::Level;
use enspost_science::stats::noise::Sampling;
use enspost_store::Address;
use std::collections::BTreeMap;
use std::time::Duration;

const FILE: &str = "parameterFile";
const MOST_MEMBERS: usize = 2000;

#[derive(Debug)]
pub struct Properties {
    pub settings: Settings,
    /// Whether `testing` gave the seed.
    pub has_seed: bool,
    pub skip_failed: bool,
    pub parameter_dir: Address,
    pub cache_dir: Option<String>,
    pub store_timeout: Duration,
    /// `parameterFile` without a suffix.
    pub file: Option<String>,
    /// `parameterFile.<locationId>`.
    pub files: BTreeMap<String, String>,
}

impl Properties {
    pub fn read(given: &[(String, String)], log: &mut Log) -> anyhow::Result<Self> {
        let mut left = BTreeMap::new();
        for (key, value) in given {
            // The manual spells this key in both ways.
            let key = key
                .strip_prefix("parameterFileName")
                .map_or_else(|| key.clone(), |suffix| format!("{FILE}{suffix}"));
            if left.insert(key.clone(), value.as_str()).is_some_and(|earlier| earlier != value) {
                bail!("the property {key} is given twice, with different values: keep one");
            }
        }
        let files = (left.extract_if(.., |key, _| key.starts_with("parameterFile.")))
            .map(|(key, name)| (key[FILE.len() + 1..].to_owned(), name.to_owned()))
            .collect();
        let mut take = |key: &str| left.remove(key).filter(|value| !value.is_empty());
        let mut switch = |key: &str, usual: bool| match take(key) {
            None => Ok(usual),
            Some(value) => yes_or_no(value)
                .with_context(|| format!("the property {key} is {value:?}: set it to Yes or No")),
        };
        let pass_through = switch("passThrough", false);
        let (disaggregate, multi_location, skip_failed) = (
            switch("disaggOutput", true),
            switch("multiLocationRun", false),
            switch("skipFailedLocations", false),
        );
        let stratified = take("useStratifiedRandomSampling").unwrap_or("false");
        if yes_or_no(stratified).is_none() {
            log.add(
                Level::Warning,
                format!("useStratifiedRandomSampling is {stratified:?}, which counts as false"),
            );
        }
        let debug = take("printDebugInfo").unwrap_or("0");
        log.debug = debug.parse::<f64>().map_or(yes_or_no(debug) == Some(true), |level| level > 0.0);
        let output_members = take("outputMembers");
        let [model, seed, parameter_dir, cache_dir, timeout, file] =
            ["errorModel", "testing", "parameterDir", "parameterCacheDir", "parameterTimeoutSeconds", FILE]
                .map(take);

        // Before any refusal: a misspelt key is often why a required one is absent.
        for key in left.keys() {
            let kind = if ["peLocationID", "peParameterID"].contains(&key.as_str()) {
                "deprecated"
            } else {
                "unknown"
            };
            log.add(Level::Warning, format!("the property {key} is {kind}, and is ignored"));
        }
        let seconds = timeout
            .map_or(Some(4.0), |text| text.parse().ok())
            .filter(|seconds| (0.1..=600.0).contains(seconds));
        let model = model.context("the property errorModel is required: set it to BEST, for instance")?;
        let seed = seed.map(|text| {
            text.parse()
                .ok()
                .with_context(|| format!("the property testing is {text:?}: set it to a whole number"))
        });
        let has_seed = seed.is_some();
        let settings = Settings {
            disaggregate: disaggregate?,
            multi_location: multi_location?,
            pass_through: pass_through?,
            sampling: if yes_or_no(stratified) == Some(true) {
                Sampling::Stratified
            } else {
                Sampling::Simple
            },
            output_members: output_members.map(member_count).transpose()?,
            ..Settings::new(model.parse().context("the property errorModel")?, seed.transpose()?)
        };
        Ok(Self {
            settings,
            has_seed,
            skip_failed: skip_failed?,
            parameter_dir: (parameter_dir
                .context("the property parameterDir is required: set it to the ensPostParameters folder")?)
            .parse()
            .context("the property parameterDir")?,
            cache_dir: cache_dir.map(str::to_owned),
            store_timeout: Duration::from_secs_f64(
                seconds.context("the property parameterTimeoutSeconds must be from 0.1 to 600")?,
            ),
            file: file.map(str::to_owned),
            files,
        })
    }

    /// A misspelt suffix would otherwise leave its location on the default file without a word.
    pub fn warn_of_unused_files(&self, locations: &[&str], log: &mut Log) {
        for location in self.files.keys().filter(|location| !locations.contains(&location.as_str())) {
            log.add(
                Level::Warning,
                format!("the property {FILE}.{location} names a location that has no ensemble in this run"),
            );
        }
    }
}

fn member_count(text: &str) -> anyhow::Result<usize> {
    let count = text.trim().parse().ok().filter(|count| (1..=MOST_MEMBERS).contains(count));
    count.with_context(|| {
        format!("the property outputMembers is {text:?}: set it to a whole number from 1 to {MOST_MEMBERS}")
    })
}

fn yes_or_no(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "yes" | "true" => Some(true),
        "no" | "false" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(more: &[(&str, &str)]) -> (anyhow::Result<Properties>, Vec<String>) {
        let given = [("errorModel", "ERS"), ("parameterDir", "parameters")].iter().chain(more);
        let given: Vec<_> = given.map(|(key, value)| (key.to_string(), value.to_string())).collect();
        let mut log = Log::default();
        (Properties::read(&given, &mut log), log.lines.into_iter().map(|(_, line)| line).collect())
    }

    #[test]
    fn the_defaults_are_the_manuals() {
        let (properties, lines) = read(&[]);
        let properties = properties.unwrap();
        assert!(properties.settings.disaggregate && !properties.settings.multi_location && lines.is_empty());
        assert_eq!(properties.settings.sampling, Sampling::Simple);
    }

    #[test]
    fn both_spellings_of_the_parameter_file_are_one_property() {
        let properties = read(&[("parameterFileName.A", "a.tgz"), ("parameterFile", "b.tgz")]).0.unwrap();
        assert_eq!((properties.files["A"].as_str(), properties.file.as_deref()), ("a.tgz", Some("b.tgz")));
        let error = read(&[("parameterFileName", "a.tgz"), ("parameterFile", "b.tgz")]).0.unwrap_err();
        assert!(error.to_string().contains("given twice"));
    }

    #[test]
    fn a_misspelt_key_is_named_even_when_another_is_refused() {
        let (properties, lines) = read(&[("disagOutput", "No"), ("testing", "soon")]);
        assert!(properties.unwrap_err().to_string().contains("testing"));
        assert_eq!(lines, ["the property disagOutput is unknown, and is ignored"]);
    }
}
