//! The search for the two b in the unit square.
//!
//! It works on √b, because slow rivers have their b near 0 and the error changes fastest there.
//! After a coarse grid, each round fits a quadratic to six points round the best so far and tries
//! its minimum. The six points are moved inside the square, so a bound cannot stall the search.

type Point = [f64; 2];

const GRID: [f64; 4] = [0.125, 0.375, 0.625, 0.875];
/// The finest spacing for parameters that are kept.
pub const FINE: f64 = 0.004;
/// The finest for those that are only compared.
pub const ROUGH: f64 = 0.04;
const MOST_ROUNDS: usize = 40;

struct Search<F> {
    error: F,
    tried: Vec<(Point, f64)>,
    best: (Point, f64),
}

/// The b at which `error` is least. `near` is that of a like problem, which saves the grid.
pub fn minimise(error: impl FnMut([f64; 2]) -> f64, near: Option<[f64; 2]>, finest_spacing: f64) -> [f64; 2] {
    let mut search = Search { error, tried: Vec::new(), best: ([GRID[2]; 2], f64::INFINITY) };
    // From the top down: where b makes no difference, the first point stays, and trusts the simulation.
    let grid = GRID.into_iter().rev().flat_map(|low| GRID.into_iter().rev().map(move |high| [low, high]));
    let (starts, mut spacing) =
        near.map_or((grid.collect(), GRID[0]), |b| (vec![b.map(f64::sqrt)], GRID[0] / 3.0));
    for start in starts {
        search.at(start);
    }
    for _ in 0..MOST_ROUNDS {
        let from = search.best.0;
        search.round(from, spacing);
        let moved = (search.best.0[0] - from[0]).abs().max((search.best.0[1] - from[1]).abs());
        if moved < 0.99 * spacing {
            spacing /= 3.0;
        }
        if spacing < finest_spacing {
            break;
        }
    }
    search.best.0.map(|root| root * root)
}

impl<F: FnMut([f64; 2]) -> f64> Search<F> {
    fn at(&mut self, point: Point) -> f64 {
        let point = point.map(|root| (root.clamp(0.0, 1.0) * 1e6).round() / 1e6);
        if let Some((_, error)) = self.tried.iter().find(|(tried, _)| *tried == point) {
            return *error;
        }
        crate::abandon::leave_if_abandoned();
        let error = (self.error)(point.map(|root| root * root));
        self.tried.push((point, error));
        if error < self.best.1 {
            self.best = (point, error);
        }
        error
    }

    fn round(&mut self, from: Point, h: f64) {
        let [x, y] = from.map(|root| root.clamp(h, 1.0 - h));
        let centre = self.at([x, y]);
        let [left, right, down, up] =
            [[x - h, y], [x + h, y], [x, y - h], [x, y + h]].map(|point| self.at(point));
        let [sx, sy] = [right < left, up < down].map(|falls| if falls { 1.0 } else { -1.0 });
        let corner = self.at([x + sx * h, y + sy * h]);
        let slope = [(right - left) / 2.0, (up - down) / 2.0];
        let curvature = [left + right - 2.0 * centre, down + up - 2.0 * centre];
        let twist = sx * sy * (corner - left.min(right) - down.min(up) + centre);

        // The quadratic's minimum within three spacings and the square, one axis at a time.
        let mut step = [0.0; 2];
        for axis in (0..40).map(|sweep| sweep % 2) {
            let pull = slope[axis] + twist * step[1 - axis];
            let free = match curvature[axis] > 0.0 {
                true => -pull / curvature[axis],
                false => -3.0 * pull.signum(),
            };
            let at = [x, y][axis];
            step[axis] = free.clamp((-at / h).max(-3.0), ((1.0 - at) / h).min(3.0));
        }
        if step.iter().all(|length| length.is_finite()) {
            self.at([x + h * step[0], y + h * step[1]]);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_bottom_of_a_slanted_valley_inside_beside_and_on_the_bounds() {
        let places = [0.0, 0.004, 0.03, 0.3, 0.97, 1.0];
        for target in places.into_iter().flat_map(|low| places.map(|high| [low, high])) {
            let found = super::minimise(
                |b| {
                    let (x, y) = (b[0] - target[0], b[1] - target[1]);
                    (1.0 + x * x + 20.0 * y * y + 5.0 * x * y).sqrt()
                },
                None,
                super::FINE,
            );
            assert!(
                (found[0] - target[0]).abs().max((found[1] - target[1]).abs()) < 0.003,
                "{target:?}: {found:?}"
            );
        }
    }
}
