//! Charts of the record: hydrographs, scatters and residuals.

use super::{Axis, BLUE, Chart, ChartSources, OBSERVED, SIMULATED, Style, held};
use anyhow::Context;
use enspost_science::models::ers::Residuals;
use enspost_science::series::quality::Finding;
use enspost_science::stats::sample::{self, Moments};
use enspost_science::{Series, Time, stats::normal};

/// A scatter of more pairs than this shows every second, third and so on.
const SCATTER_POINTS: usize = 20_000;

pub fn data(sources: &ChartSources) -> anyhow::Result<Vec<Chart>> {
    let units = &sources
        .imported
        .first()
        .context("Nothing is imported for this location. Upload its flows under Setup.")?
        .1
        .units;
    let in_units = sources.imported.iter().map(|(name, series)| Ok((*name, series.converted(units)?)));
    let all = in_units.collect::<anyhow::Result<Vec<(&str, Series)>>>()?;
    let flow = format!("Flow ({units})");
    let colour = |name: &str| if name == "Observed" { OBSERVED } else { SIMULATED };

    let mut times: Vec<Time> =
        all.iter().flat_map(|(_, series)| (0..series.values.len()).map(|index| series.time(index))).collect();
    times.sort_unstable();
    times.dedup();
    let caption = [
        "Hydrograph",
        "The imported series, on a logarithmic scale that leaves out zero flows. Drag to zoom, and double-click to see all.",
    ];
    let mut hydrograph = Chart::new(
        "hydrograph",
        caption,
        (Axis::Time, "Time (UTC)"),
        &flow,
        times.iter().map(|time| time.0 as f64),
    );
    let caption = ["Annual hydrograph", "The mean flow of each day of the year, which suggests the seasons."];
    let mut annual = Chart::new(
        "annual",
        caption,
        (Axis::Month, "Month"),
        &flow,
        (0..365).map(|day| 1.0 + f64::from(day) * 12.0 / 365.0),
    );
    for (name, series) in all.iter().rev() {
        hydrograph =
            hydrograph.line(name, Style::Line, colour(name), times.iter().map(|time| held(series, *time)));
        let mut days = [Moments::default(); 365];
        for (index, flow) in series.values.iter().enumerate().filter(|(_, flow)| !flow.is_nan()) {
            days[(series.quantity.centre(series.time(index), series.step).clock(series.zone).day_of_year()
                as usize
                - 1)
            .min(364)]
            .add(*flow);
        }
        annual = annual.line(
            name,
            Style::Line,
            colour(name),
            days.map(|day| if day.count() > 0 { day.mean() } else { f64::NAN }),
        );
    }
    hydrograph = with_marks(hydrograph, sources, &all, &times);
    hydrograph.logarithmic = all.iter().any(|(_, series)| series.values.iter().any(|flow| *flow > 0.0));
    let scatter = sources.record.as_ref().map(|record| {
        let caption =
            ["Observed against simulated flow", "Points off the diagonal are the errors to be corrected."];
        scatter("scatter", caption, &format!("flow ({})", record.units), &record.simulated, &record.observed)
    });
    Ok([hydrograph, annual].into_iter().chain(scatter).collect())
}

