//! What the lines above a table say: its station, its units and its missing value. GRDC, KISTERS, the UK's NRFA and
//! water portals write these as a key and a value, in comments or in cells of their own.

use crate::station::Station;
use enspost_science::Units;

/// No more lines than this are looked at.
const LINES: usize = 200;
const IDS: [&str; 7] =
    ["grdcno", "stationno", "stationid", "stationnumber", "stationsnummer", "sitenumber", "siteno"];
const NAMES: [&str; 4] = ["stationname", "station", "stationsname", "sitename"];
const UNITS: [&str; 6] = ["unitofmeasure", "tsunitsymbol", "tsunitname", "datatypeunits", "units", "unit"];
const CONTENTS: [&str; 4] = ["datasetcontent", "parametertypename", "datatypename", "datatypeparameter"];
const MISSING: [&str; 5] = ["missing", "fehlwert", "nodata", "fillvalue", "lücke"];
/// The first cell of each of the NRFA's lines.
const NRFA_GROUPS: [&str; 5] = ["file,", "database,", "station,", "dataType,", "data,"];

#[derive(Default)]
pub struct Preamble {
    pub location: Option<String>,
    pub station: Station,
    pub units: Option<String>,
    pub missing: Option<f64>,
    /// Whether it says that the table holds a gauge's flow.
    pub is_of_observed_flow: bool,
    /// Whether its producer always writes a decimal point.
    pub has_decimal_point: bool,
}

fn is_data(line: &str) -> bool {
    line.trim_start_matches([' ', '"']).starts_with(|letter: char| letter.is_ascii_digit())
}

impl Preamble {
    /// Also makes comments of the NRFA's lines in `text`, and takes the names of the columns out of one.
    pub fn take_from(text: &mut String, delimiter: u8, is_names: impl Fn(&[String]) -> bool) -> Self {
        let (mut preamble, delimiter) = (Self::default(), char::from(delimiter));
        let mut lines: Vec<String> = text
            .split_inclusive('\n')
            .take(LINES)
            .take_while(|line| !is_data(line))
            .map(str::to_owned)
            .collect();
        if lines.len() == LINES {
            return preamble;
        }
        let (length, count) = (lines.iter().map(String::len).sum::<usize>(), lines.len());
        let is_nrfa = lines.iter().any(|line| line.starts_with("dataType,"));
        for (index, line) in lines.iter_mut().enumerate() {
            let cells: Vec<String> = line
                .trim_start_matches('#')
                .split(delimiter)
                .map(|cell| cell.trim().trim_matches('"').to_owned())
                .collect();
            if is_nrfa && NRFA_GROUPS.iter().any(|group| line.starts_with(group)) && cells.len() > 2 {
                preamble.add(&cells[..2].concat(), &cells[2..].join(", "));
                line.insert(0, '#');
            } else if is_names(&cells) && index + 1 == count && line.starts_with('#') {
                line.remove(0);
            } else if let [key, value] = &cells[..]
                && !key.contains(':')
                && !is_names(&cells)
            {
                preamble.add(key, value);
            } else {
                cells.iter().for_each(|cell| preamble.add_sentence(cell));
            }
        }
        text.replace_range(..length, &lines.concat());
        preamble
    }

    /// As in `Fehlwerte: -777`, `Durchfluss in m³/s` or `missing values are indicated by -999.000`.
    fn add_sentence(&mut self, text: &str) {
        match (text.split_once([':', '=']), text.rsplit_once(' ')) {
            (Some((key, value)), _) => self.add(key, value),
            (_, Some((start, last))) if start.ends_with(" in") => self.add("units", last),
            (_, Some((start, last))) if last.starts_with('-') => self.add(start, last),
            _ => {}
        }
    }

    fn add(&mut self, key: &str, value: &str) {
        let (key, value) =
            (key.to_lowercase().replace(|letter: char| !letter.is_alphabetic(), ""), value.trim());
        let (key, number) = (key.as_str(), value.replace(',', ".").parse::<f64>().ok());
        self.has_decimal_point |= ["grdcno", "tsunitsymbol", "datatypeunits"].contains(&key);
        match key {
            _ if value.is_empty() => {}
            _ if IDS.contains(&key) && !value.contains(' ') => self.location = Some(value.into()),
            _ if NAMES.contains(&key) => self.station.name = Some(value.into()),
            _ if UNITS.contains(&key) && Units(value.into()).is_discharge() => {
                self.units = Some(value.into())
            }
            _ if CONTENTS.contains(&key) => {
                let content = value.to_lowercase();
                let has = |words: &[&str]| words.iter().any(|word| content.contains(word));
                self.is_of_observed_flow |=
                    has(&["discharge", "flow"]) && !has(&["max", "min", "peak", "monthly"]);
            }
            // A count of missing values is never negative.
            _ if MISSING.iter().any(|word| key.contains(word)) => {
                self.missing =
                    number.filter(|number| *number < 0.0 || key.contains("code") || *number >= 9999.0)
            }
            _ if key.contains("latitude") => self.station.latitude = number,
            _ if key.contains("longitude") => self.station.longitude = number,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::source::{Hints, read_bytes};

    #[test]
    fn the_lines_above_a_table_give_its_station_its_units_and_its_gaps() {
        let nrfa = "file,timestamp,2024-01-05T10:00:00\nstation,id,99001\nstation,name,Alder at Ford\ndataType,name,Gauged Daily Flow\ndataType,units,m3/s\ndata,first,1990-01-01\n1990-01-01,1.500\n1990-01-02,\n1990-01-03,2.500\n";
        let portal = "# Station number: 99001\n# Station: Alder at Ford\n# Unit: l/s\n# Missing value = -1\ndate,obs\n1990-01-01,1.5\n1990-01-02,-1\n1990-01-03,2.5\n";
        for (text, units) in [(nrfa, "m3/s"), (portal, "l/s")] {
            let series =
                read_bytes("export.csv", text.as_bytes(), &Hints::default()).unwrap().series.remove(0);
            assert_eq!(
                (series.header.to_string(), series.header.units.0.as_str()),
                ("99001 QME".into(), units)
            );
            assert_eq!(
                (series.header.descriptions[0].1.as_str(), series.mean(), series.missing()),
                ("Alder at Ford", Some(2.0), 1)
            );
        }
    }
}
