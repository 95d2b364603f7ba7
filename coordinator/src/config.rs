//! `enspost.toml`: options for all locations, then for groups, then for single ones.

use crate::settings::Settings;
use anyhow::{Context, bail};
use enspost_science::LocationId;
use enspost_store::state::Flags;
use globset::{Glob, GlobSet, GlobSetBuilder};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;
use toml::{Table, Value};

const USUAL_PATH: &str = "enspost.toml";

#[derive(Debug, Default)]
pub struct Config {
    /// Whether there was a file.
    pub exists: bool,
    /// Location ids by gauge number.
    pub gauges: BTreeMap<String, String>,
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

impl Config {
    /// Reads `path`, or `./enspost.toml` if it is there. An error names the file and the key.
    pub fn load(path: Option<&Path>) -> anyhow::Result<Self> {
        let Some(path) = path.or(Some(Path::new(USUAL_PATH)).filter(|usual| usual.exists())) else {
            return Ok(Self::default());
        };
        let read = || Self::parse(&enspost_formats::text::decode(&std::fs::read(path)?, None).0);
        read().with_context(|| path.display().to_string())
    }

    fn parse(text: &str) -> anyhow::Result<Self> {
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
            defaults: options(file.defaults).context("[defaults]")?,
            ..Self::default()
        };
        for (name, table) in file.groups {
            config
                .groups
                .insert(name.clone(), Group::parse(table).with_context(|| format!("[groups.{name}]"))?);
        }
        for (id, table) in file.locations {
            config.locations.insert(id.clone(), options(table).with_context(|| format!("[locations.{id}]"))?);
        }
        Ok(config)
    }

    /// The members of the group called `name`.
    pub fn group(&self, name: &str) -> Option<&GlobSet> {
        self.groups.get(name).map(|group| &group.members)
    }

    /// The names of the groups that hold `location`.
    pub fn groups_of(&self, location: &LocationId) -> Vec<String> {
        self.groups
            .iter()
            .filter(|(_, group)| group.members.is_match(location.as_str()))
            .map(|(name, _)| name.clone())
            .collect()
    }

    /// The locations that have a table of their own.
    pub fn named_locations(&self) -> impl Iterator<Item = &str> {
        self.locations.keys().map(String::as_str)
    }

    /// The settings of `location`, with `flags` on top.
    ///
    /// Fails if two of its groups disagree on an option that nothing above them settles, or the
    /// options do not suit each other.
    pub fn settings(&self, location: &LocationId, flags: &Flags) -> anyhow::Result<Settings> {
        let mut above = self.locations.get(location.as_str()).cloned().unwrap_or_default();
        above.extend(flags.clone());
        let (mut merged, mut from_groups) = (self.defaults.clone(), BTreeMap::new());
        for name in self.groups_of(location) {
            for (key, value) in self.groups[&name].options.iter().filter(|(key, _)| !above.contains_key(*key))
            {
                if let Some((other, _)) =
                    from_groups.insert(key, (name.clone(), value)).filter(|(_, earlier)| *earlier != value)
                {
                    bail!(
                        "its groups {other} and {name} disagree on {key}: set it under [locations.{location}]"
                    );
                }
                merged.insert(key.clone(), value.clone());
            }
        }
        merged.extend(above);
        Settings::from_flags(&merged)
    }
}

impl Group {
    fn parse(mut table: Table) -> anyhow::Result<Self> {
        let patterns = table.remove("locations").and_then(|list| list.try_into::<Vec<String>>().ok());
        let mut members = GlobSetBuilder::new();
        for pattern in patterns.context(r#"a group needs locations = ["ID", "GLOB*"], each in quotes"#)? {
            members.add(Glob::new(&pattern)?);
        }
        Ok(Self { members: members.build()?, options: options(table)? })
    }
}

fn options(table: Table) -> anyhow::Result<Flags> {
    let mut flags = Flags::new();
    for (key, value) in table {
        let (name, text) = (key.replace('_', "-"), as_text(&value));
        Settings::check(&name, &text).with_context(|| key.clone())?;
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