/// Adds a line of marks for the findings in each series, on that series, and one for the monitor's alarm.
fn with_marks(mut chart: Chart, sources: &ChartSources, all: &[(&str, Series)], times: &[Time]) -> Chart {
    let flows = all.iter().flat_map(|(_, series)| series.values.iter().copied());
    // Where there is no flow to put a mark on, it goes at the foot of the chart.
    let foot = flows.filter(|flow| *flow > 0.0).reduce(f64::min).unwrap_or(0.0);
    let whose =
        |finding: &Finding| ["observed", "simulated"].into_iter().find(|role| finding.kind.ends_with(role));
    for (role, label, colour) in [
        (Some("observed"), "Findings in the observations", 5),
        (Some("simulated"), "Findings in the simulation", 4),
        (None, "Findings in both, in past forecasts or upstream", 6),
    ] {
        let findings: Vec<&Finding> =
            sources.findings.iter().filter(|finding| whose(finding) == role).collect();
        let own = all.iter().find(|(name, _)| role.is_some_and(|role| name.eq_ignore_ascii_case(role)));
        let (_, series) = own.unwrap_or(&all[0]);
        let mark = |time: &Time| {
            let day = series.quantity.centre(*time, series.step).clock(series.zone).date();
            let flow = own.map_or(foot, |_| held(series, *time).max(foot));
            if findings.iter().any(|finding| finding.overlaps([day; 2])) { flow } else { f64::NAN }
        };
        if !findings.is_empty() {
            chart = chart.line(label, Style::Marked, colour, times.iter().map(mark));
        }
    }
    let Some(since) = sources.alarm_since else { return chart };
    let is_marked = |time: &Time| *time > since || Some(time) == times.last();
    let marks = times.iter().map(|time| if is_marked(time) { foot } else { f64::NAN });
    chart.line("The monitor's alarm, on the days since the fit", Style::Marked, 3, marks)
}

fn scatter(name: &str, caption: [&str; 2], what: &str, simulated: &[f64], observed: &[f64]) -> Chart {
    let mut pairs: Vec<(f64, f64)> =
        simulated.iter().copied().zip(observed.iter().copied()).filter(|(x, y)| !(x + y).is_nan()).collect();
    let every = pairs.len() / SCATTER_POINTS + 1;
    pairs = pairs.into_iter().step_by(every).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let note = if every > 1 {
        format!("{} One pair in {every} is shown.", caption[1])
    } else {
        caption[1].to_owned()
    };
    Chart::new(
        name,
        [caption[0], &note],
        (Axis::Number, &format!("Simulated {what}")),
        &format!("Observed {what}"),
        pairs.iter().map(|pair| pair.0),
    )
    .line("Pairs", Style::Points, BLUE, pairs.iter().map(|pair| pair.1))
    .line("Equal", Style::Dashed, OBSERVED, pairs.iter().map(|pair| pair.0))
}

pub fn residuals(sources: &ChartSources) -> anyhow::Result<Vec<Chart>> {
    let (version, record) = sources.fitted()?;
    let residuals = Residuals::left_by(version.ers()?, record);
    let caption = ["Observed against simulated, in normal space", "ERS assumes an even, straight cloud."];
    let scores =
        scatter("normal-scatter", caption, "normal score", &residuals.simulated, &residuals.observed);

    let rising = sample::sorted(residuals.standardised.iter().copied());
    let expected = || (-30..=30).map(|tenths| f64::from(tenths) / 10.0);
    let caption = ["Q–Q plot of the residuals", "ERS assumes the diagonal. Steeper ends are heavier tails."];
    let quantiles = Chart::new(
        "qq",
        caption,
        (Axis::Number, "Normal quantile"),
        "Residual (standard deviations)",
        expected(),
    )
    .line("Residuals", Style::Marked, BLUE, expected().map(|z| sample::quantile(&rising, normal::cdf(z))))
    .line("Normal", Style::Dashed, OBSERVED, expected());

    let (rho, lags) = (sample::mean(record.pairs().map(|k| residuals.rho[k])), 1..=20);
    let caption = ["Autocorrelation of the residuals", "ERS assumes a geometric decay from the first lag."];
    let memory = Chart::new(
        "autocorrelation",
        caption,
        (Axis::Number, &format!("Lag (steps of {})", record.step)),
        "Correlation",
        lags.clone().map(f64::from),
    )
    .line("Residuals", Style::Marked, BLUE, lags.clone().map(|lag| residuals.autocorrelation(lag as usize)))
    .line("Assumed", Style::Dashed, OBSERVED, lags.map(|lag| rho.powi(lag)));
    Ok(vec![scores, quantiles, memory])
}
