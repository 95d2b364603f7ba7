//! A station's name and place, as every format's reader puts them in a header.

/// What a file says of a station.
#[derive(Debug, Clone, Default)]
pub struct Station {
    pub name: Option<String>,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
}

/// The names of the three in PI, in the order of its schema.
pub const ELEMENTS: [&str; 3] = ["stationName", "lat", "lon"];

impl Station {
    /// For [`Header::descriptions`](crate::Header::descriptions). What cannot be a place is left out.
    pub fn descriptions(&self) -> Vec<(String, String)> {
        let degrees = |value: Option<f64>, most: f64| {
            value.filter(|value| value.abs() <= most).map(|value| (value as f32).to_string())
        };
        let name = self
            .name
            .as_deref()
            .map(|name| name.trim().replace(char::is_control, " "))
            .filter(|name| !name.is_empty());
        let place = degrees(self.latitude, 90.0).zip(degrees(self.longitude, 360.0)).unzip();
        ELEMENTS
            .into_iter()
            .zip([name, place.0, place.1])
            .filter_map(|(element, text)| Some((element.to_owned(), text?)))
            .collect()
    }
}
