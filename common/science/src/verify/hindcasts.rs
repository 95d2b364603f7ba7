//! Verification on past forecasts, post-processed by the very function that the adapter calls.

use super::data::CalibrationData;
use super::evidence;
use super::forecast_folds::{self, ForecastFold, Span};
use super::leads::MEMBERS;
use super::plan::VerificationPlan;
use super::reference::Reference;
use super::replay::{self, Dice, Replay};
use super::scorer::{Outcome, Scorer};
use super::summary::{self, Fitted, Scores};
use super::{
    calibration,
    model_selection::{self, Evidence},
};
use crate::error::refuse;
use crate::forecast::{self, Method, past};
use crate::models::{FittedModels, ModelName};
use crate::series::past_forecast::PastForecast;
use crate::stats::noise::Sampling;
use crate::{Result, Series, Time};
use std::collections::BTreeMap;

/// Where no product or threshold is scored, this many ordinary days of a dense archive are scored as one.
const EVERY: usize = 4;

/// A past ensemble forecast.
#[derive(Debug, Clone, Copy)]
pub struct Hindcast<'a> {
    /// Its time of issue.
    pub t0: Time,
    /// Its members.
    pub members: &'a [Series],
}

/// Scores the past forecasts of `data`, each with models that were fitted without its years.
/// Gives `None` if none could be scored.
///
/// Fails if a fold cannot be fitted.
pub fn on_past_forecasts(data: &CalibrationData, plan: &VerificationPlan) -> Result<Option<Scores>> {
    let mut verifier = ForecastVerifier::new(data.clone(), plan.clone(), &data.issue_times());
    let is_thinned = data.is_dense(plan.rules) && plan.products.is_empty() && plan.thresholds.is_empty();
    for (forecast, weight) in data.thinned(if is_thinned { EVERY } else { 1 }) {
        verifier.score_as(weight, Hindcast { t0: forecast.t0, members: &data.whole_members_of(forecast) })?;
    }
    (!verifier.scorer.is_empty()).then(|| verifier.finish()).transpose()
}

/// Post-processes and scores a location's past forecasts one at a time.
pub struct ForecastVerifier {
    data: CalibrationData,
    plan: VerificationPlan,
    folds: Vec<ForecastFold>,
    /// The times of issue of the forecasts that lay in a fold.
    offered: Vec<Time>,
    /// A fold is fitted when its first forecast comes.
    fits: BTreeMap<usize, (Replay, Reference)>,
    scorer: Scorer,
}

impl ForecastVerifier {
    /// For forecasts issued at these times, which need not be those of `data`.
    pub fn new(data: CalibrationData, plan: VerificationPlan, issued: &[Time]) -> Self {
        let span = |t0: &Time| match data.past_forecasts.binary_search_by_key(t0, |forecast| forecast.t0) {
            Ok(known) => Span::whole(&data.past_forecasts[known]),
            Err(_) => Span::longest_from(*t0),
        };
        let spans: Vec<Span> = issued.iter().map(span).collect();
        let folds = forecast_folds::divide(&spans, data.record.zone, &plan.scheme);
        Self::with_folds(data, plan, folds)
    }

    pub(super) fn with_folds(
        data: CalibrationData,
        plan: VerificationPlan,
        folds: Vec<ForecastFold>,
    ) -> Self {
        let rests: Vec<CalibrationData> = folds.iter().map(|fold| data.without(fold)).collect();
        let is_always_fitted = |name: &ModelName| match plan.models.iter().find(|model| model.name == *name) {
            Some(model) => rests
                .iter()
                .all(|rest| calibration::is_to_be_fitted(*model, &rest.training(&plan.options.fit))),
            None => *name == ModelName::BEST || data.simulated.is_some(),
        };
        let mut scorer =
            Scorer::new(plan.names().into_iter().filter(is_always_fitted).collect(), &plan.thresholds)
                .with_products(&plan.products);
        scorer.last_lead = data.past_forecasts.iter().map(|forecast| forecast.leads()).max();
        Self { data, plan, folds, offered: Vec::new(), fits: BTreeMap::new(), scorer }
    }

