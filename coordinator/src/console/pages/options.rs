//! The seasons table and every option (manual 4.6.2).

use crate::console::form::Form;
use crate::console::site::hidden;
use crate::console::state::Console;
use crate::presentation::wording::counted;
use anyhow::{Context, bail, ensure};
use enspost_science::models::{ModelList, ModelName, ModelVersion};
use enspost_science::{Month, Season, SeasonRule, Seasons};
use enspost_store::state::{Flags, LocationRecord};
use enspost_workflow::options::{ESTIMATION, GATE, LocationOptions, NamedOption, with_changes};
use maud::{Markup, html};
use std::collections::BTreeSet;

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

/// The options of the form that differ from what it showed. One that was emptied is there as empty.
fn changes(form: &Form) -> Flags {
    let given = given(form);
    let now = ESTIMATION.iter().chain(GATE).map(|option| (option.name, given.get(option.name).cloned()));
    now.filter(|(name, value)| *value != form.get(&format!("was-{name}")))
        .map(|(name, value)| (name.to_owned(), value.unwrap_or_default()))
        .collect()
}

/// The saved options that all `records` have alike, and the names of those that they have not.
fn in_common(records: &[LocationRecord]) -> (Flags, BTreeSet<&String>) {
    let all = || records.iter().map(|record| record.state.options.as_ref());
    let is_shared = |name: &String, value: &String| {
        all().all(|saved| saved.and_then(|saved| saved.get(name)) == Some(value))
    };
    let (shared, other): (Vec<_>, Vec<_>) =
        all().flatten().flatten().partition(|(name, value)| is_shared(name, value));
    let shared = shared.into_iter().filter(|(_, value)| !value.is_empty());
    (
        shared.map(|(name, value)| (name.clone(), value.clone())).collect(),
        other.into_iter().map(|(name, _)| name).collect(),
    )
}

async fn selected(console: &Console, form: &Form) -> anyhow::Result<Vec<LocationRecord>> {
    ensure!(form.has("id"), "no location is selected");
    let selection = console.workflow.select(&form.all("id")).await?;
    match selection.problems.first() {
        Some(problem) => bail!("{problem}"),
        None => Ok(selection.records),
    }
}

fn checked(console: &Console, form: &Form, records: &[LocationRecord]) -> anyhow::Result<Flags> {
    let only_changes = form.has("only-changes");
    let (to_save, (shared, _)) = (if only_changes { changes(form) } else { given(form) }, in_common(records));
    ensure!(!only_changes || !to_save.is_empty(), "no option was changed");
    for name in to_save.keys().filter(|_| only_changes) {
        let now = shared.get(name).cloned();
        ensure!(
            now == form.get(&format!("was-{name}")),
            "{name} has become {:?} since this page was opened: save again to replace that",
            now.unwrap_or_default()
        );
    }
    for LocationRecord { location, state, .. } in records {
        let all = if only_changes { with_changes(state, &to_save) } else { to_save.clone() };
        console.workflow.configuration().options(location, &all).with_context(|| location.to_string())?;
    }
    Ok(to_save)
}

/// The options to save, or why not; `None` if the form only asks to be shown.
pub async fn submitted(console: &Console, form: &Form) -> Option<anyhow::Result<Flags>> {
    if !form.has("save") {
        return None;
    }
    Some(selected(console, form).await.and_then(|records| checked(console, form, &records)))
}

