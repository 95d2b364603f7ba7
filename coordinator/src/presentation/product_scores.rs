//! The held-out scores of products and of whole traces, as tables.

use super::score_cells::{reliability_diagram, skill_text};
use super::table::Table;
use enspost_science::Month;
use enspost_science::verify::{ProductScore, ProductSummary};
use enspost_workflow::{LocationScores, format_number};

fn or_dash(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}

fn cells(product: String, row: &ProductScore, scores: &ProductSummary) -> [String; 10] {
    [
        product,
        row.model.clone(),
        scores.crps.map_or_else(
            || or_dash(scores.brier, 4),
            |crps| format!("{} {}", format_number(crps), row.units),
        ),
        skill_text(scores.skill_raw),
        format_number(scores.bias),
        or_dash(scores.coverage_80, 2),
        or_dash(scores.time_error_hours, 1),
        if scores.brier.is_some() { reliability_diagram(&scores.reliability) } else { "-".into() },
        scores.events.to_string(),
        scores.forecasts.to_string(),
    ]
}

/// One location's products, and then its traces.
pub fn tables(LocationScores { location, products, traces, .. }: &LocationScores) -> String {
    let Some(first) = products.first() else { return String::new() };
    let mut table = Table::new(&[
        "product",
        "model",
        "CRPS or Brier",
        "skill: raw",
        "bias",
        "10-90 %",
        "hours off",
        "reliability",
        "events",
        "forecasts",
    ]);
    for rows in products.chunk_by(|a, b| a.product == b.product) {
        rows.iter().for_each(|row| table.row(cells(row.product.clone(), row, &row.scores)));
        for (index, of_month) in rows[0].by_month.iter().enumerate() {
            let name = format!("  issued in {}", Month::from_index(usize::from(of_month.month) - 1));
            rows.iter().for_each(|row| table.row(cells(name.clone(), row, &row.by_month[index].scores)));
        }
    }
    let mut shapes = Table::new(&["model", "roughness", "false rises"]);
    for row in traces {
        shapes.row([row.model.clone(), or_dash(row.roughness, 2), or_dash(row.false_rises, 2)]);
    }
    format!(
        "{location}: products, of flows every {} hours. Events are floods that came, or else windows that do not overlap\n{table}\n\
         {location}: single members beside the river; 1 is as the river does\n{shapes}\n",
        first.step_hours
    )
}

/// A line for each location and product.
pub fn conclusions(all: &[LocationScores]) -> String {
    let mut table = Table::new(&["location", "product", "against raw", "events", "rests on"]);
    for (location, conclusion) in
        all.iter().filter_map(|scored| Some((&scored.location, scored.conclusion.as_ref()?)))
    {
        for one in &conclusion.products {
            table.row([
                location.to_string(),
                one.product.clone(),
                skill_text(one.against_raw),
                one.events.to_string(),
                conclusion.basis().into(),
            ]);
        }
    }
    if table.cells().1.is_empty() {
        String::new()
    } else {
        format!("Held-out skill for products, with 90 % intervals.\n{table}\n")
    }
}

/// A line for each of the locations' own products that is clearly worse than the raw forecast's.
pub fn harms(all: &[LocationScores]) -> String {
    let of = |scored: &LocationScores| {
        let harms = scored.conclusion.iter().flat_map(|conclusion| conclusion.harms());
        harms.map(|harm| format!("{}: {harm}\n", scored.location)).collect::<String>()
    };
    all.iter().map(of).collect()
}
