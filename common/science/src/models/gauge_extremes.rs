//! What a river has really done, by which a new observation is judged.

use super::ers::Ers;
use crate::series::pairing::Pairing;
use crate::series::record::PairedRecord;
use crate::stats::matching::Matching;
use crate::stats::normal;
use crate::stats::sample::{self, Moments};
use crate::{Quantity, Series, Time, TimeStep};
use serde::{Deserialize, Serialize};

/// The member of the archive. A later version must take another name.
pub const MEMBER: &str = "habits.json";
/// Flows are classed at these probabilities, since a river rises far from a low flow and holds a low flow long.
const CLASSES: [f64; 6] = [0.0, 0.2, 0.4, 0.6, 0.8, 0.93];
/// A record of fewer years than this has shown little, and the cautious limits stand.
const FEWEST_YEARS: usize = 4;

/// The extremes of a river's observed flow. A factor is between flows with `floor` added to both.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GaugeExtremes {
    pub matching: Matching,
    pub floor: f64,
    /// By rising flow.
    pub classes: Vec<Class>,
    /// The largest factor of a fall within a day, other than to zero.
    pub fall: f64,
    /// The largest factor by which one value stood above both its neighbours, and below both.
    pub lone: [f64; 2],
    /// The highest flow from which it has run dry within a day.
    pub dries_from: Option<f64>,
}

/// What the river has done from flows of this class, of the one below, or of any above.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Class {
    pub from: f64,
    /// The largest factor of a rise within a day.
    pub rise: f64,
    /// The largest by which it then stood above the raw flow freed of bias too.
    pub unexplained_rise: f64,
    /// The longest that it has kept one flow, in days.
    pub steady_days: f64,
    /// The share of the time at flows of this class alone that it [looked stuck](GaugeExtremes::looks_stuck).
    pub stuck_share: f64,
}

impl GaugeExtremes {
    /// `None` if the record is too short to tell.
    pub fn of(record: &PairedRecord) -> Option<Self> {
        let (flows, per_day) = (&record.observed, record.step.per_day());
        let rising = sample::sorted(flows.iter().copied());
        let wet = &rising[rising.partition_point(|flow| *flow <= 0.0)..];
        if rising.len() < FEWEST_YEARS * 365 * per_day || wet.is_empty() {
            return None;
        }
        let paired =
            |flows: &'_ [f64]| record.pairs().map(|step| flows[step]).collect::<Vec<_>>().into_iter();
        let class = |p| Class {
            from: sample::quantile(&rising, p),
            rise: 1.0,
            unexplained_rise: 1.0,
            steady_days: 0.0,
            stuck_share: 0.0,
        };
        let mut extremes = Self {
            matching: Matching::of(paired(&record.simulated), paired(flows)),
            floor: 0.2 * sample::quantile(wet, 0.05),
            classes: CLASSES.map(class).into(),
            fall: 1.0,
            lone: [1.0; 2],
            dries_from: None,
        };
        let (mut steady, mut looked_stuck) = (0, [Moments::default(); CLASSES.len()]);
        for step in 1..flows.len() {
            steady = if flows[step] == flows[step - 1] && flows[step] > 0.0 { steady + 1 } else { 0 };
            extremes.reached_from(flows[step]).iter_mut().for_each(|class| {
                class.steady_days = class.steady_days.max(f64::from(steady) / per_day as f64)
            });
            let expected =
                record.simulated.get(step + 1).map_or(f64::NAN, |raw| extremes.matching.matched(*raw));
            let looks_stuck = extremes.looks_stuck(flows[step], f64::from(steady) / per_day as f64, expected);
            looked_stuck[extremes.class_index(flows[step])].add(f64::from(u8::from(looks_stuck)));
            for before in [step - 1, step.saturating_sub(per_day)] {
                extremes.note_change(flows[before], flows[step], expected);
            }
            let neighbours = [flows[step - 1], flows.get(step + 1).copied().unwrap_or(f64::NAN)];
            if !(neighbours[0] + neighbours[1]).is_nan() {
                let above = extremes.factor(neighbours[0].max(neighbours[1]), flows[step]);
                let below = extremes.factor(flows[step], neighbours[0].min(neighbours[1]));
                extremes.lone = [extremes.lone[0].max(above), extremes.lone[1].max(below)];
            }
        }
        extremes
            .classes
            .iter_mut()
            .zip(looked_stuck)
            .for_each(|(class, cases)| class.stuck_share = cases.mean());
        Some(extremes)
    }

