//! The way back to the input's step that keeps each raw member's own shape, and so the time of its crest.
//!
//! The member is multiplied by a factor whose logarithm runs straight from T0 through a knot in each period. At T0 it
//! meets the observation. The knots move until the periods' means are nearly right, and the rest is then made exact.

use super::first_days::FirstDay;
use crate::Quantity;
use crate::series::disaggregate::Coarse;
use crate::stats::{normal, order, sample};
use std::ops::Range;

/// Within a period the highest member's rise and fall is this much larger than its raw one's, and the lowest one's this much smaller.
const SHARPER_BY: f64 = 0.3;
const ROUNDS: usize = 3;
/// Errors grow slowly at first, so the first knot lies this far into its period, and not in the middle.
const FIRST_KNOT: f64 = 0.75;
/// A value between two periods takes at most this share of what either can give it, which leaves some for their other values.
const MOST_OF_A_PERIOD: f64 = 0.8;

/// For each member and period, how much sharper than its raw one it is to be. The shape is uncertain too, and the higher
/// a flood, the sharper it is.
pub fn sharpness(members: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut all = vec![Vec::new(); members.len()];
    let mut rising: Vec<usize> = (0..members.len()).collect();
    for period in 0..members.iter().map(Vec::len).max().unwrap_or(0) {
        let flows: Vec<f64> = members.iter().map(|flows| flows.get(period).copied().unwrap_or(0.0)).collect();
        order::sort_places(&mut rising, &flows);
        for (member, rank) in rising.iter().zip(normal::even_probabilities(members.len())) {
            all[*member].push(SHARPER_BY * (2.0 * rank - 1.0));
        }
    }
    all
}

/// Flows of the quantity `fine` from T0 on, like `raw`. `None` if a value is missing, or the result would pass the ceiling.
pub fn reshape(
    coarse: Coarse<'_>,
    raw: &[f64],
    sharpness: &[f64],
    first_day: Option<FirstDay>,
    fine: Quantity,
) -> Option<Vec<f64>> {
    let floor = 1e-3 * sample::mean(raw.iter().copied()) + 1e-9;
    if coarse.values.is_empty() || raw.iter().chain(coarse.values).any(|flow| flow.is_nan()) {
        return None;
    }
    let periods = Periods { coarse, fine };
    let mut shape = periods.sharpened(raw.iter().map(|flow| flow + floor).collect(), sharpness, floor);
    if let Some(FirstDay { raw, guess }) = first_day {
        let factors: Vec<f64> = guess.iter().zip(&raw).map(|(guess, raw)| libm::exp(guess - raw)).collect();
        shape.iter_mut().enumerate().for_each(|(index, flow)| *flow *= factors[index.min(factors.len() - 1)]);
    }
    let start = coarse.start.map(|flow| libm::log((flow + floor) / shape[0]));
    let (mut knots, mut flows) = (vec![0.0; coarse.values.len()], shape.clone());
    for _ in 0..=ROUNDS {
        for (period, knot) in knots.iter_mut().enumerate() {
            *knot += libm::log((coarse.values[period] + floor) / periods.value(&flows, period));
        }
        flows = periods.multiplied(&shape, start.unwrap_or(knots[0]), &knots);
    }
    flows.iter_mut().for_each(|flow| *flow = (*flow - floor).max(0.0));
    flows[0] = coarse.start.unwrap_or(flows[0]);
    periods.make_exact(&mut flows);
    flows.iter().all(|flow| *flow <= coarse.ceiling).then_some(flows)
}

struct Periods<'a> {
    coarse: Coarse<'a>,
    fine: Quantity,
}

