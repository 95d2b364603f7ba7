//! `show`: a location's parameters (manual 4.6.1.2 and 2.1.3).

use crate::presentation::parameters::{Slot, UPSTREAM_CAPTION, season_table, upstream_table};
use crate::presentation::{output::Output, table::Table, wording::minute};
use anyhow::Context as _;
use enspost_formats::archive::ArchiveManifest;
use enspost_science::models::erm::Erm;
use enspost_science::models::ers::SeasonParameters;
use enspost_science::models::{History, best::Best};
use enspost_science::{Month, series::summary::RecordSummary, stats::transform::Transform};
use enspost_store::state::LocationState;
use enspost_workflow::{FitRemarks, Workflow, format_number, options};
use serde_json::{Value, json};
use std::collections::BTreeSet;

pub async fn run(workflow: &Workflow, id: &str, slot: Slot) -> anyhow::Result<Output> {
    let (store, record) = workflow.location(id).await?;
    let name = format!("{slot:?}").to_lowercase();
    let remedy = match (slot, &record.state) {
        (Slot::Candidate, LocationState { failure: Some(failure), .. }) => failure.reason(),
        (Slot::Candidate, LocationState { accepted: Some(_), .. }) => {
            "run `enspost estimate`, or add --accepted".into()
        }
        (Slot::Accepted, _) => "run `enspost accept`".into(),
        _ => "run `enspost estimate`".into(),
    };
    let set =
        slot.of(&record.state).with_context(|| format!("{id}: there are no {name} parameters: {remedy}"))?;
    let archive = store.parameter_archive(set.archive).await?;
    let (models, summary) = (archive.all_models()?, archive.record_summary()?);
    let seasons = models.ers().map_or(&[][..], |ers| ers.seasons());
    let heading = format!("{id}, {name} parameters {}", set.archive.short());
    let mut json = as_json(archive.manifest(), seasons, &summary);
    let mut text =
        as_text(&heading, &options::describe_with_answers(set), archive.manifest(), seasons, &summary);
    json["archive"] = json!(set.archive);
    json["answers"] = json!(set.answers());
    let remarks = FitRemarks::of(&archive, &models)?;
    if let Some(selection) = &remarks.season_selection {
        text += &format!("\n{selection}\n");
        json["choice"] = json!(archive.season_selection()?);
    }
    if let Some(erm) = Erm::among(&models) {
        let (table, leads) = erm_leads(erm, models.step.per_day());
        json["erm"] = json!({ "leads": leads, "fallbacks": erm.describe_fallbacks() });
        text += &format!(
            "\nERM, with the cross-validated CRPS that chose each lead's source (not held-out skill)\n{table}"
        );
    }
    json["best"] = json!({ "summary": models.describe_best(), "past_forecasts": models.best().forecasts, "ranges": models.best().ranges });
    if !models.best().ranges.is_empty() {
        let table = best_ranges(models.best());
        text += &format!(
            "\nBEST, with the cross-validated CRPS over the raw forecast's that chose each range's model (not held-out skill)\n{table}"
        );
    }
    let gains = models.upstream_gains();
    if !gains.is_empty() {
        text += &format!("\n{UPSTREAM_CAPTION}\n{}", upstream_table(&gains));
    }
    json["upstream"] = json!(gains);
    json["models"] = json!(models.names());
    json["remarks"] = json!(remarks.models);
    remarks.models.iter().for_each(|remark| text += &format!("\n{remark}"));
    Output::new(text, json, Vec::new())
}

fn best_ranges(best: &Best) -> Table {
    let candidates: Vec<&str> = best
        .ranges
        .iter()
        .flat_map(|range| range.crps_over_raw.keys())
        .map(String::as_str)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect();
    let mut table = Table::new(&[&["days"], candidates.as_slice(), &["uses"]].concat());
    for range in &best.ranges {
        let ratios = candidates
            .iter()
            .map(|model| range.crps_over_raw.get(*model).map_or("-".into(), |ratio| format!("{ratio:.2}")));
        let chosen = range.ranking.first().map_or("the raw forecast".into(), ToString::to_string);
        table.row(
            [format!("{} to {}", range.days[0], range.days[1])].into_iter().chain(ratios).chain([chosen]),
        );
    }
    table
}

