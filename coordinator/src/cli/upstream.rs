//! `upstream`.

use crate::presentation::output::{Output, lines};
use crate::presentation::{table::Table, wording::counted};
use enspost_workflow::{Suggested, Workflow};
use serde_json::{Value, json};

/// The text is valid TOML, with the evidence as comments, so that it can be added to `enspost.toml` as it is.
pub async fn run(workflow: &Workflow, locations: &[String]) -> anyhow::Result<Output> {
    let outcome = workflow.suggest_upstream(locations).await?;
    let groups: Vec<&[Suggested]> = outcome.suggested.chunk_by(|a, b| a.location == b.location).collect();
    let mut text =
        format!("# Gauges lead {} of {}.\n", groups.len(), counted(outcome.locations.len(), "location"));
    if !groups.is_empty() {
        text += "# A quick neighbour in the same storms leads too: check on a map that each lies upstream.\n";
    }
    for group in &groups {
        let mut table = Table::new(&["gauge", "leads by", "correlation", "share of flow", "days"]);
        for one in *group {
            let (lead, share) =
                (format!("{:.0} h", one.lead_hours), format!("{:.0} %", 100.0 * one.share_of_flow));
            table.row([
                one.gauge.to_string(),
                lead,
                format!("{:.2}", one.correlation),
                share,
                one.days.to_string(),
            ]);
        }
        let evidence: String = table.to_string().lines().map(|line| format!("# {line}\n")).collect();
        // A string of JSON is one of TOML too.
        let gauges: Vec<String> = group.iter().map(|one| json!(one.gauge).to_string()).collect();
        text += &format!(
            "\n[locations.{}]\n{evidence}upstream = [{}]\n",
            json!(group[0].location),
            gauges.join(", ")
        );
    }
    let entry = |location| {
        let own = groups
            .binary_search_by_key(&location, |group| &group[0].location)
            .map_or(&[][..], |place| groups[place]);
        json!({ "location": location, "upstream": own.iter().map(|one| &one.gauge).collect::<Vec<_>>(), "evidence": own })
    };
    Output::new(text, outcome.locations.iter().map(entry).collect::<Vec<Value>>(), lines(&outcome.problems))
}
