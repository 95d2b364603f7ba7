//! A series as the store keeps it: gzip of one line of JSON, then little-endian 64-bit floats.

use crate::error::refuse;
use crate::limits::Bounded;
use crate::{Digest, Result};
use enspost_science::{Quantity, Series, Time, TimeStep, Units, UtcOffset};
use flate2::{Compression, GzBuilder, read::GzDecoder};
use serde::{Deserialize, Serialize};
use std::io::{self, Read, Write};

#[derive(Serialize, Deserialize)]
struct Heading {
    start: Time,
    step: TimeStep,
    quantity: Quantity,
    units: Units,
    utc_offset_seconds: UtcOffset,
}

/// The digest of the series' content, and the bytes to store under it.
pub fn pack(series: &Series) -> Result<(Digest, Vec<u8>)> {
    let Series { start, step, quantity, zone, .. } = *series;
    let heading = Heading { start, step, quantity, units: series.units.clone(), utc_offset_seconds: zone };
    let mut content = serde_json::to_vec(&heading).map_err(io::Error::from)?;
    content.push(b'\n');
    for value in &series.values {
        // NaN has many bit patterns, and arithmetic picks among them by processor.
        content.extend_from_slice(&if value.is_nan() { 0x7ff8 << 48 } else { value.to_bits() }.to_le_bytes());
    }
    let mut packed = GzBuilder::new().write(Vec::new(), Compression::fast());
    packed.write_all(&content)?;
    Ok((Digest::of(&content), packed.finish()?))
}

/// The series in `bytes`. Fails unless their content has `digest`.
pub fn unpack(bytes: &[u8], digest: Digest) -> Result<Series> {
    let mut content = Vec::new();
    Bounded::new(GzDecoder::new(bytes), 9 * Series::LONGEST as u64).read_to_end(&mut content)?;
    let line_end = content.iter().position(|byte| *byte == b'\n');
    let Some(line_end) = line_end.filter(|_| Digest::of(&content) == digest) else {
        refuse!("its content does not match its digest")
    };
    let Heading { start, step, quantity, units, utc_offset_seconds: zone } =
        serde_json::from_slice(&content[..line_end]).map_err(io::Error::from)?;
    let values =
        content[line_end + 1..].as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
    Ok(Series { start, step, quantity, units, zone, values })
}
