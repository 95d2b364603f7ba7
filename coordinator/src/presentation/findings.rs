//! What the checks of the data found, as a table.

use super::table::Table;
use enspost_workflow::LocationFinding;

pub fn table(rows: &[LocationFinding]) -> Table {
    let mut table = Table::new(&["location", "finding", "until", "effect", "what was found"]);
    for LocationFinding { location, id, finding, accepted, .. } in rows {
        let effect = accepted
            .as_ref()
            .map_or_else(|| finding.effect.to_string(), |reason| format!("accepted: {reason}"));
        table.row([location.to_string(), id.clone(), finding.last.to_string(), effect, finding.text.clone()]);
    }
    table
}
