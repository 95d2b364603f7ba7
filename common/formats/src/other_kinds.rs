//! Files of kinds that are not read, by their first bytes.

const KINDS: [(&[u8], &str); 17] = [
    (b"%PDF", "a PDF document: get the data behind it"),
    (b"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls) or another Office file: save it as .xlsx or CSV"),
    (b"PAR1", "a Parquet file: save it as CSV"),
    (b"ARROW1", "an Arrow or Feather file: save it as CSV"),
    (b"GRIB", "a GRIB file of grids: extract the stations as NetCDF or CSV"),
    (b"ZDSS", "a HEC-DSS file: export its series as CSV"),
    (b"SQLite format", "an SQLite database: export its table as CSV"),
    (b"MATLAB", "a MATLAB file: save it as CSV"),
    (b"RDX", "an R data file: save it as CSV"),
    (b"\x93NUMPY", "a NumPy array: save it as CSV, with its dates"),
    (b"BZh", "packed with bzip2: unpack it"),
    (b"\xfd7zXZ", "packed with xz: unpack it"),
    (b"\x28\xb5\x2f\xfd", "packed with Zstandard: unpack it"),
    (b"7z\xbc\xaf", "a 7-Zip archive: unpack it"),
    (b"Rar!", "a RAR archive: unpack it"),
    (b"\x89PNG", "a PNG picture"),
    (b"\xff\xd8\xff", "a JPEG picture"),
];

/// What a file that starts with `head` is, and what to do with it.
pub fn describe(head: &[u8]) -> Option<&'static str> {
    let start = String::from_utf8_lossy(head).trim_start().to_ascii_lowercase();
    let is_page = ["<!doctype html", "<html"].iter().any(|tag| start.starts_with(tag));
    let page = is_page.then_some("a web page (HTML), perhaps a server's error: download the data again");
    KINDS.iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, kind)| *kind).or(page)
}
