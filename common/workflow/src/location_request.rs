//! Settling every location's options before any work starts.

use crate::error::{Error, Result};
use crate::options::LocationOptions;
use crate::selection::Selection;
use crate::workflow::Workflow;
use enspost_store::state::{Flags, LocationRecord};
use std::collections::BTreeSet;

/// What is asked for one location.
pub(crate) struct LocationRequest {
    pub record: LocationRecord,
    pub options: LocationOptions,
    /// The part of the options that came with the request, not from the configuration or the store.
    pub flags: Flags,
    pub force: bool,
}

impl Workflow {
    /// Reads the gauges that `flags` name, and drops the locations that are nothing but such a gauge.
    pub(crate) async fn keep_forecast_points(&self, selection: &mut Selection, flags: &Flags) {
        if flags.contains_key("upstream") {
            self.read_gauges_upstream(&selection.store, &selection.records, flags).await;
        }
        for record in selection.records.extract_if(.., |record| self.is_only_a_gauge(record)) {
            self.reporter.note(format!(
                "{} has only observations, which serve the locations below it",
                record.location
            ));
        }
    }

    /// Fails if the options of any location are wrong.
    pub(crate) fn location_requests(
        &self,
        records: Vec<LocationRecord>,
        force: bool,
        flags_of: impl Fn(&LocationRecord) -> Flags,
    ) -> Result<Vec<LocationRequest>> {
        let (mut requests, mut idle) = (Vec::new(), BTreeSet::new());
        for record in records {
            let flags = flags_of(&record);
            let mut options = self
                .options(&record, &flags)
                .map_err(|error| Error::Invalid(format!("{}: {error}", record.location)))?;
            idle.extend(options.estimation.drop_idle());
            requests.push(LocationRequest { record, options, flags, force });
        }
        idle.iter().for_each(|warning| self.reporter.warn(warning));
        Ok(requests)
    }
}
