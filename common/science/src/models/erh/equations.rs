//! ERH at one lead. The predictors and their order belong to ERH's version.
//!
//! ```text
//! level(q) = (q / mean observed flow + 0.002)^¼
//! ```
//!
//! With the members' levels x₁ ≤ … ≤ xₙ, their mean m, and the predictors a and s below:
//!
//! ```text
//! yⱼ = m + w β·a + exp(w g) (xⱼ − m) + σ t₄((j − ½)/n)
//! σ  = 0.05 exp(γ·s)
//! w  = 1 / (1 + (m / m₀)⁸)      where the correction fades, else 1
//! ```
//!
//! t₄ is the quantile function of Student's t with four degrees of freedom. This is ensemble model
//! output statistics (Gneiting et al. 2005), member by member (Van Schaeybroeck and Vannitsem 2015).

use crate::stats::sample;
use serde::{Deserialize, Serialize};

const OFFSET: f64 = 0.002;
const USUAL_ERROR: f64 = 0.05;

/// How many predictors the shift and the error have.
pub const SHIFTS: usize = 9;
pub const SPREADS: usize = 5;

/// The places, among the predictors of the shift, of those that come from the gauge.
const OBSERVED_OVER_FIRST: usize = 2;
const OBSERVED_OVER_MEAN: usize = 3;
const OBSERVED_TREND: std::ops::Range<usize> = 4..6;
/// The share of what an observation says that is kept for each step of its age.
const KEPT_OF_AN_OLD_READING: f64 = 0.5;

pub fn level(share_of_mean: f64) -> f64 {
    (share_of_mean + OFFSET).sqrt().sqrt()
}

/// The inverse of [`level`]. Every level up to that of no flow gives exactly zero.
pub fn share_of_mean(level: f64) -> f64 {
    let square = level.max(0.0) * level.max(0.0);
    let share = square * square - OFFSET;
    if share > 1e-12 { share } else { 0.0 }
}

/// The closed form of Shaw (2006).
pub fn student_t4(p: f64) -> f64 {
    let root = (4.0 * p * (1.0 - p)).sqrt();
    let size = 2.0 * (libm::cos(libm::acos(root) / 3.0) / root - 1.0).max(0.0).sqrt();
    size.copysign(p - 0.5)
}

/// What a forecast says at every lead, and what the river did before it, in levels.
pub struct Outlook {
    /// The members' mean at each lead; NaN before the first lead that is covered, and where none has a value.
    pub means: Vec<f64>,
    observed: f64,
    /// The last change of the observed level, and the mean of the last days less the latest.
    observed_change: f64,
    observed_earlier: f64,
    pub is_single_trace: bool,
}

/// The predictors at one lead.
#[derive(Clone, Copy)]
pub struct Predictors {
    pub mean: f64,
    pub shift: [f64; SHIFTS],
    pub spread: [f64; SPREADS],
}

impl Outlook {
    /// `recent` ends with the latest observation, and `unit` is the mean observed flow.
    pub fn new(members: &[impl AsRef<[f64]>], recent: &[f64], unit: f64, first_lead: usize) -> Self {
        let members: Vec<&[f64]> = members.iter().map(AsRef::as_ref).collect();
        let mean_at = |index: usize| {
            let flows = members.iter().filter_map(|member| member.get(index)).filter(|flow| !flow.is_nan());
            if index + 1 < first_lead { f64::NAN } else { sample::mean(flows.map(|flow| level(flow / unit))) }
        };
        let recent: Vec<f64> = recent.iter().map(|flow| level(flow / unit)).collect();
        let observed = recent.last().copied().unwrap_or(f64::NAN);
        let before = recent.iter().rev().nth(1).copied().filter(|level| !level.is_nan());
        let is_like_first =
            |member: &&[f64]| member.iter().zip(members[0]).all(|(a, b)| a == b || (a + b).is_nan());
        Self {
            means: (0..members.iter().map(|member| member.len()).max().unwrap_or(0)).map(mean_at).collect(),
            observed,
            observed_change: observed - before.unwrap_or(observed),
            observed_earlier: sample::mean(recent.iter().copied().filter(|level| !level.is_nan())) - observed,
            is_single_trace: members.iter().all(is_like_first),
        }
    }

    /// At the lead with this index, whose mean must not be NaN.
    pub fn predictors(&self, index: usize) -> Predictors {
        let mean = self.means[index];
        let so_far = || self.means[..=index].iter().copied().filter(|mean| !mean.is_nan());
        let first = so_far().next().unwrap_or(mean);
        let towards = |other: Option<usize>| {
            other
                .and_then(|other| self.means.get(other))
                .filter(|other| !other.is_nan())
                .map_or(0.0, |other| other - mean)
        };
        let log_size = |change: f64| libm::log(change.abs() + USUAL_ERROR) + 2.0;
        Predictors {
            mean,
            shift: [
                1.0,
                mean - 1.0,
                self.observed - first,
                self.observed - mean,
                self.observed_earlier,
                self.observed_change,
                towards(index.checked_sub(1)),
                towards(Some(index + 1)),
                sample::mean(so_far()) - mean,
            ],
            spread: [
                1.0,
                mean - 1.0,
                log_size(mean - first),
                log_size(self.observed - first),
                f64::from(self.is_single_trace),
            ],
        }
    }
}

