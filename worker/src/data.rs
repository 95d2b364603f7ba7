//! Reading what a location is calibrated on from the store.

use crate::Cores;
use anyhow::bail;
use enspost_formats::Digest;
use enspost_formats::archive::CalibrationInputs;
use enspost_formats::internal::{StoredInput, stored_inputs};
use enspost_queue::task::{ModelTask, ModelWork};
use enspost_science::internal::{InputRole, keep_whole_forecasts};
use enspost_science::series::pairing::Pairing;
use enspost_science::{Series, verify::CalibrationData};
use enspost_store::Store;
use futures::{StreamExt, TryStreamExt, future::OptionFuture, stream};

/// How many months of past forecasts are fetched at once.
const MONTHS_AHEAD: usize = 2;

/// The objects in the store that hold a location's data.
#[derive(Debug, Clone, PartialEq)]
pub struct DataSources {
    inputs: Vec<StoredInput>,
    pairing: Pairing,
    keeps_whole_forecasts: bool,
}

impl From<&ModelTask> for DataSources {
    fn from(task: &ModelTask) -> Self {
        let keeps_whole_forecasts =
            matches!(task.work, ModelWork::Verify { .. } | ModelWork::ChooseModels { .. });
        Self { inputs: task.stored_inputs(), pairing: task.pairing.clone(), keeps_whole_forecasts }
    }
}

impl From<&CalibrationInputs> for DataSources {
    fn from(inputs: &CalibrationInputs) -> Self {
        Self {
            inputs: stored_inputs(inputs),
            pairing: inputs.options.pairing.clone(),
            keeps_whole_forecasts: false,
        }
    }
}

impl DataSources {
    /// With past forecasts whole, as scores and BEST's choice need them.
    #[doc(hidden)]
    #[must_use]
    pub fn with_whole_forecasts(self) -> Self {
        Self { keeps_whole_forecasts: true, ..self }
    }

    /// Only what it takes to describe the record and to tell a fault in it: past forecasts are left out where there is a simulation.
    #[must_use]
    pub fn for_record(mut self) -> Self {
        if self.digest_of(InputRole::Simulated).is_some() {
            self.inputs.retain(|input| input.role != InputRole::PastForecasts);
        }
        self
    }

    pub(crate) fn has_past_forecasts(&self) -> bool {
        self.digest_of(InputRole::PastForecasts).is_some()
    }

    fn digest_of(&self, role: InputRole) -> Option<Digest> {
        self.inputs.iter().find(|input| input.role == role).map(|input| input.digest)
    }

    /// Reads the data. Past forecasts are brought to the calibration step a month at a time.
    ///
    /// Fails with an [`enspost_store::Error`] if an object cannot be read, and otherwise if the data cannot be paired.
    pub async fn load(self, store: &Store, cores: &Cores) -> anyhow::Result<CalibrationData> {
        let series = |role| OptionFuture::from(self.digest_of(role).map(|digest| store.series(digest)));
        let (observed, simulated) = futures::join!(series(InputRole::Observed), series(InputRole::Simulated));
        let Some(observed) = observed.transpose()? else { bail!("there are no observations: import some") };
        self.load_with(observed, simulated.transpose()?, store, cores).await
    }

    /// The same, with these series in place of the stored ones. Fails as [`load`](Self::load) does.
    pub async fn load_with(
        self,
        observed: Series,
        simulated: Option<Series>,
        store: &Store,
        cores: &Cores,
    ) -> anyhow::Result<CalibrationData> {
        let index = OptionFuture::from(
            self.digest_of(InputRole::PastForecasts).map(|digest| store.forecast_index(digest)),
        )
        .await
        .transpose()?;
        let kind = index.as_ref().map(|index| (index.step, index.quantity));
        let pairing = self.pairing;
        let pair = move || match (simulated, kind) {
            (Some(simulated), _) => Ok(CalibrationData::with_simulation(observed, simulated, &pairing)?),
            (None, Some((step, quantity))) => {
                Ok(CalibrationData::without_simulation(observed, step, quantity, &pairing)?)
            }
            (None, None) => bail!("there is neither a simulation nor a past forecast: import either"),
        };
        let mut data = cores.run(pair).await?;
        for StoredInput { location, digest, .. } in self.inputs {
            if let Some(gauge) = location {
                data.add_upstream(gauge, &store.series(digest).await?)?;
            }
        }
        if self.keeps_whole_forecasts {
            keep_whole_forecasts(&mut data);
        }

        let months: Vec<_> = index.into_iter().flat_map(|index| index.months.into_values()).collect();
        let mut months = stream::iter(months).map(|month| store.forecast_month(month)).buffered(MONTHS_AHEAD);
        while let Some(forecasts) = months.try_next().await? {
            let add = move || {
                for (t0, members) in forecasts {
                    data.add_forecast(
                        t0,
                        &members.into_iter().map(|member| member.flows).collect::<Vec<Series>>(),
                    )?;
                }
                Ok(data)
            };
            data = cores.run(add).await?;
        }
        Ok(data)
    }
}
