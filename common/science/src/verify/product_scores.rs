//! The held-out scores of what forecasters publish.

use super::resampled::{Resampled, Skill};
use super::thresholds::{Bins, ReliabilityBin};
use crate::products::member::{self, Taken, Trace, Window};
use crate::products::{Measure, Product, Rating, weibull_quantile};
use crate::stats::{sample, score};
use crate::{Month, Quantity, Result, Series, Time, TimeStep, Units};
use serde::{Deserialize, Serialize};

/// A model makes a product clearly worse if its score is this much above the raw forecast's, and surely above it.
const CLEARLY_WORSE: f64 = 0.05;

/// A product that a verification is to score.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlannedProduct {
    product: Product,
    /// Its level in the observations' units.
    level: Option<f64>,
    origin: Origin,
}

/// Why a product is scored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// Every verification scores it where it can.
    Usual,
    /// This one was asked for it.
    Asked,
    /// It is among the location's `products`.
    Own,
}

impl PlannedProduct {
    /// For observations in `units`. Fails as [`Product::level`] does.
    pub fn new(product: Product, origin: Origin, units: &Units, rating: Option<&Rating>) -> Result<Self> {
        Ok(Self { level: product.level(units, units, rating)?, product, origin })
    }

    /// The product.
    pub fn product(&self) -> &Product {
        &self.product
    }
}

/// One model's scores for one product.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProductScore {
    /// The product, as it was typed.
    pub product: String,
    /// `raw`, or the error model.
    pub model: String,
    /// Whether the product is one of the location's own.
    pub is_own: bool,
    /// The units of the CRPS and of its bias.
    pub units: Units,
    /// The time step of the flows that it was taken of.
    pub step_hours: f64,
    /// The scores of all forecasts.
    #[serde(flatten)]
    pub scores: ProductSummary,
    /// For a calendar volume, those of each month of issue.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub by_month: Vec<MonthScore>,
}

/// The scores of the forecasts of one month of issue.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MonthScore {
    /// From 1 for January.
    pub month: u8,
    /// Its scores.
    #[serde(flatten)]
    pub scores: ProductSummary,
}

/// The mean scores of some forecasts of one product.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProductSummary {
    /// How many forecasts were scored.
    pub forecasts: usize,
    /// The separate events behind them: the floods or droughts that came, or for any other product the windows
    /// that do not overlap.
    pub events: usize,
    /// The CRPS, unless it is a chance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crps: Option<f64>,
    /// The Brier score of a chance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub brier: Option<f64>,
    /// The skill against the raw forecast.
    pub skill_raw: Option<Skill>,
    /// The members' mean, or their chance, less what was observed.
    pub bias: f64,
    /// The mean of what was observed, or how often the level was passed.
    pub observed: f64,
    /// The share of observations from the 10 % to the 90 % quantile, unless it is a chance.
    pub coverage_80: Option<f64>,
    /// For a crest, the mean distance in hours of the members' median time from the real one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_error_hours: Option<f64>,
    /// For a chance, the reliability diagram.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reliability: Vec<ReliabilityBin>,
}

impl ProductSummary {
    /// Whether the score is over 5 % above the raw forecast's, and its whole 90 % interval is above that one too.
    pub fn is_clearly_worse(&self) -> bool {
        self.skill_raw.is_some_and(|skill| {
            skill.value < -CLEARLY_WORSE && skill.interval.is_some_and(|[_, high]| high < 0.0)
        })
    }
}

/// One forecast on the grid that its products are taken on. All flows are in the observations' units.
pub(super) struct Traces<'a> {
    pub t0: Time,
    /// Where its first period starts.
    pub origin: Time,
    /// The stamp of every trace's first value.
    pub start: Time,
    pub step: TimeStep,
    pub quantity: Quantity,
    pub observed: &'a [f64],
    /// The raw members, then each model's.
    pub ensembles: &'a [super::replay::Members],
}

