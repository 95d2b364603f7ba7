//! Past forecasts as the store keeps them: an index, and an object for each month of issue.
//!
//! Both are gzip of one line of JSON. In a month's object the members' flows follow it, as little-endian
//! 32-bit floats, which is all that FEWS holds.

use crate::error::refuse;
use crate::limits::{Bounded, TEXT_BYTES};
use crate::{Digest, Member, Result};
use enspost_science::{Quantity, Series, Time, TimeStep, Units, UtcOffset};
use flate2::{Compression, GzBuilder, read::GzDecoder};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, Read, Write};

/// One member of a past forecast.
#[derive(Debug, Clone, PartialEq)]
pub struct ForecastMember {
    /// Its label, unless the forecast is one trace that has none.
    pub label: Option<Member>,
    /// Its flows from T0 on.
    pub flows: Series,
}

/// Past forecasts by their time of issue.
pub type Forecasts = BTreeMap<Time, Vec<ForecastMember>>;

/// Where the past forecasts of one location and parameter are.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ForecastIndex {
    /// The time step of every member.
    pub step: TimeStep,
    /// Their quantity.
    pub quantity: Quantity,
    /// Each month's object, by [`month_of`].
    pub months: BTreeMap<String, StoredMonth>,
}

/// The object of one month of issue.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StoredMonth {
    /// Its content.
    pub digest: Digest,
    /// How many forecasts it has.
    pub forecasts: usize,
    /// The first and the last time of issue.
    pub issued: [Time; 2],
    /// The fewest and the most members that a forecast has.
    pub members: [usize; 2],
}

/// The month of issue in UTC, as `1990-10`.
pub fn month_of(t0: Time) -> String {
    t0.clock(UtcOffset(0)).strftime("%Y-%m").to_string()
}

impl ForecastIndex {
    /// An index of no forecasts yet.
    pub fn new(step: TimeStep, quantity: Quantity) -> Self {
        Self { step, quantity, months: BTreeMap::new() }
    }

    /// The digest of its content, and the bytes to store under it.
    pub fn pack(&self) -> Result<(Digest, Vec<u8>)> {
        compress(&serde_json::to_vec(self).map_err(io::Error::from)?)
    }

    /// The index in `bytes`. Fails unless their content has `digest`.
    pub fn unpack(bytes: &[u8], digest: Digest) -> Result<Self> {
        Ok(serde_json::from_slice(&content(bytes, digest)?).map_err(io::Error::from)?)
    }
}

#[derive(Serialize, Deserialize)]
struct Heading {
    t0: Time,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    index: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    id: Option<String>,
    start: Time,
    step: TimeStep,
    quantity: Quantity,
    units: Units,
    values: usize,
}

impl Heading {
    fn of(t0: Time, ForecastMember { label, flows }: &ForecastMember) -> Self {
        let (index, id) = match label.clone() {
            Some(Member::Index(index)) => (Some(index), None),
            Some(Member::Id(id)) => (None, Some(id)),
            None => (None, None),
        };
        let Series { start, step, quantity, .. } = *flows;
        Self { t0, index, id, start, step, quantity, units: flows.units.clone(), values: flows.values.len() }
    }
}

/// A description of `forecasts`, and the bytes to store under its digest. Fails if there are none.
pub fn pack_month(forecasts: &Forecasts) -> Result<(StoredMonth, Vec<u8>)> {
    let (Some(first), Some(last)) = (forecasts.keys().next(), forecasts.keys().next_back()) else {
        refuse!("there are no forecasts to store")
    };
    let members =
        || forecasts.iter().flat_map(|(t0, members)| members.iter().map(move |member| (*t0, member)));
    let headings: Vec<Heading> = members().map(|(t0, member)| Heading::of(t0, member)).collect();
    let mut content = serde_json::to_vec(&headings).map_err(io::Error::from)?;
    content.push(b'\n');
    for flow in members().flat_map(|(_, member)| &member.flows.values) {
        // NaN has many bit patterns, and arithmetic picks among them by processor.
        content.extend_from_slice(
            &if flow.is_nan() { 0x7fc0_0000 } else { (*flow as f32).to_bits() }.to_le_bytes(),
        );
    }
    let (digest, bytes) = compress(&content)?;
    let sizes = || forecasts.values().map(Vec::len);
    let members = [sizes().min(), sizes().max()].map(Option::unwrap_or_default);
    Ok((StoredMonth { digest, forecasts: forecasts.len(), issued: [*first, *last], members }, bytes))
}

/// The forecasts in `bytes`. Fails unless their content has `digest`.
pub fn unpack_month(bytes: &[u8], digest: Digest) -> Result<Forecasts> {
    let content = content(bytes, digest)?;
    let Some(line_end) = content.iter().position(|byte| *byte == b'\n') else {
        refuse!("it holds no forecasts")
    };
    let headings: Vec<Heading> = serde_json::from_slice(&content[..line_end]).map_err(io::Error::from)?;
    let mut flows =
        content[line_end + 1..].as_chunks().0.iter().map(|bytes| f64::from(f32::from_le_bytes(*bytes)));
    let mut forecasts = Forecasts::new();
    for Heading { t0, index, id, start, step, quantity, units, values } in headings {
        let flows = Series {
            start,
            step,
            quantity,
            units,
            zone: UtcOffset(0),
            values: flows.by_ref().take(values).collect(),
        };
        let label = index.map(Member::Index).or(id.map(Member::Id));
        forecasts.entry(t0).or_default().push(ForecastMember { label, flows });
    }
    Ok(forecasts)
}

fn compress(content: &[u8]) -> Result<(Digest, Vec<u8>)> {
    let mut packed = GzBuilder::new().write(Vec::new(), Compression::fast());
    packed.write_all(content)?;
    Ok((Digest::of(content), packed.finish()?))
}

/// What either kind of object holds. Fails unless that has `digest`.
pub fn content(bytes: &[u8], digest: Digest) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    Bounded::new(GzDecoder::new(bytes), TEXT_BYTES).read_to_end(&mut content)?;
    if Digest::of(&content) != digest {
        refuse!("its content does not match its digest");
    }
    Ok(content)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_month_comes_back_with_its_labels_and_gaps_and_only_under_its_digest() {
        let member = |label, values: &[f64]| {
            let (step, quantity, units) = (TimeStep::DAY, Quantity::Mean, Units("CFS".into()));
            let flows = Series {
                start: Time(86_400),
                step,
                quantity,
                units,
                zone: UtcOffset(0),
                values: values.into(),
            };
            ForecastMember { label, flows }
        };
        let ensemble = [Member::Index("1961".into()), Member::Id("a\nb".into())]
            .map(|label| member(Some(label), &[0.5, 2.0]));
        let forecasts = Forecasts::from([
            (Time(0), ensemble.into()),
            (Time(3600), vec![member(None, &[f64::NAN, 7.0, 8.0])]),
        ]);
        let (month, bytes) = pack_month(&forecasts).unwrap();
        assert_eq!((month.forecasts, month.members), (2, [1, 2]));
        assert_eq!(format!("{:?}", unpack_month(&bytes, month.digest).unwrap()), format!("{forecasts:?}"));
        assert!(unpack_month(&bytes, Digest::of(b"")).is_err());
    }
}
