//! Scores as a table and as CSV.

use super::Scored;
use crate::table::{Table, counted, number};
use enspost_science::verify::{Row, Skill};

pub fn text(scored: &Scored, with_subsets: bool) -> String {
    let Scored { location, scores } = scored;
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
                &[lead, row.model.clone(), number(row.crps)][..],
                &skills,
                &[row.bias, row.rmse].map(number),
                &shares,
                &last,
            ]
            .concat(),
        );
    }
    format!(
        "{location}: held-out scores in {}, from {}; skills have 90 % intervals\n{table}\n",
        scores.units,
        counted(scores.folds.len(), "fit")
    )
}

/// A histogram in ten characters; a flat one stands at half height.
fn bars(shares: &[f64; 10]) -> String {
    shares
        .iter()
        .map(|share| ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][((share * 35.0) as usize).min(7)])
        .collect()
}

pub fn csv(all: &[Scored]) -> anyhow::Result<Vec<u8>> {
    let mut headings: Vec<String> =
        ["location", "units", "target", "lead_days", "subset", "model", "forecasts", "crps"]
            .map(String::from)
            .into();
    headings.extend(
        ["raw", "climatology", "persistence"]
            .iter()
            .flat_map(|name| ["", "_low", "_high"].map(|end| format!("skill_{name}{end}"))),
    );
    headings.extend(["bias", "rmse", "coverage_50", "coverage_90", "brier"].map(String::from));
    headings.extend((1..=10).map(|tenth| format!("pit_{tenth}")));

    let line = |scored: &Scored, target: &str, row: &Row| {
        let skills =
            [row.skill_raw, row.skill_climatology, row.skill_persistence].into_iter().flat_map(|skill| {
                let interval = skill.and_then(|skill| skill.interval);
                [skill.map(|skill| skill.value), interval.map(|ends| ends[0]), interval.map(|ends| ends[1])]
            });
        let rest = [row.bias, row.rmse, row.coverage_50, row.coverage_90, row.brier]
            .into_iter()
            .chain(row.pit)
            .map(Some);
        let numbers = [Some(row.crps)]
            .into_iter()
            .chain(skills)
            .chain(rest)
            .map(|value| value.map(|value| value.to_string()).unwrap_or_default());
        let about: [&dyn ToString; 7] = [
            &scored.location,
            &scored.scores.units,
            &target,
            &row.lead_days,
            &row.subset,
            &row.model,
            &row.forecasts,
        ];
        about.iter().map(|cell| cell.to_string()).chain(numbers).collect()
    };
    let lines = all.iter().flat_map(|scored| {
        let flows = scored.scores.scores.iter().chain(&scored.scores.subsets).map(|row| ("flow", row));
        flows
            .chain(scored.scores.volumes.iter().map(|row| ("volume", row)))
            .map(move |(target, row)| line(scored, target, row))
    });
    crate::spreadsheet::csv([headings].into_iter().chain(lines))
}
