//! Issuing forecasts of the past again, as a location's module would have. Every score comes from here.

use crate::forecast::prepared::Prepared;
use crate::forecast::{Extras, Forecast, Notes};
use crate::models::past_errors::Ranks;
use crate::models::{FittedModels, History, ModelName};
use crate::series::past_forecast::RECENT_DAYS;
use crate::stats::noise::{Noise, Pool, Sampling};
use crate::{LocationId, Result, Series, Time, TimeStep, UtcOffset};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The days of observations and simulation that the shipped module for the full history exports.
const FULL_HISTORY_DAYS: usize = 365;

/// Members at the calibration step, in the parameters' units.
pub type Members = Arc<Vec<Vec<f64>>>;

/// A location's whole record, from which a module's export is cut.
#[derive(Clone, Copy)]
pub struct River<'a> {
    pub observed: &'a Series,
    pub simulated: Option<&'a Series>,
    pub upstream: &'a [(LocationId, Series)],
    pub history: History,
}

/// What a module exports beside the ensemble.
pub struct Export {
    observed: Series,
    simulated: Option<Series>,
    upstream: Vec<(LocationId, Series)>,
}

impl River<'_> {
    pub fn export_at(self, t0: Time) -> Export {
        let days = if self.history == History::Full { FULL_HISTORY_DAYS } else { RECENT_DAYS };
        let cut = |series: &Series| series.between(t0 + -TimeStep::DAY.times(days), t0);
        let last_days = |(id, series): &(LocationId, Series)| {
            (id.clone(), series.between(t0 + -TimeStep::DAY.times(RECENT_DAYS), t0))
        };
        Export {
            upstream: self.upstream.iter().map(last_days).collect(),
            observed: cut(self.observed),
            simulated: self.simulated.filter(|_| self.history == History::Full).map(cut),
        }
    }
}

impl Export {
    pub fn beside<'a>(&'a self, t0: Time, members: &'a [Series]) -> (Forecast<'a>, Extras<'a>) {
        let forecast =
            Forecast { t0, members, observed: Some(&self.observed), simulated: self.simulated.as_ref() };
        (forecast, Extras { upstream: &self.upstream, ..Extras::default() })
    }
}

/// Where the random draws come from. Every model meets the same ones.
pub enum Dice {
    /// Stratified draws that are made once, for ensembles of one size.
    Pooled(Pool),
    /// As the adapter draws them, from [`noise`] with this seed.
    Seeded(i64, Sampling),
}

/// Each past forecast has noise of its own, under every version of the rules.
pub fn noise(seed: i64, t0: Time) -> Noise {
    Noise::new(seed, &t0.to_string())
}

/// One forecast, issued with several models.
pub struct Issued {
    /// The raw members, and then each model's. A model that is another's twin shares its members.
    pub ensembles: Vec<Members>,
    /// The history that the models had; `None` with no observation.
    pub history: Option<History>,
    /// Where the first period starts.
    pub origin: Time,
    /// The same ensembles at the members' own step, from `origin` on, if that was asked for.
    pub at_own_step: Vec<Members>,
}

/// The day and time of the year, the leads, the members, and the age of the latest observation.
type RankKey = (i8, i8, jiff::civil::Time, usize, usize, Option<usize>);

/// Issues many forecasts with one set of fitted models.
pub struct Replay {
    pub models: FittedModels,
    /// How many members a random model makes of a single trace.
    copies: usize,
    dice: Dice,
    same_as_best: Option<ModelName>,
    ranks: BTreeMap<RankKey, Ranks>,
}

impl Replay {
    pub fn new(models: FittedModels, copies: usize, dice: Dice) -> Self {
        Self { same_as_best: models.same_as_best(), models, copies, dice, ranks: BTreeMap::new() }
    }

    /// Fails as [`crate::forecast::correct`] does.
    pub fn issue(&mut self, input: (Forecast<'_>, Extras<'_>), names: &[ModelName]) -> Result<Issued> {
        self.issue_and_restore(input, names, false)
    }

    /// The same, and if it `restores`, back to the members' own step too.
    pub fn issue_and_restore(
        &mut self,
        (forecast, extras): (Forecast<'_>, Extras<'_>),
        names: &[ModelName],
        restores: bool,
    ) -> Result<Issued> {
        let prepared = Prepared::new(&self.models, forecast, extras, true, &mut Notes::default())?;
        let origin = prepared.resampler.origin;
        let from_origin = |members: &[Series]| {
            let flows = |member: &Series| {
                let factor = member.units.factor_to(&self.models.units)?;
                let steps = ((member.end() - origin).max(0) / member.step.seconds()) as usize;
                Ok((0..=steps).map(|index| factor * member.at(origin + member.step.times(index))).collect())
            };
            members.iter().map(flows).collect::<Result<_>>().map(Arc::new)
        };
        let mut at_own_step: Vec<Members> =
            restores.then(|| from_origin(forecast.members)).transpose()?.into_iter().collect();
        let (once, repeated) = (prepared.raw(1), prepared.raw(self.copies));
        let whole = |mut members: Vec<Vec<f64>>| {
            prepared.keep_whole_periods(&mut members);
            Arc::new(members)
        };
        let mut ensembles = vec![whole(once.iter().map(|flows| flows.to_vec()).collect())];
        for (index, model) in names.iter().enumerate() {
            let twin = names[..index]
                .iter()
                .position(|other| *model == ModelName::BEST && Some(*other) == self.same_as_best);
            if let Some(twin) = twin {
                ensembles.push(ensembles[twin + 1].clone());
                at_own_step.extend(at_own_step.get(twin + 1).cloned());
                continue;
            }
            let raw = if model.is_random() { &repeated } else { &once };
            let ranks = match ModelName::MANUAL.contains(model) {
                true => &[][..],
                false => {
                    let (clock, age) =
                        (forecast.t0.clock(UtcOffset(0)), prepared.latest().map(|latest| latest.age));
                    let key = (clock.month(), clock.day(), clock.time(), prepared.leads(), raw.len(), age);
                    self.ranks.entry(key).or_insert_with(|| prepared.ranks(raw.len()))
                }
            };
            let (forecaster, periods) = (prepared.forecaster(*model)?, prepared.periods(raw, ranks));
            let traces = match &mut self.dice {
                Dice::Pooled(pool) => prepared.run(*model, &*forecaster, &periods, pool.at(forecast.t0.0)),
                Dice::Seeded(seed, sampling) => prepared.run(
                    *model,
                    &*forecaster,
                    &periods,
                    &mut (prepared.noise(&noise(*seed, forecast.t0), *model, raw.len()), *sampling),
                ),
            };
            if restores {
                at_own_step.push(from_origin(&prepared.restore(
                    *model,
                    &traces,
                    forecaster.changes_nothing(&periods),
                )?)?);
            }
            ensembles.push(whole(traces.flows));
        }
        Ok(Issued { ensembles, history: prepared.latest().map(|latest| latest.history), origin, at_own_step })
    }
}
