//! Making a candidate the published version.

use super::outcome::Decision;
use super::staleness::Freshness;
use crate::series_choice;
use crate::workflow::Workflow;
use anyhow::Context as _;
use enspost_store::state::{Calibration, LocationEvent, LocationRecord, LocationState};
use enspost_store::{Error, ReadableRecords, Store};

const ANY_COMMAND: &str = "the next command that reads the location, such as `enspost status`,";

impl Workflow {
    /// Publishes the candidate of `record`, with `remarks` for the log, and says what was done.
    pub(super) async fn publish(
        &self,
        store: &Store,
        record: &LocationRecord,
        freshness: &Freshness<'_>,
        remarks: Vec<String>,
    ) -> anyhow::Result<Decision> {
        let LocationRecord { location, state, .. } = record;
        if let Some(accepted) =
            state.accepted.as_ref().filter(|_| state.is_accepted() || state.candidate.is_none())
        {
            self.finish_publishing(store, record).await?;
            return Ok(Decision::AlreadyPublished { version: accepted.version });
        }
        let set =
            state.candidate.as_ref().context("there is no candidate to accept: run `enspost estimate`")?;
        // Nothing is recorded as accepted that cannot then be copied.
        store.archive_bytes(set.archive).await?;
        let renaming = series_choice::renaming_warning(state, &set.inputs);
        self.reporter.warn_about(location, &renaming);
        let log = [remarks, renaming.into_iter().collect()].concat();
        let latest = match store.change_state(location, |state, _| promote(state, set, freshness, &log)).await
        {
            // A write can arrive although its answer does not.
            Err(outage @ Error::Unavailable(_)) if !outage.is_lasting() => anyhow::bail!(
                "the acceptance may have been recorded, and then {ANY_COMMAND} publishes it: {outage}"
            ),
            recorded => recorded?.context("the location has no records")?,
        };
        put_in_place(store, &latest).await?;
        Ok(Decision::Published { version: latest.state.accepted.map_or(0, |accepted| accepted.version) })
    }

    /// Completes an acceptance, rollback or retirement that was cut short after its record, and announces that.
    pub(crate) async fn finish_publishing(
        &self,
        store: &Store,
        record: &LocationRecord,
    ) -> anyhow::Result<()> {
        if store.mend_published(record).await.with_context(|| still_to_do(record))? {
            let news = match &record.state.accepted {
                Some(accepted) => format!(
                    "version {} is recorded as accepted, but was not the published file: it has been published again, \
                     and forecasts use it from now on",
                    accepted.version
                ),
                None => "it is recorded as retired, but its file was still published: that is now withdrawn"
                    .into(),
            };
            self.reporter.warn_about(&record.location, [news]);
        }
        Ok(())
    }
}

/// Makes the published file follow `record`, which has just been written. The error says that the record stands.
pub(crate) async fn put_in_place(store: &Store, record: &LocationRecord) -> anyhow::Result<()> {
    store.publish_accepted(record).await.with_context(|| still_to_do(record))
}

fn still_to_do(record: &LocationRecord) -> String {
    match &record.state.accepted {
        Some(accepted) => format!(
            "version {} is recorded as accepted, but its file may not be published yet, and {ANY_COMMAND} will \
             publish it once this is mended",
            accepted.version
        ),
        None => format!(
            "the retirement is recorded, but the file may still be published, and {ANY_COMMAND} will withdraw it \
             once this is mended"
        ),
    }
}

/// The version that the candidate was, if a rollback withdrew it. Fails if the records that would tell are lost.
pub async fn withdrawn_version(store: &Store, record: &LocationRecord) -> anyhow::Result<Option<u32>> {
    let LocationState { candidate: Some(candidate), accepted: Some(accepted), versions, .. } = &record.state
    else {
        return Ok(None);
    };
    if accepted.version == *versions || record.state.is_accepted() {
        return Ok(None);
    }
    let ReadableRecords { records, unreadable, .. } = store.readable_records(record).await?;
    let states = || records.iter().map(|record| &record.state);
    let is_candidate = |set: &Calibration| set.archive == candidate.archive;
    for version in (accepted.version + 1..=*versions).rev() {
        let known = states().filter_map(|state| state.accepted.as_ref()).find(|one| one.version == version);
        if known.is_some_and(|known| is_candidate(&known.set)) {
            return Ok(Some(version));
        }
        // An acceptance leaves the candidate as it was, so the record after a lost one still has it.
        let next =
            states().find(|state| state.versions >= version).and_then(|state| state.candidate.as_ref());
        if let Some(lost) = unreadable.first().filter(|_| known.is_none() && next.is_some_and(is_candidate)) {
            anyhow::bail!("its candidate may be version {version}, which was rolled back, and {lost}");
        }
    }
    Ok(None)
}

/// Only the candidate that was looked at is accepted, not one that another process has put in its place.
fn promote(
    state: &mut LocationState,
    set: &Calibration,
    freshness: &Freshness<'_>,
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
    freshness.check(state).map_err(Error::Refused)?;
    state.accept(set.clone());
    Ok(Some((
        LocationEvent::Accepted,
        [&[format!("version {} is {}", state.versions, set.archive.short())], log].concat(),
    )))
}
