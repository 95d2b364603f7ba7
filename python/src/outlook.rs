//! The products of one ensemble.

use crate::flows::Flows;
use crate::running::interruptibly;
use anyhow::bail;
use enspost_adapter::{Batch, ProductList, internal};
use enspost_formats::{TimeSeries, rating};
use pyo3::prelude::*;
use std::path::PathBuf;

/// The `products` of the one forecast among `series` as JSON, and the warnings.
#[pyfunction]
pub fn outlook(
    python: Python<'_>,
    series: Vec<Flows>,
    products: Vec<String>,
    rating: Option<PathBuf>,
) -> PyResult<(String, Vec<String>)> {
    interruptibly(python, move |_| {
        let mut list = ProductList::default();
        list.products = products.iter().map(|text| text.parse()).collect::<Result<_, _>>()?;
        let batch = Batch::sort(series.into_iter().map(TimeSeries::from).collect(), None)?;
        let [(t0, ensemble)] = batch.forecasts.as_slice() else {
            bail!("the members have no values: give one forecast of flow")
        };
        let internal::Flows { t0, members, observed, mut warnings } =
            internal::Flows::of(ensemble, &batch.past_of(&ensemble.location, *t0), *t0)?;
        if let Some(path) = rating {
            let (rating, note) = rating::read(&path, &members[0].units)?;
            warnings.extend(note);
            list.rating = Some(rating);
        }
        let outlooks = list.of(t0, &members, observed.as_ref()).into_iter().collect::<Result<Vec<_>, _>>()?;
        warnings.extend(outlooks.iter().flat_map(|outlook| outlook.warnings.clone()));
        Ok((serde_json::to_string(&outlooks)?, warnings))
    })
}
