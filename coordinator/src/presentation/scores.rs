//! Held-out scores as tables.

use super::outcomes::task_counts;
use super::output::{Output, lines};
use super::table::Table;
use super::wording::counted;
use enspost_science::verify::{ReliabilityBin, Skill, ThresholdScore};
use enspost_workflow::{LocationScores, VerifyOutcome, VerifyRequest, format_number};

/// Also logs what became of the tasks, if the request had any.
pub fn output(
    outcome: &VerifyOutcome,
    request: &VerifyRequest,
    with_subsets: bool,
) -> anyhow::Result<Output> {
    if request.hindcasts.is_none() && request.write_to.is_none() {
        tracing::info!("{}", task_counts(outcome.tasks));
    }
    let tables = outcome.locations.iter().map(|scored| text(scored, with_subsets) + &threshold_text(scored));
    Output::new(tables.collect(), &outcome.locations, lines(&outcome.problems))
}

fn text(LocationScores { location, basis, scores, .. }: &LocationScores, with_subsets: bool) -> String {
    let skill = |skill: Option<Skill>| match skill {
        Some(Skill { value, interval: Some([low, high]) }) => format!("{value:.2} [{low:.2}, {high:.2}]"),
        other => other.map_or("-".into(), |skill| format!("{:.2}", skill.value)),
    };
    let headings = [
        "lead",
        "model",
        "CRPS",
        "skill: raw",
        "climatology",
        "persistence",
        "bias",
        "RMSE",
        "50 %",
        "90 %",
        "Brier",
        "PIT",
        "forecasts",
    ];
    let mut table = Table::new(&headings);
    let subsets = scores
        .subsets
        .iter()
        .filter(|_| with_subsets)
        .map(|row| (format!("day {}, {}", row.lead_days, row.subset), row));
    let flows = scores.scores.iter().map(|row| (format!("day {}", row.lead_days), row));
    for (lead, row) in flows
        .chain(scores.volumes.iter().map(|row| (format!("{}-day volume", row.lead_days), row)))
        .chain(subsets)
    {
        let skills = [row.skill_raw, row.skill_climatology, row.skill_persistence].map(skill);
        let shares = [row.coverage_50, row.coverage_90].map(|share| format!("{share:.2}"));
        let last = [format!("{:.4}", row.brier), bars(&row.pit), row.forecasts.to_string()];
        table.row(
            [
                &[lead, row.model.clone(), format_number(row.crps)][..],
                &skills,
                &[row.bias, row.rmse].map(format_number),
                &shares,
                &last,
            ]
            .concat(),
        );
    }
    format!(
        "{location}: held-out scores on {basis} in {}, from {}; skills have 90 % intervals\n{table}\n",
        scores.units,
        counted(scores.folds.len(), "fit")
    )
}

/// A table for each flood flow.
fn threshold_text(LocationScores { location, scores, thresholds, .. }: &LocationScores) -> String {
    let skill = |skill: Option<f64>| skill.map_or("-".into(), |skill| format!("{skill:.2}"));
    let headings = [
        "lead",
        "model",
        "events",
        "Brier",
        "skill: raw",
        "climatology",
        "twCRPS",
        "skill: raw",
        "reliability",
    ];
    let of_threshold = |rows: &[ThresholdScore]| {
        let mut table = Table::new(&headings);
        for row in rows {
            table.row([
                format!("day {}", row.lead_days),
                row.model.clone(),
                format!("{} of {}", row.events, row.forecasts),
                format!("{:.4}", row.brier),
                skill(row.brier_skill_raw),
                skill(row.brier_skill_climatology),
                format_number(row.tw_crps),
                skill(row.tw_crps_skill_raw),
                reliability_diagram(&row.reliability),
            ]);
        }
        format!(
            "{location}: flows above {} {}. twCRPS is the threshold-weighted CRPS. The reliability diagram has how \
             often\nthe flow came for each tenth of forecast probability, and should rise evenly\n{table}\n",
            rows[0].threshold, scores.units
        )
    };
    thresholds.chunk_by(|a, b| a.threshold == b.threshold).map(of_threshold).collect()
}

const HEIGHTS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// In ten characters, with a dot for a probability that was never forecast.
fn reliability_diagram(bins: &[ReliabilityBin]) -> String {
    let mut marks = ['·'; 10];
    for bin in bins {
        let tenth = (bin.probability * 10.0 + 1e-9) as usize;
        marks[tenth.min(9)] = HEIGHTS[((bin.observed_frequency * 8.0) as usize).min(7)];
    }
    marks.iter().collect()
}

/// A histogram in ten characters; a flat one stands at half height.
fn bars(shares: &[f64; 10]) -> String {
    shares.iter().map(|share| HEIGHTS[((share * 35.0) as usize).min(7)]).collect()
}
