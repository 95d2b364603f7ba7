//! Numbers with either decimal mark, and with or without thousands separators.

use crate::error::refuse;
use crate::{Result, decimal};

/// BRT and ART are below and above the rating table; the rest after them are the USGS's.
const MISSING: [&str; 24] = [
    "", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "nil", "missing", "-", "--", "---", "—", "<na>",
    "m", "brt", "art", "ice", "eqp", "ssn", "dis", "mnt", "***",
];
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The value of `cell` if `mark` is the decimal mark; NaN if it says that there is none.
pub fn parse(cell: &str, mark: char) -> Option<f64> {
    if cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' && mark == '.') && !cell.is_empty() {
        return crate::text::finite(cell);
    }
    if MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) {
        return Some(f64::NAN);
    }
    let cell = cell.replace('−', "-");
    let (whole, fraction) =
        cell.split_once(mark).map_or((cell.as_str(), None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole.split(|c: char| c == '.' || c == ',' || SPACERS.contains(&c)).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    let plain = groups.concat() + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default();
    crate::text::finite(&plain).filter(|_| groups.len() == 1 || is_grouped)
}

/// The same, quickly, if `cell` is as plain as `-12.5`.
#[inline]
pub fn parse_plain(cell: &[u8], mark: char) -> Option<f64> {
    match decimal::read_start(cell)? {
        (number, []) if mark == '.' || !cell.contains(&b'.') => Some(number),
        _ => None,
    }
}

/// The decimal mark of a file's values, given with their lines; `None` if either will do.
/// Fails if they do not show it and it matters.
pub fn decimal_mark<'a>(
    cells: impl Iterator<Item = (usize, &'a str)>,
    delimiter: u8,
) -> Result<Option<char>> {
    let (mut shown, mut unclear, mut has_plain) = ([None; 2], None, false);
    for (line, cell) in cells {
        // Once a point has shown itself, a plain number can show nothing new.
        if shown[0].is_some()
            && cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
            && cell.bytes().filter(|byte| *byte == b'.').count() < 2
        {
            continue;
        }
        if !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit()) {
            has_plain = true;
            continue;
        }
        match ['.', ','].map(|mark| parse(cell, mark)) {
            [Some(_), None] => shown[0] = shown[0].or(Some(line)),
            [None, Some(_)] => shown[1] = shown[1].or(Some(line)),
            [Some(one), Some(other)] if one == other => has_plain = true,
            [Some(one), Some(_)] if !one.is_nan() => unclear = unclear.or(Some((line, cell))),
            _ => {}
        }
    }
    match (shown, unclear) {
        ([Some(one), Some(other)], _) => refuse!(
            "line {one} has a decimal point and line {other} a decimal comma: write all numbers in one way"
        ),
        ([None, Some(_)], _) => Ok(Some(',')),
        ([Some(_), None], _) => Ok(Some('.')),
        (_, None) => Ok(None),
        // Left are cells such as 1,234 and 1.234. The delimiter tells which mark the writer's country uses.
        (_, Some((_, cell))) if delimiter == b',' && (cell.contains('.') || has_plain) => Ok(Some('.')),
        (_, Some((_, cell))) if delimiter == b';' && cell.contains(',') && !has_plain => Ok(Some(',')),
        (_, Some((_, cell))) if cell.contains('.') && !has_plain && delimiter != b';' => Ok(Some('.')),
        (_, Some((line, cell))) => {
            refuse!(give: "decimal", "give {} point or comma", "line {line}: {cell:?} could have decimals or thousands")
        }
    }
}
