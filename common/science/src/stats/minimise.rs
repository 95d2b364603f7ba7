//! Minimising a smooth function of a few numbers, by the method of Broyden, Fletcher, Goldfarb and Shanno (BFGS).
//!
//! Optimisation crates use the processor's own linear algebra, and workers must agree to the bit.

const MOST_STEPS: usize = 80;
const MOST_HALVINGS: usize = 30;
/// The search ends when a step gains less than this. The function should be of the order of 1.
const SMALLEST_GAIN: f64 = 1e-7;
/// Armijo's condition: a step must gain this share of what the slope promises.
const SUFFICIENT_GAIN: f64 = 1e-4;

fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A local minimum of `function`, which gives its value and its gradient, searched from zero.
///
/// `scales` are the sizes of change that matter in each number.
pub fn minimise<const N: usize>(
    scales: [f64; N],
    function: impl Fn(&[f64; N]) -> (f64, [f64; N]),
) -> [f64; N] {
    let mut inverse_hessian = [[0.0; N]; N];
    (0..N).for_each(|i| inverse_hessian[i][i] = scales[i] * scales[i]);
    let mut point = [0.0; N];
    let (mut value, mut gradient) = function(&point);
    for _ in 0..MOST_STEPS {
        crate::abandon::leave_if_abandoned();
        let direction = inverse_hessian.map(|row| -dot(&row, &gradient));
        let slope = dot(&direction, &gradient);
        let try_length = |length: f64| {
            let next: [f64; N] = std::array::from_fn(|i| point[i] + length * direction[i]);
            let (next_value, next_gradient) = function(&next);
            (next_value <= value + SUFFICIENT_GAIN * length * slope).then_some((
                next,
                next_value,
                next_gradient,
            ))
        };
        let mut lengths = std::iter::successors(Some(1.0), |length| Some(length / 2.0)).take(MOST_HALVINGS);
        let Some((next, next_value, next_gradient)) = lengths.find_map(try_length) else { break };

        let step = std::array::from_fn(|i| next[i] - point[i]);
        let turn = std::array::from_fn(|i| next_gradient[i] - gradient[i]);
        update(&mut inverse_hessian, &step, &turn);
        let gain = value - next_value;
        (point, value, gradient) = (next, next_value, next_gradient);
        if gain < SMALLEST_GAIN {
            break;
        }
    }
    point
}

/// H ← H + (1 + yᵀHy / sᵀy) ssᵀ / sᵀy − (Hysᵀ + syᵀH) / sᵀy, for the step s and the change of gradient y.
fn update<const N: usize>(inverse_hessian: &mut [[f64; N]; N], s: &[f64; N], y: &[f64; N]) {
    let curvature = dot(s, y);
    if curvature <= 1e-14 {
        return;
    }
    let hy = inverse_hessian.map(|row| dot(&row, y));
    let stretch = 1.0 + dot(y, &hy) / curvature;
    for (i, row) in inverse_hessian.iter_mut().enumerate() {
        for (j, cell) in row.iter_mut().enumerate() {
            *cell += (stretch * s[i] * s[j] - hy[i] * s[j] - s[i] * hy[j]) / curvature;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_bottom_of_rosenbrocks_valley() {
        let [x, y] = super::minimise([1.0; 2], |[x, y]| {
            let wall = y - x * x;
            ((1.0 - x) * (1.0 - x) + 100.0 * wall * wall, [2.0 * (x - 1.0) - 400.0 * x * wall, 200.0 * wall])
        });
        assert!((x - 1.0).abs() < 1e-2 && (y - 1.0).abs() < 1e-2, "{x}, {y}");
    }
}
