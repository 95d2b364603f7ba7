//! Verification on past forecasts in this process, for those that are read from files or are to be written.

use super::hindcast_files::{self, ByIssue, HeadedForecast};
use super::request::{LocationScores, VerifyRequest};
use crate::fleet::Fleet;
use crate::location_request::LocationRequest;
use crate::progress::Reporter;
use crate::screening;
use crate::series_choice;
use anyhow::Context;
use enspost_adapter::{output_header, repeated_trace};
use enspost_formats::stored_forecasts::ForecastMember;
use enspost_formats::{Header, ensembles::Writer};
use enspost_science::internal::keep_whole_forecasts;
use enspost_science::models::{Basis, ModelName};
use enspost_science::series::quality;
use enspost_science::verify::{CalibrationData, ForecastVerifier, Hindcast, MEMBERS, VerificationPlan};
use enspost_science::{LocationId, Series, Time, UtcOffset};
use enspost_worker::DataSources;
use std::path::{Path, PathBuf};
use std::{fs, io::BufWriter};

/// Scores `by_issue`. ERH and BEST are fitted to those and to any stored forecasts, outside each fold.
pub(super) async fn score_files(
    fleet: &Fleet,
    one: &LocationRequest,
    by_issue: ByIssue,
    request: &VerifyRequest,
) -> anyhow::Result<LocationScores> {
    let (mut forecasts, corrections) = fleet.cores.run(move || hindcast_files::ensembles(by_issue)).await?;
    fleet.reporter.warn_about(&one.record.location, corrections);
    let first = &forecasts.first().context("there are no hindcasts of this location")?.members[0];
    let mut data = stored_data(fleet, one, first).await?;
    keep_whole_forecasts(&mut data);
    let (location, plan) = (one.record.location.clone(), plan(one, &data, request)?);
    let answers = &one.options.answers;
    let zone = data.record_to_describe().zone;
    forecasts.retain(|forecast| !answers.leaves_out_forecasts([forecast.t0; 2], zone));
    let (reporter, write_to) = (fleet.reporter.clone(), request.destination());
    let score_all = move || {
        forecasts.iter().try_for_each(|forecast| data.add_forecast(forecast.t0, &forecast.members))?;
        let issued: Vec<Time> = forecasts.iter().map(|forecast| forecast.t0).collect();
        let mut scorer =
            Scorer { verifier: ForecastVerifier::new(data, plan, &issued), location, write_to, left_out: 0 };
        forecasts.iter().try_for_each(|forecast| scorer.add(forecast))?;
        scorer.finish(&reporter)
    };
    fleet.cores.run(score_all).await
}

/// Scores the stored past forecasts, a month at a time.
pub(super) async fn score_stored(
    fleet: &Fleet,
    one: &LocationRequest,
    request: &VerifyRequest,
) -> anyhow::Result<LocationScores> {
    let (location, state) = (&one.record.location, &one.record.state);
    let (inputs, _) = series_choice::choose(state, &one.options)?;
    let is_chosen = |digest| inputs.past_forecasts.as_ref().is_some_and(|chosen| chosen.digest == digest);
    let set = (state.past_forecasts.iter().find(|set| is_chosen(set.digest)))
        .context("there are no past forecasts to write: import some with --hindcasts")?;
    let inputs = screening::screened_inputs(fleet, state, inputs, &one.options.answers).await?;
    let data = fleet.load(DataSources::from(&inputs).with_whole_forecasts()).await?;
    let (plan, issued) = (plan(one, &data, request)?, data.issue_times());
    let verifier = ForecastVerifier::new(data, plan, &issued);
    let mut scorer =
        Scorer { verifier, location: location.clone(), write_to: request.destination(), left_out: 0 };
    for month in fleet.store.forecast_index(set.digest).await?.months.into_values() {
        let headed = |(t0, members): (Time, Vec<ForecastMember>)| {
            let header = |member: &ForecastMember| Header {
                qualifiers: set.qualifiers.clone(),
                member: member.label.clone(),
                forecast: Some(t0),
                ..Header::of(location.as_str(), &set.parameter, &member.flows)
            };
            let headers = members.iter().map(header).collect();
            HeadedForecast { t0, headers, members: members.into_iter().map(|member| member.flows).collect() }
        };
        let forecasts = fleet.store.forecast_month(month).await?.into_iter();
        let forecasts: Vec<_> =
            forecasts.filter(|(t0, _)| issued.binary_search(t0).is_ok()).map(headed).collect();
        let add = move || forecasts.iter().try_for_each(|forecast| scorer.add(forecast)).map(|()| scorer);
        scorer = fleet.cores.run(add).await?;
    }
    let reporter = fleet.reporter.clone();
    fleet.cores.run(move || scorer.finish(&reporter)).await
}

