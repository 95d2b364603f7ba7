//! The observations and both fans of a forecast, as an SVG image that needs no script.

use enspost_adapter::Issued;
use enspost_science::forecast::{Fan, readable};
use enspost_science::{Series, Time, TimeStep, UtcOffset};
use maud::{Markup, html};

const SIZE: [f64; 2] = [900.0, 380.0];
/// The plot's left, right, top and bottom edge.
const EDGES: [f64; 4] = [70.0, 885.0, 35.0, 345.0];
const DAYS_BEFORE: usize = 10;
const COLOURS: [&str; 3] = ["#222222", "#d9730d", "#1f6fc5"];

struct Axes {
    times: [Time; 2],
    /// The flow between two grid lines, and at the top.
    flow_step: f64,
    top: f64,
}

impl Axes {
    fn new(times: [Time; 2], highest: f64) -> Self {
        let decade = 10_f64.powf((highest.max(1e-6) / 5.0).log10().floor());
        let flow_step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|times| times * decade)
            .find(|step| 6.0 * step >= highest)
            .unwrap_or(10.0 * decade);
        Self { times, flow_step, top: (highest / flow_step).ceil().max(1.0) * flow_step }
    }

    fn x(&self, time: Time) -> f64 {
        (EDGES[0]
            + (EDGES[1] - EDGES[0]) * (time - self.times[0]) as f64
                / (self.times[1] - self.times[0]).max(1) as f64)
            .round()
    }

    fn y(&self, flow: f64) -> f64 {
        (EDGES[3] - (EDGES[3] - EDGES[2]) * (flow / self.top).min(1.0)).round()
    }

    fn points(&self, flows: impl Iterator<Item = (Time, f64)>) -> String {
        flows.map(|(time, flow)| format!("{},{} ", self.x(time), self.y(flow))).collect()
    }

    fn fan(&self, fans: &[(Time, Fan)], colour: &str) -> Markup {
        let outline = fans
            .iter()
            .map(|(time, fan)| (*time, fan.high))
            .chain(fans.iter().rev().map(|(time, fan)| (*time, fan.low)));
        html! {
            polygon points=(self.points(outline)) fill=(colour) fill-opacity="0.22" {}
            polyline points=(self.points(fans.iter().map(|(time, fan)| (*time, fan.median)))) fill="none" stroke=(colour) stroke-width="2" {}
        }
    }

    fn grid(&self) -> Markup {
        let flows =
            (0..=(self.top / self.flow_step).round() as u32).map(|line| f64::from(line) * self.flow_step);
        let days = ((self.times[1] - self.times[0]) / TimeStep::DAY.seconds()) as usize;
        let first = (self.times[0] + (TimeStep::DAY.seconds() - 1)).floor(TimeStep::DAY, Time(0));
        let ticks = (0..days).step_by(days / 8 + 1).map(|day| first + TimeStep::DAY.times(day));
        html! {
            @for flow in flows {
                line x1=(EDGES[0]) x2=(EDGES[1]) y1=(self.y(flow)) y2=(self.y(flow)) stroke="#dddddd" {}
                text x=(EDGES[0] - 8.0) y=(self.y(flow) + 4.0) text-anchor="end" { (readable(flow)) }
            }
            @for time in ticks {
                text x=(self.x(time)) y=(EDGES[3] + 20.0) text-anchor="middle" { (time.clock(UtcOffset(0)).strftime("%-d %b")) }
            }
        }
    }
}

fn fans(members: &[&Series], from: Time) -> Vec<(Time, Fan)> {
    let longest = members.iter().max_by_key(|member| member.values.len());
    let times =
        longest.into_iter().flat_map(|member| (0..member.values.len()).map(|index| member.time(index)));
    let all = times
        .filter(|time| *time >= from)
        .map(|time| (time, Fan::of(members.iter().map(|member| member.at(time)))));
    all.filter(|(_, fan)| !fan.median.is_nan()).collect()
}

pub fn svg(issued: &Issued) -> Markup {
    let (t0, units) = (issued.t0, issued.raw.first().map(|member| member.units.clone()).unwrap_or_default());
    let raw = fans(&issued.raw.iter().collect::<Vec<_>>(), t0);
    let corrected = fans(&issued.members.iter().map(|(_, member)| member).collect::<Vec<_>>(), t0);
    let recent = issued.observed.iter().filter_map(|series| {
        series.between(t0 + -TimeStep::DAY.times(DAYS_BEFORE), t0).converted(&units).ok()
    });
    let observed: Vec<(Time, f64)> = recent
        .flat_map(|series| {
            (0..series.values.len()).map(move |index| (series.time(index), series.values[index]))
        })
        .filter(|(_, flow)| !flow.is_nan())
        .collect();

    let forecast_top = raw.iter().chain(&corrected).map(|(_, fan)| fan.high).fold(0.0, f64::max);
    // A faulty observation must not flatten the forecast.
    let highest = observed.iter().map(|(_, flow)| flow.min(3.0 * forecast_top)).fold(forecast_top, f64::max);
    let axes = Axes::new(
        [observed.first().map_or(t0, |first| first.0), raw.last().map_or(t0, |last| last.0)],
        highest,
    );
    let title = format!("Flow at {} in {units}: observed, raw and corrected", issued.location);
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox=(format!("0 0 {} {}", SIZE[0], SIZE[1])) role="img" aria-label=(title) font-family="sans-serif" font-size="13" {
            rect width=(SIZE[0]) height=(SIZE[1]) fill="#ffffff" {}
            (axes.grid())
            line x1=(axes.x(t0)) x2=(axes.x(t0)) y1=(EDGES[2]) y2=(EDGES[3]) stroke="#888888" stroke-dasharray="4" {}
            (axes.fan(&raw, COLOURS[1]))
            (axes.fan(&corrected, COLOURS[2]))
            @for (time, flow) in &observed { circle cx=(axes.x(*time)) cy=(axes.y(*flow)) r="2.5" fill=(COLOURS[0]) {} }
            text x="8" y="18" { (units) }
            @for ((name, x), colour) in [("● Observed", 200), ("▬ Raw: median and 90 % range", 320), ("▬ Corrected: median and 90 % range", 550)].into_iter().zip(COLOURS) {
                text x=(x) y="18" fill=(colour) { (name) }
            }
        }
    }
}
