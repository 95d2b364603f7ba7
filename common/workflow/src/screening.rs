//! The checks of a location's series, between their import and any use of them.

use crate::fleet::Fleet;
use enspost_formats::archive::CalibrationInputs;
use enspost_science::Series;
use enspost_science::series::quality::{self, Answers, Finding};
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
    let check = move || {
        findings.retain(|fill| {
            let series = if fill.kind.ends_with("observed") { Some(&observed) } else { simulated.as_ref() };
            series.is_some_and(|series| quality::is_still_missing(fill, series))
        });
        findings.extend(quality::screen(&mut observed, simulated.as_mut(), period, &given));
        findings.sort_by_key(|finding| finding.first);
        Ok(([Some(observed), simulated], findings))
    };
    let (cleaned, findings) = fleet.cores.run(check).await?;

    let (screening, mut inputs) = (Screening::of(&imported, answers.clone(), findings), imported);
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
    Ok(Screened { inputs, screening })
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
