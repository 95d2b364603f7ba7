//! Fitting ERM to a record: the seasonal regression, then one for each lead and kind of history.

mod regress;

use super::blocks::Blocks;
use super::fallback::{self, LAST_DAY_OF_ERS, Scores};
use super::held_out_ers::HeldOutErs;
use super::predictors::{self, Kind, Situation, Window};
use super::rank_process::RankProcess;
use super::recent::{Recent, Scales};
use super::{Anchor, Erm, History, Source};
use crate::error::refuse;
use crate::models::ers::{Fit, estimate::FEWEST_PAIRS};
use crate::models::level::{level, share};
use crate::models::upstream::{self, LastFlows, Upstream};
use crate::series::record::PairedRecord;
use crate::stats::{kernel::InstructionSet, normal};
use crate::{LocationId, Result, Series};
use regress::{Case, Fitted, regress};

/// The leads that are fitted, in days. At a 6-hour step, one and two steps come before them.
const LEAD_DAYS: [usize; 8] = [1, 2, 3, 5, 7, 15, 30, 90];
/// A lead with fewer cases than this has no regression.
const FEWEST_CASES: usize = 200;

/// A rough fit leaves out cases for as long as it keeps this many.
const ROUGH_FIT_CASES: usize = 3500;

struct Fitter<'a> {
    record: &'a PairedRecord,
    scales: Scales,
    blocks: Blocks,
    levels: Vec<f32>,
    harmonics: Vec<[f32; 4]>,
    recent: Vec<Recent>,
    /// One in this many of the usual cases is used.
    thinning: usize,
    set: InstructionSet,
}

/// Fits the first version of ERM. `fit` is for the ERS that each short lead must beat.
///
/// Fails if the record has under [`FEWEST_PAIRS`] pairs.
pub fn fit(record: &PairedRecord, fit: &Fit, set: InstructionSet) -> Result<Erm> {
    Ok(fit_and_compare(record, &[], fit, None, set)?.regressions)
}

pub struct FittedErm {
    pub regressions: Erm,
    /// The leads at which, with the short history, it is not clearly better than the simulation itself.
    pub leads_lost_to_raw: Vec<usize>,
    pub upstream: Option<Upstream>,
}

/// A rough fit is fitted only for the history `rough_for`, only up to day 7, and to fewer cases.
pub fn fit_and_compare(
    record: &PairedRecord,
    gauges: &[(LocationId, Series)],
    fit: &Fit,
    rough_for: Option<History>,
    set: InstructionSet,
) -> Result<FittedErm> {
    let pairs = record.pairs().count();
    if pairs < FEWEST_PAIRS {
        refuse!(
            "too few pairs: the record has {pairs} steps with both an observed and a simulated flow, and needs {FEWEST_PAIRS}; import a longer one"
        );
    }
    let scales = Scales::of(record);
    let fitter = Fitter {
        record,
        blocks: Blocks::of(record),
        levels: record.simulated.iter().map(|flow| scales.simulated_level(*flow)).collect(),
        harmonics: (0..record.steps()).map(|k| predictors::harmonics(record.centre(k))).collect(),
        recent: Recent::along(&scales, &record.observed, &record.simulated),
        scales,
        thinning: if rough_for.is_some() {
            (pairs / record.step.per_day() / ROUGH_FIT_CASES).max(1)
        } else {
            1
        },
        set,
    };
    let (seasonal, seasonal_crps, rank_process) = fitter.seasonal();
    let per_day = record.step.per_day();
    let last_day = if rough_for.is_some() { LAST_DAY_OF_ERS } else { usize::MAX };
    let within_the_day = [1, 2].into_iter().filter(|steps| *steps < per_day);
    let days = LEAD_DAYS.into_iter().filter(|days| *days <= last_day);
    let leads: Vec<usize> = within_the_day.chain(days.map(|days| days * per_day)).collect();
    let mut ers = match rough_for {
        None => HeldOutErs::in_folds(record, fit, fitter.blocks),
        Some(_) => HeldOutErs::rough(record, fit),
    };

    let histories = [History::Full, History::Short];
    let (mut fitted, mut upstream) = ([Vec::new(), Vec::new()], fitter.upstream(gauges));
    for lead in leads {
        let cases = fitter.cases(lead);
        let rivals: Vec<[f64; 3]> = (cases.iter())
            .map(|case| {
                let raw = (record.simulated[case.step] - case.observed).abs();
                [ers.crps(case.step, lead), seasonal_crps[case.step], raw]
            })
            .collect();
        for (history, anchors) in histories.into_iter().zip(&mut fitted) {
            if rough_for.is_none_or(|only| only == history) {
                // The gauges upstream mend much the same errors with either history, so one fit serves both.
                let upstream = upstream.as_mut().filter(|_| history == rough_for.unwrap_or(History::Short));
                anchors.push(fitter.anchor(history, lead, &cases, &rivals, upstream));
            }
        }
    }
    let [(full, lost_with_full), (short, lost_with_short)] =
        fitted.map(|anchors| fallback::settle(anchors, per_day));
    let leads_lost_to_raw = if short.is_empty() { lost_with_full } else { lost_with_short };
    let regressions = Erm { scales: fitter.scales, rank_process, seasonal, full, short };
    Ok(FittedErm { regressions, leads_lost_to_raw, upstream: upstream.map(upstream::Fitter::finish) })
}

