//! Sample moments and quantiles.

/// The mean; NaN of nothing.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) = values.into_iter().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / count
}

/// The values that are not NaN, in rising order.
///
/// ```
/// let values = [0.5, f64::NAN, -2.0, f64::INFINITY, -7.0, 0.0];
/// assert_eq!(enspost_science::stats::sample::sorted(values), [-7.0, -2.0, 0.0, 0.5, f64::INFINITY]);
/// ```
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    // Whole numbers sort faster. With all but the sign of a negative value flipped, bits rise as values do.
    let flip = |bits: i64| if bits < 0 { bits ^ i64::MAX } else { bits };
    let values = values.into_iter().filter(|value| !value.is_nan());
    let mut keys: Vec<i64> = values.map(|value| flip(value.to_bits() as i64)).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| f64::from_bits(flip(key) as u64)).collect()
}

/// The quantile at `p` of rising values, linearly interpolated; NaN of nothing.
///
/// ```
/// assert_eq!(enspost_science::stats::sample::quantile(&[1.0, 2.0, 4.0, 8.0], 0.5), 3.0);
/// ```
pub fn quantile(rising: &[f64], p: f64) -> f64 {
    let Some(last) = rising.len().checked_sub(1) else { return f64::NAN };
    let position = p.clamp(0.0, 1.0) * last as f64;
    let below = position as usize;
    rising[below] + (position - below as f64) * (rising[(below + 1).min(last)] - rising[below])
}

/// The median of the values that are not NaN; NaN of nothing.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(&sorted(values), 0.5)
}

/// Whether a one-sided t-test finds the mean of `sample` above zero with this `confidence`.
pub fn is_surely_positive(sample: Moments, confidence: f64) -> bool {
    use statrs::distribution::{ContinuousCDF, StudentsT};
    let freedom = sample.count - 1.0;
    // Rounded, because statrs takes its logarithms from the system, and every worker must decide alike.
    let critical =
        StudentsT::new(0.0, 1.0, freedom).map(|t| (t.inverse_cdf(confidence) * 100.0).round() / 100.0);
    critical.is_ok_and(|critical| sample.mean() > critical * (sample.variance() / freedom).sqrt())
}

/// Running sums for the mean and variance of one variable.
#[derive(Debug, Clone, Copy, Default)]
pub struct Moments {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    /// Takes in one value.
    pub fn add(&mut self, value: f64) {
        self.count += 1.0;
        self.sum += value;
        self.squares += value * value;
    }

    /// The moments of both samples together.
    pub fn pooled(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            squares: self.squares + other.squares,
        }
    }

    /// How many values there were.
    pub fn count(self) -> usize {
        self.count as usize
    }

    /// The mean; 0 of nothing.
    pub fn mean(self) -> f64 {
        self.sum / self.count.max(1.0)
    }

    /// The variance over n. What is lost in rounding counts as 0.
    pub fn variance(self) -> f64 {
        let square = self.squares / self.count.max(1.0);
        let variance = square - self.mean() * self.mean();
        if variance > 1e-12 * square { variance } else { 0.0 }
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|value| moments.add(value));
        moments
    }
}

/// Running sums for Pearson's correlation.
#[derive(Debug, Clone, Copy, Default)]
pub struct Correlation {
    x: Moments,
    y: Moments,
    products: f64,
}

impl Correlation {
    /// Takes in one pair, unless either value is NaN.
    pub fn add(&mut self, x: f64, y: f64) {
        if !(x + y).is_nan() {
            self.x.add(x);
            self.y.add(y);
            self.products += x * y;
        }
    }

    /// The correlation of both samples together.
    pub fn pooled(self, other: Self) -> Self {
        Self {
            x: self.x.pooled(other.x),
            y: self.y.pooled(other.y),
            products: self.products + other.products,
        }
    }

    /// The coefficient; 0 where a variable does not vary.
    pub fn value(self) -> f64 {
        let spread = (self.x.variance() * self.y.variance()).sqrt();
        if spread > 0.0 {
            (self.products / self.x.count - self.x.mean() * self.y.mean()) / spread
        } else {
            0.0
        }
    }
}

impl FromIterator<(f64, f64)> for Correlation {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(pairs: I) -> Self {
        let mut correlation = Self::default();
        pairs.into_iter().for_each(|(x, y)| correlation.add(x, y));
        correlation
    }
}

/// A flow for people to read: whole from 100 on, and with three significant digits below.
pub fn readable(flow: f64) -> String {
    format!("{flow:.*}", decimals(flow))
}

pub(crate) fn decimals(flow: f64) -> usize {
    if flow == 0.0 { 0 } else { (2.0 - flow.abs().log10().floor()).clamp(0.0, 6.0) as usize }
}
