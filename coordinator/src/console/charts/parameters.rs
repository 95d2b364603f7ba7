//! Parameters by month and CDFs by season (manual 2.1.3 and 4.6.3), the candidate beside the accepted version.

use super::{Axis, BLUE, Chart, ChartSources, OBSERVED, SIMULATED, Style};
use enspost_science::models::ers::Coefficients;
use enspost_science::{Month, stats::normal};

type Coefficient = (&'static str, &'static str, fn(&Coefficients) -> f64);

const COEFFICIENTS: [Coefficient; 4] = [
    ("b", "The weight of the simulation against the step before.", |class| class.b),
    ("e1", "The mean of the residuals, in normal space.", |class| class.e1),
    ("e2", "The variance of the residuals, in normal space.", |class| class.e2),
    ("rho", "The correlation of successive residuals.", |class| class.rho),
];

pub fn by_month_and_season(sources: &ChartSources) -> anyhow::Result<Vec<Chart>> {
    let (first, _) = sources.fitted()?;
    let by_month = |name: &str, caption: [&str; 2], label: &str| {
        Chart::new(name, caption, (Axis::Month, "Month"), label, (1..=12).map(f64::from))
    };
    // The accepted version stands beside a candidate as dashed lines.
    let with_ers =
        || sources.versions.iter().filter_map(|version| Some((version.models.ers()?, &version.models.units)));
    let first_ers = first.ers()?;
    let versions = || with_ers().zip([("", Style::Marked), (", accepted", Style::Dashed)]);
    let mut charts = Vec::new();
    for (name, note, value) in COEFFICIENTS {
        charts.push(versions().fold(
            by_month(name, [&format!("{name} by month"), note], &format!("{name} (no unit)")),
            |chart, ((ers, _), (suffix, style))| {
                let seasons = || Month::all().map(|month| ers.season(month));
                (chart.line(
                    &format!("Low flow{suffix}"),
                    style,
                    BLUE,
                    seasons().map(|season| value(&season.low)),
                ))
                .line(
                    &format!("High flow{suffix}"),
                    style,
                    4,
                    seasons().map(|season| value(&season.high)),
                )
            },
        ));
    }

    let flow = format!("Flow ({})", first.models.units);
    let mut means = by_month("monthly-mean", ["Mean by month", "Of the steps that have both flows."], &flow);
    let mut cvs = by_month(
        "monthly-cv",
        ["Coefficient of variation by month", "The standard deviation over the mean."],
        "CV (no unit)",
    );
    for (name, colour, climate) in
        [("Observed", OBSERVED, &first.summary.observed), ("Simulated", SIMULATED, &first.summary.simulated)]
    {
        means = means.line(
            name,
            Style::Marked,
            colour,
            climate.monthly_means.map(|mean| mean.unwrap_or(f64::NAN)),
        );
        cvs = cvs.line(name, Style::Marked, colour, climate.monthly_cvs.map(|cv| cv.unwrap_or(f64::NAN)));
    }
    charts.extend([means, cvs]);

    let scores = || (-60..=60).map(|twentieths| f64::from(twentieths) / 20.0);
    for season in first_ers.seasons().iter().map(|season| &season.months) {
        let caption =
            [&format!("CDFs of season {season}"), "On a logarithmic scale, so zero flows are left out."];
        let chart = Chart::new(
            &format!("cdf-{season}"),
            caption,
            (Axis::Number, "Probability of a lower flow"),
            &flow,
            scores().map(normal::cdf),
        );
        let mut chart = versions().fold(chart, |chart, ((ers, units), (suffix, _))| {
            let (tables, style) =
                (ers.season(season.months()[0]), if suffix.is_empty() { Style::Line } else { Style::Dashed });
            let factor = units.factor_to(&first.models.units).unwrap_or(f64::NAN);
            let suffix = if tables.months == *season {
                suffix.to_owned()
            } else {
                format!("{suffix} season {}", tables.months)
            };
            (chart.line(
                &format!("Observed{suffix}"),
                style,
                OBSERVED,
                scores().map(|z| factor * tables.observed.flow(z)),
            ))
            .line(
                &format!("Simulated{suffix}"),
                style,
                SIMULATED,
                scores().map(|z| factor * tables.simulated.flow(z)),
            )
        });
        chart.logarithmic = chart.lines.iter().any(|line| line.values.iter().any(|flow| *flow > 0.0));
        charts.push(chart);
    }
    Ok(charts)
}
