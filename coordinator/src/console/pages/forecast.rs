//! What goes with a location's forecast chart: the choice of its day and model, and its products.

use super::problems;
use crate::console::charts::PastForecast;
use crate::console::form::Form;
use crate::console::site::{hidden, link};
use enspost_science::models::ModelName;
use enspost_science::stats::sample::readable;
use maud::{Markup, html};

/// `path` is the page that shows the choice.
pub fn choice(path: &str, id: &str, form: &Form, past: Option<&PastForecast>) -> Markup {
    let model = form.get("model").unwrap_or_default();
    let address = |key: &str, value: String| {
        format!(
            "{}#forecast",
            link(path, &[("id", id), ("name", "forecast"), ("model", &model), (key, &value)])
        )
    };
    let date = past.map(|past| past.day().to_string()).or_else(|| form.get("date"));
    html! {
        form.bar action={ (path) "#forecast" } autocomplete="off" {
            (hidden("id", id)) (hidden("name", "forecast"))
            label { "Issued on " input type="date" name="date" value=[date]; }
            label {
                "Model "
                select name="model" {
                    option value="" { "BEST" }
                    @for other in ModelName::all().filter(|model| model.is_random() && *model != ModelName::BEST) {
                        option selected[model == other.to_string()] { (other) }
                    }
                }
            }
            button { "Show" }
            @if let Some(t0) = past.and_then(|past| past.earlier) { a rel="prev" href=(address("issued", t0.to_string())) { "Earlier forecast" } }
            @if let Some(t0) = past.and_then(|past| past.later) { a rel="next" href=(address("issued", t0.to_string())) { "Later forecast" } }
        }
        @if let Some(past) = past.filter(|past| !past.floods.is_empty()) {
            nav #floods.bar aria-label="The largest floods" {
                "Before the largest floods:"
                @for flood in &past.floods {
                    a href=(address("issued", flood.warned_at().to_string())) { (flood.day) " (" (readable(flood.flow)) ")" }
                }
            }
        }
    }
}

pub fn products(past: &PastForecast) -> Markup {
    html! {
        (problems(&past.warnings))
        @if !past.issued.products.is_empty() { div #products { (Markup::from(&past.products)) } }
    }
}
