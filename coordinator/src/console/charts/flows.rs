//! Charts of the record: hydrographs, scatters and residuals.

use super::{Axis, BLUE, Chart, ChartSources, OBSERVED, SIMULATED, Style};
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
        // A coarser series holds its value over the stamps of the finer.
        let held =
            |time: &Time| series.at((*time + (series.step.seconds() - 1)).floor(series.step, series.start));
        hydrograph = hydrograph.line(name, Style::Line, colour(name), times.iter().map(held));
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
    if !sources.findings.is_empty() {
        hydrograph = hydrograph.line(
            "Findings",
            Style::Marked,
            5,
            times.iter().map(|time| mark(&sources.findings, &all, *time)),
        );
    }
    hydrograph.logarithmic = all.iter().any(|(_, series)| series.values.iter().any(|flow| *flow > 0.0));
    let scatter = sources.record.as_ref().map(|record| {
        let caption =
            ["Observed against simulated flow", "Points off the diagonal are the errors to be corrected."];
        scatter("scatter", caption, &format!("flow ({})", record.units), &record.simulated, &record.observed)
    });
    Ok([hydrograph, annual].into_iter().chain(scatter).collect())
}

/// The flow at which to mark `time`, if a finding has it: that of the series in doubt, or where that has none, of the other.
fn mark(findings: &[Finding], all: &[(&str, Series)], time: Time) -> f64 {
    let first = &all[0].1;
    let day = first.quantity.centre(time, first.step).clock(first.zone).date();
    let Some(finding) = findings.iter().find(|finding| finding.overlaps([day; 2])) else { return f64::NAN };
    let mut flows = all.iter().map(|(_, series)| series.at(time)).filter(|flow| *flow > 0.0);
    (if finding.kind.ends_with("simulated") { flows.next_back() } else { flows.next() }).unwrap_or(f64::NAN)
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
