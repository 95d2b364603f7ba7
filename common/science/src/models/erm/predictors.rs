//! What ERM's regressions look at. Everything is in levels, and a rise and a fall are separate terms.
//!
//! The predictors and their order belong to ERM's version: to change them, add a version.

use super::History;
use super::recent::{Recent, Scales, level, share};
use crate::Time;

/// The level of the mean flow, near enough.
const MIDDLE: f32 = 4.0;

/// Which regression.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Of the change since the last observation, at one lead.
    Lead(History),
    /// Of the observed level itself, from the member and the time of year alone.
    Seasonal,
}

/// A member's hydrograph round one lead.
#[derive(Debug, Clone, Copy, Default)]
pub struct Window {
    /// Its first value.
    first: f32,
    pub now: f32,
    /// One and two steps earlier; NaN before the forecast starts, or where missing.
    before: [f32; 2],
    next: f32,
    /// The mean and the peak of the week up to now.
    week: f32,
    peak: f32,
}

impl Window {
    /// At `index` of a member's levels, which must not be NaN there.
    pub fn of(levels: &[f32], index: usize, scales: &Scales) -> Self {
        let week = levels[(index + 1).saturating_sub(7 * scales.per_day)..=index]
            .iter()
            .filter(|level| !level.is_nan());
        let (count, sum, peak) = week.fold((0.0, 0.0, 0.0f32), |(count, sum, peak), level| {
            (count + 1.0, sum + level, peak.max(*level))
        });
        let now = levels[index];
        // At a member's end, its last rise or fall goes on as those of the simulation usually do.
        let step = now - levels[index.saturating_sub(1)];
        let guess = || now + scales.momentum[0] * rise(step) - scales.momentum[1] * fall(step);
        Self {
            first: levels.iter().copied().find(|level| !level.is_nan()).unwrap_or(now),
            now,
            before: [1, 2].map(|back| index.checked_sub(back).map_or(f32::NAN, |before| levels[before])),
            next: levels.get(index + 1).copied().filter(|next| !next.is_nan()).unwrap_or_else(guess),
            week: sum / count,
            peak,
        }
    }

    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        let [first, now, next, week, peak] =
            [self.first, self.now, self.next, self.week, self.peak].map(&change);
        Self { first, now, before: self.before.map(change), next, week, peak }
    }
}

/// The first two annual harmonics at `time`.
pub fn harmonics(time: Time) -> [f32; 4] {
    let (sine, cosine) =
        libm::sincosf((time.0.rem_euclid(31_557_600) as f64 / 31_557_600.0 * std::f64::consts::TAU) as f32);
    [sine, cosine, 2.0 * sine * cosine, cosine * cosine - sine * sine]
}

/// One member at one lead.
#[derive(Debug, Clone, Copy, Default)]
pub struct Situation {
    pub window: Window,
    pub harmonics: [f32; 4],
    /// The seasonal regression does not look at these two.
    pub recent: Recent,
    pub lead: usize,
}

// Each predictor's range is stored, with the sign of a zero. `max` would leave that sign to the compiler.
fn rise(change: f32) -> f32 {
    if change > 0.0 { change } else { 0.0 }
}

fn fall(change: f32) -> f32 {
    rise(-change)
}

/// The same, but no change gives −0, as two of the first version's predictors have it.
fn signed_fall(change: f32) -> f32 {
    if change > 0.0 { 0.0 } else { -change }
}

/// Like `x` near zero, and never beyond ±1.
fn bounded(x: f32) -> f32 {
    x / (1.0 + x * x).sqrt()
}

/// Like `x` below `knee`, and like its square root above.
fn damped(x: f32, knee: f32) -> f32 {
    x / (1.0 + x.abs() / knee).sqrt()
}

/// The logarithm of the size of `x`, which levels off under a tenth of what is `usual`.
#[inline]
fn log_size(x: f32, usual: f32) -> f32 {
    libm::logf(x.abs() + 0.1 * usual)
}

/// A copy of known length, which `extend` does not always compile to.
#[inline(always)]
fn append<const N: usize>(row: &mut Vec<f32>, terms: [f32; N]) {
    row.extend_from_slice(&terms);
}

impl Situation {
    /// The level that the regression's change is counted from.
    pub fn base(&self, kind: Kind) -> f32 {
        if kind == Kind::Seasonal { self.window.now } else { self.recent.observed }
    }

    /// The simulation at T0; without its history, the member's first value stands in.
    pub fn start(&self, kind: Kind) -> f32 {
        if kind == Kind::Lead(History::Full) { self.recent.simulated } else { self.window.first }
    }

    /// The member's last two steps, and its next.
    fn steps(&self, kind: Kind) -> [f32; 3] {
        let Window { now, next, .. } = self.window;
        let before = [0, 1].map(|back| match self.window.before[back] {
            known if !known.is_nan() => known,
            _ if kind != Kind::Lead(History::Full) || self.lead > back + 1 => now,
            _ => self.recent.simulated - (back + 1 - self.lead) as f32 * self.recent.simulated_change,
        });
        [
            now - before[0],
            if self.window.before[1].is_nan() && kind != Kind::Lead(History::Full) {
                0.0
            } else {
                before[0] - before[1]
            },
            next - now,
        ]
    }

