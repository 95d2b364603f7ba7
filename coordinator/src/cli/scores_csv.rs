//! Scores as CSV.

use super::csv_text::without_formulas;
use enspost_science::verify::Row;
use enspost_workflow::LocationScores;

pub fn csv(all: &[LocationScores]) -> anyhow::Result<Vec<u8>> {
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

    let line = |scored: &LocationScores, target: &str, row: &Row| {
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
    without_formulas([headings].into_iter().chain(lines))
}
