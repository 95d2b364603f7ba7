//! The products of an exported ensemble. The adapter, `outlook` and Python all get them here.

use crate::inputs::{Ensemble, Exported};
use enspost_science::products::{self, Outlook, Product, Rating};
use enspost_science::{Series, Time, Units};

/// The products that are wanted of a location.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ProductList {
    /// With none, the usual ones for the forecast's length.
    pub products: Vec<Product>,
    /// For levels that are stages, and the stage of crests.
    pub rating: Option<Rating>,
    /// The units of levels that are bare numbers, if not the members' own.
    pub level_units: Option<Units>,
}

/// One product before and after the correction. It displays as a sentence.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ProductChange {
    /// Of the raw ensemble.
    pub raw: Outlook,
    /// Of the corrected one.
    pub corrected: Outlook,
}

impl std::fmt::Display for ProductChange {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} is {}; the raw forecast gives {}", self.corrected.product, self.corrected, self.raw)
    }
}

impl ProductList {
    /// Each product of `members`, or why it cannot be given.
    pub fn of(
        &self,
        t0: Time,
        members: &[Series],
        observed: Option<&Series>,
    ) -> Vec<enspost_science::Result<Outlook>> {
        let mut ensemble = products::Ensemble::new(t0, members);
        (ensemble.observed, ensemble.rating, ensemble.level_units) =
            (observed, self.rating.as_ref(), self.level_units.as_ref());
        let wanted = if self.products.is_empty() {
            products::usual_products(ensemble)
        } else {
            Ok(self.products.clone())
        };
        match wanted {
            Ok(wanted) => wanted.iter().map(|product| products::outlook(product, ensemble)).collect(),
            Err(error) => vec![Err(error)],
        }
    }

    /// The products of both ensembles. What is to be said of them goes to `remarks`, and never stops a forecast.
    pub(crate) fn compare(
        &self,
        t0: Time,
        [raw, corrected]: [&[Series]; 2],
        observed: Option<&Series>,
        remarks: &mut Vec<String>,
    ) -> Vec<ProductChange> {
        let mut changes = Vec::new();
        for pair in self.of(t0, raw, observed).into_iter().zip(self.of(t0, corrected, observed)) {
            match pair {
                (Ok(raw), Ok(corrected)) => {
                    let change = ProductChange { raw, corrected };
                    remarks.push(change.to_string());
                    remarks.extend(change.corrected.warnings.clone());
                    changes.push(change);
                }
                (Err(error), _) | (_, Err(error)) => {
                    remarks.push(format!("a product cannot be given: {error}"))
                }
            }
        }
        changes
    }
}

/// An ensemble as it stands, ready for its products.
pub struct Flows {
    /// T0 on the members' own clock.
    pub t0: Time,
    /// The members, regular and with no impossible flow.
    pub members: Vec<Series>,
    /// The observations that cover the longest time.
    pub observed: Option<Series>,
    /// What was corrected in them.
    pub warnings: Vec<String>,
}

impl Flows {
    /// Fails if two members have one label, or a member is not regular.
    pub fn of(ensemble: &Ensemble, past: &Exported, t0: Time) -> anyhow::Result<Self> {
        let (members, mut warnings) = ensemble.regular_flows()?;
        let mut all = Vec::new();
        for read in past.inputs.observed.iter().filter(|read| read.valid().next().is_some()) {
            match read.without_strays().0.series() {
                Ok(series) => all.push(series),
                Err(fault) => warnings.push(format!("{} is not used: {fault}", read.header.parameter)),
            }
        }
        let mut observed = all.into_iter().max_by_key(|series| series.step.times(series.valid()));
        let corrections = observed.iter_mut().flat_map(|series| series.correct().warnings());
        warnings.extend(corrections.map(|warning| format!("in the observations, {warning}")));
        let daylight_saving = ensemble.local_days().map_or(0, |zone| zone.daylight_saving(t0));
        Ok(Self { t0: t0 + daylight_saving, members, observed, warnings })
    }
}
