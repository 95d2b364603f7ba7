//! Gauges fail in floods. This sets aside the observations that this river cannot have given.

use super::gauge_limits::GaugeLimits;
use super::inputs::Notes;
use crate::models::FittedModels;
use crate::models::erm::HISTORY_DAYS;
use crate::models::gauge_extremes::GaugeExtremes;
use crate::{Series, Time, TimeStep};
use std::ops::Range;

const DAY: f64 = TimeStep::DAY.seconds() as f64;

/// The valid observations up to T0, in the parameters' units.
struct Gauge<'a> {
    series: &'a Series,
    extremes: &'a GaugeExtremes,
    limits: &'static GaugeLimits,
    places: Vec<usize>,
    flows: Vec<f64>,
    /// The raw forecast's first period, freed of bias.
    expected: f64,
}

/// Some values, by their places among the valid ones, and what is wrong with them.
struct Fault {
    values: Range<usize>,
    cause: String,
    is_certain: bool,
}

/// `observed` up to `t0` without what is set aside, or `None` if that is nothing. `first_raw` is the median member's
/// first period, in the parameters' units. Units that do not convert are reported where the series is used.
pub fn without_faults(
    models: &FittedModels,
    extremes: &GaugeExtremes,
    observed: &Series,
    t0: Time,
    first_raw: f64,
    notes: &mut Notes,
) -> Option<Series> {
    let factor = observed.units.factor_to(&models.units).ok()?;
    let limits = GaugeLimits::of(models.rules);
    let place = |time: Time| {
        ((time - observed.start).div_euclid(observed.step.seconds()) + 1)
            .clamp(0, observed.values.len() as i64) as usize
    };
    let known = place(t0 + -TimeStep::DAY.times(*HISTORY_DAYS.end()))..place(t0);
    let places: Vec<usize> = known.filter(|index| !observed.values[*index].is_nan()).collect();
    let flows = places.iter().map(|index| factor * observed.values[*index]).collect();
    let mut gauge = Gauge {
        series: observed,
        extremes,
        limits,
        places,
        flows,
        expected: extremes.matching.matched(first_raw),
    };

    let mut sound: Option<Series> = None;
    for check in [Gauge::lone_values, Gauge::last_jump, Gauge::stuck] {
        for fault in check(&gauge).into_iter().rev() {
            let is_recent = (t0 - gauge.time(fault.values.end - 1)) as f64 <= limits.recent_days * DAY;
            (if is_recent { &mut notes.warnings } else { &mut notes.remarks }).push(gauge.describe(&fault));
            if fault.is_certain {
                let sound = sound.get_or_insert_with(|| observed.clone());
                gauge.flows.drain(fault.values.clone());
                gauge.places.drain(fault.values).for_each(|index| sound.values[index] = f64::NAN);
            }
        }
    }
    sound
}

