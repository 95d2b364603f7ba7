//! The observations and both fans of a forecast, as an SVG image that needs no script.

use super::axes::Axes;
use enspost_adapter::Issued;
use enspost_science::forecast::Fan;
use enspost_science::{Series, Time, TimeStep};
use maud::{Markup, html};

const DAYS_BEFORE: usize = 10;
const COLOURS: [&str; 3] = ["#222222", "#d9730d", "#1f6fc5"];

fn fan(axes: &Axes, fans: &[(Time, Fan)], colour: &str) -> Markup {
    let part = |part: fn(&Fan) -> f64| fans.iter().map(move |(time, fan)| (time.0 as f64, part(fan)));
    html! {
        polygon points=(axes.points(part(|fan| fan.high).chain(part(|fan| fan.low).rev()))) fill=(colour) fill-opacity="0.22" {}
        (axes.line(part(|fan| fan.median), colour))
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
    let axes = Axes::of_times(
        [observed.first().map_or(t0, |first| first.0), raw.last().map_or(t0, |last| last.0)],
        highest,
        380.0,
    );
    let title = format!("Flow at {} in {units}: observed, raw and corrected", issued.location);
    let content = html! {
        line x1=(axes.x(t0.0 as f64)) x2=(axes.x(t0.0 as f64)) y1=(axes.y(f64::MAX)) y2=(axes.y(0.0)) stroke="#888888" stroke-dasharray="4" {}
        (fan(&axes, &raw, COLOURS[1]))
        (fan(&axes, &corrected, COLOURS[2]))
        @for (time, flow) in &observed { circle cx=(axes.x(time.0 as f64)) cy=(axes.y(*flow)) r="2.5" fill=(COLOURS[0]) {} }
    };
    let names = ["● Observed", "▬ Raw: median and 90 % range", "▬ Corrected: median and 90 % range"];
    axes.svg(&title, &units.0, &names.into_iter().zip(COLOURS).collect::<Vec<_>>(), content)
}