impl Fitter<'_> {
    fn upstream(&self, gauges: &[(LocationId, Series)]) -> Option<upstream::Fitter> {
        let (record, steps) = (self.record, 0..self.record.steps());
        let starts =
            steps.clone().map(|k| (record.time(k), LastFlows::of_own(&record.observed[..=k], record.step)));
        let raw = steps.map(|k| (record.time(k), record.simulated[k]));
        upstream::Fitter::new(gauges, (record.step, record.quantity, self.scales.observed_mean), starts, raw)
    }

    /// `rivals` has, for each case, the CRPS of ERS, of the seasonal regression and of the raw simulation.
    fn anchor(
        &self,
        history: History,
        lead: usize,
        cases: &[Case],
        rivals: &[[f64; 3]],
        upstream: Option<&mut upstream::Fitter>,
    ) -> (Anchor, Scores) {
        let fitted = (cases.len() >= FEWEST_CASES)
            .then(|| regress(Kind::Lead(history), &self.scales, cases, self.set));
        if let Some((upstream, fitted)) = upstream.zip(fitted.as_ref()) {
            let flow = |at: f32| self.scales.observed_mean * f64::from(share(at));
            let held_out = |(case, [median, spread]): (&Case, &[f32; 2])| upstream::Case {
                start: case.step - lead,
                median: flow(*median),
                upper: flow(median.max(level(0.0)) + spread),
                observed: case.observed,
            };
            upstream.add_lead(lead, cases.iter().zip(&fitted.levels).map(held_out));
        }
        let mut scores = Scores::default();
        let own = fitted.iter().flat_map(|fitted| &fitted.crps);
        for ((case, own), [ers, seasonal, raw]) in cases.iter().zip(own).zip(rivals) {
            scores.add(self.blocks.block(case.step), [*own, *ers, *seasonal, *raw]);
        }
        let regression = fitted.map(|fitted| fitted.regression);
        (Anchor { lead, source: Source::Regression, crps: scores.means(), regression }, scores)
    }

    /// The forecast from step `t0`, with the simulation as its member, at `lead`.
    fn case(&self, t0: usize, lead: usize) -> Case {
        let step = t0 + lead;
        let window = Window::of(&self.levels[t0 + 1..], lead - 1, &self.scales);
        let situation = Situation { window, harmonics: self.harmonics[step], recent: self.recent[t0], lead };
        Case { situation, step, fold: self.blocks.fold(step), observed: self.record.observed[step] }
    }

    fn cases(&self, lead: usize) -> Vec<Case> {
        // Neighbouring forecasts of a long lead say much the same, so some are left out. An odd
        // stride at 6 hours goes round the times of day.
        let per_day = self.scales.per_day;
        let stride = if lead > 7 * per_day { 2 } else { self.thinning } * per_day - usize::from(per_day > 1);
        let is_paired = |k: usize| !(self.record.observed[k] + self.record.simulated[k]).is_nan();
        let issues = (0..self.record.steps().saturating_sub(lead))
            .step_by(stride)
            .filter(|t0| is_paired(*t0) && is_paired(t0 + lead));
        issues.map(|t0| self.case(t0, lead)).collect()
    }

    /// The seasonal regression, its cross-validated CRPS at each step, and the memory of its errors.
    fn seasonal(&self) -> (super::regression::Regression, Vec<f64>, RankProcess) {
        let week = 7 * self.scales.per_day;
        let cases: Vec<Case> = self
            .record
            .pairs()
            .filter(|k| *k > 0)
            .map(|k| self.case(k.saturating_sub(week), k.min(week)))
            .collect();
        let Fitted { regression, crps, errors, spreads, .. } =
            regress(Kind::Seasonal, &self.scales, &cases, self.set);
        let (mut crps_by_step, mut scores) =
            (vec![f64::NAN; self.record.steps()], vec![f64::NAN; self.record.steps()]);
        let mut weights = vec![0.0; self.record.steps()];
        cases.iter().zip(spreads).for_each(|(case, spread)| weights[case.step] = f64::from(spread));
        let mut order: Vec<usize> = (0..cases.len()).collect();
        order.sort_by(|a, b| errors[*a].total_cmp(&errors[*b]));
        for (case, p) in order.into_iter().zip(normal::even_probabilities(cases.len())) {
            (crps_by_step[cases[case].step], scores[cases[case].step]) = (crps[case], normal::quantile(p));
        }
        (regression, crps_by_step, RankProcess::fit(&scores, &weights, self.scales.per_day))
    }
}
