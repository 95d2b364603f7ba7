//! The frame of a chart that is an SVG image, and needs no script.

use enspost_science::forecast::readable;
use enspost_science::{Time, TimeStep, UtcOffset};
use maud::{Markup, html};

const WIDTH: f64 = 900.0;
/// The plot's left, right and top edge.
const EDGES: [f64; 3] = [70.0, 875.0, 35.0];

pub struct Axes {
    across: [f64; 2],
    /// The labels along the bottom, each with its place.
    ticks: Vec<(f64, String)>,
    /// The value between two grid lines, and at the top.
    step: f64,
    top: f64,
    height: f64,
}

impl Axes {
    /// From 0 up to at least `highest`.
    pub fn new(across: [f64; 2], ticks: Vec<(f64, String)>, highest: f64, height: f64) -> Self {
        let decade = 10_f64.powf((highest.max(1e-6) / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|times| times * decade)
            .find(|step| 6.0 * step >= highest)
            .unwrap_or(10.0 * decade);
        Self { across, ticks, step, top: (highest / step).ceil().max(1.0) * step, height }
    }

    /// With seconds since 1970 across, and days in UTC as labels.
    pub fn of_times([from, to]: [Time; 2], highest: f64, height: f64) -> Self {
        let first = (from + (TimeStep::DAY.seconds() - 1)).floor(TimeStep::DAY, Time(0));
        let days = ((to - first).max(0) / TimeStep::DAY.seconds()) as usize;
        let tick = |time: Time| (time.0 as f64, time.clock(UtcOffset(0)).strftime("%-d %b").to_string());
        let ticks =
            (0..=days).step_by(days / 8 + 1).map(|day| tick(first + TimeStep::DAY.times(day))).collect();
        Self::new([from.0 as f64, to.0 as f64], ticks, highest, height)
    }

    pub fn x(&self, place: f64) -> f64 {
        (EDGES[0]
            + (EDGES[1] - EDGES[0]) * (place - self.across[0]) / (self.across[1] - self.across[0]).max(1.0))
        .round()
    }

    pub fn y(&self, value: f64) -> f64 {
        let bottom = self.height - 35.0;
        (bottom - (bottom - EDGES[2]) * (value / self.top).min(1.0)).round()
    }

    pub fn points(&self, values: impl Iterator<Item = (f64, f64)>) -> String {
        values.map(|(place, value)| format!("{},{} ", self.x(place), self.y(value))).collect()
    }

    pub fn line(&self, values: impl Iterator<Item = (f64, f64)>, colour: &str) -> Markup {
        html! { polyline points=(self.points(values)) fill="none" stroke=(colour) stroke-width="2" {} }
    }

    /// The image of `content` on the grid. Each entry of the `legend` has its colour.
    pub fn svg(&self, title: &str, units: &str, legend: &[(&str, &str)], content: Markup) -> Markup {
        let values = (0..=(self.top / self.step).round() as u32).map(|line| f64::from(line) * self.step);
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox=(format!("0 0 {WIDTH} {}", self.height)) role="img" aria-label=(title) font-family="sans-serif" font-size="13" {
                rect width=(WIDTH) height=(self.height) fill="#ffffff" {}
                @for value in values {
                    line x1=(EDGES[0]) x2=(EDGES[1]) y1=(self.y(value)) y2=(self.y(value)) stroke="#dddddd" {}
                    text x=(EDGES[0] - 8.0) y=(self.y(value) + 4.0) text-anchor="end" { @if self.step >= 1.0 { (value) } @else { (readable(value)) } }
                }
                @for (place, label) in &self.ticks { text x=(self.x(*place)) y=(self.y(0.0) + 20.0) text-anchor="middle" { (label) } }
                (content)
                text x="8" y="18" { (units) }
                text x="170" y="18" { @for (name, colour) in legend { tspan dx="30" fill=(colour) { (name) } } }
            }
        }
    }
}