/// What the store has of the location. Where that is observations alone, forecasts like `member` are to come.
async fn stored_data(
    fleet: &Fleet,
    one: &LocationRequest,
    member: &Series,
) -> anyhow::Result<CalibrationData> {
    let state = &one.record.state;
    let series = series_choice::choose_series(state, &one.options, &[(member.step, member.quantity)])?;
    if series.simulated.is_some() || !state.past_forecasts.is_empty() {
        let (inputs, _) = series_choice::choose(state, &one.options)?;
        let inputs = screening::screened_inputs(fleet, state, inputs, &one.options.answers).await?;
        return fleet.load(DataSources::from(&inputs).with_whole_forecasts()).await;
    }
    let mut observed = fleet.store.series(series.observed.digest).await?;
    quality::screen(&mut observed, None, one.options.estimation.pairing.period, &one.options.answers);
    let (pairing, upstream) = (&one.options.estimation.pairing, &one.options.upstream_series);
    let mut data = CalibrationData::without_simulation(observed, member.step, member.quantity, pairing)?;
    anyhow::ensure!(upstream.fault.is_none(), "{}", upstream.fault.clone().unwrap_or_default());
    for gauge in &upstream.inputs {
        data.add_upstream(
            gauge.location.clone(),
            &screening::screen_gauge(fleet, gauge, pairing.period).await?.0,
        )?;
    }
    Ok(data)
}

fn plan(
    one: &LocationRequest,
    data: &CalibrationData,
    request: &VerifyRequest,
) -> anyhow::Result<VerificationPlan> {
    let bases: Vec<Basis> =
        data.paired_record().map(|_| Basis::Simulation).into_iter().chain([Basis::PastForecasts]).collect();
    let (options, models) = (one.options.estimation.clone(), one.options.models.fitted_to(&bases));
    let mut plan = VerificationPlan::new(options, models, request.hold_out.scheme.clone()).with_best();
    plan.history = request.hold_out.history_of(one.options.history.0);
    plan.last_day = one.options.last_day;
    request.complete(plan, Basis::PastForecasts, &one.options, &data.record_to_describe().units)
}

/// Scores one location's past forecasts, one by one.
struct Scorer {
    verifier: ForecastVerifier,
    location: LocationId,
    write_to: Option<(PathBuf, Writer)>,
    left_out: usize,
}

impl Scorer {
    fn add(&mut self, forecast: &HeadedForecast) -> anyhow::Result<()> {
        let (t0, members) = (forecast.t0, &forecast.members);
        let is_scored =
            self.verifier.score(Hindcast { t0, members }).with_context(|| format!("the hindcast of {t0}"))?;
        self.left_out += usize::from(!is_scored);
        if let Some((folder, writer)) = self.write_to.clone().filter(|_| is_scored) {
            for model in self.verifier.models().to_vec() {
                self.write(forecast, model, &folder, &writer)?;
            }
        }
        Ok(())
    }

    /// A single trace is written as the members that it was scored as.
    fn write(
        &mut self,
        forecast: &HeadedForecast,
        model: ModelName,
        folder: &Path,
        writer: &Writer,
    ) -> anyhow::Result<()> {
        let HeadedForecast { t0, headers, members } = forecast;
        let (headers, members) = match members.as_slice() {
            [trace] if model.is_random() => repeated_trace(&headers[0], trace, MEMBERS).into_iter().unzip(),
            _ => (headers.clone(), members.clone()),
        };
        let Some(issued) = self.verifier.issue(Hindcast { t0: *t0, members: &members }, model, true)? else {
            return Ok(());
        };
        let headed = |(raw, flows): (&Header, Series)| (output_header(raw, true, &flows), flows);
        let series: Vec<_> = headers.iter().zip(issued).map(headed).collect();
        let stamp = t0.clock(UtcOffset(0)).strftime("%Y%m%d%H%M");
        let name = format!(
            "{stamp}_{}.{}",
            enspost_store::layout::file_name(&self.location),
            writer.format().ending()
        );
        let path = folder.join(model.to_string()).join(name);
        let save = || {
            fs::create_dir_all(path.with_file_name(""))?;
            writer.write(BufWriter::new(fs::File::create(&path)?), &series)
        };
        save().with_context(|| format!("cannot write {}", path.display()))
    }

    fn finish(self, reporter: &Reporter) -> anyhow::Result<LocationScores> {
        let Self { verifier, location, left_out, .. } = self;
        if left_out > 0 {
            reporter.note(format!(
                "{location}: {left_out} hindcasts reach into days that were fitted to, and are left out"
            ));
        }
        let scores = verifier.finish()?;
        reporter.warn_about(&location, &scores.remarks);
        Ok(LocationScores::new(
            &location,
            Basis::PastForecasts,
            scores.verification,
            scores.thresholds,
            scores.products,
            scores.traces,
            scores.remarks,
        ))
    }
}
