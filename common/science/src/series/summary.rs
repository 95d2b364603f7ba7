//! What a record looks like before anything is fitted: its climate, and the traps that it can reveal.

use crate::series::record::PairedRecord;
use crate::stats::sample::{self, Correlation, Moments};
use crate::{Month, Time};
use serde::{Deserialize, Serialize};

/// The probabilities of [`FlowSummary::quantiles`].
pub const PROBABILITIES: [f64; 5] = [0.1, 0.25, 0.5, 0.75, 0.9];

/// A description of a record's paired steps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RecordSummary {
    /// The stamp of the first pair.
    pub first: Time,
    /// The stamp of the last.
    pub last: Time,
    /// The number of pairs.
    pub pairs: usize,
    /// The observed flows.
    pub observed: FlowSummary,
    /// The simulated flows.
    pub simulated: FlowSummary,
    /// The traps that the record seems to have fallen into.
    pub warnings: Vec<String>,
}

/// The level and the seasonal cycle of a series.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FlowSummary {
    /// The mean flow.
    pub mean: f64,
    /// The flows at [`PROBABILITIES`].
    pub quantiles: [f64; 5],
    /// The mean of each month from January; `None` for a month without pairs.
    pub monthly_means: [Option<f64>; 12],
    /// Each month's coefficient of variation; `None` too where its mean is 0.
    pub monthly_cvs: [Option<f64>; 12],
}

impl FlowSummary {
    fn of(record: &PairedRecord, flows: &[f64]) -> Self {
        let mut months = [Moments::default(); 12];
        record.pairs().for_each(|k| months[record.months[k].index()].add(flows[k]));
        let rising = sample::sorted(record.pairs().map(|k| flows[k]));
        Self {
            mean: sample::mean(rising.iter().copied()),
            quantiles: PROBABILITIES.map(|p| sample::quantile(&rising, p)),
            monthly_means: months.map(|month| (month.count() > 0).then(|| month.mean())),
            monthly_cvs: months
                .map(|month| (month.mean() > 0.0).then(|| month.variance().sqrt() / month.mean())),
        }
    }

    /// The mean flow of `month`, or 0.
    pub fn mean_of(&self, month: Month) -> f64 {
        self.monthly_means[month.index()].unwrap_or(0.0)
    }
}

impl RecordSummary {
    /// Describes `record`.
    pub fn of(record: &PairedRecord) -> Self {
        let mut summary = Self {
            first: record.time(record.pairs().next().unwrap_or(0)),
            last: record.time(record.pairs().next_back().unwrap_or(0)),
            pairs: record.pairs().count(),
            observed: FlowSummary::of(record, &record.observed),
            simulated: FlowSummary::of(record, &record.simulated),
            warnings: Vec::new(),
        };
        let traps =
            [short_record(record, summary.pairs), warm_up(record), shift(record), summary.unit_factor()];
        summary.warnings.extend(traps.into_iter().flatten());
        summary
    }

    /// The warnings other than that the record is short.
    pub fn doubts(&self) -> impl Iterator<Item = &String> {
        self.warnings.iter().filter(|warning| !warning.ends_with(SHORT_RECORD))
    }

    /// A warning if the two means differ by about the factor between two units of flow.
    pub fn unit_factor(&self) -> Option<String> {
        let ratio = self.simulated.mean / self.observed.mean;
        let (size, side) = if ratio > 1.0 { (ratio, "simulated") } else { (1.0 / ratio, "observed") };
        // A model's own bias multiplies the factor, so each has a band round it.
        let (factor, units) = [(35.3, "CMS and CFS"), (1000.0, "CFS and KCFS, or CMS and L/s")]
            .into_iter()
            .find(|(factor, _)| (factor / 1.6..=factor * 1.6).contains(&size))?;
        Some(format!(
            "the {side} mean is {size:.1} times the other, near the factor of {factor} between {units}: \
             check the units of both series"
        ))
    }
}

const SHORT_RECORD: &str = "years of pairs, under 10 years: parameters are unreliable; 20 or more are best";

fn short_record(record: &PairedRecord, pairs: usize) -> Option<String> {
    let years = pairs as f64 / (365.0 * record.step.per_day() as f64);
    (years < 10.0).then(|| {
        let years = (years * 10.0).floor() / 10.0;
        format!("only {years} {SHORT_RECORD}")
    })
}

/// A model started from cold states misses its first months by more than it ever misses the same
/// months again, and by far more than it usually does.
fn warm_up(record: &PairedRecord) -> Option<String> {
    let (first, per_day) = (record.pairs().next()?, record.step.per_day());
    let floor = 0.05 * sample::mean(record.pairs().map(|k| record.observed[k]));
    let bias = |year: usize| {
        let from = first + (year as f64 * 365.25) as usize * per_day;
        let steps = (from..(from + 120 * per_day).min(record.steps()))
            .map(|k| (record.observed[k], record.simulated[k]));
        let (observed, simulated): (Vec<f64>, Vec<f64>) = steps.filter(|(o, s)| !(o + s).is_nan()).unzip();
        let scale = |flows: Vec<f64>| libm::log(sample::mean(flows) + floor);
        if observed.len() < 60 * per_day { f64::NAN } else { scale(simulated) - scale(observed) }
    };
    let later = sample::sorted((2..record.steps() / (365 * per_day)).map(bias));
    let usual = sample::quantile(&later, 0.5);
    let worst = later.iter().map(|bias| (bias - usual).abs()).fold(0.0, f64::max);
    let miss = bias(0) - usual;
    (later.len() >= 5 && miss.abs() > (1.25 * worst).max(0.4)).then(|| {
        let start = record.centre(first).clock(record.zone).date();
        format!(
            "the simulation's first four months are {:.2} times what its usual bias would give, further off than in \
             any later year: this looks like a warm-up period; set start to {}",
            libm::exp(miss),
            start.saturating_add(jiff::Span::new().years(2))
        )
    })
}

/// Changes from step to step correlate best with no shift when the clocks agree.
pub(crate) fn shift(record: &PairedRecord) -> Option<String> {
    // Square roots keep a few floods from deciding the matter.
    let changes =
        |flows: &[f64]| flows.windows(2).map(|pair| pair[1].sqrt() - pair[0].sqrt()).collect::<Vec<_>>();
    let (observed, simulated) = (changes(&record.observed), changes(&record.simulated));
    let correlation = |late: isize| {
        let observed = observed.iter().skip((-late).max(0) as usize).copied();
        observed.zip(simulated.iter().skip(late.max(0) as usize).copied()).collect::<Correlation>().value()
    };
    let (aligned, reach) = (correlation(0), record.step.per_day() as isize + 1);
    let (late, best) =
        (-reach..=reach).map(|late| (late, correlation(late))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    (best > 0.4 && best > aligned + 0.2).then(|| {
        format!(
            "the simulation's changes follow the observed ones better when it is shifted {} hours {} \
             (correlation {best:.2} against {aligned:.2}): check the time zones, and that means are stamped at their end",
            record.step.hours() * late.abs() as f64,
            if late > 0 { "earlier" } else { "later" }
        )
    })
}