impl<'a> Traces<'a> {
    fn trace(&self, values: &'a [f64]) -> Trace<'a> {
        Trace { start: self.start, step: self.step, quantity: self.quantity, values }
    }

    /// The end of the steps after T0 that no raw member has, as where forecasts begin with day 2.
    fn begins_at(&self) -> Time {
        let has_value = |index: &usize| {
            self.start + self.step.times(*index) > self.origin
                && self.ensembles[0]
                    .iter()
                    .any(|member| member.get(*index).is_some_and(|flow| !flow.is_nan()))
        };
        (0..self.observed.len())
            .find(has_value)
            .map_or(self.origin, |first| self.start + self.step.times(first) + -self.step.seconds())
    }
}

/// What one source said of one case.
#[derive(Clone, Copy)]
struct Verdict {
    score: f64,
    /// The members' mean, or their chance.
    forecast: f64,
    is_covered: bool,
    hours_off: f64,
}

struct Case {
    t0: Time,
    /// From the start of a period that is under way.
    window: [Time; 2],
    observed: f64,
    verdicts: Vec<Verdict>,
}

/// Gathers the cases of one product.
pub(super) struct ProductScorer {
    planned: PlannedProduct,
    cases: Vec<Case>,
    step: TimeStep,
    /// How many cases lacked the start of their window.
    began_late: usize,
}

impl ProductScorer {
    pub fn new(planned: PlannedProduct) -> Self {
        Self { planned, cases: Vec::new(), step: TimeStep::DAY, began_late: 0 }
    }

    pub fn is_of_calendar(&self) -> bool {
        self.planned.product.is_of_calendar()
    }

    pub fn window(&self, origin: Time, step: TimeStep, gauge: &Series) -> Option<Window> {
        Window::of(&self.planned.product, origin, step, gauge.zone).ok()
    }

    /// A case that the river or any source lacks a value for is scored for none. `gauge` is the whole record.
    pub fn add(&mut self, traces: &Traces<'_>, gauge: &Series) -> Option<()> {
        let (PlannedProduct { product, level, .. }, asked) =
            (&self.planned, self.window(traces.origin, traces.step, gauge)?);
        // A period's volume must be whole. Any other window is cut for the river too, so that like meets like.
        let start = if product.is_of_calendar() { asked.start } else { asked.start.max(traces.begins_at()) };
        let window = Window { start, ..asked };
        let (passed, scale) = match product.measure {
            Measure::Volume => (window.observed_volume(Some(gauge)).ok()?.0, gauge.units.of_volume().ok()?.1),
            _ => (0.0, 1.0),
        };
        let take = |flows: &[f64]| {
            let taken = member::take(product.measure, traces.trace(flows), window)?;
            Some(Taken { value: (taken.value + passed) * scale, ..taken })
        };
        let real = take(traces.observed)?;
        let is_passed =
            |taken: &Taken, level: f64| f64::from(member::passes(product.measure, taken.value, level));
        let observed = level.map_or(real.value, |level| is_passed(&real, level));
        let verdict = |members: &super::replay::Members| {
            let taken: Vec<Taken> = members.iter().filter_map(|member| take(member)).collect();
            if let Some(level) = *level {
                let chance = Some(sample::mean(taken.iter().map(|taken| is_passed(taken, level))))
                    .filter(|chance| !chance.is_nan())?;
                return Some(Verdict {
                    score: (chance - observed) * (chance - observed),
                    forecast: chance,
                    is_covered: false,
                    hours_off: 0.0,
                });
            }
            let rising = Some(sample::sorted(taken.iter().map(|taken| taken.value)))
                .filter(|rising| !rising.is_empty())?;
            let hours = taken
                .iter()
                .filter(|_| product.is_crest())
                .map(|taken| (taken.time - real.time) as f64 / 3600.0);
            Some(Verdict {
                score: score::crps(&rising, observed),
                forecast: sample::mean(rising.iter().copied()),
                is_covered: (weibull_quantile(&rising, 0.1)..=weibull_quantile(&rising, 0.9))
                    .contains(&observed),
                hours_off: sample::median(hours).abs(),
            })
        };
        let verdicts = traces.ensembles.iter().map(verdict).collect::<Option<_>>()?;
        self.began_late += usize::from(start > asked.start);
        self.step = traces.step;
        self.cases.push(Case {
            t0: traces.t0,
            window: [window.began.unwrap_or(start), window.end],
            observed,
            verdicts,
        });
        Some(())
    }

