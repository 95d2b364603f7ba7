//! `run`: import, estimate and accept.

use super::{accept, estimate, import};
use crate::context::{Context, usage};
use crate::output::Output;
use enspost_worker::Cores;
use std::collections::BTreeMap;

pub async fn run(
    context: &Context,
    importing: &import::Flags,
    estimating: &estimate::Flags,
    accepting: &accept::Flags,
) -> anyhow::Result<Output> {
    let flags = &estimating.options.0;
    estimating.fleet.broker.broker().map_err(usage)?;
    let day = |name: &str| flags.get(name).map(|text| text.trim().parse()).transpose();
    let period = import::PeriodFlags::new(day("start")?, day("end")?).period()?;

    let imported = import::run(context, importing, period, &Cores::new(estimating.fleet.jobs)).await?;
    estimate_and_accept(context, &imported.locations(), imported.errors, estimating, accepting).await
}

/// The last two steps, for `locations`. `errors` are those of the step before.
pub async fn estimate_and_accept(
    context: &Context,
    locations: &[String],
    mut errors: Vec<String>,
    estimating: &estimate::Flags,
    accepting: &accept::Flags,
) -> anyhow::Result<Output> {
    let stopped = |errors: &[String]| context.is_stopped() || (estimating.fail_fast && !errors.is_empty());
    if locations.is_empty() || stopped(&errors) {
        let mut nothing = accept::Summary { errors, ..Default::default() };
        nothing.write_reports(accepting);
        return estimate::Summary { errors: nothing.errors, ..Default::default() }.output(&BTreeMap::new());
    }

    let selection = context.select(locations).await?;
    estimate::warn_of_unknown_locations(context, &selection.records);
    let fleet = estimating.fleet.fleet(&selection.store)?;
    let mut summary =
        estimate::estimate(context, &fleet, selection, estimating, |_| estimating.options.0.clone()).await?;
    errors.append(&mut summary.errors);

    // What this run made is what it accepts, whatever another coordinator has made since.
    let made: BTreeMap<String, _> =
        summary.rows.iter().filter_map(|row| Some((row.location.to_string(), row.set.as_ref()?))).collect();
    let mut acceptance = accept::Summary::default();
    if !made.is_empty() && !stopped(&errors) {
        let mut selection = context.select(&made.keys().cloned().collect::<Vec<_>>()).await?;
        for record in &mut selection.records {
            let set = made[record.location.as_str()];
            if record.state.candidate.as_ref().is_none_or(|candidate| candidate.archive != set.archive) {
                record.state.candidate = Some(set.clone());
            }
        }
        acceptance = accept::accept_all(context, &fleet, selection, accepting).await;
    }
    errors.append(&mut acceptance.errors);
    acceptance.errors = errors;
    acceptance.write_reports(accepting);
    let mut output =
        estimate::Summary { errors: acceptance.errors.clone(), ..summary }.output(&acceptance.results())?;
    acceptance.add_verdicts(&mut output);
    Ok(output)
}
