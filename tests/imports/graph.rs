//! Which files of a crate use which, and the circles among them.

use crate::paths::{Path, Paths};
use std::collections::{BTreeMap, BTreeSet};

/// For each file, by its module's path, the files that define what it names.
pub struct Graph(pub BTreeMap<Path, BTreeSet<Path>>);

struct Files(BTreeMap<Path, Paths>);

impl Files {
    /// The file that defines `path`, as seen from the file `from`; `None` if it is another crate's.
    fn resolve(&self, from: &Path, path: &[String]) -> Option<Path> {
        let (name, rest) = path.split_first()?;
        match name.as_str() {
            "crate" => self.find(&Path::new(), rest),
            "self" => self.find(from, rest),
            "super" if rest.first().is_some_and(|next| next == "super") => {
                self.resolve(&from.split_last()?.1.to_vec(), rest)
            }
            "super" => self.find(&from.split_last()?.1.to_vec(), rest),
            _ => self.through(from, name, rest)?,
        }
    }

    /// The file that defines `path` within the file `within`.
    fn find(&self, within: &Path, path: &[String]) -> Option<Path> {
        let found = path.split_first().and_then(|(name, rest)| self.through(within, name, rest));
        found.unwrap_or_else(|| Some(within.clone()))
    }

    /// Follows `name` if it is a child of `file` or one of its imports, so that a re-export hides nothing.
    fn through(&self, file: &Path, name: &str, rest: &[String]) -> Option<Option<Path>> {
        let child = [file.clone(), vec![name.to_owned()]].concat();
        if self.0.contains_key(&child) {
            return Some(self.find(&child, rest));
        }
        let (_, source) =
            self.0[file].imported.iter().find(|(imported, path)| imported == name && path[0] != name)?;
        Some(self.resolve(file, &[source.as_slice(), rest].concat()))
    }
}

impl Graph {
    /// `sources` has each file's path below `src`, and its text.
    pub fn of(sources: impl IntoIterator<Item = (String, String)>) -> Self {
        let module = |name: &str| -> Path {
            let parts = name.trim_end_matches(".rs").split('/');
            parts.filter(|part| !["mod", "lib", "main"].contains(part)).map(str::to_owned).collect()
        };
        let files =
            Files(sources.into_iter().map(|(name, text)| (module(&name), Paths::of(&text))).collect());
        let uses = |(file, paths): (&Path, &Paths)| {
            let used = paths.named.iter().filter_map(|path| files.resolve(file, path));
            (file.clone(), used.filter(|other| other != file).collect())
        };
        Self(files.0.iter().map(uses).collect())
    }

    /// Each group of files that import each other, unless it is only a module with its own children.
    pub fn circles(&self) -> Vec<String> {
        self.circles_among(&self.0.keys().collect())
    }

    fn circles_among(&self, files: &BTreeSet<&Path>) -> Vec<String> {
        let reached: BTreeMap<&Path, _> =
            files.iter().map(|file| (*file, self.reached(file, files))).collect();
        let group = |file: &&Path| {
            reached[*file].iter().copied().filter(|other| reached[other].contains(file)).collect()
        };
        let groups: BTreeSet<BTreeSet<&Path>> = files.iter().map(group).collect();
        let mut circles = Vec::new();
        for mut group in groups.into_iter().filter(|group| group.len() > 1) {
            let first = *group.first().unwrap();
            if group.iter().all(|file| file.starts_with(first)) {
                group.remove(first);
                circles.extend(self.circles_among(&group));
            } else {
                circles.push(group.iter().map(|file| file.join("/")).collect::<Vec<_>>().join(", "));
            }
        }
        circles
    }

    fn reached<'a>(&'a self, from: &'a Path, among: &BTreeSet<&Path>) -> BTreeSet<&'a Path> {
        let (mut reached, mut next) = (BTreeSet::new(), vec![from]);
        while let Some(file) = next.pop() {
            next.extend(self.0[file].iter().filter(|used| among.contains(used) && reached.insert(*used)));
        }
        reached
    }
}
