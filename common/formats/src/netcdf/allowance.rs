//! How much a NetCDF file of some size may declare. What was never written takes no room in it, but would in memory.

use crate::Result;
use crate::error::refuse;
use crate::limits::{ARCHIVE_BYTES, NETCDF_RATIO};
use netcdf_reader::NcVariable;

/// The series that a file of any size may have. Beyond that it needs a byte for each.
const SERIES_OF_ANY_FILE: u64 = 250_000;
const REMEDY: &str = "for a file of this size: export only the stations and times that have values";

/// What has been taken from a file so far, of all its variables, and what may be.
pub struct Allowance {
    most_values: u64,
    most_series: u64,
    values: u64,
    series: u64,
}

impl Allowance {
    pub fn of_file(bytes: u64) -> Self {
        let most_values = ARCHIVE_BYTES.max(NETCDF_RATIO.saturating_mul(bytes)) / 4;
        Self { most_values, most_series: SERIES_OF_ANY_FILE.max(bytes), values: 0, series: 0 }
    }

    /// Fails if one variable is larger than the whole file may be.
    pub fn check(&self, variable: &NcVariable) -> Result<()> {
        if !variable.num_elements().is_ok_and(|count| count <= self.most_values) {
            let (name, shape, most) = (&variable.name, variable.shape(), self.most_values);
            refuse!(
                "{name} declares the dimensions {shape:?}, which is more than the limit of {most} values {REMEDY}"
            );
        }
        Ok(())
    }

    /// Fails if a coordinate has more stations or members than the file may have series.
    pub fn check_labels(&self, variable: &NcVariable) -> Result<()> {
        let (name, most) = (&variable.name, self.most_series);
        match variable.shape().first() {
            Some(count) if *count > most => {
                refuse!("{name} declares {count} series, which is more than the limit of {most} {REMEDY}")
            }
            _ => Ok(()),
        }
    }

    /// Fails if so many more `series` of `length` values are too much.
    pub fn take(&mut self, series: usize, length: usize) -> Result<()> {
        self.series = self.series.saturating_add(series as u64);
        self.values = self.values.saturating_add((series as u64).saturating_mul(length as u64));
        for (count, most, what) in
            [(self.series, self.most_series, "series"), (self.values, self.most_values, "values")]
        {
            if count > most {
                refuse!(
                    "it declares {count} {what}, which is more than the limit of {most} {REMEDY}, or pick some with --stations"
                );
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_file_may_not_declare_millions_of_series_nor_spread_its_values_over_variables() {
        assert!(
            Allowance::of_file(10_000)
                .take(8_000_000, 2)
                .unwrap_err()
                .to_string()
                .contains("limit of 250000")
        );
        let mut small = Allowance::of_file(10_000);
        small.take(1000, 10_000).unwrap();
        assert!(small.take(1000, 10_000).unwrap_err().to_string().contains("20000000 values"));
        // Every reach of a national model.
        Allowance::of_file(13 << 20).take(2_800_000, 1).unwrap();
    }
}