    /// What a reader must know of this product's scores, if anything.
    pub fn remark(&self) -> Option<String> {
        let PlannedProduct { product, origin, .. } = &self.planned;
        if self.cases.is_empty() {
            return (*origin != Origin::Usual)
                .then(|| format!("{product} is not scored, since no forecast covers its window with observations throughout"));
        }
        (self.began_late > 0).then(|| {
            format!(
                "{} forecasts lack the first steps of {product}, which is scored on the rest of its window",
                self.began_late
            )
        })
    }

    /// One for each of `names`, which are those of the sources. `gauge` gives the units and the zone.
    pub fn scores(&self, names: &[String], gauge: &Series) -> Vec<ProductScore> {
        let PlannedProduct { product, origin, .. } = &self.planned;
        let mut cases: Vec<&Case> = self.cases.iter().collect();
        cases.sort_by_key(|case| case.t0);
        if cases.is_empty() {
            return Vec::new();
        }
        let of_month = |month: Month| {
            let is_in = |case: &&Case| case.t0.clock(gauge.zone).month() as u8 == month.number();
            let own: Vec<&Case> = cases.iter().copied().filter(is_in).collect();
            (product.is_of_calendar() && !own.is_empty()).then(|| (month.number(), self.summaries(&own)))
        };
        // In the order of the water year, as such outlooks are issued.
        let months: Vec<_> =
            (9..21).map(|index| Month::from_index(index % 12)).filter_map(of_month).collect();
        let volume_units = gauge.units.of_volume().ok().filter(|_| product.measure == Measure::Volume);
        let score = |(source, scores): (usize, ProductSummary)| ProductScore {
            product: product.to_string(),
            model: names[source].clone(),
            is_own: *origin == Origin::Own,
            units: volume_units.as_ref().map_or(&gauge.units, |(units, _)| units).clone(),
            step_hours: self.step.hours(),
            scores,
            by_month: months
                .iter()
                .map(|(month, all)| MonthScore { month: *month, scores: all[source].clone() })
                .collect(),
        };
        self.summaries(&cases).into_iter().enumerate().map(score).collect()
    }

