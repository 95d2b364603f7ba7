//! A location's products and rating, from its options.

use crate::options::LocationOptions;
use enspost_formats::archive::CalibrationInputs;
use enspost_formats::rating;
use enspost_science::Units;
use enspost_science::internal::{Origin, PlannedProduct};
use enspost_science::products::{Product, Rating};

/// What every verification scores.
const USUAL: [&str; 2] = ["crest:5d", "volume:10d"];

/// The rating that `options` name, for a river whose flow or stage is in `units`. What had to be guessed goes to `notes`.
pub(crate) fn rating_of(
    options: &LocationOptions,
    units: &Units,
    notes: &mut Vec<String>,
) -> anyhow::Result<Option<Rating>> {
    let Some(path) = &options.rating else { return Ok(None) };
    let (rating, note) = rating::read(path, units)?;
    notes.extend(note);
    Ok(Some(rating))
}

/// Puts the products and the rating of `options` in `inputs`. Fails if a level cannot be made a flow in `units`.
pub(crate) fn add_to_inputs(
    inputs: &mut CalibrationInputs,
    options: &LocationOptions,
    units: &Units,
    notes: &mut Vec<String>,
) -> anyhow::Result<()> {
    let rating = rating_of(options, units, notes)?;
    own(&options.products, units, rating.as_ref())?;
    inputs.products = options.products.iter().map(ToString::to_string).collect();
    inputs.rating = rating.as_ref().map(rating::digest_of);
    Ok(())
}

/// The location's own `products`, to be scored.
pub(crate) fn own(
    products: &[Product],
    units: &Units,
    rating: Option<&Rating>,
) -> enspost_science::Result<Vec<PlannedProduct>> {
    products.iter().map(|product| PlannedProduct::new(product.clone(), Origin::Own, units, rating)).collect()
}

/// Those, then the `asked` ones, then the usual ones, each once.
pub(crate) fn to_verify(
    options: &LocationOptions,
    asked: &[Product],
    units: &Units,
) -> anyhow::Result<Vec<PlannedProduct>> {
    let rating = rating_of(options, units, &mut Vec::new())?;
    let mut all = own(&options.products, units, rating.as_ref())?;
    let usual = USUAL.iter().filter_map(|text| text.parse().ok()).map(|product| (product, Origin::Usual));
    for (product, origin) in asked.iter().map(|product| (product.clone(), Origin::Asked)).chain(usual) {
        if all.iter().all(|planned| *planned.product() != product) {
            all.push(PlannedProduct::new(product, origin, units, rating.as_ref())?);
        }
    }
    Ok(all)
}