    /// Those of a gauge upstream, whose witness is the `raw` flow of the location below, by the end of each period.
    /// `None` if the two have no period in common.
    pub fn upstream(
        series: &Series,
        step: TimeStep,
        quantity: Quantity,
        raw: impl Iterator<Item = (Time, f64)>,
    ) -> Option<Self> {
        let mut record =
            PairedRecord::of_observations(series, quantity, &Pairing { step, ..Pairing::default() });
        for (end, flow) in raw {
            let index = usize::try_from((end - record.start).div_euclid(step.seconds())).ok();
            index
                .and_then(|index| record.simulated.get_mut(index))
                .into_iter()
                .for_each(|place| *place = flow);
        }
        record.pairs().next()?;
        let paired =
            |flows: &'_ [f64]| record.pairs().map(|step| flows[step]).collect::<Vec<_>>().into_iter();
        Self::of(&record).or_else(|| {
            let rising = sample::sorted(record.observed.iter().copied());
            let matching = Matching::of(paired(&record.simulated), paired(&record.observed));
            Some(Self::cautious_between(matching, *rising.first()?, *rising.last()?))
        })
    }

    /// Whether one `flow` for `days` stands well above what the raw forecast suggests, as on a falling river.
    pub fn looks_stuck(&self, flow: f64, days: f64, expected: f64) -> bool {
        days >= 4.0 && self.factor(expected, flow) > 1.1
    }

    /// Whether these are a river's own limits, and not the cautious ones.
    pub fn are_learnt(&self) -> bool {
        self.classes.len() > 1
    }

    fn class_index(&self, flow: f64) -> usize {
        self.classes.partition_point(|class| class.from <= flow).saturating_sub(1)
    }

    fn note_change(&mut self, before: f64, after: f64, expected: f64) {
        if (before + after).is_nan() {
            return;
        }
        let (rise, unexplained) = (self.factor(before, after), self.factor(before.max(expected), after));
        for class in self.reached_from(before) {
            (class.rise, class.unexplained_rise) =
                (class.rise.max(rise), class.unexplained_rise.max(unexplained));
        }
        if after > 0.0 {
            self.fall = self.fall.max(1.0 / rise);
        } else {
            self.dries_from = Some(self.dries_from.unwrap_or(0.0).max(before));
        }
    }

    /// The classes that a case at `flow` speaks for.
    fn reached_from(&mut self, flow: f64) -> &mut [Class] {
        let count = self.classes.partition_point(|class| class.from <= flow) + 1;
        let count = count.min(self.classes.len());
        &mut self.classes[..count]
    }

    /// For an archive that has only ERS's tables: limits that hardly any river passes.
    pub fn cautious(ers: &Ers) -> Self {
        let scores = || normal::even_probabilities(200).map(normal::quantile).chain([-3.5, 3.5]);
        let raw = ers.seasons().iter().flat_map(|season| scores().map(|z| season.simulated.flow(z)));
        let observed = ers.seasons().iter().flat_map(|season| scores().map(|z| season.observed.flow(z)));
        let matching = Matching::of(raw, observed);
        let (least, record) = (
            ers.seasons()
                .iter()
                .filter_map(|season| season.observed.cdf().next())
                .map(|(flow, _)| flow)
                .fold(f64::MAX, f64::min),
            ers.record_flow(),
        );
        Self::cautious_between(matching, least, record)
    }

    fn cautious_between(matching: Matching, least: f64, record: f64) -> Self {
        // A river that runs dry can go from nothing to its record, and back.
        let floor = if least > 0.0 { least } else { 0.1 * record };
        Self {
            classes: vec![Class {
                from: 0.0,
                rise: 30.0,
                unexplained_rise: 20.0,
                steady_days: 100.0,
                stuck_share: 1.0,
            }],
            dries_from: (least == 0.0).then_some(record),
            floor: floor.max(f64::MIN_POSITIVE),
            fall: 30.0,
            lone: [20.0; 2],
            matching,
        }
    }

    pub fn is_sound(&self) -> bool {
        self.floor > 0.0 && !self.classes.is_empty()
    }

    pub fn class(&self, flow: f64) -> &Class {
        &self.classes[self.class_index(flow)]
    }

    pub fn factor(&self, from: f64, to: f64) -> f64 {
        (to + self.floor) / (from + self.floor)
    }
}
