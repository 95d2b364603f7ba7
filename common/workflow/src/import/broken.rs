//! Which locations a file that cannot be read may have belonged to.

use enspost_formats::source::{self, FileOptions};
use enspost_science::LocationId;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub(crate) struct BrokenFile {
    name: String,
    /// Those that it names before its fault, and those whose gauge is in its name.
    locations: BTreeSet<String>,
}

impl BrokenFile {
    pub fn new(path: &Path, hints: &FileOptions, gauges: &BTreeMap<String, String>) -> Self {
        let name = path.to_string_lossy().into_owned();
        let inside = source::locations_before_fault(path, hints)
            .into_iter()
            .map(|id| gauges.get(&id).cloned().unwrap_or(id));
        let by_gauge = gauges.iter().filter(|(gauge, _)| has_word(&name, gauge)).map(|(_, id)| id.clone());
        Self { locations: inside.chain(by_gauge).collect(), name }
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
        self.locations.len() != 1 || !self.locations.iter().all(|id| has_word(&self.name, id))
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