impl Periods<'_> {
    /// From the value that opens a period to the one that closes it.
    fn steps(&self, period: usize) -> Range<usize> {
        let Coarse { per_period, steps, .. } = self.coarse;
        period * per_period..((period + 1) * per_period).min(steps)
    }

    fn value(&self, flows: &[f64], period: usize) -> f64 {
        let Range { start, end } = self.steps(period);
        let sum: f64 = flows[start + 1..=end].iter().sum();
        match (self.coarse.quantity, self.fine) {
            (Quantity::Instantaneous, _) => flows[end],
            (_, Quantity::Mean) => sum / (end - start) as f64,
            _ => (sum + (flows[start] - flows[end]) / 2.0) / (end - start) as f64,
        }
    }

    fn place_of_knot(&self, period: usize) -> f64 {
        let Range { start, end } = self.steps(period);
        let share = match self.coarse.quantity {
            Quantity::Instantaneous => 1.0,
            Quantity::Mean => {
                if period == 0 {
                    FIRST_KNOT
                } else {
                    0.5
                }
            }
        };
        start as f64 + share * (end - start) as f64
    }

    /// Stretches `shape` about a smooth line through its periods. A period that was left as it came stays so.
    fn sharpened(&self, mut shape: Vec<f64>, sharpness: &[f64], floor: f64) -> Vec<f64> {
        let own: Vec<f64> = (0..self.coarse.values.len()).map(|period| self.value(&shape, period)).collect();
        let knots: Vec<f64> = own.iter().map(|flow| libm::log(*flow)).collect();
        let smooth = self.multiplied(&vec![1.0; shape.len()], libm::log(shape[0]), &knots);
        for (period, (own, corrected)) in own.iter().zip(self.coarse.values).enumerate() {
            if ((corrected + floor) / own - 1.0).abs() > 1e-9 {
                for index in self.steps(period).map(|index| index + 1) {
                    shape[index] *= libm::exp(sharpness[period] * libm::log(shape[index] / smooth[index]));
                }
            }
        }
        shape
    }

    /// After the last knot the factor stays as it is.
    fn multiplied(&self, shape: &[f64], start: f64, knots: &[f64]) -> Vec<f64> {
        let (mut flows, mut from, mut before) = (Vec::with_capacity(shape.len()), 0.0, start);
        for (period, knot) in knots.iter().enumerate() {
            let to = self.place_of_knot(period);
            let slope = (knot - before) / (to - from);
            let (mut factor, growth) =
                (libm::exp(before + slope * (flows.len() as f64 - from)), libm::exp(slope));
            while flows.len() as f64 <= to {
                flows.push(shape[flows.len()] * factor);
                factor *= growth;
            }
            (from, before) = (to, *knot);
        }
        let factor = libm::exp(before);
        flows.extend(shape[flows.len()..].iter().map(|flow| flow * factor));
        flows
    }

    fn make_exact(&self, flows: &mut [f64]) {
        let total = |period: usize| self.coarse.values[period] * self.steps(period).len() as f64;
        let count = self.coarse.values.len();
        for period in 0..count {
            let Range { start, end } = self.steps(period);
            match (self.coarse.quantity, self.fine) {
                (Quantity::Instantaneous, _) => flows[end] = self.coarse.values[period],
                (_, Quantity::Mean) => scale_to(&mut flows[start + 1..=end], total(period)),
                // The values at both ends count half.
                _ => {
                    flows[start] = flows[start].min(2.0 * total(period));
                    let left = total(period) - flows[start] / 2.0;
                    let next = if period + 1 < count { total(period + 1) } else { f64::MAX };
                    flows[end] = match end - start {
                        1 => 2.0 * left,
                        _ => flows[end].min(2.0 * MOST_OF_A_PERIOD * left.min(next)),
                    };
                    let inner = left - flows[end] / 2.0;
                    scale_to(&mut flows[start + 1..end], inner);
                }
            }
        }
    }
}

fn scale_to(flows: &mut [f64], total: f64) {
    let (sum, count): (f64, _) = (flows.iter().sum(), flows.len() as f64);
    flows.iter_mut().for_each(|flow| *flow = if sum > 0.0 { *flow / sum * total } else { total / count });
}

#[cfg(test)]
mod tests {
    use super::*;

    fn coarse(values: &[f64], steps: usize, start: Option<f64>) -> Coarse<'_> {
        Coarse { values, quantity: Quantity::Mean, per_period: 4, steps, start, ceiling: f64::MAX }
    }

    #[test]
    fn a_member_that_is_only_doubled_keeps_its_shape() {
        let raw = [1.0, 1.0, 9.0, 3.0, 1.0, 1.0, 1.0, 1.0, 1.0];
        let flows =
            reshape(coarse(&[7.0, 2.0], 8, Some(2.0)), &raw, &[0.0; 2], None, Quantity::Instantaneous)
                .unwrap();
        assert!(flows.iter().zip(raw).all(|(flow, raw)| (flow / raw - 2.0).abs() < 0.01), "{flows:?}");
    }

    #[test]
    fn every_mean_is_kept_and_no_flow_is_negative_on_dry_flashy_and_partial_days() {
        let raw = [0.0, 0.0, 0.0, 0.0, 50.0, 900.0, 3.0, 0.0, 0.0, 0.0, 0.0, 7.0, 1.0, 2.0, 1.0];
        for values in [[0.0, 400.0, 0.0, 5.0], [9.0, 0.0, 300.0, 0.0], [0.0; 4], [1e-9, 1e6, 1.0, 1.0]] {
            for (steps, start, fine) in [
                (13, Some(500.0), Quantity::Instantaneous),
                (14, None, Quantity::Instantaneous),
                (14, Some(0.0), Quantity::Mean),
            ] {
                let coarse = coarse(&values, steps, start);
                let flows = reshape(coarse, &raw[..=steps], &[0.3; 4], None, fine).unwrap();
                let is_kept = |period: usize| {
                    (Periods { coarse, fine }.value(&flows, period) - values[period]).abs()
                        <= 1e-9 * values[period]
                };
                assert!(
                    flows.iter().all(|flow| *flow >= 0.0) && (0..4).all(is_kept),
                    "{values:?}: {flows:?}"
                );
            }
        }
    }
}
