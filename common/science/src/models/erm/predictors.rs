//! What ERM's regressions look at. Everything is in levels, and a rise and a fall are separate terms.
//!
//! Each has a name, by which `docs/erm.md` lists it. The predictors and their order belong to ERM's version: to change them, add a version.

use super::History;
use super::recent::{Recent, Scales};
use crate::Time;
use crate::models::level::{MIDDLE, bounded, fall, level, rise, share};

/// Which regression.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Of the change since the last observation, at one lead.
    Lead(History),
    /// Of the observed level itself, from the member and the time of year alone.
    Seasonal,
}

/// A member's hydrograph round one lead.
#[derive(Debug, Clone, Copy, Default)]
pub struct Window {
    /// Its first value.
    first: f32,
    pub now: f32,
    /// One and two steps earlier; NaN before the forecast starts, or where missing.
    before: [f32; 2],
    next: f32,
    /// The mean and the peak of the week up to now.
    week: f32,
    peak: f32,
}

impl Window {
    /// At `index` of a member's levels, which must not be NaN there.
    pub fn of(levels: &[f32], index: usize, scales: &Scales) -> Self {
        let week = levels[(index + 1).saturating_sub(7 * scales.per_day)..=index]
            .iter()
            .filter(|level| !level.is_nan());
        let (count, sum, peak) = week.fold((0.0, 0.0, 0.0f32), |(count, sum, peak), level| {
            (count + 1.0, sum + level, peak.max(*level))
        });
        let now = levels[index];
        // At a member's end, its last rise or fall goes on as those of the simulation usually do.
        let step = now - levels[index.saturating_sub(1)];
        let guess = || now + scales.momentum[0] * rise(step) - scales.momentum[1] * fall(step);
        Self {
            first: levels.iter().copied().find(|level| !level.is_nan()).unwrap_or(now),
            now,
            before: [1, 2].map(|back| index.checked_sub(back).map_or(f32::NAN, |before| levels[before])),
            next: levels.get(index + 1).copied().filter(|next| !next.is_nan()).unwrap_or_else(guess),
            week: sum / count,
            peak,
        }
    }

    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        let [first, now, next, week, peak] =
            [self.first, self.now, self.next, self.week, self.peak].map(&change);
        Self { first, now, before: self.before.map(change), next, week, peak }
    }
}

/// The first two annual harmonics at `time`.
pub fn harmonics(time: Time) -> [f32; 4] {
    let (sine, cosine) =
        libm::sincosf((time.0.rem_euclid(31_557_600) as f64 / 31_557_600.0 * std::f64::consts::TAU) as f32);
    [sine, cosine, 2.0 * sine * cosine, cosine * cosine - sine * sine]
}

/// One member at one lead.
#[derive(Debug, Clone, Copy, Default)]
pub struct Situation {
    pub window: Window,
    pub harmonics: [f32; 4],
    /// The seasonal regression does not look at these two.
    pub recent: Recent,
    pub lead: usize,
}

/// Like [`fall`], but no change gives −0, as two of the first version's predictors have it.
fn signed_fall(change: f32) -> f32 {
    if change > 0.0 { 0.0 } else { -change }
}

/// Like `x` below `knee`, and like its square root above.
fn damped(x: f32, knee: f32) -> f32 {
    x / (1.0 + x.abs() / knee).sqrt()
}

/// The logarithm of the size of `x`, which levels off under a tenth of what is `usual`.
#[inline]
fn log_size(x: f32, usual: f32) -> f32 {
    libm::logf(x.abs() + 0.1 * usual)
}

/// A predictor's name and value.
type Term = (&'static str, f32);

/// Takes the predictors of one regression, in their order.
pub trait Row {
    fn add<const N: usize>(&mut self, terms: [Term; N]);

    /// Adds `term` times each of `conditions`.
    fn add_products<const N: usize>(&mut self, term: Term, conditions: [Term; N]);
}

impl Row for Vec<f32> {
    #[inline(always)]
    fn add<const N: usize>(&mut self, terms: [Term; N]) {
        self.extend_from_slice(&terms.map(|(_, value)| value));
    }

    #[inline(always)]
    fn add_products<const N: usize>(&mut self, (_, term): Term, conditions: [Term; N]) {
        self.extend_from_slice(&conditions.map(|(_, condition)| term * condition));
    }
}

/// The names alone, with those of a product's two factors side by side.
impl Row for Vec<Vec<&'static str>> {
    fn add<const N: usize>(&mut self, terms: [Term; N]) {
        self.extend(terms.map(|(name, _)| vec![name]));
    }

    fn add_products<const N: usize>(&mut self, (term, _): Term, conditions: [Term; N]) {
        self.extend(conditions.map(|(condition, _)| vec![term, condition]));
    }
}

/// The condition that always holds, so that a term also counts by itself.
const ALWAYS: Term = ("always", 1.0);

impl Situation {
    /// The level that the regression's change is counted from.
    pub fn base(&self, kind: Kind) -> f32 {
        if kind == Kind::Seasonal { self.window.now } else { self.recent.observed }
    }

