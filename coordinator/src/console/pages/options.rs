//! The seasons table and every option (manual 4.6.2).

use crate::console::form::Form;
use crate::console::serve::Console;
use crate::console::site::hidden;
use crate::settings::{GATE_SETTINGS, SETTINGS, Setting, Settings};
use crate::table::counted;
use anyhow::Context;
use enspost_science::{Month, Season, Seasons};
use enspost_store::state::Flags;
use maud::{Markup, html};

const PRESETS: [&str; 4] = ["auto", "annual", "quarterly", "monthly"];

/// The filled-in options of a form, with the table of months as `seasons` if that is chosen.
fn given(form: &Form) -> Flags {
    let mut flags: Flags = SETTINGS
        .iter()
        .chain(GATE_SETTINGS)
        .filter_map(|setting| Some((setting.name.to_owned(), form.get(setting.name)?)))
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
    form.has("save").then(|| given(form)).map(|flags| Settings::from_flags(&flags).map(|_| flags))
}

pub async fn page(console: &Console, form: &Form) -> anyhow::Result<Markup> {
    let ids = form.all("id");
    let (_, record) = console.context.location(ids.first().context("no location is selected")?).await?;
    let inherited = console.context.config.settings(&record.location, &Flags::new())?;
    let saved = if form.has("save") { given(form) } else { record.state.options.unwrap_or_default() };
    let fields = |settings: &[Setting]| {
        html! { .fields { @for setting in settings.iter().filter(|setting| setting.name != "seasons") {
            label {
                (setting.name) input name=(setting.name) value=[saved.get(setting.name)] placeholder=((setting.get)(&inherited));
                small { (setting.help) }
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
            fieldset { legend { "Estimation" } (fields(SETTINGS)) }
            fieldset { legend { "The gate" } (fields(GATE_SETTINGS)) }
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

fn seasons(saved: &str, inherited: &Settings) -> Markup {
    let table: Seasons = saved.parse().unwrap_or_else(|_| Seasons::annual());
    let season_of =
        |month: Month| table.list().iter().position(|season| season.contains(month)).unwrap_or(0) + 1;
    html! {
        .bar {
            label {
                input type="radio" name="seasons" value="" checked[saved.is_empty()];
                " As configured (" (inherited.options.seasons) ")"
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
