//! A product of a whole ensemble.

use super::member::{self, Taken, Trace, Window};
use super::product::{Measure, Product};
use super::rating::{Rating, Stage};
use crate::error::refuse;
use crate::stats::sample;
use crate::{Result, Series, Time, TimeStep, Units};
use serde::Serialize;

/// An ensemble, with what its products may need beside it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Ensemble<'a> {
    /// The time of issue.
    pub t0: Time,
    /// The members. One that is missing throughout is no member.
    pub members: &'a [Series],
    /// The observations, for the part of a calendar volume that lies before T0.
    pub observed: Option<&'a Series>,
    /// The rating, for levels that are stages and for the stage of a crest.
    pub rating: Option<&'a Rating>,
    /// The units of a level that is a bare number, if not the members' own.
    pub level_units: Option<&'a Units>,
}

/// The values that a tenth, half and nine tenths of the members stay under.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Quantiles<T = f64> {
    /// The 10 % quantile.
    #[serde(rename = "0.1")]
    pub low: T,
    /// The median.
    #[serde(rename = "0.5")]
    pub median: T,
    /// The 90 % quantile.
    #[serde(rename = "0.9")]
    pub high: T,
}

/// The stages of a crest's quantiles.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stages {
    /// The rating's.
    pub units: Units,
    /// The stages.
    pub quantiles: Quantiles<Stage>,
}

/// The chance of passing a level, on one day of the window.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DayChance {
    /// The end of the day.
    pub time: Time,
    /// The share of members that pass it on that day.
    pub on_the_day: f64,
    /// The share that have passed it by then.
    pub by_then: f64,
}

/// One product of one ensemble. It displays as its result in words.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outlook {
    /// The product.
    pub product: Product,
    /// The members' units, or `KAF` or `hm3` for a volume.
    pub units: Units,
    /// How many members it rests on.
    pub members: usize,
    /// The start and the end of its window.
    pub window: [Time; 2],
    /// For a chance, the share of members that pass its level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chance: Option<f64>,
    /// That level, as a flow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    /// That chance, day by day.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub by_day: Vec<DayChance>,
    /// For any other product.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantiles: Option<Quantiles>,
    /// When the members crest. A mean has the stamp of its end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Quantiles<Time>>,
    /// The crest as a stage, where there is a rating.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stage: Option<Stages>,
    /// What was left out or filled in.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Each member's value, rising.
    #[serde(skip)]
    pub values: Vec<f64>,
}

impl<'a> Ensemble<'a> {
    /// The members alone.
    pub fn new(t0: Time, members: &'a [Series]) -> Self {
        Self { t0, members, observed: None, rating: None, level_units: None }
    }

    /// The members that have a value after T0, and the stamps of the first and the last value of any.
    fn real_members(&self) -> Result<(Vec<&'a Series>, [Time; 2])> {
        let stamps = |member: &Series| {
            let mut valid = (0..member.values.len())
                .filter(|index| !member.values[*index].is_nan() && member.time(*index) > self.t0);
            let first = valid.next()?;
            Some([member.time(first), member.time(valid.next_back().unwrap_or(first))])
        };
        let (members, stamps): (Vec<&Series>, Vec<[Time; 2]>) =
            self.members.iter().filter_map(|member| Some((member, stamps(member)?))).unzip();
        let Some(reach) = stamps.into_iter().reduce(|all, one| [all[0].min(one[0]), all[1].max(one[1])])
        else {
            refuse!("the ensemble has no value after T0 ({}): check T0 and the file", self.t0)
        };
        let first = members[0];
        let is_alike = |member: &&Series| {
            (member.step, member.quantity, &member.units) == (first.step, first.quantity, &first.units)
                && member.start.is_on_grid(first.step, first.start)
        };
        if !members.iter().all(is_alike) {
            refuse!("the members differ in time step, grid or units: export them as one time series set");
        }
        Ok((members, reach))
    }
}

