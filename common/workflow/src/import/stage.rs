//! Observed stage, which is imported as flow through its location's rating.

use super::extract::{Extracted, Extractor};
use super::merge;
use crate::products::rating_of;
use crate::workflow::Workflow;
use enspost_formats::{Header, TimeSeries};
use enspost_science::products::Rating;
use enspost_science::{Quantity, Role, Series};

const NO_RATING: &str = "it is stage, which is imported as flow only with the location's option rating";

/// Turns the stages of `extracted` into its parts.
pub(super) async fn take(workflow: &Workflow, extractor: &Extractor, extracted: &mut Extracted) {
    for (source, header, stage) in std::mem::take(&mut extracted.stages) {
        let mut notes = Vec::new();
        let rating = async {
            let location = header.location.parse()?;
            let state = match workflow.store().await {
                Ok(store) => merge::last_state(&store, &location).await?,
                Err(crate::Error::NotFound(_)) => Default::default(),
                Err(error) => return Err(error.into()),
            };
            rating_of(
                &workflow.options_in(&location, &state, &extractor.rules.options)?,
                &stage.units,
                &mut notes,
            )
        };
        match (rating.await, extractor.role(&header)) {
            (Ok(Some(rating)), _) => {
                let flows = as_flow(&stage, &rating, &mut notes);
                let parameter = if flows.quantity == Quantity::Mean { "QME" } else { "QIN" }.to_owned();
                let of_flow = Header { parameter, units: flows.units.clone(), ..header.clone() };
                extractor.take(extracted, &source, &of_flow, Role::Observed, Ok(flows));
            }
            (Ok(None), None) => extracted.pass_over(&source, &header, NO_RATING),
            // The checks of the data hold it back.
            (Ok(None), Some(role)) => extractor.take(extracted, &source, &header, role, Ok(stage)),
            (Err(error), _) => extractor.take(extracted, &source, &header, Role::Observed, Err(error)),
        }
        extracted.notes.extend(notes.iter().map(|note| format!("{source}: {header}: {note}")));
    }
}

fn as_flow(stage: &Series, rating: &Rating, notes: &mut Vec<String>) -> Series {
    let mut outside = 0;
    let flow = |value: &f64| {
        if TimeSeries::is_retraction(*value) {
            return *value;
        }
        let flow = rating.flow_at(*value, &stage.units);
        outside += usize::from(flow.is_none() && !value.is_nan());
        flow.unwrap_or(f64::NAN)
    };
    let flows = stage.with_values(stage.start, stage.values.iter().map(flow).collect());
    if outside > 0 {
        notes.push(format!("{outside} stages lie outside the rating, which {}, and are imported as missing: extend the table, or the fit lacks those flows", rating.describe_range()));
    }
    if stage.quantity == Quantity::Mean {
        notes.push("the flow of a mean stage is too low while the river changes fast: import single readings if there are any".into());
    }
    Series { units: rating.flow_units().clone(), ..flows }
}

#[cfg(test)]
mod tests {
    use super::*;
    use enspost_science::{Time, TimeStep, Units, UtcOffset};

    #[test]
    fn a_stage_under_zero_has_its_flow_and_one_beyond_the_table_is_counted() {
        let rating =
            Rating::new(vec![[-1.0, 10.0], [2.0, 160.0]], -2.0, Units("ft".into()), Units("CFS".into()))
                .unwrap();
        let (step, quantity, units) = (TimeStep::HOUR, Quantity::Instantaneous, Units("FT".into()));
        let stage = Series {
            start: Time(0),
            step,
            quantity,
            units,
            zone: UtcOffset(0),
            values: vec![-1.0, 0.0, f64::NAN, 2.5],
        };
        let mut notes = Vec::new();
        let flows = as_flow(&stage, &rating, &mut notes);
        assert_eq!(format!("{:.3?} {}", flows.values, flows.units), "[10.000, 40.000, NaN, NaN] CFS");
        assert!(notes.concat().starts_with("1 stages lie outside the rating"));
    }
}
