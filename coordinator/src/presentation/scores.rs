//! Held-out scores as tables.

use super::outcomes::task_counts;
use super::output::{Output, lines};
use super::product_scores;
use super::score_cells::{bars, reliability_diagram, skill_text};
use super::table::Table;
use super::wording::counted;
use enspost_science::stats::sample;
use enspost_science::verify::{Conclusion, Skill, ThresholdScore};
use enspost_workflow::{LocationScores, VerifyOutcome, VerifyRequest, format_number};

/// Up to this many locations get their tables unasked.
const FEW: usize = 3;

/// How much to print before the conclusions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Usual,
    Tables,
    Subsets,
}

/// Also logs what became of the tasks, if the request had any.
pub fn output(outcome: &VerifyOutcome, request: &VerifyRequest, detail: Detail) -> anyhow::Result<Output> {
    if request.hindcasts.is_none() && request.write_to.is_none() {
        tracing::info!("{}", task_counts(outcome.tasks));
    }
    let has_tables = detail != Detail::Usual
        || outcome.locations.len() <= FEW
        || !request.thresholds.is_empty()
        || !request.products.is_empty();
    let tables = outcome.locations.iter().filter(|_| has_tables).map(|scored| {
        text(scored, detail == Detail::Subsets) + &threshold_text(scored) + &product_scores::tables(scored)
    });
    let hint = if has_tables { "" } else { "--tables prints every score.\n" };
    Output::new(
        tables.collect::<String>()
            + hint
            + &product_scores::conclusions(&outcome.locations)
            + &conclusions(&outcome.locations)
            + &product_scores::harms(&outcome.locations),
        &outcome.locations,
        lines(&outcome.problems),
    )
}

/// A line for each location, the least skilful first, and the median of those that rest on the same thing.
fn conclusions(all: &[LocationScores]) -> String {
    let value = |skill: Option<Skill>| skill.map_or(f64::NAN, |skill| skill.value);
    let mut rows: Vec<_> =
        all.iter().filter_map(|scored| Some((&scored.location, scored.conclusion.as_ref()?))).collect();
    rows.sort_by(|(_, a), (_, b)| value(a.against_reference).total_cmp(&value(b.against_reference)));
    let mut table =
        Table::new(&["location", "model", "against raw", "against persistence or climatology", "rests on"]);
    for (location, one) in &rows {
        table.row([
            location.to_string(),
            one.model.clone(),
            skill_text(one.against_raw),
            skill_text(one.against_reference),
            one.basis().into(),
        ]);
    }
    for is_real in [true, false] {
        let alike: Vec<&Conclusion> =
            rows.iter().map(|(_, one)| *one).filter(|one| one.on_real_forecasts == is_real).collect();
        let median = |part: fn(&Conclusion) -> Option<Skill>| {
            format!("{:.2}", sample::quantile(&sample::sorted(alike.iter().map(|one| value(part(one)))), 0.5))
        };
        if let Some(first) = alike.first() {
            table.row([
                format!("median of {}", alike.len()),
                "-".into(),
                median(|one| one.against_raw),
                median(|one| one.against_reference),
                first.basis().into(),
            ]);
        }
    }
    match rows.is_empty() {
        true => String::new(),
        false => format!(
            "Held-out skill over days 1 to 7, with 90 % intervals. 0.25 means a CRPS that is 25 % lower.\n{table}"
        ),
    }
}

fn text(LocationScores { location, basis, scores, .. }: &LocationScores, with_subsets: bool) -> String {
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
        let skills = [row.skill_raw, row.skill_climatology, row.skill_persistence].map(skill_text);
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
