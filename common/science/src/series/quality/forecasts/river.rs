//! Another river's forecasts: they start where neither the gauge nor the simulation is, and do not move with them.

use super::digest::{Issue, by_month, dates, finding, witnesses};
use super::limits::LIMITS;
use crate::Role;
use crate::series::quality::days::Days;
use crate::series::quality::finding::{Effect, Finding};
use crate::stats::sample::{self, Correlation, Moments};

const FAULT: &str = "do not rise and fall with this river, as if they were another's: check their location id and import the right ones";

/// How one month's forecasts start, against one series.
struct Fit {
    correlation: f64,
    misfit: f64,
    variation: f64,
}

pub fn find(days: &Days, issues: &[Issue]) -> Vec<Finding> {
    let witnesses = witnesses(days, issues);
    if witnesses.is_empty() {
        return Vec::new();
    }
    let months = by_month(issues);
    let verdicts: Vec<Vec<bool>> =
        witnesses.iter().filter_map(|role| foreign_months(days, &months, *role)).collect();
    let is_foreign = |month: usize| !verdicts.is_empty() && verdicts.iter().all(|verdicts| verdicts[month]);
    let foreign: Vec<usize> = (0..months.len()).filter(|month| is_foreign(*month)).collect();
    // A quiet month between two foreign ones could not have been told.
    let findings: Vec<Finding> = foreign
        .chunk_by(|before, month| month - before <= 2)
        .map(|run| {
            let days = [dates(months[run[0]])[0], dates(months[run[run.len() - 1]])[1]];
            finding("river", days, if run.len() > 1 { Effect::HoldsBack } else { Effect::Warning }, FAULT)
        })
        .collect();

    let tells_nothing =
        |role: &Role| correlation_within_months(days, issues, *role) < LIMITS.river.whole_archive_correlation;
    match issues.len() >= LIMITS.river.fewest_for_whole_archive && witnesses.iter().all(tells_nothing) {
        true => vec![finding("river", dates(issues), Effect::HoldsBack, FAULT)],
        false => findings,
    }
}

/// The logarithms of each forecast's first day, and of `role` on that day.
fn levels<'a>(days: &Days, issues: impl IntoIterator<Item = &'a Issue>, role: Role) -> Vec<(f64, f64)> {
    let level = |flow: f64| libm::log(flow + LIMITS.river.low_flow * days.mean(role) + f64::MIN_POSITIVE);
    let pair = |issue: &Issue| (level(issue.flows[0]), level(issue.beside(days, role, 0)));
    issues.into_iter().map(pair).filter(|(own, other)| !(own + other).is_nan()).collect()
}

/// `None` if even the usual month does not follow `role`, which is then no witness.
fn foreign_months(days: &Days, months: &[&[Issue]], role: Role) -> Option<Vec<bool>> {
    let all = levels(days, months.iter().copied().flatten(), role);
    let usual_bias = sample::median(all.iter().map(|(own, other)| own - other));
    let fit = |month: &&[Issue]| {
        let levels = levels(days, *month, role);
        let deviation =
            |side: fn(&(f64, f64)) -> f64| levels.iter().map(side).collect::<Moments>().variance().sqrt();
        Fit {
            correlation: levels.iter().copied().collect::<Correlation>().value(),
            misfit: sample::mean(levels.iter().map(|(own, other)| (own - other - usual_bias).abs())),
            variation: deviation(|pair| pair.0).max(deviation(|pair| pair.1)),
        }
    };
    let (fits, limits): (Vec<Fit>, _) = (months.iter().map(fit).collect(), &LIMITS.river);
    let usual_misfit = sample::median(fits.iter().map(|fit| fit.misfit));
    let is_foreign = |fit: &Fit| {
        fit.correlation < limits.correlation
            && fit.misfit > limits.times_usual_misfit * usual_misfit
            && fit.variation > limits.least_variation
    };
    (sample::median(fits.iter().map(|fit| fit.correlation)) > limits.usual_correlation)
        .then(|| fits.iter().map(is_foreign).collect())
}

/// Each calendar month's mean is taken out, since neighbouring rivers share their seasons.
fn correlation_within_months(days: &Days, issues: &[Issue], role: Role) -> f64 {
    let mut correlation = Correlation::default();
    for month in 1..=12 {
        let levels = levels(days, issues.iter().filter(|issue| issue.issued.month() == month), role);
        let own_mean = sample::mean(levels.iter().map(|pair| pair.0));
        let other_mean = sample::mean(levels.iter().map(|pair| pair.1));
        levels.iter().for_each(|(own, other)| correlation.add(own - own_mean, other - other_mean));
    }
    correlation.value()
}
