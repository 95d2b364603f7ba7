//! Finding a parameter file in a folder or a bucket.

use anyhow::Context;
use enspost_science::LocationId;
use enspost_store::{Lookup, Objects, layout};
use std::io::ErrorKind;
use std::path::PathBuf;

/// `parameterDir` may be the published folder itself, or the store that holds it.
const FOLDERS: [&str; 2] = ["", layout::PUBLISHED];
/// The names to try where the bucket may not be listed.
const USUAL_PARAMETERS: [&str; 3] = ["SQME", "SQIN", "QINE"];

pub enum Directory {
    Folder(PathBuf),
    Remote(Objects, tokio::runtime::Runtime),
}

/// What a search gave.
#[derive(Default)]
pub struct Search {
    /// Each file's name and bytes.
    pub found: Vec<(String, Vec<u8>)>,
    /// Why a request was denied, if one was.
    pub denial: Option<String>,
}

impl Directory {
    /// The file called `wanted`; failing that, every published file of `owner`.
    pub fn find(&self, wanted: &str, owner: Option<&LocationId>) -> anyhow::Result<Search> {
        let mut search = Search::default();
        for folder in FOLDERS {
            self.get(folder, wanted, &mut search)?;
            if !search.found.is_empty() {
                return Ok(search);
            }
        }
        let Some(owner) = owner else { return Ok(search) };
        for folder in FOLDERS {
            let names = match search.denial {
                Some(_) => USUAL_PARAMETERS.map(|parameter| layout::published_name(owner, parameter)).into(),
                None => self.names(folder)?,
            };
            for name in
                names.iter().filter(|name| *name != wanted && layout::is_published_name_of(name, owner))
            {
                self.get(folder, name, &mut search)?;
            }
        }
        Ok(search)
    }

    fn get(&self, folder: &str, name: &str, search: &mut Search) -> anyhow::Result<()> {
        let lookup = match self {
            Self::Remote(objects, runtime) => {
                runtime.block_on(objects.look_up(&format!("{folder}/{name}")))?
            }
            Self::Folder(root) => {
                let path = root.join(folder).join(name.replace('\\', "/"));
                match std::fs::read(&path) {
                    Err(error) if error.kind() == ErrorKind::NotFound => Lookup::Absent,
                    read => {
                        Lookup::Found(read.with_context(|| format!("cannot read {}", path.display()))?.into())
                    }
                }
            }
        };
        match lookup {
            Lookup::Found(bytes) => search.found.push((name.to_owned(), bytes.into())),
            Lookup::Denied(reason) => search.denial = search.denial.take().or(Some(reason)),
            Lookup::Absent => {}
        }
        Ok(())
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
