//! Correcting many forecasts of one station, which come and go as one block of numbers.

use crate::flows::Flows;
use crate::running::interruptibly;
use enspost_adapter::{Batch, Ensemble, Parameters, Settings, post_process};
use enspost_formats::{Header, Member, TimeSeries, Zone};
use enspost_science::Time;
use enspost_science::forecast::Notes;
use pyo3::prelude::*;

/// A dictionary in Python.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Block {
    /// What all members share. Its times are their leads.
    like: Flows,
    issued: Vec<i64>,
    members: Vec<String>,
    /// Native 64-bit floats, by time of issue, member and lead.
    values: Vec<u8>,
}

/// The members that have a value. An archive pads the others.
fn ensemble(like: &TimeSeries, t0: Time, labels: &[String], values: &[f64]) -> Ensemble {
    let member = |(label, flows): (&String, &[f64])| {
        let header =
            Header { member: Some(Member::of_label(label)), forecast: Some(t0), ..like.header.clone() };
        let events = like.events.iter().zip(flows).map(|((lead, _), flow)| (t0 + lead.0, *flow));
        Some(TimeSeries::new(header, Zone::default(), events.collect()))
            .filter(|member| member.valid().next().is_some())
    };
    let members = labels.iter().zip(values.chunks(like.events.len())).filter_map(member).collect();
    Ensemble { location: like.header.location.clone(), parameter: like.header.parameter.clone(), members }
}

/// The corrected block, the warnings, and the faults. A forecast that fails is NaN throughout.
#[pyfunction]
pub fn apply_all(
    python: Python<'_>,
    archive: Vec<u8>,
    block: Block,
    past: Vec<Flows>,
    model: String,
    seed: Option<i64>,
    output_members: Option<usize>,
) -> PyResult<(Vec<u8>, Vec<String>, Vec<String>)> {
    interruptibly(python, move |stop| {
        let mut settings = Settings::new(model.parse()?, seed);
        (settings.output_members, settings.explain) =
            (output_members.filter(|_| block.members.len() == 1), false);
        let parameters = Parameters::read("these parameters", &archive, settings.model)?;
        let (past, like) = (
            Batch::sort(past.into_iter().map(TimeSeries::from).collect(), None)?,
            TimeSeries::from(block.like),
        );
        let labels = settings
            .output_members
            .map_or(block.members.clone(), |count| (1..=count).map(|label| label.to_string()).collect());
        let raw: Vec<f64> =
            block.values.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)).collect();
        let (mut corrected, mut warnings, mut faults) = (Vec::new(), Vec::new(), Vec::new());
        for (t0, values) in block
            .issued
            .into_iter()
            .map(Time)
            .zip(raw.chunks((block.members.len() * like.events.len()).max(1)))
        {
            anyhow::ensure!(!*stop.borrow(), "it was stopped");
            let (ensemble, mut notes) = (ensemble(&like, t0, &block.members, values), Notes::default());
            let issued = (!ensemble.members.is_empty()).then(|| {
                post_process(&ensemble, &past.whole_past(t0), t0, &parameters, &settings, &mut notes)
            });
            let members = match issued.transpose() {
                Ok(issued) => issued.map(|issued| issued.members).unwrap_or_default(),
                Err(error) => {
                    faults.push(format!("issued {t0}: {}", crate::wording::message(&error)));
                    Vec::new()
                }
            };
            warnings.extend(notes.warnings.iter().map(|warning| format!("issued {t0}: {warning}")));
            let mut members = members.iter().peekable();
            for label in &labels {
                let member = members.next_if(|(header, _)| header.member == Some(Member::of_label(label)));
                let flows = like
                    .events
                    .iter()
                    .map(|(lead, _)| member.map_or(f64::NAN, |(_, flows)| flows.at(t0 + lead.0)));
                corrected.extend(flows.flat_map(f64::to_ne_bytes));
            }
        }
        Ok((corrected, warnings, faults))
    })
}
