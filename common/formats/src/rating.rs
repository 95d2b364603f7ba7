//! A table of stage and flow: CSV, or the USGS's RDB rating file.

use crate::error::refuse;
use crate::limits::Bounded;
use crate::text::{decode, finite, numbered};
use crate::{Digest, Error, Result};
use enspost_science::Units;
use enspost_science::products::Rating;
use std::io::Read;
use std::path::Path;

/// A table with a row for each hundredth of a foot has under a megabyte.
const MOST_BYTES: u64 = 16 << 20;
/// The words that name the column of stage, and that of flow.
const NAMES: [&[&str]; 2] = [
    &["stage", "indep", "height", "level", "elevation", "h", "gh", "hg", "stg"],
    &["flow", "dep", "discharge", "streamflow", "q"],
];

/// Reads a rating. Units that the file does not name are taken to go with `usual`, those of the river's flow or stage,
/// and the note says so.
///
/// Fails, naming the file, if it has no column of stage or of flow, a cell is no number, or flow falls as stage rises.
pub fn read(path: &Path, usual: &Units) -> Result<(Rating, Option<String>)> {
    let read = || {
        let mut bytes = Vec::new();
        Bounded::new(std::fs::File::open(path)?, MOST_BYTES).read_to_end(&mut bytes)?;
        parse(&decode(&bytes, None).0, usual)
    };
    let (rating, note) =
        read().map_err(|error: Error| error.within(format_args!("the rating {}", path.display())))?;
    Ok((rating, note.map(|note| format!("the rating {} {note}", path.display()))))
}

/// What names a rating in a calibration's inputs, however its file was written.
#[doc(hidden)]
pub fn digest_of(rating: &Rating) -> Digest {
    Digest::of(&serde_json::to_vec(rating).expect("a rating has only text keys, so it is always JSON"))
}

fn parse(text: &str, usual: &Units) -> Result<(Rating, Option<String>)> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (comments, lines): (Vec<_>, Vec<_>) = numbered(&text)
        .filter(|(_, line)| line.contains(|letter: char| letter.is_alphanumeric()))
        .partition(|(_, line)| line.trim_start_matches(['"', ' ']).starts_with('#'));
    // A title may stand above the headings.
    let as_headings = |(place, (_, line)): (usize, &(usize, &str))| {
        let delimiter = ['\t', ';'].into_iter().find(|mark| line.contains(*mark)).unwrap_or(',');
        let headings = cells(line, delimiter);
        Some((place, delimiter, columns_of(&headings)?, headings))
    };
    let Some((place, delimiter, columns, headings)) = lines.iter().enumerate().find_map(as_headings) else {
        refuse!("it needs one column of stage and one of flow: head them as in \"stage (ft),flow (cfs)\"")
    };

    let mut rows = Vec::new();
    for (number, line) in &lines[place + 1..] {
        let cells = cells(line, delimiter);
        // An RDB file gives the width of each column, as 16N.
        if rows.is_empty() && cells.iter().all(|cell| cell.ends_with(['n', 'N', 's', 'S'])) {
            continue;
        }
        let value = |column: usize| {
            finite(&cells.get(column)?.replace(',', if delimiter == ';' { "." } else { "," }))
        };
        match columns.map(value) {
            [Some(stage), Some(flow)] if cells.iter().skip(headings.len()).all(String::is_empty) => {
                rows.push([stage, flow])
            }
            _ => refuse!("line {number} is not a stage and a flow: write plain numbers, one in each column"),
        }
    }

    let is_usgs = headings[columns[0]].eq_ignore_ascii_case("indep");
    let stated = |key: &str| comments.iter().find_map(|(_, line)| Some(line.split_once(key)?.1));
    let labels = [(columns[0], "RATING_INDEP"), (columns[1], "RATING_DEP")]
        .map(|(column, key)| stated(key).unwrap_or(&headings[column]));
    let named =
        [units_in(labels[0], |units| units.in_metres().is_some()), units_in(labels[1], Units::is_discharge)];
    let is_in_feet = is_usgs || named.iter().flatten().next().unwrap_or(usual).is_of_feet();
    let [stage_units, flow_units] =
        if is_in_feet { ["ft", "CFS"] } else { ["m", "CMS"] }.map(|units| Units(units.into()));
    let flow_units =
        if named == [None, None] && !is_usgs && usual.is_discharge() { usual.clone() } else { flow_units };
    let is_guessed = !is_usgs && named.contains(&None);
    let [stage, flow] = named;
    let (stage, flow) = (stage.unwrap_or(stage_units), flow.unwrap_or(flow_units));
    let note = is_guessed.then(|| {
        format!("does not name all its units, and is taken as {stage} and {flow}: head its columns as in \"stage (ft),flow (cfs)\"")
    });

    let number = |key: String| finite(stated(&key)?.split_whitespace().next()?.trim_matches('"'));
    let mut rating = Rating::new(rows, number("OFFSET1=".into()).unwrap_or(0.0), stage, flow)?;
    for (from, offset) in (1..)
        .map_while(|piece| number(format!("BREAKPOINT{piece}=")).zip(number(format!("OFFSET{}=", piece + 1))))
    {
        rating = rating.with_offset_from(from, offset);
    }
    Ok((rating, note))
}

