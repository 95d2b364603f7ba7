//! Fitting ERH to past forecasts: whether to fade, a regression for each of several leads, and the errors' memory.

mod regress;

use super::Erh;
use super::coverage::{self, Coverage, FEWEST_FORECASTS};
use super::equations::{Correction, Outlook, Regression, level, share_of_mean};
use crate::error::refuse;
use crate::models::Training;
use crate::models::flood::{Extent, FloodScale};
use crate::models::upstream::{self, LastFlows, Upstream};
use crate::series::past_forecast::PastForecast;
use crate::series::thinning::{DENSE, Thinning};
use crate::stats::sample::{self, Correlation};
use crate::{LocationId, Result, Series, UtcOffset};
use regress::{Case, regress, total_crps};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The leads that are fitted, in days, beside the first and the last that are covered.
const LEAD_DAYS: [usize; 9] = [1, 2, 3, 4, 5, 7, 10, 15, 20];
/// Whether to fade is cross-validated over this many folds of water years, at every third fitted lead.
const FOLDS: usize = 4;
/// The correction holds in floods only if that is this much better: it is the riskier choice.
const GAIN_TO_HOLD: f64 = 0.01;
/// The range of the correlation of errors a day apart. Less would make jagged members.
const MEMORY: [f64; 2] = [0.8, 0.99];

/// A dense archive is thinned to about this many ordinary forecasts at each lead.
const THINNED_TO: usize = 1200;

struct Fitter<'a> {
    forecasts: &'a [Arc<PastForecast>],
    outlooks: Vec<Outlook>,
    unit: f64,
    /// Its floods are levels.
    thinning: Thinning,
}

pub fn fit(version: u32, training: &Training<'_>) -> Result<Erh> {
    // The regressions are of a fresh observation, unless too few forecasts had one.
    let fresh: Vec<_> =
        training.past_forecasts.iter().filter(|forecast| forecast.age == 0).cloned().collect();
    let are_most_fresh = 2 * fresh.len() > training.past_forecasts.len() && Coverage::of(&fresh).is_some();
    let forecasts = if version > 1 && are_most_fresh { &fresh } else { training.past_forecasts };
    let Some(coverage) = Coverage::of(forecasts) else {
        refuse!(
            "too few past forecasts: ERH needs {FEWEST_FORECASTS} with observations at T0 and at a lead, and there are \
             {}; import more, and observations of the same years",
            forecasts.iter().filter(|one| (0..one.leads()).any(|index| one.is_usable_at(index))).count()
        )
    };
    let (observed, raw) = extents(forecasts);
    let [observed_mean, raw_mean] = [observed.mean, raw.mean].map(|mean| if mean > 0.0 { mean } else { 1.0 });
    let outlook = |one: &Arc<PastForecast>| {
        Outlook::new(&one.members(), &one.recent, observed_mean, coverage.first_lead)
    };
    let thinning = if version > 1 && forecasts.len() > DENSE {
        let latest = forecasts.iter().filter_map(|one| one.recent.last());
        Thinning::new(forecasts.len() / THINNED_TO, latest.map(|flow| level(flow / observed_mean)))
    } else {
        Thinning::NONE
    };
    let fitter = Fitter {
        forecasts,
        outlooks: forecasts.iter().map(outlook).collect(),
        unit: observed_mean,
        thinning,
    };

    let leads = fitted_leads(forecasts, &coverage);
    let fades = fitter.should_fade(&leads);
    let regressions: Vec<Regression> =
        leads.iter().map(|lead| regress(*lead, &fitter.cases(*lead, fitter.thinning), fades)).collect();
    Ok(Erh {
        forecasts: forecasts.len(),
        single_trace_share: sample::mean(
            fitter.outlooks.iter().map(|outlook| f64::from(outlook.is_single_trace)),
        ),
        observed_mean,
        raw_mean,
        observed_record: observed.largest,
        fades,
        memory: fitter.memory(&regressions, &coverage),
        floods: [FloodScale::new(observed, raw)]
            .into_iter()
            .chain(training.record.map(FloodScale::of_record))
            .collect(),
        upstream: fitter.upstream(if version > 1 { training.upstream } else { &[] }, &regressions),
        coverage: if training.is_tried_in_other_months { coverage.in_every_month() } else { coverage },
        regressions,
        version,
    })
}

/// Those of the observations and of the ensemble mean, over all leads that have both.
fn extents(forecasts: &[Arc<PastForecast>]) -> (Extent, Extent) {
    let (mut observed, mut raw) = (Vec::new(), Vec::new());
    for forecast in forecasts {
        for index in (0..forecast.leads()).filter(|index| forecast.is_usable_at(*index)) {
            observed.push(forecast.observed[index]);
            raw.push(sample::mean(forecast.flows_at(index)));
        }
    }
    (Extent::of(observed.into_iter()), Extent::of(raw.into_iter()))
}