/// The products to give where none are asked for: the crest and the volume of up to ten days, and the volume and the
/// lowest week of thirty where the forecast is that long. Fails if the ensemble has no values.
pub fn usual_products(ensemble: Ensemble<'_>) -> Result<Vec<Product>> {
    let (members, [first, last]) = ensemble.real_members()?;
    let (step, day) = (members[0].step, TimeStep::DAY.seconds());
    let origin = ensemble.t0.floor(step, members[0].start);
    let (first_day, days) = ((first - origin - step.seconds() + day - 1) / day + 1, (last - origin) / day);
    let window = |last_day: i64| match (first_day, last_day) {
        (1, 0) => format!("{}h", (last - origin) / TimeStep::HOUR.seconds()),
        (1, _) => format!("{last_day}d"),
        _ => format!("{first_day}-{}d", last_day.max(first_day)),
    };
    let mut names =
        vec![format!("crest:{}", window(days.min(10))), format!("volume:{}", window(days.min(10)))];
    if days >= 30 {
        names.extend([format!("volume:{}", window(30)), format!("lowest-week:{}", window(30))]);
    }
    let has_volumes = members[0].units.is_discharge();
    let products = names.iter().filter_map(|name| name.parse::<Product>().ok());
    Ok(products.filter(|product| has_volumes || product.measure != Measure::Volume).collect())
}

/// Computes `product`. A member with a gap in the window is left out, with a warning.
///
/// Fails, naming the product, if the forecast does not cover the window, a stage cannot be turned into a flow, a volume
/// is asked of flows with no units, or a period is under way and over a tenth of its observations are missing.
pub fn outlook(product: &Product, ensemble: Ensemble<'_>) -> Result<Outlook> {
    let (members, [first_stamp, last_stamp]) = ensemble.real_members()?;
    let Series { step, zone, ref units, .. } = *members[0];
    let window = Window::of(product, ensemble.t0.floor(step, members[0].start), step, zone)?;
    if last_stamp < window.end {
        refuse!(
            "{product} needs the forecast up to {}, and that ends at {last_stamp}: shorten the window, or give a longer forecast",
            window.end
        );
    }
    if first_stamp > window.start + step.seconds() {
        refuse!(
            "{product} needs the forecast from {}, and its first value is at {first_stamp}: start the window on a later day, as in 2-10d",
            window.start
        );
    }
    let take = |member: &&Series| member::take(product.measure, Trace::of(member), window);
    let (whole, taken): (Vec<&Series>, Vec<Taken>) =
        members.iter().filter_map(|member| Some((*member, take(member)?))).unzip();
    if taken.is_empty() {
        refuse!(
            "every member has a gap in the window of {product}: mend the forecast, or choose another window"
        );
    }
    let mut outlook = Outlook {
        product: product.clone(),
        units: units.clone(),
        members: taken.len(),
        window: [window.began.unwrap_or(window.start), window.end],
        chance: None,
        level: product.level(units, ensemble.level_units.unwrap_or(units), ensemble.rating)?,
        by_day: Vec::new(),
        quantiles: None,
        time: None,
        stage: None,
        warnings: Vec::new(),
        values: sample::sorted(taken.iter().map(|taken| taken.value)),
    };
    if taken.len() < members.len() {
        let (count, all) = (members.len() - taken.len(), members.len());
        outlook.warnings.push(format!(
            "{count} of the {all} members have a gap in the window of {product}, and are left out of it"
        ));
    }
    if product.measure == Measure::Volume {
        outlook
            .turn_into_volumes(window, ensemble.observed)
            .or_else(|error| refuse!("{product}: {error}"))?;
    }
    match outlook.level {
        Some(level) => outlook.add_chances(&whole, window, level),
        None => outlook.quantiles = Some(Quantiles::of(&outlook.values)),
    }
    if product.is_crest() {
        let times = Quantiles::of(&sample::sorted(taken.iter().map(|taken| taken.time.0 as f64)));
        outlook.time = Some(times.map(|seconds| Time(60 * (seconds / 60.0).round() as i64)));
        ensemble.rating.iter().try_for_each(|rating| outlook.add_stages(rating))?;
    }
    Ok(outlook)
}