    /// The simulation at T0; without its history, the member's first value stands in.
    pub fn start(&self, kind: Kind) -> f32 {
        if kind == Kind::Lead(History::Full) { self.recent.simulated } else { self.window.first }
    }

    /// The member's last two steps, and its next.
    fn steps(&self, kind: Kind) -> [f32; 3] {
        let Window { now, next, .. } = self.window;
        let before = [0, 1].map(|back| match self.window.before[back] {
            known if !known.is_nan() => known,
            _ if kind != Kind::Lead(History::Full) || self.lead > back + 1 => now,
            _ => self.recent.simulated - (back + 1 - self.lead) as f32 * self.recent.simulated_change,
        });
        [
            now - before[0],
            if self.window.before[1].is_nan() && kind != Kind::Lead(History::Full) {
                0.0
            } else {
                before[0] - before[1]
            },
            next - now,
        ]
    }

    /// The usual size of the member's change since T0.
    fn usual_change(&self, scales: &Scales) -> f32 {
        scales.simulated_step * (self.lead as f32).min(30.0).sqrt()
    }

    #[inline(always)]
    fn season(&self) -> [Term; 4] {
        let [sine, cosine, second_sine, second_cosine] = self.harmonics;
        [
            ("yearly sine", sine),
            ("yearly cosine", cosine),
            ("half-yearly sine", second_sine),
            ("half-yearly cosine", second_cosine),
        ]
    }

    /// Appends the predictors of the median.
    pub fn for_median(&self, kind: Kind, scales: &Scales, row: &mut impl Row) {
        let (Window { now, week, peak, .. }, season) = (self.window, self.season());
        let [step, step_before, next] = self.steps(kind);
        let height = ("member's height", bounded((now - MIDDLE) / 2.0));
        let (step_up, step_down) = (("step up", rise(step)), ("step down", fall(step)));
        row.add([
            ("next step up", rise(next)),
            ("next step down", signed_fall(next)),
            ("week's mean", week - now),
            ("week's peak", peak - now),
            ("step before", step_before),
            ("step before up", rise(step_before)),
            ("damped step", damped(step, 0.1)),
            ("member above its mean", rise(now - MIDDLE)),
            ("member in flood", rise(now - MIDDLE - 1.5)),
            ("member at low flow", fall(now - MIDDLE + 1.0)),
        ]);
        row.add(season);
        row.add_products(height, season);
        let Kind::Lead(history) = kind else {
            for term in [("member's level", now - MIDDLE), step_up, step_down, ("week's mean", week - now)] {
                row.add_products(term, [ALWAYS, height, season[0], season[1]]);
            }
            return;
        };

        let Recent { observed, changes, roughness, .. } = self.recent;
        let (error, change) = (observed - self.start(kind), now - self.start(kind));
        let river = ("river's height", bounded((observed - MIDDLE) / 2.0));
        let added = level((share(observed) + share(now) - share(self.start(kind))).max(0.0)) - observed;
        row.add([
            ("change added as flow", added),
            ("river above model", rise(error)),
            ("damped change", damped(change, 0.3)),
            ("river's step before", changes[1]),
            ("river's step before up", rise(changes[1])),
            ("river's damped step", damped(changes[0], 0.1)),
            ("river's roughness", roughness),
            ("river's level", observed - MIDDLE),
            ("river in flood", rise(observed - MIDDLE - 1.0)),
            ("river at low flow", fall(observed - MIDDLE + 1.0)),
        ]);
        row.add_products(river, season);
        let Recent { earlier, smooth_flows, smooth_errors, simulated_change, .. } = self.recent;
        match history {
            History::Short => row.add([("five days' mean", earlier)]),
            History::Full => row.add([
                ("flow over 3 days", smooth_flows[0]),
                ("flow over 20 days", smooth_flows[1]),
                ("flow over 90 days", smooth_flows[2]),
                ("error over 3 days", smooth_errors[0]),
                ("error over 20 days", smooth_errors[1]),
                ("error over 90 days", smooth_errors[2]),
                ("simulation's step", simulated_change),
                ("simulation's step up", rise(simulated_change)),
            ]),
        }
        // How much each main term counts depends on the flow, the season, and how lively things are.
        let conditions = [
            ALWAYS,
            river,
            height,
            ("rough river", bounded(roughness / scales.observed_step / 2.0)),
            ("lively member", bounded(change.abs() / self.usual_change(scales) / 2.0)),
            ("large error", bounded(error)),
            season[0],
            season[1],
            season[2],
            season[3],
        ];
        for term in [
            ("error at T0", error),
            ("change up", rise(change)),
            ("change down", fall(change)),
            step_up,
            step_down,
            ("river's step up", rise(changes[0])),
            ("river's step down", signed_fall(changes[0])),
        ] {
            row.add_products(term, conditions);
        }
    }