    /// The usual size of the member's change since T0.
    fn usual_change(&self, scales: &Scales) -> f32 {
        scales.simulated_step * (self.lead as f32).min(30.0).sqrt()
    }

    /// Appends the predictors of the median.
    pub fn for_median(&self, kind: Kind, scales: &Scales, row: &mut Vec<f32>) {
        let (Window { now, week, peak, .. }, season) = (self.window, self.harmonics);
        let ([step, step_before, next], height) = (self.steps(kind), bounded((now - MIDDLE) / 2.0));
        append(
            row,
            [
                rise(next),
                signed_fall(next),
                week - now,
                peak - now,
                step_before,
                rise(step_before),
                damped(step, 0.1),
            ],
        );
        append(row, [rise(now - MIDDLE), rise(now - MIDDLE - 1.5), fall(now - MIDDLE + 1.0)]);
        append(row, season);
        append(row, season.map(|term| term * height));
        let Kind::Lead(history) = kind else {
            for term in [now - MIDDLE, rise(step), fall(step), week - now] {
                append(row, [1.0, height, season[0], season[1]].map(|condition| term * condition));
            }
            return;
        };

        let Recent { observed, changes, roughness, .. } = self.recent;
        let (error, change, flow) =
            (observed - self.start(kind), now - self.start(kind), bounded((observed - MIDDLE) / 2.0));
        // Where the flow would be if the member's change were added to it in flow units.
        let added = level((share(observed) + share(now) - share(self.start(kind))).max(0.0)) - observed;
        append(
            row,
            [
                added,
                rise(error),
                damped(change, 0.3),
                changes[1],
                rise(changes[1]),
                damped(changes[0], 0.1),
                roughness,
            ],
        );
        append(row, [observed - MIDDLE, rise(observed - MIDDLE - 1.0), fall(observed - MIDDLE + 1.0)]);
        append(row, season.map(|term| term * flow));
        match history {
            History::Short => row.push(self.recent.earlier),
            History::Full => {
                let Recent { smooth_flows, smooth_errors, simulated_change, .. } = self.recent;
                append(row, smooth_flows);
                append(row, smooth_errors);
                append(row, [simulated_change, rise(simulated_change)]);
            }
        }
        // How much each main term counts depends on the flow, the season, and how lively things are.
        let [rough, lively] = [roughness / scales.observed_step, change.abs() / self.usual_change(scales)]
            .map(|ratio| bounded(ratio / 2.0));
        let conditions =
            [1.0, flow, height, rough, lively, bounded(error), season[0], season[1], season[2], season[3]];
        for term in [
            error,
            rise(change),
            fall(change),
            rise(step),
            fall(step),
            rise(changes[0]),
            signed_fall(changes[0]),
        ] {
            append(row, conditions.map(|condition| term * condition));
        }
    }

    /// Appends the predictors of the spread round `median`, which also give the chance of a dry river.
    pub fn for_spread(&self, kind: Kind, scales: &Scales, median: f32, row: &mut Vec<f32>) {
        let (Window { now, peak, .. }, [step, _, next]) = (self.window, self.steps(kind));
        let median = median.max(level(0.0));
        let wetness = 1.0 + median - level(0.0);
        let near_dry = 1.0 / (wetness * wetness * wetness);
        append(row, [median - MIDDLE, rise(median - MIDDLE), near_dry, bounded((now - MIDDLE) / 2.0)]);
        append(row, self.harmonics);
        append(
            row,
            [rise(step), fall(step), rise(next), peak - now]
                .map(|change| log_size(change, scales.simulated_step / 2.0)),
        );
        let Kind::Lead(history) = kind else { return };

        let Recent { observed, changes, roughness, .. } = self.recent;
        let (error, change) = (observed - self.start(kind), now - self.start(kind));
        append(row, [bounded((observed - MIDDLE) / 2.0), f32::from(observed <= level(0.0))]);
        append(
            row,
            [rise(change), fall(change), median - observed]
                .map(|change| log_size(change, self.usual_change(scales) / 2.0)),
        );
        append(
            row,
            [roughness, rise(changes[0]), fall(changes[0])]
                .map(|change| log_size(change, scales.observed_step / 2.0)),
        );
        append(row, [rise(error), fall(error)].map(|error| log_size(error, scales.error / 2.0)));
        if history == History::Full {
            let Recent { long_roughness, error_roughness, smooth_errors, .. } = self.recent;
            append(
                row,
                [long_roughness, error_roughness, smooth_errors[1]]
                    .map(|change| log_size(change, scales.observed_step)),
            );
        }
    }
}

/// How many predictors the median and the spread have.
pub fn counts(kind: Kind) -> [usize; 2] {
    match kind {
        Kind::Seasonal => [34, 12],
        Kind::Lead(History::Short) => [103, 22],
        Kind::Lead(History::Full) => [110, 25],
    }
}
