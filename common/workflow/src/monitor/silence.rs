//! Noticing that data have stopped arriving.

use enspost_formats::archive::CalibrationInputs;
use enspost_science::{Time, TimeStep, UtcOffset};
use enspost_store::Store;
use enspost_store::state::{AcceptedVersion, Calibration, LocationRecord, LocationState};

/// A series that ends this long before the present has stopped.
pub const SILENCE: i64 = 30 * TimeStep::DAY.seconds();
/// The end of the series of `state` that have grown since `set` was fitted.
fn end_of_new_data(state: &LocationState, set: &Calibration) -> Option<Time> {
    let fitted = set.imported_inputs();
    let inputs = [Some(&fitted.observed), fitted.simulated.as_ref()];
    let has_grown = |parameter: &str, digest| {
        inputs.iter().flatten().any(|input| input.parameter == parameter)
            && inputs.iter().flatten().all(|input| input.digest != digest)
    };
    let series = state
        .series
        .iter()
        .filter(|series| has_grown(&series.parameter, series.digest))
        .map(|series| series.last);
    let forecasts = state
        .past_forecasts
        .iter()
        .filter(|set| fitted.past_forecasts.as_ref().is_none_or(|input| input.digest != set.digest));
    series.chain(forecasts.map(|set| set.last)).max()
}

/// How far more than half of the locations have got new data.
pub fn usual_end(published: &[(&LocationRecord, &AcceptedVersion)]) -> Option<Time> {
    let mut ends: Vec<_> =
        published.iter().map(|(record, version)| end_of_new_data(&record.state, &version.set)).collect();
    ends.sort_unstable();
    *ends.get(ends.len().saturating_sub(1) / 2)?
}

pub fn stopped_series(
    state: &LocationState,
    set: &Calibration,
    inputs: &CalibrationInputs,
    present: Option<Time>,
) -> Vec<String> {
    // A simulation may run ahead into a forecast, but no gauge can.
    let now = Time(jiff::Timestamp::now().as_second());
    let Some(present) = present.max(end_of_new_data(state, set)).map(|present| present.min(now)) else {
        return Vec::new();
    };
    let stopped = state
        .series
        .iter()
        .filter(|series| series.digest == inputs.observed.digest && present - series.last > SILENCE);
    let simulation = state.series.iter().filter(|series| {
        inputs.past_forecasts.is_none()
            && inputs.simulated.as_ref().is_some_and(|input| input.digest == series.digest)
            && present - series.last > SILENCE
    });
    let alarm = |series: &enspost_store::state::Imported| {
        format!(
            "the data have stopped: {} ends on {}; import what has come since, or retire the location",
            series.label(),
            series.last.clock(UtcOffset(0)).date()
        )
    };
    stopped.chain(simulation).map(alarm).collect()
}

/// Past forecasts that once kept up with the observations, and no longer do.
pub struct StoppedForecasts {
    pub text: String,
    /// Whether some came after the fit. Otherwise they may be an archive that was never meant to grow.
    pub were_arriving: bool,
}

/// An archive may pause, as for the dry season, so it has stopped only once it is later than it has ever been.
pub async fn stopped_forecasts(
    store: &Store,
    state: &LocationState,
    set: &Calibration,
    inputs: &CalibrationInputs,
    fitted_until: Time,
) -> anyhow::Result<Option<StoppedForecasts>> {
    let Some(forecasts) = &inputs.past_forecasts else { return Ok(None) };
    let mut months: Vec<[Time; 2]> =
        store.forecast_index(forecasts.digest).await?.months.values().map(|month| month.issued).collect();
    months.sort();
    let observed = state.series.iter().find(|series| series.digest == inputs.observed.digest);
    let (Some(&[_, last]), Some(observed)) = (months.last(), observed) else { return Ok(None) };
    let due = last
        + months.array_windows().map(|[earlier, later]| later[0] - earlier[1]).max().unwrap_or(0)
        + SILENCE;
    let were_arriving =
        set.imported_inputs().past_forecasts.is_some_and(|fitted| fitted.digest != forecasts.digest)
            && last > fitted_until;
    let text = format!(
        "the past forecasts have stopped: the last was issued on {}; import what has come since with --hindcasts",
        last.clock(UtcOffset(0)).date()
    );
    Ok((fitted_until <= due && due < observed.last).then_some(StoppedForecasts { text, were_arriving }))
}
