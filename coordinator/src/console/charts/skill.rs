//! How good the forecasts are: held-out scores, and one forecast against what happened.

use super::{Axis, BLUE, Chart, ChartSources, OBSERVED, SIMULATED, Style};
use anyhow::{Context, ensure};
use enspost_science::forecast::{self, Forecast, Method};
use enspost_science::models::ModelName;
use enspost_science::stats::noise::{Noise, Sampling};
use enspost_science::verify::{RAW, ThresholdScore};
use enspost_science::{Series, Time, TimeStep, stats::normal, stats::sample};
use jiff::civil::Date;

/// The colours of the models, in their usual order.
const COLOURS: [u8; 6] = [4, 5, 3, BLUE, 6, OBSERVED];
const MEMBERS: usize = 200;
/// The days that a fan chart shows before T0, and after it.
const DAYS: [usize; 2] = [7, 30];

pub fn scores(sources: &ChartSources) -> anyhow::Result<Vec<Chart>> {
    let scores = sources.scores.as_ref().context(
        "These data and options are not verified yet. Verify this location to see its held-out scores.",
    )?;
    let row = |model: &str, lead: usize| {
        scores.scores.iter().find(|row| row.model == model && row.lead_days == lead)
    };
    let basis = if sources.scores_are_on_forecasts {
        "Of past forecasts"
    } else {
        "With the simulation as the forecast"
    };
    let leads: Vec<usize> =
        scores.scores.iter().filter(|row| row.model == RAW).map(|row| row.lead_days).collect();
    let is_brief = !sources.scores_are_on_forecasts && scores.volumes.is_empty();
    let further = if is_brief { " These are the gate's brief scores: Verify goes on to day 30." } else { "" };
    let caption =
        ["CRPS by lead", &format!("{basis}, on years that were not fitted to. Lower is better.{further}")];
    let mut crps = Chart::new(
        "crps",
        caption,
        (Axis::Number, "Lead (days)"),
        &format!("CRPS ({})", scores.units),
        leads.iter().map(|lead| *lead as f64),
    );
    let caption = [
        "Skill against the raw forecast",
        &format!("{basis}, held out. Above 0 is better than raw, and 1 is perfect."),
    ];
    let mut gain = Chart::new(
        "skill",
        caption,
        (Axis::Number, "Lead (days)"),
        "Skill (no unit)",
        leads.iter().map(|lead| *lead as f64),
    );
    let mut histograms = Vec::new();
    let models = ModelName::all().zip(COLOURS.into_iter().cycle()).map(|(model, colour)| {
        (model.to_string(), colour, if model.is_random() { Style::Marked } else { Style::Dashed })
    });
    for (model, colour, style) in [(RAW.to_owned(), SIMULATED, Style::Dashed)].into_iter().chain(models) {
        let model = model.as_str();
        if !scores.scores.iter().any(|row| row.model == model) {
            continue;
        }
        crps = crps.line(
            model,
            style,
            colour,
            leads.iter().map(|lead| row(model, *lead).map_or(f64::NAN, |row| row.crps)),
        );
        let skill =
            |lead: &usize| if model == RAW { Some(0.0) } else { Some(row(model, *lead)?.skill_raw?.value) };
        gain = gain.line(model, style, colour, leads.iter().map(|lead| skill(lead).unwrap_or(f64::NAN)));
        if let (Style::Marked, Some(row)) = (style, row(model, 3)) {
            let caption = [
                &format!("PIT histogram of {model} at day 3"),
                "Flat is reliable; high ends mean too little spread.",
            ];
            let chart = Chart::new(
                &format!("pit-{model}"),
                caption,
                (Axis::Number, "Rank of the observation"),
                "Share of forecasts",
                normal::even_probabilities(10),
            );
            histograms.push(chart.line(model, Style::Bars, colour, row.pit).line(
                "Reliable",
                Style::Dashed,
                OBSERVED,
                [0.1; 10],
            ));
        }
    }
    let by_threshold = sources.thresholds.chunk_by(|a, b| a.threshold == b.threshold);
    let diagrams = by_threshold.filter_map(|rows| reliability_diagram(rows, &scores.units.to_string()));
    let caption = [
        "Reliability at day 3",
        "How often the river stayed under each quantile of the forecast. The diagonal is reliable.",
    ];
    let tenths = || (0..=10).map(|tenth| f64::from(tenth) / 10.0);
    let mut reliability = Chart::new(
        "reliability",
        caption,
        (Axis::Number, "Forecast probability"),
        "Observed frequency",
        tenths(),
    );
    let mut at_day_3 = scores.scores.iter().filter(|row| row.lead_days == 3);
    for (row, colour) in [(at_day_3.next(), SIMULATED), (at_day_3.next_back(), BLUE)]
        .into_iter()
        .filter_map(|(row, colour)| Some((row?, colour)))
    {
        // All quantiles of one trace are that trace, and the river is under it in the lower half of the ranks.
        let is_one_trace = row.model == RAW && sources.raw_is_one_trace;
        let under = (0..=10).map(|tenth| row.pit[..if is_one_trace { 5 } else { tenth }].iter().sum());
        let label = if is_one_trace { "raw, one trace with no spread" } else { &row.model };
        reliability = reliability.line(label, Style::Marked, colour, under);
    }
    Ok([gain, crps, reliability.line("Reliable", Style::Dashed, OBSERVED, tenths())]
        .into_iter()
        .chain(histograms)
        .chain(diagrams)
        .collect())
}

