//! Tables that say of each row what its value is: the USGS's `statistic_id`, WRES's `timescale_function`, and KISTERS's
//! `Interpolation Type`.

use super::sheet::Sheet;
use crate::daily::Convention;
use crate::hints::DailyStamp;
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Statistics {
    /// What the first row says of the stamps.
    pub convention: Option<Convention>,
    passed_over: BTreeSet<String>,
}

impl Statistics {
    /// Drops the rows whose `column` makes them neither means nor readings.
    pub fn sift(&mut self, sheet: &mut Sheet, column: usize) {
        let Sheet { rows, grid, .. } = sheet;
        rows.retain(|row| {
            let code = grid.cell(row.index, column);
            let stamp = match code.trim_start_matches('0').to_ascii_lowercase().as_str() {
                "" | "3" | "11" | "unknown" | "101" | "102" | "103" => return true,
                "mean" | "503" => DailyStamp::End,
                "603" => DailyStamp::Start,
                _ => {
                    self.passed_over.extend((self.passed_over.len() < 10).then(|| format!("{code:.20}")));
                    return false;
                }
            };
            self.convention.get_or_insert(Convention::Known(
                stamp,
                "a column says that they are means, and of which period",
            ));
            true
        });
    }

    pub fn note(&self) -> Option<String> {
        let codes: Vec<&str> = self.passed_over.iter().map(String::as_str).collect();
        (!codes.is_empty()).then(|| {
            format!(
                "the rows of the statistic {} are passed over: only means and readings are flow to fit to",
                codes.join(", ")
            )
        })
    }
}
