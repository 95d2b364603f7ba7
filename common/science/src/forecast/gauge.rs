//! Gauges fail in floods. This sets aside the observations that this river cannot have given.

use super::inputs::Notes;
use crate::models::erm::HISTORY_DAYS;
use crate::models::habits::Habits;
use crate::{Series, Time, TimeStep};
use std::ops::Range;

const DAY: f64 = TimeStep::DAY.seconds() as f64;
/// Records are broken, so a change is impossible only at this many times the largest on record,
const MARGIN: f64 = 1.6;
/// and never under this factor.
const LEAST_LIMIT: f64 = 4.5;
/// A flow within a day peaks more sharply than the daily means do.
const WITHIN_A_DAY: f64 = 1.25;
/// A rise that could be real draws a warning from this factor on, if it ends this far above the raw forecast.
const DOUBTFUL_RISE: [f64; 2] = [5.5, 1.5];
/// A gauge that looks stuck is set aside if the river has looked so for less than the first share of the time, and
/// doubted if for less than the second.
const STUCK_SHARES: [f64; 2] = [0.002, 0.01];
/// A fault at the end of the observations is looked for in this many days.
const RECENT_DAYS: f64 = 5.0;

/// The valid observations up to T0, in the parameters' units.
struct Gauge<'a> {
    series: &'a Series,
    habits: &'a Habits,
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

