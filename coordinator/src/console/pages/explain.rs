//! Opening a run of the adapter, to see how its forecast was changed.

use crate::console::site::Site;
use crate::presentation::explanation;
use anyhow::Context;
use enspost_formats::pi::run::RunFile;
use enspost_store::Address;
use maud::{Markup, html};
use std::path::Path;

const TITLE: &str = "Explain a run";

pub fn form(site: &Site) -> Markup {
    let content = html! {
        form method="post" action="/explain" enctype="multipart/form-data" { fieldset {
            legend { "The files of one run of the adapter" }
            p.soft { "It is repeated with the parameters that this store has published. Add its diag.xml to repeat its random draws too." }
            .fields {
                label { "The run file" input name="run" type="file" required; }
                label { "Its input files" input name="inputs" type="file" multiple required; }
            }
            button.main { "Explain" }
        } }
    };
    site.page(TITLE, content)
}

/// The run whose files are in `folder`.
pub fn page(site: &Site, folder: &Path, store: &Address) -> anyhow::Result<Markup> {
    let is_run_file = |path: &&std::path::PathBuf| {
        std::fs::File::open(path).is_ok_and(|file| RunFile::read(file).0.t0().is_some())
    };
    let files = enspost_formats::source::files(folder)?;
    let run_info = files
        .iter()
        .find(is_run_file)
        .context("none of the files is a run file with a time0: add run_info.xml")?;
    Ok(site.page(TITLE, explanation::sections(&enspost_adapter::explain(run_info, Some(store))?)))
}
