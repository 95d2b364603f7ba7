//! The folds of ERM's own cross-validation.

use crate::series::record::PairedRecord;

pub const FOLDS: usize = 5;

/// Cuts a record into ten runs, which are dealt out to the folds in turn. Runs of several years
/// show the slow drift of a gauge or a basin as an error, which single years would hide.
#[derive(Clone, Copy)]
pub struct Blocks {
    first: usize,
    run: usize,
    year: usize,
}

impl Blocks {
    pub fn of(record: &PairedRecord) -> Self {
        let (first, last) = (record.pairs().next().unwrap_or(0), record.pairs().next_back().unwrap_or(0));
        let run = (last + 1 - first).div_ceil(2 * FOLDS);
        Self { first, run, year: run.min(365 * record.step.per_day()) }
    }

    pub fn fold(self, step: usize) -> usize {
        step.saturating_sub(self.first) / self.run % FOLDS
    }

    /// The year of a step, or in a short record its run: gains are tested over these.
    pub fn block(self, step: usize) -> usize {
        step.saturating_sub(self.first) / self.year
    }
}
