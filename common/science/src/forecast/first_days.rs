//! What the last hours say about the first days. A model of daily means knows only yesterday's mean, which still says
//! "rising" when the readings show that the river has crested.
//!
//! ```text
//! c(h)  = ln(raw(h) / raw(T0))                   counted in full when it is a rise, and by 0.6 when it is a fall
//! guess = reading · exp(c(h) + u (1 − e^(−h/6)))   u: the river's last six hours, less the first six of c
//! trust = exp(−0.6 · the largest rise in c)
//! ```
//!
//! The first day's median moves 0.7 · trust of the way to the guess's mean, in logarithms, and its spread narrows by
//! 0.35 · trust. Each later day keeps 0.9 of the move before, and less of it in a rise.

use super::inputs::Trace;
use crate::stats::sample;

/// A model's recessions are less sure than its rises.
const SHARE_OF_A_FALL: f64 = 0.6;
/// How much of the river's own trend goes on, when it falls and when it rises.
const SHARES_OF_THE_TREND: [f64; 2] = [1.0, 0.1];
/// Of what the gauges upstream announce for the first day, the river's last hours have shown the rest already.
const SHARE_STILL_TO_COME: f64 = 0.5;
const DOUBT_IN_A_RISE: f64 = 0.6;
const MOVE: f64 = 0.7;
const NARROWING: f64 = 0.35;
const KEPT_EACH_DAY: f64 = 0.9;
/// One reading never moves a forecast by more than this factor.
const LARGEST_MOVE: f64 = 3.0;
const FURTHEST_FROM_MEDIAN: f64 = 10.0;
/// By then the move is under a twentieth of the first day's.
const DAYS: usize = 30;
/// A river that has fallen by this factor in six hours is in recession.
const FALLING: f64 = 0.98;

/// Unless the gauges upstream raise the first day by this factor.
const WATER_ON_ITS_WAY: f64 = 1.05;

/// The gauge at T0, and six hours before.
#[derive(Debug, Clone, Copy)]
pub struct Readings {
    pub latest: f64,
    /// NaN if it is missing.
    pub earlier: f64,
}

/// The first day's median and spread with the gauges upstream, over those without.
#[derive(Clone, Copy)]
pub struct ByUpstream {
    pub median: f64,
    pub spread: f64,
}

impl ByUpstream {
    pub const NOTHING: Self = Self { median: 1.0, spread: 1.0 };

    /// The guess and the model are weighed by the inverse of their variances, and the model's has shrunk.
    fn trust_left(self) -> f64 {
        let variance = self.spread * self.spread;
        if variance < 1.0 { variance / (MOVE * variance + 1.0 - MOVE) } else { 1.0 }
    }
}

/// One raw member's first day, as the readings amend it. Both are logarithms of flow over that at T0.
pub struct FirstDay {
    pub raw: Vec<f64>,
    pub guess: Vec<f64>,
}

impl Readings {
    /// `raw` has a member's flows from T0 to a day later. `None` if one is missing.
    pub fn first_day(self, raw: &[f64]) -> Option<FirstDay> {
        // A river that starts dry needs a floor too.
        let start = raw.iter().fold(raw[0], |start, flow| start.max(0.01 * flow));
        let (per_day, floor) = (raw.len() - 1, floor_of([start, self.latest]));
        let raw: Vec<f64> = raw.iter().map(|flow| libm::log((flow + floor) / (raw[0] + floor))).collect();
        let believed = |change: f64| if change < 0.0 { SHARE_OF_A_FALL * change } else { change };
        let trend = libm::log((self.latest + floor) / (self.earlier + floor));
        let unexplained = match raw.get(per_day / 4).filter(|_| !trend.is_nan()) {
            Some(change) => SHARES_OF_THE_TREND[usize::from(trend >= 0.0)] * (trend - believed(*change)),
            None => 0.0,
        };
        let unexplained = unexplained.clamp(-libm::log(LARGEST_MOVE), libm::log(LARGEST_MOVE));
        let guess = |(index, change): (usize, &f64)| {
            believed(*change) + unexplained * (1.0 - libm::exp(-4.0 * index as f64 / per_day as f64))
        };
        let guess: Vec<f64> = raw.iter().enumerate().map(guess).collect();
        (!guess.iter().any(|change| change.is_nan())).then_some(FirstDay { raw, guess })
    }

