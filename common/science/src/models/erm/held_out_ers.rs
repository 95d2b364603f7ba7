//! The scores of one-season ERS, which each of ERM's short leads must beat.

use super::blocks::{Blocks, FOLDS};
use super::fallback::{LAST_DAY_OF_ERS, QUANTILES};
use crate::Season;
use crate::models::ers::{Fit, Predictive, SeasonParameters, estimate};
use crate::series::record::PairedRecord;
use crate::stats::{normal, score};

pub struct HeldOutErs<'a> {
    record: &'a PairedRecord,
    /// With `None`, one fit serves every step.
    blocks: Option<Blocks>,
    /// For each fold, the fit to the others, if they were enough.
    fits: Vec<Option<FoldFit>>,
    quantiles: [f64; QUANTILES],
}

struct FoldFit {
    ers: SeasonParameters,
    /// Zs at each step, and NaN until it is needed.
    simulated: Vec<f64>,
}

impl<'a> HeldOutErs<'a> {
    pub fn in_folds(record: &'a PairedRecord, fit: &Fit, blocks: Blocks) -> Self {
        let (mut fits, mut near) = (Vec::new(), None);
        for fold in 0..FOLDS {
            let mut training = record.clone();
            for step in (0..record.steps()).filter(|step| blocks.fold(*step) == fold) {
                training.observed[step] = f64::NAN;
            }
            let ers = estimate::fit_season_roughly(&training, &Season::year(), fit, near).ok();
            near = ers.as_ref().map(|ers| [ers.low.b, ers.high.b]).or(near);
            fits.push(ers);
        }
        Self::new(record, Some(blocks), fits)
    }

    /// Holds nothing out. ERS has so few coefficients that this hardly flatters it.
    pub fn rough(record: &'a PairedRecord, fit: &Fit) -> Self {
        Self::new(
            record,
            None,
            vec![estimate::fit_season_roughly(record, &Season::year(), &fit.thinned(), None).ok()],
        )
    }

    fn new(record: &'a PairedRecord, blocks: Option<Blocks>, fits: Vec<Option<SeasonParameters>>) -> Self {
        let ready = |ers| FoldFit { ers, simulated: vec![f64::NAN; record.steps()] };
        let fits = fits.into_iter().map(|ers| ers.map(ready)).collect();
        Self { record, blocks, fits, quantiles: normal::even_scores() }
    }

    /// The CRPS of the forecast for `step` from `lead` steps before. NaN beyond ERS's last day, or without a fit.
    pub fn crps(&mut self, step: usize, lead: usize) -> f64 {
        let (record, fold) = (self.record, self.blocks.map_or(0, |blocks| blocks.fold(step)));
        let is_candidate = lead <= LAST_DAY_OF_ERS * record.step.per_day();
        let Some(FoldFit { ers, simulated }) = self.fits[fold].as_mut().filter(|_| is_candidate) else {
            return f64::NAN;
        };
        let mut zo = Predictive::known(ers.observed.score(record.observed[step - lead]));
        let later = step + 1 - lead..=step;
        for (zs, raw) in simulated[later.clone()].iter_mut().zip(&record.simulated[later]) {
            if zs.is_nan() {
                *zs = ers.simulated.score(*raw);
            }
            let class = ers.class(*raw);
            zo = zo.step(class, class.e2.sqrt(), *zs);
        }
        let mut flows = self.quantiles.map(|z| zo.mean + zo.variance.sqrt() * z);
        ers.observed.turn_into_flows(&mut flows);
        score::crps(&flows, record.observed[step])
    }
}
