//! The back-transform as a uniform table, which needs no search.

use crate::stats::transform::{HIGHEST_SCORE, Transform};

/// With its two 32-bit numbers a cell, the table fits a first-level cache.
pub(super) const CELLS: usize = 2048;
/// Below this score the lower tail is within a millionth of zero.
const LOWEST_SCORE: f64 = -6.5;
const CELLS_PER_SCORE: f64 = (CELLS - 1) as f64 / (HIGHEST_SCORE - LOWEST_SCORE);

/// q(z), linear between evenly spaced scores.
pub struct FlowTable {
    /// The flow at the start of each cell, and its rise across the cell.
    pub(super) cells: Box<[[f32; 2]; CELLS]>,
}

impl FlowTable {
    /// Tabulates `transform`.
    pub fn new(transform: &Transform) -> Self {
        let flows: Vec<f32> = (0..=CELLS)
            .map(|cell| transform.flow(LOWEST_SCORE + cell as f64 / CELLS_PER_SCORE) as f32)
            .collect();
        Self { cells: Box::new(std::array::from_fn(|cell| [flows[cell], flows[cell + 1] - flows[cell]])) }
    }

    /// Where the score `z` lies, in cells.
    #[inline]
    pub fn position(z: f64) -> f32 {
        ((z - LOWEST_SCORE) * CELLS_PER_SCORE) as f32
    }

    /// How many cells a standard deviation of √`variance` spans.
    #[inline]
    pub fn width(variance: f64) -> f32 {
        (variance as f32).sqrt() * CELLS_PER_SCORE as f32
    }

    /// The flow at a position.
    #[inline]
    pub fn flow(&self, position: f32) -> f32 {
        let position = position.clamp(0.0, (CELLS - 1) as f32);
        let cell = position as i32;
        let [start, rise] = self.cells[cell as usize % CELLS];
        start + rise * (position - cell as f32)
    }
}
