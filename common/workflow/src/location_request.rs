//! Settling every location's options before any work starts.

use crate::error::{Error, Result};
use crate::options::LocationOptions;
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
