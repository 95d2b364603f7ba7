//! Uploaded files, and what the form says of them that they do not say themselves.

use super::form::Form;
use super::jobs::locked;
use anyhow::{Context, bail, ensure};
use enspost_formats::source::{self, DailyStamp, DateOrder, FileOptions, Hints};
use enspost_science::{Period, Role};
use enspost_workflow::ImportRequest;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};
use tempfile::TempDir;

/// So many uploads are kept, so that one can be read again with other answers.
const KEPT: usize = 4;

/// A field of the form, which stands for the flag of its name.
pub struct Question {
    pub name: &'static str,
    pub label: &'static str,
    pub example: &'static str,
    /// The values to choose from, each with what it means; none if it is typed.
    pub choices: &'static [(&'static str, &'static str)],
}

const fn typed(name: &'static str, label: &'static str, example: &'static str) -> Question {
    Question { name, label, example, choices: &[] }
}

#[rustfmt::skip]
pub const QUESTIONS: [Question; 15] = [
    typed("time-zone", "Time zone", "as -6 or America/Chicago"),
    typed("location", "Location", "the file's name"),
    typed("units", "Units", "as CFS"),
    Question { choices: &[("start", "the mean of the day that starts then"), ("end", "the mean of the day that ends then"), ("reading", "a reading at that time")], ..typed("daily", "A daily value is", "") },
    Question { choices: &[("dmy", "day first"), ("mdy", "month first")], ..typed("date-order", "Order of 01/02/2020", "") },
    Question { choices: &[("point", "point"), ("comma", "comma")], ..typed("decimal", "Decimal mark", "") },
    typed("role", "Roles", "as Q.obs=observed, Q.sim=simulated"),
    typed("obs-column", "Column of observed flow", "a name or a number"),
    typed("sim-column", "Column of simulated flow", "a name or a number"),
    typed("date-column", "Column of dates", "a name or a number"),
    typed("location-column", "Column of locations", "a name or a number"),
    typed("parameter", "Parameter", "as SQIN"),
    typed("issued", "Time of issue", "as 2026-04-01T12:00Z"),
    typed("stations", "Stations to read", "all"),
    typed("encoding", "Code page", "as windows-1251"),
];

#[derive(Default)]
pub struct Uploads(Mutex<BTreeMap<u64, Arc<TempDir>>>);

impl Uploads {
    /// Gives the number by which `folder` is found again.
    pub fn keep(&self, folder: TempDir) -> u64 {
        let mut all = locked(&self.0);
        // A page from before a restart must not find another upload under its number.
        let number =
            all.last_key_value().map_or_else(|| u64::from(rand::random::<u32>()), |(last, _)| last + 1);
        all.insert(number, Arc::new(folder));
        all.retain(|other, _| number - other < KEPT as u64);
        number
    }

    pub fn of(&self, form: &Form) -> anyhow::Result<Arc<TempDir>> {
        let found = form.parsed::<u64>("upload")?.and_then(|number| locked(&self.0).get(&number).cloned());
        found.context("these files are no longer kept: upload them again under Setup")
    }
}

pub fn period(form: &Form) -> anyhow::Result<Period> {
    Ok(Period { start: form.parsed("start")?, end: form.parsed("end")? })
}

fn role(text: &str) -> anyhow::Result<(String, Role)> {
    match text.rsplit_once('=') {
        Some((id, "observed")) => Ok((id.into(), Role::Observed)),
        Some((id, "simulated")) => Ok((id.into(), Role::Simulated)),
        _ => bail!("the role {text:?} is not understood: write ID=observed or ID=simulated"),
    }
}

/// The import of everything in `folder`, before past forecasts are told from history.
pub fn request(folder: &Path, form: &Form) -> anyhow::Result<ImportRequest> {
    let mut request = ImportRequest::default();
    request.paths = source::files(folder)?;
    ensure!(!request.paths.is_empty(), "choose one or more files to upload");
    let encoding = form.get("encoding").map(|name| {
        encoding_rs::Encoding::for_label_no_replacement(name.as_bytes())
            .with_context(|| format!("{name} is no code page: use a name such as windows-1251"))
    });
    let mut options = FileOptions::from(Hints {
        zone: form.parsed("time-zone")?,
        encoding: encoding.transpose()?,
        location: form.get("location"),
        units: form.get("units"),
        date_order: (form.get("date-order"))
            .map(|order| if order == "dmy" { DateOrder::DayFirst } else { DateOrder::MonthFirst }),
        decimal: form.get("decimal").map(|mark| if mark == "comma" { ',' } else { '.' }),
        date_column: form.get("date-column"),
        location_column: form.get("location-column"),
        observed_column: form.get("obs-column"),
        simulated_column: form.get("sim-column"),
    });
    options.daily = form.get("daily").map(|stamp| match stamp.as_str() {
        "start" => DailyStamp::Start,
        "end" => DailyStamp::End,
        _ => DailyStamp::Reading,
    });
    (options.parameter, options.issued) = (form.get("parameter"), form.parsed("issued")?);
    options.stations = form.list("stations");
    request.file_options = options;
    request.rules.period = period(form)?;
    request.rules.roles = form.list("role").iter().map(|text| role(text)).collect::<anyhow::Result<_>>()?;
    request.rules.replace = form.get("stored").is_some_and(|fate| fate == "replace");
    Ok(request)
}

/// `message` with fields in place of flags, and without the `folder` of the files.
pub fn in_the_forms_words(message: &str, folder: &Path) -> String {
    let mut message = (message.replace(&format!("{}/", folder.display()), ""))
        .replace(
            " (`import --hindcasts` takes those)",
            "; it counts as a past forecast if it has a time of issue",
        )
        .replace("`enspost inspect` shows", "the page before this one shows")
        .replace("--replace", "replacing");
    // `--location-column` must go before `--location`.
    for Question { name, label, .. } in QUESTIONS.iter().rev() {
        message = message.replace(&format!("--{name}"), &format!("“{label}”"));
    }
    message
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_names_fields_and_files_as_the_form_does() {
        assert_eq!(
            in_the_forms_words("/a/b/x.csv: give --location-column, --location or --role", Path::new("/a/b")),
            "x.csv: give “Column of locations”, “Location” or “Roles”"
        );
    }
}