impl Outlook {
    fn turn_into_volumes(&mut self, window: Window, observed: Option<&Series>) -> Result<()> {
        let (volume_units, per_flow_second) = self.units.of_volume()?;
        let (passed, filled) = window.observed_volume(observed)?;
        let factor = observed
            .filter(|_| window.began.is_some())
            .map_or(Ok(1.0), |observed| observed.units.factor_to(&self.units))?;
        self.values.iter_mut().for_each(|volume| *volume = (*volume + factor * passed) * per_flow_second);
        self.units = volume_units;
        if filled > 0 {
            self.warnings.push(format!(
                "{filled} observations are missing in the period of {}, and are interpolated",
                self.product
            ));
        }
        Ok(())
    }

    fn add_chances(&mut self, members: &[&Series], window: Window, level: f64) {
        let measure = self.product.measure;
        let share =
            |passed: &[bool]| passed.iter().filter(|passed| **passed).count() as f64 / passed.len() as f64;
        let (mut so_far, mut start) = (vec![false; members.len()], window.start);
        while start < window.end {
            let end = (start + TimeStep::DAY.max(members[0].step).seconds()).min(window.end);
            let passes = |member: &&Series| {
                member::take(measure, Trace::of(member), Window { start, end, began: None })
                    .is_some_and(|taken| member::passes(measure, taken.value, level))
            };
            let today: Vec<bool> = members.iter().map(passes).collect();
            so_far.iter_mut().zip(&today).for_each(|(so_far, today)| *so_far |= today);
            self.by_day.push(DayChance { time: end, on_the_day: share(&today), by_then: share(&so_far) });
            start = end;
        }
        self.chance = Some(share(
            &self.values.iter().map(|extreme| member::passes(measure, *extreme, level)).collect::<Vec<_>>(),
        ));
    }

    fn add_stages(&mut self, rating: &Rating) -> Result<()> {
        let factor = self.units.factor_to(rating.flow_units())?;
        let quantiles = Quantiles::of(&self.values).map(|flow| rating.stage_at(factor * flow));
        if quantiles.all().iter().any(|stage| !matches!(stage, Stage::Is(_))) {
            self.warnings.push(format!(
                "part of {} lies outside the rating, which {}, so it has no stage: extend the table",
                self.product,
                rating.describe_range()
            ));
        }
        self.stage = Some(Stages { units: rating.stage_units().clone(), quantiles });
        Ok(())
    }
}

impl std::fmt::Display for Outlook {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(chance) = self.chance {
            let passing = (chance * self.members as f64).round();
            return write!(f, "{:.0} % ({passing} of {} members)", 100.0 * chance, self.members);
        }
        if let Some(Quantiles { low, median, high }) = self.quantiles.map(|all| all.map(sample::readable)) {
            write!(f, "{median} {} ({low} to {high})", self.units)?;
        }
        if let Some(Stages { units, quantiles: Quantiles { low, median, high } }) = &self.stage {
            write!(f, ", stage {median} {units} ({low} to {high})")?;
        }
        let minute = |time: Time| time.clock(crate::UtcOffset(0)).strftime("%-d %b %H:%MZ").to_string();
        match self.time.map(|all| all.map(minute)) {
            Some(Quantiles { low, median, high }) => write!(f, ", at {median} ({low} to {high})"),
            None => Ok(()),
        }
    }
}

impl Quantiles {
    fn of(rising: &[f64]) -> Self {
        let [low, median, high] = [0.1, 0.5, 0.9].map(|p| weibull_quantile(rising, p));
        Self { low, median, high }
    }
}

impl<T> Quantiles<T> {
    /// The three, rising.
    pub fn all(self) -> [T; 3] {
        [self.low, self.median, self.high]
    }

    fn map<U>(self, change: impl Fn(T) -> U) -> Quantiles<U> {
        let [low, median, high] = self.all().map(change);
        Quantiles { low, median, high }
    }
}

/// The i-th of n rising values stands at i / (n + 1), with straight lines between and nothing beyond the ends.
pub(crate) fn weibull_quantile(rising: &[f64], p: f64) -> f64 {
    let count = rising.len() as f64;
    sample::quantile(rising, if count > 1.0 { (p * (count + 1.0) - 1.0) / (count - 1.0) } else { 0.0 })
}