/// The coefficients at one lead.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Regression {
    /// In steps, from 1.
    pub lead: usize,
    /// β, γ and g.
    pub shift: [f64; SHIFTS],
    pub spread: [f64; SPREADS],
    pub stretch: f64,
    /// m₀, where the correction fades.
    pub half_faded_at: Option<f64>,
    /// The largest of each predictor of the error among the fitted cases. None counts for more.
    pub highest: [f64; SPREADS],
}

/// What a regression does to the members of one forecast.
#[derive(Clone, Copy)]
pub struct Correction {
    /// m + w β·a, exp(w g) and σ.
    pub centre: f64,
    pub stretch: f64,
    pub error: f64,
}

/// w.
pub fn strength(mean: f64, half_faded_at: Option<f64>) -> f64 {
    half_faded_at.map_or(1.0, |half| {
        let square = (mean / half) * (mean / half);
        1.0 / (1.0 + (square * square) * (square * square))
    })
}

impl Regression {
    pub fn correction(&self, predictors: &Predictors) -> Correction {
        let strength = strength(predictors.mean, self.half_faded_at);
        let shift: f64 = self.shift.iter().zip(predictors.shift).map(|(beta, a)| beta * a).sum();
        let log_error: f64 =
            (0..SPREADS).map(|i| self.spread[i] * predictors.spread[i].min(self.highest[i])).sum();
        Correction {
            centre: predictors.mean + strength * shift,
            stretch: libm::exp(strength * self.stretch),
            error: USUAL_ERROR * libm::exp(log_error),
        }
    }
}

impl Correction {
    /// That of the fitted leads on either side of `lead`, blended; beyond the last, that of the last.
    pub fn at(regressions: &[Regression], lead: usize, predictors: &Predictors) -> Self {
        let after = regressions.partition_point(|regression| regression.lead <= lead).max(1);
        let (earlier, from) = (&regressions[after - 1], regressions[after - 1].correction(predictors));
        let Some(later) = regressions.get(after).filter(|_| earlier.lead < lead) else { return from };
        let (to, weight) =
            (later.correction(predictors), (lead - earlier.lead) as f64 / (later.lead - earlier.lead) as f64);
        let between = |from: f64, to: f64| from + weight * (to - from);
        Self {
            centre: between(from.centre, to.centre),
            stretch: between(from.stretch, to.stretch),
            error: between(from.error, to.error),
        }
    }

    /// The same where the latest observation is `age` steps old. It then tells as little as it does that much later in
    /// a forecast, and the error is as large as it is then. What the river did meanwhile is not known, so its distance
    /// from the forecast's first value is no error of the forecast, and that part of the shift halves with each step.
    pub fn after(regressions: &[Regression], lead: usize, age: usize, predictors: &Predictors) -> Self {
        if age == 0 {
            return Self::at(regressions, lead, predictors);
        }
        let kept = libm::pow(KEPT_OF_AN_OLD_READING, age as f64);
        let (mut faded, forgotten) = (*predictors, (1.0 - kept) * predictors.shift[OBSERVED_OVER_FIRST]);
        faded.shift[OBSERVED_OVER_FIRST] -= forgotten;
        faded.shift[OBSERVED_OVER_MEAN] -= forgotten;
        faded.shift[OBSERVED_TREND].iter_mut().for_each(|term| *term *= kept);
        let (own, later) = (Self::at(regressions, lead, &faded), Self::at(regressions, lead + age, &faded));
        Self { centre: later.centre, stretch: own.stretch, error: own.error.max(later.error) }
    }

    /// yⱼ, of xⱼ − m and its quantile of t₄.
    pub fn level(&self, distance: f64, t: f64) -> f64 {
        self.centre + self.stretch * distance + self.error * t
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{ContinuousCDF, StudentsT};

    #[test]
    fn the_closed_form_is_students_t_with_four_degrees_of_freedom() {
        let reference = StudentsT::new(0.0, 1.0, 4.0).unwrap();
        for p in [0.001, 0.05, 0.3, 0.5, 0.8, 0.99] {
            assert!((reference.cdf(student_t4(p)) - p).abs() < 1e-9, "{p}");
        }
    }

    #[test]
    fn a_level_gives_its_flow_back_and_no_flow_exactly() {
        assert!((share_of_mean(level(7.0)) - 7.0).abs() < 1e-12);
        assert_eq!([level(0.0), 0.1, -3.0].map(share_of_mean), [0.0; 3]);
    }
}
