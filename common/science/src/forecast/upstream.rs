//! What the gauges upstream say at T0. Each is screened like the location's own, and one that cannot serve is done without.

use super::gauge;
use super::inputs::Notes;
use crate::models::FittedModels;
use crate::models::upstream::{Gauge, LastFlows};
use crate::series::aggregate;
use crate::{LocationId, Series, Time};

#[derive(Default)]
pub struct UpstreamReports {
    /// The gauges that serve, in the parameters' units.
    pub reports: Vec<(LocationId, LastFlows)>,
    /// For each gauge, what the forecaster should know if a model would use it.
    notes: Vec<(LocationId, Notes)>,
}

/// When the forecast is issued, and what is known of the location itself.
#[derive(Clone, Copy)]
pub struct Moment {
    pub t0: Time,
    /// The end of its latest observation.
    pub latest: Time,
    /// The median member's first period.
    pub first_raw: f64,
}

impl UpstreamReports {
    pub fn new(models: &FittedModels, given: &[(LocationId, Series)], moment: Moment) -> Self {
        let mut all = Self::default();
        for gauge in models.gauges_upstream() {
            let (id, mut notes) = (&gauge.id, Notes::default());
            let series = given.iter().find(|(other, _)| other == id).map(|(_, series)| series);
            match last_flows(models, gauge, series, moment, &mut notes) {
                Ok(flows) => {
                    all.reports.push((id.clone(), flows));
                    for note in notes.warnings.iter_mut().chain(&mut notes.remarks) {
                        *note = format!("at {id} upstream, {note}");
                    }
                }
                Err(cause) => {
                    let warning = format!("the forecast does without {id} upstream, since {cause}");
                    notes = Notes { warnings: vec![warning], remarks: Vec::new() };
                }
            }
            all.notes.push((id.clone(), notes));
        }
        all
    }

    /// Says what became of the `wanted` gauges, and whether any serves.
    pub fn explain(&self, wanted: &[&LocationId], notes: &mut Notes) -> bool {
        for (_, own) in self.notes.iter().filter(|(id, _)| wanted.contains(&id)) {
            notes.warnings.extend_from_slice(&own.warnings);
            notes.remarks.extend_from_slice(&own.remarks);
        }
        let used: Vec<&str> =
            self.reports.iter().filter(|(id, _)| wanted.contains(&id)).map(|(id, _)| id.as_str()).collect();
        notes.remarks.extend(
            (!used.is_empty()).then(|| format!("using the observations upstream at {}", used.join(", "))),
        );
        !used.is_empty()
    }
}

/// Fails with the cause and the remedy.
fn last_flows(
    models: &FittedModels,
    gauge: &Gauge,
    series: Option<&Series>,
    Moment { t0, latest, first_raw }: Moment,
    notes: &mut Notes,
) -> Result<LastFlows, String> {
    let (step, quantity) = (models.step, models.quantity);
    let series = series
        .filter(|series| series.valid() > 0)
        .ok_or("the input has no observations of it: export its last five days")?;
    aggregate::check(series, "its series", step, quantity).map_err(|fault| fault.to_string())?;
    let factor = series.units.factor_to(&models.units).map_err(|fault| fault.to_string())?;
    let sound = gauge
        .extremes
        .as_ref()
        .and_then(|extremes| gauge::without_faults(models, extremes, series, t0, first_raw, notes));
    let flows = LastFlows::up_to(sound.as_ref().unwrap_or(series), latest, step, quantity);
    flows.map(|flows| flows.times(factor)).ok_or_else(|| {
        match notes.warnings.last().filter(|_| sound.is_some()) {
            Some(fault) => fault.clone(),
            None => format!(
                "it lacks one of the last two {step} periods up to {latest}: check the gauge and the export"
            ),
        }
    })
}
