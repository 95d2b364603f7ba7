//! Storing and reading past forecasts, a month at a time.

use crate::store::off_runtime;
use crate::{Error, Result, Store, layout};
use enspost_formats::Digest;
use enspost_formats::stored_forecasts::{self, ForecastIndex, Forecasts, StoredMonth};

impl Store {
    /// Stores the forecasts of one month of issue under the digest of their content.
    pub async fn put_forecast_month(&self, forecasts: Forecasts) -> Result<StoredMonth> {
        let (month, bytes) =
            off_runtime(move || stored_forecasts::pack_month(&forecasts)).await?.map_err(Error::refused)?;
        self.objects.put(&layout::forecasts(month.digest), bytes.into()).await?;
        Ok(month)
    }

    /// The forecasts of one month. Fails if they are absent or damaged.
    pub async fn forecast_month(&self, month: StoredMonth) -> Result<Forecasts> {
        let key = layout::forecasts(month.digest);
        let bytes = self.required(&key).await?;
        let unpacked = off_runtime(move || stored_forecasts::unpack_month(&bytes, month.digest)).await?;
        unpacked.map_err(|error| Error::damaged(&key, error))
    }

    /// Stores an index under the digest of its content.
    pub async fn put_forecast_index(&self, index: &ForecastIndex) -> Result<Digest> {
        let (digest, bytes) = index.pack().map_err(Error::refused)?;
        self.objects.put(&layout::forecasts(digest), bytes.into()).await?;
        Ok(digest)
    }

    /// The index with `digest`. Fails if it is absent or damaged.
    pub async fn forecast_index(&self, digest: Digest) -> Result<ForecastIndex> {
        let key = layout::forecasts(digest);
        ForecastIndex::unpack(&self.required(&key).await?, digest)
            .map_err(|error| Error::damaged(&key, error))
    }
}
