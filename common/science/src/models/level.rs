//! The scale on which ERM, and the correction by the gauges upstream, regress.

/// Added to flow over its mean, so that the level changes at a finite rate near zero.
const OFFSET: f32 = 0.01;
/// The level of the mean flow, near enough.
pub const MIDDLE: f32 = 4.0;

/// The level of a flow that is `share` times its mean: a Box-Cox transform with λ = ¼, without the
/// usual shift, so that scaling a level scales its flow. The mean flow is at about 4.
#[inline]
pub fn level(share: f32) -> f32 {
    4.0 * (share + OFFSET).sqrt().sqrt()
}

/// The inverse of [`level`]; never negative.
#[inline]
pub fn share(level: f32) -> f32 {
    let square = level.max(0.0) * level.max(0.0) / 16.0;
    (square * square - OFFSET).max(0.0)
}

/// How fast flow changes with level there, against how fast at the mean flow, and never quite nothing.
pub fn steepness(at: f32) -> f32 {
    let ratio = at.max(level(0.0)) / 4.0;
    ratio * ratio * ratio + 0.05
}

/// CRPS in flow would weigh a case by its steepness; less than that keeps a few floods from ruling.
pub fn weight(level: f32) -> f32 {
    let root = steepness(level).sqrt();
    root * root.sqrt().sqrt()
}

// Each predictor's range is stored, with the sign of a zero. `max` would leave that sign to the compiler.
#[inline]
pub fn rise(change: f32) -> f32 {
    if change > 0.0 { change } else { 0.0 }
}

#[inline]
pub fn fall(change: f32) -> f32 {
    rise(-change)
}

/// Like `x` near zero, and never beyond ±1.
#[inline]
pub fn bounded(x: f32) -> f32 {
    x / (1.0 + x * x).sqrt()
}
