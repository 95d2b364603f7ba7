//! What the console's forms do: each becomes the command that a terminal would run.

use super::form::Form;
use super::serve::Console;
use super::site::link;
use crate::cli::{AnyLocations, Command, NamedLocations};
use crate::commands::import::{self, PeriodFlags};
use crate::commands::reading::ReadingFlags;
use crate::commands::{self, accept, estimate, fetch, lifecycle, verify};
use crate::settings::OptionFlags;
use crate::table::counted;
use anyhow::{bail, ensure};
use enspost_store::state::Flags;

/// Starts the job that a form asks for, and gives its number.
pub fn act(console: &Console, form: &Form) -> anyhow::Result<u64> {
    let (action, ids) = (form.required("action")?, form.all("id"));
    if action == "fetch" || action == "list" {
        return pull(console, form, action == "list");
    }
    // To a command, no location means all of them.
    ensure!(!ids.is_empty(), "no location is selected");
    let mut fleet = console.fleet.clone();
    if !form.has("broker") {
        fleet.broker = Default::default();
    }
    let (of, named) = (AnyLocations { locations: ids.clone() }, NamedLocations { locations: ids.clone() });
    let estimating = estimate::Flags {
        fleet: fleet.clone(),
        force: form.has("force"),
        fail_fast: form.has("fail-fast"),
        ..Default::default()
    };
    let accepting = accept::Flags { gate: form.has("gate"), ..Default::default() };
    let remove = |of, data| {
        Command::Remove(lifecycle::RemoveFlags {
            of,
            data,
            no_backup: action == "discard",
            series: form.get("series"),
        })
    };
    let (verb, command) = match action.as_str() {
        "run" => {
            let (title, back) = about("Run all for", &ids);
            let run = async move |context: &_| {
                commands::run::estimate_and_accept(context, &ids, Vec::new(), &estimating, &accepting).await
            };
            return Ok(console.jobs.start(&console.context, title, back, run));
        }
        "estimate" => ("Estimate", Command::Estimate { of, flags: estimating }),
        "verify" => ("Verify", Command::Verify { of, flags: verify::Flags { fleet, ..Default::default() } }),
        "accept" => ("Accept", Command::Accept { of, flags: accepting, fleet }),
        "rollback" => ("Roll back", Command::Rollback { of: named, to: form.parsed("version")? }),
        "restore" => ("Restore", Command::Restore(named)),
        "remove" | "discard" => ("Remove the candidate of", remove(named, false)),
        "remove-data" => ("Remove imported data of", remove(named, true)),
        other => bail!("{other} is no action"),
    };
    Ok(start(console, about(verb, &ids), command))
}

pub fn configure(console: &Console, ids: Vec<String>, options: Flags) -> u64 {
    start(
        console,
        about("Save the options of", &ids),
        Command::Configure { of: NamedLocations { locations: ids }, options: OptionFlags(options) },
    )
}

/// `folder` holds the uploaded files, and goes when the import has ended.
pub fn upload(console: &Console, form: &Form, folder: tempfile::TempDir) -> anyhow::Result<u64> {
    let paths = enspost_formats::source::files(folder.path())?;
    ensure!(!paths.is_empty(), "choose one or more files to upload");
    let reading = ReadingFlags {
        time_zone: form.parsed("time-zone")?,
        location: form.get("location"),
        units: form.get("units"),
        date_order: form.get("date-order"),
        ..Default::default()
    };
    let title = format!("Import {}", counted(paths.len(), "file"));
    let command = Command::Import {
        flags: import::Flags { paths, reading, storing: Default::default() },
        period: period(form)?,
    };
    let import = async move |context: &_| {
        let mut output = commands::dispatch(context, command).await?;
        let prefix = format!("{}/", folder.path().display());
        output.errors.iter_mut().chain(&mut output.notes).for_each(|line| *line = line.replace(&prefix, ""));
        Ok(output)
    };
    Ok(console.jobs.start(&console.context, title, "/setup".into(), import))
}

fn pull(console: &Console, form: &Form, list: bool) -> anyhow::Result<u64> {
    let locations = form
        .get("locations")
        .unwrap_or_default()
        .split([',', ' '])
        .filter(|id| !id.is_empty())
        .map(str::to_owned)
        .collect();
    let flags = fetch::Flags {
        locations,
        list,
        period: period(form)?,
        filter: form.get("filter"),
        ..fetch::Flags::of(form.required("url")?)
    };
    Ok(start(
        console,
        (
            if list { "List the PI service's series" } else { "Import from the PI service" }.into(),
            "/setup".into(),
        ),
        Command::Fetch(flags),
    ))
}

fn period(form: &Form) -> anyhow::Result<PeriodFlags> {
    Ok(PeriodFlags::new(form.parsed("start")?, form.parsed("end")?))
}

/// A job's title, and the page to return to.
fn about(verb: &str, ids: &[String]) -> (String, String) {
    match ids {
        [id] => (format!("{verb} {id}"), link("/location", &[("id", id)])),
        _ => (format!("{verb} {}", counted(ids.len(), "location")), "/".into()),
    }
}

fn start(console: &Console, (title, back): (String, String), command: Command) -> u64 {
    console.jobs.start(&console.context, title, back, async move |context: &_| {
        commands::dispatch(context, command).await
    })
}
