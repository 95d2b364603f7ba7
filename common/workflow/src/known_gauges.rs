//! What the workflow has read of the gauges upstream.
//!
//! A location's status must come from its last record at once, so whoever reads locations also reads the gauges that they
//! name, and the workflow keeps those.

use enspost_formats::internal::UpstreamInput;
use enspost_science::LocationId;
use enspost_store::state::LocationState;
use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};

/// The state of each gauge as it was last read, or why there is none.
#[derive(Clone, Default)]
pub(crate) struct KnownGauges(Arc<RwLock<BTreeMap<LocationId, Reading>>>);

type Reading = std::result::Result<Arc<LocationState>, String>;

impl KnownGauges {
    pub fn get(&self, gauge: &LocationId) -> Option<Reading> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).get(gauge).cloned()
    }

    pub fn insert(&self, gauge: LocationId, reading: Reading) {
        self.0.write().unwrap_or_else(PoisonError::into_inner).insert(gauge, reading);
    }
}

/// The series of a location's gauges upstream, or why it cannot be fitted with them.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct UpstreamSeries {
    pub inputs: Vec<UpstreamInput>,
    pub fault: Option<String>,
}