pub async fn page(console: &Console, form: &Form) -> anyhow::Result<Markup> {
    let records = selected(console, form).await?;
    let first = records.first().context("no location is selected")?;
    let configured =
        |record: &LocationRecord| console.workflow.configuration().options(&record.location, &Flags::new());
    let inherited: Vec<LocationOptions> =
        records.iter().map(|record| configured(record).unwrap_or_default()).collect();
    let (saved, differing) = in_common(&records);
    let (mut shown, is_sent) = (saved.clone(), form.has("save"));
    shown.extend(changes(form).into_iter().filter(|_| is_sent));
    shown.retain(|_, value| !value.is_empty());
    let if_empty = |option: &NamedOption| {
        let value = option.value_in(&inherited[0]);
        let differs = inherited.iter().any(|other| option.value_in(other) != value);
        if differs || differing.contains(&option.name.to_owned()) {
            "each location's own".into()
        } else {
            value
        }
    };
    let fields = |options: &[NamedOption]| {
        html! {
            .fields {
                @for option in options.iter().filter(|option| option.name != "seasons") {
                    label { (option.name) (field(option.name, shown.get(option.name), &if_empty(option))) small { (option.help) } }
                }
            }
        }
    };
    let usual_seasons =
        if_empty(ESTIMATION.iter().find(|option| option.name == "seasons").context("no seasons")?);
    let fitted = first.state.candidate.as_ref().or(first.state.published()).map(|set| set.seasons.clone());
    let content = html! {
        @if let Some(Err(error)) = is_sent.then(|| checked(console, form, &records)) {
            p.problem role="alert" { "Nothing was saved: " (format!("{error:#}")) }
        }
        p.soft {
            "Only what you change is saved. An empty field keeps the value of enspost.toml or the default, shown in grey. Commands use the saved options too."
            @if records.len() > 1 { " A change goes to every one of " (form.all("id").join(", ")) "." }
        }
        form method="post" action="/options" autocomplete="off" {
            @for record in &records { (hidden("id", record.location.as_str())) }
            (hidden("only-changes", "yes"))
            @for (name, value) in &saved { (hidden(&format!("was-{name}"), value)) }
            fieldset { legend { "Seasons" } (seasons(shown.get("seasons").map_or("", String::as_str), &usual_seasons, fitted)) }
            fieldset { legend { "Estimation" } (fields(ESTIMATION)) }
            fieldset { legend { "The gate" } (fields(GATE)) }
            button.main name="save" value="yes" { "Save" }
        }
    };
    let whose =
        if records.len() == 1 { first.location.to_string() } else { counted(records.len(), "location") };
    Ok(console.site.page(&format!("Options of {whose}"), content))
}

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
        option value="" { "as configured: " (inherited)  }
        @for (value, meaning) in &choices { option value=(value) selected[chosen == Some(value.as_str())] { (value) ": " (meaning) } }
        @if let Some(other) = chosen.filter(|chosen| choices.iter().all(|(value, _)| value != chosen)) { option selected { (other) } }
    } }
}

/// The season of each month, from 1.
fn numbers(seasons: &Seasons) -> Vec<usize> {
    let season_of =
        |month: Month| seasons.list().iter().position(|season| season.contains(month)).unwrap_or(0) + 1;
    Month::all().map(season_of).collect()
}

/// `usual` is in force unless something is `saved`. Under `auto`, the table has the seasons that were `fitted`.
fn seasons(saved: &str, usual: &str, fitted: Option<Seasons>) -> Markup {
    let table_of = |rule: &str| match rule.parse() {
        Ok(SeasonRule::Fixed(seasons)) => numbers(&seasons),
        _ => numbers(&fitted.clone().unwrap_or_else(Seasons::annual)),
    };
    let table = table_of(if saved.is_empty() { usual } else { saved });
    let is_own = !saved.is_empty() && !PRESETS.contains(&saved);
    html! {
        .bar {
            label { input type="radio" name="seasons" value="" checked[saved.is_empty()] data-months=(serde_json::json!(table_of(usual))); " As configured (" (usual) ")" }
            @for preset in PRESETS {
                label { input type="radio" name="seasons" value=(preset) checked[saved == preset] data-months=(serde_json::json!(table_of(preset))); " " (preset) }
            }
            label { input #own-seasons type="radio" name="seasons" value="own" checked[is_own]; " As in this table" }
        }
        table #months {
            thead { tr { th { "Month" } @for month in Month::all() { th { (format!("{month:.3}")) } } } }
            tbody { tr {
                th { "Season" }
                @for (month, own) in Month::all().zip(table) {
                    td {
                        select name={ "month-" (month.number()) } aria-label={ "The season of " (month) } {
                            @for season in 1..=12 { option selected[season == own] { (season) } }
                        }
                    }
                }
            } }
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
        assert_eq!(changes(&form), [("seasons".into(), "1-4+11-12,5-10".into())].into());
    }

    #[test]
    fn only_what_differs_from_what_was_shown_is_a_change() {
        let form = Form::parse(b"cutoff=0.3&was-cutoff=0.3&step=6h&was-end=2001-01-01&end=");
        assert_eq!(changes(&form), [("step".into(), "6h".into()), ("end".into(), String::new())].into());
    }
}
