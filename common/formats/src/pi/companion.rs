//! The `.bin` beside a PI file that has only headers: little-endian 32-bit values, series after series.

use super::read::mark_missing;
use crate::error::refuse;
use crate::{Result, TimeSeries};
use std::io::{BufReader, Read};

/// The name of the companion of the document called `name`.
pub fn name_beside(name: &str) -> String {
    let name = name.strip_suffix(".gz").unwrap_or(name);
    format!(
        "{}.bin",
        name.rsplit_once('.').filter(|(_, ending)| !ending.contains('/')).map_or(name, |(stem, _)| stem)
    )
}

/// Gives each series its values. Fails unless `values` has exactly as many as the headers ask for.
pub fn fill(all: &mut [TimeSeries], values: impl Read) -> Result<()> {
    let mut values = BufReader::new(values);
    for series in all {
        let header = &series.header;
        let (Some(start), Some(end), Some(step)) = (header.start, header.end, header.step) else {
            refuse!("{header} needs a start, an end and a regular step to take its values from a .bin")
        };
        for index in 0..((end - start).div_euclid(step.seconds()) + 1)
            .clamp(0, enspost_science::Series::LONGEST as i64)
        {
            let mut bytes = [0; 4];
            if values.read_exact(&mut bytes).is_err() {
                refuse!("it ends in the values of {header}, so it is cut short or belongs to another export");
            }
            let value = f32::from_le_bytes(bytes);
            if value.is_infinite() {
                refuse!("it has an infinite value for {header}");
            }
            // By way of its shortest decimal, so that it is the number that the XML form would hold.
            series
                .events
                .push((start + index * step.seconds(), value.to_string().parse().unwrap_or(f64::NAN)));
        }
        mark_missing(series);
    }
    if values.read(&mut [0])? > 0 {
        refuse!("it has more values than the headers ask for, so it belongs to another export");
    }
    Ok(())
}