    /// The models that are scored: those that every fold leaves enough data for.
    pub fn models(&self) -> &[ModelName] {
        &self.scorer.models
    }

    /// The hindcast beside its observations, and the fold that holds all of it that is scored.
    fn place(&mut self, hindcast: Hindcast<'_>) -> Result<Option<(PastForecast, usize)>> {
        let data = &self.data;
        let Some(paired) = past::pair(&data.no_models(), hindcast.t0, hindcast.members, &data.observed)?
        else {
            return Ok(None);
        };
        let holds = |fold: &ForecastFold| fold.holds(data.record.zone, Span::of(&paired));
        let Some(fold) = self.folds.iter().position(holds) else { return Ok(None) };
        if !self.fits.contains_key(&fold) {
            match self.plan.best.is_some() && self.folds.len() > 2 && self.data.is_dense(self.plan.rules) {
                true => self.fit_all_and_share()?,
                false => self.fit_and_choose(fold)?,
            }
        }
        Ok(Some((paired, fold)))
    }

    /// The models and the data that they were fitted to.
    fn fit_without(&self, fold: &ForecastFold) -> Result<(FittedModels, CalibrationData)> {
        let rest = self.data.without(fold);
        let fitted = calibration::fit_data(&rest, &self.plan.options, &self.plan.models);
        let mut fitted = fitted.or_else(|error| refuse!("without {}: {error}", fold.held_out))?;
        fitted.rules = self.plan.rules;
        Ok((fitted, rest))
    }

    fn keep(&mut self, fold: usize, mut fitted: FittedModels, reference: Reference) {
        fitted.last_day = self.plan.last_day;
        let replay = Replay::new(fitted, MEMBERS, Dice::Seeded(self.plan.seed, Sampling::Simple));
        self.fits.insert(fold, (replay, reference));
    }

    /// Everything that is learnt, the choice of models and the references too, sees only the rest of the data.
    fn fit_and_choose(&mut self, fold: usize) -> Result<()> {
        let (mut fitted, rest) = self.fit_without(&self.folds[fold])?;
        let VerificationPlan { options, models, best, history, rules, .. } = &self.plan;
        if best.is_some() {
            let choice = model_selection::choose_with(&rest, options, models, *history, *rules);
            fitted
                .set_best(choice.or_else(|error| refuse!("without {}: {error}", self.folds[fold].held_out))?);
        }
        self.keep(fold, fitted, Reference::of(&rest.record));
        Ok(())
    }

    /// Each fold's choice rests on the scores of the other folds, which saves fitting folds within folds. It never sees
    /// a score of its own days, though the fits behind those scores have seen them.
    fn fit_all_and_share(&mut self) -> Result<()> {
        let fit = |fold| self.fit_without(fold).map(|(fitted, rest)| (fitted, Reference::of(&rest.record)));
        let fits = self.folds.iter().map(fit).collect::<Result<Vec<_>>>()?;
        let replays = fits.iter().map(|(fitted, _)| model_selection::replay(fitted.clone()));
        let VerificationPlan { models, history, rules, .. } = &self.plan;
        let evidence = Evidence::gather(
            &self.data,
            models,
            self.folds.iter().copied().zip(replays).collect(),
            *history,
            *rules,
        )?;
        for (fold, (mut fitted, reference)) in fits.into_iter().enumerate() {
            fitted.set_best(evidence.clone().without(self.folds[fold].held_out.days).choose());
            self.keep(fold, fitted, reference);
        }
        Ok(())
    }

