//! `enspost.toml`: options for all locations, then for groups, then for single ones.

use crate::error::{Error, Result};
use crate::options::{LocationOptions, NamedOption};
use anyhow::{Context, bail};
use enspost_science::LocationId;
use enspost_store::state::Flags;
use globset::{Glob, GlobSet, GlobSetBuilder};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;
use toml::{Table, Value};

/// Options, groups of locations and gauge numbers, as in `enspost.toml`. The default has none.
#[derive(Debug, Default)]
pub struct Configuration {
    /// Whether there was a file.
    pub(crate) exists: bool,
    /// Location ids by gauge number.
    pub(crate) gauges: BTreeMap<String, String>,
    defaults: Flags,
    groups: BTreeMap<String, Group>,
    locations: BTreeMap<String, Flags>,
}

#[derive(Debug)]
struct Group {
    members: GlobSet,
    options: Flags,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    defaults: Table,
    gauges: BTreeMap<String, String>,
    groups: BTreeMap<String, Table>,
    locations: BTreeMap<String, Table>,
}

impl Configuration {
    /// Reads a TOML file, whose paths start at its own folder. Fails as [`parse`](Self::parse) does, naming the file, or if it cannot be read.
    pub fn load(path: &Path) -> Result<Self> {
        let read = || Self::from_toml(&enspost_formats::text::decode(&std::fs::read(path)?, None).0);
        let mut configuration = read().with_context(|| path.display().to_string()).map_err(Error::invalid)?;
        let Self { defaults, groups, locations, .. } = &mut configuration;
        let tables = groups
            .values_mut()
            .map(|group| &mut group.options)
            .chain(locations.values_mut())
            .chain([defaults]);
        for rating in
            tables.filter_map(|options| options.get_mut("rating")).filter(|rating| !rating.is_empty())
        {
            *rating = path.with_file_name("").join(&*rating).to_string_lossy().into_owned();
        }
        Ok(configuration)
    }

    /// Reads TOML. Fails, naming the line or the key, on bad syntax, or an option that is unknown or out of range.
    ///
    /// ```
    /// # use enspost_workflow::Configuration;
    /// let configuration = Configuration::parse("[locations.WGCM8]\ncutoff = 0.3")?;
    /// let options = configuration.options(&"WGCM8".parse()?, &Default::default())?;
    /// assert_eq!(options.estimation.fit.cutoff, 0.3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_toml(text).map_err(Error::invalid)
    }

    fn from_toml(text: &str) -> anyhow::Result<Self> {
        let file: File = toml::from_str(text).map_err(|error| {
            // The parser's own message quotes the line, which might hold a password put there by mistake.
            let line = 1 + text
                .bytes()
                .take(error.span().unwrap_or_default().start)
                .filter(|byte| *byte == b'\n')
                .count();
            anyhow::anyhow!("line {line}: {}", error.message())
        })?;
        let mut config = Self {
            exists: true,
            gauges: file.gauges,
            defaults: flags_in(file.defaults).context("[defaults]")?,
            ..Self::default()
        };
        for (name, table) in file.groups {
            config
                .groups
                .insert(name.clone(), Group::parse(table).with_context(|| format!("[groups.{name}]"))?);
        }
        for (id, table) in file.locations {
            config
                .locations
                .insert(id.clone(), flags_in(table).with_context(|| format!("[locations.{id}]"))?);
        }
        Ok(config)
    }

    /// The members of the group called `name`.
    pub(crate) fn group(&self, name: &str) -> Option<&GlobSet> {
        self.groups.get(name).map(|group| &group.members)
    }

    /// The names of the groups that hold `location`.
    pub(crate) fn groups_of(&self, location: &LocationId) -> Vec<String> {
        self.groups
            .iter()
            .filter(|(_, group)| group.members.is_match(location.as_str()))
            .map(|(name, _)| name.clone())
            .collect()
    }

    /// Whether any table names `gauge` as upstream.
    pub(crate) fn names_upstream(&self, gauge: &LocationId) -> bool {
        let tables = self
            .groups
            .values()
            .map(|group| &group.options)
            .chain(self.locations.values())
            .chain([&self.defaults]);
        tables
            .filter_map(|options| options.get("upstream"))
            .flat_map(|list| list.split(','))
            .any(|id| id.trim() == gauge.as_str())
    }

    /// The locations that have a table of their own.
    pub(crate) fn named_locations(&self) -> impl Iterator<Item = &str> {
        self.locations.keys().map(String::as_str)
    }

    /// The options of `location`, with `flags` on top.
    ///
    /// Fails if two of its groups disagree on an option that nothing above them settles, or the
    /// options do not suit each other.
    pub fn options(&self, location: &LocationId, flags: &Flags) -> Result<LocationOptions> {
        let mut above = self.locations.get(location.as_str()).cloned().unwrap_or_default();
        above.extend(flags.clone());
        let mut merged = self.defaults.clone();
        merged.extend(self.group_options(location, &above)?);
        merged.extend(above);
        LocationOptions::from_flags(&merged)
    }

    /// What the groups of `location` say of the options that are not set `above` them.
    fn group_options(&self, location: &LocationId, above: &Flags) -> Result<Flags> {
        let (mut options, mut set_by) = (Flags::new(), BTreeMap::new());
        for name in self.groups_of(location) {
            for (key, value) in self.groups[&name].options.iter().filter(|(key, _)| !above.contains_key(*key))
            {
                let differs =
                    options.insert(key.clone(), value.clone()).is_some_and(|earlier| earlier != *value);
                if let Some(other) = set_by.insert(key, name.clone()).filter(|_| differs) {
                    return Err(Error::Invalid(format!(
                        "its groups {other} and {name} disagree on {key}: set it under [locations.{location}]"
                    )));
                }
            }
        }
        Ok(options)
    }
}

