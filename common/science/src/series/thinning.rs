//! Passing over past forecasts that say nearly the same as their neighbours.
//!
//! Every flood is kept. Of the other days one in a few stands for them all, and counts that many times, so sums
//! stay unbiased. Which one goes by the calendar, so a longer archive keeps the same days.

use crate::stats::sample;
use crate::{Time, TimeStep};

/// An archive of more forecasts than this, which is eight years of daily ones, is thinned.
pub(crate) const DENSE: usize = 3000;
/// A flood is above this quantile of the flows.
const FLOOD: f64 = 0.99;
/// 2⁶⁴ over the golden ratio, whose multiples spread evenly whatever the gap between them.
const GOLDEN_SHARE: u64 = 0x9E37_79B9_7F4A_7C15;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Thinning {
    every: usize,
    flood: f64,
}

impl Thinning {
    pub const NONE: Self = Self { every: 1, flood: f64::INFINITY };

    /// Keeps one day in `every`, and the floods among `flows`.
    pub fn new(every: usize, flows: impl Iterator<Item = f64>) -> Self {
        Self { every, flood: sample::quantile(&sample::sorted(flows.filter(|flow| !flow.is_nan())), FLOOD) }
    }

    pub fn every(&self) -> usize {
        self.every
    }

    /// How many times the forecast of `t0` counts, whose forecast and observed `flows` these are.
    pub fn weight(&self, t0: Time, mut flows: impl Iterator<Item = f64>) -> usize {
        if self.every == 1 || flows.any(|flow| flow > self.flood) {
            return 1;
        }
        let day = t0.0.div_euclid(TimeStep::DAY.seconds());
        // Every n-th day would be all or none of an archive that is itself issued every few days.
        let place = (day as u64).wrapping_mul(GOLDEN_SHARE);
        if place <= u64::MAX / self.every as u64 { self.every } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flood_counts_once_and_the_weights_add_up_to_the_days() {
        let flow = |day: i64| if day % 200 == 7 { 100.0 } else { 1.0 };
        let thinning = Thinning::new(4, (0..4000).map(flow));
        let weight = |day: i64| thinning.weight(Time(day * 86_400), [flow(day)].into_iter());
        assert!((7..4000).step_by(200).all(|day| weight(day) == 1));
        assert_eq!((0..4000).filter(|day| weight(*day) > 0).count(), 1015);
        assert_eq!((0..4000).map(weight).sum::<usize>(), 4000);
    }

    #[test]
    fn an_archive_of_every_few_days_keeps_its_share_whichever_day_it_starts_on() {
        for (gap, every) in (1..8).flat_map(|gap| (2..10).map(move |every| (gap, every))) {
            let thinning = Thinning::new(every, [1.0].into_iter());
            for first in 0..gap {
                let weight =
                    |count: i64| thinning.weight(Time((first + gap * count) * 86_400), [1.0].into_iter());
                let total: usize = (0..3000).map(weight).sum();
                assert!(total.abs_diff(3000) < 90, "{total} with a gap of {gap}, one in {every}");
            }
        }
    }
}
