//! The checks of a location's series, between their import and any use of them.

use crate::fleet::Fleet;
use enspost_formats::Digest;
use enspost_formats::archive::{CalibrationInputs, Input};
use enspost_formats::internal::UpstreamInput;
use enspost_queue::task::{FORECAST_CHECKS, ModelTask, ModelWork};
use enspost_science::internal::ForecastChecks;
use enspost_science::series::quality::{self, Answers, Finding};
use enspost_science::{ALGORITHM_VERSION, LocationId, Period, Role, Series, Time, TimeStep, UtcOffset};
use enspost_store::Store;
use enspost_store::state::{LocationState, Screening};
use futures::future::OptionFuture;

/// Inputs that name the series without what was left out, and the record of the checks.
pub(crate) struct Screened {
    pub inputs: CalibrationInputs,
    pub screening: Option<Screening>,
}

/// The observations of `inputs`, and their simulation if they have one.
pub(crate) async fn series_of(
    store: &Store,
    inputs: &CalibrationInputs,
) -> anyhow::Result<(Series, Option<Series>)> {
    let simulated = OptionFuture::from(inputs.simulated.as_ref().map(|input| store.series(input.digest)));
    let (observed, simulated) = futures::join!(store.series(inputs.observed.digest), simulated);
    Ok((observed?, simulated.transpose()?))
}

/// Checks the `imported` series, and stores them without what cannot be flow or is to be left out.
pub(crate) async fn screen(
    fleet: &Fleet,
    state: &LocationState,
    imported: CalibrationInputs,
    answers: &Answers,
) -> anyhow::Result<Screened> {
    let _reader = fleet.readers.acquire().await?;
    let (mut observed, mut simulated) = series_of(&fleet.store, &imported).await?;
    let valid_before = [Some(&observed), simulated.as_ref()].map(|series| series.map(Series::valid));
    let (period, given, mut findings) =
        (imported.options.pairing.period, answers.clone(), state.fill_values.clone());
    let zone = observed.zone;
    let check = move || {
        findings.retain(|fill| {
            let series = if fill.kind.ends_with("observed") { Some(&observed) } else { simulated.as_ref() };
            series.is_some_and(|series| quality::is_still_missing(fill, series))
        });
        findings.extend(quality::screen(&mut observed, simulated.as_mut(), period, &given));
        Ok(([Some(observed), simulated], findings))
    };
    let (cleaned, mut findings) = fleet.cores.run(check).await?;
    let mut upstream = Vec::new();
    for gauge in &imported.upstream {
        let (series, of_gauge) = screen_gauge(fleet, gauge, period).await?;
        findings.extend(of_gauge);
        let observed = Input { digest: fleet.store.put_series(series).await?, ..gauge.observed.clone() };
        upstream.push(UpstreamInput {
            location: gauge.location.clone(),
            observed,
            answers: Answers::default(),
        });
    }
    findings.sort_by_key(|finding| finding.first);

    let (mut screening, mut inputs) = (Screening::of(&imported, answers.clone(), findings), imported);
    inputs.upstream = upstream;
    let names = std::iter::once(&mut inputs.observed).chain(&mut inputs.simulated);
    for ((input, series), before) in names.zip(cleaned.into_iter().flatten()).zip(valid_before) {
        anyhow::ensure!(
            series.valid() > 0,
            "every value of {} is left out: check leave-out and missing-values",
            input.parameter
        );
        if Some(series.valid()) != before {
            input.digest = fleet.store.put_series(series).await?;
        }
    }
    if let Some((input, screening)) = inputs.past_forecasts.clone().zip(screening.as_mut()) {
        let kept = without_left_out_forecasts(&fleet.store, input.digest, answers, zone).await?;
        anyhow::ensure!(
            kept.is_some() || inputs.simulated.is_some(),
            "every past forecast is left out, and there is no simulation: check leave-out"
        );
        screening.past_forecasts = (kept != Some(input.digest)).then(|| input.clone());
        inputs.past_forecasts = kept.map(|digest| Input { digest, ..input });
    }
    Ok(Screened { inputs, screening })
}

