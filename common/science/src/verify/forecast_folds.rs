//! Dividing past forecasts into what is fitted to and what is scored.
//!
//! A forecast belongs to the fold in which it was issued. All the days that it reaches are held out with that fold,
//! so none is lost for lying across an edge.

use super::folds::{Fold, Scheme};
use crate::series::past_forecast::{DAYS_KEPT, PastForecast};
use crate::{Period, Time, TimeStep, UtcOffset};
use jiff::ToSpan;
use jiff::civil::Date;

/// With forecasts of fewer water years than this, folds are cut by months.
const FEWEST_YEARS: usize = 3;

/// A forecast's time of issue, and the start and end of the flows that it gives.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub t0: Time,
    pub start: Time,
    pub end: Time,
}

impl Span {
    pub fn of(forecast: &PastForecast) -> Self {
        Self { t0: forecast.t0, start: forecast.origin, end: forecast.end() }
    }

    /// The same, beyond the days that are fitted to.
    pub fn whole(forecast: &PastForecast) -> Self {
        Self { end: forecast.whole_end, ..Self::of(forecast) }
    }

    /// The most that is scored of a forecast which has not been read yet.
    pub fn longest_from(t0: Time) -> Self {
        Self { t0, start: t0 + -TimeStep::DAY.seconds(), end: t0 + TimeStep::DAY.times(DAYS_KEPT) }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct ForecastFold {
    /// The days of issue of its forecasts.
    pub issued: Fold,
    /// The days that are not fitted to.
    pub held_out: Fold,
    /// Whether it is one of several that share a water year. The other folds may then lack its calendar months.
    pub is_by_months: bool,
}

impl ForecastFold {
    /// Only the forecasts that lie wholly within `fold`.
    pub fn within(fold: Fold) -> Self {
        Self { issued: fold, held_out: fold, is_by_months: false }
    }

    pub fn holds(&self, zone: UtcOffset, Span { t0, start, end }: Span) -> bool {
        self.issued.holds(zone, t0, t0 + 1) && self.held_out.holds(zone, start, end)
    }
}

/// The folds that hold some of `forecasts`. Numbered folds share out the forecasts' own water years or months, so
/// there are at most as many as those, and the years before and after are always fitted to.
pub fn divide(forecasts: &[Span], zone: UtcOffset, scheme: &Scheme) -> Vec<ForecastFold> {
    let date = |time: Time| time.clock(zone).date();
    let years =
        distinct(forecasts.iter().filter_map(|one| Date::new(one.t0.water_year(zone) - 1, 10, 1).ok()));
    let is_by_months = years.len() < FEWEST_YEARS && !matches!(scheme, Scheme::FitUntil(_));
    // The first day of each fold, and the first day after it.
    let edges: Vec<[Option<Date>; 2]> = match scheme {
        Scheme::FitUntil(day) => vec![[Some(*day), None]],
        Scheme::Blocks(days) => {
            let edges: Vec<_> =
                [None].into_iter().chain(days.iter().copied().map(Some)).chain([None]).collect();
            edges.windows(2).map(|pair| [pair[0], pair[1]]).collect()
        }
        Scheme::Folds(count) if is_by_months => {
            share_out(&distinct(forecasts.iter().map(|one| date(one.t0).first_of_month())), 1, *count)
        }
        Scheme::Folds(count) => share_out(&years, 12, *count),
    };
    let fold = |[start, next]: [Option<Date>; 2]| {
        let issued = Fold { days: Period { start, end: next.and_then(|day| day.yesterday().ok()) } };
        let own = || forecasts.iter().filter(|one| issued.holds(zone, one.t0, one.t0 + 1));
        let (first, last) =
            (date(own().map(|one| one.start).min()?), date(own().map(|one| one.end).max()? + -1));
        let days = Period {
            start: issued.days.start.map(|start| start.min(first)),
            end: issued.days.end.map(|end| end.max(last)),
        };
        Some(ForecastFold { issued, held_out: Fold { days }, is_by_months })
    };
    edges.into_iter().filter_map(fold).collect()
}

fn distinct(days: impl Iterator<Item = Date>) -> Vec<Date> {
    days.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

/// Shares out the periods of so many `months` that begin at `starts`.
fn share_out(starts: &[Date], months: i32, count: u32) -> Vec<[Option<Date>; 2]> {
    let count = starts.len().min(count as usize);
    let block = |block: usize| {
        let own = &starts[block * starts.len() / count..(block + 1) * starts.len() / count];
        [Some(own[0]), own[own.len() - 1].checked_add(months.months()).ok()]
    };
    (0..count).map(block).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const UTC: UtcOffset = UtcOffset(0);

    /// Forecasts of 15 days, one a day for `days` from 1 August of each year.
    fn seasons(years: std::ops::Range<i16>, days: usize) -> Vec<Span> {
        let span = |t0: Time| Span { t0, start: t0, end: t0 + TimeStep::DAY.times(15) };
        let starts = years.map(|year| Time::midnight(Date::constant(year, 8, 1), UTC));
        starts.flat_map(|start| (0..days).map(move |day| span(start + TimeStep::DAY.times(day)))).collect()
    }

    #[test]
    fn every_forecast_of_a_season_across_october_is_in_one_fold_with_all_its_days() {
        let forecasts = seasons(2001..2006, 120);
        let folds = divide(&forecasts, UTC, &Scheme::Folds(5));
        assert!(folds.len() == 5 && !folds[0].is_by_months);
        for forecast in forecasts {
            assert_eq!(folds.iter().filter(|fold| fold.holds(UTC, forecast)).count(), 1);
        }
        assert_eq!(folds[0].held_out.to_string(), "the days from 2000-10-01 up to 2001-10-14");
    }

    #[test]
    fn two_hundred_days_are_cut_by_months() {
        let folds = divide(&seasons(2001..2002, 200), UTC, &Scheme::Folds(5));
        let starts: Vec<i8> = folds.iter().map(|fold| fold.issued.days.start.unwrap().month()).collect();
        assert_eq!(starts, [8, 9, 10, 12, 1]);
        assert!(folds[0].is_by_months);
    }
}