    /// One for each source.
    fn summaries(&self, cases: &[&Case]) -> Vec<ProductSummary> {
        let (product, sources) = (&self.planned.product, cases[0].verdicts.len());
        // The forecasts of one period are resampled together, whenever they were issued.
        let time_of = |case: &Case| if product.is_of_calendar() { case.window[1] } else { case.t0 };
        let resampled = Resampled::of(
            sources,
            cases.iter().map(|case| (time_of(case), case.verdicts.iter().map(|verdict| verdict.score))),
        );
        let (is_chance, observed) =
            (product.is_chance(), sample::mean(cases.iter().map(|case| case.observed)));
        let summary = |source: usize| {
            let mean = |part: fn(&Verdict) -> f64| {
                sample::mean(cases.iter().map(|case| part(&case.verdicts[source])))
            };
            let mut bins = Bins::default();
            cases
                .iter()
                .filter(|_| is_chance)
                .for_each(|case| bins.add(case.verdicts[source].forecast, case.observed));
            ProductSummary {
                forecasts: cases.len(),
                events: if is_chance { episodes(cases) } else { separate_windows(cases) },
                crps: (!is_chance).then(|| mean(|verdict| verdict.score)),
                brier: is_chance.then(|| mean(|verdict| verdict.score)),
                skill_raw: resampled.skill(source, 0),
                bias: mean(|verdict| verdict.forecast) - observed,
                observed,
                coverage_80: (!is_chance).then(|| mean(|verdict| verdict.is_covered.into())),
                time_error_hours: product.is_crest().then(|| mean(|verdict| verdict.hours_off)),
                reliability: bins.diagram(),
            }
        };
        (0..sources).map(summary).collect()
    }
}

/// One flood is in the windows of many forecasts. Windows in which the level was passed are one event while they overlap.
fn episodes(cases: &[&Case]) -> usize {
    let passed: Vec<[Time; 2]> =
        cases.iter().filter(|case| case.observed > 0.0).map(|case| case.window).collect();
    passed.chunk_by(|earlier, later| later[0] < earlier[1]).count()
}

fn separate_windows(cases: &[&Case]) -> usize {
    let mut free_from = Time(i64::MIN);
    let is_separate = |case: &&&Case| {
        let is_free = case.window[0] >= free_from;
        free_from = if is_free { case.window[1] } else { free_from };
        is_free
    };
    cases.iter().filter(is_separate).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::UtcOffset;
    use std::sync::Arc;

    /// The scores of a raw forecast of 1 and 3 throughout, and of a model that is right, on a river at 2 with floods of 9.
    fn scored(text: &str, floods: &[usize]) -> Vec<ProductScore> {
        let (step, quantity, units) = (TimeStep::DAY, Quantity::Mean, Units("CMS".into()));
        let values = (0..1500).map(|day| if floods.contains(&day) { 9.0 } else { 2.0 }).collect();
        let gauge = Series { start: Time(step.seconds()), step, quantity, units, zone: UtcOffset(0), values };
        let mut scorer = ProductScorer::new(
            PlannedProduct::new(text.parse().unwrap(), Origin::Own, &gauge.units, None).unwrap(),
        );
        for day in 0..1000 {
            let (t0, observed) = (Time(step.times(day)), &gauge.values[day..day + 100]);
            let ensembles =
                [Arc::new(vec![vec![1.0; 100], vec![3.0; 100]]), Arc::new(vec![observed.to_vec()])];
            scorer.add(
                &Traces {
                    t0,
                    origin: t0,
                    start: t0 + step.seconds(),
                    step,
                    quantity,
                    observed,
                    ensembles: &ensembles,
                },
                &gauge,
            );
        }
        scorer.scores(&["raw".into(), "model".into()], &gauge)
    }

    #[test]
    fn a_flood_in_the_windows_of_five_forecasts_is_one_event() {
        let [raw, model] = &scored("above:5:5d", &[100, 101, 500])[..] else { panic!() };
        assert_eq!((raw.scores.forecasts, raw.scores.events, raw.scores.brier), (1000, 2, Some(0.011)));
        assert_eq!((raw.scores.bias, model.scores.skill_raw.unwrap().value), (-0.011, 1.0));
    }

    #[test]
    fn a_crest_has_the_crps_of_its_members_and_windows_that_do_not_overlap_count() {
        // Members at 1 and 3 round a 2 miss by 1, less half their mean distance of 1.
        let raw = scored("crest:5d", &[]).remove(0).scores;
        assert_eq!((raw.crps, raw.coverage_80, raw.bias, raw.events), (Some(0.5), Some(1.0), 0.0, 200));
    }

    #[test]
    fn a_calendar_volume_keeps_its_months_of_issue_apart() {
        let raw = scored("volume:04-01..04-30", &[]).remove(0);
        assert_eq!(raw.by_month.iter().map(|month| month.month).collect::<Vec<_>>(), [1, 2, 3, 4]);
        // In April part of it is observed already.
        assert!(raw.scores.events == 3 && raw.by_month[3].scores.crps < raw.by_month[2].scores.crps);
    }
}