/// The observations of a gauge upstream without what is left out, and the findings in them that it has not accepted.
/// Its simulation, if it has one, is a witness as it is in that gauge's own checks.
pub(crate) async fn screen_gauge(
    fleet: &Fleet,
    gauge: &UpstreamInput,
    period: Period,
) -> anyhow::Result<(Series, Vec<Finding>)> {
    let mut observed = fleet.store.series(gauge.observed.digest).await?;
    let state =
        fleet.store.last_record(&gauge.location).await?.map(|record| record.state).unwrap_or_default();
    let witness =
        state.series.iter().filter(|series| series.role == Role::Simulated).max_by_key(|series| series.step);
    let mut simulated =
        OptionFuture::from(witness.map(|series| fleet.store.series(series.digest))).await.transpose()?;
    let UpstreamInput { location, answers, .. } = gauge.clone();
    let check = move || {
        let mut findings = quality::screen(&mut observed, simulated.as_mut(), period, &answers);
        findings
            .retain(|finding| finding.kind.ends_with("-observed") && answers.reason_for(finding).is_none());
        Ok((
            observed,
            findings
                .into_iter()
                .map(|finding| enspost_science::internal::found_upstream(finding, &location))
                .collect(),
        ))
    };
    fleet.cores.run(check).await
}

/// Stores an index without the forecasts that `answers` leave out; `None` if that is all of them. Only the months
/// that lose some are read.
async fn without_left_out_forecasts(
    store: &Store,
    imported: Digest,
    answers: &Answers,
    zone: UtcOffset,
) -> anyhow::Result<Option<Digest>> {
    if answers.leave_out.is_empty() {
        return Ok(Some(imported));
    }
    let mut index = store.forecast_index(imported).await?;
    let is_left_out = |t0| answers.leaves_out_forecasts([t0; 2], zone);
    for (name, month) in std::mem::take(&mut index.months) {
        let [first, last] = month.issued;
        let days = (first.0..last.0).step_by(TimeStep::DAY.seconds() as usize).map(Time);
        if !days.chain([last]).any(is_left_out) {
            index.months.insert(name, month);
        } else if !answers.leaves_out_forecasts(month.issued, zone) {
            let mut forecasts = store.forecast_month(month).await?;
            forecasts.retain(|t0, _| !is_left_out(*t0));
            if !forecasts.is_empty() {
                index.months.insert(name, store.put_forecast_month(forecasts).await?);
            }
        }
    }
    if index.months.is_empty() {
        return Ok(None);
    }
    Ok(Some(store.put_forecast_index(&index).await?))
}

/// What the checks find in the past forecasts of `inputs`, and the task that holds it; `None` if there are none.
pub(crate) async fn check_forecasts(
    fleet: &Fleet,
    location: &LocationId,
    inputs: &CalibrationInputs,
    force: bool,
) -> anyhow::Result<Option<(ForecastChecks, Digest)>> {
    if inputs.past_forecasts.is_none() {
        return Ok(None);
    }
    let mut task = ModelTask::new(location, inputs, ModelWork::check_forecasts());
    task.algorithm = ALGORITHM_VERSION;
    Ok(Some((fleet.obtain(&task, force).await?.result.member(FORECAST_CHECKS)?, task.id())))
}

/// The inputs that an estimation would fit to. The checks are not repeated for those of the candidate.
pub(crate) async fn screened_inputs(
    fleet: &Fleet,
    state: &LocationState,
    imported: CalibrationInputs,
    answers: &Answers,
) -> anyhow::Result<CalibrationInputs> {
    match state.candidate.as_ref().filter(|set| set.is_made_from(&imported, answers)) {
        Some(set) => Ok(set.inputs.clone()),
        None => Ok(screen(fleet, state, imported, answers).await?.inputs),
    }
}

/// Those of `findings` that are not accepted.
pub(crate) fn unanswered<'a>(
    findings: &'a [Finding],
    answers: &'a Answers,
) -> impl Iterator<Item = &'a Finding> {
    findings.iter().filter(|finding| answers.reason_for(finding).is_none())
}
