//! Weighted ridge regression, with its own cross-validation.
//!
//! Linear algebra crates fuse and reorder sums to suit the processor, and workers must agree to the bit.

use crate::stats::cholesky;
use crate::stats::kernel::{self, InstructionSet, TILE};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A weighted sum of predictors, each held within the range that it was fitted on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Linear {
    intercept: f32,
    weights: Vec<f32>,
    lows: Vec<f32>,
    highs: Vec<f32>,
}

impl Linear {
    /// Holds `row` within the fitted ranges, and sums it.
    pub fn predict(&self, row: &mut [f32]) -> f32 {
        for ((value, low), high) in row.iter_mut().zip(&self.lows).zip(&self.highs) {
            // Unlike `max` and `min`, these comparisons are one instruction each.
            let raised = if *value > *low { *value } else { *low };
            *value = if raised < *high { raised } else { *high };
        }
        self.intercept + dot(row, &self.weights)
    }

    /// Sums `row` as it is.
    pub fn extrapolate(&self, row: &[f32]) -> f32 {
        self.intercept + dot(row, &self.weights)
    }

    pub fn is_sound(&self, count: usize) -> bool {
        self.intercept.is_finite()
            && [&self.weights, &self.lows, &self.highs]
                .iter()
                .all(|list| list.len() == count && list.iter().all(|value| value.is_finite()))
    }
}

#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let mut total: f32 = sums.into_iter().sum();
    for (a, b) in a_rest.iter().zip(b_rest) {
        total += a * b;
    }
    total
}

/// Cases as rows: the standardised predictors, a 1, the target, and padding.
pub struct Design {
    cells: Vec<f32>,
    count: usize,
    width: usize,
    means: Vec<f32>,
    scales: Vec<f32>,
    lows: Vec<f32>,
    highs: Vec<f32>,
    set: InstructionSet,
}

/// The weighted sums of products of a design's columns; only the lower triangle is kept.
#[derive(Clone)]
pub struct Products(Vec<f64>);

/// The coefficients of a design's columns, with zeros for the target and the padding.
pub type Solution = Vec<f32>;

/// The sum, the sum of squares and the range of some neighbouring columns.
#[derive(Clone, Copy)]
struct ColumnSums {
    sums: [f64; TILE],
    squares: [f64; TILE],
    lows: [f32; TILE],
    highs: [f32; TILE],
}

impl ColumnSums {
    #[inline(always)]
    fn of(cells: &[f32], width: usize) -> Vec<Self> {
        const ROWS_IN_CACHE: usize = 64;
        let empty =
            Self { sums: [0.0; TILE], squares: [0.0; TILE], lows: [f32::MAX; TILE], highs: [f32::MIN; TILE] };
        let mut tiles = vec![empty; width / TILE];
        for rows in cells.chunks(ROWS_IN_CACHE * width) {
            for (index, tile) in tiles.iter_mut().enumerate() {
                let mut in_registers = *tile;
                for row in rows.chunks_exact(width) {
                    in_registers.add(&row[index * TILE..][..TILE]);
                }
                *tile = in_registers;
            }
        }
        tiles
    }

    #[inline(always)]
    fn add(&mut self, values: &[f32]) {
        for (lane, value) in values.iter().copied().enumerate() {
            self.sums[lane] += f64::from(value);
            self.squares[lane] += f64::from(value) * f64::from(value);
            self.lows[lane] = if value < self.lows[lane] { value } else { self.lows[lane] };
            self.highs[lane] = if value > self.highs[lane] { value } else { self.highs[lane] };
        }
    }
}

impl Design {
    /// `fill` appends the `count` predictors of each of `cases` cases.
    pub fn new(
        cases: usize,
        count: usize,
        set: InstructionSet,
        mut fill: impl FnMut(usize, &mut Vec<f32>),
    ) -> Self {
        let width = (count + 2).next_multiple_of(TILE);
        let mut cells = Vec::with_capacity(cases * width);
        for case in 0..cases {
            fill(case, &mut cells);
            assert_eq!(cells.len() - case * width, count, "the predictors and their count disagree");
            cells.push(1.0);
            cells.resize((case + 1) * width, 0.0);
        }
        let tiles = set.run(
            #[inline(always)]
            || ColumnSums::of(&cells, width),
        );
        let sums: Vec<f64> = tiles.iter().flat_map(|tile| tile.sums).take(count).collect();
        let squares: Vec<f64> = tiles.iter().flat_map(|tile| tile.squares).take(count).collect();
        let lows = tiles.iter().flat_map(|tile| tile.lows).take(count).collect();
        let highs = tiles.iter().flat_map(|tile| tile.highs).take(count).collect();
        let means: Vec<f32> = sums.iter().map(|sum| (sum / cases as f64) as f32).collect();
        let variances =
            sums.iter().zip(&squares).map(|(sum, square)| (square - sum * sum / cases as f64) / cases as f64);
        let scales: Vec<f32> = variances
            .map(|variance| if variance > 1e-10 { (1.0 / variance.sqrt()) as f32 } else { 0.0 })
            .collect();
        for row in cells.chunks_exact_mut(width) {
            row.iter_mut()
                .zip(&means)
                .zip(&scales)
                .for_each(|((value, mean), scale)| *value = (*value - mean) * scale);
        }
        Self { cells, count, width, means, scales, lows, highs, set }
    }

