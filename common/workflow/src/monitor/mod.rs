//! Watching the published versions on what came after their fitting period.

mod silence;

use crate::error::{Problem, Result};
use crate::fleet::Fleet;
use crate::progress::{Completion, Stage};
use crate::series_choice;
use crate::workflow::Workflow;
use anyhow::Context as _;
use enspost_formats::{Digest, archive::CalibrationInputs};
use enspost_science::internal::{compare_with_upstream, score_past_forecasts, score_simulation};
use enspost_science::models::{History, ModelName};
use enspost_science::series::quality::{self, Answers};
use enspost_science::verify::CalibrationData;
use enspost_science::verify::decay::{self, Performance};
use enspost_science::{LocationId, Period, Role, Time, TimeStep, UtcOffset};
use enspost_store::state::{AcceptedVersion, Decay, LocationEvent, LocationRecord, LocationState};
use enspost_worker::DataSources;
use futures::{StreamExt, stream};
use serde::Serialize;
use silence::{SILENCE, stopped_forecasts, stopped_series, usual_end};

/// The simulation is issued as a forecast on one day in this many.
const EVERY: i64 = 2;

/// How one published version is doing.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Monitored {
    /// The location.
    pub location: LocationId,
    /// The published version.
    pub version: u32,
    /// The end of its fitting period.
    pub fitted_until: Time,
    /// Whether real forecasts were scored, and not the simulation.
    pub on_real_forecasts: bool,
    /// Its scores since then; `None` while there are too few new days.
    pub performance: Option<Performance>,
    /// What has gone wrong, as sentences.
    pub alarms: Vec<String>,
}

/// What the monitor found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct MonitorOutcome {
    /// Each location that has a published version, in order of id.
    pub locations: Vec<Monitored>,
    /// The names that matched nothing, and the locations that failed.
    pub problems: Vec<Problem>,
}

impl Workflow {
    /// Scores each published version on the data that came after its fitting period, and records the alarms for
    /// [`status`](Self::status). Fails if there is no store.
    pub async fn monitor(&self, locations: &[String]) -> Result<MonitorOutcome> {
        let selection = self.select(locations).await?;
        let fleet = &self.fleet(&selection.store);
        let published: Vec<_> = selection
            .records
            .iter()
            .filter_map(|record| Some((record, record.state.accepted.as_ref()?)))
            .collect();
        let (present, stage) = (usual_end(&published), self.reporter.start(Stage::Monitor, published.len()));
        let watch = async |index: usize| {
            let (record, version) = published[index];
            (self.watch(fleet, record, version, present).await, &record.location)
        };
        let watched = stream::iter(0..published.len()).map(watch).buffered(fleet.cores.tasks_held());
        let mut watched = std::pin::pin!(watched.take_until(self.stopped()));
        let mut outcome = MonitorOutcome { locations: Vec::new(), problems: selection.problems.clone() };
        while let Some((monitored, location)) = watched.next().await {
            stage.advance(location, Completion::of(&monitored));
            match monitored {
                Ok(monitored) => outcome.locations.push(monitored),
                Err(error) => outcome.problems.push(Problem::at(location, error)),
            }
        }
        Ok(outcome)
    }

