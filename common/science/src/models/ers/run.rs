//! Post-processing an ensemble with ER0, ERD or ERS.

use super::parameters::{Ers, SeasonParameters};
use crate::Month;
use crate::models::forecaster::{Forecaster, Periods};
use crate::stats::noise::Draws;

/// How much of the equations is used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// Probability matching.
    Er0,
    /// The regression without its error.
    Erd,
    /// The regression with a random error.
    Ers,
}

pub struct Recursion<'a> {
    pub ers: &'a Ers,
    pub variant: Variant,
}

impl Forecaster for Recursion<'_> {
    fn members(&self, periods: &Periods<'_>, draws: &mut dyn Draws) -> Vec<Vec<f64>> {
        let mut traces: Vec<Vec<f64>> = periods.raw.iter().map(|raw| Vec::with_capacity(raw.len())).collect();
        let Some(first) = periods.months.first().map(|month| self.ers.season(*month)) else { return traces };
        let (mut noise, mut values) = (vec![0.0; traces.len()], vec![0.0; traces.len()]);
        let mut draw = |noise: &mut [f64]| (self.variant == Variant::Ers).then(|| draws.fill(noise));
        draw(&mut noise);
        let state = periods.latest.map(|latest| (first.observed.score(latest.flow), first));
        let mut members: Vec<Member> = noise.iter().map(|u| Member { state, u: *u }).collect();
        for (lead, month) in periods.months.iter().enumerate() {
            draw(&mut noise);
            // Members often share their raw flow, and in verification always.
            let (season, mut last_raw, mut zs) = (self.ers.season(*month), f64::NAN, f64::NAN);
            for (((member, raw), w), value) in
                members.iter_mut().zip(periods.raw).zip(&noise).zip(&mut values)
            {
                let raw = raw.get(lead).copied().unwrap_or(f64::NAN);
                if raw != last_raw {
                    (last_raw, zs) = (raw, season.simulated.score(raw));
                }
                *value = member.step(self.variant, season, raw, zs, *w);
            }
            season.observed.turn_into_flows(&mut values);
            for ((trace, raw), flow) in traces.iter_mut().zip(periods.raw).zip(&values) {
                if lead < raw.len() {
                    trace.push(*flow);
                }
            }
        }
        traces
    }

    fn highest_credible(&self, raw: &[f64], months: &[Month]) -> Option<f64> {
        (self.variant == Variant::Ers).then(|| self.ers.highest_credible(raw, months))
    }

    fn without_observation(&self) -> Option<String> {
        (self.variant != Variant::Er0).then(|| "each member starts from its own first value".into())
    }

    fn warnings(&self, periods: &Periods<'_>, corrected: &[Vec<f64>]) -> Vec<String> {
        // A new record that is passed on is worth a warning only if it is a gross one.
        const TIMES: f64 = 3.0;
        let beyond = periods.count_above(TIMES * self.ers.simulated_record());
        let extrapolated = (beyond > 0).then(|| {
            format!(
                "{beyond} raw values are above {TIMES} times the largest simulated flow on record, and their \
                 correction is extrapolated: look at the raw forecast too"
            )
        });
        extrapolated.into_iter().chain(self.flood_removed(periods, corrected)).collect()
    }
}

impl Recursion<'_> {
    /// A warning if a member rises beyond the record, and under half of that rise is left.
    fn flood_removed(&self, periods: &Periods<'_>, corrected: &[Vec<f64>]) -> Option<String> {
        if self.variant == Variant::Er0 || periods.count_above(self.ers.simulated_record()) == 0 {
            return None;
        }
        let scale = self.ers.flood_scale();
        let is_removed = |(raw, corrected): &(&&[f64], &Vec<f64>)| {
            let peak = raw.iter().copied().fold(0.0, f64::max);
            let Some(lead) = raw.iter().position(|flow| *flow == peak && peak > scale.raw_record) else {
                return false;
            };
            let start = periods.latest.map_or(corrected[0], |latest| latest.flow);
            let rise = scale.expected(peak) - start;
            rise > 0.0 && corrected[lead] - start < rise / 2.0
        };
        let removed = periods.raw.iter().zip(corrected).filter(is_removed).count();
        // In an ordinary ensemble a few members just pass the record, as the wettest years' weather should.
        let is_ordinary = 10 * removed < corrected.len() && periods.count_above(1.5 * scale.raw_record) == 0;
        (removed > 0 && !is_ordinary).then(|| {
            format!(
                "in {removed} of {} members the model removes over half of a rise that passes the largest simulated \
                 flow on record: look at the raw forecast too, or set errorModel to BEST",
                corrected.len()
            )
        })
    }
}

/// One member on its way through a forecast.
struct Member<'a> {
    /// Zo with the season in whose table it is a score; `None` until a flow is known.
    state: Option<(f64, &'a SeasonParameters)>,
    u: f64,
}

impl<'a> Member<'a> {
    /// Zo one step later, where `zs` is the score of the `raw` flow. A missing raw flow gives
    /// a missing one and leaves the state as it was.
    #[inline]
    fn step(&mut self, variant: Variant, season: &'a SeasonParameters, raw: f64, zs: f64, w: f64) -> f64 {
        if raw.is_nan() || variant == Variant::Er0 {
            return zs;
        }
        let before = match self.state {
            None => zs,
            Some((zo, earlier)) if std::ptr::eq(earlier, season) => zo,
            // Scores of two seasons are not comparable, so the state crosses over as a flow.
            Some((zo, earlier)) => season.observed.score(earlier.observed.flow(zo)),
        };
        let class = season.class(raw);
        let mut zo = class.regress(before, zs);
        if variant == Variant::Ers {
            self.u = class.next_u(self.u, w);
            zo += class.error(self.u);
        }
        self.state = Some((zo, season));
        zo
    }
}
