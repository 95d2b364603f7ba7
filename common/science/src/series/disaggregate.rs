//! From the calibration step back to the forecast's own (manual 3.3).
//!
//! The aims conflict on flashy and dry days. In order of rank: never negative; each period's mean
//! kept; start from the observation at T0; smooth.

use crate::Quantity;

/// Rounds in which the spline's knots move until its own means are nearly right, which leaves
/// little for the final adjustment, and so no visible step between periods.
const SMOOTHING_ROUNDS: usize = 2;

/// A forecast at the calibration step, and the finer grid that it goes back to.
#[derive(Debug, Clone, Copy)]
pub struct Coarse<'a> {
    /// One value a period; NaN is missing.
    pub values: &'a [f64],
    /// What those values are.
    pub quantity: Quantity,
    /// The fine steps in a whole period.
    pub per_period: usize,
    /// The fine steps in all; the last period may be partial.
    pub steps: usize,
    /// The flow at T0, if known.
    pub start: Option<f64>,
    /// No fine value exceeds this.
    pub ceiling: f64,
}

/// `steps` + 1 values of the quantity `fine`, from T0 on. A missing period has missing values.
///
/// ```
/// use enspost_science::{Quantity, series::disaggregate::{Coarse, disaggregate}};
/// let day = Coarse {
///     values: &[10.0], quantity: Quantity::Mean, per_period: 4, steps: 4, start: Some(6.0), ceiling: 99.0,
/// };
/// let q = disaggregate(day, Quantity::Instantaneous);
/// assert_eq!(q[0], 6.0);
/// assert!(((q[0] + q[4]) / 8.0 + (q[1] + q[2] + q[3]) / 4.0 - 10.0).abs() < 1e-12);
/// ```
pub fn disaggregate(coarse: Coarse<'_>, fine: Quantity) -> Vec<f64> {
    let mut flows = vec![f64::NAN; coarse.steps + 1];
    flows[0] = coarse.start.unwrap_or(f64::NAN);
    let mut first = 0;
    for values in coarse.values.chunk_by(|value, next| value.is_nan() == next.is_nan()) {
        let from = first * coarse.per_period;
        let steps = (values.len() * coarse.per_period).min(coarse.steps - from);
        if !values[0].is_nan() {
            let run = Coarse { values, steps, start: coarse.start.filter(|_| first == 0), ..coarse };
            let filled = match coarse.quantity {
                Quantity::Instantaneous => run.through_instants(),
                Quantity::Mean => run.keeping_means(fine),
            };
            // Only a trapezoid reaches back to the value that opens its first period.
            let skip = usize::from(
                first > 0 && (coarse.quantity, fine) != (Quantity::Mean, Quantity::Instantaneous),
            );
            flows[from + skip..=from + steps].copy_from_slice(&filled[skip..]);
        }
        first += values.len();
    }
    flows
}

