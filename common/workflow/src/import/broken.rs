//! Which locations a file that cannot be read may have belonged to.

use enspost_formats::source::{self, FileOptions};
use enspost_science::LocationId;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub(crate) struct BrokenFile {
    name: String,
    /// Those that it names before its fault, and those whose gauge is in its name.
    locations: BTreeSet<String>,
    /// Whether it has one of those, and is named after it or its gauge.
    is_of_one: bool,
}

impl BrokenFile {
    pub fn new(path: &Path, hints: &FileOptions, gauges: &BTreeMap<String, String>) -> Self {
        let name = path.to_string_lossy().into_owned();
        let inside = source::locations_before_fault(path, hints)
            .into_iter()
            .map(|id| gauges.get(&id).cloned().unwrap_or(id));
        let by_gauge: Vec<String> =
            gauges.iter().filter(|(gauge, _)| has_word(&name, gauge)).map(|(_, id)| id.clone()).collect();
        let locations: BTreeSet<String> = inside.chain(by_gauge.clone()).collect();
        let is_named = !by_gauge.is_empty() || locations.iter().any(|id| has_word(&name, id));
        Self { is_of_one: locations.len() == 1 && is_named, locations, name }
    }

    /// A path that gave no files at all.
    pub fn unopened(path: &Path) -> Self {
        Self { name: path.to_string_lossy().into_owned(), locations: BTreeSet::new(), is_of_one: false }
    }

    /// Whether it shows whose it is: it is named after one of the `known` locations, and names no other before its fault.
    pub fn shows_its_owner(&self, known: &BTreeSet<LocationId>) -> bool {
        match self.locations.is_empty() {
            true => known.iter().filter(|location| self.is_of(location)).count() == 1,
            false => self.is_of_one,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is known to be of `location`.
    pub fn is_of(&self, location: &LocationId) -> bool {
        self.locations.contains(location.as_str()) || has_word(&self.name, location.as_str())
    }

    /// Whether it may hold others than those: all but a file that is named after its one location may.
    pub fn may_hold_more(&self) -> bool {
        !self.is_of_one
    }
}

/// Whether `word` stands by itself in the last part of `path`, or is the folder before it.
fn has_word(path: &str, word: &str) -> bool {
    let mut parts = path.rsplit('/');
    let name = parts.next().unwrap_or(path);
    let stands_alone = |(start, _): (usize, &str)| {
        !name[..start].ends_with(char::is_alphanumeric)
            && !name[start + word.len()..].starts_with(char::is_alphanumeric)
    };
    name.match_indices(word).any(stands_alone) || parts.next() == Some(word)
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_id_must_be_a_whole_word_of_the_name() {
        let found = ["in/A1.QME.xml", "obs_A1.csv", "A1/obs.csv", "A12.csv", "A1x/BA1.csv"]
            .map(|path| super::has_word(path, "A1"));
        assert_eq!(found, [true, true, true, false, false]);
    }
}
