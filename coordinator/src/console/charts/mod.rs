//! The diagnostics of a location, as data that `assets/charts.js` draws.

mod flows;
mod parameters;
mod past_forecast;
mod skill;
mod sources;
mod version;

pub use past_forecast::PastForecast;
pub use sources::ChartSources;

use super::form::Form;
use enspost_science::{Series, Time};
use maud::{Markup, html};
use serde::Serialize;

/// Places in the script's palette. Observed and simulated flow keep theirs on every chart.
const OBSERVED: u8 = 0;
const BLUE: u8 = 1;
const SIMULATED: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Data,
    Skill,
    Forecast,
    Parameters,
    Residuals,
}

impl Section {
    pub const ALL: [Self; 5] = [Self::Forecast, Self::Skill, Self::Data, Self::Parameters, Self::Residuals];

    pub fn title(self) -> &'static str {
        ["Data", "Held-out skill", "A forecast", "Parameters", "Fit of ERS"][self as usize]
    }

    pub fn anchor(self) -> &'static str {
        ["data", "skill", "forecast", "parameters", "fit"][self as usize]
    }
}

impl ChartSources {
    /// The charts of a section, or what to do to get them.
    pub fn charts(&self, section: Section, form: &Form) -> anyhow::Result<Vec<Chart>> {
        match section {
            Section::Data => flows::data(self),
            Section::Skill => skill::scores(self),
            Section::Forecast => Ok(vec![match &self.past_forecast {
                Some(past) => past.as_ref().map_err(|error| anyhow::anyhow!("{error:#}"))?.chart()?,
                None => skill::fan(self, form.parsed("date")?, form.parsed("model")?)?,
            }]),
            Section::Parameters => parameters::by_month_and_season(self),
            Section::Residuals => flows::residuals(self),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Axis {
    Time,
    Month,
    Number,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum Style {
    Line,
    Dashed,
    Points,
    Marked,
    Bars,
    Bold,
    /// Thin, and not in the legend.
    Member,
    /// Comes in pairs, upper edge first, before any other line.
    Band,
}

#[derive(Serialize)]
struct Line {
    label: String,
    style: Style,
    colour: u8,
    /// NaN is a gap.
    values: Vec<f32>,
}

#[derive(Serialize)]
pub struct Chart {
    /// Its name in URLs.
    pub name: String,
    #[serde(skip)]
    caption: [String; 2],
    x_label: String,
    y_label: String,
    axis: Axis,
    logarithmic: bool,
    /// Rising.
    x: Vec<f64>,
    lines: Vec<Line>,
}

/// A coarser series holds its value over the stamps of a finer one.
fn held(series: &Series, time: Time) -> f64 {
    series.at((time + (series.step.seconds() - 1)).floor(series.step, series.start))
}

/// Five significant digits are more than a chart can show, and halve a page.
fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(f64::NAN)
}

impl Chart {
    fn new(
        name: &str,
        [title, note]: [&str; 2],
        (axis, x_label): (Axis, &str),
        y_label: &str,
        x: impl IntoIterator<Item = f64>,
    ) -> Self {
        let x = x.into_iter().map(|x| if axis == Axis::Time { x } else { rounded(x) }).collect();
        Self {
            name: name.into(),
            caption: [title.into(), note.into()],
            x_label: x_label.into(),
            y_label: y_label.into(),
            axis,
            logarithmic: false,
            x,
            lines: Vec::new(),
        }
    }

    fn line(mut self, label: &str, style: Style, colour: u8, values: impl IntoIterator<Item = f64>) -> Self {
        self.lines.push(Line {
            label: label.into(),
            style,
            colour,
            values: values.into_iter().map(|value| rounded(value) as f32).collect(),
        });
        self
    }

    /// The data stand in an attribute, where they are escaped like any other text.
    pub fn figure(&self, own_url: &str, is_alone: bool) -> Markup {
        let [title, note] = &self.caption;
        html! { figure.wide[is_alone || self.axis == Axis::Time] #{ "chart-" (self.name) } data-chart=(serde_json::to_string(self).unwrap_or_default()) {
            figcaption { a href=(own_url) { (title) } small { (note) } }
            .plot role="img" aria-label={ (title) ": " (self.y_label) " by " (self.x_label) } {
                "Drawing… Charts need JavaScript."
            }
            .bar {
                button value="table" aria-expanded="false" { "Table" }
                button value="csv" { "CSV" }
                @if self.axis == Axis::Time {
                    @for (value, label) in [("in", "Zoom in"), ("out", "Zoom out"), ("earlier", "Earlier"), ("later", "Later"), ("all", "All")] {
                        button value=(value) { (label) }
                    }
                }
            }
            .data hidden tabindex="0" {}
        } }
    }
}