/// These take a run of periods with no missing one.
impl Coarse<'_> {
    /// The fine steps at which each period opens and closes.
    fn periods(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.values.len())
            .map(|period| (period * self.per_period, ((period + 1) * self.per_period).min(self.steps)))
    }

    /// The spline through the start and `knots`, at every fine step less `lag`.
    fn curve(&self, knots: impl Iterator<Item = (f64, f64)>, lag: f64) -> Vec<f64> {
        let knots: Vec<(f64, f64)> = self.start.map(|flow| (0.0, flow)).into_iter().chain(knots).collect();
        let mut flows =
            constrained_spline(&knots, (0..=self.steps as i32).map(|step| f64::from(step) - lag).collect());
        flows.iter_mut().for_each(|flow| *flow = flow.clamp(0.0, self.ceiling));
        flows
    }

    fn through_instants(&self) -> Vec<f64> {
        self.curve(self.periods().zip(self.values).map(|((_, close), flow)| (close as f64, *flow)), 0.0)
    }

    fn keeping_means(&self, fine: Quantity) -> Vec<f64> {
        let trapezoidal = fine == Quantity::Instantaneous;
        let mut heights = self.values.to_vec();
        let curve = |heights: &[f64]| {
            let knots =
                self.periods().zip(heights).map(|((open, close), flow)| ((open + close) as f64 / 2.0, *flow));
            self.curve(knots, if trapezoidal { 0.0 } else { 0.5 })
        };
        let mut flows = curve(&heights);
        for _ in 0..SMOOTHING_ROUNDS {
            for (((open, close), height), wanted) in self.periods().zip(&mut heights).zip(self.values) {
                let ends = if trapezoidal { 0.5 * (flows[open] - flows[close]) } else { 0.0 };
                let mean = (ends + flows[open + 1..=close].iter().sum::<f64>()) / (close - open) as f64;
                *height = (*height + wanted - mean).clamp(0.5 * wanted, 2.0 * wanted);
            }
            flows = curve(&heights);
        }
        if trapezoidal {
            self.adjust_instants(&mut flows);
        } else {
            for ((open, close), mean) in self.periods().zip(self.values) {
                share_out(&mut flows[open + 1..=close], mean * (close - open) as f64, self.ceiling);
            }
        }
        flows
    }

    /// A value between two periods counts half in each, so it is first limited to what both can
    /// afford. The values inside each period then make up the rest of its volume.
    fn adjust_instants(&self, flows: &mut [f64]) {
        let volume =
            |period: usize, (open, close): (usize, usize)| self.values[period] * (close - open) as f64;
        let mut periods = self.periods().enumerate().peekable();
        while let Some((period, (open, close))) = periods.next() {
            let own = volume(period, (open, close));
            // The observation may take the whole first period; any other opening value only half.
            flows[open] = flows[open].min(if period == 0 && self.start.is_some() { 2.0 * own } else { own });
            let left = own - 0.5 * flows[open];
            if close - open == 1 {
                flows[close] = (2.0 * left).min(self.ceiling);
                continue;
            }
            let next = periods.peek().map_or(f64::INFINITY, |(next, span)| volume(*next, *span));
            let needed = 2.0 * (left - self.ceiling * (close - open - 1) as f64);
            flows[close] = flows[close].max(needed).min(left).min(next).min(self.ceiling);
            let inside = left - 0.5 * flows[close];
            share_out(&mut flows[open + 1..close], inside, self.ceiling);
        }
    }
}

/// Scales `flows` to add up to `total`, moving whatever passes `ceiling` to those with room under it.
fn share_out(flows: &mut [f64], total: f64, ceiling: f64) {
    let (sum, count) = (flows.iter().sum::<f64>(), flows.len() as f64);
    for flow in flows.iter_mut() {
        *flow = if sum > 0.0 { *flow / sum * total } else { total / count };
    }
    let excess: f64 = flows.iter().map(|flow| (flow - ceiling).max(0.0)).sum();
    if excess > 0.0 {
        let room: f64 = flows.iter().map(|flow| (ceiling - flow).max(0.0)).sum();
        let filled = if room > excess { excess / room } else { 1.0 };
        flows.iter_mut().for_each(|flow| *flow = (*flow + filled * (ceiling - *flow).max(0.0)).min(ceiling));
    }
}

