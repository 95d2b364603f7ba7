//! `report`: the overview and every location's diagnostics, as static pages.

use super::form::Form;
use super::pages;
use super::site::{ASSETS, Site, report_file};
use crate::presentation::output::{Output, lines};
use crate::presentation::progress::Bar;
use crate::presentation::wording::{counted, minute};
use anyhow::Context as _;
use enspost_science::Time;
use enspost_workflow::Workflow;
use futures::{StreamExt, stream};
use std::path::Path;

/// The pages of an earlier report's locations would pass for this one's. Other files stay.
fn remove_old_pages(folder: &Path) -> std::io::Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_ours =
            || std::fs::read_to_string(entry.path()).is_ok_and(|page| page.contains(" · enspost</title>"));
        if name.starts_with("location-") && name.ends_with(".html") && is_ours() {
            std::fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}

pub async fn write_report(
    workflow: &Workflow,
    folder: &Path,
    locations: &[String],
) -> anyhow::Result<Output> {
    let selection = workflow.select(locations).await?;
    let mut errors = lines(&selection.problems);
    let site = Site {
        is_live: false,
        has_broker: false,
        has_sign_in: false,
        subject: format!("Report of {}", minute(Time(jiff::Timestamp::now().as_second()))),
    };
    std::fs::create_dir_all(folder.join("assets"))
        .with_context(|| format!("cannot make {}", folder.display()))?;
    let save = |name: &str, content: &str| {
        std::fs::write(folder.join(name), content)
            .with_context(|| format!("cannot write {}", folder.join(name).display()))
    };
    ASSETS.iter().try_for_each(|(name, _, content)| save(&format!("assets/{name}"), content))?;
    remove_old_pages(folder)
        .with_context(|| format!("cannot clear the old report in {}", folder.display()))?;
    save("assets/uplot.LICENSE", include_str!("../../assets/vendor/uPlot.LICENSE"))?;
    save("index.html", &pages::locations::report(workflow, &site, &selection.records, &errors).0)?;

    let (cores, progress) = (
        enspost_worker::Cores::new(None),
        Bar::new(&Default::default(), "writing", selection.records.len(), "locations"),
    );
    let made = stream::iter(&selection.records).take_until(workflow.stopped()).map(|record| {
        let (workflow, site, id, runtime) =
            (workflow.clone(), site.clone(), record.location.to_string(), tokio::runtime::Handle::current());
        let page = cores
            .run(move || runtime.block_on(pages::location::page(&workflow, &site, &id, &Form::default())));
        async move { (&record.location, page.await) }
    });
    let mut made = std::pin::pin!(made.buffered(cores.tasks_held()));
    while let Some((location, page)) = made.next().await {
        progress.advance(location);
        errors.extend(
            page.and_then(|page| save(&report_file(location), &page.0))
                .err()
                .map(|error| format!("{location}: {error:#}")),
        );
    }
    let index = folder.join("index.html");
    let text = format!(
        "Wrote the report of {}: open {}",
        counted(selection.records.len(), "location"),
        index.display()
    );
    Output::new(text, serde_json::json!({ "index": index }), errors)
}
