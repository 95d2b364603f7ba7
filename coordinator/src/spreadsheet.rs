//! CSV for spreadsheets.

/// Rows as CSV. A cell that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn csv(rows: impl IntoIterator<Item = Vec<String>>) -> anyhow::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.write_record(row.into_iter().map(|cell| {
            let is_formula = cell.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
                && !cell.parse::<f64>().is_ok_and(f64::is_finite);
            if is_formula { format!("'{cell}") } else { cell }
        }))?;
    }
    Ok(writer.into_inner()?)
}