/// Kruger's constrained cubic spline at rising `places`. It never overshoots its knots, and is
/// level beyond them.
fn constrained_spline(knots: &[(f64, f64)], mut places: Vec<f64>) -> Vec<f64> {
    let chords: Vec<f64> =
        knots.windows(2).map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0)).collect();
    let last = chords.len();
    let mut slopes = vec![0.0; knots.len()];
    for (slope, pair) in slopes.iter_mut().skip(1).zip(chords.windows(2)) {
        if pair[0] * pair[1] > 0.0 {
            *slope = 2.0 * pair[0] * pair[1] / (pair[0] + pair[1]);
        }
    }
    if last > 0 {
        (slopes[0], slopes[last]) =
            (1.5 * chords[0] - 0.5 * slopes[1], 1.5 * chords[last - 1] - 0.5 * slopes[last - 1]);
    }
    // Each place becomes the spline's height there.
    let mut rest = places.as_mut_slice();
    for knot in 0..last {
        let ((x0, y0), x1) = (knots[knot], knots[knot + 1].0);
        let (chord, opening, closing) = (chords[knot], slopes[knot], slopes[knot + 1]);
        let (square, cube) = (3.0 * chord - 2.0 * opening - closing, opening + closing - 2.0 * chord);
        while let Some(x) = rest.first().copied().filter(|x| *x < x1) {
            let t = (x - x0) / (x1 - x0);
            rest[0] = if x <= x0 { y0 } else { y0 + (x - x0) * (opening + t * (square + t * cube)) };
            rest = &mut rest[1..];
        }
    }
    rest.fill(knots[last].1);
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn daily(values: &[f64], start: Option<f64>) -> Coarse<'_> {
        let (quantity, steps) = (Quantity::Mean, 4 * values.len());
        Coarse { values, quantity, per_period: 4, steps, start, ceiling: f64::MAX }
    }

    #[test]
    fn a_straight_rise_stays_nearly_straight() {
        let days: Vec<f64> = (0..12).map(|day| 102.0 + 4.0 * f64::from(day)).collect();
        let flows = disaggregate(daily(&days, Some(100.0)), Quantity::Instantaneous);
        for (step, flow) in flows.iter().enumerate().take(36) {
            assert!((flow - 100.0 - step as f64).abs() < 0.01, "{flows:?}");
        }
    }

    #[test]
    fn the_mean_outranks_the_start() {
        assert_eq!(
            disaggregate(daily(&[1.0], Some(500.0)), Quantity::Instantaneous),
            [8.0, 0.0, 0.0, 0.0, 0.0]
        );
    }

    #[test]
    fn a_peak_under_the_ceiling_keeps_its_mean() {
        let flows = disaggregate(
            Coarse { ceiling: 104.0, ..daily(&[40.0, 100.0, 40.0], None) },
            Quantity::Instantaneous,
        );
        assert!(flows.iter().all(|flow| *flow <= 104.0));
        assert!(((flows[4] + flows[8]) / 8.0 + (flows[5] + flows[6] + flows[7]) / 4.0 - 100.0).abs() < 1e-9);
    }

    #[test]
    fn instantaneous_values_are_passed_through_without_overshoot() {
        let coarse = Coarse { quantity: Quantity::Instantaneous, ..daily(&[0.0, 90.0, 0.0], Some(5.0)) };
        let flows = disaggregate(coarse, Quantity::Instantaneous);
        assert_eq!([flows[0], flows[4], flows[8], flows[12]], [5.0, 0.0, 90.0, 0.0]);
        assert!(flows.iter().all(|flow| (0.0..=90.0).contains(flow)));
    }

    proptest! {
        #[test]
        fn flashy_dry_and_broken_traces_keep_their_means_and_their_start(
            values in prop::collection::vec(
                prop_oneof![3 => Just(0.0), 3 => 0.0..1.0, 3 => 1.0..1e5, 1 => Just(f64::NAN)], 1..30),
            start in prop::option::of(prop_oneof![Just(0.0), 0.0..10.0, 0.0..1e6]),
            per_period in prop::sample::select(vec![2usize, 4, 6, 24]),
            short in 0usize..24,
            trapezoidal: bool,
        ) {
            let steps = values.len() * per_period - short % per_period;
            let coarse = Coarse { per_period, steps, ..daily(&values, start) };
            let flows = disaggregate(coarse, if trapezoidal { Quantity::Instantaneous } else { Quantity::Mean });
            prop_assert_eq!(flows.len(), steps + 1);
            prop_assert!(flows.iter().all(|flow| flow.is_nan() || (0.0..f64::MAX).contains(flow)));
            for ((open, close), wanted) in coarse.periods().zip(&values) {
                let ends = if trapezoidal { (flows[open] - flows[close]) / 2.0 } else { 0.0 };
                let mean = (ends + flows[open + 1..=close].iter().sum::<f64>()) / (close - open) as f64;
                match wanted.is_nan() {
                    true => prop_assert!(flows[open + 1..close].iter().all(|flow| flow.is_nan())),
                    false => prop_assert!((mean - wanted).abs() <= 1e-9 * wanted, "{mean} for {wanted}"),
                }
            }
            let affordable = 2.0 * values[0] * per_period.min(steps) as f64;
            if let Some(start) = start.filter(|start| !trapezoidal || *start <= affordable) {
                prop_assert_eq!(flows[0], start);
            }
        }
    }
}