    pub fn set_targets(&mut self, targets: impl IntoIterator<Item = f32>) {
        self.cells
            .chunks_exact_mut(self.width)
            .zip(targets)
            .for_each(|(row, target)| row[self.count + 1] = target);
    }

    /// The products over some runs of cases. `weights` has one for every case.
    pub fn products<'a>(
        &self,
        runs: impl IntoIterator<Item = &'a Range<usize>>,
        weights: &[f32],
    ) -> Products {
        let mut sums = vec![0.0; self.width * self.width];
        for run in runs {
            kernel::add_products(
                self.set,
                &self.cells[run.start * self.width..run.end * self.width],
                &weights[run.clone()],
                &mut sums,
            );
        }
        Products(sums)
    }

    /// Minimises the weighted mean square plus `ridge` times the squared coefficients, by Cholesky's method.
    pub fn solve(&self, products: &Products, ridge: f64) -> Solution {
        let solution = self.set.run(
            #[inline(always)]
            || cholesky::solve(&products.0, self.count, ridge),
        );
        (0..self.width).map(|column| solution.get(column).map_or(0.0, |value| *value as f32)).collect()
    }

    /// Puts the value of `solution` for each of some `cases` in its place among `values`.
    pub fn predict(&self, cases: Range<usize>, solution: &Solution, values: &mut [f32]) {
        let rows = self.cells[cases.start * self.width..].chunks_exact(self.width);
        self.set.run(
            #[inline(always)]
            || {
                for (value, row) in values[cases].iter_mut().zip(rows) {
                    *value = dot(row, solution);
                }
            },
        );
    }

    /// The solution in terms of the predictors as they come.
    pub fn linear(&self, solution: &Solution) -> Linear {
        let weights: Vec<f32> =
            solution.iter().zip(&self.scales).map(|(weight, scale)| weight * scale).collect();
        Linear {
            intercept: solution[self.count] - dot(&weights, &self.means),
            weights,
            lows: self.lows.clone(),
            highs: self.highs.clone(),
        }
    }
}

impl Products {
    /// The sum of `parts`, which must not be empty.
    pub fn sum<'a>(mut parts: impl Iterator<Item = &'a Products>) -> Self {
        let mut total = parts.next().cloned().unwrap_or(Self(Vec::new()));
        parts.for_each(|part| total.0.iter_mut().zip(&part.0).for_each(|(total, more)| *total += more));
        total
    }
}

/// One weighted fit to `targets`, and its value for each case.
pub fn fit_once(design: &mut Design, targets: &[f32], weights: &[f32], ridge: f64) -> (Linear, Vec<f32>) {
    design.set_targets(targets.iter().copied());
    let solution = design.solve(&design.products([&(0..weights.len())], weights), ridge);
    let mut values = vec![0.0; weights.len()];
    design.predict(0..weights.len(), &solution, &mut values);
    (design.linear(&solution), values)
}

pub fn weighted_mean(values: &[f32], weights: &[f32]) -> f32 {
    let (sum, total) = values.iter().zip(weights).fold((0.0, 0.0), |(sum, total), (value, weight)| {
        (sum + f64::from(value * weight), total + f64::from(*weight))
    });
    (sum / total) as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::noise::Noise;

    #[test]
    fn recovers_a_plane_and_does_not_follow_it_beyond_the_data() {
        let mut noise = Noise::new(0, "");
        let points: Vec<[f32; 3]> =
            (0..500).map(|_| [noise.uniform() as f32, 10.0 * noise.uniform() as f32, 7.0]).collect();
        let mut design = Design::new(500, 3, InstructionSet::best(), |case, row| row.extend(points[case]));
        design.set_targets(points.iter().map(|[x, y, _]| 1.0 + 2.0 * x - 0.5 * y));
        let plane = design.linear(&design.solve(&design.products([&(0..500)], &[1.0; 500]), 1e-9));
        assert!((plane.predict(&mut [0.5, 4.0, 7.0]) - 0.0).abs() < 1e-4);
        assert!((plane.predict(&mut [1e9, 4.0, 7.0]) - 1.0).abs() < 0.02);
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        let fit = |set| {
            let mut noise = Noise::new(0, "");
            let mut design =
                Design::new(700, 45, set, |_, row| row.extend((0..45).map(|_| noise.normal() as f32)));
            design.set_targets((0..700).map(|_| noise.normal() as f32));
            let (solution, mut values) =
                (design.solve(&design.products([&(0..700)], &[0.7; 700]), 0.01), [0.0; 700]);
            design.predict(0..700, &solution, &mut values);
            (design.linear(&solution), values)
        };
        let fits: Vec<_> = InstructionSet::available().into_iter().map(fit).collect();
        assert!(fits.iter().all(|one| *one == fits[0]));
    }
}
