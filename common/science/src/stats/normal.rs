//! The standard normal distribution.
//!
//! `statrs` has these functions too, but takes its logarithms from the system's library, whose last
//! bit varies between machines. The tests hold ours against it.

/// φ(z).
pub fn density(z: f64) -> f64 {
    libm::exp(-0.5 * z * z) * 0.398_942_280_401_432_7
}

/// Φ(z).
pub fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * std::f64::consts::FRAC_1_SQRT_2)
}

/// Φ⁻¹(p) for p strictly between 0 and 1, by Wichura's algorithm AS 241 (1988).
///
/// ```
/// assert!((enspost_science::stats::normal::quantile(0.975) - 1.959964).abs() < 1e-6);
/// ```
pub fn quantile(p: f64) -> f64 {
    let centred = p - 0.5;
    if centred.abs() <= 0.425 {
        return centred * ratio(&CENTRE, 0.180625 - centred * centred);
    }
    let depth = (-libm::log(p.min(1.0 - p))).sqrt();
    let size = if depth <= 5.0 { ratio(&TAIL, depth - 1.6) } else { ratio(&FAR_TAIL, depth - 5.0) };
    size.copysign(centred)
}

/// The `count` evenly spaced probabilities (j − ½) / count.
pub fn even_probabilities(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| (index as f64 + 0.5) / count as f64)
}

/// The normal scores of `N` such probabilities.
pub(crate) fn even_scores<const N: usize>() -> [f64; N] {
    std::array::from_fn(|index| quantile((index as f64 + 0.5) / N as f64))
}

/// A quotient of two polynomials, highest power first.
fn ratio(coefficients: &[[f64; 8]; 2], x: f64) -> f64 {
    let [above, below] = coefficients.map(|row| row[1..].iter().fold(row[0], |sum, next| sum * x + next));
    above / below
}

#[rustfmt::skip]
const CENTRE: [[f64; 8]; 2] = [
    [2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987,
     13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665],
    [5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597,
     5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0],
];
#[rustfmt::skip]
const TAIL: [[f64; 8]; 2] = [
    [0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684,
     3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835],
    [1.0507500716444169e-9, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008,
     0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0],
];
#[rustfmt::skip]
const FAR_TAIL: [[f64; 8]; 2] = [
    [2.0103343992922881e-7, 2.7115555687434876e-5, 0.0012426609473880784, 0.026532189526576124,
     0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103],
    [2.0442631033899397e-15, 1.421511758316446e-7, 1.8463183175100548e-5, 0.0007868691311456133,
     0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0],
];

#[cfg(test)]
mod tests {
    use statrs::distribution::{Continuous, ContinuousCDF, Normal};

    #[test]
    fn agrees_with_statrs_from_tail_to_tail() {
        let reference = Normal::standard();
        for z in (-80..=50).map(|tenths| f64::from(tenths) / 10.0) {
            let p = reference.cdf(z);
            assert!((super::cdf(z) / p - 1.0).abs() < 1e-8, "cdf at {z}");
            assert!((super::quantile(p) - reference.inverse_cdf(p)).abs() < 1e-8, "quantile at {z}");
            assert!((super::density(z) - reference.pdf(z)).abs() < 1e-14, "density at {z}");
        }
    }
}