    /// The hindcast as the adapter would issue it with parameters that never saw its days, or `None` if
    /// there are no such parameters. It ends where the days that were fitted to begin.
    ///
    /// Fails if the fold cannot be fitted, or as [`forecast::correct`] does.
    pub fn issue(
        &mut self,
        hindcast: Hindcast<'_>,
        model: ModelName,
        disaggregate: bool,
    ) -> Result<Option<Vec<Series>>> {
        let Some((_, fold)) = self.place(hindcast)? else { return Ok(None) };
        let (_, end) = self.folds[fold].held_out.days.bounds(self.data.record.zone);
        let (export, method) = (
            self.data.river(self.plan.history).export_at(hindcast.t0),
            Method::new(model, replay::noise(self.plan.seed, hindcast.t0)),
        );
        let (forecast, extras) = export.beside(hindcast.t0, hindcast.members);
        let mut members = forecast::correct_with(
            &self.fits[&fold].0.models,
            forecast,
            extras,
            Method { disaggregate, ..method },
        )?
        .members;
        for member in &mut members {
            member.values.truncate(((end - member.start) / member.step.seconds()) as usize + 1);
        }
        Ok(Some(members))
    }

    /// Scores one hindcast, and says whether it lies in the scored days. A single trace is scored as
    /// [`MEMBERS`] members. Fails as [`issue`](Self::issue) does.
    pub fn score(&mut self, hindcast: Hindcast<'_>) -> Result<bool> {
        self.score_as(1, hindcast)
    }

    /// The same for a hindcast that stands for `weight` of them.
    fn score_as(&mut self, weight: usize, hindcast: Hindcast<'_>) -> Result<bool> {
        let Some((paired, fold)) = self.place(hindcast)? else { return Ok(false) };
        self.offered.push(hindcast.t0);
        let Some((replay, reference)) = self.fits.get_mut(&fold) else { return Ok(false) };
        let (t0, gauge) = (hindcast.t0, self.data.gauge());
        // An archive pads the forecasts that have fewer members.
        let members: Vec<Series> =
            hindcast.members.iter().filter(|member| member.valid() > 0).cloned().collect();
        let restores = !self.scorer.products.is_empty() && gauge.sees_the_step_of(&members[0]);
        let export = self.data.river(self.plan.history).export_at(t0);
        let issued = replay.issue_and_restore(export.beside(t0, &members), &self.scorer.models, restores)?;

        let (_, fitted_from) = self.folds[fold].held_out.days.bounds(gauge.record.zone);
        let leads = ((paired.whole_end.min(fitted_from) - paired.origin) / paired.step.seconds()) as usize;
        let observed =
            past::observed_after(gauge.observed, paired.origin, leads, paired.step, paired.quantity);
        let outcome = Outcome {
            t0,
            per_day: paired.step.per_day(),
            months: &paired.months(leads),
            latest_observed: paired.recent.last().copied().unwrap_or(f64::NAN),
            observed: &observed,
            ensembles: &issued.ensembles,
        };
        for _ in 0..weight {
            self.scorer.add(&outcome, reference);
        }
        gauge.score(self.scorer.products.iter_mut(), (t0, &members[0]), &issued, &observed);
        Ok(true)
    }

    /// The scores of all the hindcasts. Fails if none could be scored.
    pub fn finish(mut self) -> Result<Scores> {
        self.scorer.cases.iter_mut().for_each(|(_, cases)| cases.sort_by_key(|case| case.t0));
        let fits = self
            .fits
            .iter()
            .map(|(fold, (replay, _))| Fitted::new(&self.folds[*fold].issued, &replay.models));
        // The forecasts' own correlation with the river, at the leads where any forecast should have one.
        let record = match self.data.past_forecasts.is_empty() {
            true => self.data.record.clone(),
            false => self.data.record_of_forecasts(3),
        };
        let mut scores = summary::summarise(
            &record,
            &self.plan,
            &self.data.observed,
            &self.scorer,
            fits.collect::<Result<_>>()?,
        )?;
        scores.remarks.splice(..0, evidence::remarks(&self.offered, &self.folds, &self.scorer, record.step));
        Ok(scores)
    }
}
