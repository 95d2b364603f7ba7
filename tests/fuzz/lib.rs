//! What must hold of whatever a parser accepts. A refusal is no finding.

use enspost_formats::source::{Contents, Hints};

/// Hints with a zone, which DATACARD needs.
pub fn hints() -> Hints {
    Hints { zone: "-6".parse().ok(), ..Hints::default() }
}

/// Panics unless events are in order and finite, and a regular series keeps every valid value.
pub fn check(read: enspost_formats::Result<Contents>) {
    for series in read.into_iter().flat_map(|contents| contents.series) {
        assert!(series.events.is_sorted_by(|event, next| event.0 < next.0));
        assert!(
            series.valid().all(|(_, value)| value.is_finite())
                && series.missing() + series.valid().count() >= series.events.len()
        );
        assert!(series.series().iter().all(|regular| regular.valid() == series.valid().count()));
    }
}
