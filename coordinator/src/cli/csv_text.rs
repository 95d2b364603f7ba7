//! CSV that is safe to open in a spreadsheet.

/// Rows as CSV. A cell that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn without_formulas(rows: impl IntoIterator<Item = Vec<String>>) -> anyhow::Result<Vec<u8>> {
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

#[cfg(test)]
mod tests {
    #[test]
    fn a_formula_is_defused_and_a_negative_number_is_not() {
        let row = ["=1+1", " @A", "-inf", "-0.5", "A"].map(String::from).into();
        assert_eq!(super::without_formulas([row]).unwrap(), b"'=1+1,' @A,'-inf,-0.5,A\n");
    }
}