fn erm_leads(erm: &Erm, per_day: usize) -> (Table, Vec<Value>) {
    let (mut table, mut leads) =
        (Table::new(&["history", "day", "ERM", "ERS", "corrected raw", "uses"]), Vec::new());
    for (history, name) in [(History::Full, "full"), (History::Short, "short")] {
        for anchor in erm.anchors(history) {
            let (day, [regression, ers, seasonal]) = (anchor.lead as f64 / per_day as f64, anchor.crps);
            table.row([
                name.into(),
                day.to_string(),
                format_number(regression),
                format_number(ers),
                format_number(seasonal),
                anchor.source.to_string(),
            ]);
            let crps = json!({ "regression": regression, "ers": ers, "seasonal": seasonal });
            leads.push(json!({ "history": name, "lead_days": day, "source": anchor.source, "crps": crps }));
        }
    }
    (table, leads)
}

fn as_json(manifest: &ArchiveManifest, seasons: &[SeasonParameters], summary: &RecordSummary) -> Value {
    let cdf = |transform: &Transform| {
        let (flow, probability): (Vec<f64>, Vec<f64>) = transform.cdf().unzip();
        json!({ "flow": flow, "probability": probability })
    };
    let season = |season: &SeasonParameters| {
        json!({
            "months": season.months, "pairs": season.pairs, "threshold_flow": season.threshold_flow, "crps": season.crps,
            "low": season.low, "high": season.high,
            "cdf": { "observed": cdf(&season.observed), "simulated": cdf(&season.simulated) },
        })
    };
    let month = |month: Month| {
        let [observed, simulated] = [&summary.observed, &summary.simulated]
            .map(|climate| json!({ "mean": climate.monthly_means[month.index()], "cv": climate.monthly_cvs[month.index()] }));
        json!({ "month": month.number(), "observed": observed, "simulated": simulated })
    };
    json!({
        "location": manifest.location,
        "parameter": manifest.inputs.parameter(),
        "observed_parameter": manifest.inputs.observed.parameter,
        "units": manifest.units,
        "step_hours": manifest.time_step.seconds() / 3600,
        "quantity": manifest.quantity,
        "first": summary.first,
        "last": summary.last,
        "options": options::as_flags(&manifest.inputs),
        "warnings": summary.warnings,
        "seasons": seasons.iter().map(season).collect::<Vec<_>>(),
        "monthly": Month::all().map(month).collect::<Vec<_>>(),
    })
}

fn as_text(
    heading: &str,
    options: &str,
    manifest: &ArchiveManifest,
    seasons: &[SeasonParameters],
    summary: &RecordSummary,
) -> String {
    let seasons = if seasons.is_empty() { String::new() } else { format!("{}\n", season_table(seasons)) };
    let other = if manifest.inputs.simulated.is_some() { "simulated" } else { "forecast" };
    let mut months = Table::new(&[
        "month",
        "observed mean",
        "observed CV",
        &format!("{other} mean"),
        &format!("{other} CV"),
    ]);
    for month in Month::all() {
        let values = [&summary.observed, &summary.simulated]
            .map(|climate| [climate.monthly_means[month.index()], climate.monthly_cvs[month.index()]]);
        months.row([month.to_string()].into_iter().chain(values.into_iter().flatten().map(format_number)));
    }
    let inputs = &manifest.inputs;
    let against = match inputs.simulated {
        Some(_) => inputs.parameter().to_owned(),
        None => format!("past forecasts of {}", inputs.parameter()),
    };
    let warnings: String = summary.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
    format!(
        "{heading}\n{} against {}: {} {} flows in {}, {} to {}\noptions: {options}\n{warnings}\n{seasons}{months}",
        inputs.observed.parameter,
        against,
        manifest.time_step,
        manifest.quantity,
        manifest.units,
        minute(summary.first),
        minute(summary.last),
    )
}