fn cells(line: &str, delimiter: char) -> Vec<String> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter as u8).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(|record| record.ok()).unwrap_or_default();
    record.iter().map(|cell| cell.trim().to_owned()).collect()
}

fn words(heading: &str) -> impl Iterator<Item = &str> {
    heading.split([' ', '_', '(', ')', '[', ']', '"', ',', '\t'])
}

/// Both columns rise together, so only their names can tell which is which.
fn columns_of(headings: &[String]) -> Option<[usize; 2]> {
    let columns = NAMES.map(|names| {
        let is_named =
            |column: &usize| words(&headings[*column].to_lowercase()).any(|word| names.contains(&word));
        (0..headings.len()).filter(is_named).collect::<Vec<_>>()
    });
    match (&columns[0][..], &columns[1][..]) {
        ([stage], [flow]) if stage != flow => Some([*stage, *flow]),
        _ => None,
    }
}

fn units_in(label: &str, is_fit: impl Fn(&Units) -> bool) -> Option<Units> {
    words(label).map(|word| Units(word.to_owned())).find(is_fit)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flow_at(text: &str, feet: f64) -> (f64, String, bool) {
        let (rating, note) = parse(text, &Units("CFS".into())).unwrap();
        (
            (1e3 * rating.flow_at(feet, &Units("ft".into())).unwrap()).round() / 1e3,
            rating.flow_units().0.clone(),
            note.is_some(),
        )
    }

    #[test]
    fn a_table_is_read_by_its_headings_and_units_that_are_guessed_are_told() {
        assert_eq!(flow_at("stage (ft),flow (cfs)\n1,10\n4,160\n", 2.0), (40.0, "cfs".into(), false));
        assert_eq!(
            flow_at("Q_m3/s;H_m\r\n1,0;0,3048\r\n16;1,2192\r\n;\r\n", 2.0),
            (4.0, "m3/s".into(), false)
        );
        assert_eq!(flow_at("Rating 7\n\"stage\",\"flow\"\n1,10\n4,160", 2.0), (40.0, "CFS".into(), true));
    }

    #[test]
    fn a_usgs_rating_has_its_offsets() {
        let text = "# //RATING OFFSET1=1.0E+00\n# //RATING BREAKPOINT1=5\n# //RATING OFFSET2=4\n\
            # //RATING_DEP PARAMETER=\"Discharge (ft^3/s)\"\nINDEP\tSHIFT\tDEP\tSTOR\n16N\t16N\t16N\t1S\n\
            2\t0\t10\t*\n5\t0\t160\t\n8\t0\t640\t*\n";
        assert_eq!([3.0, 6.0].map(|feet| flow_at(text, feet).0), [40.0, 320.0]);
    }

    #[test]
    fn what_is_no_rating_is_refused() {
        for (text, cause) in [
            ("", "one column of stage"),
            ("1,10\n4,160", "one column of stage"),
            ("INDEP\tCORR\tCORRINDEP\n1\t0\t1", "one column of stage"),
            ("stage,flow\n1,10\n4,1,600", "line 3"),
            ("stage,flow\n1,10\n4,\n", "line 3"),
            ("stage,flow\n1,10", "two rows"),
            ("stage,flow\n1,10\n4,9", "flow rises with stage"),
        ] {
            let error = parse(text, &Units::default()).unwrap_err().to_string();
            assert!(error.contains(cause), "{text:?}: {error}");
        }
    }
}
