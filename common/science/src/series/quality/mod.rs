//! Checks of a location's history, before anything is fitted to it.
//!
//! Each check judges a river by its own record, so that floods, dry spells and steady releases stay in.

mod answers;
mod bias;
mod changes;
mod days;
pub(crate) mod finding;
pub(crate) mod forecasts;
mod limits;
mod missing;
mod periods;
mod runs;
mod scale;
mod shift;
mod spikes;
mod swap;
#[cfg(test)]
mod tests;

pub use answers::{AcceptedFinding, Answers, LeftOutDays};
pub use changes::{Changes, Version};
pub use finding::{Dates, Effect, Finding};
pub use missing::{is_still_missing, leave_out_fill_values};

use crate::{Period, Role, Series};
use days::{Days, ROLES, date_of};

/// Checks the days of `period`, and makes missing what cannot be flow and what `answers` leave out.
///
/// It gives every finding in order of date, those that were accepted too.
///
/// ```
/// use enspost_science::series::quality::{self, Answers};
/// use enspost_science::series::synthetic::{Basin, Climate, daily_means};
///
/// let mut observed = daily_means(&Basin::new("creek", Climate::Rainy, 5).observed());
/// observed.values[400] = 4e6;
/// let findings = quality::screen(&mut observed, None, Default::default(), &Answers::default());
/// assert_eq!(findings[0].kind, "spike-observed");
/// assert!(observed.values[400].is_nan());
/// ```
pub fn screen(
    observed: &mut Series,
    simulated: Option<&mut Series>,
    period: Period,
    answers: &Answers,
) -> Vec<Finding> {
    let mut all: Vec<&mut Series> = std::iter::once(observed).chain(simulated).collect();
    let mut findings = Vec::new();
    for (series, role) in all.iter_mut().zip(ROLES) {
        follow_answers(series, role, answers);
        let nines = missing::nines_above_the_record(series);
        findings.extend(leave_out_fill_values(series, role, |value| {
            Series::is_fill(value) || nines.contains(&value)
        }));
    }
    let in_period = |all: &[&mut Series]| all.iter().map(|series| series.within(period)).collect::<Vec<_>>();
    let checked = in_period(&all);
    if checked.iter().any(|series| series.values.is_empty()) {
        return findings;
    }

    let days = Days::new(&checked[0], checked.get(1));
    for ((series, checked), role) in all.iter_mut().zip(&checked).zip(ROLES) {
        let offset = ((checked.start - series.start) / series.step.seconds()) as usize;
        for (finding, steps) in spikes::find(checked, role, &days) {
            if finding.effect == Effect::LeftOut && answers.reason_for(&finding).is_none() {
                series.values[offset + steps.start..offset + steps.end].fill(f64::NAN);
            }
            findings.push(finding);
        }
    }

    let checked = in_period(&all);
    let mut days = Days::new(&checked[0], checked.get(1));
    for run in runs::find(&days) {
        days.hide(run.dates());
        findings.push(run);
    }
    for stretch in scale::find(&days) {
        days.hide(stretch.dates());
        findings.push(stretch);
    }
    findings.extend(periods::anywhere(&days));
    findings.extend(unfit_units(&checked[0]));
    findings.retain(|finding| finding.overlaps(days.dates(&(0..days.count()))));
    findings.sort_by_key(|finding| finding.first);
    findings
}

fn follow_answers(series: &mut Series, role: Role, answers: &Answers) {
    series.values.iter_mut().filter(|value| answers.is_missing(**value)).for_each(|value| *value = f64::NAN);
    for days in answers.leave_out.iter().filter(|days| days.is_of(role)) {
        let (start, end) = days.period.bounds(series.zone);
        for index in 0..series.values.len() {
            if (start..end).contains(&series.quantity.centre(series.time(index), series.step)) {
                series.values[index] = f64::NAN;
            }
        }
    }
}

fn unfit_units(observed: &Series) -> Option<Finding> {
    let dates = [0, observed.values.len().saturating_sub(1)].map(|index| date_of(observed, index));
    let (kind, text) = match &observed.units {
        units if units.0.trim().is_empty() => (
            "units",
            "the flows have no units, so no forecast can be converted to them: import again with --units"
                .to_owned(),
        ),
        units if units.in_metres().is_some() => (
            "stage",
            format!(
                "the values are in {units}, so they are stages and not flows, and those under zero are lost: set the option rating, and import the observed stage again without --role"
            ),
        ),
        _ => return None,
    };
    Some(Finding::new(kind, None, dates, Effect::HoldsBack, text))
}
