//! Real ensemble hindcasts, post-processed by the very function that the adapter calls.

use super::folds::{self, Fold, Scheme};
use super::held_out;
use super::leads::HORIZON;
use super::reference::Reference;
use super::scorer::{Outcome, Scorer};
use super::summary::{self, Fitted, Verification};
use crate::forecast::{self, Forecast, Method};
use crate::models::{FittedModels, History};
use crate::options::Options;
use crate::released::model_names::ErrorModel;
use crate::series::{aggregate, record::PairedRecord};
use crate::stats::noise::Noise;
use crate::{Result, Series, Time};
use std::collections::BTreeMap;

/// A past ensemble forecast.
#[derive(Debug, Clone, Copy)]
pub struct Hindcast<'a> {
    /// Its time of issue.
    pub t0: Time,
    /// Its members.
    pub members: &'a [Series],
}

/// Post-processes and scores a location's hindcasts one at a time.
pub struct Hindcaster {
    observed: Series,
    /// The simulation, if ERM is to know its past.
    simulated: Option<Series>,
    record: PairedRecord,
    options: Options,
    seed: i64,
    folds: Vec<Fold>,
    /// A fold is fitted when its first hindcast comes.
    fits: BTreeMap<usize, (FittedModels, Reference)>,
    scorer: Scorer,
}

impl Hindcaster {
    /// Fails if the series cannot be paired, or divided as `scheme` asks.
    pub fn new(
        observed: Series,
        simulated: Series,
        options: Options,
        scheme: &Scheme,
        history: History,
        seed: i64,
    ) -> Result<Self> {
        let record = PairedRecord::pair(&observed, &simulated, &options.pairing)?;
        let (folds, scorer) =
            (folds::divide(&record, scheme)?, Scorer::new(held_out::names(&options.models.first_versions())));
        Ok(Self {
            observed,
            simulated: (history == History::Full).then_some(simulated),
            record,
            options,
            seed,
            folds,
            fits: BTreeMap::new(),
            scorer,
        })
    }

    /// The models that are scored.
    pub fn models(&self) -> Vec<ErrorModel> {
        self.options.error_models()
    }

    /// The fold that holds the scored month of a forecast from `t0`, if one does.
    fn fold(&self, t0: Time) -> Option<usize> {
        let half = self.record.step.seconds() / 2;
        let (first, last) = (t0 + half, t0 + (crate::TimeStep::DAY.times(HORIZON) - half));
        self.folds
            .iter()
            .map(|fold| fold.days.bounds(self.record.zone))
            .position(|(start, end)| start <= first && last < end)
    }

    /// The hindcast as the adapter would issue it with parameters that never saw its days, or
    /// `None` if there are no such parameters.
    ///
    /// Fails if the fold cannot be fitted, or as [`forecast::correct`] does.
    pub fn issue(
        &mut self,
        hindcast: Hindcast<'_>,
        model: ErrorModel,
        disaggregate: bool,
    ) -> Result<Option<Vec<Series>>> {
        let Some(fold) = self.fold(hindcast.t0) else { return Ok(None) };
        if !self.fits.contains_key(&fold) {
            let models = self.options.models.first_versions();
            self.fits.insert(
                fold,
                held_out::fit_without(&self.folds[fold], &self.record, &self.options, &models)?,
            );
        }
        let noise = Noise::new(self.seed, &hindcast.t0.to_string());
        let method = Method { disaggregate, ..Method::new(model.into(), noise) };
        Ok(Some(forecast::correct(&self.fits[&fold].0, self.forecast(hindcast), method)?.members))
    }

    fn forecast<'a>(&'a self, hindcast: Hindcast<'a>) -> Forecast<'a> {
        Forecast {
            t0: hindcast.t0,
            members: hindcast.members,
            observed: Some(&self.observed),
            simulated: self.simulated.as_ref(),
        }
    }

    /// Scores one hindcast, and says whether it lies in the scored days. Fails as [`issue`](Self::issue) does.
    pub fn score(&mut self, hindcast: Hindcast<'_>) -> Result<bool> {
        let Some(fold) = self.fold(hindcast.t0) else { return Ok(false) };
        let mut all = Vec::new();
        for model in self.models() {
            all.extend(self.issue(hindcast, model, false)?);
        }
        let (fitted, reference) = &self.fits[&fold];
        all.insert(0, forecast::raw_periods(fitted, self.forecast(hindcast))?);

        let PairedRecord { step, quantity, units, .. } = &self.record;
        let (origin, leads) = (all[0][0].start + -step.seconds(), HORIZON * step.per_day());
        let in_units = |members: &Vec<Series>| {
            members.iter().map(|member| Ok(member.converted(units)?.values)).collect()
        };
        let ensembles = all.iter().map(in_units).collect::<Result<Vec<_>>>()?;
        let observed = aggregate::onto_grid(&self.observed, origin, *step, leads + 1, *quantity);
        let months: Vec<_> =
            (1..=leads).map(|lead| quantity.centre(origin + step.times(lead), *step).month()).collect();
        let (t0, per_day) = (hindcast.t0, step.per_day());
        let outcome = Outcome {
            t0,
            per_day,
            months: &months,
            observed_at_t0: observed[0],
            observed: &observed[1..],
            ensembles: &ensembles,
        };
        self.scorer.add(&outcome, reference);
        Ok(true)
    }

    /// The scores of all the hindcasts. Fails if none could be scored.
    pub fn finish(mut self) -> Result<Verification> {
        self.scorer.cases.iter_mut().for_each(|(_, cases)| cases.sort_by_key(|case| case.t0));
        let fits = self
            .fits
            .iter()
            .map(|(fold, (fitted, _))| Fitted::new(&self.folds[*fold], fitted))
            .collect::<Result<_>>()?;
        summary::summarise(&self.record, &self.options, &self.scorer, fits)
    }
}