    /// Moves `members`, which are daily means, each made of one of `raw` in turn.
    pub(super) fn adjust(
        self,
        members: &mut [Vec<f64>],
        raw: &[Trace],
        per_day: usize,
        upstream: ByUpstream,
    ) {
        let days: Vec<Option<FirstDay>> =
            raw.iter().map(|trace| self.first_day(trace.fine.get(..=per_day)?)).collect();
        let median = sample::median(members.iter().filter_map(|flows| flows.first().copied()));
        let floor = floor_of([median, self.latest]);
        let guessed = sample::median(days.iter().flatten().map(|day| self.latest * day.mean_of_guess()));
        let guessed = guessed * libm::pow(upstream.median, SHARE_STILL_TO_COME);
        let miss = libm::log((guessed + floor) / (median + floor))
            .clamp(-libm::log(LARGEST_MOVE), libm::log(LARGEST_MOVE));
        for (flows, (day, trace)) in members.iter_mut().zip(days.iter().zip(raw).cycle()) {
            let Some(day) = day.as_ref().filter(|_| !miss.is_nan()) else { continue };
            let trust_after = |rise: f64| libm::exp(-DOUBT_IN_A_RISE * rise);
            let trust = trust_after(day.raw.iter().copied().fold(0.0, f64::max)) * upstream.trust_left();
            // Beside a dry median, every member that flows would be far out.
            let from_median = libm::log(((flows[0] + floor) / (median + floor)).min(FURTHEST_FROM_MEDIAN));
            let (mut kept, mut rise) = (MOVE * trust * miss, 0.0_f64);
            flows[0] =
                ((flows[0] + floor) * libm::exp(kept - NARROWING * trust * from_median) - floor).max(0.0);
            for (flow, raw) in flows.iter_mut().zip(&trace.values).take(DAYS).skip(1) {
                kept *= KEPT_EACH_DAY;
                rise = rise.max(libm::log((raw + floor) / (trace.fine[0] + floor)));
                *flow *= libm::exp(kept * trust_after(rise));
            }
            if self.latest < FALLING * self.earlier && upstream.median < WATER_ON_ITS_WAY {
                self.hold_the_recession(flows, &trace.fine, per_day);
            }
        }
    }

    /// With no rise in the river or in the member, no second flood comes in the first two days.
    fn hold_the_recession(self, flows: &mut [f64], raw: &[f64], per_day: usize) {
        let falling_steps =
            raw.array_windows().take(2 * per_day).take_while(|[before, after]| after <= before).count();
        flows.iter_mut().take(falling_steps / per_day).for_each(|flow| *flow = flow.min(self.latest));
    }
}

impl FirstDay {
    fn mean_of_guess(&self) -> f64 {
        sample::mean(
            self.guess.array_windows().map(|[before, after]| (libm::exp(*before) + libm::exp(*after)) / 2.0),
        )
    }
}

/// Added before a logarithm, so that a dry river has one.
fn floor_of([one, other]: [f64; 2]) -> f64 {
    0.01 * one.max(other) + f64::MIN_POSITIVE
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three members of two days, after readings of `earlier` and then 100.
    fn adjusted(earlier: f64, raw: [f64; 9]) -> Vec<Vec<f64>> {
        let trace = Trace { values: vec![raw[2], raw[6]], at_t0: raw[0], fine: raw.into(), steps: 8 };
        let mut members = vec![vec![100.0; 2], vec![150.0; 2], vec![300.0; 2]];
        Readings { latest: 100.0, earlier }.adjust(&mut members, &[trace], 4, ByUpstream::NOTHING);
        members
    }

    #[test]
    fn a_river_that_has_crested_pulls_the_members_down_and_has_no_second_flood() {
        let members = adjusted(130.0, [90.0, 80.0, 72.0, 66.0, 61.0, 57.0, 54.0, 52.0, 50.0]);
        assert!(members[1][0] < 95.0 && members[2] == [100.0; 2], "{members:?}");
    }

    #[test]
    fn a_dry_river_leaves_a_member_that_flows_most_of_its_water() {
        let (readings, fine) = (Readings { latest: 0.0, earlier: 0.0 }, vec![0.0; 5]);
        let mut members = vec![vec![0.0], vec![0.0], vec![10.0]];
        readings.adjust(
            &mut members,
            &[Trace { values: vec![0.0], at_t0: 0.0, fine, steps: 4 }],
            4,
            ByUpstream::NOTHING,
        );
        assert!(members[1] == [0.0] && members[2][0] > 4.0, "{members:?}");
        assert!(
            readings
                .first_day(&[0.0, 0.0, 5.0, 90.0, 20.0])
                .unwrap()
                .guess
                .iter()
                .all(|change| change.is_finite())
        );
    }

    #[test]
    fn a_member_with_a_new_storm_may_rise() {
        let members = adjusted(130.0, [90.0, 80.0, 200.0, 400.0, 300.0, 200.0, 150.0, 120.0, 100.0]);
        assert!(members[2].iter().all(|flow| *flow > 250.0), "{members:?}");
    }
}
