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
            p.soft { "Its diagnostics name the version and the seed that were used. Without them, the numbers may not be those that were issued." }
            .fields {
                label { "The run file" input name="run" type="file" required; }
                label { "Its input files" input name="inputs" type="file" multiple required; }
                    label { "Its diagnostics, as diag.xml" input name="diagnostics" type="file"; }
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
    let explained = enspost_adapter::explain(run_info, Some(store))?;
    let encoded: String =
        url::form_urlencoded::byte_serialize(explanation::page(&explained).as_bytes()).collect();
    let address = format!("data:text/html;charset=utf-8,{}", encoded.replace('+', "%20"));
    let content = html! {
        p { a #download href=(address) download="forecast.html" { "Download this page" } }
        section { (explanation::sections(&explained)) }
    };
    Ok(site.page(TITLE, content))
}
