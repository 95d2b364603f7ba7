//! Making a candidate the published version.

use super::outcome::Decision;
use crate::{fleet::Fleet, series_choice};
use anyhow::Context as _;
use enspost_store::state::{Calibration, LocationEvent, LocationRecord, LocationState};
use enspost_store::{Error, Store};

/// Publishes the candidate of `record`, with `remarks` for the log, and says what was done.
pub async fn publish(
    fleet: &Fleet,
    record: &LocationRecord,
    remarks: Vec<String>,
) -> anyhow::Result<Decision> {
    let store = &fleet.store;
    let LocationRecord { location, state, .. } = record;
    if let Some(accepted) =
        state.accepted.as_ref().filter(|_| state.is_accepted() || state.candidate.is_none())
    {
        store.mend_published(record).await?;
        return Ok(Decision::AlreadyPublished { version: accepted.version });
    }
    let set = state.candidate.as_ref().context("there is no candidate to accept: run `enspost estimate`")?;
    // Nothing is recorded as accepted that cannot then be copied.
    store.archive_bytes(set.archive).await?;
    let renaming = series_choice::renaming_warning(state, &set.inputs);
    fleet.reporter.warn_about(location, &renaming);
    let log = [remarks, renaming.into_iter().collect()].concat();
    let latest = store
        .change_state(location, |state, _| promote(state, set, &log))
        .await?
        .context("the location has no records")?;
    store.publish_accepted(&latest).await?;
    Ok(Decision::Published { version: latest.state.accepted.map_or(0, |accepted| accepted.version) })
}

/// The version that the candidate was, if a rollback withdrew it.
pub async fn withdrawn_version(store: &Store, record: &LocationRecord) -> anyhow::Result<Option<u32>> {
    let LocationState { candidate: Some(candidate), accepted: Some(accepted), versions, .. } = &record.state
    else {
        return Ok(None);
    };
    if accepted.version == *versions || record.state.is_accepted() {
        return Ok(None);
    }
    let earlier = store.records_until(record).await?.into_iter().filter_map(|record| record.state.accepted);
    let same = earlier
        .filter(|earlier| earlier.set.archive == candidate.archive && earlier.version > accepted.version);
    Ok(same.map(|earlier| earlier.version).max())
}

/// Only the candidate that was looked at is accepted, not one that another process has put in its place.
fn promote(
    state: &mut LocationState,
    set: &Calibration,
    log: &[String],
) -> enspost_store::Result<Option<enspost_store::LogEntry>> {
    if state.accepted.as_ref().is_some_and(|accepted| accepted.set.archive == set.archive) {
        return Ok(None);
    }
    if state.retired.is_some()
        || state.candidate.as_ref().is_none_or(|candidate| candidate.archive != set.archive)
    {
        return Err(Error::Refused(
            "another process changed the candidate meanwhile: look at it, and accept again".into(),
        ));
    }
    state.accept(set.clone());
    Ok(Some((
        LocationEvent::Accepted,
        [&[format!("version {} is {}", state.versions, set.archive.short())], log].concat(),
    )))
}
