//! What a record cannot say, given an earlier one of its location.

use crate::state::{LocationEvent, LocationRecord};

/// How `later` contradicts `earlier`, if it does. There may be unreadable records between them.
pub(crate) fn contradiction(earlier: &LocationRecord, later: &LocationRecord) -> Option<String> {
    let (before, after) = (&earlier.state, &later.state);
    let [was, is] =
        [before, after].map(|state| state.accepted.as_ref().map(|one| (one.version, one.set.archive)));
    let miscount = || format!("it counts {} accepted versions after {}", after.versions, before.versions);
    if after.versions < before.versions {
        return Some(miscount());
    }
    if let (Some((old, old_archive)), Some((new, new_archive))) = (was, is)
        && old == new
        && old_archive != new_archive
    {
        return Some(format!("it has another archive for version {new}"));
    }
    // A lost record, or an event of a later release, may have changed anything else.
    if later.number != earlier.number + 1 || matches!(later.event, LocationEvent::Other(_)) {
        return None;
    }
    use LocationEvent::{Accepted, DataRemoved, Imported, Retired, RolledBack};
    let has_same_data = (&before.series, &before.past_forecasts) == (&after.series, &after.past_forecasts);
    if after.versions - before.versions != u32::from(later.event == Accepted) {
        Some(miscount())
    } else if was != is && !matches!(later.event, Accepted | RolledBack | Retired) {
        Some("another version is published, with no acceptance, rollback or retirement".into())
    } else if !has_same_data && !matches!(later.event, Imported | DataRemoved) {
        Some("it has other data, with no import or removal".into())
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state::LocationEvent::{Accepted, Estimated, Retired};
    use crate::state::LocationState;
    use crate::test_records::{calibration, location};

    fn record(number: u64, event: LocationEvent, accepted: &[&str]) -> LocationRecord {
        let mut state = LocationState::default();
        accepted.iter().for_each(|name| state.accept(calibration(name)));
        LocationRecord { location: location(), number, at: Default::default(), event, log: Vec::new(), state }
    }

    #[test]
    fn versions_change_only_by_the_events_that_change_them() {
        let withdrawn = |event| {
            let mut next = record(2, event, &["a"]);
            next.state.retire().unwrap();
            next
        };
        for (later, contradicts) in [
            (record(2, Estimated, &["a"]), false),
            (record(2, Accepted, &["a", "b"]), false),
            (record(3, Estimated, &["a", "b"]), false),
            (withdrawn(Retired), false),
            (withdrawn(Estimated), true),
            (record(2, Estimated, &["a", "b"]), true),
            (record(2, Accepted, &["a"]), true),
            (record(3, Estimated, &["b"]), true),
            (record(3, Estimated, &[]), true),
        ] {
            assert_eq!(
                contradiction(&record(1, Accepted, &["a"]), &later).is_some(),
                contradicts,
                "{later:?}"
            );
        }
    }
}
