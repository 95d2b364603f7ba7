//! The equations of ER0, ERD and ERS.
//!
//! In normal space, with b, e1, e2 and ρ of the flow class of step k:
//!
//! ```text
//! Zo[k] = (1 − b) Zo[k−1] + b Zs[k] + E[k]
//! E[k]  = e1 + √e2 · U[k]
//! U[k]  = ρ U[k−1] + √(1 − ρ²) W[k]        W standard normal
//! ```
//!
//! ERS is all of it. ERD sets E to 0. ER0 also sets b to 1.

use serde::{Deserialize, Serialize};

/// Which side of the season's threshold a simulated flow is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlowClass {
    /// At or below it.
    Low,
    /// Above it.
    High,
}

impl FlowClass {
    /// The class of a simulated flow.
    pub fn of(simulated: f64, threshold: f64) -> Self {
        if simulated > threshold { Self::High } else { Self::Low }
    }
}

/// The parameters of one flow class in one season.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Coefficients {
    /// The weight of the simulation, against that of the step before.
    pub b: f64,
    /// The mean of the residuals.
    pub e1: f64,
    /// Their variance.
    pub e2: f64,
    /// Their correlation from one step to the next.
    pub rho: f64,
}

impl Coefficients {
    /// Zo\[k\] without its error.
    pub fn regress(&self, zo_before: f64, zs: f64) -> f64 {
        (1.0 - self.b) * zo_before + self.b * zs
    }

    /// U\[k\], from U\[k−1\] and W\[k\].
    pub fn next_u(&self, u_before: f64, w: f64) -> f64 {
        self.rho * u_before + (1.0 - self.rho * self.rho).sqrt() * w
    }

    /// E\[k\], from U\[k\].
    pub fn error(&self, u: f64) -> f64 {
        self.e1 + self.e2.sqrt() * u
    }

    pub(crate) fn is_sound(&self) -> bool {
        (0.0..=1.0).contains(&self.b) && self.e1.is_finite() && self.e2 >= 0.0 && self.rho.abs() < 1.0
    }
}

/// The normal distribution of Zo at one lead of ERS, which is exact because the recursion is linear.
///
/// ```
/// # use enspost_science::models::ers::{Coefficients, Predictive};
/// let class = Coefficients { b: 0.5, e1: 0.0, e2: 4.0, rho: 0.0 };
/// let day_2 = Predictive::known(1.0).step(&class, 2.0, 0.0).step(&class, 2.0, 0.0);
/// // μ = (1 − b)² Zo, and v = e2 + (1 − b)² e2.
/// assert_eq!([day_2.mean, day_2.variance], [0.25, 5.0]);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Predictive {
    /// μ.
    pub mean: f64,
    /// v.
    pub variance: f64,
    /// The covariance of Zo and U.
    covariance: f64,
}

impl Predictive {
    /// At T0, where Zo is known.
    pub fn known(zo: f64) -> Self {
        Self { mean: zo, variance: 0.0, covariance: 0.0 }
    }

    /// One step later. `spread` is √e2, which callers in a hurry take once.
    #[inline]
    pub fn step(self, class: &Coefficients, spread: f64, zs: f64) -> Self {
        let (a, carried) = (1.0 - class.b, class.rho * self.covariance);
        Self {
            mean: class.regress(self.mean, zs) + class.e1,
            variance: (a * a * self.variance + class.e2 + 2.0 * a * spread * carried).max(0.0),
            covariance: a * carried + spread,
        }
    }
}
