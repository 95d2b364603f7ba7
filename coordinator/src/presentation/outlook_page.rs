//! The products of ensembles as one page: the traces with the thresholds, the chances by day and the exceedance curves.

use super::axes::Axes;
use super::standalone;
use super::table::Table;
use super::wording::minute;
use enspost_science::forecast::readable;
use enspost_science::products::{DayChance, Outlook};
use enspost_science::{Series, Time};
use enspost_workflow::{ForecastOutlook, OutlookOutcome};
use maud::{Markup, html};

/// So many forecasts get charts. The others get their table alone.
pub const CHARTED: usize = 50;
/// The heading over a product's result.
pub const RESULT: &str = "chance, or median (10 to 90 %)";

const BLUE: &str = "#1f6fc5";
const ORANGE: &str = "#d9730d";
const RED: &str = "#b42318";

pub fn page(outcome: &OutlookOutcome) -> String {
    let content = html! {
        @for problem in &outcome.problems { p.problem { (problem) } }
        @for warning in &outcome.warnings { p.problem { (warning) } }
        @if outcome.forecasts.len() > CHARTED { p { "The first " (CHARTED) " forecasts have charts. Choose others with --stations." } }
        @for forecast in outcome.forecasts.iter().filter(|forecast| !forecast.products.is_empty()) { (section(forecast)) }
        p { "Each product is taken of every member over its whole window. Times are in UTC, and a daily mean has the time of its end." }
    };
    standalone::page("Outlook", content)
}

fn section(forecast: &ForecastOutlook) -> Markup {
    let mut table = Table::new(&["product", "up to", RESULT]);
    for outlook in &forecast.products {
        table.row([outlook.product.to_string(), minute(outlook.window[1]), outlook.to_string()]);
    }
    html! {
        h2 { (forecast.location) ", issued " (minute(forecast.issued)) }
        (Markup::from(&table))
        @if let Some(first) = forecast.members.first() {
            (traces(forecast, &first.units.0))
            @for outlook in &forecast.products {
                @if outlook.chance.is_some() { (chance_by_day(outlook)) } @else { (exceedance_curve(outlook)) }
            }
        }
    }
}

fn figure(caption: &str, axes: &Axes, units: &str, legend: &[(&str, &str)], content: Markup) -> Markup {
    html! { figure { figcaption { (caption) } (axes.svg(caption, units, legend, content)) } }
}

fn traces(forecast: &ForecastOutlook, units: &str) -> Markup {
    let (t0, end) = (
        forecast.issued,
        forecast.products.iter().map(|outlook| outlook.window[1]).max().unwrap_or(forecast.issued),
    );
    let members: Vec<Series> = forecast.members.iter().map(|member| member.between(t0, end)).collect();
    let levels = || forecast.products.iter().filter_map(|outlook| Some((outlook, outlook.level?)));
    let flows = members.iter().flat_map(|member| member.values.iter().copied());
    let axes =
        Axes::of_times([t0, end], flows.chain(levels().map(|(_, level)| level)).fold(0.0, f64::max), 380.0);
    let points = |member: &Series| -> Vec<(f64, f64)> {
        member.values.iter().enumerate().map(|(index, flow)| (member.time(index).0 as f64, *flow)).collect()
    };
    let content = html! {
        g opacity="0.35" { @for member in &members {
            // A gap stays open.
            @for piece in points(member).split(|(_, flow)| flow.is_nan()) { (axes.line(piece.iter().copied(), BLUE)) }
        } }
        @for (outlook, level) in levels() {
            g stroke-dasharray="6" { (axes.line(outlook.window.into_iter().map(|time| (time.0 as f64, level)), RED)) }
            text x=(axes.x(outlook.window[0].0 as f64) + 4.0) y=(axes.y(level) - 5.0) fill=(RED) { (outlook.product) }
        }
    };
    figure("The members, and the thresholds over their windows", &axes, units, &[], content)
}

fn chance_by_day(outlook: &Outlook) -> Markup {
    let (axes, days) = (Axes::of_times(outlook.window, 100.0, 240.0), &outlook.by_day);
    let x = |time: Time| axes.x(time.0 as f64);
    let starts = [outlook.window[0]].into_iter().chain(days.iter().map(|day| day.time));
    let by_then = days.iter().map(|day| (day.time.0 as f64, 100.0 * day.by_then));
    let content = html! {
        @for (DayChance { time, on_the_day, .. }, start) in days.iter().zip(starts) {
            @let top = axes.y(100.0 * on_the_day);
            rect x=(x(start)) y=(top) width=((x(*time) - x(start) - 1.0).max(1.0)) height=(axes.y(0.0) - top) fill=(BLUE) {}
        }
        (axes.line([(outlook.window[0].0 as f64, 0.0)].into_iter().chain(by_then), ORANGE))
    };
    let level = readable(outlook.level.unwrap_or(f64::NAN));
    let caption = format!("{}: the chance of passing {level} {}, day by day", outlook.product, outlook.units);
    figure(&caption, &axes, "%", &[("■ On that day", BLUE), ("▬ At any time by then", ORANGE)], content)
}

fn exceedance_curve(outlook: &Outlook) -> Markup {
    let ticks = [0, 10, 25, 50, 75, 90, 100].map(|share| (f64::from(share), format!("{share} %"))).into();
    let axes = Axes::new([0.0, 100.0], ticks, outlook.values.last().copied().unwrap_or(0.0), 260.0);
    let falling = || {
        (1..)
            .zip(outlook.values.iter().rev())
            .map(|(rank, value)| (100.0 * f64::from(rank) / (outlook.members + 1) as f64, *value))
    };
    let content = html! {
        (axes.line(falling(), BLUE))
        @for (share, value) in falling() { circle cx=(axes.x(share)) cy=(axes.y(value)) r="3" fill=(BLUE) {} }
    };
    figure(
        &format!("{}: the chance of exceeding each value", outlook.product),
        &axes,
        &outlook.units.0,
        &[],
        content,
    )
}