/// Of the raw forecast and the last model, at day 3, for the rows of one threshold.
fn reliability_diagram(rows: &[ThresholdScore], units: &str) -> Option<Chart> {
    let mut rows = rows.iter().filter(|row| row.lead_days == 3);
    let (raw, model) = (rows.next()?, rows.next_back()?);
    let bins = || [raw, model].into_iter().flat_map(|row| &row.reliability);
    let mut chances = sample::sorted(bins().map(|bin| bin.probability).chain([0.0, 1.0]));
    chances.dedup();
    let frequencies = |row: &ThresholdScore| -> Vec<f64> {
        let at = |chance: &f64| row.reliability.iter().find(|bin| bin.probability == *chance);
        chances.iter().map(|chance| at(chance).map_or(f64::NAN, |bin| bin.observed_frequency)).collect()
    };
    let title = format!("Reliability of flows above {} {units} at day 3", raw.threshold);
    let chart = Chart::new(
        &format!("reliability-{}", raw.threshold),
        [&title, "On the diagonal, a flow comes as often as it is forecast."],
        (Axis::Number, "Forecast probability"),
        "Observed frequency",
        chances.iter().copied(),
    );
    let chart = chart.line(RAW, Style::Points, SIMULATED, frequencies(raw)).line(
        &model.model,
        Style::Points,
        BLUE,
        frequencies(model),
    );
    Some(chart.line("Reliable", Style::Dashed, OBSERVED, chances.iter().copied()))
}

/// Without a date, five days before the highest flow of the record's last two years.
pub fn fan(sources: &ChartSources, date: Option<Date>, model: Option<ModelName>) -> anyhow::Result<Chart> {
    let (version, record) = sources.fitted()?;
    ensure!(
        version.inputs.simulated.is_some(),
        "This chart needs a simulation or past forecasts. Upload either under Setup."
    );
    let (per_day, models) = (record.step.per_day(), &version.models);
    let peak = record
        .pairs()
        .rev()
        .skip(DAYS[1] * per_day)
        .take(730 * per_day)
        .max_by(|a, b| record.observed[*a].total_cmp(&record.observed[*b]));
    let usual = record.time(peak.unwrap_or(0).saturating_sub(5 * per_day));
    let t0 = date.map_or(usual, |date| Time::midnight(date, record.zone).floor(record.step, record.start));
    let series = |values: &[f64]| Series {
        start: record.start,
        step: record.step,
        quantity: record.quantity,
        units: record.units.clone(),
        zone: record.zone,
        values: values.to_vec(),
    };
    let (observed, simulated) = (series(&record.observed), series(&record.simulated));
    let [first, last] = [record.start, simulated.end()].map(|time| time.clock(record.zone).date());
    ensure!(
        !simulated.at(t0 + record.step.seconds()).is_nan(),
        "There is no simulation after that date. Choose one from {first} to {last}."
    );

    let model = model.unwrap_or(ModelName::BEST);
    let members = vec![simulated.between(t0, t0 + TimeStep::DAY.times(DAYS[1])); MEMBERS];
    let method = || {
        let mut method = Method::new(model, Noise::new(0, "fan"));
        method.sampling = Sampling::Stratified;
        method
    };
    let raw = Forecast { t0, members: &members, observed: Some(&observed), simulated: Some(&simulated) };
    let published = sources
        .versions
        .get(1)
        .and_then(|published| forecast::correct(&published.models, raw, method()).ok());
    let members = forecast::correct(models, raw, method())?.members;

    let times: Vec<Time> = (0..=(DAYS[0] + DAYS[1]) * per_day)
        .map(|step| t0 + (record.step.times(step) - TimeStep::DAY.times(DAYS[0])))
        .collect();
    let rising: Vec<Vec<f64>> =
        times.iter().map(|time| sample::sorted(members.iter().map(|member| member.at(*time)))).collect();
    let title = format!("{model} from {}", t0.clock(record.zone).date());
    let note = "The historical simulation stands in for the raw forecast. These days were fitted to, so this shows behaviour, not skill.";
    let chart = Chart::new(
        "forecast",
        [&title, note],
        (Axis::Time, "Time (UTC)"),
        &format!("Flow ({})", record.units),
        times.iter().map(|time| time.0 as f64),
    );
    let edges = [("95 %", 0.95), ("5 %", 0.05), ("75 %", 0.75), ("25 %", 0.25), ("Median", 0.5)];
    let mut chart = edges.into_iter().fold(chart, |chart, (label, p)| {
        chart.line(
            label,
            if p == 0.5 { Style::Line } else { Style::Band },
            BLUE,
            rising.iter().map(|flows| sample::quantile(flows, p)),
        )
    });
    for (published, (label, p)) in
        published.iter().flat_map(|published| [edges[0], edges[4], edges[1]].map(|edge| (published, edge)))
    {
        let at = |time: &Time| {
            sample::quantile(&sample::sorted(published.members.iter().map(|member| member.at(*time))), p)
        };
        chart = chart.line(&format!("{label}, published"), Style::Dashed, 3, times.iter().map(at));
    }
    Ok((chart.line("Simulated", Style::Dashed, SIMULATED, times.iter().map(|time| simulated.at(*time))))
        .line("Observed", Style::Marked, OBSERVED, times.iter().map(|time| observed.at(*time))))
}
