//! The GeoJSON of the USGS's Water Data API. It has a feature for each value, so it is read as the API's CSV is.

use crate::error::refuse;
use crate::limits::{Bounded, TEXT_BYTES};
use crate::{Error, Result, markup::xml};
use serde_json::Value;
use std::io::{BufReader, Read};

const PROPERTIES: [&str; 6] =
    ["monitoring_location_id", "parameter_code", "statistic_id", "time", "value", "unit_of_measure"];

pub fn recognises(head: &str) -> bool {
    head.contains("\"FeatureCollection\"") || head.contains("\"monitoring_location_id\"")
}

/// The CSV, and a note if the download is one page of several.
pub fn as_table(input: impl Read) -> Result<(Vec<u8>, Vec<String>)> {
    let document: Value =
        serde_json::from_reader(BufReader::new(Bounded::new(xml::as_utf8(input)?, TEXT_BYTES)))
            .map_err(|error| Error::new(format!("broken JSON: {error}; download it again")))?;
    let features = document["features"].as_array().map_or(&[][..], Vec::as_slice);
    if !features.first().is_some_and(|first| {
        ["time", "monitoring_location_id"].iter().all(|name| first["properties"][name].is_string())
    }) {
        refuse!(
            "this JSON is not PI-JSON, nor the USGS's daily or continuous values, whose features have a monitoring_location_id and a time: export one of those"
        );
    }
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(PROPERTIES.iter().chain(&["x", "y"])).map_err(std::io::Error::from)?;
    for feature in features {
        let place = [0, 1].map(|axis| cell(&feature["geometry"]["coordinates"][axis]));
        table
            .write_record(PROPERTIES.map(|name| cell(&feature["properties"][name])).iter().chain(&place))
            .map_err(std::io::Error::from)?;
    }
    let has_next_page =
        document["links"].as_array().is_some_and(|links| links.iter().any(|link| link["rel"] == "next"));
    let note = has_next_page.then(|| {
        "it is one page of several: download the next pages too, or ask with a higher limit".to_owned()
    });
    Ok((table.into_inner().map_err(|error| error.into_error())?, note.into_iter().collect()))
}