    /// Appends the predictors of the spread round `median`, which also give the chance of a dry river.
    pub fn for_spread(&self, kind: Kind, scales: &Scales, median: f32, row: &mut impl Row) {
        let (Window { now, peak, .. }, [step, _, next]) = (self.window, self.steps(kind));
        let median = median.max(level(0.0));
        let wetness = 1.0 + median - level(0.0);
        row.add([
            ("median", median - MIDDLE),
            ("median above its mean", rise(median - MIDDLE)),
            ("nearly dry", 1.0 / (wetness * wetness * wetness)),
            ("member's height", bounded((now - MIDDLE) / 2.0)),
        ]);
        row.add(self.season());
        let of_member = [
            ("step up", rise(step)),
            ("step down", fall(step)),
            ("next step up", rise(next)),
            ("week's peak", peak - now),
        ];
        row.add(sizes(of_member, scales.simulated_step / 2.0));
        let Kind::Lead(history) = kind else { return };

        let Recent { observed, changes, roughness, .. } = self.recent;
        let (error, change) = (observed - self.start(kind), now - self.start(kind));
        row.add([
            ("river's height", bounded((observed - MIDDLE) / 2.0)),
            ("dry river", f32::from(observed <= level(0.0))),
        ]);
        let since_t0 = [
            ("change up", rise(change)),
            ("change down", fall(change)),
            ("median's change", median - observed),
        ];
        row.add(sizes(since_t0, self.usual_change(scales) / 2.0));
        let of_river = [
            ("river's roughness", roughness),
            ("river's step up", rise(changes[0])),
            ("river's step down", fall(changes[0])),
        ];
        row.add(sizes(of_river, scales.observed_step / 2.0));
        row.add(sizes(
            [("river above model", rise(error)), ("river below model", fall(error))],
            scales.error / 2.0,
        ));
        if history == History::Full {
            let Recent { long_roughness, error_roughness, smooth_errors, .. } = self.recent;
            let of_months = [
                ("month's roughness", long_roughness),
                ("error's roughness", error_roughness),
                ("error over 20 days", smooth_errors[1]),
            ];
            row.add(sizes(of_months, scales.observed_step));
        }
    }
}

/// The [`log_size`] of each.
#[inline(always)]
fn sizes<const N: usize>(terms: [Term; N], usual: f32) -> [Term; N] {
    terms.map(|(name, value)| (name, log_size(value, usual)))
}

/// The names of the predictors of the median, and of the spread.
fn names(kind: Kind, scales: &Scales) -> [Vec<Vec<&'static str>>; 2] {
    let (mut of_median, mut of_spread) = (Vec::new(), Vec::new());
    Situation::default().for_median(kind, scales, &mut of_median);
    Situation::default().for_spread(kind, scales, MIDDLE, &mut of_spread);
    [of_median, of_spread]
}

/// How many predictors the median and the spread have.
pub fn counts(kind: Kind) -> [usize; 2] {
    names(kind, &Scales::default()).map(|names| names.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    const KINDS: [Kind; 3] = [Kind::Seasonal, Kind::Lead(History::Short), Kind::Lead(History::Full)];

    /// A member that rises from level 4 through 4.5 to 5 and then falls to 4.75, at its third step. The river was at 3.
    fn value_of(wanted: &[&str], kind: Kind) -> f32 {
        let scales =
            Scales { per_day: 1, observed_step: 0.1, simulated_step: 0.1, error: 0.1, ..Scales::default() };
        let recent = Recent { observed: 3.0, simulated: 3.5, ..Recent::default() };
        let situation = Situation {
            window: Window::of(&[4.0, 4.5, 5.0, 4.75], 2, &scales),
            harmonics: [0.5; 4],
            recent,
            lead: 3,
        };
        let mut values: Vec<f32> = Vec::new();
        situation.for_median(kind, &scales, &mut values);
        values[names(kind, &scales)[0].iter().position(|name| name == wanted).unwrap()]
    }

    #[test]
    fn the_member_gives_its_steps_and_its_week() {
        let value = |name| value_of(&[name], Kind::Seasonal);
        assert_eq!(
            ["next step up", "next step down", "week's mean", "week's peak", "step before"].map(value),
            [0.0, 0.25, -0.5, 0.0, 0.5]
        );
        assert_eq!(value_of(&["step up", "yearly sine"], Kind::Seasonal), 0.25);
    }

    #[test]
    fn with_the_short_history_the_members_first_value_stands_for_the_simulation() {
        let both = |term| [KINDS[1], KINDS[2]].map(|kind| value_of(&[term, "always"], kind));
        assert_eq!(
            [both("error at T0"), both("change up"), both("change down")],
            [[-1.0, -0.5], [1.0, 1.5], [0.0, 0.0]]
        );
    }

    #[test]
    fn stored_regressions_have_this_many_coefficients() {
        assert_eq!(KINDS.map(counts), [[34, 12], [103, 22], [110, 25]]);
    }

    #[test]
    fn the_docs_name_every_predictor() {
        let page =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/erm.md")).unwrap();
        for name in KINDS.into_iter().flat_map(|kind| names(kind, &Scales::default())).flatten().flatten() {
            assert!(page.contains(&format!("*{name}*")), "{name}");
        }
    }
}
