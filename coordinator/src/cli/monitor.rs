//! `monitor`.

use crate::presentation::output::{Output, lines};
use crate::presentation::{table::Table, wording::counted};
use enspost_science::UtcOffset;
use enspost_science::verify::decay::FEWEST_YEARS;
use enspost_workflow::{Monitored, Workflow};

pub async fn run(workflow: &Workflow, locations: &[String]) -> anyhow::Result<Output> {
    let outcome = workflow.monitor(locations).await?;
    let mut table = Table::new(&[
        "location",
        "version",
        "fitted until",
        "scored on",
        "skill (expected)",
        "90 % cover (expected)",
        "bias",
        "result",
    ]);
    let mut rows: Vec<&Monitored> = outcome.locations.iter().collect();
    rows.sort_by_key(|row| row.alarms.is_empty());
    for row in &rows {
        let scores = row.performance.as_ref().map_or(["-"; 4].map(String::from), |found| {
            let beside = |[now, expected]: [f64; 2]| format!("{now:.2} ({expected:.2})");
            let basis = if row.on_real_forecasts { "real forecasts" } else { "the simulation" };
            [basis.into(), beside(found.skill), beside(found.coverage_90), format!("{:.2}", found.bias)]
        });
        let known = [
            row.location.to_string(),
            row.version.to_string(),
            row.fitted_until.clock(UtcOffset(0)).date().to_string(),
        ];
        table.row(known.into_iter().chain(scores).chain([result(row)]));
    }
    let count = |wanted: &str| rows.iter().filter(|row| result(row) == wanted).count();
    let (sound, alarmed) = (count("in order"), rows.iter().filter(|row| !row.alarms.is_empty()).count());
    let text = format!(
        "{table}{}: {alarmed} with an alarm, {sound} in order, {} not judged",
        counted(rows.len(), "published version"),
        rows.len() - sound - alarmed
    );
    let held_back = rows
        .iter()
        .flat_map(|row| row.alarms.iter().map(|alarm| format!("{}: {alarm}", row.location)))
        .collect();
    Ok(Output { held_back, ..Output::new(text, &outcome.locations, lines(&outcome.problems))? })
}

fn result(row: &Monitored) -> String {
    match &row.performance {
        _ if !row.alarms.is_empty() => counted(row.alarms.len(), "alarm"),
        None => "too few new days".into(),
        Some(found) if found.years_compared < FEWEST_YEARS => "too few earlier years".into(),
        Some(_) => "in order".into(),
    }
}
