//! The gauges upstream as a witness of a change of rating. Where they carry most of a river's water, the two volumes
//! keep a steadier ratio than either does to a simulation.
//!
//! The logarithm of each week's volume is regressed, over the fitted years, on those of the gauges and of the simulation,
//! on their last months and on the time of year. The last half year's mean residual is then set beside those of earlier half years.

use super::data::CalibrationData;
use crate::series::aggregate;
use crate::stats::kernel::InstructionSet;
use crate::stats::least_squares::{Design, fit_once};
use crate::stats::sample::mean;
use crate::{Series, Time, TimeStep, UtcOffset};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The gauges must carry this share of the mean flow. Below it, the rain in between decides the ratio.
const LEAST_SHARE: f64 = 0.4;
/// Beside the largest gauge, another counts if it has this share of that one's weeks.
const LEAST_COVER: f64 = 0.9;
/// The new weeks that are judged, and the fewest.
const WEEKS: usize = 24;
const FEWEST_WEEKS: usize = 12;
/// An alarm stands for so many weeks, or one near the bar would come and go, and a monthly look might miss it.
const WEEKS_IN_FORCE: usize = 14;
const FEWEST_FITTED_WEEKS: usize = 4 * 52;
/// The ratio is expected to stay as it was in the last five fitted years.
const RECENT_WEEKS: usize = 5 * 52;
/// Weeks err together, so the scatter of a mean over n falls only as n to this power, and not as its root.
const PERSISTENCE: f64 = 0.35;
/// The chance that one look at a sound half year raises an alarm, on either side, and the smallest factor that does.
const RISK: f64 = 0.008;
const SMALLEST_CHANGE: f64 = 1.1;
const NEW_WEEKS_WEIGHT: f64 = 0.15;
const RIDGE: f64 = 1e-4;

/// Logarithms of mean flow, by week.
type Weeks = Vec<f64>;

/// An alarm if the river's volume since `fitted_until` has left that of the gauges upstream.
pub fn compare_with_upstream(data: &CalibrationData, fitted_until: Time) -> Option<String> {
    let week = TimeStep::DAY.times(7);
    let first_end = fitted_until + -week * ((fitted_until - data.observed.start) / week - 1);
    let ends: Vec<Time> =
        (0..=(data.observed.end() - first_end) / week).map(|index| first_end + index * week).collect();
    let floor = 0.01 * mean_flow(&data.observed) + f64::MIN_POSITIVE;
    let weekly = |series: &Series| -> Weeks {
        let flow = |end: Time| aggregate::over(series, end + -week, end, crate::Quantity::Mean);
        ends.iter().map(|end| libm::log(flow(end.floor(series.step, series.start)) + floor)).collect()
    };
    let (river, count) =
        (weekly(&data.observed), |weeks: &Weeks| weeks.iter().filter(|flow| !flow.is_nan()).count() as f64);
    let mut gauges: Vec<_> =
        data.upstream.iter().map(|(id, series)| (id.as_str(), mean_flow(series), weekly(series))).collect();
    gauges.sort_by(|a, b| b.1.total_cmp(&a.1));
    let most_weeks = count(&gauges.first()?.2);
    gauges.retain(|(.., weeks)| count(weeks) >= LEAST_COVER * most_weeks);
    if gauges.iter().map(|(_, flow, _)| flow).sum::<f64>() < LEAST_SHARE * mean_flow(&data.observed) {
        return None;
    }
    let simulated = data.simulated.as_deref().map(weekly);
    let weekly_flows = || gauges.iter().map(|(.., weeks)| weeks).chain(&simulated);
    let wetness: Vec<Weeks> = weekly_flows().map(smoothed).collect();
    let known: Vec<&Weeks> = weekly_flows().chain(&wetness).collect();
    let (since, factor) = change(&river, &known, ends.partition_point(|end| *end <= fitted_until))?;
    let (main, since) = (gauges[0].0, (ends[since] + -week).clock(UtcOffset(0)).date());
    Some(format!(
        "the gauges disagree: since {since} its volume is {factor:.2} times what that of {main} upstream used to mean; \
         either gauge may be at fault, so check both ratings"
    ))
}