impl Group {
    fn parse(mut table: Table) -> anyhow::Result<Self> {
        let patterns = table.remove("locations").and_then(|list| list.try_into::<Vec<String>>().ok());
        let mut members = GlobSetBuilder::new();
        for pattern in patterns.context(r#"a group needs locations = ["ID", "GLOB*"], each in quotes"#)? {
            members.add(Glob::new(&pattern)?);
        }
        Ok(Self { members: members.build()?, options: flags_in(table)? })
    }
}

fn flags_in(table: Table) -> anyhow::Result<Flags> {
    let mut flags = Flags::new();
    for (key, value) in table {
        let (name, text) = (key.replace('_', "-"), as_text(&value));
        NamedOption::named(&name).and_then(|option| option.check(&text)).with_context(|| key.clone())?;
        if flags.insert(name, text).is_some() {
            bail!("{key} is given twice");
        }
    }
    Ok(flags)
}

/// A value as it would be written after a flag.
fn as_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(as_text).collect::<Vec<_>>().join(","),
        Value::Datetime(date) => date.to_string(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_basins::flags;

    const LAYERS: &str = "
        defaults = { cutoff = 0.2 }
        groups.east = { locations = ['E*', 'BOTH*'], cutoff = 0.3 }
        groups.west = { locations = ['BOTH*'], cutoff = 0.4 }
        locations.BOTH2 = { cutoff = 0.6 }";

    fn cutoff(id: &str, given: &[(&str, &str)]) -> Result<f64> {
        Ok(Configuration::parse(LAYERS)?.options(&id.parse().unwrap(), &flags(given))?.estimation.fit.cutoff)
    }

    #[test]
    fn flags_win_over_a_location_over_its_group_over_the_defaults() {
        assert_eq!(["X", "E1", "BOTH2"].map(|id| cutoff(id, &[]).unwrap()), [0.2, 0.3, 0.6]);
        assert_eq!(cutoff("BOTH2", &[("cutoff", "0.7")]), Ok(0.7));
    }

    #[test]
    fn groups_that_disagree_are_refused_unless_something_above_them_settles_it() {
        assert!(cutoff("BOTH1", &[]).unwrap_err().to_string().contains("east and west disagree on cutoff"));
        assert_eq!(cutoff("BOTH1", &[("cutoff", "0.7")]), Ok(0.7));
    }

    #[test]
    fn a_syntax_error_gives_its_line_and_does_not_quote_it() {
        let message = Configuration::parse("[defaults]\nbroker = hunter2").unwrap_err().to_string();
        assert!(message.starts_with("line 2: ") && !message.contains("hunter2"), "{message}");
    }
}
