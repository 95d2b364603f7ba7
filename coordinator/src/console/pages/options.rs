//! The seasons table and every option (manual 4.6.2).

use crate::console::form::Form;
use crate::console::site::hidden;
use crate::console::state::Console;
use crate::presentation::wording::counted;
use anyhow::Context;
use enspost_science::models::{ModelList, ModelName, ModelVersion};
use enspost_science::{Month, Season, Seasons};
use enspost_store::state::Flags;
use enspost_workflow::options::{ESTIMATION, GATE, LocationOptions, NamedOption};
use maud::{Markup, html};

const PRESETS: [&str; 4] = ["auto", "annual", "quarterly", "monthly"];

/// The filled-in options of a form, with the table of months as `seasons` if that is chosen.
fn given(form: &Form) -> Flags {
    let mut flags: Flags = ESTIMATION
        .iter()
        .chain(GATE)
        .filter_map(|option| Some((option.name.to_owned(), form.get(option.name)?)))
        .collect();
    if let Some(seasons) = flags.get_mut("seasons").filter(|seasons| *seasons == "own") {
        let months_of = |season: u8| {
            (1..=12)
                .filter(|month| form.get(&format!("month-{month}")) == Some(season.to_string()))
                .collect::<Vec<u8>>()
        };
        *seasons = (1..=12)
            .filter_map(|season| Season::try_from(months_of(season)).ok())
            .map(|season| season.to_string())
            .collect::<Vec<_>>()
            .join(",");
    }
    flags
}

/// The options to save, or why not; `None` if the form only asks to be shown.
pub fn submitted(form: &Form) -> Option<anyhow::Result<Flags>> {
    form.has("save").then(|| given(form)).map(|flags| Ok(LocationOptions::from_flags(&flags).map(|_| flags)?))
}

pub async fn page(console: &Console, form: &Form) -> anyhow::Result<Markup> {
    let ids = form.all("id");
    let (_, record) = console.workflow.location(ids.first().context("no location is selected")?).await?;
    let inherited = console.workflow.configuration().options(&record.location, &Flags::new())?;
    let saved = if form.has("save") { given(form) } else { record.state.options.unwrap_or_default() };
    let fields = |options: &[NamedOption]| {
        html! { .fields { @for option in options.iter().filter(|option| option.name != "seasons") {
            label {
                (option.name) (field(option.name, saved.get(option.name), &option.value_in(&inherited)))
                small { (option.help) }
            }
        } } }
    };
    let content = html! {
        @if let Some(Err(error)) = submitted(form) {
            p.problem role="alert" { "Nothing was saved: " (format!("{error:#}")) }
        }
        p.soft {
            "An empty field keeps the value of enspost.toml or the default, shown in grey. What you save is remembered in the store, and commands use it too."
            @if ids.len() > 1 {
                " The values shown are those of " (ids[0]) "; saving replaces those of every selected location."
            }
        }
        form method="post" action="/options" {
            @for id in &ids { (hidden("id", id)) }
            fieldset {
                legend { "Seasons" } (seasons(saved.get("seasons").map_or("", String::as_str), &inherited))
            }
            fieldset { legend { "Estimation" } (fields(ESTIMATION)) }
            fieldset { legend { "The gate" } (fields(GATE)) }
            button.main name="save" value="yes" { "Save" }
        }
    };
    Ok(console.site.page(
        &format!(
            "Options of {}",
            if ids.len() == 1 { ids[0].clone() } else { counted(ids.len(), "location") }
        ),
        content,
    ))
}

/// The values of an option that has few, each with its meaning.
/// The values to choose from, each with what it means; none for an option that is typed.
fn menu(option: &str) -> Vec<(String, String)> {
    let fixed = |all: &[(&str, &str)]| {
        all.iter().map(|(value, meaning)| (value.to_string(), meaning.to_string())).collect()
    };
    match option {
        "step" => fixed(&[("24h", "fit daily flows"), ("6h", "fit six-hourly flows")]),
        "history" => {
            fixed(&[("short", "five days of observations"), ("full", "a year, with the simulation")])
        }
        "issue-step" => fixed(&[("24h", "one hindcast a day"), ("12h", "two a day"), ("6h", "four a day")]),
        "objective" => {
            fixed(&[("exact", "compute the CRPS exactly"), ("sampled", "sample it, as the manual does")])
        }
        "models" => {
            let with_one = ModelVersion::all_newest().map(|model| {
                (
                    ModelList::of(&[model.name]).to_string(),
                    format!("the manual's, and {}", model.name.summary()),
                )
            });
            let all = (ModelList::default().to_string(), "all that the data allow".to_owned());
            let manual = (ModelList::of(&[]).to_string(), "the manual's only".to_owned());
            [all].into_iter().chain(with_one).chain([manual]).collect()
        }
        "gate-model" => {
            ModelName::all().map(|model| (model.to_string(), model.summary().to_owned())).collect()
        }
        _ => Vec::new(),
    }
}

fn field(name: &str, saved: Option<&String>, inherited: &str) -> Markup {
    let (choices, chosen) = (menu(name), saved.map(String::as_str));
    if choices.is_empty() {
        return html! { input name=(name) value=[saved] placeholder=(inherited); };
    }
    html! { select name=(name) {
        option value="" { "as configured: " (inherited) }
        @for (value, meaning) in &choices { option value=(value) selected[chosen == Some(value.as_str())] { (value) ": " (meaning) } }
        @if let Some(other) = chosen.filter(|chosen| choices.iter().all(|(value, _)| value != chosen)) { option selected { (other) } }
    } }
}

fn seasons(saved: &str, inherited: &LocationOptions) -> Markup {
    let table: Seasons = saved.parse().unwrap_or_else(|_| Seasons::annual());
    let season_of =
        |month: Month| table.list().iter().position(|season| season.contains(month)).unwrap_or(0) + 1;
    html! {
        .bar {
            label {
                input type="radio" name="seasons" value="" checked[saved.is_empty()];
                " As configured (" (inherited.estimation.seasons) ")"
            }
            @for preset in PRESETS {
                label {
                    input type="radio" name="seasons" value=(preset) checked[saved == preset]; " " (preset)
                }
            }
            label {
                input #own-seasons type="radio" name="seasons" value="own" checked[!saved.is_empty() && !PRESETS.contains(&saved)];
                " As in this table"
            }
        }
        table #months {
            thead { tr { th { "Month" } @for month in Month::all() { th { (format!("{month:.3}")) } } } }
            tbody { tr { th { "Season" } @for month in Month::all() { td {
                select name={ "month-" (month.number()) } aria-label={ "The season of " (month) } {
                    @for season in 1..=12 { option selected[season == season_of(month)] { (season) } }
                }
            } } } }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_months_becomes_seasons_and_an_empty_field_is_left_out() {
        let months: String = (1..=12)
            .map(|month| format!("&month-{month}={}", 1 + u8::from((5..=10).contains(&month))))
            .collect();
        let form = Form::parse(format!("save=yes&cutoff=&seasons=own{months}").as_bytes());
        assert_eq!(submitted(&form).unwrap().unwrap(), [("seasons".into(), "1-4+11-12,5-10".into())].into());
    }

    #[test]
    fn a_wrong_option_is_not_saved() {
        assert!(submitted(&Form::parse(b"save=yes&cutoff=7")).unwrap().is_err());
        assert!(submitted(&Form::parse(b"cutoff=7")).is_none());
    }
}