    async fn watch(
        &self,
        fleet: &Fleet,
        record: &LocationRecord,
        AcceptedVersion { version, set, .. }: &AcceptedVersion,
        present: Option<Time>,
    ) -> anyhow::Result<Monitored> {
        let LocationRecord { location, state, .. } = record;
        let archive = fleet.store.parameter_archive(set.archive).await?;
        let (fitted_until, units) = (archive.record_summary()?.last, archive.manifest().units.clone());
        // The same series and step as the version has, but with no end.
        let mut options = crate::options::LocationOptions::of(&set.imported_inputs());
        options.estimation.pairing.period.end = None;
        options.upstream_series = self.upstream_series(location, &options);
        // A gauge upstream that is gone costs the forecasts only its gain.
        let lost_gauge = options.upstream_series.fault.take();
        let (inputs, _) =
            series_choice::choose(state, &options).context("the data of the published version are gone")?;
        let mut answers = set.answers();
        let today_options = self.options(record, &set.flags)?;
        answers.extend(&today_options.answers);
        let history = today_options.history.0;

        let estimated = crate::history::time_of_record(&fleet.store, record, set.log).await?;
        // A record that was up to date when it was fitted is expected to keep up with the calendar.
        let today = (estimated - fitted_until < SILENCE).then(|| Time(jiff::Timestamp::now().as_second()));
        let mut alarms = stopped_series(state, set, &inputs, today.max(present));

        alarms.extend(lost_gauge);
        let stopped = stopped_forecasts(&fleet.store, state, set, &inputs, fitted_until).await?;
        let has_forecasts = stopped.is_none();
        if let Some(stopped) = stopped {
            let simulation_keeps_up = state
                .series
                .iter()
                .any(|series| series.role == Role::Simulated && series.last - fitted_until > SILENCE);
            if stopped.were_arriving || !simulation_keeps_up {
                alarms.push(stopped.text);
            } else {
                self.reporter
                    .warn_about(location, [format!("{}; until then the simulation is scored", stopped.text)]);
            }
        }
        let (mut performance, mut on_real_forecasts, mut to_remember) = (None, false, None);
        let is_new = |last: Time| last - fitted_until > TimeStep::DAY.times(decay::FEWEST_DAYS);
        if state.series.iter().any(|series| series.digest == inputs.observed.digest && is_new(series.last)) {
            // Past forecasts take seconds to score, so that is not done twice with the same of everything.
            let all = (set.archive, &inputs, &answers, history, has_forecasts, enspost_store::version());
            let question = Digest::of(&serde_json::to_vec(&all)?);
            let remembered = state.monitored.as_ref().filter(|(asked, _)| *asked == question);
            let (scores, disagreement) = match remembered
                .and_then(|(_, json)| serde_json::from_str(json).ok())
            {
                Some(found) => found,
                None => {
                    let data = data_without_faults(fleet, &inputs, answers, units).await?;
                    let score = move || {
                        let scores =
                            judge(&archive.all_models()?, &data, history, fitted_until, has_forecasts)?;
                        Ok((scores, compare_with_upstream(&data, fitted_until)))
                    };
                    let found = fleet.cores.run(score).await?;
                    to_remember =
                        inputs.past_forecasts.as_ref().and(Some((question, serde_json::to_string(&found)?)));
                    found
                }
            };
            (performance, on_real_forecasts) = scores;
            alarms.extend(disagreement);
        }
        alarms.extend(performance.iter().flat_map(|performance: &Performance| {
            let since = performance.issued[0].clock(UtcOffset(0)).date();
            performance.alarms.iter().map(move |alarm| format!("version {version} since {since}: {alarm}"))
        }));
        let decay = Decay::of(set.archive, alarms.clone());
        let note = |state: &mut LocationState, _| {
            let is_news = std::mem::replace(&mut state.decay, decay.clone()) != decay;
            let is_rescored = to_remember.is_some()
                && std::mem::replace(&mut state.monitored, to_remember.clone()) != to_remember;
            let no_alarm = if is_news { "the alarms are over" } else { "there is no alarm" };
            let log = if alarms.is_empty() { vec![no_alarm.into()] } else { alarms.clone() };
            Ok((is_news || is_rescored).then_some((LocationEvent::Monitored, log)))
        };
        fleet.store.change_state(location, note).await?;
        Ok(Monitored {
            location: location.clone(),
            version: *version,
            fitted_until,
            on_real_forecasts,
            performance,
            alarms,
        })
    }
}

