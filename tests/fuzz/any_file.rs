//! Fuzzes whatever reader a file's content calls for: CSV, workbooks, NetCDF and the USGS's services among them.
#![no_main]

use enspost_fuzz::{check, hints};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(enspost_formats::source::read_bytes("A.obs.csv", bytes, &hints()));
});
