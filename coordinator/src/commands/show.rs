//! `show`: a location's parameters (manual 4.6.1.2 and 2.1.3).

use crate::context::Context;
use crate::describe::{self, HISTORIES};
use crate::output::Output;
use crate::settings::Settings;
use crate::table::{Table, minute, number};
use anyhow::Context as _;
use enspost_formats::archive::Archive;
use enspost_science::erm::Erm;
use enspost_science::error_model::{Parameters, SeasonParameters};
use enspost_science::{Month, survey::Survey, transform::Transform};
use enspost_store::state::{ParameterSet, State};
use serde_json::{Value, json};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Which {
    Candidate,
    Accepted,
    Backup,
}

impl Which {
    pub fn from_flags(accepted: bool, backup: bool) -> Self {
        if accepted {
            Self::Accepted
        } else if backup {
            Self::Backup
        } else {
            Self::Candidate
        }
    }

    pub fn of(self, state: &State) -> Option<&ParameterSet> {
        match self {
            Self::Candidate => state.candidate.as_ref(),
            Self::Accepted => state.accepted.as_ref().map(|accepted| &accepted.set),
            Self::Backup => state.backup.as_ref(),
        }
    }
}

pub async fn run(context: &Context, id: &str, which: Which) -> anyhow::Result<Output> {
    let (store, record) = context.location(id).await?;
    let name = format!("{which:?}").to_lowercase();
    let remedy = match (which, &record.state) {
        (Which::Candidate, State { failure: Some(failure), .. }) => failure.reason(),
        (Which::Candidate, State { accepted: Some(_), .. }) => {
            "run `enspost estimate`, or add --accepted".into()
        }
        (Which::Accepted, _) => "run `enspost accept`".into(),
        _ => "run `enspost estimate`".into(),
    };
    let set =
        which.of(&record.state).with_context(|| format!("{id}: there are no {name} parameters: {remedy}"))?;
    let archive = store.archive(set.archive).await?;
    let (parameters, survey) = (archive.parameters()?, archive.survey()?);
    let heading = format!("{id}, {name} parameters {}", set.archive.short());
    let mut json = as_json(&archive, &parameters, &survey);
    let mut text = as_text(&heading, &archive, &parameters, &survey);
    json["archive"] = json!(set.archive);
    if let Some(choice) = archive.choice()? {
        text += &format!("\n{}\n", describe::choice(&choice));
        json["choice"] = json!(choice);
    }
    if let Some(erm) = parameters.erm() {
        let table;
        (table, json["erm"]) = describe_erm(erm, parameters.step.per_day());
        text += &format!(
            "\nERM, with the cross-validated CRPS that chose each lead's source (not held-out skill)\n{table}"
        );
    }
    Output::new(text, json, Vec::new())
}

fn describe_erm(erm: &Erm, per_day: usize) -> (Table, Value) {
    let (mut table, mut leads) =
        (Table::new(&["history", "day", "ERM", "ERS", "corrected raw", "uses"]), Vec::new());
    for (history, name) in HISTORIES {
        for anchor in erm.anchors(history) {
            let (day, [regression, ers, seasonal]) = (anchor.lead as f64 / per_day as f64, anchor.crps);
            table.row([
                name.into(),
                day.to_string(),
                number(regression),
                number(ers),
                number(seasonal),
                anchor.source.to_string(),
            ]);
            let crps = json!({ "regression": regression, "ers": ers, "seasonal": seasonal });
            leads.push(json!({ "history": name, "lead_days": day, "source": anchor.source, "crps": crps }));
        }
    }
    (table, json!({ "leads": leads, "fallbacks": describe::fallbacks(erm).collect::<Vec<_>>() }))
}

fn as_json(archive: &Archive, parameters: &Parameters, survey: &Survey) -> Value {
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
        let [observed, simulated] = [&survey.observed, &survey.simulated]
            .map(|climate| json!({ "mean": climate.monthly_means[month.index()], "cv": climate.monthly_cvs[month.index()] }));
        json!({ "month": month.number(), "observed": observed, "simulated": simulated })
    };
    let manifest = &archive.manifest;
    json!({
        "location": manifest.location,
        "parameter": manifest.recipe.simulated.parameter,
        "observed_parameter": manifest.recipe.observed.parameter,
        "units": manifest.units,
        "step_hours": manifest.time_step.seconds() / 3600,
        "quantity": manifest.quantity,
        "first": survey.first,
        "last": survey.last,
        "options": Settings::as_flags(&manifest.recipe),
        "warnings": survey.warnings,
        "seasons": parameters.seasons().iter().map(season).collect::<Vec<_>>(),
        "monthly": Month::all().map(month).collect::<Vec<_>>(),
    })
}

fn as_text(heading: &str, archive: &Archive, parameters: &Parameters, survey: &Survey) -> String {
    let seasons = describe::season_table(parameters);
    let mut months = Table::new(&["month", "observed mean", "observed CV", "simulated mean", "simulated CV"]);
    for month in Month::all() {
        let values = [&survey.observed, &survey.simulated]
            .map(|climate| [climate.monthly_means[month.index()], climate.monthly_cvs[month.index()]]);
        months.row([month.to_string()].into_iter().chain(values.into_iter().flatten().map(number)));
    }
    let (manifest, recipe) = (&archive.manifest, &archive.manifest.recipe);
    let warnings: String = survey.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
    format!(
        "{heading}\n{} against {}: {} {} flows in {}, {} to {}\noptions: {}\n{warnings}\n{seasons}\n{months}",
        recipe.observed.parameter,
        recipe.simulated.parameter,
        manifest.time_step,
        manifest.quantity,
        manifest.units,
        minute(survey.first),
        minute(survey.last),
        Settings::describe(&recipe.options),
    )
}