/// Over the last months, which tells how wet the land between the gauges is.
fn smoothed(weeks: &Weeks) -> Weeks {
    let mut smooth = f64::NAN;
    let next = |flow: &f64| {
        if !flow.is_nan() {
            smooth = if smooth.is_nan() { *flow } else { smooth + NEW_WEEKS_WEIGHT * (flow - smooth) };
        }
        smooth
    };
    weeks.iter().map(next).collect()
}

fn mean_flow(series: &Series) -> f64 {
    mean(series.values.iter().copied().filter(|flow| !flow.is_nan()))
}

/// The first of the judged weeks and their factor, if that is beyond chance. The first `fitted` weeks are the norm.
fn change(river: &Weeks, known: &[&Weeks], fitted: usize) -> Option<(usize, f64)> {
    let row = |week: usize| {
        let (sine, cosine) = libm::sincos(std::f64::consts::TAU * 7.0 * week as f64 / 365.25);
        known
            .iter()
            .map(move |flows| flows[week])
            .chain([known[0][week - 1], sine, cosine])
            .map(|value| value as f32)
    };
    let whole: Vec<usize> =
        (1..river.len()).filter(|week| !river[*week].is_nan() && !row(*week).any(f32::is_nan)).collect();
    let (earlier, later) = whole.split_at(whole.partition_point(|week| *week < fitted));

    if earlier.len() < FEWEST_FITTED_WEEKS || later.len() < FEWEST_WEEKS {
        return None;
    }
    let mut design = Design::new(earlier.len(), known.len() + 3, InstructionSet::best(), |case, cells| {
        cells.extend(row(earlier[case]))
    });
    let targets: Vec<f32> = earlier.iter().map(|week| river[*week] as f32).collect();
    let (regression, _) = fit_once(&mut design, &targets, &vec![1.0; earlier.len()], RIDGE);
    let residual =
        |week: &usize| river[*week] - f64::from(regression.extrapolate(&row(*week).collect::<Vec<_>>()));
    let residuals: Vec<f64> = earlier.iter().map(residual).collect();
    let scatter = mean(residuals.windows(WEEKS).map(|weeks| mean(weeks.iter().copied()).powi(2))).sqrt();
    let usual = mean(residuals.iter().rev().take(RECENT_WEEKS).copied());
    let student = StudentsT::new(0.0, 1.0, (earlier.len() / WEEKS - 1) as f64).ok()?;
    let look = |end: usize| {
        let judged = &later
            [later.partition_point(|week| week + WEEKS < end)..later.partition_point(|week| *week < end)];
        let shift = mean(judged.iter().map(residual)) - usual;
        let t = shift.abs() / (scatter * libm::pow(WEEKS as f64 / judged.len() as f64, PERSISTENCE) + 1e-12);
        let is_sure = judged.len() >= FEWEST_WEEKS && t.is_finite() && student.sf(t) < RISK;
        (is_sure && libm::exp(shift.abs()) > SMALLEST_CHANGE).then(|| (judged[0], libm::exp(shift)))
    };
    (0..=WEEKS_IN_FORCE).find_map(|back| look(river.len() - back))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::river::River;
    use crate::series::synthetic::daily_means;

    /// Half a year after the fit, with the new observations of the upper and the lower gauge times these factors.
    fn alarm(factors: [f64; 2]) -> Option<String> {
        let (gauges, fitted) = (River::new("witness", 16).gauges(), 15 * 365);
        let [upper, lower] = [0, 1].map(|place| {
            let mut days = daily_means(&gauges[place].observed);
            days.values.truncate(fitted + 180);
            days.values[fitted..].iter_mut().for_each(|flow| *flow *= factors[place]);
            days
        });
        let until = lower.time(fitted - 1);
        let mut data =
            CalibrationData::with_simulation(lower, gauges[1].simulated.clone(), &Default::default())
                .unwrap();
        data.add_upstream("UP".parse().unwrap(), &upper).unwrap();
        compare_with_upstream(&data, until)
    }

    #[test]
    fn a_new_rating_at_either_gauge_is_seen_and_a_wet_half_year_at_both_is_not() {
        assert_eq!([alarm([1.0, 1.0]), alarm([1.3, 1.3])], [None, None]);
        for factors in [[1.0, 1.5], [1.0, 0.6], [1.8, 1.0]] {
            assert!(
                alarm(factors)
                    .is_some_and(|alarm| alarm.contains("UP upstream") && alarm.contains("either gauge")),
                "{factors:?}"
            );
        }
    }
}