impl Gauge<'_> {
    fn time(&self, value: usize) -> Time {
        self.series.time(self.places[value])
    }

    fn days(&self, from: usize, to: usize) -> f64 {
        (self.time(to) - self.time(from)) as f64 / DAY
    }

    fn describe(&self, Fault { values, cause, is_certain }: &Fault) -> String {
        let (flow, units) = (self.series.values[self.places[values.start]] as f32, &self.series.units);
        let which = match values.len() {
            1 => format!("the observation of {flow} {units} at {} is", self.time(values.start)),
            count => {
                format!("{count} observations, from {flow} {units} at {} on, are", self.time(values.start))
            }
        };
        match is_certain {
            true => format!("{which} set aside: {cause}; check the gauge"),
            false => format!("{which} doubtful, but could be real and in use: {cause}; check the gauge"),
        }
    }

    /// The factor beyond which a change over `days` is impossible, where `record` is the largest within a day.
    fn limit(&self, record: f64, days: f64) -> f64 {
        let sharper = if self.series.step < TimeStep::DAY { self.limits.within_a_day } else { 1.0 };
        libm::pow(
            (self.limits.over_record * sharper * record).max(self.limits.least_impossible),
            days.max(1.0).sqrt(),
        )
    }

    fn cannot_dry_from(&self, flow: f64) -> bool {
        flow > self.extremes.dries_from.map_or(self.extremes.matching.observed[0], |highest| {
            self.limits.dries_from * highest + self.limits.dries_from_floors * self.extremes.floor
        })
    }

    /// Single values that the river has left and come back from.
    fn lone_values(&self) -> Vec<Fault> {
        let judge = |value: usize| {
            let (flow, after) = (self.flows[value], self.flows[value + 1]);
            let before = value.checked_sub(1).map(|before| self.flows[before]);
            let (days, extremes) = (self.days(value.saturating_sub(1), value + 1) / 2.0, self.extremes);
            let [higher, lower] = [f64::max, f64::min].map(|pick| pick(before.unwrap_or(after), after));
            let [above, below] = [extremes.factor(higher, flow), extremes.factor(flow, lower)];
            let is_dry = flow == 0.0 && before.is_some() && self.cannot_dry_from(lower);
            if above.max(below) < self.limits.least_impossible && !is_dry {
                return None;
            }
            // The first value has one neighbour, which must be borne out by the next.
            let is_borne_out = self.flows.get(value + 2).is_some_and(|next| {
                (1.0 / self.limits.borne_out..self.limits.borne_out).contains(&extremes.factor(after, *next))
            });
            let [peak, dip] = match before {
                Some(_) => extremes.lone,
                None if is_borne_out => [extremes.fall, extremes.class(flow).rise],
                None => return None,
            };
            // A flood on a river that never dries leaves it higher than before.
            let has_no_recession = extremes.are_learnt()
                && extremes.dries_from.is_none()
                && above > self.limits.doubtful
                && before.is_some_and(|before| after < self.limits.recession * before);
            let cause = "this river does not leave its neighbouring values so far, and come back".to_owned();
            (is_dry || has_no_recession || above > self.limit(peak, days) || below > self.limit(dip, days))
                .then_some(Fault { values: value..value + 1, cause, is_certain: true })
        };
        (0..self.flows.len().saturating_sub(1)).filter_map(judge).collect()
    }

    /// The last values, if all are out of reach of the one before them.
    fn last_jump(&self) -> Vec<Fault> {
        let Some(last) = self.flows.len().checked_sub(1) else { return Vec::new() };
        let starts = (1..=last).rev().take_while(|start| self.days(*start, last) < self.limits.recent_days);
        let faults = starts.filter_map(|start| self.rise(start).or_else(|| self.fall(start)));
        Vec::from_iter(faults.max_by_key(|fault| fault.is_certain))
    }

    fn rise(&self, start: usize) -> Option<Fault> {
        let (extremes, before, days) = (self.extremes, self.flows[start - 1], self.days(start - 1, start));
        let lowest = self.flows[start..].iter().copied().fold(f64::MAX, f64::min);
        let (rise, class) = (extremes.factor(before, lowest), extremes.class(before));
        let over_forecast = extremes.factor(self.expected, lowest);
        let is_impossible = rise > self.limit(class.rise, days) && over_forecast > self.limits.borne_out
            || rise.min(over_forecast) > self.limit(class.unexplained_rise, days);
        // A rise that has lasted two days and moves as a river does is not set aside.
        let lasted = self.days(start, self.flows.len() - 1);
        let is_certain = is_impossible
            && (lasted < self.limits.lasting_days || rise > self.limits.gross * self.limit(class.rise, days));
        let is_rare = rise > self.limits.doubtful
            && (over_forecast > self.limits.doubtful_over_forecast || rise > class.rise)
            && lasted < 1.0
            && lowest > extremes.matching.observed[2];
        let cause = || {
            format!(
                "that is {rise:.1} times the flow before, and {over_forecast:.1} times what the raw forecast suggests; on record, this river has risen {:.1} times in a day from such a flow",
                class.rise
            )
        };
        (is_impossible || is_rare).then(|| Fault {
            values: start..self.flows.len(),
            cause: cause(),
            is_certain,
        })
    }

    fn fall(&self, start: usize) -> Option<Fault> {
        let (extremes, before, days) = (self.extremes, self.flows[start - 1], self.days(start - 1, start));
        let highest = self.flows[start..].iter().copied().fold(0.0, f64::max);
        let (fall, values) = (extremes.factor(highest, before), start..self.flows.len());
        if highest == 0.0 && before > 0.0 {
            let is_certain = self.cannot_dry_from(before);
            let is_rare = start + 1 == self.flows.len()
                && extremes.dries_from.is_none_or(|highest| before > self.limits.seldom_dries_from * highest);
            let cause = if is_certain {
                "this river has never run dry from such a flow"
            } else {
                "this river seldom runs dry from such a flow"
            };
            return (is_certain || is_rare).then(|| Fault { values, cause: cause.into(), is_certain });
        }
        let is_certain = fall > self.limit(extremes.fall, days)
            && extremes.factor(highest, self.expected) > self.limits.borne_out;
        let is_rare = start + 1 == self.flows.len()
            && fall > self.limits.doubtful
            && extremes.factor(highest, self.expected) > self.limits.doubtful;
        let cause = || {
            format!(
                "the flow before was {fall:.1} times as high; on record, this river has fallen {:.1} times in a day",
                extremes.fall
            )
        };
        (is_certain || is_rare).then(|| Fault { values, cause: cause(), is_certain })
    }

    /// The last values, if they repeat one flow for longer than this river does. The first of them may be sound.
    fn stuck(&self) -> Vec<Fault> {
        let Some(&flow) = self.flows.last().filter(|flow| **flow > 0.0) else { return Vec::new() };
        let last = self.flows.len() - 1;
        let first = self.flows.iter().rposition(|other| *other != flow).map_or(0, |other| other + 1);
        let (days, longest) = (self.days(first, last), self.extremes.class(flow).steady_days);
        let apart = self.extremes.factor(flow, self.expected).max(self.extremes.factor(self.expected, flow));
        let how_often = Some(self.extremes.class(flow).stuck_share)
            .filter(|_| self.extremes.looks_stuck(flow, days, self.expected));
        let limits = &self.limits.stuck;
        let breaks_the_record = days >= limits.days
            && days > limits.over_record * longest
            && (apart > limits.from_forecast || days > limits.far_over_record * longest);
        let is_unheard_of = how_often.is_some_and(|share| share < limits.impossible_share);
        // A short export that is one flow throughout does not show that the river moved. The forecast must.
        let has_moved = first > 0
            || days >= limits.whole_export_days
            || self.extremes.factor(self.expected, flow) > limits.whole_export_over_forecast;
        let is_certain = (breaks_the_record || is_unheard_of) && has_moved;
        let is_rare = days >= limits.doubted_days && days > longest
            || how_often.is_some_and(|share| share < limits.rare_share);
        let cause = format!(
            "the gauge seems stuck, with one flow for {days:.0} days; on record, this river has kept such a flow for {longest:.0} days"
        );
        // Where the observations begin with that flow, nothing says that it was ever right.
        let from = if first == 0 { 0 } else { first + 1 };
        Vec::from_iter((is_certain || is_rare).then_some(Fault { values: from..last + 1, cause, is_certain }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::record::PairedRecord;
    use crate::series::synthetic::{Basin, Climate};
    use crate::{Quantity, UtcOffset};

    /// Which of these daily `shares` of the median flow are set aside, and whether there is a warning. The raw forecast
    /// stands for the share `expected`.
    fn screened(shares: &[f64], expected: f64) -> (Vec<usize>, bool) {
        let basin = Basin::new("gauge", Climate::Snowy, 12);
        let record = PairedRecord::pair(&basin.observed(), &basin.simulated(), &Default::default()).unwrap();
        let mut models = FittedModels::like(&record);
        models.learn_record(&record);
        let [median, raw_median] = [&record.observed, &record.simulated]
            .map(|flows| crate::stats::sample::median(flows.iter().copied()));
        let observed = Series {
            start: Time(0),
            step: TimeStep::DAY,
            quantity: Quantity::Mean,
            units: record.units.clone(),
            zone: UtcOffset(0),
            values: shares.iter().map(|share| share * median).collect(),
        };
        let mut notes = Notes::default();
        let sound = without_faults(
            &models,
            models.extremes().unwrap(),
            &observed,
            observed.end(),
            expected * raw_median,
            &mut notes,
        );
        let values = sound.map_or(Vec::new(), |sound| sound.values);
        ((0..values.len()).filter(|day| values[*day].is_nan()).collect(), !notes.warnings.is_empty())
    }

    #[test]
    fn a_recession_and_a_rise_that_the_forecast_bears_out_stay_in() {
        assert_eq!(screened(&[1.4, 1.3, 1.2, 1.1, 1.0], 1.0), (vec![], false));
        assert_eq!(screened(&[1.0, 1.1, 1.5, 2.5, 4.0], 4.0), (vec![], false));
    }

    #[test]
    fn a_last_leap_a_last_zero_and_a_lone_value_are_set_aside() {
        assert_eq!(screened(&[1.3, 1.2, 1.1, 1.0, 100.0], 1.0), (vec![4], true));
        assert_eq!(screened(&[1.3, 1.2, 1.1, 1.0, 0.0], 1.0), (vec![4], true));
        assert_eq!(screened(&[1.3, 1.2, 100.0, 1.0, 0.9], 1.0), (vec![2], true));
    }

    #[test]
    fn of_a_stuck_gauge_the_first_reading_is_kept() {
        assert_eq!(screened(&[2.2, 2.1, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0], 1.0), (vec![3, 4, 5, 6, 7], true));
    }
}
