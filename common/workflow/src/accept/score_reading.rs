//! What the gate reads from held-out scores alone.

use crate::verify::HoldOut;
use enspost_science::models::{History, ModelName};
use enspost_science::verify::{Conclusion, RAW, SHORT_RANGE, Verification, folds::Scheme};

/// BEST with this many times the CRPS of ERS is remarked on.
const FAR_BEHIND_ERS: f64 = 1.1;

/// Real forecasts, which come last, speak for each product that they could score. The simulation speaks for the rest.
pub(super) fn harm_to_products(mut conclusions: Vec<Conclusion>) -> Vec<String> {
    if let [on_simulation, on_forecasts] = &mut conclusions[..] {
        on_simulation
            .products
            .retain(|one| on_forecasts.products.iter().all(|other| other.product != one.product));
    }
    conclusions.iter().flat_map(Conclusion::harms).collect()
}

/// A remark on the lead of the first week at which BEST is furthest behind ERS, if that is far.
pub(super) fn worse_than_ers(scores: &Verification, history: History) -> Option<String> {
    let rows = |model: ModelName| {
        scores.scores.iter().filter(move |row| row.model == model.to_string() && row.lead_days <= SHORT_RANGE)
    };
    let ratios = rows(ModelName::BEST)
        .zip(rows(ModelName::ERS))
        .map(|(best, ers)| (best.lead_days, best.crps / ers.crps));
    let (day, ratio) =
        ratios.filter(|(_, ratio)| *ratio > FAR_BEHIND_ERS).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let advice = if history == History::Short {
        "export the full history, or consider ERS here"
    } else {
        "consider ERS here"
    };
    Some(format!("BEST's held-out CRPS at day {day} is {ratio:.2} times ERS's: {advice}"))
}

/// The water years in which forecasts were scored.
pub(super) fn years_scored(scores: &Verification) -> usize {
    let months = scores.monthly.get(RAW).into_iter().flatten();
    months.map(|(month, ..)| (month + 3) / 12).collect::<std::collections::BTreeSet<_>>().len()
}

pub(super) fn models_in(scores: &Verification) -> impl Iterator<Item = ModelName> {
    ModelName::all().filter(|model| scores.scores.iter().any(|row| row.model == model.to_string()))
}

/// `hold_out`, with a number of folds fixed to the blocks that it gave in `scores`.
pub(super) fn same_blocks(hold_out: &HoldOut, scores: &Verification) -> HoldOut {
    let scheme = match &hold_out.scheme {
        Scheme::Folds(_) => {
            Scheme::Blocks(scores.folds.iter().filter_map(|fold| fold.scored.start).collect())
        }
        fixed => fixed.clone(),
    };
    HoldOut { scheme, ..hold_out.clone() }
}
