//! What spreadsheets put round a cell's text, and how to write a text so that it is read back as it is.

use super::numbers;
use std::borrow::Cow;

/// A spreadsheet runs a cell that starts with one of these as a formula, unless an apostrophe comes first.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// Whether cleaning would surely leave an ASCII `cell` as it is.
pub fn is_clean(cell: &[u8]) -> bool {
    let is_plain = |byte: &u8| *byte > b' ' && !matches!(byte, b'=' | b'\'' | b'"');
    cell.first().is_none_or(is_plain) && cell.last().is_none_or(is_plain)
}

/// A cell without blanks round it, and without the marks of `="007"` and `'007`. A [`verbatim`] one keeps its marks.
pub fn clean(cell: &str) -> Cow<'_, str> {
    if cell.is_ascii() && is_clean(cell.as_bytes()) {
        return cell.into();
    }
    let cell = cell.trim();
    match cell.strip_prefix('\'') {
        Some(text) if text.starts_with(FORMULA_STARTS) => text.into(),
        Some(_) if verbatim(cell).is_some() => cell.into(),
        _ => cell
            .trim_start_matches(['=', '\'', '\u{feff}'])
            .trim_matches('"')
            .trim()
            .replace('\u{a0}', " ")
            .into(),
    }
}

/// The text of a cell such as `'" A"`, which is taken letter for letter.
pub fn verbatim(cell: &str) -> Option<&str> {
    cell.strip_prefix("'\"")?.strip_suffix('"')
}

/// The id or name in a cell that has been cleaned.
pub fn text_of(cell: &str) -> &str {
    verbatim(cell).unwrap_or(cell)
}

/// The member's label in a cell that has been cleaned. A data frame writes whole numbers with gaps as 1.0, 2.0 and NA.
pub fn label_of(cell: &str) -> Option<&str> {
    let is_label = |label: &&str| !numbers::parse(label, '.').is_some_and(f64::is_nan);
    verbatim(cell).or(Some(cell.trim_end_matches(".0")).filter(is_label))
}

/// Whether a row that starts with this cleaned cell is a comment.
#[inline]
pub fn starts_comment(cell: &[u8]) -> bool {
    matches!(cell, [b'#', _, ..]) && !cell.eq_ignore_ascii_case(b"#n/a")
}

/// The plainest cell that is no formula, and is read back as the id or name `text`.
pub fn cell_for_text(text: &str) -> String {
    plainest(text, |cell| text_of(cell) == text)
}

/// The same for a member's label.
pub fn cell_for_label(label: &str) -> String {
    plainest(label, |cell| label_of(cell) == Some(label))
}

fn plainest(text: &str, is_read_back: impl Fn(&str) -> bool) -> String {
    let plain = if text.starts_with(FORMULA_STARTS) { format!("'{text}") } else { text.to_owned() };
    if is_read_back(&clean(&plain)) && !starts_comment(plain.as_bytes()) {
        plain
    } else {
        format!("'\"{text}\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_spreadsheets_add_is_taken_off_and_only_what_needs_a_mark_gets_one() {
        for cell in ["=\"007\"", "'007", " 007\u{a0}", "=007", "\"007\"", "' 007 "] {
            assert_eq!(clean(cell), "007", "{cell}");
        }
        let cells = ["A 1", "=1+1", "-A", "O'Neil", "'A", "#1", "A "].map(cell_for_text);
        assert_eq!(cells, ["A 1", "'=1+1", "'-A", "O'Neil", "'\"'A\"", "'\"#1\"", "'\"A \""]);
        assert_eq!(["1961", "NA", "1.0"].map(cell_for_label), ["1961", "'\"NA\"", "'\"1.0\""]);
    }
}
