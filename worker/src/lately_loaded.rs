//! Sharing the reading of past forecasts between the tasks of a location, which come close together.

use crate::{Cores, DataSources};
use enspost_science::verify::CalibrationData;
use enspost_store::Store;
use std::sync::{Arc, Mutex, PoisonError};
use tokio::sync::OnceCell;

type Shared = Arc<OnceCell<Arc<CalibrationData>>>;

/// The data that were last asked for. They are named by their content, so they cannot go out of date.
#[derive(Debug, Default)]
pub(crate) struct LatelyLoaded(Mutex<Option<(DataSources, Shared)>>);

impl LatelyLoaded {
    /// Fails as [`DataSources::load`] does.
    pub async fn load(
        &self,
        sources: DataSources,
        store: &Store,
        cores: &Cores,
    ) -> anyhow::Result<Arc<CalibrationData>> {
        let shared = if sources.has_past_forecasts() { self.place_of(&sources) } else { Shared::default() };
        shared.get_or_try_init(async || sources.load(store, cores).await.map(Arc::new)).await.cloned()
    }

    fn place_of(&self, sources: &DataSources) -> Shared {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|(known, _)| known != sources);
        last.get_or_insert_with(|| (sources.clone(), Shared::default())).1.clone()
    }
}