fn fitted_leads(forecasts: &[Arc<PastForecast>], coverage: &Coverage) -> Vec<usize> {
    let Coverage { first_lead, last_lead, per_day, .. } = *coverage;
    let leads = LEAD_DAYS.map(|days| days * per_day).into_iter().chain([2, first_lead, last_lead]);
    let is_covered = |lead: &usize| {
        (first_lead..=last_lead).contains(lead) && coverage::usable_at(forecasts, *lead) >= FEWEST_FORECASTS
    };
    leads.filter(is_covered).collect::<BTreeSet<_>>().into_iter().collect()
}

impl Fitter<'_> {
    fn cases(&self, lead: usize, thinning: Thinning) -> Vec<Case> {
        let index = lead - 1;
        let case = |(forecast, outlook): (&Arc<PastForecast>, &Outlook)| {
            let observed = level(forecast.observed[index] / self.unit);
            let weight = thinning.weight(forecast.t0, [observed, outlook.means[index]].into_iter());
            (weight > 0).then(|| {
                let rising = sample::sorted(forecast.flows_at(index).map(|flow| level(flow / self.unit)));
                let year = forecast.t0.water_year(UtcOffset(0));
                Case {
                    weight: weight as f64,
                    ..Case::new(outlook.predictors(index), &rising, observed, year)
                }
            })
        };
        self.forecasts
            .iter()
            .zip(&self.outlooks)
            .filter(|(one, _)| one.is_usable_at(index))
            .filter_map(case)
            .collect()
    }

    /// A few floods carry most of the CRPS, and what is learnt on ordinary days can do harm in them.
    /// But some forecasts are biased in floods too. Held-out years decide.
    fn should_fade(&self, leads: &[usize]) -> bool {
        let mut held_over_faded = Vec::new();
        for lead in leads.iter().step_by(3) {
            let (cases, mut totals) = (self.cases(*lead, self.thinning), [0.0; 2]);
            for fold in 0..FOLDS {
                let (held_out, rest): (Vec<Case>, Vec<Case>) = cases
                    .iter()
                    .cloned()
                    .partition(|case| case.year.rem_euclid(FOLDS as i16) as usize == fold);
                if !held_out.is_empty() && rest.len() >= FEWEST_FORECASTS / 2 {
                    for (total, fades) in totals.iter_mut().zip([false, true]) {
                        *total += total_crps(&regress(*lead, &rest, fades), &held_out);
                    }
                }
            }
            held_over_faded.push(if totals[1] > 0.0 { totals[0] / totals[1] } else { 1.0 });
        }
        sample::mean(held_over_faded) > 1.0 - GAIN_TO_HOLD
    }

    /// The regressions have so few coefficients that their errors on the fitted forecasts will do.
    fn upstream(&self, gauges: &[(LocationId, Series)], regressions: &[Regression]) -> Option<Upstream> {
        let PastForecast { step, quantity, .. } = **self.forecasts.first()?;
        let start = |one: &Arc<PastForecast>| {
            (one.origin + -step.times(one.age), LastFlows::of_own(&one.recent, step))
        };
        let first_lead = regressions.first()?.lead;
        let raw = self
            .forecasts
            .iter()
            .map(|one| (one.origin + step.times(first_lead), sample::mean(one.flows_at(first_lead - 1))));
        let mut upstream = upstream::Fitter::new(
            gauges,
            (step, quantity, self.unit),
            self.forecasts.iter().map(start),
            raw,
        )?;
        for regression in regressions {
            let starts = (0..self.forecasts.len())
                .filter(|start| self.forecasts[*start].is_usable_at(regression.lead - 1));
            let fitted = |(start, case): (usize, Case)| {
                let correction = regression.correction(&case.predictors);
                let spread =
                    correction.stretch * sample::mean(case.distances.map(f64::abs)) + correction.error;
                let centre = correction.centre.max(level(0.0));
                let [median, upper, observed] =
                    [centre, centre + spread, case.observed].map(|at| self.unit * share_of_mean(at));
                upstream::Case { start, median, upper, observed }
            };
            upstream.add_lead(
                regression.lead,
                starts.zip(self.cases(regression.lead, Thinning::NONE)).map(fitted),
            );
        }
        Some(upstream.finish())
    }

    fn memory(&self, regressions: &[Regression], coverage: &Coverage) -> f64 {
        let mut correlation = Correlation::default();
        // The errors are bounded here, so floods need no place of their own.
        let every = self.thinning.every();
        for (forecast, outlook) in self.forecasts.iter().zip(&self.outlooks).step_by(every) {
            let error = |lead: usize| {
                if !forecast.is_usable_at(lead - 1) {
                    return f64::NAN;
                }
                let correction = Correction::at(regressions, lead, &outlook.predictors(lead - 1));
                let miss = level(forecast.observed[lead - 1] / self.unit) - correction.centre;
                // Bounded, so that a few surprises do not decide.
                libm::tanh(miss / (3.0 * correction.error))
            };
            let errors: Vec<f64> = (coverage.first_lead..=coverage.last_lead).map(error).collect();
            errors.windows(2).for_each(|pair| correlation.add(pair[0], pair[1]));
        }
        let [least, most] = MEMORY.map(|daily| libm::pow(daily, 1.0 / coverage.per_day as f64));
        correlation.value().clamp(least, most)
    }
}