/// `observed` up to `t0` without what is set aside, or `None` if that is nothing. `factor` brings it to the
/// parameters' units, in which `first_raw` is the median member's first period.
pub fn sound_part(
    observed: &Series,
    factor: f64,
    t0: Time,
    first_raw: f64,
    habits: &Habits,
    notes: &mut Notes,
) -> Option<Series> {
    let place = |time: Time| {
        ((time - observed.start).div_euclid(observed.step.seconds()) + 1)
            .clamp(0, observed.values.len() as i64) as usize
    };
    let known = place(t0 + -TimeStep::DAY.times(*HISTORY_DAYS.end()))..place(t0);
    let places: Vec<usize> = known.filter(|index| !observed.values[*index].is_nan()).collect();
    let flows = places.iter().map(|index| factor * observed.values[*index]).collect();
    let mut gauge =
        Gauge { series: observed, habits, places, flows, expected: habits.matching.matched(first_raw) };

    let mut sound: Option<Series> = None;
    for check in [Gauge::lone_values, Gauge::last_jump, Gauge::stuck] {
        for fault in check(&gauge).into_iter().rev() {
            let is_recent = (t0 - gauge.time(fault.values.end - 1)) as f64 <= RECENT_DAYS * DAY;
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
        let sharper = if self.series.step < TimeStep::DAY { WITHIN_A_DAY } else { 1.0 };
        libm::pow((MARGIN * sharper * record).max(LEAST_LIMIT), days.max(1.0).sqrt())
    }

    fn cannot_dry_from(&self, flow: f64) -> bool {
        flow > self
            .habits
            .dries_from
            .map_or(self.habits.matching.observed[0], |highest| 3.0 * highest + 10.0 * self.habits.floor)
    }

    /// Single values that the river has left and come back from.
    fn lone_values(&self) -> Vec<Fault> {
        let judge = |value: usize| {
            let (flow, after) = (self.flows[value], self.flows[value + 1]);
            let before = value.checked_sub(1).map(|before| self.flows[before]);
            let (days, habits) = (self.days(value.saturating_sub(1), value + 1) / 2.0, self.habits);
            let [higher, lower] = [f64::max, f64::min].map(|pick| pick(before.unwrap_or(after), after));
            let [above, below] = [habits.factor(higher, flow), habits.factor(flow, lower)];
            let is_dry = flow == 0.0 && before.is_some() && self.cannot_dry_from(lower);
            if above.max(below) < LEAST_LIMIT && !is_dry {
                return None;
            }
            // The first value has one neighbour, which must be borne out by the next.
            let is_borne_out = self
                .flows
                .get(value + 2)
                .is_some_and(|next| (0.5..2.0).contains(&habits.factor(after, *next)));
            let [peak, dip] = match before {
                Some(_) => habits.lone,
                None if is_borne_out => [habits.fall, habits.class(flow).rise],
                None => return None,
            };
            // A flood on a river that never dries leaves it higher than before.
            let is_bare = habits.are_learnt()
                && habits.dries_from.is_none()
                && above > DOUBTFUL_RISE[0]
                && before.is_some_and(|before| after < 1.2 * before);
            let cause = "this river does not leave its neighbouring values so far, and come back".to_owned();
            (is_dry || is_bare || above > self.limit(peak, days) || below > self.limit(dip, days))
                .then_some(Fault { values: value..value + 1, cause, is_certain: true })
        };
        (0..self.flows.len().saturating_sub(1)).filter_map(judge).collect()
    }

    /// The last values, if all are out of reach of the one before them.
    fn last_jump(&self) -> Vec<Fault> {
        let Some(last) = self.flows.len().checked_sub(1) else { return Vec::new() };
        let starts = (1..=last).rev().take_while(|start| self.days(*start, last) < RECENT_DAYS);
        let faults = starts.filter_map(|start| self.rise(start).or_else(|| self.fall(start)));
        Vec::from_iter(faults.max_by_key(|fault| fault.is_certain))
    }

    fn rise(&self, start: usize) -> Option<Fault> {
        let (habits, before, days) = (self.habits, self.flows[start - 1], self.days(start - 1, start));
        let lowest = self.flows[start..].iter().copied().fold(f64::MAX, f64::min);
        let (rise, class) = (habits.factor(before, lowest), habits.class(before));
        let over_forecast = habits.factor(self.expected, lowest);
        let is_impossible = rise > self.limit(class.rise, days) && over_forecast > 2.0
            || rise.min(over_forecast) > self.limit(class.unexplained_rise, days);
        // A rise that has lasted two days and moves as a river does is not set aside.
        let lasted = self.days(start, self.flows.len() - 1);
        let is_certain = is_impossible && (lasted < 2.0 || rise > 3.0 * self.limit(class.rise, days));
        let is_rare = rise > DOUBTFUL_RISE[0]
            && (over_forecast > DOUBTFUL_RISE[1] || rise > class.rise)
            && lasted < 1.0
            && lowest > habits.matching.observed[2];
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
        let (habits, before, days) = (self.habits, self.flows[start - 1], self.days(start - 1, start));
        let highest = self.flows[start..].iter().copied().fold(0.0, f64::max);
        let (fall, values) = (habits.factor(highest, before), start..self.flows.len());
        if highest == 0.0 && before > 0.0 {
            let is_certain = self.cannot_dry_from(before);
            let is_rare = start + 1 == self.flows.len()
                && habits.dries_from.is_none_or(|highest| before > 0.5 * highest);
            let cause = if is_certain {
                "this river has never run dry from such a flow"
            } else {
                "this river seldom runs dry from such a flow"
            };
            return (is_certain || is_rare).then(|| Fault { values, cause: cause.into(), is_certain });
        }
        let is_certain = fall > self.limit(habits.fall, days) && habits.factor(highest, self.expected) > 2.0;
        let is_rare = start + 1 == self.flows.len()
            && fall > DOUBTFUL_RISE[0]
            && habits.factor(highest, self.expected) > DOUBTFUL_RISE[0];
        let cause = || {
            format!(
                "the flow before was {fall:.1} times as high; on record, this river has fallen {:.1} times in a day",
                habits.fall
            )
        };
        (is_certain || is_rare).then(|| Fault { values, cause: cause(), is_certain })
    }

    /// The last values, if they repeat one flow for longer than this river does. The first of them may be sound.
    fn stuck(&self) -> Vec<Fault> {
        let Some(&flow) = self.flows.last().filter(|flow| **flow > 0.0) else { return Vec::new() };
        let last = self.flows.len() - 1;
        let first = self.flows.iter().rposition(|other| *other != flow).map_or(0, |other| other + 1);
        let (days, longest) = (self.days(first, last), self.habits.class(flow).steady_days);
        let apart = self.habits.factor(flow, self.expected).max(self.habits.factor(self.expected, flow));
        let how_often = Some(self.habits.class(flow).stuck_share)
            .filter(|_| self.habits.looks_stuck(flow, days, self.expected));
        let is_certain = days >= 3.0 && days > 1.3 * longest && (apart > 1.3 || days > 2.0 * longest)
            || how_often.is_some_and(|share| share < STUCK_SHARES[0]);
        // A short export that is one flow throughout does not show that the river moved. The forecast must.
        let is_certain =
            is_certain && (first > 0 || days >= 7.0 || self.habits.factor(self.expected, flow) > 1.4);
        let is_rare = days >= 4.0 && days > longest || how_often.is_some_and(|share| share < STUCK_SHARES[1]);
        let cause = format!(
            "the gauge seems stuck, with one flow for {days:.0} days; on record, this river has kept such a flow for {longest:.0} days"
        );
        // Where the observations begin with that flow, nothing says that it was ever right.
        let from = if first == 0 { 0 } else { first + 1 };
        Vec::from_iter((is_certain || is_rare).then_some(Fault { values: from..last + 1, cause, is_certain }))
    }
}
