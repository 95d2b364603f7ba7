//! Asking a FEWS PI web service, and what it has as a table.

use super::output::Output;
use super::table::Table;
use super::{outcomes, wording::minute};
use enspost_formats::Header;
use enspost_science::TimeStep;
use enspost_workflow::{FetchRequest, Workflow};
use serde_json::json;

/// Imports from the service or only lists it, with the token in this process's environment.
pub async fn fetch(
    workflow: &Workflow,
    mut request: FetchRequest,
    only_list: bool,
) -> anyhow::Result<Output> {
    request.token = std::env::var("ENSPOST_PI_TOKEN").ok().filter(|token| !token.is_empty());
    match only_list {
        true => list(&workflow.list_service(&request).await?),
        false => outcomes::import(workflow.fetch(&request).await?),
    }
}

fn list(headers: &[Header]) -> anyhow::Result<Output> {
    let (mut table, mut rows) = (
        Table::new(&["location", "parameter", "role", "step", "units", "start", "end", "module instance"]),
        Vec::new(),
    );
    for header in headers {
        let module =
            header.descriptions.iter().find(|(name, _)| name == "moduleInstanceId").map(|(_, id)| id.clone());
        let known = [
            header.role().map(|role| role.to_string()),
            header.step.map(|step| step.to_string()),
            Some(header.units.to_string()),
            header.start.map(minute),
            header.end.map(minute),
            module.clone(),
        ];
        table.row(
            [header.location.clone(), header.parameter.clone()]
                .into_iter()
                .chain(known.map(|cell| cell.unwrap_or_else(|| "-".into()))),
        );
        rows.push(json!({
            "location": header.location, "parameter": header.parameter, "qualifiers": header.qualifiers, "role": header.role(),
            "step_hours": header.step.map(TimeStep::hours), "units": header.units, "start": header.start, "end": header.end, "module_instance": module,
        }));
    }
    Output::new(
        if rows.is_empty() { "The service has no series that match.".into() } else { table.to_string() },
        rows,
        Vec::new(),
    )
}