/// The data of `inputs`, with observations in the version's `units`, and without what an estimation would leave out.
async fn data_without_faults(
    fleet: &Fleet,
    inputs: &CalibrationInputs,
    answers: Answers,
    units: enspost_science::Units,
) -> anyhow::Result<CalibrationData> {
    let (imported, mut simulated) = crate::screening::series_of(&fleet.store, inputs).await?;
    let screen = move || {
        let mut observed = imported.converted(&units)?;
        quality::screen(&mut observed, simulated.as_mut(), Period::default(), &answers);
        Ok((observed, simulated, answers))
    };
    let (observed, simulated, answers) = fleet.cores.run(screen).await?;
    let mut own = inputs.clone();
    own.upstream.clear();
    let mut data = DataSources::from(&own).load_with(observed, simulated, &fleet.store, &fleet.cores).await?;
    for gauge in &inputs.upstream {
        data.add_upstream(
            gauge.location.clone(),
            &crate::screening::screen_gauge(fleet, gauge, Period::default()).await?.0,
        )?;
    }
    enspost_science::internal::leave_out_forecasts(&mut data, &answers);
    Ok(data)
}

/// Real forecasts decide where there are enough of them, now and in earlier years, and they have not stopped. Also says whether they did.
fn judge(
    models: &enspost_science::models::FittedModels,
    data: &CalibrationData,
    history: History,
    fitted_until: Time,
    has_forecasts: bool,
) -> anyhow::Result<(Option<Performance>, bool)> {
    let of_forecasts =
        decay::judge(&score_past_forecasts(models, ModelName::BEST, data, history)?, fitted_until);
    let record = data.paired_record().filter(|_| {
        models.has(ModelName::ERS)
            && of_forecasts
                .as_ref()
                .is_none_or(|one| !has_forecasts || one.years_compared < decay::FEWEST_YEARS)
    });
    let Some(record) = record else { return Ok((of_forecasts, true)) };
    anyhow::ensure!(
        record.quantity == models.quantity,
        "the new data are {}, and the version was fitted to {}: estimate again",
        record.quantity,
        models.quantity
    );
    Ok((decay::judge(&score_simulation(models, ModelName::BEST, data, history, EVERY)?, fitted_until), false))
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{basin, id, quick, record};
    use crate::{AcceptRequest, ImportRequest, Workflow};
    use enspost_science::series::synthetic::daily_means;
    use enspost_store::Store;

    /// Imports the first `days` of the observed and the simulated flow, with the observations of the last year times `factor`.
    async fn import(workflow: &Workflow, days: [usize; 2], factor: f64) {
        let [mut observed, mut simulated] =
            [basin("A", 16).observed(), basin("A", 16).simulated()].map(|series| daily_means(&series));
        observed.values[5475..].iter_mut().for_each(|flow| *flow *= factor);
        observed.values.truncate(days[0]);
        simulated.values.truncate(days[1]);
        workflow
            .import(ImportRequest::default().with_series(id("A"), "QME", observed).with_series(
                id("A"),
                "SQME",
                simulated,
            ))
            .await
            .unwrap();
    }

    #[tokio::test]
    async fn silence_and_a_new_rating_are_alarms_that_reach_the_status_and_end_with_their_cause() {
        let workflow = Workflow::new(Store::in_memory());
        import(&workflow, [5475; 2], 1.0).await;
        workflow.estimate_and_accept(&[], &quick(), &AcceptRequest::default()).await.unwrap();
        let alarms = async || {
            let outcome = workflow.monitor(&[]).await.unwrap();
            assert_eq!(outcome.problems, []);
            let listed = workflow.status(&record(&workflow).await, &Default::default()).attention;
            assert_eq!(listed, outcome.locations[0].alarms);
            listed.join("; ")
        };
        assert_eq!(alarms().await, "");
        import(&workflow, [5475, 5800], 1.0).await;
        assert!(alarms().await.starts_with("the data have stopped: QME"));
        import(&workflow, [5800; 2], 2.0).await;
        assert!(alarms().await.contains("a new bias"));
        import(&workflow, [5800; 2], 1.0).await;
        assert_eq!(alarms().await, "");
    }
}
